"""Each sampler's covariance, and conditional draws, against closed forms in NumPy."""
import numpy as np
import pytest

from dense import matern
from harness import MEUSE, ROOT, assert_close, assert_equal, assert_identical

FIX = {"range": 2.0, "ratio": 2.5, "angle": 30, "sd": 1.5}
GRID = {"x": [0, 2], "y": [1, 2.5], "step": 0.5}


def assert_drawn_from(draws, mean, covariance, slack=0.0):
    """Within 4.5 standard errors, plus a share of the variance for a discretisation."""
    count, variance = len(draws), np.diag(covariance)
    assert count > 1 and draws.shape[1] == len(variance) > 0
    assert np.all(abs(draws.mean(0) - mean) < 4.5 * np.sqrt(variance / count))
    scale = np.outer(variance, variance)
    error = abs((draws - mean).T @ (draws - mean) / count - covariance)
    assert np.all(error < 4.5 * np.sqrt((scale + covariance**2) / count) + slack * np.sqrt(scale))


def square_mesh(whittle, half, step, **columns):
    axis = np.arange(-half, half + step / 2, step)
    x, y = (values.ravel() for values in np.meshgrid(axis, axis))
    n = len(axis)
    corner = (np.arange(n - 1)[:, None] * n + np.arange(n - 1)).ravel()
    whittle.table("nodes.csv", x=x, y=y, **{name: values(x, y) for name, values in columns.items()})
    whittle.table("triangles.csv", a=np.r_[corner, corner], b=np.r_[corner + 1, corner + n + 1], c=np.r_[corner + n + 1, corner + n])
    return {"nodes": "nodes.csv", "triangles": "triangles.csv"}


@pytest.mark.parametrize("method, smoothness, slack", [("dense", 1.7, 0), ("spectral", 0.5, 0), ("spectral", 2.5, 0), ("spde", 1, 0.03)])
def test_each_sampler_has_the_matern_covariance(whittle, method, smoothness, slack):
    model = {"method": method, "smoothness": smoothness, "fix": {**FIX, "noise_sd": 0.5}, "covariance_around": [1, 2]}
    result = whittle.run({"simulate": {"grid": GRID, "draws": 6000}, "models": {"m": model}})
    places = result["/prediction/coordinates"]
    wanted = matern(places, places, smoothness=smoothness, **FIX) + 0.25 * np.eye(len(places))
    assert_drawn_from(result["/models/m/simulation/draws"], 0, wanted, slack)
    around = matern(places, np.array([[1, 2]]), smoothness=smoothness, **FIX)[:, 0]
    assert_close(result["/models/m/simulation/covariance"], around, rtol=0, atol=1e-7 + slack * 2.25)
    assert "/models/m/warnings" not in result


def test_a_high_ratio_is_either_resolved_or_flagged(whittle):
    fix = {"range": 1, "ratio": 15, "angle": 25}
    models = {"own": {"method": "spde"}, "square": {"mesh": {"lattice": "square", "max_edge": 0.1}}}
    models = {name: {**model, "fix": fix, "covariance_around": [1, 2]} for name, model in models.items()}
    result = whittle.run({"simulate": {"grid": GRID}, "models": models})
    wanted = matern(result["/prediction/coordinates"], np.array([[1, 2]]), **fix)[:, 0]
    assert_close(result["/models/own/simulation/covariance"], wanted, rtol=0, atol=0.03)
    assert "/models/own/warnings" not in result and "/models/square/warnings" in result
    assert abs(result["/models/square/simulation/covariance"] - wanted).max() > 0.1
    assert result["/models/square/warned/coarse_mesh"] == 1


def test_nested_fields_add_up_at_scattered_points(whittle):
    places = np.random.default_rng(1).uniform(0, 2, (12, 2))
    whittle.table("places.csv", x=places[:, 0], y=places[:, 1])
    fields = {"long": {"fix": FIX}, "short": {"fix": {"range": 1}}}
    result = whittle.run({"simulate": {"file": "places.csv", "draws": 6000}, "models": {"m": {"fields": fields}}})
    assert_drawn_from(result["/models/m/simulation/draws"], 0, matern(places, places, **FIX) + matern(places, places, 1))


