"""Specs and files on the simulated data, for tests of the service."""

from shockline.demo import demo_tables
from shockline.templates import templates

DECOMPOSE = templates()["demo_decompose"].spec
QUICK_IRF = {
    "kind": "irf",
    "variables": ["demo_macro/rate", "demo_macro/output"],
    "lags": 2,
    "horizon": 6,
    "estimator": {"type": "bvar", "draws": 200},
    "identification": {"type": "cholesky"},
    "seed": 1,
}


def sampler(sweeps):
    """A Gibbs run that lasts in proportion to `sweeps`, and whose results are small."""
    spec = templates()["demo_irf"].spec
    return spec | {"estimator": spec["estimator"] | {"draws": 200, "burn_in": sweeps, "thin": 1}}


def events_csv(rows=slice(None), **columns):
    return demo_tables()["demo_events"].tidy().assign(**columns).iloc[rows].to_csv(index=False)


def decompose(dataset, **fields):
    return DECOMPOSE | {"dataset": dataset} | fields
