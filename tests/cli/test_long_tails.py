"""Means under a log link: right where the tail is only the approximation's, and doubted where it is real."""
import numpy as np
import pytest
from scipy import special, stats

import dense
import latent
from harness import assert_close, assert_identical, load
from test_export import rows as csv_rows
from test_faults import FAULTS, assert_warned, run, warnings

MODEL = "/models/m/"


def test_a_patchy_total_is_near_its_truth(whittle):
    result = run(whittle, "patchy-total", "predict.quantiles=")
    low, mean, median, high = (result["/models/counts/areas/total/" + name][0]
                               for name in ("lower", "mean", "median", "upper"))
    assert low < 1004 < high < 3 * 1004 and low < median < high
    assert low < mean < high or "/models/counts/warned/unstable_mean" in result


def test_a_year_of_zeros_after_the_advice_of_its_refusal(whittle):
    message = whittle.refusal(FAULTS / "zero-year" / "refused.yaml")
    assert "'factor(year)2020' separates" in message and "`prior: {coefficients: {sd: 10}}`" in message
    for sd in (10, 100):
        result = run(whittle, "zero-year", f"models.m.prior.coefficients.sd={sd}", "models.m.samples=200",
                     "models.m.anisotropy=false")
        totals = result[MODEL + "areas/by_time/total/mean"]
        assert totals[2] < 1 and not warnings(whittle)
        assert_close(totals[[0, 1, 3, 4]], [348, 280, 234, 398], rtol=0.05)
    assert_close(result[MODEL + "coefficients/estimate"][2], -83, atol=8)
    assert_close(result[MODEL + "coefficients/sd"][2], 60, atol=6)


@pytest.mark.parametrize("family, own, value, solver", [
    ("poisson", {}, 0, {}), ("tweedie", {"dispersion": 1.5, "power": 1.4}, 0, {"neighbours": 10}),
    ("negative-binomial", {"shape": 2}, 0, {"mesh": {"max_edge": 1}}), ("binomial", {}, 1, {})])
def test_a_stratum_at_the_end_of_the_support_against_quadrature(whittle, family, own, value, solver):
    """With next to no field, the posterior of the stratum's coefficient has one dimension."""
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 10, (2, 60))
    z = np.r_[latent.draw(family, rng, np.zeros(40), **own), np.full(20, value)]
    data = whittle.table(x=x, y=y, z=z, stratum=["a"] * 40 + ["b"] * 20)
    whittle.table("places.csv", x=[5], y=[5], stratum=["b"])
    model = {"family": family, "trend": "none", "covariates": ["factor(stratum)"], "anisotropy": False, **solver,
             "fix": {"range": 4, "sd": 0.01, **own}, "prior": {"coefficients": {"sd": 10}}}
    result = whittle.run({"data": data, "models": {"m": model}, "validate": {"method": "loo"},
                          "simulate": {"draws": 1000},
                          "predict": {"file": "places.csv", "quantiles": [0.1, 0.9], "areas": True,
                                      "extrapolate": True}})
    beta = np.linspace(-45, 45 if value else 3, 2001)
    weights = special.softmax(20 * latent.log_density(family, value, beta, **own) + stats.norm.logpdf(beta, scale=10))
    mean = weights @ beta
    assert_close(result[MODEL + "coefficients/estimate"][1], mean, atol=0.8)
    assert_close(result[MODEL + "coefficients/sd"][1], np.sqrt(weights @ (beta - mean) ** 2), rtol=0.12)
    link, rare = (special.logit, special.expit(-beta)) if value else (np.log, np.exp(beta))
    quantiles = np.interp([0.1, 0.9], np.cumsum(weights), beta)
    assert_close(link(result[MODEL + "prediction/expected/quantiles"][0]), quantiles, rtol=0.15)
    assert_close(np.quantile(link(result[MODEL + "simulation/draws"]), [0.1, 0.9]), quantiles, rtol=0.15)
    # A rare event's mean is known to about a fifth from 1024 draws.
    for path in ("prediction/mean", "areas/mean", "validation/mean"):
        assert 0.5 < abs(result[MODEL + path][-1] - value) / (weights @ rare) < 2, path
    assert MODEL + "warned/unstable_mean" not in result


def bay_of_zeros(whittle):
    rng = np.random.default_rng(2)
    points = rng.uniform(0, 10, (40, 2))
    counts = rng.poisson(np.where(points[:, 0] < 3, 8, 0))
    model = {"family": "poisson", "trend": "none", "method": "ml", "anisotropy": False, "fix": {"range": 6, "sd": 5}}
    return points, counts, {"data": whittle.table(x=points[:, 0], y=points[:, 1], z=counts), "models": {"m": model}}


