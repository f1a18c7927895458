"""Calibration of the conjugate VAR's samplers, and the coverage of its priors' bands.

The product scales its prior by the data, which ranks cannot allow: there ψ is 1. The flat prior is
improper, so no model can be drawn from it, and it is judged by coverage alone.
"""

import sys

import numpy as np
from scipy import stats

from benchmarks.calibration.economy import VARIABLES, Economy, monthly_table
from benchmarks.calibration.ranks import KEPT, coverage_table, covered, rank_table
from shockline import analyses
from shockline.methods.identification.signs.restrictions import restrictions_at
from shockline.methods.identification.signs.sampler import draw_admissible
from shockline.methods.identification.signs.scheme import (
    Inequality,
    Observations,
    Scheme,
    Shock,
    Target,
)
from shockline.methods.var.block_exogeneity import restricted_draws
from shockline.methods.var.hierarchy import Hierarchy
from shockline.methods.var.model import VarDraws, regressors
from shockline.specs import parse_spec

DEFAULT = 100

_SIZE, _INITIAL = 3, np.array([2.0, -1.0, 3.0])
_HORIZONS = (0, 4, 12)
_HYPERPRIORS = {
    "tightness": (stats.gamma(1.640388, scale=0.312311), 1e-4, 5),
    "sum_of_coefficients": (stats.gamma(2.618034, scale=0.618034), 1e-4, 50),
    "initial_observation": (stats.gamma(2.618034, scale=0.618034), 1e-4, 50),
}
_OF_VOLATILITY = {f"scale_{j}": (stats.pareto(1), 1, 500) for j in range(3)} | {
    "decay": (stats.beta(3.0357, 1.5089), 0.005, 0.995)
}


def _scales(elapsed, first, second, third, decay):
    later = 1 + (third - 1) * decay ** np.maximum(elapsed - 2, 0)
    return np.select([elapsed < 0, elapsed == 0, elapsed == 1], [1, first, second], later)


def _simulated(coefficients, errors):
    """Outcomes and regressors of a VAR(1) with an intercept."""
    values = [_INITIAL]
    for error in errors:
        values.append(np.append(values[-1], 1) @ coefficients + error)
    values = np.array(values)
    return values[1:], regressors(values, 1, values[:, :0])


def _from_glp_prior(at, rng):
    """B and Σ given the dummy observations, which the prior mean fits exactly."""
    dummies = np.vstack(
        [
            np.pad(np.diag(_INITIAL), ((0, 0), (0, 1))) / at["sum_of_coefficients"],
            np.append(_INITIAL, 1) / at["initial_observation"],
        ]
    )
    precision = np.diag([at["tightness"] ** -2] * _SIZE + [1e-5]) + dummies.T @ dummies
    covariance = stats.invwishart.rvs(_SIZE + 2 + len(dummies), np.eye(_SIZE), random_state=rng)
    noise = np.linalg.solve(np.linalg.cholesky(precision).T, rng.normal(size=(_SIZE + 1, _SIZE)))
    return np.eye(_SIZE + 1, _SIZE) + noise @ np.linalg.cholesky(covariance).T, covariance


def hierarchy_ranks(rng, turbulent):
    """For the GLP prior with sampled hyperparameters, and so many `turbulent` periods."""
    hyperpriors = _HYPERPRIORS | (_OF_VOLATILITY if turbulent else {})
    elapsed, outcomes = np.arange(-30, turbulent), np.inf
    # Choosing by the data leaves the ranks uniform, and keeps out paths that overflow.
    while np.abs(outcomes).max() > 1e5:
        at = {
            name: prior.ppf(rng.uniform(*prior.cdf(bounds)))
            for name, (prior, *bounds) in hyperpriors.items()
        }
        coefficients, covariance = _from_glp_prior(at, rng)
        errors = rng.multivariate_normal(np.zeros(_SIZE), covariance, len(elapsed))
        if turbulent:
            errors *= _scales(elapsed, *(at[name] for name in _OF_VOLATILITY))[:, None]
        outcomes, design = _simulated(coefficients, errors)

    known = np.zeros(_SIZE, bool), "glp", {}, elapsed if turbulent else None, np.ones(_SIZE)
    model = Hierarchy(outcomes, design, 1, *known)
    target, free = model.hyperposterior, len(hyperpriors)
    chain = {"draws": KEPT, "burn_in": 150 * free, "thin": 4 * free, "chains": 1}
    values = target.sample(target.mode(), rng, **chain).values
    draws = model.draw_for_each(values, rng)
    ranks = {name: (own < at[name]).sum() for name, own in zip(target.free, values.T, strict=True)}
    return ranks | {
        "own lag": (draws.coefficients[:, 0, 0] < coefficients[0, 0]).sum(),
        "lag of another variable": (draws.coefficients[:, 1, 0] < coefficients[1, 0]).sum(),
        "variance of a residual": (draws.covariance[:, 2, 2] < covariance[2, 2]).sum(),
    }


