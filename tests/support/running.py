"""Running specs in the test's own process."""

import pandas as pd

from shockline import analyses
from shockline.demo import demo_tables
from shockline.specs import parse_spec
from shockline.tables.periods import PERIOD_CODES
from shockline.tables.table import Table
from shockline.templates import templates
from tests.support.material import (
    acceptance_case,
    acceptance_checker,
    acceptance_document,
    real_table,
)


def plan_spec(spec, **tables):
    return analyses.plan(parse_spec(spec), tables)


def run_spec(spec, **tables):
    return analyses.execute(plan_spec(spec, **tables), spec.get("seed", 0))


def periodic_table(columns, start="1980-01", frequency="monthly"):
    """A table of consecutive periods from a dict of arrays."""
    frame = pd.DataFrame(columns, dtype=float)
    periods = pd.period_range(start, periods=len(frame), freq=PERIOD_CODES[frequency])
    return Table(frame.set_axis(periods.to_timestamp().as_unit("us").rename("date")), frequency)


def event_table(dates, columns, timezone=None):
    index = pd.DatetimeIndex(dates, name="date").as_unit("us")
    frame = pd.DataFrame(columns).set_axis(index).sort_index(kind="stable")
    numbers = frame.select_dtypes(["number", "bool"]).columns
    return Table(frame.astype(dict.fromkeys(numbers, float)), "event", timezone)


def template_tables(name):
    """The tables that a template reads."""
    tables = {}
    for dataset, need in templates()[name].datasets.items():
        if need.template:
            tables[dataset] = run_template(need.template).dated
        elif need.file:
            tables[dataset] = real_table(need.file, **need.options)
        else:
            tables[dataset] = demo_tables()[dataset]
    return tables


def run_template(name):
    return run_spec(templates()[name].spec, **template_tables(name))


def check_acceptance(name):
    """Run an acceptance case without a server, judge it by its own rules, return the result."""
    spec, tables, rules = acceptance_case(name)
    for earlier in acceptance_document(name).get("before", []):
        tables[earlier["publish"]] = run_spec(earlier, **tables).dated
    result = run_spec(spec, **tables)
    checker = acceptance_checker()
    run = {"diagnostics": result.diagnostics, "warnings": [vars(w) for w in result.warnings]}
    for rule in rules:
        if "same_as" in rule:
            other = run_spec(rule["same_as"], **tables).tables[rule["table"]]
            wanted = _rows(other[[*rule["keys"], *rule["columns"]]])
            checker.compare_table(_rows(result.tables[rule["table"]]), rule, wanted)
        elif "table" in rule:
            checker.compare_table(_rows(result.tables[rule["table"]]), rule)
        else:
            checker.verify("", run, rule)
    return result


def _rows(frame):
    return acceptance_checker().rows_of(frame.to_csv(index=False))
