"""Families, transforms and areas, against NumPy, brute force and each other's solvers."""
import numpy as np
import pytest
import yaml
from scipy import optimize, special, stats

import dense
import latent
from harness import DATA, assert_close, assert_identical, load
from test_export import rows as csv_rows

FIELD = {"range": 4, "sd": 0.8}
OWN = {"poisson": {}, "negative-binomial": {"shape": 3}, "binomial": {}, "gamma": {"shape": 2},
       "tweedie": {"dispersion": 1.5, "power": 1.4}}
ZINC = {"file": str(DATA / "meuse.csv"), "coordinates": ["x", "y"], "response": "zinc"}


class Case:
    """Rows in five clusters, some at one place."""

    def __init__(self, whittle, family, rows=60, level=0.7, trials=6, field=FIELD):
        rng = np.random.default_rng(1)
        self.points = rng.uniform(1, 9, (5, 2))[rng.integers(5, size=rows)] + rng.normal(0, 1, (rows, 2))
        self.points[:3] = self.points[3]
        self.family, self.own = family, OWN[family]
        self.offset = rng.uniform(-0.5, 0.5, rows)
        self.trials = rng.integers(1, trials + 1, rows)
        self.y = latent.draw(family, rng, level + self.offset + dense.field(self.points, 2, **field), self.trials,
                             **self.own)
        self.data = whittle.table(x=self.points[:, 0], y=self.points[:, 1], z=self.y, o=self.offset, n=self.trials)
        self.model = {"family": family, "offset": "o", "anisotropy": False, "method": "ml",
                      **({"trials": "n"} if family == "binomial" else {})}
        self.fixed = {**self.model, "fix": {**field, **self.own}}

    def density(self, eta):
        return latent.log_density(self.family, self.y, eta, self.trials, **self.own)

    def covariance(self, noise_sd=0.0, **field):
        return dense.matern(self.points, self.points, **(field or FIELD)) + noise_sd**2 * np.eye(len(self.y))


@pytest.mark.parametrize("family", OWN)
def test_the_likelihood_is_that_of_laplace(whittle, family):
    case = Case(whittle, family)
    noisy = {**case.fixed, "fix": {**case.fixed["fix"], "noise_sd": 0.3}}
    result = whittle.run({"data": case.data, "models": {
        "ml": noisy, "reml": {**noisy, "method": "reml", "approximation": "laplace"},
        "vecchia": {**noisy, "neighbours": 59}}})
    covariance = case.covariance(0.3)
    best = optimize.minimize_scalar(lambda b: -latent.laplace(case.density, case.offset + b, covariance)[0], (0, 1),
                                    tol=1e-5)
    for name in ("ml", "vecchia"):
        assert_close(result[f"/models/{name}/log_likelihood"], -best.fun, atol=1e-5)
        assert_close(result[f"/models/{name}/coefficients/estimate"], [best.x], atol=1e-3)
    # A flat coefficient is the limit of a normal one.
    wide = latent.laplace(case.density, case.offset + best.x, covariance + 1e4)[0]
    assert_close(result["/models/reml/log_likelihood"], wide + np.log(2 * np.pi * 1e4 * 60) / 2, atol=1e-3)


def test_solvers_agree_as_they_are_refined(whittle):
    case = Case(whittle, "negative-binomial", rows=250, level=1.5)
    solvers = {"exact": {}, "few": {"neighbours": 4}, "many": {"neighbours": 40},
               "coarse": {"mesh": {"max_edge": 1.5}}, "fine": {"mesh": {"max_edge": 0.25, "margin": 8}}}
    result = whittle.run({"data": case.data, "validate": {"method": "loo"}, "predict": {"grid": {"cells": [6, 6]}},
                          "models": {name: {**case.model, "starts": 1, **keys} for name, keys in solvers.items()}})
    for path in ("log_likelihood", "estimate/range", "estimate/shape", "prediction/mean", "prediction/sd",
                 "validation/mean"):
        exact = result[f"/models/exact/{path}"]
        gap = {name: np.sqrt(np.mean((result[f"/models/{name}/{path}"] / exact - 1) ** 2)) for name in solvers}
        assert gap["many"] < min(0.01, gap["few"]) and gap["fine"] < min(0.05, gap["coarse"]), (path, gap)


