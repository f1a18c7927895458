"""API keys. Only a hash is stored; a token has 256 random bits, so a fast hash is enough."""

import hashlib
import secrets
from typing import Literal

from sqlalchemy import select
from sqlalchemy.orm import Session

from shockline.errors import InputError, NotFoundError
from shockline.store.database import now
from shockline.store.models import KeyRow

Scope = Literal["read", "team", "write", "admin"]
# Each of these includes those before it. `team` stands apart: see `viewers`.
SCOPES: tuple[Scope, ...] = ("read", "write", "admin")
# In place of a team's name, on what only admins may see.
ADMINS = "(admins)"


def digest_of(token: str) -> str:
    """What is stored in a token's place."""
    return hashlib.sha256(token.encode()).hexdigest()


def create(session: Session, name: str, scope: Scope) -> tuple[KeyRow, str]:
    """The stored key, and its token, which cannot be had again."""
    if scope == "team" and (name == ADMINS or not name or name != name.strip()):
        raise InputError(f"{name!r} cannot be a team's name.")
    key_id = secrets.token_hex(4)
    token = f"sl_{key_id}_{secrets.token_urlsafe(32)}"
    row = KeyRow(id=key_id, name=name, digest=digest_of(token), scope=scope)
    session.add(row)
    return row, token


def revoke(session: Session, key_id: str) -> None:
    """Stop accepting a key. Its row stays, so that the server never becomes keyless again."""
    row = session.get(KeyRow, key_id)
    if row is None:
        raise NotFoundError("No key has that id. `shockline keys list` shows them.")
    row.revoked_at = row.revoked_at or now()


def every(session: Session) -> list[KeyRow]:
    """Oldest first, the revoked included."""
    return list(session.scalars(select(KeyRow).order_by(KeyRow.created_at)))
