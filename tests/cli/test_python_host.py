"""What the Python package does to the interpreter around it, and how it installs."""
import os
import shutil
import subprocess
import sys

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
