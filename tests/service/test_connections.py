"""Redis over TLS, Postgres behind PgBouncer, and the rate limit that servers share."""

import asyncio

import pytest
import trustme
from sqlalchemy import text

from shockline.settings import Settings
from shockline_api.middleware.rates import RateLimit
from shockline_worker.broker import TASK, Broker, celery_app
from tests.faults.infrastructure import OwnRedis, pgbouncer
from tests.support.backends import own_database
from tests.support.demo import QUICK_IRF


def on_redis(url, **given):
    return Settings(database_url="postgresql://unused", redis_url=url, **given)


@pytest.fixture(scope="module")
def tls_redis(tmp_path_factory):
    folder, authority = tmp_path_factory.mktemp("tls"), trustme.CA()
    authority.cert_pem.write_to_path(folder / "authority.pem")
    authority.issue_cert("localhost").private_key_and_cert_chain_pem.write_to_path(folder / "own")
    with OwnRedis(folder, certificate=folder / "own") as server:
        yield server.port, folder / "authority.pem"


@pytest.mark.parametrize(
    ("host", "query", "trusted"),
    [
        ("localhost", "", False),
        ("localhost", "?ssl_ca_certs={}", True),
        ("127.0.0.1", "?ssl_ca_certs={}", False),
        ("localhost", "?ssl_cert_reqs=CERT_NONE", True),
    ],
)
def test_certificates_are_verified_by_celery_too(tls_redis, host, query, trusted):
    port, authority = tls_redis
    settings = on_redis(f"rediss://{host}:{port}/0{query.format(authority)}")
    assert Broker(settings).reachable() == trusted
    with celery_app(settings) as app:
        if trusted:
            app.send_task(TASK, args=["runs"], queue="runs")
        else:
            with pytest.raises(Exception, match="CERTIFICATE_VERIFY_FAILED"):
                app.connection_for_read().ensure_connection(max_retries=0)


def test_through_pgbouncer_with_transaction_pooling(tmp_path, make_api):
    with own_database() as direct, pgbouncer(tmp_path, direct) as pooled:
        api = make_api(database_url=pooled)
        for _ in range(3):
            assert api.run(QUICK_IRF)["state"] == "succeeded"
        # Two clients on one server connection would clash over a prepared statement's name.
        other = make_api(database_url=pooled)
        assert {one.get("/v1/runs").status_code for one in [api, other] * 8} == {200}
        with api.service.database.write() as session:
            assert session.scalar(text("SHOW idle_in_transaction_session_timeout")) == "30s"


def test_servers_share_the_rate_limit_and_keep_their_own_without_redis(tmp_path):
    def refused(server, caller):
        answer = asyncio.run(server.refusal(caller))
        return answer is not None and 0 < int(answer.headers["Retry-After"]) <= 60

    with OwnRedis(tmp_path) as redis:
        one, two, other_installation = (
            RateLimit(on_redis(redis.url, max_requests_per_minute=3, redis_prefix=prefix))
            for prefix in ("x:", "x:", "y:")
        )
        assert [refused(server, "a") for server in (one, two, one, two)] == [False] * 3 + [True]
        assert not refused(two, "b")
        assert not refused(other_installation, "a")
    assert [refused(one, "a") for _ in range(2)] == [False, True]
