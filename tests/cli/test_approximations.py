"""Approximations and their error estimates, against quadrature, dense algebra and simulated truths."""
import sys

import numpy as np
import pytest
import yaml
from scipy import optimize, special, stats

import dense
import latent
from harness import ROOT, assert_close, assert_equal, assert_identical, load
from test_families import OWN, Case

sys.path.insert(0, str(ROOT / "jobs"))
import calibration_matrix  # noqa: E402

MATRIX = ROOT / "configs" / "studies" / "calibration" / "matrix.yaml"
NODES = np.linspace(-9, 9, 1801)
LOG_WEIGHTS = stats.norm.logpdf(NODES) + np.log(NODES[1] - NODES[0])


@pytest.mark.parametrize("sd", [0.02, 1, 5])
@pytest.mark.parametrize("family", OWN)
def test_the_correction_is_exact_for_independent_rows(whittle, family, sd):
    case = Case(whittle, family, rows=25)
    model = {**case.model, "approximation": "corrected", "fields": "none", "trend": "none",
             "fix": {"noise_sd": sd, **case.own}}
    del model["anisotropy"]
    result = whittle.run({"data": case.data, "models": {"m": model}})
    with np.errstate(all="ignore"):
        each = special.logsumexp(case.density(case.offset + sd * NODES[:, None]) + LOG_WEIGHTS[:, None], axis=0)
    assert_close(result["/models/m/log_likelihood"], each.sum(), atol=1e-4)


def test_triples_of_zeros_and_ones_against_quadrature(whittle):
    rng = np.random.default_rng(1)
    y = rng.random((400, 3)) < special.expit(0.5 + 2 * rng.normal(size=(400, 1)))
    data = whittle.table(x=rng.random(1200), y=rng.random(1200), g=np.arange(400).repeat(3), z=y.ravel())

    def loss(at):
        p = special.expit(at[0] + at[1] * NODES)
        return -special.logsumexp(stats.binom.logpmf(y.sum(axis=1)[:, None], 3, p) + LOG_WEIGHTS, axis=1).sum()

    level, sd = optimize.minimize(loss, [0, 1.5]).x
    model = {"family": "binomial", "method": "ml", "fields": "none", "covariates": ["group(g)"]}
    result = whittle.run({"data": data, "models": {"plain": model, "m": {**model, "approximation": "corrected"}}})
    plain = result["/models/plain/groups/g/estimate/sd"]
    assert plain < 0.9 * sd and result["/models/plain/warned/laplace"] == 1
    # Rows with one predictor are the hardest case for the correction, which leaves the 5% that the manual states.
    corrected = result["/models/m/groups/g/estimate/sd"]
    assert 0.94 * sd < corrected < sd
    assert_close(result["/models/m/coefficients/estimate"], [level], atol=0.03)
    assert_close(plain * result["/models/plain/laplace/sd_factor"], corrected, rtol=0.01)
    assert np.isnan(result["/models/m/laplace/sd_factor"]) and "/models/m/warnings" not in result


@pytest.mark.parametrize("solver", [{"solver": "exact"}, {"solver": "vecchia"}, {"mesh": {"max_edge": 0.25}}], ids=str)
def test_leaving_out_a_zero_or_one_agrees_with_brute_force(whittle, solver):
    field = {"range": 4, "sd": 3}
    case = Case(whittle, "binomial", rows=16, level=0, trials=1, field=field)
    white = np.random.default_rng(2).normal(size=(1_000_000, 16))
    eta = case.offset + white @ np.linalg.cholesky(case.covariance(1e-4, **field)).T
    each = -np.logaddexp(0, np.where(case.y, -eta, eta))
    wanted = [special.softmax(each.sum(axis=1) - each[:, row]) @ special.expit(eta[:, row]) for row in range(16)]
    model = {**case.fixed, **solver, "method": "reml", "trend": "none"}
    result = whittle.run({"data": case.data, "models": {"m": model, "plain": {**model, "approximation": "laplace"}},
                          "validate": {"method": "loo"}})
    truth = special.logsumexp(each.sum(axis=1)) - np.log(len(eta))
    assert_close(result["/models/m/log_likelihood"], truth, atol=0.1)
    assert_close(result["/models/m/log_likelihood"] + result["/models/m/laplace/correction"], truth, atol=0.1)
    errors = {name: np.sqrt(np.mean((result[f"/models/{name}/validation/mean"] - wanted) ** 2))
              for name in ("m", "plain")}
    assert errors["m"] < 0.012 < errors["plain"], errors