def rule_ranks(rng):
    """The first equation omits the third variable, and the first rises with the second.

    Σ ~ IW(I, N + 2) means p(A0) ∝ det(A0)² exp(-|A0|² / 2), also where an entry is 0. The truth
    comes from that by resampling normal matrices, which shares nothing with the sampler's weights.
    Six observations leave those weights uneven.
    """
    pool = rng.standard_normal((20_000, _SIZE, _SIZE))
    pool[:, :, 0] = np.abs(pool[:, :, 0]) * [1, -1, 0]
    weights = np.linalg.det(pool) ** 2
    equations = pool[rng.choice(len(pool), p=weights / weights.sum())]
    impact = np.linalg.inv(equations).T
    noise = np.sqrt([[0.01]] * _SIZE + [[1e5]]) * rng.normal(size=(_SIZE + 1, _SIZE))
    outcomes, design = _simulated(noise @ impact.T, rng.normal(size=(6, _SIZE)) @ impact.T)

    known = np.ones(_SIZE, bool), "minnesota", {"tightness": 0.1}, None, np.ones(_SIZE)
    draws = VarDraws(*Hierarchy(outcomes, design, 1, *known).posterior({}).draw(1000, rng), 1)
    signs = tuple(Inequality(((Target("rule", at), sign),)) for at, sign in ((0, 1), (1, -1)))
    scheme = Scheme((Shock(signs, (Target("rule", 2),)),), (0, 1, 2), _SIZE)
    restrictions = restrictions_at(scheme, draws, Observations(outcomes, outcomes[:, :0]), rng)
    found = draw_admissible(restrictions, draws, rng, joint=True, most_tries=1000)
    some = rng.choice(len(found.source), KEPT, replace=False)
    covariance = draws.covariance[found.source[some]]
    impacts = restrictions.basis[found.source[some]] @ found.columns[some].mT

    def quantities(impact, precision):
        equation = (precision @ impact)[..., 0]
        return {
            "coefficient of the rule": -equation[..., 1] / equation[..., 0],
            "impact on the policy variable": impact[..., 0, 0],
            "impact on the omitted variable": impact[..., 2, 0],
            "precision of the omitted variable": precision[..., 2, 2],
        }

    truth = quantities(impact, equations @ equations.T)
    drawn = quantities(impacts, np.linalg.inv(covariance))
    return {name: (drawn[name] < truth[name]).sum() for name in truth}


