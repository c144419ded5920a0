"""What the places of prediction say: their effort, their codes, their classes and their number."""
import resource

import geopandas as gpd
import numpy as np
import pytest
import shapely.geometry as shapes
from osgeo import gdal

from harness import assert_close, load
from test_faults import FAULTS, assert_warned, run, warnings

MODEL = "/models/m/"
FIXED = {"method": "ml", "anisotropy": False, "fix": {"range": 3, "sd": 1, "noise_sd": 0.3}}
CODES = ["01001", "1001", "1.1", "1.10", "37E5", "617700169958293503", "617700169958293504"]


def test_an_offset_is_never_dropped_unsaid(whittle):
    config = FAULTS / "offsets" / "config.yaml"
    message = whittle.refusal(config)
    assert "no column 'soak'" in message and "Add it" in message and "`predict.effort: unit`" in message
    rate = run(whittle, "offsets", "predict.effort=unit")
    assert rate[MODEL + "prediction/scale"] == "rate" and "a rate for one unit" in whittle.last.stdout
    assert not warnings(whittle)
    x, y = rate["/prediction/coordinates"].T
    whittle.table("places.csv", x=x, y=y, hooks=[400] * len(x), soak=[2] * len(x))
    count = run(whittle, "offsets", "predict.file=places.csv")
    assert count[MODEL + "prediction/scale"] == "count"
    assert_close(count[MODEL + "areas/total/mean"], 800 * rate[MODEL + "areas/total/mean"])
    assert_close(run(whittle, "offsets", "predict.file=places.csv", "predict.effort=unit")[MODEL + "prediction/mean"],
                 rate[MODEL + "prediction/mean"])

    whittle.table("places.csv", x=x, y=y)
    assert run(whittle, "offsets", "predict.file=places.csv")[MODEL + "prediction/scale"] == "rate"
    assert_warned(whittle, "no column 'hooks' or 'soak'", "one unit of effort")
    assert "no column 'hooks'" in whittle.refusal(config, "--set=predict.file=places.csv", "--set=predict.effort=given")
    whittle.table("places.csv", x=x, y=y, hoks=[400] * len(x))
    assert "is it 'hoks'?" in whittle.refusal(config, "--set=predict.file=places.csv",
                                              "--set=models.m.offset=log(hooks)")


def test_an_effort_given_as_its_offset_is_named(whittle):
    message = whittle.refusal(FAULTS / "offsets" / "config.yaml", "--set=models.m.offset=hooks")
    assert "did you mean log(hooks)?" in message and "singular" not in message
    rng = np.random.default_rng(1)
    x, y, hours = *rng.uniform(0, 10, (2, 80)), rng.uniform(1, 8, 80)
    model = {"family": "poisson", "offset": "hours", "method": "ml", "anisotropy": False,
             "fix": {"range": 3, "sd": 0.1}}
    config = {"data": whittle.table(x=x, y=y, z=rng.poisson(3 * hours), hours=hours, o=np.log(60 * hours)),
              "models": {"m": model}}
    whittle.run(config)
    assert_warned(whittle, "did you mean log(hours)?")
    for offset, rate in (("log(hours)", 3), ("o", 3 / 60)):
        assert_close(whittle.run(config, f"--set=models.m.offset={offset}")[MODEL + "coefficients/estimate"],
                     [np.log(rate)], atol=0.1)
        assert not warnings(whittle)


def test_areas_keep_their_codes(whittle):
    typed = {line.split(",")[2] for line in (FAULTS / "codes" / "codes.csv").read_text().splitlines()[1:]}
    assert list(run(whittle, "codes")[MODEL + "areas/name"]) == sorted(typed) and len(typed) == 10


@pytest.mark.parametrize("names, file", [(CODES, "a.gpkg"), (CODES, "a.shp"), (["NA", "ZA", "BW"], "a.geojson"),
                                         ([617700169958293503, 617700169958293504], "a.gpkg")])
def test_polygons_keep_their_codes(whittle, names, file):
    boxes = [shapes.box(k, 0, k + 1, 10) for k in range(len(names))]
    gpd.GeoDataFrame({"code": names}, geometry=boxes).to_file(whittle.folder / file)
    result = run(whittle, "codes", f"predict={{grid: {{step: 1}}, areas: {{polygons: {file}, name: code}}}}")
    assert list(result[MODEL + "areas/name"]) == sorted(map(str, names))


