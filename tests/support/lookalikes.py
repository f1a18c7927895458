"""Simulated workbooks in the layout of files that are not public, under those files' names."""

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

UKMPD = "measuring-monetary-policy-in-the-uk-the-ukmpesd.xlsx"
BAUER_SWANSON = "monetary-policy-surprises-data.xlsx"
PREDICTORS = ["NFP_SURP", "NFP_12M", "SP500_3M", "SLOPE_3M", "BCOM_3M", "TR_SKEW"]


def ukmpd():
    """The sheets `surprises` and `factors`, which holds the true target, path and QE."""
    rng = np.random.default_rng(0)
    noon = pd.date_range("1997-06-06 11:00", periods=330, freq="31D")
    times = noon.union(noon[240::3] + pd.Timedelta(minutes=45))
    truth = 0.04 * rng.standard_normal((len(times), 3))
    truth[times < "2009", 2] = 0
    target = [1, 0.9, 0.8, 0.7, 0.5, 0.3, 0.2]
    path, qe = [0, 0.4, 0.8, 1, 0.9, 0.7, 0.5], [0, 0, 0.05, 0.1, 0.3, 0.7, 1]
    rates = truth @ [target, path, qe] + 0.001 * rng.standard_normal((len(times), 7))
    sheet = pd.DataFrame({"Datetime": times, "isMPC": times.isin(noon)})
    for at in range(4):
        sheet[f"FSScm{at + 1}"] = np.where(times < "2021-03", rates[:, at], np.nan)
        sheet[f"SON3c{at + 1}"] = np.where(times < "2018", np.nan, rates[:, at])
    sheet[["GB2YT=RR", "GB5YT=RR", "GB10YT=RR"]] = rates[:, 4:]
    sheet.loc[[3, 40, 200], "GB5YT=RR"] = np.nan
    factors = pd.DataFrame(truth, columns=["Target", "Path", "QE"])
    return {"surprises": sheet, "factors": sheet[["Datetime", "isMPC"]].join(factors)}


def bauer_swanson():
    """Events with `MPS` and `MPS_ORTH` by the authors' recipe, worked out in NumPy."""
    rng = np.random.default_rng(1)
    days = pd.date_range("1988-02-04", "2023-12-13", freq="44D")
    days = days.append(pd.DatetimeIndex(["2001-09-17", days[20]])).sort_values()
    news = rng.standard_normal((len(days), 6))
    common = 0.01 * news.sum(axis=1) + 0.05 * rng.standard_normal(len(days))
    rates = np.outer(common, [0.8, 1, 1.1, 1.2]) + 0.01 * rng.standard_normal((len(days), 4))
    used = days != "2001-09-17"
    scaled = (rates[used] - rates[used].mean(axis=0)) / rates[used].std(axis=0)
    score = np.linalg.svd(scaled, full_matrices=False)[0][:, 0]
    surprise, orthogonal = np.full((2, len(days)), np.nan)
    surprise[used] = score * (score @ rates[used, 3])
    used &= (days < "2020-03") | (days >= "2021")
    design = np.c_[news, np.ones(len(days))][used]
    orthogonal[used] = surprise[used] - design @ np.linalg.lstsq(design, surprise[used])[0]
    clock = np.where(days.duplicated(keep="last"), "8:30am", "2:15pm")
    sheet = pd.DataFrame({"Date": days, "Time": clock, "Unscheduled": 1 * (clock == "8:30am")})
    sheet[["ED1", "ED2", "ED3", "ED4"]] = rates
    sheet[["MPS", "MPS_ORTH", *PREDICTORS]] = np.c_[surprise, orthogonal, news]
    return {"FOMC (update 2023)": sheet}


LOOKALIKES = {UKMPD: ukmpd, BAUER_SWANSON: bauer_swanson}


@cache
def lookalike_file(name):
    folder = Path(tempfile.mkdtemp())
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    with pd.ExcelWriter(folder / name) as book:
        pd.DataFrame({"Notes": ["Simulated data"]}).to_excel(book, sheet_name="Notes", index=False)
        for sheet, frame in LOOKALIKES[name]().items():
            frame.to_excel(book, sheet_name=sheet, index=False)
    return folder / name
