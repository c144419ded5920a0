"""Parameters that change across the map, against Paciorek's covariance in NumPy."""
import numpy as np
import pytest
from scipy import linalg, optimize, special

import dense
from harness import DATA, MEUSE, assert_close, assert_identical, load


def ellipses(ranges, v1, v2):
    return np.array([r**2 * linalg.expm(np.array([[a, b], [b, -a]])) for r, a, b in np.broadcast(ranges, v1, v2)])


def paciorek(points, shapes, sd, smoothness=1.0, time=0.0):
    """`time` is the squared lag in time ranges."""
    mean, lag = (shapes[:, None] + shapes[None]) / 2, points[:, None] - points[None]
    z = np.sqrt(8 * smoothness * ((lag * np.linalg.solve(mean, lag[..., None])[..., 0]).sum(axis=-1) + time))
    amplitude = sd * np.linalg.det(shapes) ** 0.25
    apart = np.where(z > 1e-9, z, 1)
    correlation = np.where(z > 1e-9, 2 * (apart / 2) ** smoothness * special.kv(smoothness, apart),
                           special.gamma(smoothness))
    correlation /= special.gamma(smoothness)
    return np.outer(amplitude, amplitude) / np.sqrt(np.linalg.det(mean)) * correlation


def draw(covariance, seed=2):
    return np.linalg.cholesky(covariance) @ np.random.default_rng(seed).normal(size=len(covariance))


def assert_is_maximum(log_likelihood, x, reported, bounds=None):
    assert_close(reported, log_likelihood(x), atol=1e-6)
    step = optimize.minimize(lambda at: -log_likelihood(at), x, method="L-BFGS-B", bounds=bounds,
                             options={"maxiter": 2})
    assert -step.fun - reported < 2e-3


@pytest.mark.parametrize("keys", [{"method": "ml"}, {"method": "reml", "neighbours": 79}])
def test_covariates_maximise_the_likelihood_in_space_and_time(whittle, keys):
    rng = np.random.default_rng(1)
    points, w, time = rng.uniform(0, 10, (80, 2)), rng.uniform(0, 3, 80), rng.integers(3, size=80)
    points[:8], w[:8], time[:8] = points[8:16], w[8:16], time[8:16]
    c = w - w.mean()

    def covariance(x):
        shapes = ellipses(np.exp(x[0] + x[7] * c), x[1] + x[8] * c, x[2] + x[9] * c)
        lags = np.subtract.outer(time, time) ** 2 / np.exp(2 * x[5])
        return (paciorek(points, shapes, np.exp(x[3] + x[10] * c), np.exp(x[6]), lags)
                + np.diag(np.exp(2 * (x[4] + x[11] * c))))

    values = draw(covariance([1.5, 0.3, 0, 0, -1.5, 1.5, 0, 0.3, 0, 0.2, 0.3, -0.3]))
    data = {**whittle.table(x=points[:, 0], y=points[:, 1], z=values, w=w, t=time), "time": "t"}
    varying = dict.fromkeys(("range", "anisotropy", "sd", "noise_sd"), "w")
    result = whittle.run({"data": data, "models": {"m": {"smoothness": "estimate", "varying": varying, **keys}}})
    x = [result[f"/models/m/estimate/{name}"] for name in
         ("range", "v1", "v2", "sd", "noise_sd", "time_range", "smoothness")]
    x = np.concatenate([np.log(x[:1]), x[1:3], np.log(x[3:]),
                        *(result[f"/models/m/varying/{name}/coefficients/estimate"] for name in varying)])
    assert_is_maximum(lambda at: dense.log_likelihood(covariance(at), np.ones((80, 1)), values, "neighbours" in keys),
                      x,
                      result["/models/m/log_likelihood"], [(None, np.log(30) if k == 6 else None) for k in range(12)])
    assert ("smoothness is at its bound" in whittle.last.stderr) == (x[6] > np.log(29.99))
    assert_close(result["/models/m/varying/at_data/local/sd/estimate"], np.exp(x[3] + x[10] * c))


