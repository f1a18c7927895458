"""The server behind the page."""

from contextlib import contextmanager
from typing import get_args

from shockline.settings import Settings
from shockline.store import keys
from shockline.store.database import Database
from tests.support.processes import embedded, eventually


@contextmanager
def keyed_site(folder):
    """A deployment with `keys` by scope. Its `http` sends the write key."""
    with embedded(folder) as deployment:
        database = Database(Settings(home=deployment.settings["home"]))
        with database.write() as session:
            deployment.keys = {
                scope: keys.create(session, scope, scope)[1] for scope in get_args(keys.Scope)
            }
        database.engine.dispose()
        http = deployment.http
        eventually(lambda: http.get("/v1/shocks").status_code == 401)
        http.headers["Authorization"] = f"Bearer {deployment.keys['write']}"
        eventually(lambda: http.get("/v1/shocks/demo").is_success)
        yield deployment
