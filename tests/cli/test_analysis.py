"""Single analyses against brute force."""
import h5py
import numpy as np
import pytest
from scipy import stats

import dense
from harness import DATA, MEUSE, SHARED, assert_close, assert_equal, assert_identical, load, needs_shared

RNG = np.random.default_rng(1)
POINTS = RNG.uniform(0, 10, (40, 2))
SHAPE = {"range": 4.0, "ratio": 2.0, "angle": 30.0, "sd": 1.5}
W = RNG.normal(size=40)
GROUP = np.array(["b", "a", "c", "a"] * 10)
Z = 3 + W + dense.field(POINTS, 2, noise_sd=0.3, **SHAPE)
FIXED = {**SHAPE, "noise_sd": 0.3}
COVARIANCE = dense.matern(POINTS, POINTS, **SHAPE) + 0.09 * np.eye(40)


@pytest.fixture
def data(whittle):
    return whittle.table(x=POINTS[:, 0], y=POINTS[:, 1], z=Z, w=W, g=GROUP)


@pytest.fixture(scope="module")
def telling():
    """Places and values that identify every parameter. Along a flat likelihood, rounding decides where a search ends.

    The square is four ranges wide, to tell range and sd from a trend. Rows are about 0.8 apart, under a third of the minor
    range, to show the ratio and to tell the noise from the field.
    """
    points = np.random.default_rng(1).uniform(0, 16, (400, 2))
    return points, 3 + dense.field(points, 2, noise_sd=0.5, **SHAPE)


def assert_identified(result, model):
    for doubt in ("not_identified", "at_bound", "not_converged", "unreliable_sampling"):
        assert f"/models/{model}/warned/{doubt}" not in result
    for parameter in ("range", "ratio", "sd", "noise_sd"):
        lower, upper = result[f"/models/{model}/interval/{parameter}"]
        assert 0 < lower < upper < 4 * lower, (model, parameter)


def quadratic_design(points, w, group):
    x, y = points.T
    return np.column_stack([x**0, x, y, x**2, y**2, x * y, np.exp(w), group == "b", group == "c"])


def test_trend_covariates_and_kriging(whittle, data):
    targets, w, group = POINTS[:6] + 0.3, W[6:12].copy(), GROUP[:6]
    w[2] = np.nan
    whittle.table("targets.csv", x=targets[:, 0], y=targets[:, 1], w=w, g=group, z=Z[:6])
    model = {"method": "reml", "trend": "quadratic", "covariates": ["exp(w)", "factor(g)"], "fix": FIXED}
    result = whittle.run({"data": data, "models": {"m": model}, "predict": {"file": "targets.csv"}})
    design = quadratic_design(POINTS, W, GROUP)
    assert result["/models/m/log_likelihood"] == pytest.approx(dense.log_likelihood(COVARIANCE, design, Z, True), abs=1e-8)
    assert list(result["/models/m/coefficients/name"]) == ["1", "x", "y", "x^2", "y^2", "xy", "exp(w)", "factor(g)b", "factor(g)c"]
    spread = np.linalg.inv(design.T @ np.linalg.solve(COVARIANCE, design))
    assert_close(result["/models/m/coefficients/estimate"], spread @ design.T @ np.linalg.solve(COVARIANCE, Z), rtol=1e-7)
    assert_close(result["/models/m/coefficients/sd"], np.sqrt(np.diag(spread)), rtol=1e-7)

    cross = dense.matern(POINTS, targets, **SHAPE)
    known = ~np.isnan(w)
    for prefix, target_design in (("", quadratic_design(targets, np.nan_to_num(w), group)), ("field_", np.zeros((6, 9)))):
        mean, variance = dense.krige(COVARIANCE, cross, 1.5**2, design, target_design, Z)
        assert_close(result[f"/models/m/prediction/{prefix}mean"], np.where(known, mean, np.nan), rtol=1e-7, nan=~known)
        assert_close(result[f"/models/m/prediction/{prefix}sd"], np.where(known, np.sqrt(variance), np.nan), rtol=1e-7, nan=~known)
    mean, sd = (result[f"/models/m/prediction/{name}"][known] for name in ("mean", "sd_observation"))
    assert_close(sd**2, result["/models/m/prediction/sd"][known] ** 2 + 0.09)
    assert result["/models/m/prediction/dss"] == pytest.approx(np.mean(((Z[:6][known] - mean) / sd) ** 2 + 2 * np.log(sd)))
    assert "1 of 6 rows" in whittle.last.stderr


