"""Restoration as a user runs it: quality against a peer, file formats, ranks, studies and bad input."""
import struct
import zlib

import numpy as np
import pytest
import tifffile
from PIL import Image
from scipy.ndimage import convolve
from skimage.restoration import inpaint_biharmonic

from harness import ROOT, assert_close, assert_equal, assert_identical, load

IMAGES = ROOT / "configs" / "images"
QUICK = {"m": {"method": "tikhonov", "weight": 0.01, "sd_draws": 0}}
RANDOM = np.random.default_rng(1)
COLOUR = RANDOM.integers(0, 256, (21, 37, 3), dtype=np.uint8)
GREY = COLOUR[..., 0]
DEEP = RANDOM.integers(0, 65536, (21, 37, 3), dtype=np.uint16)
REAL = RANDOM.normal(100, 30, (21, 37)).astype(np.float32)
GAPS = RANDOM.random((21, 37)) < 0.3


def example(name):
    return {key: str(IMAGES / f"{name}_{part}.png") for key, part in {"file": "observed", "mask": "mask", "truth": "truth"}.items()}


def errors(result):
    return {name: result[f"/models/{name}/error/mse"] for name in result["/model_names"]}


def biharmonic_error(result):
    observed = result["/image/observed"]
    filled = inpaint_biharmonic(np.nan_to_num(observed), np.isnan(observed[..., 0]), channel_axis=-1)
    return np.mean((filled - result["/image/truth"]) ** 2)


def small_crop(whittle, name="wood_truth.png", side=48):
    Image.open(IMAGES / name).crop((0, 40, side, 40 + side)).save(whittle.folder / "small.png")
    return "small.png"


def test_on_wood_direction_beats_isotropy_which_beats_tikhonov(whittle):
    result = whittle.run(IMAGES / "wood.yaml")
    mse = errors(result)
    assert mse["anisotropic"] < 0.88 * biharmonic_error(result)
    assert mse["anisotropic"] < mse["isotropic"] < mse["tikhonov"]
    assert result["/models/anisotropic/estimate/angle"] == pytest.approx([45] * 3, abs=15)

    mean, truth = result["/models/anisotropic/image/mean"], np.asarray(Image.open(IMAGES / "wood_truth.png")) / 255
    assert mse["anisotropic"] == pytest.approx(np.mean((mean - truth) ** 2))
    assert result["/models/anisotropic/error/mae"] == pytest.approx(np.mean(abs(mean - truth)))
    assert result["/models/anisotropic/error/correlation"] == pytest.approx(np.corrcoef(mean.ravel(), truth.ravel())[0, 1])
    assert result["/models/anisotropic/statistics/lower_quartile"] == pytest.approx(np.quantile(mean, 0.25))
    assert np.mean(abs(mean - truth) < 1.96 * result["/models/anisotropic/image/sd"]) == pytest.approx(0.95, abs=0.03)
    assert_equal(Image.open(whittle.folder / "result-anisotropic.png"), np.round(255 * mean.clip(0, 1)))


def test_the_papers_algorithms_store_their_rounds(whittle):
    result = whittle.run(IMAGES / "wood-paper.yaml", "--set", "image.bands=[1]")
    assert errors(result)["anisotropic"] < errors(result)["isotropic"]
    ranges = result["/models/anisotropic/iterations/major_range"][:, 0]
    assert len(ranges) == result["/models/anisotropic/rounds"][0] > 1
    assert ranges[-1] == result["/models/anisotropic/estimate/major_range"][0] == pytest.approx(ranges[-2], rel=0.01)
    assert result["/models/anisotropic/estimate/angle"] == pytest.approx([45])


