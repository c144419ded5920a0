"""Studies: summaries, and the same numbers however the work is cut up."""
import copy
import os
import random
import resource
import signal
import subprocess
import time

import numpy as np
import pytest
from scipy import stats

from harness import ENVIRONMENT, MEUSE, Whittle, assert_close, assert_equal, assert_identical, command, load

PRIOR = {"range": {"below": 1}, "sd": {"above": 3}, "noise_sd": {"above": 1}}
STUDY = {
    "data": {"simulate": {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 15, "prior": PRIOR}},
    "models": {"bayes": {"prior": PRIOR, "samples": 1000}, "ml": {"method": "ml", "anisotropy": False, "profile": False}},
    "validate": {"method": "loo", "draws": 200},
    "study": {"replicates": 130, "vary": {"data.simulate.locations": [12, 20]}, "keep": ["rows"]},
}
# Where its result has NaN: in the padding from 12 rows to 20, in warnings that a replicate did not raise, and in the
# uncertainty of ML fits that end on a bound or a ridge, whose noise_sd of 0 has no logarithm either.
GAPS = [
    "/data/*", "/models/*/validation/mean", "/models/*/validation/sd", "/models/*/validation/rows/*",
    "/models/*/validation/unstable", "/models/*/validation/residual", "/models/*/warned/*",
    "/summary/ml/standard_error/*interval_*/noise_sd", "/summary/ml/standard_error/*interval_*/nugget",
    "/models/ml/interval/*", "/models/ml/standard_error/*", "/models/ml/uncertainty/*", "/summary/ml/standard_error/log_rmse/*",
]


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    return Whittle(tmp_path_factory.mktemp("whole")).run(STUDY)


def start(whittle, *arguments, ranks=1):
    return subprocess.Popen(command("run", *arguments, ranks=ranks), cwd=whittle.folder, env=ENVIRONMENT, stdout=subprocess.DEVNULL,
                            stderr=subprocess.DEVNULL, start_new_session=True)


def session_of(process):
    return [int(pid) for pid in subprocess.run(["pgrep", "-s", str(process.pid)], capture_output=True, text=True).stdout.split()]


def wait_until(condition, process):
    while not condition() and process.poll() is None:
        time.sleep(0.01)


def disk_of(limit):
    """Makes writes fail once a file has this many bytes."""
    return lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit))


def size(path):
    return path.stat().st_size if path.exists() else 0


def test_summaries_follow_from_the_replicates(expected):
    assert_equal(expected["/scenarios/data.simulate.locations"], [12, 20])
    truth, estimate, ends = expected["/truth/sd"], expected["/models/bayes/estimate/sd"], expected["/models/bayes/interval/sd"]
    assert truth.shape == (2, 130) and len(np.unique(truth)) == 260
    outside = np.maximum(0, np.maximum(ends[..., 0] - truth, truth - ends[..., 1]))
    length = ends[..., 1] - ends[..., 0]
    for name, values in (("bias", estimate - truth), ("coverage", 1.0 * (outside == 0)), ("interval_length", length), ("interval_score", length + 40 * outside)):
        assert_close(expected[f"/summary/bayes/{name}/sd"], values.mean(axis=1))
        assert_close(expected[f"/summary/bayes/standard_error/{name}/sd"], stats.sem(values, axis=1))
    assert_close(expected["/summary/bayes/rmse/sd"], np.sqrt(np.mean((estimate - truth) ** 2, axis=1)))
    for scenario in range(2):
        test = stats.kstest(expected["/models/bayes/rank/angle"][scenario], "uniform")
        assert expected["/summary/bayes/ks_statistic/angle"][scenario] == pytest.approx(test.statistic)
        assert expected["/summary/bayes/ks_p_value/angle"][scenario] == pytest.approx(test.pvalue, abs=0.01)
    crps = np.array([expected[f"/models/{name}/validation/crps"] for name in ("bayes", "ml")])
    assert_close(expected["/summary/ml/difference/validation/crps"], crps[1].mean(axis=1) - crps.mean(axis=2).min(axis=0), atol=1e-12)
    assert np.isnan(expected["/data/response"][0, :, 12:]).all() and np.isfinite(expected["/data/response"][0, :, :12]).all()
    for name in STUDY["models"]:
        assert_equal(np.isnan(expected[f"/models/{name}/validation/mean"]), np.isnan(expected["/data/response"]))
    assert "/models/bayes/posterior/weight" not in expected


