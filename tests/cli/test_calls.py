"""The user's own generators and estimators, in Python and in R."""
import os
import signal
import subprocess
import time

import h5py
import numpy as np
import pandas as pd
import pytest
from scipy import stats

from harness import (BUILD, ENVIRONMENT, MEUSE, ROOT, Whittle, assert_close, assert_equal, assert_identical, command,
                     load)

RIVALS = ROOT / "configs" / "studies" / "rivals" / "rivals.yaml"
FEW = ["--set", "study.replicates=6", "--set", "study.vary={data.generate.with.rows: [40, 50]}"]
GAPS = ["/models/*/warned/*", "/models/whittle/*", "/summary/whittle/*", "/summary/*/difference/*",
        "/summary/*/standard_error/*"]

PYTHON = """
import ctypes, json, os, random, sys, time, warnings
import numpy as np, pandas as pd
def draw(seed, rows=8):
    print("noise" * 20000)
    x = np.random.uniform(size=rows + 4)
    table = pd.DataFrame({"x": x, "n": np.arange(len(x)), "ok": x > 0.5, "é": ["a\\"b", None] * (len(x) // 2),
                          "soil": pd.Categorical(["sand", "clay"] * (len(x) // 2), ["sand", "clay"]), "truth": 2 * x})
    return {"data": table[:rows].assign(z=2 * x[:rows] + np.random.normal(size=rows)), "places": table[rows:],
            "truth": {"mu": 1, "seed": seed}}
def mean(data, places, seed, **settings):
    assert "truth" not in data and "truth" not in places
    assert [each.kind for each in data.dtypes[:3]] == list("fib") and list(data.soil.cat.categories) == ["sand", "clay"]
    assert data["é"][0] == 'a"b' and pd.isna(data["é"][1])
    assert json.dumps(settings) == '{"k": 3, "r": 0.1, "t": "30", "on": true, "v": [1, 2], "m": {"a": null}}'
    assert np.random.uniform() == np.random.RandomState(seed).uniform()
    assert random.random() == random.Random(seed).random()
    z, half = data.z.mean(), 2 * data.z.sem()
    data["z"] = 0
    return {"estimate": {"mu": z}, "interval": {"mu": (z - half, z + half)}, "values": {"seed": seed},
            "prediction": {"mean": np.full(len(places), z), "sd": np.full(len(places), 0.4)}}
def moody(data, places, seed, mood):
    if data.z[0] < 1: return {"estimate": {"mu": 1}}
    if mood == "error": return 1 / 0
    if mood == "crash": ctypes.string_at(0)
    if mood == "exit": os._exit(3)
    if mood == "hang": time.sleep(600)
    if mood == "warn": warnings.warn("hmm"); return {"estimate": {"mu": 1}}
    return {"list": [1], "key": {"estimates": {"mu": 1}}, "short": {"prediction": {"mean": [1]}},
            "text": {"estimate": {"mu": "one"}}, "gap": {"prediction": {"mean": [np.nan, 1, 1, 1]}}}[mood]
"""
R = r"""
mean <- function(d, p, s, ...) {
  cat(strrep("noise", 20000)); message("more"); closeAllConnections()
  stopifnot(is.null(d$truth), is.null(p$truth), is.integer(d$n), is.logical(d$ok), levels(d$soil) == c("sand", "clay"),
            identical(d[["é"]][1:2], c('a"b', NA)),
            identical(list(...), list(k = 3, r = 0.1, t = "30", on = TRUE, v = c(1, 2), m = list(a = NULL))),
            runif(1) == {set.seed(s); runif(1)})
  z <- base::mean(d$z)
  list(estimate = c(mu = z), interval = rbind(mu = z + c(-2, 2) * sd(d$z) / sqrt(nrow(d))), values = list(seed = s),
       prediction = data.frame(mean = rep(z, nrow(p)), sd = 0.4))
}
moody <- function(data, places, seed, mood) {
  if (data$z[1] < 1) return(list(estimate = list(mu = 1)))
  switch(mood, error = log("a"), crash = tools::pskill(Sys.getpid(), 11), exit = quit(status = 3),
         hang = Sys.sleep(600), warn = {warning("hmm"); list(estimate = list(mu = 1))}, list = 1,
         key = list(estimates = list(mu = 1)),
         short = list(prediction = list(mean = 1)), text = list(estimate = list(mu = "one")),
         gap = list(prediction = list(mean = c(NA, 1, 1, 1))))
}
"""
SETTINGS = {"k": 3, "r": 0.1, "t": "30", "on": True, "v": [1, 2], "m": {"a": None}}


