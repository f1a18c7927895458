"""The VARs behind Bayesian local projections: one step ahead, and on the presample."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from shockline.analyses.irf.model.data import ModelData
from shockline.analyses.irf.model.horizons import as_lags, blanked
from shockline.analyses.irf.model.joining import model_data, placed
from shockline.analyses.series import Inputs
from shockline.errors import InputError, Notice
from shockline.methods.common import Floats
from shockline.methods.projections.priors import no_shock_path
from shockline.methods.var.minnesota import (
    TIGHTNESS_BOUNDS,
    BayesianFit,
    fit_minnesota,
    minnesota_prior,
)
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import BlpEstimator
from shockline.tables.periods import span_of


@dataclass(frozen=True)
class Samples:
    """The `main` sample and any `presample`, both with the lags of the VARs."""

    main: ModelData
    presample: ModelData | None
    warnings: tuple[Notice, ...]


def blp_samples(spec: IrfSpec, estimator: BlpEstimator, inputs: Inputs) -> Samples:
    """A sample with no `start` begins where the presample ends."""
    spec = spec.model_copy(update={"lags": estimator.var_lags or spec.lags})
    if estimator.presample is None:
        reused = _reuse_warning("There is no presample") if estimator.prior == "var" else ()
        return Samples(model_data(spec, inputs, shrinkage=True), None, reused)
    presample = _presample(spec, estimator, inputs)
    if spec.sample.start is None:
        following = span_of(presample.sample.end)[1] + pd.Timedelta(days=1)
        later = spec.sample.model_copy(update={"start": f"{following:%Y-%m-%d}"})
        with _prefixed("The sample has no `start`, so it begins after the presample. "):
            main = model_data(spec.model_copy(update={"sample": later}), inputs, shrinkage=True)
    else:
        main = model_data(spec, inputs, shrinkage=True)
    shared = _estimated(main).intersection(_estimated(presample))
    warnings = _reuse_warning(f"The presample shares {len(shared)} periods with the sample")
    return Samples(main, presample, presample.warnings + (warnings if len(shared) else ()))


def _presample(spec: IrfSpec, estimator: BlpEstimator, inputs: Inputs) -> ModelData:
    """With those exogenous regressors that vary in it: a dummy for a later date does not."""
    assert estimator.presample
    early = spec.sample.model_copy(update=estimator.presample.model_dump())
    bare = spec.model_copy(update={"sample": early, "exogenous": [], "horizon": 0})
    with _prefixed("In the presample: ", "estimator.presample"):
        data = model_data(bare, inputs, shrinkage=True)
        varying = []
        for at, series in enumerate(spec.exogenous):
            values = placed(series, data, inputs, f"exogenous.{at}")[0][data.lags :][data.usable]
            varying += [] if np.ptp(values) == 0 else [series]
        if varying:
            data = model_data(
                bare.model_copy(update={"exogenous": varying}), inputs, shrinkage=True
            )
    notices = (replace(one, message=f"In the presample: {one.message}") for one in data.warnings)
    return replace(data, warnings=tuple(notices))


@contextmanager
def _prefixed(words: str, sample_field: str = "sample") -> Iterator[None]:
    """Say which of the two samples an error arose in."""
    try:
        yield
    except InputError as error:
        field = error.field and error.field.replace("sample", sample_field, 1)
        raise InputError(words + error.message, code=error.code, field=field) from None


def _estimated(data: ModelData) -> pd.DatetimeIndex:
    return data.dates[data.lags :][data.usable]


def _reuse_warning(cause: str) -> tuple[Notice, ...]:
    message = (
        f"{cause}, so the prior is fitted on data that the projections use again, and posterior "
        'bands count those data twice. Give an earlier `presample`, or use "prior": "random_walk".'
    )
    return (Notice("prior_reuses_sample", message),)


def fit_var(data: ModelData, scale: Floats, tightness: float | None) -> BayesianFit:
    """The Minnesota BVAR with the prior `scale` ψ (N,), which is always the main sample's."""
    prior = minnesota_prior(scale, data.lags, data.stationary)
    return fit_minnesota(*data.regression(), prior, tightness)


def bound_warning(estimator: BlpEstimator, tightness: Sequence[float]) -> tuple[Notice, ...]:
    """For the horizons whose chosen `tightness` (H + 1,) is an end of the range searched."""
    at_bound = np.array([np.isclose(one, TIGHTNESS_BOUNDS, rtol=0.01).any() for one in tightness])
    at_bound[:2] &= estimator.var_tightness is None
    at_bound[2:] &= estimator.tightness is None
    if not at_bound.any():
        return ()
    message = (
        f"The search for the tightness ended at its bound at {at_bound.sum()} horizons, from "
        f"{at_bound.argmax()} on: the prior suits these data badly or leaves them no say. Check "
        "the presample and which series are marked `stationary`, or fix the tightness."
    )
    return (Notice("hyperparameter_at_bound", message),)


def detrended(spec: IrfSpec, data: ModelData, coefficients: Floats) -> Floats:
    """The values (T, N) less the no-shock path that starts from the first usable lags."""
    first = int(data.usable.argmax())
    values = as_lags(data.values, spec, data)[first:]
    # Trends and seasons, which come last, are known in excluded periods too.
    series, deterministic = np.hsplit(data.exogenous, [len(spec.exogenous)])
    exogenous = np.hstack([blanked(series, data), deterministic])
    path = no_shock_path(coefficients, values[: data.lags], exogenous[first:])
    return np.pad(values - path, ((first, 0), (0, 0)), constant_values=np.nan)
