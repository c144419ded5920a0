"""Features that meet: varying parameters with factors and families, other spaces in simulations, and fixed angles."""
import numpy as np
import pytest
from scipy import optimize

import dense
from harness import ROOT, assert_close, load

FAULTS = ROOT / "tests" / "faults"
M = "/models/m/"


def on_sphere(degrees):
    longitude, latitude = np.radians(degrees).T
    return 6371 * np.c_[np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)]


def test_a_simulation_draws_counts_amounts_and_varying_fields(whittle):
    result = whittle.run(FAULTS / "ignored-keys" / "config.yaml", "--set", "simulate.draws=200")
    plain, counts, logged, varied = (result[f"/models/{name}/simulation/draws"]
                                     for name in ("plain", "counts", "logged", "varied"))
    assert_close(logged, np.exp(plain))
    assert (counts == np.round(counts)).all()
    assert_close(np.mean((counts - logged) ** 2 / logged), 1, atol=0.03)
    assert np.log(varied.std(axis=0)).std() > 1.5 * np.log(plain.std(axis=0)).std()


@pytest.mark.parametrize("ranks", [1, 3])
@pytest.mark.parametrize("space", ["sphere", "depth", "time"])
def test_a_simulation_has_the_covariance_of_its_space(whittle, space, ranks):
    rng = np.random.default_rng(1)
    points, errors, group = rng.uniform(-60, 60, (12, 3)), rng.uniform(0, 1, 12), rng.integers(3, size=12)
    whittle.table(x=points[:, 0], y=points[:, 1], h=points[:, 2], se=errors, g=group)
    places, fix, apart = {"sphere": ({"lonlat": "sphere"}, {}, on_sphere(points[:, :2]) / 100),
                          "depth": ({"coordinates": ["x", "y", "h"]}, {}, points),
                          "time": ({"time": "h"}, {"time_range": 160}, points * [1, 1, 0.5])}[space]
    model = {"fix": {"range": 8000 if space == "sphere" else 80, **fix}, "covariates": ["group(g)"],
             "groups": {"g": {"fix": {"sd": 0.7}}}, "coefficients": [5]}
    result = whittle.run(
        {"simulate": {"file": "data.csv", "known_sd": "se", "draws": 20_000, **places}, "models": {"m": model}},
        ranks=ranks)
    draws = result[M + "simulation/draws"]
    assert_close(draws.mean(axis=0), 5, atol=0.05)
    assert_close(np.cov(draws.T),
                 dense.matern(apart, apart, range=80) + np.diag(errors**2) + 0.49 * (group[:, None] == group),
                 atol=0.09)
    whittle("report", "result.h5", "--to", "report.html")
    whittle("export", "result.h5", "--to", "out")


@pytest.mark.parametrize("lonlat, domain", [("sphere", {"x": [-180, 180], "y": [-90, 90]}),
                                            (True, {"x": [170, 200], "y": [0, 90]})])
def test_simulated_data_lie_on_the_ground_and_have_known_errors(whittle, lonlat, domain):
    fix = {"range": 2000, "sd": 1}
    truth = {"domain": domain, "locations": 600, "anisotropy": False, "fix": {**fix, "noise_sd": 0.3}}
    result = whittle.run({
        "data": {"simulate": truth, "lonlat": lonlat, "known_sd": "abs(y) / 60"}, "validate": {"method": "loo"},
        "models": {"m": {"method": "reml", "anisotropy": False, "fix": truth["fix"]}}})
    degrees = result["/data/lonlat"]
    assert_close(np.mean(abs(degrees[:, 1]) < 30), 0.5, atol=0.07)
    assert_close(result["/data/known_sd"], abs(degrees[:, 1]) / 60)
    points = on_sphere(degrees)
    covariance = dense.matern(points, points, **fix) + np.diag(0.09 + result["/data/known_sd"]**2)
    assert_close(result["/data/response"] @ np.linalg.solve(covariance, result["/data/response"]) / 600, 1, atol=0.18)
    assert_close(result[M + "validation/coverage"], 0.95, atol=0.03)