def test_on_the_sphere_the_angle_is_from_the_east(whittle):
    rng = np.random.default_rng(1)
    lon, lat, w = rng.uniform([0, -1, -1], [2 * np.pi, 1, 1], (90, 3)).T
    up = np.column_stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)])
    east = np.column_stack([-np.sin(lon), np.cos(lon), 0 * lon])
    frames, c = np.stack([east, np.cross(up, east), up], axis=-1), w - w.mean()

    def covariance(x):
        local = np.array([linalg.block_diag(each, 1) for each in ellipses(1, x[2] * c, x[3] * c)])
        shapes = np.exp(2 * x[0]) * frames @ local @ frames.transpose(0, 2, 1)
        return paciorek(6371 * up, shapes, np.exp(x[1])) + 0.01 * np.eye(90)

    values = draw(covariance([9, 0, 0.8, 0]))
    data = {**whittle.table(x=np.degrees(lon), y=np.degrees(lat), z=values, w=w), "lonlat": "sphere"}
    result = whittle.run({"data": data, "models": {"m": {"method": "ml", "fix": {"noise_sd": 0.1},
                                                         "varying": {"anisotropy": ["w"]}}}})
    x = [np.log(result["/models/m/estimate/range"]), np.log(result["/models/m/estimate/sd"]),
         *result["/models/m/varying/anisotropy/coefficients/estimate"]]
    assert_is_maximum(lambda at: dense.log_likelihood(covariance(at), np.ones((90, 1)), values), x,
                      result["/models/m/log_likelihood"])


def test_a_varying_sd_is_suggested_found_and_mapped(whittle):
    points = np.random.default_rng(1).uniform(0, 10, (900, 2))
    sd = np.exp(np.sin(points[:, 0] / 2) + points[:, 1] / 10)
    values = sd * dense.field(points, 2, range=2, noise_sd=0.1)
    data = whittle.table(x=points[:600, 0], y=points[:600, 1], z=values[:600])
    whittle.table("places.csv", x=points[600:, 0], y=points[600:, 1], z=values[600:])
    model = {"method": "reml", "profile": False}
    result = whittle.run({"data": data, "models": {"one": model, "m": {"varying": True}}, "validate": {"method": "loo"},
                          "predict": {"file": "places.csv"}})
    assert "/models/one/warned/nonstationary" in result and "/models/m/warned/nonstationary" not in result
    assert result["/models/m/varying/sd/amount"] > 3 * result["/models/m/varying/anisotropy/amount"]
    assert np.corrcoef(np.log(result["/models/m/prediction/local/sd/estimate"]), np.log(sd[600:]))[0, 1] > 0.95
    assert result["/models/m/prediction/crps"] < 0.97 * result["/models/one/prediction/crps"]
    whittle("report", "result.h5", "--to", "report.html")
    page = (whittle.folder / "report.html").read_text()
    assert "ellipses of equal correlation" in page and "Coverage by region" in page


def test_stationary_data_lose_little(whittle):
    truth = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 150,
             "fix": {"range": 3, "ratio": 2, "angle": 30, "sd": 1, "noise_sd": 0.2}}
    model = {"method": "reml", "profile": False, "starts": 2}
    result = whittle.run({"data": {"simulate": truth}, "models": {"one": model, "m": {**model, "varying": True}},
                          "validate": {"method": "kfold", "folds": 3}, "study": {"replicates": 6}})
    assert result["/summary/m/failed"] == 0
    assert result["/summary/m/validation/crps"] < 1.02 * result["/summary/one/validation/crps"]


def test_a_study_can_draw_a_varying_truth(whittle):
    model = {"anisotropy": False, "varying": {"sd": ["x"]}}
    truth = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 400, **model,
             "fix": {"range": 0.01, "sd": 1, "noise_sd": 0}}
    result = whittle.run({"data": {"simulate": truth}, "study": {"replicates": 12}, "models": {
        "m": {**model, "method": "ml", "fix": {"range": 0.01, "noise_sd": 0}}}})
    slopes, errors = (result[f"/models/m/varying/sd/coefficients/{name}"] for name in ("estimate", "sd"))
    assert np.mean((slopes / errors) ** 2) > 10