def test_grid_runs_with_x_fastest(whittle, data):
    grid = {"x": [0, 10], "y": [2, 6], "step": 2}
    result = whittle.run({"data": data, "models": {"m": {"fix": FIXED}}, "predict": {"grid": grid}})
    assert_equal(result["/prediction/coordinates"], [[x, y] for y in (2, 4, 6) for x in range(0, 11, 2)])
    with h5py.File(whittle.folder / "result.h5") as file:
        assert list(file["/prediction/coordinates"].attrs["shape"]) == [3, 6]


def test_normal_prior_on_coefficients(whittle, data):
    model = {"covariates": ["w"], "fix": FIXED, "prior": {"coefficients": {"sd": 0.7}}}
    result = whittle.run({"data": data, "models": {"m": model}, "validate": {"method": "loo"}})
    design = np.column_stack([np.ones(40), W])
    marginal = COVARIANCE + 0.49 * design @ design.T
    assert result["/models/m/log_likelihood"] == pytest.approx(stats.multivariate_normal(cov=marginal).logpdf(Z), abs=1e-8)
    assert_close(result["/models/m/validation/sd"], np.diag(np.linalg.inv(marginal)) ** -0.5, rtol=1e-8)


@pytest.mark.parametrize("validate", [{"method": "loo"}, {"method": "kfold", "folds": 3}, {"method": "blocks", "size": 4, "folds": 3}])
def test_validation_is_kriging_without_the_rows(whittle, data, validate):
    models = {"m": {"fix": FIXED}, "worse": {"fix": {**FIXED, "range": 0.5}}}
    result = whittle.run({"data": data, "models": models, "validate": validate})
    folds = result.get("/validation/fold", np.arange(40))
    assert len(np.unique(folds)) == validate.get("folds", 40)
    for fold in np.unique(folds):
        out, kept = folds == fold, folds != fold
        mean, variance = dense.krige(COVARIANCE[kept][:, kept], COVARIANCE[kept][:, out], 2.34, np.ones((kept.sum(), 1)), np.ones((out.sum(), 1)), Z[kept])
        assert_close(result["/models/m/validation/mean"][out], mean, rtol=1e-8)
        assert_close(result["/models/m/validation/sd"][out], np.sqrt(variance), rtol=1e-8)
    if validate["method"] == "blocks":
        cells = np.floor((POINTS - POINTS.min(axis=0)) / 4) @ [1, 10]
        assert all(len(set(folds[cells == cell])) == 1 for cell in cells)
    crps = {name: result[f"/models/{name}/validation/rows/crps"] for name in models}
    best = min(crps, key=lambda name: crps[name].mean())
    for name in models:
        difference = crps[name] - crps[best]
        assert result[f"/models/{name}/validation/difference/crps"] == pytest.approx(difference.mean())
        assert result[f"/models/{name}/validation/difference_error/crps"] == pytest.approx(stats.sem(difference))


@pytest.fixture(scope="module")
def quadrature():
    log_kappa, log_sd = np.linspace(-5, 3, 110), np.linspace(-3, 2.5, 90)
    ones, rate_kappa, rate_sd = np.ones((40, 1)), np.log(10) / np.sqrt(8), np.log(10) / 3
    density, held_mean, held_variance, target_mean, target_variance = np.zeros((5, 110, 90))
    for i, kappa in enumerate(np.exp(log_kappa)):
        unit = dense.matern(POINTS, np.vstack([POINTS, [5, 5]]), range=np.sqrt(8) / kappa)
        for j, sd in enumerate(np.exp(log_sd)):
            s = sd**2 * unit[:, :40] + 0.64 * np.eye(40)
            prior_density = rate_kappa * kappa * np.exp(-rate_kappa * kappa) * rate_sd * sd * np.exp(-rate_sd * sd)
            density[i, j] = prior_density * np.exp(dense.log_likelihood(s, ones, Z, True))
            (held_mean[i, j],), (held_variance[i, j],) = dense.krige(s[1:, 1:], s[1:, :1], s[0, 0], ones[1:], ones[:1], Z[1:])
            (target_mean[i, j],), (target_variance[i, j],) = dense.krige(s, sd**2 * unit[:, 40:], sd**2, ones, ones[:1], Z)
    evidence = np.log(density.sum() * np.diff(log_kappa)[0] * np.diff(log_sd)[0])
    return log_sd, density, evidence, held_mean, held_variance, target_mean, target_variance


