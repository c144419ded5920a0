"""Each warning about a fit or a validation that names a remedy is provoked, and each remedy is applied."""

import numpy as np
from scipy.special import expit

from advice import (MAP, MESH_FILES, SKIP, SURVEY, TRUTH, Advice, cases, cell, columns, covers, derive, draw, every,
                    follow_warning, from_message, mesh_files, near_the_best_map, near_the_wave, on_the_wave,
                    repeat_rows, replace, rows, survey, take, warnings_of, wave, within)
from harness import assert_close, load

BAYES = "m.method=bayes"
# Whether the first fit can be mapped at all is a matter of rounding, so only the mended one is.
SMOOTH = [derive(z=wave), "predict="]
MAPPED = "; predict={file: places.csv}"
LEAST_NOISE = {r"Fix noise_sd at (\S+) or more": "m.fix.noise_sd=<1>" + MAPPED}
# The column w is uniform from 1 to 2.
FLAT = every(within("prediction/mean", 1.3, 1.7), within("prediction/sd_observation", 0.25, 0.35))


def near_the_best_of_500(result):
    near_the_best_map(result, 500)


def without_slope(result):
    mean = result["/models/m/prediction/mean"] - columns(500)[1]["x"]
    near_the_best_of_500({**result, "/models/m/prediction/mean": mean})


ROUGHER = {"Allow (some|more) noise": "m.fix.noise_sd=0.001" + MAPPED,
           "a matern covariance of lower smoothness": "m.covariance=matern; m.smoothness=3" + MAPPED}

SEARCHES = {
    "rounding with fixed parameters": Advice(
        "singular to rounding", [*SMOOTH, "m.smoothness=8; m.fix={range: 12, sd: 1, noise_sd: 0}"], LEAST_NOISE,
        near_the_wave),
    "rounding with noisy data": Advice("singular to rounding", "m.smoothness=8; m.fix={range: 12, noise_sd: 0}", {
        "leave it free if the data are noisy": "m.fix.noise_sd="}, within("estimate/noise_sd", 0.15, 0.5)),
    "rounding with free noise": Advice("singular to rounding.* or more$", [*SMOOTH, "m.smoothness=8"], LEAST_NOISE,
                                       near_the_wave),
    "rounding with no smoothness": Advice("singular to rounding", [*SMOOTH, "m.covariance=gaussian"], LEAST_NOISE,
                                          near_the_wave),
    "no convergence": Advice("search did not converge", [*SMOOTH, "m.smoothness=8"],
                             {"Fix noise_sd above 0": "m.fix.noise_sd=0.001" + MAPPED}, near_the_wave),
    "noise alone": Advice("do not identify range", "data.response=w", {"use `method: bayes`": BAYES}, FLAT),
    "two fields for one": Advice("do not identify", "m.fields={a: {fix: {range: 4}}, b: {fix: {range: 4}}}", {
        r"identify sd of field (\w),.* Fix it": "m.fields.<1>.fix.sd=0.3", "simplify the model": "m.fields=",
        "use `method: bayes`": BAYES}),
    "short lags": Advice("do not identify range", [rows(500), "m.method=variogram; m.variogram.cutoff=0.3"], {
        "Change the cutoff and bins": "m.variogram={cutoff: 3, bins: 12}", "or fix it": "m.fix.range=4"},
        near_the_best_of_500),
    "variogram of a slope": Advice("do not identify range", [rows(500), "m.method=variogram; data.response=z+x"],
                                   {"add a trend": "m.trend=linear"}, without_slope),
    "zeros under a root": Advice(
        "responses are 0", "data.response=count; m.transform=sqrt",
        {"use `family: tweedie`": "m.transform=; m.family=tweedie"},
        lambda result: assert_close(np.log(result["/models/m/prediction/mean"]), 1 + columns(120)[1]["f"], 0, 1.5),
        tolerated=("at_bound",)),
}