@pytest.mark.parametrize("family", OWN)
def test_a_new_observation_has_the_mixed_distribution(whittle, family):
    """Far from the data and with no trend, the predictor has its prior."""
    case = Case(whittle, family)
    offsets, trials = np.array([-1.0, 1.0, 1.5 if family == "binomial" else 6.0]), np.array([1, 9, 400])
    rng = np.random.default_rng(3)
    draws = latent.draw(family, rng, offsets + 0.8 * rng.normal(size=(1_000_000, 3)), trials, **case.own)
    whittle.table("far.csv", x=[1e3] * 3, y=[0, 1e3, 2e3], z=draws[0], o=offsets, n=trials)
    levels, thresholds = [0.1, 0.5, 0.9], [0, 2, 300]
    result = whittle.run({"data": case.data, "models": {"m": {**case.fixed, "trend": "none"}}, "predict": {
        "file": "far.csv", "extrapolate": True, "quantiles": levels, "exceed": thresholds}})
    found = {name: result[f"/models/m/prediction/{name}"] for name in
             ("mean", "sd_observation", "quantiles", "exceedance", "rows/crps", "rows/pit")}
    assert_close(found["mean"], draws.mean(axis=0), rtol=0.01)
    assert_close(found["sd_observation"], draws.std(axis=0), rtol=0.02)
    assert_close(found["exceedance"], (draws[..., None] > thresholds).mean(axis=0), atol=0.003)
    assert_close(found["quantiles"], np.quantile(draws, levels, axis=0, method="inverted_cdf").T, rtol=0.015)
    crps = abs(draws - draws[0]).mean(axis=0) - abs(draws[1:] - draws[:-1]).mean(axis=0) / 2
    assert_close(found["rows/crps"], crps, rtol=0.015)
    assert np.all(found["rows/pit"] > (draws < draws[0]).mean(axis=0) - 0.003)
    assert np.all(found["rows/pit"] < (draws <= draws[0]).mean(axis=0) + 0.003)


def test_likelihood_and_map_against_brute_force(whittle):
    case = Case(whittle, "poisson", rows=25, level=0)
    covariance = case.covariance() + 1e-9 * np.eye(25)
    _, mode = latent.laplace(case.density, case.offset, covariance)
    root = np.linalg.cholesky(covariance)
    proposal = stats.multivariate_normal(root.T @ (case.y - np.exp(mode)),
                                         1.1 * np.linalg.inv(np.eye(25) + root.T * np.exp(mode) @ root), seed=1)
    white = proposal.rvs(200_000)
    eta = case.offset + white @ root.T
    log_weights = case.density(eta).sum(axis=1) + stats.norm.logpdf(white).sum(axis=1) - proposal.logpdf(white)
    weights = special.softmax(log_weights)
    result = whittle.run({"data": case.data, "models": {"m": {**case.fixed, "trend": "none"}},
                          "validate": {"method": "loo"}, "predict": {"file": "data.csv", "areas": True}})
    corrected = result["/models/m/log_likelihood"] + result["/models/m/laplace/correction"]
    assert_close(corrected, special.logsumexp(log_weights) - np.log(len(eta)), atol=0.05)
    assert_close(result["/models/m/prediction/mean"], weights @ np.exp(eta), rtol=0.04)
    totals = np.exp(eta).sum(axis=1)
    assert_close(result["/models/m/areas/total/mean"], [weights @ totals], rtol=0.02)
    assert_close(result["/models/m/areas/total/sd"], [np.sqrt(np.cov(totals, aweights=weights))], rtol=0.12)
    for row in range(0, 25, 7):
        # The prior is a safe proposal here, where the posterior with the row would not be.
        others = np.arange(25) != row
        eta = case.offset + np.random.default_rng(row).normal(size=(1_000_000, 25)) @ root.T
        without = special.softmax((case.y * eta - np.exp(eta))[:, others].sum(axis=1))
        assert_close(result["/models/m/validation/mean"][row], without @ np.exp(eta[:, row]), rtol=0.08)


def test_sparse_binary_data_are_flagged_and_counts_are_not(whittle):
    for family, level in (("binomial", -2.5), ("poisson", 3)):
        case = Case(whittle, family, rows=700, level=level, trials=1, field={"range": 0.6, "sd": 2})
        model = {**case.model, "fix": {"range": 0.6}, "starts": 1}
        assert ("/models/m/warned/laplace" in whittle.run({"data": case.data, "models": {"m": model}})) == (level < 0)


