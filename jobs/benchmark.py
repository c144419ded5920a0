#!/usr/bin/python3
"""Benchmarks of whole runs. Each prints ratios measured side by side, and none is a test.

  ranks      sampling and a study on 1 and 2 ranks
  study      10,000 and 100,000 cheap replicates
  peers      variograms against gstat, and a likelihood fit against fields (needs jobs/packages/bench.txt)
  mesh       time and memory from 10,000 to 1,000,000 nodes
  spread     a million nodes on 1 rank, and spread over 2
  satellite  configs/large/satellite.yaml, scored on training rows hidden under a mirrored copy of the clouds
"""
import argparse
import json
import math
import os
import subprocess
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Callable

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
CONFIGS = ROOT / "configs"
ENVIRONMENT = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
               "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader"}


@dataclass
class Outcome:
    seconds: float  # Of the whole command, with start-up, reading and writing.
    result: h5py.File

    def number(self, path: str) -> float:
        return float(np.max(self.result[path]))

    def memory(self) -> str:
        return f"{self.number('/run/peak_bytes') / 1e6:.0f} MB a rank (check said {self.number('/run/predicted_bytes') / 1e6:.0f})"


@dataclass
class Bench:
    program: Path
    data: Path
    scratch: Path
    runs: int = 0

    def run(self, config: Path | dict[str, Any], *settings: str, ranks: int = 1) -> Outcome:
        self.runs += 1
        output = self.scratch / f"{self.runs}.h5"
        if isinstance(config, dict):
            text, config = json.dumps(config), output.with_suffix(".yaml")
            config.write_text(text)
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        command = [*launcher, str(self.program), "run", str(config), "--output", str(output), *(f"--set={each}" for each in settings)]
        start = time.perf_counter()
        run = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
        if run.returncode:
            raise SystemExit(run.stderr)
        return Outcome(time.perf_counter() - start, h5py.File(output))


def in_r(setup: str, timed: str, answer: str) -> tuple[float, list[float]]:
    """The seconds that `timed` takes, without R's start-up or reading, and the values of `answer`."""
    script = f"suppressMessages({{{setup}}}); s <- system.time({timed})[['elapsed']]; cat('\\n', format(c(s, {answer}), digits = 15))"
    output = subprocess.run(["Rscript", "-e", script], env=ENVIRONMENT, stdout=subprocess.PIPE, text=True, check=True).stdout
    seconds, *values = map(float, output.splitlines()[-1].split())
    return seconds, values


def ranks(bench: Bench) -> None:
    data: dict[str, Any] = {"file": str(CONFIGS / "data" / "north_american_rainfall.csv"), "coordinates": ["x_stereo", "y_stereo"], "response": "log(precip_01mm)"}
    sampling = {"data": {**data, "subsample": 500}, "models": {"m": {"samples": 16000}}}
    cases: list[tuple[str, Path | dict[str, Any], list[str]]] = [
        ("sampling", sampling, []), ("a study", CONFIGS / "studies" / "priors.yaml", ["study={replicates: 300}"])]
    for name, config, settings in cases:
        one, two = (bench.run(config, *settings, ranks=count).seconds for count in (1, 2))
        print(f"{name}: {one:.1f} s on 1 rank, {two:.1f} s on 2: {one / two:.2f} times as fast")


def study(bench: Bench) -> None:
    fix = {"range": 3, "ratio": 1, "sd": 1, "noise_sd": 0.2}
    simulate = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 15, "fix": fix}
    config = {"data": {"simulate": simulate}, "models": {"m": {"method": "ml", "fix": fix}}, "validate": {"method": "loo"}}
    small, large = (bench.run({**config, "study": {"replicates": count}}, ranks=2) for count in (10_000, 100_000))
    print(f"10,000 replicates {small.seconds:.1f} s; 100,000 {large.seconds:.1f} s, {large.seconds / small.seconds:.1f} times as long, {large.memory()}")


