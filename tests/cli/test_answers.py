"""Risks, cell averages, new observations and sums, against dense algebra and closed forms."""
import numpy as np
import pytest
from scipy import special, stats

import dense
from harness import DATA, assert_close, assert_identical
from test_export import rows as csv_rows
from test_faults import assert_warned, warnings

MODEL = "/models/m/"
FIELD = {"range": 4, "sd": 0.6}
NOISE = 0.3


class Known:
    """A clustered survey under known parameters, so that the posterior of the predictor is a dense Gaussian."""

    def __init__(self, whittle, transform="none", **keys):
        rng = np.random.default_rng(1)
        self.points = rng.uniform(2, 8, (6, 2))[rng.integers(6, size=50)] + rng.normal(0, 1, (50, 2))
        self.z = 3 + dense.field(self.points, 2, noise_sd=NOISE, **FIELD)
        self.back, self.expected = {"none": (lambda z: z, lambda z: z), "sqrt": (np.square, lambda z: z**2 + NOISE**2),
                                    "log": (np.exp, lambda z: np.exp(z + NOISE**2 / 2))}[transform]
        model = {"transform": transform, "anisotropy": False, "fix": {**FIELD, "noise_sd": NOISE}, **keys}
        self.config = {"data": whittle.table(x=self.points[:, 0], y=self.points[:, 1], z=self.back(self.z)),
                       "models": {"m": model}}

    def posterior(self, places):
        inverse = np.linalg.inv(dense.matern(self.points, self.points, **FIELD) + NOISE**2 * np.eye(50))
        across = dense.matern(self.points, places, **FIELD)
        level, rest = inverse.sum(axis=0) @ self.z / inverse.sum(), 1 - inverse.sum(axis=0) @ across
        return (level + across.T @ inverse @ (self.z - level),
                dense.matern(places, places, **FIELD) - across.T @ inverse @ across
                + np.outer(rest, rest) / inverse.sum())

    def draws(self, places, count=20_000):
        mean, covariance = self.posterior(places)
        root = np.linalg.cholesky(covariance + 1e-9 * np.eye(len(mean)))
        return self.expected(mean + np.random.default_rng(3).normal(size=(count, len(mean))) @ root.T)


@pytest.mark.parametrize("transform", ["none", "log", "sqrt"])
def test_the_expected_response_and_its_areas(whittle, transform):
    case = Known(whittle, transform)
    limits = [float(case.expected(z)) for z in (2.8, 3.3)]
    result = whittle.run({**case.config, "predict": {"grid": {"x": [1, 9], "y": [1, 9], "step": 2}, "areas": True,
                                                     "quantiles": [0.1, 0.9], "exceed": limits}})
    places = result["/prediction/coordinates"]
    mean, covariance = case.posterior(places)
    normal = stats.norm(mean[:, None], np.sqrt(np.diag(covariance))[:, None])
    assert_close(result[MODEL + "prediction/median"], case.expected(mean), rtol=1e-5)
    assert_close(result[MODEL + "prediction/expected/quantiles"], case.expected(normal.ppf([0.1, 0.9])), rtol=1e-5)
    assert_close(result[MODEL + "prediction/expected/exceedance"], normal.sf([2.8, 3.3]), atol=1e-5)

    draws = case.draws(places)
    above = draws[..., None] > limits
    # Four standard errors of 1024 draws.
    close = 4 / 32
    areas = {path.removeprefix(MODEL + "areas/"): values[0] for path, values in result.items() if "/areas/" in path}
    assert_close(areas["total/median"], 4 * np.median(draws.sum(axis=1)),
                 atol=1.3 * close * 4 * draws.sum(axis=1).std())
    assert_close(areas["exceedance"], (draws.mean(axis=1)[:, None] > limits).mean(axis=0), atol=close / 2)
    for name, truth in (("share", above.mean(axis=1)), ("total", 4 * (above * draws[..., None]).sum(axis=1))):
        spread = truth.std(axis=0).max()
        assert_close(areas[f"above/{name}/mean"], truth.mean(axis=0), atol=close * spread)
        assert_close(areas[f"above/{name}/upper"], np.quantile(truth, 0.975, axis=0), atol=0.6 * spread)
    centres = draws @ places / draws.sum(axis=1, keepdims=True)
    assert_close(areas["centre/mean"], centres.mean(axis=0), atol=close * centres.std(axis=0).max())
    assert_close(areas["centre/sd"], centres.std(axis=0), rtol=close)

    whittle("export", "result.h5", "--to", "out")
    exported = csv_rows(whittle.folder / "out" / "areas_above.csv")
    assert_close([float(row["share"]) for row in exported], areas["above/share/mean"])
    assert_close(float(csv_rows(whittle.folder / "out" / "areas.csv")[0]["centre_y"]), areas["centre/mean"][1])
    assert (whittle.folder / "out" / f"m-expected_above_{limits[0]}.tif").exists()
    whittle("report", "result.h5", "--to", "report.html")
    report = (whittle.folder / "report.html").read_text()
    assert all(words in report for words in ("for the expected response", "The share above each", "Centres of gravity"))


