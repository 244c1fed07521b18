import datetime

import numpy as np
import pytest
from pytest import approx

from relia_cli.errors import InputError
from relia_cli.study.context import Context, FileSpec
from relia_cli.tables.series import hours_and_values
from tests.helpers import write
from tests.tables.reading import doubts, read, series

MONTHS = [datetime.date(1990 + index // 12, index % 12 + 1, 1) for index in range(36)]
DAYS = [datetime.date(1991, 11, 1) + datetime.timedelta(index) for index in range(150)]
PEAKS = np.random.default_rng(1).gumbel(900, 300, 30).round().tolist()


def dated(header, rows):
    return "\n".join([header, *(f"{cells},{index + 0.5}" for index, cells in enumerate(rows))])


def expected(dates):
    return [date.isoformat() for date in dates], [index + 0.5 for index in range(len(dates))]


@pytest.mark.parametrize(
    ("header", "form"),
    [
        *(("t,q", form) for form in ("%b-%y", "%m/%Y", "%Y%m", "%YM%m", "%Y %B", "%Y年%m月", "%Y-%m-00")),
        ("Jahr,Monat,q", "%Y,%m"),
        ("Monat,q", "%m.%Y"),
        ("year,month,q", "%Y,%b"),
        ("vuosi,kuukausi,q", "%Y,%m"),
    ],
)
def test_months(header, form):
    assert series(dated(header, [month.strftime(form) for month in MONTHS])) == expected(MONTHS)


@pytest.mark.parametrize(
    ("header", "form"),
    [
        ("", "%Y,%m,%d"),
        ("", "0042000,%Y,%m,%d"),
        ("a,b,c,q", "%d,%m,%Y"),
        ("a,b,c,q", "%m,%d,%Y"),
        ("year,doy,q", "%Y,%j"),
        ("año,mes,día,q", "%Y,%m,%d"),
        ("t,q", "%Y년 %m월 %d일"),
        ("t,q", "%d%b%Y:00:00:00"),
        ("t,q", "%Y年%m月%d日00時00分"),
        ("year,month,day,time,q", "%Y,%m,%d,00:00"),
    ],
)
def test_days(header, form):
    assert series(dated(header, [day.strftime(form) for day in DAYS])) == expected(DAYS)


def test_day_numbers_of_a_spreadsheet():
    numbers = [(day - datetime.date(1899, 12, 30)).days for day in DAYS]
    assert series(dated("Datum,q", numbers), value="q") == expected(DAYS)
    with pytest.raises(InputError, match="t looks like the time"):
        series(dated("t,q", numbers), value="q")
    assert series(dated("t,q", numbers), time="t") == expected(DAYS)


@pytest.mark.parametrize(
    "years", [("1999-00", "2000-01", "2001-02"), ("1999/2000", "2000/2001", "2001/2002")]
)
def test_a_split_year_is_named_for_its_end(years):
    assert series(dated("t,q", years))[0] == ["2000-01-01", "2001-01-01", "2002-01-01"]


def test_unknown_days_and_bounds():
    table = read("date,q\n1897-03-00,<1180\n1901-00-00,> 40.5\n1902-04-05,7")
    assert table.dates("date").is_partial.tolist() == [True, True, False]
    assert [part.tolist() for part in table.bounded("q")] == [[1180, 40.5, 7], [-1, 1, 0]]
    with pytest.raises(InputError, match='"<1180" in column q is a bound'):
        table.numbers("q")


@pytest.mark.parametrize("between", [" ", ","])
def test_named_zones_go_on_standard_time(between):
    rows = [f"2020-11-01 01:30{between}{zone}" for zone in ("EDT", "EST")]
    text = dated(f"time{',tz' * (between == ',')},q", rows)
    assert series(text)[0] == ["2020-11-01T00:30", "2020-11-01T01:30"]
    assert read(text).dates("time").offset_s == -5 * 3600


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("date,q", [day.strftime("%y%m%d") for day in DAYS]),
        ("when,q", [f"{1990 + index // 4}Q{index % 4 + 1}" for index in range(40)]),
        ("x,q", [day.strftime("%d-%b") for day in DAYS]),
        ("x,q", [day.strftime("%b-%d") for day in DAYS]),
        ("day,q", range(1, 200)),
        ("time_h,q", range(200)),
        ("x,q", range(10**9, 10**9 + 200 * 3600, 3600)),
    ],
)
def test_a_time_that_is_not_read_is_never_dropped(header, cells):
    for time in (None, header.split(",")[0]):
        with pytest.raises(InputError, match=header.split(",")[0]):
            series(dated(header, cells), time=time, value="q")
    assert series(dated(header, cells), time="none", value="q")[0] is None


