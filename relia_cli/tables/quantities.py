"""A column's numbers: its decimal mark, its codes for gaps, and its unit."""

from typing import TYPE_CHECKING, Literal

import numpy as np

from relia_cli.model import FloatArray
from relia_cli.tables.codes import suspect_code
from relia_cli.tables.column import Column
from relia_cli.tables.derived import FormulaColumn, evaluate
from relia_cli.tables.numbers import (
    bare,
    depends_on_mark,
    marks_of,
    number_text,
    parse_numbers,
    possible_marks,
)
from relia_cli.tables.options import DecimalMark
from relia_cli.tables.parsed import heading_of
from relia_cli.tables.shapes import CellError
from relia_cli.tables.units import Unit, bridged, convert, dimension_of

if TYPE_CHECKING:
    from relia_cli.tables.table import DataTable

Gaps = Literal["warn", "refuse", "allow"]


def values_of(
    table: "DataTable",
    column: Column,
    wanted: Unit | None,
    area_km2: float | None,
    step_h: float | None,
    is_record: bool,
) -> FloatArray:
    if isinstance(column, FormulaColumn):
        values = evaluate(table, column, table.unit_of(column, dimension_of(wanted)) or wanted)
        return converted(table, column, values, wanted, area_km2, step_h)
    values = as_written(table, column, is_record)
    if (sides := column.sides()).any():
        row = int(np.argmax(sides != 0))
        with table.placed():
            raise CellError(row, "is a bound, where a number is needed", "Give your estimate.", column)
    return converted(table, column, values, wanted, area_km2, step_h)


def as_settings(table: "DataTable", name: str) -> list[str]:
    # Not `texts`: an n/a must be refused, where an empty cell keeps the study's value.
    column = table.column(name)
    cells, shapes = column.written(), [shape for shape in column.shapes if marks_of(shape)]
    with table.placed(), column.blamed():
        column.texts()
        values = parse_numbers(shapes, table.size, _decimal_mark(table, column, possible_marks(shapes)))
    for shape in shapes:
        for row in shape.rows.tolist():
            if np.isnan(values[row]):
                raise table.fault(
                    row,
                    f"{name} holds a code for a missing value",
                    "Give a value, or leave the cell empty.",
                )
            cells[row] = cells[row] if shape.pattern.isdigit() else repr(float(values[row]))
    return cells


def as_written(table: "DataTable", column: Column, is_record: bool) -> FloatArray:
    with table.placed(), column.blamed():
        values = column.numbers(_decimal_mark(table, column, column.marks()))
    if (code := suspect_code(values, is_record=is_record)) is not None:
        rows = np.flatnonzero(values == code)
        table.doubt(
            "missing_code",
            f"{column.name} is {code:.10g} in {len(rows):,} row(s), first on line {table.line(rows[0])}, "
            f"unlike its other values. If that marks a gap, set missing: [{number_text(code)}]",
        )
    return values


def converted(
    table: "DataTable",
    column: Column,
    values: FloatArray,
    wanted: Unit | None,
    area: float | None,
    step: float | None,
) -> FloatArray:
    if wanted is None:
        return values
    given, unclear = table.unit_of(column, wanted.dimension), heading_of(column, wanted.dimension).unclear
    name = column.heading or column.name
    if unclear:
        table.doubt(
            "unclear_unit",
            f'it is not clear whether "{unclear}" is a unit of {name}, which is read as '
            f"{'inches' if given else wanted.symbol or 'plain numbers'}. {unit_remedy(name)}",
        )
    elif not (given or isinstance(column, FormulaColumn)) and (
        hint := table.parsed.hinted_unit(column, wanted)
    ):
        table.doubt(
            "unclear_unit",
            f"{name} states no unit and is read in {wanted.symbol}, but the file speaks of {hint.symbol}. "
            f"{unit_remedy(name)}",
        )
    if given is None or given.is_same(wanted) or (given.dimension.money and not any(wanted.dimension)):
        return values
    if (through := bridged(given, wanted, area, step)) is None:
        raise table.fault(
            None,
            f"{name} is in {given.symbol or 'plain numbers'}, and {wanted.measures} is needed",
            "Choose another column. If the file's unit is wrong, give the true one under the key units.",
        )
    table.note(f"{name} is converted from {given.symbol} to {wanted.symbol or 'a fraction'}")
    return np.asarray(convert(values, through, wanted))


def tell_gaps(table: "DataTable", name: str, values: FloatArray, missing: Gaps) -> None:
    gaps = np.flatnonzero(np.isnan(values))
    if len(gaps) and missing == "refuse":
        raise table.fault(gaps[0], f"{name} is missing here, and in {len(gaps)} row(s) in all", "Fill it in.")
    if len(gaps) and missing == "warn":
        table.note(
            f"{name} is missing in {len(gaps):,} of {table.size:,} rows, first on line {table.line(gaps[0])}"
        )


def unit_remedy(name: str) -> str:
    return f"Give the unit that its numbers are in, as in units: {{{name}: UNIT}}."


def _decimal_mark(table: "DataTable", column: Column, marks: set[DecimalMark]) -> DecimalMark:
    """The column's own mark; for cells such as 1,234 that of the other columns."""
    if table.options.decimal:
        return table.options.decimal
    numbers = (bare(shape).shape for shape in column.shapes)
    if len(marks) == 1 or not (
        doubtful := [own for own in numbers if depends_on_mark(own) and marks_of(own)]
    ):
        return max(marks)
    has_point = "." in doubtful[0].pattern
    if has_point and table.parsed.dialect.get("delimiter", "comma") == "comma":
        return "point"
    if len(table.parsed.shown_marks) == 1:
        return max(table.parsed.shown_marks)
    doubt = CellError(
        doubtful[0].rows[0],
        f"is ambiguous: the {'point' if has_point else 'comma'} could mark decimals or thousands",
        "Set decimal: point or decimal: comma.",
    )
    table.ambiguous(column, doubt)
    return "point"
