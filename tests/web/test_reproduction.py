"""The curl and Python lines are run as they are shown."""

import os
import shutil
import subprocess
import sys

import pytest
from playwright.sync_api import expect

from tests.support.material import require
from tests.web.visitor import AWKWARD_NAME, macro_frame


def request_for(section, dataset):
    """No seed and no vintage, so the lines must supply both."""
    spec = {
        "kind": "irf",
        "variables": [f"{dataset}/rate", {"series": f"{dataset}/{AWKWARD_NAME}", "scale": 2}],
        "lags": 2,
        "horizon": 3,
        "estimator": {"type": "bvar", "draws": 100},
        "identification": {"type": "cholesky", "shocks": ["rate"]},
    }
    if section == "runs":
        return spec | {"publish": f"{dataset}_shocks"}
    variations = {"as is": {}, "default lags": {"lags": None}, "unfit": {"sample": {"end": "1900"}}}
    return {"base": spec, "variations": variations, "normalize": {"variable": "rate"}}


@pytest.mark.parametrize("section", ["runs", "comparisons"])
def test_both_give_the_same_numbers_after_the_data_changed(visitor, tmp_path, section):
    require(shutil.which("curl") and shutil.which("sh"), "needs curl and a POSIX shell")
    http, key, dataset = visitor.site.http, visitor.site.keys["write"], f"for_{section}"
    http.put(f"/v1/datasets/{dataset}", content=macro_frame().to_csv()).raise_for_status()
    job = http.post(f"/v1/{section}?wait=90", json=request_for(section, dataset)).json()
    assert job.get("state") == "succeeded", job
    http.put(f"/v1/datasets/{dataset}", content=macro_frame()[50:].to_csv()).raise_for_status()

    visitor.arrive(f"{section}/{job['id']}")
    expect(visitor.role("table", "Table irf")).to_contain_text(AWKWARD_NAME)
    visitor.look(f"{section}-markup")
    assert key not in visitor.page.content()

    def numbers(job):
        return http.get(f"/v1/{section}/{job['id']}/irf?format=csv").content

    environment = os.environ | {"SHOCKLINE_API_KEY": key, "NO_PROXY": "*", "no_proxy": "*"}
    seen = {job["id"]}
    for language, program in (("curl", "sh"), ("Python", sys.executable)):
        lines = visitor.role("group", f"{language} lines").text_content()
        (tmp_path / "lines").write_text(lines, encoding="utf-8")
        subprocess.run([program, "lines"], cwd=tmp_path, env=environment, check=True)
        again = http.get(f"/v1/{section}?limit=1").json()["items"][0]
        assert again["id"] not in seen
        seen.add(again["id"])
        assert numbers(again) == numbers(job)
        assert again["spec"].get("publish") is None
    assert (tmp_path / "irf.csv").read_bytes() == numbers(job)
