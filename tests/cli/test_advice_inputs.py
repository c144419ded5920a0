"""Each refusal of a file, a config or a command line that names a remedy is provoked, and each remedy is applied."""
import json
import re
import zipfile

import numpy as np
import pytest
from osgeo import gdal, osr

from advice import (AS_HINTED, MAP, SURVEY, Advice, cases, cell, columns, derive, follow_refusal, near_the_best_map,
                    replace, survey, write)
from harness import assert_close, load

FIXED = "m.fix={range: 4, sd: 1, noise_sd: 0.2}"


def reads(path, wanted):
    return lambda result: assert_close(result[path], wanted)


def small(text, header="x,y,z"):
    """Three plain rows, and then the text."""
    return write("data.csv", f"{header}\n1,2,3\n2,5,4\n4,1,6\n{text}\n")


def dated(*dates):
    text = "".join(f"{k},{k * k % 5},{k % 3},{date}\n" for k, date in enumerate(dates))
    return [write("data.csv", "x,y,z,t\n" + text), "data.time=t; m.fix.time_range=2"]


def days(*dates):
    return reads("/data/time", np.array(dates, "datetime64[D]").astype(float))


def archive(whittle):
    with zipfile.ZipFile(whittle.folder / "both.zip", "w") as both:
        for name in ("data.csv", "places.csv"):
            both.write(whittle.folder / name, name)


ALL_ROWS = reads("/data/response", columns(120)[0]["z"])
JANUARY = days("2020-01-13", "2020-01-14", "2020-01-15", "2020-01-16")
PLAIN = reads("/data/response", [3, 4, 6])

TABLES = {
    "short row": Advice("cells under a header", small("7,7\n8,3,1"), {"Write NA": small("7,7,NA")}, PLAIN),
    "long row": Advice("cells under a header", small("7,7,2,5"), {"Put quotes around": small('7,7,"2,5"')},
                       reads("/data/response", [3, 4, 6, 2.5])),
    "text in a column": Advice("is not a number", small("7,7,lost"), {"write NA": small("7,7,NA"), **AS_HINTED}, PLAIN),
    "two decimal marks": Advice("decimal mark", small('7,7,"2,5"\n8,3,1.5'), {
        "one decimal mark throughout": small("7,7,2.5\n8,3,1.5")}, reads("/data/response", [3, 4, 6, 2.5, 1.5])),
    **{f"a decimal {mark}": Advice("with a decimal comma", small('7,7,"2,500"'), {
        r"as \{(.*decimal): point\}, or comma": f"data.file={{<1>: {mark}}}"}, reads("/data/response", [3, 4, 6, last]))
       for mark, last in (("point", 2500), ("comma", 2.5))},
    "numbers as names": Advice("starts with numbers", [small("", "1,2,30"), 'data.coordinates=["1", "2"]; '
                                                       'data.response="30"'],
                               {r"as \{(.*header_line): N\}": "data.file={<1>: 1}"}, PLAIN),
    "one name twice": Advice("two columns named", replace("^x,y,f", "x,y,z"),
                             {"rename one": replace("^x,y,z", "x,y,f")}, ALL_ROWS),
    "sheet of a text": Advice("no layers or sheets", "data.file={path: data.csv, sheet: one}",
                              {"leave that key out": "data.file.sheet="}, ALL_ROWS),
    "two tables": Advice("holds 2 tables", [archive, "data.file=both.zip"],
                         {r"tables \(([\w.]+),.* as \{(.*layer): NAME\}": "data.file={<2>: <1>}"}, ALL_ROWS),
    "zero byte": Advice("a zero byte", replace("clay", "cl\0ay"), {"save it again": survey}, ALL_ROWS),
    "other encoding": Advice("not valid", [write("data.csv", b"x,y,z\n1,2,\xff\n"),
                                           "data.file={path: data.csv, encoding: UTF-8}"],
                             {"save it again as UTF-8": survey}, ALL_ROWS),
    "old workbook": Advice("old kind", write("data.csv", bytes.fromhex("d0cf11e0a1b11ae1") + bytes(600)),
                           {"save it as xlsx or CSV": survey}, ALL_ROWS),
    "no date": Advice("is not a date", dated("2020-01-13", "2020-01-14", "2020-01-15", "Thursday"), {
        r"Write it like 2020-01-31": replace("Thursday", "2020-01-16"),
        r"14:30:00\+01:00": replace("Thursday", "2020-01-16 01:00:00+01:00")}, JANUARY),
    "no day": Advice("no day of the calendar", dated("2020-01-13", "2020-01-14", "2020-01-15", "2020-01-61"),
                     {"correct it": replace("-61", "-16")}, JANUARY),
    "two orders": Advice("another order", dated("13/01/2020", "14/01/2020", "15/01/2020", "01/16/2020"),
                         {"write them all alike": replace("01/16", "16/01")}, JANUARY),
    **{f"order {order}": Advice("no other row settles it", dated("01/02/2020", "01/03/2020", "01/04/2020"), {
        rf"set `(\S+)` to .*{order}": "<1>=" + order}, days(*dates)) for order, dates in (
            ("dmy", ("2020-02-01", "2020-03-01", "2020-04-01")), ("mdy", ("2020-01-02", "2020-01-03", "2020-01-04")))},
    "name with a space": Advice("neither a column", [replace("^x,y,f", "x,y,z w"), "data.response=1*z w"],
                                {"in backticks": "data.response=1*`z w`"},
                                reads("/data/response", columns(120)[0]["f"])),
    "decimal comma in an expression": Advice("comma outside", 'data.response="z*1,0"',
                                             {"decimals with a point": "data.response=z*1.0"}, ALL_ROWS),
}


