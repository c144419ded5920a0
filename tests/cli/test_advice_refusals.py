"""Each refusal of a model, a validation or a prediction that names a remedy is provoked, and each is applied."""
from advice import (MAP, MESH_FILES, SURVEY, TRUTH, Advice, cases, cell, derive, follow_refusal, mesh_files,
                    near_the_best_map, on_the_wave, repeat_rows, replace, rows, survey, wave, within)
from harness import assert_close

DEPTH = "data.coordinates=[x, y, h]"
TIME = "data.time=t"
SPHERE = "data.lonlat=sphere"
COUNTS = "data.response=count"
VARIOGRAM = "m.method=variogram"
REML = {"use `?(method: )?reml": "m.method=reml"}
NAME_THE_TIME = {"column as `data.time`": TIME}
OTHER_SOLVER = {r"[Uu]se `solver: (\w+)`": "m.solver=<1>"}
ELLIPSOID = [DEPTH, "m.anisotropy=true"]

FIELDS = {
    "no model": Advice("name at least one", "models=", {
        "such as `models: (.*?)`": "models=<1>", "a `variogram` alone": "variogram={bins: 10}"}, config=SURVEY),
    "smoothness in words": Advice("smoothness", "m.smoothness=free", {
        "a number": "m.smoothness=1.5", "or `estimate`": "m.smoothness=estimate"}),
    "list of smoothnesses": Advice("from a list", "m.smoothness=[1, 2]", {
        "`method: variogram`": VARIOGRAM, "Give a number": "m.smoothness=2", "`estimate`": "m.smoothness=estimate"}),
    "shape of another covariance": Advice("has a decay", "m.decay=2", {
        r"only the (\w+) or": "m.covariance=<1>", r"or (\w+) cov": "m.covariance=<1>"}),
    "azimuth in the plane": Advice("azimuth", "m.anisotropy=; m.fix={ratio: 2, azimuth: 30}",
                                   {"In the plane, give `angle`": "m.fix={ratio: 2, angle: 60}"}),
    "azimuth alone": Advice("azimuth", [*ELLIPSOID, "m.fix.azimuth=30"],
                            {"`principal_ranges` beside it": "m.fix.principal_ranges=[4, 3, 2]"}),
    "two lists of ranges": Advice(
        "is given too", [DEPTH, "m.anisotropy=; m.fix={input_ranges: [4, 3, 2], principal_ranges: [4, 3, 2]}"],
        {"choose": "m.fix.input_ranges=", "choose one": "m.fix.principal_ranges="}),
    "few ranges": Advice("input_ranges", "m.anisotropy=; m.fix.input_ranges=[4]",
                         {"one range for each of the 2": "m.fix.input_ranges=[4, 4]"}),
    "ranges out of order": Advice("principal_ranges", [*ELLIPSOID, "m.fix.principal_ranges=[2, 3, 4]"],
                                  {"longest first": "m.fix.principal_ranges=[4, 3, 2]"}),
    "range beside a list": Advice("settles it already", "m.anisotropy=; m.fix={input_ranges: [4, 4], range: 4}",
                                  {"leave it out": "m.fix.range="}),
    "range beside fields": Advice("with `fields`", "m.fields={a: {}, b: {}}; m.fix.range=4",
                                  {"fix it under the field": "m.fix=; m.fields.a.fix.range=4"}),
    "unlike shared ranges": Advice("shared_range", "m.fields={a: {anisotropy: true}, b: {}}; m.shared_range=true",
                                   {"the same `lengths` and `anisotropy`": "m.fields.b.anisotropy=true"}),
    "spherical in time": Advice("at most 3 dimensions", [DEPTH, TIME, "m.covariance=spherical"],
                                {"use `in_time: separable`": "m.in_time=separable"}),
    "time range without time": Advice("no such parameter", "m.fix.time_range=2", {
        "`data.time`, and an `in_time` of metric": [TIME, "m.in_time=metric"],
        "or separable": [TIME, "m.in_time=separable"]}),
    "in_time without time": Advice("have no time", "m.in_time=separable", NAME_THE_TIME),
    "lengths on the sphere": Advice("sphere has one range", [SPHERE, "m.lengths=per-input"],
                                    {"leave it out": "m.lengths="}),
    "anisotropy on the sphere": Advice("is isotropic", [SPHERE, "m.anisotropy=true"], {
        "leave it out": "m.anisotropy=", "with `lonlat: true`": "data.lonlat=true"}),
    "anisotropy of four inputs": Advice("needs 2 or 3", "data.coordinates=[x, y, h, w]; m.anisotropy=true",
                                        {"use `lengths: per-input`": "m.lengths=per-input"}),
    "half an ellipse": Advice("both fixed or both free", "m.method=bayes; m.anisotropy=true; m.fix.ratio=2",
                              {"both fixed": "m.fix.angle=0", "both free": "m.fix=",
                               "The angle alone": "m.fix={angle: 0}"}),
    "narrow prior": Advice("no room", "m.method=bayes; m.prior={family: uniform, width: 1, range: {below: 20}}",
                           {"raise the width": "m.prior.width=20"}),
    "varying variogram": Advice("is stationary", [VARIOGRAM, "m.varying=true"], REML),
    "varying ellipsoid": Advice("ellipse or one range", [*ELLIPSOID, "m.varying=true"],
                                {"set `anisotropy: false`": "m.anisotropy=false"}),
    "varying lengths": Advice("ellipse or one range", "m.anisotropy=; m.lengths=per-input; m.varying=true",
                              {"leave out `lengths`": "m.lengths="}),
    "varying with a constant": Advice("constant", "m.varying={sd: [0*w, w]}", {"remove it": "m.varying.sd=[w]"},
                                      near_the_best_map),
}

