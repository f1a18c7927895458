"""Simulation-based calibration of the Gibbs sampler, and the coverage of its bands."""

from dataclasses import replace

import numpy as np
from scipy import stats

from benchmarks.calibration.ranks import KEPT, coverage_table, covered, rank_table
from benchmarks.calibration.surprise_economy import (
    SIGNS,
    as_table,
    economy_spec,
    simulate,
    surprise_economy,
)
from shockline import analyses
from shockline.methods.var.model import regressors
from shockline.methods.var.surprise.model import surprise_model
from shockline.methods.var.surprise.prior import Prior
from shockline.methods.var.surprise.sampler import sample_posterior
from shockline.specs import parse_spec

DEFAULT = 500

_SURPRISES, _SIZE, _LAGS, _PERIODS = 2, 4, 2, 50
_HORIZONS = (0, 4, 12)


def _holes():
    """Surprises that start late and have a gap; a macro hole; a ragged end."""
    holes = np.zeros((_PERIODS, _SIZE), dtype=bool)
    holes[_LAGS:10, :_SURPRISES] = holes[30, 1] = holes[20:22, 2] = holes[-3:, 3] = True
    return holes


def _quantities(coefficients, covariance, values):
    """Of one draw. The last is sensitive to everything at once (Modrák and others, 2023)."""
    design = regressors(values, _LAGS, np.empty((_PERIODS, 0)))
    residuals = values[_LAGS:] - design @ coefficients
    fit = np.vdot(residuals, np.linalg.solve(covariance, residuals.T).T)
    return {
        "own lag": coefficients[2, 2],
        "lag of a surprise": coefficients[0, 3],
        "intercept": coefficients[-1, 2],
        "variance of a surprise": covariance[0, 0],
        "variance of a residual": covariance[3, 3],
        "covariance of the two": covariance[0, 3],
        "surprise before the series starts": values[5, 0],
        "surprise in a gap": values[30, 1],
        "macro value in a hole": values[20, 2],
        "macro value at the ragged end": values[-1, 3],
        "log likelihood": -fit - len(residuals) * np.linalg.slogdet(covariance)[1],
    }


def ranks_of_truth(rng):
    """Draw a model from the prior and data from it, and rank it among its posterior draws.

    The product scales its prior by the data, which this check cannot allow: here it is fixed.
    """
    width = _SIZE * _LAGS + 1
    mean, deviation = 0.5 * np.eye(width, _SIZE)[:, _SURPRISES:], 0.15
    prior = Prior(np.eye(width) / deviation, mean / deviation, _SIZE + 2)
    coefficients = np.pad(rng.normal(mean, deviation), ((0, 0), (_SURPRISES, 0)))
    covariance = stats.invwishart.rvs(prior.degrees, np.eye(_SIZE), random_state=rng)
    values = rng.multivariate_normal(np.zeros(_SIZE), covariance, _PERIODS)
    values[:_LAGS] = 0.0
    for period in range(_LAGS, _PERIODS):
        values[period] += np.append(values[period - _LAGS : period][::-1], 1.0) @ coefficients
    truth = _quantities(coefficients, covariance, values)

    holes, usable = _holes(), np.ones(_PERIODS - _LAGS, dtype=bool)
    observed, outside = np.where(holes, np.nan, values), np.empty((_PERIODS, 0))
    model = surprise_model(observed, outside, usable, surprises=_SURPRISES, lags=_LAGS)
    rows = model.rows * model.scale + model.centre
    model = replace(model, rows=rows, centre=0 * model.centre, scale=np.ones_like(model.scale))
    sampled = sample_posterior(model, prior, rng, draws=KEPT, burn_in=100, thin=6)
    draws = model.in_data_units(sampled.coefficients, sampled.precision, sampled.deviations)

    ranks = dict.fromkeys(truth, 0)
    for *parameters, imputed in zip(
        draws.coefficients, draws.covariance, draws.imputed, strict=True
    ):
        observed[holes] = imputed
        for name, value in _quantities(*parameters, observed).items():
            ranks[name] += int(value < truth[name])
    return ranks


def _one_economy(rng, identification, estimator):
    """Coverage (2, horizons + 1) of the macro responses, and then of the imputed values."""
    economy = surprise_economy(rng.uniform() if identification["type"] == "sign" else 0.0)
    values, _ = simulate(economy, rng)
    holes = np.zeros(values.shape, dtype=bool)
    holes[2:62, :2] = holes[200, 3] = holes[-4:, 4] = True
    spec = economy_spec(estimator | {"impute": True}, identification=identification)
    planned = analyses.plan(parse_spec(spec), {"e": as_table(np.where(holes, np.nan, values))})
    tables = analyses.execute(planned, int(rng.integers(2**32))).tables
    responses = covered(tables["irf"], economy.responses(spec["horizon"])[:2])[:, :, 2:]
    imputed = covered(tables["imputed"], values[holes]).mean(axis=1)
    return np.column_stack([responses[..., _HORIZONS].mean(axis=(1, 2)), imputed])


def _coverage(replications, rng):
    designs = {
        "Cholesky": ({"type": "cholesky"}, {}),
        "Cholesky, tightness 1": ({"type": "cholesky"}, {"tightness": 1.0}),
        "signs, true rotation uniform": ({"type": "sign", "shocks": SIGNS}, {}),
    }
    columns = [*(f"horizon {horizon}" for horizon in _HORIZONS), "imputed values"]
    shares = {
        name: np.mean([_one_economy(rng, *design) for _ in range(replications)], axis=0)
        for name, design in designs.items()
    }
    return coverage_table("surprise_bvar", columns, shares)


def report(replications: int = DEFAULT) -> str:
    """The coverage study, whose runs are longer, takes a third of the replications."""
    first, second = np.random.default_rng(2020).spawn(2)
    ranks = rank_table("Gibbs sampler", [ranks_of_truth(first) for _ in range(replications)])
    return f"{ranks}\n\n{_coverage(-(-replications // 3), second)}"


if __name__ == "__main__":
    print(report())
