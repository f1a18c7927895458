"""The comparison templates, run on the real data with few draws."""

from functools import cache

import pytest

from shockline import analyses
from shockline.analyses.comparison import combine
from shockline.specs.comparison import ComparisonSpec
from shockline.templates import templates
from tests.support.running import template_tables

NAMES = [name for name, template in templates().items() if template.route == "/v1/comparisons"]
FEW = {"draws": 300, "burn_in": 100, "thin": 1, "replications": 100}


@cache
def compared(name):
    spec, tables = ComparisonSpec.model_validate(templates()[name].spec), template_tables(name)
    assert spec.datasets() == set(tables)
    results = {}
    for label, member in spec.members().items():
        few = {key: value for key, value in FEW.items() if hasattr(member.estimator, key)}
        quick = member.model_copy(update={"estimator": member.estimator.model_copy(update=few)})
        results[label] = analyses.execute(analyses.plan(quick, tables), seed=1)
    return results, combine(spec, {label: result.tables for label, result in results.items()})


@pytest.mark.parametrize("name", NAMES)
def test_every_member_takes_part(name):
    results, combined = compared(name)
    assert combined.warnings == ()
    assert list(combined.tables["irf"].member.unique()) == list(results)
    assert set(combined.tables["agreement"].query("shock == 'mp'").members) == {len(results)}
    pairs = combined.tables["correlations"].query("shock == 'mp' and other_shock == 'mp'")
    assert len(pairs) == len(results) * (len(results) - 1) / 2
    assert (pairs.correlation > 0).all()


def test_the_priors_of_table_b1_differ_in_evidence():
    results, _ = compared("compare_priors")
    evidence = {name: r.diagnostics["log_marginal_likelihood"] for name, r in results.items()}
    for name in ("faster lag decay", "slower lag decay", "tighter overall", "looser overall"):
        assert evidence[name] < evidence["Sims and Zha"]


def test_stocks_fall_after_a_tightening_in_every_subsample():
    results, combined = compared("compare_subsamples")
    assert results["to 2008"].sample.end == "2008-12"
    assert results["from 1979"].sample.start == "1979-07"
    stocks = combined.tables["agreement"].query("shock == 'mp' and variable == 'logsp500'")
    assert set(stocks.query("horizon <= 12").sign) == {"negative"}


def test_three_methods_share_one_normalisation():
    irf = compared("compare_methods")[1].tables["irf"]
    assert irf.query("variable == 'gs1' and horizon == 0").estimate.tolist() == [0.25] * 5
