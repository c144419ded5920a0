"""Groups, smooths, varying coefficients and interactions, against dense algebra and simulated truths."""
import csv

import numpy as np
import pytest
from scipy import interpolate, optimize, special

import dense
import latent
from harness import assert_close, assert_equal, assert_identical, load

M = "/models/m/"
LEVEL = {"range": 4.0, "sd": 0.8}
SLOPE = {"range": 6.0, "sd": 0.5}
SDS = {"boat": 0.6, "day": 0.3, "depth": 0.4}
NOISE = 0.3


def same(a, b):
    return (np.asarray(a)[:, None] == np.asarray(b)[None, :]).astype(float)


def spline_kernel(fitted, knots):
    """The prior covariance of a smooth at sd 1, from SciPy's natural splines and quadrature of f''^2."""
    places = np.quantile(np.unique(fitted), np.linspace(0, 1, knots))
    cardinal = interpolate.CubicSpline(places, np.eye(knots), bc_type="natural")
    nodes, weights = np.polynomial.legendre.leggauss(2)
    halves = np.diff(places)[:, None] / 2
    bends = cardinal((places[:-1, None] + halves * (1 + nodes)).ravel(), 2)
    prior = np.linalg.pinv(bends.T @ ((halves * weights).reshape(-1, 1) * bends), hermitian=True, rcond=1e-11)
    line = np.linalg.lstsq(np.vander(fitted, 2), cardinal(fitted), rcond=None)[0]

    def rows(x):
        inside = np.clip(x, places[0], places[-1])
        return cardinal(inside) + (x - inside)[:, None] * cardinal(inside, 1) - np.vander(x, 2) @ line

    scale = np.mean(np.diag(rows(fitted) @ prior @ rows(fitted).T))
    return lambda a, b: rows(a) @ prior @ rows(b).T / scale


class Survey:
    """Clustered rows with two crossed groups, a smooth and a slope that varies; and places, some with a new boat."""

    def __init__(self, whittle, rows=120, seed=1, family=None):
        rng = np.random.default_rng(seed)
        count = rows + 15
        points = rng.uniform(1, 9, (30, 2))[rng.integers(30, size=count)] + rng.normal(0, 0.4, (count, 2))
        points[1] = points[0]
        columns = {
            "x": points[:, 0], "y": points[:, 1], "boat": np.array([f"b{k}" for k in rng.integers(12, size=count)]),
            "day": rng.integers(8, size=count).astype(str), "depth": rng.uniform(0, 50, count),
            "w": rng.normal(size=count)}
        columns["boat"][-3:] = "new"
        columns["depth"][:2] = 0, 50
        self.data = {name: values[:rows] for name, values in columns.items()}
        self.places = {name: values[rows:] for name, values in columns.items()}
        self.spline = spline_kernel(self.data["depth"], 8)
        signal = np.linalg.cholesky(self.covariance(self.data, self.data) + 1e-9 * np.eye(rows)) @ rng.normal(size=rows)
        self.z = latent.draw(family, rng, 1 + signal) if family else signal + rng.normal(0, NOISE, rows)
        self.section = whittle.table(**self.data, z=self.z)
        whittle.table("places.csv", **self.places)

    def parts(self, a, b, level=LEVEL, slope=SLOPE, sds=SDS):
        def field(parameters):
            return dense.matern(np.c_[a["x"], a["y"]], np.c_[b["x"], b["y"]], **parameters)

        return {
            "level": field(level), "slope": field(slope) * np.outer(a["w"], b["w"]),
            "boat": sds["boat"]**2 * same(a["boat"], b["boat"]), "day": sds["day"]**2 * same(a["day"], b["day"]),
            "depth": sds["depth"]**2 * self.spline(a["depth"], b["depth"])}

    def covariance(self, a, b, without=(), **parameters):
        return sum(part for name, part in self.parts(a, b, **parameters).items() if name not in without)

    def total(self, without=(), noise=NOISE, **parameters):
        return self.covariance(self.data, self.data, without, **parameters) + noise**2 * np.eye(len(self.z))

    @staticmethod
    def design(rows):
        return np.c_[np.ones(len(rows["x"])), rows["w"], rows["depth"]]

    def krige(self, absent=(), without=()):
        left_out = (*absent, *without)
        mean, variance = dense.krige(self.total(absent), self.covariance(self.data, self.places, left_out),
                                     np.diag(self.covariance(self.places, self.places, left_out)),
                                     self.design(self.data), self.design(self.places), self.z)
        return mean, np.sqrt(variance)


