import datetime
import gzip
import io
import zipfile
from functools import partial

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from relia_cli.errors import InputError
from relia_cli.tables import grid
from relia_cli.tables.description import describe
from tests.tables.reading import read, series
from tests.tables.writing import ods, xls, xlsx

# Without the time, which would enter the ids of tests and differ between workers.
gzipped = partial(gzip.compress, mtime=0)

DATE_FORMS = [
    "%Y-%m-%d",
    "%d/%m/%Y",
    "%m/%d/%Y",
    "%d.%m.%Y",
    "%Y%m%d",
    "%d-%b-%Y",
    "%d %B %Y",
    "%Y/%m/%d %H:%M:%S",
    "%Y-%m-%dT%H:%MZ",
    "%d-%m-%y",
]


@settings(max_examples=200)
@given(
    values=st.lists(st.integers(-900_00, 5_000_000_00), min_size=3, max_size=25),
    delimiter=st.sampled_from([",", ";", "\t", "  ", "|", ", "]),
    marks=st.sampled_from([(".", ""), (",", ""), (".", ","), (",", "."), (",", "\u00a0")]),
    date_form=st.sampled_from(DATE_FORMS),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "cp1252"]),
    line_end=st.sampled_from(["\n", "\r\n", "\r"]),
    above=st.sampled_from(
        [[], ["Niveaux relevés", ""], ["# station 12, 2020"], ["Station: 303203", "Area: 51.5 km2", ""]]
    ),
    header=st.sampled_from([[], [["Date", "Débit"]], [["Date", "Débit"], ["-", "m3/s"]]]),
    below=st.sampled_from([[], ["", ""], ["", "Source: the agency"]]),
    is_reversed=st.booleans(),
    is_packed=st.booleans(),
)
def test_a_random_table_in_a_random_dialect_reads_back(
    values, delimiter, marks, date_form, encoding, line_end, above, header, below, is_reversed, is_packed
):
    days = [datetime.date(2019, 12, 20) + datetime.timedelta(days=index) for index in range(len(values))]

    def cell(text):
        return f'"{text}"' if delimiter.strip(" ") and delimiter.strip(" ") in text else text

    numbers = [f"{value / 100:,.2f}".translate({ord("."): marks[0], ord(","): marks[1]}) for value in values]
    rows = [[day.strftime(date_form), number] for day, number in zip(days, numbers, strict=True)][
        :: -1 if is_reversed else 1
    ]
    content = line_end.join(
        [*above, *(delimiter.join(map(cell, row)) for row in [*header, *rows]), *below]
    ).encode(encoding)
    assert series(gzipped(content) if is_packed else content) == (
        [day.isoformat() for day in days],
        [value / 100 for value in values],
    )


@pytest.mark.parametrize(
    "text",
    [
        "sep=;\ndate;time;level\n31-12-2020;23:00;1,5\n31-12-2020;24:00;2",
        "date time level\n2020-12-31 23:00 1.5\n2021-01-01 00:00 2",
        ",,,\n,time,,level\n,2020-12-31 11:00 PM,,1.5\n,,,\n,2021-01-01 12:00 AM,,2\n",
        "time,level\n2020-12-31T23:00+01:00,1.5\n2021-01-01T01:00+02:00,2",
        "jaar;maand;dag;uur;peil\n2020;12;31;23;1,5\n2021;1;1;0;2",
        "# time,level\n2020123123,1.5\n2021010100,2",
        "heure;niveau\n31 déc. 2020 23h00;1,5\n1er janvier 2021 00h00;2\nMoyenne;1,75",
        '"time","level"\n"Dec 31, 2020 23:00","1.5"\n"Jan 1, 2021 00:00","2e0"\n',
    ],
)
def test_times_as_people_write_them(text):
    assert series(text) == (["2020-12-31T23:00", "2021-01-01T00:00"], [1.5, 2])


@pytest.mark.parametrize(
    "text", ["level\n4,03\n3,8\n4", "4.03\n3.8\n4\n", "Niveau (m)\n4,03\n3,80\n4,00", "4,03\n3,80\n4,00"]
)
def test_a_single_column(text):
    assert series(text) == (None, [4.03, 3.8, 4])


def test_names_match_whatever_their_case_accents_and_units():
    table = read(" DÉBIT (m³/s) ;Rain\n;mm\n1;2\n3;4")
    assert table.numbers("debit_m3s").tolist() == [1, 3] and table.numbers("rain_mm").tolist() == [2, 4]


def test_missing_values_are_counted_in_a_warning():
    table = read("year,level\n1990,\n1991,NA\n1992,-999\n1993,-9999.0\n1994,-88\n1995,2", missing=["-88"])
    assert table.numbers("level") == approx([np.nan] * 5 + [2], nan_ok=True)
    assert table.warnings == ["data.csv: level is missing in 5 of 6 rows, first on line 2."]


