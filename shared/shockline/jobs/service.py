"""What every operation needs."""

from collections.abc import Callable
from dataclasses import dataclass

from shockline.settings import Settings
from shockline.store.database import Database


@dataclass(frozen=True)
class Service:
    """`wake` tells a lane's workers that a run waits. It may be lost: the sweeper repeats it."""

    settings: Settings
    database: Database
    wake: Callable[[str], None] = lambda lane: None
