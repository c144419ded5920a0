"""`whittle export`, read back by Python's csv module and by GDAL."""
import csv
import subprocess

import numpy as np
import pytest
from PIL import Image

from harness import DATA, MEUSE, ROOT, assert_close, assert_equal

FIXED = {"fix": {"range": 600, "ratio": 2, "angle": 30, "sd": 1, "noise_sd": 0.2}}


def rows(path):
    with open(path, newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def gdal_values(path, option, places):
    lines = "".join(f"{x:.9f} {y:.9f}\n" for x, y in places)
    found = subprocess.run(["gdallocationinfo", "-valonly", *option, path], input=lines, capture_output=True, text=True, check=True)
    return [float(value) for value in found.stdout.split()]


def test_tables_are_exact_and_gdal_places_a_map_from_a_file_of_places(whittle):
    config = {"data": {**MEUSE, "crs": "EPSG:28992"}, "models": {"m": FIXED}, "validate": {"method": "loo"}}
    result = whittle.run({**config, "predict": {"file": str(DATA / "meuse_grid.csv")}})
    whittle("export", "result.h5", "--to", "out")
    out = whittle.folder / "out"
    for kind in ["validation", "prediction"]:
        assert_equal([float(row["sd"]) for row in rows(out / f"{kind}.csv")], result[f"/models/m/{kind}/sd"])
    assert {row["parameter"]: float(row["estimate"]) for row in rows(out / "parameters.csv")}["range"] == 600
    assert {row["score"]: float(row["value"]) for row in rows(out / "scores.csv")}["crps"] == result["/models/m/validation/crps"]
    # Near opposite corners of each 40 m cell, which a shift of half a cell would leave.
    for offset in [-18, 18]:
        values = gdal_values(out / "m-mean.tif", ["-l_srs", "EPSG:28992"], result["/prediction/coordinates"] + offset)
        assert_close(values, result["/models/m/prediction/mean"], rtol=1e-6)
    assert "28992" in subprocess.check_output(["gdalsrsinfo", "-o", "epsg", out / "m-mean.tif"], text=True)


@pytest.mark.parametrize("shift", [0, 275])
def test_gdal_finds_each_cell_by_longitude_and_latitude(whittle, shift):
    lon, lat, rain = np.loadtxt(DATA / "north_american_rainfall.csv", delimiter=",", skiprows=1, usecols=(0, 1, 2))[::20].T
    data = {**whittle.table(x=(lon + shift + 180) % 360 - 180, y=lat, z=rain), "lonlat": True}
    result = whittle.run({"data": data, "models": {"m": FIXED}, "predict": {"grid": {"step": 100}}})
    whittle("export", "result.h5", "--to", "out")
    values = gdal_values(whittle.folder / "out" / "m-mean.tif", ["-wgs84"], result["/prediction/lonlat"])
    assert_close(values, result["/models/m/prediction/mean"], rtol=1e-6)


def test_names_stay_text_and_the_users_files_stay_whole(whittle):
    data = whittle.table(x=range(6), y=[0, 3, 1, 4, 2, 5], z=[1, 2, 6, 4, 3, 5])
    whittle.run({"data": data, "models": {'=SUM(1,"2")': FIXED}})
    before = (whittle.folder / "data.csv").read_bytes()
    assert "data.csv" in whittle("export", "result.h5", "--to", ".", status=2).stderr
    whittle("report", "result.h5", "--to", "data.csv", status=2)
    assert (whittle.folder / "data.csv").read_bytes() == before
    for _ in range(2):
        whittle("export", "result.h5", "--to", "out")
    assert rows(whittle.folder / "out" / "parameters.csv")[0]["model"] == '\'=SUM(1,"2")'


def test_a_study_has_a_row_for_each_replicate(whittle):
    simulate = {"domain": {"x": [0, 900], "y": [0, 900]}, "locations": 20, **FIXED}
    study = {"replicates": 3, "vary": {"data.simulate.locations": [20, 30]}}
    result = whittle.run({"data": {"simulate": simulate}, "models": {"m": {"method": "ml", "anisotropy": False}}, "study": study})
    whittle("export", "result.h5", "--to", "out")
    ranges = [row for row in rows(whittle.folder / "out" / "replicates.csv") if row["quantity"] == "estimate/range"]
    assert_equal([float(row["value"]) for row in ranges], result["/models/m/estimate/range"].ravel())
    assert [row["data.simulate.locations"] for row in ranges] == ["20"] * 3 + ["30"] * 3
    bias = [float(row["value"]) for row in rows(whittle.folder / "out" / "summary.csv") if row["statistic"] == "bias/range"]
    assert_equal(bias, result["/summary/m/bias/range"])


def test_a_restored_image_comes_as_png_and_its_uncertainty_as_tiff(whittle):
    images = ROOT / "configs" / "images"
    result = whittle.run({"image": {"file": str(images / "brick_observed.png"), "mask": str(images / "brick_mask.png")}, "models": {"m": {}}})
    whittle("export", "result.h5", "--to", "out")
    picture = np.asarray(Image.open(whittle.folder / "out" / "m-mean.png"))
    scale = result["/image/full_scale"]
    assert np.abs(picture / scale - result["/models/m/image/mean"][..., 0].clip(0, 1)).max() <= 0.5001 / scale
    assert gdal_values(whittle.folder / "out" / "m-sd.tif", [], [(5, 9)]) == pytest.approx(result["/models/m/image/sd"][9, 5], rel=1e-6)
