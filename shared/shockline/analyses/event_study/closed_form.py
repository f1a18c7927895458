"""The estimators that work asset by asset."""

from collections.abc import Iterator

import numpy as np

from shockline.analyses.event_study.report import Report
from shockline.analyses.event_study.windows import FEWEST_WINDOWS, LATENT, Windows
from shockline.methods.common import Floats
from shockline.methods.events.moments import Estimate, reconcile, two_step_loading
from shockline.methods.linear.least_squares import independent_columns, regress
from shockline.methods.linear.weak_instruments import WEAK_F

_TOO_FEW = (
    "too_few_windows",
    f"Fewer than {FEWEST_WINDOWS} control windows, or windows free of other events, remain for "
    "{}. The heteroskedasticity and two-step estimates are left out there.",
)
_NOT_LARGER = (
    "negative_variance_difference",
    "Event windows vary no more than control windows for {}, so the heteroskedasticity estimator "
    "has no value there.",
)
_NO_LATENT_NEWS = (
    "negative_variance_difference",
    "After the surprises, event windows vary no more than control windows for {}. There is no "
    "sign of latent news, and the two-step loading has no value there.",
)
# The heteroskedasticity estimator is an instrumental-variable ratio, so the usual rule applies.
_WEAK = (
    "weak_headline",
    f"The headline surprise has a robust F below {WEAK_F:.0f} for {{}}. The heteroskedasticity "
    "estimator divides by that effect, so it and its standard error are unreliable there.",
)


def report_ols(windows: Windows, report: Report) -> None:
    """Each response on all surprises at once, over all event windows that have a surprise."""
    measured = windows.happened[:, np.unique(windows.owners)].any(axis=1)
    for asset, name in enumerate(windows.assets):
        rows = measured & windows.observed(asset)
        fit = regress(windows.responses[rows, asset], windows.surprises[rows], intercept=False)
        for column, event in enumerate(windows.owners):
            report.coefficient(
                ("ols", windows.events[event].name, name, windows.terms[column]),
                Estimate(fit.coefficients[column], fit.std_errors[column]),
                int(np.sum(rows & windows.happened[:, event])),
            )


def report_heteroskedasticity(windows: Windows, report: Report) -> None:
    """The slope on each event's headline, and its reconciliation with least squares."""
    for event, response, y, surprises, control in _comparisons(windows, report):
        kind = windows.events[event]
        if not kind.surprises:
            continue
        if not surprises[:, 0].any():
            report.warn(*_TOO_FEW, kind.name, response)
            continue
        found, term = reconcile(y, surprises[:, 0], control), kind.surprises[0].result_name
        keys = ("heteroskedasticity", kind.name, response, term)
        report.coefficient(keys, found.heteroskedasticity, len(y))
        if np.mean(y**2) <= np.mean(control**2):
            report.warn(*_NOT_LARGER, kind.name, response)
        elif found.ols.value**2 <= WEAK_F * found.ols.std_error**2:
            report.warn(*_WEAK, kind.name, response)
        report.reconciliation.append(
            {
                "event": kind.name,
                "response": response,
                "term": term,
                "heteroskedasticity": found.heteroskedasticity.value,
                "ols": found.ols.value,
                "latent_variance": found.latent_variance.value,
                "latent_variance_std_error": found.latent_variance.std_error,
                "surprise_variance": found.surprise_variance,
                "implied": found.implied,
            }
        )


def report_two_step(windows: Windows, report: Report) -> None:
    """The loading on latent news, from what each event's surprises leave unexplained."""
    for event, response, y, surprises, control in _comparisons(windows, report):
        kind = windows.events[event]
        if not kind.latent:
            continue
        fitted = np.zeros_like(y)
        if (varying := independent_columns(surprises, intercept=False)).any():
            fitted = regress(y, surprises[:, varying], intercept=False).fitted
        loading = two_step_loading(y - fitted, control)
        report.coefficient(("two_step", kind.name, response, LATENT), loading, len(y))
        latent = loading.value**2
        if np.isnan(latent):
            report.warn(*_NO_LATENT_NEWS, kind.name, response)
            latent = 0.0
        headline = float(np.mean(fitted**2))
        noise = float(np.mean((y - fitted) ** 2)) - latent
        report.share(("two_step", kind.name, response), headline, latent, noise)


def _comparisons(
    windows: Windows, report: Report
) -> Iterator[tuple[int, str, Floats, Floats, Floats]]:
    """Each event and response: its values and surprises when alone, and the control values."""
    for event, kind in enumerate(windows.events):
        own = windows.surprises[:, windows.owners == event]
        for asset, name in enumerate(windows.assets):
            y, observed = windows.responses[:, asset], windows.observed(asset)
            alone, quiet = windows.alone(event) & observed, windows.quiet & observed
            if min(alone.sum() - own.shape[1], quiet.sum()) < FEWEST_WINDOWS:
                report.warn(*_TOO_FEW, kind.name, name)
            else:
                yield event, name, y[alone], own[alone], y[quiet]