POSTERIORS = {
    "few draws": Advice("worth only", BAYES + "; m.samples=50", {r"Raise `samples` to (\d+)": "m.samples=<1>"}),
    "few draws of another sampler": Advice("worth only", BAYES + "; m.samples=100; m.sampler=paper",
                                           {r"Raise `samples` to (\d+)": "m.samples=<1>"}),
    "another sampler": Advice(
        "is unreliable", BAYES + "; m.sampler=paper; m.samples=500; m.anisotropy=true; m.smoothness=estimate",
        {"Use `sampler: adaptive`": "m.sampler=adaptive"}),
    "many parameters": Advice(
        "is unreliable", [rows(40), BAYES + "; m.samples=400; m.anisotropy=true; m.fields={a: {}, b: {}, c: {}}"], {
            "Raise `samples`": "m.samples=3000",
            "fix a parameter": "m.anisotropy=false; m.fields={a: {fix: {range: 1}}, b: {fix: {range: 4}}, c: {}}"},
        lambda result: near_the_best_map(result, 40)),
    "mode on a bound": Advice("no Gaussian approximation", BAYES + "; m.sampler=gaussian; data.response=z+3*x; "
                              "m.prior={family: uniform, width: 2, range: {below: 2}}",
                              {"Use `sampler: adaptive`": "m.sampler=adaptive"}, within("posterior/ess", 1000, 5000),
                              tolerated=("prior_conflict",)),
    "singular draws": Advice(
        "numerically singular at", [rows(50), *SMOOTH, BAYES + "; m.covariance=gaussian; m.fix.noise_sd=0; "
                                    "m.samples=1000"],
        ROUGHER, near_the_wave),
    "improper prior": Advice("improper posterior", BAYES + "; m.prior={family: uniform, bounded: false}",
                             {"Remove `bounded: false`": "m.prior.bounded="}),
    "prior in other units": Advice("prior overrides the data", BAYES + "; m.prior.range={below: 1000}",
                                   {"Check the limit and its units": "m.prior.range={below: 1}"}),
}


def presences(count):
    """Zeros and ones from a field whose range is 1 and whose sd is 2."""
    def step(whittle):
        rng = np.random.default_rng(5)
        points = rng.uniform(0, 10, (count, 2))
        whittle.table(x=points[:, 0], y=points[:, 1], z=rng.binomial(1, expit(2 * draw(points, rng, 1))))
    return step


BINARY = "m.family=binomial; m.fix.range=1"
FIXED = f"m.fix={{{TRUTH}}}"
OTHER_SOLVER = {r"[Uu]se `solver: (\w+)`": "m.solver=<1>"}
SQUARE = "[[0, 0], [{0}, 0], [{0}, 10], [0, 10]]"

