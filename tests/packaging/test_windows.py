"""What differs on Windows and can be had elsewhere: its code page, and how it starts processes."""

import json
import re
import subprocess
import sys

import pytest

from shockline.errors import InputError
from shockline.settings import Settings
from shockline_worker import supervisor
from tests.support.demo import QUICK_IRF, decompose, events_csv
from tests.support.processes import COMMAND, Deployment

NAME = "Jarociński Δr"
SPAWNING = f"""#!{sys.executable}
import multiprocessing

if __name__ == "__main__":
    from shockline_api.cli import main
    from shockline_worker import embedded

    embedded._CONTEXT = multiprocessing.get_context("spawn")
    main()
"""


@pytest.fixture(autouse=True)
def code_page(monkeypatch):
    """Redirected streams are cp1252, and a text file that is opened without an encoding warns."""
    monkeypatch.setenv("PYTHONIOENCODING", "cp1252")
    monkeypatch.setenv("PYTHONWARNDEFAULTENCODING", "1")


def assert_no_fault_of_encoding(output):
    assert "UnicodeEncodeError" not in output
    assert not re.search(r"/shockline\w*/\S+\.py:\d+: EncodingWarning", output)


def test_commands_write_any_name(tmp_path):
    def call(*words):
        environment = Deployment(tmp_path).environment()
        done = subprocess.run([COMMAND, *words], cwd=tmp_path, env=environment, capture_output=True)
        assert_no_fault_of_encoding(done.stderr.decode(errors="replace"))
        return done.returncode, done.stdout.decode()

    (tmp_path / "events.csv").write_bytes(events_csv().replace("stock", NAME).encode())
    # As PowerShell's `>` writes it.
    spec = json.dumps(decompose("events", stock=NAME), ensure_ascii=False)
    (tmp_path / "spec.json").write_bytes(spec.encode("utf-16"))
    run = ["run", "spec.json", "--data", "events=events.csv", "--out", "wyniki-ń"]
    code, printed = call(*run, "--figures", "none")
    assert (code, "wyniki-ń" in printed) == (0, True)
    assert json.loads((tmp_path / "wyniki-ń" / "run.json").read_bytes())["spec"]["stock"] == NAME


def test_the_embedded_server_with_spawned_children(tmp_path):
    command = tmp_path / "spawning"
    command.write_text(SPAWNING, encoding="utf-8")
    command.chmod(0o700)
    # Children that each import everything anew must not be taken for stalled.
    with Deployment(tmp_path, str(command), home=tmp_path / NAME, stall_seconds=200) as server:
        process = server.serve()
        run = server.http.post("/v1/runs?wait=150", json=QUICK_IRF).json()
        assert run["state"] == "succeeded"
        assert any("spawn_main" in " ".join(one.cmdline()) for one in process.handle.children())
        assert NAME in process.output
        server.http.put("/v1/datasets/own", content=events_csv().replace("stock", NAME))
        assert NAME in server.run("fetch", "own", "--url", server.url).stdout
        assert_no_fault_of_encoding(process.output)


def test_a_worker_says_that_it_needs_another_system(monkeypatch):
    monkeypatch.setattr(supervisor.multiprocessing, "get_all_start_methods", lambda: ["spawn"])
    with pytest.raises(InputError, match="Windows"):
        supervisor.run_worker(Settings(), ["runs"])