def model(fixed=True, fields=True, **keys):
    def fix(values):
        return {"fix": values} if fixed else {}

    stated = {"method": "reml", "covariates": ["w", "group(boat)", "group(day)", "smooth(depth)"],
              "groups": {name: fix({"sd": SDS[name]}) for name in ("boat", "day")},
              "smooths": {"depth": {"knots": 8, **fix({"sd": SDS["depth"]})}}, "fields": "none"}
    if fields:
        stated.update(anisotropy=False, fields={"level": fix(LEVEL), "slope": {"by": "w", **fix(SLOPE)}})
    return {**stated, **({} if "family" in keys else fix({"noise_sd": NOISE})), **keys}


# With every row as a neighbour, Vecchia is exact. A mesh is not.
SOLVERS = {"exact": ({"solver": "exact"}, 1e-6), "vecchia": ({"solver": "vecchia", "neighbours": 140}, 1e-6),
           "spde": ({"solver": "spde", "mesh": {"max_edge": 0.15}}, 0.02), "fieldless": ({"fields": False}, 1e-6)}


@pytest.mark.parametrize("method", ["ml", "reml"])
@pytest.mark.parametrize("solver", SOLVERS)
def test_every_solver_matches_dense_algebra(whittle, solver, method):
    survey = Survey(whittle)
    keys, tolerance = SOLVERS[solver]
    absent = ("level", "slope") if solver == "fieldless" else ()
    result = whittle.run({"data": survey.section, "models": {"m": model(method=method, **keys)},
                          "validate": {"method": "loo"}, "predict": {"file": "places.csv"}})
    total, design = survey.total(absent), survey.design(survey.data)
    assert_close(result[M + "log_likelihood"], dense.log_likelihood(total, design, survey.z, method == "reml"),
                 atol=10 * tolerance)
    for name, wanted in zip(("mean", "sd"), survey.krige(absent)):
        assert_close(result[M + "prediction/" + name], wanted, atol=tolerance)
    inverse = np.linalg.inv(total)
    projected = inverse - inverse @ design @ np.linalg.solve(design.T @ inverse @ design, design.T @ inverse)
    assert_close(result[M + "validation/mean"], survey.z - projected @ survey.z / np.diag(projected),
                 atol=2 * tolerance)
    assert_close(result[M + "validation/sd"], np.diag(projected) ** -0.5, atol=tolerance)

    def check_effect(path, cross, variance, own_design):
        mean, variance = dense.krige(total, cross, variance, design, own_design, survey.z)
        assert_close(result[M + path + "mean"], mean, atol=tolerance)
        assert_close(result[M + path + "sd"], np.sqrt(variance), atol=tolerance)

    boats = sorted(set(survey.data["boat"]))
    assert list(result[M + "groups/boat/level"]) == boats
    check_effect("groups/boat/", SDS["boat"]**2 * same(survey.data["boat"], boats), SDS["boat"]**2, np.zeros((12, 3)))
    at = result[M + "smooths/depth/at"]
    check_effect("smooths/depth/", SDS["depth"]**2 * survey.spline(survey.data["depth"], at),
                 SDS["depth"]**2 * np.diag(survey.spline(at, at)),
                 np.c_[0 * at, 0 * at, at - survey.data["depth"].mean()])
    smooth = survey.parts(survey.data, survey.data)["depth"]
    assert_close(result[M + "smooths/depth/edf"], 1 + np.trace(smooth @ projected), atol=tolerance)
    if not absent:
        plain = survey.parts(survey.data, {**survey.places, "w": np.ones(15)})
        check_effect("fields/slope/prediction/", plain["slope"], SLOPE["sd"] ** 2, np.zeros((15, 3)))
        check_effect("fields/level/prediction/", plain["level"], LEVEL["sd"] ** 2, np.zeros((15, 3)))


