import io
import json
import sys
import zipfile

import numpy as np
import pytest
from pytest import approx

from relia_cli.errors import InputError
from relia_cli.tables import grid
from tests.tables.reading import read, series
from tests.tables.writing import netcdf, ods, parquet, xls, xlsx, zipped

TIMES = np.array(["2020-01-13", "2020-01-14"], "datetime64[s]")
SERIES = (["2020-01-13", "2020-01-14"], [1.5, 2.5])
RECORDS = [{"date": "2020-01-13", "q": 1.5}, {"date": "2020-01-14", "q": 2.5}]
CSV = "date,q\n2020-01-13,1.5\n2020-01-14,2.5"


@pytest.mark.parametrize(
    "text",
    [
        json.dumps(RECORDS),
        "\n".join(map(json.dumps, RECORDS)),
        json.dumps({"meta": {"links": [{"rel": "self"}]}, "items": RECORDS}),
        json.dumps({"daily": {"date": SERIES[0], "q": SERIES[1]}}),
        json.dumps({"features": [{"properties": record, "geometry": None} for record in RECORDS]}),
    ],
)
def test_json(text):
    assert series(text) == SERIES


@pytest.mark.parametrize(
    ("content", "layer"),
    [
        (json.dumps({"a": RECORDS[::-1] * 2, "b": RECORDS}), "b"),
        (zipped({"a.csv": "x\n1", "d/b.csv": CSV}), "b.csv"),
    ],
)
def test_of_several_tables_one_must_be_named(content, layer):
    with pytest.raises(InputError, match="key layer"):
        read(content)
    assert series(content, layer=layer) == SERIES


def test_a_zip_may_hold_a_readme():
    assert series(zipped({"README.txt": "Hello", "a/b.csv": CSV, "__MACOSX/a/._b.csv": "\0"})) == SERIES


def test_a_code_in_single_precision_is_missing():
    table = read(
        parquet({"q": np.array([-999.9, -77.7, 2], "f4"), "site": ["a", None, "A"]}), missing=["-77.7"]
    )
    assert table.numbers("q") == approx([np.nan, np.nan, 2], nan_ok=True)
    assert table.categories("site")[1].tolist() == [0, -1, 0]


def test_netcdf_with_stations():
    content = netcdf(TIMES, [[9, 1.5], [8, 2.5]], "m3 s-1", ["Upper", "Lower"])
    with pytest.raises(InputError, match="station: Upper, Lower"):
        series(content)
    assert series(content, where={"station": ["lower"]}, variable="flow") == SERIES


def test_an_origin_in_the_julian_calendar():
    # The first times of the NCEP/NCAR reanalysis, which starts on 1 January 1948.
    content = netcdf(np.array([17_067_072, 17_067_096]), SERIES[1], "m", origin="hours since 1-1-1 00:00:0.0")
    assert series(content)[0] == ["1948-01-01", "1948-01-02"]


@pytest.mark.parametrize(
    "content", [lambda: parquet({"date": TIMES, "q": SERIES[1]}), lambda: netcdf(TIMES, SERIES[1], "m")]
)
def test_stored_formats_have_a_limit_an_extra_and_a_message_when_damaged(content, monkeypatch):
    content = content()
    assert series(content) == SERIES
    with pytest.raises(InputError, match="cannot be read"):
        read(content[: len(content) // 2])
    monkeypatch.setattr(grid, "MAX_STORED_CELLS", 3)
    with pytest.raises(InputError, match="limit of 3 cells"):
        read(content)
    for module in ("pyarrow", "netCDF4"):
        monkeypatch.setitem(sys.modules, module, None)
    with pytest.raises(InputError, match=r"formats.*pip install.*pyarrow"):
        read(content)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b"%PDF-1.7", "PDF"),
        (b"ZDSS\0", "HEC-DSS"),
        (b"<!DOCTYPE html>", "web page"),
        (b"\0\1\2\3" * 9, "not text"),
    ],
)
def test_other_files_are_named_for_what_they_are(content, name):
    with pytest.raises(InputError, match=name):
        read(content)


def sheet(last):
    return [["id", "level"], ["a", 11], ["b", 12], ["c", last]]


@pytest.mark.parametrize("save", [lambda rows: xlsx({"data": rows}), xls, ods])
@pytest.mark.parametrize("error", ["#REF!", "#N/A"])
def test_an_error_cell_is_refused_with_its_place(save, error):
    table = read(save(sheet(error)))
    assert table.texts("id") == ["a", "b", "c"]
    with pytest.raises(InputError, match=f':4: "{error}" in column level is an error'):
        table.numbers("level")
    assert np.isnan(read(save(sheet(error)), missing=[error]).numbers("level")[2])


def test_a_formula_without_a_value_is_refused():
    with pytest.raises(InputError, match=":4: the formula in column level has not been computed"):
        read(xlsx({"data": sheet("=B3+1")})).numbers("level")


@pytest.mark.parametrize("save", [lambda rows, merged: xlsx({"data": rows}, merged), xls, ods])
def test_a_merged_value_fills_its_range_but_a_title_does_not(save):
    rows = [["Houses"], ["id", "level"], [None, "ft"], *sheet(None)[1:], ["Surveyed in May"]]
    table = read(save(rows, [(0, 0, 0, 1), (1, 2, 0, 0), (4, 5, 1, 1), (6, 6, 0, 1)]))
    assert table.numbers("level_ft").tolist() == [11, 12, 12]


def test_formats_make_no_sheet_larger():
    with zipfile.ZipFile(io.BytesIO(xlsx({"data": sheet(13)}))) as book:
        far = b'<row r="9000"><c r="XFD9000" s="0"/></row></sheetData>'
        content = zipped({name: book.read(name).replace(b"</sheetData>", far) for name in book.namelist()})
    assert read(content).size == 3
