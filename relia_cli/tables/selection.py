"""Which rows the key `where` keeps."""

import operator
import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError, suggest
from relia_cli.model import FloatArray, Samples
from relia_cli.probability.formula import CONSTANTS, Formula
from relia_cli.tables.dates import moment_of
from relia_cli.tables.numbers import numeric_codes
from relia_cli.tables.options import Where
from relia_cli.tables.patterns import fold

if TYPE_CHECKING:
    from relia_cli.tables.table import DataTable

_TEXT_TEST = re.compile(r"""(?<!\w)([^\W\d]\w*)\s*(==|!=|<=|>=|<|>)\s*(["'])(.*?)\3""")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}
_ORDERS |= {"==": operator.eq, "!=": operator.ne}


def selected(table: "DataTable", where: Where) -> NDArray[np.bool_]:
    if not isinstance(where, str):
        tests = [_holds_one_of(table, column, values) for column, values in where.items()]
        return np.asarray(np.logical_and.reduce([np.ones(table.size, dtype=bool), *tests]))
    columns: dict[str, FloatArray] = {}

    def as_column(test: re.Match[str]) -> str:
        columns[name := f"_test_{len(columns)}"] = _compared(table, test[1], test[2], test[4]).astype(float)
        return name

    formula = Formula(_TEXT_TEST.sub(as_column, where[:20_000]))
    for name in formula.names:
        if name not in columns and (name not in CONSTANTS or table.find(name)):
            columns[name] = table.numbers(name, missing="allow")
    is_kept = formula(Samples(table.size, columns))
    if not np.isin(is_kept[~np.isnan(is_kept)], (0, 1)).all():
        raise InputError("this is not a condition", "Write one such as depth_m > 0, or {site: A}.")
    if unknown := int(np.isnan(is_kept).sum()):
        table.note(f"{unknown:,} row(s) lack a value that `where` tests, and are left out")
    return np.asarray(is_kept == 1)


def _compared(table: "DataTable", column: str, sign: str, text: str) -> NDArray[np.bool_]:
    if table.type_of(column) == "date":
        try:
            moment = moment_of(text).times[0]
        except ValueError as error:
            raise InputError(f"{text} {error}", "Write it as 2020-04-03 or 2020-04-03T14:30.") from None
        times = table.dates(column).times
        # A day stands for all of its hours.
        return np.asarray(_ORDERS[sign](times if ":" in text else times.astype("datetime64[D]"), moment))
    if sign not in ("==", "!="):
        raise InputError(f"text cannot be compared with {sign}", "Leave out the quotes around a number.")
    return np.asarray(_holds_one_of(table, column, [text]) == (sign == "=="))


def _holds_one_of(table: "DataTable", column: str, values: Sequence[str]) -> NDArray[np.bool_]:
    names, places = table.categories(column)
    folded, wanted = {fold(name): place for place, name in enumerate(names)}, list[int]()
    for value in values:
        if not value or fold(value) in folded:
            wanted.append(folded[fold(value)] if value else -1)
            continue
        # A spreadsheet drops the zeros that lead a station's number, and may add some after the point.
        number = numeric_codes([value])
        equal = [place for place, name in enumerate(names) if number and numeric_codes([name]) == number]
        if not equal:
            table.doubt("unused_input", f"no row has {value} in {column}. {suggest(value, names[:5000])}")
        wanted += equal
    return np.isin(places, wanted)
