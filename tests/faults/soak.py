"""Mixed load and faults at random moments: `python -m tests.faults.soak --seed 1 --seconds 600`.

The seed fixes the requests, the faults and their moments, though not how processes interleave.
Everything runs on loopback, on a Redis server and a database of its own.
"""

import argparse
import json
import random
import sys
import tempfile
import time
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, suppress
from pathlib import Path

import httpx
import psutil

from tests.faults.infrastructure import frozen, own_cluster
from tests.faults.watching import assert_whole, fomc_csv, log_entries
from tests.support.demo import QUICK_IRF, decompose, sampler
from tests.support.processes import eventually, make_keys

TEAMS = ("a", "b", "c")
# Each feed that follows the uploads, and what it is made from.
CHAIN = {"us": "fomc_jk", "ours": "fomc_jk"}
OURS = decompose("fomc_jk", rates=["MP1", "ED4"], scale_to="ED4", stock="SP500", publish="ours")
REQUESTS = {"quick": 10, "publish": 4, "upload": 2, "sampler": 1, "cancel": 1}


def revive(cluster):
    """As a process manager would: a worker or a beat exits if a fault meets it as it starts."""
    for name in ("worker", "beat"):
        if getattr(cluster, name).handle.poll() is not None:
            setattr(cluster, name, cluster.start(name))


class Faults:
    """Each public method is a fault that lasts `seconds`."""

    def __init__(self, cluster, chance):
        self._cluster, self._chance = cluster, chance

    def redis_stopped(self, seconds):
        with self._cluster.redis.stopped():
            time.sleep(seconds)

    def redis_frozen(self, seconds):
        with self._cluster.redis.frozen():
            time.sleep(seconds)

    def postgres_cut_off(self, seconds):
        self._cluster.proxy.down.set()
        time.sleep(seconds)
        self._cluster.proxy.down.clear()

    def slot_killed(self, seconds):
        with suppress(psutil.NoSuchProcess):
            self._one_of(slots=True).kill()

    def slot_frozen(self, seconds):
        with suppress(psutil.NoSuchProcess), frozen(self._one_of(slots=True)):
            time.sleep(2 * seconds)

    def lane_frozen(self, seconds):
        with suppress(psutil.NoSuchProcess), frozen(self._one_of(slots=False)):
            time.sleep(2 * seconds)

    def worker_killed(self, seconds):
        self._restart("worker", seconds)

    def beat_killed(self, seconds):
        self._restart("beat", seconds)

    def server_killed(self, seconds):
        self._cluster.server.kill()
        time.sleep(seconds)
        self._cluster.server = self._cluster.serve()

    def _restart(self, name, seconds):
        getattr(self._cluster, name).kill()
        time.sleep(seconds)
        setattr(self._cluster, name, self._cluster.start(name))

    def _one_of(self, slots):
        def processes():
            revive(self._cluster)
            lanes = self._cluster.worker.handle.children()
            return [slot for lane in lanes for slot in lane.children()] if slots else lanes

        place, found = self._chance.random(), eventually(processes)
        return found[int(place * len(found))]


FAULTS = [name for name in vars(Faults) if not name.startswith("_")]


