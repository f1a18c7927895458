"""What the client does when the network, a gateway or the server lets it down."""

import socket
from datetime import UTC, datetime, timedelta
from email.utils import format_datetime

import httpx
import pytest

import shockline
from shockline.client import connection
from tests.client.proxy import CUT_ANSWER, LOSE_ANSWER
from tests.support.demo import DECOMPOSE, QUICK_IRF

pytestmark = pytest.mark.usefixtures("pauses")

COMPARISON = {"base": QUICK_IRF, "grid": {"lags": [1, 2]}}
ONE_EVENT = b"date,stock\n2020-03-15 17:00,-4.5\n"


def refusal(status, **headers):
    return httpx.Response(status, text="<h1>Gateway</h1>", headers=headers)


@pytest.fixture
def closed_port():
    """Held by this test, so that nothing can listen on it."""
    with socket.socket() as held:
        held.bind(("127.0.0.1", 0))
        yield f"http://127.0.0.1:{held.getsockname()[1]}"


def test_a_submission_whose_answer_is_lost_makes_one_run(api, proxy, through_proxy):
    proxy.faults += [LOSE_ANSWER, refusal(502), CUT_ANSWER]
    run = through_proxy.submit(QUICK_IRF | {"seed": None})
    assert proxy.statuses == [202, 502, 202, 202]
    assert [one.id for one in through_proxy.runs(kind="irf")] == [run.id]
    assert through_proxy.submit(QUICK_IRF | {"seed": None}).id != run.id


def test_so_do_a_comparison_and_a_schedule(proxy, through_proxy):
    through_proxy.save_schedule("yearly", DECOMPOSE, cron="0 0 1 1 *")
    proxy.faults += [LOSE_ANSWER, None, LOSE_ANSWER]
    through_proxy.submit_comparison(COMPARISON)
    through_proxy.submit_schedule("yearly")
    assert not proxy.faults
    assert len(through_proxy.comparisons()) == len(through_proxy.runs(schedule="yearly")) == 1


def test_a_key_of_ones_own_finds_the_run_again(proxy, through_proxy):
    first = through_proxy.submit(QUICK_IRF, idempotency_key="december")
    assert shockline.Client(proxy.url).submit(QUICK_IRF, idempotency_key="december").id == first.id


@pytest.mark.parametrize("fault", [LOSE_ANSWER, CUT_ANSWER, refusal(503), refusal(504)])
def test_an_append_is_never_repeated_blindly(proxy, through_proxy, events, fault):
    through_proxy.upload("own", events)
    proxy.faults.append(fault)
    with pytest.raises(shockline.UnavailableError, match="may or may not") as caught:
        through_proxy.add_rows("own", ONE_EVENT, mode="append")
    assert caught.value.code == "outcome_unknown"
    assert len(proxy.seen) == 2
    assert len(through_proxy.dataset("own")) == len(events) + isinstance(fault, str)


@pytest.mark.parametrize(("mode", "fault"), [("append", refusal(429)), ("correct", LOSE_ANSWER)])
def test_rows_are_sent_again_when_that_is_safe(proxy, through_proxy, events, mode, fault):
    proxy.faults += [LOSE_ANSWER, None, fault]
    through_proxy.upload("own", events)
    stored = through_proxy.add_rows("own", ONE_EVENT, mode=mode)
    assert (stored.vintage, stored.rows, len(proxy.seen)) == (2, len(events) + 1, 4)


def test_pauses_grow_and_attempts_end(proxy, through_proxy, pauses):
    proxy.faults += [refusal(503)] * 9
    with pytest.raises(shockline.UnavailableError, match="503"):
        through_proxy.runs()
    assert len(proxy.seen) == 5
    assert all(low <= pause <= low + 0.5 for low, pause in zip([0.5, 1, 2, 4], pauses, strict=True))


