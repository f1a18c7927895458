"""The client against a real server, and against the same specs run in this process."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import shockline
from shockline.settings import Settings
from shockline.store import keys
from shockline.store.database import Database
from tests.support.demo import DECOMPOSE, QUICK_IRF, decompose, sampler
from tests.support.material import data_file
from tests.support.processes import embedded, eventually

SMALL_SPECS = {
    "gibbs": sampler(20),
    "bvar": QUICK_IRF,
    **{
        kind: shockline.template(f"demo_{kind}").spec
        for kind in ("decompose", "purge", "surprises", "factors", "predictability", "event_study")
    },
}


def assert_same_tables(remote, local):
    assert remote.table_names == local.table_names
    for table in remote.table_names:
        assert_frame_equal(remote.table(table), local.table(table), check_exact=True)


def raised(call):
    with pytest.raises(shockline.ShocklineError) as caught:
        call()
    return type(caught.value), caught.value.code, caught.value.field, caught.value.message


@pytest.mark.parametrize("spec", SMALL_SPECS.values(), ids=SMALL_SPECS)
def test_the_recorded_spec_gives_the_servers_numbers_in_this_process(client, spec, tmp_path):
    remote = client.run({**spec, "seed": None})
    local = shockline.run(remote.record.spec)
    assert_same_tables(remote, local)
    same = {"spec", "seed", "sample", "diagnostics", "warnings", "tables", "simulated"}
    assert remote.record.model_dump(include=same) == local.record.model_dump(include=same)
    if spec["kind"] == "irf":
        np.testing.assert_array_equal(remote.draws().values, local.draws().values)
        assert remote.draws().variables == local.draws().variables


def test_a_comparison_is_the_same_too_with_a_member_that_fails(client):
    patches = {"short": {"lags": 1}, "long": {"lags": 4}, "wrong": {"variables": ["demo_macro/x"]}}
    spec = {"base": QUICK_IRF | {"seed": None}, "variations": patches}
    with pytest.warns(shockline.ShocklineWarning, match="Member 'wrong'.*no column 'x'"):
        remote = client.compare(spec)
    local = shockline.compare(remote.record.spec)
    assert_same_tables(remote, local)
    assert remote.warnings == local.warnings
    assert list(remote.members) == list(local.members) == ["short", "long"]
    assert_same_tables(remote.members["long"], local.members["long"])
    assert remote.record.members[2].error == local.record.members[2].error
    assert client.status(remote.record.id).state == "succeeded"


def test_real_data_gives_the_same_shocks_from_a_file_and_a_frame(client, name):
    path, spec = data_file("fomc_surprises_2024-09.csv"), shockline.template("fed_shocks").spec
    spec |= {"dataset": name, "publish": None}
    assert client.upload(name, path, timezone="America/New_York").frequency == "event"
    remote = client.run(spec)
    assert not remote.simulated
    assert_same_tables(remote, shockline.run(spec, {name: path}))
    assert_same_tables(remote, shockline.run(spec, {name: client.dataset(name)}))


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1999-11", periods=8, freq="M"),
        pd.period_range("1999Q3", periods=8, freq="Q"),
        pd.period_range("1999", periods=8, freq="Y"),
        pd.bdate_range("2024-01-02", periods=8, unit="us"),
        pd.date_range("2024-01-02 14:15", periods=8, freq="41D", unit="us"),
    ],
    ids=["monthly", "quarterly", "annual", "daily", "event"],
)
def test_a_frame_comes_back_as_it_went(client, name, index):
    numbers = np.random.default_rng(0).standard_normal(8)
    numbers[3] = np.nan
    frame = pd.DataFrame({"x": numbers, "note": [*"abcdefg", None]}, index.rename("date"))
    assert client.upload(name, frame).changed
    back = client.dataset(name)
    assert_frame_equal(back, frame, check_exact=True, check_freq=False)
    assert not client.upload(name, back).changed
    assert_frame_equal(client.dataset(name, start=index[2], end=index[4]), back.iloc[2:5])


def test_rows_and_vintages(client, name):
    client.upload(name, b"date;rate\n2024-01;1,5\n2024-02;-999\n", missing=[-999], credit="Us")
    client.add_rows(name, pd.DataFrame({"date": ["2024-02", "2024-03"], "rate": [2.5, 3.5]}))
    client.remove_rows(name, pd.Period("2024-01"))
    assert [one.vintage for one in client.vintages(name)] == [3, 2, 1]
    assert client.dataset(name)["rate"].to_dict() == {
        pd.Period("2024-02"): 2.5,
        pd.Period("2024-03"): 3.5,
    }
    first = client.dataset(name, as_of=client.vintages(name)[-1].updated_at)
    np.testing.assert_array_equal(first["rate"], [1.5, np.nan])
    client.delete_dataset(name)
    assert name not in [one.name for one in client.datasets()]


def test_a_frames_own_zone_is_converted_and_kept(client, name, events):
    client.upload(name, events.tz_localize("UTC"), timezone="Europe/Berlin")
    back = client.dataset(name, end=dt.date(1990, 1, 31))
    assert list(back.index) == [pd.Timestamp("1990-01-18 15:00")]
    assert client.upload(f"{name}_2", back).timezone == "Europe/Berlin"


def test_a_published_result_feeds_a_run_in_this_process(client, name, events):
    client.upload(name, events)
    published = client.run(decompose(name, publish=f"{name}_feed"))
    assert_frame_equal(published.output(), client.feed(f"{name}_feed"), check_exact=True)
    shocks = {"series": f"{name}_feed/mp", "aggregate": "sum"}
    spec = QUICK_IRF | {"variables": [shocks, "demo_macro/output"]}
    assert_same_tables(client.run(spec), shockline.run(spec, {f"{name}_feed": published}))
    assert raised(client.run(DECOMPOSE).output)[:2] == (shockline.NotFoundError, "no_output")


def test_simulated_data_stays_labelled(client, name):
    eventually(lambda: any(feed.name == "demo" and feed.vintage for feed in client.feeds()))
    feed, macro = client.feed("demo", frequency="monthly"), client.dataset("demo_macro")
    assert feed.attrs["simulated"] is macro.attrs["simulated"] is True
    assert shockline.run(QUICK_IRF, {"demo_macro": macro.loc["1995":]}).simulated
    assert raised(lambda: client.upload(name, macro))[1] == "simulated_data"


@pytest.mark.parametrize(
    "spec",
    [
        DECOMPOSE | {"stock": "stok"},
        DECOMPOSE | {"quantile": 7},
        QUICK_IRF | {"lag": 2},
        QUICK_IRF | {"normalize": {"variable": "rate", "size": 1}},
    ],
)
def test_errors_are_those_of_this_process(client, spec):
    assert raised(lambda: client.run(spec)) == raised(lambda: shockline.run(spec))


def test_a_run_that_fails_later_raises_what_it_would_here(client, name, events):
    frame = events.assign(stock=-3 * events["rate_1y"], copy=2 * events["rate_1y"])
    client.upload(name, frame)
    failing = {
        shockline.InputError: decompose(name, rates=["rate_1y"]),
        shockline.EstimationError: {
            "kind": "factors",
            "series": [f"{name}/{column}" for column in ("stock", "copy", "rate_1y")],
            "count": 2,
        },
    }
    for kind, spec in failing.items():
        run = client.submit(spec)
        remote = raised(lambda run=run: client.wait(run))
        assert remote == raised(lambda spec=spec: shockline.run(spec, {name: frame}))
        assert remote[0] is kind


def test_interrupting_cancels_the_run_on_the_server(client):
    def interrupt(share):
        if 0 < share < 1:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        client.run(sampler(1_000_000), progress=interrupt)
    (run,) = client.runs(kind="irf", limit=1)
    assert raised(lambda: client.wait(run.id))[0] is shockline.RunCancelledError
    client.delete(run)
    assert raised(lambda: client.status(run.id))[:2] == (shockline.NotFoundError, "unknown_run")


def test_schedules_and_templates(client, name):
    assert client.template("demo_irf") == shockline.template("demo_irf")
    assert client.template("demo_irf") in client.templates()
    saved = client.save_schedule(name, QUICK_IRF, cron="0 6 29 2 *", timezone="Europe/Berlin")
    assert (saved.next_fire.month, saved.next_fire.hour) == (2, 5)
    result = client.wait(client.submit_schedule(name))
    assert client.latest(name).record.id == result.record.id
    assert result.record in client.runs(schedule=name)
    client.delete_schedule(name)
    assert name not in [one.name for one in client.schedules()]


def test_a_result_outlives_its_client(live):
    with shockline.Client(f"{live.url}/") as client:
        result = client.run(DECOMPOSE)
    assert len(result.table("shocks")) == 240


def test_keys(tmp_path, monkeypatch, command, events):
    with embedded(tmp_path) as server:
        database = Database(Settings(home=tmp_path / "home"))
        with database.write() as session:
            reader, read_key = keys.create(session, "reader", "read")
            _, write_key = keys.create(session, "writer", "write")
        eventually(lambda: server.http.get("/v1/runs").status_code == 401)
        monkeypatch.setenv("SHOCKLINE_URL", server.url)
        assert raised(shockline.Client().runs)[:2] == (shockline.AccessError, "unauthorized")
        assert "API key" in command("list", code=6).stderr

        monkeypatch.setenv("SHOCKLINE_API_KEY", f"{write_key}\n")
        writing = shockline.Client()
        writing.upload("own", events)
        writing.run(decompose("own", publish="own_feed"))
        assert write_key not in repr(writing)
        assert "own_feed" in command("list", "feeds").stdout

        reading = shockline.Client(api_key=read_key, cache=tmp_path / "cache")
        assert len(reading.feed("own_feed")) == len(events)
        assert raised(lambda: reading.upload("own", events))[1] == "insufficient_scope"
        assert read_key not in next((tmp_path / "cache").iterdir()).read_text()
        with database.write() as session:
            keys.revoke(session, reader.id)
        bearer = {"Authorization": f"Bearer {read_key}"}
        eventually(lambda: server.http.get("/v1/runs", headers=bearer).status_code == 401)
        assert raised(lambda: reading.feed("own_feed"))[0] is shockline.AccessError
        database.engine.dispose()
