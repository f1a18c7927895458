"""A database and a Redis prefix of a test's own, on the machine's servers."""

import os
import uuid
from contextlib import contextmanager

import psycopg
import redis
from sqlalchemy import make_url

from tests.support.material import require

POSTGRES = os.environ.get("SHOCKLINE_TEST_POSTGRES", "postgresql://postgres@127.0.0.1/postgres")
REDIS = os.environ.get("SHOCKLINE_TEST_REDIS", "redis://127.0.0.1:6379/0")


@contextmanager
def own_database():
    try:
        admin = psycopg.connect(POSTGRES, autocommit=True, connect_timeout=5)
    except psycopg.OperationalError:
        admin = None
    require(admin, "needs Postgres; set SHOCKLINE_TEST_POSTGRES")
    name = f"shockline_test_{uuid.uuid4().hex}"
    with admin:
        admin.execute(f"CREATE DATABASE {name}")
        try:
            yield make_url(POSTGRES).set(database=name).render_as_string(hide_password=False)
        finally:
            admin.execute(f"DROP DATABASE {name} WITH (FORCE)")


@contextmanager
def own_redis_prefix():
    with redis.Redis.from_url(REDIS, socket_connect_timeout=5) as client:
        try:
            reachable = client.ping()
        except redis.RedisError:
            reachable = False
        require(reachable, "needs Redis; set SHOCKLINE_TEST_REDIS")
        prefix = f"shockline_test_{uuid.uuid4().hex}:"
        try:
            yield prefix
        finally:
            for key in client.scan_iter(f"{prefix}*"):
                client.delete(key)
