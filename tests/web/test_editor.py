import json
import re

from playwright.sync_api import expect

from shockline.templates import templates
from tests.support.material import data_file


def test_every_kind_of_run_shows_its_result(visitor):
    visitor.arrive("new")
    for name in [name for name in templates() if name.startswith("demo_")]:
        visitor.go(f"new/{name}")
        if name in ("demo_irf", "demo_scenario"):
            visitor.field("Draws").fill("100")
        visitor.role("button", "Run").click()
        visitor.await_state("Succeeded")
        reads_data = bool(templates()[name].datasets)
        expect(visitor.page.locator(".notice.simulated")).to_have_count(int(reads_data))
        expect(visitor.card("Tables")).to_contain_text("Rows 1 to")
        visitor.look(name)
        expect(visitor.page.get_by_role("alert")).to_have_count(0)


def test_restrictions_follow_a_variable_and_its_old_unit_does_not(visitor):
    visitor.arrive("new/demo_irf")
    visitor.field("Size of the shocks").select_option(label="A given impact")
    visitor.field("Scale shocks to move").select_option("output")
    column = visitor.field("Column", visitor.role("group", "Variable 2"))
    # Arrow keys pass through a column that is in use already.
    column.select_option("prices")
    assert visitor.spec["normalize"]["variable"] == "prices_2"
    column.select_option("stocks")
    name = visitor.field("Name in results", visitor.role("group", "Surprise 1"))
    name.fill("futures")
    expect(visitor.field("futures to shock 1")).to_have_value("+")
    visitor.role("button", "Move up: Variable 2").click()

    spec = visitor.spec
    assert spec["variables"][0] == "demo_macro/stocks"
    assert spec["normalize"] == {"variable": "stocks"}
    assert spec["identification"]["shocks"]["mp"] == {"futures": "+", "stock_surprise": "-"}
    expect(visitor.field("Scale shocks to move")).to_have_value("stocks")

    visitor.go("new/compare_instruments")
    series = [one["series"] for one in visitor.spec["base"]["variables"]]
    row = visitor.role("group", f"Variable {series.index('mar/DGS1') + 1}")
    row.get_by_text("More options").click()
    visitor.field("Name in results", row).press_sequentially("yield")
    spec = visitor.spec
    assert spec["variations"]["cholesky"] == {
        "identification": {"type": "cholesky", "shocks": ["yield"]}
    }
    assert (spec["normalize"]["variable"], spec["same_shocks"]) == ("yield", {"mp": ["yield"]})


def test_the_form_follows_the_json_and_survives_any(visitor):
    visitor.refusals.add(422)
    page = visitor.page
    visitor.arrive("new/demo_comparison")
    visitor.field("Lags").fill("120")
    spec = visitor.spec
    assert spec["base"]["lags"] == 120
    page.get_by_text("The whole spec as JSON").click()
    odd = [
        "[]",
        "{}",
        '{"base": {"variables": 3, "sample": 1}}',
        '{"kind": "decompose", "rates": 1}',
    ]
    for text in [*odd, '{"kind": "irf", "variables": [null, {}, "a/b"], "estimator": null}', "{"]:
        visitor.field("Spec").fill(text)
    expect(visitor.role("button", "Add variable")).to_be_disabled()
    visitor.role("button", "Run").click()
    expect(page.get_by_role("alert")).to_contain_text("not valid JSON")

    spec["base"]["lags"] = 500
    visitor.field("Spec").fill(json.dumps(spec))
    expect(visitor.field("Lags")).to_have_value("500")
    visitor.role("button", "Run").click()
    expect(visitor.field("Lags")).to_be_focused()
    expect(visitor.card("Estimator").get_by_role("alert")).to_contain_text("120")


def test_another_dataset_can_stand_in(visitor):
    visitor.arrive("new/ecb_shocks")
    visitor.field("Or read another dataset in place of ea_mpd").select_option("demo_events")
    visitor.role("button", "Use it").click()
    expect(visitor.page.locator(".notice.simulated")).to_be_visible()
    for rate in ("OIS_1M", "OIS_3M", "OIS_6M", "OIS_1Y"):
        visitor.field(f"{rate} (not found)").uncheck()
    for rate in ("rate_3m", "rate_1y"):
        visitor.role("checkbox", rate).check()
    visitor.field("Unit of the rates").select_option("percentage_points")
    visitor.field("Scale to").select_option(label="Default")
    visitor.field("Stock price surprise").select_option("stock")
    visitor.role("button", "Run").click()
    visitor.await_state("Succeeded")
    assert list(visitor.job["diagnostics"]["weights"]) == ["rate_3m", "rate_1y"]


def test_a_dataset_that_another_template_makes(visitor):
    needed = templates()["informationally_robust_instrument"].datasets
    visitor.arrive("new/compare_instruments")
    visitor.page.get_by_role("link", name="Make purged").click()
    for name, dataset in needed.items():
        visitor.field(f"File for {name}").set_input_files(data_file(dataset.file))
        visitor.role("button", "Upload", visitor.card(f"Needs the dataset {name}")).click()
        expect(visitor.card(f"Needs the dataset {name}")).to_have_count(0)
    visitor.role("button", "Run").click()
    visitor.page.get_by_role("link", name="Go back to the template").click()
    expect(visitor.page).to_have_url(re.compile("#/new/compare_instruments$"))
    expect(visitor.card("Needs the dataset")).to_have_count(1)
    expect(visitor.card("Needs the dataset mar")).to_be_visible()
    visitor.go("feeds")
    expect(visitor.card("purged")).to_contain_text("Latest period")
    visitor.look("feeds-own")
