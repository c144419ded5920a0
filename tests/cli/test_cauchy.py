"""A covariance that is one file and one line gets all that the Matérn has."""

import numpy as np
import pytest
from scipy import optimize

import dense
from harness import assert_close, assert_equal, load

TRUTH = {"range": 2.0, "sd": 1.5, "decay": 0.6, "noise_sd": 0.1}


def cauchy(a, b, range, sd, decay):
    return sd**2 * (1 + 2 * np.sum((a[:, None] - b[None]) ** 2, axis=-1) / range**2 / decay) ** -decay


def observed(points, noise_sd, **field):
    return cauchy(points, points, **field) + noise_sd**2 * np.eye(len(points))


def clustered(whittle, rows):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 40, (rows // 5, 2)).repeat(5, axis=0) + rng.normal(0, 0.5, (rows, 2))
    z = np.linalg.cholesky(observed(points, **TRUTH)) @ rng.standard_normal(rows)
    return points, z, whittle.table(x=points[:, 0], y=points[:, 1], z=z)


# Few rows are searched by differences, and many by the covariance's own derivatives.
@pytest.mark.parametrize("rows", [200, 400])
def test_its_decay_is_estimated_as_scipy_does(whittle, rows):
    points, z, data = clustered(whittle, rows)
    model = {"method": "ml", "covariance": "cauchy", "decay": "estimate", "anisotropy": False, "profile": False}
    result = whittle.run({"data": data, "models": {"m": {**model, "starts": 2, "solver": "exact"}}})

    def cost(logs):
        return -dense.log_likelihood(observed(points, **dict(zip(TRUTH, np.exp(logs)))), np.ones((rows, 1)), z)

    best = optimize.minimize(cost, np.log(list(TRUTH.values())), method="L-BFGS-B", options={"eps": 1e-6})
    assert result["/models/m/status"] == "converged"
    assert_close(result["/models/m/log_likelihood"], -best.fun, atol=1e-3)
    for name, value in zip(TRUTH, np.exp(best.x)):
        error = result[f"/models/m/standard_error/{name}"]
        assert error < value
        assert_close(result[f"/models/m/estimate/{name}"], value, atol=0.05 * error, label=name)


def test_it_is_profiled_sampled_stored_and_reported(whittle):
    points, z, data = clustered(whittle, 100)
    common = {"covariance": "cauchy", "anisotropy": False}
    fix = {name: TRUTH[name] for name in ("range", "sd", "noise_sd")}
    models = {"fixed": {**common, "decay": 0.6, "fix": fix}, "bayes": {**common, "samples": 300},
              "ml": {**common, "method": "ml", "decay": "estimate", "fix": fix}}
    places = points[:3] + 1
    whittle.table("places.csv", x=places[:, 0], y=places[:, 1])
    result = whittle.run({"data": data, "variogram": {}, "models": models, "predict": {"file": "places.csv"}})
    assert "decay" in whittle.last.stdout and len(result["/models/ml/profile/decay/value"]) > 4
    cross = cauchy(points, places, 2, 1.5, 0.6)
    mean, _ = dense.krige(observed(points, **TRUTH), cross, 2.25, np.ones((100, 1)), np.ones((3, 1)), z)
    assert_close(result["/models/fixed/prediction/mean"], mean)
    reach = np.array([[result["/models/fixed/estimate/practical_range"], 0]])
    assert_close(cauchy(reach, np.zeros((1, 2)), 2, 1, 0.6), 0.05)

    whittle("predict", "result.h5", "--at", "places.csv", "--output", "again.h5")
    for name in models:
        path = f"/models/{name}/prediction/sd"
        assert_equal(load(whittle.folder / "again.h5")[path], result[path])
    whittle("report", "result.h5", "--to", "page.html")
    assert "ml: decay" in (whittle.folder / "page.html").read_text()


@pytest.mark.parametrize("model, message", [
    ({"covariance": "cauchy", "decay": 0}, "models.m.decay is '0': it must be from 0.05 to 50"),
    ({"covariance": "cauchy", "decay": "estimate", "prior": {"decay": {"below": 0}}}, "prior.decay.below"),
    ({"covariance": "cauchy", "smoothness": 2}, "only the matern or confluent covariance has a smoothness"),
    ({"decay": 2}, "only the cauchy or confluent covariance has a decay"),
    ({"covariance": "cauchy", "solver": "spde"}, "Use `solver: exact`"),
    ({"method": "ml", "decay": 99, "fields": {"a": {"covariance": "cauchy"}}}, "models.m.decay is '99'"),
    ({"fields": {"a": {}, "b": {"covariance": "cauchy", "fix": {"sd": -1}}}}, "models.m.fields.b.fix.sd is '-1'"),
])
def test_its_keys_are_checked(whittle, model, message):
    assert message in whittle.refusal({"data": clustered(whittle, 20)[2], "models": {"m": model}})