@pytest.mark.parametrize("method", ["adaptive", "ml", "variogram"])
def test_on_chevron_regions_beat_one_direction(whittle, method):
    regional = {"method": method, "regions": str(IMAGES / "chevron_regions.png")}
    models = {"one": {"method": method}, "joint": regional, "separate": {**regional, "coupling": "separate"}}
    result = whittle.run({"image": example("chevron"), "models": models})
    mse = errors(result)
    assert np.max([mse["joint"], mse["separate"]]) < np.min([mse["one"], 0.88 * biharmonic_error(result)])
    angles = [result[f"/models/joint/regions/{label}/estimate/angle"][0] for label in (0, 255)]
    assert angles == pytest.approx([45, -45], abs=15)


def test_the_truth_changes_nothing_but_the_errors(whittle):
    image = example("brick")
    known = whittle.run({"image": image, "models": {"m": {}}})
    assert errors(known)["m"] < 0.88 * biharmonic_error(known)
    del image["truth"]
    assert_equal(known["/models/m/image/mean"], whittle.run({"image": image, "models": {"m": {}}})["/models/m/image/mean"])


def test_a_blurred_masked_image_is_restored_better_than_by_tikhonov(whittle):
    image = {"file": small_crop(whittle, "brick_truth.png", 64), "blur": 1.5, "degrade": {"noise_sd": 0.01, "missing": 0.4}}
    models = {"tikhonov": {"method": "tikhonov", "weight": "truth"}, "paper": {"method": "variogram", "anisotropy": False}, "zero": {"method": "ml", "boundary": "zero"}, "best": {}}
    mse = errors(whittle.run({"image": image, "models": models}))
    assert np.max([mse["paper"], mse["zero"], mse["best"]]) < mse["tikhonov"]


@pytest.mark.parametrize("name", ["kernel.csv", "kernel.png"])
def test_degrading_convolves_with_a_kernel_from_a_file(whittle, name):
    kernel = np.array([[0, 10, 0, 0, 0], [0, 0, 50, 30, 20], [0, 0, 0, 0, 90]], np.uint8)
    np.savetxt(whittle.folder / "kernel.csv", kernel, delimiter=",")
    Image.fromarray(kernel).save(whittle.folder / "kernel.png")
    Image.fromarray(GREY).save(whittle.folder / "a.png")
    result = whittle.run({"image": {"file": "a.png", "blur": {"file": name}, "degrade": {"missing": 0.25}}, "models": QUICK})
    observed = result["/image/observed"][..., 0]
    assert np.isnan(observed).sum() == round(GREY.size / 4)
    assert np.nanmax(abs(observed - convolve(GREY / 255, kernel / kernel.sum(), mode="reflect"))) < 1e-12


def test_results_do_not_depend_on_the_ranks(whittle):
    labels = np.zeros((72, 72), np.uint8)
    labels[:, 30:] = 7
    Image.fromarray(labels).save(whittle.folder / "labels.png")
    image = {"file": small_crop(whittle, side=72), "bands": [1, 3], "degrade": {"noise_sd": 0.02, "missing": 0.7}}
    config = {"image": image, "models": {"best": {"regions": "labels.png"}, "paper": {"method": "variogram", "variogram": {"rounds": 2}}}}
    alone = whittle.run(config)
    for ranks in (2, 3):
        assert_identical(alone, whittle.run(config, ranks=ranks), nan=["/image/observed", "/models/best/regions/*/iterations/*"])


def test_a_study_degrades_afresh_in_each_replicate(whittle):
    image = {"file": small_crop(whittle, "chevron_truth.png"), "degrade": {"noise_sd": 0.01, "missing": 0.5}}
    study = {"replicates": 2, "vary": {"image.degrade.missing": [0.2, 0.8]}}
    mse = whittle.run({"image": image, "models": {"m": {"method": "ml"}}, "study": study})["/models/m/error/mse"]
    assert mse.shape == (2, 2) and len(set(mse.ravel())) == 4
    assert mse[0].max() < mse[1].min()


def palette(path):
    picture = Image.fromarray(COLOUR).quantize(40)
    picture.save(path)
    return np.asarray(picture.convert("RGB")) / 255


