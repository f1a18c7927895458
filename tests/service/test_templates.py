import numpy as np
import pytest

from shockline.sources.built_ins import built_ins
from shockline.store.models import RunRow
from shockline.templates import templates
from shockline_api.app import routes_only
from tests.support.material import data_file, real_table

RUNS = [name for name, template in templates().items() if template.route == "/v1/runs"]
FROM_FEEDS = ["us_proxy_svar", "us_local_projections", "ea_spillovers", "ea_prices"]


def hicp():
    """Jarociński and Karadi's copy of the index, in the layout of the ECB Data Portal."""
    index = np.exp(real_table("jk_monthly.csv").frame["hicp"].dropna() / 100)
    rows = (f"HICP.M.U2.N.000000.4D0.INX,{date:%Y-%m},{value}" for date, value in index.items())
    return "\n".join(["KEY,TIME_PERIOD,OBS_VALUE", *rows]).encode()


def supply(api, name):
    """Upload, or publish from another template, each dataset that a template reads."""
    for dataset, need in api.get(f"/v1/templates/{name}").json()["datasets"].items():
        if need["file"]:
            api.upload(dataset, data_file(need["file"]).read_bytes(), **need["options"])
        elif need["source"] == "ecb_hicp":
            api.upload(dataset, hicp())
        elif need["template"] and api.get(f"/v1/datasets/{dataset}").status_code == 404:
            supply(api, need["template"])
            if dataset in built_ins(api.service.settings):
                api.settle()
            else:
                api.run(templates()[need["template"]].spec | {"publish": dataset})


def shortened(part):
    """With short chains, whose full length the tests of each method run."""
    if not isinstance(part, dict):
        return part
    counts = part.keys() & {"draws", "burn_in", "replications"}
    return {key: min(one, 200) if key in counts else shortened(one) for key, one in part.items()}


@pytest.mark.parametrize("name", RUNS)
def test_each_template_runs_and_serves_all_its_tables(api, name):
    # Not the other feeds that its sources set off.
    api.executes = RunRow.schedule.is_(None) | RunRow.schedule.in_(templates()[name].datasets)
    supply(api, name)
    run = api.run(shortened(templates()[name].spec))
    assert run["state"] == "succeeded", run["error"]
    assert set(run["inputs"]) == set(templates()[name].datasets)
    for table in run["tables"]:
        assert api.get(f"/v1/runs/{run['id']}/{table}?limit=5").json()["total"] > 0, table
    if name == "us_proxy_svar":
        assert run["diagnostics"]["first_stage"][0]["f"] == pytest.approx(10, abs=1)
        rows = api.get(f"/v1/runs/{run['id']}/irf?variable=INDPRO").json()["rows"]
        assert rows[24]["estimate"] < 0


@pytest.mark.parametrize("name", FROM_FEEDS)
def test_templates_on_the_feeds_need_no_upload(name):
    feed, *others = templates()[name].datasets
    assert feed == name[:2]
    assert all(templates()[name].datasets[other].source for other in others)


def test_openapi_has_a_demo_example_of_each_kind_and_a_comparison(api):
    paths = routes_only().openapi()["paths"]
    body = paths["/v1/runs"]["post"]["requestBody"]["content"]["application/json"]
    examples = {name: example["value"] for name, example in body["examples"].items()}
    assert {spec["kind"] for spec in examples.values()} == set(
        body["schema"]["discriminator"]["mapping"]
    )
    assert all(spec == templates()[name].spec for name, spec in examples.items())
    body = paths["/v1/comparisons"]["post"]["requestBody"]["content"]["application/json"]
    made = api.post("/v1/comparisons", json=body["examples"]["demo_comparison"]["value"])
    api.settle()
    assert {one["state"] for one in api.get(made.headers["Location"]).json()["members"]} == {
        "succeeded"
    }
