"""A policy shock from daily yields, which vary more when policy is announced."""

from typing import Literal

from pydantic import Field

from shockline.specs.common import Label, RunSpec, Sample, Series


class HeteroskedasticitySpec(RunSpec):
    """Bu, Rogers and Wu's shock: one number for each event, from the whole yield curve."""

    kind: Literal["heteroskedasticity"]
    events: Series = Field(description="A flag: each row where it is not 0 is an announcement.")
    policy: Series = Field(description="The change in the rate whose unit the shock takes.")
    responses: list[Series] = Field(
        min_length=3, max_length=200, description="Changes in yields, over the same windows."
    )
    control_days_before: int | None = Field(
        7,
        ge=1,
        le=365,
        description="Each event's control window lies this many days earlier. With null, all "
        "other rows of `policy` between the first event and the last are control windows.",
    )
    intercept: bool = Field(
        True, description="In each event's regression, so that a parallel shift is no shock."
    )
    name: Label = Field("mp", description="Of the shock.")
    sample: Sample = Field(Sample(), description="The events to use.")
