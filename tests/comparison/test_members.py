import pytest
from pydantic import ValidationError

from shockline.errors import InputError
from shockline.specs.comparison import ComparisonSpec

BASE = {
    "kind": "irf",
    "variables": ["macro/rate", "macro/output"],
    "sample": {"start": "1990-01", "end": "2010-12"},
    "estimator": {"type": "bvar", "prior": "glp", "draws": 500},
    "identification": {"type": "sign", "shocks": {"mp": {"rate": "+", "output": "-"}}},
}
PROXY = {"type": "proxy", "shocks": [{"name": "mp", "instrument": "events/ff4"}]}


def comparison(base=None, **fields):
    return ComparisonSpec.model_validate({"base": BASE | (base or {}), **fields})


def patched(patch):
    return comparison(variations={"one": patch}).members()["one"]


def test_objects_merge_and_null_restores_the_default():
    member = patched({"sample": {"end": None}, "estimator": {"tightness": 0.1, "draws": None}})
    assert (member.sample.start, member.sample.end) == ("1990-01", None)
    estimator = member.estimator
    assert (estimator.prior, estimator.tightness, estimator.draws) == ("glp", 0.1, 2000)


def test_lists_and_restrictions_are_replaced():
    shocks = {"mp": {"rate": {"at_least": 0.1}, "output": None}}
    member = patched({"variables": ["macro/rate"], "identification": {"shocks": shocks}})
    assert [series.result_name for series in member.variables] == ["rate"]
    assert list(member.identification.shocks["mp"]) == ["rate"]
    assert member.identification.shocks["mp"]["rate"][0].sign is None


def test_another_type_starts_afresh_and_the_same_type_merges():
    member = patched({"estimator": {"type": "var"}, "identification": PROXY})
    assert (member.estimator.type, member.identification.type) == ("var", "proxy")
    assert patched({"estimator": {"type": "bvar"}}).estimator.prior == "glp"


def test_a_grid_crosses_values_and_named_patches_in_the_order_written():
    samples = {"full": {}, "early": {"sample": {"end": "2000"}}}
    members = comparison(grid={"estimator.tightness": [0.2, None], "span": samples}).members()
    assert {name: (m.estimator.tightness, m.sample.end) for name, m in members.items()} == {
        "estimator.tightness=0.2, full": (0.2, "2010-12"),
        "estimator.tightness=0.2, early": (0.2, "2000"),
        "estimator.tightness=null, full": (None, "2010-12"),
        "estimator.tightness=null, early": (None, "2000"),
    }
    assert [name[-4:] for name in members] == ["full", "arly", "full", "arly"]


def test_members_are_the_same_after_the_spec_is_stored():
    grid = {"lags": [1, 2], "sample.end": [None, "2005"], "how": {"iv": {"identification": PROXY}}}
    spec = comparison(grid=grid, normalize={"variable": "rate", "size": 0.25})
    again = ComparisonSpec.model_validate_json(spec.model_dump_json())
    assert list(again.members().items()) == list(spec.members().items())
    assert {member.normalize.size for member in again.members().values()} == {0.25}


def test_each_member_keeps_the_pins_of_the_datasets_that_it_reads():
    variations = {"signs": {}, "iv": {"identification": PROXY}}
    spec = comparison({"vintages": {"macro": 2, "events": 5}}, variations=variations)
    assert spec.datasets() == {"macro", "events"}
    assert [m.vintages for m in spec.members().values()] == [
        {"macro": 2},
        {"macro": 2, "events": 5},
    ]


@pytest.mark.parametrize(
    ("fields", "field", "words"),
    [
        ({"variations": {"a": {}, "b": {"lag": 3}}}, "variations.b", "'b': lag: unknown field"),
        ({"grid": {"lags": [1, -1], "horizon": [4]}}, "grid.lags", "'lags=-1, horizon=4': lags"),
        ({"grid": {"lags.inner": [1]}}, "grid.lags.inner", "valid integer"),
        ({"grid": {"lags": [1, 1]}}, "grid", "twice"),
        ({"grid": {"lags": list(range(9)), "horizon": list(range(9))}}, "grid", "81 members"),
        ({"variations": {"a": {"publish": "x"}}}, "variations.a", "publish nothing"),
        ({"variations": {"a": {"normalize": None}}}, "variations.a", "one normalisation"),
        ({"variations": {"a": {}}, "base": {"publish": "x"}}, "base.publish", "publish nothing"),
        ({"variations": {"a": {}}, "base": {"vintages": {"x": 1}}}, "base.vintages.x", "No member"),
    ],
)
def test_a_bad_member_is_named(fields, field, words):
    with pytest.raises(InputError) as error:
        comparison(**fields).members()
    assert words in error.value.message
    assert error.value.field == field


@pytest.mark.parametrize(
    "fields",
    [
        {},
        {"variations": {}},
        {"variations": {"a": {}}, "grid": {"lags": [1]}},
        {"variations": {"a": {}}, "same_shocks": {"x": ["mp"], "y": ["mp"]}},
    ],
)
def test_malformed_comparisons(fields):
    with pytest.raises(ValidationError):
        comparison(**fields)
