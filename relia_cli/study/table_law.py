"""A law read from a file, such as the frequency curve of a fit, and the doubt where it ends."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from relia_cli.display import Labels, number
from relia_cli.doubts import Doubt
from relia_cli.model import Samples
from relia_cli.probability.distributions import Law
from relia_cli.probability.joint import Joint
from relia_cli.study.context import Context, FileSpec
from relia_cli.study.laws import TableSpec

_MOST_ROWS = 10_000


@dataclass(frozen=True)
class TableEnds:
    """The exceedance of a table's first row and of its last."""

    file: str
    commonest: float
    rarest: float


def read_table_law(spec: TableSpec, context: Context) -> tuple[TableSpec, TableEnds]:
    """`spec` with the columns of its file as its lists. The rows may stand in any order."""
    table = context.table(FileSpec(file=spec.file))
    values = table.numbers("value", missing="refuse")
    chances = table.numbers("exceedance", "", missing="refuse")
    if not 2 <= table.size <= _MOST_ROWS:
        raise table.fault(None, f"a law needs 2 to {_MOST_ROWS:,} rows, and this has {table.size:,}")
    if (is_no_chance := (chances <= 0) | (chances > 1)).any():
        raise table.fault(
            int(np.argmax(is_no_chance)),
            "exceedance must be above 0 and at most 1",
            "Give a fraction: 0.01 for 1%, or for the 100-year flood.",
        )
    rows = np.argsort(values, kind="stable")
    values, chances = values[rows], chances[rows]
    if (is_disordered := (np.diff(values) <= 0) | (np.diff(chances) >= 0)).any():
        index = int(np.argmax(is_disordered))
        raise table.fault(
            int(rows[index + 1]),
            f"this row must have a higher value and a lower exceedance than line {table.line(rows[index])}",
            "Give each value once, with the chance of exceeding it.",
        )
    lists = {"values": values.tolist(), "exceedance": chances.tolist(), "file": None}
    return spec.model_copy(update=lists), TableEnds(table.file, chances[0], chances[-1])


def beyond_tables(
    tables: Mapping[str, TableEnds], joint: Joint, rarest: float, events: Iterable[Samples], labels: Labels
) -> list[Doubt]:
    """`rarest` is the least probability among the answers, and `events` are their design events."""
    texts, events = [], list(events)
    for name, ends in tables.items():
        law = joint.random[name].law
        above = [float(law.survival(event[name][0])) for event in events] if isinstance(law, Law) else []
        # A law that `max` cuts short has no chance left at its end, and is not extended.
        is_extended = not isinstance(law, Law) or np.isinf(law.support()[1])
        if is_extended and min([rarest, *above]) < ends.rarest * (1 - 1e-9):
            texts.append(
                f"{ends.file} gives the {labels(name)} down to a chance of {number(ends.rarest, digits=2)}, "
                "and the answer lies beyond that, on the table's last segment drawn on. Extend the table."
            )
        if max(above, default=0.0) >= ends.commonest * (1 - 1e-9):
            texts.append(
                f"{ends.file} starts at a chance of {number(ends.commonest)}, and the answer lies below "
                f"that, where the {labels(name)} is taken as the table's first value. Extend the table."
            )
    return [Doubt("beyond_table", text) for text in texts]