def raster(*transform, system=32631):
    """Of 20 by 20 cells, which grow from west to east."""
    def step(whittle):
        file = gdal.GetDriverByName("GTiff").Create(str(whittle.folder / "r.tif"), 20, 20, 1, gdal.GDT_Float32)
        if transform:
            reference = osr.SpatialReference()
            reference.ImportFromEPSG(system)
            file.SetGeoTransform(transform)
            file.SetProjection(reference.ExportToWkt())
        file.GetRasterBand(1).WriteArray(np.indices((20, 20))[1])
    return step


def warp(whittle):
    gdal.Warp(str(whittle.folder / "north.tif"), str(whittle.folder / "r.tif"))
    (whittle.folder / "north.tif").replace(whittle.folder / "r.tif")


def features(kind, shape):
    """A layer with a feature for each of a few rows, whose `shape` is a function of x and y."""
    table = columns(120)[0]
    layer = [{"type": "Feature", "properties": {"z": z}, "geometry": {"type": kind, "coordinates": shape(x, y)}}
             for x, y, z in zip(*(table[name][:20].tolist() for name in "xyz"))]
    return write("layer.geojson", json.dumps({"type": "FeatureCollection", "features": layer}))


RASTER = raster(-5, 1, 0, 15, 0, -1)
SAMPLED = "data.crs=EPSG:32631; data.rasters={r: r.tif}; m.covariates=[r]"
POINTS = features("Point", lambda x, y: [x, y])
LAYER = "data={file: layer.geojson, response: z}"

DATA = {
    "no data": Advice("needs `data`", "data=",
                      {"with a file": "data={file: data.csv, coordinates: [x, y], response: z}"}),
    "time as a coordinate": Advice("a coordinate too", "data.coordinates=[x, y, t]; data.time=t",
                                   {"take it out of `coordinates`": "data.coordinates=[x, y]"}),
    "format without a time": Advice("time_format", "data.time_format=number", {"needs `time`": "data.time=t"}),
    "vast response": Advice("its spread", "data.response=z*1e40", {"rescale it": "data.response=z"}),
    "vast code": Advice("its spread", cell(9, "z", "-3.4e38"),
                        {"a no-data value": "data.file={path: data.csv, no_data: -3.4e38}"}),
    "negative known error": Advice("known error is", [cell(9, "w", "-1"), "data.known_sd=w"],
                                   {"correct it": survey, "mark it as missing": cell(9, "w", "NA")}),
    "degrees with a depth": Advice("the sphere has no depth", "data.coordinates=[x, y, h]; data.lonlat=sphere", {
        "make that a covariate": "data.coordinates=[x, y]; m.covariates=[h]",
        "with `lonlat: true`": "data.lonlat=true; m.lengths=per-input"}),
    "degrees with a system": Advice("its own projection", "data.lonlat=true; data.crs=EPSG:32631",
                                    {"leave it out": "data.crs="}),
    "latitude first": Advice("not a longitude and a latitude", [derive(x=lambda t: t["x"] + 100), "data.lonlat=true; "
                                                                "data.coordinates=[y, x]"],
                             {"check the order": "data.coordinates=[x, y]"}),
    "system with heights": Advice("EPSG:7415", "data.crs=EPSG:7415", {"its horizontal part": "data.crs=EPSG:28992"}),
    "polygons as data": Advice("holds polygons", [
        features("Polygon", lambda x, y: [[[x, y], [x + 0.1, y], [x, y + 0.1], [x, y]]]), LAYER],
        {"give their centroids": POINTS}),
    "several points in a row": Advice("several points", [features("MultiPoint", lambda x, y: [[x, y], [y, x]]), LAYER],
                                      {"give each its own row": POINTS}),
    "raster named as a column": Advice("that name already", [RASTER, SAMPLED, "data.rasters.w=r.tif"],
                                       {"give the raster another": "data.rasters={r: r.tif, s: r.tif}"}),
    "raster without a place": Advice("where it lies", [raster(), SAMPLED], {"save it as a GeoTIFF": RASTER}),
    "raster elsewhere": Advice("no value at any place", [raster(500, 1, 0, 500, 0, -1), SAMPLED],
                               {"Check that it covers them": RASTER}),
    "raster in another system": Advice("no value at any place", [
        raster(3e5, 5e3, 0, 5.7e6, 0, -5e3, system=3857), derive(x=lambda t: t["x"] + 5e5, y=lambda t: t["y"] + 5e6),
        "data.rasters={r: r.tif}"], {"Say what their coordinates are, by `data.crs`": "data.crs=EPSG:32631"}),
    "step of a copied grid": Advice("gives the cells", [RASTER, "predict.grid={like: r.tif, step: 1}"],
                                    {"leave it out": "predict.grid.step="}),
    "turned grid": Advice("north at the top", [raster(-5, 1, 0.1, 15, 0.1, -1), "predict.grid={like: r.tif}"],
                          {"with gdalwarp": warp}),
    "repeated key": Advice("is repeated", replace(r"\Z", "seed: 1\nseed: 2\n", "config.yaml"),
                           {"keep one": replace("seed: 2\n", "", "config.yaml")}),
    "bare expression": Advice("An expression with", replace("response: z", "response: `z`", "config.yaml"),
                              {"must stand in quotes": replace("`z`", '"`z`"', "config.yaml")}),
}


