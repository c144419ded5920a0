"""Censored rows, against sampling of their true posterior and against SciPy's distributions."""
import numpy as np
import pytest
from scipy import optimize, special, stats

import dense
import latent
from harness import assert_close, assert_equal, assert_identical, load

FIELD = {"range": 4, "sd": 1}
INF = np.inf


def clusters(rng, rows):
    return rng.uniform(1, 9, (5, 2))[rng.integers(5, size=rows)] + rng.normal(0, 1, (rows, 2))


def cells(values, lower=-INF, upper=INF):
    """As a laboratory writes what lies outside the range that it can measure."""
    return [f"<{a!r}" if y < a else f">{b!r}" if y > b else repr(y)
            for y, a, b in zip(*(part.tolist() for part in np.broadcast_arrays(values, lower, upper)))]


def below_limits(mean, covariance, limits, count=40_000):
    """Draws of a normal vector given that it lies below the limits, their weights, and its log probability (GHK)."""
    rng, root = np.random.default_rng(5), np.linalg.cholesky(covariance)
    normals, log_weights = np.zeros((count, len(mean))), np.zeros(count)
    for k, limit in enumerate(limits):
        log_mass = special.log_ndtr((limit - mean[k] - normals @ root[k]) / root[k, k])
        normals[:, k] = special.ndtri_exp(log_mass + np.log(rng.random(count)))
        log_weights += log_mass
    return mean + normals @ root.T, special.softmax(log_weights), special.logsumexp(log_weights) - np.log(count)


def propagated_log_mass(mean, covariance, limits):
    """The same log probability by expectation propagation, with one Gaussian term for each limit."""
    values, variances = limits - mean, np.ones(len(mean))
    for _ in range(200):
        inverse = np.linalg.inv(covariance + np.diag(variances))
        centre, spread = values - inverse @ values / np.diag(inverse), 1 / np.diag(inverse) - variances
        z = (limits - mean - centre) / np.sqrt(spread)
        hazard = np.exp(stats.norm.logpdf(z) - special.log_ndtr(z))
        shrinkage = np.maximum(hazard * (z + hazard), 1e-9)
        terms = special.log_ndtr(z) - stats.norm.logpdf(values, centre, np.sqrt(spread + variances))
        found = terms.sum() - (values @ inverse @ values - np.linalg.slogdet(inverse / (2 * np.pi))[1]) / 2
        weights = shrinkage / (spread * (1 - shrinkage))
        slopes = weights * (centre - np.sqrt(spread) * hazard / shrinkage) + values / variances
        variances = 2 / (weights + 1 / variances)
        values = slopes * variances / 2
    return found


class Posterior:
    """Of a field with no trend, whose rows are measured or lie below their limits."""

    def __init__(self, points, values, limits, noise_sd):
        self.points, hidden = points, values < limits
        self.covariance = dense.matern(points, points, **FIELD) + noise_sd**2 * np.eye(len(values))
        known, cross = self.covariance[~hidden][:, ~hidden], self.covariance[hidden][:, ~hidden]
        gain = np.linalg.solve(known, cross.T).T
        given = gain @ values[~hidden], self.covariance[hidden][:, hidden] - gain @ cross.T, limits[hidden]
        drawn, self.weights, log_mass = below_limits(*given)
        self.log_likelihood = stats.multivariate_normal(cov=known).logpdf(values[~hidden]) + log_mass
        self.propagated = self.log_likelihood - log_mass + propagated_log_mass(*given)
        self.rows = np.tile(values, (len(drawn), 1))
        self.rows[:, hidden] = drawn

    def at(self, places):
        cross = dense.matern(self.points, places, **FIELD)
        kriging = np.linalg.solve(self.covariance, cross)
        means = self.rows @ kriging
        mean = self.weights @ means
        return mean, np.sqrt(1 - np.sum(kriging * cross, axis=0) + self.weights @ (means - mean) ** 2)


