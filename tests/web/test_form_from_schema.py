"""The form has a field for every word, hides none that is set, and changes none by itself."""

import copy
import json

from playwright.sync_api import expect
from pydantic import ValidationError

from shockline.specs import parse_spec
from shockline.specs.comparison import ComparisonSpec
from shockline.specs.kinds import KINDS
from shockline.templates import templates

# By path, the values that the visible controls there hold.
SHOWN = """() => {
    const shown = {};
    const value = (one) => one.type !== "checkbox" ? one.value
        : one.hasAttribute("value") ? (one.checked ? one.value : "") : String(one.checked);
    for (const part of document.querySelectorAll("[data-path]:not(button)")) {
        if (!part.checkVisibility()) continue;
        const inside = part.matches("input, select") ? [part] : [...part.querySelectorAll(
            ":scope > :is(.boxes, .fields) :is(input, select):not([data-path]), :scope.cell *"
        )].filter((one) => one.matches("input, select"));
        const values = inside.map(value).flatMap((text) => [text, ...text.split(", ")]);
        if (part.matches(".series")) values.push(`${inside[0].value}/${inside[1].value}`);
        (shown[part.dataset.path.replace(/#form$/, "")] ??= []).push(...values);
    }
    return shown;
}"""
# Each control writes what it shows. Another transform would clear the unit, as it should.
WRITE_BACK = """() => {
    const controls = "input[data-path], select[data-path]:not([data-path$='.transform'])";
    for (const { dataset } of document.querySelectorAll(controls)) {
        const control = document.querySelector(`[data-path="${CSS.escape(dataset.path)}"]`);
        if (/(^|\\.)type$|#form$/.test(dataset.path) || control.value === "more") continue;
        const typed = control.matches("input:not([type=checkbox])");
        control.dispatchEvent(new Event(typed ? "input" : "change", { bubbles: true }));
    }
}"""
UNFOLD = "() => document.querySelectorAll('.foot summary').forEach((one) => one.click())"


def meaning(spec):
    return ComparisonSpec(**spec).members() if "base" in spec else parse_spec(spec)


def leaves(part, path=()):
    if not isinstance(part, dict | list):
        yield path, part
        return
    for key, value in part.items() if isinstance(part, dict) else enumerate(part):
        yield from leaves(value, (*path, key))


def is_shown(path, value, shown):
    """In its own control, or in that of the series, list or cell that it belongs to."""
    texts = {json.dumps(value), str(value), "none" if value is None else None}
    if isinstance(value, float):
        texts |= {f"{value:g}", f"{value:f}".rstrip("0")}
    around = (".".join(map(str, path[:depth])) for depth in range(len(path), 0, -1))
    return bool(texts & set(next((shown[at] for at in around if at in shown), [])))


def matters(path, spec):
    without = holder = copy.deepcopy(spec)
    for key in path[:-1]:
        holder = holder[key]
    del holder[path[-1]]
    try:
        return meaning(without) != meaning(spec)
    except ValidationError:
        return True


def hidden_in(spec, page):
    shown = page.evaluate(SHOWN)
    unseen = [path for path, value in leaves(spec) if not is_shown(path, value, shown)]
    return [path for path in unseen if path[-1] != "kind" and matters(path, spec)]


def without_former_names(part):
    """The form reads the datasets that it shows, and no others in their place."""
    if not isinstance(part, dict):
        return part
    return {key: without_former_names(one) for key, one in part.items() if key != "former_names"}


def with_new_words():
    """Enough templates to use every field that any does, and every kind and type."""
    words = {
        name: {
            (*(key for key in path if isinstance(key, str)), path[-1] in ("kind", "type") and value)
            for path, value in leaves(template.spec.get("base", template.spec))
        }
        | template.spec.keys()
        for name, template in templates().items()
    }
    while any(words.values()):
        name = max(words, key=lambda one: len(words[one]))
        yield name, templates()[name]
        words = {one: own - words[name] for one, own in words.items()}


def test_templates_are_shown_whole_and_go_through_unchanged(visitor):
    page = visitor.page
    visitor.refusals.add(409)
    page.route("**/v1/{runs,comparisons}", lambda route: route.fulfill(status=409))
    visitor.arrive("new")
    expect(page.locator(".template")).to_have_count(len(templates()))
    stored = {one["name"] for one in visitor.site.http.get("/v1/datasets").json()["items"]}
    for name, template in with_new_words():
        spec = without_former_names(template.spec)
        visitor.go(f"new/{name}")
        assert hidden_in(spec, page) == [], name
        needs = page.locator("h2", has_text="Needs the dataset").all_text_contents()
        assert {text.split()[-1] for text in needs} == template.datasets.keys() - stored, name
        with page.expect_request(f"**{template.route}") as sent:
            page.evaluate("document.querySelector('.launch button').click()")
        assert sent.value.post_data_json == spec, name
        page.evaluate(WRITE_BACK)
        assert meaning(visitor.spec) == meaning(spec), name


def test_an_instruments_own_sample_can_be_seen_and_lifted(visitor):
    visitor.arrive("new/gertler_karadi")
    expect(visitor.field("Instruments to")).to_have_value("2012-06")
    visitor.field("Instruments to").fill("")
    assert visitor.spec["identification"]["sample"] == {"start": "1991-01"}
    visitor.field("Instruments from").fill("")
    assert "sample" not in visitor.spec["identification"]


def test_every_word_of_every_kind_has_a_field(visitor):
    page = visitor.page
    schemas = visitor.site.http.get("/openapi.json").json()["components"]["schemas"]

    def lacking(address, schema, prefix=""):
        visitor.go(f"blank/{address}")
        page.evaluate(UNFOLD)
        paths = page.evaluate(SHOWN)
        drawn = {path.removeprefix(prefix).split(".")[0] for path in paths if prefix in path}
        return schemas[schema]["properties"].keys() - drawn - {"kind"}

    visitor.arrive("new")
    for name, kind in KINDS.items():
        assert lacking(name, kind.spec.__name__) == set(), name
    assert lacking("comparison", "ComparisonSpec") == set()
    for part in ("estimator", "identification"):
        choices = schemas["IrfSpec"]["properties"][part]["discriminator"]["mapping"]
        for name, reference in choices.items():
            schema = reference.rpartition("/")[2]
            assert lacking(f"irf?{part}={name}", schema, f"{part}.") == set(), name


def test_a_word_that_the_page_has_never_heard_of_gets_a_field(visitor):
    document = visitor.site.http.get("/openapi.json").json()
    document["components"]["schemas"]["VarEstimator"]["properties"]["shrink_to"] = {
        "enum": ["zero", "own_mean"],
        "type": "string",
        "default": "zero",
        "description": "Where it goes.",
    }
    visitor.page.route("**/openapi.json", lambda route: route.fulfill(json=document))
    visitor.arrive("blank/irf")
    visitor.card("Estimator").get_by_text("More options").click()
    expect(visitor.field("Shrink to")).to_have_accessible_description("Where it goes.")
    visitor.field("Shrink to").select_option(label="Own mean")
    assert visitor.spec["estimator"] == {"type": "var", "shrink_to": "own_mean"}


def test_a_decimal_comma_never_becomes_two_numbers(visitor):
    visitor.arrive("new/demo_scenario")
    typed = {"0,25": ["0,25"], "0.25,0.5": [0.25, 0.5], "1, none; 2 3": [1, None, 2, 3]}
    for text, path in typed.items():
        visitor.field("Path").fill(text)
        assert visitor.spec["path"] == path
