"""Downloading a feed only when it has changed."""

import hashlib
import json
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

import pandas as pd

from shockline.client.connection import Connection, Query, parameters
from shockline.errors import ConflictError
from shockline.library.documents import FilePath
from shockline.library.failures import warn
from shockline.library.frames import indexed
from shockline.library.recognition import remembered
from shockline.resources import Feed, FeedRows, JoinedRows, Message, Vintage

_MOST_IN_MEMORY = 64


class _Entry(NamedTuple):
    etag: str
    body: bytes


class FeedReader:
    """A held answer is used only once the server has confirmed it, so it is never stale."""

    def __init__(self, connection: Connection, folder: FilePath | None) -> None:
        self._connection = connection
        self._folder = None if folder is None else Path(folder).expanduser()
        self._memory: dict[str, _Entry] = {}

    def read(self, path: str, query: Query) -> pd.DataFrame:
        """Every page of one vintage, with the warnings that come with it."""
        first = page = self._page(path, query)
        rows = list(first.rows)
        while page.next_offset is not None:
            # A vintage that arrives between two pages must not be mixed in.
            pinned = {"vintage": first.vintage, "as_of": None, "offset": page.next_offset}
            page = self._page(path, {**query, **pinned})
            rows += page.rows
        if error := first.feed.error:
            message = f"Feed {first.name} may be out of date: {error.message}"
            warn([Message(code=error.code, message=message)])
        warn_if_stale(first.feed)
        warn([*first.feed.warnings, *first.warnings])
        frame = indexed(
            _typed(pd.DataFrame(rows, columns=first.columns)),
            first.frequency,
            simulated=first.simulated,
            timezone=first.timezone,
            vintage=first.vintage,
            updated_at=first.updated_at.isoformat(),
        )
        return remembered(first.name, frame)

    def _page(self, path: str, query: Query) -> FeedRows:
        connection, query = self._connection, {**query, "format": "json"}
        identity = [connection.url, connection.api_key, path, parameters(query)]
        key = _digest(json.dumps(identity, sort_keys=True, default=str).encode())
        held = self._memory.get(key) or self._load(key)
        headers = {"If-None-Match": held.etag} if held else {}
        answer = connection.send("GET", path, query, headers=headers)
        unchanged = held if answer.status_code == 304 else None
        entry = unchanged or _Entry(answer.headers.get("etag", ""), answer.content)
        with connection.understood():
            page = FeedRows.model_validate_json(entry.body)
        if entry.etag:
            if len(self._memory) >= _MOST_IN_MEMORY:
                self._memory.clear()
            self._memory[key] = entry
            if not unchanged:
                self._store(key, entry)
        return page

    def _load(self, key: str) -> _Entry | None:
        """A file holds a checksum, the ETag and the body. A damaged one counts as absent."""
        if self._folder:
            with suppress(OSError, ValueError):
                checksum, content = (self._folder / key).read_bytes().split(b"\n", 1)
                if checksum.decode() == _digest(key.encode() + content):
                    etag, body = content.split(b"\n", 1)
                    return _Entry(etag.decode(), body)
        return None

    def _store(self, key: str, entry: _Entry) -> None:
        if not self._folder:
            return
        content = entry.etag.encode() + b"\n" + entry.body
        try:
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            with tempfile.TemporaryDirectory(dir=self._folder) as staging:
                file = Path(staging, key)
                file.touch(0o600)
                file.write_bytes(_digest(key.encode() + content).encode() + b"\n" + content)
                file.replace(self._folder / key)
        except OSError as error:
            message = f"The feed could not be cached in {self._folder}: {error.strerror}."
            warn([Message(code="cache_unwritable", message=message)])


def read_joined(connection: Connection, query: Query) -> pd.DataFrame:
    """Every page of a join."""
    path = "/v1/joined-shocks"
    first = page = connection.model(JoinedRows, "GET", path, query)
    rows = list(first.rows)
    while page.next_offset is not None:
        page = connection.model(JoinedRows, "GET", path, {**query, "offset": page.next_offset})
        if page.vintages != first.vintages:
            raise ConflictError("A feed changed while the join was read. Ask again.")
        rows += page.rows
    warn(first.warnings)
    return indexed(
        _typed(pd.DataFrame(rows, columns=first.columns)),
        first.frequency,
        simulated=first.simulated,
        timezone=first.timezone,
        vintages=first.vintages,
    )


def warn_if_stale(about: Feed | Vintage) -> None:
    """Pass on the server's reason."""
    if about.stale_reason:
        warn([Message(code="stale_data", message=about.stale_reason)])


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _typed(rows: pd.DataFrame) -> pd.DataFrame:
    """JSON gives no type to a column without values."""
    blank = [name for name in rows.columns if rows[name].isna().all()]
    return rows.astype({name: "str" if name in ("date", "change") else float for name in blank})
