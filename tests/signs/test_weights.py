"""The weights of zero and narrative restrictions, against their definitions."""

import numpy as np
import pytest
from scipy.linalg import null_space

from shockline.methods.identification.signs.narrative import narrative_weights
from shockline.methods.identification.signs.restrictions import restrictions_at
from shockline.methods.identification.signs.rotations import try_rotations
from shockline.methods.identification.signs.sampler import draw_admissible
from shockline.methods.identification.signs.scheme import (
    Contribution,
    Inequality,
    Observations,
    Scheme,
    Shock,
    Target,
)
from shockline.methods.identification.signs.zeros import log_zero_weights
from shockline.methods.var.model import VarDraws
from tests.signs.economy import (
    IMPACT,
    TWO_SHOCKS,
    haar_impacts,
    history,
    identify,
    least_p_value,
    loose_draws,
    residuals,
    responses,
)

RISES = (Inequality(((Target("response", 0), 1.0),)),)


def restricted(shocks, draws, block=(0, 1, 2), cumulated=()):
    values = history()[0]
    scheme = Scheme(tuple(shocks), block, len(block), cumulated=cumulated, in_data_units=True)
    observed = Observations(values, values[:, :0])
    return restrictions_at(scheme, draws, observed, np.random.default_rng(0))


def with_zeros(zeros):
    """A zero is a variable and a horizon, or a variable and None for the shock's equation."""

    def target(variable, horizon):
        return (
            Target("rule", variable) if horizon is None else Target("response", variable, horizon)
        )

    return [Shock(RISES, tuple(target(*zero) for zero in own)) for own in zeros]


def jacobian(function, point, step=1e-6):
    moves = step * np.eye(len(point))
    return np.column_stack([function(point + d) - function(point - d) for d in moves]) / (2 * step)


def numerical_log_weight(coefficients, impact, zeros, cumulated):
    """|det A0|^-(2n + m + 1) over the volume element of θ -> (B, Σ, w) on the surface of zeros."""
    fixed = np.random.default_rng(0).standard_normal((3, 3))

    def reduced(theta):
        a0, a_plus = theta[:9].reshape(3, 3), theta[9:].reshape(7, 3)
        inverse = np.linalg.inv(a0)
        return VarDraws((a_plus @ inverse)[None], (inverse.T @ inverse)[None], 2), inverse.T

    def zero_values(theta):
        rows = rows_of(*reduced(theta))
        return np.array([rows[h][i, j] for j, own in enumerate(zeros) for i, h in own])

    def rows_of(draw, impact):
        paths = responses(draw, impact)[0]
        paths[:, cumulated] = paths[:, cumulated].cumsum(axis=0)
        return dict(enumerate(paths)) | {None: np.linalg.inv(impact).T}

    def coordinates(theta):
        draw, impact = reduced(theta)
        factor = np.linalg.cholesky(draw.covariance[0])
        rotation, paths = np.linalg.solve(factor, impact), rows_of(draw, factor)
        spheres = []
        for j, own in enumerate(zeros):
            taken = np.vstack([rotation[:, :j].T, *(paths[h][i] for i, h in own), fixed])[:3]
            basis, triangle = np.linalg.qr(taken.T)
            free = (basis * np.sign(triangle.diagonal()))[:, j + len(own) :]
            spheres.append(free.T @ rotation[:, j])
        return np.concatenate([draw.coefficients.ravel(), draw.covariance.ravel(), *spheres])

    a0 = np.linalg.inv(impact).T
    theta = np.r_[a0.ravel(), (coefficients @ a0).ravel()]
    along = jacobian(coordinates, theta) @ null_space(jacobian(zero_values, theta))
    return -(2 * 3 + 7 + 1) * np.linalg.slogdet(a0)[1] - np.linalg.slogdet(along.T @ along)[1] / 2


