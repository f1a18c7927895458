"""The built-in feeds and their sources, with no server."""

from pathlib import Path
from typing import Annotated

import typer

from shockline_api.cli.conventions import OverwriteOption, reporting
from shockline_api.cli.tables import EndingFormatOption, FrequencyOption, print_aligned, write_rows

commands = typer.Typer()

_Out = Annotated[Path | None, typer.Option(help="A file. Default: standard output.")]
_Edge = Annotated[str | None, typer.Option(metavar="DATE", help="Inclusive, as in 2024-09.")]
_Vintage = Annotated[int | None, typer.Option(min=1, help="One that this machine has cached.")]
_AsOf = Annotated[str | None, typer.Option(metavar="TIME", help="The vintage cached by then.")]


@commands.command()
def feed(
    name: Annotated[str, typer.Argument(help="A built-in feed, such as us or ea.")],
    frequency: FrequencyOption = None,
    start: _Edge = None,
    end: _Edge = None,
    vintage: _Vintage = None,
    as_of: _AsOf = None,
    updated_after: Annotated[
        str | None, typer.Option(metavar="TIME", help="Only the rows that changed since.")
    ] = None,
    real_time: Annotated[
        bool, typer.Option("--real-time", help="Each shock as estimated from events up to it.")
    ] = False,
    out: _Out = None,
    format: EndingFormatOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Download a feed's sources and compute its shocks, with no server."""
    from shockline.library import published

    with reporting():
        rows = published.feed(
            name,
            frequency=frequency,
            start=start,
            end=end,
            vintage=vintage,
            as_of=as_of,
            updated_after=updated_after,
            real_time=real_time,
        )
        write_rows(name, rows, out, format, overwrite)


@commands.command()
def join_feeds(
    feeds: Annotated[
        list[str] | None, typer.Argument(help="Built-in feeds, or columns such as us/mp.")
    ] = None,
    bank: Annotated[str | None, typer.Option(help="All of its feeds instead.")] = None,
    frequency: FrequencyOption = None,
    start: _Edge = None,
    end: _Edge = None,
    as_of: _AsOf = None,
    out: _Out = None,
    format: EndingFormatOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Put feeds side by side, by meeting or by period, with no server."""
    from shockline.library import published

    with reporting():
        rows = published.join_feeds(
            feeds or None, bank=bank, frequency=frequency, start=start, end=end, as_of=as_of
        )
        write_rows("The join", rows, out, format, overwrite)


@commands.command()
def dataset(
    name: Annotated[str, typer.Argument(help="A source, such as fred_md.")],
    start: _Edge = None,
    end: _Edge = None,
    vintage: _Vintage = None,
    as_of: _AsOf = None,
    out: _Out = None,
    format: EndingFormatOption = None,
    overwrite: OverwriteOption = False,
) -> None:
    """Download and screen a source, with no server."""
    from shockline.library import published

    with reporting():
        rows = published.dataset(name, start=start, end=end, vintage=vintage, as_of=as_of)
        write_rows(name, rows, out, format, overwrite)


@commands.command()
def check_sources(
    names: Annotated[list[str] | None, typer.Argument(help="Default: all that are on.")] = None,
) -> None:
    """Try each source, and print its newest date or what went wrong. Exits with 1 if any failed."""
    from shockline.library import published

    with reporting():
        states = published.check_sources(*names or [])
    lines = []
    for one in states:
        if one.error:
            lines.append([one.name, "FAILED", f"{one.error.message} ({one.error.code})"])
        else:
            usual = f", and is normally at most {one.max_age_days} days old" * one.stale
            newest = f"Its newest data is for {str(one.newest_event)[:10]}{usual}."
            lines.append([one.name, "stale" if one.stale else "ok", newest])
    print_aligned(lines)
    raise typer.Exit(any(one.error for one in states) * 1)
