import pytest

from shockline.templates import templates
from tests.support.demo import DECOMPOSE, QUICK_IRF, decompose, events_csv
from tests.support.teams import as_anyone, everyone, save


def on_feed(feed):
    return {"kind": "decompose", "dataset": feed, "rates": ["rate"], "stock": "stock"}


def names(api, what):
    items = api.get(f"/v1/{what}").json()["items"]
    return {one.get("name") or one["id"] for one in items if one.get("made_by") or what == "shocks"}


def test_a_team_can_share_a_feed_and_keep_its_data(make_api):
    api = make_api(public_feeds=True)
    alpha, beta, _, writer, _ = everyone(api)
    alpha.upload("licensed", events_csv(slice(60), vendor_code=1), private=True, credit="Vendor")
    save(alpha, "ours", decompose("licensed", publish="ours", private=False))
    alpha.settle()
    for view in ("", "?real_time=true", "/status", "/vintages"):
        answer = as_anyone(api).get(f"/v1/shocks/ours{view}").raise_for_status()
        assert "licensed" not in answer.text
    provenance = beta.get("/v1/shocks/ours/provenance")
    assert provenance.json()["inputs"] == []
    assert "vendor" not in provenance.text.lower()
    assert alpha.get("/v1/shocks/ours/provenance").json()["inputs"][0]["credit"] == "Vendor"
    assert beta.run(on_feed("ours"))["private"] is False
    # A schedule runs with its maker's rights, and nobody else can point it at that data.
    assert writer.post("/v1/schedules/ours/run").status_code == 202
    assert save(writer, "ours", decompose("licensed", quantile=0.2)).status_code == 422


def test_a_private_run_publishes_to_a_shared_feed_only_when_the_team_says_so(api):
    alpha, beta, *_ = everyone(api)
    alpha.upload("licensed", events_csv(slice(60)), private=True)
    alpha.upload("open", events_csv(slice(50)))
    waiting = alpha.submit(decompose("licensed", publish="hidden"))
    alpha.run(decompose("open", publish="ours"))
    private = decompose("licensed", publish="ours")
    for refused in (alpha.post("/v1/runs", json=private), save(alpha, "ours", private)):
        assert refused.json()["code"] == "would_disclose"

    assert waiting["private"]
    assert beta.get("/v1/shocks/hidden").status_code == 404
    assert alpha.get("/v1/shocks/hidden/status").json()["private"]
    alpha.patch("/v1/datasets/hidden?private=false").raise_for_status()
    later = alpha.run(decompose("licensed", publish="hidden", quantile=0.3))
    assert beta.get("/v1/shocks/hidden?real_time=true").json()["vintage"] == 2
    assert beta.get("/v1/shocks/hidden/provenance").json()["run"] is None
    assert beta.get(f"/v1/runs/{later['id']}").status_code == 404


def test_a_feed_that_became_shared_while_a_private_run_waited_does_not_get_its_numbers(api):
    alpha, *_ = everyone(api)
    alpha.upload("licensed", events_csv(slice(60)), private=True)
    alpha.upload("open", events_csv(slice(50)))
    alpha.submit(decompose("open", publish="ours"))
    assert alpha.run(decompose("licensed", publish="ours"))["error"]["code"] == "would_disclose"


def test_making_a_dataset_private_later_hides_what_the_team_made_from_it(any_api):
    alpha, beta, *_ = everyone(any_api)
    alpha.upload("events", events_csv(slice(60)))
    save(alpha, "first", decompose("events", publish="first"))
    save(alpha, "second", on_feed("first") | {"publish": "second"})
    save(beta, "theirs", decompose("events", publish="theirs"))
    alpha.settle()
    shocks = {"series": "second/mp", "aggregate": "sum"}
    patches = {"on it": {"variables": [shocks, "demo_macro/output"]}, "not on it": {}}
    alpha.post("/v1/comparisons", json={"base": QUICK_IRF, "variations": patches})
    kept = {alpha.run(spec)["id"] for spec in (DECOMPOSE, decompose("events", private=False))}
    kept.add(beta.get("/v1/schedules/theirs/latest").json()["id"])

    alpha.upload("events", events_csv(slice(61)), private=True)
    alpha.settle()
    assert names(beta, "runs") == kept
    assert names(beta, "datasets") == names(beta, "schedules") == {"theirs"}
    assert names(beta, "comparisons") == set()
    assert alpha.get("/v1/shocks/second").json()["total"] == 61
    theirs = beta.get("/v1/shocks/theirs").json()
    assert (theirs["total"], theirs["feed"]["error"]["code"]) == (60, "unknown_dataset")


def test_refusals_name_nothing_private(api):
    alpha, beta, *_ = everyone(api)
    beta.upload("events", events_csv())
    save(beta, "theirs", decompose("events", publish="theirs"))
    save(alpha, "secret", on_feed("theirs") | {"publish": "secret", "private": True})
    save(alpha, "shown", on_feed("secret") | {"publish": "shown", "private": False})
    beta.upload("more", events_csv())
    run = alpha.run(decompose("more", private=True))
    cycle = save(beta, "theirs", on_feed("shown") | {"publish": "theirs"}).json()
    assert cycle["code"] == "schedule_cycle"
    in_use = beta.delete("/v1/datasets/more").json()
    assert in_use["status"] == 409
    said = cycle["detail"] + in_use["detail"] + beta.get("/v1/shocks/shown/status").text
    assert "secret" not in said
    assert run["id"] not in said