def lossy(pixels, **options):
    def write(path):
        Image.fromarray(pixels).save(path, **options)
        return np.asarray(Image.open(path)) / 255

    return write


def pillow(pixels, wanted):
    return lambda path: (Image.fromarray(pixels).save(path), wanted)[1]


def tiff(pixels, wanted, **options):
    return lambda path: (tifffile.imwrite(path, pixels, **options), wanted)[1]


def no_data(text):
    return {"extratags": [(42113, "s", 0, text)]}


WITH_ALPHA = np.dstack([COLOUR, np.where(GAPS, 0, 255).astype(np.uint8)])
FORMATS = {
    "grey.png": pillow(GREY, GREY / 255),
    "bilevel.png": pillow(GAPS, GAPS * 1.0),
    "deep.png": pillow(DEEP[..., 0], DEEP[..., 0] / 65535),
    "alpha.png": pillow(WITH_ALPHA, np.where(GAPS[..., None], np.nan, COLOUR / 255)),
    "palette.png": palette,
    "grey.jpg": lossy(GREY),
    "colour.jpg": lossy(COLOUR, progressive=True),
    "palette.tif": palette,
    "bilevel.tif": pillow(GAPS, GAPS * 1.0),
    "lzw.tif": lossy(COLOUR, compression="tiff_lzw"),
    "alpha.tif": pillow(WITH_ALPHA, np.where(GAPS[..., None], np.nan, COLOUR / 255)),
    "tiled.tif": tiff(DEEP, DEEP / 65535, tile=(16, 16), byteorder=">"),
    "planes.tif": tiff(np.moveaxis(COLOUR, 2, 0), COLOUR / 255, photometric="rgb", planarconfig="separate", rowsperstrip=4),
    "nan.tif": tiff(np.where(GAPS, np.nan, REAL).astype(float), np.where(GAPS, np.nan, REAL)),
    "no_data.tif": tiff(np.where(GAPS, np.float32(-3.4e38), REAL), np.where(GAPS, np.nan, REAL), **no_data("-3.4e38")),
    "signed.tif": tiff(np.where(GAPS, -9999, REAL).astype(np.int16), np.where(GAPS, np.nan, np.trunc(REAL)), **no_data("-9999")),
}


@pytest.mark.parametrize("name", FORMATS)
def test_formats_are_read_as_their_writers_mean_them(whittle, name):
    wanted = np.atleast_3d(FORMATS[name](whittle.folder / name))
    observed = whittle.run({"image": {"file": name}, "models": QUICK})["/image/observed"]
    assert_close(observed, wanted, atol=2 / 255 if name.endswith("jpg") else 1e-12, nan=np.isnan(wanted))


def test_a_geotiff_keeps_its_place_and_its_units(whittle):
    tags = [(33550, "d", 3, (30, 30, 0)), (33922, "d", 6, (0, 0, 0, 5e5, 4e6, 0)), (34735, "H", 8, (1, 1, 0, 1, 3072, 0, 1, 32633))]
    tifffile.imwrite(whittle.folder / "a.tif", np.where(GAPS, -1, REAL).astype(np.float32), extratags=tags)
    result = whittle.run({"image": {"file": "a.tif", "no_data": -1}, "models": QUICK})
    assert_equal(np.isnan(result["/image/observed"][..., 0]), GAPS)
    with tifffile.TiffFile(whittle.folder / "result-m.tif") as written:
        assert_equal(written.asarray(), result["/models/m/image/mean"][..., 0].astype(np.float32))
        for code, _, _, values in tags[:2]:
            assert written.pages[0].tags[code].value == values
        assert written.geotiff_metadata["ProjectedCSTypeGeoKey"] == 32633
    assert_equal(result["/image/geo/keys"], tags[2][3])