@pytest.mark.parametrize("transform", ["log", "sqrt", "box-cox"])
def test_a_transform_adds_its_jacobian(whittle, transform):
    x, y, zinc = np.genfromtxt(DATA / "meuse.csv", delimiter=",", names=True, usecols=("x", "y", "zinc"), unpack=True)
    points = np.column_stack([x, y])
    zinc = zinc**0.25 if transform == "box-cox" else zinc
    model = {"transform": transform, "method": "ml", "anisotropy": False, "profile": False}
    # Skewed the other way, so that the best power lies inside its range.
    values = zinc.max() * 1.2 - zinc if transform == "box-cox" else zinc
    values = values**3 if transform == "box-cox" else values
    result = whittle.run({"data": whittle.table(x=x, y=y, z=values), "models": {"m": model}})

    def cost(theta):
        power = {"log": 0, "sqrt": 0.5}.get(transform, theta[2])
        correlation = dense.matern(points, points, range=np.exp(theta[0])) + np.exp(theta[1]) * np.eye(len(x))
        z, ones = special.boxcox(values, power), np.ones((len(x), 1))
        inverse = np.linalg.inv(correlation)
        residual = z - inverse.sum(axis=0) @ z / inverse.sum()
        variance = residual @ inverse @ residual / len(z)
        return -dense.log_likelihood(variance * correlation, ones, z) - (power - 1) * np.log(values).sum()

    best = optimize.minimize(cost, [7, -3, 0.5], method="L-BFGS-B")
    assert_close(result["/models/m/log_likelihood"], -best.fun, atol=2e-3)
    if transform == "box-cox":
        assert 0.1 < best.x[2] < 1.9
        assert_close(result["/models/m/estimate/power"], best.x[2], atol=0.01)


def test_scores_under_log_are_those_of_a_lognormal(whittle):
    model = {"fix": {"range": 900, "ratio": 1, "sd": 0.7, "noise_sd": 0.3}}
    config = {"data": ZINC, "models": {"m": {**model, "transform": "log"}}, "validate": {"method": "loo"}}
    own = whittle.run(config)
    logs = whittle.run({**config, "data": {**ZINC, "response": "log(zinc)"}, "models": {"m": model}})
    mean, sd, zinc = logs["/models/m/validation/mean"], logs["/models/m/validation/sd"], own["/data/response"]
    z, expected = (np.log(zinc) - mean) / sd, np.exp(mean + sd**2 / 2)
    crps = zinc * (2 * special.ndtr(z) - 1) - 2 * expected * (special.ndtr(z - sd) + special.ndtr(sd / 2**0.5) - 1)
    assert_close(own["/models/m/validation/mean"], expected)
    assert_close(own["/models/m/validation/rows/crps"], crps, rtol=1e-3)
    assert own["/models/m/validation/coverage"] == logs["/models/m/validation/coverage"]


def test_areas_of_polygons_at_each_time(whittle):
    rng = np.random.default_rng(1)
    x, y, z = rng.uniform(0, 10, (3, 40))
    data = {**whittle.table(x=x, y=y, z=z, t=rng.integers(1, 3, 40)), "time": "t"}
    whittle.table("plots.csv", plot=["b"] * 4 + ["a"] * 3, x=[0, 4, 4, 0, 5, 9.5, 9.5], y=[0, 0, 4, 4, 5, 5, 9.5])
    model = {"in_time": "independent", "fix": {"range": 4, "ratio": 1, "sd": 2, "noise_sd": 1}}
    grid = {"x": [0, 10], "y": [0, 10], "step": 2, "time": [1, 2]}
    result = whittle.run({"data": data, "models": {"m": model}, "simulate": {"draws": 3000}, "predict": {
        "grid": grid, "exceed": [5], "areas": {"polygons": "plots.csv", "name": "plot"}}})
    areas = {path.split("by_time/")[1]: value for path, value in result.items() if "/areas/by_time/" in path}
    assert list(zip(areas["name"], areas["time"], areas["size"])) == [("a", 1, 10.125), ("a", 2, 10.125), ("b", 1, 16),
                                                                      ("b", 2, 16)]
    inside = (result["/prediction/coordinates"] <= 4).all(axis=1) & (result["/prediction/time"] == 2)
    sizes = np.where(result["/prediction/coordinates"][inside] == 2, 2, 1).prod(axis=1)
    assert_close(areas["total/mean"][3], result["/models/m/prediction/mean"][inside] @ sizes)
    assert_close(areas["total/sd"][3], (result["/models/m/simulation/draws"][:, inside] @ sizes).std(), rtol=0.08)
    whittle("export", "result.h5", "--to", "out")
    assert len(csv_rows(whittle.folder / "out" / "areas.csv")) == 6
    assert (whittle.folder / "out" / "m-above_5.tif").exists()
    whittle("report", "result.h5", "--to", "report.html")
    assert "above 5" in (whittle.folder / "report.html").read_text()


@pytest.mark.parametrize("keys", [{"samples": 100}, {"method": "ml", "neighbours": 10, "profile": True},
                                  {"method": "reml", "mesh": {"max_edge": 1.5}}])
