"""What the service adds to the numerics. Needs Postgres, Redis, wrk and an idle machine."""

import re
import subprocess
import tempfile
from collections.abc import Iterator
from pathlib import Path
from statistics import median

from sqlalchemy import insert, select

from benchmarks.harness import DATA, Line, wall_seconds
from shockline.settings import Settings
from shockline.store.database import Database
from shockline.store.models import RunRow
from shockline.templates import templates
from tests.support.demo import DECOMPOSE, sampler
from tests.support.processes import Deployment, embedded, eventually, migrated
from tests.support.running import run_spec, template_tables

BASELINE = templates()["jarocinski_karadi"].spec


def run_all(server: Deployment, specs: list[dict]) -> None:
    ids = [server.http.post("/v1/runs", json=spec).json()["id"] for spec in specs]
    for run_id in ids:
        assert server.http.get(f"/v1/runs/{run_id}?wait=150").json()["state"] == "succeeded"


def overhead(server: Deployment) -> Line:
    """The baseline model, with its burn-in lengthened to make a run of about ten seconds."""
    tables = template_tables("jarocinski_karadi")

    def with_burn_in(sweeps: int) -> dict:
        return BASELINE | {"estimator": BASELINE["estimator"] | {"burn_in": sweeps}}

    run_spec(BASELINE, **tables)
    short, long = (
        wall_seconds(lambda n=n: run_spec(with_burn_in(n), **tables)) for n in (0, 20_000)
    )
    spec = with_burn_in(int(20_000 * (10 - short) / (long - short)))
    run_all(server, [BASELINE])
    pairs = [
        (
            wall_seconds(lambda: run_spec(spec, **tables)),
            wall_seconds(lambda: run_all(server, [spec])),
        )
        for _ in range(3)
    ]
    direct, served = (median(times) for times in zip(*pairs, strict=True))
    measured = f"{served / direct - 1:+.1%} ({served:.1f} s against {direct:.1f} s in process)"
    return Line("A run through HTTP and Celery", measured, "under +10%", served < 1.1 * direct)


def scaling(server: Deployment) -> Line:
    batch = [BASELINE | {"seed": seed} for seed in range(4)]
    one = wall_seconds(lambda: run_all(server, batch))
    second = server.start("worker", "--lane", "runs")
    while "run_succeeded" not in second.output:
        run_all(server, batch[:2])
    two = wall_seconds(lambda: run_all(server, batch))
    measured = f"{one / two:.2f} x one worker ({two:.1f} s against {one:.1f} s)"
    return Line("Four baseline runs on two workers", measured, "at least 1.7 x", one / two >= 1.7)


def request_rate(url: str) -> tuple[float, bool]:
    """Requests a second, and whether all succeeded."""
    report = subprocess.run(
        ["wrk", "-t1", "-c16", "-d3s", url], capture_output=True, text=True, check=True
    ).stdout
    rate = float(re.findall(r"Requests/sec:\s+([\d.]+)", report)[0])
    return rate, "Non-2xx" not in report and "Socket errors" not in report


def feed_rates(server: Deployment, mode: str) -> Iterator[Line]:
    server.http.put(
        "/v1/datasets/fomc_jk", content=(DATA / "fomc_surprises_2024-09.csv").read_bytes()
    )
    eventually(lambda: server.http.get("/v1/shocks/us").is_success)
    for busy in (0, 2):
        runs = [server.http.post("/v1/runs", json=sampler(1_000_000)) for _ in range(busy)]
        eventually(
            lambda busy=busy: server.http.get("/v1/runs?state=running").json()["total"] == busy
        )
        (health, _), (feed, clean) = (
            request_rate(server.url + p) for p in ("/healthz", "/v1/shocks/us")
        )
        assert all(server.http.post(f"{run.headers['Location']}/cancel").is_success for run in runs)
        yield Line(
            f"The `us` feed as JSON, {mode}, {busy} runs executing",
            f"{feed / health:.2f} x /healthz ({feed:,.0f} against {health:,.0f} a second), "
            f"{'no' if clean else 'with'} errors",
            "at least 0.5 x",
            clean and feed >= health / 2,
        )


def stored_runs(server: Deployment, mode: str) -> Line:
    """Copies of one finished run stand in for a long history."""
    database = Database(
        Settings(**{k: v for k, v in server.settings.items() if k in ("home", "database_url")})
    )
    with database.read() as session:
        model = dict(session.execute(select(RunRow.__table__).limit(1)).mappings().one())
    del model["sequence"]

    def everyday_requests() -> None:
        run_all(server, [DECOMPOSE])
        for path in ("/v1/runs", "/v1/shocks", "/v1/schedules"):
            server.http.get(path).raise_for_status()

    times = []
    for first, last in ((0, 2_000), (2_000, 20_000)):
        with database.write() as session:
            session.execute(
                insert(RunRow), [model | {"id": f"copy{n}"} for n in range(first, last)]
            )
        times.append(median(wall_seconds(everyday_requests) for _ in range(15)))
    database.engine.dispose()
    ratio = times[1] / times[0]
    case = f"A run and three lists with 10 x the stored runs (20,000), {mode}"
    return Line(case, f"{ratio:.2f} x the time", "at most 2 x", ratio <= 2)


def lines() -> Iterator[Line]:
    settings = {"offline": 1, "tick_seconds": 1}
    with tempfile.TemporaryDirectory() as folder, migrated(Path(folder), **settings) as server:
        server.start("worker", "--lane", "runs")
        server.start("beat")
        server.serve()
        server.http.put("/v1/datasets/jk", content=(DATA / "jk_monthly.csv").read_bytes())
        yield overhead(server)
        yield scaling(server)
        yield from feed_rates(server, "distributed")
        yield stored_runs(server, "Postgres")
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded(Path(folder), workers=2, **settings) as server,
    ):
        yield from feed_rates(server, "embedded")
        yield stored_runs(server, "SQLite")
