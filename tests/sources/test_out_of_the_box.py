"""The main job on real input, with nothing uploaded."""

import io

import pandas as pd
import pytest

import shockline
from tests.support.material import acceptance_checker, acceptance_document, data_file
from tests.support.processes import distributed, embedded, eventually
from tests.support.publisher import month_file, real_files

CASES = ("ea_empd", "us_news", "us_factors", "us_unconventional", "ea_factors")


def assert_published(shocks, file):
    published = pd.read_csv(data_file(file))
    assert shocks.mp.fillna(0).tolist() == pytest.approx(published.MP_median.tolist(), abs=1e-6)
    assert shocks.cbi.fillna(0).tolist() == pytest.approx(published.CBI_median.tolist(), abs=1e-6)


@pytest.mark.parametrize("mode", [embedded, distributed])
def test_a_fresh_server_serves_every_feed_and_the_responses(mode, publisher, tmp_path):
    publisher.answers = real_files()
    publisher.answers["fred_md"] = {month_file(1): publisher.answers["fred_md"]}
    monthly = {"fred_md_url": f"{publisher.address}/fred_md/{{month}}-md.csv"}
    with mode(tmp_path, **publisher.settings | monthly) as server:

        def served(path):
            eventually(lambda: server.http.get(f"/v1/{path}?limit=1").is_success, 170)
            return server.http.get(f"/v1/{path}?format=csv").text

        feeds = {name: served(f"shocks/{name}") for name in ("us", "us_usmpd", "ea")}
        feeds |= {name: served(f"shocks/{name}") for name in (*CASES, "us_brw", "us_purged")}
        irf = pd.read_csv(io.StringIO(served("schedules/us_responses/latest/irf")))
        run = server.http.get("/v1/schedules/us_responses/latest").json()
    assert_published(pd.read_csv(io.StringIO(feeds["us"])), "shocks_fed_jk_t.csv")
    assert_published(pd.read_csv(io.StringIO(feeds["ea"])), "shocks_ecb_mpd_me_d.csv")
    assert feeds["us_usmpd"].splitlines()[-1].startswith("2025-12-10")
    checker = acceptance_checker()
    for name in CASES:
        for rule in acceptance_document(name)["expect"]:
            checker.compare_table(checker.rows_of(feeds[name]), rule)
    assert run["inputs"] == {"ebp": 1, "fred_md": 1, "usmpd_events": 1}
    stocks = irf.query("variable == 'SP500' and horizon == 0").set_index("shock").estimate
    assert stocks["mp"] < 0 < stocks["cbi"]


@pytest.mark.filterwarnings("ignore::shockline.ShocklineWarning")
def test_the_us_feed_with_no_server_equals_the_published_shocks(here):
    here.answers = real_files()
    assert_published(shockline.feed("us"), "shocks_fed_jk_t.csv")
