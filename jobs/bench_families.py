"""Fits of families against glmmTMB, sdmTMB and GPBoost, their growth with the rows, and their robustness."""
from collections import defaultdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from bench_designs import SIDE, Truth, uniform
from bench_runs import CONFIGS, Bench, has_r_package, in_r


class Case(NamedTuple):
    file: str
    coordinates: list[str]
    response: str
    model: dict[str, Any]
    formula: str
    family: str


def cases() -> list[Case]:
    counts = {"offset": "log(seconds)"}
    rate = "count ~ offset(log(seconds))"
    return [
        Case("rongelap", ["x", "y"], "count", {"family": "poisson", "smoothness": 0.5, **counts}, rate, "poisson"),
        Case("rongelap", ["x", "y"], "count", {"family": "negative-binomial", "smoothness": 1, **counts}, rate,
             "nbinom2"),
        Case("loaloa", ["longitude", "latitude"], "npos", {"family": "binomial", "smoothness": 0.5, "trials": "ntot"},
             "cbind(npos, ntot - npos) ~ 1", "binomial"),
        Case("meuse", ["x", "y"], "zinc", {"family": "gamma", "smoothness": 1.5, "covariates": ["dist"]}, "zinc ~ dist",
             "Gamma('log')"),
        Case("pcod_2017", ["X", "Y"], "density",
             {"family": "tweedie", "smoothness": 1.5, "covariates": ["log(depth / 170)", "log(depth / 170)^2"]},
             "density ~ log(depth / 170) + I(log(depth / 170)^2)", "tweedie"),
    ]


def glmmtmb(bench: Bench) -> None:
    if not has_r_package("glmmTMB"):
        return
    for case in cases():
        path, smoothness = bench.data / f"{case.file}.csv", case.model["smoothness"]
        data = {"file": str(path), "coordinates": case.coordinates, "lonlat": False, "response": case.response}
        ours = bench.run({"data": data, "models": {"m": {"method": "ml", "anisotropy": False, **case.model}}})
        x, y = (f"d${name}" for name in case.coordinates)
        scale = f"log(diff(range({x})) / 50)"
        field = (f"exp(p + 0 | g), start = list(theta = c(0, {scale}))" if smoothness == 0.5 else
                 f"mat(p + 0 | g), start = list(theta = c(0, {scale}, log({smoothness}))), "
                 "map = list(theta = factor(c(1, 2, NA)))")
        seconds, (theirs,) = in_r(f"library(glmmTMB); d <- read.csv('{path}'); d$p <- numFactor({x}, {y}); d$g <- 1",
                                  f"f <- glmmTMB({case.formula} + {field}, data = d, family = {case.family})",
                                  "-f$fit$objective")
        own = ours.number("/run/seconds")
        print(f"{case.model['family']}: glmmTMB {seconds:.1f} s, whittle {own:.3f} s "
              f"({ours.seconds:.2f} s with start-up): "
              f"{seconds / own:.0f} ({seconds / ours.seconds:.0f}) times as fast; log likelihood "
              f"{ours.number('/models/m/log_likelihood'):.3f} against {theirs:.3f}", flush=True)


def index_against_sdmtmb(bench: Bench, config: str, terms: str, family: str) -> None:
    if not has_r_package("sdmTMB"):
        return
    data, nodes, triangles = CONFIGS / "data", bench.scratch / "nodes.csv", bench.scratch / "triangles.csv"
    setup = (f"library(sdmTMB); d <- read.csv('{data}/pcod.csv'); "
             f"g <- replicate_df(read.csv('{data}/pcod_grid.csv'), 'year', unique(d$year)); "
             "d$log_depth <- log(d$depth); g$log_depth <- log(g$depth); "
             "m <- make_mesh(d, c('X', 'Y'), cutoff = 10); "
             f"write.csv(m$mesh$loc[, 1:2], '{nodes}', row.names = FALSE); "
             f"write.csv(m$mesh$graph$tv - 1, '{triangles}', row.names = FALSE)")
    fit = (f"{{f <- sdmTMB(density ~ 0 + factor(year) + {terms}, d, m, time = 'year', family = {family}); "
           "i <- get_index(predict(f, g, return_tmb_object = TRUE), area = 4, bias_correct = TRUE)}")
    seconds, index = in_r(setup, fit, "i$est, i$lwr, i$upr")
    ours = bench.run(CONFIGS / "families" / config, "models.index.method=ml", "models.index.prior=",
                     "models.index.anisotropy=false", f"models.index.mesh={{nodes: {nodes}, triangles: {triangles}}}")
    totals = ours.result["/models/index/areas/by_time/total/mean"][()]
    theirs, lower, upper = np.reshape(index, (3, -1))
    print(f"sdmTMB {seconds:.1f} s, whittle {ours.seconds:.1f} s: {seconds / ours.seconds:.1f} times as fast; "
          f"{np.sum((lower < totals) & (totals < upper))} of {len(totals)} totals inside its intervals, and "
          f"{min(totals / theirs):.2f} to {max(totals / theirs):.2f} times its own")


