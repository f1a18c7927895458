"""Uploads that stand in for a publisher's file: saying so, screening them, and undoing them."""

from sqlalchemy.orm import Session

from shockline import resources
from shockline.errors import ConflictError, InputError
from shockline.jobs.service import Service
from shockline.sources import screening
from shockline.sources.catalog import Publisher, polled, publisher_named
from shockline.sources.installation import installed_source, name_taken
from shockline.store import datasets, publishing
from shockline.store.database import now
from shockline.store.models import SourceRow, VintageRow


def is_stand_in(session: Session, row: VintageRow) -> bool:
    """Whether a source's vintage was uploaded, and is not what the publisher last sent."""
    if row.origin != "upload":
        return False
    downloaded = _downloaded(session, row.name)
    return downloaded is None or downloaded.digest != row.digest


def credit(session: Session, publisher: Publisher, row: VintageRow | None) -> str:
    """The authors are not credited with a file that did not come from them."""
    if row is None or not is_stand_in(session, row):
        return publisher.credit
    return f"Uploaded{_by(row)} in place of the file of {publisher.credit}"


def warning(row: VintageRow) -> resources.Message:
    """For a feed that is made from a stand-in."""
    doubt = row.summary.get("screening")
    return resources.Message(
        code="uploaded_source",
        message=f"Vintage {row.vintage} of {row.name} was uploaded{_by(row)}, not downloaded from "
        f"its publisher.{f' {doubt}' if doubt else ''}",
    )


def screened(service: Service, upload: resources.Upload, file: bytes | None) -> resources.Upload:
    """An upload to a source, with a warning if a download like it would have been set aside."""
    with service.database.read() as session:
        if (publisher := installed_source(session, service.settings, upload.name)) is None:
            return upload
        noted = session.get_one(SourceRow, upload.name).validators
        table = datasets.table_of(datasets.get(session, upload.name, upload.vintage))
        before = _downloaded(session, upload.name)
        before = before or datasets.find(session, upload.name, upload.vintage - 1)
        previous = datasets.table_of(before) if before else None
    try:
        if file:
            screening.check_ending(file, noted.get("ends_with_newline", False))
        screening.check_table(publisher, table, previous)
    except InputError as error:
        doubt = f"A download like it would have been set aside. {error.message}"
        upload.warnings.append(resources.Message(code="would_be_set_aside", message=doubt))
        with service.database.write() as session:
            row = datasets.get(session, upload.name, upload.vintage)
            row.summary = row.summary | {"screening": doubt}
    return upload


def restore_download(service: Service, name: str) -> bool:
    """Make the publisher's last good file the next vintage. False if it must first be fetched."""
    publisher = publisher_named(service.settings, name)
    with service.database.write() as session:
        if (source := session.get(SourceRow, name)) is None:
            raise ConflictError(name_taken(name, "source").message, code="name_taken")
        if downloaded := _downloaded(session, name):
            row, changed = publishing.restore(session, downloaded)
            if changed:
                row.origin, row.summary = "download", row.summary | {"screening": None}
            return True
        if publisher not in polled(service.settings):
            raise ConflictError(
                f"{name} was never downloaded, and the service is set not to. Upload the "
                "publisher's file, or restore an earlier vintage.",
                code="not_polled",
            )
        # No vintage has the number 0, so the next download is not screened against the uploads.
        source.validators, source.next_check = {"vintage": 0}, now()
    return False


def _downloaded(session: Session, name: str) -> VintageRow | None:
    return datasets.find(
        session, name, session.get_one(SourceRow, name).validators.get("vintage", 0)
    )


def _by(row: VintageRow) -> str:
    return f" by {row.made_by}" if row.made_by else ""
