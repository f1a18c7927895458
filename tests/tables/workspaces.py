"""MATLAB and R files that all hold one quarterly table."""

import gzip
import io
import struct

import numpy as np
from scipy.io import savemat

QUARTERS = [f"{year}Q{quarter}" for year in (1990, 1991) for quarter in range(1, 5)]
TIMES = 1990 + np.arange(8) / 4
GDP, RATE = np.arange(8) + 100.5, np.array([np.nan, 1, 2, 3, 5, 8, 13, 21])
_SYMBOL, _PAIR, _CHARACTERS, _REALS, _STRINGS, _LIST, _NULL = 1, 2, 9, 14, 16, 19, 254


def matlab(*, compressed=False, **variables):
    file = io.BytesIO()
    savemat(file, variables, do_compression=compressed, oned_as="column")
    return file.getvalue()


def cells(*texts):
    return np.array(texts, dtype=object)


def words(*numbers):
    return struct.pack(f">{len(numbers)}i", *numbers)


def _characters(text):
    return words(_CHARACTERS | 1 << 15, len(text.encode())) + text.encode()


def _pairs(items):
    tagged = (words(_PAIR | 1 << 10, _SYMBOL) + _characters(n) + v for n, v in items.items())
    return b"".join(tagged) + words(_NULL)


def r_object(values, **attributes):
    """A vector of numbers or strings, or a list of objects, as "R Internals" serialises it."""
    if isinstance(values[0], bytes):
        kind, body = _LIST, b"".join(values)
    elif isinstance(values[0], str):
        kind, body = _STRINGS, b"".join(map(_characters, values))
    else:
        kind, body = _REALS, np.asarray(values, ">f8").tobytes()
    items = {
        name.rstrip("_"): value if isinstance(value, bytes) else r_object(value)
        for name, value in attributes.items()
    }
    flags = kind | bool(items) << 9 | ("class" in items) << 8
    return words(flags, len(values)) + body + (_pairs(items) if items else b"")


def rds(item):
    return b"X\n" + words(2, 0x40400, 0x20300) + item


def rda(**items):
    return gzip.compress(b"RDX2\n" + rds(_pairs(items)), mtime=0)


def r_frame(**columns):
    return r_object(list(columns.values()), names=list(columns), class_=["data.frame"])


def _r_matrix(**attributes):
    names = r_object([words(_NULL), r_object(["gdp", "rate"])])
    return r_object([*GDP, *RATE], dim=words(13, 2, 8, 2), dimnames=names, **attributes)


_DAYS = np.arange("1990-01", "1992-01", 3, "datetime64[M]").astype("datetime64[D]").astype(float)
_SERIES = {"gdp": r_object(GDP), "rate": r_object(RATE)}
R_FRAME = r_frame(day=r_object(_DAYS, class_=["Date"]), **_SERIES)
WORKSPACES = {
    "vectors": matlab(time=TIMES, gdp=GDP, rate=RATE, lags=4),
    "a matrix and its names": matlab(
        data=np.column_stack([GDP, RATE]),
        varNames=cells("gdp", "rate"),
        dates=cells(*QUARTERS),
        compressed=True,
    ),
    "a struct with serial days": matlab(DATA={"dates": _DAYS + 719529, "gdp": GDP, "rate": RATE}),
    "series in rows": matlab(t=TIMES[None], y=np.vstack([GDP, RATE]), labels=cells("gdp", "rate")),
    "a data frame": rda(macro=R_FRAME),
    "a ts matrix": rds(_r_matrix(tsp=[1990, 1991.75, 4], class_=["mts", "ts"])),
    "a zoo matrix": rds(_r_matrix(index=r_object(TIMES, class_=["yearqtr"]), class_=["zoo"])),
    "an xts matrix": rds(
        _r_matrix(index=r_object(_DAYS * 86400, tzone=["UTC"]), class_=["xts", "zoo"])
    ),
    "loose vectors": rda(quarter=r_object(QUARTERS), **_SERIES),
}
