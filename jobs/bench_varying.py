"""`varying: true` against the stationary model, where it should gain and where it must not lose."""
import itertools
from typing import Any

import numpy as np

from bench_bayes import RAIN, argo_data
from bench_runs import CONFIGS, Bench

Config = dict[str, Any]
FOLDS = {"method": "kfold", "folds": 5}


def pair(model: Config) -> Config:
    own = {"method": "reml", "smoothness": "estimate", **model}
    return {"stationary": {**own, "profile": False}, "varying": {**own, "varying": True}}


def compare(bench: Bench, name: str, data: Config, **model: Any) -> None:
    models = pair(model)
    plain, varying = (bench.run({"data": data, "models": {"m": each}}).seconds for each in models.values())
    result = bench.run({"data": data, "models": models, "validate": FOLDS}, ranks=2).result
    crps = [result[f"/models/{each}/validation/crps"][()] for each in models]
    held, points = result["/models/varying/validation/rows/coverage"][()], result["/data/coordinates"][()]
    sides = points > np.median(points, axis=0)
    quarters = [held[(sides == corner).all(axis=1)].mean() for corner in itertools.product((False, True), repeat=2)]
    print(f"{name}: CRPS {crps[0]:.4g}, then {crps[1]:.4g}: {100 * (crps[1] / crps[0] - 1):+.1f}%; coverage by quarter "
          f"{min(quarters):.3f} to {max(quarters):.3f}; a fit takes {varying / plain:.1f} times as long", flush=True)


def varying(bench: Bench) -> None:
    def table(name: str, x: str, y: str, response: str) -> Config:
        return {"file": str(bench.data / f"{name}.csv"), "coordinates": [x, y], "response": response}

    compare(bench, "meuse", table("meuse", "x", "y", "log(zinc)"))
    compare(bench, "norway", table("norway", "x_km", "y_km", "log(precip_mm)"))
    compare(bench, "walker", table("walker_sample", "X", "Y", "V"))
    compare(bench, "rainfall", RAIN, solver="vecchia")
    for rows, replicates in ((100, 40), (500, 8), (3000, 2)):
        truth = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": rows,
                 "fix": {"range": 3, "ratio": 2, "angle": 30, "sd": 1, "noise_sd": 0.2}}
        run = bench.run({"data": {"simulate": truth}, "models": pair({"solver": "vecchia"}), "validate": FOLDS,
                         "study": {"replicates": replicates}}, ranks=2)
        ratio = run.number("/summary/varying/validation/crps") / run.number("/summary/stationary/validation/crps")
        print(f"stationary truth, {rows} rows: CRPS {100 * (ratio - 1):+.1f}%", flush=True)


def varying_argo(bench: Bench) -> None:
    compare(bench, "argo", argo_data(bench), covariates=["lat", "lat^2"])


def turning(bench: Bench) -> None:
    """The anisotropy of the paper's figure 3, from 5000 noisy points."""
    drawn = bench.run(CONFIGS / "simulation" / "figure-3.yaml", "simulate.grid.step=0.06").result
    rng = np.random.default_rng(1)
    chosen = rng.choice(len(drawn["/prediction/coordinates"]), 5000, replace=False)
    x, y = drawn["/prediction/coordinates"][()][chosen].T
    for name, angle in (("rotational", np.arctan2(x, -y)), ("radial", np.arctan2(y, x) / 2)):
        values = drawn[f"/models/{name}/simulation/draws"][0][chosen] + rng.normal(0, 0.05, 5000)
        path = bench.scratch / f"{name}.csv"
        np.savetxt(path, np.column_stack([x, y, values]), "%.8g", ",", header="x,y,z", comments="")
        local = bench.run({"data": {"file": str(path), "coordinates": ["x", "y"], "response": "z"},
                           "models": {"m": {"method": "reml",
                                            "varying": True}}}).result["/models/m/varying/at_data/local"]
        error = np.abs((local["angle/estimate"][()] - np.degrees(angle) + 90) % 180 - 90)
        gap = np.abs(np.log(local["ratio/estimate"][()]) - np.hypot(x, y))
        print(f"{name}: median errors of {np.median(error):.1f} degrees, and {np.median(gap):.2f} in the log ratio")