@pytest.mark.parametrize("share, noise_sd", [(0.3, 0.3), (0.7, 0.3), (0.7, 0.03)])
def test_the_likelihood_and_the_map_are_those_of_the_true_posterior(whittle, share, noise_sd):
    rng = np.random.default_rng(1)
    points, places = clusters(rng, 50), clusters(rng, 12)
    values = dense.field(points, 2, noise_sd, **FIELD)
    limits = np.quantile(values, share) + rng.choice([-0.1, 0.1], 50)
    whittle.table("places.csv", x=places[:, 0], y=places[:, 1])
    model = {"method": "ml", "trend": "none", "anisotropy": False, "fix": {**FIELD, "noise_sd": noise_sd}}
    solvers = {"exact": {}, "vecchia": {"neighbours": 49}, "spde": {"mesh": {"max_edge": 0.12, "margin": 8}}}
    if noise_sd < 0.1:
        del solvers["spde"]
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=cells(values, limits)),
                          "models": {name: {**model, **keys} for name, keys in solvers.items()},
                          "predict": {"file": "places.csv", "extrapolate": True}})
    truth = Posterior(points, values, limits, noise_sd)
    # The method's own error, as the manual states it.
    assert_close(truth.propagated, truth.log_likelihood, atol=0.01 * np.sum(values < limits))
    mean, sd = truth.at(places)
    for name in solvers:
        assert_close(result[f"/models/{name}/log_likelihood"], truth.propagated, atol=0.3 if name == "spde" else 2e-3)
        assert_close((result[f"/models/{name}/prediction/mean"] - mean) / sd, 0, atol=0.06, label=name)
        assert_close(result[f"/models/{name}/prediction/sd"], sd, rtol=0.06, label=name)


def tweedie_cdf(y, mu, dispersion, power):
    rate, each, scale = latent.tweedie_terms(mu[:, None], dispersion, power)
    counts = np.arange(1, 150)
    return np.exp(-rate[:, 0]) + np.sum(stats.poisson.pmf(counts, rate) * stats.gamma.cdf(y, counts * each,
                                                                                          scale=scale), 1)


class Tweedie:
    def __init__(self, mu, dispersion, power):
        self.eta, self.own = np.log(mu), {"dispersion": dispersion, "power": power}

    def rvs(self, random_state):
        return latent.draw("tweedie", random_state, self.eta, **self.own)

    def cdf(self, y):
        return tweedie_cdf(y, np.exp(self.eta), **self.own)

    def logpdf(self, y):
        return latent.log_density("tweedie", y, self.eta, **self.own)


# The keys of a model, its distribution given the predictor and one parameter, that parameter, and two limits.
REGRESSIONS = {
    "gaussian": ({}, stats.norm, ("noise_sd", 0.7), 0.8, 2),
    "log": ({"transform": "log"}, lambda eta, sd: stats.lognorm(sd, scale=np.exp(eta)), ("noise_sd", 0.7), 2, 7),
    "student": ({"family": "student", "fix": {"degrees": 4}}, lambda eta, sd: stats.t(4, eta, sd), ("noise_sd", 0.7),
                0.8, 2),
    "gamma": ({"family": "gamma"}, lambda eta, k: stats.gamma(k, scale=np.exp(eta) / k), ("shape", 2), 2, 7),
    "poisson": ({"family": "poisson"}, lambda eta, _: stats.poisson(np.exp(eta)), None, 2, 6),
    "negative-binomial": ({"family": "negative-binomial"}, lambda eta, k: stats.nbinom(k, k / (k + np.exp(eta))),
                          ("shape", 3), 2, 6),
    "binomial": ({"family": "binomial", "trials": 9, "link": "probit"}, lambda eta,
                 _: stats.binom(9, special.ndtr(eta)),
                 None, 7, 8),
    "beta": ({"family": "beta"}, lambda eta, k: stats.beta(k * special.expit(eta), k * special.expit(-eta)),
             ("precision", 8), 0.6, 0.9),
    "tweedie": ({"family": "tweedie", "fix": {"power": 1.4}}, lambda eta, d: Tweedie(np.exp(eta), d, 1.4),
                ("dispersion", 1.5), 1.5, 7),
}


