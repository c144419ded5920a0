#!/usr/bin/python3
"""Measures restoration and simulation, and prints the tables of docs/images.md and docs/simulation.md.

Needs python3-h5py, python3-skimage and GNU time. The photographs are those that scikit-image installs.
"""
import argparse
import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, Callable

import h5py
import numpy as np
import skimage.data
from skimage.io import imread, imsave
from skimage.restoration import inpaint_biharmonic

ROOT = Path(__file__).resolve().parents[1]
PHOTOGRAPHS = Path(skimage.data.__file__).parent
# None overlaps a crop on which the constants of the adaptive method were chosen.
CROPS = {
    "astronaut.png": (330, 300), "camera.png": (300, 230), "chelsea.png": (160, 300), "coffee.png": (60, 200),
    "coins.png": (160, 230), "grass.png": (300, 300), "gravel.png": (300, 300), "hubble_deep_field.jpg": (400, 400),
    "motorcycle_right.png": (250, 480), "page.png": (40, 150), "retina.jpg": (600, 150), "rocket.jpg": (120, 40),
}
Config = dict[str, Any]


class Bench:
    def __init__(self, program: Path, folder: Path, ranks: int) -> None:
        self.launch = (["mpirun", "-n", str(ranks)] if ranks > 1 else []) + [str(program)]
        self.folder = folder

    def run(self, config: Config) -> tuple[float, float]:
        """Seconds, and the peak megabytes of one process."""
        (self.folder / "bench.yaml").write_text(json.dumps(config))
        start = time.perf_counter()
        command = ["/usr/bin/time", "-f", "%M", *self.launch, "run", "bench.yaml", "--restart"]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, check=False)
        if done.returncode:
            raise SystemExit(done.stderr)
        return time.perf_counter() - start, int(done.stderr.split()[-1]) / 1000

    def read(self, path: str) -> Any:
        with h5py.File(self.folder / "bench.h5", "r") as result:
            return result[path][()]

    def degraded(self, pixels: Any, missing: float = 0.6, blur: float = 0) -> Config:
        imsave(self.folder / "clean.png", pixels, check_contrast=False)
        return {"file": "clean.png", "blur": blur, "degrade": {"noise_sd": 0.01, "missing": missing}}


def row(*cells: object) -> None:
    print("|", " | ".join(f"{cell:.3g}" if isinstance(cell, float) else str(cell) for cell in cells), "|", flush=True)


def header(*names: str) -> None:
    row(*names)
    print("|---" * len(names) + "|")


def crop(name: str) -> Any:
    top, left = CROPS[name]
    return imread(PHOTOGRAPHS / name)[top : top + 128, left : left + 128]


def quality(bench: Bench) -> None:
    """Squared error as a share of biharmonic inpainting's."""
    header("photograph", "ml", "adaptive", "coverage, adaptive")
    for name in CROPS:
        bench.run({"image": bench.degraded(crop(name)), "models": {"ml": {"method": "ml", "sd_draws": 0}, "adaptive": {}}})
        observed = bench.read("/image/observed")
        peer = inpaint_biharmonic(np.nan_to_num(observed), np.isnan(observed[..., 0]), channel_axis=-1)
        error = np.mean((peer - bench.read("/image/truth")) ** 2)
        shares = [bench.read(f"/models/{model}/error/mse") / error for model in ("ml", "adaptive")]
        row(Path(name).stem, *shares, bench.read("/models/adaptive/error/coverage"))


def deblurring(bench: Bench) -> None:
    """Squared error as a share of Tikhonov's, on the first band."""
    header("photograph", "blur sd", "ml", "adaptive")
    models = {method: {"method": method, "sd_draws": 0} for method in ("tikhonov", "ml", "adaptive")}
    for name in list(CROPS)[:4]:
        for blur in (1, 2.5):
            bench.run({"image": {**bench.degraded(crop(name), 0.4, blur), "bands": [1]}, "models": models})
            errors = [bench.read(f"/models/{model}/error/mse") for model in models]
            row(Path(name).stem, blur, errors[1] / errors[0], errors[2] / errors[0])


def speed(bench: Bench) -> None:
    """The default method, with parameters and sd."""
    header("image", "seconds", "microseconds a value", "peak MB", "CG iterations")
    camera = imread(PHOTOGRAPHS / "camera.png")
    for pixels in [crop("coffee.png")] + [np.pad(camera, (0, 1536), "symmetric")[:side, :side] for side in (256, 512, 1024, 2048)]:
        seconds, megabytes = bench.run({"image": bench.degraded(pixels), "models": {"m": {}}})
        row(" x ".join(map(str, pixels.shape)), seconds, 1e6 * seconds / pixels.size, round(megabytes), int(bench.read("/models/m/solver_iterations").max()))


def solvers(bench: Bench) -> None:
    """Iterations of each preconditioner."""
    header("missing", "blur sd", "multilevel", "fft")
    prior: Config = {"smoothness": 1, "fix": {"range": 20, "ratio": 1, "sd": 0.2, "noise_sd": 0.01}, "sd_draws": 0}
    models: Config = {kind: {**prior, "solver": {"preconditioner": kind}} for kind in ("multilevel", "fft")}
    for missing, blur in [(0, 0), (0, 2), (0.6, 0), (0.6, 2), (0.95, 0)]:
        bench.run({"image": bench.degraded(crop("camera.png"), missing, blur), "models": models})
        row(missing, blur, *(int(bench.read(f"/models/{kind}/solver_iterations")[0]) for kind in models))


def simulation(bench: Bench) -> None:
    """Sixteen draws on a grid."""
    header("method", "grid", "seconds", "peak MB")
    for method, side in [("dense", 64), ("spde", 256), ("spde", 512), ("spectral", 512), ("spectral", 1024)]:
        model: Config = {"method": method, "fix": {"range": 0.1, "ratio": 3, "angle": 30}}
        if method == "spde":
            model["mesh"] = {"max_edge": 1 / side}
        grid = {"x": [0, 1], "y": [0, 1], "cells": [side, side]}
        seconds, megabytes = bench.run({"simulate": {"grid": grid, "draws": 16}, "models": {"m": model}})
        row(method, f"{side} x {side}", seconds, round(megabytes))


def main() -> None:
    tables: dict[str, Callable[[Bench], None]] = {table.__name__: table for table in (quality, deblurring, speed, solvers, simulation)}
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("table", choices=tables)
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "whittle")
    parser.add_argument("--ranks", type=int, default=1)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        tables[arguments.table](Bench(arguments.program.resolve(), Path(folder), arguments.ranks))


if __name__ == "__main__":
    main()
