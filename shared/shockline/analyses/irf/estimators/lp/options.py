"""Which options of single-equation projections go together."""

from collections.abc import Iterator, Sequence

from shockline.analyses.irf.bands import Bands
from shockline.analyses.irf.identify.registry import check_robust_bands
from shockline.errors import InputError, Notice
from shockline.specs.common import SeriesOptions
from shockline.specs.irf import IrfSpec
from shockline.specs.projections import LpEstimator, ObservedIdentification


def check_options(spec: IrfSpec, estimator: LpEstimator, observed: ObservedIdentification) -> None:
    """Refuse what would be ignored, or would change the question."""
    check_robust_bands(spec, possible=observed.policy is not None)
    summed = [at for at, series in enumerate(spec.variables) if series.cumulate]
    if summed and (observed.response != "level" or Bands.of(spec).robust):
        raise InputError(
            '`cumulate` sums the responses of "response": "level", and has no Anderson-Rubin '
            'sets. Use "response": "cumulative" in its place.',
            field=f"variables.{summed[0]}.cumulate",
        )
    if estimator.bands == "martingale":
        raise InputError(
            "Martingale bands rest on a VAR's residuals, and an observed shock has no VAR. Leave "
            "`bands` out.",
            code="invalid_bands",
            field="estimator.bands",
        )
    if not estimator.impact_uncertainty:
        raise InputError(
            "An observed shock has no impact vector to take as known. Leave this option out.",
            field="estimator.impact_uncertainty",
        )
    if observed.controls and not spec.lags:
        raise InputError(
            "Controls enter by their lags, and `lags` is 0. Raise it, or list them in `exogenous` "
            "to control for their current values.",
            field="lags",
        )
    if observed.shock.result_name == "date":
        raise InputError(
            'Give the shock a `name` other than "date".',
            code="duplicate_name",
            field="identification.shock",
        )
    names = [series.result_name for series in spec.variables]
    if unknown := [name for name in estimator.newey_west_for if name not in names]:
        raise InputError(
            f"{unknown[0]!r} is not among the outcomes, which are {', '.join(names)}.",
            code="unknown_variable",
            field="estimator.newey_west_for",
        )
    if spec.normalize and observed.response == "multiplier":
        raise InputError(
            "A multiplier is the same for a shock of any size. Leave `normalize` out.",
            field="normalize",
        )
    impulse = (observed.policy or observed.shock).result_name
    scales = spec.normalize if isinstance(spec.normalize, list) else [spec.normalize]
    for at, scale in enumerate(scales):
        if scale and scale.variable != impulse:
            raise InputError(
                f"These projections are on {impulse}, so only it can set the scale. Normalize on "
                f"it, or make {scale.variable} the identification.policy that the shock "
                "instruments.",
                code="unknown_variable",
                field=f"normalize.{at}.variable"
                if scales is spec.normalize
                else "normalize.variable",
            )


def differenced_twice(outcomes: Sequence[SeriesOptions], response: str) -> Iterator[Notice]:
    """Warn of each outcome that both its `transform` and the `response` difference."""
    for series in outcomes:
        if response == "long_difference" and series.transform in ("diff", "log100_diff"):
            yield Notice(
                "differenced_twice",
                f"`transform` makes {series.result_name} a change, and long_difference takes a "
                "difference of that: these are the responses of the change, not of the level. For "
                'the level, drop the difference from `transform`, or use "response": "cumulative".',
            )
