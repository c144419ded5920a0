"""The sphere, time, depth and known errors, against their formulas in NumPy."""

import datetime

import numpy as np
import pytest
from scipy import optimize
from scipy.spatial.distance import cdist

import dense
from harness import DATA, MEUSE, assert_close, assert_equal, assert_identical, load
from test_export import gdal_values, rows as csv_rows
from test_report import figures, report

ROWS, PLACES = 60, 7
SOLVERS = {"exact": {"solver": "exact"}, "vecchia": {"neighbours": ROWS}}


def correlation(ranges, smoothness=1.0):
    """Of distances in ranges."""
    return dense.matern(ranges.reshape(-1, 1), np.zeros((1, 1)), smoothness=smoothness).reshape(ranges.shape)


def chords(degrees):
    lon, lat = np.radians(degrees).T
    on_globe = 6371 * np.c_[np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)]
    return cdist(on_globe, on_globe)


def axes_of(azimuth, dip, plunge):
    """The major, middle and minor axis, with x east, y north and z up."""
    a, d, p = np.radians([azimuth, dip, plunge])
    major = np.array([np.sin(a) * np.cos(d), np.cos(a) * np.cos(d), -np.sin(d)])
    right = np.array([np.cos(a), -np.sin(a), 0])
    middle = np.cos(p) * right - np.sin(p) * np.cross(right, major)
    return np.array([major, middle, np.cross(major, middle)])


def in_ellipsoid(points, ranges, **angles):
    turned = points @ axes_of(**angles).T / ranges
    return cdist(turned, turned)


def assert_kriged(whittle, columns, keys, model, field, noise, solvers=SOLVERS, tolerance=1e-7):
    """The first rows of `columns` are the data, and the rest the places. `field` and `noise` cover both."""
    z = np.linalg.cholesky(field + np.diag(noise))[:ROWS] @ np.random.default_rng(9).normal(size=len(field)) + 3
    data = whittle.table(**{name: values[:ROWS] for name, values in columns.items()}, value=z)
    whittle.table("places.csv", **{name: values[ROWS:] for name, values in columns.items()})
    result = whittle.run({
        "data": {**data, "response": "value", **keys},
        "models": {name: {"method": "ml", **model, **own} for name, own in solvers.items()},
        "validate": {"method": "loo"}, "predict": {"file": "places.csv"}})
    observed, ones = (field + np.diag(noise))[:ROWS, :ROWS], np.ones((ROWS, 1))
    mean, variance = dense.krige(observed, field[:ROWS, ROWS:], np.diag(field)[ROWS:], ones, ones[:PLACES], z)
    first = dense.krige(observed[1:, 1:], observed[1:, :1], observed[0, 0], ones[1:], ones[:1], z[1:])
    whittle("predict", "result.h5", "--at", "places.csv", "--output", "again.h5")
    for name in solvers:
        def found(path, name=name):
            return result[f"/models/{name}/{path}"]

        assert_close(found("log_likelihood"), dense.log_likelihood(observed, ones, z), rtol=tolerance)
        assert_close(found("prediction/mean"), mean, rtol=0, atol=2 * tolerance)
        assert_close(found("prediction/sd"), np.sqrt(variance), rtol=2 * tolerance)
        assert_close(found("prediction/sd_observation"), np.sqrt(variance + noise[ROWS:]), rtol=2 * tolerance)
        assert_close([found("validation/mean")[0], found("validation/sd")[0] ** 2], np.ravel(first), rtol=2 * tolerance)
        assert_close(load(whittle.folder / "again.h5")[f"/models/{name}/prediction/sd"], found("prediction/sd"))
    return result


def uniform(*limits, rows=ROWS + PLACES):
    low, high = np.transpose(limits)
    return np.random.default_rng(1).uniform(low, high, (rows, len(limits)))


NOISE = np.full(ROWS + PLACES, 0.09)
FINE_MESH = {"mesh": {"max_edge": 0.35, "margin": 5}}


@pytest.mark.parametrize("lonlat", ["sphere", True])
def test_the_sphere_takes_any_longitude_and_the_poles(whittle, lonlat):
    degrees = uniform((-400, 700), (-90, 90))
    degrees[:3, 1] = 90, 90, -90
    model = {"smoothness": 0.7, "fix": {"range": 6000, "sd": 1, "noise_sd": 0.3}}
    result = assert_kriged(whittle, dict(zip("xy", degrees.T)), {"lonlat": lonlat}, model,
                           correlation(chords(degrees) / 6000, 0.7), NOISE)
    assert_close(result["/data/coordinates"][:, 1], degrees[:ROWS, 1])


