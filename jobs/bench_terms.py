"""What groups, smooths and varying coefficients cost, and how well their intervals cover."""
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import special
from scipy.spatial.distance import cdist

from bench_runs import Bench

Array = NDArray[np.float64]
REPLICATES = 600
# Each has a chance of 0.05 of being passed.
SD_LIMIT, NOISE_LIMIT, RANGE_LIMIT = 2.0, 1.0, 1.0


def table(bench: Bench, **columns: Any) -> dict[str, Any]:
    path = bench.scratch / "terms.csv"
    np.savetxt(path, np.column_stack(list(columns.values())), "%.8g", ",", header=",".join(columns), comments="")
    return {"file": str(path), "coordinates": ["x", "y"], "response": "z"}


def waves(rng: np.random.Generator, points: Array, reach: float) -> Array:
    """Nearly a Matérn field of smoothness 1 and sd 1, from 2000 frequencies of its spectrum."""
    frequencies = np.sqrt(8) / reach * rng.normal(size=(2, 2000)) / np.sqrt(rng.chisquare(2, 2000))
    phases = rng.uniform(0, 2 * np.pi, 2000)
    sums = [np.cos(some @ frequencies + phases).sum(axis=1) for some in np.array_split(points, 50)]
    return np.asarray(np.concatenate(sums) / 1000**0.5)


def terms(bench: Bench) -> None:
    rng = np.random.default_rng(1)
    rows = 20_000
    points, depth, w = rng.uniform(0, 100, (rows, 2)), rng.uniform(0, 6, rows), rng.normal(size=rows)
    boat, tag = rng.integers(1000, size=rows), rng.integers(10_000, size=rows)
    plain = waves(rng, points, 15) + rng.normal(0, 0.4, rows)
    boats = rng.normal(0, 0.5, 1000)[boat]
    full: dict[str, Any] = {
        "covariates": ["w", "smooth(depth)", "group(boat)"], "fields": {"level": {}, "slope": {"by": "w"}}}
    village = points.astype(int) @ [1, 100]
    crossed = plain + boats + rng.normal(0, 0.3, 10_000)[tag]
    groups = {"covariates": ["group(boat)", "group(tag)"]}
    cases: list[tuple[str, Array, dict[str, Any]]] = [
        ("plain", plain, {}),
        ("a smooth, 1000 groups and a varying slope",
         plain + np.sin(depth) + boats + w * (1 + 0.5 * waves(rng, points, 30)), full),
        ("10,000 villages", plain + rng.normal(0, 0.3, 10_000)[village], {"covariates": ["group(village)"]}),
        ("1000 and 10,000 crossed levels, without a field", crossed, {**groups, "fields": "none"}),
        ("the same with a field", crossed, groups)]
    seconds: list[float] = []
    for name, z, model in cases:
        data = table(bench, x=points[:, 0], y=points[:, 1], depth=depth, w=w, boat=boat, tag=tag, village=village, z=z)
        outcome = bench.run({"data": data, "models": {"m": {"method": "reml", **model}}})
        seconds.append(outcome.seconds)
        found = outcome.result["models/m"].get("groups", {})
        sds = {label: round(float(group["estimate/sd"][()]), 3) for label, group in found.items()}
        solver = outcome.result["models/m/solver"].asstr()[()].split()[0]
        print(f"{name}: {outcome.seconds:.1f} s, {outcome.seconds / seconds[0]:.1f} times the plain fit, "
              f"{outcome.memory()}; {solver}; sds {sds}", flush=True)


def coverage(bench: Bench) -> None:
    """The truths are drawn here, but for the smooth's, whose prior tests/cli/test_terms.py checks against SciPy."""
    sd = {"sd": {"above": SD_LIMIT}}
    prior = {"range": {"below": RANGE_LIMIT}, "noise_sd": {"above": NOISE_LIMIT}, **sd}
    model = {"anisotropy": False, "covariates": ["w", "group(g)"], "groups": {"g": {"prior": sd}}, "prior": prior,
             "fields": {"level": {}, "slope": {"by": "w"}}}
    held: dict[str, list[float]] = {}
    for seed in range(REPLICATES):
        rng = np.random.default_rng(seed)
        points, w, g = rng.uniform(0, 10, (120, 2)), rng.normal(size=120), rng.integers(10, 25, size=120)
        sds = rng.exponential(SD_LIMIT / np.log(20), 3)
        lags = [
            np.maximum(np.sqrt(8) * rng.exponential(1 / RANGE_LIMIT / np.log(20)) * cdist(points, points), 1e-9)
            for _ in range(2)]
        level, slope = (each * np.linalg.cholesky(z * special.kv(1, z) + 1e-9 * np.eye(120)) @ rng.normal(size=120)
                        for each, z in zip(sds, lags))
        effects = rng.normal(0, sds[2], 25)
        z = level + w * slope + effects[g] + rng.normal(0, rng.exponential(NOISE_LIMIT / np.log(20)), 120)
        data = table(bench, x=points[:, 0], y=points[:, 1], w=w, g=g, z=z)
        found = bench.run({"data": data, "models": {"m": model}, "predict": {"file": data["file"]}}).result["models/m"]
        for name, path, truth in (("a group's sd", "groups/g", sds[2]),
                                  ("a varying slope's sd", "fields/slope", sds[1])):
            lower, upper = found[path + "/interval/sd"]
            held.setdefault(name, []).append(float(lower <= truth <= upper))
        for name, path, values in (("a group's levels", "groups/g", effects[np.unique(g)]),
                                   ("a varying slope", "fields/slope/prediction", slope)):
            held.setdefault(name, []).append(
                float(np.mean(abs(found[path + "/mean"][()] - values) <= 1.96 * found[path + "/sd"][()])))
    for name, shares in held.items():
        print(f"{name}: {np.mean(shares):.3f} ({np.std(shares) / np.sqrt(REPLICATES):.3f})", flush=True)
    smooth = {"anisotropy": False, "covariates": ["smooth(x * y)"], "smooths": {"x * y": {"prior": sd}}, "prior": prior}
    simulate = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 120, **smooth}
    study = bench.run({"data": {"simulate": simulate}, "models": {"m": smooth}, "study": {"replicates": REPLICATES}},
                      ranks=2)
    for name, path in (("a smooth's sd", "coverage/sd"), ("a smooth", "effect_coverage")):
        print(f"{name}: {study.number('summary/m/smooths/x * y/' + path):.3f} "
              f"({study.number('summary/m/standard_error/smooths/x * y/' + path):.3f})")
