"""Holding a claim while a run computes."""

import os
import threading
import time
from typing import Self

import structlog

from shockline.errors import ShocklineError
from shockline.jobs.service import Service
from shockline.store import queue
from shockline.store.database import UNAVAILABLE

_LONGEST_BEAT_SECONDS = 0.25

log = structlog.get_logger()


class ClaimLost(BaseException):
    """The run has ended or moved on. Not an `Exception`, so that no library swallows it."""


class Lease:
    """A thread renews the lease and stores progress, even while LAPACK has the main thread."""

    def __init__(self, service: Service, claim: queue.Claim) -> None:
        self._service, self._claim = service, claim
        self._share = 0.0
        self._lost, self._done = threading.Event(), threading.Event()
        self._thread = threading.Thread(target=self._hold, name="lease", daemon=True)

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()

    def progress(self, share: float) -> None:
        """Note the share that is done, or raise `ClaimLost`."""
        if self._lost.is_set():
            raise ClaimLost
        self._share = max(self._share, min(float(share), 1.0))

    def _hold(self) -> None:
        settings = self._service.settings
        deadline = time.monotonic() + settings.run_deadline_seconds
        while not self._done.wait(min(_LONGEST_BEAT_SECONDS, settings.lease_seconds / 4)):
            try:
                if not self._renew(overdue=time.monotonic() > deadline):
                    break
            except UNAVAILABLE:
                log.warning("lease_not_renewed", run_id=self._claim.run_id)
        self._lost.set()
        if not self._done.wait(settings.lease_seconds):
            # Stuck where it checks no progress. The pool starts another process in our place.
            log.error("run_unresponsive", run_id=self._claim.run_id)
            os._exit(1)

    def _renew(self, *, overdue: bool) -> bool:
        settings = self._service.settings
        with self._service.database.write() as session:
            if not overdue:
                return queue.renew(session, self._claim, self._share, settings.lease_seconds)
            message = (
                f"The run passed its deadline of {settings.run_deadline_seconds:g} seconds. "
                "Use fewer draws or a smaller model."
            )
            queue.fail(session, self._claim, ShocklineError(message, code="deadline_exceeded"))
            return False
