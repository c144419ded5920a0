"""Hurdles, against SciPy's regressions, their parts fitted alone, and simulation."""
import numpy as np
import pytest
from scipy import optimize, special, stats

import dense
from harness import assert_close, assert_identical, load

FIELD = {"range": 4, "sd": 0.7}
# The amount's distribution before any truncation, given its predictor and its parameter, and that parameter.
AMOUNTS = {
    "gamma": (lambda eta, k: stats.gamma(k, scale=np.exp(eta) / k), {"shape": 2}),
    "lognormal": (lambda eta, sd: stats.lognorm(sd, scale=np.exp(eta)), {"noise_sd": 0.5}),
    "poisson": (lambda eta, _: stats.poisson(np.exp(eta)), {}),
    "negative-binomial": (lambda eta, k: stats.nbinom(k, k / (k + np.exp(eta))), {"shape": 2}),
}


def draw(kind, rng, chance, eta):
    law = AMOUNTS[kind][0](eta, next(iter(AMOUNTS[kind][1].values()), None))
    if not hasattr(law, "pmf"):
        return (rng.random(eta.shape) < chance) * law.rvs(random_state=rng)
    amounts = np.zeros(eta.shape)
    while (zeros := amounts == 0).any():
        amounts[zeros] = AMOUNTS[kind][0](eta[zeros], 2).rvs(random_state=rng)
    return (rng.random(eta.shape) < chance) * amounts


def survey(whittle, kind="gamma", rows=150):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (rows, 2))
    w, offset = rng.normal(size=rows), rng.uniform(-0.5, 0.5, rows)
    y = draw(kind, rng, special.expit(0.3 + w + 2 * dense.field(points, 2, **FIELD)),
             1 + 0.4 * w + offset + dense.field(points, 3, **FIELD))
    columns = {"x": points[:, 0], "y": points[:, 1], "w": w, "o": offset, "z": y}
    whittle.table("positive.csv", **{name: values[y > 0] for name, values in columns.items()})
    whittle.table("places.csv", x=[2, 5, 8], y=[3, 5, 9], w=[-1, 0, 1], o=[0, 0.2, 0])
    return whittle.table(**columns), columns


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("kind", AMOUNTS)
def test_without_fields_it_is_two_regressions(whittle, kind):
    data, columns = survey(whittle, kind)
    y, w, present = columns["z"], columns["w"], columns["z"] > 0

    def loss(theta):
        law = AMOUNTS[kind][0]((theta[2] + theta[3] * w + columns["o"])[present], np.exp(theta[4]))
        amounts = law.logpmf(y[present]) - law.logsf(0) if hasattr(law, "pmf") else law.logpdf(y[present])
        return -amounts.sum() - stats.bernoulli.logpmf(present, -np.expm1(-np.exp(theta[0] + theta[1] * w))).sum()

    best = optimize.minimize(loss, np.zeros(5))
    result = whittle.run({"data": data, "models": {"m": {
        "family": f"hurdle-{kind}", "link": "cloglog", "fields": "none", "method": "ml", "covariates": ["w"],
        "offset": "o"}}})
    assert_close(result["/models/m/log_likelihood"], -best.fun, atol=1e-3)
    assert_close(result["/models/m/aic"], 2 * best.fun + 2 * (4 + len(AMOUNTS[kind][1])), atol=2e-3)
    assert_close(result["/models/m/coefficients/estimate"], best.x[:4], atol=3e-3)


