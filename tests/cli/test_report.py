"""`whittle report`, as Chromium draws it."""
import base64
import html
import io
import os
import re
import subprocess

import numpy as np
import pytest
from PIL import Image

from harness import MEUSE, ROOT

FIXED = {"fix": {"range": 600, "ratio": 4, "angle": 30, "sd": 1, "noise_sd": 0.2}}


def report(whittle, config):
    whittle.run(config)
    whittle("report", "result.h5", "--to", "report.html")
    page = (whittle.folder / "report.html").read_text()
    assert not re.search(r"<script|<link|(href|src)='(?!data:)| d='[^']*(nan|inf)", page)
    assert figures(page)
    for figure in figures(page).values():
        assert len(re.findall(r"<text[^>]*>[^<]+</text>", re.search(r"<g class='axes'>.*?</g>", figure)[0])) == 2
    return page


def figures(page):
    return {html.unescape(title): body for title, body in re.findall(r"<figcaption>(.*?)</figcaption>(.*?)</figure>", page)}


def vertices(figure):
    """Of the last line of a plot, in pixels with y upwards."""
    line = re.findall(r" d='(M[^']*L[^']*)'", figure)[-1]
    return np.array(re.findall(r"[ML]([-\d.]+) ([-\d.]+)", line), dtype=float) * [1, -1]


def in_chromium(whittle):
    """The page's elements once loaded, and its pixels."""
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking --disable-component-update --disable-sync".split()
    flags += [f"--user-data-dir={whittle.folder / 'profile'}"] + (["--no-sandbox"] if os.geteuid() == 0 else [])
    shot = whittle.folder / "shot.png"
    command = ["chromium", *flags, "--window-size=1340,1500", f"--screenshot={shot}", "--dump-dom", (whittle.folder / "report.html").as_uri()]
    document = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return document, np.asarray(Image.open(shot).convert("RGB")).astype(int)


def test_an_analysis_is_drawn_and_names_stay_text(whittle):
    name = "<img src=x>&'"
    models = {name: {"samples": 300, "anisotropy": False}, "ml": {"method": "ml", "anisotropy": False}, "mesh": {**FIXED, "solver": "spde", "mesh": {"max_edge": 400}}}
    config = {"data": {**MEUSE, "subsample": 50}, "variogram": {"bins": 6}, "models": models, "validate": {"method": "loo"}, "predict": {"grid": True}}
    titles = " | ".join(figures(report(whittle, config)))
    for expected in ["Data", "Variogram", "ellipse", f"{name}: range", "ml: range", "CRPS of", "Calibration", "ml: residuals", "ml: mean", "ml: standard deviation", "nodes"]:
        assert expected in titles
    document, pixels = in_chromium(whittle)
    assert "<img" not in document and "&lt;img src=x&gt;" in document and "flatters their scores" in document
    assert document.count("<figure>") == titles.count("|") + 1
    viridis_teal = np.abs(pixels - [0x21, 0x91, 0x8C]).max(axis=2) < 25
    assert viridis_teal.sum() > 2000


def test_the_ellipse_the_curve_and_the_map_have_the_models_geometry(whittle):
    x, y = np.random.default_rng(1).uniform(0, [2000, 1000], (60, 2)).T
    config = {"data": whittle.table(x=x, y=y, z=y / 1000), "models": {"m": FIXED}, "variogram": {"directions": [30, -60], "tolerance": 10}}
    drawn = figures(report(whittle, {**config, "predict": {"grid": {"x": [0, 1990], "y": [0, 990], "step": 10}}}))
    ellipse = vertices(next(body for title, body in drawn.items() if "ellipse" in title))[:-1]
    _, lengths, axes = np.linalg.svd(ellipse - ellipse.mean(axis=0))
    assert lengths[0] / lengths[1] == pytest.approx(4, rel=0.01)
    assert np.degrees(np.arctan(axes[0, 1] / axes[0, 0])) == pytest.approx(30, abs=0.2)
    along, across = (vertices(drawn[f"Variogram, {angle} degrees from +x"])[:, 1] for angle in [30, -60])
    assert (along[10] - along[0]) < (across[10] - across[0]) / 2
    width, height, data = re.search(r"width='([\d.]+)' height='([\d.]+)' pre[^>]*base64,([^']*)", drawn["m: mean"]).groups()
    assert float(width) / float(height) == pytest.approx(2, rel=0.002)
    green = np.asarray(Image.open(io.BytesIO(base64.b64decode(data))).convert("RGB"))[..., 1]
    assert green[0].mean() > green[-1].mean() + 100


def test_a_study_has_its_plots(whittle):
    simulate = {"domain": {"x": [0, 900], "y": [0, 900]}, "locations": 15, **FIXED}
    study = {"replicates": 4, "vary": {"data.simulate.locations": [12, 18]}}
    config = {"data": {"simulate": simulate}, "models": {"m": {"samples": 300}}, "validate": {"method": "loo"}, "study": study}
    page = report(whittle, config)
    for expected in ["Coverage of 95%", "absolute error of log range", "length of the interval for v1", "at or below the truth", "Scores against data.simulate.locations"]:
        assert expected in page
    assert (in_chromium(whittle)[1] == [0, 0x72, 0xB2]).all(axis=2).sum() > 200


def test_an_image_has_before_after_and_uncertainty(whittle):
    images = ROOT / "configs" / "images"
    config = {"image": {"file": str(images / "brick_observed.png"), "mask": str(images / "brick_mask.png")}, "models": {"m": {}}}
    assert list(figures(report(whittle, config))) == ["Before", "After", "Uncertainty"]
    assert (in_chromium(whittle)[1].max(axis=2) < 200).sum() > 100_000


def test_the_page_stays_small_for_100000_points(whittle):
    x, y, z = np.random.default_rng(1).uniform(0, 1000, (3, 100_000))
    page = report(whittle, {"data": whittle.table(x=x, y=y, z=z), "variogram": {"cutoff": 5}})
    assert "Data" in figures(page) and len(page) < 300_000
