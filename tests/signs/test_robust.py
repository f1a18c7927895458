from itertools import product

import numpy as np
import pytest
from scipy.optimize import minimize

from shockline.methods.identification.signs import cones
from shockline.methods.identification.signs.robust import robust_regions
from tests.signs.economy import TWO_SHOCKS, identify, loose_draws, responses

BLOCK = ["rate", "stock"]


def bounds(found):
    """(2, H + 1, N, S), as `responses` lays them out."""
    return np.stack([found.irf_columns[name].T for name in ("mean_lower", "mean_upper")])


def searched(draw, impacts, accepts):
    paths = responses(draw, impacts)
    paths = paths[accepts(paths)]
    return np.stack([paths.min(axis=0), paths.max(axis=0)])


def two_shocks_hold(paths):
    return (paths[:, 0, :2, :2] * [[1, 1], [-1, 1]] > 0).all(axis=(1, 2))


@pytest.mark.parametrize(
    ("shocks", "accepts"),
    [
        (TWO_SHOCKS, two_shocks_hold),
        (
            {"mp": {"rate": {"sign": "+", "horizons": {"end": 2}}}, "other": {"stock": "+"}},
            lambda paths: (paths[:, :3, 0, 0] > 0).all(axis=1) & (paths[:, 0, 1, 1] > 0),
        ),
        (
            {"small": {"rate": {"at_least": 0.1, "at_most": 0.5}}},
            lambda paths: (paths[:, 0, 0, 0] >= 0.1) & (paths[:, 0, 0, 0] <= 0.5),
        ),
        ({"any": {"rate": "+"}}, lambda paths: paths[:, 0, 0, 0] > 0),
    ],
    ids=["baseline", "both reflections", "two arcs", "half circle"],
)
def test_bounds_in_two_dimensions_equal_a_fine_search(shocks, accepts):
    draws, angles = loose_draws(4), np.linspace(0, 2 * np.pi, 40_000)
    turns = np.array([[np.cos(angles), -np.sin(angles)], [np.sin(angles), np.cos(angles)]]).T
    turns = np.concatenate([turns, turns * [1, -1]])
    expected = [
        searched(draws.take([d]), np.linalg.cholesky(draws.covariance[d])[:, :2] @ turns, accepts)
        for d in range(4)
    ]
    found = identify(shocks, draws, block=BLOCK, robust=True)
    assert found.diagnostics["robust_bounds"] == "exact"
    expected = np.mean(expected, axis=0)[..., : len(shocks)]
    np.testing.assert_allclose(bounds(found), expected, atol=3e-4)


@pytest.mark.parametrize(
    "restrictions",
    [
        [("rate", 0, "+")],
        [("rate", 0, "+"), ("stock", 0, "-")],
        [("rate", 0, "+"), ("rate", 1, "+"), ("stock", 0, "-"), ("output", 2, "-")],
        [("rate", 0, "+"), ("stock", 0, "-"), ("output", 1, "0")],
    ],
    ids=len,
)
def test_bounds_for_one_shock_equal_a_constrained_optimiser(restrictions):
    draw, shock = loose_draws(1, degrees=30), {}
    for name, horizon, sign in restrictions:
        shock.setdefault(name, []).append({"sign": sign, "horizons": horizon})
    found = identify({"mp": shock}, draw, robust=True)
    assert found.diagnostics["robust_bounds"] == "exact"

    factor = np.linalg.cholesky(draw.covariance[0])
    paths, start = responses(draw, factor)[0], np.linalg.solve(factor, found.impact[0, :, 0])
    constraints = [{"type": "eq", "fun": lambda q: q @ q - 1}]
    for name, horizon, sign in restrictions:
        row = paths[horizon, ["rate", "stock", "output"].index(name)] * (-1 if sign == "-" else 1)
        constraints.append({"type": "eq" if sign == "0" else "ineq", "fun": row.__matmul__})
    starts = [start, *(start + np.random.default_rng(0).standard_normal((5, 3)))]
    for (end, side), horizon, variable in product(enumerate((1, -1)), (0, 1, 4), range(3)):
        objective = (side * paths[horizon, variable]).__matmul__
        fits = [minimize(objective, q, constraints=constraints, tol=1e-11) for q in starts]
        best = side * min(fit.fun for fit in fits if fit.success)
        assert bounds(found)[end, horizon, variable, 0] == pytest.approx(best, abs=1e-6)


