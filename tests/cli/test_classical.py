"""Variogram fits, ML and REML."""
import numpy as np
import pytest
from scipy import optimize

import dense
from harness import MEUSE, assert_close

POINTS = np.random.default_rng(5).uniform(0, 10, (90, 2))
Z = dense.field(POINTS, 6, noise_sd=0.4, range=3, ratio=2.5, angle=-50)
NAMES = ["range", "ratio", "angle", "sd", "noise_sd"]


def likelihood(values, restricted, points=POINTS, z=Z):
    *shape, noise_sd = values
    covariance = dense.matern(points, points, *shape) + noise_sd**2 * np.eye(len(z))
    return dense.log_likelihood(covariance, np.ones((len(z), 1)), z, restricted)


@pytest.mark.parametrize("method", ["ml", "reml"])
def test_estimates_errors_and_profiles_match_brute_force(whittle, method):
    result = whittle.run({"data": whittle.table(x=POINTS[:, 0], y=POINTS[:, 1], z=Z), "models": {"m": {"method": method}}})
    restricted = method == "reml"
    best = np.array([result[f"/models/m/estimate/{name}"] for name in NAMES])
    top = likelihood(best, restricted)
    assert result["/models/m/status"] == "converged"
    assert result["/models/m/log_likelihood"] == pytest.approx(top, abs=1e-8)
    assert result["/models/m/aic"] == pytest.approx(12 - 2 * top)
    assert result["/models/m/bic"] == pytest.approx(6 * np.log(90 - restricted) - 2 * top)

    steps = np.diag(1e-3 * np.abs(best))
    f = lambda move: likelihood(best + move, restricted)
    hessian = np.array([[(f(a + b) - f(a - b) - f(b - a) + f(-a - b)) / (4 * a.sum() * b.sum()) for a in steps] for b in steps])
    covariance = np.linalg.inv(-hessian)
    errors = np.sqrt(np.diag(covariance))
    assert list(result["/models/m/uncertainty/name"]) == NAMES
    assert_close([result[f"/models/m/standard_error/{name}"] for name in NAMES], errors, rtol=5e-3)
    assert_close(result["/models/m/uncertainty/correlation"], covariance / np.outer(errors, errors), atol=5e-3)

    for k in (0, 2, 3):
        end = result[f"/models/m/interval/{NAMES[k]}"][int(restricted)]
        others = optimize.minimize(lambda x: -likelihood(np.insert(np.delete(best, k) * np.exp(x), k, end), restricted), np.zeros(4), tol=1e-3)
        assert top + others.fun == pytest.approx(1.92, abs=0.02), NAMES[k]


def test_large_problems_reach_the_maximum_by_gradients(whittle):
    points = np.random.default_rng(7).uniform(0, 10, (560, 2))
    z = dense.field(points, 8, noise_sd=0.3, range=2, ratio=2, angle=20)
    exact = {"profile": False, "solver": "exact"}
    models = {"free": {"method": "reml", **exact}, "noise": {"method": "ml", **exact, "fix": {"noise_sd": 0.25}}}
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=z), "models": models})
    for name, free in (("free", 5), ("noise", 4)):
        best = np.array([result[f"/models/{name}/estimate/{parameter}"] for parameter in NAMES])
        for step in np.diag(0.01 * best)[:free]:
            assert np.max([likelihood(best + sign * step, name == "free", points, z) for sign in (-1, 1)]) < result[f"/models/{name}/log_likelihood"]


def test_every_method_finds_thirty_degrees(whittle):
    # The angle of a variogram fit is noisy, and takes a square of 30 ranges to stay well within 6 degrees.
    simulate = {"domain": {"x": [0, 120], "y": [0, 120]}, "locations": 24000, "mesh": {"max_edge": 0.25}, "fix": {"range": 4, "ratio": 3, "angle": 30, "sd": 1, "noise_sd": 0.1}}
    models = {rule: {"method": "variogram", "variogram": {"anisotropy": rule, "cutoff": 8}} for rule in ("joint", "loess")}
    result = whittle.run({"data": {"simulate": simulate}, "models": models})
    # Simulation and fit could share a mistake, so the other methods get a field from NumPy.
    points = np.random.default_rng(9).uniform(0, 15, (300, 2))
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=dense.field(points, 10, noise_sd=0.1, range=3, ratio=3, angle=30))
    others = {"ml": {"method": "ml", "profile": False}, "reml": {"method": "reml", "profile": False, "mesh": {"max_edge": 0.5}, "starts": 2}, "bayes": {"samples": 300}}
    result.update(whittle.run({"data": data, "models": others}))
    for name in [*models, *others]:
        assert result[f"/models/{name}/estimate/angle"] == pytest.approx(30, abs=6), name
        assert 2 < result[f"/models/{name}/estimate/ratio"] < 4.5, name


