"""The result of a run or a comparison, wherever it was computed."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Generic, Literal, Protocol, TypeVar

import pandas as pd

from shockline.errors import InputError, NotFoundError
from shockline.library.documents import FilePath, Json
from shockline.library.failures import warn
from shockline.library.folder import check_folder, write_folder
from shockline.library.frames import SIMULATED_SUFFIX, indexed
from shockline.library.summaries.layout import Summary
from shockline.library.summaries.runs import comparison_summary, run_latex, run_summary
from shockline.resources import Comparison, Message, Run
from shockline.specs.kinds import KINDS, RunFigure
from shockline.tables.export import MEDIA_TYPES, Format, encode
from shockline.tables.stata import Notes
from shockline.tables.table import Table

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from shockline.analyses.result import Draws

FigureFormat = Literal["png", "svg", "pdf"]
_Record = TypeVar("_Record", Run, Comparison)

_DRAWS = "draws"


class Contents(Protocol):
    """Where a result's numbers are: in this process, or on a server."""

    def table(self, name: str) -> pd.DataFrame:
        """The tidy rows of one table."""

    @property
    def draws(self) -> "Draws | None":
        """The response draws, if any were kept."""

    @property
    def dated(self) -> Table | None:
        """The output that a later run can read, if any."""


class _Tables(ABC, Generic[_Record]):
    _record_file: str

    def __init__(self, record: _Record, contents: Contents) -> None:
        self.record: _Record = record
        self._contents = contents

    @property
    @abstractmethod
    def table_names(self) -> list[str]:
        """What `table` takes."""

    @property
    def simulated(self) -> bool:
        """Whether any input was simulated, so that the numbers are not real."""
        return self.record.simulated

    @property
    def warnings(self) -> list[Message]:
        """What to know before trusting the numbers."""
        return self.record.warnings

    def table(self, name: str) -> pd.DataFrame:
        """A tidy table. One that has dates is indexed by them."""
        return indexed(self._rows(name), simulated=self.simulated)

    def save(
        self,
        folder: FilePath,
        *,
        format: Format = "csv",
        figures: FigureFormat | None = "png",
        draws: bool = False,
        overwrite: bool = False,
    ) -> list[Path]:
        """Write the tables, the figures and the record to a new or empty folder.

        `overwrite` replaces an earlier result there, and never any other file.
        """
        if format not in MEDIA_TYPES:
            raise InputError(f"format is one of {', '.join(MEDIA_TYPES)}.", field="format")
        if figures not in (None, "png", "svg", "pdf"):
            raise InputError("figures is png, svg, pdf or None.", field="figures")
        check_folder(folder, overwrite)
        label = SIMULATED_SUFFIX * self.simulated
        files = {
            f"{name}{label}.{format}": encode(rows, format, self._notes())
            for name, rows in self._saved()
        }
        if figures:
            files |= {f"{name}{label}.{figures}": image for name, image in self._images(figures)}
        if draws:
            files |= {f"{name}{label}.npz": content for name, content in self._archives()}
        return write_folder(folder, files, self._record_file, self._document(), overwrite)

    @abstractmethod
    def summary(self) -> Summary:
        """What the result says at a glance."""

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def __repr__(self) -> str:
        parts = [f"tables: {', '.join(self.table_names)}", *["simulated data"] * self.simulated]
        if self.warnings:
            parts.append(f"warnings: {', '.join(dict.fromkeys(w.code for w in self.warnings))}")
        return f"<{type(self).__name__} {self.record.id}; {'; '.join(parts)}>"

    def _rows(
        self,
        name: str,
        shock: str | None = None,
        variable: str | None = None,
        figure: RunFigure | None = None,
    ) -> pd.DataFrame:
        if name not in self.table_names:
            raise NotFoundError(
                f"This result has no table {name!r}. It has {', '.join(self.table_names)}.",
                code="unknown_table",
            )
        rows = self._contents.table(name)
        for field, wanted in {"shock": shock, "variable": variable}.items():
            if wanted is not None:
                column = getattr(figure, field, field)
                if column not in rows or not (chosen := rows[column] == wanted).any():
                    raise InputError(f"Table {name} has no {field} {wanted!r}.", field=field)
                rows = rows[chosen]
        return rows

    def _notes(self) -> Notes:
        return Notes.of_result(getattr(self.record, "diagnostics", {}), self.simulated)

    def _saved(self) -> Iterator[tuple[str, pd.DataFrame]]:
        return ((name, self._rows(name)) for name in self.table_names)

    def _images(self, format: FigureFormat) -> Iterator[tuple[str, bytes]]:
        """A figure that cannot be drawn must not cost the tables of a long run."""
        from shockline.plots import render

        for name, draw in self._figures().items():
            try:
                yield name, render(draw(), format)
            except InputError as error:
                message = f"The {name} figure was left out. {error.message}"
                warn([Message(code="figure_left_out", message=message)])

    @abstractmethod
    def _figures(self) -> dict[str, Callable[[], "Figure"]]: ...

    @abstractmethod
    def _archives(self) -> Iterator[tuple[str, bytes]]: ...

    @abstractmethod
    def _document(self) -> Json: ...


