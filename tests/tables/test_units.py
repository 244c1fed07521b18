import numpy as np
import pytest
from pytest import approx

from relia_cli.errors import InputError
from relia_cli.tables.headings import split_name
from relia_cli.tables.patterns import fold
from relia_cli.tables.units import convert, unit_named
from tests.tables.reading import doubts, read, series


# The usual seven-digit factors, which follow from a foot of 0.3048 m and a nautical mile of 1,852 m.
@pytest.mark.parametrize(
    ("spellings", "metric", "factor"),
    [
        ("ft|feet|Ft NAVD88|foot", "m", 0.3048),
        ("US survey foot|ftUS", "m", 0.3048006),
        ("in|inches", "mm", 25.4),
        ("mi|miles", "km", 1.609344),
        ("m NAP|m+NAP|mAHD|m a.s.l.|m ü.A.|metres", "cm", 100),
        ("acre|acres", "ha", 0.4046856),
        ("mi2|sq mi|square miles|mi²", "km2", 2.589988),
        ("acre-ft|ac-ft|acre feet|AF", "m3", 1233.482),
        ("ML|1000 m3|10³ m³|thousand m3", "m3", 1000),
        ("hm3|Mm3|GL|10^6 m3|million m3|MCM", "m3", 1e6),
        ("cfs|ft3/s|ft^3 s^-1|cubic feet per second|cusecs", "l/s", 28.31685),
        ("m3s|m3_s|m³/s|m3 s-1|m3.s-1|cumecs|cms|м³/с", "l/s", 1000),
        ("ML/day|ML/d|Ml_d", "m3/s", 1 / 86.4),
        ("mm/h|mm hr-1|mm_per_hour", "mm/d", 24),
        ("kg m-2 s-1", "mm/d", 86_400),
        ("0.1 mm", "mm", 0.1),
        ("kn|knots", "m/s", 0.5144444),
        ("d|days", "min", 1440),
        ("%|percent|pct", "", 0.01),
    ],
)
def test_units_as_people_spell_them(spellings, metric, factor):
    for text in spellings.split("|"):
        given, wanted = unit_named(text), unit_named(metric)
        assert given.dimension == wanted.dimension and convert(1, given, wanted) == approx(factor, rel=1e-6)


def test_temperatures_have_an_offset():
    table = read("temp_f,Tair (K),T (deg C)\n212,273.15,5\n-40,300,6")
    found = np.array([table.numbers(name, "°C") for name in table.names])
    assert found == approx(np.array([[100, -40], [0, 26.85], [5, 6]]))


@pytest.mark.parametrize(
    ("name", "symbol"),
    {
        "depth_cm": "cm",
        "WSE (ft)": "ft",
        "damage (%)": "%",
        "discharge_m3_s": "m³/s",
        "Discharge..m3.s.": "m³/s",
        "Peil in cm": "cm",
        "depthFt": "ft",
        "wse_ft_100yr": "ft",
        "level_1000_m": "m",
        "level_m_min": "m",
        "flow_in_m3s": "m³/s",
        "rain_in": "in",
        "duration_min": "min",
        "percent": "%",
        **dict.fromkeys(["level_min", "flow_in", "BA_C", "level_100_year", "depth_1_pct", "water_year"]),
        **dict.fromkeys(["damage_per_m2", "level (max)", "level (1)", "mm", "x", "site_no", "Q_d"]),
    }.items(),
)
def test_the_unit_in_a_name(name, symbol):
    unit = split_name(name).unit
    assert (unit and unit.symbol) == symbol


@pytest.mark.parametrize(
    ("text", "options"),
    [
        ("x,depth_ft\n1,10", {}),
        ("x,Depth [feet]\n1,10", {}),
        ("x,Depth（ft）\n1,10", {}),
        ("x,depth\n1,1e1 ft", {}),
        ("x,depth\n-,ft\n1,10", {}),
        ("x,depth\n-,(ft)\n1,10", {"header_line": 1}),
        ("# depth: water over the floor, in feet\nx,depth\n1,10", {}),
        ("x,depth\n1,10", {"units": {"Depth": "ft"}}),
        ("x,depth_m\n1,10", {"units": {"depth_m": "ft"}}),
        ("x,h_ft\n1,10", {"columns": {"depth_m": "h_ft"}}),
        ("x,h\n1,10", {"columns": {"depth_m": "h"}, "units": {"h": "ft"}}),
        ("x,h\n1,10", {"columns": {"depth_m": "h"}, "units": {"depth_m": "ft"}}),
        ("a_ft,b (in)\n9,12", {"columns": {"depth_m": "a_ft + b"}}),
        ("a,b\n9,1", {"columns": {"depth_m": "a + b"}, "units": {"depth_m": "ft"}}),
    ],
)
def test_a_stated_unit_is_obeyed_with_a_note(text, options):
    table = read(text, **options)
    assert table.numbers("depth_m") == approx([3.048])
    assert "converted from ft to m" in table.warnings[0] and not table.doubts


