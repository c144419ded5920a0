"""Built-in truths, and scores against them."""
import re

import numpy as np
import pandas as pd
import pytest
from scipy import special, stats
from scipy.spatial.distance import cdist

from harness import assert_close, assert_equal

FIX = {"range": 4, "sd": 1.5, "noise_sd": 0.3}
SQUARE = {"domain": {"x": [0, 10], "y": [0, 10]}, "anisotropy": False}
KNOWN = {"method": "reml", "anisotropy": False, "fix": FIX}
GRID = {"grid": {"x": [0, 10], "y": [0, 10], "step": 2.5}}


def study(replicates, models=None, predict=None, **truth):
    return {"data": {"simulate": {**SQUARE, "locations": 30, "fix": FIX, **truth}}, "models": models,
            "predict": predict, "study": {"replicates": replicates, "keep": "rows"}}


def assert_within_errors(values, wanted, label=""):
    assert abs(np.mean(values) - wanted) < 4 * stats.sem(values), (label, np.mean(values), stats.sem(values), wanted)


def matern(points, others, reach):
    lags = np.maximum(np.sqrt(8) * cdist(points, others) / reach, 1e-9)
    return lags * special.kv(1, lags)


@pytest.mark.parametrize("solver", [{}, {"solver": "vecchia"}, {"mesh": {"max_edge": 0.7}}],
                         ids=["exact", "vecchia", "mesh"])
def test_the_true_model_is_calibrated_against_the_field_and_the_data_stay(whittle, solver):
    result = whittle.run(study(150, {"m": {**KNOWN, **solver}}, GRID, **solver))
    assert_equal(result["/data/response"], whittle.run(study(150, **solver))["/data/response"])
    errors = result["/models/m/prediction/mean"][0] - result["/prediction/truth"][0]
    scores = errors / result["/models/m/prediction/sd"][0]
    assert_within_errors(np.mean(scores**2, axis=1), 1)
    assert_close(result["/models/m/accuracy/rmse"][0], np.sqrt(np.mean(errors**2, axis=1)))
    assert_equal(result["/models/m/accuracy/coverage"][0], np.mean(abs(scores) < 1.959964, axis=1))


def test_accuracy_under_a_log_link_is_that_of_the_lognormal(whittle):
    logs = {"transform": "log", "fix": {**FIX, "sd": 0.8}}
    result = whittle.run(study(3, {"m": {**KNOWN, **logs}}, GRID, **logs))
    truth, median, mean = (result[path][0] for path in (
        "/prediction/truth", "/models/m/prediction/median", "/models/m/prediction/mean"))
    sd = np.sqrt(2 * np.log(mean / median))
    score = np.log(truth / median) / sd
    crps = truth * (2 * stats.norm.cdf(score) - 1) - 2 * mean * (
        stats.norm.cdf(score - sd) + stats.norm.cdf(sd / np.sqrt(2)) - 1)
    assert_close(result["/models/m/accuracy/crps"][0], crps.mean(axis=1), rtol=5e-3)
    assert_equal(result["/models/m/accuracy/coverage"][0], np.mean(abs(score) < 1.959964, axis=1))


def test_heavy_tailed_noise_is_students_with_the_stated_sd(whittle):
    config = study(4, noise_df=3, fields="none", fix={"noise_sd": 2}, locations=2000)
    del config["data"]["simulate"]["anisotropy"]
    noise = whittle.run(config)["/data/response"].ravel()
    assert stats.kstest(noise / 2 * np.sqrt(3), stats.t(3).cdf).pvalue > 0.001
    assert "above 2" in whittle.refusal(study(1, noise_df=2))


def test_clustered_and_preferential_sampling(whittle):
    clustered = {"count": 20, "clusters": {"count": 1, "spread": 0.02}}
    points = whittle.run(study(60, locations=clustered))["/data/coordinates"][0]
    assert_close(np.median(points.std(axis=1, ddof=1)), 0.02, rtol=0.1)
    assert stats.kstest(points.mean(axis=1).ravel(), stats.uniform(0, 10).cdf).pvalue > 0.001
    # Tilting independent normals by exp(b z) moves their mean to b. A twentieth of them is taken, which costs a little.
    short = {**FIX, "range": 0.01}
    result = whittle.run(study(60, locations={"count": 20, "preference": 0.5}, fix=short))
    assert_within_errors(result["/data/response"][0].mean(axis=1) / 1.5, 0.49)