def test_a_varying_field_is_locally_the_stationary_one(whittle):
    vary = {"kappa": "x < 0 ? 2 : 4", "v1": "x < 0 ? 0.7 : 0", "v2": "x < 0 ? 0 : -0.7"}
    sides = {"left": (-4, np.sqrt(8) / 2, 0), "right": (4, np.sqrt(8) / 4, -45)}
    models = {name: {"vary": vary, "mesh": {"max_edge": 0.05, "margin": 2},  "covariance_around": [x, 0]} for name, (x, _, _) in sides.items()}
    result = whittle.run({"simulate": {"grid": {"x": [-5, 5], "y": [-1, 1], "step": 0.25}}, "models": models})
    for name, (x, length, angle) in sides.items():
        wanted = matern(result["/prediction/coordinates"], np.array([[x, 0]]), length, np.exp(0.7), angle)[:, 0]
        assert_close(result[f"/models/{name}/simulation/covariance"], wanted, rtol=0, atol=0.04)


def test_values_at_the_nodes_equal_their_expression_and_draws_follow_the_map(whittle):
    mesh = square_mesh(whittle, 2, 0.25, k=lambda x, y: 2 + x / 2, turn=lambda x, y: y / 2)
    shapes = {"nodes": {"kappa": "k", "v2": "turn"}, "formula": {"kappa": "2 + x / 2", "v2": "y / 2"}}
    models = {name: {"vary": vary, "mesh": mesh, "covariance_around": [0, 0]} for name, vary in shapes.items()}
    result = whittle.run({"simulate": {"draws": 4000}, "models": models})
    draws = result["/models/nodes/simulation/draws"]
    assert draws.shape == (4000, 17 * 17)
    assert_equal(draws, result["/models/formula/simulation/draws"])
    centre = draws[:, [17 * 17 // 2]]
    products = draws * centre
    assert np.all(abs(products.mean(0) - result["/models/nodes/simulation/covariance"]) < 4.5 * products.std(0) / np.sqrt(4000))
    assert result["/models/nodes/warned/coarse_mesh"] == result["/models/nodes/warned/short_margin"] == 1


@pytest.mark.parametrize("solver, slack", [("exact", 0), ("spde", 0.04)])
def test_conditional_draws_have_the_universal_kriging_distribution(whittle, solver, slack):
    random = np.random.default_rng(2)
    sites, z = random.uniform(0, 1.5, (15, 2)), random.normal(5, 1, 15)
    data = whittle.table(x=sites[:, 0], y=sites[:, 1], z=z)
    model = {"solver": solver, "trend": "linear", "fix": {**FIX, "noise_sd": 0.6}}
    if solver == "spde":
        model["mesh"] = {"max_edge": 0.08, "margin": 4}
    result = whittle.run({"data": data, "models": {"m": model}, "predict": {"grid": GRID}, "simulate": {"draws": 3200}})
    places = result["/prediction/coordinates"]
    design = np.c_[np.ones(15), sites]
    system = np.block([[matern(sites, sites, **FIX) + 0.36 * np.eye(15), design], [design.T, np.zeros((3, 3))]])
    right = np.r_[matern(sites, places, **FIX), np.c_[np.ones(len(places)), places].T]
    weights = np.linalg.solve(system, right)
    assert_drawn_from(result["/models/m/simulation/draws"], z @ weights[:15], matern(places, places, **FIX) - right.T @ weights, slack)


@pytest.mark.parametrize("method", ["bayes", "ml", "variogram"])
def test_conditional_draws_agree_with_the_prediction_of_any_fit(whittle, method):
    model = {"method": method, "anisotropy": False, **({"samples": 500} if method == "bayes" else {})}
    config = {"data": {**MEUSE, "subsample": 60}, "models": {"m": model}, "predict": {"grid": {"cells": [4, 4]}}, "simulate": {"draws": 3000}}
    result = whittle.run(config)
    draws, sd = result["/models/m/simulation/draws"], result["/models/m/prediction/sd"]
    assert np.all(abs(draws.mean(0) - result["/models/m/prediction/mean"]) < 0.1 * sd)
    assert_close(draws.std(0), sd, rtol=0.1)


def test_draws_do_not_depend_on_the_ranks(whittle):
    models = {method: {"method": method, "fix": FIX} for method in ("dense", "spde", "spectral")}
    free = {"simulate": {"grid": GRID, "draws": 150}, "models": models}
    given = {"data": MEUSE, "models": {"m": {"method": "ml", "anisotropy": False, "profile": False}}, "predict": {"grid": {"cells": [5, 5]}}, "simulate": {"draws": 100}}
    for config in (free, given):
        alone = whittle.run(config)
        for ranks in (2, 3):
            assert_identical(alone, whittle.run(config, ranks=ranks))


def test_figure_2_turns_its_major_axis_half_as_fast_as_v(whittle):
    result = whittle.run(ROOT / "configs/simulation/figure-2.yaml")
    places = result["/prediction/coordinates"]
    for name, angle in {"east": 0, "north": 45, "west": 90, "south": -45}.items():
        wanted = matern(places, np.zeros((1, 2)), np.sqrt(8), np.e, angle)[:, 0]
        assert_close(result[f"/models/{name}/simulation/covariance"], wanted, rtol=0, atol=0.03)


def test_figure_3_spreads_along_the_half_angle_field(whittle):
    result = whittle.run(ROOT / "configs/simulation/figure-3.yaml")

    def covariance(name, degrees):
        place = [2, 2] + 0.7 * np.array([np.cos(np.radians(degrees)), np.sin(np.radians(degrees))])
        return result[f"/models/{name}/simulation/covariance"][np.argmin(np.hypot(*(result["/prediction/coordinates"] - place).T))]

    assert covariance("rotational", 135) > 3 * covariance("rotational", 45)
    assert covariance("radial", 22.5) > 3 * covariance("radial", 112.5)


@pytest.mark.parametrize(
    "model, words",
    [
        ({}, "needs a range"),
        ({"fix": {"range": 1, "ratio": 2}}, "both ratio and angle"),
        ({"vary": {"kappa": "x"}}, "models.m.vary.kappa"),
        ({"vary": {"kappa": "1 + z"}}, "models.m.vary.kappa"),
        ({"vary": {"kappa": 1}, "method": "spectral"}, "need method spde"),
        ({"vary": {"kappa": 1}, "smoothness": 2}, "smoothness 1"),
        ({"vary": {"kappa": 1}, "fix": {"range": 1}}, "give one of them"),
        ({"fix": {"range": 1}, "covariance_around": [1]}, "[x, y]"),
    ],
)
def test_bad_models_are_refused(whittle, model, words):
    assert words in whittle.refusal({"simulate": {"grid": GRID}, "models": {"m": model}})


def test_conditional_draws_need_places(whittle):
    assert "predict" in whittle.refusal({"data": MEUSE, "models": {"m": {}}, "simulate": {"draws": 2}})


def test_an_exact_bayesian_fit_draws_its_map_at_more_places_than_a_dense_factor_holds(whittle):
    result = whittle.run({"data": MEUSE, "models": {"m": {"samples": 400}}, "predict": {"grid": {"cells": [150, 140]}},
                          "simulate": {"draws": 120}}, ranks=2)
    assert result["/models/m/solver"].startswith("exact")
    scores = (result["/models/m/simulation/draws"] - result["/models/m/prediction/mean"])
    scores /= result["/models/m/prediction/sd"]
    assert_close([scores.mean(), scores.std()], [0, 1], 0, 0.1)
    nearest = np.argsort(result["/models/m/prediction/sd"])[:200]
    assert_close(scores[:, nearest].std(), 1, 0, 0.06)