def test_what_an_admin_makes_from_two_teams_data_is_seen_by_neither(api):
    alpha, beta, reader, _, admin = everyone(api)
    alpha.upload("a", events_csv(), private=True)
    beta.upload("b", events_csv(), private=True)
    one = admin.run(decompose("a"))
    both = admin.submit(decompose("a", where="b/rate_1y"))
    for run, statuses in ((one, [200, 404, 200]), (both, [404, 404, 200])):
        assert [
            k.get(f"/v1/runs/{run['id']}").status_code for k in (alpha, beta, admin)
        ] == statuses
    assert 'shockline_runs_ended{state="succeeded"} 2.0' in reader.get("/metrics").text


@pytest.mark.parametrize("by", ["id", "schedule"])
def test_a_run_that_reads_a_private_run_is_private(api, by):
    alpha, beta, *_ = everyone(api)
    scenario = templates()["demo_scenario"].spec
    first = scenario["run"] | {"private": True}
    first["estimator"] = first["estimator"] | {"draws": 200, "burn_in": 100, "thin": 1}
    save(alpha, "ours", first).raise_for_status()
    alpha.settle()
    name = alpha.get("/v1/schedules/ours/latest").json()["id"] if by == "id" else "ours"
    spec = scenario | {"run": name}
    assert alpha.submit(spec)["private"]
    assert alpha.submit(spec | {"run": first})["private"]
    assert save(alpha, "follows", spec).json()["private"]
    for refused in (beta.post("/v1/runs", json=spec), save(beta, "theirs", spec)):
        assert refused.json()["code"] == "unknown_run"


def test_a_schedule_that_turns_private_takes_those_that_follow_it_along(any_api):
    alpha, beta, _, writer, _ = everyone(any_api)
    first = DECOMPOSE | {"publish": "first"}
    save(alpha, "first", first)
    save(alpha, "second", on_feed("first"))
    save(alpha, "first", first | {"private": True}).raise_for_status()
    alpha.settle()
    assert alpha.get("/v1/schedules/second/latest").json()["private"]
    assert names(beta, "schedules") == set()
    assert writer.post("/v1/schedules/second/run").status_code == 404


def test_a_schedule_that_waited_for_a_name_is_hidden_when_a_private_feed_takes_it(any_api):
    alpha, beta, *_ = everyone(any_api)
    save(alpha, "first", DECOMPOSE | {"publish": "first"})
    save(alpha, "second", on_feed("first") | {"stock": "typo"})
    alpha.delete("/v1/schedules/first")
    alpha.run(DECOMPOSE | {"publish": "first", "private": True})
    assert "'typo'" in alpha.get("/v1/schedules/second").json()["error"]["message"]
    assert names(beta, "schedules") == set()


def test_sharing_a_feed_is_one_teams_word_and_lasts(api):
    alpha, beta, _, _, admin = everyone(api)
    for team, name in ((alpha, "a"), (beta, "b")):
        team.upload(name, events_csv(), private=True)
    save(alpha, "ours", decompose("a", publish="ours"))
    alpha.settle()
    alpha.patch("/v1/datasets/ours?private=false")
    on_it = alpha.run(on_feed("ours"))
    alpha.upload("unrelated", events_csv(), private=True)
    assert names(beta, "runs") == {on_it["id"]}
    refused = admin.post("/v1/runs", json=decompose("b", publish="ours"))
    assert refused.json()["code"] == "would_disclose"


def test_an_admins_schedule_on_two_teams_data_is_hidden_when_the_second_turns_private(api):
    alpha, beta, _, _, admin = everyone(api)
    alpha.upload("a", events_csv(), private=True)
    beta.upload("b", events_csv())
    save(admin, "both", decompose("a", where="b/rate_1y")).raise_for_status()
    assert names(alpha, "schedules") == {"both"}
    beta.patch("/v1/datasets/b?private=true")
    assert names(alpha, "schedules") == names(beta, "schedules") == set()


def test_a_schedule_does_not_tell_when_data_that_it_lost_changes(api):
    alpha, beta, *_ = everyone(api)
    alpha.upload("events", events_csv(slice(60)))
    save(beta, "theirs", decompose("events"))
    shown = []
    for rows in (61, 62):
        alpha.upload("events", events_csv(slice(rows)), private=True)
        alpha.settle()
        shown.append(beta.get("/v1/schedules/theirs").json())
    assert shown[0] == shown[1]
    assert shown[0]["error"]["code"] == "unknown_dataset"


def test_another_teams_idempotency_key_is_a_new_request(api):
    alpha, beta, *_ = everyone(api)
    key = {"Idempotency-Key": "monthly"}
    theirs = alpha.post("/v1/runs", json=DECOMPOSE | {"private": True}, headers=key).json()
    ours = beta.post("/v1/runs", json=QUICK_IRF, headers=key)
    assert (ours.status_code, ours.json()["kind"]) == (202, "irf")
    assert theirs["id"] not in ours.text
