"""From the arguments of a short function to a spec and its data."""

from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import pandas as pd

from shockline.errors import InputError, ShocklineError
from shockline.library.documents import Json
from shockline.library.frames import Data, as_file
from shockline.library.periods import When, as_text
from shockline.library.progress import Watcher
from shockline.library.results import Result
from shockline.local import run
from shockline.shortcuts.wording import in_arguments, refusal
from shockline.specs.common import Transform
from shockline.tables.periods import FINE_TO_COARSE
from shockline.tables.table import Table

Date: TypeAlias = When | int | None
Lags: TypeAlias = int | Literal["aic", "bic", "hqic"]
Columns: TypeAlias = str | pd.Series | pd.DataFrame | Sequence[str | pd.Series]
Shocks: TypeAlias = Columns
# A variable, it with a size, or such a pair for each shock.
Normalize: TypeAlias = str | Mapping[str, float] | Mapping[str, Mapping[str, float]] | None


class ModelOptions(TypedDict, total=False):
    """The keyword arguments that every short function takes. Most are words of an `irf` spec.

    `variables` picks and orders the columns. `start`, `end` and `exclude` set the sample; a pair
    in `exclude` is a range. `exogenous` holds columns or dated series. `transform`, `labels` and
    `units` are by column, and `cumulate` and `stationary` list columns. A name means the
    frame's column if there is one, and otherwise a series that was passed.
    """

    variables: Sequence[str]
    start: Date
    end: Date
    exclude: Sequence[Date | tuple[Date, Date]]
    exogenous: Columns
    transform: Mapping[str, Transform]
    labels: Mapping[str, str]
    units: Mapping[str, str]
    cumulate: Sequence[str]
    stationary: Sequence[str]
    max_lags: int
    intercept: bool
    trend: Literal["linear", "quadratic"]
    seasonal: bool
    block_exogenous: Sequence[str]
    exogenous_responses: Sequence[str]
    frequency: Literal["daily", "weekly", "monthly", "quarterly", "annual"]
    levels: Sequence[float]
    joint_bands: bool
    seed: int
    progress: Watcher


_BY_COLUMN = {"transform": "transform", "labels": "label", "units": "unit"}
_FLAGS = ("cumulate", "stationary")
_LISTS = ("levels", "block_exogenous", "exogenous_responses")
_AS_GIVEN = ("max_lags", "intercept", "trend", "seasonal", "frequency", "joint_bands", "seed")


