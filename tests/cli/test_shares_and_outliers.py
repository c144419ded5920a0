"""The beta and Student families, links and proportions, against SciPy and sampling."""
import numpy as np
import pytest
import yaml
from scipy import optimize, special, stats

import dense
from harness import assert_close

FIELD = {"range": 4, "sd": 1}
INVERSE_LINKS = {"logit": special.expit, "probit": special.ndtr, "cloglog": lambda eta: -np.expm1(-np.exp(eta))}
REGRESSION = {"fields": "none", "method": "ml", "covariates": ["w"]}


def table(whittle, z, **columns):
    points = np.random.default_rng(0).uniform(0, 10, (len(z), 2))
    return whittle.table(x=points[:, 0], y=points[:, 1], z=z, **columns)


@pytest.mark.filterwarnings("ignore:invalid value")
@pytest.mark.parametrize("link", INVERSE_LINKS)
def test_proportions_and_successes_are_one_binomial_regression(whittle, link):
    rng = np.random.default_rng(1)
    w, trials = rng.normal(size=100), rng.integers(1, 30, 100)
    hits = rng.binomial(trials, INVERSE_LINKS[link](0.7 * w - 0.5))
    best = optimize.minimize(lambda b: -stats.binom.logpmf(hits, trials, INVERSE_LINKS[link](b[0] + b[1] * w)).sum(),
                             [0, 0])
    config = {"models": {"m": {**REGRESSION, "family": "binomial", "trials": "n", "link": link}},
              "validate": {"method": "loo"}}
    counts, shares = (whittle.run({**config, "data": table(whittle, z, w=w, n=trials)})
                      for z in (hits, np.round(hits / trials, 3)))
    for result in (counts, shares):
        assert_close(result["/models/m/log_likelihood"], -best.fun, atol=1e-4)
        assert_close(result["/models/m/coefficients/estimate"], best.x, atol=1e-3)
    for name in ("mean", "rows/crps"):
        assert_close(shares[f"/models/m/validation/{name}"] * trials, counts[f"/models/m/validation/{name}"], rtol=1e-3)


@pytest.mark.parametrize("link", INVERSE_LINKS)
def test_exact_zeros_and_ones_are_shares_too_small_to_see(whittle, link):
    rng = np.random.default_rng(2)
    w = rng.normal(size=200)

    def law(theta):
        mu = INVERSE_LINKS[link](theta[0] + theta[1] * w)
        return stats.beta(mu * np.exp(theta[2]), (1 - mu) * np.exp(theta[2]))

    y = np.round(law([-0.3, 0.6, -0.3]).rvs(random_state=rng), 2)
    assert (y == 0).sum() > 5 and (y == 1).sum() > 2
    best = optimize.minimize(lambda theta: -np.where(y == 0, law(theta).logcdf(0.005), np.where(
        y == 1, law(theta).logsf(0.995), law(theta).logpdf(np.clip(y, 0.01, 0.99)))).sum(), [-0.3, 0.6, -0.3])
    # What is left of a 0 after some arithmetic must not pass for the finest step.
    y[np.argmin(y)] = 5.5e-17
    result = whittle.run({"data": table(whittle, y, w=w), "validate": {"method": "loo"},
                          "models": {"m": {**REGRESSION, "family": "beta", "link": link}}})
    assert_close(result["/models/m/log_likelihood"], -best.fun, atol=1e-3)
    assert_close(result["/models/m/estimate/precision"], np.exp(best.x[2]), rtol=0.01)
    assert_close(result["/models/m/validation/zeros/predicted"], law(best.x).cdf(0.005).sum(), rtol=0.05)
    assert stats.kstest(result["/models/m/validation/residual"], "norm").pvalue > 0.01


@pytest.mark.parametrize("family, own", [("beta", {"precision": 5}), ("student", {"noise_sd": 0.5, "degrees": 5})])
def test_a_new_observation_has_the_mixed_distribution(whittle, family, own):
    rng = np.random.default_rng(3)
    eta = np.array([-2, 0.5]) + rng.normal(size=(1_000_000, 2))
    draws = (rng.beta(5 * special.expit(eta), 5 * special.expit(-eta)) if family == "beta"
             else eta + 0.5 * rng.standard_t(5, eta.shape))
    whittle.table("far.csv", x=[1e3] * 2, y=[0, 1e3], z=[0.3, 0.3], o=[-2, 0.5])
    levels, thresholds = [0.3, 0.9, 0.99], [0.05, 0.8]
    result = whittle.run({
        "data": table(whittle, rng.uniform(0.1, 0.9, 30), o=np.zeros(30)),
        "models": {"m": {"family": family, "trend": "none", "offset": "o", "anisotropy": False,
                         "fix": {**FIELD, **own}}},
        "predict": {"file": "far.csv", "extrapolate": True, "quantiles": levels, "exceed": thresholds}})
    found = {path.split("/prediction/")[1]: value for path, value in result.items() if "/m/prediction/" in path}
    assert_close(found["mean"], draws.mean(axis=0), rtol=0.01)
    assert_close(found["sd_observation"], draws.std(axis=0), rtol=0.01)
    assert_close(found["exceedance"], (draws[..., None] > thresholds).mean(axis=0), atol=0.003)
    assert_close(found["quantiles"], np.quantile(draws, levels, axis=0).T, rtol=0.015, atol=0.005)
    assert_close(found["rows/crps"], abs(draws - 0.3).mean(axis=0) - abs(draws[1:] - draws[:-1]).mean(axis=0) / 2,
                 rtol=0.01)