def study_of(whittle, models, **study):
    (whittle.folder / "own.py").write_text(PYTHON)
    (whittle.folder / "own.R").write_text(R)
    return {"data": {"generate": {"call": "own.py:draw"}}, "models": models, "study": {"keep": "rows", **study}}


def drawn(result, name, group="data"):
    return result[f"/{group}/table/numbers/{list(result[f'/{group}/table/name'][0, 0]).index(name)}"][0]


def test_both_languages_get_the_same_tables_and_are_scored_as_the_formulas_say(whittle):
    models = {"py": {"call": "own.py:mean", "with": SETTINGS}, "r": {"call": "own.R:mean", "with": SETTINGS}}
    result = whittle.run(study_of(whittle, models, replicates=30, reference="py"), ranks=2)
    assert "noise" not in whittle.last.stdout + whittle.last.stderr
    z, truth = drawn(result, "z"), 2 * drawn(result, "x", "prediction")
    error, score = z.mean(axis=1) - 1, (truth - z.mean(axis=1)[:, None]) / 0.4
    crps = 0.4 * (score * (2 * stats.norm.cdf(score) - 1) + 2 * stats.norm.pdf(score) - np.pi**-0.5)
    for name in models:
        assert_close(result[f"/models/{name}/accuracy/rmse"][0], 0.4 * np.sqrt(np.mean(score**2, axis=1)))
        assert_close(result[f"/models/{name}/accuracy/crps"][0], crps.mean(axis=1))
        assert_equal(result[f"/models/{name}/accuracy/coverage"][0], np.mean(abs(score) < 1.959964, axis=1))
        assert_close(result[f"/summary/{name}/bias/mu"], error.mean())
        assert_close(result[f"/summary/{name}/standard_error/bias/mu"], stats.sem(error))
        assert_close(result[f"/summary/{name}/coverage/mu"], np.mean(abs(error) < 2 * stats.sem(z, axis=1)))
        assert result[f"/run/seconds/{name}"].shape == (1, 30) and result[f"/run/seconds/{name}"].min() > 0
    seeds = np.concatenate([result["/truth/seed"][0], result["/models/r/values/seed"][0]])
    assert len(set(seeds)) == 60 and seeds.max() < 2**31
    assert_close(result["/summary/r/difference/rmse/mu"], 0, atol=1e-12)
    # The stored config keeps a text a text.
    with h5py.File(whittle.folder / "result.h5") as file:
        (whittle.folder / "again.yaml").write_text(file.attrs["config"])
    assert_identical(result, whittle.run(whittle.folder / "again.yaml", output="again.h5"))


