"""Files as spreadsheets, loggers and a GIS write them, against the same data written plainly."""
import json
import subprocess

import geopandas as gpd
import h5py
import numpy as np
import pandas as pd
import pytest
import yaml
from osgeo import gdal, osr

from harness import DATA, MEUSE, ROOT, assert_close, assert_equal

FAULTS = ROOT / "tests" / "faults"
FIXED = {"m": {"method": "ml", "fix": {"range": 600, "ratio": 1, "sd": 1, "noise_sd": 0.2}}}
TABLE = pd.read_csv(DATA / "meuse.csv")[["x", "y", "zinc", "soil"]]


def run_on(whittle, folder, file, *settings):
    return whittle.run(FAULTS / folder / "config.yaml", f"--set=data.file={FAULTS / folder / str(file)}", *settings)


def days(texts):
    return (pd.to_datetime(pd.Series(texts)) - pd.Timestamp("1970-01-01")) / pd.Timedelta(days=1)


@pytest.mark.parametrize("name", ["plain", "mac1904", "merged", "hiddenfirst", "readmefirst", "stylefar", "dms"])
def test_a_workbook_holds_what_openpyxl_reads_from_the_plain_one(whittle, name):
    wanted, found = pd.read_excel(FAULTS / "workbooks" / "plain.xlsx"), run_on(whittle, "workbooks", f"{name}.xlsx")
    assert_equal(found["/data/time"], days(wanted.date))
    assert_equal(found["/data/response"], wanted.ozone)
    # Seconds of arc are written to a tenth.
    assert_close(found["/data/lonlat"], wanted[["lon", "lat"]], 0, 2e-5)


def test_cells_in_iso_8601_are_dates(whittle):
    data = {**MEUSE, "file": str(FAULTS / "workbooks" / "iso_cells.xlsx"), "time": "t"}
    result = whittle.run({"data": data, "models": {"m": {**FIXED["m"], "in_time": "constant"}}})
    assert_close(result["/data/time"][:2], days(["2020-01-13 06:30", "2020-01-14 06:30"]), 1e-12)


@pytest.mark.parametrize("name", ["iso", "yyyymm", "mdoty", "mmmyy"])
def test_months_are_dates_in_any_spelling(whittle, name):
    wanted = days(pd.read_csv(FAULTS / "months" / "iso.csv").date)
    assert_equal(run_on(whittle, "months", f"{name}.csv")["/data/time"], wanted)


def test_what_may_be_a_month_or_a_decimal_is_asked_about(whittle):
    times = ["2020.10", "2020.11", "2020.12", "2021.01"] * 10
    data = {**whittle.table(x=TABLE.x[:40], y=TABLE.y[:40], z=TABLE.zinc[:40], t=times), "time": "t"}
    models = {"m": {**FIXED["m"], "in_time": "constant"}}
    assert "data.time_format" in whittle.refusal({"data": data, "models": models})
    for stated, wanted in (("months", days([time.replace(".", "-") for time in times])),
                           ("number", np.array(times, float))):
        assert_equal(whittle.run({"data": {**data, "time_format": stated}, "models": models})["/data/time"], wanted)
        places = {"file": data["file"], "time": "t", "time_format": stated}
        drawn = whittle.run({"simulate": places, "models": {"m": {"fix": {"range": 300}, "in_time": "constant"}}})
        assert_equal(drawn["/prediction/time"], wanted)


@pytest.mark.parametrize("times, is_doubted", [([2018.5, 2019.5, 2020.5], False), ([1.2, 2.2, 3.2], False),
                                               ([1.19, 2.2, 3.21], False), ([2019.4, 2019.7, 2020.2], True)])
def test_round_decimals_stay_numbers(whittle, times, is_doubted):
    data = {**whittle.table(x=TABLE.x[:30], y=TABLE.y[:30], z=TABLE.zinc[:30], t=times * 10), "time": "t"}
    result = whittle.run({"data": data, "models": {"m": {**FIXED["m"], "in_time": "constant"}}})
    assert_equal(result["/data/time"], times * 10)
    assert ("data.time_format" in whittle.last.stderr) == is_doubted


def test_a_layers_own_x_is_not_its_easting(whittle):
    result = whittle.run(FAULTS / "own-columns" / "config.yaml")
    layer = gpd.read_file(FAULTS / "own-columns" / "p.geojson")
    assert_equal(result["/data/covariates/value"][:, 0], layer["x"])
    assert_close(result["/models/m/coefficients/estimate"][1], -2.5, atol=0.3)
    places = whittle.run(FAULTS / "own-columns" / "config.yaml", "--set=models.m.fix.noise_sd=0",
                         f"--set=predict.file={FAULTS / 'own-columns' / 'p.geojson'}")
    assert_close(places["/models/m/prediction/mean"], layer["lz"], atol=1e-6)