@pytest.mark.parametrize("approximation", ["laplace", "corrected"])
def test_a_stored_fit_keeps_its_approximation_on_any_ranks(whittle, approximation):
    case = Case(whittle, "negative-binomial", level=-1)
    model = {**case.model, "method": "reml", "approximation": approximation, "solver": "vecchia"}
    config = {"data": case.data, "models": {"m": model}, "predict": {"file": "data.csv"}}
    result = whittle.run(config)
    assert result["/models/m/specification/approximation"] == approximation
    for ranks in (2, 3):
        assert_identical(result, whittle.run(config, ranks=ranks, output="spread.h5"),
                         nan=["*/laplace/*", "*/standard_error/*", "*/interval/*", "*/exact/*"])
    whittle("predict", "result.h5", "--at", "data.csv", "--output", "again.h5")
    assert_close(load(whittle.folder / "again.h5")["/models/m/prediction/mean"], result["/models/m/prediction/mean"],
                 rtol=1e-9)


def test_reml_of_zeros_and_ones_is_not_lifted_by_idle_covariates(whittle):
    rng = np.random.default_rng(1)
    points, idle = rng.uniform(0, 10, (500, 2)), {f"w{k}": rng.normal(size=500) for k in range(12)}
    z = rng.random(500) < special.expit(dense.field(points, 2, range=2.5, sd=2))
    model = {"family": "binomial", "anisotropy": False, "covariates": list(idle), "approximation": "corrected"}
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=z, **idle),
                          "models": {method: {**model, "method": method} for method in ("ml", "reml")}})
    assert_close(result["/models/reml/estimate/sd"], result["/models/ml/estimate/sd"], rtol=0.12)


def test_zeros_and_ones_that_a_line_parts_have_no_sd_but_a_map(whittle):
    points = np.random.default_rng(1).uniform(0, 10, (80, 2))
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=points[:, 0] > 5)
    whittle.table("places.csv", x=[1, 9], y=[5, 5])
    result = whittle.run({"data": data, "models": {"m": {"family": "binomial", "method": "reml", "anisotropy": False}},
                          "predict": {"file": "places.csv"}})
    assert "do not identify sd" in whittle.last.stderr
    assert_close(result["/models/m/prediction/mean"], [0, 1], atol=0.03)


def test_amounts_near_0_leave_the_laplace_approximation_its_digits(whittle):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (400, 2))
    z = rng.gamma(0.12, np.exp(dense.field(points, 2, range=3)) / 0.12)
    model = {"family": "gamma", "method": "ml", "anisotropy": False, "fix": {"range": 3}}
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=z),
                          "models": {"m": model, "corrected": {**model, "approximation": "corrected"}}})
    assert "/models/m/warnings" not in result
    assert_close(result["/models/m/standard_error/sd"], result["/models/corrected/standard_error/sd"], rtol=0.1)


def test_leaving_out_a_zero_or_one_of_a_strong_field_agrees_with_refitting(whittle):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (60, 2))
    z = rng.random(60) < special.expit(dense.field(points, 2, range=5, sd=8))
    config = {"data": whittle.table(x=points[:, 0], y=points[:, 1], z=z), "models": {"m": {
        "family": "binomial", "method": "reml", "anisotropy": False, "fix": {"range": 5, "sd": 8}}}}
    quick, refitted = (whittle.run({**config, "validate": {"method": "loo", "refit": refit}})
                       for refit in (False, True))
    assert np.sqrt(np.mean((quick["/models/m/validation/mean"] - refitted["/models/m/validation/mean"]) ** 2)) < 0.03


def test_the_key_is_checked(whittle):
    case = Case(whittle, "poisson")
    assert "corrected" in whittle.refusal({"data": case.data,
                                           "models": {"m": {**case.fixed, "approximation": "correct"}}})
    whittle.run({"data": case.data, "models": {"m": {"method": "ml", "approximation": "corrected"}}})
    assert "approximation has no effect without a family" in whittle.last.stderr


