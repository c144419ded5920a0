"""Benchmarks of large fields."""
import math
from typing import Any

import numpy as np

from bench_runs import CONFIGS, Bench


def square_field(bench: Bench, nodes: int, **model: Any) -> dict[str, Any]:
    """A likelihood of one observation to ten nodes, and a prediction with standard deviations at 900 places."""
    fix = {"range": 20, "ratio": 1.5, "angle": 30, "sd": 1, "noise_sd": 0.3}
    model = {"method": "ml", "fix": fix, "mesh": {"max_edge": 1, "margin": 3}, **model}
    return {"data": bench.waves(nodes // 10, math.sqrt(0.866 * nodes)), "models": {"m": model}, "predict": {"grid": {"cells": [30, 30]}}}


def mesh(bench: Bench) -> None:
    earlier = None
    for nodes in (10_000, 100_000, 1_000_000):
        now = bench.run(square_field(bench, nodes))
        growth = ""
        if earlier:
            memory = now.number("/run/peak_bytes") / earlier.number("/run/peak_bytes")
            growth = f"; time x{now.seconds / earlier.seconds:.1f} (n^1.5: x31.6), memory x{memory:.1f} (n log n: x{10 * math.log(nodes) / math.log(nodes / 10):.1f})"
        print(f"{now.result['/models/m/mesh/size'][0]:.0f} nodes: {now.seconds:.1f} s, {now.memory()}{growth}", flush=True)
        earlier = now


def spread(bench: Bench) -> None:
    one, two = (bench.run(square_field(bench, 1_000_000, ranks_per_factorisation=group), ranks=group) for group in (1, 2))
    for name, run in (("1 rank", one), ("2 ranks", two)):
        print(f"{name}: {run.seconds:.0f} s, {run.memory()}")
    for path in ("log_likelihood", "prediction/mean", "prediction/sd"):
        serial, shared = (run.result[f"/models/m/{path}"][()] for run in (one, two))
        print(f"{path} agrees to {np.max(np.abs(shared - serial)) / np.max(np.abs(serial)):.0e}")


def hide_under_clouds(bench: Bench) -> dict[str, list[str]]:
    """For each moved copy of the scene's own gaps, the settings that fit outside it and predict under it."""
    rows = np.loadtxt(bench.data / "satellite_train.csv", delimiter=",", skiprows=1)
    x, y = rows[:, :2].astype(int).T
    cloud = np.ones((x.max() + 1, y.max() + 1), bool)
    cloud[x, y] = False
    copies = {"flipped": cloud[:, ::-1], "mirrored": cloud[::-1], "turned": cloud[::-1, ::-1],
              "lowered": np.roll(cloud, -60, 1), "shifted": np.roll(cloud, (250, 150), (0, 1))}
    settings = {}
    for name, copy in copies.items():
        files = {"data": bench.scratch / f"{name}-kept.csv", "predict": bench.scratch / f"{name}-hidden.csv"}
        for path, chosen in zip(files.values(), (~copy[x, y], copy[x, y])):
            np.savetxt(path, rows[chosen], "%g", ",", header="x,y,temp", comments="")
        settings[name] = [f"{section}.file={path}" for section, path in files.items()]
    return settings


def satellite(bench: Bench) -> None:
    config = CONFIGS / "large" / "satellite.yaml"
    splits = hide_under_clouds(bench)
    whole = bench.run(config, *(f"{section}.file={bench.data}/satellite_train.csv" for section in ("data", "predict")), ranks=2)
    print(f"the whole scene: {whole.seconds:.0f} s, {whole.memory()}")
    print("RMSE, CRPS and coverage, fitted without the rows under each of the copies", *splits)
    for name in ("satellite.yaml", "satellite-meshes.yaml"):
        runs = [bench.run(config.with_name(name), *split, ranks=2) for split in splits.values()]
        table = np.array([[run.number(f"/models/nested/prediction/{score}") for score in ("rmse", "crps", "coverage")] for run in runs])
        print(f"{name}: mean {table.mean(axis=0).round(3)}; each\n{table.T.round(3)}", flush=True)