def test_the_risk_map_of_a_prevalence_is_of_the_probability(whittle):
    """Far from the data and with no trend, the predictor has its prior."""
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 10, (2, 30))
    data = whittle.table(x=x, y=y, z=rng.integers(0, 21, 30), n=[20] * 30)
    model = {"family": "binomial", "trials": "n", "trend": "none", "anisotropy": False, "fix": {"range": 2, "sd": 1.5}}
    config = {"data": data, "models": {"m": model},
              "predict": {"file": "far.csv", "extrapolate": True, "exceed": [0.2], "areas": True}}
    for columns, scale, trials in (({}, "probability", 1), ({"n": [50]}, "count", 50)):
        whittle.table("far.csv", x=[1e3], y=[0], **columns)
        result = whittle.run(config)
        assert_close(result[MODEL + "prediction/expected/exceedance"], [[stats.norm.sf(special.logit(0.2) / 1.5)]])
        assert_close(result[MODEL + "areas/exceedance"], result[MODEL + "prediction/expected/exceedance"], atol=0.05)
        assert_close(result[MODEL + "prediction/mean"], [trials / 2])
        assert_close(result[MODEL + "prediction/median"], [0.5])
        assert result[MODEL + "prediction/scale"] == scale
        assert result[MODEL + "prediction/expected/scale"] == "probability"


@pytest.mark.parametrize("transform, solver", [("none", {"neighbours": 49}), ("log", {})])
def test_cell_averages(whittle, transform, solver):
    case = Known(whittle, transform, **solver)
    limit = float(case.expected(3.0))
    grid = {"x": [3, 6], "y": [3, 6], "step": 3}
    config = {**case.config, "simulate": {"draws": 600},
              "predict": {"grid": grid, "support": "cell", "exceed": [limit], "quantiles": [0.9], "areas": True}}
    result = whittle.run(config)
    within = (np.indices((12, 12)).reshape(2, -1).T + 0.5) / 4 - 1.5
    draws = case.draws(np.vstack([centre + within for centre in result["/prediction/coordinates"]]), 10_000)
    cells = draws.reshape(-1, 4, 144).mean(axis=2)
    sd = cells.std(axis=0)
    assert_close((result[MODEL + "prediction/mean"] - cells.mean(axis=0)) / sd, 0, atol=0.05)
    assert_close(result[MODEL + "prediction/sd"], sd, rtol=0.1)
    assert_close(result[MODEL + "simulation/draws"].std(axis=0), sd, rtol=0.13)
    assert_close((result[MODEL + "prediction/quantiles"][:, 0] - np.quantile(cells, 0.9, axis=0)) / sd, 0, atol=0.25)
    assert_close(result[MODEL + "prediction/exceedance"][:, 0], (cells > limit).mean(axis=0), atol=0.06)
    assert_close(result[MODEL + "areas/above/share/mean"], [[(cells > limit).mean()]], atol=0.03)
    config["simulate"] = None
    assert_identical(whittle.run(config), whittle.run(config, ranks=2), nan=["/models/*"])


def test_cells_far_beyond_the_range_are_doubted_until_they_are_smaller(whittle):
    case = Known(whittle)
    config = {**case.config, "predict": {"grid": {"x": [0, 90], "y": [0, 90], "step": 90}, "support": "cell",
                                         "extrapolate": True}}
    whittle.run(config, "--set=models.m.trend=none")
    assert_warned(whittle, "cells are so large", "Take smaller cells")
    whittle.run(config, "--set=models.m.trend=none", "--set=predict.grid={x: [0, 5], y: [0, 5], step: 5}")
    assert not warnings(whittle)
    assert "predict at a `grid`" in whittle.refusal({**case.config, "predict": {"file": "data.csv", "support": "cell"}})
    assert "leave out `predict.support`" in whittle.refusal({**config, "simulate": {"draws": 1, "observations": True}})


