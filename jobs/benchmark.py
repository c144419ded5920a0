#!/usr/bin/python3
"""Benchmarks of whole runs. Each prints ratios measured side by side, and none is a test.

  ranks      sampling and a study on 1 and 2 ranks
  study      10,000 and 100,000 cheap replicates
  replicates the memory of a million, and the time of their last write
  calls      generators and estimators in Python and R, against a plain loop
  designs    `init` and `run` under real sampling designs, against the true model
  slips      how often clean data raise a doubt, and how often a planted slip is named
  totals     totals and maps of sparse, patchy surveys at the defaults, against their truth
  masks      masking a million cells by a long coast, against predicting them
  bayes      default Bayesian analyses against an earlier build
  defaults   everyday jobs at the defaults, against an earlier build
  choices    `solver: auto` against each solver, on 20 problems
  emulator   default Bayesian fits and maps, against ones that spare no likelihood
  draws      conditional draws against gstat's
  long       Bayesian, family and varying fits of about 20 s, on 1 and 2 ranks
  promises   the time that `whittle check` predicts for the jobs of `defaults`
  argo       Bayes against REML, with a free smoothness
  search     one large search on 1 and 2 ranks, for each solver
  check      the time that `whittle check` predicts, against the time taken
  peers      variograms against gstat, and a likelihood fit against fields (needs jobs/packages/bench.txt)
  gpgp       Vecchia fits against the R package GpGp, if it is installed
  glmmtmb, sdmtmb, gpboost
             fits of families against those R packages, if they are installed
  hurdle     an index of cod from a hurdle, against sdmTMB's
  outliers   Student and Gaussian maps, with and without gross errors
  binary     a fit of 20,000 and 200,000 zeros and ones
  corrected  fits under `approximation: corrected` against `laplace`
  noisy      Vecchia's map of 20,000 noisy rows against a mesh's
  varying, varying_argo
             `varying: true` against the stationary model, by five folds
  terms      the cost of groups, a smooth and a varying coefficient on 20,000 rows
  coverage   their intervals, on truths that are drawn from the prior
  responses  a fit of three responses against one, at 25,000 and 100,000 places
  independent
             what a joint model loses on independent responses
  turning    the recovery of a turning anisotropy
  packages   a fit and a map from Python and from R, which must be installed, against the command line
  point      a prediction at one place from Python, against scikit-learn
  million    a Vecchia fit and map of 100,000 and 1,000,000 rows, on 1 and 2 ranks
  mesh       time and memory from 10,000 to 1,000,000 nodes
  spread     a million nodes on 1 rank, and spread over 2
  satellite  configs/large/satellite.yaml, scored on training rows under moved copies of the clouds
  memory     peak memory against what `whittle check` predicts
"""
import argparse
import tempfile
from pathlib import Path
from typing import Any, Callable

import numpy as np

from bench_approximations import corrected, noisy
from bench_bayes import argo, bayes, check, search
from bench_calls import calls, replicates
from bench_defaults import choices, defaults, draws, emulator, long, promises
from bench_designs import designs, slips
from bench_families import binary, glmmtmb, gpboost, hurdle, outliers, sdmtmb
from bench_large import mesh, satellite, spread
from bench_memory import memory
from bench_packages import packages, point
from bench_responses import independent, responses
from bench_runs import CONFIGS, ROOT, Bench, in_r
from bench_terms import coverage, terms
from bench_totals import masks, totals
from bench_varying import turning, varying, varying_argo
from bench_vecchia import gpgp, million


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


def main() -> None:
    benchmarks: dict[str, Callable[[Bench], None]] = {each.__name__: each for each in (ranks, study, replicates, calls, designs, slips, totals, masks, bayes, defaults, choices, emulator, draws, long, promises, argo, search, check, peers, gpgp, glmmtmb, sdmtmb, hurdle, gpboost, binary, outliers, corrected, noisy, varying, varying_argo, turning, terms, coverage, responses, independent, packages, point, million, mesh, spread, satellite, memory)}
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("names", nargs="+", choices=list(benchmarks))
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "whittle")
    parser.add_argument("--data", type=Path, default=CONFIGS / "data", help="the folder of the data that is not shipped")
    parser.add_argument("--earlier", type=Path, help="an earlier build of the program, for `bayes` and `defaults`")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(arguments.program.resolve(), arguments.data.resolve(), Path(scratch), earlier=arguments.earlier)
        for name in arguments.names:
            benchmarks[name](bench)


if __name__ == "__main__":
    main()