def block_ranks(rng):
    """The first variable is foreign. The others are regressed on all lags and on its current value.

    The truth comes from the priors of those two regressions, not from splicing two VARs.
    """
    deviations = np.sqrt([[0.04]] * _SIZE + [[1e5]])
    variance = stats.invwishart.rvs(1 + 2, 1, random_state=rng)
    foreign = np.sqrt(variance) * deviations * rng.normal(size=(_SIZE + 1, 1))
    foreign[1:_SIZE] = 0
    remainder = stats.invwishart.rvs(_SIZE + 2, np.eye(_SIZE - 1), random_state=rng)
    noise = rng.normal(size=(_SIZE + 2, _SIZE - 1)) @ np.linalg.cholesky(remainder).T
    loadings = np.append(1, noise[0])[None]
    coefficients = foreign @ loadings + np.pad(deviations * noise[1:], ((0, 0), (1, 0)))
    covariance = variance * loadings.T @ loadings + np.pad(remainder, (1, 0))
    errors = rng.multivariate_normal(np.zeros(_SIZE), covariance, 12)
    outcomes, design = _simulated(coefficients, errors)

    def drawn(size, kept):
        known = np.ones(size, bool), "minnesota", {"tightness": 0.2}, None, np.ones(size)
        posterior = Hierarchy(outcomes[:, :size], design[:, kept], 1, *known).posterior({})
        return VarDraws(*posterior.draw(KEPT, rng), 1)

    def quantities(coefficients, covariance):
        return {
            "foreign own lag": coefficients[..., 0, 0],
            "foreign lag at home": coefficients[..., 0, 1],
            "domestic own lag": coefficients[..., 1, 1],
            "foreign variance": covariance[..., 0, 0],
            "covariance across the blocks": covariance[..., 0, 1],
            "domestic variance": covariance[..., 2, 2],
        }

    draws = restricted_draws(drawn(_SIZE, slice(None)), drawn(1, [0, _SIZE]))
    truth, found = (
        quantities(coefficients, covariance),
        quantities(draws.coefficients, draws.covariance),
    )
    return {name: (found[name] < truth[name]).sum() for name in truth}


def _one_economy(rng, estimator, outburst):
    """Coverage (2, horizons) of the responses to recursive shocks, in 240 months to 2020-12."""
    economy, elapsed = Economy().recursive(), np.arange(-430, 10)
    shocks = rng.standard_normal((len(elapsed), _SIZE))
    shocks *= _scales(elapsed, 15, 60, 25, 0.75)[:, None] if outburst else 1
    values = economy.propagate(1 + shocks @ economy.impact.T)[-240:]
    spec = {
        "kind": "irf",
        "variables": [f"economy/{name}" for name in VARIABLES],
        "lags": 4,
        "horizon": max(_HORIZONS),
        "estimator": {"type": "bvar", "draws": 200} | estimator,
        "identification": {"type": "cholesky", "shocks": [VARIABLES[0]]},
    }
    planned = analyses.plan(parse_spec(spec), {"economy": monthly_table(values, "2001-01")})
    table = analyses.execute(planned, int(rng.integers(2**32))).tables["irf"]
    return covered(table, economy.responses(max(_HORIZONS))[0])[..., _HORIZONS].mean(axis=1)


def _coverage(replications, rng):
    scaled = {"volatility": {"start": "2020-03"}}
    designs = {
        "`flat`": ({"prior": "flat"}, False),
        "`glp` at the mode": ({"prior": "glp"}, False),
        "`glp`, sampled": ({"prior": "glp", "hyperparameters": "sampled", "burn_in": 100}, False),
        "`flat`, a pandemic ignored": ({"prior": "flat"}, True),
        "`flat`, a pandemic with `volatility`": ({"prior": "flat"} | scaled, True),
        "`minnesota`, a pandemic with `volatility`": (scaled, True),
    }
    shares = {
        name: np.mean([_one_economy(rng, *design) for _ in range(replications)], axis=0)
        for name, design in designs.items()
    }
    return coverage_table("bvar", [f"horizon {horizon}" for horizon in _HORIZONS], shares)


def report(replications: int = DEFAULT) -> str:
    """The quick samplers, of a rule and of a block, take twenty times the replications."""
    streams, many = np.random.default_rng(2015).spawn(5), range(replications)
    more = range(20 * replications)
    tables = [
        rank_table("Sampled `glp`", [hierarchy_ranks(streams[0], 0) for _ in many]),
        rank_table("With `volatility`", [hierarchy_ranks(streams[1], 10) for _ in many]),
        rank_table("Policy rule", [rule_ranks(streams[2]) for _ in more]),
        rank_table("`block_exogenous`", [block_ranks(streams[4]) for _ in more]),
        _coverage(replications, streams[3]),
    ]
    return "\n\n".join(tables)


if __name__ == "__main__":
    print(report(*map(int, sys.argv[1:])))
