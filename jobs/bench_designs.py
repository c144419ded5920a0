"""`init` and `run` alone, on fields that are simulated under the designs by which people really sample."""
import subprocess
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray

from bench_runs import ENVIRONMENT, Bench

Array = NDArray[np.float64]
SIDE = 10_000
ORIGIN = np.array([400_000, 5_000_000, 0])
HELD_OUT = 1000


def uniform(rng: Generator, rows: int) -> Array:
    return rng.uniform(0, SIDE, (rows, 2))


def plots(rng: Generator, rows: int) -> Array:
    corners: Array = rng.uniform(0, 300 * SIDE, (6, 2))[rng.integers(6, size=rows)]
    return corners + rng.uniform(0, SIDE / 2, (rows, 2))


def towns(rng: Generator, rows: int) -> Array:
    town = rng.choice(15, rows, p=rng.dirichlet(np.ones(15)))
    spread = np.where(rng.random(rows) < 0.1, 1500, 150)[:, None]
    return np.asarray(rng.uniform(0, SIDE, (15, 2))[town] + spread * rng.normal(size=(rows, 2)))


def tracks(rng: Generator, rows: int) -> Array:
    track, along = rng.integers(6, size=rows), rng.random((rows, 1))
    ends = rng.uniform(0, SIDE, (2, 6, 2))[:, track]
    return np.asarray(ends[0] + along * (ends[1] - ends[0]) + 100 * np.sin(20 * along + track[:, None] + [0, 1]))


def lines(rng: Generator, rows: int) -> Array:
    return np.column_stack([rng.integers(12, size=rows) * SIDE / 12 + rng.normal(0, 3, rows), uniform(rng, rows)[:, 0]])