@pytest.mark.parametrize("solver", SOLVERS)
def test_counts_match_a_dense_laplace_approximation(whittle, solver):
    survey = Survey(whittle, family="poisson")
    keys, tolerance = SOLVERS[solver]
    result = whittle.run({"data": survey.section, "models": {"m": model(method="ml", family="poisson", **keys)}})
    total = survey.total(("level", "slope") if solver == "fieldless" else (), noise=0)
    wanted, _ = latent.laplace(lambda eta: latent.log_density("poisson", survey.z, eta),
                               survey.design(survey.data) @ result[M + "coefficients/estimate"], total)
    assert_close(result[M + "log_likelihood"], wanted, atol=max(1e-4, 10 * tolerance))


@pytest.mark.parametrize("solver", ["exact", "vecchia", "fieldless"])
def test_the_search_ends_at_the_maximum(whittle, solver):
    survey = Survey(whittle, rows=140, seed=2)
    absent = ("level", "slope") if solver == "fieldless" else ()
    result = whittle.run({
        "data": survey.section, "models": {"m": model(fixed=False, profile=False, **SOLVERS[solver][0])}})

    def loss(logs):
        v = np.exp(logs)
        total = survey.total(absent, v[0], sds=dict(zip(SDS, v[1:4])), level=dict(zip(LEVEL, v[4:6])),
                             slope=dict(zip(SLOPE, v[6:])))
        return -dense.log_likelihood(total, survey.design(survey.data), survey.z, restricted=True)

    best = optimize.minimize(loss, np.log([NOISE, *SDS.values(), *LEVEL.values(), *SLOPE.values()]), method="L-BFGS-B")
    assert_close(result[M + "log_likelihood"], -best.fun, atol=0.01)
    assert_close(result[M + "groups/boat/estimate/sd"], np.exp(best.x[1]), rtol=0.02)


@pytest.mark.parametrize("solver", SOLVERS)
def test_draws_and_areas_share_a_new_level(whittle, solver):
    survey = Survey(whittle)
    whittle.table("places.csv", **survey.places, area=["old"] * 12 + ["new"] * 3)
    absent = ("level", "slope") if solver == "fieldless" else ()
    result = whittle.run({"data": survey.section, "models": {"m": model(**SOLVERS[solver][0])},
                          "predict": {"file": "places.csv", "areas": "area"}, "simulate": {"draws": 1000}})
    share = np.r_[np.zeros(12), np.ones(3) / 3]
    mean, variance = dense.krige(survey.total(absent),
                                 survey.covariance(survey.data, survey.places, absent) @ share[:, None],
                                 share @ survey.covariance(survey.places, survey.places, absent) @ share,
                                 survey.design(survey.data), share[None, :] @ survey.design(survey.places), survey.z)
    drawn = result[M + "simulation/draws"] @ share
    for found_mean, found_sd in ((drawn.mean(), drawn.std()), (result[M + "areas/mean"][0], result[M + "areas/sd"][0])):
        assert_close(found_mean, mean[0], atol=0.13 * np.sqrt(variance[0]))
        assert_close(found_sd, np.sqrt(variance[0]), rtol=0.09)


def test_parts_are_left_out_and_need_no_column(whittle):
    survey = Survey(whittle)
    whittle.table("places.csv", **{name: values for name, values in survey.places.items() if name != "boat"})
    config = {"data": survey.section, "models": {"m": model()}, "predict": {"file": "places.csv"}}
    assert "predict.without: [boat]" in whittle.refusal(config)
    assert "no model has such a field or group" in whittle.refusal(config, "--set", "predict.without=[baot]")
    result = whittle.run(config, "--set", "predict.without=[boat, level]")
    for name, wanted in zip(("mean", "sd"), survey.krige(without=("boat", "level"))):
        assert_close(result[M + "prediction/" + name], wanted, atol=1e-6)
    assert "m without boat, level" in whittle.last.stdout