@pytest.mark.parametrize("name", ["a.csv", "a.xlsx"])
def test_a_total_is_passed_over_in_the_data_and_in_a_polygon(whittle, name):
    def save(table, file):
        table = pd.concat([table, table.sum().to_frame().T]).assign(id=[*range(len(table)), "Total"]).set_index("id")
        (table.to_csv if name == "a.csv" else table.to_excel)(whittle.folder / file)

    box = pd.DataFrame({"x": [179000, 180000, 180000, 179000], "y": [330000, 330000, 331000, 331000]})
    save(TABLE, name)
    save(box, "box-" + name)
    result = whittle.run({"data": {**MEUSE, "file": name}, "models": FIXED,
                          "predict": {"grid": {"step": 100, "mask": "box-" + name}, "areas": True}})
    assert_close(result["/data/response"], np.log(TABLE.zinc))
    assert_close(result["/models/m/areas/size"], [1e6])
    assert "taken for a total" in whittle.last.stderr


@pytest.mark.parametrize("labels, kept", [
    ([*map(str, range(152)), "Mean", "Min", "Spread"], 152), (["Avg.", *map(str, range(154))], 154),
    ([*map(str, range(70)), "Subtotal", *map(str, range(82)), "Subtotal", "Total"], 152),
    (["MN"] * 100 + ["SD"] * 55, 155), (["MN"] * 154 + ["SD"], 155), (["Dissolved"] * 140 + ["Total"] * 15, 155),
    (["Dissolved", "Total"] * 77 + ["Total"], 155)])
def test_summaries_are_told_from_classes(whittle, labels, kept):
    data = whittle.table(label=labels, x=TABLE.x, y=TABLE.y, z=np.log(TABLE.zinc))
    assert len(whittle.run({"data": data, "models": FIXED})["/data/row"]) == kept
    assert ("totals: keep" in whittle.last.stderr) == (kept < 155)
    stated = {**data, "file": {"path": data["file"], "totals": "keep"}}
    assert len(whittle.run({"data": stated, "models": FIXED})["/data/row"]) == 155


def test_a_row_of_means_without_a_label_is_named(whittle):
    pd.concat([TABLE, TABLE.mean().round(1).to_frame().T]).to_csv(whittle.folder / "a.csv", index=False)
    whittle.run({"data": {**MEUSE, "file": "a.csv"}, "models": FIXED})
    assert "line 157: the place is the mean of the others" in whittle.last.stderr


def test_an_october_that_has_lost_its_zero_is_no_january(whittle):
    def config(months):
        data = whittle.table(x=TABLE.x[:30], y=TABLE.y[:30], z=TABLE.zinc[:30], t=months * 10)
        return {"data": {**data, "time": "t", "time_format": "months"},
                "models": {"m": {**FIXED["m"], "in_time": "constant"}}}

    assert_equal(whittle.run(config([2020.09, 2020.10, 2020.11]))["/data/time"][:3],
                 days(["2020-09", "2020-10", "2020-11"]))
    assert "January or October" in whittle.refusal(config([2020.10, 2020.11, 2020.12]))


def test_a_formula_that_was_never_computed_is_named(whittle):
    TABLE.assign(zinc="=A2*2").to_excel(whittle.folder / "a.xlsx", index=False)
    assert "a formula with no value" in whittle.refusal({"data": {**MEUSE, "file": "a.xlsx"}, "models": FIXED})


def test_several_sheets_with_tables_are_named(whittle):
    with pd.ExcelWriter(whittle.folder / "a.xlsx") as book:
        TABLE[:50].to_excel(book, sheet_name="spring", index=False)
        TABLE[50:].to_excel(book, sheet_name="autumn", index=False)
    assert len(whittle.run({"data": {**MEUSE, "file": "a.xlsx"}, "models": FIXED})["/data/row"]) == 50
    assert "spring, autumn" in whittle.last.stderr
    stated = {**MEUSE, "file": {"path": "a.xlsx", "sheet": "autumn"}}
    assert len(whittle.run({"data": stated, "models": FIXED})["/data/row"]) == 105


def sampled(whittle, raster, data=MEUSE):
    result = whittle.run({"data": {**data, "rasters": {"w": raster}},
                          "models": {"m": {**FIXED["m"], "covariates": ["w"]}}})
    return result["/data/row"], result["/data/covariates/value"][:, 0]