RESPONSES = {
    "noise without a family": Advice("it needs a `family`", [COUNTS, "m.noise=false"], {
        "a `family`": "m.family=poisson", "unless `fix.noise_sd` is 0": "m.noise=; m.fix.noise_sd=0"}),
    "family and transform": Advice("its own link", "data.response=w; m.family=gamma; m.transform=log",
                                   {"choose one": "m.family=", "of the two": "m.transform="}),
    "trials of counts": Advice("trials", [COUNTS, "m.family=poisson; m.trials=100"],
                               {"`family: binomial`": "m.family=binomial"}),
    "family of a variogram": Advice("fits no family", [COUNTS, VARIOGRAM, "m.family=poisson"], REML),
    "known errors of counts": Advice("known errors need", [COUNTS, "m.family=poisson; data.known_sd=w"],
                                     {"leave one": "m.family=", "one out": "data.known_sd="}),
    **{f"negative under {key}": Advice("cannot be negative", [cell(9, "count", "-1"), COUNTS, f"m.{key}"], {
        "Correct it": survey, "declare it as `no_data`": "data.file={path: data.csv, no_data: -1}"})
       for key in ("family=poisson", "transform=sqrt")},
    "zeros of a gamma": Advice("above 0", [COUNTS, "m.family=gamma"], {"`family: tweedie`": "m.family=tweedie"}),
    "zeros under a logarithm": Advice("above 0", [COUNTS, "m.transform=log"], {
        "`family: tweedie`": "m.transform=; m.family=tweedie", "`transform: sqrt`": "m.transform=sqrt"}),
    "rates": Advice("whole number", "data.response=count/w; m.family=poisson",
                    {"the count itself, with the logarithm of any effort as `offset`": [COUNTS, "m.offset=log(w)"]}),
    "shares": Advice("gives that proportion", "data.response=count/100; m.family=binomial",
                     {"their number as `trials`": "m.trials=100", "`family: beta`": "m.family=beta"}),
    "percentages": Advice("whole number", "data.response=count/3; m.family=binomial; m.trials=100",
                          {"the count itself, with the total as `trials`": COUNTS}),
    "no trials": Advice("cannot pass its trials", [COUNTS, "m.family=binomial"], {"Check `trials`": "m.trials=100"}),
    "constant term": Advice("constant or collinear", "m.covariates=[w, 0*w]", {"remove it": "m.covariates=[w]"},
                            near_the_best_map),
    "collinear terms": Advice("collinear", "m.covariates=[w, 2*w]", {"remove (it|one)": "m.covariates=[w]"},
                              near_the_best_map),
    "response as a covariate": Advice("fits the response exactly", "m.covariates=[w, 2*z]",
                                      {"remove the covariate that repeats it": "m.covariates=[w]"}, near_the_best_map),
    "words as a covariate": Advice("holds words", "m.covariates=[kind]", {r"write (\S+\))": "m.covariates=[<1>]"}),
    "many levels": Advice("200 levels", [rows(300), "m.covariates=[factor(w)]"],
                          {"use it as a number": "m.covariates=[w]", "as a group": "m.covariates=[group(floor(9*w))]"}),
}