def coded(whittle, codes):
    """Each level's mean is 10 times its place in the list."""
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 10, (2, 10 * len(codes)))
    level = np.arange(len(x)) % len(codes)
    data = whittle.table(x=x, y=y, z=10 * level + rng.normal(0, 0.3, len(x)), code=[codes[k] for k in level])
    return {"data": data, "models": {"m": {**FIXED, "covariates": ["factor(code)"]}}, "predict": {"file": "places.csv"}}


def at_levels(whittle, codes):
    whittle.table("places.csv", x=np.linspace(1, 9, len(codes)), y=np.linspace(1, 9, len(codes)), code=codes)


def test_levels_and_groups_keep_their_codes(whittle):
    config = coded(whittle, CODES)
    at_levels(whittle, CODES)
    result = whittle.run(config)
    assert_close(result[MODEL + "prediction/mean"], 10 * np.arange(7), atol=1.5)
    assert sorted(result["/data/covariates/levels/0"]) == sorted(CODES) and not warnings(whittle)
    at_levels(whittle, CODES[::-1])
    whittle("predict", "result.h5", "--at", "places.csv", "--output", "again.h5")
    assert_close(load(whittle.folder / "again.h5")[MODEL + "prediction/mean"], 10 * np.arange(7)[::-1], atol=1.5)
    held_out = whittle.run({"data": config["data"], "models": {"m": FIXED}, "validate": {"groups": "code"}})
    assert len(set(held_out["/validation/fold"])) == 7


def test_another_spelling_of_a_level_is_never_taken_silently(whittle):
    config = coded(whittle, ["2018.0", "01001", "1.1"])
    for codes, doubted in ((["2018", "1001", "1.1"], True), (["2018", "01001", "1.1"], False)):
        at_levels(whittle, codes)
        assert_close(whittle.run(config)[MODEL + "prediction/mean"], [0, 10, 20], atol=1.5)
        assert ("'1001' for '01001'. If that is right, spell them alike" in whittle.last.stderr) == doubted
    at_levels(whittle, ["1.1", "1.10"])
    assert "the level '1.10'" in whittle.refusal(config)
    whittle.run({**coded(whittle, ["1", "1.0", "2"]), "predict": None})
    assert_warned(whittle, "zeros after the decimal mark", "spell them alike")


def test_cells_of_an_unseen_class_are_empty_until_they_are_given_a_known_one(whittle):
    quick = "models.m.fix={range: 2000, ratio: 1, sd: 1, noise_sd: 0.3}"
    assert np.isnan(run(whittle, "new-class", quick)[MODEL + "prediction/mean"]).sum() == 6
    assert_warned(whittle, "at 6 places", "left empty", "give them a class of the data")
    raster = gdal.Translate(str(whittle.folder / "cover.tif"), str(FAULTS / "new-class" / "cover.tif"))
    classes = raster.ReadAsArray()
    raster.GetRasterBand(1).WriteArray(np.where(classes == 9, classes.min(), classes))
    raster = None
    mended = run(whittle, "new-class", quick, "data.rasters.cover=cover.tif")
    assert np.isfinite(mended[MODEL + "prediction/mean"]).all()
    assert not warnings(whittle)


def test_the_memory_of_many_areas_is_counted(whittle):
    result = run(whittle, "memory", "predict.time.step=0.12")
    assert 0.6 < result["/run/peak_bytes"][0] / result["/run/predicted_bytes"] < 1.15


@pytest.mark.parametrize("config, fewer", [("grid.yaml", "cells=[700, 700]"), ("times.yaml", "time.step=0.1")])
def test_a_huge_grid_is_refused_by_name_before_it_is_made(whittle, config, fewer):
    def limit():
        resource.setrlimit(resource.RLIMIT_AS, (4_000_000_000, 4_000_000_000))

    path = FAULTS / "memory" / config
    message = whittle("check", path, status=2, preexec_fn=limit).stderr
    assert "`predict.grid` has" in message and "take a larger step, or fewer times" in message
    whittle("check", path, f"--set=predict.grid.{fewer}", preexec_fn=limit)
