"""One record and one inventory, written in many units, layouts and formats, give one answer."""

import gzip
import json
import tempfile
from pathlib import Path

import numpy as np
import pyproj
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from relia_cli.study.context import Context
from relia_cli.study.curves import SeriesSpec
from tests.helpers import doubted, solve
from tests.tables import writing

RNG = np.random.default_rng(15)
MONTHS = np.arange("1988-01", "1992-01", dtype="datetime64[M]").astype("datetime64[s]")
FLOWS = RNG.gumbel(100, 30, len(MONTHS))
FLOW_UNITS = {"m3/s": 1, "l/s": 1e-3, "cfs": 0.028316846592, "ML/day": 1 / 86.4}
LENGTHS = {"m": 1, "cm": 0.01, "ft": 0.3048}
TIME_FORMS = ["%Y-%m-%d", "%b-%y", "%m/%Y", "%Y%m", "%Y年%m月%d日", "%Y-%m-%d %H:%M GMT", "%Y|%m|%d"]


def text(rows, mark=","):
    return "\n".join(mark.join(map(str, row)) for row in rows).encode()


TABLES = {
    "csv": text,
    "continental": lambda rows: text(rows, ";").replace(b".", b","),
    "utf-16": lambda rows: text(rows, "\t").decode().encode("utf-16"),
    "gzip": lambda rows: gzip.compress(text(rows)),
    "zip": lambda rows: writing.zipped({"data/a.csv": text(rows)}),
    "xlsx": lambda rows: writing.xlsx({"data": rows}),
    "json": lambda rows: json.dumps([dict(zip(rows[0], row, strict=True)) for row in rows[1:]]).encode(),
    "parquet": lambda rows: writing.parquet({name: cells for name, *cells in zip(*rows, strict=True)}),
}
statements = st.sampled_from(["suffix", "brackets", "key"])


def stated(stem, unit, how, keys):
    """A column's name, with its unit in it or in the study."""
    if how == "key":
        keys.setdefault("units", {})[stem] = unit
    return {
        "suffix": f"{stem}_{unit.replace('/', '_')}",
        "brackets": f"{stem.title()} ({unit})",
        "key": stem,
    }[how]


@settings(max_examples=100)
@given(
    unit=st.sampled_from(list(FLOW_UNITS)),
    how=statements,
    layout=st.sampled_from([*TIME_FORMS, "a row a year", "netCDF"]),
    form=st.sampled_from(list(TABLES)),
    has_neighbour=st.booleans(),
    is_reversed=st.booleans(),
)
def test_one_record(unit, how, layout, form, has_neighbour, is_reversed):
    values, keys = (FLOWS / FLOW_UNITS[unit]).tolist(), {"where": {"station": "B"}} if has_neighbour else {}
    if layout == "netCDF":
        both = np.column_stack([np.ones(len(values)), values])
        content = writing.netcdf(MONTHS, both if has_neighbour else values, unit, ["A", "B"] * has_neighbour)
    else:
        if layout == "a row a year":
            header = ["year", *(stated(f"{month:%b}", unit, how, keys) for month in MONTHS[:12].tolist())]
            rows = [[1988 + year, *values[12 * year :][:12]] for year in range(4)]
        else:
            header = [
                *(["Jahr", "Monat", "Tag"] if "|" in layout else ["date"]),
                stated("flow", unit, how, keys),
            ]
            rows = [
                [*time.strftime(layout).split("|"), value]
                for time, value in zip(MONTHS.tolist(), values, strict=True)
            ]
        if has_neighbour:
            header, rows = (
                ["station", *header],
                [[name, *row[:-1], row[-1] * (1 + (name == "A"))] for name in "AB" for row in rows],
            )
        content = TABLES[form]([header, *rows[:: -1 if is_reversed else 1]])
    context = Context(Path(), supplied={"record": content})
    hours, flows, start = SeriesSpec(file="record", **keys).read(context, "m3/s")
    assert (start + (3600 * hours).astype("timedelta64[s]") == MONTHS).all()
    assert flows == approx(FLOWS, rel=1e-9) and not context.doubts


UTM, CORNER = "EPSG:32631", np.array([500_000, 5_000_040])
LEVELS = RNG.uniform(10.5, 13, (4, 4))
CELLS = np.column_stack(np.unravel_index(RNG.choice(16, 9, replace=False), (4, 4)))
PLACES = CORNER + (CELLS[:, ::-1] + 0.5) * (10, -10)
KINDS, SIZES, GROUND, HEIGHTS = (
    RNG.choice(["house", "shop"], 9),
    *RNG.uniform((80, 10, 0), (200, 11, 0.6), (9, 3)).T,
)
CURVE_DEPTHS, CURVES = np.array([0, 0.5, 1.5, 4]), {"house": [0, 0.2, 0.5, 0.9], "shop": [0, 0.3, 0.6, 1]}
DAMAGE = sum(
    size * np.interp(LEVELS[*cell] - ground - height, CURVE_DEPTHS, CURVES[kind])
    for cell, kind, size, ground, height in zip(CELLS, KINDS, SIZES, GROUND, HEIGHTS, strict=True)
)