def test_ranks_and_storage_leave_no_trace(whittle, keys):
    case = Case(whittle, "negative-binomial", rows=40)
    predict = {"file": "data.csv", "areas": True, "quantiles": [0.5], "draws": 4}
    models = {"m": {**case.model, "method": "bayes", **keys},
              "power": {"transform": "sqrt", "method": "ml", "anisotropy": False, "profile": False}}
    config = {"data": case.data, "models": models, "predict": predict,
              "validate": {"method": "kfold", "folds": 2, "draws": 4}}
    one = whittle.run(config)
    for ranks in (2, 3):
        assert_identical(one, whittle.run(config, ranks=ranks), nan=["/models/*"])
    whittle("predict", "result.h5", "--at", "data.csv", "--output", "again.h5", "--set=predict.areas=true")
    again = load(whittle.folder / "again.h5")
    for path in ("m/prediction/mean", "m/areas/sd", "power/prediction/sd_observation"):
        assert_close(again[f"/models/{path}"], one[f"/models/{path}"], rtol=1e-12)


@pytest.mark.parametrize("family", OWN)
def test_simulated_data_have_the_family(whittle, family):
    own = OWN[family]
    truth = {"family": family, "fix": {"range": 1, "ratio": 1, "sd": 1e-6, **own}, "neighbours": 1,
             **({"trials": 7} if family == "binomial" else {})}
    result = whittle.run({"data": {"simulate": {"domain": {"x": [0, 1], "y": [0, 1]}, "locations": 5000,
                                                "coefficients": [1], **truth}}})
    expected = latent.draw(family, np.random.default_rng(1), np.ones(50_000), 7, **own)
    assert stats.ks_2samp(result["/data/response"], expected).pvalue > 1e-3


@pytest.mark.parametrize("value, model, words", [
    (-1, {"family": "poisson"}, ["line 6", "negative"]),
    (0.5, {"family": "negative-binomial"}, ["line 6", "whole number", "offset"]),
    (11, {"family": "binomial", "trials": 10}, ["line 6", "cannot pass its trials"]),
    (0, {"family": "gamma"}, ["line 6", "tweedie"]),
    (0, {"transform": "log"}, ["line 6", "above 0"]),
    (0, {"family": "poisson", "covariates": ["factor(soil)"]}, ["'factor(soil)peat' separates", "line 6"]),
    (1, {"family": "binomial", "trials": "z"}, ["separates"]),
    (1, {"family": "poisson", "transform": "log"}, ["choose one"]),
    (1, {"family": "poisson", "fix": {"shape": 1}}, ["fix.shape", "no such parameter"]),
    (1, {"family": "poisson", "method": "variogram"}, ["use reml"]),
])
def test_bad_input_names_its_line(whittle, value, model, words):
    x, y = np.random.default_rng(1).uniform(0, 9, (2, 20))
    z, soil = 1.0 + np.arange(20) % 7, ["clay"] * 20
    z[4], soil[4] = value, "peat"
    message = whittle.refusal({"data": whittle.table(x=x, y=y, z=z, soil=soil), "models": {"m": model}})
    assert all(word in message for word in words), message


@pytest.mark.parametrize("family, key, proposed", [
    ("poisson", "family", "negative-binomial"), ("binomial", "family", "binomial"), ("tweedie", "family", "tweedie"),
    ("gamma", "transform", "log")])
def test_init_proposes_a_model_beside_the_plain_one(whittle, family, key, proposed):
    case = Case(whittle, family, trials=1)
    whittle.table(x=case.points[:, 0], y=case.points[:, 1], v=case.y)
    config = yaml.safe_load(whittle("init", "data.csv").stdout)
    assert [model.get(key) for model in config["models"].values()][:3] == [None, None, proposed]
    whittle("check", whittle.config(config))


def test_fields_can_share_their_range(whittle):
    rng = np.random.default_rng(1)
    points, time = rng.uniform(0, 10, (90, 2)), rng.integers(3, size=90)

    def covariance(x):
        return dense.matern(points, points, range=x[0]) * (x[1] ** 2 + x[2] ** 2 * np.equal.outer(time, time))

    values = np.linalg.cholesky(covariance([4, 1, 0.7]) + 0.04 * np.eye(90)) @ rng.normal(size=90)
    model = {"shared_range": True, "anisotropy": False, "fix": {"noise_sd": 0.2},
             "fields": {"a": {"in_time": "constant"}, "b": {"in_time": "independent"}}}
    result = whittle.run({"data": {**whittle.table(x=points[:, 0], y=points[:, 1], z=values, t=time), "time": "t"},
                          "models": {"m": {**model, "method": "ml"}, "bayes": {**model, "samples": 100}}})
    best = optimize.minimize(lambda x: -dense.log_likelihood(covariance(x) + 0.04 * np.eye(90), np.ones((90, 1)),
                                                             values),
                             [4, 1, 0.7])
    assert_close([result[f"/models/m/fields/{path}"]
                  for path in ("b/estimate/range", "a/estimate/sd", "b/estimate/sd")],
                 best.x, rtol=2e-3)
    assert_close(*(result[f"/models/bayes/fields/{label}/posterior/range"] for label in "ab"))