@pytest.mark.parametrize("name", REGRESSIONS)
def test_without_a_field_it_is_a_censored_regression(whittle, name):
    keys, distribution, own, lower, upper = REGRESSIONS[name]
    rng = np.random.default_rng(2)
    w = rng.normal(size=200)
    start = [1, 0.5] + ([np.log(own[1])] if own else [])

    def given(theta):
        return distribution(theta[0] + theta[1] * w, np.exp(theta[-1]))

    def loss(theta):
        law = given(theta)
        is_count = hasattr(law, "logpmf")
        terms = np.where(y < lower, np.log(law.cdf(lower - is_count)),
                         np.where(y > upper, np.log1p(-law.cdf(upper)), law.logpmf(y) if is_count else law.logpdf(y)))
        return -terms.sum()

    y = given(start).rvs(random_state=rng).astype(float)
    best = optimize.minimize(loss, start)
    result = whittle.run({"data": whittle.table(x=rng.random(200), y=rng.random(200), w=w, z=cells(y, lower, upper)),
                          "models": {"m": {"fields": "none", "method": "ml", "covariates": ["w"], **keys}}})
    assert_close(result["/models/m/log_likelihood"], -best.fun, atol=2e-3)
    assert_close(result["/models/m/coefficients/estimate"], best.x[:2], atol=3e-3)
    assert_close(result["/models/m/coefficients/sd"], np.sqrt(np.diag(np.linalg.inv(
        optimize.approx_fprime(best.x, lambda at: optimize.approx_fprime(at, loss, 1e-4), 1e-4))))[:2], rtol=0.06)
    if own:
        assert_close(result[f"/models/m/estimate/{own[0]}"], np.exp(best.x[2]), rtol=0.01)


def limits_read(whittle, censored=None, response="z", text=None, **columns):
    """Of the first rows, which those columns fill. Further rows are plain."""
    rng = np.random.default_rng(3)
    given = len(columns["z"])
    whole = {name: list(values) + (list(rng.uniform(2, 4, 12)) if name == "z" else [""] * 12)
             for name, values in columns.items()}
    data = {**whittle.table(x=rng.random(given + 12), y=rng.random(given + 12), **whole), "response": response}
    if text:
        path = whittle.folder / "data.csv"
        path.write_text(text(path.read_text()))
    config = {"data": {**data, **({"censored": censored} if censored else {})},
              "models": {"m": {"fields": "none", "method": "ml"}}}
    return whittle.run(config)["/data/censored"][:given].tolist()


def test_cells_are_read_as_laboratories_write_them(whittle):
    assert limits_read(whittle, z=["<0.5", "< 1", ">100", "<1e-1"]) == [[-INF, 0.5], [-INF, 1], [100, INF], [-INF, 0.1]]
    assert "censored: 1 above a limit, 3 below a limit" in whittle.last.stdout + whittle.last.stderr
    assert limits_read(whittle, z=["< 0.5"], text=lambda t: t.replace(",", ";").replace(".", ",")) == [[-INF, 0.5]]
    assert limits_read(whittle, {"limit": "dl"}, z=["ND", "bdl", "<LOD", "<0.2", "0.3 U"],
                       dl=[1, 1.5, 0.7, 0.9, 1]) == [
        [-INF, 1], [-INF, 1.5], [-INF, 0.7], [-INF, 0.2], [-INF, 0.3]]
    assert limits_read(whittle, {"limit": 0.5}, z=[0, 0.2]) == [[-INF, 0.5]] * 2
    assert np.isnan(limits_read(whittle, {"limit": 0.5}, z=[0, "ND"])[0]).all()
    assert limits_read(whittle, {"limit": 0.5, "flag": 'z == "ND"'}, z=["ND"]) == [[-INF, 0.5]]
    assert limits_read(whittle, {"flag": "q"}, z=[0.5, 9, 1, 1.5], q=["<", ">", "U", "TRUE"]) == [
        [-INF, 0.5], [9, INF], [-INF, 1], [-INF, 1.5]]
    assert limits_read(whittle, {"flag": "q", "side": "above", "limit": 8}, z=[0], q=[1]) == [[8, INF]]
    assert limits_read(whittle, {"lower": "a", "upper": "b"}, z=["", "", ""], a=[1, "", 3], b=[2, 1, ""]) == [
        [1, 2], [-INF, 1], [3, INF]]


