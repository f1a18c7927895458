"""Models set up from nothing, without a look at the JSON."""

import io

import pandas as pd
from playwright.sync_api import expect


def choose_series(visitor, group, dataset, column):
    row = visitor.role("group", group)
    visitor.field("Dataset", row).select_option(dataset)
    visitor.field("Column", row).select_option(column)


def choose_variables(visitor, *columns):
    for at, column in enumerate(columns, start=1):
        if at > 1:
            visitor.role("button", "Add variable").click()
        choose_series(visitor, f"Variable {at}", "demo_macro", column)


def test_a_named_proxy_svar_with_every_figure_and_a_stata_file(visitor):
    page = visitor.page
    visitor.arrive("new")
    visitor.role("link", "Proxy SVAR").click()
    visitor.role("button", "Run").click()
    expect(visitor.field("Dataset", visitor.role("group", "Variable 1"))).to_be_focused()
    choose_variables(visitor, "rate", "output")
    choose_series(visitor, "Instrument", "demo", "mp")
    visitor.field("Bands").select_option(label="Wild bootstrap")
    visitor.field("Size of the shocks").select_option(label="A given impact")
    visitor.field("Scale shocks to move").select_option("rate")
    typed = {"Replications": "50", "Lags": "bic", "Horizon": "6", "Band levels": "0.5, 0.95"}
    typed |= {"On impact by": "0.25", "Sample start": "1995", "Name of the run": "My <first> VAR"}
    for label, text in typed.items():
        visitor.field(label).fill(text)
    visitor.look("blank-proxy")
    asked = {
        "kind": "irf",
        "title": "My <first> VAR",
        "variables": ["demo_macro/rate", "demo_macro/output"],
        "estimator": {"type": "var", "bands": "wild_bootstrap", "replications": 50},
        "identification": {
            "type": "proxy",
            "shocks": [{"name": "mp", "instrument": {"series": "demo/mp", "aggregate": "sum"}}],
        },
        "normalize": {"variable": "rate", "size": 0.25},
        "sample": {"start": "1995"},
    } | {"lags": "bic", "horizon": 6, "levels": [0.5, 0.95]}
    assert visitor.spec == asked
    visitor.role("button", "Run").click()
    visitor.await_state("Succeeded")
    expect(page.locator("h1")).to_have_text("My <first> VAR")

    run = visitor.job
    kinds = visitor.site.http.get("/v1/kinds").json()["items"]
    figures = next(kind["figures"] for kind in kinds if kind["name"] == "irf")
    titles = [figure["title"] for figure in figures if figure["table"] in run["tables"]]
    tabs = visitor.role("group", "Figures").get_by_role("button")
    expect(tabs).to_have_text(titles)
    for tab, title in zip(tabs.all(), titles, strict=True):
        tab.click()
        expect(page.get_by_role("img", name=title)).to_be_visible()
    visitor.look("blank-result")
    _, stata = visitor.download(visitor.role("button", "Download the whole table as Stata"))
    assert set(pd.read_stata(io.BytesIO(stata))["variable"]) == {"rate", "output"}

    # The stored spec has every default, and the form only what was chosen or drawn.
    visitor.role("link", "Change and run again").click()
    expect(visitor.field("Name of the run")).to_have_value("My <first> VAR")
    resolved = {name: run["spec"][name] for name in ("seed", "max_lags", "estimator")}
    assert visitor.spec == asked | resolved
    visitor.go("runs")
    expect(visitor.role("link", "My <first> VAR")).to_be_visible()