@pytest.mark.parametrize("sampler", ["adaptive", "paper"])
def test_posterior_matches_quadrature(whittle, data, quadrature, sampler):
    prior = {"range": {"below": 1, "probability": 0.1}, "sd": {"above": 3, "probability": 0.1}}
    model = {"anisotropy": False, "fix": {"noise_sd": 0.8}, "prior": prior, "samples": 20000, "sampler": sampler}
    whittle.table("targets.csv", x=[5.0], y=[5.0])
    result = whittle.run({"data": data, "models": {"m": model}, "validate": {"method": "loo"}, "predict": {"file": "targets.csv", "draws": 4000}})

    log_sd, density, evidence, held_mean, held_variance, target_mean, target_variance = quadrature
    slack = 1 if sampler == "adaptive" else 5
    assert result["/models/m/posterior/log_evidence"] == pytest.approx(evidence, abs=0.015 * slack)
    weights = density / density.sum()
    error = result["/models/m/monte_carlo_error/sd"][0]
    assert result["/models/m/posterior_mean/sd"] == pytest.approx(weights.sum(axis=0) @ np.exp(log_sd), abs=4 * error * slack)
    marginal = weights.sum(axis=0)
    ends = np.exp(np.interp([0.025, 0.975], np.cumsum(marginal) - marginal / 2, log_sd))
    assert_close(result["/models/m/interval/sd"], ends, rtol=0.025 * slack)

    def moments(w, mean, variance):
        centre = np.sum(w * mean) / w.sum()
        return centre, np.sqrt(np.sum(w * (variance + (mean - centre) ** 2)) / w.sum())

    without_row = weights / stats.norm(held_mean, np.sqrt(held_variance)).pdf(Z[0])
    for group, expected in (("validation", moments(without_row, held_mean, held_variance)), ("prediction", moments(weights, target_mean, target_variance))):
        found = [result[f"/models/m/{group}/{name}"][0] for name in ("mean", "sd")]
        assert_close(found, expected, atol=0.01 * slack)


def test_angle_interval_wraps_past_ninety(whittle):
    points = np.random.default_rng(3).uniform(0, 10, (120, 2))
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=dense.field(points, 4, noise_sd=0.1, range=3, ratio=4, angle=90))
    result = whittle.run({"data": data, "models": {"bayes": {"samples": 1000}, "ml": {"method": "ml"}}})
    for name in ("bayes", "ml"):
        lower, upper = result[f"/models/{name}/interval/angle"]
        assert upper - lower < 30 and (lower < 90 < upper or lower < -90 < upper)


@pytest.mark.parametrize("solver", ["exact", "spde"])
def test_units_and_offsets_do_not_matter(whittle, telling, solver):
    points, z = telling

    def fit(unit, offset, scale):
        data = whittle.table(x=points[:, 0] * unit + offset, y=points[:, 1] * unit + 9 * offset, z=z * scale + 1e3 * offset)
        common = {"trend": "linear", "solver": solver, "mesh": {"max_edge": 0.8 * unit}}
        models = {"bayes": {**common, "samples": 400}, "reml": {**common, "method": "reml", "profile": False}}
        return whittle.run({"data": data, "models": models})

    plain, moved = fit(1, 0, 1), fit(1000, 6e5, 1e4)
    for name in ("bayes", "reml"):
        assert_identified(plain, name)
        assert_identified(moved, name)
        for parameter, factor in (("range", 1000), ("ratio", 1), ("sd", 1e4), ("noise_sd", 1e4)):
            for kind in ("estimate", "interval"):
                path = f"/models/{name}/{kind}/{parameter}"
                assert_close(moved[path] / factor, plain[path], rtol=2e-3, label=path)


EVERYTHING = {
    "data": {**MEUSE, "subsample": 70},
    "variogram": {"directions": [0, 90]},
    "models": {
        "exact": {"samples": 500, "covariates": ["sqrt(dist)"]},
        "few": {"samples": 300, "mesh": {"max_edge": 300}, "anisotropy": False},
        "petsc": {"method": "reml", "profile": False, "starts": 2, "mesh": {"max_edge": 400}, "petsc": {"pc_factor_mat_solver_type": "mumps"}},
        "ml": {"method": "ml", "anisotropy": False},
        "variogram": {"method": "variogram", "covariance": "spherical"},
    },
    "predict": {"file": str(DATA / "meuse_grid.csv"), "draws": 20},
}