def in_time(kind, d, lag):
    t = abs(lag) / 2.5
    return {"metric": correlation(np.hypot(d, t)), "separable": correlation(d) * np.exp(-2 * t),
            "independent": correlation(d) * (t == 0), "constant": correlation(d)}[kind]


def stations_in_time():
    """Stations that report on some of six uneven days. Places are also before, between and after those."""
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 5, (20, 2))[rng.integers(20, size=ROWS + PLACES)]
    times = np.r_[rng.choice([0, 1, 2, 4, 4.5, 7], ROWS), -1, 0, 1, 3, 4.5, 7, 9]
    return {"x": points[:, 0], "y": points[:, 1], "t": times}, cdist(points, points) / 4, times[:, None] - times


def timed_model(kind):
    own = {"time_range": 2.5} if kind in ("metric", "separable") else {}
    return {"in_time": kind, "anisotropy": False, "fix": {"range": 4, "sd": 1, "noise_sd": 0.3, **own}}


@pytest.mark.parametrize("kind", ["metric", "separable", "independent", "constant"])
def test_each_way_to_change_in_time(whittle, kind):
    columns, distance, lag = stations_in_time()
    assert_kriged(whittle, columns, {"time": "t"}, timed_model(kind), in_time(kind, distance, lag), NOISE)


@pytest.mark.parametrize("kind", ["separable", "independent", "constant"])
def test_a_mesh_in_time_is_as_near_as_its_edges_allow(whittle, kind):
    columns, distance, lag = stations_in_time()
    solvers = {name: {**FINE_MESH, "factorisation": name} for name in ("batched", "supernodal", "petsc")}
    result = assert_kriged(whittle, columns, {"time": "t"}, timed_model(kind), in_time(kind, distance, lag), NOISE,
                           solvers, tolerance=0.05)
    for name in ("supernodal", "petsc"):
        for path in ("log_likelihood", "prediction/mean", "prediction/sd", "validation/sd"):
            assert_close(result[f"/models/{name}/{path}"], result[f"/models/batched/{path}"], rtol=1e-6)


def test_a_range_for_each_of_four_inputs(whittle):
    points, ranges = uniform((0, 1), (0, 100), (5, 6), (-1e4, 1e4)), [0.7, 200, 3, 9000]
    model = {"lengths": "per-input", "fix": {"input_ranges": ranges, "sd": 1, "noise_sd": 0.3}}
    result = assert_kriged(whittle, dict(zip("abcd", points.T)), {"coordinates": list("abcd")}, model,
                           correlation(cdist(points / ranges, points / ranges)), NOISE)
    assert_close(result["/models/vecchia/estimate/input_ranges"], ranges)


TILT = {"azimuth": 60, "dip": 25, "plunge": -35}


def test_a_tilted_ellipsoid(whittle):
    points = uniform((0, 8), (0, 8), (0, 4))
    model = {"fix": {"principal_ranges": [9, 4, 2], **TILT, "sd": 1, "noise_sd": 0.3}}
    result = assert_kriged(whittle, dict(zip("xyz", points.T)), {"coordinates": list("xyz")}, model,
                           correlation(in_ellipsoid(points, [9, 4, 2], **TILT)), NOISE)
    assert_close([result[f"/models/exact/estimate/{name}"] for name in TILT], list(TILT.values()))


@pytest.mark.parametrize("solvers, tolerance", [(SOLVERS, 1e-7), ({"spde": FINE_MESH}, 0.05)])
def test_known_errors_add_to_the_noise(whittle, solvers, tolerance):
    x, y, error = uniform((0, 5), (0, 5), (0, 1)).T
    x[:4], y[:4], error[:3] = 1, 2, (0, 0.5, 0.5)
    field = correlation(cdist(np.c_[x, y], np.c_[x, y]) / 4)
    model = {"anisotropy": False, "fix": {"range": 4, "sd": 1, "noise_sd": 0.3}}
    assert_kriged(whittle, {"x": x, "y": y, "e": error}, {"known_sd": "e"}, model, field, NOISE + error**2, solvers,
                  tolerance)


def draw(covariance):
    return np.linalg.cholesky(covariance) @ np.random.default_rng(2).normal(size=len(covariance))