class Result(_Tables[Run]):
    """A run that succeeded. `record` has its spec, seed, sample and inputs.

    A server's tables are downloaded when first asked for.
    """

    _record_file = "run.json"

    def __init__(self, record: Run, contents: Contents, origins: Json | None = None) -> None:
        super().__init__(record, contents)
        self._origins = origins

    @property
    def table_names(self) -> list[str]:
        """What `table` takes."""
        return [name for name in self.record.tables if name != _DRAWS]

    @property
    def diagnostics(self) -> dict[str, Any]:
        """Such as the first stage, and the `labels` and `units` of the series."""
        return self.record.diagnostics

    def draws(self) -> "Draws":
        """The impulse responses draw by draw, as an array with the names along its axes."""
        if (draws := self._contents.draws) is None:
            raise NotFoundError("This run has no stored draws.", code="unknown_table")
        return draws

    def output(self) -> pd.DataFrame:
        """The dated series that a later run can read: what `publish` makes a feed of."""
        table = self._output()
        return indexed(
            table.tidy(), table.frequency, simulated=self.simulated, timezone=table.timezone
        )

    def plot(
        self,
        figure: str | None = None,
        *,
        shock: str | None = None,
        variable: str | None = None,
    ) -> "Figure":
        """A Matplotlib figure: such as "fevd" or "history", and by default its kind's first."""
        from shockline.plots.runs import run_figure

        chosen = KINDS[self.record.kind].figure(figure, self.table_names)
        rows = self._rows(chosen.table, shock, variable, chosen)
        return run_figure(self.record, chosen.name, rows)

    def summary(
        self, *, shock: str | None = None, horizons: Sequence[int] | None = None
    ) -> Summary:
        """The sample, model, first stage, responses at a few `horizons`, warnings and papers."""
        has_responses = "irf" in self.table_names or shock is not None or horizons is not None
        return run_summary(
            self.record, self._rows("irf", shock) if has_responses else None, horizons
        )

    def to_latex(
        self,
        *,
        shock: str | None = None,
        horizons: Sequence[int] | None = None,
        level: float | None = None,
        decimals: int | None = None,
        caption: str | None = None,
        label: str | None = None,
    ) -> str:
        """The responses as a table for a paper, with the widest bands or those of `level`.

        It needs the LaTeX package booktabs.
        """
        irf = self._rows("irf", shock)
        return run_latex(
            self.record, irf, caption, label, horizons=horizons, level=level, decimals=decimals
        )

    def _output(self) -> Table:
        if (table := self._contents.dated) is None:
            raise NotFoundError(
                "This run has no dated output. A server keeps it only for a spec with `publish`.",
                code="no_output",
            )
        return table

    def _saved(self) -> Iterator[tuple[str, pd.DataFrame]]:
        yield from super()._saved()
        if dated := self._contents.dated:
            yield "output", dated.tidy()

    def _figures(self) -> dict[str, Callable[[], "Figure"]]:
        # A newer server may have kinds of run that this library cannot draw.
        kind = KINDS.get(self.record.kind)
        offered = kind.figures_of(self.table_names) if kind else []
        return {figure.name: partial(self.plot, figure.name) for figure in offered}

    def _archives(self) -> Iterator[tuple[str, bytes]]:
        from shockline.store.blobs import pack_draws

        if draws := self._contents.draws:
            yield _DRAWS, pack_draws(draws)

    def _document(self) -> Json:
        origins = {"data": self._origins} if self._origins else {}
        return self.record.model_dump(mode="json") | origins


class ComparisonResult(_Tables[Comparison]):
    """`members` holds those that succeeded, by name; `record.members` says why any other failed."""

    _record_file = "comparison.json"

    def __init__(
        self, record: Comparison, contents: Contents, members: Mapping[str, Result]
    ) -> None:
        super().__init__(record, contents)
        self.members = dict(members)

    @property
    def table_names(self) -> list[str]:
        """What `table` takes."""
        return ["irf", "agreement", "correlations"]

    @property
    def warnings(self) -> list[Message]:
        """Its own, then the warnings and errors of its members, each said once."""
        said: dict[tuple[str, str], list[str]] = {}
        for member in self.record.members:
            for one in [*member.warnings, *filter(None, [member.error])]:
                said.setdefault((one.code, one.message), []).append(repr(member.name))
        everyone = len(self.record.members)
        return self.record.warnings + [
            Message(
                code=code,
                message=text if len(names) == everyone else f"Member {', '.join(names)}: {text}",
            )
            for (code, text), names in said.items()
        ]

    def plot(self, *, shock: str | None = None, variable: str | None = None) -> "Figure":
        """A Matplotlib figure with a line for each member."""
        from shockline.plots.comparison import comparison_figure

        members = {name: member.record for name, member in self.members.items()}
        return comparison_figure(members, self._rows("irf", shock, variable))

    def summary(self) -> Summary:
        """Each member's sample and first stage, the warnings, and the papers to cite."""
        runs = {name: member.record for name, member in self.members.items()}
        return comparison_summary(self.record, runs, self.warnings)

    def _figures(self) -> dict[str, Callable[[], "Figure"]]:
        return {"irf": self.plot}

    def _archives(self) -> Iterator[tuple[str, bytes]]:
        # By position, because a member's name is free text and need not suit a file.
        for position, member in enumerate(self.record.members, 1):
            if member.name in self.members:
                for name, content in self.members[member.name]._archives():
                    yield f"{name}-{position}", content

    def _document(self) -> Json:
        runs = {name: member._document() for name, member in self.members.items()}
        return self.record.model_dump(mode="json") | {"runs": runs}
