import numpy as np
import pytest

from benchmarks.calibration.economy import Economy
from shockline import analyses
from shockline.methods.var.resampling import Innovations, block_sample, wild_sample
from tests.irf.support import TWO_SHOCKS, refusal, run
from tests.projections.support import CHOLESKY, PROXY, UNIT_RATE, codes, cube, simulated, spec_of
from tests.support.running import periodic_table, plan_spec

BLOCKS = {"type": "var", "replications": 400}


def test_gaps_shorter_than_the_lags_do_not_narrow_the_bands():
    """An observed value amid simulated random walks would be an outlier of high leverage."""
    columns = {name: values.cumsum() for name, values in simulated(300).items()}
    sample = {"exclude": [f"{year}-06" for year in range(1984, 2004, 3)], "exclude_as_lags": False}

    def width(estimator):
        result = run(columns, estimator, lags=4, sample=sample, history_draws=0)
        slopes = result.tables["coefficients"].query("lag > 0")
        return (slopes.upper_90 - slopes.lower_90).mean()

    drawn = width(BLOCKS | {"block_length": 1})
    assert drawn == pytest.approx(width({"type": "var", "bands": "delta"}), rel=0.12)


def test_blocks_keep_residuals_with_their_instruments_and_have_mean_zero():
    periods = np.arange(100.0)
    rows = periods >= 40
    source = Innovations(periods[:, None], periods[rows, None], rows)
    residuals, instruments = block_sample(source, 20_000, np.random.default_rng(0), 7)
    assert np.abs(residuals.mean(axis=0)).max() < 0.5
    assert np.ptp(residuals[:, rows] - instruments, axis=0).max() < 1e-9
    assert (np.diff(instruments[:, :7, 0]) == 1).all()
    assert (instruments.min(), instruments.max()) == (40, 99)


def test_wild_signs_are_shared():
    rows = np.arange(6) >= 2
    source = Innovations(np.ones((6, 1)), np.array([[1.0], [-1], [2], [-2]]), rows)
    residuals, instruments = wild_sample(source, 50, np.random.default_rng(0))
    assert set(residuals.ravel()) == {-1, 1}
    assert (residuals[:, rows] * instruments == source.instruments).all()


@pytest.mark.parametrize(
    ("identification", "normalize"), [(CHOLESKY, None), (PROXY, UNIT_RATE), (TWO_SHOCKS, None)]
)
def test_block_bands_approach_the_delta_method(identification, normalize):
    columns = simulated(1500)
    fields = {"normalize": normalize, "history_draws": 0}
    drawn = run(columns, BLOCKS | {"block_length": 3}, identification, **fields)
    delta = run(columns, {"type": "var", "bands": "delta"}, identification, **fields)
    np.testing.assert_allclose(cube(drawn), cube(delta), atol=1e-12)
    for end in ("lower_68", "upper_68"):
        gap = np.abs(cube(drawn, end) - cube(delta, end))
        assert np.all(gap <= 0.45 * cube(delta, "std_error") + 1e-12)


def test_wild_bands_are_too_narrow_and_say_so():
    columns = simulated()
    wild = run(columns, BLOCKS | {"bands": "wild_bootstrap"}, PROXY)
    blocks = run(columns, BLOCKS, PROXY)
    widths = [(cube(r, "upper_90") - cube(r, "lower_90"))[..., 0] for r in (wild, blocks)]
    assert np.all(widths[0] < widths[1] / 2)
    assert (codes(wild), codes(blocks)) == ({"wild_bootstrap"}, set())
    assert blocks.diagnostics["block_length"] == 4


def test_bias_correction_centres_the_replications_on_the_estimate():
    columns = simulated(120, Economy().persistent())

    def off_centre(**options):
        result = run(columns, BLOCKS | options, levels=[0.01])
        slopes = result.tables["coefficients"].query("lag > 0")
        return (slopes.lower_1 - slopes.estimate).abs().mean(), cube(result)

    (plain, estimate), (corrected, same) = off_centre(bias_correction=False), off_centre()
    assert corrected < plain / 2
    assert np.array_equal(estimate, same)


@pytest.mark.parametrize("option", [{"block_length": 4}, {"bias_correction": True}])
def test_bootstrap_options_need_their_bootstrap(option):
    assert "bootstrap" in refusal(simulated(), {"type": "var", "bands": "delta"} | option).message


def test_an_instrument_with_few_events_has_bands():
    columns = simulated()
    columns["z"] = np.where(np.isin(np.arange(240), [100, 101, 103]), columns["shock"], 0)
    assert np.isfinite(run(columns, BLOCKS, PROXY).draws.values).all()


def test_blocks_longer_than_half_the_identification_sample_are_refused():
    short = PROXY | {"sample": {"start": "1995"}}
    error = refusal(simulated(), BLOCKS | {"block_length": 31}, short)
    assert error.field == "estimator.block_length"


@pytest.mark.parametrize("estimator", [BLOCKS, {"type": "bvar", "prior": "glp", "draws": 400}])
def test_the_seed_fixes_the_draws_and_progress_rises(estimator):
    planned = plan_spec(spec_of(estimator, PROXY), d=periodic_table(simulated()))
    shares = []
    first = analyses.execute(planned, 1, shares.append).draws.values
    assert np.array_equal(first, analyses.execute(planned, 1).draws.values)
    assert not np.array_equal(first, analyses.execute(planned, 2).draws.values)
    assert np.all(np.diff(shares) > -1e-12)
    assert 0.9 < shares[-1] <= 1