SMOOTH = [derive(z=wave), "m.smoothness=8"]
REGULAR = {"fix noise_sd above 0": "m.fix.noise_sd=0.001", "of lower smoothness": "m.smoothness=2"}


def many_rows(whittle):
    """Their covariance takes 720 GB."""
    lines = (f"{k % 600},{k // 600},{k % 7}\n" for k in range(300_000))
    (whittle.folder / "data.csv").write_text("x,y,z\n" + "".join(lines))


SOLVERS = {
    **{f"spde with {name}": Advice("the spde solver", ["m.solver=spde", given], {words: steps, **OTHER_SOLVER})
       for name, given, words, steps in [
           ("the sphere", SPHERE, "a flat map", "data.lonlat=true"),
           ("a depth", DEPTH, "2 coordinates", "data.coordinates=[x, y]"),
           ("lengths", "m.anisotropy=; m.lengths=per-input", "one length", "m.lengths=one"),
           ("no noise", "m.fix.noise_sd=0", "a noise_sd above 0", "m.fix.noise_sd=0.1"),
           ("a smoothness", "m.smoothness=2", "smoothness 1", "m.smoothness=1"),
           ("metric time", TIME, "`in_time` of separable", "m.in_time=separable")]},
    "mesh with a smoothness": Advice("since a mesh is given", "m.mesh.max_edge=0.3; m.smoothness=2", OTHER_SOLVER,
                                     near_the_best_map),
    "varying batches": Advice("on a mesh", "m.varying=true; m.factorisation=batched",
                              {"`factorisation: supernodal`": "m.factorisation=supernodal"}),
    "options of another factorisation": Advice("petsc", "m.factorisation=batched; m.petsc.pc_type=cholesky",
                                               {"need `factorisation: petsc`": "m.factorisation=petsc"}),
    "misspelt option": Advice("did not use the option", "m.petsc={pc_tipe: cholesky}",
                              {"check its spelling": "m.petsc={pc_type: cholesky}"}),
    "mesh at many times": Advice("over all its times|at each of", [rows(500), "data.time=w; m.in_time=separable; "
                                                                   "m.mesh.max_edge=0.03"], OTHER_SOLVER),
    "large varying mesh": Advice("on each rank", "m.varying=true; m.mesh.max_edge=0.0025",
                                 {"raise mesh.max_edge": "m.mesh.max_edge=0.3", **OTHER_SOLVER}),
    "dense rows": Advice("dense matrices", [many_rows, "m.solver=exact"],
                         {"`data.subsample`": "data.subsample=1000", **OTHER_SOLVER}, config=SURVEY),
    "data off the mesh": Advice("outside the mesh", [mesh_files(1, 2, 8), MESH_FILES],
                                {"a mesh (or margin )?that covers it": mesh_files(1)}),
    "flat triangle": Advice("has no area", [mesh_files(1), replace(r"\Z", "0,1,2\n", "triangles.csv"), MESH_FILES],
                            {"remove it": replace("^0,1,2\n", "", "triangles.csv")}),
    "crossed boundary": Advice(
        "crosses itself", "m.mesh={margin: 0, boundary: [[0, 0], [10, 10], [10, 0], [0, 12]]}",
        {"in order around the region": "m.mesh.boundary=[[0, 0], [10, 0], [10, 10], [0, 12]]"}),
    "rings with one side": Advice(
        "share a side", "m.mesh={margin: 0, boundary: [[[0, 0], [10, 0], [10, 10]], [[0, 0], [10, 10], [0, 10]]]}",
        {"join them into one": "m.mesh.boundary=[[0, 0], [10, 0], [10, 10], [0, 10]]"}),
    "line without a margin": Advice("has no area", [derive(y=lambda t: t["x"]), "m.mesh.margin=0"],
                                    {"give a positive margin": "m.mesh.margin=5"}),
    "one place without noise": Advice("at the same place", [repeat_rows(5, 0.28), "m.fix.noise_sd=0"], {
        "allow noise": "m.fix=", "average them": survey}),
    "singular as fixed": Advice("singular at the fixed", [*SMOOTH, "m.fix={noise_sd: 0, range: 80, sd: 9}"], REGULAR,
                                on_the_wave, status=1),
    **{f"singular starts of {method}": Advice(
        "singular at every starting value", [*SMOOTH, f"m.method={method}; m.fix={{noise_sd: 0, range: 80}}"], REGULAR,
        on_the_wave, status=1) for method in ("reml", "bayes")},
    "singular as fitted": Advice(
        "singular at the fitted", [rows(500), *SMOOTH, VARIOGRAM, "m.smoothness=20; m.fix.noise_sd=0"], REGULAR,
        on_the_wave, status=1),
}

