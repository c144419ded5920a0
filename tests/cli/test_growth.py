"""Studies that grow, stop at a Monte Carlo error, or meet a replicate that fails."""
import copy

import numpy as np
import pytest
from scipy import stats

from harness import MEUSE, assert_close, assert_equal, assert_identical, load

FIX = {"range": 3, "sd": 1, "noise_sd": 0.3}
SIMULATE = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 20, "anisotropy": False, "fix": FIX}
REML = {"method": "reml", "anisotropy": False, "profile": False, "starts": 1}
KNOWN = {"method": "ml", "anisotropy": False, "fix": FIX}
GAPS = ["/models/*", "/summary/*", "/data/*", "/truth/*"]
COUNTING = """
import os, signal
import numpy as np
def draw(seed, rows, wild=False):
    rng = np.random.default_rng(None if wild else seed)
    return {"data": {name: rng.normal(size=rows) for name in "xyz"}, "truth": {"intercept": 0}}
def trimmed(data, places, seed, share):
    open(f"calls-{share}", "a").write(".")
    if os.path.exists("stop") and os.path.getsize(f"calls-{share}") == 30:
        os.remove("stop")
        os.kill(os.getppid(), signal.SIGTERM)
    z = np.sort(data.z)[int(share * len(data)):len(data) - int(share * len(data))]
    return {"estimate": {"intercept": z.mean()}, "interval": {"intercept": (z.mean() - 0.5, z.mean() + 0.5)}}
"""


def simulated(models, **study):
    return {"data": {"simulate": SIMULATE}, "models": models, "validate": {"method": "loo"},
            "predict": {"grid": {"step": 4}}, "study": {"seeds": "by-value", **study}}


def counted(whittle, shares, **study):
    (whittle.folder / "own.py").write_text(COUNTING)
    return {"data": {"generate": {"call": "own.py:draw", "with": {"rows": 20}}},
            "models": {f"m{share}": {"call": "own.py:trimmed", "with": {"share": share}} for share in shares},
            "study": {"seeds": "by-value", **study}}


def go_on(whittle, config, *arguments, **options):
    whittle("run", whittle.config(config), "--output", "grown.h5", *arguments, **options)
    return None if options.get("status") else load(whittle.folder / "grown.h5")


def test_a_grown_study_has_the_bits_of_a_whole_one(whittle):
    go_on(whittle, simulated({"reml": REML}, replicates=5))
    listed = [{"data.simulate.locations": 30, "data.simulate.fix.sd": 2}, {}]
    whole = simulated({"known": KNOWN, "reml": REML}, replicates=8, reference="known", scenarios=listed,
                      vary={"models.known.trend": ["constant", "linear"]})
    grown = go_on(whittle, whole, ranks=3)
    assert_identical(whittle.run(whole), grown, nan=GAPS)
    assert_equal(grown["/scenarios/data.simulate.locations"], [30, 30, 20, 20])
    assert_equal(grown["/models/reml/log_likelihood"][2], grown["/models/reml/log_likelihood"][3])
    # Only what was kept has the same time twice.
    assert_equal(grown["/run/seconds/reml"][2] == grown["/run/seconds/reml"][3], np.arange(8) < 5)
    for key, value in (("models.reml.starts", 2), ("models", "{reml: {}}"), ("seed", 2), ("study.keep", "rows")):
        changed = copy.deepcopy(whole)
        changed["study"]["reference"] = "reml"
        go_on(whittle, changed, "--set", f"{key}={value}", status=2)
        assert "can gain models and scenarios" in whittle.last.stderr


