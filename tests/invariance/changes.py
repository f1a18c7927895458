"""What cannot matter. Each change returns the same question put another way."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from shockline.analyses.irf import IDENTIFICATIONS
from shockline.tables.table import Table
from tests.invariance.models import NEWS, POLICY, Word
from tests.support.running import event_table

CHANGES = {}
# Its sampler draws along eigenvectors, which rounding turns where eigenvalues repeat.
_EIGENVECTORS = "surprise_bvar"
_ALL = " ".join(IDENTIFICATIONS)


@dataclass(frozen=True)
class Change:
    """`given` prepares both sides. `exempt` gives the reason why a type is moved by the change.

    `redraws` names the estimators to which the same seed then gives other draws.
    """

    apply: Callable
    given: Callable | None = None
    where: tuple[str, ...] = ()
    exempt: dict[str, str] = field(default_factory=dict)
    redraws: str = ""

    def fits(self, pair):
        return Word({}, self.where).fits(pair) and not self.exempt.keys() & set(pair)


def change(*where, **options):
    def register(apply):
        CHANGES[apply.__name__] = Change(apply, where=where, **options)
        return apply

    return register


def _divided(factors, tables=("irf", "history")):
    """Undo `factors`, by variable. A negative one swaps the ends of the bands."""

    def undo(name, rows):
        if name not in tables:
            return rows
        factor, restored = rows["variable"].map(factors).fillna(1.0).to_numpy(), {}
        for column in rows.filter(regex="estimate|lower|upper|gap_"):
            other = re.sub("lower|upper", lambda m: "lower" if m[0] == "upper" else "upper", column)
            restored[column] = np.where(factor > 0, rows[column], rows[other]) / factor
        if "std_error" in rows:
            restored["std_error"] = rows["std_error"] / np.abs(factor)
        return rows.assign(**restored)

    return undo


def _rescaled(question, **factors):
    columns = {name: question.frame[name] * factor for name, factor in factors.items()}
    sizes = question.spec["normalize"]
    if sizes:
        listed = [
            one | {"size": one.get("size", 1) * factors.get(one["variable"], 1)}
            for one in (sizes if isinstance(sizes, list) else [sizes])
        ]
        question = question.patched(normalize=listed if isinstance(sizes, list) else listed[0])
    elif question.spec["identification"].get("policy"):  # Responses are per unit of the rate.
        factors = {name: factors.get(name, 1) / factors.get("rate", 1) for name in question.frame}
    return question.with_columns(**columns).undone_by(_divided(factors))


def _shifted(question, **origins):
    return question.with_columns(
        **{name: question.frame[name] + by for name, by in origins.items()}
    )


@change(redraws=_EIGENVECTORS)
def units_of_variables(question):
    return _rescaled(question, rate=100.0, output=1e-4, prices=1e6, surprise=0.01)


@change(redraws=_ALL)
def sign_of_a_variable(question):
    return _rescaled(question, prices=-1.0)


_INTERCEPT = "the authors' prior on the intercept is wide, but centred on zero"


@change(exempt=dict.fromkeys(["bvar", "surprise_bvar", "blp"], _INTERCEPT))
def origins_of_variables(question):
    return _shifted(question, rate=-3.0, output=4e4, prices=500.0)


@change("bvar surprise_bvar blp", redraws=_ALL)
def origins_well_inside_the_prior(question):
    return _shifted(question, rate=-3.0, output=10.0, prices=5.0)


@change(redraws=_EIGENVECTORS)
def units_of_regressors(question):
    return _rescaled(question, x=1e8, trend=1 / 12)


@change(redraws=_EIGENVECTORS)
def origins_of_regressors(question):
    return _shifted(question, x=-500.0, trend=23760.0)


@change(redraws=_ALL)
def combinations_of_regressors(question):
    x, trend = question.frame["x"], question.frame["trend"]
    return question.with_columns(x=trend / 50 - x, trend=x + trend / 100)


def _with_seasons(question):
    return question.with_columns(x=(-1.0) ** np.arange(len(question.frame)))


@change(given=_with_seasons, redraws=_ALL)
def a_pattern_that_regressors_absorb(question):
    return _shifted(question, output=2 * question.frame["x"], rate=question.frame["trend"] / 50)


@change("proxy observed")
def units_of_instruments(question):
    return _rescaled(question, z=1e-5, z2=1e3)


@change("proxy observed")
def origins_of_instruments(question):
    return _shifted(question, z=7.0, z2=-2.0)


@change("proxy observed")
def sign_of_a_normalized_instrument(question):
    return question.with_columns(z=-question.frame["z"])


def _redated(question, start, frequency):
    old = question.frame.index.strftime("%Y-%m")
    periods = pd.period_range(start, periods=len(old), freq=frequency[0].upper())
    new = dict(
        zip(old, periods.strftime("%Y-%m" if frequency == "monthly" else "%Y-Q%q"), strict=True)
    )
    back = {date: was for was, date in new.items()}
    dates = periods.to_timestamp().as_unit("us").rename("date")
    moved = question.reworded(lambda text: re.sub(r"\d{4}-\d\d", lambda m: new[m[0]], text))
    others = {
        name: Table(table.frame.set_axis(dates[question.frame.index.isin(table.dates)]), frequency)
        for name, table in question.others.items()
    }
    frame = question.frame.set_axis(dates)
    return replace(moved, frame=frame, frequency=frequency, others=others).undone_by(
        lambda _, rows: rows.assign(date=rows["date"].map(back)) if "date" in rows else rows
    )


@change()
def a_shift_of_all_dates(question):
    return _redated(question, "1961-08", "monthly")


@change()
def calling_the_months_quarters(question):
    return _redated(question, "1950-04", "quarterly")


@change()
def names(question):
    renamed = question.reworded(lambda text: re.sub(r"\b(rate|output)\b", r"z \1", text))
    frame = question.frame.rename(columns={"rate": "z rate", "output": "z output"})
    return replace(renamed, frame=frame).undone_by(
        lambda _, rows: rows.replace({"z rate": "rate", "z output": "output"})
    )


@change()
def columns_that_are_not_read(question):
    frame = question.frame.assign(empty=np.nan, copy=question.frame["rate"])
    return replace(question, frame=frame[frame.columns[::-1]])


def _spoiled(question, rows):
    frame = question.frame.copy()
    frame.iloc[rows] = -1e6
    frame.iloc[rows[::3]] = np.nan
    return replace(question, frame=frame)


@change()
def rows_outside_the_sample(question):
    return _spoiled(question, [*range(12), *range(228, 240)])


@change(given=lambda question: question.patched(sample={"exclude": ["1990-01", "1990-02"]}))
def rows_that_are_excluded(question):
    return _spoiled(question, [120, 121])


@change(redraws=_EIGENVECTORS)
def a_transform_instead_of_its_result(question):
    logged = '{"series": "d/output", "transform": "log100", "scale": 2}'
    levels = np.exp(question.frame["output"] / 200)
    levels.iloc[-5] = -1  # After the sample.
    return question.reworded(lambda text: text.replace('"d/output"', logged)).with_columns(
        output=levels
    )


@change()
def cutting_the_file_instead_of_the_sample(question):
    whole = question.patched(sample={"start": None, "end": None})
    return replace(whole, frame=question.frame.iloc[12:228])


@change()
def series_from_files_of_other_spans(question):
    moved = question.reworded(lambda text: re.sub(r"d/(output|z|x)\b", r"e/\1", text))
    return replace(moved, others={"e": Table(question.frame.iloc[5:-3], "monthly")})


@change("proxy observed")
def events_instead_of_their_monthly_sums(question):
    z = question.frame["z"]
    days = [*(z.index + pd.Timedelta(days=2)), *(z.index + pd.Timedelta(days=27))]
    events = event_table(days, {"z": [*(z - 1), *np.ones(len(z))]})
    summed = '{"series": "e/z", "aggregate": "sum"}'
    return replace(
        question.reworded(lambda text: text.replace('"d/z"', summed)), others={"e": events}
    )


def _identified_from_1986(question):
    question = question.patched(identification={"sample": {"start": "1986-01"}})
    if question.spec["identification"]["type"] == "observed":  # Lags of the shock would be lost.
        return question.patched(identification={"lagged": ["outcome", "policy"]})
    return question


@change("proxy observed", given=_identified_from_1986)
def a_shorter_instrument_instead_of_its_sample(question):
    short = question.with_columns(z=question.frame["z"]["1986-01":])
    return short.patched(identification={"sample": {}})


def _without_one_month(question):
    question = _shifted(question, rate=9.0 * (question.frame.index == "1990-06"))
    question = _shifted(question, z=-9.0 * (question.frame.index == "1990-06"))
    return question.patched(sample={"exclude": ["1990-06"], "exclude_as_lags": False})


_LEADS = "a dummy takes out the shock's date, but not the projections that end in it"


@change(given=_without_one_month, redraws=_ALL, exempt={"lp": _LEADS, "blp": _LEADS})
def a_dummy_instead_of_an_exclusion(question):
    dummied = question.with_columns(dummy=1.0 * (question.frame.index == "1990-06"))
    exogenous = [*question.spec["exogenous"], "d/dummy"]
    return dummied.patched(exogenous=exogenous, sample={"exclude": []})


@change(redraws=_ALL, exempt={"long_run": "the order is the restriction"})
def order_of_the_other_variables(question):
    return question.patched(variables=["d/rate", "d/prices", "d/output"])


@change("proxy sign observed", redraws=_ALL)
def order_of_all_variables(question):
    return question.patched(variables=["d/prices", "d/output", "d/rate"])


def _starting_late(question):
    late = {name: question.frame[name]["1984-01":] for name in ("rate", "prices")}
    return question.with_columns(**late).patched(
        variables=["d/prices"],
        sample={"start": None},
        identification={"policy": None, "lagged": ["shock"]},
        normalize=None,
    )


def _among(question, *outcomes):
    short = question.with_columns(short=question.frame["z2"]["1988-01":"1995-12"])
    listed = short.patched(variables=[f"d/{name}" for name in outcomes])
    return replace(listed, aside={"missing_periods": "the short outcome has its own warning"})


@change("observed", given=_starting_late)
def later_outcomes(question):
    return _among(question, "prices", "short", "output")


@change("observed", given=_starting_late)
def earlier_outcomes(question):
    among = _among(question, "short", "output", "prices")
    return replace(among, aside=among.aside | {"shocks": "it is the first outcome's shock"})


@change("observed")
def repeating_a_control(question):
    return question.patched(identification={"controls": ["d/rate", "d/output"]})


def _unscaled(question):
    return question.patched(normalize=None)


@change("cholesky", given=_unscaled, redraws="blp")
def other_shocks_that_are_reported(question):
    return question.patched(identification={"shocks": ["prices", "rate"]})


@change("proxy", given=_unscaled, redraws="blp")
def a_later_instrument(question):
    return question.patched(identification={"shocks": [POLICY, NEWS]})


# A projection's history stops counting a shock after the last horizon.
@change(given=lambda question: question.patched(history_draws=0))
def a_longer_horizon_and_more_levels(question):
    return question.patched(horizon=9, levels=[0.9, 0.5, 0.68])


@change(redraws="blp")
def size_of_the_shock(question):
    def undo(name, rows):
        if name == "shocks":
            rows = _divided({"": -4.0}, ["shocks"])(name, rows.assign(variable=""))
            return rows.drop(columns="variable")
        return _divided(dict.fromkeys(question.frame, -0.25), ["irf"])(name, rows)

    return question.patched(normalize={"size": -0.25}).undone_by(undo)