@pytest.mark.parametrize("method", ["reml", "bayes"])
def test_a_stored_fit_predicts_alike_on_any_ranks(whittle, method):
    survey = Survey(whittle, rows=80)
    stated = model(method=method, groups={"day": {"fix": {"sd": 0.3}}},
                   **({"samples": 300} if method == "bayes" else {}))
    stated["covariates"].append("w:x")
    config = {"data": survey.section, "models": {"m": stated}, "predict": {"file": "places.csv"}}
    result = whittle.run(config)
    for ranks in (2, 3):
        assert_identical(result, whittle.run(config, ranks=ranks, output="other.h5"),
                         nan=["*/interval/*", "*/standard_error/*"])
    whittle("predict", "result.h5", "--at", "places.csv", "--output", "again.h5")
    again = load(whittle.folder / "again.h5")
    for path in ("prediction/mean", "prediction/sd", "fields/slope/prediction/mean", "groups/boat/mean"):
        assert_close(again[M + path], result[M + path], rtol=1e-9, atol=1e-12)


def test_reports_and_exports_show_each_term(whittle):
    survey = Survey(whittle)
    result = whittle.run({"data": survey.section, "models": {"m": model()}, "predict": {"file": "places.csv"}})
    assert "group(boat) sd" in whittle.last.stdout
    whittle("report", "result.h5", "--to", "report.html")
    page = (whittle.folder / "report.html").read_text()
    assert all(text in page for text in ("group(boat): 12 levels", "smooth(depth), with", "fill-opacity",
                                         "of the field slope alone"))
    whittle("export", "result.h5", "--to", "out")

    def column(table, name, **wanted):
        with open(whittle.folder / "out" / table) as file:
            return [float(row[name]) for row in csv.DictReader(file) if wanted.items() <= row.items()]

    assert_close(column("effects.csv", "mean", term="smooth(depth)"), result[M + "smooths/depth/mean"])
    assert_close(column("prediction.csv", "field_slope_sd"), result[M + "fields/slope/prediction/sd"])
    assert_equal(column("parameters.csv", "estimate", part="group(day)"), [SDS["day"]])


def test_an_extrapolated_smooth_and_a_misspelt_level_are_doubts(whittle):
    survey = Survey(whittle)
    config = {"data": survey.section, "models": {"m": model()}, "predict": {"file": "places.csv"}}
    whittle.run(config)
    assert "extrapolated" not in whittle.last.stderr
    survey.places["depth"][0], survey.places["boat"][0] = 58, "B3"
    whittle.table("places.csv", **survey.places)
    result = whittle.run(config)
    assert "smooth(depth) was fitted from 0 to 50" in whittle.last.stderr
    assert "the data have 'b3'" in whittle.last.stderr
    assert_close(result[M + "prediction/mean"], survey.krige()[0], atol=1e-6)


def test_ten_thousand_crossed_levels(whittle):
    rng = np.random.default_rng(3)
    a, b = rng.integers(10_000, size=40_000), rng.integers(300, size=40_000)
    effect = rng.normal(0, 1, 10_000)
    data = whittle.table(x=rng.random(40_000), y=rng.random(40_000), a=a, b=b,
                         z=effect[a] + rng.normal(0, 0.5, 300)[b] + rng.normal(0, 0.7, 40_000))
    result = whittle.run({
        "data": data, "models": {"m": {"method": "reml", "fields": "none", "covariates": ["group(a)", "group(b)"]}}})
    assert_close(result[M + "groups/a/estimate/sd"], 1, atol=0.035)
    assert_close(result[M + "groups/b/estimate/sd"], 0.5, atol=0.08)
    truth = effect[result[M + "groups/a/level"].astype(float).astype(int)]
    assert_close(np.mean(abs(result[M + "groups/a/mean"] - truth) < 1.96 * result[M + "groups/a/sd"]), 0.95, atol=0.01)


@pytest.mark.parametrize("covariates, names", [
    (["factor(g)*w"], "1 factor(g)b factor(g)c w factor(g)b:w factor(g)c:w"),
    (["factor(g):w"], "1 factor(g)a:w factor(g)b:w factor(g)c:w"),
    (["w", "x", "w:x"], "1 w x w:x"),
    (["w*x"], "1 w*x"),
    (["factor(h)", "factor(g)*factor(h)"],
     "1 factor(h)v factor(g)b factor(g)c factor(g)b:factor(h)v factor(g)c:factor(h)v"),
    (["factor(h)", "factor(h):factor(g)"],
     "1 factor(h)v factor(h)u:factor(g)b factor(h)v:factor(g)b factor(h)u:factor(g)c factor(h)v:factor(g)c"),
    (["w > 0 ? x : y", "odd:name"], None)])
