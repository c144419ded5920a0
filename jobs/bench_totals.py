"""Totals and maps of simulated surveys against their truth, and the cost of masks."""
import json
import time
from dataclasses import dataclass
from pathlib import Path
from subprocess import run
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from scipy import special
from scipy.spatial.distance import cdist

from bench_runs import ENVIRONMENT, Bench

Array = NDArray[np.float64]
FAMILIES = ("poisson", "negative-binomial", "tweedie", "lognormal")
SPARSE, WELL_SAMPLED = 200, 60
CELLS = np.stack(np.meshgrid(*[np.arange(2.5, 100, 5)] * 2), axis=-1).reshape(-1, 2)


@dataclass
class Survey:
    family: str
    points: Array
    response: Array
    truth: Array  # The expected response in each of CELLS.

    def model(self) -> dict[str, str]:
        return {"transform": "log"} if self.family == "lognormal" else {"family": self.family}


def observed(rng: Generator, family: str, mean: Array) -> Array:
    if family == "lognormal":
        return np.asarray(mean * np.exp(rng.normal(-0.125, 0.5, mean.size)))
    if family == "tweedie":
        # The power is 1.5 and the dispersion 2.
        return rng.gamma(rng.poisson(np.sqrt(mean)), np.sqrt(mean))
    return rng.poisson(mean if family == "poisson" else rng.gamma(1.5, mean / 1.5)).astype(np.float64)


def survey(seed: int, sparse: bool) -> Survey:
    """A sparse one has 30 to 300 rows, half of them in clusters, a field with an sd of 1 to 3, and 30% to 95% zeros."""
    rng = np.random.default_rng([seed, sparse])
    family = FAMILIES[seed % len(FAMILIES)]
    rows = int(30 * 10 ** rng.random()) if sparse else int(rng.integers(200, 301))
    points = rng.uniform(0, 100, (rows, 2))
    if sparse and rng.random() < 0.5:
        points = np.clip(points[rng.integers(10, size=rows)] + rng.normal(0, 8, (rows, 2)), 0, 100)
    sd, reach = (rng.uniform(1, 3), rng.uniform(15, 50)) if sparse else (rng.uniform(0.5, 1.5), rng.uniform(25, 60))
    places = np.vstack([points, CELLS])
    lags = np.maximum(np.sqrt(8) / reach * cdist(places, places), 1e-9)
    factor = np.linalg.cholesky(lags * special.kv(1, lags) + 1e-8 * np.eye(len(places)))
    field = sd * factor @ rng.normal(size=len(places))
    zeros = rng.uniform(0.3, 0.95) if sparse else rng.uniform(0.05, 0.3)
    levels = np.linspace(-15, 10, 251)
    means = np.exp(levels[:, None] + field[:rows])
    chances = {"tweedie": np.exp(-np.sqrt(means)), "negative-binomial": (1 + means / 1.5) ** -1.5}
    chance = chances.get(family, np.exp(-means))
    mean = np.exp(field + levels[np.argmin(abs(chance.mean(axis=1) - zeros))])
    response = observed(rng, family, mean[:rows])
    # A survey that finds nothing is refused, so it is made again.
    while not response.any():
        response = observed(rng, family, mean[:rows])
    return Survey(family, points, response, mean[rows:])


@dataclass
class Finding:
    doubts: set[str]
    covered: bool
    total_ratio: float  # Of the mean to the truth.
    median_ratio: float
    map_ratio: float  # Of the map to the truth, over the tenth of the cells where the map is highest.
    peak_ratio: float  # Of the highest mean to the highest true value. A mean is smoother, so this is mostly under 1.

    def is_far_off(self) -> bool:
        return not (0.1 < self.total_ratio < 10 and 0.1 < self.map_ratio < 10 and self.peak_ratio < 10)


