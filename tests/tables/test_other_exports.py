"""Known forms, as other agencies and languages write them."""

import datetime
import json
import math

import pytest

from relia_cli.errors import InputError
from tests.tables.reading import doubts, read, series
from tests.tables.test_records import DAYS, MONTHS, PEAKS, expected

ENGLISH = [month.strftime("%b") for month in MONTHS[:12]]
TURKISH = ["Oca", "Şub", "Mar", "Nis", "May", "Haz", "Tem", "Ağu", "Eyl", "Eki", "Kas", "Ara"]


def record(header, cells):
    return "\n".join([f"{header};q", *(f"{cell};{index}.5" for index, cell in enumerate(cells))])


def wide(names, order=range(12), lead=("year", "")):
    rows = (
        f"{lead[1]}{1990 + year};" + ";".join(f"{12 * year + month}.5" for month in order)
        for year in range(3)
    )
    return "\n".join([";".join([lead[0], *(names[month] for month in order)]), *rows])


@pytest.mark.parametrize(
    "form",
    [
        *("%m.%Y", "%Y.%m", "%b.%y", "%B, %Y", "%Y. %m. %d.", "%d de %b de %Y", "%Y年%m月%d日 00時"),
        *("%d%b%Y 0000", "%F 00", "%FT00", "%F 00.00", "%F_00:00", "%F 00:00 (UTC+1)", "%F 00:00 BRT"),
    ],
)
def test_dates_under_any_name(form):
    assert series(record("x", [month.strftime(form) for month in MONTHS]), value="q") == expected(MONTHS)


@pytest.mark.parametrize("cells", [["12.30", "13.15", "11.05"], ["12,5", "13,1", "11,0"], ["1817", "1020"]])
def test_a_value_after_a_date_and_a_space_is_no_time_of_day(cells):
    text = "\n".join(f"{day} {cell}" for day, cell in zip(DAYS, cells, strict=False))
    assert series(text)[1] == [float(cell.replace(",", ".")) for cell in cells]


@pytest.mark.parametrize(
    ("name", "origin", "a_day"),
    [
        ("MJD", (1858, 11, 17), 1),
        ("date (days since 1950-01-01)", (1950, 1, 1), 1),
        ("hours since 1991-11-01", (1991, 11, 1), 24),
    ],
)
def test_a_count_starts_where_its_name_says(name, origin, a_day):
    counts = [a_day * (day - datetime.date(*origin)).days for day in DAYS]
    assert series(record(name, counts)) == expected(DAYS)


@pytest.mark.parametrize(
    "cells",
    [
        [f"{TURKISH[month.month - 1]}-{month:%y}" for month in MONTHS],
        *([month.strftime(form) for month in MONTHS] for form in ("%Y_%m", "%Y-%j", "%Y%j", "%F 00:00 IST")),
    ],
)
def test_dates_that_are_not_understood_are_not_taken_for_years(cells):
    with pytest.raises(InputError, match="x looks like the time"):
        series(record("x", cells), value="q")


def test_a_day_of_another_name_completes_a_named_month():
    assert series(record("year;month;pv", [f"{day:%Y;%m;%d}" for day in DAYS])) == expected(DAYS)


def test_an_unknown_month_is_blamed_and_not_its_year():
    with pytest.raises(InputError, match='"Oca" in column month'):
        series(record("year;month", [f"{month.year};{TURKISH[month.month - 1]}" for month in MONTHS]))


@pytest.mark.parametrize(
    "text",
    [
        wide(ENGLISH, sorted(range(12), key=ENGLISH.__getitem__)),
        wide(ENGLISH, range(11, -1, -1)),
        wide(ENGLISH, lead=("elevation;year", "1520;")),
        wide([f"Q_{name}" for name in ENGLISH]),
        wide([f"{month}月" for month in range(1, 13)]),
        wide(["I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX", "X", "XI", "XII"]),
        wide(["янв", "фев", "мар", "апр", "май", "июн", "июл", "авг", "сен", "окт", "ноя", "дек"]),
    ],
)
def test_a_column_a_month(text):
    assert series(text) == expected(MONTHS)


def test_the_advice_for_unknown_months_gives_the_whole_series():
    with pytest.raises(InputError, match="If they are months"):
        series(wide(TURKISH))
    assert series(wide(TURKISH), columns=dict(zip(ENGLISH, TURKISH, strict=True))) == expected(MONTHS)


@pytest.mark.parametrize(
    "line", ["-777 = missing", "Fehlkennung: -777", "valeur manquante : -777", 'missing_value = "-777"']
)
def test_a_declared_code(line):
    assert read(f"# {line}\nyear,q\n1990,5\n1991,-777.0\n").numbers("q").tolist() == pytest.approx(
        [5, math.nan], nan_ok=True
    )


@pytest.mark.parametrize("code", ["-2", "-998", "-6999", "1e20", "9.96921e36", "-3.4028235e38"])
def test_an_undeclared_code_is_doubted_and_the_advice_removes_it(code):
    text = "\n".join(["q", *map(str, PEAKS), code, code])
    (table := read(text)).numbers("q")
    advised = table.doubts[0].text.rpartition("[")[2].removesuffix("].")
    values = read(text, missing=[advised]).numbers("q").tolist()
    assert values == pytest.approx([*PEAKS, math.nan, math.nan], nan_ok=True)