def test_a_bay_of_zeros_against_elliptical_slice_sampling(whittle):
    points, counts, config = bay_of_zeros(whittle)
    bay = points[:, 0] > 5
    whittle.table("places.csv", x=points[bay, 0], y=points[bay, 1])
    result = whittle.run({**config, "predict": {"file": "places.csv", "areas": True}})
    root = np.linalg.cholesky(dense.matern(points, points, range=6, sd=5) + 1e-9 * np.eye(40))
    rng = np.random.default_rng(3)
    eta = np.tile(np.where(counts > 0, np.log(counts + 0.1), -4), (400, 1))
    kept = []
    for step in range(2500):
        level = (counts * eta - np.exp(eta)).sum(axis=1) + np.log(rng.random(400))
        other, angle = rng.normal(size=(400, 40)) @ root.T, rng.uniform(0, 2 * np.pi, 400)
        low, high, left = angle - 2 * np.pi, angle.copy(), np.arange(400)
        while left.size:
            new = eta[left] * np.cos(angle[left, None]) + other[left] * np.sin(angle[left, None])
            taken = (counts * new - np.exp(new)).sum(axis=1) > level[left]
            eta[left[taken]], left = new[taken], left[~taken]
            low[left], high[left] = np.where(angle[left] < 0, [angle[left], high[left]], [low[left], angle[left]])
            angle[left] = rng.uniform(low[left], high[left])
        kept += [eta[:, bay].copy()] * (step > 1500 and step % 100 == 0)
    truth = np.vstack(kept)
    assert_close(result[MODEL + "prediction/field_mean"], truth.mean(axis=0), atol=0.6)
    assert_close(result[MODEL + "prediction/field_sd"], truth.std(axis=0), rtol=0.15)
    assert_close(result[MODEL + "areas/total/mean"], [np.exp(truth).sum(axis=1).mean()], rtol=0.3)


def test_drawn_rows_leave_no_trace_of_ranks_or_storage(whittle):
    config = {**bay_of_zeros(whittle)[2], "validate": {"method": "loo"},
              "simulate": {"draws": 40, "observations": True},
              "predict": {"file": "data.csv", "areas": True, "exceed": [1]}}
    one = whittle.run(config)
    for ranks in (2, 3):
        assert_identical(one, whittle.run(config, ranks=ranks), nan=["/models/*"])
    whittle("predict", "result.h5", "--at", "data.csv", "--output", "again.h5")
    assert_close(load(whittle.folder / "again.h5")[MODEL + "prediction/median"], one[MODEL + "prediction/median"])


@pytest.mark.parametrize("sd, unstable", [(0.8, False), (3, True)])
def test_a_real_tail_is_doubted_and_medians_lead(whittle, sd, unstable):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (30, 2))
    z = dense.field(points, 1, noise_sd=0.2, range=2, sd=sd)
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=np.exp(z))
    model = {"transform": "log", "anisotropy": False, "fix": {"range": 2, "sd": sd, "noise_sd": 0.2}}
    result = whittle.run({"data": data, "models": {"m": model}, "validate": {"method": "loo"},
                          "predict": {"grid": {"cells": [8, 8]}, "areas": True}})
    summary = whittle.last.stdout
    assert (MODEL + "warned/unstable_mean" in result) == unstable == result[MODEL + "areas/unstable"][0]
    if unstable:
        assert_warned(whittle, "places", "Map the `median`")
        assert_warned(whittle, "totals", "Report the `median`")
        assert_warned(whittle, "held-out mean", "crps and coverage")
    places = result["/prediction/coordinates"]
    covariance = dense.matern(points, points, range=2, sd=sd) + 0.04 * np.eye(30)
    mean, variance = dense.krige(covariance, dense.matern(points, places, range=2, sd=sd), sd**2, np.ones((30, 1)),
                                 np.ones((64, 1)), z)
    assert_close(result[MODEL + "prediction/median"], np.exp(mean + 0.02), rtol=1e-5)
    assert result[MODEL + "validation/coverage"] > 0.85
    # Half of a lognormal's mean lies beyond its 97.5% quantile once its sd is 1.96.
    matters = result[MODEL + "prediction/mean"] > 0.02 * np.exp(z).mean()
    assert np.array_equal(result[MODEL + "prediction/unstable"] == 1, (variance > 1.96**2) & matters)
    whittle("export", "result.h5", "--to", "out")
    whittle("report", "result.h5", "--to", "report.html")
    report = (whittle.folder / "report.html").read_text()
    header = summary.split("Prediction at")[1].splitlines()[1].split()
    tables = [list(csv_rows(whittle.folder / "out" / f"{name}.csv")[0]) for name in ("prediction", "areas")]
    for names in (header, *tables):
        assert (names.index("median") < names.index("mean")) == unstable, names
    assert (report.index("m: median") < report.index("m: mean")) == unstable
    assert (whittle.folder / "out" / "m-median.tif").exists()


def test_a_few_finds_are_doubted_until_more_places_are_sampled(whittle):
    rng = np.random.default_rng(1)
    model = {"family": "poisson", "method": "reml", "anisotropy": False, "fix": {"range": 4, "sd": 0.3}}
    for rows in (40, 400):
        x, y = rng.uniform(0, 10, (2, rows))
        result = whittle.run({"data": whittle.table(x=x, y=y, z=rng.poisson(0.15, rows)), "models": {"m": model},
                              "predict": {"grid": {"cells": [5, 5]}, "areas": True}})
        assert (MODEL + "warned/thin_data" in result) == (rows == 40) == ("Sample more places" in whittle.last.stderr)
    assert result[MODEL + "areas/lower"] < 0.15 < result[MODEL + "areas/upper"]