@pytest.mark.parametrize("kind", AMOUNTS)
def test_predictions_are_of_the_whole(whittle, kind):
    """Far from the data and with no trend, both predictors have their priors."""
    rng, count = np.random.default_rng(3), 400_000
    offsets = np.array([-0.5, 2.0])
    chances = special.expit(1.5 * rng.normal(size=(count, 2)))
    eta = offsets + 0.7 * rng.normal(size=(count, 2))
    draws = draw(kind, rng, chances, eta)
    expected = chances * {"gamma": np.exp(eta), "lognormal": np.exp(eta + 0.125),
                          "poisson": np.exp(eta) / -np.expm1(-np.exp(eta)),
                          "negative-binomial": np.exp(eta) / (1 - (2 / (2 + np.exp(eta))) ** 2)}[kind]
    observed = np.array([0, 3])
    whittle.table("far.csv", x=[1e3] * 2, y=[0, 1e3], z=observed, o=offsets)
    levels, thresholds = [0.3, 0.7, 0.9], [0, 1.5, 8]
    result = whittle.run({
        "data": survey(whittle, kind, 60)[0],
        "models": {"m": {"family": f"hurdle-{kind}", "trend": "none", "anisotropy": False, "offset": "o",
                         "fix": {**FIELD, **AMOUNTS[kind][1]}, "parts": {"presence": {"fix": {"sd": 1.5}}}}},
        "predict": {"file": "far.csv", "extrapolate": True, "quantiles": levels, "exceed": thresholds},
        "simulate": {"draws": 4000, "observations": True}})
    found = {path.split("/prediction/")[1]: value for path, value in result.items() if "/m/prediction/" in path}
    assert_close(found["mean"], draws.mean(axis=0), rtol=0.012)
    assert_close(found["sd"], expected.std(axis=0), rtol=0.02)
    assert_close(found["sd_observation"], draws.std(axis=0), rtol=0.03)
    assert_close(found["exceedance"], (draws[..., None] > thresholds).mean(axis=0), atol=0.004)
    assert_close(found["quantiles"], np.quantile(draws, levels, axis=0, method="inverted_cdf").T, rtol=0.02)
    assert_close(found["expected/quantiles"], np.quantile(expected, levels, axis=0).T, rtol=0.015)
    assert_close(found["rows/crps"], abs(draws - observed).mean(axis=0) - abs(draws[1:] - draws[:-1]).mean(axis=0) / 2,
                 rtol=0.015)
    assert_close(result["/models/m/parts/presence/prediction/mean"], 0.5, atol=1e-3)
    assert_close(np.median(result["/models/m/simulation/draws"], axis=0), np.median(expected, axis=0), rtol=0.06)
    assert_close((result["/models/m/simulation/observations"] == 0).mean(), 0.5, atol=0.02)


@pytest.mark.parametrize("solver", [{}, {"neighbours": 20}, {"mesh": {"max_edge": 0.8}}])
def test_each_part_is_the_model_of_its_own_rows(whittle, solver):
    data, _ = survey(whittle)
    common = {"method": "reml", "anisotropy": False, "starts": 1, **solver}
    rest = {"predict": {"file": "places.csv", "extrapolate": True}}
    whole = whittle.run({"data": data, **rest, "models": {"m": {
        **common, "family": "hurdle-gamma", "offset": "o", "covariates": ["w"],
        "parts": {"amount": {"covariates": []}}}}})
    alone = {"presence": whittle.run({"data": {**data, "response": "z > 0"}, **rest, "models": {
                 "m": {**common, "family": "binomial", "covariates": ["w"]}}}),
             "amount": whittle.run({"data": {**data, "file": "positive.csv"}, **rest, "models": {
                 "m": {**common, "family": "gamma", "offset": "o"}}})}
    # The amount's mesh covers the zeros too.
    tolerance = 0.05 if "mesh" in solver else 0.005
    for part, own in alone.items():
        for path in ("log_likelihood", "estimate/range", "estimate/sd", "prediction/mean", "prediction/sd"):
            assert_close(whole[f"/models/m/parts/{part}/{path}"], own[f"/models/m/{path}"], rtol=tolerance, label=path)
    assert_close(whole["/models/m/prediction/mean"],
                 np.prod([whole[f"/models/m/parts/{part}/prediction/mean"] for part in alone], axis=0))


def test_leave_one_out_is_near_a_fit_without_each_row(whittle):
    config = {"data": survey(whittle, rows=60)[0], "models": {"m": {
        "family": "hurdle-gamma", "anisotropy": False, "offset": "o", "fix": {**FIELD, "shape": 2}}}}
    quick = whittle.run({**config, "validate": {"method": "loo"}})
    refitted = whittle.run({**config, "validate": {"method": "kfold", "folds": 60}})
    for name in ("mean", "rows/crps"):
        gap = quick[f"/models/m/validation/{name}"] - refitted[f"/models/m/validation/{name}"]
        assert_close(gap / refitted["/models/m/validation/sd"], 0, atol=0.05, label=name)
    for name in ("rows/pit", "zeros/predicted"):
        assert_close(quick[f"/models/m/validation/{name}"], refitted[f"/models/m/validation/{name}"], rtol=0.03,
                     atol=3e-3)