def raster(folder, bands, options=()):
    made = gdal.GetDriverByName("GTiff").Create(str(folder / "a.tif"), 32, 44, len(bands), gdal.GDT_Byte, list(options))
    made.SetGeoTransform([178400.5, 100, 0, 333800.5, 0, -100])
    for k, band in enumerate(bands):
        made.GetRasterBand(k + 1).WriteArray(band.astype(np.uint8))
    made.FlushCache()
    return ((333800.5 - TABLE.y) // 100).astype(int), ((TABLE.x - 178400.5) // 100).astype(int)


def test_a_covariate_of_signed_bytes_keeps_its_sign(whittle):
    values = np.random.default_rng(1).integers(-100, 100, (44, 32))
    cells = raster(whittle.folder, [values], ["PIXELTYPE=SIGNEDBYTE"])
    assert_equal(sampled(whittle, "a.tif")[1], values[cells])


def test_a_covariate_has_no_value_where_its_alpha_is_clear(whittle):
    values, is_opaque = np.random.default_rng(1).integers(0, 255, (44, 32)), np.arange(44 * 32).reshape(44, 32) > 500
    cells = raster(whittle.folder, [values, values, values, 255 * is_opaque], ["PHOTOMETRIC=RGB", "ALPHA=YES"])
    rows, found = sampled(whittle, "a.tif")
    assert_equal(rows, np.flatnonzero(is_opaque[cells]))
    assert_equal(found, values[cells][is_opaque[cells]])


def test_a_covariate_takes_its_system_from_a_prj_file(whittle):
    values = np.random.default_rng(1).integers(0, 255, (44, 32))
    cells = raster(whittle.folder, [values])
    points = gpd.GeoDataFrame(TABLE[["zinc"]], geometry=gpd.points_from_xy(TABLE.x, TABLE.y), crs=28992)
    (whittle.folder / "a.prj").write_text(points.crs.to_wkt("WKT1_GDAL"))
    points.to_crs(32631).to_file(whittle.folder / "points.gpkg")
    assert_equal(sampled(whittle, "a.tif", {"file": "points.gpkg", "response": "log(zinc)"})[1], values[cells])


@pytest.mark.parametrize("encoding, stated, names", [("cp1251", "windows-1251", ["глина", "песок", "торф"]),
                                                     ("cp1252", None, ["glèbe", "löss", "tourbé"])])
def test_a_shapefile_without_a_code_page_takes_the_stated_one(whittle, encoding, stated, names):
    points = gpd.GeoDataFrame({"zinc": TABLE.zinc, "soil": [names[k - 1] for k in TABLE.soil]},
                              geometry=gpd.points_from_xy(TABLE.x, TABLE.y))
    points.to_file(whittle.folder / "a.shp", encoding=encoding)
    (whittle.folder / "a.cpg").unlink(missing_ok=True)
    content = bytearray((whittle.folder / "a.dbf").read_bytes())
    content[29] = 0  # The code page that a table may state itself.
    (whittle.folder / "a.dbf").write_bytes(content)
    result = whittle.run({"data": {"file": {"path": "a.shp", "encoding": stated}, "response": "log(zinc)"},
                          "models": {"m": {**FIXED["m"], "covariates": ["factor(soil)"]}}})
    assert list(result["/models/m/coefficients/name"][1:]) == [f"factor(soil){name}" for name in names[1:]]


def test_maps_in_time_without_a_system_open_the_right_way_up(whittle):
    data = {**whittle.table(x=TABLE.x, y=TABLE.y, z=np.log(TABLE.zinc), t=np.arange(155) % 3), "time": "t"}
    result = whittle.run({"data": data, "models": {"m": {**FIXED["m"], "in_time": "independent"}},
                          "predict": {"grid": {"cells": [5, 4], "time": [0, 1, 2]}}})
    whittle("export", "result.h5", "--to", "out")
    wanted = result["/models/m/prediction/mean"].reshape(3, 4, 5)[:, ::-1]
    tiff, cube = (gdal.Open(name.format(whittle.folder / "out")) for name in ("{}/m-mean.tif", 'NETCDF:"{}/m.nc":mean'))
    for each in (tiff, cube):
        assert_close(each.ReadAsArray(), wanted, rtol=1e-6)
    assert_close(cube.GetGeoTransform(), tiff.GetGeoTransform(), atol=1e-6)
    assert tiff.GetRasterBand(1).GetColorInterpretation() != gdal.GCI_RedBand
    assert cube.GetRasterBand(1).GetMetadataItem("long_name") == "mean of z"
    with h5py.File(whittle.folder / "out" / "m.nc") as file:
        assert [file[name].attrs["axis"] for name in ("x", "y", "time")] == [b"X", b"Y", b"T"]


def test_a_map_keeps_a_rotated_pole(whittle):
    system = osr.SpatialReference()
    system.ImportFromProj4("+proj=ob_tran +o_proj=longlat +o_lon_p=0 +o_lat_p=39.25 +lon_0=18 +R=6371229 +type=crs")
    made = gdal.GetDriverByName("GTiff").Create(str(whittle.folder / "like.tif"), 6, 6, 1, gdal.GDT_Float32)
    made.SetGeoTransform([-7.9, 0.1, 0, 1.2, 0, -0.1])
    made.SetSpatialRef(system)
    del made
    gpd.GeoDataFrame(TABLE[["zinc"]], geometry=gpd.points_from_xy(TABLE.x, TABLE.y), crs=28992).to_crs(4326).to_file(
        whittle.folder / "points.gpkg")
    whittle.run({"data": {"file": "points.gpkg", "response": "log(zinc)"}, "models": FIXED,
                 "predict": {"grid": {"like": "like.tif"}, "extrapolate": True}})
    whittle("export", "result.h5", "--to", "out")
    found = gdal.Open(str(whittle.folder / "out" / "m-mean.tif"))
    assert "o_lat_p=39.25" in found.GetSpatialRef().ExportToProj4()
    assert_close(found.GetGeoTransform(), [-7.9, 0.1, 0, 1.2, 0, -0.1], atol=1e-9)


def test_exports_keep_the_codes_of_stations(whittle):
    table = TABLE.assign(station=[f"{k:04}" for k in range(155)], zinc=TABLE.zinc.where(TABLE.index != 3))
    table.to_csv(whittle.folder / "a.csv", index=False)
    table[["station", "x", "y"]][::-1].to_csv(whittle.folder / "places.csv", index=False)
    whittle.run({"data": {**MEUSE, "file": "a.csv"}, "models": FIXED, "validate": {},
                 "predict": {"file": "places.csv"}})
    whittle("export", "result.h5", "--to", "out")
    for name in ("data", "validation", "prediction"):
        found = pd.read_csv(whittle.folder / "out" / f"{name}.csv", dtype={"station": str})
        assert_equal(found.x, table.set_index("station").x[found.station])
    layer = subprocess.check_output(["ogr2ogr", "-f", "GeoJSON", "/vsistdout/", "out/layers.gpkg", "data"],
                                    cwd=whittle.folder)
    assert json.loads(layer)["features"][3]["properties"]["station"] == "0004"


def guessed(whittle, table, *flags):
    table.to_csv(whittle.folder / "a.csv", index=False)
    return yaml.safe_load(whittle("init", "a.csv", *flags).stdout)


def test_init_passes_over_what_is_no_response(whittle):
    rng = np.random.default_rng(1)
    lon, lat, trials = rng.uniform(8, 9, 60), rng.uniform(4, 5, 60), rng.integers(20, 200, 60)
    others = pd.DataFrame({"id": range(60), "lon": lon, "lat": lat, "km_east": 111 * lon * np.cos(np.radians(lat)),
                           "elevation": rng.uniform(0, 900, 60)})
    config = guessed(whittle, others.assign(tested=trials, ill=rng.binomial(trials, 0.2)))
    assert config["data"]["response"] == "ill" and "only a guess" not in whittle.last.stderr
    assert any(own.get("trials") == "tested" for own in config["models"].values())
    config = guessed(whittle, others.assign(hooks=trials, fish=rng.poisson(trials * rng.gamma(1, 0.02, 60))))
    assert config["data"]["response"] == "fish"
    assert any(own.get("offset") == "log(hooks)" for own in config["models"].values())


def test_init_says_when_it_is_unsure_and_takes_what_it_is_told(whittle):
    table = pd.read_csv(DATA / "meuse.csv").rename(columns={"x": "u", "y": "v"})[["copper", "zinc", "u", "v", "lead"]]
    guessed(whittle, table)
    assert "`--response`" in whittle.last.stderr and "`--coordinates" in whittle.last.stderr
    data = guessed(whittle, table, "--response", "zinc", "--coordinates", "u,v")["data"]
    assert (data["response"], data["coordinates"]) == ("zinc", ["u", "v"]) and "guess" not in whittle.last.stderr
    assert "did you mean 'zinc'" in whittle("init", "a.csv", "--response", "zink", status=2).stderr


def test_longitudes_up_to_380_are_degrees(whittle):
    table = pd.read_csv(DATA / "argo_sample.csv")
    assert table.lon.max() > 360 and guessed(whittle, table)["data"]["lonlat"]