def test_variogram_fit_minimises_its_criterion_over_the_list(whittle):
    common = {"method": "variogram", "anisotropy": False}
    models = {str(nu).replace(".", "_"): {**common, "smoothness": nu} for nu in (0.5, 1, 2)}
    models["list"] = {**common, "smoothness": [0.5, 1, 2]}
    result = whittle.run({"data": MEUSE, "variogram": {"cutoff": 1200}, "models": models})
    pairs, distance, gamma = (result["/variogram/" + name][0] for name in ("pairs", "distance", "gamma"))

    def criterion(x):
        model = x[1] ** 2 + x[2] ** 2 - dense.matern(np.zeros((1, 1)), distance[:, None], range=x[0], sd=x[1])[0]
        return np.sum(pairs * (gamma / model - 1) ** 2) / 2

    expected = optimize.minimize(criterion, [800, 0.7, 0.2], method="Nelder-Mead", options={"xatol": 1e-6, "fatol": 1e-9})
    assert_close([result[f"/models/1/estimate/{name}"] for name in ("range", "sd", "noise_sd")], expected.x, rtol=1e-3)
    criteria = [result[f"/models/{name}/variogram/criterion"] for name in models]
    assert criteria[3] == np.min(criteria[:3]) and criteria[1] == pytest.approx(expected.fun)


def test_emulator_residuals_get_a_length_for_each_input(whittle):
    rng = np.random.default_rng(11)
    ranges = np.array([0.15, 0.4, 30.0])
    inputs = rng.uniform(0, 1, (3000, 3)) * [1, 1, 100]
    # Random Fourier features of the correlation exp(-2 d^2).
    z = np.sqrt(2 / 2000) * np.cos(inputs / ranges @ rng.normal(0, 2, (3, 2000)) + rng.uniform(0, 2 * np.pi, 2000)).sum(axis=1)
    data = {**whittle.table(a=inputs[:, 0], b=inputs[:, 1], c=inputs[:, 2], z=z + rng.normal(0, 0.05, 3000)), "coordinates": ["a", "b", "c"]}
    model = {"method": "variogram", "covariance": "gaussian", "variogram": {"lengths": "per-input"}}
    result = whittle.run({"data": data, "models": {"m": model}, "validate": {"method": "loo"}})
    assert_close(result["/models/m/estimate/input_ranges"], ranges, rtol=0.25)
    assert result["/models/m/validation/rmse"] < 0.15


@pytest.mark.parametrize("dimensions", [1, 3])
def test_exact_solver_in_other_dimensions(whittle, dimensions):
    points = np.random.default_rng(12).uniform(0, 5, (50, dimensions))
    z = dense.field(points, 13, noise_sd=0.2, range=2)
    names = list("abc"[:dimensions])
    data = {**whittle.table(z=z, **dict(zip(names, points.T))), "coordinates": names}
    result = whittle.run({"data": data, "models": {"m": {"method": "ml", "anisotropy": False}}})
    assert result["/models/m/log_likelihood"] == pytest.approx(likelihood([result[f"/models/m/estimate/{name}"] for name in NAMES], False, points, z), abs=1e-7)


def test_one_of_ratio_and_angle_can_be_fixed(whittle):
    data = whittle.table(x=POINTS[:, 0], y=POINTS[:, 1], z=Z)
    free = whittle.run({"data": data, "models": {"m": {"method": "ml", "profile": False}}})
    models = {name: {"method": "ml", "profile": False, "fix": {name: float(free[f"/models/m/estimate/{name}"])}} for name in NAMES}
    result = whittle.run({"data": data, "models": models})
    for name in NAMES:
        assert result[f"/models/{name}/log_likelihood"] == pytest.approx(free["/models/m/log_likelihood"], abs=1e-5)


def test_no_standard_error_is_invented(whittle):
    result = whittle.run({"data": MEUSE, "models": {"m": {"method": "ml", "covariates": ["sqrt(dist)"]}}})
    assert result["/models/m/status"] == "at a bound" and result["/models/m/estimate/noise_sd"] == 0
    assert np.isnan(result["/models/m/standard_error/noise_sd"]) and result["/models/m/standard_error/range"] > 0
    assert result["/models/m/interval/noise_sd"][0] == 0 < result["/models/m/interval/noise_sd"][1]

    # Neighbours on a checkerboard are negatively correlated, which no field can explain.
    x, y = np.mgrid[:8, :8].reshape(2, -1)
    result = whittle.run({"data": whittle.table(x=x, y=y, z=(x + y) % 2), "models": {"m": {"method": "ml", "anisotropy": False}}})
    assert result["/models/m/status"] == "not identified" and np.isnan(result["/models/m/standard_error/range"])


def test_a_profile_interval_ends_where_a_fresh_fit_loses_the_chi_squared_quantile(whittle):
    model = {"method": "ml", "covariates": ["sqrt(dist)"]}
    free = whittle.run({"data": MEUSE, "models": {"m": model}})
    end = float(free["/models/m/interval/noise_sd"][1])
    held = whittle.run({"data": MEUSE, "models": {"m": {**model, "fix": {"noise_sd": end}, "profile": False}}})
    assert free["/models/m/log_likelihood"] - held["/models/m/log_likelihood"] == pytest.approx(1.92, abs=0.05)
