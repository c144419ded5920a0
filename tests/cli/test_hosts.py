"""What other people's machines do to a run: launchers, limits, signals and unlike nodes."""
import resource
import signal
import subprocess
import time

import h5py
import numpy as np
import pytest

from harness import ENVIRONMENT, MEUSE, PROGRAM, assert_identical, command, load

QUICK = {"data": MEUSE, "models": {"m": {"samples": 200}}, "validate": {"method": "loo"}}


def start(whittle, words, environment=None, **options):
    return subprocess.Popen(words, cwd=whittle.folder, env={**ENVIRONMENT, **(environment or {})}, text=True,
                            stdout=subprocess.PIPE, stderr=subprocess.PIPE, **options)


@pytest.mark.parametrize("further", [{}, {"SLURM_STEP_NUM_TASKS": "4", "SLURM_PTY_PORT": "1"}])
def test_an_interactive_slurm_shell_needs_no_mpi(whittle, further):
    shell = {"SLURM_JOBID": "7", "SLURM_STEP_ID": "0", "SLURM_NODELIST": "localhost", **further}
    model = {"fix": {"range": 900, "ratio": 1, "sd": 1, "noise_sd": 0.3}, "factorisation": "petsc"}
    for words in (["--version"], ["run", whittle.config({"data": MEUSE, "models": {"m": model}})]):
        process = start(whittle, command(*words), shell)
        assert process.wait(60) == 0, process.stderr.read()


@pytest.mark.parametrize("kilobytes", [420_000, 480_000, 560_000, 700_000, 4_000_000])
def test_under_a_limit_on_addresses_it_runs_or_is_refused(whittle, kilobytes):
    process = start(whittle, command("run", whittle.config(QUICK)),
                    preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (1024 * kilobytes,) * 2))
    try:
        told = process.communicate(timeout=60)[1]
    finally:
        process.kill()
    assert process.returncode == 0 or (process.returncode == 2 and "ulimit -v" in told and kilobytes < 1e6), told


@pytest.mark.parametrize("by_signal", [True, False])
def test_a_stop_interrupts_one_long_step(whittle, by_signal):
    x, y, z = np.random.default_rng(1).uniform(0, 9, (3, 16_000))
    model = {"solver": "exact", "fix": {"range": 2, "ratio": 1, "sd": 1, "noise_sd": 1}}
    config = whittle.config({"data": whittle.table(x=x, y=y, z=z), "models": {"m": model}})
    process = start(whittle, command("run", config, *([] if by_signal else ["--time-limit", "1s"])))
    assert "16000 rows" in process.stderr.readline()
    if by_signal:
        time.sleep(0.3)
        process.send_signal(signal.SIGTERM)
    assert process.wait(120) == 75 and "in the middle of a step" in process.stderr.read()
    assert not (whittle.folder / "config.h5").exists()


def test_ranks_of_unlike_vector_widths_work_as_the_narrowest(whittle):
    config = whittle.config(QUICK)
    run = [str(PROGRAM), "run", str(config), "--output"]
    mixed = start(whittle, command(ranks=2)[:-3] + ["-n", "1", *run, "mixed.h5", ":", "-n", "1", "env",
                                                    "WHITTLE_LANES=2", *run, "mixed.h5"])
    assert mixed.wait(120) == 0, mixed.stderr.read()
    assert start(whittle, [*run, "narrow.h5"], {"WHITTLE_LANES": "2"}).wait(120) == 0
    assert_identical(*(load(whittle.folder / name) for name in ("mixed.h5", "narrow.h5")), nan=["/models/*"])


def test_a_bad_vector_width_is_bad_input(whittle):
    process = start(whittle, command("run", whittle.config(QUICK)), {"WHITTLE_LANES": "3"})
    assert process.wait(60) == 2 and "WHITTLE_LANES" in process.stderr.read()


def test_a_study_of_thousands_of_files_is_written(whittle):
    names = [f"{k}.csv" for k in range(4200)]
    for name in names:
        (whittle.folder / name).write_text("x,y,z\n0,0,1\n1,0,3\n0,1,2\n")
    whittle.run({"data": {"file": names[0], "coordinates": ["x", "y"], "response": "z"}, "variogram": {"bins": 1},
                 "study": {"replicates": 1, "vary": {"data.file": names}}})
    with h5py.File(whittle.folder / "result.h5") as file:
        assert len(file.attrs["inputs"]) == 4200