@pytest.mark.parametrize("keys", [{"neighbours": 10}, {"family": "gamma", "method": "reml"},
                                  {"mesh": {"max_edge": 200, "margin": 1000}},
                                  {"fields": {"short": {}, "long": {}}, "method": "ml", "anisotropy": False}])
def test_ranks_and_storage_leave_no_trace(whittle, keys):
    model = {"varying": {"range": ["smooth"], "sd": ["smooth", "sqrt(dist)"]}, "starts": 1, **keys}
    config = {"data": {**MEUSE, "subsample": 80}, "models": {"m": model}, "simulate": {"draws": 2},
              "predict": {"file": MEUSE["file"], "draws": 4},
              "validate": {"method": "kfold", "folds": 2, "refit": False}}
    one = whittle.run(config)
    for ranks in (2, 3):
        assert_identical(one, whittle.run(config, ranks=ranks), nan=["/models/*"])
    whittle("predict", "result.h5", "--at", MEUSE["file"], "--output", "again.h5")
    again = load(whittle.folder / "again.h5")
    for path in ("mean", "sd_observation", "local/sd/estimate"):
        assert_close(again[f"/models/m/prediction/{path}"], one[f"/models/m/prediction/{path}"], rtol=1e-12)


def test_a_covariate_far_out_of_range_is_named_and_held(whittle):
    whittle.table("far.csv", x=[180000] * 2, y=[331000] * 2, dist=[5, 500])
    result = whittle.run({"data": MEUSE, "models": {"m": {"method": "ml", "varying": {"sd": ["dist"]}}},
                          "predict": {"file": "far.csv"}})
    assert "the covariate dist" in whittle.last.stderr
    assert_close(*result["/models/m/prediction/sd"])


@pytest.mark.parametrize("model, predict, words", [
    ({"varying": {"sd": ["0 * x"]}}, None, ["varying.sd", "0 * x is constant"]),
    ({"varying": {"sd": ["elev"]}}, {"file": str(DATA / "meuse_grid.csv")}, ["elev"]),
    ({"varying": {"rang": ["smooth"]}}, None, ["did you mean 'range'"]),
    ({"varying": True, "factorisation": "batched"}, None, ["varying", "supernodal"]),
    ({"varying": True, "method": "variogram"}, None, ["stationary"]),
])
def test_what_cannot_vary_is_refused(whittle, model, predict, words):
    message = whittle.refusal({"data": MEUSE, "models": {"m": model}, "predict": predict})
    assert all(word in message for word in words), message


class Lattice:
    """Finite elements on a square of 8 by 8 cells, with the varying operator assembled triangle by triangle."""
    nodes = np.array([(x, y) for y in np.linspace(-1, 11, 9) for x in np.linspace(-1, 11, 9)])
    triangles = np.array([[9 * j + i + k for k in corners] for j in range(8) for i in range(8)
                          for corners in ((0, 1, 10), (0, 10, 9))])
    affine = np.concatenate([np.ones((128, 3, 1)), nodes[triangles]], axis=-1)

    @classmethod
    def projection(cls, points):
        weights = np.einsum("ij,tjk->itk", np.column_stack([np.ones(len(points)), points]), np.linalg.inv(cls.affine))
        result = np.zeros((len(points), len(cls.nodes)))
        for row, triangle in enumerate(weights.min(axis=-1).argmax(axis=1)):
            result[row, cls.triangles[triangle]] = weights[row, triangle]
        return result

    @classmethod
    def covariance(cls, ranges, v1, v2):
        area, slopes = np.linalg.det(cls.affine) / 2, np.linalg.inv(cls.affine)[:, 1:]
        tensors = ellipses(1, v1, v2)[cls.triangles].mean(axis=1)
        mass, stiffness = np.zeros(81), np.zeros((81, 81))
        np.add.at(mass, cls.triangles, (area * (8 / ranges**2)[cls.triangles].mean(axis=1) / 3)[:, None])
        np.add.at(stiffness, (cls.triangles[:, :, None], cls.triangles[:, None, :]),
                  area[:, None, None] * slopes.transpose(0, 2, 1) @ tensors @ slopes)
        inverse = np.linalg.inv(np.diag(mass) + stiffness)
        return 4 * np.pi * inverse * mass @ inverse


