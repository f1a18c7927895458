"""Metrics are read from the database at each scrape, so any one server speaks for all workers."""

from collections import defaultdict
from datetime import UTC, timedelta

import numpy as np
from prometheus_client import CollectorRegistry, Gauge, generate_latest
from sqlalchemy.orm import Session

from shockline.jobs.service import Service
from shockline.settings import Settings
from shockline.sources import status
from shockline.sources.catalog import publishers
from shockline.store import lanes, runs, viewers
from shockline.store.database import now
from shockline.tables.periods import span_of

_WINDOW = timedelta(hours=1)


def exposition(service: Service) -> bytes:
    """Every gauge, in Prometheus' text format."""
    registry = CollectorRegistry()
    with service.database.read() as session:
        # These are counts without names, and a monitor's key must see the whole load.
        with viewers.unrestricted():
            _measure_runs(session, registry)
            _measure_lanes(session, service.settings, registry)
        _measure_freshness(session, service.settings, registry)
    return generate_latest(registry)


def _gauge(registry: CollectorRegistry, name: str, meaning: str, *labels: str) -> Gauge:
    return Gauge(name, meaning, labels, namespace="shockline", registry=registry)


def _measure_runs(session: Session, registry: CollectorRegistry) -> None:
    for name, state in (("queue_depth", "queued"), ("runs_running", "running")):
        gauge = _gauge(registry, name, f"Runs now {state}.", "lane")
        for lane, count in lanes.depth(session, state).items():
            gauge.labels(lane).set(count)
    ended = _gauge(registry, "runs_ended", "Runs that ended in the last hour.", "state")
    for state in ("succeeded", "failed", "cancelled"):
        ended.labels(state)
    failures = _gauge(registry, "run_failures", "Runs that failed in the last hour.", "code")
    seconds = defaultdict(list)
    for run in runs.ended_since(session, now() - _WINDOW):
        ended.labels(run.state).inc()
        if run.error:
            failures.labels(run.error["code"]).inc()
        elif run.state == "succeeded" and run.finished_at and run.started_at:
            seconds[run.kind].append((run.finished_at - run.started_at).total_seconds())
    times = _gauge(
        registry, "run_seconds", "Run time of the last hour's successes.", "kind", "quantile"
    )
    for kind, observed in seconds.items():
        for quantile in (0.5, 0.95, 1.0):
            times.labels(kind, quantile).set(np.quantile(observed, quantile))


def _measure_lanes(session: Session, settings: Settings, registry: CollectorRegistry) -> None:
    served = _gauge(registry, "lane_served", "0 while nobody takes from the lane.", "lane")
    waiting = _gauge(registry, "lane_waiting_seconds", "The age of the oldest queued run.", "lane")
    for lane in lanes.health(session, settings):
        served.labels(lane.name).set(lane.served)
        waiting.labels(lane.name).set(lane.waiting_seconds)


def _measure_freshness(session: Session, settings: Settings, registry: CollectorRegistry) -> None:
    age = _gauge(registry, "feed_age_seconds", "Time since the last new vintage.", "feed")
    lag = _gauge(registry, "feed_newest_event_age_seconds", "Time since the newest event.", "feed")
    broken = _gauge(registry, "feed_error", "1 while the feed shows an error.", "feed")
    stale = _gauge(registry, "feed_stale", "1 while a source behind the feed is stale.", "feed")
    for name in status.feed_names(session, settings):
        feed = status.feed(session, settings, name)
        stale.labels(name).set(feed.stale)
        broken.labels(name).set(feed.error is not None and not status.awaits_opt_in(settings, feed))
        if feed.last_change and feed.newest_event:
            age.labels(name).set((now() - feed.last_change).total_seconds())
            newest = span_of(feed.newest_event)[0].replace(tzinfo=UTC)
            lag.labels(name).set(now().timestamp() - newest.timestamp())
    unchecked = _gauge(registry, "source_check_age_seconds", "Time since the last check.", "source")
    failing = _gauge(registry, "source_error", "1 while the last check failed.", "source")
    old = _gauge(registry, "source_stale", "1 while its newest data is unusually old.", "source")
    for name in publishers(settings):
        source = status.source(session, settings, name)
        old.labels(name).set(source.stale)
        if not source.polled:
            continue
        failing.labels(source.name).set(source.error is not None)
        if source.last_check:
            unchecked.labels(source.name).set((now() - source.last_check).total_seconds())
