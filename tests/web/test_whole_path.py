"""From the first visit to a result, by keyboard alone, on real data and with API keys on."""

import io
import re

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests.support.material import data_file
from tests.web.site import keyed_site


@pytest.fixture
def site(browser, tmp_path):
    """A new one, whose feeds no other test has filled."""
    with keyed_site(tmp_path) as deployment:
        yield deployment


def test_a_newcomer_gets_from_the_latest_shock_to_a_result_of_their_own(visitor):
    sign_in(visitor)
    fill_and_read_the_us_feed(visitor)
    upload_a_file(visitor)
    set_up_a_run(visitor)
    watch_and_cancel(visitor)
    run_again_and_read_the_result(visitor)
    find_it_again(visitor)


def sign_in(visitor):
    page = visitor.page
    page.goto(visitor.site.url)
    expect(page.get_by_role("dialog")).to_contain_text("This server needs an API key.")
    visitor.give_key("not-a-key")
    expect(page.get_by_role("dialog")).to_contain_text("That key is unknown or revoked.")
    visitor.give_key(visitor.site.keys["write"])
    expect(visitor.card("Simulated policy and information shocks")).to_contain_text(
        "Simulated data."
    )


def fill_and_read_the_us_feed(visitor):
    page, feed = visitor.page, visitor.card("Fed policy and information shocks us")
    expect(feed).to_contain_text("It is not downloaded: SHOCKLINE_OFFLINE is set.")
    visitor.press(feed.get_by_text("Upload the file here"))
    surprises = data_file("fomc_surprises_2024-09.csv")
    visitor.pick_file(visitor.field("File for fomc_jk"), surprises)
    visitor.look("feeds-empty")
    visitor.press(visitor.role("button", "Upload", feed))

    expect(feed).to_contain_text("18 September 2024, 14:00 New York time")
    expect(feed).to_be_focused()
    # The authors' own figures for that day, which are in percentage points.
    published = pd.read_csv(data_file("shocks_fed_jk_t.csv"), index_col="start")
    day = published.loc["2024-09-18 14:00"]
    for term, column in (("Policy shock", "MP_median"), ("Information shock", "CBI_median")):
        shown, unit = visitor.fact(term, feed).text_content().replace("−", "-").split()
        assert (float(shown), unit) == (pytest.approx(100 * day[column], abs=0.5), "bp")
    expect(feed).to_contain_text("policy looser than expected")
    expect(feed).to_contain_text("us is stale.")
    expect(feed).not_to_contain_text("Simulated")
    credit = "Uploaded by write in place of the file of Marek Jarociński and Peter Karadi"
    expect(visitor.fact("Credit", feed)).to_have_text(credit)
    expect(visitor.fact("Licence", feed)).to_have_text("CC BY 4.0")
    expect(visitor.fact("Last changed", feed)).to_contain_text("vintage 1")
    served = visitor.site.http.get("/v1/shocks/us?format=csv").content
    saved = visitor.download(visitor.role("button", "Download the feed as CSV", feed))
    assert saved == ("us.csv", served)
    visitor.look("feeds")

    visitor.press(visitor.role("link", "History and figures", feed))
    expect(visitor.role("heading", "Fed policy and information shocks")).to_be_focused()
    history = visitor.card("History")
    expect(history.get_by_role("row").nth(1)).to_contain_text("18 September 2024")
    visitor.press(visitor.role("button", "Older"))
    expect(history).to_contain_text("Rows 11 to 20 of 315")
    expect(history.get_by_role("row").nth(1)).to_contain_text("14 June 2023")
    expect(page.get_by_role("img", name="Shocks over time")).to_be_visible()
    visitor.look("feed")


def upload_a_file(visitor):
    visitor.press(visitor.role("link", "Data"), "Shift+Tab")
    visitor.pick_file(visitor.field("File"), data_file("gk_variables.csv"))
    expect(visitor.field("Dataset name")).to_have_value("gk_variables")
    visitor.write(visitor.field("Dataset name"), "gk")
    visitor.page.keyboard.press("Enter")
    account = visitor.card("How the file was understood")
    expect(account).to_be_focused()
    understood = {"Frequency": "Monthly", "From": "July 1979", "To": "June 2012", "Rows": "396"}
    for term, value in understood.items():
        expect(visitor.fact(term, account)).to_have_text(value)
    expect(visitor.role("table", "Columns of gk")).to_contain_text("logcpi")
    expect(visitor.role("table", "Rows of gk")).to_contain_text("1979-07")
    visitor.look("data-uploaded")