@pytest.mark.parametrize("validate", [{"method": "loo"}, {"method": "blocks", "folds": 2}])
def test_ranks_leave_no_trace(whittle, validate):
    results = [whittle.run({**EVERYTHING, "validate": validate}, ranks=ranks) for ranks in (1, 2, 3)]
    assert not [path for path in results[0] if path.endswith("failure")]
    # A variogram fit has no intervals, and some of its bins are empty.
    gaps = ["/models/variogram/interval/*", *(f"/models/variogram/variogram/{name}" for name in ("distance", "gamma", "fitted"))]
    assert_identical(results[0], results[1], nan=gaps)
    assert_identical(results[0], results[2], nan=gaps)
    assert ("flatters" in whittle.last.stderr) == (validate["method"] == "loo")
    assert whittle.last.stdout.count("Model exact") == 1


def test_stored_config_reruns_from_anywhere(whittle, data):
    first = whittle.run({"data": data, "models": {"m": {"samples": 200}}}, "--set", "seed=7")
    (whittle.folder / "elsewhere").mkdir()
    with h5py.File(whittle.folder / "result.h5") as file:
        assert file.attrs["format_version"] == 1 and len(file.attrs["input_checksums"]) == 1
        config = whittle.config(file.attrs["config"], "elsewhere/again.yaml")
    summary = whittle.last.stdout
    whittle("run", config)
    assert_identical(first, load(whittle.folder / "again.h5"))
    assert whittle("show", "again.h5").stdout == summary


def test_batched_and_petsc_paths_give_the_same_fit(whittle, data):
    # The searches differ, and adaptation would magnify the last digits of their modes.
    common = {"samples": 300, "sampler": "paper", "mesh": {"max_edge": 1}, "anisotropy": False}
    models = {name: {**common, "factorisation": name} for name in ("batched", "petsc", "supernodal")}
    result = whittle.run({"data": data, "models": models, "validate": {"method": "loo"}, "predict": {"grid": {"cells": [4, 4]}, "draws": 10}})
    for path in ("interval/range", "posterior/log_evidence", "validation/sd", "prediction/mean", "prediction/sd"):
        for name in ("petsc", "supernodal"):
            assert_close(result[f"/models/{name}/{path}"], result[f"/models/batched/{path}"], rtol=1e-4)


@pytest.mark.parametrize("order", [("short", "long"), ("long", "short")])
def test_nested_fields_each_find_the_scale_of_their_own_mesh(whittle, order):
    meshes = {"short": {"max_edge": 1, "margin": 6}, "long": {"max_edge": 6}}
    truth = {"short": {"range": 4, "ratio": 1, "sd": 1}, "long": {"range": 50, "ratio": 1, "sd": 1.5}}
    simulate = {"domain": {"x": [0, 80], "y": [0, 80]}, "locations": 5000, "fix": {"noise_sd": 0.2},
                "fields": {name: {"mesh": meshes[name], "fix": truth[name]} for name in meshes}}
    free = {"method": "ml", "starts": 1, "profile": False, "anisotropy": False, "fields": {name: {"mesh": meshes[name]} for name in order}}
    true = {"method": "ml", "fields": simulate["fields"], "fix": simulate["fix"]}
    result = whittle.run({"data": {"simulate": simulate}, "models": {"free": free, "true": true}})
    assert "supernodal" in whittle.last.stdout and "status: converged" in whittle.last.stdout
    # Twice the gain over the truth is chi-squared on 5 degrees of freedom, whose 99.9% point is 20.5.
    assert 0 < 2 * (result["/models/free/log_likelihood"] - result["/models/true/log_likelihood"]) < 20.5


@pytest.mark.parametrize("method", ["ml", "reml"])
def test_a_search_by_gradients_ends_where_one_by_differences_does(whittle, telling, method):
    points, z = telling
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=z)
    model = {"method": method, "trend": "linear", "mesh": {"max_edge": 0.8}, "profile": False, "starts": 2}
    result = whittle.run({"data": data, "models": {name: {**model, "factorisation": name} for name in ("supernodal", "batched")}})
    assert_identified(result, "supernodal")
    assert_identified(result, "batched")
    for path, tolerance in (("log_likelihood", 1e-7), ("estimate/range", 1e-3), ("estimate/ratio", 1e-3), ("estimate/noise_sd", 1e-3)):
        assert result[f"/models/supernodal/{path}"] == pytest.approx(result[f"/models/batched/{path}"], rel=tolerance)