def test_a_confounded_covariate_biases_least_squares_by_the_known_amount(whittle):
    short = {**FIX, "range": 0.01}
    models = {"plain": {"fields": "none", "method": "reml", "covariates": ["w", "w^2"]}}
    result = whittle.run(study(100, models, GRID, fix=short, covariates=["w"], coefficients=[1, 2], locations=60,
                               random_covariates={"w": {"mean": 0, "sd": 3, "correlation": 0.6}}))
    assert list(result["/summary/plain/coefficients/name"][0]) == ["1", "w", "w^2"]
    errors = result["/models/plain/coefficients/estimate"][0] - [1, 2, 0]
    assert_within_errors(errors[:, 1], 0.6 * 1.5 / 3)
    assert_close(result["/summary/plain/bias/coefficients"][0], errors.mean(axis=0))
    assert_close(result["/summary/plain/rmse/coefficients"][0], np.sqrt(np.mean(errors**2, axis=0)))
    assert_close(result["/summary/plain/coverage/coefficients"][0],
                 np.mean(abs(errors) < 1.959964 * result["/models/plain/coefficients/sd"][0], axis=0))
    # At the places the covariate explains as much of the field, and leaves sd * sqrt(1 - 0.6^2).
    assert 1.2 < result["/summary/plain/accuracy/rmse"] < 1.3


def test_a_random_covariate_with_a_range_is_a_matern_field(whittle):
    result = whittle.run(study(40, random_covariates={"w": {"mean": 5, "sd": 2, "range": 6}}))
    white = [np.linalg.solve(np.linalg.cholesky(matern(points, points, 6)), (w - 5) / 2)
             for points, w in zip(result["/data/coordinates"][0], result["/data/table/numbers/2"][0])]
    assert stats.kstest(np.ravel(white), "norm").pvalue > 0.001


def test_stated_surfaces_are_the_same_in_every_replicate_and_are_stored(whittle):
    result = whittle.run(study(200, {"m": KNOWN}, fix={**FIX, "noise_sd": 0},
                               surfaces={"sd": "x / 5 - 1", "range": "y / 10"}))
    assert np.isnan(result["/summary/m/bias/sd"]) and result["/summary/m/bias/noise_sd"] == pytest.approx(0.3)
    x, y = np.moveaxis(result["/data/coordinates"][0], -1, 0)
    assert_close(result["/truth/local/sd"][0], 1.5 * np.exp(x / 5 - 1))
    assert_close(result["/truth/local/range"][0], 4 * np.exp(y / 10))
    scores = result["/data/response"][0] / (1.5 * np.exp(x / 5 - 1))
    for half in (x < 5, x >= 5):
        assert_within_errors(np.sum(half * scores**2, axis=1) / half.sum(axis=1), 1)


def test_parameters_on_another_scale_are_not_compared(whittle):
    quick = {"anisotropy": False, "method": "ml", "profile": False, "starts": 1}
    models = {"counts": {**quick, "family": "poisson"}, "plain": quick}
    result = whittle.run(study(5, models, family="poisson", coefficients=[2], fix={"range": 4, "sd": 1}))
    for path in ("bias/sd", "coverage/sd", "bias/coefficients"):
        assert np.isfinite(result[f"/summary/counts/{path}"]).all() and np.isnan(result[f"/summary/plain/{path}"]).all()
    assert np.isfinite(result["/summary/plain/bias/range"]) and "other scale" in whittle.last.stdout


def test_exports_and_the_report_compare_scenarios_and_survive_wild_estimates(whittle):
    (whittle.folder / "wild.py").write_text(
        "def fit(data, places, seed):\n    z = 8e200 if seed % 7 == 0 and len(data) == 10 else data.z.mean()\n"
        "    return {'estimate': {'intercept': z}, 'interval': {'intercept': (z - 1, z + 1)}}\n")
    config = study(30, {"gls": KNOWN, "a_b": {"call": "wild.py:fit"}})
    config["study"]["vary"] = {"data.simulate.locations": [10, 20, 40], "data.simulate.fix.sd": [1, 2, 3],
                               "data.simulate.fix.range": [2, 4]}
    result = whittle.run(config)
    whittle("export", "result.h5", "--to", "out")
    estimates, performance = (pd.read_csv(whittle.folder / "out" / f"{name}.csv")
                              for name in ("estimates", "performance"))
    bias = (estimates.estimate - estimates.truth).groupby([estimates.scenario, estimates.model], sort=False).mean()
    assert len(bias) == 36 and bias.max() > 1e190
    assert_close(performance[performance.measure == "bias"].value, bias)
    assert_close(bias[:, "gls"], result["/summary/gls/bias/coefficients"][:, 0])
    lines = [line for line in (whittle.folder / "out" / "performance.tex").read_text().splitlines() if " & " in line]
    assert len({line.count("&") for line in lines}) == 1 and sum(r"intercept & a\_b" in line for line in lines) == 18
    whittle("report", "result.h5", "--to", "page.html")
    page = (whittle.folder / "page.html").read_text()
    assert page.index("<table") < page.index("Across scenarios") < page.index("Nested loop") < page.index("Zip plot")
    assert page.count("<figure") < 40 and "Wild values" in page
    assert not re.search(r"<text[^>]*>[^<]*e\+\d{2}", page)
