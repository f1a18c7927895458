"""The operator's commands, as real processes."""

import json

import pytest

from tests.support.backends import REDIS, own_database
from tests.support.material import data_file
from tests.support.processes import Deployment, embedded, eventually
from tests.support.publisher import local_publisher


def test_on_start_it_downloads_and_publishes_and_logs_no_secret(tmp_path):
    with local_publisher() as publisher:
        publisher.answers["fomc_jk"] = data_file("fomc_surprises_2024-09.csv").read_bytes()
        publisher.answers["ea_mpd"] = data_file("EA-MPD_2023-10.xlsx").read_bytes()
        with embedded(tmp_path, log_level="DEBUG", **publisher.settings) as server:
            token = server.run("keys", "create", "reader").stdout.strip()
            eventually(lambda: server.http.get("/v1/shocks").status_code == 401)
            server.http.headers.update({"Authorization": f"Bearer {token}", "X-Request-ID": "r-1"})
            for feed, events in (("us", 315), ("ea", 296)):
                path = f"/v1/shocks/{feed}"
                assert (
                    eventually(lambda path=path: server.http.get(path).json().get("total"))
                    == events
                )
            assert (
                eventually(lambda: server.http.get("/v1/sources/ebp").json()["error"])["code"]
                == "http_error"
            )
            server.run("keys", "revoke", server.run("keys", "list").stdout.split()[0])
            eventually(lambda: server.http.get("/v1/shocks").status_code == 401)
            output = server.processes[0].output
    assert "curl" in output
    assert token.split("_", 2)[2] not in output
    assert "hush" not in output
    entries = [json.loads(line) for line in output.splitlines() if line.startswith("{")]
    assert any(entry.get("request_id") == "r-1" for entry in entries)
    assert any(entry["event"] == "run_succeeded" and entry["run_id"] for entry in entries)


def test_backup_and_restore(live, tmp_path):
    live.http.put("/v1/datasets/backed_up", content="date,x\n2020-01,1\n2020-02,2\n")
    live.run("backup", tmp_path / "all.zip")
    with Deployment(tmp_path) as copy:
        copy.run("restore", tmp_path / "all.zip")
        copy.serve()
        path = "/v1/datasets/backed_up/rows"
        assert copy.http.get(path).json() == live.http.get(path).json()


@pytest.mark.parametrize(
    ("arguments", "settings", "cure"),
    [
        (["serve", "--host", "0.0.0.0", "--port", "0"], {}, "shockline keys create"),
        (["worker"], {}, "SHOCKLINE_REDIS_URL"),
        (["migrate"], {"max_rows": "many"}, "SHOCKLINE_MAX_ROWS"),
        (["migrate"], {"database_url": "mysql://u:hush@127.0.0.1/d"}, "postgresql://"),
    ],
)
def test_a_wrong_setup_is_refused_in_one_line(tmp_path, arguments, settings, cure):
    done = Deployment(tmp_path, **settings).run(*arguments, check=False)
    assert done.returncode != 0
    assert cure in done.stderr.splitlines()[-1]
    assert "Traceback" not in done.stderr
    assert "hush" not in done.stderr


def test_an_unmigrated_postgres_is_refused_until_it_is_migrated(tmp_path):
    with own_database() as url:
        deployment = Deployment(tmp_path, database_url=url, redis_url=REDIS)
        assert "shockline migrate" in deployment.run("serve", check=False).stderr
        deployment.run("migrate")
        assert deployment.run("keys", "list").stdout == ""