@pytest.mark.parametrize("file, place", [("own.py", 'File "own.py", line 2'), ("own.R", "moody(data = data")])
def test_whatever_goes_wrong_fails_that_fit_alone(whittle, file, place):
    reasons = {"error": place, "crash": "signal 11", "exit": "status 3", "hang": "time limit of 0.5 s",
               "list": "must return", "key": "did you mean 'estimate'", "short": "1 values of `mean` for 4",
               "text": "has text", "gap": "at 1 of 4 places"}
    models = {mood: {"call": f"{file}:moody", "with": {"mood": mood}} for mood in ["warn", *reasons]}
    models["hang"]["time_limit"] = 0.5
    result = whittle.run(study_of(whittle, models, replicates=4))
    moody = drawn(result, "z")[:, 0] >= 1
    assert moody.any() and not moody.all()
    for mood, reason in reasons.items():
        assert_equal([reason in text for text in result[f"/models/{mood}/failure"][0]], moody, label=mood)
        assert_equal(np.isnan(result[f"/models/{mood}/estimate/mu"][0]), moody)
    assert result["/summary/warn/failed"] == 0 and result["/summary/warn/warned/call"] == moody.mean()
    assert "hmm" in whittle.last.stderr
    whittle("export", "result.h5", "--to", "out")
    failures = pd.read_csv(whittle.folder / "out" / "failures.csv")
    assert set(failures.model) == set(reasons) and set(failures.replicate) == set(np.flatnonzero(moody))


def test_only_run_executes_a_script_and_a_changed_one_is_named(whittle):
    script, mark = whittle.folder / "marks.py", whittle.folder / "ran"
    script.write_text("open('ran', 'w')\ndef draw(seed): return {'data': {'z': [1, 2]}, 'truth': {'a': 1}}\n"
                      "def one(data, places, seed): return {'estimate': {'b': float(places is None)}}\n")
    config = whittle.config({"data": {"generate": {"call": "marks.py:draw"}}, "models": {"m": {"call": "marks.py:one"}},
                             "study": {"replicates": 3}})
    assert str(script) in whittle("check", config).stdout and not mark.exists()
    assert "estimates b, which has no truth" in whittle("run", config).stderr
    mark.unlink()
    for arguments in (["run", config], ["show", "config.h5"], ["export", "config.h5", "--to", "out"],
                      ["report", "config.h5", "--to", "out.html"]):
        whittle(*arguments)
    assert not mark.exists()
    assert "models.m.call.function: one -> draw" in whittle("run", config, "--set", "models.m.call=marks.py:draw",
                                                            status=2).stderr
    assert "It defines: draw, one" in whittle.refusal(config, "--set", "models.m.call=marks.py:two", ranks=2)
    assert "such as" in whittle.refusal(config, "--set", "models.m.call=marks.py")
    script.write_text(script.read_text() + "def (")
    assert f"the content of {script}" in whittle("run", config, status=2).stderr
    assert "SyntaxError" in whittle.refusal(config)


def test_no_interpreter_outlives_a_killed_run(whittle):
    (whittle.folder / "slow.py").write_text(
        "import os, subprocess, time\ndef draw(seed):\n    child = subprocess.Popen(['sleep', '600'])\n"
        "    open('pids', 'w').write(f'{os.getpid()} {child.pid} .')\n    time.sleep(600)\n")
    pids = whittle.folder / "pids"
    config = whittle.config({"data": {"generate": {"call": "slow.py:draw"}}, "study": {"replicates": 2}})
    for number, status in ((signal.SIGKILL, -9), (signal.SIGTERM, 75)):
        pids.write_text("")
        process = subprocess.Popen(command("run", config), cwd=whittle.folder, env=ENVIRONMENT, stderr=subprocess.PIPE)
        while not pids.read_text().endswith("."):
            assert process.poll() is None
            time.sleep(0.02)
        process.send_signal(number)
        assert process.wait() == status
        for pid in pids.read_text().split()[:2]:
            deadline = time.monotonic() + 30
            while subprocess.run(["ps", "-o", "state=", pid], capture_output=True).stdout.strip() not in (b"", b"Z"):
                assert time.monotonic() < deadline
    assert b"has saved nothing new" in process.stderr.read()