def test_errors_of_coefficients_are_those_of_the_joint_hessian(whittle):
    rng = np.random.default_rng(4)
    points, w = rng.uniform(0, 10, (150, 2)), rng.normal(size=150)
    y = rng.poisson(np.exp(-1.5 + 0.7 * w + dense.field(points, 5, range=0.5, sd=1.3)))
    correlation = dense.matern(points, points, range=0.5)
    model = {"family": "poisson", "method": "ml", "anisotropy": False, "covariates": ["w"], "fix": {"range": 0.5}}
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], w=w, z=y), "models": {"m": model}})

    def value(at):
        return latent.laplace(lambda eta: latent.log_density("poisson", y, eta), at[0] + at[1] * w,
                              at[2] ** 2 * correlation)[0]

    best, steps = np.append(result["/models/m/coefficients/estimate"],
                            result["/models/m/estimate/sd"]), 0.02 * np.eye(3)
    hessian = np.array([[value(best + a + b) - value(best + a - b) - value(best - a + b) + value(best - a - b)
                         for a in steps] for b in steps]) / -0.04**2
    wanted = np.sqrt(np.diag(np.linalg.inv(hessian)))[:2]
    assert np.sqrt(np.linalg.inv(hessian[:2, :2])[0, 0]) < 0.85 * wanted[0]
    assert_close(result["/models/m/coefficients/sd"], wanted, rtol=0.05)


def assert_kriges_exactly(whittle, columns, covariance, count, model, shift=0.05):
    """The first `count` rows are data, and the others places. `shift` is in sds of the mean."""
    noise = model["fix"]["noise_sd"] ** 2 * np.eye(count)
    own = covariance[:count, :count] + noise
    z = np.linalg.cholesky(own) @ np.random.default_rng(2).normal(size=count)
    whittle.table("places.csv", **{name: values[count:] for name, values in columns.items()})
    data = whittle.table(**{name: values[:count] for name, values in columns.items()}, z=z)
    result = whittle.run({"data": {**data, **({"time": "t"} if "t" in columns else {})},
                          "models": {"m": {**model, "method": "reml", "anisotropy": False, "solver": "vecchia"}},
                          "predict": {"file": "places.csv", "each_field": False}})
    ones = np.ones((len(covariance), 1))
    mean, variance = dense.krige(own, covariance[:count, count:], covariance[0, 0], ones[:count], ones[count:], z)
    assert np.mean((result["/models/m/prediction/mean"] - mean) ** 2 / variance) < 0.02
    assert_close(result["/models/m/prediction/sd"], np.sqrt(variance), rtol=0.06)
    weights = np.linalg.solve(own, ones[:count, 0])
    assert_close(result["/models/m/coefficients/sd"], [weights.sum() ** -0.5], rtol=0.02)
    assert_close(result["/models/m/coefficients/estimate"], [weights @ z / weights.sum()],
                 atol=shift * weights.sum() ** -0.5)


@pytest.mark.parametrize("spread", [None, 0.4], ids=["even", "clustered"])
def test_vecchia_sees_through_large_noise(whittle, spread):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (2100, 2))
    if spread:
        points[:2000] = points[rng.integers(30, size=2000)] + rng.normal(0, spread, (2000, 2))
    model = {"fix": {"range": 6, "sd": 1, "noise_sd": 3}}
    assert_kriges_exactly(whittle, {"x": points[:, 0], "y": points[:, 1]}, dense.matern(points, points, range=6), 2000,
                          model)


def test_vecchia_takes_a_very_smooth_field_with_noise_or_a_family(whittle):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (900, 2))
    smooth = {"range": 4, "smoothness": 9}
    model = {"smoothness": 9, "fix": {"range": 4, "sd": 1, "noise_sd": 1}}
    assert_kriges_exactly(whittle, {"x": points[:, 0], "y": points[:, 1]}, dense.matern(points, points, **smooth), 800,
                          model, shift=0.15)
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=rng.poisson(np.exp(dense.field(points, 2, 1e-4, **smooth))))
    model = {"family": "poisson", "method": "reml", "anisotropy": False, "covariance": "gaussian", "fix": {"range": 4}}
    result = whittle.run({"data": data, "models": {name: {**model, "solver": name} for name in ("exact", "vecchia")}})
    assert_close(result["/models/vecchia/estimate/sd"], result["/models/exact/estimate/sd"], rtol=0.05)