def test_too_many_zeros_are_noticed_and_a_hurdle_mends_them(whittle):
    rng = np.random.default_rng(4)
    y = (rng.random(300) < 0.6) * rng.poisson(6, 300)
    result = whittle.run({"data": whittle.table(x=rng.random(300), y=rng.random(300), z=y),
                          "validate": {"method": "loo"},
                          "models": {name: {"family": name, "fields": "none"} for name in ("poisson",
                                                                                           "hurdle-poisson")}})
    assert result["/models/poisson/validation/zeros/observed"] == (y == 0).sum()
    assert_close(result["/models/poisson/validation/zeros/predicted"], 300 * np.exp(-y.mean()), rtol=0.03)
    assert any("rows are 0" in text and "hurdle" in text for text in result["/models/poisson/warnings"])
    assert_close(result["/models/hurdle-poisson/validation/zeros/predicted"], (y == 0).sum(), rtol=0.01)
    assert "/models/hurdle-poisson/warnings" not in result
    assert stats.kstest(result["/models/hurdle-poisson/validation/residual"], "norm").pvalue > 0.01


def test_a_trace_is_present_and_has_a_normal_residual(whittle):
    rng = np.random.default_rng(5)
    y = (rng.random(600) < 0.5) * rng.lognormal(size=600)
    result = whittle.run({
        "data": whittle.table(x=rng.random(600), y=rng.random(600),
                              z=["<1" if 0 < value < 1 else value for value in y]),
        "models": {"m": {"family": "hurdle-lognormal", "fields": "none", "method": "ml"}},
        "validate": {"method": "loo"}})
    assert_close(result["/models/m/coefficients/estimate"][0], special.logit(np.mean(y > 0)), atol=1e-3)
    assert stats.kstest(result["/models/m/validation/residual"], "norm").pvalue > 0.01


def test_ranks_and_stored_fits_give_the_same_answers(whittle):
    predict = {"file": "places.csv", "extrapolate": True, "areas": True, "cell_size": 1}
    config = {"data": survey(whittle, rows=80)[0], "predict": predict, "validate": {"method": "loo"}, "models": {"m": {
        "family": "hurdle-lognormal", "method": "bayes", "samples": 100, "anisotropy": False, "offset": "o",
        "parts": {"presence": {"fields": "none", "covariates": ["smooth(w)"]}}}}}
    result = whittle.run(config)
    for ranks in (2, 3):
        assert_identical(result, whittle.run(config, ranks=ranks, output="ranks.h5"), nan=["*"])
    whittle("predict", "result.h5", "--at", "places.csv", "--output", "again.h5",
            *(f"--set=predict.{key}" for key in ("extrapolate=true", "areas=true", "cell_size=1")))
    again = load(whittle.folder / "again.h5")
    for path in ("prediction/mean", "prediction/sd", "parts/presence/prediction/mean", "areas/total/mean"):
        assert_close(again[f"/models/m/{path}"], result[f"/models/m/{path}"], rtol=1e-3)
    whittle("report", "result.h5", "--to", "result.html")
    assert "presence" in (whittle.folder / "result.html").read_text()


def test_a_study_recovers_the_truth_of_each_part(whittle):
    result = whittle.run({
        "data": {"simulate": {"domain": {"x": [0, 1], "y": [0, 1]}, "locations": {"count": 400}, "fields": "none",
                              "family": "hurdle-negative-binomial", "fix": {"shape": 2},
                              "parts": {"presence": {"coefficients": [-0.5]}, "amount": {"coefficients": [1.2]}}}},
        "models": {"m": {"family": "hurdle-negative-binomial", "fields": "none", "method": "ml"}},
        "study": {"replicates": 30}})
    assert_close(result["/models/m/coefficients/estimate"][0].mean(axis=0), [-0.5, 1.2], atol=0.06)
    assert_close(result["/models/m/coefficients/truth"][0, 0], [-0.5, 1.2])
    assert_close(np.median(result["/models/m/parts/amount/estimate/shape"]), 2, rtol=0.25)


@pytest.mark.parametrize("response, model, words", [
    ("z + 1", {}, ["no response is 0", "family: gamma"]),
    ("z * (z == max(z))", {}, ["too few rows", "binomial"]),
    ("z - 0.5", {}, ["line", "negative"]),
    ("z", {"family": "hurdle-poisson"}, ["line", "whole number"]),
    ("z * (w < 1)", {"covariates": ["factor(w > 1)"]}, ["line", "the amount has no rows"]),
    ("z", {"parts": {"amount": {"method": "ml"}}}, ["parts.amount.method", "whole model"]),
    ("z", {"parts": {"amount": {"link": "probit"}}}, ["link", "can have log"]),
    ("z", {"family": "gamma", "parts": {"amount": {}}}, ["parts", "only a hurdle"]),
])
def test_what_a_hurdle_cannot_have_is_refused(whittle, response, model, words):
    message = whittle.refusal({"data": {**survey(whittle)[0], "response": response},
                               "models": {"m": {"family": "hurdle-gamma", **model}}})
    assert all(word in message for word in words), message