def peers(bench: Bench) -> None:
    walker = np.loadtxt(bench.data / "walker_exhaustive.csv", delimiter=",", skiprows=1, usecols=(0, 1, 2))
    for name, jitter in (("gridded", 0.0), ("jittered", 0.3)):
        path = bench.scratch / f"{name}.csv"
        np.savetxt(path, walker + np.random.default_rng(1).uniform(-jitter, jitter, walker.shape) * [1, 1, 0], "%.10g", ",", header="X,Y,V", comments="")
        ours = bench.run({"data": {"file": str(path), "coordinates": ["X", "Y"], "response": "V"}, "variogram": {"cutoff": 100, "bins": 20}})
        seconds, gamma = in_r(f"library(gstat); d <- read.csv('{path}')", "v <- variogram(V ~ 1, ~ X + Y, d, cutoff = 100, width = 5)", "v$gamma")
        gap = np.max(np.abs(ours.result["/variogram/gamma"][0] / gamma - 1))
        print(f"{name} variogram: gstat {seconds:.1f} s, whittle {ours.seconds:.2f} s: {seconds / ours.seconds:.0f} times as fast, agreeing to {gap:.0e}")
    ours = bench.run(CONFIGS / "classical" / "rainfall.yaml")
    seconds, (theirs,) = in_r(f"library(fields); d <- read.csv('{CONFIGS}/data/north_american_rainfall.csv')",
                              "f <- spatialProcess(cbind(d$x_stereo, d$y_stereo), log(d$precip_01mm), smoothness = 1)", "f$summary[['lnProfileLike.FULL']]")
    print(f"rainfall fit: fields {seconds:.1f} s, whittle {ours.seconds:.2f} s: {seconds / ours.seconds:.0f} times as fast; "
          f"log likelihood {ours.number('/models/isotropic/log_likelihood'):.4f} against {theirs:.4f}")


def square_field(bench: Bench, nodes: int, **model: Any) -> dict[str, Any]:
    """A likelihood of one observation to ten nodes, and a prediction at 100 places."""
    side = math.sqrt(0.866 * nodes)
    rng = np.random.default_rng(1)
    points = rng.uniform(0, side, (nodes // 10, 2))
    path = bench.scratch / f"{nodes}.csv"
    np.savetxt(path, np.column_stack([points, np.sin(points / 9).sum(axis=1) + rng.normal(0, 0.3, len(points))]), "%.8g", ",", header="x,y,z", comments="")
    fix = {"range": 20, "ratio": 1.5, "angle": 30, "sd": 1, "noise_sd": 0.3}
    model = {"method": "ml", "fix": fix, "mesh": {"max_edge": 1, "margin": 3}, "factorisation": "petsc", **model}
    return {"data": {"file": str(path), "coordinates": ["x", "y"], "response": "z"}, "models": {"m": model}, "predict": {"grid": {"cells": [10, 10]}}}


def mesh(bench: Bench) -> None:
    earlier = None
    for nodes in (10_000, 100_000, 1_000_000):
        now = bench.run(square_field(bench, nodes, factorisation="supernodal"))
        growth = ""
        if earlier:
            memory = now.number("/run/peak_bytes") / earlier.number("/run/peak_bytes")
            growth = f"; time x{now.seconds / earlier.seconds:.1f} (n^1.5: x31.6), memory x{memory:.1f} (n log n: x{10 * math.log(nodes) / math.log(nodes / 10):.1f})"
        print(f"{now.result['/models/m/mesh/size'][0]:.0f} nodes: {now.seconds:.1f} s, {now.memory()}{growth}", flush=True)
        earlier = now


def spread(bench: Bench) -> None:
    for group in (2, 1):
        now = bench.run(square_field(bench, 1_000_000, ranks_per_factorisation=group), ranks=group)
        print(f"{group} to a factorisation: {now.seconds:.0f} s, {now.memory()}; log likelihood {now.number('/models/m/log_likelihood'):.6f}, "
              f"largest sd {now.number('/models/m/prediction/sd'):.9f}", flush=True)


def satellite(bench: Bench) -> None:
    rows = np.loadtxt(bench.data / "satellite_train.csv", delimiter=",", skiprows=1)
    x, y = rows[:, :2].astype(int).T
    clear = np.zeros((x.max() + 1, y.max() + 1), bool)
    clear[x, y] = True
    hidden = ~clear[x, y.max() - y]
    for name, chosen in (("kept", ~hidden), ("hidden", hidden)):
        np.savetxt(bench.scratch / f"{name}.csv", rows[chosen], "%g", ",", header="x,y,temp", comments="")
    now = bench.run(CONFIGS / "large" / "satellite.yaml", f"data.file={bench.scratch}/kept.csv", f"predict.file={bench.scratch}/hidden.csv", ranks=2)
    for name in now.result["/models"]:
        scores = ", ".join(f"{score} {now.number(f'/models/{name}/prediction/{score}'):.3f}" for score in ("rmse", "crps", "coverage"))
        print(f"{name}: {scores} on {hidden.sum()} hidden rows")
    print(f"{now.seconds:.0f} s on 2 ranks, {now.memory()}")


def main() -> None:
    benchmarks: dict[str, Callable[[Bench], None]] = {each.__name__: each for each in (ranks, study, peers, mesh, spread, satellite)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="+", choices=list(benchmarks))
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "whittle")
    parser.add_argument("--data", type=Path, default=CONFIGS / "data", help="the folder of walker_exhaustive.csv and satellite_train.csv")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.program.resolve(), arguments.data.resolve(), Path(scratch))
        for name in arguments.names:
            benchmarks[name](bench)


if __name__ == "__main__":
    main()