def stations(rng: Generator, rows: int) -> Array:
    count = max(25, (rows - HELD_OUT) // 8)
    return np.asarray(uniform(rng, count)[rng.integers(count, size=rows)])


def boreholes(rng: Generator, rows: int) -> Array:
    count = max(12, (rows - HELD_OUT) // 40)
    return np.column_stack([uniform(rng, count)[rng.integers(count, size=rows)], rng.uniform(-100, 0, rows)])


DESIGNS: list[Callable[[Generator, int], Array]] = [uniform, plots, towns, tracks, lines, stations, boreholes]


@dataclass
class Truth:
    smoothness: float
    noise_sd: float
    range: float = 2500
    ratio: float = 2.5
    angle: float = 30
    vertical_range: float = 25

    def draw(self, rng: Generator, points: Array) -> Array:
        """A sum of waves from the Matérn spectrum, which owes nothing to whittle's own solvers."""
        turn = np.radians(self.angle)
        scaled = points.copy()
        scaled[:, :2] = points[:, :2] @ [[np.cos(turn), -np.sin(turn)], [np.sin(turn), np.cos(turn)]]
        scaled /= self.ranges()[:points.shape[1]]
        total = np.zeros(len(points))
        for _ in range(20):
            waves = rng.normal(size=(points.shape[1], 250)) * np.sqrt(4 * self.smoothness / rng.gamma(self.smoothness,
                                                                                                      size=250))
            total += np.cos(scaled @ waves + rng.uniform(0, 2 * np.pi, 250)).sum(axis=1)
        return np.asarray(20 + total * np.sqrt(2 / 5000) + rng.normal(0, self.noise_sd, len(points)))

    def ranges(self) -> list[float]:
        return [self.range * self.ratio**0.5, self.range / self.ratio**0.5, self.vertical_range]

    def model(self, points: Array) -> dict[str, Any]:
        axes: dict[str, Any] = {"range": self.range, "ratio": self.ratio, "angle": self.angle}
        if points.shape[1] == 3:
            axes = {"principal_ranges": self.ranges(), "azimuth": 90 - self.angle}
        solver: dict[str, Any] = {"solver": "exact"} if len(points) < 5000 else {"neighbours": 100}
        return {"smoothness": self.smoothness, "fix": {**axes, "sd": 1, "noise_sd": self.noise_sd}, **solver}


def write(path: Path, points: Array, values: Array) -> Path:
    header = ",".join(["x", "y", "z"][:points.shape[1]] + ["value"])
    np.savetxt(path, np.column_stack([points, values]), "%.12g", ",", header=header, comments="")
    return path


def sample(design: Callable[[Generator, int], Array], truth: Truth, rows: int, seed: int) -> tuple[Array, Array]:
    rng = np.random.default_rng(seed)
    points = design(rng, rows + HELD_OUT)
    return points + ORIGIN[:points.shape[1]], truth.draw(rng, points)


def initial_config(bench: Bench, data: Path) -> Path:
    config = data.with_suffix(".yaml")
    config.write_text(subprocess.run([bench.program, "init", data], env=ENVIRONMENT, capture_output=True, text=True,
                                     check=True).stdout)
    return config


def truth_for(index: int) -> Truth:
    return Truth([0.3, 0.7, 1.5, 3][index % 4], [0.01, 0.1, 0.4][index % 3])


def designs(bench: Bench) -> None:
    for d, design in enumerate(DESIGNS):
        for s, rows in enumerate((100, 500, 3000, 20_000)):
            truth = truth_for(5 * d + s)
            points, values = sample(design, truth, rows, 4 * d + s)
            data = write(bench.scratch / "data.csv", points[:rows], values[:rows])
            places = f"predict={{file: {write(bench.scratch / 'places.csv', points[rows:], values[rows:])}}}"
            config = initial_config(bench, data)
            runs = [bench.run(config, places, ranks=2),
                    bench.run(config, places, "validate=", f"models={{anisotropic: {truth.model(points)}}}")]
            crps, coverage = ([run.number(f"/models/anisotropic/prediction/{score}") for run in runs]
                              for score in ("crps", "coverage"))
            passes = crps[0] < 1.1 * crps[1] and abs(coverage[0] - coverage[1]) <= 0.05
            print(f"{design.__name__}, {rows} rows, smoothness {truth.smoothness}, noise {truth.noise_sd}: CRPS "
                  f"{crps[0] / crps[1]:.3f} times the true model's, coverage {coverage[0]:.3f} for {coverage[1]:.3f}, "
                  f"{runs[0].seconds:.0f} s{'' if passes else ': MISSED'}", flush=True)


def slipped(kind: str, points: Array, values: Array, row: int) -> tuple[Array, Array, str]:
    """With one slip, and the words that name it."""
    points, values, named = points.copy(), values.copy(), f"line {row + 2}"
    if kind == "a row at 0,0":
        points[row, :2] = 0
    elif kind == "swapped coordinates":
        points[row, :2] = points[row, 1::-1].copy()
    elif kind == "a value ten times too large":
        values[row] *= 10
    elif kind == "a code for no data":
        values[row::20], named = -77.7, "-77.7"
    else:
        points, values = np.vstack([points, points[row]]), np.append(values, values[row])
    return points, values, named


def slips(bench: Bench) -> None:
    kinds = ["a row at 0,0", "swapped coordinates", "a value ten times too large", "a code for no data", "a pasted row"]
    counts = {kind: [0, 0] for kind in ["clean", *kinds]}
    rows = 200
    for index in range(20 * len(DESIGNS)):
        design = DESIGNS[index % len(DESIGNS)]
        points, values = (each[:rows] for each in sample(design, truth_for(index), rows, 1000 + index))
        for kind in ("clean", kinds[index % len(kinds)]):
            *table, named = (points, values, "") if kind == "clean" else slipped(kind, points, values, index)
            data = {"file": str(write(bench.scratch / "data.csv", table[0], table[1])), "response": "value",
                    "coordinates": ["x", "y", "z"][:points.shape[1]]}
            result = bench.run({"data": data, "validate": {"method": "loo"}, "models": {
                "m": {"method": "reml", "smoothness": "estimate", "profile": False, "starts": 2}}}).result
            found = [text for owner in ("", "/models/m") if f"{owner}/doubts" in result
                     for text, doubt in zip(*(result[f"{owner}/{name}"].asstr() for name in ("warnings", "doubts")))
                     if doubt == "data" and named in text]
            counts[kind][0] += bool(found)
            counts[kind][1] += 1
            if bool(found) == (kind == "clean"):
                print(f"  {design.__name__}, {kind}: {found[0][:100] if found else 'not named'}", flush=True)
    for kind, (raised, runs) in counts.items():
        print(f"{kind}: {'a doubt about the data' if kind == 'clean' else 'named'} in {raised} of {runs} runs")
