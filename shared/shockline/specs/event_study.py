"""How asset prices respond to headline and latent news."""

from typing import Literal

from pydantic import Field

from shockline.specs.common import Label, Model, RunSpec, Sample, Series
from shockline.specs.news import News

EventStudyMethod = Literal["ols", "heteroskedasticity", "two_step", "latent_factor"]


class EventType(Model):
    """A kind of announcement or data release."""

    name: Label = Field(description="Its name in results.")
    flag: Series | None = Field(
        None,
        description="Not 0 in its windows. Default: wherever one of its surprises has a value, so"
        " a surprise that is 0 on other days needs a flag.",
    )
    surprises: list[News] = Field(
        [],
        max_length=10,
        description="What it is measured by. The first is its headline. Values outside its "
        "windows are ignored.",
    )
    latent: bool = Field(True, description="Whether it also carries news that is not measured.")


class EventStudySpec(RunSpec):
    """Each row of the first response's dataset is a window, with events in it or without."""

    kind: Literal["event_study"]
    responses: list[Series] = Field(
        min_length=1,
        max_length=30,
        description="Changes of yields or prices over each window. Single cells may be missing.",
    )
    events: list[EventType] = Field(
        min_length=1, max_length=30, description="The kinds of announcement or release."
    )
    control_windows: Series | None = Field(
        None, description="A flag on the windows without events to compare with. Default: all."
    )
    methods: list[EventStudyMethod] | None = Field(
        None,
        min_length=1,
        max_length=4,
        description="Default: all that the data allow. Naming one that cannot run is an error.",
    )
    noise: Literal["diagonal", "full"] = Field(
        "diagonal",
        description="For `latent_factor`: `full` lets the noise be correlated across assets, as "
        "that of nearby yields is.",
    )
    common_factor: bool = Field(
        False, description="One latent factor for all events, not one for each."
    )
    sample: Sample = Field(Sample(), description="The windows to use.")