def test_killed_runs_resume_on_other_ranks(whittle, expected):
    config, journal = whittle.config(STUDY), whittle.folder / "config.h5.journal"
    moments = random.Random(1)
    for _ in range(2):
        before = max(size(journal), 10000)
        process = start(whittle, config, ranks=3)
        wait_until(lambda: size(journal) > before, process)
        time.sleep(moments.uniform(0, 0.2))
        for pid in session_of(process):
            os.kill(pid, signal.SIGKILL)
        process.wait()
        if journal.exists():
            assert "of 260 replicates are done" in whittle("show", "config.h5").stdout
            os.truncate(journal, size(journal) - moments.randrange(1, 900))
    whittle("run", config, ranks=2)
    result = load(whittle.folder / "config.h5")
    assert_identical(expected, result, nan=GAPS)
    assert result["/run/replicates_computed"] < 260 and not journal.exists()


def test_shards_merge_and_faults_are_named(whittle, expected):
    config = whittle.config(STUDY)
    for index in range(3):
        whittle("run", config, "--shard", f"{index}/3", ranks=1 + index)
    shards = [f"config.shard-{index}-of-3.h5" for index in range(3)]
    whittle("run", config, "--shard", "1/130", "--set", "seed=2", "--output", "other.h5")
    message = whittle("merge", shards[0], shards[0], "other.h5", shards[2], "--output", "all.h5", status=2).stderr
    assert "shard 0 is repeated" in message and "missing: --shard 1/3" in message and "other.h5 is foreign" in message and "seed" in message
    whittle("merge", *reversed(shards), "--output", "all.h5")
    assert_identical(expected, load(whittle.folder / "all.h5"), nan=GAPS)


def test_raising_replicates_runs_only_the_new_ones(whittle, expected):
    whittle.run(STUDY, "--set", "study.replicates=110", ranks=2)
    whittle("run", "config.yaml", "--output", "result.h5", ranks=16)
    result = load(whittle.folder / "result.h5")
    assert_identical(expected, result, nan=GAPS)
    assert result["/run/replicates_computed"] == 40
    assert "can only be raised" in whittle("run", "config.yaml", "--output", "result.h5", "--set", "study.replicates=9", status=2).stderr


def test_one_replicate_alone_and_spare_ranks(whittle, expected):
    alone = whittle.run(STUDY, "--replicate", "1:7", ranks=2)
    teams = whittle.run(STUDY, "--set", "study.replicates=1", ranks=3)
    for path in ("/truth/range", "/models/bayes/interval/range", "/models/bayes/validation/crps", "/models/ml/log_likelihood"):
        assert_equal(alone[path], expected[path][1, 7])
        assert_equal(teams[path], expected[path][:, :1])
    assert len(alone["/models/bayes/posterior/weight"]) == 1000


@pytest.mark.parametrize("number, ranks", [(signal.SIGTERM, 1), (signal.SIGUSR1, 2), (signal.SIGTERM, 3)])
def test_signals_stop_cleanly(whittle, number, ranks):
    process = start(whittle, whittle.config(STUDY), "--set", "study.replicates=100000", ranks=ranks)
    wait_until(lambda: size(whittle.folder / "config.h5.journal") > 10000, process)
    if ranks == 1:
        assert "another run" in whittle("run", "config.yaml", status=2).stderr
    # mpirun passes SIGUSR1 on. SLURM sends SIGTERM to each rank, and one is enough.
    os.kill(process.pid if number == signal.SIGUSR1 else max(session_of(process)), number)
    assert process.wait(60) == 75


def test_changes_are_refused_by_name(whittle):
    data = whittle.table(x=range(30), y=np.sin(range(30)), z=np.cos(range(30)))
    config = whittle.config({"data": {**data, "subsample": 20}, "models": {"m": {}}, "study": {"replicates": 100000}})
    whittle("run", config, "--time-limit", "1s", status=75)
    assert "models.m.samples: not set -> 60" in whittle("run", config, "--set", "models.m.samples=60", status=2).stderr
    whittle.table(x=range(30), y=np.sin(range(30)), z=np.cos(range(1, 31)))
    assert "the content of" in whittle("run", config, status=2).stderr
    whittle("run", config, "--restart", "--set", "study.replicates=2")


