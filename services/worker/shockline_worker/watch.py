"""Telling a worker that is stuck from one that is idle or busy."""

import time
from ctypes import c_double
from multiprocessing.sharedctypes import RawValue

from shockline.settings import Settings


class Pulse:
    """When a worker's slots last took a run. It has no lock for a killed process to keep."""

    def __init__(self) -> None:
        self._at = RawValue(c_double, 0.0)

    def beat(self) -> None:
        """Called by a slot for each run that it took."""
        self._at.value = time.time()

    @property
    def last(self) -> float:
        """The time of the last beat, or 0."""
        return float(self._at.value)


class Watch:
    """Times how long a worker has left runs waiting although it had a slot free."""

    def __init__(self, settings: Settings) -> None:
        self.pulse = Pulse()
        self._limit = settings.stall_seconds
        self._last_pulse = 0.0
        self._since: float | None = None

    def observe(self, *, could_take: bool) -> None:
        """`could_take`: a run waits, a slot is free, and nothing outside keeps them apart."""
        if not could_take or self.pulse.last != self._last_pulse:
            self._last_pulse, self._since = self.pulse.last, None
        elif self._since is None:
            self._since = time.monotonic()

    @property
    def suspect(self) -> bool:
        """It took nothing at the last observation, though it could have."""
        return self._since is not None

    @property
    def stalled(self) -> bool:
        """It has been suspect for `stall_seconds`."""
        return self._since is not None and time.monotonic() - self._since > self._limit


def watch_seconds(settings: Settings) -> float:
    """The time between observations, and between heartbeats."""
    return min(settings.stall_seconds / 10, 3)
