"""Everyday jobs at the defaults, against an earlier build and against the best choice of solver."""
import subprocess
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bench_runs import CONFIGS, ENVIRONMENT, Bench

Config = dict[str, Any]
WALKER: Config = {"file": str(CONFIGS / "data" / "walker_sample.csv"), "coordinates": ["X", "Y"], "response": "V"}


def survey(bench: Bench, rows: int, places: int, family: str = "gaussian", clusters: int = 0) -> Config:
    """A `data` section. Its field is a sum of waves, with nearly the Matérn covariance of smoothness 1 and range 25."""
    rng = np.random.default_rng(rows + places)
    points = rng.uniform(0, 100, (places, 2))
    if clusters:
        points = points[rng.integers(clusters, size=places)] + rng.normal(0, 3, (places, 2))
    frequencies = 8**0.5 / 25 * rng.normal(size=(2, 2000)) / np.sqrt(rng.chisquare(2, 2000))
    field = np.cos(points @ frequencies + rng.uniform(0, 2 * np.pi, 2000)).sum(axis=1) / 1000**0.5
    at = np.arange(rows) % places
    response = {"gaussian": field[at] + rng.normal(0, 0.3, rows), "poisson": rng.poisson(np.exp(field[at] + 1)),
                "binomial": rng.binomial(1, 1 / (1 + np.exp(-field[at])))}[family]
    path = bench.scratch / f"{family}-{rows}-{places}-{clusters}.csv"
    np.savetxt(path, np.column_stack([points[at], response]), "%.8g", ",", header="x,y,z", comments="")
    return {"file": str(path), "coordinates": ["x", "y"], "response": "z", "copies": "keep"}


def drafted(bench: Bench, data: Config) -> Path:
    """What `whittle init` writes for that file."""
    path = Path(data["file"]).with_suffix(f".{bench.runs}.yaml")
    path.write_bytes(subprocess.check_output([bench.program, "init", data["file"]], env=ENVIRONMENT))
    return path


def jobs(bench: Bench) -> dict[str, Path | Config]:
    villages = survey(bench, 2035, 65, "binomial")
    return {
        "init, 300 rows": drafted(bench, survey(bench, 300, 300)),
        "init, 600 rows": drafted(bench, survey(bench, 600, 600)),
        "2035 zeros and ones at 65 places, ml": {"data": villages,
                                                 "models": {"m": {"family": "binomial", "method": "ml"}}},
        "5000 rows, reml": {"data": survey(bench, 5000, 5000), "models": {"m": {"method": "reml"}}},
        "5000 rows, bayes": {"data": survey(bench, 5000, 5000), "models": {"m": {}}},
        "3 draws at 8600 cells": {"data": WALKER, "models": {"m": {}}, "predict": {"grid": {"step": 3}},
                                  "simulate": {"draws": 3}}}


def defaults(bench: Bench) -> None:
    if bench.earlier is None:
        raise SystemExit("this benchmark needs --earlier")
    earlier = replace(bench, program=bench.earlier, runs=10_000)
    for (name, old), new in zip(jobs(earlier).items(), jobs(bench).values()):
        before, now = earlier.run(old).seconds, bench.run(new).seconds
        print(f"{name}: {before:.1f} s, then {now:.2f} s: {before / now:.1f} times as fast", flush=True)


def choices(bench: Bench) -> None:
    problems = [(method, family, rows, places, clusters) for method in ("reml", "bayes")
                for family, rows, places, clusters in [
                    ("gaussian", 200, 200, 0), ("gaussian", 450, 450, 20), ("gaussian", 800, 800, 0),
                    ("gaussian", 1500, 1500, 40), ("gaussian", 900, 90, 0), ("gaussian", 5000, 5000, 0),
                    ("poisson", 150, 150, 0), ("poisson", 350, 350, 20), ("poisson", 800, 800, 0),
                    ("binomial", 390, 40, 0)]]
    for method, family, rows, places, clusters in problems:
        data = survey(bench, rows, places, family, clusters)
        is_costly = method == "bayes" and family != "gaussian"
        solvers = ["auto", "vecchia", *["exact"] * (rows <= (400 if is_costly else 1500)),
                   *["spde"] * (family == "gaussian" and rows > 1000)]
        config = {"data": data, "models": {"m": {"method": method, "family": family}}, "validate": {},
                  "predict": {"grid": {"cells": [50, 50]}}}
        runs = {solver: bench.run(config, f"models.m.solver={solver}") for solver in solvers}
        crps = {solver: run.number("/models/m/validation/crps") for solver, run in runs.items()}
        best = min(run.seconds for solver, run in runs.items() if crps[solver] < 1.005 * crps["auto"])
        print(f"{method}, {rows} {family} rows at {places} places: auto takes {runs['auto'].seconds / best:.1f} times "
              "the best;", ", ".join(f"{solver} {run.seconds:.2f} s, CRPS {crps[solver]:.4f}"
                                     for solver, run in runs.items()), flush=True)