@cases(TABLES)
def test_the_advice_lets_a_table_be_read_rightly(whittle, advice):
    follow_refusal(whittle, advice, SURVEY.replace("profile: false", "fix: {range: 4, sd: 1, noise_sd: 0.2}"))


@cases(DATA)
def test_the_advice_lifts_the_refusal(whittle, advice):
    follow_refusal(whittle, advice, SURVEY)


PREDICT = "predict first.h5 --at places.csv"


@pytest.mark.parametrize("refused, words, mended", [
    ("run config.yaml --output data.csv", "choose another --output", "run config.yaml --output new.h5"),
    ("run config.yaml --output absent/new.h5", "another --output", "run config.yaml --output new.h5"),
    ("run config.yaml --set seed", "write it as dotted.key=VALUE", "run config.yaml --output new.h5 --set seed=2"),
    *[("run config.yaml --time-limit soon", duration, "run config.yaml --output new.h5 --time-limit " + duration)
      for duration in ("90s", "10m", "1h30m", "01:30:00")],
    (PREDICT + " --output absent/new.h5", "choose another --output", PREDICT + " --output new.h5"),
    (PREDICT + " --output notes.h5", "Give --restart", PREDICT + " --output notes.h5 --restart"),
    (PREDICT + " --output notes.h5", "another --output", PREDICT + " --output new.h5"),
    (PREDICT + " --output new.h5 --set seed=2", "only keys under `predict`",
     PREDICT + " --output new.h5 --set predict.trend=true"),
])
def test_the_advice_mends_a_command(whittle, refused, words, mended):
    survey(whittle)
    whittle.run(MAP, "--set", "models." + FIXED, output="first.h5")
    write("notes.h5", "notes")(whittle)
    assert words in whittle(*refused.split(), status=2).stderr
    whittle(*mended.split())
    near_the_best_map(load(whittle.folder / re.search(r"--output (\S+)", mended)[1]))


def test_a_factorisation_is_spread_by_the_command_that_is_advised(whittle):
    survey(whittle)
    given = ["--set", "models." + FIXED, "--set", "models.m.ranks_per_factorisation=2"]
    ranks = re.search(r"Start it with mpirun -n (\d+)", whittle.refusal(MAP, *given))
    near_the_best_map(whittle.run(MAP, *given, ranks=int(ranks[1])))


def test_the_notes_of_an_export_lead_to_a_placed_raster(whittle):
    def export(folder, *settings):
        whittle.run(MAP, *(word for setting in ("models." + FIXED, *settings) for word in ("--set", setting)))
        done = whittle("export", "result.h5", "--to", folder)
        return done.stdout + done.stderr

    survey(whittle)
    assert "predict with `grid`" in export("points")
    assert "set `data.crs` or `data.lonlat`" in export("grid", "predict={grid: true}")
    for folder, setting in (("crs", "data.crs=EPSG:32631"), ("lonlat", "data.lonlat=true")):
        assert "no reference system" not in export(folder, "predict={grid: true}", setting)
        assert gdal.Open(str(next((whittle.folder / folder).rglob("*.tif")))).GetProjection()