def test_a_variogram_fit_counts_known_errors_once(whittle):
    result = whittle.run(FAULTS / "known-errors" / "config.yaml")
    assert result["/models/variogram/estimate/noise_sd"] < 0.2
    assert_close(result["/models/variogram/validation/crps"], result["/models/reml/validation/crps"], rtol=0.01)


def test_a_varying_fit_maximises_over_its_family(whittle):
    result = whittle.run(FAULTS / "varying-family" / "config.yaml")
    assert result["/models/varying/log_likelihood"] >= max(-317.48, result["/models/varying_at_truth/log_likelihood"])
    lower, upper = result["/models/varying/interval/shape"]
    assert 10 < lower < 20 < upper < 40


def test_degrees_and_a_depth(whittle):
    fault = FAULTS / "lonlat-depth"
    whittle("check", fault / "config.yaml")
    assert "set `data.lonlat: true` in its place" in whittle.last.stderr
    result = whittle.run(fault / "refused.yaml", "--set",
                         "models.m={method: reml, lengths: per-input, covariates: [depth]}", "--set",
                         "predict={grid: {z: [0, 100], cells: [4, 4, 2]}, areas: true}")
    assert_close(result[M + "estimate/input_ranges"], [400, 400, 150], rtol=0.35)
    whittle.table("places.csv", **dict(zip(("lon", "lat"), result["/prediction/lonlat"].T)),
                  depth=result["/prediction/coordinates"][:, 2])
    whittle("predict", "result.h5", "--at", "places.csv", "--output", "again.h5")
    assert_close(load(whittle.folder / "again.h5")[M + "prediction/mean"], result[M + "prediction/mean"], atol=1e-5)
    whittle("export", "result.h5", "--to", "out")
    assert (whittle.folder / "out" / "data.csv").read_text().startswith("row,x_km,y_km,depth,longitude,latitude")
    whittle.run(fault / "refused.yaml", "--set", "models.m.anisotropy=false")
    assert "one range for km across the map and for the unit of depth" in whittle.last.stderr


@pytest.mark.parametrize("family", ["pc", "exponential-gaussian"])
def test_the_posterior_of_the_ratio_at_a_fixed_angle(whittle, family):
    rng = np.random.default_rng(2)
    points = rng.uniform(0, 10, (50, 2))
    z = dense.field(points, 3, 0.2, range=3, ratio=2.5, angle=30)
    model = {
        "fix": {"range": 3, "angle": 30, "sd": 1, "noise_sd": 0.2}, "prior": {"family": family, "ratio": {"above": 5}}}
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=z), "models": {"m": model}})
    edges = np.linspace(0, 4, 401)

    def complexity(r):
        return np.sqrt(3 * np.cosh(2 * r) + 1) - 2 if family == "pc" else r**2

    logs = (edges[1:] + edges[:-1]) / 2
    likelihood = [
        dense.log_likelihood(
            dense.matern(points, points, 3, np.exp(r), 30) + 0.04 * np.eye(50), np.ones((50, 1)), z, True)
        for r in logs]
    mass = -np.diff(0.05 ** (complexity(edges) / complexity(np.log(5)))) * np.exp(likelihood)
    assert_close(np.log(result[M + "interval/ratio"]),
                 np.interp([0.025, 0.975], np.cumsum(mass) / mass.sum(), edges[1:]), atol=0.04)
    assert_close(result[M + "posterior/angle"], 30)


