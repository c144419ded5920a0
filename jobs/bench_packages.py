"""The Python and R packages against the command line, on the Meuse data."""
import subprocess
import sys

from bench_runs import CONFIGS, ENVIRONMENT, Bench, has_r_package, in_r

DATA, GRID = (str(CONFIGS / "data" / name) for name in ("meuse.csv", "meuse_grid.csv"))
REPEATS = 5


def in_python(cores: int) -> float:
    script = f"""
import time, pandas, whittle
start = time.perf_counter()
whittle.fit(pandas.read_csv('{DATA}'), coordinates=['x', 'y'], response='log(zinc)', covariates=['sqrt(dist)'],
            cores={cores}).predict(pandas.read_csv('{GRID}'), cores={cores})
print(time.perf_counter() - start)"""
    return float(subprocess.check_output([sys.executable, "-W", "ignore", "-c", script], env=ENVIRONMENT))


def packages(bench: Bench) -> None:
    """The start of an interpreter is not counted, but loading the engine into Python is."""
    if not has_r_package("whittle"):
        return
    config = {"data": {"file": DATA, "coordinates": ["x", "y"], "response": "log(zinc)"},
              "models": {"m": {"covariates": ["sqrt(dist)"]}}, "predict": {"file": GRID}}
    fit = f"predict(whittle(log(zinc) ~ sqrt(dist), read.csv('{DATA}'), c('x', 'y')), read.csv('{GRID}'))"
    for cores in (1, 2):
        runs = [(bench.run(config, ranks=cores).seconds, in_python(cores),
                 in_r(f"library(whittle); options(whittle.cores = {cores}, warn = -1)", fit, "0")[0])
                for _ in range(REPEATS)]
        line, python, r = (min(run[k] for run in runs) for k in range(3))
        print(f"{cores} core(s): the command line takes {line:.2f} s, Python {python / line:.2f} times that, "
              f"and R {r / line:.2f}")
