import numpy as np
import pandas as pd
from playwright.sync_api import expect

from shockline.demo import demo_tables
from tests.support.processes import eventually
from tests.web.visitor import AWKWARD_NAME, macro_frame


def upload(visitor, path):
    visitor.field("File").set_input_files(path)
    visitor.role("button", "Upload").click()


def test_a_missing_shock_is_not_zero_and_a_failed_update_is_shown(visitor):
    http = visitor.site.http
    events = demo_tables()["demo_events"].frame.copy()
    events.loc[events.index[-1], "stock"] = np.nan
    http.put("/v1/datasets/gappy", content=events.to_csv()).raise_for_status()
    spec = http.get("/v1/templates/demo_decompose").json()["spec"]
    spec |= {"dataset": "gappy", "publish": "gappy_feed"}
    schedule = {"spec": spec, "on_new_vintage": True}
    http.put("/v1/schedules/gappy_feed", json=schedule).raise_for_status()
    eventually(lambda: http.get("/v1/shocks/gappy_feed").is_success)
    http.put("/v1/datasets/gappy", content=events.drop(columns="stock").to_csv())
    eventually(lambda: http.get("/v1/shocks/gappy_feed/status").json()["error"])

    visitor.arrive("feeds/gappy_feed")
    latest = visitor.card("Latest")
    expect(visitor.fact("Policy shock", latest)).to_have_text("missing")
    expect(visitor.fact("Information shock", latest)).to_have_text("missing")
    expect(latest).to_contain_text("no stock price surprise")
    expect(latest.get_by_role("alert")).to_contain_text("has no column 'stock'")
    newest = visitor.role("table", "History").get_by_role("row").nth(1)
    expect(newest.get_by_role("cell", name="missing")).to_have_count(3)
    visitor.look("feed-missing")


def test_the_server_asks_for_the_sheet_and_the_order_of_dates(visitor, tmp_path):
    visitor.refusals.add(422)
    frame = pd.DataFrame({"date": ["01/02/2020", "05/03/2020", "09/04/2020"], "x": [1, -999, 3]})
    with pd.ExcelWriter(tmp_path / "Two sheets.xlsx") as book:
        frame.assign(x=[4, 5, 6]).to_excel(book, sheet_name="Levels", index=False)
        frame.to_excel(book, sheet_name="Bank's changes", index=False)
    visitor.arrive("data")
    upload(visitor, tmp_path / "Two sheets.xlsx")
    expect(visitor.field("Sheet")).to_be_focused()
    visitor.look("data-question")
    visitor.role("button", "Bank's changes").click()

    order = visitor.field("Order of day and month")
    expect(order).to_be_focused()
    expect(order).to_have_attribute("aria-invalid", "true")
    order.select_option("true")
    visitor.role("button", "Upload").click()
    account = visitor.card("How the file was understood")
    expect(visitor.fact("From", account)).to_have_text("1 February 2020")
    expect(account.locator(".warning")).to_contain_text("-999")

    visitor.field("Marks for missing").fill("-999; unknown")
    visitor.role("button", "Upload").click()
    expect(account).to_contain_text("Stored as vintage 2 of two_sheets.")
    expect(visitor.role("table", "Rows of two_sheets")).to_contain_text("missing")

    # Those answers were about that file.
    frame.to_csv(tmp_path / "another.csv", index=False)
    upload(visitor, tmp_path / "another.csv")
    expect(visitor.page.get_by_role("alert")).to_contain_text("its day or its month first")


def test_markup_in_a_column_name_stays_text(visitor, tmp_path):
    visitor.refusals.add(422)
    page = visitor.page
    macro_frame().to_csv(tmp_path / "awkward.csv")
    visitor.arrive("data")
    upload(visitor, tmp_path / "awkward.csv")
    expect(visitor.role("columnheader", AWKWARD_NAME)).to_be_visible()
    visitor.go("data/awkward")
    expect(visitor.role("cell", AWKWARD_NAME)).to_be_visible()
    visitor.look("dataset-markup")

    visitor.go("new/demo_irf")
    row = visitor.role("group", "Variable 4")
    visitor.field("Dataset", row).select_option("awkward")
    visitor.field("Column", row).select_option(label=AWKWARD_NAME)
    assert visitor.spec["variables"][3]["series"] == f"awkward/{AWKWARD_NAME}"
    visitor.field("Transform", row).select_option("log")
    visitor.field("Sample start").fill("<b>1990</b>")
    visitor.role("button", "Run").click()
    expect(page.get_by_role("alert")).to_contain_text("<b>1990</b>")
    expect(page.locator("main img, main b")).to_have_count(0)
    visitor.look("editor-markup")


def test_a_read_only_key_is_told_so_and_can_be_changed_without_losing_the_form(visitor):
    visitor.refusals.add(403)
    visitor.arrive("new/demo_factors", scope="read")
    visitor.field("Sample start").fill("2001")
    visitor.role("button", "Run").click()
    expect(visitor.page.get_by_role("alert")).to_contain_text("Your API key is read-only.")
    visitor.role("button", "Use another key").click()
    visitor.look("key")
    visitor.give_key(visitor.site.keys["write"])
    visitor.role("button", "Run").click()
    assert visitor.job["spec"]["sample"]["start"] == "2001"


def test_a_key_can_be_forgotten_withheld_and_given_later(visitor):
    visitor.refusals.add(404)
    page = visitor.page
    visitor.arrive("runs/absent")
    expect(page.get_by_role("alert")).to_contain_text("absent")
    visitor.go("feeds")
    visitor.role("button", "API key").click()
    with page.expect_navigation():
        visitor.role("button", "Forget the key").click()
    visitor.role("button", "Cancel").click()
    expect(page.get_by_role("alert")).to_have_text("This server needs an API key.")
    visitor.role("button", "Try again").click()
    visitor.give_key(visitor.site.keys["read"])
    expect(visitor.role("heading", "Latest shocks")).to_be_visible()


def test_a_team_uploads_a_private_weekly_file_with_any_of_the_readers_options(visitor, tmp_path):
    page, site = visitor.page, visitor.site
    weeks = pd.date_range("2020-01-03", periods=120, freq="7D", name="date")
    pd.DataFrame({"rate": np.random.default_rng(0).normal(size=120)}, weeks).to_csv(
        tmp_path / "secret.csv"
    )
    visitor.arrive("data", scope="team")
    page.get_by_text("How to read it").click()
    visitor.field("Frequency").select_option("weekly")
    route = site.http.get("/openapi.json").json()["paths"]["/v1/datasets/{name}"]["put"]
    options = [one for one in route["parameters"] if one["in"] == "query"]
    expect(page.locator("form .field:visible")).to_have_count(len(options) + len(["file", "name"]))
    visitor.field("Seen by").select_option(label="Only my team and admins")
    visitor.look("data-options")
    upload(visitor, tmp_path / "secret.csv")
    expect(visitor.fact("Frequency", visitor.card("How the file"))).to_have_text("Weekly")
    expect(page.get_by_role("row", name="secret")).to_contain_text("Private")
    assert site.http.get("/v1/datasets/secret").status_code == 404

    visitor.role("link", "Use it in a run").click()
    visitor.role("link", "Recursive VAR").click()
    visitor.field("Lags").fill("1")
    visitor.field("Bands").select_option("none")
    visitor.role("button", "Run").click()
    visitor.await_state("Succeeded")
    expect(page.locator(".heading")).to_contain_text("Private")
