"""Shortcuts that share work between rows, draws and ranks, against the long way round."""
import numpy as np
import pytest

import dense
from harness import assert_close, assert_identical

TRUTH = {"range": 30, "ratio": 2, "angle": 30, "sd": 1}


def survey(rows, seed=1):
    points = np.random.default_rng(seed).uniform(0, 100, (rows, 2))
    return points, dense.field(points, seed, **TRUTH)


@pytest.mark.parametrize("model", [{"family": "binomial"}, {"family": "poisson", "fix": {**TRUTH, "noise_sd": 0.4}},
                                   {"family": "poisson", "covariates": ["group(g)", "w"]}])
def test_exchangeable_rows_give_what_rows_that_barely_differ_do(whittle, model):
    points, field = survey(25)
    rng, at = np.random.default_rng(2), np.arange(400) % 25
    counts = rng.binomial(1, 1 / (1 + np.exp(-field[at])))
    labels, w = rng.integers(4, size=400), rng.integers(2, size=400)
    found = []
    for jitter in (0, 1e-10):
        data = whittle.table(x=points[at, 0], y=points[at, 1], z=counts, g=labels, w=w, o=jitter * np.arange(400))
        own = {"method": "reml", "solver": "exact", "offset": "o", "fix": TRUTH, **model}
        found.append(whittle.run({"data": {**data, "copies": "keep"}, "models": {"m": own}, "validate": {}}))
    for path in ("log_likelihood", "coefficients/estimate", "validation/mean"):
        assert_close(found[0][f"/models/m/{path}"], found[1][f"/models/m/{path}"], atol=1e-4, label=path)


@pytest.mark.parametrize("solver", ["exact", "vecchia"])
def test_draws_on_a_large_grid_have_the_moments_of_dense_kriging(whittle, solver):
    points, field = survey(150)
    values = field + np.random.default_rng(3).normal(0, 0.3, 150)
    model = {"method": "reml", "solver": solver, "fix": {**TRUTH, "noise_sd": 0.3}}
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=values), "models": {"m": model},
                          "predict": {"grid": {"cells": [105, 100]}}, "simulate": {"draws": 200}})
    places, draws = result["/prediction/coordinates"][::7], result["/models/m/simulation/draws"][:, ::7]
    mean, variance = dense.krige(dense.matern(points, points, **TRUTH) + 0.09 * np.eye(150),
                                 dense.matern(points, places, **TRUTH), 1, np.ones((150, 1)), np.ones((1500, 1)),
                                 values)
    # A draw has about a hundred independent patches, so these have Monte Carlo errors of about 0.01.
    scores = (draws - mean) / np.sqrt(variance)
    assert abs(scores.mean()) < 0.04 and abs(np.mean(scores**2) - 1) < 0.04


def test_a_family_with_a_parameter_is_emulated_within_monte_carlo_error(whittle):
    points, field = survey(500)
    rng = np.random.default_rng(4)
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=rng.poisson(rng.gamma(3, np.exp(field + 1) / 3)))
    model = {"family": "negative-binomial", "fix": {"ratio": 2, "angle": 30, "range": 30}}
    result = whittle.run({"data": data, "models": {"quick": model, "full": {**model, "samples": 500}}})
    assert "/models/quick/posterior/emulator_error" in result and "/models/full/posterior/emulator_error" not in result
    for name in ("sd", "shape"):
        ends, errors = ([result[f"/models/{each}/{path}/{name}"][-2:] for each in ("quick", "full")]
                        for path in ("interval", "monte_carlo_error"))
        assert np.all(abs(ends[0] - ends[1]) < 4 * np.hypot(*errors)), name


def test_ranks_share_a_varying_fit_and_leave_no_trace(whittle):
    points, field = survey(1100)
    values = field * np.exp(points[:, 0] / 100) + np.random.default_rng(5).normal(0, 0.2, 1100)
    config = {"data": whittle.table(x=points[:, 0], y=points[:, 1], z=values),
              "models": {"m": {"method": "reml", "varying": {"sd": ["x"]}}}}
    alone = whittle.run(config)
    slope, sd = (alone[f"/models/m/varying/sd/coefficients/{name}"] for name in ("estimate", "sd"))
    assert_close(slope, 0.01, atol=3 * sd[0])
    assert sd < 0.003
    for ranks in (2, 3):
        assert_identical(alone, whittle.run(config, ranks=ranks))


def test_vecchia_follows_a_varying_slope_at_places_that_nearly_repeat(whittle):
    rng, (stations, field) = np.random.default_rng(4), survey(90)
    points = np.repeat(stations, 5, axis=0) + rng.normal(0, 0.01, (450, 2))
    treated = rng.integers(2, size=450)
    counts = rng.poisson(np.exp(np.repeat(field, 5) + treated - 1))
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=counts, c=treated)
    model = {"family": "poisson", "method": "reml", "anisotropy": False, "covariates": ["c"],
             "fields": {"a": {"fix": {"range": 30, "sd": 1}}, "b": {"by": "c", "fix": {"range": 20, "sd": 0.5}}}}
    result = whittle.run({"data": data, "models": {name: {**model, "solver": name} for name in ("exact", "vecchia")}})
    # The manual allows 0.01 a row.
    assert_close(result["/models/vecchia/log_likelihood"], result["/models/exact/log_likelihood"], atol=4.5)