@pytest.mark.parametrize(
    "zeros",
    [
        [[(2, 0)], [], []],
        [[(2, 0)], [(1, 0)], []],
        [[(2, 1), (1, 4)], [(2, 3)], []],
        [[], [(1, 2)], []],
        [[(2, None)], [], []],
        [[(2, None), (1, 0)], [(2, 2)], []],
        [[(1, 1)], [(2, None)], []],
    ],
    ids=str,
)
@pytest.mark.parametrize("cumulated", [[], [2]])
def test_zero_weights_equal_the_numerical_volume_element(zeros, cumulated):
    draws = loose_draws(6)
    restrictions = restricted(with_zeros(zeros), draws, cumulated=tuple(cumulated))
    source, columns = try_rotations(restrictions, np.arange(6), 1, np.random.default_rng(1))
    ours = log_zero_weights(restrictions, draws, source, columns)
    impacts = restrictions.basis[source] @ columns.swapaxes(1, 2)
    theirs = np.array(
        [
            numerical_log_weight(b, a, zeros, cumulated)
            for b, a in zip(draws.coefficients, impacts, strict=True)
        ]
    )
    assert np.ptp(ours) > 0.1
    np.testing.assert_allclose(ours - ours[0], theirs - theirs[0], atol=1e-5)


def test_zeros_are_weighed_as_if_the_variables_were_standardized():
    shocks = {"mp": {"rate": "+", "output": {"sign": "0", "horizons": 1}, "stock": "-"}}
    draws = loose_draws(500)
    deviations = np.sqrt(draws.covariance.diagonal(axis1=1, axis2=2).mean(axis=0))

    def impacts(units, **options):
        slopes = draws.coefficients * units / np.r_[units, units, 1][:, None]
        rescaled = VarDraws(slopes, draws.covariance * np.outer(units, units), draws.lags)
        return identify(shocks, rescaled, **options).impact[:, :, 0] / units

    papers, percent = impacts(1 / deviations, zero_weights="data_units"), np.array([1, 100.0, 1])
    np.testing.assert_allclose(impacts(percent), papers, atol=1e-8)
    assert impacts(percent, zero_weights="data_units")[:, 1].mean() < 1.1 * papers[:, 1].mean()


def test_weighted_draws_do_not_depend_on_which_shock_is_drawn_first():
    draws, zeros = loose_draws(5000), [[(2, 0)], [(1, 1)]]
    weighted, raw = [], []
    for order in (1, -1):
        restrictions, rng = restricted(with_zeros(zeros[::order]), draws), np.random.default_rng(4)
        found = draw_admissible(restrictions, draws, rng, joint=True, most_tries=100)
        impact = restrictions.basis[found.source] @ found.columns[:, ::order].swapaxes(1, 2)
        paths = responses(draws.take(found.source), impact, 1)
        np.testing.assert_allclose([paths[:, 0, 2, 0], paths[:, 1, 1, 1]], 0, atol=1e-10)
        weighted.append(impact[:, :2])
        _, columns = try_rotations(restrictions, np.arange(5000), 1, rng)
        raw.append((restrictions.basis @ columns[:, ::order].swapaxes(1, 2))[:, :2])
    assert least_p_value(*weighted) > 1e-3
    assert least_p_value(*raw) < 1e-6


def test_zeros_on_a_rule_take_one_degree_of_freedom_from_its_block_of_the_precision():
    """Σ⁻¹ is Wishart(R), and weights |Z Σ⁻¹ Z'|^(-1/2) make that block Wishart(R - 1)."""
    draws, degrees, rng = loose_draws(20_000), 8, np.random.default_rng(1)
    restrictions = restricted(with_zeros([[(1, None), (2, None)]]), draws)
    found = draw_admissible(restrictions, draws, rng, joint=True, most_tries=100)
    precision = np.linalg.inv(draws.covariance[found.source])
    equation = precision @ restrictions.basis[found.source] @ found.columns.mT
    np.testing.assert_allclose(equation[:, 1:], 0, atol=1e-9)
    unit = np.linalg.inv(IMPACT @ IMPACT.T * (degrees - 4))[1:, 1:]
    whitened = np.linalg.solve(unit, precision[:, 1:, 1:].mean(axis=0))
    np.testing.assert_allclose(whitened, (degrees - 1) * np.eye(2), atol=0.1)