@pytest.mark.parametrize(("inequalities", "zeros"), [(2, 0), (5, 0), (9, 0), (8, 1), (8, 3)])
def test_projections_on_the_cone_equal_a_visit_to_every_face(inequalities, zeros, monkeypatch):
    rng = np.random.default_rng(inequalities)
    rows = rng.standard_normal((30, inequalities, 5)) + np.eye(1, 5) * rng.uniform(0, 4, (30, 1, 1))
    responses = np.concatenate([rng.standard_normal((30, 5, 20)), rows.swapaxes(1, 2)], axis=2)
    arguments = rows, rng.standard_normal((30, zeros, 5)), responses
    by_faces = cones.extremes_on_cone(*arguments)
    monkeypatch.setattr(cones, "_MOST_FACES", 0)
    np.testing.assert_allclose(cones.extremes_on_cone(*arguments), by_faces, atol=1e-9)


def test_sampled_bounds_are_labelled_and_approach_the_exact_ones_from_inside():
    draws = loose_draws(10)
    exact = bounds(identify({"mp": TWO_SHOCKS["mp"]}, draws, robust=True))
    # A bound that never binds leaves the set alone, but rules out the exact search.
    shocks, gaps = {"mp": {**TWO_SHOCKS["mp"], "output": {"at_most": 1e3}}}, []
    for rotations in (30, 10_000):
        found = identify(
            shocks, draws, robust=True, robust_rotations=rotations, max_rotations=10**6
        )
        assert found.diagnostics["robust_bounds"] == "approximate"
        assert found.diagnostics["robust_rotations"] == rotations
        assert [warning.code for warning in found.warnings] == ["approximate_robust_bounds"]
        gap = np.stack([bounds(found)[0] - exact[0], exact[1] - bounds(found)[1]])
        assert gap.min() > -1e-9
        gaps.append(gap.max())
    assert gaps[1] < 0.02 < gaps[0]


def test_a_point_identified_shock_has_sets_of_no_width():
    draws = loose_draws(30)
    found = identify({"last": {"rate": "0", "stock": "0", "output": "+"}}, draws, robust=True)
    expected = responses(draws, np.linalg.cholesky(draws.covariance)[:, :, 2:]).mean(axis=0)
    assert found.diagnostics["robust_bounds"] == "exact"
    np.testing.assert_allclose(bounds(found), [expected, expected], atol=1e-10)


def test_columns_follow_the_listed_order_of_shocks():
    draws = loose_draws(200)
    found = identify(TWO_SHOCKS, draws, block=BLOCK, robust=True)
    assert found.irf_columns["robust_upper_90"][0, 1, 0] <= 1e-12
    assert found.irf_columns["robust_lower_90"][1, 1, 0] >= -1e-12
    paths = responses(draws, found.impact)
    inside = (paths >= found.irf_columns["robust_lower_68"].T) & (
        paths <= found.irf_columns["robust_upper_68"].T
    )
    assert inside.mean(axis=0).min() >= 0.68


@pytest.mark.parametrize("count", [1, 2, 7, 40])
@pytest.mark.parametrize("decimals", [0, 8], ids=["ties", "no ties"])
def test_regions_are_the_shortest_that_hold_enough_sets(count, decimals):
    rng, levels = np.random.default_rng(count), [0.05, 0.68, 0.9, 0.999]
    lower = rng.standard_normal((count, 25)).round(decimals)
    upper = lower + rng.exponential(size=(count, 25)).round(decimals)
    regions = robust_regions(lower, upper, levels)
    for (at, level), cell in product(enumerate(levels), range(25)):
        low, high = lower[:, cell], upper[:, cell]
        holds = ((low >= low[:, None, None]) & (high <= high[:, None])).mean(axis=2) >= level
        start, end = regions[at, :, cell]
        assert end - start == (high - low[:, None])[holds].min()
        assert np.mean((low >= start) & (high <= end)) >= level