def test_vecchia_knows_the_mean_of_stations_no_better_than_it_should(whittle):
    rng = np.random.default_rng(1)
    points = np.vstack([rng.uniform(0, 10, (40, 2)).repeat(50, axis=0), rng.uniform(0, 10, (100, 2))])
    days = np.append(np.tile(np.arange(50.0), 40), rng.integers(50, size=100))
    covariance = (dense.matern(points, points, range=2, sd=0.4)
                  + dense.matern(points, points, range=6) * np.exp(-2 * abs(days[:, None] - days) / 4))
    fields = {"lasting": {"in_time": "constant", "fix": {"range": 2, "sd": 0.4}},
              "weather": {"in_time": "separable", "fix": {"range": 6, "sd": 1, "time_range": 4}}}
    assert_kriges_exactly(whittle, {"x": points[:, 0], "y": points[:, 1], "t": days}, covariance, 2000,
                          {"fields": fields, "fix": {"noise_sd": 0.7}})


def test_the_gap_to_the_exact_solver_is_the_true_one(whittle):
    points = np.random.default_rng(1).uniform(0, 10, (600, 2))
    fix = {"range": 8, "sd": 1, "noise_sd": 0.001}
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=dense.field(points, 2, smoothness=1.5, **fix))
    model = {"method": "reml", "anisotropy": False, "smoothness": 1.5, "fix": fix}
    result = whittle.run({"data": data, "predict": {"grid": {"cells": [20, 20]}}, "models": {
        "few": {**model, "neighbours": 2}, "enough": {**model, "neighbours": 30},
        "exact": {**model, "solver": "exact"}}})

    def against_exact(path):
        return result[f"/models/few/{path}"], result[f"/models/exact/{path}"]

    excess = np.mean(np.subtract(*against_exact("prediction/mean")) ** 2 / result["/models/exact/prediction/sd"] ** 2)
    assert 0.4 * excess < result["/models/few/approximation/exact/map_excess"] < 2.5 * excess
    assert_close(result["/models/few/approximation/exact/coefficient_sd_ratio"],
                 np.divide(*against_exact("coefficients/sd"))[0], rtol=0.15)
    assert result["/models/few/warned/few_neighbours"] == 1 and "/models/enough/warned/few_neighbours" not in result
    assert result["/models/enough/approximation/exact/map_excess"] < 0.01


def test_reml_on_vecchia_has_the_curvature_of_the_restricted_likelihood(whittle):
    points = np.random.default_rng(1).uniform(0, 10, (400, 2))
    z = dense.field(points, 3, range=5, noise_sd=0.3)
    model = {"method": "reml", "anisotropy": False, "trend": "quadratic", "neighbours": 80, "profile": False}
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=z), "models": {"m": model}})
    names = ("range", "sd", "noise_sd")
    design = np.column_stack([np.ones(400), points, points**2, points.prod(axis=1)])

    def value(at):
        reach, sd, noise = np.exp(at)
        return dense.log_likelihood(dense.matern(points, points, range=reach, sd=sd) + noise**2 * np.eye(400), design,
                                    z, True)

    best, steps = np.log([result[f"/models/m/estimate/{name}"] for name in names]), 0.01 * np.eye(3)
    hessian = np.array([[value(best + a + b) - value(best + a - b) - value(best - a + b) + value(best - a - b)
                         for a in steps] for b in steps]) / -0.02**2
    assert_close([result[f"/models/m/standard_error/{name}"] for name in names],
                 np.exp(best) * np.sqrt(np.diag(np.linalg.inv(hessian))), rtol=0.06)


@pytest.mark.parametrize("family", ["gaussian", "poisson"])
@pytest.mark.parametrize("smoothness, hint", [(0.4, "0.5 fits better"), (1, None), (3, "1.5 fits better")])
def test_a_default_smoothness_is_checked(whittle, family, smoothness, hint):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (1500, 2))
    field = dense.field(points, 2, range=2.5, smoothness=smoothness)
    z = field + 0.1 * rng.normal(size=1500) if family == "gaussian" else rng.poisson(np.exp(3 + field))
    model = {"family": family, "method": "reml", "anisotropy": False, "solver": "vecchia"}
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=z),
                          "models": {"m": model, "stated": {**model, "smoothness": 1}}})
    assert ("/models/m/warned/smoothness" in result) == (hint is not None)
    assert hint is None or hint in whittle.last.stderr
    assert "/models/stated/warned/smoothness" not in result
    assert_equal(result["/models/m/estimate/range"], result["/models/stated/estimate/range"])


