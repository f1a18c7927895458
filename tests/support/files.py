"""Small files made on the spot, and what reading them gives."""

import io
import zipfile

import openpyxl
import pandas as pd
import pytest

from shockline.errors import InputError
from shockline.tables.options import ReadOptions
from shockline.tables.read import read_table


def read(content, **options):
    content = content.encode() if isinstance(content, str) else content
    return read_table(content, ReadOptions(**options))


def refusal(content, **options):
    with pytest.raises(InputError) as caught:
        read(content, **options)
    return caught.value


def iso_dates(table):
    return table.tidy()["date"].tolist()


def codes(table):
    return [notice.code for notice in table.warnings]


def assert_same(table, expected):
    pd.testing.assert_frame_equal(table.frame, expected.frame, check_exact=True)
    assert table.frequency == expected.frequency


def workbook(**sheets):
    """An xlsx file. Each sheet is a list of rows, or a dict of cells such as {"B2": 1}."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, content in sheets.items():
        sheet = book.create_sheet(name)
        if isinstance(content, dict):
            for reference, value in content.items():
                sheet[reference] = value
        else:
            for row in content:
                sheet.append(row)
    file = io.BytesIO()
    book.save(file)
    return file.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()