def test_a_search_by_gradients_is_the_same_on_any_number_of_ranks(whittle):
    model = {"method": "reml", "mesh": {"max_edge": 200}, "factorisation": "supernodal", "profile": False}
    config = {"data": MEUSE, "models": {"m": model}, "predict": {"grid": {"cells": [5, 4]}}}
    alone = whittle.run(config)
    for ranks in (2, 3):
        assert_identical(alone, whittle.run(config, ranks=ranks))


def test_nested_fields(whittle, data):
    short, long = {"range": 1.0, "sd": 0.5, "ratio": 1.0}, SHAPE
    fields = {"short": {"fix": short, "covariance": "exponential"}, "long": {"fix": long}}
    free = {"method": "ml", "anisotropy": False, "profile": False, "fields": {"short": {}, "long": {}}}
    models = {"m": {"method": "ml", "fields": fields, "fix": {"noise_sd": 0.3}}, "free": free, "single": {"method": "ml", "anisotropy": False},
              "bayes": {"anisotropy": False, "samples": 1000, "fields": free["fields"]}}
    result = whittle.run({"data": data, "models": models})
    covariance = COVARIANCE + dense.matern(POINTS, POINTS, smoothness=0.5, **short)
    assert result["/models/m/log_likelihood"] == pytest.approx(dense.log_likelihood(covariance, np.ones((40, 1)), Z), abs=1e-8)
    assert result["/models/m/fields/long/estimate/angle"] == 30
    assert result["/models/free/log_likelihood"] >= result["/models/single/log_likelihood"] - 1e-3
    assert result["/models/bayes/fields/short/posterior_median/range"] < result["/models/bayes/fields/long/posterior_median/range"]


def test_mesh_warnings_come_and_go_with_their_remedies(whittle, data):
    def warned(mesh):
        result = whittle.run({"data": data, "models": {"m": {"fix": FIXED, "mesh": mesh}}})
        return sorted(path.split("/")[-1] for path in result if "/warned/" in path)

    assert warned({"max_edge": 1, "margin": 1}) == ["coarse_mesh", "short_margin"]
    assert "Set mesh.max_edge to 0.18" in whittle.last.stderr and "Set mesh.margin to 8.5" in whittle.last.stderr
    assert warned({"max_edge": 0.18, "margin": 8.5}) == []


@needs_shared
def test_the_papers_norway_mesh_is_called_coarse(whittle):
    assert "/models/m/warned/coarse_mesh" in whittle.run(SHARED / "reference" / "fixed-norway.yaml")


def test_doubtful_fits_say_so(whittle, data):
    models = {
        "few": {"samples": 50, "sampler": "paper"},
        "improper": {"samples": 200, "prior": {"family": "uniform", "bounded": False}},
        "units": {"samples": 200, "prior": {"sd": {"above": 0.01}, "noise_sd": {"above": 0.01}}},
    }
    result = whittle.run({"data": data, "models": models})
    for path in ("few/warned/unreliable_sampling", "improper/warned/improper_prior", "units/warned/prior_conflict"):
        assert result["/models/" + path] == 1
    assert "model 'few': the posterior is unreliable" in whittle("show", "result.h5").stderr


def test_a_failed_model_costs_only_itself(whittle, data):
    singular = {"covariance": "gaussian", "fix": {**FIXED, "range": 500, "noise_sd": 0}}
    whittle("run", whittle.config({"data": data, "models": {"bad": singular, "good": {"fix": FIXED}}}), status=1)
    result = load(whittle.folder / "config.h5")
    assert "singular" in result["/models/bad/failure"] and np.isfinite(result["/models/good/log_likelihood"])


def test_missing_rows_are_dropped_and_repeats_kept(whittle):
    z, x = Z.copy(), POINTS[:, 0].copy()
    y = POINTS[:, 1].copy()
    z[3], x[7] = np.nan, np.nan
    x[1], y[1] = x[0], y[0]
    result = whittle.run({"data": whittle.table(x=x, y=y, z=z), "models": {"m": {"samples": 200}}})
    assert list(result["/data/row"]) == [row for row in range(40) if row not in (3, 7)]
    assert "2 of 40 rows have missing values" in whittle.last.stderr


def test_check_computes_and_writes_nothing(whittle):
    plan = whittle("check", whittle.config(EVERYTHING)).stdout
    assert all(word in plan for word in ("chosen since 70 rows", "prior: P(range <", "tasks:", "memory:", "time:"))
    assert [path.name for path in whittle.folder.iterdir()] == ["config.yaml"]
