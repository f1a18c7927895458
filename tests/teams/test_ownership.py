import pytest
from sqlalchemy import delete, select

from shockline.errors import ForbiddenError
from shockline.store import keys, viewers
from shockline.store.models import DatasetRow, RunRow, SourceRow, VintageRow
from shockline.templates import templates
from tests.support.demo import DECOMPOSE, QUICK_IRF, decompose, events_csv
from tests.support.teams import as_key, everyone, save


def test_a_new_key_of_the_same_name_carries_on(any_api):
    old = as_key(any_api, "alpha", "team")
    old.upload("events", events_csv(slice(60)), private=True)
    save(old, "ours", decompose("events", publish="ours"))
    run = old.run(decompose("events"))
    compared = old.post("/v1/comparisons", json={"base": QUICK_IRF, "grid": {"lags": [1]}})
    with any_api.service.database.write() as session:
        keys.revoke(session, keys.every(session)[0].id)

    new = as_key(any_api, "alpha", "team")
    assert new.upload("events", events_csv(slice(61)))["private"]
    new.post("/v1/schedules/ours/run").raise_for_status()
    new.settle()
    feed = new.get("/v1/datasets/ours").json()
    assert (feed["vintage"], feed["made_by"], feed["origin"]) == (2, "alpha", "run")
    for path in (f"/v1/runs/{run['id']}", compared.headers["Location"], "/v1/schedules/ours"):
        assert new.delete(path).status_code == 204
    assert new.delete("/v1/datasets/ours").status_code == 204


def test_released_scopes_keep_their_powers_over_what_is_shared(api):
    alpha, _, _, writer, admin = everyone(api)
    alpha.upload("events", events_csv(slice(60)))
    save(alpha, "ours", decompose("events", publish="ours"))
    run = alpha.run(DECOMPOSE)
    writer.upload("events", events_csv(slice(61)))
    assert writer.run(decompose("events", publish="ours", quantile=0.3))["published_vintage"]
    assert save(writer, "ours", decompose("events", publish="ours")).json()["made_by"] == "alpha"
    assert writer.delete(f"/v1/runs/{run['id']}").status_code == 204
    assert writer.put("/v1/datasets/x?private=true", content=events_csv()).status_code == 403
    assert admin.get("/v1/datasets/x").status_code == 404
    vintages = alpha.get("/v1/datasets/events/vintages").json()["items"]
    assert [(one["made_by"], one["owner"]) for one in vintages] == [
        ("writer", "alpha"),
        ("alpha", "alpha"),
    ]


def test_of_two_teams_that_race_for_a_feed_the_second_fails(any_api):
    alpha, beta, *_ = everyone(any_api)
    first = alpha.submit(DECOMPOSE | {"publish": "ours"})
    second = beta.run(DECOMPOSE | {"publish": "ours", "quantile": 0.3})
    assert (second["state"], second["error"]["code"]) == ("failed", "name_taken")
    assert beta.get("/v1/shocks/ours").json()["run"] == first["id"]


def test_an_admin_hands_a_team_what_was_uploaded_before_it_had_a_key(api):
    api.upload("events", events_csv(slice(60)))
    assert api.patch("/v1/datasets/events?private=true").status_code == 409
    alpha, _, _, writer, admin = everyone(api)
    assert alpha.put("/v1/datasets/events", content=events_csv()).status_code == 403
    handing = [one.patch("/v1/datasets/events?owner=alpha") for one in (alpha, writer, admin)]
    assert [answer.status_code for answer in handing] == [403, 403, 200]
    assert admin.patch("/v1/datasets/events?owner=alhpa").status_code == 422
    assert alpha.upload("events", events_csv())["vintage"] == 2


def test_a_teams_upload_under_a_former_name_changes_no_template_for_others(api):
    alpha, beta, *_ = everyone(api)
    alpha.upload("fomc", events_csv())
    spec = templates()["fed_shocks"].spec
    assert "'fomc' has no column" in alpha.post("/v1/runs", json=spec).json()["detail"]
    assert "no dataset 'fomc_jk'" in beta.post("/v1/runs", json=spec).json()["detail"]


def test_a_write_that_forgot_its_check_is_still_stopped(api):
    database, team = api.service.database, viewers.Viewer("alpha", "team")
    for model, change in (
        (DatasetRow, {"credit": "mine"}),
        (VintageRow, {"simulated": False}),
        (SourceRow, {"failures": 1}),
    ):
        with viewers.acting_as(team), database.write() as session:
            row = session.scalar(select(model))
            for name, value in change.items():
                setattr(row, name, value)
            with pytest.raises(ForbiddenError):
                session.flush()
            session.rollback()
    with viewers.acting_as(team), database.write() as session:
        session.execute(delete(RunRow))
    assert api.get("/v1/runs").json()["total"] == 1


def test_a_line_break_after_a_path_gives_no_more_rights(api):
    alpha, _, _, writer, _ = everyone(api)
    for rows in (60, 61):
        alpha.upload("events", events_csv(slice(rows)))
    for key in (alpha, writer):
        for path in ("/v1/datasets/events/restore%0A?vintage=1", "/v1/sources/ebp/check%0A"):
            assert key.post(path).status_code == 404
