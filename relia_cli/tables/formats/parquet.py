"""Parquet and GeoParquet, through pyarrow."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from relia_cli.errors import InputError, import_extra
from relia_cli.tables.array_column import ArrayColumn
from relia_cli.tables.grid import check_stored_size
from relia_cli.tables.parsed import Parsed, Shapes
from relia_cli.tables.text import MAX_FILE_BYTES


def read_parquet(content: bytes) -> Parsed:
    arrow = import_extra("pyarrow", "formats", "a Parquet file")
    parquet = import_extra("pyarrow.parquet", "formats", "a Parquet file")
    try:
        file = parquet.ParquetFile(arrow.BufferReader(content))
        groups = [file.metadata.row_group(index) for index in range(file.num_row_groups)]
        check_stored_size(sum(group.num_rows for group in groups), file.metadata.num_columns)
        if sum(group.total_byte_size for group in groups) > 2 * MAX_FILE_BYTES:
            raise InputError(
                f"unpacked, the file is over the limit of {2 * MAX_FILE_BYTES:,} bytes",
                "Keep only the part that you need.",
            )
        flat = [field for field in file.schema_arrow if not arrow.types.is_nested(field.type)]
        # As dictionaries, a long text that many rows repeat is held once.
        texts = [field.name for field in flat if "string" in str(field.type)]
        file = parquet.ParquetFile(arrow.BufferReader(content), read_dictionary=texts)
        table = file.read([field.name for field in flat], use_threads=False)
        geometry = _geometry(table, file.schema_arrow.metadata or {})
        fields = [field for field in flat if "binary" not in str(field.type)]
        arrays = {field.name: _array(arrow, table[field.name]) for field in fields}
    except (arrow.ArrowException, OSError, ValueError, KeyError, TypeError, AttributeError) as error:
        raise InputError(f"the Parquet file cannot be read: {error}", "Export it again.") from None
    parsed = Parsed.of_arrays(arrays, {"format": "Parquet"})
    for place, (column, field) in enumerate(zip(parsed.columns, fields, strict=False)):
        stated = field.metadata or {}
        unit = stated.get(b"units", stated.get(b"unit", b"")).decode(errors="replace")
        offset_s = 0 if getattr(field.type, "tz", None) else None
        assert isinstance(column, ArrayColumn)
        parsed.columns[place] = replace(column, unit=unit, offset_s=offset_s)
        if getattr(field.type, "tz", None) not in (None, "UTC"):
            parsed.notes.append(f"{field.name}: the times are read in UTC, not in {field.type.tz}")
    return replace(parsed, geometry=geometry)


def _array(arrow: Any, column: Any) -> NDArray[Any]:
    column = column.combine_chunks()
    if arrow.types.is_dictionary(column.type):
        words = np.array([*column.dictionary.to_pylist(), None], dtype=object)
        return np.asarray(words[column.indices.cast(arrow.int64()).fill_null(-1).to_numpy()])
    if arrow.types.is_decimal(column.type):
        column = column.cast(arrow.float64())
    if arrow.types.is_duration(column.type):
        return np.array(column.to_pylist(), dtype=object)
    values: NDArray[Any] = column.to_numpy(zero_copy_only=False)
    return values.astype("datetime64[s]") if values.dtype.kind == "M" else values


def _geometry(table: Any, metadata: dict[bytes, bytes]) -> Shapes | None:
    if b"geo" not in metadata:
        return None
    about = json.loads(metadata[b"geo"])
    crs = about["columns"][about["primary_column"]].get("crs", "OGC:CRS84")
    wkb = np.array(table[about["primary_column"]].to_pylist(), dtype=object)
    return Shapes(wkb, json.dumps(crs) if isinstance(crs, dict) else crs)