@pytest.mark.parametrize("model, ratio", [
    ({"fix": {**FIELD, "noise_sd": NOISE}}, lambda mean: NOISE**2),
    ({"transform": "log", "fix": {**FIELD, "noise_sd": NOISE}}, lambda mean: mean**2 * np.expm1(NOISE**2)),
    ({"family": "negative-binomial", "fix": {**FIELD, "shape": 3}}, lambda mean: mean + mean**2 / 3)])
def test_new_observations_scatter_around_the_draws(whittle, model, ratio):
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 10, (2, 40))
    config = {"data": whittle.table(x=x, y=y, z=1 + rng.poisson(4, 40)), "predict": {"file": "data.csv"},
              "models": {"m": {**model, "anisotropy": False}}, "simulate": {"draws": 500}}
    plain = whittle.run(config)
    result = whittle.run(config, "--set=simulate.observations=true")
    draws, observations = result[MODEL + "simulation/draws"], result[MODEL + "simulation/observations"]
    assert_close(draws, plain[MODEL + "simulation/draws"])
    errors = (observations - draws) / np.sqrt(ratio(draws))
    assert_close([errors.mean(), errors.std()], [0, 1], atol=0.03)


def test_a_transform_that_overshoots_the_sum_is_named_and_the_gamma_holds(whittle):
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 10, (2, 300))
    z = rng.gamma(0.6, np.exp(0.3 * np.sin(x)))
    config = {"data": whittle.table(x=x, y=y, z=z), "validate": {"method": "loo"},
              "models": {"m": {"transform": "log", "method": "reml", "anisotropy": False, "fix": {"range": 4}}}}
    result = whittle.run(config)
    assert_warned(whittle, "held-out means add up to", "more than the data", "`family: gamma`")
    errors = result[MODEL + "validation/mean"] - z
    assert_close([result[MODEL + "validation/sum/" + name] for name in ("observed", "predicted", "standard_error")],
                 [z.sum(), z.sum() + errors.sum(), np.sqrt(300) * errors.std(ddof=1)])
    result = whittle.run(config, "--set=models.m.transform=", "--set=models.m.family=gamma")
    assert MODEL + "warned/biased_sum" not in result
    assert_close(result[MODEL + "validation/sum/predicted"], z.sum(), rtol=0.03)


def test_a_year_that_stands_out_is_named_until_the_mean_changes_with_time(whittle):
    rng = np.random.default_rng(1)
    x, y = rng.uniform(0, 10, (2, 180))
    year = np.repeat([2020, 2021, 2022], 60)
    z = rng.poisson(np.where(year == 2021, 4, 9))
    model = {"family": "poisson", "method": "reml", "in_time": "constant", "anisotropy": False, "fix": FIELD}
    config = {"data": {**whittle.table(x=x, y=y, z=z, year=year), "time": "year"}, "models": {"m": model},
              "validate": {"method": "loo"}}
    result = whittle.run(config)
    assert_warned(whittle, "times the held-out means do not add up", "factor(year)")
    assert_close(result[MODEL + "validation/sum/by_time/observed"], z.reshape(3, -1).sum(axis=1))
    result = whittle.run(config, "--set=models.m.covariates=[factor(year)]")
    assert_close(result[MODEL + "validation/sum/by_time/predicted"], z.reshape(3, -1).sum(axis=1), rtol=0.05)
    assert not warnings(whittle)
    whittle("export", "result.h5", "--to", "out")
    assert [row["time"] for row in csv_rows(whittle.folder / "out" / "sums.csv")] == ["", "2020", "2021", "2022"]


def test_the_cod_model_overshoots_its_data(whittle):
    data = {"file": str(DATA / "pcod.csv"), "coordinates": ["X", "Y"], "time": "year", "response": "density"}
    model = {"family": "tweedie", "covariates": ["factor(year)"], "method": "reml"}
    result = whittle.run({"data": data, "models": {"m": model}, "validate": {"method": "loo"}})
    assert 1.2 < result[MODEL + "validation/sum/predicted"] / result[MODEL + "validation/sum/observed"] < 1.35
    assert MODEL + "warned/biased_sum" in result