class Users:
    """Clients that repeat a request, under its Idempotency-Key, until it is answered."""

    def __init__(self, cluster, chance):
        self._cluster, self._chance = cluster, chance
        self.keys = make_keys(cluster, operator="admin", **dict.fromkeys(TEAMS, "write"))
        self.http = httpx.Client(timeout=90, trust_env=False)
        self.accepted, self.cancelled, self.counts = {}, set(), Counter()

    def ask(self, team, method, path, key=None, **given):
        headers = {"Authorization": f"Bearer {self.keys[team]}"}
        headers |= {"Idempotency-Key": key} if key else {}

        def answered():
            with suppress(httpx.TransportError):
                url = self._cluster.url + path
                answer = self.http.request(method, url, headers=headers, **given)
                if answer.status_code != 503:
                    return [answer]
            self.counts["requests repeated"] += 1
            time.sleep(0.2)
            return None

        (answer,) = eventually(answered)
        assert answer.status_code < 400 or path.endswith("/cancel"), answer.text
        return answer

    def work(self, seconds, per_second):
        started = time.monotonic()
        for number in range(int(seconds * per_second)):
            # Bursts leave runs waiting, which is when a fault does harm.
            time.sleep(max(number // 20 * 20 / per_second - (time.monotonic() - started), 0))
            (kind,) = self._chance.choices(list(REQUESTS), list(REQUESTS.values()))
            self._request(kind, self._chance.choice(TEAMS), number)

    def upload(self):
        self.counts["uploads"] += 1
        events = fomc_csv(revision=self.counts["uploads"])
        self.ask("operator", "PUT", "/v1/datasets/fomc_jk", content=events)

    def _request(self, kind, team, number):
        if kind == "upload":
            return self.upload()
        spec = {
            "quick": QUICK_IRF | {"seed": number % 3},
            "publish": decompose("demo_events", publish=f"feed-{number}", seed=1),
        }.get(kind, sampler(3_000))
        run_id = self.ask(team, "POST", "/v1/runs", str(number), json=spec).json()["id"]
        self.accepted[run_id] = spec
        if kind == "cancel" and self.ask(team, "POST", f"/v1/runs/{run_id}/cancel").is_success:
            self.cancelled.add(run_id)
        return None


def soak(cluster, seed, seconds, faults=FAULTS, per_second=3):
    """Load and break the cluster for `seconds`, check what became of it, and return the counts."""
    users, chance = Users(cluster, random.Random(f"users {seed}")), random.Random(f"faults {seed}")
    users.upload()
    users.ask("a", "PUT", "/v1/schedules/ours", json={"spec": OURS, "on_new_vintage": True})
    breaking, happened = Faults(cluster, random.Random(seed)), Counter()
    # Dealt like cards, so that every kind comes up.
    count = max(round(seconds / 6), 1)
    deck = [name for _ in range(count) for name in chance.sample(faults, len(faults))][:count]
    with ThreadPoolExecutor(1) as pool:
        load = pool.submit(users.work, seconds, per_second)
        for name in deck:
            time.sleep(chance.uniform(0.5, 5))
            getattr(breaking, name)(chance.uniform(1, 5))
            happened[name] += 1
            revive(cluster)
        load.result()
    cluster.http.headers["Authorization"] = f"Bearer {users.keys['operator']}"
    with closing(users.http):
        verdict = _judge(cluster, users)
    return {"seed": seed, "faults": dict(happened), **users.counts, **verdict}


def _judge(cluster, users):
    def get(path, **query):
        revive(cluster)
        return users.ask("operator", "GET", path, params=query).json()

    def caught_up(feed, source):
        last = get(f"/v1/schedules/{feed}")["latest_good_run"]
        vintage = get(f"/v1/datasets/{source}")["vintage"]
        read = last and get(f"/v1/shocks/{feed}/provenance")["run"]["inputs"]
        return read == {source: vintage}

    for feed, source in CHAIN.items():
        eventually(lambda feed=feed, source=source: caught_up(feed, source))
    for run_id in users.accepted:
        assert get(f"/v1/runs/{run_id}", wait=80)["finished_at"], f"run {run_id} never ended"
    eventually(lambda: not any(one["queued"] + one["running"] for one in get("/readyz")["lanes"]))
    eventually(lambda: get("/readyz")["status"] == "ok")

    pages = range(0, get("/v1/runs")["total"], 1000)
    stored = [run for at in pages for run in get("/v1/runs", limit=1000, offset=at)["items"]]
    assert {run["id"] for run in stored if not run["schedule"]} == set(users.accepted)
    events = Counter((entry["event"], entry.get("run_id")) for entry in log_entries(cluster))
    for run in stored:
        spec = users.accepted.get(run["id"])
        assert events["run_succeeded", run["id"]] + events["run_failed", run["id"]] <= 1, run
        if run["id"] in users.cancelled:
            assert (run["state"], run["tables"]) == ("cancelled", []), run
        elif spec:
            assert_whole(cluster, run, spec)
        else:
            assert run["state"] == "succeeded", run
    for feed, source in CHAIN.items():
        vintages = get(f"/v1/shocks/{feed}/vintages", limit=1000)["items"]
        read = [get(f"/v1/runs/{one['run']}")["inputs"][source] for one in vintages]
        assert read == sorted(set(read), reverse=True), f"{feed} went back or repeated itself"
    return {
        "runs accepted": len(users.accepted),
        "runs scheduled": len(stored) - len(users.accepted),
        **Counter(f"runs {run['state']}" for run in stored),
        "runs started again": sum(run["attempts"] > 1 for run in stored),
        "lanes replaced": events["lane_stalled", None],
        "processes that exited": sum("Error: " in one.output[-200:] for one in cluster.processes),
        "feeds caught up": len(CHAIN),
    }


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--seconds", type=float, default=600)
    given = parser.parse_args()
    folder = Path(tempfile.mkdtemp(prefix="shockline-soak-"))
    print(f"The logs are in {folder}.", file=sys.stderr)
    # So many faults can meet one run that the usual three attempts would fail it.
    with own_cluster(folder, max_attempts=20, stall_seconds=6) as cluster:
        print(json.dumps(soak(cluster, given.seed, given.seconds), indent=2))


if __name__ == "__main__":
    main()