APPROXIMATIONS = {
    "coarse mesh": Advice("mesh is too coarse", "m.mesh.max_edge=2",
                          {r"Set mesh.max_edge to (\S+),": "m.mesh.max_edge=<1>", **OTHER_SOLVER}),
    "coarse mesh from files": Advice("mesh is too coarse", [mesh_files(2), MESH_FILES, FIXED], {
        r"Give a mesh with edges of (\S+),": from_message(mesh_files), **OTHER_SOLVER}),
    "short margin": Advice("margin is too short", "m.mesh={max_edge: 0.3, margin: 1}",
                           {r"Set mesh.margin to (\S+),": "m.mesh.margin=<1>", **OTHER_SOLVER}),
    "short margin from files": Advice("margin is too short", [mesh_files(0.25, 0, 10), MESH_FILES, FIXED], {
        r"Give a mesh with a margin of (\S+),": from_message(lambda margin: mesh_files(0.25, -margin, 10 + margin)),
        **OTHER_SOLVER}),
    "unresolved close rows": Advice("cannot resolve", "m.mesh.max_edge=2",
                                    {"finer, by mesh.max_edge": "m.mesh.max_edge=0.3", **OTHER_SOLVER}),
    "places beyond the boundary": Advice(
        "lie where the mesh is coarser",
        [cell(2, "x", "15", "places.csv"), FIXED, f"m.mesh={{max_edge: 0.3, boundary: {SQUARE.format(10)}}}"],
        {"mesh.boundary.* must hold them": "m.mesh.boundary=" + SQUARE.format(15)},
        lambda result: assert_close(result["/models/m/prediction/sd_observation"][0], 1.05, 0.1)),
    "few neighbours": Advice("neighbours in place of", "m.neighbours=1", {r"`neighbours: (\d+)`": "m.neighbours=<1>"}),
    "singular with more neighbours": Advice(
        "could not be checked",
        [*SMOOTH, "m.covariance=gaussian; m.fix={noise_sd: 0, sd: 1, range: 25}; m.neighbours=10"],
        ROUGHER, on_the_wave, tolerated=("few_neighbours",)),
    "zeros and ones": Advice("Laplace approximation is biased", [presences(800), BINARY, "m.method=ml"],
                             {"`approximation: corrected` mends that": "m.approximation=corrected"}, covers(sd=2),
                             SURVEY),
    "zeros and ones by bayes": Advice(
        "Laplace approximation is biased", [presences(300), BINARY, BAYES, "m.approximation=laplace"],
        {"`approximation: corrected` mends that": "m.approximation=corrected"}, covers(sd=2), SURVEY),
    "a smooth field": Advice("smoothness was left at 1", [*SMOOTH, "m.fix.noise_sd=0.01"], {
        "Set `smoothness: estimate`": "m.smoothness=estimate" + MAPPED,
        "or give a number": "m.smoothness=2.5" + MAPPED},
        near_the_wave, tolerated=("at_bound",)),
}


def uneven_noise(growth):
    def step(whittle):
        data = columns(500)[0]
        whittle.table(**{**data, "z": data["f"] + (data["z"] - data["f"]) * np.exp(1.5 + growth * (data["x"] - 5)),
                         "h": data["h"] / 10})
    return step


def calibrated_on_both_sides(result):
    east = result["/data/coordinates"][:, 0] > 5
    errors = (result["/data/response"] - result["/models/m/validation/mean"]) / result["/models/m/validation/sd"]
    assert_close([errors[east].std(), errors[~east].std()], 1, 0.2)


def clusters(whittle):
    rng = np.random.default_rng(6)
    points = rng.uniform(0, 10, (25, 2)).repeat(6, axis=0) + 0.05 * rng.normal(size=(150, 2))
    whittle.table(x=points[:, 0], y=points[:, 1], z=draw(points, rng) + 0.2 * rng.normal(size=150))


def scores_like_the_map(result):
    """The held-out rows are about as uncertain as a reading at the places to predict at."""
    assert_close(np.median(result["/models/m/validation/sd"]),
                 np.median(result["/models/m/prediction/sd_observation"]), 0.25)


def predicts_line_9_without_it(result):
    """Its sd is then that of the clean rows, which a fit that has seen its slip puts far too high."""
    assert result["/models/m/validation/sd"][7] < 0.8 * np.median(result["/models/m/validation/sd"])


LOO = "validate={method: loo}"
CALIBRATED = within("validation/coverage", 0.89, 0.99)
RARE = [cell(3, "kind", "peat"), "m.covariates=[factor(kind)]"]
SET_FREE = {"`method: reml` and a matern covariance with `smoothness: estimate`, without a mesh, "
            "and free what is fixed":
            "m.method=reml; m.smoothness=estimate; m.fix="}