def test_signs_in_a_grid_by_keyboard(visitor):
    page = visitor.page
    visitor.arrive("blank/irf")
    choose_variables(visitor, "rate", "prices", "output")
    visitor.field("Bands").select_option("delta")
    visitor.choose(visitor.role("combobox", "Identification"), "S")
    expect(visitor.card("Identification")).to_contain_text("needs another estimator")
    visitor.press(visitor.role("button", "Bayesian VAR"))
    expect(visitor.role("combobox", "Identification")).to_be_focused()

    visitor.write(visitor.field("Name of shock 1"), "policy")
    visitor.choose(visitor.field("rate to shock 1"), "+")
    visitor.write(visitor.field("Last horizon: rate to shock 1"), "2")
    visitor.choose(visitor.field("prices to shock 1"), "-")
    visitor.press(visitor.role("button", "Add shock"))
    expect(visitor.field("Name of shock 2")).to_be_focused()
    visitor.write(visitor.field("Name of shock 2"), "demand")
    for variable in ("rate", "prices"):
        visitor.field(f"{variable} to shock 2").select_option("+")
    visitor.field("output to shock 2").select_option(label="Other…")
    visitor.field("At most", visitor.role("group", "demand")).fill("50")
    visitor.field("Draws").fill("100")
    visitor.field("Lags").fill("2")
    assert visitor.spec["identification"]["shocks"] == {
        "policy": {"rate": {"sign": "+", "horizons": {"end": 2}}, "prices": "-"},
        "demand": {"rate": "+", "prices": "+", "output": {"sign": "+", "at_most": 50}},
    }
    visitor.look("blank-signs")

    # Looking at another estimator loses nothing.
    estimator = visitor.role("combobox", "Estimator")
    estimator.select_option("var")
    expect(visitor.field("Bands")).to_have_value("delta")
    estimator.select_option("bvar")
    expect(visitor.field("Draws")).to_have_value("100")
    asked = visitor.spec
    visitor.role("button", "Run").click()
    visitor.await_state("Succeeded")
    visitor.role("link", "Change and run again").click()
    expect(visitor.field("Last horizon: rate to shock 1")).to_have_value("2")
    expect(visitor.field("prices to shock 1")).to_have_value("-")
    expect(visitor.field("At most")).to_have_value("50")
    assert list(visitor.spec["identification"]["shocks"]) == list(asked["identification"]["shocks"])
    expect(page.get_by_role("alert")).to_have_count(0)


def test_a_comparisons_member_is_stored_as_its_difference_from_the_model(visitor):
    visitor.arrive("blank/comparison")
    choose_variables(visitor, "rate", "output")
    visitor.field("Sample start").fill("1995")
    visitor.field("Lags").fill("2")
    member = visitor.role("group", "alternative")
    member.get_by_text("Change something for this member").click()
    expect(visitor.field("Sample start", member)).to_have_value("1995")
    visitor.field("Sample start", member).fill("")
    visitor.field("Sample end", member).fill("2008")
    visitor.role("combobox", "Estimator", member).select_option("lp")
    visitor.field("Member name").last.fill("early")
    assert visitor.spec["variations"] == {
        "baseline": {},
        "early": {"sample": {"start": None, "end": "2008"}, "estimator": {"type": "lp"}},
    }
    visitor.role("button", "Run").click()
    members = {one["name"]: one["run"] for one in visitor.job["members"]}
    early = visitor.site.http.get(f"/v1/runs/{members['early']}").json()["spec"]
    assert (early["sample"]["start"], early["sample"]["end"], early["lags"]) == (None, "2008", 2)


def test_a_refusal_stands_beside_each_field_that_caused_it(visitor):
    visitor.refusals.add(422)
    page = visitor.page
    visitor.arrive("blank/irf")
    choose_variables(visitor, "rate")
    visitor.field("Horizon").fill("1,5")
    more = visitor.card("Estimator").get_by_text("More options")
    more.click()
    visitor.field("Block length").fill("0")
    more.click()
    visitor.role("button", "Run").click()
    for label, why in (("Horizon", "valid integer"), ("Block length", "greater than or equal")):
        expect(visitor.field(label)).to_be_visible()
        expect(visitor.field(label)).to_have_attribute("aria-invalid", "true")
        said = visitor.field(label).locator("xpath=following::*[@role='alert'][1]")
        expect(said).to_contain_text(why)
    expect(visitor.field("Horizon")).to_be_focused()
    visitor.look("editor-refused")

    # What only the data can show.
    visitor.field("Horizon").fill("4")
    visitor.field("Block length").fill("")
    visitor.role("button", "Add variable").click()
    choose_series(visitor, "Variable 2", "demo_events", "stock")
    second = visitor.role("group", "Variable 2")
    visitor.field("Aggregate", second).select_option(label="None")
    visitor.role("button", "Run").click()
    expect(second.get_by_role("alert")).to_contain_text("aggregate")
    expect(page.get_by_role("alert")).to_have_count(1)
