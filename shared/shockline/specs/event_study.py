"""How asset prices respond to headline and latent news."""

from typing import Literal

from pydantic import Field

from shockline.specs.common import Label, Model, RunSpec, Sample, Series
from shockline.specs.news import News

EventStudyMethod = Literal["ols", "heteroskedasticity", "two_step", "latent_factor"]


class EventType(Model):
    """A kind of announcement or data release."""

    name: Label
    flag: Series | None = Field(
        None,
        description="Not 0 in its windows. Default: wherever one of its surprises has a value.",
    )
    surprises: list[News] = Field(
        [], max_length=10, description="What it is measured by. The first is its headline."
    )
    latent: bool = Field(True, description="Whether it also carries news that is not measured.")


class EventStudySpec(RunSpec):
    """Each row of the first response's dataset is a window, with events in it or without."""

    kind: Literal["event_study"]
    responses: list[Series] = Field(
        min_length=1, max_length=30, description="Changes of yields or prices over each window."
    )
    events: list[EventType] = Field(min_length=1, max_length=30)
    control_windows: Series | None = Field(
        None, description="A flag on the windows without events to compare with. Default: all."
    )
    methods: list[EventStudyMethod] | None = Field(
        None, min_length=1, max_length=4, description="Default: all that the data allow."
    )
    noise: Literal["diagonal", "full"] = Field(
        "diagonal", description="The covariance of the noise across assets, for `latent_factor`."
    )
    common_factor: bool = Field(
        False, description="One latent factor for all events, not one for each."
    )
    sample: Sample = Sample()
