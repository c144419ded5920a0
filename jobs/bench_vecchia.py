"""Benchmarks of the Vecchia solver: against GpGp, and from 100,000 rows to a million."""
import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from bench_runs import Bench, Outcome, has_r_package, in_r

Config = dict[str, Any]
EARTH_RADIUS = 6371


@dataclass
class Case:
    """One data set, with its model as whittle and as R state it. The R code leaves y, X and locs."""
    name: str
    data: Config
    model: Config
    r_code: str
    gpgp_suffix: str
    judge: Config  # The solver that compares two estimates.


def cases(bench: Bench) -> list[Case]:
    rain, argo = bench.data / "us_precipitation.csv", bench.data / "argo.csv"
    return [
        Case("us_precipitation", {"file": str(rain), "coordinates": ["x", "y"], "response": "anomaly"}, {},
             f"d <- read.csv('{rain}'); y <- d$anomaly; X <- matrix(1, nrow(d)); locs <- cbind(d$x, d$y)",
             "anisotropic2D", {"solver": "exact"}),
        Case("argo", {"file": str(argo), "coordinates": ["lon", "lat"], "lonlat": "sphere", "response": "temp100"},
             {"covariates": ["lat", "lat^2"]},
             f"d <- read.csv('{argo}'); y <- d$temp100; X <- cbind(1, d$lat, d$lat^2); locs <- cbind(d$lon, d$lat)",
             "sphere", {"neighbours": 200}),
    ]


def from_gpgp(values: list[float], smoothness: float) -> Config:
    """GpGp gives the variance, the scale or the factor of an inverse metric, and the nugget's share."""
    variance, *scale, share = values
    fix = {"sd": math.sqrt(variance), "noise_sd": math.sqrt(variance * share)}
    factor = math.sqrt(8 * smoothness)
    if len(scale) == 1:
        return {**fix, "range": factor * scale[0] * EARTH_RADIUS}
    a, b, c = scale
    rates, axes = np.linalg.eigh([[a * a, b * c], [b * c, b * b + c * c]])
    return {**fix, "range": factor / float(np.prod(rates)) ** 0.25, "ratio": math.sqrt(rates[1] / rates[0]),
            "angle": math.degrees(math.atan(axes[1, 0] / axes[0, 0]))}


def judged(bench: Bench, case: Case, smoothness: float, fix: Config) -> float:
    model = {"method": "ml", **case.model, **case.judge, "smoothness": smoothness, "fix": fix}
    return bench.run({"data": case.data, "models": {"m": model}}).number("/models/m/log_likelihood")


def fitted(bench: Bench, case: Case, **keys: Any) -> Outcome:
    config = {"data": case.data, "models": {"m": {"method": "ml", "solver": "vecchia", **case.model, **keys}}}
    return min((bench.run(config) for _ in range(3)), key=lambda run: run.seconds)


def against_gpgp(bench: Bench, case: Case, family: str) -> None:
    free = family == "matern"
    ours = fitted(bench, case, smoothness="estimate" if free else 0.5)
    call = f"f <- fit_model(y, locs, X, '{family}_{case.gpgp_suffix}', m_seq = c(10, 30), silent = TRUE)"
    seconds, values = in_r(f"library(GpGp); set.seed(1); {case.r_code}", call, "f$covparms")
    smoothness = values.pop(-2) if free else 0.5
    theirs = from_gpgp(values, smoothness)
    own = {name: ours.number(f"/models/m/estimate/{name}") for name in theirs}
    gain = (judged(bench, case, ours.number("/models/m/estimate/smoothness"), own)
            - judged(bench, case, smoothness, theirs))
    print(f"{case.name}, {family}: GpGp {seconds:.1f} s, whittle {ours.seconds:.2f} s: "
          f"{seconds / ours.seconds:.0f} times as fast, and {gain:+.2f} in log likelihood by {case.judge}", flush=True)


def gpgp(bench: Bench) -> None:
    if not has_r_package("GpGp"):
        return
    for case in cases(bench):
        for family in ("matern", "exponential"):
            against_gpgp(bench, case, family)


def simulated_file(bench: Bench, rows: int) -> Config:
    """A `data` section for a rough field, as densely sampled at any size."""
    side = math.sqrt(rows)
    truth = {"domain": {"x": [0, side], "y": [0, side]}, "locations": rows, "smoothness": 0.7, "solver": "vecchia",
             "fix": {"range": 30, "ratio": 2, "angle": 30, "sd": 1, "noise_sd": 0.1}}
    drawn = bench.run({"data": {"simulate": truth}}).result
    path = bench.scratch / f"field-{rows}.csv"
    np.savetxt(path, np.column_stack([drawn["/data/coordinates"], drawn["/data/response"]]), "%.8g", ",",
               header="x,y,z", comments="")
    return {"file": str(path), "coordinates": ["x", "y"], "response": "z"}


def million(bench: Bench) -> None:
    def fit_and_map(data: Config, rows: int, ranks: int) -> Outcome:
        run = bench.run({"data": data, "models": {"m": {"method": "ml", "smoothness": "estimate"}},
                         "predict": {"grid": {"cells": [round(math.sqrt(rows))] * 2}}}, ranks=ranks)
        print(f"{rows} rows and places on {ranks}: {run.seconds:.1f} s, {run.memory()}; "
              f"smoothness {run.number('/models/m/estimate/smoothness'):.3f} for 0.7", flush=True)
        return run

    small = fit_and_map(simulated_file(bench, 100_000), 100_000, 1)
    data = simulated_file(bench, 1_000_000)
    one, two = (fit_and_map(data, 1_000_000, ranks) for ranks in (1, 2))
    print(f"ten times the rows take {one.seconds / small.seconds:.1f} times the time and "
          f"{one.number('/run/peak_bytes') / small.number('/run/peak_bytes'):.1f} times the memory; "
          f"two ranks are {one.seconds / two.seconds:.2f} times as fast as one")
