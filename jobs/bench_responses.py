"""Benchmarks of joint models."""
from typing import Any

import numpy as np

from bench_runs import Bench, Outcome


def truth(places: int, labels: str, correlation: float) -> dict[str, Any]:
    side = places**0.5
    return {"domain": {"x": [0, side], "y": [0, side]}, "locations": places, "anisotropy": False,
            "fix": {"range": 8, "sd": 1, "noise_sd": 0.3, "correlation": correlation, "noise_correlation": 0},
            "responses": {label: {} for label in labels}}


def responses(bench: Bench) -> None:
    def fit(places: int) -> tuple[Outcome, Outcome]:
        drawn = bench.run({"data": {"simulate": {**truth(places, "abc", 0.6), "solver": "vecchia"}}}).result
        columns = [drawn["/data/responses/a/coordinates"], *(drawn[f"/data/responses/{own}/response"] for own in "abc")]
        path = bench.scratch / f"responses-{places}.csv"
        np.savetxt(path, np.column_stack(columns), "%.8g", ",", header="x,y,a,b,c", comments="")
        data = {"file": str(path), "coordinates": ["x", "y"]}
        models = {"m": {"method": "ml", "solver": "vecchia"}}
        one = bench.run({"data": {**data, "response": "a"}, "models": models})
        three = bench.run({"data": {**data, "responses": {label: label for label in "abc"}}, "models": models})
        print(f"{places} places: one response {one.seconds:.1f} s, three {three.seconds:.1f} s, "
              f"{three.seconds / one.seconds:.1f} times as long, {three.memory()}; "
              f"correlation {three.number('/models/m/pairs/a/b/estimate/correlation'):.3f} for 0.6", flush=True)
        return one, three

    small, large = (fit(places)[1] for places in (25_000, 100_000))
    print(f"four times the places take {large.seconds / small.seconds:.1f} times the time and "
          f"{large.number('/run/peak_bytes') / small.number('/run/peak_bytes'):.1f} times the memory")


def independent(bench: Bench) -> None:
    """The maps are scored against the true field, so that the parameters have not seen what they are judged on."""
    for labels in ("ab", "abcd"):
        apart = {"method": "reml", "anisotropy": False, "fix": {"correlation": 0, "noise_correlation": 0}}
        run = bench.run({"data": {"simulate": truth(300, labels, 0)}, "predict": {"grid": {"cells": [15, 15]}},
                         "models": {"joint": {**apart, "fix": {}}, "apart": apart},
                         "study": {"replicates": 60, "reference": "apart"}}, ranks=2)
        crps = {name: np.mean([run.result[f"/models/{name}/responses/{label}/accuracy/crps"][0] for label in labels], 0)
                for name in ("joint", "apart")}
        loss = (crps["joint"] - crps["apart"]) / crps["apart"].mean()
        print(f"{len(labels)} independent responses at 300 places: estimating their correlations costs "
              f"{loss.mean():.2%} of the CRPS, with a Monte Carlo error of {loss.std() / len(loss)**0.5:.2%}")
