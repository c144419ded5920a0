"""Rasters with masks, gaps, scales and odd bands, against GDAL's own Python package."""
import resource
import shutil
import subprocess

import h5py
import numpy as np
import pytest
from osgeo import gdal

from harness import ENVIRONMENT, MEUSE, PROGRAM, ROOT, assert_close, assert_equal

RASTERS = ROOT / "tests" / "faults" / "rasters"
QUICK = {"m": {"method": "tikhonov", "weight": 1e-6, "sd_draws": 2}}


def restore(whittle, name, **keys):
    return whittle.run({"image": {"file": str(RASTERS / name), **keys}, "models": QUICK})["/image/observed"]


@pytest.mark.parametrize("name, keys, missing, unit", [
    ("sparse_raw.tif", {}, 1024, None), ("sparse_deflate.tif", {}, 1024, None), ("mask.tif", {}, 400, None),
    ("float_no_data.tif", {}, 100, 1), ("four_bits.tif", {"no_data": 15}, 100, 15), ("phone.jpg", {}, 0, 255)])
def test_just_the_right_pixels_are_missing(whittle, name, keys, missing, unit):
    observed, samples = restore(whittle, name, **keys), gdal.Open(str(RASTERS / name)).ReadAsArray()
    samples = samples if samples.ndim == 2 else samples[0]
    known = ~np.isnan(observed[..., 0])
    assert np.sum(~known) == missing
    assert_close(observed[known, 0] * (unit or {"uint8": 255, "uint16": 65535}.get(samples.dtype.name, 1)),
                 samples[known])


def test_absent_tiles_are_missing_without_a_no_data_value(whittle):
    options = ["TILED=YES", "BLOCKXSIZE=16", "BLOCKYSIZE=16", "SPARSE_OK=YES"]
    made = gdal.GetDriverByName("GTiff").Create(str(whittle.folder / "a.tif"), 40, 40, 1, gdal.GDT_Float32, options)
    made.GetRasterBand(1).WriteArray(np.random.default_rng(1).normal(size=(32, 40)))
    del made
    assert np.isnan(restore(whittle, whittle.folder / "a.tif")).sum() == 8 * 40


def test_a_fourth_band_of_data_is_not_alpha(whittle):
    observed = restore(whittle, "four_bands.tif")
    assert observed.shape[2] == 4 and not np.isnan(observed).any() and "image.alpha" in whittle.last.stderr
    observed = restore(whittle, "four_bands.tif", alpha=True)
    assert observed.shape[2] == 3 and 0.4 < np.isnan(observed).mean() < 0.6 and "alpha" not in whittle.last.stderr


@pytest.mark.parametrize("name", ["scaled.tif", "white.tif"])
def test_a_restored_file_has_the_scale_of_its_input(whittle, name):
    restore(whittle, name)
    whittle("export", "result.h5", "--to", "out")

    def physical(path):
        file = gdal.Open(str(path))
        band = file.GetRasterBand(1)
        return np.where(band.GetMaskBand().ReadAsArray(),
                        band.ReadAsArray() * (band.GetScale() or 1) + (band.GetOffset() or 0), np.nan)

    given = physical(RASTERS / name)
    known = ~np.isnan(given)
    assert_close(physical(whittle.folder / "result-m.tif")[known], given[known], atol=1e-9)
    if name == "scaled.tif":
        assert_close(physical(whittle.folder / "out" / "m-mean.tif")[known], given[known], atol=0.01)


def test_damage_is_refused_even_after_a_harmless_warning(whittle):
    (whittle.folder / "cut.jpg").write_bytes((RASTERS / "phone.jpg").read_bytes()[:-300])
    for path in (RASTERS / "damaged.tif", whittle.folder / "cut.jpg"):
        assert "damaged" in whittle.refusal({"image": {"file": str(path)}, "models": QUICK})


def test_a_result_with_only_the_tags_of_its_place_exports_there(whittle):
    restore(whittle, "scaled.tif")
    with h5py.File(whittle.folder / "result.h5", "r+") as file:
        del file["/image/geo/geotransform"], file["/image/geo/crs"]
    whittle("export", "result.h5", "--to", "out")
    written, given = (gdal.Open(str(path)) for path in (whittle.folder / "out" / "m-mean.tif", RASTERS / "scaled.tif"))
    assert_equal(written.GetGeoTransform(), given.GetGeoTransform())
    assert written.GetSpatialRef().IsSame(given.GetSpatialRef())


def test_a_raster_cannot_have_another_file_opened(whittle):
    shutil.copyfile(RASTERS / "scaled.tif", whittle.folder / "a.tif")
    gdal.Translate(str(whittle.folder / "b.vrt"), str(whittle.folder / "a.tif"))
    assert "not a PNG, TIFF or JPEG" in whittle.refusal({"image": {"file": "b.vrt"}, "models": QUICK})
    (whittle.folder / "a.tif.aux.xml").write_text(
        f'<PAMDataset><Metadata domain="OVERVIEWS"><MDI key="OVERVIEW_FILE">{whittle.folder}/b.vrt</MDI></Metadata>'
        '</PAMDataset>')
    assert "names another file" in whittle.refusal({"image": {"file": "a.tif"}, "models": QUICK})


@pytest.mark.parametrize("time", [False, True])
def test_a_failed_write_is_reported_and_leaves_no_part(whittle, time):
    model = {"fix": {"range": 600, "ratio": 1, "sd": 1, "noise_sd": 0.2}, "in_time": "constant" if time else None}
    result = {"data": {**MEUSE, "time": "ffreq" if time else None}, "models": {"m": model},
              "predict": {"grid": {"cells": [3, 3], "time": [1, 2] if time else None}}}
    whittle.run(result)
    whittle("export", "result.h5", "--to", "out", status=1,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (10_000, 10_000)))
    assert f"cannot write out/{'m.nc' if time else 'layers.gpkg'}" in whittle.last.stderr
    assert not list((whittle.folder / "out").glob("*partial*"))


def test_a_failed_write_of_a_tiff_is_reported(whittle):
    restore(whittle, "scaled.tif")
    whittle("export", "result.h5", "--to", "out", status=1,
            preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000)))
    assert "cannot write out/m-mean.tif" in whittle.last.stderr and not list((whittle.folder / "out").glob("*.tif*"))


def test_gdal_is_loaded_only_for_a_file_that_needs_it(whittle):
    def loads_gdal(config):
        words = [PROGRAM, "run", whittle.config(config), "--restart"]
        return "libgdal" in subprocess.run(words, cwd=whittle.folder, env={**ENVIRONMENT, "LD_DEBUG": "files"},
                                           capture_output=True, text=True, check=True).stderr

    assert not loads_gdal({"data": {**MEUSE, "crs": "EPSG:28992"}, "variogram": {"bins": 3}})
    assert loads_gdal({"image": {"file": str(RASTERS / "mask.tif")}, "models": QUICK})