def test_numbers_beside_yearly_peaks_are_no_months():
    text = "year,floods,q\n" + "\n".join(f"{1990 + row},{row % 5 + 1},{q}" for row, q in enumerate(PEAKS))
    assert series(text, value="q")[0] == [f"{1990 + row}-01-01" for row in range(30)]
    assert series("year,mm\n1990,30.5\n1991,41")[1] == [30.5, 41]


@pytest.mark.parametrize("first", [1, 10])
@pytest.mark.parametrize("form", ["%b", "%m"])
def test_a_row_a_year(first, form):
    months = MONTHS[first - 1 :][:24]
    rows = [[months[11 + 12 * row].year, *np.arange(12 * row, 12 * row + 12) + 0.5, 99] for row in (0, 1)]
    header = ["year", *(month.strftime(form) for month in months[:12]), "annual"]
    text = "\n".join(",".join(map(str, row)) for row in [header, *rows])
    assert series(text) == expected(months)
    assert series(text, value="annual")[1] == [99, 99]


@pytest.mark.parametrize("prefix", ["", "FLOW"])
def test_a_row_a_month(prefix):
    days = DAYS[:121]
    lines = [",".join(["year", "month", *(f"{prefix}{day}" for day in range(1, 32))])]
    for year, month in dict.fromkeys((day.year, day.month) for day in days):
        values = [str(index + 0.5) for index, day in enumerate(days) if day.month == month]
        lines.append(",".join([str(year), str(month), *values, *[""] * (31 - len(values))]))
    assert series("\n".join(lines)) == expected(days)
    with pytest.raises(InputError, match="a day that does not exist"):
        series("\n".join(lines) + "7")


@pytest.mark.parametrize(
    ("column", "starts", "day"),
    [("site_no", (1950, 1990), 1), ("Río", (1990, 1990), 0), ("Río", (1990, 1985), 1)],
)
def test_several_stations_are_refused_and_the_advice_keeps_one(column, starts, day):
    text = f"{column},date,q\n" + "\n".join(
        f"{site},{start + row}-03-{1 + day * place:02},{PEAKS[row] + place}"
        for place, (site, start) in enumerate(zip(("007", "012"), starts, strict=True))
        for row in range(30)
    )
    with pytest.raises(InputError, match=f'{column}: 007, 012. Keep one with where: {{{column}: "007"}}'):
        series(text, value="q")
    assert series(text, value="q", where={column: ["007"]})[1] == PEAKS
    assert series(text, value="q", where={column: ["7"]})[1] == PEAKS


