"""From the files of an inventory and its floods to the depth at each asset."""

import tempfile
from pathlib import Path

import numpy as np
import pyogrio
import rasterio
import shapely

from relia_cli.kinds.acb.build.assets import AssetTable
from relia_cli.kinds.acb.build.curves import CurveTable
from relia_cli.kinds.acb.spec.assets import AssetsSpec, CurvesSpec, WaterSpec
from relia_cli.report.geopackage import geopackage
from relia_cli.result import Geometry, Table
from relia_cli.study.context import Context
from relia_cli.tables import recent
from tests.benchmarks.measure import Figure, run_command, side_by_side
from tests.tables.writing import raster

CRS, CELL_M = "EPSG:32631", 5


def write_assets(path, shapes, rng):
    count = len(shapes)
    columns = {
        "id": np.char.add("B", np.arange(count).astype(str)),
        "type": rng.choice(["house", "shop", "farm"], count),
        "size": rng.uniform(50, 300, count),
    }
    path.write_bytes(geopackage("assets", Table(columns), Geometry(shapely.to_wkb(shapes), CRS)))
    return path


def write_floods(folder, cells):
    waves = np.sin(np.arange(cells) / 150, dtype="f4")
    grid = (CELL_M, 0, 500_000, 0, -CELL_M, 5_000_000 + cells * CELL_M)
    profile = {"dtype": "f4", "nodata": -9999, "tiled": True, "compress": "deflate", "zlevel": 1}
    depths = (waves[:, None] * waves + 0.2 * flood for flood in range(5))
    return [
        raster(folder / f"{flood}.tif", np.where(depth > 0, depth.round(2), -9999), grid, CRS, **profile)
        for flood, depth in enumerate(depths)
    ]


def ours(assets, curves, floods):
    recent.forget()
    context = Context(Path())
    table = AssetTable.read(AssetsSpec(file=str(assets)), context)
    table.assets(CurveTable.read(CurvesSpec(file=str(curves)), context))
    return np.array([table.depths(WaterSpec(depth_raster=flood))[0].water_m for flood in floods])


def with_the_libraries(assets, floods):
    x, y = shapely.get_coordinates(shapely.from_wkb(pyogrio.raw.read(assets)[2])).T
    found = []
    for flood in floods:
        with rasterio.open(flood) as dataset:
            columns, rows = ~dataset.transform * (x, y)
            found.append(dataset.read(1, masked=True)[rows.astype(int), columns.astype(int)].filled(np.nan))
    return np.where(np.array(found) > 0, found, np.nan)


def with_exactextract(assets, flood):
    from exactextract import exact_extract

    shapes = shapely.from_wkb(pyogrio.raw.read(assets)[2])
    features = [
        {"type": "Feature", "properties": {}, "geometry": shape.__geo_interface__} for shape in shapes
    ]
    with rasterio.open(flood) as dataset:
        found = exact_extract(dataset, features, "mean", strategy="raster-sequential")
    return np.array([feature["properties"]["mean"] for feature in found], float)


def run(points=1_000_000, footprints=100_000, cells=4000):
    rng = np.random.default_rng(0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        floods, curves = write_floods(folder, cells), folder / "curves.csv"
        curves.write_text("depth_m,house,shop,farm\n0,0,0,0\n3,900,1200,500")
        places = np.array([500_000, 5_000_000]) + rng.uniform(30, cells * CELL_M - 30, (points, 2))
        assets = write_assets(folder / "points.gpkg", shapely.points(places), rng)
        (mine, depths), (peer, theirs) = side_by_side(
            lambda: ours(assets, curves, floods), lambda: with_the_libraries(assets, floods), repeats=1
        )
        assert np.allclose(depths, theirs, equal_nan=True)
        yield Figure(
            f"{points:,} points, 5 rasters: time over pyogrio's and rasterio's",
            mine / peer,
            at_most=2,
            detail=f"{mine:.3g} s against {peer:.3g} s",
        )
        periods = (10, 30, 100, 300, 1000)
        listed = [
            {"return_period": period, "depth_raster": flood}
            for period, flood in zip(periods, floods, strict=True)
        ]
        study = {"kind": "acb", "assets": {"file": str(assets)}, "curves": {"file": str(curves)}}
        seconds, megabytes, _ = run_command(study | {"reference": {"floods": listed}})
        yield Figure(
            "  memory of the whole command, in MB",
            megabytes,
            at_most=2000,
            detail=f"{seconds:.3g} s, with assets.csv and assets.gpkg written",
        )
        angles = rng.uniform(0, np.pi, (footprints, 1)) + np.array([0, 1.1, np.pi, np.pi + 1.1])
        corners = places[:footprints, None] + 8 * np.stack([np.cos(angles), np.sin(angles)], axis=2)
        assets = write_assets(folder / "footprints.gpkg", shapely.polygons(corners), rng)
        (mine, depths), (peer, theirs) = side_by_side(
            lambda: ours(assets, curves, floods[-1:]),
            lambda: with_exactextract(assets, floods[-1]),
            repeats=1,
        )
        # At the water's edge they differ, since exactextract counts a depth of 0 as wet.
        assert np.allclose(depths[0, theirs > 0.05], theirs[theirs > 0.05], atol=1e-4)
        yield Figure(
            f"{footprints:,} footprints: time over exactextract's",
            mine / peer,
            detail=f"{mine:.3g} s against {peer:.3g} s",
        )