@pytest.mark.parametrize(
    ("text", "key", "option", "expected"),
    [
        (
            "day,q\n03/04/2020,1\n04/04/2020,2",
            "date_order",
            "month_first",
            (["2020-03-04", "2020-04-04"], [1, 2]),
        ),
        ("year;q\n1990;1,234\n1991;950", "decimal", "point", (["1990-01-01", "1991-01-01"], [1234, 950])),
        ("year;q\n1990;1.234\n1991;950", "decimal", "comma", (["1990-01-01", "1991-01-01"], [1234, 950])),
        ("4,5\n3,8\n7,2", "delimiter", "none", (None, [4.5, 3.8, 7.2])),
    ],
)
def test_an_ambiguity_names_the_key_that_settles_it(text, key, option, expected):
    with pytest.raises(InputError, match=f"ambiguous.*{key}"):
        series(text)
    assert series(text, **{key: option}) == expected


def test_inspect_only_warns_of_an_ambiguity():
    found = describe(read("day,q\n03/04/2020,1\n04/04/2020,2"))
    assert (
        found["columns"][1] == {"name": "q", "type": "number", "unit": None, "count": 2, "min": 1, "max": 2}
        and "date_order" in found["warnings"][0]
    )


ROWS = "".join(f"{year},{year % 7}.5\n" for year in range(1990, 2000))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"year,q\n1989,4.O\n{ROWS}", 'data.csv:2: "4.O" in column q is not a number'),
        (f"year,q\n{ROWS}2000,oops\n", "data.csv:12"),
        (f"year,q\n{ROWS}2000,4,5\n2001,1\n", "data.csv:12: this row has 3 cells"),
        (f"year,q\n{ROWS}year,q\n{ROWS}", "data.csv:12"),
        (f'year,q\n1989,"4\n{ROWS}', "data.csv:2: a quote opens here"),
        (f"year,q\n{ROWS}1999,3\n", "also stands on line 11"),
        ("day,q\n2021-02-28,1\n2021-02-30,2", "no day of the calendar"),
        ("day;q\n2021-02-01;1,5\n2021-02-02;2.5", "another decimal mark"),
        ("a b c\n1 2 3\n4 5\n6 7 8", "spaces do not show which is empty"),
        ("year,q\n", "no rows"),
        ("\n\n", "no table"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR" + bytes(range(256)), "a PNG picture"),
        (gzipped(b"1,2\n" * 100)[:-9], "damaged"),
        (b"PK\x03\x04 no archive", "workbook cannot be read"),
        (gzipped(bytes(70_000_000), 1), "limit"),
        ("1," * 6000 + "\n", "limit of 5,000 columns"),
    ],
    ids=lambda value: ascii(value[:24]),
)
def test_a_faulty_table_is_refused_at_its_place(text, message):
    with pytest.raises(InputError, match=message):
        series(text)


def test_too_many_rows_are_refused(monkeypatch):
    monkeypatch.setattr(grid, "MAX_ROWS", 5)
    with pytest.raises(InputError, match="limit of 5 rows"):
        read(ROWS)


@pytest.mark.parametrize("extra", ["Total,12\n", "#2000,3.5\n2001,1\n"])
def test_no_line_with_a_value_is_left_out_in_silence(extra):
    assert "line 12" in read(f"year,q\n{ROWS}{extra}").warnings[0]


SHEET = [
    ["Levels at the gauge"],
    [],
    ["date", "level"],
    [datetime.datetime(2020, 3, 4), 1.234],
    [datetime.datetime(2020, 4, 4), 2],
]


@pytest.mark.parametrize("save", [lambda rows: xlsx({"notes": [["Read me"]], "data": rows}), xls, ods])
def test_spreadsheets(save):
    assert series(save(SHEET)) == (["2020-03-04", "2020-04-04"], [1.234, 2])


def test_a_workbook_with_two_tables_needs_the_sheet():
    book = xlsx({"a": SHEET, "b": [["q"], [5], [6]]})
    with pytest.raises(InputError, match="sheet"):
        read(book)
    assert series(book, sheet="B") == (None, [5, 6])


def with_far_cell(book, cell):
    """An ods workbook with one more cell, in the last row and column of its sheet."""
    far = (
        '<table:table-row table:number-rows-repeated="1048000"><table:table-cell/></table:table-row>'
        f'<table:table-row><table:table-cell table:number-columns-repeated="16000"/>{cell}</table:table-row>'
        "</table:table>"
    )
    stream = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(book)) as source, zipfile.ZipFile(stream, "w") as target:
        for name in source.namelist():
            target.writestr(name, source.read(name).replace(b"</table:table>", far.encode()))
    return stream.getvalue()


def test_a_stray_far_cell_is_refused_but_empty_padding_is_not():
    assert series(with_far_cell(ods(SHEET), "<table:table-cell/>"))[1] == [1.234, 2]
    stray = '<table:table-cell office:value-type="float" office:value="1"/>'
    for book in (with_far_cell(ods(SHEET), stray), xlsx({"data": [*SHEET, *[[]] * 3000, {"XFD": 1}]})):
        with pytest.raises(InputError, match="limit of 30,000,000 cells"):
            read(book)
