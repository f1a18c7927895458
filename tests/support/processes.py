"""The real `shockline` command, as processes that a test starts and ends."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil

from shockline.settings import Settings
from shockline.store import keys, schema
from shockline.store.database import Database
from tests.support.backends import REDIS, own_database, own_redis_prefix

COMMAND = str(Path(sys.executable).with_name("shockline"))


def eventually(look, seconds=90):
    """The first true value of `look()`. The limit only ends a hang; it measures nothing."""
    deadline = time.monotonic() + seconds
    while not (value := look()):
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.05)
    return value


class Process:
    def __init__(self, arguments, environment, log):
        self._log = log
        with log.open("w") as output:
            self.handle = psutil.Popen(
                arguments, env=environment, stdout=output, stderr=output, cwd=log.parent
            )

    @property
    def output(self):
        return self._log.read_text("utf-8", errors="replace")

    def kill(self):
        """End it and everything that it started."""
        with suppress(psutil.NoSuchProcess):
            for member in [self.handle, *self.handle.children(recursive=True)]:
                with suppress(psutil.NoSuchProcess):
                    member.kill()
        self.handle.wait()


class Deployment:
    """Processes that share one set of SHOCKLINE_* settings, given in lower case."""

    def __init__(self, folder, command=COMMAND, **settings):
        self.folder, self.command, self.processes = folder, command, []
        self.settings = {"home": folder / "home", "tick_seconds": 0.25, "workers": 1} | settings
        self.url = self.http = None

    def environment(self, **settings):
        given = {f"SHOCKLINE_{k.upper()}": str(v) for k, v in (self.settings | settings).items()}
        return os.environ | given

    def run(self, *arguments, check=True, **settings):
        done = subprocess.run(
            [self.command, *map(str, arguments)],
            env=self.environment(**settings),
            capture_output=True,
            text=True,
            cwd=self.folder,
        )
        assert done.returncode == 0 or not check, done.stderr
        return done

    def start(self, *arguments, **settings):
        log = self.folder / f"{len(self.processes)}-{arguments[0]}.log"
        process = Process([self.command, *arguments], self.environment(**settings), log)
        self.processes.append(process)
        return process

    def serve(self, **settings):
        """Start a server on a free port, and point `url` and `http` at it."""
        server = self.start("serve", "--port", "0", **settings)

        def address():
            assert server.handle.poll() is None, server.output
            return re.search(r"Shockline is at (\S+)", server.output)

        self.url = eventually(address)[1]
        if self.http:
            self.http.close()
        self.http = httpx.Client(base_url=self.url, timeout=180, trust_env=False)
        return server

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.http:
            self.http.close()
        for process in self.processes:
            process.kill()


def make_keys(deployment, **scopes):
    """A token for each name, of the scope given."""
    where = {k: v for k, v in deployment.settings.items() if k in ("home", "database_url")}
    database = Database(Settings(**where))
    with database.write() as session:
        tokens = {name: keys.create(session, name, scope)[1] for name, scope in scopes.items()}
    database.engine.dispose()
    return tokens


def migrate(database_url):
    """In this process, which is quicker than the command."""
    database = Database(Settings(database_url=database_url))
    schema.migrate(database)
    database.engine.dispose()


@contextmanager
def embedded(folder, **settings):
    with Deployment(folder, **settings) as deployment:
        deployment.serve()
        yield deployment


@contextmanager
def migrated(folder, **settings):
    """A distributed deployment with its schema in place and nothing started."""
    with own_database() as database_url, own_redis_prefix() as prefix:
        own = {"database_url": database_url, "redis_url": REDIS, "redis_prefix": prefix}
        with Deployment(folder, **own | settings) as deployment:
            migrate(database_url)
            yield deployment


@contextmanager
def distributed(folder, **settings):
    with migrated(folder, **settings) as deployment:
        deployment.start("worker")
        deployment.start("beat")
        deployment.serve()
        yield deployment