FITTED = within("estimate/range", 2, 8)

VARIOGRAMS = {
    "ellipsoid": Advice("fits no ellipsoid", [*ELLIPSOID, VARIOGRAM],
                        {**REML, "`lengths: per-input`": "m.lengths=per-input"}),
    "time": Advice("changes with time", [TIME, VARIOGRAM], REML),
    "nested lengths": Advice("single field", [VARIOGRAM, "m.anisotropy=; m.lengths=per-input; m.fields={a: {}, b: {}}"],
                             REML),
    "directions on the sphere": Advice("no fixed directions", [SPHERE, "variogram.directions=[0, 90]"],
                                       {"leave it out": "variogram.directions="}),
    "lags without time": Advice("have no time", "variogram.time_lags=2", NAME_THE_TIME),
    "cutoff without holes": Advice("hole_cutoff", "variogram.hole_cutoff=3", {"needs `holes`": "variogram.holes=hole"}),
    "holes of one row": Advice("no hole has rows", "variogram.holes=w", {
        "the column that the rows of one hole share": "variogram={holes: hole, hole_cutoff: 15}"},
        lambda result: assert_close(result["/variogram/down_hole/pairs"].sum(), 12 * 45)),
    "few bins": Advice("bins hold pairs", [VARIOGRAM, "m.variogram.bins=2"], {"or bins": "m.variogram.bins=15"}, FITTED,
                       status=1),
    "few pairs": Advice("bins hold pairs|within the cutoff", [VARIOGRAM, "m.variogram.cutoff=0.03"],
                        {"raise the variogram's cutoff": "m.variogram.cutoff=4"}, FITTED, status=1),
}

BLOCKS = {"needs `method: blocks`": "validate.method=blocks"}

VALIDATIONS = {
    "folds of loo": Advice("folds", "validate.folds=4", {
        "`method: kfold`": "validate.method=kfold", "or `blocks`": "validate.method=blocks"}),
    "groups of blocks": Advice("groups", "validate={method: blocks, groups: hole}", {
        "`method: loo`": "validate.method=loo", "or `kfold`": "validate.method=kfold"}),
    "size of loo": Advice("size", "validate.size=2", BLOCKS),
    "periods of loo": Advice("along", ["data.time=h; validate.along=time"], BLOCKS),
    "periods without time": Advice("several times", "validate={method: blocks, along: time}",
                                   {"column as `data.time`": "data.time=h"}),
    "many folds": Advice("more than the 120", "validate={method: kfold, folds: 200}",
                         {"lower `folds`": "validate.folds=120"}),
    "large blocks": Advice("blocks hold data", "validate={method: blocks, size: 6}", {
        "lower `size`": "validate.size=2", r"only (\d+) blocks.* or `folds`": "validate.folds=<1>"}),
    "few groups": Advice("groups, for", "validate={method: kfold, groups: kind}", {
        r"only (\d+) groups.* lower `folds`": "validate.folds=<1>", "name another column": "validate.groups=hole"}),
    "groups as a factor": Advice("the other folds lack", "validate.groups=kind; m.covariates=[factor(kind)]", {
        "remove that covariate": "m.covariates=", "choose other folds": "validate.groups=hole"},
        within("validation/coverage", 0.89, 0.99)),
}

AT_FILE = "predict={file: places.csv}"

