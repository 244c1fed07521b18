"""A table out of the cells of a text or a sheet."""

from dataclasses import replace

import numpy as np

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError
from relia_cli.tables.column import GridColumn
from relia_cli.tables.delimited import split_text
from relia_cli.tables.grid import Grid
from relia_cli.tables.headings import split_name
from relia_cli.tables.layout import find_layout
from relia_cli.tables.options import ReadOptions
from relia_cli.tables.parsed import Dialect, Parsed, named
from relia_cli.tables.preamble import LONGEST_PREAMBLE, Preamble, cut_preamble, top_lines
from relia_cli.tables.shapes import CellError


def parse_text(text: str, options: ReadOptions, encoding: str) -> Parsed:
    if options.skip_lines:
        *skipped, rest = text.split("\n", options.skip_lines)
        text, above = "\n" * len(skipped) + (rest if len(skipped) == options.skip_lines else ""), skipped
    else:
        text, above = cut_preamble(text) if not options.header_line else (text, [])
    grid, delimiter = split_text(text, options.delimiter)
    dialect: Dialect = {"format": "text", "encoding": encoding, "delimiter": delimiter}
    lines = top_lines(text)
    return parse_grid(grid, options, dialect, [*above[:LONGEST_PREAMBLE], *lines[len(above) :]])


def parse_grid(grid: Grid, options: ReadOptions, dialect: Dialect, top: list[str] | None = None) -> Parsed:
    layout = find_layout(grid, options.header_line, options.may_have_footer, options.skip_lines)
    lines = grid.lines[layout.rows]
    if top is None:
        top = ["  ".join(grid.row(index)) for index in range(min(grid.size, LONGEST_PREAMBLE))]
    preamble = Preamble(top[: (layout.header_line or lines[0]) - 1])
    missing, legend = [*options.missing, *preamble.codes()], preamble.legend(layout.names)
    columns = [
        GridColumn(
            name=name,
            unit=unit or ("" if name not in legend or split_name(name).unit else legend[name]),
            missing=missing,
            grid=grid,
            rows=layout.rows,
            index=index,
        )
        for index, (name, unit) in enumerate(zip(layout.names, layout.units, strict=True))
    ]
    dialect = dialect | {"header_line": layout.header_line}
    parsed = Parsed(named(columns), lines, dialect, unit=preamble.unit(), mentioned=preamble.mentioned())
    if not parsed.columns:
        raise InputError("the file holds no table", "Check that it is the right file, and was saved whole.")
    if notes := [line for line in layout.left_out if line not in layout.doubtful]:
        parsed.notes.append(f"line {_listed(notes)} was taken for a note, a comment or a total, and left out")
    if layout.doubtful:
        text = (
            f"line {_listed(layout.doubtful)} looks like a row, but was taken for a note and left out. "
            "Correct it, or make it a comment with #; skip_lines leaves out lines at the top"
        )
        parsed.doubts.append(Doubt("row_left_out", text))
    if preamble.has_gaps_between_peaks():
        text = (
            "it lists periods without a record, which must not count in the rate of peaks: see sampling.years"
        )
        parsed.doubts.append(Doubt("unused_input", text))
    return _without_rejected(parsed, preamble, options)


def _listed(lines: list[int]) -> str:
    return ", ".join(map(str, lines[:10])) + (", ..." if lines[10:] else "")


def _without_rejected(parsed: Parsed, preamble: Preamble, options: ReadOptions) -> Parsed:
    if not (periods := preamble.rejected()):
        return parsed
    dated = next((column for column in parsed.columns if column.type == "date"), None)
    if dated is None:
        raise InputError("the file rejects some periods, but its rows have no dates", "Add their dates.")
    try:
        times = dated.dates(options.date_order).times
    except CellError as error:
        raise InputError(str(error), error.remedy, line=int(parsed.lines[error.row])) from None
    is_rejected = np.logical_or.reduce([(times >= start) & (times < end) for start, end in periods])
    if is_rejected.all():
        raise InputError("the file rejects all of its rows", "Use another record.")
    lines = _listed(parsed.lines[is_rejected].tolist())
    notes = [f"line {lines} lies in a period that the file rejects, and is left out"] if lines else []
    return replace(parsed.take(np.flatnonzero(~is_rejected)), notes=parsed.notes + notes)
