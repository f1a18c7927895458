"""A backup is a ZIP file that restores to either kind of database, in this or a later release.

`manifest.json` names the schema revision. Each table is `TABLE.jsonl`, a JSON object a row, in
which a binary cell holds the name of the archive member that has its bytes.
"""

import json
import zipfile
from datetime import datetime
from pathlib import Path
from typing import Any

from sqlalchemy import Column, DateTime, LargeBinary, MetaData, Table, func, select
from sqlalchemy.orm import Session

from shockline import __version__
from shockline.errors import ConflictError, InputError
from shockline.store import schema
from shockline.store.database import Database

_FORMAT = 1


def back_up(database: Database, path: Path) -> None:
    """Write one consistent snapshot, while the service runs. The file appears only when whole."""
    if path.exists():
        raise ConflictError(f"{path} exists. Choose a new file name.")
    partial = path.with_name(f"{path.name}.partial")
    try:
        partial.touch(mode=0o600)
        with database.read() as session, zipfile.ZipFile(partial, "w") as archive:
            if (revision := schema.revision_of(session)) is None:
                raise ConflictError("The database is empty: there is nothing to back up.")
            manifest = {"format": _FORMAT, "revision": revision, "version": __version__}
            archive.writestr("manifest.json", json.dumps(manifest))
            for table in _tables(session):
                _write_table(session, table, archive)
        partial.replace(path)
    finally:
        partial.unlink(missing_ok=True)


def restore(database: Database, path: Path) -> None:
    """Fill an empty database, all or nothing, and migrate it to this release."""
    try:
        with database.write() as session, zipfile.ZipFile(path) as archive:
            manifest = json.loads(archive.read("manifest.json"))
            if manifest["format"] > _FORMAT:
                raise ConflictError("This backup is from a newer Shockline. Upgrade to restore it.")
            if schema.revision_of(session) is not None:
                raise ConflictError(
                    "Restore needs a database with no Shockline tables, or a new SHOCKLINE_HOME."
                )
            schema.upgrade(session, manifest["revision"])
            for table in _tables(session):
                _read_table(session, table, archive)
            schema.upgrade(session)
    except (zipfile.BadZipFile, KeyError, json.JSONDecodeError) as error:
        raise InputError(f"{path} is not a whole Shockline backup: {error}") from None


def _tables(session: Session) -> list[Table]:
    """As the database has them, not as today's models do, with parents before children."""
    metadata = MetaData()
    metadata.reflect(session.connection())
    return [table for table in metadata.sorted_tables if table.name != "alembic_version"]


def _write_table(session: Session, table: Table, archive: zipfile.ZipFile) -> None:
    lines = []
    rows = session.execute(select(table).execution_options(yield_per=4)).mappings()
    for number, row in enumerate(rows):
        cells = dict(row)
        for name, value in row.items():
            if isinstance(value, bytes):
                cells[name] = f"{table.name}/{number}.{name}"
                archive.writestr(cells[name], value)
        lines.append(json.dumps(cells, default=datetime.isoformat))
    archive.writestr(f"{table.name}.jsonl", "\n".join(lines), zipfile.ZIP_DEFLATED)


def _read_table(session: Session, table: Table, archive: zipfile.ZipFile) -> None:
    for line in archive.read(f"{table.name}.jsonl").splitlines():
        cells = {
            k: _cell(table.c[k], v, archive) for k, v in json.loads(line).items() if v is not None
        }
        session.execute(table.insert(), cells)
    counter = table.autoincrement_column
    if counter is not None and session.get_bind().dialect.name == "postgresql":
        sequence = func.pg_get_serial_sequence(table.name, counter.name)
        session.execute(select(func.setval(sequence, func.max(counter))))


def _cell(column: Column[Any], value: Any, archive: zipfile.ZipFile) -> Any:
    if isinstance(column.type, LargeBinary):
        return archive.read(value)
    return datetime.fromisoformat(value) if isinstance(column.type, DateTime) else value