PREDICTIONS = {
    "no places": Advice("needs either", "predict={trend: true}", {"`file`": AT_FILE, "`grid`": "predict.grid=true"}),
    "draws without places": Advice("conditional draws", "predict=; simulate.draws=2", {"add that section": AT_FILE}),
    "covariate on a grid": Advice("A grid has only", "m.covariates=[w]; predict={grid: true}", {
        "a file that has the covariates": AT_FILE, "set predict.trend to false": "predict.trend=false"}),
    "grid of four inputs": Advice("a grid needs", "data.coordinates=[x, y, h, w]; predict={grid: true}",
                                  {"the rows of a file": AT_FILE}),
    "grid without a time": Advice("needs one", [TIME, "predict={grid: true}"], {
        "add `time`, as a value": "predict.grid={time: 1}", "a list": "predict.grid={time: [1, 2]}",
        "{from, to, step}": "predict.grid={time: {from: 1, to: 2, step: 1}}"}),
    "time beside a grid": Advice("repeats the rows", [TIME, "predict={grid: true, time: 1}"],
                                 {"A grid has its own `time`": "predict={grid: {time: 1}}"}),
    "grid with a time": Advice("have no time", "predict={grid: {time: 1}}", NAME_THE_TIME),
    "one side in degrees": Advice("with `lonlat`", "data.lonlat=true; predict={grid: {x: [0, 10]}}", {
        "both `x` and `y`": "predict.grid.y=[0, 10]", "or neither": "predict.grid.x="}),
    "step and cells": Advice("give either", "predict={grid: {step: 1, cells: [5, 5]}}",
                             {"`step`": "predict.grid.cells=", "`cells`": "predict.grid.step="}),
    "levels twice": Advice("gives the levels", [DEPTH, "predict={grid: {z: 5, cells: [5, 5, 5]}}"],
                           {r"list just \[columns, rows\]": "predict.grid.cells=[5, 5]"}),
    "many cells": Advice("the limit is", "predict={grid: {step: 0.0001}}", {"larger step": "predict.grid.step=0.1"}),
    "new level": Advice("fitted rows do not have", [cell(3, "kind", "peat", "places.csv"),
                                                    "m.covariates=[factor(kind)]"], {
        "merge it into another": replace("peat", "sand", "places.csv"),
        "mark it NA": replace("peat", "NA", "places.csv")}),
    "places in other units": Advice("other units", derive("places.csv", x=lambda t: 1e3 * t["x"],
                                                          y=lambda t: 1e3 * t["y"]), {
        "multiplied by 0.001. Check the coordinates": survey,
        "`predict.extrapolate: true`": "predict.extrapolate=true"}),
}

SIMULATED = """
data: {simulate: {locations: 100, domain: {x: [0, 10], y: [0, 10]}, anisotropy: false, fix: {%s}}}
models: {m: {method: reml}}
""" % TRUTH

SIMULATED_DATA = {name: Advice(complaint, given.replace("@", "data.simulate."), {
    words: steps.replace("@", "data.simulate.") for words, steps in remedies.items()}, config=SIMULATED)
    for name, (complaint, given, remedies) in {
        "no domain": ("domain", "@domain=", {"give it as (.*)": "@domain=<1>"}),
        "no sd": ("sd is neither", "@fix.sd=", {"in `fix`": "@fix.sd=1", "a `prior`": "@prior.sd.above=2"}),
        "no anisotropy": ("anisotropy is neither", "@anisotropy=", {
            "in `fix`": "@fix.ratio=2; @fix.angle=0", "`anisotropy: false`": "@anisotropy=false"}),
        "no power": ("a simulation needs", "@transform=box-cox", {"its `fix.power`": "@fix.power=0"}),
        "a third name": ("names columns", "@locations={count: 100, coordinates: [x, y, z]}",
                         {"give `domain.z`": "@locations.coordinates=; @domain.z=[0, 10]"}),
        "a name of the time": ("describes a column", "@locations={count: 100, time: t}", {
            "give `domain.time`": "@locations.time=; @domain.time=[0, 10]; @fix.time_range=2"}),
        "steps without time": ("steps", "@locations={count: 100, steps: 4}",
                               {"needs `domain.time`": "@domain.time=[0, 10]; @fix.time_range=2"}),
    }.items()}


@cases({**FIELDS, **RESPONSES, **SOLVERS, **VARIOGRAMS, **VALIDATIONS, **PREDICTIONS, **SIMULATED_DATA})
def test_the_advice_lifts_the_refusal(whittle, advice):
    follow_refusal(whittle, advice, MAP)