def assets(folder, form, crs, unit, how, is_polygon):
    keys = {"columns": {"type": "use", "floor_level_m": "ground + up"}}
    names = [stated(stem, unit, "key" if form == "shp" else how, keys) for stem in ("ground", "up")]
    columns = {"use": np.char.upper(KINDS).tolist(), "size": SIZES.tolist()}
    columns |= {
        name: (cells / LENGTHS[unit]).tolist() for name, cells in zip(names, (GROUND, HEIGHTS), strict=True)
    }
    carry = pyproj.Transformer.from_crs(UTM, crs, always_xy=True).transform
    if form in TABLES:
        columns["x"], columns["y"] = (axis.tolist() for axis in carry(*PLACES.T))
        (folder / "assets").write_bytes(
            TABLES[form]([[*columns], *map(list, zip(*columns.values(), strict=True))])
        )
        return keys | {"file": str(folder / "assets"), "crs": crs}
    shapes = shapely.buffer(shapely.points(PLACES), 3, quad_segs=2) if is_polygon else shapely.points(PLACES)
    shapes = shapely.transform(shapes, carry, interleaved=False)
    return keys | {"file": writing.layer(folder / f"assets.{form}", shapes, crs, columns)}


def curves(folder, form, layout, unit, how, is_percent):
    keys, depths = {}, (CURVE_DEPTHS / LENGTHS[unit]).tolist()
    shares = {kind: [share * (100 if is_percent else 1) for share in own] for kind, own in CURVES.items()}
    if layout == "points":
        rows = [[kind, *point] for kind in shares for point in zip(depths, shares[kind], strict=True)]
        rows.insert(
            0,
            [
                "type",
                stated("depth", unit, how, keys),
                stated("damage", "%", how, keys) if is_percent else "damage",
            ],
        )
    elif layout == "columns":
        header = [
            stated("depth", unit, how, keys),
            *(stated(kind, "%", how, keys) if is_percent else kind for kind in shares),
        ]
        rows = [header, *map(list, zip(depths, *shares.values(), strict=True))]
    else:
        rows = [
            ["type", *(f"{depth} {unit}" for depth in depths)],
            *([kind, *own] for kind, own in shares.items()),
        ]
        keys = {"units": {"damage": "%"}} if is_percent else {}
    (folder / "curves").write_bytes(TABLES[form](rows))
    return keys | {"file": str(folder / "curves")}


def flood(folder, form, unit, is_in_band):
    values, grid = LEVELS / LENGTHS[unit], (10, 0, CORNER[0], 0, -10, CORNER[1])
    if form == "turned":
        values, grid = values.T, (0, 10, CORNER[0], -10, 0, CORNER[1])
    path, driver = (folder / "a.asc", "AAIGrid") if form == "ASCII" else (folder / "a.tif", "GTiff")
    file = writing.raster(path, values, grid, UTM, unit=unit if is_in_band else None, driver=driver)
    return {"weight": 1, "raster": file} | ({} if is_in_band else {"unit": unit})


lengths = st.sampled_from(list(LENGTHS))
tables = st.sampled_from(list(TABLES))


@settings(max_examples=30)
@given(
    of_assets=st.tuples(
        st.sampled_from(["gpkg", "shp", "geojson"]) | tables,
        st.sampled_from([UTM, "EPSG:4326", "EPSG:3857"]),
        lengths,
        statements,
        st.booleans(),
    ),
    of_curves=st.tuples(
        tables, st.sampled_from(["points", "columns", "rows"]), lengths, statements, st.booleans()
    ),
    of_flood=st.tuples(st.sampled_from(["GeoTIFF", "turned", "ASCII"]), lengths, st.booleans()),
)
def test_one_inventory(of_assets, of_curves, of_flood):
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        result = solve(
            {
                "kind": "acb",
                "assets": assets(folder, *of_assets),
                "curves": curves(folder, *of_curves),
                "reference": {"floods": [flood(folder, *of_flood)]},
            }
        )
    assert result.results["nominal"]["annual_damage_reference"] == approx(DAMAGE, rel=1e-7)
    assert not doubted(result)
