import json
import re
import sqlite3
import sys
import threading
from contextlib import closing
from http.server import BaseHTTPRequestHandler, HTTPServer
from pathlib import Path

import numpy as np
import pyogrio
import pyproj
import pytest
import shapely
from pytest import approx

from relia_cli.errors import InputError
from relia_cli.report.geopackage import geopackage
from relia_cli.result import Geometry, Table
from relia_cli.study.context import Context, FileSpec
from relia_cli.study.maps import in_metres
from relia_cli.tables.formats import layers
from relia_cli.tables.maps import raster as rasters
from relia_cli.tables.maps.coverage import covers
from relia_cli.tables.maps.places import Places
from tests.helpers import doubted, refusal, solve, write
from tests.tables.writing import layer, raster

UTM, GRID = "EPSG:32631", (10, 0, 500_000, 0, -10, 5_000_020)
DEPTHS = [[0.2, 0.4, 0.9], [0.6, 0, 0]]
HOUSES = "id,type,size,x,y\na,house,100,500005,5000015\nb,house,100,500015,5000015"
CURVE = "type,depth_m,damage\nhouse,0,0\nhouse,10,10"


def study(assets=None, curves=None, **flood):
    """The damage is 100 for each metre of water in each house."""
    return {
        "kind": "acb",
        "assets": {"file": write("houses.csv", HOUSES)} | (assets or {}),
        "curves": {"file": write("line.csv", CURVE)} | (curves or {}),
        "reference": {
            "floods": [{"weight": 1, **(flood or {"depth_raster": raster("d.tif", DEPTHS, GRID, UTM)})}]
        },
    }


def damage(study, *doubts):
    result = solve(study)
    assert doubted(result) == list(doubts)
    return result.results["nominal"]["annual_damage_reference"]


def test_coverage_is_the_area_of_each_intersection():
    rng = np.random.default_rng(0)
    clouds = shapely.convex_hull(
        shapely.multipoints(rng.uniform(-1, 9, (40, 1, 2)) + rng.normal(0, 1.5, (40, 5, 2)))
    )
    odd = [shapely.box(1, 1, 3, 2), shapely.box(2.1, 2.1, 2.11, 2.11), shapely.box(20, 20, 21, 21)]
    shapes = np.array(
        [*shapely.symmetric_difference(clouds[:20], clouds[20:]), *shapely.reverse(clouds), *odd]
    )
    found = np.zeros((len(shapes), 7, 8))
    for cover in covers(shapes, 8, 7):
        found[cover.polygons, cover.rows, cover.columns] = cover.shares
    rows, columns = np.indices((7, 8))
    exact = shapely.area(
        shapely.intersection(shapes[:, None, None], shapely.box(columns, rows, columns + 1, rows + 1))
    )
    assert found[found > 0] == approx(exact[found > 0], abs=1e-9)
    assert exact[found == 0].max() < 1e-3 and found[-2].any()


@pytest.mark.parametrize(
    ("footprint", "depth"), [("mean", (0.2 * 25 + 0.4 * 50 + 0.6 * 25) / 100), ("max", 0.6)]
)
def test_a_footprint_takes_its_wet_cells_and_not_those_that_it_touches(footprint, depth):
    shape = shapely.box(500_005, 5_000_005, 500_020, 5_000_015)
    file = layer("a.gpkg", [shape], UTM, {"type": ["house"], "size": [100], "x": [0], "y": [0]})
    assert damage(study({"file": file, "footprint": footprint})) == approx(100 * depth)


def test_assets_outside_a_raster():
    clipped = {"depth_raster": raster("c.tif", [[0.2]], GRID, UTM)}
    assert "outside_raster: dry" in refusal(study(**clipped))
    assert damage(study({"outside_raster": "dry"}, **clipped)) == approx(20)
    assert "outside_raster" not in refusal(study({"crs": "EPSG:32632"}))
    assert "uncertain_place" in doubted(solve(study({"crs": "EPSG:32632", "outside_raster": "dry"})))
    assert "is no longitude" in refusal(study({"crs": "EPSG:4326"}))


def test_side_files_are_applied_and_enter_the_provenance():
    file = raster("a.tif", [[2, 255]], None, dtype="u1")
    assert "world file" in refusal(study(depth_raster=file))
    write("a.tfw", "10\n0\n0\n-10\n500005\n5000015\n")
    band = "<NoDataValue>255</NoDataValue><Scale>5</Scale><UnitType>dm</UnitType>"
    write("a.tif.aux.xml", f'<PAMDataset><PAMRasterBand band="1">{band}</PAMRasterBand></PAMDataset>')
    assert damage(study(depth_raster=file)) == approx(100)
    assert {"a.tfw", "a.tif.aux.xml"} < set(solve(study(depth_raster=file)).provenance["data_sha256"])


