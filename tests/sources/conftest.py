import shutil

import pytest

from shockline.jobs.scheduling import fire_due
from shockline.jobs.service import Service
from shockline.settings import Settings
from shockline.sources.polling import poll_due
from shockline.store.database import Database
from shockline.store.models import RunRow
from shockline_worker.execution import execute_next
from tests.support.fixtures import Api
from tests.support.publisher import local_publisher, real_files


@pytest.fixture
def here(publisher, monkeypatch, tmp_path):
    """Settings for this process, with every source at `publisher`."""
    for name, value in (publisher.settings | {"home": tmp_path / "user"}).items():
        monkeypatch.setenv(f"SHOCKLINE_{name.upper()}", str(value))
    return publisher


@pytest.fixture(scope="session")
def every_feed(tmp_path_factory, fresh_home):
    """A server that has downloaded every source, and run every feed. Tests only read it."""
    home = shutil.copytree(fresh_home, tmp_path_factory.mktemp("every_feed") / "home")
    with local_publisher() as publisher:
        publisher.answers = real_files()
        settings = Settings(home=home, extra_sources=["ukmpd"], **publisher.settings)
        service = Service(settings, Database(settings))
        poll_due(service)
    fire_due(service)
    while execute_next(service, RunRow.schedule != "us_responses"):
        pass
    with Api(service) as api:
        yield api
    service.database.engine.dispose()
