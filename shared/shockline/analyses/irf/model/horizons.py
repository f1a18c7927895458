"""The rows of local projections at each horizon, and whether they are enough."""

from dataclasses import replace

import numpy as np

from shockline.analyses.irf.model.checks import pandemic_warning
from shockline.analyses.irf.model.data import ModelData
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats, Ints, Mask
from shockline.methods.projections.design import Outcomes, complete
from shockline.methods.var.model import regressors
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator, ProjectionOptions

# Observations that a regression must have beyond its number of regressors.
SPARE = 10


def with_augmented_lags(spec: IrfSpec, estimator: LpEstimator) -> IrfSpec:
    """With the extra lag of Montiel Olea and Plagborg-Møller (2021), if the estimator asks."""
    return spec.model_copy(update={"lags": spec.lags + estimator.lag_augmentation})


def bandwidths(estimator: ProjectionOptions, observations: Ints) -> Ints:
    """The Newey-West lags (H + 1,) of projections with `observations` (H + 1,)."""
    if estimator.bandwidth is None:
        augmented = isinstance(estimator, LpEstimator) and estimator.lag_augmentation
        return np.zeros_like(observations) if augmented else np.arange(1, len(observations) + 1)
    # Scores sum to zero, so ever wider windows take their variance to zero too.
    if estimator.bandwidth >= observations.min():
        raise InputError(
            f"A bandwidth of {estimator.bandwidth} spans all {observations.min()} observations of "
            f"the projection at horizon {observations.argmin()}, which would make its bands far "
            "too narrow. Use a small fraction of that number, or leave `bandwidth` out.",
            field="estimator.bandwidth",
        )
    return np.full_like(observations, estimator.bandwidth)


def blanked(values: Floats, data: ModelData) -> Floats:
    """`values` (T, ...) with NaN in the excluded periods."""
    kept = values.copy()
    kept[~data.included] = np.nan
    return kept


def as_lags(values: Floats, spec: IrfSpec, data: ModelData) -> Floats:
    """`values` (T, ...) with NaN where they may not be read as lags."""
    return blanked(values, data) if spec.sample.exclude_as_lags else values


def system_sides(
    spec: IrfSpec, estimator: ProjectionOptions, data: ModelData, values: Floats
) -> tuple[Outcomes, Floats]:
    """The outcomes and the design (T - P, K) of projections of `values` (T, N)."""
    lags = spec.lags
    barriers = ~data.included[lags:] if estimator.exclude_spanning else None
    exogenous = blanked(data.exogenous, data)
    design = regressors(as_lags(values, spec, data), lags, exogenous, data.intercept)
    return Outcomes(blanked(values, data)[lags:], barriers=barriers), design


def rows_by_lead(outcomes: Outcomes, starts: Mask, count: int) -> Mask:
    """The rows (`count`, T) among `starts` (T,) whose outcomes are known, at each lead."""
    known = np.where(complete(outcomes.values), 0.0, np.nan)[:, None]
    pattern = Outcomes(known, None, outcomes.cumulative, outcomes.barriers)
    if outcomes.baseline is not None:
        starts = starts & complete(outcomes.baseline)
    rows = [starts & complete(lead) for lead in pattern.leads(count)]
    return np.array(rows, bool).reshape(count, len(starts))


def system_observations(
    spec: IrfSpec, estimator: ProjectionOptions, data: ModelData, detrend: bool = False
) -> Ints:
    """The observations (H + 1,) of a system form. Horizons 0 and 1 are the one-step VAR's.

    With `detrend`, projections start at the `first_detrended_row`.
    """
    known = complete(as_lags(data.values, spec, data))
    starts = complete(blanked(data.exogenous, data)) & all_lags(known, spec.lags)
    if detrend:
        starts[: first_detrended_row(spec, data)] = False
    barriers = ~data.included if estimator.exclude_spanning else None
    outcomes = Outcomes(blanked(data.values, data), barriers=barriers)
    counts = rows_by_lead(outcomes, starts, spec.horizon).sum(axis=1)
    return np.concatenate([[data.usable.sum()] * 2, counts[1:]])[: spec.horizon + 1]


def first_detrended_row(spec: IrfSpec, data: ModelData) -> int:
    """The first period that follows a shock, in projections of deviations from a VAR's path.

    That path starts from the VAR's first usable lags, so these are all 0 by construction and say
    nothing. Shocks count from the end of those lags, and of the projections' own.
    """
    return int(data.usable.argmax()) + max(spec.lags, data.lags) + 1


def all_lags(known: Mask, lags: int) -> Mask:
    """The periods (T,) whose `lags` predecessors are all `known`."""
    unknown_so_far = np.cumsum(np.pad(~known, (lags + 1, 0), constant_values=True))
    whole: Mask = unknown_so_far[lags:-1] == unknown_so_far[: len(known)]
    return whole


def check_horizons(observations: Ints, width: int | Ints, cure: str = "") -> None:
    """Refuse `observations` (H + 1,) that are too few for `width` regressors."""
    short = np.flatnonzero(observations < width + SPARE)
    if not short.size:
        return
    at = int(short[0])
    width = int(np.broadcast_to(width, observations.shape)[at])
    cause = (
        f"The projection at horizon {at} has {observations[at]} observations, and its "
        f"{width} regressors need {width + SPARE}."
    )
    if at == 0:
        raise InputError(
            f"{cause} Lengthen the sample, or use fewer lags or series.{cure}",
            code="too_few_observations",
            field="sample",
        )
    raise InputError(
        f"{cause} Each horizon loses observations: set `horizon` to {at - 1} or less, "
        f"lengthen the sample, or use fewer lags or series.{cure}",
        code="horizon_too_long",
        field="horizon",
    )


def short_sample_warning(observations: Ints, width: int) -> tuple[Notice, ...]:
    """For least squares with `observations` (H + 1,) and `width` regressors."""
    thin = np.flatnonzero(observations < 2 * np.maximum(width, np.arange(len(observations))))
    if not thin.size:
        return ()
    message = (
        f"At horizon {thin[0]} the projection has {observations[thin[0]]} observations: fewer "
        f"than twice its {width} regressors or twice the horizon. From there on, expect biased "
        "estimates and bands that are too narrow. Use fewer lags or series, or a shorter horizon."
    )
    return (Notice("short_sample", message),)


def data_warnings(data: ModelData, used: Mask) -> tuple[Notice, ...]:
    """The data's warnings, for projections that read the `used` periods (T,).

    A dummy treats the pandemic in a VAR, but not here, where it is dated at the start of a
    projection and the outlier comes at its end.
    """
    message = (
        "The projections run through the spring of 2020, whose outliers can dominate them. End "
        "the sample in 2019, or name those periods in sample.exclude. Dummies in `exogenous` do "
        "not absorb an outlier in the outcome of a projection."
    )
    pandemic = pandemic_warning(data.dates[used], data.frequency, np.empty((used.sum(), 0)))
    others = (notice for notice in data.warnings if notice.code != "pandemic_outliers")
    return (*others, *(replace(notice, message=message) for notice in pandemic))