@pytest.mark.parametrize("in_time", ["constant", "separable"])
def test_on_a_mesh_it_is_the_varying_operator(whittle, in_time):
    rng = np.random.default_rng(1)
    points, time = rng.uniform(0, 10, (220, 2)), rng.integers(3, size=220)
    w, a = np.sin(points[:, 0] / 3) + points[:, 1] / 10, Lattice.projection(points)
    c, seen = w - w[:200].mean(), slice(200)
    squared = ((Lattice.nodes[:, None] - points[seen]) ** 2).sum(axis=-1)
    weights = (squared <= np.sort(squared)[:, 7:8]) / squared
    at_nodes = weights @ c[seen] / weights.sum(axis=1)

    def covariance(x):
        nodes = Lattice.covariance(np.exp(x[0] + x[5] * at_nodes), x[1] + x[6] * at_nodes, x[2] + x[7] * at_nodes)
        scaled = np.exp(x[3] + x[8] * c)[:, None] * a
        decay = np.exp(-2 * np.abs(np.subtract.outer(time, time)) / np.exp(x[10])) if in_time == "separable" else 1
        return decay * (scaled @ nodes @ scaled.T) + np.diag(np.exp(2 * (x[4] + x[9] * c)))

    values = draw(covariance([1.3, 0.3, 0, 0, -1.5, 0.3, 0, 0.3, 0.3, -0.3, 1.5]))
    columns = {"x": points[:, 0], "y": points[:, 1], "z": values, "w": w, "t": time}
    data = {**whittle.table(**{name: column[seen] for name, column in columns.items()}), "time": "t"}
    whittle.table("places.csv", **{name: column[200:] for name, column in columns.items()})
    whittle.table("nodes.csv", x=Lattice.nodes[:, 0], y=Lattice.nodes[:, 1])
    whittle.table("triangles.csv", **dict(zip("abc", Lattice.triangles.T)))
    varying = dict.fromkeys(("range", "anisotropy", "sd", "noise_sd"), "w")
    model = {"method": "reml", "varying": varying, "in_time": in_time,
             "mesh": {"nodes": "nodes.csv", "triangles": "triangles.csv"}}
    result = whittle.run({"data": data, "models": {"m": model}, "predict": {"file": "places.csv", "draws": 2}})
    found = {name: result.get(f"/models/m/estimate/{name}", 1) for name in
             ("range", "v1", "v2", "sd", "noise_sd", "time_range")}
    x = np.concatenate([[np.log(found["range"]), found["v1"], found["v2"], np.log(found["sd"]),
                         np.log(found["noise_sd"])],
                        *(result[f"/models/m/varying/{name}/coefficients/estimate"] for name in varying),
                        [np.log(found["time_range"])]])
    ones = np.ones((220, 1))
    assert_is_maximum(lambda at: dense.log_likelihood(covariance(at)[seen, seen], ones[seen], values[seen], True), x,
                      result["/models/m/log_likelihood"])
    # The prediction mixes over the first stored draws of the coefficients, which are in units of their own.
    stored, moments = result["/models/m/specification/surfaces/values"][-10:-5], []
    for drawn in (stored[:, 1:3] / stored[:, :1]).T:
        whole = covariance(np.concatenate([x[:5], x[5:10] * drawn, x[10:]]))
        moments.append(dense.krige(whole[seen, seen], whole[seen, 200:], whole.diagonal()[200:], ones[seen], ones[200:],
                                   values[seen]))
    means, variances = np.swapaxes(moments, 0, 1)
    assert_close(result["/models/m/prediction/mean"], means.mean(axis=0), atol=1e-7)
    assert_close(result["/models/m/prediction/sd_observation"] ** 2, variances.mean(axis=0) + means.var(axis=0), 1e-6)