def sdmtmb(bench: Bench) -> None:
    index_against_sdmtmb(bench, "cod.yaml", "log(depth / 170) + I(log(depth / 170)^2)", "tweedie()")


def hurdle(bench: Bench) -> None:
    index_against_sdmtmb(bench, "cod-hurdle.yaml", "s(log_depth)", "delta_gamma()")


def outliers(bench: Bench) -> None:
    """The root mean squared errors of maps from 400 rows, over 20 fields."""
    truth = Truth(1, 0, range=SIDE / 4, ratio=1)
    models = {family: {"family": family, "method": "reml", "anisotropy": False} for family in ("gaussian", "student")}
    data, places = bench.scratch / "rows.csv", bench.scratch / "places.csv"
    squares: dict[tuple[str, str], float] = defaultdict(float)
    for seed in range(20):
        rng = np.random.default_rng(seed)
        points = uniform(rng, 800)
        field = truth.draw(rng, points)
        clean = field[:400] + rng.normal(0, 0.3 * field.std(), 400)
        gross = np.r_[rng.choice([-1, 1], 20) * rng.uniform(3, 10, 20) * field.std(), np.zeros(380)]
        np.savetxt(places, points[400:], "%.8g", ",", header="x,y", comments="")
        for kind, values in (("clean", clean), ("dirty", clean + gross)):
            np.savetxt(data, np.column_stack([points[:400], values]), "%.8g", ",", header="x,y,z", comments="")
            run = bench.run({"data": {"file": str(data), "coordinates": ["x", "y"], "response": "z"},
                             "models": models, "predict": {"file": str(places)}})
            for family in models:
                squares[kind, family] += np.mean((run.result[f"/models/{family}/prediction/mean"] - field[400:]) ** 2)
    for (kind, family), square in squares.items():
        print(f"{family} on {kind} data: {(square / squares['clean', 'gaussian'])**0.5:.3f} times the Gaussian's clean")


def binary_rows(bench: Bench, rows: int) -> tuple[Path, dict[str, Any]]:
    rng = np.random.default_rng(1)
    points = uniform(rng, rows)
    present = rng.random(rows) < expit(Truth(0.5, 0, range=SIDE / 5, ratio=1).draw(rng, points) - 20)
    path = bench.scratch / "binary.csv"
    np.savetxt(path, np.column_stack([points / SIDE, present]), "%.8g", ",", header="x,y,z", comments="")
    return path, {"data": {"file": str(path), "coordinates": ["x", "y"], "response": "z"}, "models": {
        "m": {"method": "ml", "family": "binomial", "smoothness": 0.5, "anisotropy": False, "solver": "vecchia"}}}


def gpboost(bench: Bench) -> None:
    if not has_r_package("gpboost"):
        return
    path, config = binary_rows(bench, 20_000)
    ours = bench.run(config)
    seconds, (variance, scale) = in_r(
        f"library(gpboost); d <- read.csv('{path}')",
        "f <- fitGPModel(gp_coords = cbind(d$x, d$y), cov_function = 'exponential', likelihood = 'bernoulli_logit', "
        "gp_approx = 'vecchia', num_neighbors = 30, y = d$z, X = matrix(1, nrow(d)))", "f$get_cov_pars()[1:2]")
    print(f"GPBoost {seconds:.1f} s, whittle {ours.seconds:.1f} s: {seconds / ours.seconds:.1f} times as fast; sd "
          f"{ours.number('/models/m/estimate/sd'):.3f} against {variance**0.5:.3f}, range "
          f"{ours.number('/models/m/estimate/range'):.3f} against {2 * scale:.3f}")


def binary(bench: Bench) -> None:
    for rows in (20_000, 200_000):
        run = bench.run(binary_rows(bench, rows)[1])
        print(f"{rows} binary rows: {run.seconds:.1f} s, {run.memory()}", flush=True)
