"""Everyday jobs at the defaults, against an earlier build and against the best choice of solver."""
import subprocess
import time
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from bench_bayes import seconds_promised
from bench_runs import CONFIGS, ENVIRONMENT, Bench, has_r_package, in_r

Config = dict[str, Any]
STOPPED = 75
WALKER: Config = {"file": str(CONFIGS / "data" / "walker_sample.csv"), "coordinates": ["X", "Y"], "response": "V"}


def survey(bench: Bench, rows: int, places: int, family: str = "gaussian", clusters: int = 0) -> Config:
    """A `data` section. Its field is a sum of waves, with nearly the Matérn covariance of smoothness 1 and range 25."""
    rng = np.random.default_rng(rows + places)
    points = rng.uniform(0, 100, (places, 2))
    if clusters:
        points = points[rng.integers(clusters, size=places)] + rng.normal(0, 3, (places, 2))
    frequencies = 8**0.5 / 25 * rng.normal(size=(2, 2000)) / np.sqrt(rng.chisquare(2, 2000))
    phases = rng.uniform(0, 2 * np.pi, 2000)
    field = np.concatenate([np.cos(block @ frequencies + phases).sum(axis=1)
                            for block in np.array_split(points, 1 + places // 5000)]) / 1000**0.5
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


def cod(bench: Bench) -> Path:
    """The shipped config. A build that does not know `each_field` maps no field alone, and so needs no such key."""
    shipped = CONFIGS / "families" / "cod.yaml"
    if subprocess.run([bench.program, "check", shipped], env=ENVIRONMENT, capture_output=True).returncode == 0:
        return shipped
    lines = shipped.read_text(encoding="utf-8").replace("../data", str(CONFIGS / "data")).splitlines(keepends=True)
    copy = bench.scratch / "cod.yaml"
    copy.write_text("".join(line for line in lines if "each_field" not in line), encoding="utf-8")
    return copy


def jobs(bench: Bench) -> dict[str, Path | Config]:
    villages = survey(bench, 2035, 65, "binomial")
    return {
        "init, 300 rows": drafted(bench, survey(bench, 300, 300)),
        "init, 600 rows": drafted(bench, survey(bench, 600, 600)),
        "2035 zeros and ones at 65 places, ml": {"data": villages,
                                                 "models": {"m": {"family": "binomial", "method": "ml"}}},
        "the same by bayes, with two fields": {"data": villages, "models": {
            "m": {"family": "binomial", "fields": {"short": {}, "long": {}}}}},
        "5000 rows, reml": {"data": survey(bench, 5000, 5000), "models": {"m": {"method": "reml"}}},
        "5000 rows, bayes": {"data": survey(bench, 5000, 5000), "models": {"m": {}}},
        "3 draws at 8600 cells": {"data": WALKER, "models": {"m": {}}, "predict": {"grid": {"step": 3}},
                                  "simulate": {"draws": 3}},
        "cod.yaml": cod(bench)}


def defaults(bench: Bench) -> None:
    """The earlier build is stopped once it has taken 30 times as long."""
    if bench.earlier is None:
        raise SystemExit("this benchmark needs --earlier")
    earlier = replace(bench, program=bench.earlier, runs=10_000)
    for (name, old), new in zip(jobs(earlier).items(), jobs(bench).values()):
        now = bench.run(new).seconds
        start = time.perf_counter()
        status = subprocess.run([earlier.program, "run", earlier.written(old), "--output", bench.scratch / "old.h5",
                                 "--restart", f"--time-limit={30 * now:.0f}"],
                                env=ENVIRONMENT, capture_output=True).returncode
        before, bound = time.perf_counter() - start, {0: "", STOPPED: "over "}[status]
        print(f"{name}: {bound}{before:.1f} s, then {now:.2f} s: {bound}{before / now:.1f} times as fast", flush=True)


def emulator(bench: Bench) -> None:
    """Default fits against ones that weigh 8000 draws by the true likelihood, and map with 200 of them."""
    problems: list[tuple[str, int, int, int, Config]] = [
            ("gaussian", 300, 300, 0, {"smoothness": "estimate"}), ("gaussian", 450, 450, 20, {}),
            ("gaussian", 900, 900, 40, {"smoothness": "estimate"}), ("gaussian", 3000, 3000, 0, {}),
            ("poisson", 350, 350, 20, {}), ("binomial", 2035, 65, 0, {})]
    for family, rows, places, clusters, keys in problems:
        config = {"data": survey(bench, rows, places, family, clusters), "models": {"m": {"family": family, **keys}},
                  "predict": {"grid": {"cells": [72, 72]}}}
        ours = bench.run(config).result["models/m"]
        full = bench.run(config, "models.m.samples=8000", "predict.draws=200").result["models/m"]
        names = sorted({"range", "ratio", "sd", "noise_sd", "smoothness"} & set(ours["monte_carlo_error"]))
        gaps = np.array([(ours["interval"][name][()] - full["interval"][name][()])
                         / np.hypot(ours["monte_carlo_error"][name][-2:], full["monte_carlo_error"][name][-2:])
                         for name in names])
        shift = (ours["prediction/mean"][()] - full["prediction/mean"]) / full["prediction/sd"]
        error = f"{ours['posterior/emulator_error'][()]:.2f}" if "posterior/emulator_error" in ours else "too large"
        print(f"{rows} {family} rows: its error is {error}; the intervals' ends differ by {np.mean(gaps**2)**0.5:.1f} "
              f"Monte Carlo errors, and at most {abs(gaps).max():.1f}; the maps by {np.mean(shift**2)**0.5:.3f} sds, "
              f"and their sds by {np.mean((ours['prediction/sd'][()] / full['prediction/sd'] - 1)**2)**0.5:.1%}",
              flush=True)


def draws(bench: Bench) -> None:
    """100 conditional draws of Walker Lake's 78,000 cells. The draws' time is what they add to the fit and the map."""
    if not has_r_package("gstat"):
        return
    theirs, _ = in_r(f"library(gstat); d <- read.csv('{WALKER['file']}'); g <- expand.grid(X = 1:260, Y = 1:300)",
                     "krige(V ~ 1, ~ X + Y, d, g, vgm(70000, 'Sph', 35, 22000), nmax = 30, nsim = 100, "
                     "debug.level = 0)", "0")
    grid = {"x": [0.5, 260.5], "y": [0.5, 300.5], "cells": [260, 300]}
    for method in ("bayes", "reml"):
        config = {"data": WALKER, "models": {"m": {"method": method}}, "predict": {"grid": grid}}
        plain, whole = bench.run(config), bench.run(config, "simulate.draws=100")
        model, own = whole.result["models/m"], whole.seconds - plain.seconds
        spread = np.mean(model["simulation/draws"][()].var(axis=0, ddof=1) / model["prediction/sd"][()]**2)
        print(f"{method}: gstat {theirs:.1f} s, the draws {own:.2f} s: {theirs / own:.1f} times as fast, or "
              f"{theirs / whole.seconds:.1f} with the fit and the map; their variance is {spread:.3f} of the map's")


def long_fits(bench: Bench) -> dict[str, Config]:
    def one(data: Config, **model: Any) -> Config:
        return {"data": data, "models": {"m": model}}

    return {"bayes": one(survey(bench, 100_000, 100_000)),
            "a family by bayes": one(survey(bench, 6000, 6000, "poisson"), family="negative-binomial"),
            "a family by reml": one(survey(bench, 60_000, 60_000, "poisson"), family="poisson", method="reml"),
            "varying": one(survey(bench, 100_000, 100_000), method="reml", varying=True)}


def long(bench: Bench) -> None:
    for name, config in long_fits(bench).items():
        one, two = (bench.run(config, ranks=ranks).seconds for ranks in (1, 2))
        print(f"{name}: {one:.1f} s on 1 rank, {two:.1f} s on 2: {one / two:.2f} times as fast; "
              f"{one / seconds_promised(bench, config):.2f} times what check said", flush=True)


def promises(bench: Bench) -> None:
    for name, config in jobs(bench).items():
        promised, taken = seconds_promised(bench, config), bench.run(config).seconds
        print(f"{name}: check said {promised:g} s, and it took {taken:.1f} s: {taken / promised:.2f}", flush=True)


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