def assert_recovered(result, model, truth):
    assert result[f"/models/{model}/status"] == "converged" and f"/models/{model}/warnings" not in result
    for name, value in truth.items():
        estimate, error = (result[f"/models/{model}/{kind}/{name}"] for kind in ("estimate", "standard_error"))
        assert abs(estimate - value) < 3.5 * error, name
        assert error < (6 if name in TILT else 0.25 * value), name


def test_a_tilted_ellipsoid_is_recovered_from_boreholes(whittle):
    rng = np.random.default_rng(1)
    collars = np.c_[rng.uniform(0, 20, (125, 2)), np.zeros(125)]
    dips = np.c_[rng.normal(0, 0.3, (125, 2)), -np.ones(125)]
    points = (collars[:, None] + dips[:, None] * np.linspace(0, 10, 20)[:, None]).reshape(-1, 3)
    values = draw(np.exp(-2 * in_ellipsoid(points, [12, 5, 2], **TILT)) + 0.01 * np.eye(len(points)))
    data = {**whittle.table(**dict(zip("xyz", points.T)), cu=values), "coordinates": list("xyz"), "response": "cu"}
    model = {"method": "reml", "covariance": "exponential", "anisotropy": True, "solver": "vecchia"}
    result = whittle.run({"data": data, "models": {"m": model}})
    assert_recovered(result, "m", {"major_range": 12, "middle_range": 5, "minor_range": 2, **TILT})
    assert_equal(result["/models/m/estimate/principal_ranges"],
                 [result[f"/models/m/estimate/{name}_range"] for name in ("major", "middle", "minor")])


@pytest.mark.parametrize("model", [{"method": "ml", "solver": "exact"}, {"method": "reml", "solver": "vecchia"},
                                   {"neighbours": 15, "samples": 1000}], ids=["ml", "reml", "bayes"])
def test_ranges_in_unlike_units_are_recovered(whittle, model):
    points, ranges = uniform((0, 1), (0, 1000), (0, 0.01), rows=500), np.array([0.4, 1500, 0.007])
    values = draw(correlation(cdist(points / ranges, points / ranges)) + 0.01 * np.eye(500))
    data = {**whittle.table(**dict(zip("abc", points.T)), z=values), "coordinates": list("abc")}
    own = {"profile": False} if "method" in model else {}
    result = whittle.run({"data": data, "models": {"m": {"lengths": "per-input", **model, **own}}})
    for k, truth in enumerate(ranges):
        lower, upper = np.log(result[f"/models/m/interval/range_{k + 1}"])
        assert upper - lower < 1.2 and abs(np.log(truth) - (lower + upper) / 2) < 0.9 * (upper - lower)


@pytest.mark.parametrize("solver", [{"solver": "vecchia"}, {"mesh": {"max_edge": 0.7, "margin": 12}}],
                         ids=["vecchia", "spde"])
def test_a_time_range_is_recovered_on_any_number_of_ranks(whittle, solver):
    truth = {"range": 8, "time_range": 4, "sd": 1, "noise_sd": 0.3}
    simulate = {"domain": {"x": [0, 16], "y": [0, 16], "time": [1, 8]}, "locations": {"count": 2400, "steps": 8},
                "in_time": "separable", "anisotropy": False, "fix": truth, **solver}
    model = {"method": "reml", "in_time": "separable", "anisotropy": False, "starts": 1, "profile": False, **solver}
    config = {"data": {"simulate": simulate}, "models": {"m": model},
              "predict": {"grid": {"cells": [3, 3], "time": [2.5, 9]}}, "simulate": {"draws": 2}}
    result = whittle.run(config)
    assert_recovered(result, "m", truth)
    for ranks in (2, 3):
        assert_identical(result, whittle.run(config, ranks=ranks))


def dated(whittle, dates, **keys):
    x, y, z = uniform((0, 5), (0, 5), (0, 1), rows=len(dates)).T
    data = {**whittle.table(x=x, y=y, z=z, day=dates), "time": "day", **keys}
    return {"data": data, "models": {"m": timed_model("metric")}}


def days(*parts):
    return (datetime.datetime(*parts) - datetime.datetime(1970, 1, 1)).total_seconds() / 86400


@pytest.mark.parametrize("dates, keys", [
    (["2020-02-01", "2020-03-02T06:00:00Z", "2020-02-29 13:00+01:00"], {}),
    (["1/2/2020", "2/3/2020 06:00", "29/2/2020 12:00"], {}),
    (["2/1/20", "3/2/20 6:00 AM", "2/29/20 12:00 PM"], {"time_format": "mdy"}),
    (["1 Feb 2020", "2 March 2020 06:00", "29-Feb-2020 12:00"], {}),
])
def test_dates_count_in_days(whittle, dates, keys):
    result = whittle.run(dated(whittle, dates, **keys))
    assert_close(result["/data/time"], [days(2020, 2, 1), days(2020, 3, 2, 6), days(2020, 2, 29, 12)], rtol=1e-14)