def test_limits_pass_through_the_formula_of_the_response(whittle):
    assert limits_read(whittle, response="log2(z)", z=["<0.5", ">8"]) == [[-INF, -1], [3, INF]]
    assert limits_read(whittle, response="10 - z", z=["<0.5", ">8"]) == [[9.5, INF], [-INF, 2]]


@pytest.mark.parametrize("cell, data, model, words", [
    ("ND", {}, {}, ["line 4", "data.censored.limit"]),
    ("<", {}, {}, ["line 4", "has no limit"]),
    ("<half", {}, {}, ["line 4"]),
    ("<0", {}, {"transform": "log"}, ["line 4", "no value can be there"]),
    ("<2", {}, {"approximation": "laplace"}, ["approximation", "leave it out"]),
    ("<2", {}, {"method": "variogram"}, ["censored", "reml"]),
    ("<2", {"response": "scale(z)"}, {}, ["scale(z) is unknown"]),
    ("2", {"censored": {"flag": "q"}}, {}, ["line 2", "comparison"]),
    ("2", {"censored": {"side": "above"}}, {}, ["side", "`limit` or `flag`"]),
    ("2", {"censored": {"limit": 100}}, {}, ["only 0 rows were measured", "binomial"]),
])
def test_what_cannot_be_used_is_refused(whittle, cell, data, model, words):
    rng = np.random.default_rng(4)
    table = whittle.table(x=rng.random(20), y=rng.random(20), z=[3, 1, cell, *rng.uniform(1, 4, 17)], q=["?!"] * 20)
    message = whittle.refusal({"data": {**table, **data}, "models": {"m": model}})
    assert all(word in message for word in words), message


def test_held_out_scores_are_those_of_the_response_held_at_the_limit(whittle):
    """With no field and nothing to estimate, every forecast is the standard normal."""
    rng = np.random.default_rng(5)
    values = rng.normal(size=300)
    result = whittle.run({"data": whittle.table(x=rng.random(300), y=rng.random(300), z=cells(values, 0.4)),
                          "models": {"m": {"fields": "none", "trend": "none", "fix": {"noise_sd": 1}}},
                          "validate": {"method": "loo"}})
    draws = np.maximum(special.ndtri((np.arange(4000) + 0.5) / 4000), 0.4)
    crps = abs(draws - np.maximum(values, 0.4)[:, None]).mean(axis=1) - abs(draws - draws[:, None]).mean() / 2
    assert_close(result["/models/m/validation/rows/crps"], crps, atol=1e-3)
    residuals = result["/models/m/validation/residual"]
    assert_close(residuals[values > 0.4], values[values > 0.4], atol=1e-6)
    assert (residuals[values < 0.4] < 0.4).all() and stats.kstest(residuals, "norm").pvalue > 0.01
    assert_close(result["/models/m/validation/coverage"], 0.95, atol=0.025)


def test_a_few_high_limits_do_not_hide_the_other_rows(whittle):
    rng = np.random.default_rng(7)
    values, points = rng.lognormal(size=200), rng.random((2, 200))
    config = {"models": {"m": {"fields": "none", "method": "ml", "transform": "log"}}, "validate": {"method": "loo"}}
    plain, diluted, mixed = (
        whittle.run({**config, "data": whittle.table(x=points[0], y=points[1], z=cells(values, *limits))})
        for limits in ([0.5], [np.r_[[50] * 4, [0.5] * 196]], [[0.1, 3] * 100, [1, 50] * 100]))
    assert_close(diluted["/models/m/validation/crps"], plain["/models/m/validation/rows/crps"][4:].mean(), rtol=0.01)
    assert "left out of most scores" in diluted["/models/m/warnings"][0]
    assert "the scores say little" in mixed["/models/m/warnings"][0]
    assert stats.kstest(mixed["/models/m/validation/residual"], "norm").pvalue > 0.01