def test_a_full_disk_keeps_finished_work(whittle, expected):
    config = whittle.config(STUDY)
    run = whittle("run", config, status=1, preexec_fn=disk_of(100_000))
    assert "cannot write config.h5.journal" in run.stderr and "Finished work is kept" in run.stderr
    whittle("run", config, ranks=2)
    result = load(whittle.folder / "config.h5")
    assert_identical(expected, result, nan=GAPS)
    assert result["/run/replicates_computed"] < 260


def test_a_result_that_cannot_be_written_leaves_the_old_one(whittle):
    config = {"data": MEUSE, "models": {"m": {"fix": {"range": 500, "ratio": 1, "sd": 1, "noise_sd": 0.2}}}}
    before = whittle.run(config)
    run = whittle("run", "config.yaml", "--output", "result.h5", "--restart", status=1, preexec_fn=disk_of(20_000))
    assert "Finished work is kept" in run.stderr
    assert_identical(before, load(whittle.folder / "result.h5"))
    assert not list(whittle.folder.glob("*.partial*"))


def test_a_single_analysis_resumes(whittle):
    config = {"data": MEUSE, "models": {"m": {"samples": 8000}}, "validate": {"method": "loo", "draws": 2000}, "predict": {"grid": {"cells": [20, 20]}}}
    expected = whittle.run(config)
    stops = 0
    while subprocess.run(command("run", "config.yaml", "--time-limit", "0.01s" if stops < 2 else "0.4s", ranks=1 + stops % 2), cwd=whittle.folder,
                         env=ENVIRONMENT, capture_output=True).returncode == 75:
        stops += 1
        assert "steps are saved" in whittle("show", "config.h5").stdout
    assert stops >= 2
    assert_identical(expected, load(whittle.folder / "config.h5"))


def test_failed_replicates_are_counted_and_the_study_goes_on(whittle):
    # Small subsamples often have no limed site, which leaves that covariate constant.
    models = {"m": {"method": "ml", "covariates": ["lime"], "profile": False}, "plain": {"method": "variogram", "anisotropy": False, "variogram": {"cutoff": 4000}}}
    result = whittle.run({"data": {**MEUSE, "subsample": 6}, "models": models, "study": {"replicates": 40, "keep": "rows"}})
    lime = np.genfromtxt(MEUSE["file"], delimiter=",", names=True)["lime"][result["/data/row"][0].astype(int)]
    failed = np.ptp(lime, axis=1) == 0
    assert failed.any() and not failed.all()
    assert_equal(["collinear" in reason for reason in result["/models/m/failure"][0]], failed)
    assert_equal(np.isnan(result["/models/m/estimate/range"][0]), failed)
    assert result["/summary/m/failed"] == failed.mean() and result["/summary/plain/failed"] == 0
    assert f"failed in {failed.sum()} of 40 replicates" in whittle.last.stderr


def test_simulated_trend_covariates_and_locations(whittle):
    fix = {"range": 300, "ratio": 1, "sd": 0.3, "noise_sd": 0.1}
    trend = {"trend": "linear", "covariates": ["dist"]}
    simulate = {"locations": {"file": MEUSE["file"], "count": 60, "fixed": True}, "fix": fix, "coefficients": [5, 0.001, -0.002, 3], **trend}
    config = {"data": {"simulate": simulate}, "models": {"m": {"fix": fix, **trend}}, "study": {"replicates": 400, "keep": "rows"}}
    result = whittle.run(config)
    assert np.ptp(result["/data/coordinates"][0], axis=0).max() == 0
    scores = (result["/models/m/coefficients/estimate"][0] - simulate["coefficients"]) / result["/models/m/coefficients/sd"][0]
    assert np.min([stats.kstest(column, "norm").pvalue for column in scores.T]) > 0.001
    fresh = copy.deepcopy(config)
    fresh["data"]["simulate"]["locations"]["fixed"] = False
    assert np.ptp(whittle.run(fresh)["/data/coordinates"][0], axis=0).min() > 0