def test_rasters_that_may_mislead():
    assert "picture" in refusal(study(depth_raster=raster("p.tif", np.ones((3, 2, 3)), GRID, dtype="u1")))
    assert "a length is needed" in refusal(study(depth_raster=raster("v.tif", DEPTHS, GRID, unit="m/s")))
    two = raster("b.tif", [DEPTHS, np.ones((2, 3))], GRID)
    assert damage(study(depth_raster=two), "several_bands") == approx(60)
    assert damage(study(depth_raster=two, band=2)) == approx(200)
    feet = raster("f.tif", DEPTHS, GRID, "EPSG:2965")
    assert damage(study(depth_raster=feet), "unclear_unit") == approx(60)
    assert damage(study(depth_raster=feet, unit="ft")) == approx(60 * 0.3048)


def test_maps_have_limits(monkeypatch):
    monkeypatch.setattr(rasters, "MAX_RASTER_CELLS", 5)
    assert "limit of 5 cells" in refusal(study())
    monkeypatch.setattr(layers, "MAX_FEATURES", 1)
    file = layer("big.gpkg", shapely.points([[0, 0], [1, 1]]), UTM, {"size": [1, 2]})
    assert "limit of 1 features" in refusal(study({"file": file}))


@pytest.mark.parametrize("ending", ["gpkg", "shp", "geojson"])
def test_a_damaged_map_and_a_missing_extra(ending, monkeypatch):
    file = Path(layer(f"a.{ending}", [shapely.box(0, 0, 1, 1)], "EPSG:4326", {"size": [1]}))
    with monkeypatch.context() as patch:
        for module in ("pyogrio", "shapely"):
            patch.setitem(sys.modules, module, None)
        assert "relia-cli[geo]" in refusal(study({"file": file.name}))
    file.write_bytes(file.read_bytes()[:60])
    assert re.search("cannot be read|not valid JSON", refusal(study({"file": file.name})))


