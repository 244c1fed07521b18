"""Files in each format, written by other libraries than those that relia reads them with, where there are."""

import datetime
import io
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np


def zipped(files):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in files.items():
            archive.writestr(name, content)
    return stream.getvalue()


def xlsx(sheets, merged=()):
    """A merged range is its first and last row, and its first and last column, from 0."""
    import openpyxl

    book, stream = openpyxl.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
        for top, bottom, left, right in merged:
            sheet.merge_cells(None, top + 1, left + 1, bottom + 1, right + 1)
    book.save(stream)
    return stream.getvalue()


def xls(rows, merged=()):
    import xlwt

    book, stream, dated = xlwt.Workbook(), io.BytesIO(), xlwt.easyxf(num_format_str="DD/MM/YYYY")
    sheet = book.add_sheet("data")
    for line, row in enumerate(rows):
        for column, value in enumerate(row):
            if str(value).startswith("#"):
                sheet.row(line).set_cell_error(column, {"#REF!": 23, "#N/A": 42}[value])
            elif value is not None:
                sheet.write(line, column, value, *([dated] if isinstance(value, datetime.date) else []))
    sheet.merged_ranges.extend(merged)
    book.save(stream)
    return stream.getvalue()


def ods(rows, merged=()):
    from odf import opendocument, table, text

    book, stream, sheet = opendocument.OpenDocumentSpreadsheet(), io.BytesIO(), table.Table(name="data")
    spans = {
        (top, left): {"numberrowsspanned": bottom - top + 1, "numbercolumnsspanned": right - left + 1}
        for top, bottom, left, right in merged
    }
    for number, row in enumerate(rows):
        sheet.addElement(line := table.TableRow())
        for column, value in enumerate(row or [""]):
            keys = {
                datetime.datetime: {"valuetype": "date", "datevalue": str(value)[:10]},
                str: {"valuetype": "string"},
                type(None): {},
            }.get(type(value), {"valuetype": "float", "value": value})
            keys |= {"formula": "of:=1/0", "stringvalue": ""} if str(value).startswith("#") else {}
            line.addElement(cell := table.TableCell(**keys, **spans.get((number, column), {})))
            if value is not None:
                cell.addElement(text.P(text=str(value)))
    book.spreadsheet.addElement(sheet)
    book.write(stream)
    return stream.getvalue()


def parquet(columns):
    import pyarrow
    import pyarrow.parquet

    pyarrow.parquet.write_table(pyarrow.table(columns), stream := io.BytesIO())
    return stream.getvalue()


def netcdf(times, values, unit, stations=(), origin="days since 1950-01-01"):
    with warnings.catch_warnings(action="ignore"):
        import netCDF4

    with tempfile.TemporaryDirectory() as folder:
        with netCDF4.Dataset(path := Path(folder, "a.nc"), "w") as dataset:
            dataset.createDimension("time", len(times))
            clock = dataset.createVariable("time", "f8", "time")
            clock.units, clock[:] = (
                origin,
                netCDF4.date2num(times.tolist(), origin) if times.dtype.kind == "M" else times,
            )
            if stations:
                dataset.createDimension("station", len(stations))
                dataset.createVariable("name", str, "station")[:] = np.array(stations, object)
            flow = dataset.createVariable("flow", "f8", tuple(dataset.dimensions), fill_value=-1)
            flow.units, flow[:] = unit, values
        return path.read_bytes()


def raster(path, values, transform, crs=None, *, unit=None, **profile):
    import rasterio

    bands = np.array(values, profile.pop("dtype", "f8"), ndmin=3)
    sizes = dict(zip(("count", "height", "width"), bands.shape, strict=True))
    place = {"transform": transform and rasterio.Affine(*transform), "crs": crs, "dtype": bands.dtype}
    with (
        warnings.catch_warnings(action="ignore"),
        rasterio.open(path, "w", **{"driver": "GTiff", **sizes, **place, **profile}) as dataset,
    ):
        dataset.write(bands)
        if unit:
            dataset.units = [unit] * len(bands)
    return str(path)


def layer(path, shapes, crs, columns, **options):
    import pyogrio
    import shapely

    arrays = [np.array(cells, object if isinstance(cells[0], str) else None) for cells in columns.values()]
    kind = shapes[0].geom_type
    pyogrio.raw.write(
        str(path), shapely.to_wkb(shapes), arrays, [*columns], crs=crs, geometry_type=kind, **options
    )
    return str(path)
