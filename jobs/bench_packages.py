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


def point(_: Bench) -> None:
    """The mean and the sd at one place, after a fit of the Meuse data."""
    script = f"""
import timeit, numpy, pandas, whittle.sklearn
from sklearn.gaussian_process import GaussianProcessRegressor, kernels
meuse = pandas.read_csv('{DATA}')
X, y = meuse[['x', 'y']].to_numpy(float), numpy.log(meuse.zinc.to_numpy())
peer = GaussianProcessRegressor(kernels.Matern(500) + kernels.WhiteKernel(0.1), normalize_y=True).fit(X, y)
ours, bayes = whittle.sklearn.MaternRegressor().fit(X, y), whittle.fit(X, y)
place = X[:1] + 10
calls = dict(scikit_learn=lambda: peer.predict(place, return_std=True),
             MaternRegressor=lambda: ours.predict(place, return_std=True),
             reml=lambda: ours.fit_.predict(place), bayes=lambda: bayes.predict(place))
times = {{name: min(timeit.repeat(call, number=200, repeat=3)) / 200 for name, call in calls.items()}}
for name, seconds in times.items():
    print(f'{{name}}: {{1e6 * seconds:.0f}} us, {{seconds / times["scikit_learn"]:.1f}} times as long')"""
    subprocess.run([sys.executable, "-W", "ignore", "-c", script], env=ENVIRONMENT, check=True)
