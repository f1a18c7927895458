"""Earlier runs whose responses the test chooses."""

import numpy as np

import shockline
from shockline import analyses
from shockline.analyses.earlier import EarlierRun
from shockline.analyses.irf.results.tidy import response_table
from shockline.analyses.result import Draws
from shockline.methods.structural.jarocinski_karadi import Parameters
from shockline.resources import Run
from shockline.specs import parse_spec
from shockline.specs.jarocinski_karadi import JarocinskiKaradiParameters

MODEL = {"kind": "structural", "model": "jarocinski_karadi"}
VAR = {
    "kind": "irf",
    "variables": ["demo_macro/rate", "demo_macro/output", "demo_macro/spread"],
    "lags": 2,
    "horizon": 12,
    "estimator": {"type": "bvar", "draws": 200},
    "identification": {"type": "cholesky"},
    "seed": 1,
}
BOOTSTRAP = {"estimator": {"type": "var", "replications": 100}}


def parameters(**changed):
    return Parameters(**JarocinskiKaradiParameters(**changed).model_dump())


def codes(result):
    return [warning.code for warning in result.warnings]


def by_cell(table, *columns):
    return table.set_index(list(columns or ("shock", "variable", "horizon")))


def refusal(spec, data=None):
    try:
        shockline.run(spec, data)
    except shockline.InputError as error:
        return error
    raise AssertionError("the spec ran")


def reading(spec, draws, shocks, variables, frequency="monthly", point=None, **fields):
    """Run `spec` on a made-up run with these `draws`; a bootstrapped one if it has a `point`."""
    series = [{"series": f"made/{name}"} | options for name, options in variables.items()]
    irf = VAR | {"variables": series, "horizon": draws.shape[3] - 1}
    irf |= ({} if point is None else BOOTSTRAP) | fields
    moment = "2020-01-01T00:00:00Z"
    record = Run.model_validate(
        dict.fromkeys(("error", "published_vintage", "schedule", "comparison"))
        | dict.fromkeys(("created_at", "started_at", "finished_at"), moment)
        | {"id": "made", "kind": "irf", "state": "succeeded", "progress": 1, "attempts": 1}
        | {"spec": parse_spec(irf).model_dump(mode="json"), "seed": 1, "inputs": {}}
        | {"code_version": "0", "simulated": True, "diagnostics": {}, "warnings": [], "tables": []}
        | {"sample": {"start": "1990", "end": "2019", "frequency": frequency, "observations": 9}}
    )
    estimate = np.median(draws, axis=0) if point is None else point
    table = response_table(shocks, list(variables), {"estimate": estimate})
    earlier = EarlierRun(record, table, lambda: Draws(draws, tuple(shocks), tuple(variables)))
    return analyses.execute(analyses.plan(parse_spec(spec), {}, earlier), 0)