@pytest.mark.parametrize("solver", ["exact", "vecchia"])
def test_noise_by_a_factor_beside_a_group_and_one_varying_field(whittle, solver):
    rng = np.random.default_rng(4)
    points, gear, boat = rng.uniform(0, 10, (110, 2)), rng.choice(["net", "trap"], 110), rng.integers(10, size=110)
    c = points[:, 0] / 5 - points[:, 0].mean() / 5

    def covariance(net, trap, slope, boats):
        return (dense.matern(points, points, range=2) * np.exp(slope * (c[:, None] + c)) +
                dense.matern(points, points, range=9) + boats**2 * (boat[:, None] == boat) +
                np.diag(np.where(gear == "net", net, trap)**2))

    z = np.linalg.cholesky(covariance(0.4, 1.2, 0.6, 1)) @ rng.normal(size=110)
    model = {
        "method": "ml", "anisotropy": False, "solver": solver, "covariates": ["group(boat)"],
        "varying": {"noise_sd": ["factor(gear)"]}, "fields": {
            "short": {"fix": {"range": 2, "sd": 1}, "varying": {"sd": ["c"]}},
            "long": {"fix": {"range": 9, "sd": 1}}}, **({"neighbours": 110} if solver == "vecchia" else {})}
    result = whittle.run({
        "data": whittle.table(x=points[:, 0], y=points[:, 1], z=z, gear=gear, boat=boat, c=c), "models": {"m": model}})
    best = optimize.minimize(lambda v: -dense.log_likelihood(covariance(*v), np.ones((110, 1)), z), [0.4, 1.2, 0.6, 1])
    assert_close(result[M + "log_likelihood"], -best.fun, atol=0.01)
    assert list(result[M + "varying/noise_sd/coefficients/name"]) == ["factor(gear)trap"]
    assert_close(result[M + "varying/noise_sd/coefficients/estimate"], [np.log(abs(best.x[1] / best.x[0]))], atol=0.05)
    assert_close(result[M + "groups/boat/estimate/sd"], best.x[3], rtol=0.03)


@pytest.mark.parametrize("transform", ["none", "log"])
def test_an_offset_shifts_a_gaussian_response(whittle, transform):
    rng = np.random.default_rng(5)
    points, shift = rng.uniform(0, 10, (40, 2)), rng.normal(size=40)
    z = dense.field(points, 6, 0.3, range=3)
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=np.exp(z + shift) if transform == "log" else z + shift,
                         shift=shift)
    model = {
        "method": "ml", "transform": transform, "offset": "shift",
        "fix": {"range": 3, "ratio": 1, "sd": 1, "noise_sd": 0.3}}
    result = whittle.run({"data": data, "models": {"m": model}, "predict": {"file": "data.csv"}})
    field, ones = dense.matern(points, points, range=3), np.ones((40, 1))
    mean, variance = dense.krige(field + 0.09 * np.eye(40), field, 1, ones, ones, z)
    wanted = dense.log_likelihood(field + 0.09 * np.eye(40), ones, z)
    assert_close(result[M + "log_likelihood"], wanted - np.sum(z + shift) * (transform == "log"))
    assert_close(result[M + "prediction/mean"],
                 np.exp(mean + shift + (variance + 0.09) / 2) if transform == "log" else mean + shift, rtol=1e-6)
    if transform == "none":
        assert "lack the offset" in whittle.refusal({"data": data, "models": {"m": model}, "predict": {"grid": True}})


@pytest.mark.parametrize("solver", ["auto", "exact"])
def test_noise_by_a_factor_without_a_field(whittle, solver):
    rng = np.random.default_rng(6)
    gear = rng.choice(["net", "trap"], 200)
    z = rng.normal(0, np.where(gear == "net", 0.5, 2))
    model = {
        "method": "reml", "solver": solver, "fields": "none", "covariates": ["factor(gear)"],
        "varying": {"noise_sd": ["factor(gear)"]}}
    result = whittle.run({
        "data": whittle.table(x=rng.random(200), y=rng.random(200), gear=gear, z=z), "models": {"m": model}})
    wanted = {name: z[gear == name].std(ddof=1) for name in ("net", "trap")}
    assert_close(result[M + "varying/at_data/local/noise_sd/estimate"], [wanted[name] for name in gear], rtol=0.002)


@pytest.mark.parametrize("seed", range(3))
def test_a_level_without_noise_leaves_the_other_its_own(whittle, seed):
    rng = np.random.default_rng(seed)
    points, gear = rng.uniform(0, 10, (150, 2)), np.repeat(["kit", "lab"], 75)
    z = dense.field(points, seed, range=3) + rng.normal(0, np.where(gear == "kit", 0.6, 0.01))
    model = {"method": "reml", "anisotropy": False, "varying": {"noise_sd": ["factor(gear)"]}}
    result = whittle.run({
        "data": whittle.table(x=points[:, 0], y=points[:, 1], gear=gear, z=z), "models": {"m": model},
        "validate": {"method": "loo"}})
    assert_close(np.sqrt(np.mean(result[M + "validation/sd"][:75]**2)), np.std(
        (z - result[M + "validation/mean"])[:75]), rtol=0.25)