@pytest.mark.parametrize("dates, words", [
    (["01/02/2020", "03/04/2020", "05/06/2020"], ["data.time_format", "dmy", "mdy"]),
    (["13/02/2020", "02/14/2020", "05/06/2020"], ["line 3", "another order"]),
    (["2021-02-28", "2021-02-29", "2021-03-01"], ["line 3", "no day of the calendar"]),
    (["2021-02-28", "2021-03-01", "yesterday"], ["line 4", "not a date"]),
])
def test_doubtful_dates_are_refused(whittle, dates, words):
    message = whittle.refusal(dated(whittle, dates))
    assert all(word in message for word in words), message


OZONE = {"file": str(DATA / "ozone_week.csv"), "coordinates": ["lon", "lat"], "lonlat": True, "time": "date",
         "response": "ozone"}
DAILY = {"anisotropy": False, "fix": {"range": 500, "time_range": 3, "sd": 12, "noise_sd": 5}}


def test_blocks_in_time_hold_out_whole_periods(whittle):
    validate = {"method": "blocks", "along": "time", "size": 2, "folds": 3}
    result = whittle.run({"data": OZONE, "models": {"m": DAILY}, "validate": validate})
    period = (result["/data/time"] - result["/data/time"].min()) // 2
    assert len(set(zip(period, result["/validation/fold"]))) == len(set(result["/validation/fold"])) == 3


def test_variograms_by_lag_in_time_and_down_holes(whittle):
    points = uniform((0, 5), (0, 5), (0, 5), rows=40)[np.arange(160) % 40]
    time, hole, value = np.arange(160) // 40 * 7.0, np.arange(160) % 8, np.random.default_rng(2).normal(size=160)
    data = {**whittle.table(**dict(zip("xyz", points.T)), t=time, hole=[f"H{k}" for k in hole], value=value),
            "coordinates": list("xyz"), "time": "t", "response": "value"}
    variogram = {"cutoff": 6, "bins": 3, "time_lags": 2, "holes": "hole", "hole_cutoff": 6}
    result = whittle.run({"data": data, "variogram": variogram})
    i, j = np.triu_indices(160, 1)
    bins, half_squares = np.ceil(cdist(points, points)[i, j] / 2), (value[i] - value[j]) ** 2 / 2

    def gamma(pairs, wanted):
        return [half_squares[pairs & (bins == k)].mean() if (pairs & (bins == k)).any() else np.nan for k in wanted]

    in_time = np.array([gamma(abs(time[i] - time[j]) == lag, range(4)) for lag in (0, 7, 14)])
    assert_equal(result["/variogram/time/lag"], [0, 7, 14])
    assert_close(result["/variogram/time/gamma"], in_time, nan=np.arange(12).reshape(3, 4) == 0)
    assert_close(result["/variogram/down_hole/gamma"], [gamma(hole[i] == hole[j], (1, 2, 3))])
    whittle("export", "result.h5", "--to", "out")
    assert len(csv_rows(whittle.folder / "out" / "lagged_variogram.csv")) == 15


def test_a_grid_in_time_is_drawn_and_exported_by_date(whittle):
    grid = {"step": 100, "time": {"from": "1987-06-04", "to": "1987-06-08", "step": 2}}
    page = report(whittle, {"data": OZONE, "variogram": {}, "models": {"m": DAILY}, "predict": {"grid": grid}})
    assert sum("1987-06-06" in title and "m: " in title for title in figures(page)) == 2
    result = load(whittle.folder / "result.h5")
    whittle("export", "result.h5", "--to", "out")
    out = whittle.folder / "out"
    assert [row["date"] for row in csv_rows(out / "bands.csv")] == ["1987-06-04", "1987-06-06", "1987-06-08"]
    assert csv_rows(out / "prediction.csv")[-1]["time"] == "1987-06-08"
    second = result["/prediction/time"] == days(1987, 6, 6)
    values = gdal_values(out / "m-mean.tif", ["-wgs84", "-b", "2"], result["/prediction/lonlat"][second])
    assert_close(values, result["/models/m/prediction/mean"][second], rtol=1e-6)