def test_interactions_are_coded_as_in_r(whittle, covariates, names):
    rng = np.random.default_rng(4)
    columns = {"x": rng.random(90), "y": rng.random(90), "w": rng.normal(size=90), "odd:name": rng.random(90),
               "g": rng.choice(list("abc"), 90), "h": rng.choice(list("uv"), 90), "z": rng.normal(size=90)}
    result = whittle.run({
        "data": whittle.table(**columns),
        "models": {"m": {"method": "reml", "fields": "none", "covariates": covariates}}})
    known = {"1": np.ones(90), "w*x": columns["w"] * columns["x"], **columns,
             **{f"factor({name}){level}": columns[name] == level for name in "gh" for level in columns[name]}}
    design = np.c_[known["1"], np.where(known["w"] > 0, known["x"], known["y"]), known["odd:name"]]
    if names:
        design = np.transpose([np.prod([known[part] for part in name.split(":")], axis=0) for name in names.split()])
    assert list(result[M + "coefficients/name"]) == (names.split() if names else ["1", *covariates])
    assert_close(result[M + "coefficients/estimate"], np.linalg.lstsq(design, columns["z"], rcond=None)[0], atol=1e-8)


@pytest.mark.parametrize("solver", ["exact", "vecchia"])
@pytest.mark.parametrize("smoothness, decay", [(0.5, 0.3), (1.0, 1.0), (2.3, 6.0)])
def test_the_confluent_covariance_is_tricomis_function(whittle, solver, smoothness, decay):
    rng = np.random.default_rng(5)
    points = rng.uniform(0, 10, (60, 2))
    z = dense.field(points, 6, 0.2, range=3)
    stated = {"method": "ml", "covariance": "confluent", "smoothness": smoothness, "decay": decay, "anisotropy": False,
              "fix": {"range": 2, "sd": 1, "noise_sd": 0.2}, **SOLVERS[solver][0]}
    result = whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=z), "models": {"m": stated}})
    squares = np.sum((points[:, None] - points[None]) ** 2, axis=-1) / 4
    correlation = special.poch(smoothness, decay) * special.hyperu(decay, 1 - smoothness,
                                                                   2 * smoothness * squares / decay + np.eye(60))
    np.fill_diagonal(correlation, 1)
    assert_close(result[M + "log_likelihood"],
                 dense.log_likelihood(correlation + 0.04 * np.eye(60), np.ones((60, 1)), z), atol=1e-4)


def test_a_study_scores_terms_against_their_truth(whittle):
    terms = {
        "fields": "none", "covariates": ["group(floor(3 * x))", "smooth(y)"], "prior": {"noise_sd": {"above": 1}},
        "groups": {"floor(3 * x)": {"prior": {"sd": {"above": 2}}}},
        "smooths": {"y": {"knots": 8, "prior": {"sd": {"above": 2}}}}}
    result = whittle.run({"data": {"simulate": {"domain": {"x": [0, 5], "y": [0, 5]}, "locations": 100, **terms}},
                          "models": {"m": {"samples": 500, **terms}}, "study": {"replicates": 100}}, ranks=2)
    for term in ("groups/floor(3 * x)/", "smooths/y/"):
        assert result["/summary/m/" + term + "coverage/sd"] > 0.87
        assert result["/summary/m/" + term + "ks_p_value/sd"] > 0.001
        assert_close(result["/summary/m/" + term + "effect_coverage"], [0.95], atol=0.04)
    assert "smooth(y)/effects" in whittle.last.stdout