def test_a_unit_that_cannot_be_obeyed_is_told():
    with pytest.raises(InputError, match="depth_m3s is in m³/s, and a length is needed"):
        read("x,depth_m3s\n1,2").numbers("depth_m")
    with pytest.raises(InputError, match=r"units: \{depth: UNIT\}"):
        read("x,depth\n1,2").numbers("depth_m")
    for name in ("level (fathoms)", "level_in"):
        (table := read(f"x,{name}\n1,2")).numbers(name, "m")
        assert doubts(table) == ["unclear_unit"]
    assert not (table := read("x,floor_height\n1,2")).has("floor_height_m")
    assert doubts(table) == ["unused_input"]


def test_runoff_converts_through_the_area_and_the_step_but_a_level_does_not():
    table = read("q (mm/d),r_mm,stage_cm,rain (in/h)\n1,3,2,1")
    for name, flow in (("q", 10), ("r_mm", 240)):
        assert table.numbers(name, "m3/s", area_km2=864, step_h=3) == approx([flow])
    assert table.numbers("rain", "mm", step_h=3) == approx([76.2])
    with pytest.raises(InputError, match="a flow is needed"):
        table.numbers("stage_cm", "m3/s", area_km2=864, step_h=3)


@pytest.mark.parametrize(
    "text",
    [
        "Einheit: l/s\nWerte:\n13.01.2020 00:00 500\n14.01.2020 00:00 250",
        "#CUNITl/s|*|RINVAL-777|*|\n202001130000 500\n202001140000 250",
        "date;q;unit\n2020-01-13;500;l/s\n2020-01-14;250;l/s",
    ],
)
def test_a_record_takes_the_unit_that_its_file_gives_elsewhere(text):
    assert series(text, unit="m3/s") == (["2020-01-13", "2020-01-14"], [0.5, 0.25])


@pytest.mark.parametrize(
    ("name", "formula", "value", "is_doubted"),
    [
        ("rain_mm", "a_mm + snow_in", 27.4, False),
        ("volume_hm3", "area_km2 * d_ft", 1.524, False),
        ("volume_hm3", "area_m2 * d_ft / 1e6", 1.524, False),
        ("volume_hm3", "area_m2 * d_ft", 1.524e6, True),
        ("depth_m", "a_mm / 1000", 2e-6, True),
    ],
)
def test_a_formula_that_misuses_its_units_is_doubted(name, formula, value, is_doubted):
    table = read("a_mm,snow_in,area_km2,area_m2,d_ft\n2,1,5,5e6,1", columns={name: formula})
    assert table.numbers(name) == approx([value]) and bool(table.doubts) == is_doubted


def test_cells_as_a_spreadsheet_formats_them():
    table = read('id,share,price,q\n1,0%,"$1,200.50",3 m3/s\n2,40.5%,$95.00,4 l/s\n3,100%,$1.00,5 m3/s')
    assert table.numbers("share", "") == approx([0, 0.405, 1]) and table.numbers("price").tolist() == [
        1200.5,
        95,
        1,
    ]
    with pytest.raises(InputError, match="another unit"):
        table.numbers("q")


def test_one_rule_for_names():
    names, codes = read("type,n\nÉcole A,1\necole_a,2\n,3\n1.5 storey,4\n15 storey,5").categories("type")
    assert names == ["École A", "1.5 storey", "15 storey"] and codes.tolist() == [0, 0, -1, 1, 2]
    assert len({fold(name) for name in ("A+", "A", "<5", ">5", "-1", "1", "か", "が", "%", "€")}) == 10
