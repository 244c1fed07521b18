"""Reads a stored result back."""

import csv
import json
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
from pydantic import TypeAdapter

from relia_cli.doubts import Doubt
from relia_cli.errors import InputError
from relia_cli.figures import Figure
from relia_cli.report.formats import RESULT_FILE, unguarded
from relia_cli.report.store import RUNS_FILE, is_as_written, is_plain_name, opened, recorded_hashes
from relia_cli.result import FORMAT, Cells, Check, Grid, Input, Result, Sentence, Table

_DAMAGE = (ValueError, LookupError, TypeError, AttributeError, RecursionError, csv.Error)


def read_document(path: Path) -> dict[str, Any]:
    """The content of a result.json, given the file or its folder."""
    file = path / RESULT_FILE if path.is_dir() else path
    try:
        document: dict[str, Any] = json.loads(file.read_bytes())
        version, _ = document["format"], document["results"].keys()
    except OSError as error:
        reason = (error.strerror or "").lower()
        raise InputError(
            f"no result can be read here: {reason}", "Give a folder that `relia run` wrote.", file=str(file)
        ) from None
    except _DAMAGE:
        raise _damaged(file, "it is not a result of relia") from None
    if version != FORMAT:
        raise InputError(
            f"format {version} is not one that this relia reads", "Upgrade relia.", file=str(file)
        )
    return document


def read_runs(path: Path) -> dict[str, dict[str, Any]]:
    """The result of each run of a portfolio, by its name, given its result.json or its folder."""
    file, runs, seen = (path if path.is_dir() else path.parent) / RUNS_FILE, {}, Counter[str]()
    try:
        for run in map(json.loads, file.read_bytes().splitlines()):
            seen[name := run["name"]] += 1
            runs[name if seen[name] == 1 else f"{name} ({seen[name]})"] = dict(run["result"])
    except (OSError, *_DAMAGE):
        raise _damaged(file, "the results of its runs are missing or cut short") from None
    return runs


def read_result(folder: Path, on_wait: Callable[[Path], None] | None = None) -> Result:
    if not folder.is_dir():
        raise InputError("this is not a folder", "Give a folder that `relia run` wrote.", file=str(folder))
    with opened(folder, on_wait):
        document = read_document(folder)
        try:
            result = _to_result(
                document, {name: _read_table(folder, entry) for name, entry in document["tables"].items()}
            )
            _check_figures(result)
        except _DAMAGE as error:
            raise _damaged(
                folder / RESULT_FILE, f"its content does not fit together ({str(error).splitlines()[0]})"
            ) from None
    return result


def _damaged(file: Path, reason: str) -> InputError:
    return InputError(
        f"the result is damaged: {reason}", "Run the study again into an empty folder.", file=str(file)
    )


def _to_result(document: dict[str, Any], tables: dict[str, Table]) -> Result:
    texts = TypeAdapter(list[str])
    return Result(
        kind=str(document["kind"]),
        title=str(document["title"]),
        provenance=dict(document["provenance"]),
        study=dict(document["study"]),
        results=document["results"],
        checks=TypeAdapter(list[Check]).validate_python(document["checks"]),
        summary=TypeAdapter(list[Sentence | Grid]).validate_python(document["summary"]),
        figures=TypeAdapter(list[Figure]).validate_python(document["figures"]),
        tables=tables,
        # Results of 1.0.0 have none of these four.
        labels=TypeAdapter(dict[str, str]).validate_python(document.get("labels", {})),
        inputs=TypeAdapter(list[Input]).validate_python(document.get("inputs", [])),
        doubts=TypeAdapter(list[Doubt]).validate_python(document.get("doubts", [])),
        limits=texts.validate_python(document.get("limits", [])),
        **{
            name: texts.validate_python(document[name])
            for name in ("warnings", "failures", "headlines", "method")
        },
    )


def _check_figures(result: Result) -> None:
    for figure in result.figures:
        for layer in figure.layers:
            used = (
                layer.x,
                layer.y,
                layer.lower,
                layer.upper,
                layer.start,
                layer.shade,
                layer.series,
                *layer.where,
            )
            if absent := [name for name in used if name and name not in result.tables[layer.table].columns]:
                raise LookupError(f"table {layer.table} has no column {absent[0]}")


def _read_table(folder: Path, entry: dict[str, Any]) -> Table:
    path = folder / entry["file"]
    if not is_plain_name(entry["file"]) or not path.is_file():
        raise _damaged(path, "this table is missing")
    if (digest := (recorded_hashes(folder) or {}).get(path.name)) and not is_as_written(path, digest):
        raise _damaged(path, "this table has changed since relia wrote it")
    with path.open(encoding="utf-8") as stream:
        _, *rows = csv.reader(stream)
    names = [column["name"] for column in entry["columns"]]
    if len(rows) != entry["rows"] or any(len(row) != len(names) for row in rows):
        raise _damaged(path, "this table is cut short or has other columns")
    columns = zip(*rows, strict=True) if rows else [()] * len(names)
    return Table(
        {
            column["name"]: _typed(cells, column["type"])
            for column, cells in zip(entry["columns"], columns, strict=True)
        },
        {column["name"]: column["unit"] for column in entry["columns"]},
    )


def _typed(cells: tuple[str, ...], kind: str) -> Cells:
    if kind == "number":
        return np.array([float(cell) if cell else np.nan for cell in cells])
    if kind == "time":
        return np.array(cells, dtype="datetime64[s]")
    if kind == "boolean":
        return [cell == "true" if cell else None for cell in cells]
    return [unguarded(cell) for cell in cells]
