import uuid
import warnings

import pytest
from structlog.testing import capture_logs
from typer.testing import CliRunner

import shockline
from shockline.client import connection
from shockline_api.cli import app
from tests.client.proxy import proxied


@pytest.fixture(autouse=True)
def _quiet():
    """Most runs here read simulated data. Tests of warnings ask for them."""
    warnings.simplefilter("ignore", shockline.ShocklineWarning)


@pytest.fixture
def client(live):
    with shockline.Client(live.url) as client:
        yield client


@pytest.fixture
def name():
    return f"client_{uuid.uuid4().hex[:8]}"


@pytest.fixture
def events():
    """The demo announcements, as if they were a user's own."""
    frame = shockline.demo_data("demo_events")
    frame.attrs.clear()
    return frame


@pytest.fixture
def proxy(api):
    """Before a server of the test's own, whose runs stay queued until `api.settle()`."""
    # The server's log would land in the output of commands.
    with capture_logs(), proxied(api) as proxy:
        yield proxy


@pytest.fixture
def through_proxy(proxy):
    with shockline.Client(proxy.url) as client:
        yield client


@pytest.fixture
def pauses(monkeypatch):
    """The seconds between attempts, which are noted and not waited."""
    noted = []
    monkeypatch.setattr(connection, "sleep", noted.append)
    return noted


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs `shockline` in this process, in an empty folder."""
    (tmp_path / "work").mkdir()
    monkeypatch.chdir(tmp_path / "work")

    def run(*words, code=0):
        done = CliRunner().invoke(app, list(map(str, words)), catch_exceptions=False)
        assert done.exit_code == code, done.output
        return done

    return run
