"""How a file was read, column by column."""

from typing import Any

import numpy as np

from relia_cli.errors import InputError
from relia_cli.tables.dates import iso
from relia_cli.tables.table import DataTable


def describe(table: DataTable) -> dict[str, Any]:
    table.tolerates_ambiguity = True
    columns = [_column(table, name) for name in table.names]
    return {
        "file": table.file,
        "dialect": table.parsed.dialect,
        "rows": table.size,
        "columns": columns,
        "warnings": list(dict.fromkeys(table.warnings)),
    }


def _column(table: DataTable, name: str) -> dict[str, Any]:
    kind = table.type_of(name)
    ends: list[Any] = [None, None]
    try:
        if kind == "number":
            present = (values := table.numbers(name, table.unit(name)))[~np.isnan(values)]
            count = len(present)
            ends = [float(present.min()), float(present.max())] if count else ends
        elif kind == "date":
            known = (times := table.dates(name, merge=False).times)[~np.isnat(times)]
            count, ends = len(known), iso(np.array([known.min(), known.max()]))
    except InputError as error:
        table.warnings.append(str(error))
        kind = "text"
    if kind not in ("number", "date"):
        texts = [text for text in table.texts(name) if text]
        count, ends = len(texts), [min(texts, default=None), max(texts, default=None)]
    return {"name": name, "type": kind, "count": count, "min": ends[0], "max": ends[1]}
