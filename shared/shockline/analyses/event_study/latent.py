"""The latent-factor model, for all assets at once."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from shockline.analyses.event_study.report import Report
from shockline.analyses.event_study.windows import FEWEST_WINDOWS, LATENT, Windows
from shockline.analyses.result import Cost
from shockline.errors import Notice
from shockline.methods.common import Floats, Mask
from shockline.methods.events.latent_factor import LatentFit
from shockline.methods.events.moments import Estimate, implied_slope
from shockline.methods.linear.least_squares import independent_columns
from shockline.specs.event_study import EventStudySpec
from shockline.tables.periods import format_dates

_METHOD = "latent_factor"
# Below this many assets, one factor and diagonal noise cannot be told apart in event windows.
_ASSETS_WITHOUT_CONTROLS = 3
_CORRELATED_NOISE = 0.5
_ROWS_FOR_CORRELATION = 30


@dataclass(frozen=True)
class Factors:
    """The latent factors' `names`, and `carriers` (event, factor): which events have each."""

    names: tuple[str, ...]
    carriers: Mask
    active: Mask

    @classmethod
    def of(cls, spec: EventStudySpec, windows: Windows) -> "Factors":
        """One for each event with latent news, or one for them all."""
        latent = np.array([event.latent for event in spec.events])
        names: tuple[str, ...]
        if spec.common_factor and latent.any():
            names, carriers = (LATENT,), latent[:, None]
        else:
            names = tuple(f"{event.name}_{LATENT}" for event in spec.events if event.latent)
            carriers = np.eye(len(latent), dtype=bool)[:, latent]
        return cls(names, carriers, windows.happened @ carriers)


def obstacle(spec: EventStudySpec, windows: Windows, factors: Factors) -> str | None:
    """Why the model is not identified on these windows, if it is not."""
    if not factors.names:
        return "no event has latent news"
    baseline = ~factors.active.any(axis=1)
    controlled = np.sum(~np.isnan(windows.responses[baseline]), axis=0).min() >= FEWEST_WINDOWS
    if not controlled and (spec.noise == "full" or len(windows.assets) < _ASSETS_WITHOUT_CONTROLS):
        return (
            "it needs control windows for every response, or else diagonal noise and at least "
            f"{_ASSETS_WITHOUT_CONTROLS} responses"
        )
    if not independent_columns(factors.active.astype(float), intercept=False).all():
        return (
            "some events always come together, so their latent news cannot be told apart (make "
            "them one event with several surprises, or set common_factor)"
        )
    known = np.column_stack([windows.surprises, np.nan_to_num(windows.responses)])
    distinct = independent_columns(known, intercept=False)[len(windows.terms) :]
    if not distinct.all():
        name = windows.assets[int(np.argmin(distinct))]
        return f"{name} is an exact combination of the surprises and the other responses"
    if controlled and not np.nan_to_num(windows.responses[baseline]).any(axis=0).all():
        return "a response is 0 in every control window"
    return None


def cost(spec: EventStudySpec, windows: Windows, factors: Factors) -> Cost:
    """About 1,000 evaluations of the likelihood, and five more for each parameter."""
    assets = len(windows.assets)
    width = assets + len(windows.terms) + len(factors.names)
    patterns = np.packbits(np.column_stack([np.isnan(windows.responses), factors.active]), axis=1)
    groups = len(np.unique(patterns, axis=0))
    size = assets * (width if spec.noise == "full" else width - assets + 1)
    evaluation = 2e-4 + groups * (1e-5 + 2e-9 * assets * width**2)
    seconds = (1000 + 5 * size) * evaluation + 1e-10 * size**2 * (len(windows.dates) + 50 * size)
    return Cost(seconds, 8.0 * (4 * groups * width**2 + 8 * size**2 + 4000 * size))


def report_latent_factor(
    windows: Windows, factors: Factors, fit: LatentFit, report: Report
) -> None:
    """Add the fit's slopes, loadings and variance shares to the `report`."""
    slopes, loadings = fit.parameters.slopes, fit.parameters.loadings
    headlines = {(row["event"], row["response"]): row for row in report.reconciliation}
    for event, kind in enumerate(windows.events):
        own, rows = np.flatnonzero(windows.owners == event), windows.happened[:, event]
        for asset, name in enumerate(windows.assets):
            keys, count = (_METHOD, kind.name, name), int(np.sum(rows & windows.observed(asset)))
            for column in own:
                slope = Estimate(slopes[asset, column], fit.slope_errors[asset, column])
                report.coefficient((*keys, windows.terms[column]), slope, count)
            for factor in np.flatnonzero(factors.carriers[event]):
                loading = Estimate(loadings[asset, factor], fit.loading_errors[asset, factor])
                report.coefficient((*keys, LATENT), loading, count)
            headline = np.mean((windows.surprises[rows][:, own] @ slopes[asset, own]) ** 2)
            latent = float(loadings[asset] ** 2 @ factors.carriers[event])
            report.share(keys, headline, latent, fit.parameters.noise[asset, asset])
            if row := headlines.get((kind.name, name)):
                implied = implied_slope(slopes[asset, own[0]], latent, row["surprise_variance"])
                row["implied_by_latent_factor"] = implied if len(own) == 1 else np.nan


def latent_tables(windows: Windows, factors: Factors, fit: LatentFit) -> dict[str, pd.DataFrame]:
    """The factors by date, and the covariance of the noise."""
    rows, columns = np.nonzero(factors.active)
    series = {
        "date": np.array(format_dates(windows.dates, windows.frequency))[rows],
        "factor": np.array(factors.names)[columns],
        "estimate": fit.factors[rows, columns],
        "std_error": fit.factor_errors[rows, columns],
    }
    pairs = pd.MultiIndex.from_product([windows.assets] * 2, names=["response", "other"])
    noise = pd.DataFrame({"covariance": fit.parameters.noise.ravel()}, pairs).reset_index()
    return {"factors": pd.DataFrame(series), "noise": noise}


def latent_diagnostics(fit: LatentFit) -> dict[str, Any]:
    """How the search ended."""
    return {
        "log_likelihood": fit.log_likelihood,
        "iterations": fit.iterations,
        "converged": fit.converged,
    }


def latent_warnings(
    spec: EventStudySpec, windows: Windows, factors: Factors, fit: LatentFit
) -> list[Notice]:
    """Reasons to doubt the fit."""
    warnings = []
    if not fit.converged:
        message = (
            "The latent-factor likelihood has no clear maximum here, so its estimates are not to "
            "be trusted. Try fewer responses or events, diagonal noise, or common_factor."
        )
        warnings.append(Notice("not_converged", message))
    if fit.vanished.any():
        message = (
            f"The likelihood is highest without {', '.join(np.array(factors.names)[fit.vanished])}."
            " The loadings are 0, with no standard errors, and the factor has no values."
        )
        warnings.append(Notice("no_latent_news", message))
    correlation = _strongest_correlation(windows.responses[windows.quiet])
    if spec.noise == "diagonal" and correlation > _CORRELATED_NOISE:
        message = (
            f"Responses have a correlation of up to {correlation:.2f} in control windows. With "
            'diagonal noise, that counts as latent news. Set "noise": "full" to separate it.'
        )
        warnings.append(Notice("correlated_noise", message))
    return warnings


def _strongest_correlation(control: Floats) -> float:
    correlations = pd.DataFrame(control).corr(min_periods=_ROWS_FOR_CORRELATION).to_numpy()
    return float(np.max(np.triu(np.abs(np.nan_to_num(correlations)), 1)))
