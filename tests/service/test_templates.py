import pytest

from shockline.templates import templates
from shockline_api.app import routes_only
from tests.support.material import data_file

RUNS = [name for name, template in templates().items() if template.route == "/v1/runs"]


def supply(api, name):
    """Upload, or publish from another template, each dataset that a template reads."""
    for dataset, need in api.get(f"/v1/templates/{name}").json()["datasets"].items():
        if need["file"]:
            api.upload(dataset, data_file(need["file"]).read_bytes(), **need["options"])
        elif need["template"] and api.get(f"/v1/datasets/{dataset}").status_code == 404:
            supply(api, need["template"])
            api.run(templates()[need["template"]].spec | {"publish": dataset})


@pytest.mark.parametrize("name", RUNS)
def test_each_template_runs_and_serves_all_its_tables(api, name):
    supply(api, name)
    run = api.run(templates()[name].spec)
    assert run["state"] == "succeeded", run["error"]
    assert set(run["inputs"]) == set(templates()[name].datasets)
    for table in run["tables"]:
        assert api.get(f"/v1/runs/{run['id']}/{table}?limit=5").json()["total"] > 0, table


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
