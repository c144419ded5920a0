"""The Vecchia solver against the exact one, on data as it is really sampled."""

import subprocess

import numpy as np
import pytest

import dense
from harness import ENVIRONMENT, MEUSE, assert_close, assert_equal, assert_identical, command, load
from test_simulation import assert_drawn_from

SHAPE = {"range": 3.0, "ratio": 2.0, "angle": 30.0, "sd": 1.0}
ROWS = 900


def even(rng):
    return rng.uniform(0, 20, (ROWS, 2))


def repeated(rng):
    return rng.uniform(0, 20, (ROWS // 6, 2))[rng.integers(ROWS // 6, size=ROWS)]


def clusters(rng):
    """Each has more rows than a set has neighbours."""
    return np.r_[rng.uniform(0, 20, (18, 2)).repeat(45, axis=0) + rng.normal(0, 0.05, (810, 2)), even(rng)[:90]]


def tracks(rng):
    """They cross in six directions: parallel ones would not show the anisotropy."""
    along = np.tile(np.linspace(-10, 10, ROWS // 6), 6) * np.exp(1j * np.pi / 6 * np.arange(6)).repeat(ROWS // 6)
    return np.c_[along.real, along.imag] + rng.uniform(6, 14, (6, 2)).repeat(ROWS // 6, axis=0)


def observe(whittle, points, values):
    return whittle.table(x=points[:, 0], y=points[:, 1], z=values)


def both(model):
    return {solver: {**model, "solver": solver} for solver in ("exact", "vecchia")}


def assert_alike(result, parameters):
    """Differences that are small beside what the data leave uncertain."""
    def pair(path):
        return result[f"/models/vecchia/{path}"], result[f"/models/exact/{path}"]

    assert "/models/vecchia/warned/few_neighbours" not in result
    for name in parameters:
        path = name if "/" in name else f"estimate/{name}"
        found, wanted = pair(path)
        error, exact_error = pair(path.replace("estimate", "standard_error"))
        assert abs(found - wanted) < exact_error, name
        assert 2 / 3 < error / exact_error < 3 / 2, name
    assert_close(*pair("log_likelihood"), rtol=0, atol=0.01 * ROWS)
    assert_close(*pair("validation/crps"), rtol=0.01)
    (mean, exact_mean), (sd, exact_sd) = pair("prediction/mean"), pair("prediction/sd")
    assert np.sqrt(np.mean(((mean - exact_mean) / exact_sd) ** 2)) < 0.25
    assert_close(np.mean(sd / exact_sd), 1, atol=0.05)


EVERYTHING = {"validate": {"method": "loo"}, "predict": {"grid": {"cells": [15, 15]}}}


@pytest.mark.parametrize("design, noise_sd",
                         [(even, 0.2), (even, 1.5), (repeated, 0.3), (clusters, 0.2), (tracks, 0.2)])
def test_fits_and_maps_agree_with_the_exact_solver(whittle, design, noise_sd):
    points = design(np.random.default_rng(1))
    data = observe(whittle, points, dense.field(points, 2, noise_sd=noise_sd, smoothness=0.7, **SHAPE))
    model = {"method": "reml", "smoothness": 0.7, "profile": False, "starts": 2}
    result = whittle.run({"data": data, "models": both(model), **EVERYTHING})
    assert_alike(result, ["range", "v1", "v2", "sd", "noise_sd"])


def test_nested_fields_agree_with_the_exact_solver(whittle):
    points = even(np.random.default_rng(1))
    values = dense.field(points, 2, noise_sd=0.2, range=1) + dense.field(points, 3, range=12, sd=1.5)
    model = {"method": "reml", "anisotropy": False, "profile": False, "fields": {"short": {}, "long": {}}}
    result = whittle.run({"data": observe(whittle, points, values), "models": both(model), **EVERYTHING})
    assert_alike(result, [f"fields/{label}/estimate/{name}" for label in model["fields"] for name in ("range", "sd")])


def test_the_smoothness_is_found_as_the_exact_solver_finds_it(whittle):
    points = clusters(np.random.default_rng(1))
    data = observe(whittle, points, dense.field(points, 2, noise_sd=0.05, smoothness=0.3, **SHAPE))
    model = {"method": "ml", "smoothness": "estimate", "profile": False, "starts": 2}
    result = whittle.run({"data": data, "models": both(model), **EVERYTHING})
    assert_alike(result, ["smoothness", "range", "sd"])
    assert abs(result["/models/vecchia/estimate/smoothness"] - 0.3) < 3.3 * result[
        "/models/vecchia/standard_error/smoothness"]


@pytest.mark.parametrize("covariance", ["matern", "exponential", "gaussian", "spherical", "cauchy"])
def test_with_every_row_as_a_neighbour_it_is_exact(whittle, covariance):
    model = {"method": "reml", "covariance": covariance, "trend": "linear",
             "fix": {"range": 600, "ratio": 2, "angle": 30, "sd": 0.7, "noise_sd": 0.2}}
    models = both(model)
    models["vecchia"]["neighbours"] = 155
    result = whittle.run({"data": MEUSE, "models": models, **EVERYTHING})
    for path in ("log_likelihood", "coefficients/estimate", "coefficients/sd", "validation/mean", "validation/sd",
                 "prediction/mean", "prediction/sd"):
        assert_close(result[f"/models/vecchia/{path}"], result[f"/models/exact/{path}"], rtol=1e-8, label=path)
    assert abs(result["/models/vecchia/approximation/log_likelihood_change"]) < 1e-9


def test_a_posterior_agrees_with_the_exact_one(whittle):
    models = both({"samples": 2000})
    result = whittle.run({"data": MEUSE, "models": models, "validate": {"method": "loo", "draws": 200}})
    for name in ("range", "ratio", "sd", "noise_sd"):
        assert_close(result[f"/models/vecchia/posterior_median/{name}"],
                     result[f"/models/exact/posterior_median/{name}"],
                     atol=0.3 * result[f"/models/exact/posterior_sd/{name}"], label=name)
    assert_close(result["/models/vecchia/validation/crps"], result["/models/exact/validation/crps"], rtol=0.01)
    assert "/models/vecchia/warnings" not in result


def test_too_few_neighbours_are_warned_of_and_the_remedy_works(whittle):
    points = even(np.random.default_rng(1))
    data = observe(whittle, points, dense.field(points, 2, noise_sd=0.3, smoothness=2, **SHAPE))
    model = {"method": "ml", "smoothness": 2, "profile": False, "starts": 1}
    models = {"few": {**model, "neighbours": 2}, "more": {**model, "neighbours": 22}}
    result = whittle.run({"data": data, "models": models})
    assert result["/models/few/warned/few_neighbours"] == 1 and "Set `neighbours: 22`" in whittle.last.stderr
    assert "/models/more/warnings" not in result
    gain = result["/models/more/log_likelihood"] - result["/models/few/log_likelihood"]
    assert 0.7 * gain < result["/models/few/approximation/log_likelihood_change"] < 1.05 * gain


def test_conditional_draws_have_the_universal_kriging_distribution(whittle):
    rng = np.random.default_rng(2)
    points, values = rng.uniform(0, 8, (200, 2)), rng.normal(5, 1, 200)
    config = {"data": observe(whittle, points, values), "simulate": {"draws": 3200},
              "models": {"m": {"solver": "vecchia", "fix": {**SHAPE, "noise_sd": 0.4}}},
              "predict": {"grid": {"x": [7, 9], "y": [1, 2.5], "step": 0.5}}}
    result = whittle.run(config)
    places = result["/prediction/coordinates"]
    ones = np.ones((200, 1))
    system = np.block([[dense.matern(points, points, **SHAPE) + 0.16 * np.eye(200), ones], [ones.T, np.zeros((1, 1))]])
    right = np.r_[dense.matern(points, places, **SHAPE), np.ones((1, len(places)))]
    weights = np.linalg.solve(system, right)
    covariance = dense.matern(places, places, **SHAPE) - right.T @ weights
    assert_drawn_from(result["/models/m/simulation/draws"], values @ weights[:200], covariance, slack=0.02)


def simulated(rows, **keys):
    truth = {"domain": {"x": [0, 40], "y": [0, 40]}, "locations": rows, "fix": {**SHAPE, "noise_sd": 0.2}}
    return {"simulate": {**truth, "smoothness": 0.6, "solver": "vecchia", **keys}}


LARGER = {
    "data": simulated(2500),
    "models": {"ml": {"method": "ml", "smoothness": "estimate", "solver": "vecchia", "starts": 2},
               "bayes": {"neighbours": 8, "smoothness": 0.6, "anisotropy": False, "samples": 200}},
    "validate": {"method": "blocks", "folds": 2, "draws": 10},
    "predict": {"grid": {"cells": [40, 40]}, "draws": 10},
    "simulate": {"draws": 3},
}


def test_ranks_and_interruptions_leave_no_trace(whittle):
    alone = whittle.run(LARGER)
    assert not [path for path in alone if path.endswith("failure")]
    for ranks in (2, 3):
        assert_identical(alone, whittle.run(LARGER, ranks=ranks))
    stops = 0
    while subprocess.run(command("run", "config.yaml", "--time-limit", f"{0.01 * 3**stops}s", ranks=1 + stops % 2),
                         cwd=whittle.folder, env=ENVIRONMENT, capture_output=True).returncode == 75:
        stops += 1
    assert stops >= 2
    assert_identical(alone, load(whittle.folder / "config.h5"))


def test_a_stored_fit_keeps_its_neighbours(whittle):
    places = np.random.default_rng(1).uniform(0, 40, (50, 2))
    whittle.table("places.csv", x=places[:, 0], y=places[:, 1])
    result = whittle.run({"data": LARGER["data"], "models": LARGER["models"], "predict": {"file": "places.csv"}})
    whittle("predict", "result.h5", "--at", "places.csv", "--output", "again.h5")
    for path in ("ml/prediction/mean", "ml/prediction/sd", "bayes/prediction/mean"):
        assert_equal(load(whittle.folder / "again.h5")[f"/models/{path}"], result[f"/models/{path}"])


def test_its_intervals_cover_in_a_study(whittle):
    model = {"method": "reml", "smoothness": "estimate", "solver": "vecchia", "starts": 1}
    result = whittle.run({"data": simulated(1500), "models": {"m": model}, "study": {"replicates": 40}}, ranks=2)
    assert result["/summary/m/failed"] == 0
    for name in ("range", "ratio", "angle", "sd", "smoothness"):
        # At 95%, fewer than 33 of 40 cover once in 1400 studies.
        assert result[f"/summary/m/coverage/{name}"] >= 33 / 40, name


@pytest.mark.parametrize("rows, model, solver", [
    (300, {"method": "ml", "smoothness": "estimate"}, "exact"),
    (4001, {"method": "ml"}, "vecchia"),
    (4000, {"method": "ml", "fields": {"short": {}, "long": {}}}, "exact"),
    (4001, {"fix": {"range": 3, "ratio": 1, "sd": 1, "noise_sd": 0.3}}, "spde"),
    (1001, {"covariance": "exponential"}, "vecchia"),
    (50, {"neighbours": 10}, "vecchia"),
    (50, {"neighbours": 10, "mesh": {"max_edge": 2}}, "spde (chosen since a mesh is given; it uses no number of"),
])
def test_auto_takes_it_where_the_others_would_be_slow_or_refuse(whittle, rows, model, solver):
    plan = whittle("check", whittle.config({"data": simulated(rows), "models": {"m": model}})).stdout
    assert f"solver {solver}" in plan.split("model m")[1]


@pytest.mark.parametrize("model, message", [
    ({"neighbours": 0}, "models.m.neighbours is '0'"),
    ({"solver": "spde", "smoothness": 0.5}, "Use `solver: exact`"),
])
def test_its_keys_are_checked(whittle, model, message):
    assert message in whittle.refusal({"data": MEUSE, "models": {"m": model}})


def test_stations_that_report_daily_agree_with_the_exact_solver(whittle):
    """Each field has its own idea of which rows are near, and the nearest rows are not the best.
    It takes 60 neighbours to bring leave-one-out within 1%."""
    stations = np.random.default_rng(1).uniform(0, 20, (ROWS // 15, 2))
    points, days = stations.repeat(15, axis=0), np.tile(np.arange(15.0), len(stations))
    covariance = (dense.matern(points, points, range=2, sd=0.5) + 0.09 * np.eye(ROWS)
                  + dense.matern(points, points, range=10) * np.exp(-abs(days[:, None] - days) / 1.5))
    values = np.linalg.cholesky(covariance) @ np.random.default_rng(2).normal(size=ROWS)
    data = {**whittle.table(x=points[:, 0], y=points[:, 1], t=days, z=values), "time": "t"}
    fields = {"station": {"in_time": "constant", "fix": {"range": 2}}, "weather": {"in_time": "separable"}}
    model = {"method": "reml", "anisotropy": False, "profile": False, "starts": 1, "fields": fields,
             "neighbours": 60}
    result = whittle.run({"data": data, "models": both(model), **EVERYTHING,
                          "predict": {"grid": {"cells": [8, 8], "time": [3, 15]}}})
    assert_alike(result, [f"fields/weather/estimate/{name}" for name in ("range", "time_range", "sd")] + ["noise_sd"])


@pytest.mark.parametrize("rows, places, solver", [(280, 280, "exact"), (280, 70, "vecchia"), (600, 600, "vecchia")])
def test_auto_takes_the_quicker_solver_and_nearly_finds_the_exact_estimates(whittle, rows, places, solver):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (places, 2))
    at = np.arange(rows) % places
    z = dense.field(points, 2, 0.01, range=3)[at] + rng.normal(0, 0.3, rows)
    model = {"method": "reml", "profile": False}
    result = whittle.run({"data": whittle.table(x=points[at, 0], y=points[at, 1], z=z),
                          "models": {"auto": model, "exact": {**model, "solver": "exact"}}})
    assert result["/models/auto/solver"].startswith(solver)
    for name in ("range", "sd", "noise_sd"):
        assert_close(result[f"/models/auto/estimate/{name}"], result[f"/models/exact/estimate/{name}"], 0,
                     0.25 * result[f"/models/exact/standard_error/{name}"])
