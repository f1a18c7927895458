"""Stored bytes as files that are read in parts, so that a page does not load a whole table."""

import io
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import Any, BinaryIO, cast

from sqlalchemy import ColumnElement, LargeBinary, case, func, literal_column, null, select
from sqlalchemy.orm import Session

from shockline.errors import NotFoundError
from shockline.store.models import Base, ResultRow, RunRow, VintageRow

_READ_WHOLE_BYTES = 2**20
_BUFFER_BYTES = 2**16


@contextmanager
def open_vintage(session: Session, row: VintageRow) -> Iterator[BinaryIO]:
    """The Parquet file of a vintage."""
    with _open(session, VintageRow, name=row.name, vintage=row.vintage) as file:
        yield file


@contextmanager
def open_result(session: Session, run: RunRow, name: str) -> Iterator[BinaryIO]:
    """The file of a table, or of the draws, that the run lists."""
    with _open(session, ResultRow, run=run.id, name=name) as file:
        yield file


@contextmanager
def _open(session: Session, model: type[Base], **key: object) -> Iterator[BinaryIO]:
    columns = model.__table__.c
    which = [columns[name] == value for name, value in key.items()]
    on_sqlite, size = session.get_bind().dialect.name == "sqlite", func.length(columns.content)
    found = session.execute(
        select(
            size,
            case((size <= _READ_WHOLE_BYTES, columns.content)),
            literal_column("rowid") if on_sqlite else null(),
        ).where(*which)
    ).first()
    if found is None:
        raise NotFoundError("These data have just been removed.")
    length, whole, row_id = found
    if whole is not None:
        yield io.BytesIO(whole)
    elif on_sqlite:
        # SQLite's substr would load the whole value first.
        driver: Any = session.connection().connection.driver_connection
        with closing(
            driver.blobopen(model.__tablename__, "content", row_id, readonly=True)
        ) as blob:
            yield _buffered(_Parts(blob, length))
    else:
        yield _buffered(_Parts(_PostgresBytes(session, columns.content, which), length))


def _buffered(parts: "_Parts") -> BinaryIO:
    return cast(BinaryIO, io.BufferedReader(parts, _BUFFER_BYTES))


class _PostgresBytes:
    """Slices of a value, as SQLite's blobs offer them."""

    def __init__(
        self, session: Session, column: ColumnElement[bytes], which: list[ColumnElement[bool]]
    ) -> None:
        self._session, self._column, self._which = session, column, which

    def __getitem__(self, part: slice) -> bytes:
        piece = func.substr(self._column, part.start + 1, part.stop - part.start, type_=LargeBinary)
        return self._session.execute(select(piece).where(*self._which)).scalar_one()


class _Parts(io.RawIOBase):
    def __init__(self, source: Any, length: int) -> None:
        self._source, self._length, self._position = source, length, 0

    def readable(self) -> bool:
        return True

    def seekable(self) -> bool:
        return True

    def seek(self, offset: int, whence: int = io.SEEK_SET) -> int:
        self._position = offset + (0, self._position, self._length)[whence]
        return self._position

    def readinto(self, buffer: Any) -> int:
        count = max(min(len(buffer), self._length - self._position), 0)
        if count:
            buffer[:count] = self._source[self._position : self._position + count]
        self._position += count
        return count