def test_a_global_map_is_drawn_and_exported_in_degrees(whittle):
    data = {"file": str(DATA / "argo_sample.csv"), "coordinates": ["lon", "lat"], "lonlat": True, "response": "temp100"}
    model = {"covariates": ["lat^2"], "fix": {"range": 3000, "sd": 3, "noise_sd": 1}}
    grid = {"x": [-180, 180], "y": [-60, 60], "step": 20}
    page = report(whittle, {"data": data, "models": {"m": model}, "predict": {"grid": grid}})
    assert "m: mean" in figures(page)
    result = load(whittle.folder / "result.h5")
    mean = result["/models/m/prediction/mean"]
    assert_close(mean.reshape(7, 19)[:, 0], mean.reshape(7, 19)[:, -1])
    whittle("export", "result.h5", "--to", "out")
    assert_close(gdal_values(whittle.folder / "out" / "m-mean.tif", ["-geoloc"], result["/prediction/coordinates"]),
                 mean, rtol=1e-6)


def test_a_grid_in_depth_is_drawn_in_slices(whittle):
    points = uniform((0, 8), (0, 8), (0, 4))
    data = {**whittle.table(**dict(zip("xyz", points.T)), cu=points.sum(axis=1)), "coordinates": list("xyz"),
            "response": "cu"}
    model = {"fix": {"principal_ranges": [9, 4, 2], **TILT, "sd": 1, "noise_sd": 0.3}}
    grid = {"x": [0, 8], "y": [0, 4], "z": [0, 4], "step": 4}
    page = report(whittle, {"data": data, "models": {"m": model}, "predict": {"grid": grid}})
    assert sum("z = 4" in title and "m: " in title for title in figures(page)) == 2
    assert_equal(load(whittle.folder / "result.h5")["/prediction/coordinates"],
                 [[x, y, z] for z in (0, 4) for y in (0, 4) for x in (0, 4, 8)])


@pytest.mark.parametrize("config, words", [
    ({"data": OZONE, "models": {"m": {"solver": "spde"}}}, ["separable", "Use `solver: vecchia`"]),
    ({"data": {**OZONE, "lonlat": "sphere"}, "models": {"m": {"solver": "spde"}}}, ["sphere", "Use `solver: vecchia`"]),
    ({"data": {**OZONE, "lonlat": "sphere"}, "models": {"m": {"anisotropy": True}}}, ["models.m.anisotropy", "sphere"]),
    ({"data": OZONE, "models": {"m": {"method": "variogram"}}}, ["time", "use reml"]),
    ({"data": OZONE, "models": {"m": DAILY}, "predict": {"grid": True}}, ["predict.grid", "add `time`"]),
    ({"data": MEUSE, "models": {"m": {"in_time": "separable"}}}, ["models.m.in_time", "time"]),
    ({"data": MEUSE, "models": {"m": {}}, "validate": {"method": "blocks", "along": "time"}}, ["along", "time"]),
    ({"data": {**MEUSE, "known_sd": "-dist"}, "models": {"m": {}}}, ["line 2", "known error"]),
])
def test_what_cannot_be_done_is_refused_with_a_remedy(whittle, config, words):
    message = whittle.refusal(config)
    assert all(word in message for word in words), message


@pytest.mark.parametrize("solver", [{"solver": "exact"}, {"neighbours": 99}])
def test_known_errors_do_not_scale_with_what_is_estimated(whittle, solver):
    rng = np.random.default_rng(1)
    points, error = rng.uniform(0, 10, (100, 2)), rng.uniform(0, 0.6, 100)
    values = dense.field(points, 2, range=4, noise_sd=0.6) + error * rng.normal(size=100)
    data = {**whittle.table(x=points[:, 0], y=points[:, 1], z=values, e=error), "known_sd": "e"}
    model = {"method": "ml", "anisotropy": False, "profile": False, **solver}
    result = whittle.run({"data": data, "models": {"m": model}})

    def cost(x):
        covariance = dense.matern(points, points, range=x[0], sd=x[1]) + np.diag(x[2] ** 2 + error**2)
        return -dense.log_likelihood(covariance, np.ones((100, 1)), values)

    best = optimize.minimize(cost, [4, 1, 0.3], method="Nelder-Mead")
    assert_close(result["/models/m/log_likelihood"], -best.fun, atol=1e-4)
    assert_close([result[f"/models/m/estimate/{name}"] for name in ("range", "sd", "noise_sd")], best.x, rtol=0.01)
