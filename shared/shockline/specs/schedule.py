"""A spec that runs again."""

from datetime import UTC, datetime
from typing import Self
from zoneinfo import available_timezones

from croniter import CroniterError
from pydantic import Field, field_validator, model_validator

from shockline.specs import Spec
from shockline.specs.common import Model
from shockline.specs.cron import next_fire

__all__ = ["ScheduleSpec", "next_fire"]


class ScheduleSpec(Model):
    """A spec, and when to run it."""

    spec: Spec = Field(description="What to run. Without a `seed`, each run draws one.")
    cron: str | None = Field(
        None,
        max_length=200,
        pattern=r"^[ -~]+$",
        description="Five fields: minute, hour, day, month, weekday.",
        examples=["30 6 * * mon-fri"],
    )
    timezone: str = Field("UTC", description="The IANA zone of the cron line.")
    on_new_vintage: bool = Field(False, description="Run whenever an input gets a new vintage.")
    enabled: bool = Field(True, description="Set it to false to pause the schedule.")

    @field_validator("cron")
    @classmethod
    def _fires(cls, cron: str | None) -> str | None:
        if cron is None:
            return None
        if len(cron.split()) != 5:
            raise ValueError("a cron line has five fields: minute, hour, day, month, weekday")
        try:
            next_fire(cron, "UTC", datetime.now(UTC))
        except CroniterError as error:
            raise ValueError(f"{cron!r} is not a cron line that fires: {error}") from None
        return cron

    @field_validator("timezone")
    @classmethod
    def _known_zone(cls, timezone: str) -> str:
        if timezone not in available_timezones():
            raise ValueError(f"{timezone!r} is not an IANA time zone such as Europe/Berlin")
        return timezone

    @model_validator(mode="after")
    def _has_trigger(self) -> Self:
        if self.cron is None and not self.on_new_vintage:
            raise ValueError("give a cron line, or set on_new_vintage")
        return self