def test_a_student_map_is_the_true_posterior(whittle):
    """By Gibbs sampling of each row's precision."""
    rng = np.random.default_rng(4)
    points, places = rng.uniform(0, 10, (60, 2)), rng.uniform(0, 10, (10, 2))
    y = dense.field(points, 1, 0.3, **FIELD)
    y[:3] += [8, -6, 300]
    covariance, cross = dense.matern(points, points, **FIELD), dense.matern(points, places, **FIELD)
    root, precisions, means, variances = np.linalg.cholesky(covariance), np.full(60, 0.01), [], []
    for _ in range(4000):
        noise = 0.3**2 / precisions
        inverse, prior = np.linalg.inv(covariance + np.diag(noise)), root @ rng.normal(size=60)
        field = prior + covariance @ inverse @ (y - prior - np.sqrt(noise) * rng.normal(size=60))
        precisions = rng.gamma(2.5, 2 / (4 + ((y - field) / 0.3) ** 2))
        means.append(y @ inverse @ cross)
        variances.append(1 - np.sum(cross * (inverse @ cross), axis=0))
    sd = np.sqrt(np.mean(variances[200:], axis=0) + np.var(means[200:], axis=0))
    whittle.table("places.csv", x=places[:, 0], y=places[:, 1])
    model = {"family": "student", "trend": "none", "anisotropy": False, "fix": {**FIELD, "noise_sd": 0.3, "degrees": 4}}
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=y),
                          "models": {"exact": model, "vecchia": {**model, "neighbours": 59}},
                          "predict": {"file": "places.csv", "extrapolate": True}})
    for name in ("exact", "vecchia"):
        assert_close((result[f"/models/{name}/prediction/mean"] - np.mean(means[200:], axis=0)) / sd, 0, atol=0.1)
        assert_close(result[f"/models/{name}/prediction/sd"], sd, rtol=0.1)


def test_gross_errors_are_offered_the_student_family_which_withstands_them(whittle):
    rng = np.random.default_rng(5)
    points = rng.uniform(0, 10, (500, 2))
    field = dense.field(points, 2, **FIELD)
    clean = field[:200] + 0.3 * rng.normal(size=200)
    whittle.table("places.csv", x=points[200:, 0], y=points[200:, 1])
    errors = {}
    for name, z in {"clean": clean, "dirty": clean + np.r_[rng.choice([-10, 10], 10), np.zeros(190)]}.items():
        result = whittle.run({
            "data": whittle.table(x=points[:200, 0], y=points[:200, 1], z=z), "validate": {"method": "loo"},
            "models": {family: {"family": family, "method": "reml", "anisotropy": False} for family in ("gaussian",
                                                                                                        "student")},
            "predict": {"file": "places.csv"}})
        for family in ("gaussian", "student"):
            errors[name, family] = np.sqrt(np.mean((result[f"/models/{family}/prediction/mean"] - field[200:]) ** 2))
    assert any("family: student" in text for text in result["/models/gaussian/warnings"])
    assert errors["clean", "student"] < 1.02 * errors["clean", "gaussian"], errors
    assert errors["dirty", "student"] < 1.15 * errors["clean", "gaussian"] < errors["dirty", "gaussian"] / 1.3, errors


@pytest.mark.parametrize("last, model, words", [
    (12, {"family": "beta"}, ["line 21", "cover / 100"]),
    (0.37, {"family": "binomial", "trials": 4}, ["line 21", "4 trial(s)", "family: beta"]),
    (0.5, {"family": "gamma", "link": "probit"}, ["link", "can have log"]),
    (0.5, {"link": "logit"}, ["link", "family: binomial"]),
    (0.5, {"family": "student", "transform": "log"}, ["transform", "log(zinc)"]),
    (0.5, {"family": "student", "fix": {"degrees": 1}}, ["degrees", "2.1"]),
])
def test_what_a_family_cannot_have_is_refused(whittle, last, model, words):
    message = whittle.refusal({"data": table(whittle, [0.25, 0.5, 0.75] * 6 + [0.25, last]), "models": {"m": model}})
    assert all(word in message for word in words), message


@pytest.mark.parametrize("kind, proposed",
                         [("shares", {"beta"}), ("catches", {"tweedie", "hurdle-gamma"}), ("traces", set())])
def test_init_proposes_a_model_that_runs(whittle, kind, proposed):
    rng = np.random.default_rng(6)
    present = rng.random(60) < 0.6
    z = {"shares": present * np.round(rng.beta(1, 3, 60), 3), "catches": present * rng.gamma(1, 30, 60),
         "traces": [f"{0.5 + value:.3f}" if seen else "<0.5" for seen,
                    value in zip(present, rng.lognormal(size=60))]}[kind]
    table(whittle, z)
    text = whittle("init", "data.csv").stdout
    config = yaml.safe_load(whittle.config(text, "first.yaml").read_text())
    assert config["data"]["response"] == "z"
    assert {model["family"] for model in config["models"].values() if "family" in model} >= proposed
    assert ("censored" in whittle("check", "first.yaml").stdout) == (kind == "traces")
