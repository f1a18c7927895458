"""Data stored by each release must open, whole, in every later one.

`python -m tests.store.test_releases` adds the current release to releases/. Never remake one.
"""

import json
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path
from unittest import mock

import pytest

from shockline import __version__
from shockline.settings import Settings
from shockline.specs import parse_spec
from shockline.store import schema
from shockline.store.backup import back_up, restore
from shockline_worker.beat import prepare
from tests.support.backends import own_database
from tests.support.demo import events_csv
from tests.support.stored import addresses, fill, opened, shown

RELEASES = Path(__file__).with_name("releases")


def assert_holds(now, then, path):
    """Later releases may add fields, but change and remove none."""
    if isinstance(then, dict):
        for key, value in then.items():
            assert_holds(now[key], value, f"{path}.{key}")
    elif isinstance(then, list):
        for index, (item, value) in enumerate(zip(now, then, strict=True)):
            assert_holds(item, value, f"{path}.{index}")
    else:
        assert now == then, path


def without_later_warnings(answers):
    """A comparison's warnings are worked out when it is read, so a later release can add one."""
    for path, answer in answers.items():
        if "/comparisons/" in path and "warnings" in answer:
            later = "incomparable_likelihoods"
            answer["warnings"] = [one for one in answer["warnings"] if one["code"] != later]
    return answers


@pytest.mark.parametrize("stored_as", ["home", "backup"])
@pytest.mark.parametrize("release", sorted(RELEASES.glob("*.zip")), ids=lambda path: path.stem)
def test_a_release_opens_whole_and_carries_on(release, stored_as, tmp_path):
    zipfile.ZipFile(release).extractall(tmp_path)
    expected = json.loads((tmp_path / "expected.json").read_text())
    with ExitStack() as stack:
        url = stack.enter_context(own_database()) if stored_as == "backup" else None
        api = stack.enter_context(
            opened(Settings(home=tmp_path, database_url=url), expected["key"])
        )
        if url:
            restore(api.service.database, tmp_path / "backup.zip")
        schema.migrate(api.service.database)
        answers = shown(api, expected["answers"])
        is_first = release.stem == "0.1.0"
        assert_holds(
            without_later_warnings(answers) if is_first else answers, expected["answers"], ""
        )
        for run in api.get("/v1/runs").json()["items"]:
            assert parse_spec(run["spec"]).kind == run["kind"]

        (waiting,) = api.get("/v1/runs?state=queued").json()["items"]
        prepare(api.service)
        assert api.upload("events", events_csv(slice(70)))["vintage"] == 3
        api.settle()
        assert api.get(f"/v1/runs/{waiting['id']}").json()["state"] == "succeeded"
        assert api.get("/v1/shocks/ours").json()["total"] == 70


def add_this_release():
    anonymous = mock.patch("socket.gethostname", return_value="host")
    with tempfile.TemporaryDirectory() as folder, anonymous:
        home = Path(folder)
        with opened(Settings(home=home, offline=True), {}) as api:
            schema.migrate(api.service.database)
            prepare(api.service)
            expected = {"key": fill(api), "answers": shown(api, addresses(api))}
            back_up(api.service.database, home / "backup.zip")
        with zipfile.ZipFile(RELEASES / f"{__version__}.zip", "x", zipfile.ZIP_LZMA) as archive:
            archive.writestr("expected.json", json.dumps(expected))
            for name in ("shockline.db", "backup.zip"):
                archive.write(home / name, name)


if __name__ == "__main__":
    add_this_release()