class Request:
    """Each argument that holds data becomes a dataset of that argument's name."""

    def __init__(
        self,
        frame: pd.DataFrame,
        options: ModelOptions,
        *,
        lags: Lags,
        horizon: int,
        normalize: Normalize,
    ) -> None:
        if unknown := sorted(options.keys() - ModelOptions.__optional_keys__):
            raise TypeError(f"unexpected keyword argument {unknown[0]!r}")
        self._options: Json = _given(dict(options))
        self._data: dict[str, Data] = {}
        self._table = self._read("frame", "frame", frame)
        self._frequency = self._options.get("frequency", self._table.frequency)
        if self._frequency == "event":
            raise refusal(
                "frame",
                "its dates are not evenly spaced. Give it a row for each period, or say "
                'frequency="weekly" or "daily" if it has one.',
            )
        self._spec: Json = {"kind": "irf", "lags": lags, "horizon": horizon}
        self._spec["normalize"] = _normalization(normalize)
        self._not_variables: set[str] = set()
        self._named: set[str] = set()

    def series(
        self, argument: str, given: Columns, *, summed: bool = False, responds: bool = False
    ) -> list[Json]:
        """The series of a spec. A column of the frame stays a variable only if it `responds`."""
        found = []
        parts = [given] if isinstance(given, str | pd.Series | pd.DataFrame) else _listed(given)
        for part in parts:
            if isinstance(part, str):
                column = self._column(argument, part)
                self._not_variables |= set() if responds else {column}
                found.append(self._described("frame", column))
                continue
            if isinstance(part, pd.Series) and not isinstance(part.name, str):
                part = part.rename(f"{argument}{len(found) + 1}" if len(parts) > 1 else argument)
            dataset = argument if argument not in self._data else f"{argument}{len(found) + 1}"
            table = self._read(argument, dataset, part)
            finer = FINE_TO_COARSE.index(table.frequency) < FINE_TO_COARSE.index(self._frequency)
            if finer and not summed:
                raise refusal(
                    argument,
                    f"its rows are {table.frequency} and the frame's {self._frequency}. Only "
                    "shocks are summed for you; resample this series first.",
                )
            rule = {"aggregate": "sum"} if finer else {}
            found += [self._described(dataset, name) | rule for name in _numbers(argument, table)]
        return found

    def one(self, argument: str, given: Columns | None, **how: bool) -> Json | None:
        """As `series`, for an argument that takes a single one."""
        found = [None] if given is None else self.series(argument, given, **how)
        if len(found) != 1:
            raise refusal(argument, f"give one series, not {len(found)}.")
        return found[0]

    def proxies(self, instrument: Shocks) -> Json:
        """An identification with a shock named after each instrument."""
        series = self.series("instrument", instrument, summed=True)
        shocks = [{"name": one["series"].partition("/")[2], "instrument": one} for one in series]
        return {"type": "proxy", "shocks": shocks}

    def ordering(self, identification: str, shocks: str | Sequence[str] | None) -> Json:
        """An identification that rests on the order of the variables."""
        if identification not in ("cholesky", "long_run"):
            raise refusal("identification", f'{identification!r} is not "cholesky" or "long_run".')
        scale = self._spec["normalize"]
        if shocks is None and identification == "cholesky" and isinstance(scale, dict):
            shocks = self._column("normalize", scale["variable"])
        return {"type": identification, "shocks": None if shocks is None else _listed(shocks)}

    def signs(self, restrictions: Mapping[str, Mapping[str, Any]], through: int) -> Json:
        """With each bare "+" and "-" held from impact `through` that horizon."""
        if not isinstance(restrictions, Mapping) or not all(
            isinstance(one, Mapping) for one in restrictions.values()
        ):
            raise refusal("restrictions", 'write them by shock, as {"mp": {"rate": "+"}}.')
        if not 0 <= through <= self._spec["horizon"]:
            raise refusal("through", f"{through} is not between 0 and `horizon`.")
        return {
            shock: {
                name: {"sign": sign, "horizons": {"end": through}} if sign in ("+", "-") else sign
                for name, sign in signs.items()
            }
            for shock, signs in restrictions.items()
        }

    def bvar(
        self, prior: str, tightness: float | None, volatility: Date, draws: int | None
    ) -> Json:
        """The estimator."""
        scaled = None if volatility is None else {"start": _iso(volatility)}
        return {
            "type": "bvar",
            "prior": prior,
            "tightness": tightness,
            "volatility": scaled,
            "draws": draws,
        }

    def refuse(self, reason: str, **arguments: object) -> None:
        """If any of these `arguments` is given."""
        for argument in _given(arguments):
            raise refusal(argument, f"leave it out. {reason}")

    def run(self, estimator: Json, identification: Json) -> Result:
        """Complete the spec and run it. An error names the argument behind its field."""
        options = self._options
        spec = self._spec | {name: options.get(name) for name in _AS_GIVEN}
        spec |= {name: _listed(options[name]) for name in _LISTS if name in options}
        spec["exogenous"] = self.series("exogenous", options.get("exogenous", ()))
        spec["variables"] = [self._described("frame", name) for name in self._variables()]
        spec["sample"] = _given(
            {end: _iso(options.get(end)) for end in ("start", "end")}
            | {"exclude": [_gap(one) for one in _listed(options.get("exclude", ()))]}
        )
        spec |= {"estimator": _given(estimator), "identification": _given(identification)}
        for argument in (*_BY_COLUMN, *_FLAGS):
            if stray := sorted(set(self._names_in(argument)) - self._named):
                raise refusal(argument, f"{stray[0]!r} is not a series of the model.")
        try:
            return run(_given(spec), self._data, progress=options.get("progress"))
        except ShocklineError as error:
            raise in_arguments(error, picked="variables" in options) from None

    def _variables(self) -> list[str]:
        if "variables" in self._options:
            return [self._column("variables", one) for one in _listed(self._options["variables"])]
        return [one for one in _numbers("frame", self._table) if one not in self._not_variables]

    def _read(self, argument: str, dataset: str, data: object) -> Table:
        if not isinstance(data, pd.DataFrame | pd.Series):
            raise refusal(argument, f"give dated pandas data, not a {type(data).__name__}.")
        try:
            table = as_file(data, {}).table()
        except InputError as error:
            raise refusal(argument, error.message, error.code) from None
        # No short function applies FRED-MD's codes, so there is nothing to warn of.
        self._data[dataset] = bare = data.copy(deep=False)
        bare.attrs = {key: one for key, one in data.attrs.items() if key != "transform_codes"}
        return table

    def _column(self, argument: str, name: str) -> str:
        try:
            return self._table.find_column(str(name), "frame")
        except InputError as error:
            raise refusal(argument, error.message, error.code) from None

    def _names_in(self, argument: str) -> list[str]:
        given = self._options.get(argument, {})
        if argument in _BY_COLUMN and not isinstance(given, Mapping):
            raise refusal(argument, "give a dict with the names of columns as its keys.")
        return _listed(given)

    def _described(self, dataset: str, column: str) -> Json:
        self._named.add(column)
        series: Json = {"series": f"{dataset}/{column}"}
        if dataset != "frame" and column in self._table.frame:
            return series  # The options of that name describe the frame's column.
        for argument, word in _BY_COLUMN.items():
            if column in self._names_in(argument):
                series[word] = self._options[argument][column]
        return series | {flag: True for flag in _FLAGS if column in self._names_in(flag)}


def _numbers(argument: str, table: Table) -> list[str]:
    if text := list(table.frame.select_dtypes(exclude="number")):
        raise refusal(argument, f"the column {text[0]!r} holds text. Drop it, or make it numbers.")
    return list(table.frame.columns)


def _given(fields: Json) -> Json:
    """Without what was left at None, since a spec gives null a meaning of its own."""
    return {name: value for name, value in fields.items() if value is not None}


def _listed(given: Any) -> list[Any]:
    return [given] if isinstance(given, str) or not hasattr(given, "__iter__") else list(given)


def _iso(date: Date) -> str | None:
    return None if date is None else str(as_text(date))


def _gap(gap: Any) -> Any:
    if isinstance(gap, tuple | list) and len(gap) == 2:
        return {"start": _iso(gap[0]), "end": _iso(gap[1])}
    return _iso(gap)


def _normalization(normalize: Normalize) -> Any:
    if normalize is None or isinstance(normalize, str):
        return normalize and {"variable": normalize}
    if isinstance(normalize, Mapping) and normalize:
        if all(isinstance(one, Mapping) for one in normalize.values()):
            pairs: Mapping[str, Any] = normalize
            return [{"shock": shock} | _normalization(one) for shock, one in pairs.items()]
        if len(normalize) == 1:
            return dict(zip(("variable", "size"), *normalize.items(), strict=True))
    raise refusal(
        "normalize",
        'give one variable and its size, as {"rate": 0.25}, or such a pair for each shock, as '
        '{"mp": {"rate": 0.25}}.',
    )
