import io
import re
from datetime import timedelta

import pandas as pd
import pytest
from typer.testing import CliRunner

import shockline
from shockline.sources import cache
from shockline_api.cli import app
from tests.support.demo import events_csv
from tests.support.material import data_file
from tests.support.publisher import HICP, WEB_PAGE

pytestmark = pytest.mark.filterwarnings("ignore:.* is stale:shockline.ShocklineWarning")


def fomc(rows):
    """Simulated surprises in the authors' columns."""
    events = pd.read_csv(io.StringIO(events_csv(slice(rows))))
    rates = {name: events.rate_3m + n * events.rate_1y for n, name in enumerate(US_RATES)}
    return (
        pd.DataFrame({"start": events.date, **rates, "SP500": events.stock})
        .to_csv(index=False)
        .encode()
    )


US_RATES = ("MP1", "FF4", "ED2", "ED3", "ED4")


def test_a_feed_is_what_the_client_gets_from_a_server(here, api, capsys):
    client = shockline.Client("http://localhost")
    client._server._http = api
    for rows in (60, 61):
        here.answers["fomc_jk"] = fomc(rows)
        api.upload("fomc_jk", fomc(rows))
        api.settle()
        capsys.readouterr()
        assert len(shockline.feed("us")) == rows
        assert capsys.readouterr().out == ""
    for arguments in (
        {"vintage": 1},
        {"frequency": "quarterly", "start": pd.Period("1991Q2"), "end": 1994},
        {"real_time": True},
        {"updated_after": "2020-01-01"},
    ):
        ours, theirs = shockline.feed("us", **arguments), client.feed("us", **arguments)
        pd.testing.assert_frame_equal(ours, theirs)
        assert ours.attrs.keys() == theirs.attrs.keys()
    pd.testing.assert_frame_equal(shockline.dataset("fomc_jk"), client.dataset("fomc_jk"))
    assert {path.split("/")[1] for path, _ in here.requests} == {"fomc_jk"}
    assert all("If-None-Match" in sent for _, sent in here.requests[1:])


@pytest.mark.parametrize("failure", [lambda ask: ask.connection.close(), WEB_PAGE, "offline"])
def test_without_a_good_answer_the_cached_copy_comes_with_its_age(here, monkeypatch, failure):
    with pytest.raises(shockline.UnavailableError, match=r"no cached copy.*404"):
        shockline.feed("us")
    here.answers["fomc_jk"] = fomc(60)
    shocks, later = shockline.feed("us"), cache.now() + timedelta(days=3, hours=1)
    if failure == "offline":
        monkeypatch.setenv("SHOCKLINE_OFFLINE", "1")
    here.answers["fomc_jk"] = failure
    monkeypatch.setattr(cache, "now", lambda: later)
    with pytest.warns(shockline.ShocklineWarning, match="cached copy.*3 days old"):
        pd.testing.assert_frame_equal(shockline.feed("us"), shocks)


def test_a_run_reads_a_source_that_it_is_not_given(here):
    spec = shockline.template("fed_shocks").spec
    with pytest.raises(shockline.InputError, match=r"404.*give 'fomc_jk' a file"):
        shockline.run(spec)
    here.answers["fomc_jk"] = fomc(60)
    result = shockline.run(spec)
    assert "stale_data" in [one.code for one in result.warnings]
    with pytest.warns(shockline.ShocklineWarning, match="us_usmpd.*may be fresher"):
        assert result.table("shocks").mp.tolist() == shockline.feed("us").mp.tolist()


def test_mistakes_are_named_before_anything_is_downloaded(here, monkeypatch, tmp_path):
    with pytest.raises(shockline.NotFoundError, match="Did you mean 'fred_md'"):
        shockline.dataset("fred-md")
    for arguments in ({"frequency": "hourly"}, {"start": "May"}, {"start": 2020, "end": 2019}):
        with pytest.raises(shockline.InputError) as refusal:
            shockline.feed("us", **arguments)
        assert refusal.value.field in arguments
    (tmp_path / "file").touch()
    monkeypatch.setenv("SHOCKLINE_HOME", str(tmp_path / "file"))
    with pytest.raises(shockline.ShocklineError, match="SHOCKLINE_HOME"):
        shockline.feed("us")
    assert here.requests == []


def test_the_commands(here):
    here.answers |= {"fomc_jk": fomc(60), "ecb": HICP, "ebp": WEB_PAGE}
    here.answers["fred_md"] = data_file("fred-md_2026-01.csv").read_bytes()

    def command(line):
        return CliRunner().invoke(app, line.split())

    done = command("check-sources")
    assert done.exit_code == 1
    assert re.search(r"^ecb_hicp +stale .*2020-03", done.stdout, re.MULTILINE)
    assert re.search(r"^ebp +FAILED .*\(html\)", done.stdout, re.MULTILINE)
    assert re.search(r"^usmpd_events +FAILED .*404", done.stdout, re.MULTILINE)
    assert "hush" not in done.output
    assert command("check-sources fomc_jk fred_md").exit_code == 0
    monthly = pd.read_csv(io.StringIO(command("feed us --frequency monthly").stdout))
    assert monthly.events.sum() == 60
    assert command("dataset fred_md --start 2025-12").stdout.count("\n") == 2
    assert shockline.dataset("fred_md").attrs["transform_codes"]["INDPRO"] == 5
    assert command("feed ea").exit_code == 5
