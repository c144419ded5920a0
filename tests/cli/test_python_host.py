"""What the Python package does to the interpreter around it, and how it installs."""
import os
import shutil
import subprocess
import sys

import pytest

from harness import BUILD, MEUSE, ROOT

PETSC = "method='ml', mesh={'max_edge': 300}, factorisation='petsc', profile=False, starts=1"
QUICK = "method='ml', profile=False, starts=1"
LONG = "samples=1000000, solver='vecchia', progress=False"


def run(site, text, python=sys.executable, **environment):
    start = (f"import sys, warnings; sys.path.insert(0, '{site}'); warnings.simplefilter('ignore')\n"
             f"def fit(**keys):\n import whittle\n return whittle.fit('{MEUSE['file']}', coordinates=['x', 'y'], "
             "response='log(zinc)', **keys)\n")
    return subprocess.run([python, "-c", start + text], env={**os.environ, **environment}, check=True, timeout=120,
                          stdout=subprocess.PIPE, text=True).stdout


def test_petsc_leaves_the_environment_and_the_libraries_as_they_were(site, tmp_path):
    run(site, f"""
import subprocess
before = subprocess.check_output('env')
fit({PETSC})
assert subprocess.check_output('env') == before
assert not any(name in open('/proc/self/maps').read() for name in ('libwhittle', 'libmpi', 'libpetsc'))""",
        SLURM_ARRAY_TASK_ID="7", SLURM_JOBID="3", TMPDIR=str(tmp_path))
    assert not list(tmp_path.glob("ompi*")), "MPI removes its folder when it is finalised"


def test_a_fork_during_a_fit_can_fit_and_a_daemon_thread_does_not_hold_up_the_exit(site):
    printed = run(site, f"""
import multiprocessing, threading, time
first = fit({QUICK})
long = threading.Thread(target=lambda: fit({LONG}), daemon=True)
long.start()
time.sleep(0.5)
def again(_): return fit({QUICK}).log_likelihood
with multiprocessing.get_context('fork').Pool(2) as pool:
    print(pool.map(again, range(2)) == [first.log_likelihood] * 2, long.is_alive())""")
    assert printed == "True True\n"


def test_an_engine_that_is_killed_is_an_exception_and_another_takes_over(site):
    printed = run(site, f"""
import os, threading, whittle
kept = fit({QUICK})
wanted = [kept.predict([[180000, 331000]])['mean'][0] for _ in range(2)]
engine = int(open(f'/proc/self/task/{{os.getpid()}}/children').read())
threading.Timer(0.5, os.kill, (engine, 9)).start()
try:
    fit({LONG})
except RuntimeError as error:
    print(error, kept.predict([[180000, 331000]])['mean'][0] == wanted[1])""")
    assert "SIGKILL" in printed and printed.endswith("True\n")


def test_an_editable_install_runs_the_sources_where_they_lie(tmp_path):
    copy = tmp_path / "checkout"
    shutil.copytree(ROOT / "bindings" / "python", copy / "bindings" / "python")
    for name in ("pyproject.toml", "CMakeLists.txt", "bindings/build-engine.sh"):
        shutil.copy(ROOT / name, copy / name)
    subprocess.run([sys.executable, "-m", "pip", "install", "-q", "--no-index", "--no-deps", "--target",
                    tmp_path / "site", "-e", copy], env={**os.environ, "WHITTLE_BUILD": str(BUILD)}, check=True)
    printed = run("", f"import site; site.addsitedir('{tmp_path}/site'); fit({QUICK})\n"
                      "print(sys.modules['whittle'].__file__)")
    assert printed.startswith(str(copy))


@pytest.fixture(scope="module")
def conda():
    if shutil.which("micromamba") is None:
        pytest.skip("micromamba is not installed")
    prefix = BUILD / "conda"
    if not (prefix / "bin" / "python").exists():
        made = subprocess.run(["micromamba", "create", "-qy", "-p", prefix, "--override-channels", "-c", "conda-forge",
                               "python", "rasterio", "geopandas-base", "pyproj"], timeout=600)
        if made.returncode != 0:
            pytest.skip("conda-forge cannot be reached")
    return prefix


@pytest.mark.parametrize("order", [("theirs", "ours", "theirs"), ("ours", "theirs", "ours")])
def test_it_works_beside_the_gdal_and_the_proj_of_conda_forge(site, conda, tmp_path, order):
    activated = {"CONDA_PREFIX": conda, "PROJ_DATA": conda / "share" / "proj", "GDAL_DATA": conda / "share" / "gdal",
                 "GDAL_DRIVER_PATH": conda / "lib" / "gdalplugins", "LD_LIBRARY_PATH": conda / "lib"}
    run(site, f"""
def theirs():
    import geopandas, rasterio.warp
    assert abs(rasterio.warp.transform('EPSG:28992', 'EPSG:4326', [180000], [331000])[1][0] - 50.97) < 0.01
    assert abs(geopandas.GeoSeries.from_xy([180000], [331000], crs=28992).to_crs(4326).y[0] - 50.97) < 0.01
def ours():
    fit({QUICK}, crs='EPSG:28992').map(grid={{'cells': [5, 5]}}).export('{tmp_path}')
{'; '.join(f'{each}()' for each in order)}
import rasterio
assert rasterio.open('{tmp_path}/model-mean.tif').crs.to_epsg() == 28992""", conda / "bin" / "python",
        **{name: str(path) for name, path in activated.items()})