def set_up_a_run(visitor):
    page = visitor.page
    visitor.press(visitor.role("link", "Use it in a run"))
    expect(visitor.role("heading", "New run")).to_be_focused()
    visitor.look("templates")
    visitor.press(page.locator("a[href='#/new/gertler_karadi']"))
    visitor.pick_file(visitor.field("File for gk_iv"), data_file("gk_instruments.csv"))
    visitor.look("editor-upload")
    visitor.press(visitor.role("button", "Upload"))
    expect(page.get_by_text("How gk_iv was understood")).to_be_focused()

    visitor.press(visitor.role("button", "Remove: Variable 4"))
    expect(visitor.role("button", "Add variable")).to_be_focused()
    page.keyboard.press("Enter")
    added = visitor.role("group", "Variable 4")
    expect(visitor.field("Dataset", added)).to_be_focused()
    visitor.choose(visitor.field("Column", added), "mortg")
    visitor.write(visitor.field("Replications"), "100000")
    visitor.write(visitor.field("Lags"), "6")
    visitor.write(visitor.field("Horizon"), "12")
    # A weak instrument, which earns a warning.
    visitor.choose(visitor.field("Column", visitor.role("group", "Instrument")), "ed4")
    visitor.write(visitor.field("Sample start"), "1983-01")
    visitor.look("editor")
    visitor.press(visitor.role("button", "Run"))


def watch_and_cancel(visitor):
    page = visitor.page
    expect(page.get_by_role("progressbar")).not_to_have_js_property("value", 0)
    visitor.await_state("Running")
    expect(page.locator("#announcer")).to_contain_text("% done")
    visitor.look("run-progress")
    # Watching outlasts a server that is away for a moment.
    visitor.refusals.add(503)
    away = True
    page.route(re.compile("wait="), lambda to: to.fulfill(status=503) if away else to.continue_())
    expect(page.get_by_role("alert")).to_contain_text("Trying again")
    visitor.press(visitor.role("button", "Cancel the run"))
    away = False
    visitor.await_state("Cancelled")
    expect(page.locator("#announcer")).to_have_text("The run was cancelled.")
    expect(page.locator("h1")).to_be_focused()
    assert visitor.job["state"] == "cancelled"
    visitor.look("run-cancelled")


def run_again_and_read_the_result(visitor):
    page = visitor.page
    visitor.press(visitor.role("link", "Change and run again"))
    visitor.write(visitor.field("Replications"), "200")
    visitor.press(visitor.role("button", "Run"))
    visitor.await_state("Succeeded")

    run = visitor.job
    spec = run["spec"]
    columns = [variable["series"] for variable in spec["variables"]]
    assert columns == ["gk/gs1", "gk/logcpi", "gk/logip", "gk/mortg_spread_m"]
    assert (spec["sample"]["start"], spec["lags"], spec["horizon"]) == ("1983-01", 6, 12)
    expect(visitor.fact("Sample used")).to_have_text("January 1983 to June 2012")
    expect(page.get_by_role("img", name="Impulse responses")).to_be_visible()
    assert run["warnings"]
    for warning in run["warnings"]:
        expect(page.locator(".notice.warning")).to_contain_text(warning["message"].replace("`", ""))
    strength = run["diagnostics"]["first_stage"][0]["robust_f"]
    expect(visitor.card("Diagnostics")).to_contain_text(f"{strength:.4g}")

    _, figure = visitor.download(visitor.role("button", "Download the figure as PDF"))
    assert figure.startswith(b"%PDF")
    visitor.choose(visitor.field("Variable"), "logip")
    expect(visitor.card("Tables")).to_contain_text("Rows 1 to 10 of 13")
    _, table = visitor.download(visitor.role("button", "Download the whole table as CSV"))
    assert len(pd.read_csv(io.BytesIO(table))) == 4 * 13
    visitor.look("run-result")


def find_it_again(visitor):
    page, address = visitor.page, visitor.page.url
    page.reload()
    visitor.await_state("Succeeded")
    visitor.press(visitor.role("link", "Runs"))
    rows = visitor.role("table", "Runs").get_by_role("row")
    expect(rows.nth(1)).to_contain_text("Succeeded")
    expect(rows.nth(2)).to_contain_text("Cancelled")
    visitor.look("runs")
    visitor.press(rows.nth(1).get_by_role("link"))
    expect(page).to_have_url(address)
