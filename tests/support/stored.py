"""A database with one of everything, and all that the API shows of it."""

import hashlib
from contextlib import contextmanager

from shockline.jobs.service import Service
from shockline.store import keys
from shockline.store.database import Database
from shockline.templates import templates
from tests.support.demo import QUICK_IRF, decompose, events_csv
from tests.support.fixtures import Api


def fill(api):
    """Call on an API that has had no request. Returns the headers of a key that may write."""
    with api.service.database.write() as session:
        token = keys.create(session, "stored", "write")[1]
    api.headers["Authorization"] = f"Bearer {token}"
    api.upload(
        "events", events_csv(slice(60), note="prévu"), credit="Simulated", timezone="Europe/Berlin"
    )
    trigger = {"on_new_vintage": True, "cron": "0 6 * * *", "timezone": "Europe/Berlin"}
    api.put("/v1/schedules/ours", json={"spec": decompose("events", publish="ours"), **trigger})
    api.settle()
    api.upload("events", events_csv(slice(61)))
    small = QUICK_IRF | {"sample": {"end": "1994-12"}, "horizon": 2}
    api.post("/v1/runs", json=small, headers={"Idempotency-Key": "stored"})
    variations = {"two": {}, "one": {"lags": 1}, "unfit": {"lags": 100}}
    api.post("/v1/comparisons", json={"base": small, "variations": variations})
    api.settle()
    for name, template in templates().items():
        if name.startswith("demo_") and template.route == "/v1/runs":
            api.post(f"/v1/runs/{api.submit(template.spec)['id']}/cancel")
    api.submit(small | {"seed": 2})
    return {"Authorization": f"Bearer {token}"}


def addresses(api):
    def items(path):
        return api.get(path).json()["items"]

    found = []
    for dataset in items("/v1/datasets"):
        for vintage in range(1, dataset["vintage"] + 1):
            found += [
                f"/v1/datasets/{dataset['name']}{view}?vintage={vintage}" for view in ("", "/rows")
            ]
    for run in items("/v1/runs"):
        found += [f"/v1/runs/{run['id']}{view}" for view in ("", *(f"/{t}" for t in run["tables"]))]
    for comparison in items("/v1/comparisons"):
        found += [f"/v1/comparisons/{comparison['id']}{view}" for view in ("", "/irf")]
    return [*found, "/v1/schedules/ours", "/v1/schedules/ours/latest", "/v1/shocks/ours/provenance"]


def shown(api, paths):
    """Each answer, with long lists of rows as a hash of each column."""
    answers = {path: api.get(path).raise_for_status().json() for path in paths}
    for answer in answers.values():
        if isinstance(rows := answer.get("rows"), list):
            answer["rows"] = {
                column: hashlib.sha256(repr([row[column] for row in rows]).encode()).hexdigest()[
                    :16
                ]
                for column in answer["columns"]
            }
    return answers


@contextmanager
def opened(settings, headers):
    """The API over an existing database."""
    service = Service(settings, Database(settings))
    try:
        with Api(service) as api:
            api.headers.update(headers)
            yield api
    finally:
        service.database.engine.dispose()
