"""Bayes with the effort that the problem needs, and with priors for the wider models."""

import subprocess

import numpy as np
import pytest

import dense
from harness import ENVIRONMENT, MEUSE, assert_close, assert_identical, command, load

ROWS = 330
PRIOR = {"range": {"below": 1}, "sd": {"above": 3}, "noise_sd": {"above": 1}}


def clustered(whittle, rows=ROWS, **truth):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 20, (rows // 5, 2)).repeat(5, axis=0) + rng.normal(0, 0.4, (rows, 2))
    values = dense.field(points, 2, **{"noise_sd": 0.3, "range": 5, **truth})
    return whittle.table(x=points[:, 0], y=points[:, 1], z=values), points, values


def quantiles(axis, density):
    return np.interp([0.025, 0.975], (np.cumsum(density) - density / 2) / density.sum(), axis)


def test_draws_by_need_give_the_intervals_and_evidence_of_quadrature(whittle):
    data, points, values = clustered(whittle)
    model = {"anisotropy": False, "trend": "none", "fix": {"noise_sd": 0.3}, "prior": PRIOR}
    result = whittle.run({"data": data, "models": {"m": model}})
    ranges, sds = np.geomspace(2, 20, 45), np.geomspace(0.5, 3.5, 90)
    density = np.empty((len(ranges), len(sds)))
    for k, length in enumerate(ranges):
        eigenvalues, vectors = np.linalg.eigh(dense.matern(points, points, range=length))
        variances = sds[:, None] ** 2 * eigenvalues + 0.09
        density[k] = -np.sum(np.log(2 * np.pi * variances) + (values @ vectors) ** 2 / variances, axis=1) / 2
        for scaled in (np.log(20) / length, np.log(20) * sds / 3):
            density[k] += np.log(scaled) - scaled
    peak, cell = density.max(), np.log(ranges[1] / ranges[0]) * np.log(sds[1] / sds[0])
    density = np.exp(density - peak)
    assert len(result["/models/m/posterior/weight"]) < 2500 and result["/models/m/posterior/emulator_error"] <= 0.15
    assert result["/models/m/posterior/interval_error"] <= 0.06 and "Monte Carlo errors" in whittle.last.stdout
    for name, axis, marginal in (("range", ranges, density.sum(axis=1)), ("sd", sds, density.sum(axis=0))):
        gaps = result[f"/models/m/interval/{name}"] - quantiles(axis, marginal)
        assert np.all(abs(gaps) < 4 * result[f"/models/m/monte_carlo_error/{name}"][1:]), name
    assert_close(result["/models/m/posterior/log_evidence"], peak + np.log(density.sum() * cell), rtol=0,
                 atol=4 * result["/models/m/posterior/log_evidence_error"])


def test_a_free_smoothness_has_the_posterior_of_quadrature(whittle):
    data, points, values = clustered(whittle, 60, smoothness=0.6)
    fix = {"range": 5, "sd": 1, "noise_sd": 0.3}
    model = {"anisotropy": False, "trend": "none", "fix": fix, "smoothness": "estimate",
             "prior": {"smoothness": {"below": 0.5, "probability": 0.1}}}
    result = whittle.run({"data": data, "models": {"m": model}})
    axis = np.geomspace(0.05, 50, 400)
    # For a smooth field, the Bessel function overflows at a distance of 0.
    likelihood = [dense.log_likelihood(dense.matern(points, points + 1e-5 * (nu > 5), range=5, smoothness=nu)
                                       + 0.09 * np.eye(60), np.empty((60, 0)), values) for nu in axis]
    density = np.exp(likelihood - np.max(likelihood) - np.log(10) / (2 - 0.02) / axis) / axis
    gaps = result["/models/m/interval/smoothness"] - quantiles(axis, density)
    assert np.all(abs(gaps) < 4 * result["/models/m/monte_carlo_error/smoothness"][1:])
    assert "P(smoothness < 0.5) = 0.1" in result["/models/m/prior"].tolist()
    whittle.table("places.csv", x=[3, 9], y=[4, 12])
    whittle("predict", "result.h5", "--at", "places.csv", "--output", "again.h5")
    assert np.isfinite(load(whittle.folder / "again.h5")["/models/m/prediction/sd"]).all()


def test_given_samples_and_cheap_problems_keep_their_number(whittle):
    result = whittle.run({"data": MEUSE, "models": {"cheap": {}, "given": {"samples": 300, "neighbours": 10}}})
    assert [len(result[f"/models/{name}/posterior/weight"]) for name in ("cheap", "given")] == [5000, 300]


def test_a_few_draws_predict_and_validate_as_many_do(whittle):
    data, _, _ = clustered(whittle, ratio=2, angle=30)
    config = {"data": data, "models": {"m": {}}, "validate": {"method": "loo"}, "predict": {"grid": {"cells": [9, 9]}}}
    few = whittle.run(config)
    many = whittle.run(config, "--set=validate.draws=600", "--set=predict.draws=600")
    for part in ("validation", "prediction"):
        sd = many[f"/models/m/{part}/sd"]
        assert_close(few[f"/models/m/{part}/mean"] / sd, many[f"/models/m/{part}/mean"] / sd, rtol=0, atol=0.05)
        assert_close(few[f"/models/m/{part}/sd"], sd, rtol=0.03)
    assert_close(few["/models/m/validation/crps"], many["/models/m/validation/crps"], rtol=0.002)
    assert "/models/m/warnings" not in few


def test_a_few_draws_still_show_a_row_that_moves_the_posterior(whittle):
    _, points, values = clustered(whittle)
    values[41] += 12
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=values)
    config = {"data": data, "models": {"m": {"anisotropy": False}}, "validate": {"method": "loo"}}
    result, from_all = whittle.run(config), whittle.run(config, "--set=validate.draws=5000")
    assert np.argmax(result["/models/m/validation/rows/pareto_k"]) == 41
    for path in ("mean", "sd", "rows/pareto_k"):
        assert_close(*(each[f"/models/m/validation/{path}"][41] for each in (result, from_all)), rtol=1e-6)
    assert "too far for reweighting" in whittle.last.stderr


