"""New vintages from users' files and edits."""

from collections.abc import Callable
from dataclasses import asdict

from sqlalchemy.orm import Session

from shockline import resources
from shockline.errors import ConflictError, ForbiddenError, InputError
from shockline.jobs.service import Service
from shockline.store import datasets, keys, privacy, publishing, viewers
from shockline.store.database import lock
from shockline.store.models import DatasetRow, VintageRow
from shockline.tables.changes import MergeMode, merge_rows, without_rows
from shockline.tables.options import ReadOptions
from shockline.tables.read import read_table
from shockline.tables.table import Table


def upload(
    service: Service,
    name: str,
    content: bytes,
    options: ReadOptions,
    *,
    credit: str | None = None,
    licence: str | None = None,
    private: bool | None = None,
    usual_sheet: bool = False,
) -> resources.Upload:
    """Store a file as the next vintage. `usual_sheet`: it is read from the source's own sheet."""
    with service.database.read() as session:
        _check_writable(session, name)
        previous = datasets.find(session, name)
    if previous and options.timezone is None:
        options = options.model_copy(update={"timezone": previous.summary["timezone"]})
    table = read_table(content, options, service.settings.read_limits)
    packed = datasets.pack(table)
    packed.summary["usual_sheet"] = usual_sheet
    with service.database.write() as session:
        dataset = datasets.locked(session, name, is_feed=False)
        dataset.credit, dataset.licence = credit or dataset.credit, licence or dataset.licence
        if private is not None:
            privacy.set_private(session, dataset, private)
        return _store(session, dataset, packed, table)


def add_rows(
    service: Service, name: str, content: bytes, options: ReadOptions, mode: MergeMode
) -> resources.Upload:
    """Merge a file's rows, read at the dataset's frequency and zone, into the next vintage."""
    with service.database.read() as session:
        summary = _editable(session, name).summary
    own = {"frequency": summary["frequency"], "timezone": summary["timezone"]}
    for option, value in own.items():
        if getattr(options, option) not in (None, value):
            raise InputError(f"Rows take the dataset's {option}, which is {value}.", field=option)
    options, limits = options.model_copy(update=own), service.settings.read_limits
    rows = read_table(content, options, limits)
    # In so few rows, a text column may hold nothing but digits.
    text = [column["name"] for column in summary["columns"] if column["type"] == "text"]
    if misread := list(rows.frame.select_dtypes("number").columns.intersection(text)):
        as_text = {"text_columns": [*options.text_columns, *misread]}
        rows = read_table(content, options.model_copy(update=as_text), limits)
    return _edit(service, name, lambda table: merge_rows(table, rows, mode, name))


def remove_rows(service: Service, name: str, date: str) -> resources.Upload:
    """Store the next vintage without the rows that fall in an ISO date or period."""

    def edit(table: Table) -> Table:
        return without_rows(table, table.within(date, date))

    return _edit(service, name, edit)


def remove_dataset(service: Service, name: str) -> None:
    """Delete a dataset or feed with all its vintages."""
    with service.database.write() as session:
        _changeable(session, name)
        datasets.remove(session, name)


def set_access(
    service: Service, name: str, private: bool | None, owner: str | None
) -> resources.Vintage:
    """Hide or share a dataset or feed, or as an admin hand it to another key's name."""
    with service.database.write() as session:
        lock(session, f"dataset:{name}")
        latest = _changeable(session, name)
        if owner is not None:
            _hand_over(session, latest.dataset, owner)
        if private is not None:
            privacy.set_private(session, latest.dataset, private)
        return datasets.describe(latest)


def restore(service: Service, name: str, vintage: int) -> resources.Upload:
    """Make an earlier vintage of a dataset or a user's feed the next one."""
    with service.database.write() as session:
        if _changeable(session, name).run and datasets.is_built_in(session, name):
            raise ConflictError(f"{name} is a built-in feed. Restore its source, and it follows.")
        row, changed = publishing.restore(session, datasets.get(session, name, vintage))
        return resources.Upload(**datasets.describe(row).model_dump(), changed=changed)


def _changeable(session: Session, name: str) -> VintageRow:
    if datasets.holder(session, name):
        datasets.check_may_write(session, name)
    _check_not_demo(session, name)
    return datasets.get(session, name)


def _hand_over(session: Session, dataset: DatasetRow, owner: str) -> None:
    if viewers.current().scope != "admin":
        raise ForbiddenError("Only an admin's key changes the owner.", field="owner")
    if datasets.is_built_in(session, dataset.name):
        raise ConflictError(f"{dataset.name} is built in, and has no owner.", field="owner")
    if owner not in {key.name for key in keys.every(session)}:
        raise InputError(f"No key has the name {owner!r}.", field="owner")
    dataset.made_by, dataset.private_to = owner, dataset.private_to and owner
    privacy.spread(session, dataset.private_to)


def _edit(service: Service, name: str, edit: Callable[[Table], Table]) -> resources.Upload:
    """Edit outside any transaction, and start again if another writer came between."""
    while True:
        with service.database.read() as session:
            base = _editable(session, name)
            content = base.content
        table = edit(datasets.unpack(base.summary, content))
        if len(table.frame) > service.settings.max_rows:
            raise InputError(
                f"{name} would pass the limit of {service.settings.max_rows:,} rows.",
                code="too_large",
            )
        packed = datasets.pack(table)
        with service.database.write() as session:
            dataset = datasets.locked(session, name, is_feed=False)
            if dataset.latest == base.vintage:
                return _store(session, dataset, packed, table)


def _store(
    session: Session, dataset: DatasetRow, packed: datasets.Packed, table: Table
) -> resources.Upload:
    row, changed = datasets.add_vintage(session, dataset, packed)
    warnings = [asdict(warning) for warning in table.warnings]
    return resources.Upload.model_validate(
        datasets.describe(row).model_dump() | {"changed": changed, "warnings": warnings}
    )


def _editable(session: Session, name: str) -> VintageRow:
    """A private dataset is as unknown as one that does not exist."""
    if datasets.holder(session, name):
        _check_writable(session, name)
    return datasets.get(session, name)


def _check_writable(session: Session, name: str) -> None:
    datasets.check_kind(session, name, is_feed=False)
    _check_not_demo(session, name)


def _check_not_demo(session: Session, name: str) -> None:
    latest = datasets.find(session, name)
    if latest and latest.simulated and latest.run is None:
        raise ConflictError(f"{name} is built-in simulated data and cannot be changed.")
