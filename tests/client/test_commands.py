"""`shockline run`, and the commands that talk to a server."""

import hashlib
import io
import json
import signal
import subprocess
from pathlib import Path

import httpx
import pandas as pd
import pytest

import shockline
from tests.support.demo import DECOMPOSE, QUICK_IRF, decompose, events_csv, sampler
from tests.support.processes import COMMAND

COMPARISON = {"base": QUICK_IRF, "grid": {"lags": [1, 2]}}


def spec_file(spec, name="spec.json", encoding="utf-8"):
    Path(name).write_text(spec if isinstance(spec, str) else json.dumps(spec), encoding)
    return name


def test_run_writes_tables_figures_and_the_record(command, events):
    with pd.ExcelWriter("book.xlsx") as book:
        events.iloc[:50].to_excel(book, sheet_name="Early")
        events.to_excel(book, sheet_name="All a=b")
    words = ["run", spec_file(decompose("own"), encoding="utf-16"), "--data", "own=book.xlsx"]
    assert "Early" in command(*words, "--out", "a/b", code=2).stderr
    done = command(*words, "--option", "own:sheet=All a=b", "--out", "a/b", "--progress")

    assert "%|" in done.stderr
    assert sorted(map(Path, done.stdout.split())) == sorted(Path("a/b").iterdir())
    expected = shockline.run(DECOMPOSE).table("shocks")["mp"]
    written = pd.read_csv("a/b/shocks.csv", converters={"mp": float})
    assert list(written["mp"]) == list(expected)
    assert Path("a/b/scatter.png").read_bytes().startswith(b"\x89PNG")
    record = json.loads(Path("a/b/run.json").read_text())
    assert shockline.resources.Run.model_validate(record).seed == record["spec"]["seed"]
    assert record["data"]["own"]["options"] == {"sheet": "All a=b"}
    digest = hashlib.sha256(Path("book.xlsx").read_bytes()).hexdigest()
    assert record["data"]["own"]["sha256"] == digest


def test_run_takes_templates_and_comparisons(command):
    done = command("run", "demo_decompose", "--out", "out", "--figures", "none")
    assert done.stderr == "Warning: This run read simulated data. Its numbers are not real.\n"
    assert "earlier result" in command("run", "demo_decompose", "--out", "out", code=2).stderr
    template = shockline.template("demo_comparison").model_dump() | {"spec": COMPARISON}
    command("run", spec_file(template), "--out", "out", "--overwrite", "--figures", "svg")
    assert {path.name for path in Path("out").iterdir()} == {
        *(f"{table}-simulated.csv" for table in ("irf", "agreement", "correlations")),
        "irf-simulated.svg",
        "comparison.json",
    }


@pytest.mark.parametrize(
    ("spec", "words", "message"),
    [
        ('{"kind": "irf",\n "lags": }', [], "line 2, column 10"),
        ('{"kind": "irf", "lags": 2, "lags": 3}', [], "gives 'lags' twice"),
        ("[]", [], "one object"),
        ("", [], "not a JSON spec"),
        (DECOMPOSE | {"stock": "stok"}, [], "Did you mean stock"),
        (DECOMPOSE | {"extra": 1}, [], "extra: unknown field"),
        (decompose("own"), [], "no dataset 'own'"),
        (DECOMPOSE, ["--data", "events=events.csv"], "the spec reads demo_events"),
        (decompose("own"), ["--data", "events.csv"], "NAME=FILE"),
        (decompose("own"), ["--data", "own=absent.csv"], "Cannot read 'absent.csv'"),
        (decompose("own"), ["--data", "own=."], "Cannot read"),
        (decompose("own"), ["--data", "own=spec.json"], "Dataset 'own'"),
        (decompose("own"), ["--data", "own=events.csv", "--data", "own=b.csv"], "twice"),
        (decompose("own"), ["--data", "own=events.csv", "--option", "sheet=a"], "NAME:OPTION"),
        (
            decompose("own"),
            ["--data", "own=events.csv", "--option", "own:day_first=x"],
            "day_first",
        ),
        (DECOMPOSE, ["--option", "own:sheet=a"], "no data of that name"),
        (DECOMPOSE, ["--out", ".", "--overwrite"], "holds other files"),
        (DECOMPOSE, ["--out", "events.csv/out"], "is a file"),
    ],
)
def test_bad_input_is_one_line_and_writes_nothing(command, spec, words, message):
    Path("events.csv").write_text(events_csv())
    done = command("run", spec_file(spec), "--out", "out", *words, code=2)
    (line,) = done.stderr.splitlines()
    assert line.startswith("Error: ")
    assert message in line
    assert sorted(path.name for path in Path().iterdir()) == ["events.csv", "spec.json"]


@pytest.mark.usefixtures("command")
def test_a_terminated_run_does_not_look_successful():
    words = [COMMAND, "run", spec_file(sampler(1_000_000)), "--out", "out", "--progress"]
    with subprocess.Popen(words, stderr=subprocess.PIPE) as process:
        started = process.stderr.read(4)
        process.terminate()
        process.communicate()
    assert (started, process.returncode) == (b"\rirf", 128 + signal.SIGTERM)
    assert not Path("out").exists()


