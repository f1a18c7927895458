from contextlib import ExitStack

import pytest

from shockline.errors import ConflictError, InputError
from shockline.settings import Settings
from shockline.store.backup import back_up, restore
from shockline.store.database import Database
from tests.support.backends import own_database
from tests.support.demo import decompose, events_csv
from tests.support.stored import addresses, fill, opened, shown


@pytest.mark.parametrize(("source", "target"), [("sqlite", "postgres"), ("postgres", "sqlite")])
def test_a_backup_restores_whole_and_carries_on(make_api, tmp_path, source, target):
    api = make_api(source)
    key = fill(api)
    before = shown(api, addresses(api))
    back_up(api.service.database, tmp_path / "backup.zip")
    with ExitStack() as stack:
        url = stack.enter_context(own_database()) if target == "postgres" else None
        restored = stack.enter_context(
            opened(Settings(home=tmp_path / "new", database_url=url), key)
        )
        restore(restored.service.database, tmp_path / "backup.zip")
        assert shown(restored, addresses(restored)) == before
        restored.upload("events", events_csv(slice(70)))
        assert restored.run(decompose("events"))["state"] == "succeeded"
        assert restored.get("/v1/shocks/ours").json()["vintage"] == 3
        assert restored.get("/v1/runs?state=queued").json()["total"] == 0


def test_nothing_is_overwritten_and_a_damaged_backup_leaves_nothing(api, tmp_path):
    path, empty = tmp_path / "backup.zip", Database(Settings(home=tmp_path / "new"))
    back_up(api.service.database, path)
    for overwrite in (back_up, restore):
        with pytest.raises(ConflictError):
            overwrite(api.service.database, path)
    whole = path.read_bytes()
    last_table = whole.rindex(b"PAR1")
    for damaged in (
        whole[: len(whole) // 2],
        whole[:last_table] + b"XXXX" + whole[last_table + 4 :],
    ):
        path.write_bytes(damaged)
        with pytest.raises(InputError, match="not a whole"):
            restore(empty, path)
    path.write_bytes(whole)
    restore(empty, path)
    empty.engine.dispose()
