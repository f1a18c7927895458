"""Where `run` and `fetch` put a result: all of it in a folder, or one table or figure in a file."""

from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

from shockline.errors import InputError, NotFoundError
from shockline_api.cli.conventions import FiguresOption
from shockline_api.cli.tables import (
    FIGURE_ENDINGS,
    TABLE_ENDINGS,
    EndingFormatOption,
    check_file,
    ending,
    write_file,
    write_table,
)

if TYPE_CHECKING:
    from shockline.library.results import ComparisonResult, Result


@dataclass(frozen=True)
class Destination:
    """The options that say what to write. An `out` with a known ending is a file."""

    out: Path | None
    table: str | None
    figure: str | None
    format: EndingFormatOption
    figures: FiguresOption
    draws: bool
    overwrite: bool

    def check(self) -> None:
        """Refuse now what could not be written after a long run."""
        from shockline.library.folder import check_folder

        if self._is_figure and (self.table or self.format):
            raise InputError("--table and --format are for tables, and this asks for a figure.")
        if self.figure and ending(self.out) in TABLE_ENDINGS:
            raise InputError(f"A figure is a png, svg or pdf file, unlike {self.out}.")
        if self._is_figure or self._is_table:
            if self.draws and not self.table:
                raise InputError("--draws needs a folder as --out.")
            check_file(self.out, self.overwrite)
        elif self.out is None:
            raise InputError("Give --out DIR for the whole result, or --table NAME for one table.")
        else:
            check_folder(self.out, self.overwrite)

    def write(self, result: "Result | ComparisonResult") -> None:
        """Write it, and print the name of each file."""
        from shockline.tables.stata import Notes

        if self._is_figure:
            write_file(self._image(result), self.out, self.overwrite)
        elif self._is_table:
            rows = result.table(self.table or _main_table(result))
            notes = Notes.of_result(getattr(result, "diagnostics", {}), result.simulated)
            write_table(rows, self.out, self.format, self.overwrite, notes)
        elif self.out:
            for path in result.save(
                self.out,
                format=self.format or "csv",
                figures=None if self.figures == "none" else self.figures,
                draws=self.draws,
                overwrite=self.overwrite,
            ):
                print(path)

    @property
    def _is_figure(self) -> bool:
        return bool(self.figure) or ending(self.out) in FIGURE_ENDINGS

    @property
    def _is_table(self) -> bool:
        return bool(self.table) or ending(self.out) in TABLE_ENDINGS

    def _image(self, result: "Result | ComparisonResult") -> bytes:
        from shockline.library.results import Result
        from shockline.plots import render

        if isinstance(result, Result):
            figure = result.plot(self.figure)
        elif self.figure in (None, "irf"):
            figure = result.plot()
        else:
            raise NotFoundError("A comparison has the figure irf.", code="no_figure")
        formats = {str(one): one for one in FIGURE_ENDINGS}
        return render(figure, formats.get(ending(self.out)) or formats.get(self.figures, "png"))


def _main_table(result: "Result | ComparisonResult") -> str:
    """The first that its kind describes."""
    from shockline.specs.kinds import KINDS

    kind = KINDS.get(getattr(result.record, "kind", ""))
    names = result.table_names
    return next((name for name in (kind.tables if kind else ()) if name in names), names[0])
