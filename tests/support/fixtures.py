"""Fixtures for every test."""

import shutil
from contextlib import ExitStack

import pytest
from fastapi.testclient import TestClient

from shockline.jobs.scheduling import fire_due
from shockline.jobs.service import Service
from shockline.settings import Settings
from shockline.store import queue, schema
from shockline.store.database import Database
from shockline_api.app import create_app
from shockline_worker.beat import prepare
from shockline_worker.execution import execute_next
from tests.support.backends import own_database
from tests.support.processes import embedded
from tests.support.publisher import local_publisher


class Api(TestClient):
    """The app in the test's process, with no workers: the test decides when runs execute."""

    def __init__(self, service, loopback=True):
        super().__init__(create_app(service, loopback=loopback), base_url="http://localhost")
        self.service, self.executes = service, queue.served_by(queue.RUN_LANE)

    def settle(self):
        """Fire schedules and execute runs until nothing is left to do."""
        fire_due(self.service)
        while execute_next(self.service, self.executes):
            fire_due(self.service)
        # Work done behind the app's back: any API request ends its memory of the feeds.
        self.get("/v1/templates?limit=1")

    def submit(self, spec):
        answer = self.post("/v1/runs", json=spec)
        assert answer.status_code == 202, answer.text
        return answer.json()

    def run(self, spec):
        run = self.submit(spec)
        self.settle()
        return self.get(f"/v1/runs/{run['id']}").json()

    def upload(self, name, content, **options):
        answer = self.put(f"/v1/datasets/{name}", content=content, params=options)
        assert answer.status_code in (200, 201), answer.text
        return answer.json()


def _prepared(settings):
    service = Service(settings, Database(settings))
    schema.migrate(service.database)
    prepare(service)
    return service


@pytest.fixture(scope="session")
def fresh_home(tmp_path_factory):
    home = tmp_path_factory.mktemp("fresh")
    _prepared(Settings(home=home)).database.engine.dispose()
    return home


@pytest.fixture
def make_api(tmp_path, fresh_home):
    """Makes an `Api` with given settings. Those of one test on SQLite share a database."""
    with ExitStack() as stack:

        def make(backend="sqlite", loopback=True, **given):
            if backend == "postgres":
                given["database_url"] = stack.enter_context(own_database())
            elif not (tmp_path / "home").exists():
                shutil.copytree(fresh_home, tmp_path / "home")
            settings = Settings(**{"home": tmp_path / "home"} | given)
            service = _prepared(settings) if given else Service(settings, Database(settings))
            stack.callback(service.database.engine.dispose)
            return stack.enter_context(Api(service, loopback))

        yield make


@pytest.fixture
def api(make_api):
    return make_api()


@pytest.fixture(params=["sqlite", "postgres"])
def any_api(request, make_api):
    return make_api(request.param)


@pytest.fixture
def publisher():
    with local_publisher() as server:
        yield server


@pytest.fixture(scope="session")
def live(tmp_path_factory):
    """One embedded server that tests share. Use names of your own on it, and make no keys."""
    # It lives through the whole suite, and each tick takes processor time from the other tests.
    with embedded(tmp_path_factory.mktemp("live"), tick_seconds=0.5) as deployment:
        yield deployment
