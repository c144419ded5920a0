"""Vector files, workbooks and raster covariates, against the same data as plain CSV."""
import gzip
import http.server
import json
import sqlite3
import subprocess
import threading
import zipfile

import geopandas as gpd
import h5py
import numpy as np
import openpyxl
import pandas as pd
import pytest
import shapely.geometry as shapes
from osgeo import gdal

from harness import DATA, MEUSE, assert_close, assert_equal, assert_identical, load

FIXED = {"fix": {"range": 600, "ratio": 1, "sd": 1, "noise_sd": 0.2}, "covariates": ["factor(soil)"]}
LIKELIHOOD = "/models/m/log_likelihood"
TABLE = pd.read_csv(DATA / "meuse.csv")[["x", "y", "zinc", "soil", "om"]]
POINTS = gpd.GeoDataFrame(TABLE.drop(columns=["x", "y"]), geometry=gpd.points_from_xy(TABLE.x, TABLE.y), crs=28992)


def zipped(folder, name, *members):
    with zipfile.ZipFile(folder / name, "w", zipfile.ZIP_DEFLATED) as archive:
        for member in members:
            archive.write(member, f"inner/{member.name}")


def write(folder, name):
    """Returns further keys of `data`."""
    if name in ("a.gpkg", "a.shp", "a.geojson", "shapes.zip"):
        POINTS.to_file(folder / name.replace("shapes.zip", "a.shp"))
        if name == "shapes.zip":
            zipped(folder, name, *folder.glob("a.*"))
        return {}
    TABLE.to_csv(folder / "a.csv", index=False)
    if name == "a.csv.gz":
        (folder / name).write_bytes(gzip.compress((folder / "a.csv").read_bytes()))
    elif name == "text.zip":
        zipped(folder, name, folder / "a.csv")
    else:
        subprocess.run(["ogr2ogr", "-oo", "AUTODETECT_TYPE=YES", name, "a.csv"], cwd=folder, check=True)
    return {"coordinates": ["x", "y"]}


@pytest.mark.parametrize("name",
                         ["a.gpkg", "a.shp", "a.geojson", "shapes.zip", "a.xlsx", "a.ods", "a.csv.gz", "text.zip"])