def test_recursive_zeros_give_the_cholesky_factor():
    draws = loose_draws(40)
    shocks = {
        "first": {"rate": "+"},
        "second": {"rate": "0", "stock": "+"},
        "third": {"rate": "0", "stock": "0", "output": "+"},
    }
    found = identify(shocks, draws)
    factor = np.linalg.cholesky(draws.covariance[found.source])
    np.testing.assert_allclose(found.impact, factor, atol=1e-10)
    assert not np.triu(found.impact, 1).any()


@pytest.mark.parametrize("rank", ["largest", "smallest"])
def test_narrative_weights_in_closed_form(rank):
    """Of two normal shocks with effects a and b, |a e1| > |b e2| with chance atan|a/b| 2/π."""
    draws = loose_draws(300)
    shocks = [Shock(RISES, (), (Contribution(1, 58, 58, rank),))]
    restrictions, rng = restricted(shocks, draws, block=(0, 1)), np.random.default_rng(1)
    source, columns = try_rotations(restrictions, np.arange(300), 1, rng)
    effects = np.abs(restrictions.basis[source] @ columns.swapaxes(1, 2))[:, 1]
    chance = 2 / np.pi * np.arctan(effects[:, 0] / effects[:, 1])
    chance = chance if rank == "largest" else 1 - chance
    weights = narrative_weights(restrictions, source, columns, rng)
    np.testing.assert_allclose(1 / weights, chance, atol=0.06)
    assert np.ptp(chance) > 0.7


def contributions(draws, impact, shocks):
    """Of each shock (A, M, 3) to output over two periods, from `shocks` (A, M, 2, 3)."""
    effects = responses(draws, impact, 1)[:, ::-1, 2]
    return np.abs((effects[:, None] * shocks).sum(axis=2))


RANKS = {
    "largest": lambda parts: parts[..., 0] > parts[..., 1:].max(axis=-1),
    "overwhelming": lambda parts: parts[..., 0] > parts[..., 1:].sum(axis=-1),
    "smallest": lambda parts: parts[..., 0] < parts[..., 1:].min(axis=-1),
    "negligible": lambda parts: parts[..., 0] < parts[..., 1:].sum(axis=-1),
}


@pytest.mark.parametrize("rank", RANKS)
def test_narrative_draws_match_the_papers_algorithm(rank):
    draws, rng = loose_draws(2000), np.random.default_rng(5)
    window = {"start": "1985-01", "end": "1985-02"}
    narrative = [
        {"shock": "mp", "date": "1985-01", "sign": "+"},
        {"shock": "mp", "date": window, "variable": "output", "contribution": rank},
    ]
    found = identify(TWO_SHOCKS, draws, narrative=narrative)

    def fits(draws, impact, shocks):
        return (shocks[:, :, 0, 0] > 0) & RANKS[rank](contributions(draws, impact, shocks))

    def actual(draws, impact, errors):
        return fits(draws, impact, (errors @ np.linalg.inv(impact).swapaxes(1, 2))[:, None])[:, 0]

    errors, own = residuals(draws)[:, 58:60], draws.take(found.source)
    rest = np.linalg.eigh(own.covariance - found.impact @ found.impact.swapaxes(1, 2))
    third = rest.eigenvectors[:, :, 2:] * np.sqrt(rest.eigenvalues[:, None, 2:])
    assert actual(own, np.concatenate([found.impact, third], axis=2), errors[found.source]).all()

    source = np.tile(np.arange(2000), 30)
    impact = haar_impacts(draws.take(source), rng)
    impact *= np.sign(impact[:, :1])
    signed = (impact[:, 1, 0] < 0) & (impact[:, 1, 1] > 0)
    source, impact = source[signed], impact[signed]
    kept = actual(draws.take(source), impact, errors[source])
    source, impact = source[kept], impact[kept]
    fresh = rng.standard_normal((len(source), 300, 2, 3))
    weights = 301 / (1 + fits(draws.take(source), impact, fresh).sum(axis=1))
    plain = impact[rng.choice(len(source), 600, p=weights / weights.sum())]
    assert least_p_value(found.impact, plain) > 1e-3
    if rank == "overwhelming":
        assert least_p_value(found.impact, impact) < 1e-6