def test_stations_that_take_turns_or_follow_each_other_are_refused_but_seasons_are_not():
    def rows(month_of):
        cells = [(1960 + row // 2, month_of(row), 1 + row % 2, "ab"[row % 2]) for row in range(60)]
        return dated("date,x,q", ["{}-{:02}-{:02},{}".format(*row) for row in cells])

    with pytest.raises(InputError, match="told apart by x"):
        series(rows(lambda row: 1 + row // 2 % 4))
    assert len(series(rows(lambda row: 1 + 6 * (row % 2)))[1]) == 60
    blocks = (dated(f"#SANR{site}|*|", [f"{1960 + row}-03-0{site}" for row in range(20)]) for site in (1, 2))
    with pytest.raises(InputError, match=":23: the time starts anew"):
        series("\n".join(blocks))


def test_decimal_years():
    times, _ = series(dated("", [f"{1990 + (index + 0.5) / 12:.4f}" for index in range(36)]))
    assert [time[:7] for time in times] == [f"{month:%Y-%m}" for month in MONTHS]


def test_where_takes_conditions():
    text = "date,kind,h_ft\n2020-01-01 06:00,OT,1\n2020-01-02 06:00,ot,2\n2020-01-03 06:00,P,3"
    for where, kept in {"h_m > 0.5 and kind == 'Ot'": [2], "date <= '2020-01-02'": [1, 2]}.items():
        assert read(text, where=where).numbers("h_ft").tolist() == kept
    with pytest.raises(InputError, match=r"keeps no row.*Did you mean OT"):
        read(text, where={"kind": ["OTT"]})
    with pytest.raises(InputError, match="not a condition"):
        read(text, where="h_ft")


def peaks_with(code, above=""):
    values = [code, *PEAKS, code]
    return above + "year,q\n" + "\n".join(f"{1950 + row},{value}" for row, value in enumerate(values))


@pytest.mark.parametrize(("written", "code"), [("-1.000", "-1"), ("9999", "9999"), ("-99.9", "-99.9")])
def test_a_code_is_doubted_until_it_is_declared(written, code):
    (table := read(peaks_with(written))).numbers("q")
    assert f"set missing: [{code}]" in table.doubts[0].text
    assert series(peaks_with(written), missing=[code])[1][1:-1] == PEAKS
    for table in (
        read(peaks_with(written), missing=[code]),
        read(peaks_with(written, f"# Missing: {code}\n")),
    ):
        assert np.isnan(table.numbers("q")).sum() == 2 and not table.doubts


def test_real_values_are_no_codes():
    rng = np.random.default_rng(0)
    for values in (
        rng.normal(5, 2, 400).round(),
        np.maximum(rng.normal(0, 9, 400), 0).round(1),
        range(-1, 12),
    ):
        (table := read("q\n" + "\n".join(map(str, [*values, *values])))).numbers("q")
        assert not table.doubts


def test_keys_that_do_nothing_are_doubted(tmp_path):
    context = Context(tmp_path)
    spec = FileSpec(file=write("a.csv", peaks_with("-1.0")), missing=["-1", "-88"], columns={"peek": "q"})
    context.table(spec).numbers("q")
    context.note_unused()
    assert doubts(context) == ["unused_input"] * 2
    assert "peek" in context.doubts[0].text and "-88" in context.doubts[1].text


def test_rejected_water_years_are_left_out():
    text = "[AM Details]\nYear Type,Water Year,Oct\n[End]\n[AM Rejected]\n1990,1991\n[END]\n[AM Values]\n"
    rows = "30 Sep 1990, 1.5\n01 Oct 1990, 2.5\n12 Jan 1992, 3.5\n02 Oct 1992, 4.5\n[END]"
    assert series(text + rows) == (["1990-09-30", "1992-10-02"], [1.5, 4.5])


def test_preambles_and_footers():
    rows = "13.01.2020 00:00:00   1.5\n14.01.2020 00:00:00   2.5"
    zero = "Pegelnullpunkt:\n  seit:   Höhe:\n   01.01.1976   500.00\nWerte:\n"
    assert series(zero + rows)[1] == series("1 2 3\n4 5 6\n" + rows, skip_lines=2)[1] == [1.5, 2.5]
    numbered = '"","ID","Date","Flow"\n"1","A","2020/01/13",1.5\n"2","A","2020/01/14",2.5\n"3","NOTICE","",NA'
    assert series(numbered, value="Flow")[1] == [1.5, 2.5]
    with pytest.raises(InputError):
        series(f"Station A:\n{rows}\nStation B:\n{rows}")


def test_a_mistyped_last_row_is_a_doubt_and_a_total_is_not():
    assert doubts(read(peaks_with(800) + "\nl999,45")) == ["row_left_out"]
    assert not read(peaks_with(800, "Area,51.5\n") + "\nMedian,45").doubts


def test_named_rows_after_numbered_ones_are_data():
    rows = [f"{site},{1960 + row},{peak}" for site in ("010", "011", "odd") for row, peak in enumerate(PEAKS)]
    assert read("\n".join(["site,year,q", *rows, "Total,,9"])).size == 90


def test_text_with_a_point_is_no_ambiguous_number():
    assert read("data.file\n0.csv\ngauge_1.csv").settings("data.file") == ["0.csv", "gauge_1.csv"]


def test_another_alphabet_names_the_key_encoding():
    assert "encoding" in read("name,q\nШкола,1".encode("cp1251")).warnings[0]
    assert not read("name,débit (m³/s)\nÉcole créée,1".encode("cp1252")).warnings


def test_a_series_against_any_unit_of_time():
    hours, values, _ = hours_and_values(read("t (min),Q (cfs)\n0,0\n90,100"), None, None, "m3/s")
    assert hours.tolist() == [0, 1.5] and values == approx([0, 2.8316847])
    seconds = read("time,q\n18000,1\n21600,2", units={"time": "s"})
    assert hours_and_values(seconds, None, None)[0].tolist() == [5, 6]