def test_every_format_gives_the_numbers_of_the_csv(whittle, name):
    model = {**FIXED, "covariates": ["factor(soil)", "om"]}
    wanted = whittle.run({"data": MEUSE, "models": {"m": model}})
    keys = write(whittle.folder, name)
    found = whittle.run({"data": {"file": name, "response": "log(zinc)", **keys}, "models": {"m": model}},
                        ranks=2 if name == "a.shp" else 1)
    for path in (LIKELIHOOD, "/data/coordinates", "/data/row"):
        assert_close(found[path], wanted[path], rtol=1e-12)
    assert found.get("/data/crs") == (None if keys else "EPSG:28992")
    (whittle.folder / "init.yaml").write_text(whittle("init", name).stdout)
    assert "zinc at 155 rows" in whittle("check", "init.yaml").stdout
    whole = (whittle.folder / name).read_bytes()
    (whittle.folder / name).write_bytes(whole[:len(whole) // 2])
    assert name in whittle.refusal({"data": {"file": name, "response": "zinc", **keys}, "models": {"m": FIXED}})


def test_a_sheet_is_read_as_tolerantly_as_text(whittle):
    book = openpyxl.Workbook()
    book.active.title = "notes"
    book.active.append(["x", "y", "z"])
    book.active.append(["see", "next", "sheet"])
    sheet = book.create_sheet("wells")
    for row in (["Survey of 2020"], [], ["x", "y", "z", "day"], [0, 0, 1.5, pd.Timestamp("2020-03-04")], [],
                *([k, k * k % 5, k / 4, pd.Timestamp("2020-03-05 12:00")] for k in range(1, 6))):
        sheet.append(row)
    book.save(whittle.folder / "a.xlsx")
    data = {"file": {"path": "a.xlsx", "sheet": "wells"}, "coordinates": ["x", "y"], "response": "z", "time": "day"}
    result = whittle.run({"data": data, "variogram": {"bins": 2}})
    assert_equal(result["/data/response"], [1.5, 0.25, 0.5, 0.75, 1, 1.25])
    assert_equal(result["/data/time"], [18325] + [18326.5] * 5)
    sheet["C8"] = "n.d. 3"
    book.save(whittle.folder / "a.xlsx")
    assert "line 8" in whittle.refusal({"data": data, "variogram": {"bins": 2}})
    assert "did you mean 'wells'" in whittle.refusal({"data": data, "variogram": {}}, "--set", "data.file.sheet=well")


def test_layers_are_named_and_systems_are_transformed(whittle):
    POINTS.to_crs(4326).to_file(whittle.folder / "a.gpkg", layer="samples")
    POINTS[:9].to_crs(32631).to_file(whittle.folder / "a.gpkg", layer="places")
    assert "layer: " in whittle.refusal({"data": {"file": "a.gpkg", "response": "zinc"}, "models": {"m": FIXED}})
    data = {"file": {"path": "a.gpkg", "layer": "samples"}, "response": "log(zinc)", "crs": "EPSG:28992"}
    result = whittle.run({"data": data, "models": {"m": FIXED},
                          "predict": {"file": {"path": "a.gpkg", "layer": "places"}}})
    assert_close(result["/data/coordinates"], TABLE[["x", "y"]], atol=0.01, rtol=0)
    assert_close(result["/prediction/coordinates"], TABLE[["x", "y"]][:9], atol=0.01, rtol=0)


def height(x, y):
    return 30 + (x - 179000) / 500 - (y - 331000) / 900


@pytest.fixture
def survey(whittle):
    """Points in degrees, a projected raster of heights, and two districts in a third system, one with a hole."""
    POINTS.to_crs(4326).to_file(whittle.folder / "points.gpkg")
    x, y = np.meshgrid(178400 + 50 * (np.arange(66) + 0.5), 333800 - 50 * (np.arange(86) + 0.5))
    raster = gdal.GetDriverByName("GTiff").Create(str(whittle.folder / "dem.tif"), 66, 86, 1, gdal.GDT_Float64)
    raster.SetGeoTransform([178400, 50, 0, 333800, 0, -50])
    raster.SetProjection(POINTS.crs.to_wkt())
    raster.GetRasterBand(1).SetScale(0.1)
    raster.GetRasterBand(1).WriteArray(10 * height(x, y))
    del raster
    north = shapes.box(179400, 331500, 181400, 333500).difference(shapes.box(180400, 332400, 180700, 332700))
    districts = gpd.GeoDataFrame({"name": ["north", "south"]},
                                 geometry=[north, shapes.box(178600, 329800, 180400, 331700)],
                                 crs=28992)
    districts.to_crs(32631).to_file(whittle.folder / "districts.shp")
    config = {"data": {"file": "points.gpkg", "response": "log(zinc)",
                       "rasters": {"height": {"path": "dem.tif", "sample": "bilinear"}}},
              "models": {"m": {"fix": {**FIXED["fix"], "range": 0.6}, "covariates": ["height"]}},
              "predict": {"grid": {"like": "dem.tif", "mask": "districts.shp"},
                          "areas": {"polygons": "districts.shp", "name": "name"}}}
    return config, districts, gpd.GeoSeries(gpd.points_from_xy(x.ravel(), y.ravel()), crs=28992)


def test_points_a_raster_and_districts_give_a_masked_map_and_means(whittle, survey):
    config, districts, cells = survey
    result = whittle.run(config)
    assert_close(result["/data/covariates/value"][:, 0], height(TABLE.x, TABLE.y), atol=1e-4)
    assert_identical(result, whittle.run(config, ranks=3), nan=["/models/*"])
    whittle("export", "result.h5", "--to", "out")
    whittle("report", "result.h5", "--to", "report.html")
    written, given = (gdal.Open(str(whittle.folder / name)) for name in ("out/m-mean.tif", "dem.tif"))
    assert_close(written.GetGeoTransform(), given.GetGeoTransform(), rtol=1e-12)
    assert written.GetSpatialRef().GetAuthorityCode(None) == "28992"
    values, inside = written.ReadAsArray().ravel(), [cells.within(shape).to_numpy() for shape in districts.geometry]
    assert_equal(~np.isnan(values), inside[0] | inside[1])

    areas = gpd.read_file(whittle.folder / "out" / "layers.gpkg", layer="areas").to_crs(28992)
    assert_close(areas["mean"], [values[each].mean() for each in inside], rtol=1e-5)
    assert_close(areas["size"], districts.area / 1e6, rtol=1e-3)
    assert areas.is_valid.all() and (areas.symmetric_difference(districts).area < 1e-4 * districts.area).all()
    assert gpd.read_file(whittle.folder / "out" / "layers.gpkg",
                         layer="data").to_crs(28992).distance(POINTS).max() < 0.01

    chosen = np.flatnonzero(inside[0])[::50]
    cells[chosen].to_file(whittle.folder / "places.geojson")
    whittle("predict", "result.h5", "--at", "places.geojson", "--output", "again.h5")
    assert_close(load(whittle.folder / "again.h5")["/models/m/prediction/mean"], values[chosen], rtol=1e-5)


def test_its_own_grid_is_placed_and_samples_the_raster_too(whittle, survey):
    config, districts, _ = survey
    result = whittle.run(config, "--set", "predict.grid={step: 0.1, mask: districts.shp}")
    whittle("export", "result.h5", "--to", "out")
    lines = "".join(f"{x:.9f} {y:.9f}\n" for x, y in result["/prediction/lonlat"])
    found = subprocess.check_output(["gdallocationinfo", "-valonly", "-wgs84", whittle.folder / "out" / "m-mean.tif"],
                                    input=lines, text=True)
    outside = ~gpd.GeoSeries(gpd.points_from_xy(*result["/prediction/lonlat"].T), crs=4326).to_crs(28992).within(
        districts.unary_union).to_numpy()
    assert_close(np.array(found.split(), float), result["/models/m/prediction/mean"], rtol=1e-6, nan=outside)


@pytest.mark.parametrize("setting, words", [
    ("data.rasters={zinc: dem.tif}", "a column of that name"), ("data.rasters.height.band=2", "only 1 band"),
    ("data.file=districts.shp", "holds polygons"), ("predict.grid.mask=points.gpkg", "holds points"),
    ("predict.grid.step=1", "`like` gives the cells"), ("data.coordinates=[x/1000, y/1000]", "plain names"),
    (f"data={{file: {DATA}/pcod.csv, coordinates: [X, Y], response: density, rasters: {{height: dem.tif}}}}",
     "data.crs")])
def test_files_that_do_not_belong_together_are_refused(whittle, survey, setting, words):
    assert words in whittle.refusal(survey[0], "--set", setting)


def test_maps_in_time_go_out_as_netcdf(whittle):
    days = [f"2020-01-0{k}" for k in TABLE.soil]
    TABLE.assign(day=days).to_csv(whittle.folder / "a.csv", index=False)
    result = whittle.run({"data": {**MEUSE, "file": "a.csv", "time": "day", "crs": "EPSG:28992"},
                          "models": {"m": {"fix": {**FIXED["fix"], "time_range": 2}}},
                          "predict": {"grid": {"cells": [5, 4], "time": ["2020-01-03", "2020-01-01"]}}})
    whittle("export", "result.h5", "--to", "out")
    cube, bands = gdal.Open(f"NETCDF:{whittle.folder}/out/m.nc:mean"), gdal.Open(f"{whittle.folder}/out/m-mean.tif")
    assert_close(cube.ReadAsArray(), result["/models/m/prediction/mean"].reshape(2, 4, 5)[::-1, ::-1], rtol=1e-6)
    assert_close(cube.GetGeoTransform(), bands.GetGeoTransform())
    assert cube.GetSpatialRef().GetAuthorityCode(None) == "28992"
    with h5py.File(whittle.folder / "out" / "m.nc") as file:
        assert_equal(file["time"], [18262, 18264])


def test_no_file_has_the_network_reached_or_another_file_read(whittle):
    asked = []

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            asked.append(self.path)
            self.send_error(404)

    def refusal(name):
        return whittle.refusal({"data": {"file": name, "coordinates": ["x", "y"], "response": "zinc"}, "variogram": {}})

    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        link = {"type": "link", "properties": {"href": f"http://127.0.0.1:{server.server_port}/crs"}}
        (whittle.folder / "a.geojson").write_text(json.dumps({**json.loads(POINTS.to_json()), "crs": link}))
        message = refusal("a.geojson")
        server.shutdown()
    assert "network" in message and not asked

    other = whittle.folder / "other.csv"
    TABLE.to_csv(other, index=False)
    (whittle.folder / "a.vrt").write_text(f'<OGRVRTDataSource><OGRVRTLayer name="other"><SrcDataSource>{other}'
                                          '</SrcDataSource></OGRVRTLayer></OGRVRTDataSource>')
    refusal("a.vrt")
    POINTS.to_file(whittle.folder / "a.gpkg")
    with sqlite3.connect(whittle.folder / "a.gpkg") as database:
        database.execute("PRAGMA writable_schema = ON")
        database.execute("INSERT INTO sqlite_master VALUES ('table', 'o', 'o', 0, ?)",
                         [f"CREATE VIRTUAL TABLE o USING VirtualText('{other}', 'UTF-8', 1, POINT, DOUBLEQUOTE, ',')"])
        database.execute("UPDATE gpkg_contents SET table_name = 'o', data_type = 'attributes'")
        database.execute("DELETE FROM gpkg_geometry_columns")
    refusal("a.gpkg")


def test_the_limit_on_size_holds_for_what_a_file_unpacks_to(whittle):
    (whittle.folder / "a.csv.gz").write_bytes(gzip.compress(b"1,2,3\n" * 2_000_000) * 170)
    assert "unpacks to more than" in whittle.refusal({"data": {**MEUSE, "file": "a.csv.gz"}, "variogram": {}})