def test_calls_take_files_and_simulations_and_are_cross_validated(whittle):
    (whittle.folder / "plain.py").write_text("""
import numpy as np
def mean(data, places, seed, of):
    assert places is None or of not in places
    z = np.log(data[of]) if of == "zinc" else data[of]
    found = {"estimate": {"intercept": z.mean()}}
    if places is not None:
        spread = z.std() * np.sqrt(1 + 1 / len(z))
        found["prediction"] = {"mean": [z.mean()] * len(places), "sd_observation": [spread] * len(places)}
    return found
""")
    ours, theirs = {"fields": "none", "method": "reml"}, {"call": "plain.py:mean", "with": {"of": "zinc"}}
    config = {"data": {**MEUSE, "subsample": 20}, "models": {"ours": ours, "theirs": theirs},
              "validate": {"method": "kfold"}, "predict": {"file": MEUSE["file"]}, "study": {"replicates": 3}}
    result = whittle.run(config)
    for path in ("validation/rmse", "validation/crps", "prediction/rmse", "prediction/crps"):
        assert_close(result[f"/models/theirs/{path}"], result[f"/models/ours/{path}"], rtol=1e-4)
    alone = whittle.run({"data": {"file": MEUSE["file"], "subsample": 20}, "models": {"theirs": theirs},
                         "study": {"replicates": 3}})
    assert_close(alone["/models/theirs/estimate/intercept"], result["/models/ours/coefficients/estimate"][..., 0])
    simulate = {"domain": {"x": [0, 9], "y": [0, 9]}, "locations": 20, "coefficients": [5], "anisotropy": False,
                "fix": {"range": 3, "sd": 1, "noise_sd": 0.2}}
    theirs["with"]["of"] = "z"
    result = whittle.run({"data": {"simulate": simulate}, "models": {"ours": ours, "theirs": theirs},
                          "predict": {"grid": {"step": 3}}, "study": {"replicates": 3, "reference": "theirs"}})
    assert_close(result["/models/theirs/accuracy/rmse"], result["/models/ours/accuracy/rmse"])
    assert_close(result["/summary/theirs/bias/intercept"], result["/summary/ours/bias/coefficients"][:, 0])
    assert_close(result["/summary/ours/difference/rmse/coefficients"], 0, atol=1e-12)


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    return Whittle(tmp_path_factory.mktemp("rivals")).run(RIVALS, *FEW)


def test_the_shipped_study_has_the_same_bits_in_shards_and_after_a_kill(whittle, shipped):
    assert not any(path.endswith("/failure") for path in shipped)
    for index in range(2):
        whittle("run", RIVALS, *FEW, "--shard", f"{index}/2", ranks=1 + 2 * index)
    whittle("merge", *whittle.folder.glob("*shard*"), "--output", "merged.h5")
    merged = load(whittle.folder / "merged.h5")
    assert_identical(shipped, merged, nan=GAPS)
    assert np.isfinite(merged["/run/seconds/mgcv"]).all()
    journal = whittle.folder / "rivals.h5.journal"
    process = subprocess.Popen(command("run", RIVALS, *FEW), cwd=whittle.folder, env=ENVIRONMENT)
    while process.poll() is None and not (journal.exists() and journal.stat().st_size > 6000):
        time.sleep(0.005)
    # As when a job is ended, the interpreters may go first.
    for pid in subprocess.run(["pgrep", "-P", str(process.pid)], capture_output=True).stdout.split():
        os.kill(int(pid), signal.SIGKILL)
    time.sleep(0.2)
    process.kill()
    process.wait()
    whittle("run", RIVALS, *FEW, ranks=2)
    assert_identical(shipped, load(whittle.folder / "rivals.h5"), nan=GAPS)


def test_one_replicate_can_be_inspected(whittle, shipped):
    alone = whittle.run(RIVALS, *FEW, "--replicate", "1:4", ranks=2)
    for path in ("whittle/accuracy/crps", "mgcv/estimate/w", "surface/accuracy/rmse"):
        assert_equal(alone["/models/" + path], shipped["/models/" + path][1, 4])
    assert "Model mgcv: rivals.R:smooth" in whittle.last.stdout
    whittle("report", "result.h5", "--to", "page.html")
    whittle("export", "result.h5", "--to", "out")
    data, places = (pd.read_csv(whittle.folder / "out" / f"drawn_{name}.csv") for name in ("data", "places"))
    model = {"method": "reml", "anisotropy": False, "covariates": ["w"]}
    again = whittle.run({"data": {"file": "out/drawn_data.csv", "coordinates": ["x", "y"], "response": "z"},
                         "models": {"m": model}, "predict": {"file": "out/drawn_places.csv"}}, output="again.h5")
    assert len(data) == 50
    assert_close(np.sqrt(np.mean((again["/models/m/prediction/mean"] - places.truth)**2)),
                 alone["/models/whittle/accuracy/rmse"], rtol=1e-3)