def analysed(bench: Bench, case: Survey, validates: bool = False) -> Finding:
    data, places = bench.scratch / "survey.csv", bench.scratch / "cells.csv"
    np.savetxt(data, np.column_stack([case.points, case.response]), "%.10g", ",", header="x,y,z", comments="")
    np.savetxt(places, CELLS, "%g", ",", header="x,y", comments="")
    result = bench.run({"data": {"file": str(data), "coordinates": ["x", "y"], "response": "z"},
                        "models": {"m": case.model()}, "validate": {"method": "loo"} if validates else None,
                        "predict": {"file": str(places), "areas": True}}).result
    doubts = {kind for owner in (result, result["models/m"]) for kind in owner.get("warned", [])}
    total = {name: float(values[0]) / case.truth.sum() for name, values in result["models/m/areas/total"].items()}
    means = result["models/m/prediction/mean"][()]
    top = np.argsort(means)[-len(CELLS) // 10:]
    return Finding(doubts, total["lower"] <= 1 <= total["upper"], total["mean"], total["median"],
                   float(means[top].sum() / case.truth[top].sum()), float(means.max() / case.truth.max()))


def totals(bench: Bench) -> None:
    for name, count in (("sparse", SPARSE), ("well-sampled", WELL_SAMPLED)):
        # A validation's doubts count against the well-sampled surveys, and do not excuse the sparse ones.
        found = [analysed(bench, survey(seed, name == "sparse"), name != "sparse") for seed in range(count)]
        off = [each for each in found if each.is_far_off()]
        kinds = sorted({kind for each in found for kind in each.doubts})
        missed = sum(each.peak_ratio < 0.1 and not each.doubts for each in found)
        print(f"{count} {name} surveys: intervals cover {np.mean([each.covered for each in found]):.3f}; "
              f"{len(off)} are off tenfold, {sum(not each.doubts for each in off)} of them with no doubt; "
              f"{sum(not 0.1 < each.median_ratio < 10 for each in found)} medians are; "
              f"{missed} maps miss the highest peak tenfold with no doubt; "
              f"{sum(bool(each.doubts) for each in found)} raise a doubt "
              f"{ {kind: sum(kind in each.doubts for each in found) for kind in kinds} }", flush=True)


def coast(path: Path, vertices: int) -> None:
    """An island with bays at every scale, in the square from 0 to 100."""
    rng = np.random.default_rng(1)
    waves = np.arange(1, vertices // 2)
    wiggle = np.fft.irfft(np.r_[0, np.exp(2j * np.pi * rng.random(waves.size)) / waves**1.2], vertices)
    radius, angle = 40 + 9 * wiggle / abs(wiggle).max(), np.linspace(0, 2 * np.pi, vertices, endpoint=False)
    ring = np.column_stack([50 + radius * np.cos(angle), 50 + radius * np.sin(angle)])
    np.savetxt(path, ring, "%.9g", ",", header="x,y", comments="")


def masks(bench: Bench) -> None:
    """What a mask adds to `whittle check`, which reads and masks the grid, against what a map adds to a run."""
    def seconds(command: str, predict: dict[str, Any] | None) -> float:
        model = {"fix": {"range": 30, "ratio": 1, "sd": 1, "noise_sd": 0.3}}
        config = {"data": bench.waves(300, 100), "models": {"m": model}}
        path = bench.scratch / "masks.yaml"
        path.write_text(json.dumps({**config, "output": "masks.h5", "predict": predict}))
        start = time.perf_counter()
        run([str(bench.program), command, str(path), *["--restart"] * (command == "run")],
            env=ENVIRONMENT, check=True, capture_output=True)
        return time.perf_counter() - start

    def least(command: str, predict: dict[str, Any] | None) -> float:
        return min(seconds(command, predict) for _ in range(3))

    outline = bench.scratch / "coast.csv"
    coast(outline, 100_000)
    grid: dict[str, Any] = {"x": [0, 100], "y": [0, 100], "cells": [1000, 1000]}
    plain = least("check", {"grid": grid})
    predicting = least("run", {"grid": grid}) - plain
    masking = least("check", {"grid": {**grid, "mask": str(outline)}}) - plain
    sharing = least("check", {"grid": grid, "areas": {"polygons": str(outline)}}) - plain
    print(f"a million cells and 100,000 vertices: predicting from 300 rows {predicting:.2f} s; "
          f"masking {masking:.2f} s, {masking / predicting:.2f} of that; "
          f"each cell's share of the coast {sharing:.2f} s, {sharing / predicting:.2f}")
