"""Several keys on one server."""

from shockline.store import keys

KEYS = {"alpha": "team", "beta": "team", "reader": "read", "writer": "write", "admin": "admin"}


def as_key(api, name, scope):
    """Another client of the same app, with a new key."""
    with api.service.database.write() as session:
        token = keys.create(session, name, scope)[1]
    return as_anyone(api, {"Authorization": f"Bearer {token}"})


def as_anyone(api, headers=None):
    other = type(api)(api.service)
    other.app, other._transport = api.app, api._transport
    other.headers.update(headers or {})
    return other


def everyone(api):
    """The clients alpha, beta, reader, writer and admin."""
    return [as_key(api, name, scope) for name, scope in KEYS.items()]


def save(api, name, spec):
    return api.put(f"/v1/schedules/{name}", json={"spec": spec, "on_new_vintage": True})