VALIDATIONS = {
    "too sure": Advice("far too small", ["m.method=ml; m.fix={range: 20, sd: 1, noise_sd: 0.05}", LOO], SET_FREE,
                       every(CALIBRATED, near_the_best_map), tolerated=("at_bound",)),
    "too unsure": Advice("far too large", ["m.fix.noise_sd=2", LOO], SET_FREE, every(CALIBRATED, near_the_best_map),
                         tolerated=("at_bound",)),
    "extreme error": Advice("far from what the other rows predict", [cell(9, "z", "3.5"), LOO],
                            {"Correct it": survey, **SKIP}),
    "skewed errors": Advice("far from what the other rows predict", ["data.response=exp(1.5*z)", LOO],
                            {"a `transform`": "m.transform=log", "or a `family`": "m.family=gamma"}, CALIBRATED),
    "uneven errors": Advice("in one part of the map", [uneven_noise(0.4), LOO],
                            {"Try `varying: true`": "m.varying=true"}, calibrated_on_both_sides, SURVEY),
    "uneven errors of a variogram": Advice("in one part of the map", [uneven_noise(0.4), LOO, "m.method=variogram"], {
        "Try `varying: true`, with any method but variogram": "m.varying=true; m.method=ml"},
        calibrated_on_both_sides, SURVEY),
    "uneven errors in depth": Advice(
        "in one part of the map",
        [uneven_noise(0.5), LOO, "data.coordinates=[x, y, h]; m.anisotropy=; m.starts=1"],
        {"Try `varying: true` and `anisotropy: false`": "m.varying=true; m.anisotropy=false"},
        calibrated_on_both_sides, SURVEY),
    "repeated stations": Advice("at the same place", [repeat_rows(120, 0.28), LOO], {
        "as `validate.groups`": "validate.groups=station", "`validate.method: blocks`": "validate.method=blocks"},
        every(CALIBRATED, within("validation/rmse", 0.35, 0.9))),
    "clustered rows": Advice("flatter the map", [clusters, LOO], {"`validate: (.*)` comes nearest": "validate=<1>"},
                             scores_like_the_map),
    "level of one fold": Advice("no other fold has", [*RARE, "validate={method: kfold}"],
                                {"Merge rare levels": replace("peat", "sand")}, CALIBRATED),
    "level of one row": Advice("cannot be predicted from the others", [*RARE, LOO],
                               {"factor levels with a single row": replace("peat", "sand")}, CALIBRATED),
    "poorly sampled folds": Advice("in 2 of 2 folds", [BAYES, "m.samples=50; validate={method: kfold, folds: 2}"],
                                   {"Raise `samples`": "m.samples=500"}, CALIBRATED),
    "a row that moves the posterior": Advice(
        "too far for reweighting", [rows(30), cell(9, "z", "6"), BAYES, LOO, "m.samples=1000"],
        {"`validate.refit: true` is exact": "validate.refit=true"}, predicts_line_9_without_it, SURVEY,
        tolerated=("data",)),
    "unlike validations": Advice(
        "have seen the held-out rows", [rows(40), LOO, "models.b={anisotropy: false, samples: 400}"],
        {"`validate.refit: true`": "validate.refit=true"},
        lambda result: assert_close(result["/models/m/validation/crps"], result["/models/b/validation/crps"], 0.1),
        SURVEY),
}


@cases({**SEARCHES, **POSTERIORS, **APPROXIMATIONS, **VALIDATIONS})
def test_the_advice_mends_it(whittle, advice):
    follow_warning(whittle, advice, MAP, near_the_best_map)


def test_places_beyond_a_stored_mesh_are_served_by_fitting_again(whittle):
    survey(whittle)
    given = take(whittle, [cell(2, "x", "14", "places.csv"), FIXED, "m.mesh.max_edge=0.3"])
    whittle.run(SURVEY, *given)
    whittle("predict", "result.h5", "--at", "places.csv", "--output", "later.h5")
    [(_, text)] = warnings_of(load(whittle.folder / "later.h5"))
    assert "Fit again with these places under `predict`" in text
    again, exact = whittle.run(MAP, *given), whittle.run(MAP, *given, "--set", "models.m.solver=exact")
    assert not warnings_of(again)
    assert_close(again["/models/m/prediction/sd"][0], exact["/models/m/prediction/sd"][0], 0.03)


def test_sparse_counts_need_no_warning(whittle):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 10, (800, 2))
    whittle.table(x=points[:, 0], y=points[:, 1], z=rng.poisson(np.exp(2 * draw(points, rng, 2) - 4)))
    result = whittle.run(SURVEY, *take(whittle, "m.family=poisson; m.fix.range=2"))
    assert not warnings_of(result)
    covers(sd=2)(result)