@pytest.mark.parametrize("rows, model", [
    (ROWS, {"solver": "exact"}),
    (20, {"mesh": {"max_edge": 0.7, "margin": 10}}),
    (ROWS, {"mesh": {"max_edge": 1.5, "margin": 10}, "factorisation": "supernodal"}),
    (600, {"neighbours": 8, "smoothness": "estimate"}),
], ids=["exact", "few rows on a mesh", "supernodal", "vecchia"])
def test_ranks_leave_no_trace(whittle, rows, model):
    config = {"data": clustered(whittle, rows)[0], "models": {"m": {"anisotropy": False, **model}}}
    alone = whittle.run(config)
    assert alone["/models/m/posterior/ess"] >= 400 and alone["/models/m/posterior/pareto_k"] < 0.7
    for ranks in (2, 3):
        assert_identical(alone, whittle.run(config, ranks=ranks))


def test_a_mode_by_gradients_is_that_by_differences(whittle):
    mesh = {"mesh": {"max_edge": 1.5, "margin": 10}, "sampler": "gaussian"}
    models = {name: {**mesh, "factorisation": name} for name in ("batched", "supernodal")}
    result = whittle.run({"data": clustered(whittle, ratio=2, angle=30)[0], "models": models})
    for name in ("range", "ratio", "angle", "sd", "noise_sd"):
        assert_close(*(result[f"/models/{each}/estimate/{name}"] for each in models), rtol=2e-3, label=name)


def test_a_kernel_that_was_set_is_kept_and_recorded(whittle, monkeypatch):
    monkeypatch.delitem(ENVIRONMENT, "OPENBLAS_CORETYPE", raising=False)
    config = {"data": MEUSE, "models": {"m": {"fix": {"range": 400, "ratio": 1, "sd": 1, "noise_sd": 0.2}}}}
    chosen = whittle.run(config)
    assert "OPENBLAS_CORETYPE" not in whittle.last.stderr
    told = subprocess.run(command("run", "config.yaml"), cwd=whittle.folder, capture_output=True, text=True, check=True,
                          env={**ENVIRONMENT, "OPENBLAS_CORETYPE": "Prescott"}).stderr
    kept = load(whittle.folder / "config.h5")
    assert_close(kept["/models/m/log_likelihood"], chosen["/models/m/log_likelihood"], rtol=1e-10)
    if chosen["/run/lanes"] > 2 and chosen["/run/blas_kernel"]:
        assert kept["/run/blas_kernel"] == "Prescott" != chosen["/run/blas_kernel"]
        assert "OPENBLAS_CORETYPE=" in told
