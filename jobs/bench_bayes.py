"""Default Bayesian fits against an earlier build and against REML, and `whittle check` against the clock."""
import subprocess
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bench_runs import CONFIGS, ENVIRONMENT, Bench, Outcome

Config = dict[str, Any]
RAIN: Config = {"file": str(CONFIGS / "data" / "north_american_rainfall.csv"),
                "coordinates": ["x_stereo", "y_stereo"], "response": "log(precip_01mm)"}
PARAMETERS = ("range", "ratio", "angle", "sd", "noise_sd")


def defaults() -> dict[str, Path | Config]:
    pair = {"isotropic": {"anisotropy": False}, "anisotropic": {}}
    return {
        "rainfall": {"data": RAIN, "models": {"anisotropic": {}}, "validate": {"method": "loo"}},
        "400 rows": {"data": {**RAIN, "subsample": 400}, "variogram": {}, "models": pair,
                     "validate": {"method": "loo"}, "predict": {"grid": True}},
        "meuse": CONFIGS / "meuse.yaml",
    }


def largest_gap(runs: list[Outcome]) -> float:
    """Between the ends of two runs' intervals, in their Monte Carlo errors."""
    def pair(path: str) -> Any:
        groups = [run.result[f"/models/anisotropic/{path}"] for run in runs]
        return np.array([[group[name][-2:] for name in PARAMETERS] for group in groups])

    ends, errors = pair("interval"), pair("monte_carlo_error")
    return float(np.max(np.abs(ends[0] - ends[1]) / np.hypot(*errors)))


def bayes(bench: Bench) -> None:
    if bench.earlier is None:
        raise SystemExit("this benchmark needs --earlier")
    earlier = replace(bench, program=bench.earlier, runs=10_000)
    for name, config in defaults().items():
        old, new = runs = [each.run(config) for each in (earlier, bench)]
        crps = [run.number("/models/anisotropic/validation/crps") for run in runs]
        print(f"{name}: {old.seconds:.1f} s, then {new.seconds:.1f} s: {old.seconds / new.seconds:.1f} times as fast; "
              f"{len(new.result['/models/anisotropic/posterior/weight'])} draws; intervals within "
              f"{largest_gap(runs):.1f} Monte Carlo errors; CRPS {crps[0]:.5g}, then {crps[1]:.5g}", flush=True)


def argo_data(bench: Bench) -> Config:
    return {"file": str(bench.data / "argo.csv"), "coordinates": ["lon", "lat"], "lonlat": "sphere",
            "response": "temp100"}


def argo(bench: Bench) -> None:
    model = {"smoothness": "estimate", "covariates": ["lat", "lat^2"]}
    reml, full = (bench.run({"data": argo_data(bench), "models": {"m": {**model, "method": method}}})
                  for method in ("reml", "bayes"))
    print(f"reml {reml.seconds:.1f} s, bayes {full.seconds:.1f} s: {full.seconds / reml.seconds:.1f} times as long; "
          f"smoothness {reml.result['/models/m/interval/smoothness'][()].round(3)} and "
          f"{full.result['/models/m/interval/smoothness'][()].round(3)}")


def search(bench: Bench) -> None:
    models: dict[str, tuple[int, Config]] = {
        "exact": (3000, {"solver": "exact"}), "spde": (30_000, {"mesh": {"max_edge": 0.5}}),
        "vecchia": (100_000, {"solver": "vecchia"})}
    for name, (rows, keys) in models.items():
        config = {"data": bench.waves(rows, 100), "models": {"m": {"method": "ml", "starts": 1, **keys}}}
        one, two = (bench.run(config, ranks=ranks).seconds for ranks in (1, 2))
        print(f"{name}: {one:.1f} s on 1 rank, {two:.1f} s on 2: {one / two:.2f} times as fast", flush=True)


def seconds_promised(bench: Bench, config: Path | Config) -> float:
    plan = subprocess.run([bench.program, "check", bench.written(config)], env=ENVIRONMENT, capture_output=True,
                          text=True, check=True).stdout
    number, unit = plan.split("time: roughly ")[1].split()[:2]
    return float(number) * {"s": 1, "min": 60, "h": 3600}[unit]


def check(bench: Bench) -> None:
    def one(data: Config, **model: Any) -> Config:
        return {"data": data, "models": {"m": model}}

    free = {"method": "reml", "smoothness": "estimate"}
    cases: dict[str, Path | Config] = {
        **defaults(), "exact ml": one(RAIN, method="ml", starts=12, solver="exact"),
        "profiles": one({**RAIN, "subsample": 300}, method="ml"),
        "free smoothness": {**one({**RAIN, "subsample": 400}, smoothness="estimate"), "predict": {"grid": True}},
        "vecchia, folds": {**one(argo_data(bench), **free), "validate": {"method": "kfold"}},
        "large mesh": one(bench.waves(20_000, 100), method="ml", solver="spde")}
    for name, config in cases.items():
        promised, taken = seconds_promised(bench, config), bench.run(config).seconds
        print(f"{name}: check said {promised:.0f} s, and it took {taken:.1f} s: {taken / promised:.2f}", flush=True)
