"""The OpenAPI file is current, and the service keeps to it."""

import json
import subprocess
import sys
from pathlib import Path

from shockline_api.app import routes_only
from tests.support.demo import DECOMPOSE, QUICK_IRF, events_csv
from tests.support.material import ROOT
from tests.support.processes import distributed

OPENAPI = ROOT / "openapi" / "openapi.json"

# A request can fit the schema and not the data, so a refusal of a well-formed one is no fault.
CHECKS = [
    "not_a_server_error",
    "status_code_conformance",
    "content_type_conformance",
    "response_headers_conformance",
    "response_schema_conformance",
]


def test_the_file_is_not_stale():
    assert json.loads(OPENAPI.read_text()) == json.loads(json.dumps(routes_only().openapi())), (
        "make openapi"
    )


def test_schemathesis_finds_no_crash_and_no_departure(tmp_path):
    with distributed(tmp_path, max_run_seconds=5, log_level="ERROR") as server:
        http = server.http
        http.put("/v1/datasets/events", content=events_csv()).raise_for_status()
        schedule = {"spec": DECOMPOSE | {"dataset": "events"}, "on_new_vintage": True}
        http.put("/v1/schedules/events", json=schedule).raise_for_status()
        small = QUICK_IRF | {"sample": {"end": "1994-12"}, "horizon": 2}
        comparison = {"base": small, "variations": {"a": {}, "b": {"lags": 1}}}
        made = http.post("/v1/comparisons?wait=150", json=comparison).json()
        # Real names, so that generated requests get past the 404s. What they use cannot be deleted.
        (tmp_path / "schemathesis.toml").write_text(
            f"""
            [parameters]
            "path.name" = "events"
            "path.feed" = "demo"
            "path.run_id" = "{made["members"][0]["run"]}"
            "path.table" = "irf"
            "query.wait" = 0
            [[operations]]
            include-path-regex = "^/v1/comparisons/"
            include-method = "GET"
            parameters = {{ "path.comparison_id" = "{made["id"]}" }}
            [[operations]]
            include-operation-id = ["save_schedule", "delete_schedule", "delete_run"]
            parameters = {{ "path.name" = "other", "path.run_id" = "other" }}
            """
        )
        command = [
            Path(sys.executable).with_name("schemathesis"),
            "run",
            OPENAPI,
            "--url",
            server.url,
        ]
        options = [
            "--checks",
            ",".join(CHECKS),
            "--phases",
            "fuzzing",
            "--max-examples",
            "15",
        ]
        options += ["--seed", "1", "--suppress-health-check", "all", "--request-timeout", "120"]
        done = subprocess.run([*command, *options], capture_output=True, text=True, cwd=tmp_path)
        crashes = [
            line
            for one in server.processes
            for line in one.output.splitlines()
            if "_crashed" in line
        ]
    assert done.returncode == 0, done.stdout
    assert crashes == []