def test_only_what_is_new_runs_also_from_an_unfinished_run(whittle):
    def calls(share):
        return (whittle.folder / f"calls-{share}").stat().st_size

    go_on(whittle, counted(whittle, [0], replicates=10))
    many = 600
    (whittle.folder / "stop").touch()
    go_on(whittle, counted(whittle, [0, 0.1], replicates=many), status=75)
    last = counted(whittle, [0.2, 0, 0.1], replicates=many, vary={"data.generate.with.rows": [20]})
    grown = go_on(whittle, last, ranks=2)
    # One replicate may have been under way at the stop.
    assert many <= calls(0) <= many + 1 and many <= calls(0.1) <= many + 1 and calls(0.2) == many
    assert_identical(whittle.run(last, ranks=2), grown)
    grown = go_on(whittle, last, "--set", "study.reference=m0")
    assert grown["/run/replicates_computed"] == 0
    own, other = (grown[f"/models/{name}/estimate/intercept"][0] for name in ("m0.2", "m0"))
    assert_close(grown["/summary/m0.2/difference/bias/intercept"], np.mean(own - other))
    assert_close(grown["/summary/m0.2/standard_error/difference/bias/intercept"], stats.sem(own - other))

    def gap(a, b, axis):
        return np.sqrt(np.mean(a**2, axis=axis)) - np.sqrt(np.mean(b**2, axis=axis))

    assert_close(grown["/summary/m0.2/difference/rmse/intercept"], gap(own, other, 0))
    resampled = np.random.default_rng(1).integers(many, size=(1000, many))
    assert_close(grown["/summary/m0.2/standard_error/difference/rmse/intercept"],
                 gap(own[resampled], other[resampled], 1).std(), rtol=0.1)


def test_added_models_never_meet_other_data_than_the_earlier_ones(whittle):
    wild = ["--set", "data.generate.with.wild=true"]
    go_on(whittle, counted(whittle, [0], replicates=4), *wild)
    config = counted(whittle, [0], replicates=4)
    config["data"].update(coordinates=["x", "y"], response="z")
    config["models"]["ours"] = {"fields": "none", "method": "ml"}
    grown = go_on(whittle, config, *wild)
    assert "in 4 replicates, all models ran again" in whittle.last.stderr
    assert_close(grown["/models/m0/estimate/intercept"], grown["/models/ours/coefficients/estimate"][..., 0])
    # Two rows have no organic matter.
    config = {"data": MEUSE, "models": {"a": REML}, "study": {"seeds": "by-value", "replicates": 1}}
    go_on(whittle, config, "--restart")
    config["models"]["b"] = {**REML, "covariates": ["om"]}
    assert_identical(go_on(whittle, config), whittle.run(config), nan=GAPS)


def test_a_target_sets_the_replicates_whatever_the_ranks(whittle):
    config = simulated({"known": KNOWN}, replicates=2000, until={"bias/intercept": 0.03})
    one = whittle.run(config)
    errors = one["/models/known/coefficients/estimate"][0, :, 0]
    steps = [50, 70, 90, 120, 150, 190, 240, 300, 380]
    assert len(errors) == next(count for count in steps if stats.sem(errors[:count]) <= 0.03) > 50
    go_on(whittle, config, "--set", "study.replicates=60")
    assert "above its target of 0.03" in whittle.last.stderr
    assert_identical(one, go_on(whittle, config, ranks=3), nan=GAPS)
    assert "above its target" not in whittle.last.stderr
    assert "shard" in whittle.refusal(config, "--shard", "0/2")
    go_on(whittle, config, "--set", "study.until={bias/coeficients: 1}", status=2)
    assert "did you mean 'bias/coefficients'" in whittle.last.stderr


@pytest.mark.parametrize("ranks", [1, 2])
def test_a_failed_replicate_can_be_inspected(whittle, ranks):
    simulate = {**SIMULATE, "family": "poisson", "fix": {"range": 3, "sd": 1}}
    models = {"logs": {**REML, "transform": "log"}, "plain": REML}
    config = whittle.config({"data": {"simulate": simulate}, "models": models, "study": {"replicates": 3}})
    study = whittle.run(config)
    whittle("run", config, "--replicate", "2", "--output", "one.h5", ranks=ranks, status=1)
    one = load(whittle.folder / "one.h5")
    assert one["/models/logs/failure"] == study["/models/logs/failure"][0, 2] != ""
    assert one["/data/response"].min() == 0
    assert_equal(one["/models/plain/estimate/sd"], study["/models/plain/estimate/sd"][0, 2])
    assert study["/run/seconds"].shape == () and study["/run/fit_seconds/plain"].shape == (1, 3)


def test_runs_that_save_nothing_are_given_up(whittle):
    config = whittle.config(simulated({"m": {"samples": 500_000}}, replicates=2))
    stopped = ["run", config, "--time-limit", "0.1s", "--attempts", "2"]
    for _ in range(2):
        assert "can never finish" in whittle(*stopped, status=75).stderr
    assert "2 runs in a row have saved nothing" in whittle(*stopped, status=1).stderr
    whittle("run", config, "--set", "models.m.samples=100", "--attempts", "2")
    assert not list(whittle.folder.glob("*.attempts"))