def yearly_surveys(whittle, correlation):
    rng = np.random.default_rng(1)
    points, years = np.tile(rng.uniform(0, 10, (50, 2)), (8, 1)), np.arange(8.0).repeat(50)
    covariance = dense.matern(points, points, range=4) * correlation ** abs(years[:, None] - years) + 0.09 * np.eye(400)
    z = np.linalg.cholesky(covariance) @ rng.normal(size=400)
    return {**whittle.table(x=points[:, 0], y=points[:, 1], t=years, z=z), "time": "t"}


def test_an_autoregression_reports_its_correlation(whittle):
    model = {"method": "reml", "anisotropy": False, "in_time": "separable", "profile": False}
    result = whittle.run({"data": yearly_surveys(whittle, 0.6), "models": {"m": model}})
    assert_close(result["/models/m/interval/autocorrelation"], np.exp(-2 / result["/models/m/interval/time_range"]))
    lower, upper = result["/models/m/interval/autocorrelation"]
    assert 0.4 < lower < 0.6 < upper < 0.8


def test_beside_a_parameter_at_its_limit_the_others_keep_their_errors(whittle):
    model = {"method": "reml", "anisotropy": False, "profile": False}
    result = whittle.run({"data": yearly_surveys(whittle, -0.4), "models": {
        "m": {**model, "in_time": "separable"}, "without": {**model, "in_time": "independent"}}})
    assert result["/models/m/estimate/autocorrelation"] < 1e-3
    assert np.isnan(result["/models/m/standard_error/time_range"])
    for name in ("range", "sd", "noise_sd"):
        assert_close(result[f"/models/m/standard_error/{name}"], result[f"/models/without/standard_error/{name}"],
                     rtol=0.02)


def test_what_lies_on_a_flat_ridge_has_no_error(whittle):
    points = np.random.default_rng(1).uniform(0, 10, (200, 2))
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=dense.field(points, 2, range=4, noise_sd=0.3))
    model = {"method": "reml", "anisotropy": False, "profile": False}
    result = whittle.run({"data": data, "models": {
        "m": {**model, "fields": {label: {"fix": {"range": 4}} for label in "ab"}},
        "one": {**model, "fix": {"range": 4}}}})
    assert result["/models/m/status"] == "not identified"
    assert np.isnan([result[f"/models/m/fields/{label}/standard_error/sd"] for label in "ab"]).all()
    assert_close(result["/models/m/standard_error/noise_sd"], result["/models/one/standard_error/noise_sd"], rtol=0.03)


def test_intervals_of_a_local_sd_cover_a_gentle_slope(whittle):
    simulate = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 200, "anisotropy": False,
                "fix": {"range": 2, "sd": 1, "noise_sd": 0.2}, "surfaces": {"sd": "(x - 5) / 15"}}
    result = whittle.run({"data": {"simulate": simulate}, "study": {"replicates": 30, "keep": "rows"},
                          "models": {"m": {"method": "reml", "anisotropy": False, "varying": {"sd": ["smooth"]}}}})
    estimate, sd = (result[f"/models/m/varying/at_data/local/sd/{name}"] for name in ("estimate", "sd"))
    assert 0.88 < np.mean(abs(estimate - result["/truth/local/sd"]) < 1.96 * sd) < 0.995


def test_a_slice_of_the_calibration_matrix_holds(whittle):
    config = yaml.safe_load(MATRIX.read_text())
    wanted = [("even", "200", "poisson", "exact", "reml"), ("clustered", "200", "binomial", "exact", "reml"),
              ("clustered", "3000", "gaussian", "vecchia", "reml"),
              ("even, rough", "3000", "gaussian", "vecchia", "reml")]
    scenarios = [each for each in config["study"]["scenarios"]
                 if tuple(calibration_matrix.labels_of(each, 200)) in wanted]
    config["predict"]["file"] = str(MATRIX.parent / "places.csv")
    whittle.run({**config, "study": {**config["study"], "scenarios": scenarios, "replicates": 20}}, ranks=2)
    cells = calibration_matrix.cells(whittle.folder / "result.h5")
    assert len(cells) == 4 and not any(cell.shortfalls() for cell in cells), calibration_matrix.table(cells)
    # The rough field passes only by its warning.
    rough = cells[-1]
    assert rough.warned.name == "smoothness"
    rough.commonest = 0
    assert "field" in rough.shortfalls()