@pytest.mark.parametrize("keys, message", [
    ({"covariates": ["smooth(depth, k = 5)"]}, "Its settings go under `smooths`"),
    ({"covariates": ["group(boat):w"]}, "a term of its own"),
    ({"covariates": ["group(baot)"]}, "did you mean 'boat'"),
    ({"covariates": ["group(boat)", "group(boat)"]}, "listed twice"),
    ({"covariates": ["group(w > 100)"]}, "a single level"),
    ({"covariates": ["smooth(w > 0)"]}, "at least 4 different values"),
    ({"covariates": ["group(boat)"], "groups": {"day": {}}}, "groups"),
    ({"covariates": ["group(boat)"], "groups": {"boat": {"fix": {"sd": -1}}}}, "groups.boat.fix.sd"),
    ({"smooths": {"depth": {"knots": 5}}}, "list smooth(COLUMN)"),
    ({"fields": "none", "smoothness": 2}, "`fields: none`"),
    ({"fields": "none", "solver": "vecchia"}, "solver"),
    ({"by": "0 * w"}, "is 0 in every row"),
    ({"by": "w", "fields": {"a": {}, "b": {}}}, "under the field that it multiplies"),
    ({"covariates": ["group(boat)"], "method": "variogram"}, "use reml")])
def test_bad_terms_are_refused(whittle, keys, message):
    assert message in whittle.refusal({"data": Survey(whittle).section, "models": {"m": {"method": "reml", **keys}}})


@pytest.mark.parametrize("spelling", ["2020-03-0{}", "2020030{}"])
def test_listed_times_meet_the_levels_of_dates(whittle, spelling):
    rng = np.random.default_rng(6)
    day = rng.integers(1, 6, size=100)
    data = whittle.table(x=rng.random(100), y=rng.random(100), date=[spelling.format(k) for k in day],
                         z=10 * day + rng.normal(0, 0.1, 100))
    config = {
        "data": {**data, "time": "date"}, "predict": {"grid": {"cells": [2, 2], "time": ["2020-03-02", "2020-03-05"]}},
        "models": {"m": {"method": "reml", "fields": "none", "covariates": ["group(date)"]}}}
    assert_close(whittle.run(config)[M + "prediction/mean"], np.repeat([20, 50], 4), atol=0.1)
    whittle("check", "config.yaml")
    if "-" not in spelling:
        assert "as they are written" in whittle.refusal(config, "--set", "models.m.covariates=[smooth(date)]")


def test_places_whose_levels_are_all_new_are_doubted(whittle):
    survey = Survey(whittle)
    for level, is_doubted in (("3", True), ("new", False)):
        whittle.table("places.csv", **{**survey.places, "boat": [level] * 15})
        whittle.run({"data": survey.section, "models": {"m": model()}, "predict": {"file": "places.csv"}})
        assert ("no place has a level of group(boat)" in whittle.last.stderr) == is_doubted


def test_pairs_of_zeros_and_ones_are_doubted(whittle):
    rng = np.random.default_rng(7)
    pair = np.tile(np.arange(1500), 2)
    z = latent.draw("binomial", rng, rng.normal(-1, 2, 1500)[pair])
    stated = {"method": "ml", "family": "binomial", "fields": "none", "covariates": ["group(pair)"]}
    result = whittle.run({
        "data": whittle.table(x=rng.random(3000), y=rng.random(3000), pair=pair, z=z), "models": {"m": stated}})
    assert result[M + "warned/laplace"] == 1
    assert_close(result[M + "groups/pair/estimate/sd"] * result[M + "laplace/sd_factor"], 2, rtol=0.15)


def test_a_field_may_belong_to_one_word_and_to_a_centred_slope(whittle):
    survey = Survey(whittle)
    fields = {"level": {"by": 'boat != "b3"', "fix": LEVEL}, "slope": {"by": "w - mean(w)", "fix": SLOPE}}
    stated = {"method": "ml", "anisotropy": False, "covariates": ["w"], "fields": fields, "fix": {"noise_sd": NOISE}}
    result = whittle.run({"data": survey.section, "models": {"m": stated}})
    assert "nearly the same" not in whittle.last.stderr
    rows = {**survey.data, "w": survey.data["w"] - survey.data["w"].mean()}
    parts, others = survey.parts(rows, rows), rows["boat"] != "b3"
    total = parts["level"] * np.outer(others, others) + parts["slope"] + NOISE**2 * np.eye(120)
    assert_close(result[M + "log_likelihood"], dense.log_likelihood(total, survey.design(rows)[:, :2], survey.z))
