"""Writing a result's files: all of them or none, and never over anything else."""

import json
import os
import shutil
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from shockline.errors import ConflictError, InputError
from shockline.library.documents import FilePath

_RECORDS = ("run.json", "comparison.json")


def check_folder(folder: FilePath, overwrite: bool) -> set[Path]:
    """Refuse a folder that cannot take a result. Returns the earlier result's files, if any."""
    folder = Path(folder).expanduser()
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir():
        raise InputError(f"{nearest} is a file, so {folder} cannot be the folder for results.")
    if not os.access(nearest, os.W_OK):
        raise InputError(f"You may not write to {nearest}. Name another folder.")
    present = set(folder.iterdir()) if folder.exists() else set()
    earlier = {path for path in present if path.name in _listed_files(folder)}
    if present and not earlier:
        raise ConflictError(
            f"{folder} holds other files. Name a new or empty folder.", code="folder_in_use"
        )
    if earlier and not overwrite:
        raise ConflictError(
            f"{folder} holds an earlier result. Name another folder, or ask to overwrite it.",
            code="folder_in_use",
        )
    return earlier


def write_folder(
    folder: FilePath, files: Mapping[str, bytes], record_name: str, record: Any, overwrite: bool
) -> list[Path]:
    """The record lists the files and arrives last, so a folder that has one is complete."""
    earlier, folder = check_folder(folder, overwrite), Path(folder).expanduser()
    text = json.dumps(record | {"files": list(files)}, indent=2, ensure_ascii=False) + "\n"
    files = {**files, record_name: text.encode()}
    targets = [folder / name for name in files]
    if taken := [path for path in targets if path.exists() and path not in earlier]:
        raise ConflictError(
            f"{taken[0]} is not part of the earlier result. Move it away.", code="folder_in_use"
        )
    made = [path for path in (folder, *folder.parents) if not path.exists()]
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with staging_folder(folder) as staging:
            for name, content in files.items():
                Path(staging, name).write_bytes(content)
            for path in sorted(earlier, key=lambda path: path.name not in _RECORDS):
                path.unlink()
            for name in files:
                Path(staging, name).replace(folder / name)
    except BaseException:
        for path in made:
            with suppress(OSError):
                path.rmdir()
        raise
    return targets


@contextmanager
def staging_folder(parent: Path) -> Iterator[Path]:
    """A passing folder in `parent`, for files that are then moved there.

    On Windows, files moved out of one of `tempfile`'s folders stay closed to all other users.
    """
    folder = parent / f".writing-{uuid.uuid4().hex[:8]}"
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder, ignore_errors=True)


def _listed_files(folder: Path) -> list[str]:
    for name in _RECORDS:
        with suppress(OSError, ValueError, KeyError, TypeError):
            record = json.loads((folder / name).read_bytes())
            if {"spec", "state", "simulated"} <= set(record):
                return [name, *record["files"]]
    return []