@pytest.fixture
def server():
    """A server of our own on this machine, and the paths that it was asked for."""
    asked = []

    class Recorder(BaseHTTPRequestHandler):
        def send_error(self, *_):
            asked.append(self.path)

    with HTTPServer(("127.0.0.1", 0), Recorder) as own:
        threading.Thread(target=own.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{own.server_port}/a.tif", asked
        own.shutdown()


def test_no_file_leads_to_another(server):
    import rasterio

    url, asked = server
    source = f"<SimpleSource><SourceFilename>/vsicurl/{url}</SourceFilename></SimpleSource>"
    band = f'<VRTRasterBand dataType="Byte" band="1">{source}</VRTRasterBand>'
    virtual = f'<VRTDataset rasterXSize="3" rasterYSize="2">{band}</VRTDataset>'
    assert "not a GeoTIFF" in refusal(study(depth_raster=write("v.tif", virtual)))
    write("m.tif.msk", virtual)
    assert "no TIFF" in refusal(study(depth_raster=raster("m.tif", DEPTHS, GRID)))
    with rasterio.open(raster("o.tif", DEPTHS, GRID), "r+") as dataset:
        dataset.update_tags(ns="OVERVIEWS", OVERVIEW_FILE=str(Path("v.tif").resolve()))
    assert "another file" in refusal(study(depth_raster="o.tif"))
    raster("x.tif", DEPTHS, GRID)
    link = f'<Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">/vsicurl/{url}</MDI></Metadata>'
    write("x.tif.aux.xml", f"<PAMDataset><SRS>{url}</SRS></PAMDataset>")
    assert "cannot be read" in refusal(study(depth_raster="x.tif"))
    write("x.tif.aux.xml", f"<PAMDataset>{link}</PAMDataset>")
    assert damage(study(depth_raster="x.tif")) == approx(60)
    point = {
        "geometry": {"type": "Point", "coordinates": [500005, 5000015]},
        "properties": {"type": "house", "size": 100},
    }
    linked = {"crs": {"type": "link", "properties": {"href": url}}, "features": [point]}
    assert damage(study({"file": write("a.geojson", json.dumps(linked))})) == approx(20)
    with closing(sqlite3.connect(layer("a.gpkg", [shapely.Point(0, 0)], UTM, {"size": [1]}))) as database:
        database.execute("CREATE VIRTUAL TABLE other USING fts5(text)")
    assert "virtual table" in refusal(study({"file": "a.gpkg"}))
    assert not asked


@pytest.mark.parametrize("crs", ["EPSG:4326", "EPSG:3857", "EPSG:2965"])
def test_distances_are_metres_in_any_system(crs, tmp_path):
    far = pyproj.Geod(ellps="WGS84").fwd(-85.4, 40.2, 30, 1000)[:2]
    x, y = pyproj.Transformer.from_crs("EPSG:4326", crs, always_xy=True).transform(
        *zip((-85.4, 40.2), far, strict=True)
    )
    points = in_metres(Places(np.column_stack([x, y]), crs), Context(tmp_path))
    assert np.hypot(*(points[1] - points[0])) == approx(1000, rel=1e-3)


def test_parts_have_their_own_curves_sizes_and_floors():
    parts = {
        "structure": {"type_suffix": "-S"},
        "contents": {"type_suffix": "-C", "size": "size / 2", "floor_height_m": "0.3"},
    }
    curves = {"file": write("c.csv", "depth_m,House-S,house_c (%)\n0,0,0\n1,1,50")}
    assert damage(study({"parts": parts}, curves)) == approx(60 + 50 * 0.1 * 0.5)


@pytest.mark.parametrize(
    ("text", "units"),
    [
        ("Occupancy,ft01m,ft00,ft10\nHouse,,0,50", {"damage": "%"}),
        ("type,-1,0,10\nshed,0,0,9\nhouse,0,0,50", {"depth": "ft", "damage": "%"}),
        ("type,note,0 cm,304.8 cm\nhouse,brick,0,0.5", {}),
    ],
)
def test_a_curve_in_each_row_and_values_in_a_file(text, units):
    curves = {
        "file": write("c.csv", text),
        "unit_value": {"file": write("v.csv", "type,eur\nHOUSE,200\nbarn,9")},
    }
    assert damage(study(None, curves | {"units": units})) == approx(100 * 200 * 0.5 * 0.6 / 3.048)
    if "damage" in units:
        assert "unclear_unit" in doubted(solve(study(None, curves)))


def test_sizes_convert_only_to_an_area_that_the_curves_state():
    feet = {"units": {"size": "sq ft"}}
    assert damage(study(feet)) == approx(60) == damage(study(feet, {"units": {"damage": "$/ft2"}}))
    assert damage(study(feet, {"units": {"damage": "€/m²"}})) == approx(60 * 0.3048**2)
    assert damage(study({"units": {"size": "k€"}}), "unclear_unit") == approx(60)


def test_a_geopackage_is_written_that_gdal_reads_back():
    shapes = shapely.to_wkb([shapely.box(0, 0, 1, 1), None])
    table = Table({"id": ['a"); --', "b"], "FID": np.array([1.5, np.nan]), 'x"y': [True, False]})
    content = geopackage("assets", table, Geometry(shapes, "EPSG:28992"))
    assert content == geopackage("assets", table, Geometry(shapes, "EPSG:28992"))
    Path("out.gpkg").write_bytes(content)
    about, _, wkb, (ids, numbers, flags) = pyogrio.raw.read("out.gpkg")
    assert about["crs"] == "EPSG:28992" and wkb.tolist() == shapes.tolist()
    assert ids[0] == 'a"); --' and numbers == approx([1.5, np.nan], nan_ok=True) and flags.tolist() == [1, 0]


def test_inspect_shows_layers_bands_systems_and_extents(relia, tmp_path):
    for name in ("houses", "roads"):
        layer("town.gpkg", [shapely.box(1, 2, 3, 4)], UTM, {"height_ft": [3.5]}, layer=name)
    with pytest.raises(InputError, match=r"key layer.*houses, roads"):
        Context(tmp_path).table(FileSpec(file="town.gpkg"))
    houses, _ = relia("inspect", "town.gpkg", "--format", "json").json["layers"]
    assert houses["extent"] == [1, 2, 3, 4] and UTM in houses["crs"] and houses["columns"][0]["unit"] == "ft"
    shown = " ".join(relia("inspect", raster("d.tif", DEPTHS, GRID, UTM, unit="ft")).out.split())
    assert all(part in shown for part in ("3 by 2 cells", UTM, "x from 500000 to 500030", "ft", "0.9"))