def test_units_and_offsets_do_not_matter(whittle):
    pixels = np.asarray(Image.open(IMAGES / "chevron_truth.png"))[: GAPS.shape[0], : GAPS.shape[1]] / 255
    means = []
    for scale, offset in [(1, 0), (1e6, -3e8)]:
        tifffile.imwrite(whittle.folder / "a.tif", np.where(GAPS, np.nan, pixels * scale + offset))
        means.append((whittle.run({"image": {"file": "a.tif"}, "models": {"m": {}}})["/models/m/image/mean"] - offset) / scale)
    assert_close(means[0], means[1], rtol=0, atol=1e-4)


def test_pure_noise_is_flagged(whittle):
    Image.fromarray(np.random.default_rng(2).integers(0, 256, (96, 96), dtype=np.uint8)).save(whittle.folder / "a.png")
    whittle.run({"image": {"file": "a.png"}, "models": {"m": {}}})
    assert "hardly correlated" in whittle.last.stderr


def test_an_interrupted_restoration_resumes_to_the_same_result(whittle):
    config = {"image": example("chevron"), "models": {"m": {"method": "variogram"}}}
    whole = whittle.run(config)
    whittle("run", "config.yaml", "--output", "resumed.h5", "--time-limit", "0.2s", status=75)
    whittle("run", "config.yaml", "--output", "resumed.h5")
    assert_identical(whole, load(whittle.folder / "resumed.h5"), nan=["/image/observed"])


def test_an_unconverged_solution_is_flagged(whittle):
    model = {"method": "ml", "solver": {"preconditioner": "fft", "max_iterations": 2}}
    result = whittle.run({"image": {"file": small_crop(whittle), "bands": [1], "degrade": {"missing": 0.5}}, "models": {"m": model}})
    assert result["/models/m/warned/not_converged"] == 1
    assert "not the MAP estimate" in whittle.last.stderr


@pytest.mark.parametrize(
    "image, model, words",
    [
        ({"mask": "narrow.png"}, {}, "36 x 21 pixels, and the image is 37 x 21"),
        ({"mask": "black.png"}, {}, "no observed pixel"),
        ({"file": "flat.png"}, {}, "band 2 is constant"),
        ({}, {"regions": "speck.png"}, "region 9 of the image is too small"),
        ({"file": "cut.png"}, {}, "truncated"),
        ({"file": "cut.jpg"}, {}, "truncated"),
        ({"file": "cut.tif"}, {}, "truncated"),
        ({"file": "huge.png"}, {}, "100000 x 100000 pixels"),
        ({"max_pixels": 500}, {}, "over the limit of 500 pixels"),
        ({"file": "config.yaml"}, {}, "not a PNG, TIFF or JPEG"),
        ({"blur": "narrow.png"}, {}, "odd sides"),
        ({}, {"weight": "truth"}, "needs image.truth"),
        ({}, {"boundary": "zero", "smoothness": 1.5}, "whole number"),
    ],
)
def test_bad_input_is_refused(whittle, image, model, words):
    speck, flat = np.zeros_like(GREY), COLOUR.copy()
    speck[:3, :3], flat[..., 1] = 9, 40
    for name, pixels in {"a.png": GREY, "narrow.png": GREY[:, 1:], "black.png": 0 * GREY, "flat.png": flat, "speck.png": speck}.items():
        Image.fromarray(pixels).save(whittle.folder / name)
    for name in ("cut.png", "cut.jpg", "cut.tif"):
        path = whittle.folder / name
        Image.fromarray(COLOUR).save(path)
        path.write_bytes(path.read_bytes()[:-200])
    small = (whittle.folder / "a.png").read_bytes()
    header = b"IHDR" + struct.pack(">II", 100000, 100000) + small[24:29]
    (whittle.folder / "huge.png").write_bytes(small[:12] + header + struct.pack(">I", zlib.crc32(header)) + small[33:])
    config = {"image": {"file": "a.png", **image}, "models": {"m": model}}
    assert words in whittle.refusal(config, ranks=2 if "cut.png" in image.values() else 1)