def test_a_gamma_with_little_noise_gives_the_map_of_the_logarithm(whittle):
    rng = np.random.default_rng(8)
    points = clusters(rng, 60)
    values = np.exp(dense.field(points, 4, 0.03, **FIELD))
    model = {"anisotropy": False, "method": "reml"}
    result = whittle.run({
        "data": whittle.table(x=points[:, 0], y=points[:, 1], z=cells(values, np.quantile(values, 0.8))),
        "models": {"log": {**model, "transform": "log", "fix": {**FIELD, "noise_sd": 0.01}},
                   "gamma": {**model, "family": "gamma", "fix": {**FIELD, "shape": 1e4}},
                   "free": {**model, "family": "gamma"}},
        "predict": {"grid": {"cells": [4, 4]}}})
    assert_close(result["/models/gamma/prediction/median"], result["/models/log/prediction/median"], rtol=0.01)
    assert result["/models/free/estimate/shape"] > 50


def test_a_total_of_mostly_censored_rows_is_sent_to_bayes(whittle):
    rng = np.random.default_rng(10)
    data = whittle.table(x=rng.random(100), y=rng.random(100), z=cells(rng.normal(size=100), 0.5))
    result = whittle.run({"data": data, "predict": {"grid": {"cells": [3, 3]}, "areas": True}, "models": {
        "reml": {"fields": "none", "method": "reml"}, "bayes": {"fields": "none", "samples": 200}}})
    assert "use `method: bayes`" in result["/models/reml/warnings"][0]
    assert "/models/bayes/warnings" not in result
    assert result["/models/bayes/areas/sd"] > result["/models/reml/areas/sd"]


def test_a_power_that_censored_rows_leave_open_is_a_doubt(whittle):
    rng = np.random.default_rng(9)
    values = rng.lognormal(size=150)
    for limit, is_open in ((0.3, False), (4, True)):
        result = whittle.run({"data": whittle.table(x=rng.random(150), y=rng.random(150), z=cells(values, limit)),
                              "models": {"m": {"fields": "none", "method": "ml", "transform": "box-cox"}}})
        assert ("/models/m/warned/not_identified" in result) == is_open
        assert result["/models/m/interval/power"][0] < 0.05


def test_leave_one_out_is_near_a_fit_without_each_row(whittle):
    rng = np.random.default_rng(6)
    points = clusters(rng, 40)
    values = np.exp(dense.field(points, 3, 0.2, **FIELD))
    config = {"data": whittle.table(x=points[:, 0], y=points[:, 1], z=cells(values, np.median(values))),
              "models": {"m": {"transform": "log", "anisotropy": False, "fix": {**FIELD, "noise_sd": 0.2}}}}
    quick = whittle.run({**config, "validate": {"method": "loo"}})
    refitted = whittle.run({**config, "validate": {"method": "kfold", "folds": 40}})
    for name in ("crps", "rmse", "interval_score"):
        assert_close(quick[f"/models/m/validation/{name}"], refitted[f"/models/m/validation/{name}"], rtol=0.01)


def test_a_simulation_censors_and_a_stored_fit_predicts_alike_on_any_ranks(whittle):
    truth = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": {"count": 80}, "anisotropy": False,
             "fix": {**FIELD, "noise_sd": 0.3}}
    whittle.table("places.csv", x=[2, 5, 8], y=[3, 5, 9])
    predict = {"file": "places.csv", "exceed": [0]}
    config = {"data": {"simulate": {**truth, "censored": {"below": 0, "above": 1.2}}}, "predict": predict,
              "models": {"m": {"anisotropy": False, "method": "bayes", "samples": 100}}, "validate": {"method": "loo"}}
    result = whittle.run(config)
    whole = whittle.run({"data": {"simulate": truth}, "models": {"m": {"fields": "none"}}}, output="whole.h5")
    assert_close(result["/data/response"], np.clip(whole["/data/response"], 0, 1.2))
    assert_equal(result["/data/censored"][:, 1] == 0, whole["/data/response"] < 0)
    for ranks in (2, 3):
        assert_identical(result, whittle.run(config, ranks=ranks, output="ranks.h5"), nan=["*"])
    whittle("predict", "result.h5", "--at", "places.csv", "--set", "predict.exceed=[0]", "--output", "again.h5")
    again = load(whittle.folder / "again.h5")
    for name in ("mean", "sd", "exceedance"):
        assert_close(again[f"/models/m/prediction/{name}"], result[f"/models/m/prediction/{name}"], rtol=1e-4,
                     atol=1e-5)
