"""What the corrected approximation costs, and how Vecchia's map of noisy data compares with a mesh's."""
from typing import Any

import numpy as np

from bench_runs import Bench


def simulated(rows: int, fix: dict[str, float], **keys: Any) -> dict[str, Any]:
    return {"simulate": {"domain": {"x": [0, 100], "y": [0, 100]}, "locations": rows, "anisotropy": False,
                         "solver": "vecchia",
                         "fix": fix, **keys}}


def fit_seconds(bench: Bench, data: dict[str, Any], model: dict[str, Any]) -> float:
    """Of three folds' fits. Those leave out the checks, one of which is itself a corrected fit."""
    config = {"data": data, "models": {"m": model}}
    return bench.run({**config,
                      "validate": {"method": "kfold", "folds": 3, "refit": True}}).seconds - bench.run(config).seconds


def corrected(bench: Bench) -> None:
    for family, rows, solver, method in [("binomial", 1000, "exact", "reml"), ("binomial", 6000, "vecchia", "reml"),
                                         ("poisson", 2000, "spde", "reml"), ("tweedie", 3000, "vecchia", "reml"),
                                         ("binomial", 300, "exact", "bayes"), ("poisson", 1000, "vecchia", "bayes")]:
        own = {"dispersion": 2, "power": 1.5} if family == "tweedie" else {}
        data = simulated(rows, {"range": 25, "sd": 2 if family == "binomial" else 1, **own}, family=family)
        model = {"family": family, "solver": solver, "method": method, "anisotropy": False}
        plain, better = (fit_seconds(bench, data, {**model, "approximation": name})
                         for name in ("laplace", "corrected"))
        print(f"{family}, {rows} rows, {solver}, {method}: {better:.1f} s against {plain:.1f} s, "
              f"{better / plain:.2f} times as long", flush=True)


def noisy(bench: Bench) -> None:
    models = {solver: {"method": "reml", "anisotropy": False, "solver": solver} for solver in ("vecchia", "spde")}
    run = bench.run({"data": simulated(20_000, {"range": 40, "sd": 1, "noise_sd": 1}), "models": models,
                     "predict": {"grid": {"step": 2}}, "study": {"replicates": 4}}, ranks=2)
    vecchia, mesh = (np.mean(run.result[f"/models/{name}/accuracy/rmse"][()] ** 2) for name in models)
    print(f"Vecchia's squared error is {vecchia / mesh:.3f} times the mesh's")
