"""Peak memory against what `whittle check` predicts, on each path that can take much of it."""
from typing import Any

import numpy as np
from PIL import Image

from bench_runs import CONFIGS, Bench

Config = dict[str, Any]
SHAPE = {"range": 20, "ratio": 1.5, "angle": 30, "sd": 1}
FIXED: Config = {"method": "ml", "fix": {**SHAPE, "noise_sd": 0.3}}


def analysis(bench: Bench, rows: int, model: Config, **sections: Any) -> Config:
    return {"data": bench.waves(rows, 100), **({"models": {"m": model}} if model else {}), **sections}


def cases(bench: Bench) -> dict[str, Config]:
    def grid(side: int) -> Config:
        return {"grid": {"cells": [side, side]}}

    def nested(*edges: float) -> Config:
        return {"method": "ml", "fix": {"noise_sd": 0.3}, "fields": {f"f{k}": {"fix": SHAPE, "mesh": {"max_edge": edge}} for k, edge in enumerate(edges)}}

    def draws(method: str, side: int, **model: Any) -> Config:
        return {"simulate": {"grid": {"x": [0, 100], "y": [0, 100], "cells": [side, side]}, "draws": 4}, "models": {"m": {"method": method, "fix": SHAPE, **model}}}

    exact = {**FIXED, "solver": "exact"}
    mesh = {**FIXED, "mesh": {"max_edge": 0.35}}
    search = {"method": "ml", "fix": {"ratio": 1, "noise_sd": 0.3}, "starts": 1}
    simulate = {"domain": {"x": [0, 100], "y": [0, 100]}, "locations": 20_000, "fix": FIXED["fix"], "mesh": mesh["mesh"]}
    vecchia = {**FIXED, "solver": "vecchia"}
    separable = {"in_time": "separable", "fix": {**FIXED["fix"], "time_range": 3}}
    in_time = {"domain": {"x": [0, 100], "y": [0, 100], "time": [1, 10]}, "locations": {"count": 20_000, "steps": 10}, **separable}
    photograph = {"file": str(CONFIGS / "images" / "wood_truth.png"), "degrade": {"noise_sd": 0.01, "missing": 0.6}}
    tiles = bench.scratch / "tiles.png"
    Image.fromarray(np.tile(np.asarray(Image.open(CONFIGS / "images" / "brick_truth.png").convert("L")), (6, 6))).save(tiles)
    return {
        "variogram": analysis(bench, 1_000_000, {}, variogram={"cutoff": 0.3}),
        "exact": analysis(bench, 6000, exact),
        "exact, search": analysis(bench, 3000, {**search, "solver": "exact"}),
        "exact, leave-one-out": analysis(bench, 5000, exact, validate={"method": "loo"}),
        "exact, folds": analysis(bench, 4000, exact, validate={"method": "kfold", "folds": 3}),
        "exact, map": analysis(bench, 200, exact, predict=grid(1000)),
        "exact, bayes": analysis(bench, 300, {"samples": 20_000}, validate={"method": "loo"}, predict=grid(60)),
        "quantiles": analysis(bench, 200, exact, predict={**grid(500), "quantiles": [0.05, 0.5, 0.95], "exceed": [0, 1]}),
        "bayes, large map": analysis(bench, 150, {"samples": 500}, predict=grid(400)),
        "areas": analysis(bench, 200, exact, predict={**grid(250), "areas": True, "exceed": [0, 1]}),
        "cell averages": analysis(bench, 200, exact, predict={**grid(60), "support": "cell"}),
        "batched, few rows": analysis(bench, 90, {**FIXED, "mesh": {"max_edge": 0.8}, "factorisation": "batched"}),
        "batched, map": analysis(bench, 5000, {**FIXED, "mesh": {"max_edge": 0.8}, "factorisation": "batched"}, predict=grid(100)),
        "petsc": analysis(bench, 20_000, {**mesh, "factorisation": "petsc"}),
        "petsc, map": analysis(bench, 20_000, {**mesh, "factorisation": "petsc"}, predict=grid(100)),
        "supernodal, few rows": analysis(bench, 15, {**FIXED, "mesh": {"max_edge": 0.25}}),
        "supernodal, search": analysis(bench, 20_000, {**search, "mesh": mesh["mesh"]}),
        "supernodal, folds": analysis(bench, 20_000, mesh, validate={"method": "kfold", "folds": 3}),
        "supernodal, many rows": analysis(bench, 1_000_000, {**FIXED, "mesh": {"max_edge": 1}, "trend": "quadratic"}, validate={"method": "loo"}),
        "supernodal, many terms": analysis(bench, 200_000, {**mesh, "covariates": [f"sin({k} * x)" for k in range(1, 61)]}, predict=grid(300)),
        "supernodal, map": analysis(bench, 20_000, mesh, predict=grid(1200)),
        "nested, unlike meshes": analysis(bench, 100_000, nested(0.35, 3), predict=grid(100)),
        "nested, like meshes": analysis(bench, 100_000, nested(0.7, 0.7, 0.8), predict=grid(100)),
        "vecchia, search": analysis(bench, 300_000, {**search, "solver": "vecchia"}),
        "vecchia, leave-one-out": analysis(bench, 500_000, vecchia, validate={"method": "loo"}),
        "vecchia, folds": analysis(bench, 300_000, vecchia, validate={"method": "kfold", "folds": 3}),
        "vecchia, map": analysis(bench, 100_000, vecchia, predict=grid(800)),
        "vecchia, draws": analysis(bench, 100_000, vecchia, predict=grid(300), simulate={"draws": 32}),
        "mesh in time": {"data": {"simulate": {**in_time, "solver": "vecchia"}}, "models": {"m": {**separable, "method": "ml", "mesh": {"max_edge": 2}}}},
        "spread": analysis(bench, 20_000, {**mesh, "ranks_per_factorisation": 2}, predict=grid(30)),
        "spread, nested": analysis(bench, 100_000, {**nested(0.7, 0.8), "ranks_per_factorisation": 2}),
        "simulated data": {"data": {"simulate": simulate}, "models": {"m": mesh}},
        "simulated data, spread": {"data": {"simulate": {**simulate, "mesh": {"max_edge": 0.2}, "ranks_per_factorisation": 2}}},
        "conditional draws": analysis(bench, 20_000, mesh, predict=grid(300), simulate={"draws": 64}),
        "draws on a mesh": draws("spde", 300, mesh={"max_edge": 0.25}),
        "spectral draws": draws("spectral", 1500),
        "dense draws": draws("dense", 70),
        "large image": {"image": {**photograph, "file": str(tiles)}, "models": {"m": {"method": "ml"}}},
        "image": {"image": photograph, "models": {"m": {}}},
    }


def memory(bench: Bench) -> None:
    ratios = []
    for name, config in cases(bench).items():
        run = bench.run(config, ranks=2 if "spread" in name else 1)
        ratios.append(run.number("/run/peak_bytes") / run.number("/run/predicted_bytes"))
        print(f"{name}: {run.seconds:.1f} s, {run.memory()}: {ratios[-1]:.2f}", flush=True)
    print(f"{len(ratios)} runs took from {min(ratios):.2f} to {max(ratios):.2f} times the prediction")
