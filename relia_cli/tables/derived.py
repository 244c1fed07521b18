"""The columns that the key `columns` adds: another name for one, a formula of several, or a constant."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np

from relia_cli.errors import InputError, suggest
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.formula import CONSTANTS, Formula
from relia_cli.tables.array_column import ArrayColumn
from relia_cli.tables.column import Column
from relia_cli.tables.grid import Indices
from relia_cli.tables.units import Unit, convert, dimension_of

if TYPE_CHECKING:
    from relia_cli.tables.table import DataTable

_QUOTED = re.compile(r"""(["'])(.*)\1""")


@dataclass(frozen=True, eq=False, kw_only=True)
class FormulaColumn(ArrayColumn):
    """Its `values` serve for its type and its text. Its numbers depend on the unit that is asked for."""

    formula: Formula
    operands: Mapping[str, Column]

    def take(self, rows: Indices) -> "FormulaColumn":
        operands = {name: column.take(rows) for name, column in self.operands.items()}
        return replace(self, values=self.values[rows], operands=operands)


def derive(table: "DataTable", name: str, text: str) -> Column:
    if table.find(text):
        source = table.column(text)
        return replace(source, name=name, heading=source.heading or source.name)
    if quoted := _QUOTED.fullmatch(text):
        return ArrayColumn(name=name, values=np.full(table.size, quoted[2], dtype=object))
    try:
        formula = Formula(text)
    except InputError:
        raise InputError(
            f"this is neither a column of {table.file} nor a formula", suggest(text, table.names)
        ) from None
    for used in formula.names:
        if not table.find(used) and used not in CONSTANTS:
            raise InputError(f"{table.file} has no column {used}", suggest(used, table.names))
    operands = {used: table.column(used) for used in formula.names if table.find(used)}
    column = FormulaColumn(name=name, values=np.empty(0), formula=formula, operands=operands)
    return replace(column, values=evaluate(table.quiet(), column, None))


def evaluate(table: "DataTable", column: FormulaColumn, wanted: Unit | None) -> FloatArray:
    """Operands of the dimension of `wanted` enter in that unit, and the others in a metric one."""
    like = dimension_of(wanted)
    stated = {name: table.unit_of(operand, like) for name, operand in column.operands.items()}
    used = {name: unit and _unit_in_formula(unit, stated, wanted) for name, unit in stated.items()}
    operands = {name: table.values_of(operand, used[name]) for name, operand in column.operands.items()}
    values = np.array(column.formula(Samples(table.size, operands)))
    is_undefined = ~np.isfinite(values) & ~np.isnan(sum(operands.values(), np.zeros(table.size)))
    if is_undefined.any():
        raise table.fault(
            int(np.argmax(is_undefined)),
            f"{column.name} = {column.formula.text} is undefined here",
            "Correct the row or the formula.",
        )
    for name, given in stated.items():
        if given and (unit := used[name]) and _has_factor(column.formula, given.factor / unit.factor):
            table.doubt(
                "unclear_unit",
                f"{name} enters {column.name} in {unit.symbol or 'fractions'} already, and the formula "
                "seems to convert it again. Leave the factor out",
            )
    if wanted and not column.formula.constants and all(used.values()):
        _check_product(table, column, values, operands, used, wanted)
    return values


def _unit_in_formula(unit: Unit, stated: Mapping[str, Unit | None], wanted: Unit | None) -> Unit:
    if wanted and unit.dimension == wanted.dimension:
        return wanted
    fellows = [other for other in stated.values() if other and other.dimension == unit.dimension]
    return unit if unit.dimension.money or (unit.is_metric and all(map(unit.is_same, fellows))) else unit.base


def _has_factor(formula: Formula, factor: float) -> bool:
    return not math.isclose(factor, 1, rel_tol=0.02) and any(
        math.isclose(constant, slip, rel_tol=0.01)
        for constant in formula.constants
        for slip in (factor, 1 / factor)
    )


def _check_product(
    table: "DataTable",
    column: FormulaColumn,
    values: FloatArray,
    operands: Mapping[str, FloatArray],
    used: Mapping[str, Unit | None],
    wanted: Unit,
) -> None:
    """An area in m² times a depth in m is no volume in hm³."""
    in_base = {name: convert(operands[name], unit, unit.base) for name, unit in used.items() if unit}
    proper = convert(column.formula(Samples(table.size, in_base)), wanted.base, wanted)
    if not np.allclose(proper, values, rtol=1e-6, atol=1e-9, equal_nan=True):
        units = ", ".join(f"{name} in {unit.symbol}" for name, unit in used.items() if unit)
        table.doubt(
            "unclear_unit",
            f"with {units}, {column.formula.text} does not come out in {wanted.symbol}. Add the factor",
        )
