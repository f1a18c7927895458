"""Coverage of the event study's 90% intervals, on data with known headline and latent news."""

from dataclasses import dataclass

import numpy as np

from shockline.methods.events.latent_factor import fit_latent_factors
from shockline.methods.events.moments import heteroskedasticity_slope, two_step_loading
from shockline.methods.linear.least_squares import regress

DEFAULT = 1000
SLOPES, LOADINGS, NOISE = np.array([1.0, 0.8, 0.5]), np.array([0.9, 1.0, 0.7]), 0.5
Z_90 = 1.6449


@dataclass(frozen=True)
class Calibration:
    """`error_ratio` is the root mean square standard error over the estimates' true spread."""

    coverage: float
    error_ratio: float


def _first_asset(rng, events: int, fat_tails: bool) -> dict[str, tuple[float, float, float]]:
    """Each estimator's target, estimate and standard error. Three control windows to an event."""
    shape = (4 * events, 5)
    draws = rng.standard_t(8, shape) * 0.75**0.5 if fat_tails else rng.standard_normal(shape)
    active = np.arange(4 * events)[:, None] < events
    news = draws[:, :2] * active
    responses = news @ [SLOPES, LOADINGS] + NOISE * draws[:, 2:]
    responses[:, 1:][rng.random((4 * events, 2)) < 0.1] = np.nan
    y, s, control = responses[:events, 0], news[:events, 0], responses[events:, 0]

    ols = regress(y, s[:, None], intercept=False)
    ratio, loading = (
        heteroskedasticity_slope(y, s, control),
        two_step_loading(ols.residuals, control),
    )
    fit = fit_latent_factors(responses, news[:, :1], active)
    beta, gamma, found = SLOPES[0], LOADINGS[0], fit.parameters
    return {
        "ols": (beta, ols.coefficients[0], ols.std_errors[0]),
        "heteroskedasticity": (beta + gamma**2 / beta, ratio.value, ratio.std_error),
        "two_step": (gamma, loading.value, loading.std_error),
        "latent_factor slope": (beta, found.slopes[0, 0], fit.slope_errors[0, 0]),
        "latent_factor loading": (gamma, found.loadings[0, 0], fit.loading_errors[0, 0]),
    }


def study(replications: int, events: int, fat_tails: bool) -> dict[str, Calibration]:
    rng = np.random.default_rng(0)
    runs = [_first_asset(rng, events, fat_tails) for _ in range(replications)]
    found = {}
    for name in runs[0]:
        truth, estimates, errors = np.array([run[name] for run in runs]).T
        covered = np.mean(np.abs(estimates - truth) <= Z_90 * errors)
        found[name] = Calibration(covered, np.nanmean(errors**2) ** 0.5 / np.nanstd(estimates))
    return found


def report(replications: int = DEFAULT) -> str:
    rows = [
        "| events | shocks | estimator | coverage of 90% | standard error / true spread |",
        "| --- | --- | --- | --- | --- |",
    ]
    for events, fat_tails in [(100, False), (100, True), (400, True)]:
        shocks = "t(8)" if fat_tails else "normal"
        for name, one in study(replications, events, fat_tails).items():
            rows.append(
                f"| {events} | {shocks} | {name} | {one.coverage:.1%} | {one.error_ratio:.2f} |"
            )
    return "\n".join(rows)


if __name__ == "__main__":
    print(report())