def test_the_example_in_cpp_finds_the_efficiency_of_the_median(tmp_path):
    printed = subprocess.check_output([BUILD / "examples" / "library" / "own_method"], cwd=tmp_path, env=ENVIRONMENT)
    assert_close(np.array(printed.split()[1::2], float), np.sqrt([1, np.pi / 2]) / np.sqrt(101), rtol=0.05)


UNEVEN = """
import numpy as np, pandas as pd
def draw(seed, gaps=0, levels="abc", fixed=False):
    rng = np.random.default_rng(1 if fixed else seed)
    table = pd.DataFrame({"x": rng.normal(size=24), "y": rng.normal(size=24), "w": rng.normal(size=24),
                          "g": list(levels if seed % 2 else "abc") * 8, "half": ["n", "s"] * 12})
    table["truth"] = table.w + 5 * (table.g == "b") + 7 * (table.g == "c")
    table.loc[24 - gaps:, "w"] = np.nan
    return {"data": table[:12].assign(z=table.truth[:12] + 0.1 * rng.normal(size=12)), "places": table[12:],
            "truth": {"gc": 7, "w": 1}}
def line(data, places, seed, fills=False, skips=False):
    if skips and seed % 2: return {}
    slope, constant = np.polyfit(data.w, data.z, 1)
    mean = constant + slope * places.w.sort_values()
    return {"estimate": {"w": slope}, "prediction": {"mean": mean.fillna(0) if fills else mean}}
"""


def test_what_would_make_a_comparison_unfair_is_left_out_and_named(whittle):
    (whittle.folder / "uneven.py").write_text(UNEVEN)
    plain = {"fields": "none", "method": "reml", "covariates": ["w"]}
    config = {"data": {"generate": {"call": "uneven.py:draw"}, "coordinates": ["x", "y"], "response": "z"},
              "models": {"ours": plain, "line": {"call": "uneven.py:line"},
                         "fills": {"call": "uneven.py:line", "with": {"fills": True}},
                         "skips": {"call": "uneven.py:line", "with": {"skips": True}},
                         "levels": {**plain, "covariates": ["w", "factor(g)"]}},
              "predict": {"areas": "half"},
              "study": {"replicates": 12, "reference": "ours", "scenarios": [
                  {"data.generate.with.gaps": 2}, {"data.generate.with.levels": "bcc"},
                  {"data.generate.with.fixed": True}]}}
    result = whittle.run(config)
    assert_close(result["/summary/line/difference/accuracy/rmse"], 0, atol=1e-9)
    assert_close(result["/summary/fills/difference/accuracy/rmse"], [np.nan, 0, 0], atol=1e-9, nan=[True, False, False])
    assert_equal(result["/study/unequal/accuracy"], [1, 0, 0])
    term = list(result["/summary/levels/coefficients/name"][1]).index("factor(g)c")
    assert abs(result["/summary/levels/bias/coefficients"][1, term]) < 0.2
    assert 0 < result["/summary/levels/incomplete"][1] < 1 and result["/summary/skips/incomplete"].min() > 0
    assert result["/summary/levels/areas/coverage"][0] > 0.7
    assert_equal(result["/study/repeated"], [0, 0, 11 / 12])
    for words in ("not over the same rows", "'skips' lacks something", "have the data of an earlier one"):
        assert words in whittle.last.stderr
