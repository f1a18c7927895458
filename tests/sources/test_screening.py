from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from shockline.errors import InputError
from shockline.settings import Settings
from shockline.sources.catalog import publishers
from shockline.sources.screening import check_table
from shockline.tables.read import read_table
from tests.support.material import data_file, real_table
from tests.support.publisher import shifted_fred_md
from tests.support.running import periodic_table

SOURCES = publishers(Settings())
FILES = {
    "fred_md": ("fred-md_2026-01.csv", {}),
    "fomc_jk": ("fomc_surprises_2024-09.csv", {}),
    "usmpd": ("USMPD.xlsx", {"sheet": "Statements"}),
    "ebp": ("ebp_csv.csv", {}),
    "ea_empd_events": ("simulated/EA-EMPD_lookalike.xlsx", {"sheet": "EA-EMPD"}),
}


def screen(source, change):
    old = real_table(FILES[source][0], **FILES[source][1])
    check_table(SOURCES[source], replace(old, frame=change(old.frame.copy())), old)


def swap(one, other, rows=slice(None)):
    def change(frame):
        frame.iloc[rows, frame.columns.get_indexer([one, other])] = frame[[other, one]].iloc[rows]
        return frame

    return change


def revise(frame, size=0.01, seed=0):
    """Every number moves, by `size` standard deviations of its column's changes."""
    numbers = frame.select_dtypes("number")
    noise = np.random.default_rng(seed).normal(size=numbers.shape)
    return frame.assign(**numbers + noise * size * numbers.diff().std().fillna(0).to_numpy())


def rebase(frame):
    indexes = [name for name in frame if name.startswith(("IP", "INDPRO", "CPI", "CUSR", "PCEPI"))]
    return frame.assign(**(100 * frame[indexes] / frame.loc["2022", indexes].mean()).round(4))


SPOILT = {
    "rates": ("fred_md", swap("FEDFUNDS", "GS10")),
    "near twins": ("fred_md", swap("CPIAUCSL", "CPIULFSL")),
    "columns that no feed needs": ("fred_md", swap("HOUSTNE", "HOUSTMW")),
    "only the last months": ("fred_md", swap("GS1", "GS5", slice(-6, None))),
    "with a revision": ("fred_md", lambda frame: revise(swap("TB3MS", "GS1")(frame))),
    "with a new base year": ("fred_md", lambda frame: rebase(swap("INDPRO", "IPMANSICS")(frame))),
    "one copied over another": ("fred_md", lambda frame: frame.assign(GS1=frame.GS5)),
    "a month late": ("fred_md", lambda frame: frame.shift(1)),
    "neighbouring contracts": ("fomc_jk", swap("ED3", "ED4")),
    "a sign": ("fomc_jk", lambda frame: frame.assign(SP500=-frame.SP500)),
    "a revised pair": ("ebp", lambda frame: revise(swap("ebp", "gz_spread")(frame), 0.3)),
    "text": ("ea_empd_events", swap("Event_type", "Title")),
}


@pytest.mark.parametrize(("source", "change"), SPOILT.values(), ids=SPOILT)
def test_columns_out_of_place_are_set_aside(source, change):
    with pytest.raises(InputError, match=r"holds|follows|resembles|moved") as refusal:
        screen(source, change)
    assert refusal.value.code == "layout_changed"


ORDINARY = {
    "a new base year": ("fred_md", rebase),
    "a benchmark revision": ("fred_md", lambda frame: rebase(revise(frame, 0.5))),
    "another order": ("fred_md", lambda frame: frame[frame.columns[::-1]]),
    "the whole history": ("ebp", lambda frame: revise(frame, 0.5)),
    "every surprise": ("usmpd", lambda frame: revise(frame, 0.05)),
    "rounding": ("fomc_jk", lambda frame: frame.round(3)),
    "an event dropped": ("ea_empd_events", lambda frame: frame.iloc[np.r_[:5, 6 : len(frame)]]),
    "a few cells from a neighbour": (
        "fomc_jk",
        lambda frame: frame.assign(MP1=frame.MP1.mask(frame.index.year == 2001, frame.FF2)),
    ),
}


@pytest.mark.parametrize(("source", "change"), ORDINARY.values(), ids=ORDINARY)
def test_revisions_pass_and_a_swap_among_them_does_not(source, change):
    screen(source, change)
    with pytest.raises(InputError):
        screen(source, lambda frame: swap(*SOURCES[source].columns[:2])(change(frame)))


def test_a_missing_header_name_is_caught_with_and_without_a_vintage_to_compare():
    good = real_table("fred-md_2026-01.csv")
    shifted = read_table(shifted_fred_md(data_file("fred-md_2026-01.csv").read_bytes()))
    assert shifted.frame.FEDFUNDS.dropna().iloc[-1] > 20
    with pytest.raises(InputError, match="has numbers and no name"):
        check_table(SOURCES["fred_md"], shifted, None)
    with pytest.raises(InputError, match="holds the values that S&P div yield had"):
        check_table(SOURCES["fred_md"], shifted, good)
    # A shifted vintage that was stored before screening knew better must not keep a good one out.
    check_table(SOURCES["fred_md"], good, shifted)


def test_a_swap_and_the_correction_of_a_wild_value_on_simulated_data():
    source = replace(SOURCES["ebp"], columns=())
    walks = pd.DataFrame(np.random.default_rng(1).normal(size=(200, 3)).cumsum(0), columns=[*"abc"])
    old = periodic_table(walks.assign(a=walks.a.mask(walks.index == 9, 900)))
    check_table(source, periodic_table(revise(walks, 0.1)), old)
    with pytest.raises(InputError, match="b follows the series that c had"):
        check_table(source, periodic_table(revise(swap("b", "c")(walks), 0.1)), old)
