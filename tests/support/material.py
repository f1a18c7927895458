"""Real data and reference answers, read in place from the folder beside the project."""

import importlib.machinery
import importlib.util
import json
import os
from functools import cache
from pathlib import Path

import pytest

from shockline.tables.options import ReadOptions
from shockline.tables.read import read_table
from tests.support.lookalikes import LOOKALIKES, lookalike_file

ROOT = Path(__file__).resolve().parents[2]
MATERIAL = ROOT.parent / "shared"


def require(available, reason):
    """Skip on a machine that lacks something; in CI, fail."""
    if available:
        return
    if os.environ.get("CI") == "true":
        pytest.fail(f"CI may not skip: {reason}")
    pytest.skip(reason)


def material(relative):
    path = MATERIAL / relative
    require(path.exists(), f"needs ../shared/{relative}")
    return path


def data_file(name):
    # The ECB gave EA-EMPD the name of EA-MPD's file.
    name = "simulated/EA-EMPD_lookalike.xlsx" if name == "Dataset_EA-MPD.xlsx" else name
    return lookalike_file(name) if name in LOOKALIKES else material(f"data/{name}")


@cache
def real_table(name, **options):
    return read_table(data_file(name).read_bytes(), ReadOptions(**options))


def acceptance_document(name):
    """An acceptance case, from whichever folder holds it."""
    return json.loads(acceptance_checker().case_path(name).read_text(encoding="utf-8"))


def acceptance_case(name):
    """The spec, tables and expectations of an acceptance case."""
    case = acceptance_document(name)
    tables = {
        dataset: real_table(entry["file"], **entry.get("options", {}))
        for dataset, entry in case["datasets"].items()
    }
    return case["spec"], tables, case["expect"]


@cache
def acceptance_checker():
    """The acceptance script as a module."""
    loader = importlib.machinery.SourceFileLoader("check", str(material("acceptance/check")))
    module = importlib.util.module_from_spec(importlib.util.spec_from_loader("check", loader))
    loader.exec_module(module)
    return module