def test_upload_submit_watch_list_and_fetch(command, live, name, monkeypatch):
    monkeypatch.setenv("SHOCKLINE_URL", live.url)
    Path("first.csv").write_text(events_csv(slice(200)))
    Path("rest.csv").write_text(events_csv(slice(200, None)))
    zone = ["--option", "timezone=America/New_York"]
    assert "vintage 1, 200 event rows" in command("upload", name, "first.csv", *zone).stdout
    assert "(unchanged)" in command("upload", name, "first.csv").stdout
    added = json.loads(command("upload", name, "rest.csv", "--mode", "append", "--json").stdout)
    assert (added["rows"], added["timezone"]) == (240, "America/New_York")

    spec = spec_file(decompose(name, publish=f"{name}_feed"))
    run_id = command("submit", spec).stdout.strip()
    assert "succeeded" in command("watch", run_id).stdout
    newest = command("list", "--state", "succeeded").stdout.splitlines()
    assert [run_id, "decompose", "succeeded"] in [line.split()[:3] for line in newest]

    command("fetch", run_id, "--out", "remote", "--figures", "none")
    command("run", spec, "--data", f"{name}=first.csv", "--out", "early", "--figures", "none")
    assert {p.name for p in Path("remote").iterdir()} == {p.name for p in Path("early").iterdir()}
    for table, frequency in {"shocks": [], "quarterly": ["--frequency", "quarterly"]}.items():
        served = live.http.get(f"/v1/runs/{run_id}/{table}?format=csv").text
        assert Path(f"remote/{table}.csv").read_text() == served
        assert command("fetch", run_id, "--table", table).stdout == served
        assert command("fetch", f"{name}_feed", *frequency).stdout == served
    assert len(pd.read_csv(io.StringIO(command("fetch", name, "--vintage", 1).stdout))) == 200
    command("fetch", name, "--out", "rows.parquet")
    assert len(pd.read_parquet("rows.parquet")) == 240
    assert "--overwrite" in command("fetch", name, "--out", "rows.parquet", code=2).stderr
    assert "not real" in command("fetch", "demo_macro").stderr

    comparison_id = command("submit", spec_file(COMPARISON), "--wait").stdout.strip()
    assert "member" in command("fetch", comparison_id, "--table", "irf").stdout


@pytest.mark.parametrize(
    "what", ["runs", "comparisons", "datasets", "feeds", "schedules", "sources", "templates"]
)
def test_everything_can_be_listed(command, api, proxy, what):
    api.post("/v1/comparisons", json=COMPARISON)
    total = api.get(f"/v1/{'shocks' if what == 'feeds' else what}").json()["total"]
    assert len(command("list", what, "--url", proxy.url).stdout.splitlines()) == total + 1
    assert (
        len(json.loads(command("list", what, "--json", "--limit", 1, "--url", proxy.url).stdout))
        == 1
    )


def test_a_feed_is_fetched_through_the_route_that_may_be_public(command, proxy):
    command("fetch", "demo", "--url", proxy.url)
    assert [exchange.path.partition("?")[0] for exchange in proxy.seen] == ["/v1/shocks/demo"]


@pytest.mark.usefixtures("pauses")
def test_exit_codes_tell_the_ends_apart(command, api, proxy, monkeypatch):
    monkeypatch.setenv("SHOCKLINE_URL", proxy.url)
    run_id = command("submit", spec_file(QUICK_IRF)).stdout.strip()
    command("watch", run_id, "--timeout", 0, code=4)
    command("cancel", run_id)
    command("watch", run_id, code=3)
    command("fetch", run_id, "--out", "out", code=3)
    assert not Path("out").exists()
    command("watch", "absent", code=2)
    assert "run, comparison, feed or dataset" in command("fetch", "absent", code=2).stderr
    command("submit", spec_file(QUICK_IRF | {"lags": 0}), code=2)

    run_id = command("submit", spec_file(QUICK_IRF)).stdout.strip()
    monkeypatch.setattr("shockline.analyses.start", lambda *_: 1 / 0)
    api.settle()
    assert "A fault in Shockline" in command("watch", run_id, code=1).stderr
    proxy.faults += [httpx.Response(503)] * 5
    command("list", code=5)


def test_the_ending_of_out_picks_the_format(command, live, tmp_path, monkeypatch):
    monkeypatch.setenv("SHOCKLINE_HOME", str(tmp_path / "home"))
    expected = shockline.feed("demo")
    command("fetch", "demo", "--url", live.url, "--out", "served.dta")
    command("feed", "demo", "--out", "own.DTA")
    command("run", "demo_decompose", "--out", "run.dta")
    for name in ("served.dta", "own.DTA", "run.dta"):
        written = pd.read_stata(name)
        assert list(written["date"]) == list(expected.index)
        assert list(written["mp"]) == pytest.approx(list(expected["mp"]), nan_ok=True)
    command("run", "demo_decompose", "--figure", "scatter", "--out", "scatter.pdf")
    assert Path("scatter.pdf").read_bytes().startswith(b"%PDF")
    assert "will hold csv" in command("feed", "demo", "--format", "csv", "--out", "b.dta").stderr
    assert Path("b.dta").read_text().startswith("date,")


def test_version(command):
    assert shockline.__version__ in command("--version").stdout