@pytest.mark.parametrize(
    ("above", "name"),
    [
        *(("", name) for name in ("h (Zentimeter)", "depth/cm", "h {cm}", "h (1/100 m)", "W [cm ü. PNP]")),
        *((f"{label}cm\n", "h") for label in ("Enhet: ", "Maßeinheit;", "Unit\t", "Unidades = ")),
    ],
)
def test_centimetres(above, name):
    assert series(f"{above}year;{name}\n1990;25\n1991;50\n", unit="m")[1] == [0.25, 0.5]


@pytest.mark.parametrize("beside", [{"meta": {"unit": "cm"}}, {"daily_units": {"t": "iso8601", "h": "cm"}}])
def test_units_beside_the_records_of_json(beside):
    text = json.dumps(beside | {"daily": {"t": ["1990-01-01", "1990-01-02"], "h": [25, 50]}})
    assert series(text, unit="m")[1] == [0.25, 0.5]


@pytest.mark.parametrize("name", ["% damage", "pct_damage", "damage (% of value)"])
def test_percentages(name):
    assert read(f"id;{name}\nA;40\nB;100\n").numbers(name, "").tolist() == [0.4, 1]


@pytest.mark.parametrize(
    ("text", "name", "is_doubted"),
    [
        ("cm_depth;note\n25;a", "cm_depth", True),
        ("DEPTHFT;note\n25;a", "DEPTHFT", True),
        ("h (ft re 1929);note\n25;a", "h", True),
        ("depth;depth_unit\n25;cm", "depth", True),
        ("# All depths in cm\ndepth;note\n25;a", "depth", True),
        ("WSE;floor (ft)\n25;3", "WSE", True),
        ("WSE;floor (cm)\n25;3", "WSE", False),
        ("depth_gcm;note\n25;a", "depth_gcm", False),
        ("depth;unit\n25;km", "depth", False),
        ("# Gauge zero (cm): 120\ndepth;note\n25;a", "depth", False),
    ],
)
def test_a_length_without_a_unit_is_doubted_where_the_file_speaks_of_another(text, name, is_doubted):
    assert (table := read(text)).numbers(name, "m").tolist() == [25]
    assert doubts(table) == ["unclear_unit"] * is_doubted
    (settled := read(text, units={name: "m"})).numbers(name, "m")
    assert not doubts(settled)


def test_a_formula_of_feet_needs_no_unit_of_its_own():
    table = read("wse_ft,floor_ft\n13,3\n", columns={"depth": "wse_ft - floor_ft"})
    assert table.numbers("depth", "m") == pytest.approx([3.048])
    assert not doubts(table)


def cells_of_month(month):
    dates = (month + datetime.timedelta(day) for day in range(31))
    return [f"{(date - MONTHS[0]).days}.5" if date.month == month.month else "" for date in dates]


THREE_YEARS = expected([MONTHS[0] + datetime.timedelta(day) for day in range(1096)])


@pytest.mark.parametrize(
    ("header", "form", "day"),
    [("Data", "%d/%m/%Y", "Vazao{:02}"), ("year;month", "%Y;%m", "{}日"), ("", "%Y;%m", "")],
)
def test_a_column_a_day(header, form, day):
    names = [";".join([header, *map(day.format, range(1, 32))])] if header else []
    rows = [";".join([month.strftime(form), *cells_of_month(month)]) for month in MONTHS]
    assert series("\n".join(names + rows), date_order="day_first") == THREE_YEARS


def test_a_yearbook_whose_days_have_another_name():
    rows = [
        ";".join([str(1990 + year), str(day), *cells])
        for year in range(3)
        for day, cells in enumerate(zip(*map(cells_of_month, MONTHS[12 * year :][:12]), strict=True), 1)
    ]
    assert series("\n".join([";".join(["vuosi", "pv", *ENGLISH]), *rows])) == THREE_YEARS


def test_a_peak_is_dated_by_its_day_and_not_by_its_water_year():
    text = "water year;date;q\n1990-91;1990-12-24;5\n1991-92;1992-02-15;6\n"
    assert series(text) == (["1990-12-24", "1992-02-15"], [5, 6])


def test_a_remark_with_the_name_of_a_month_is_no_time():
    assert series(record("note", [f"logger out {days} days" for days in range(20)]))[0] is None


def test_stations_that_follow_each_other_in_another_language():
    with pytest.raises(InputError, match="told apart by Stasjon"):
        series(record("Stasjon;year", [f"{'AB'[year > 1999]};{year}" for year in range(1990, 2010)]))


def test_json_with_the_names_beside_its_rows():
    text = json.dumps({"columns": ["date", "q"], "data": [["1990-01-01", 5], ["1990-01-02", 6]]})
    assert series(text) == (["1990-01-01", "1990-01-02"], [5, 6])