def test_retry_after_is_honoured_as_seconds_or_a_date(proxy, through_proxy, pauses):
    later = format_datetime(datetime.now(UTC) + timedelta(seconds=110), usegmt=True)
    proxy.faults += [refusal(429, **{"retry-after": asked}) for asked in ("17", later, "soon")]
    through_proxy.runs()
    assert pauses[0] == 17
    assert 20 < pauses[1] <= 110
    assert 2 <= pauses[2] <= 2.5


def test_a_very_long_retry_after_is_left_to_the_caller(proxy, through_proxy, pauses):
    proxy.faults.append(refusal(429, **{"retry-after": "3600"}))
    with pytest.raises(shockline.BusyError):
        through_proxy.runs()
    assert not pauses


def test_a_refusal_is_not_repeated(proxy, through_proxy):
    with pytest.raises(shockline.InputError, match="no column 'x'") as caught:
        through_proxy.submit(DECOMPOSE | {"stock": "x"})
    assert (caught.value.code, caught.value.field) == ("unknown_column", "stock")
    assert proxy.statuses == [422]


def test_what_never_left_is_tried_again_even_an_append(closed_port, pauses):
    with pytest.raises(shockline.UnavailableError, match="shockline serve") as caught:
        shockline.Client(closed_port, retries=2).add_rows("own", ONE_EVENT, mode="append")
    assert (caught.value.code, len(pauses)) == ("unavailable", 2)


def test_a_proxy_setting_does_not_take_this_machines_server(proxy, closed_port, monkeypatch):
    monkeypatch.setenv("http_proxy", closed_port)
    monkeypatch.setenv("no_proxy", "")
    assert shockline.Client(proxy.url).templates()


@pytest.mark.parametrize(
    "call",
    [lambda c: c.runs(), lambda c: c.feed("demo"), lambda c: c.upload("own", ONE_EVENT)],
)
@pytest.mark.parametrize("answer", [refusal(200), refusal(302, location="/login"), refusal(404)])
def test_another_sites_answer_is_named_as_such(proxy, through_proxy, call, answer):
    proxy.faults.append(answer)
    with pytest.raises(shockline.UnavailableError) as caught:
        call(through_proxy)
    assert (caught.value.code, len(proxy.seen)) == ("unexpected_answer", 1)


def test_waiting_rides_out_an_outage_and_a_timeout_leaves_the_run(api, proxy, through_proxy):
    with pytest.raises(shockline.WaitTimeoutError, match="still queued") as caught:
        through_proxy.run(QUICK_IRF, timeout=0)
    (run,) = through_proxy.runs(kind="irf", state="queued")
    assert run.id in caught.value.message
    api.settle()
    proxy.faults += [refusal(503), LOSE_ANSWER]
    assert through_proxy.wait(run).record.state == "succeeded"


def test_lists_are_whole_and_without_repeats_while_runs_arrive(
    api, proxy, through_proxy, monkeypatch
):
    monkeypatch.setattr(connection, "_PAGE_SIZE", 2)
    ids = [api.submit(QUICK_IRF)["id"] for _ in range(5)][::-1]
    assert [run.id for run in through_proxy.runs(kind="irf", limit=3)] == ids[:3]
    proxy.after = lambda: api.submit(QUICK_IRF)
    assert [run.id for run in through_proxy.runs(kind="irf")] == ids


@pytest.mark.parametrize("name", ["", "a/rows", "a?vintage=1", "..", "a b"])
def test_a_name_cannot_address_something_else(proxy, through_proxy, name):
    with pytest.raises(shockline.InputError, match="not a name"):
        through_proxy.delete_dataset(name)
    assert not proxy.seen


@pytest.mark.parametrize("url", ["localhost:8000", "http://", "http://me:secret@localhost"])
def test_a_bad_address_is_refused_without_showing_it(url):
    with pytest.raises(shockline.InputError, match="like http://localhost:8000") as caught:
        shockline.Client(url)
    assert "secret" not in caught.value.message
