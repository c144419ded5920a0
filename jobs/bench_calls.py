"""What it costs to call a user's functions, and to hold and write a very large study."""
import subprocess
import sys
import time
from typing import Any

from bench_runs import ENVIRONMENT, Bench

SCRIPTS = {
    "py": """
import time
import pandas as pd
TABLE = pd.DataFrame({"z": [1.0, 2.0, 3.0]})
def draw(seed):
    return {"data": TABLE, "truth": {"a": 0}}
def empty(data, places, seed):
    return {"estimate": {"a": 0}}
def busy(data, places, seed):
    end = time.process_time() + 0.02
    while time.process_time() < end:
        pass
    return {"estimate": {"a": 0}}
def loop(count):
    for seed in range(count):
        busy(draw(seed)["data"], None, seed)
""",
    "R": """
table <- data.frame(z = c(1, 2, 3))
draw <- function(seed) list(data = table, truth = list(a = 0))
empty <- function(data, places, seed) list(estimate = list(a = 0))
busy <- function(data, places, seed) {
  end <- sum(proc.time()[1:2]) + 0.0195
  while (sum(proc.time()[1:2]) < end) NULL
  list(estimate = list(a = 0))
}
loop <- function(count) for (seed in seq_len(count)) busy(draw(seed)$data, NULL, seed)
"""}


def study_of(bench: Bench, ending: str, estimator: str, replicates: int) -> dict[str, Any]:
    script = bench.scratch / f"functions.{ending}"
    script.write_text(SCRIPTS[ending])
    return {"data": {"generate": {"call": f"{script}:draw"}}, "models": {"m": {"call": f"{script}:{estimator}"}},
            "study": {"replicates": replicates}}


def calls(bench: Bench) -> None:
    empty, busy = 20_000, 3000
    ENVIRONMENT["WHITTLE_PYTHON"] = sys.executable
    loops = {"py": [sys.executable, "-B", "-c", f"import functions; functions.loop({busy})"],
             "R": ["Rscript", "-e", f"source('functions.R'); loop({busy})"]}
    for ending, loop in loops.items():
        each = bench.run(study_of(bench, ending, "empty", empty)).seconds / empty
        ours = bench.run(study_of(bench, ending, "busy", busy), ranks=2).seconds
        start = time.perf_counter()
        subprocess.run(loop, cwd=bench.scratch, env=ENVIRONMENT, check=True)
        plain = time.perf_counter() - start
        print(f"{ending}: an empty generator and estimator {1000 * each:.2f} ms a replicate; {busy} calls of 20 ms "
              f"{plain:.1f} s in a loop, {ours:.1f} s on two ranks: {plain / ours:.2f} times as fast", flush=True)


def replicates(bench: Bench) -> None:
    fix = {"range": 3, "ratio": 1, "sd": 1, "noise_sd": 0.2}
    simulate = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 15, "fix": fix}
    config = {"data": {"simulate": simulate}, "models": {"m": {"method": "ml", "fix": fix}},
              "validate": {"method": "loo"}, "study": {"replicates": 1_000_000}}
    outcome = bench.run(config, ranks=2)
    print(f"a million fits with leave-one-out on two ranks: {outcome.seconds:.0f} s, of which the last write "
          f"{outcome.number('/run/writing_seconds'):.1f} s; {outcome.memory()}")
    many = bench.run(study_of(bench, "R", "empty", 1_000_000), ranks=2)
    print(f"a million such replicates in R on two ranks: {many.seconds:.0f} s, {many.memory()}")
