"""Joint models of several responses, against the same models in NumPy."""
import numpy as np
import pytest
from scipy import optimize, special, stats

import coregional as lmc
import latent
from harness import assert_close, assert_identical, load

LABELS = ["a", "b", "c"]
# The units of the responses are far apart.
SDS, NOISES = np.array([1, 2000, 0.003]), np.array([0.4, 700, 0.002])
CORRELATION = [[1, 0.7, -0.4], [0.7, 1, -0.1], [-0.4, -0.1, 1]]
NOISE_CORRELATION = [[1, 0.5, 0], [0.5, 1, -0.3], [0, -0.3, 1]]
FIELDS, NOISE = [(4, lmc.between(SDS, CORRELATION))], lmc.between(NOISES, NOISE_CORRELATION)
KNOWN = {"method": "ml", "anisotropy": False,
         "fix": {"range": 4, "correlation": CORRELATION, "noise_correlation": NOISE_CORRELATION},
         "responses": {label: {"fix": {"sd": float(sd), "noise_sd": float(noise)}}
                       for label, sd, noise in zip(LABELS, SDS, NOISES)}}
PLACES = np.array([[2.0, 3], [5, 5], [5.2, 5.1], [8, 1]])
# Vecchia's solver is exact once every value is a neighbour.
SOLVERS = {"exact": {"solver": "exact"}, "vecchia": {"neighbours": 200}}
MESH = {"mesh": {"max_edge": 0.16, "margin": 8}}


def survey(rows=60, shares=(0.5, 1, 0.7), seed=1, fields=FIELDS, noise=NOISE):
    """Points, some of which repeat, and a table with a column for each response."""
    rng = np.random.default_rng(seed)
    points = rng.uniform(0, 10, (rows, 2))
    points[-4:] = points[:4]
    values, _ = lmc.stacked(points, np.ones((rows, len(shares))))
    matrix = lmc.covariance(values, values, fields, noise)
    matrix += 1e-10 * np.diag(np.diag(matrix))
    table = (np.linalg.cholesky(matrix) @ rng.normal(size=len(matrix))).reshape(-1, rows).T
    return points, np.where(rng.uniform(size=table.shape) < shares, table, np.nan)


def config_of(whittle, points, table, models, labels=LABELS, columns=None, **sections):
    cells = {label: ["" if np.isnan(x) else repr(x) for x in column] for label, column in zip(labels, table.T)}
    whittle.table(x=points[:, 0], y=points[:, 1], **cells, **columns or {})
    whittle.table("places.csv", x=PLACES[:, 0], y=PLACES[:, 1], w=np.arange(4.0), boat=["0", "1", "2", "new"])
    data = {"file": "data.csv", "coordinates": ["x", "y"], "responses": {label: label for label in labels}}
    return {"data": data, "models": models, **sections}


def of_each(result, model, path, labels=LABELS):
    return np.concatenate([result[f"/models/{model}/responses/{label}/{path}"] for label in labels])


def targets(count=3):
    each = [lmc.at_places(PLACES, r) for r in range(count)]
    return lmc.Values(*(np.concatenate([getattr(own, name) for own in each])
                        for name in ("points", "response", "unit")))


def map_of(values, y, fields=FIELDS, noise=NOISE):
    at, count = targets(len(noise)), len(noise)
    return lmc.krige(lmc.covariance(values, values, fields, noise), lmc.constants(values, count), y,
                     lmc.covariance(values, at, fields, noise), lmc.covariance(at, at, fields, 0 * noise),
                     lmc.constants(at, count))


def assert_near(result, model, group, mean, sd, within, labels=LABELS):
    assert np.max(np.abs(of_each(result, model, f"{group}/mean", labels) - mean) / sd) < within
    assert_close(of_each(result, model, f"{group}/sd", labels), sd, rtol=within)


def test_every_solver_gives_the_likelihood_the_maps_and_each_held_out_value(whittle):
    points, table = survey()
    values, y = lmc.stacked(points, table)
    matrix, design = lmc.covariance(values, values, FIELDS, NOISE), lmc.constants(values, 3)
    models = {name: {**KNOWN, **solver} for name, solver in {**SOLVERS, "spde": MESH}.items()}
    result = whittle.run(config_of(whittle, points, table, models, validate={}, predict={"file": "places.csv"}))
    mean, spread = map_of(values, y)
    assert "one response while the others" in result["/validation/description"]
    for name in models:
        within = 0.03 if name == "spde" else 1e-6
        assert_close(result[f"/models/{name}/log_likelihood"], lmc.log_likelihood(matrix, design, y), 0, 10 * within)
        assert_near(result, name, "prediction", mean, np.sqrt(np.diag(spread)), within)
        assert_near(result, name, "validation", *lmc.held_out(matrix, design, y, np.arange(len(y))), within)
    assert_close(result["/models/exact/estimate/noise_correlation"], NOISE_CORRELATION, atol=1e-12)
    own = values.response == 0
    mean, sd = lmc.held_out(matrix[np.ix_(own, own)], np.ones((own.sum(), 1)), y[own], np.arange(own.sum()))
    assert_close(result["/models/exact/responses/a/validation/alone/rmse"], np.sqrt(np.mean((mean - y[own])**2)))


def test_vecchia_and_the_mesh_near_the_exact_solver_as_they_are_refined(whittle):
    points, table = survey(250, (0.1, 1, 0.7))
    values, y = lmc.stacked(points, table)
    mean, spread = map_of(values, y)
    steps = [[{"neighbours": count} for count in (4, 16, 64)],
             [{"mesh": {"max_edge": edge, "margin": 8}} for edge in (1.2, 0.5, 0.2)]]
    for refinements in steps:
        models = {f"m{k}": {**KNOWN, **solver} for k, solver in enumerate(refinements)}
        result = whittle.run(config_of(whittle, points, table, models, predict={"file": "places.csv"}))
        errors = [np.mean((of_each(result, name, "prediction/mean") - mean)**2 / np.diag(spread)) for name in models]
        assert errors[0] > errors[1] > errors[2] and errors[2] < 0.003


def test_a_dense_response_does_not_crowd_out_a_sparse_one(whittle):
    fields, noise = [(8, lmc.between([1, 1], 0.3))], lmc.between([0.2, 0.2], 0)
    points, table = survey(1200, (0.03, 1), fields=fields, noise=noise)
    model = {"method": "ml", "anisotropy": False, "neighbours": 30,
             "fix": {"range": 8, "sd": 1, "noise_sd": 0.2, "correlation": 0.3, "noise_correlation": 0}}
    config = config_of(whittle, points, table, {"m": model}, ["a", "b"], predict={"file": "many.csv"})
    at = lmc.at_places(np.random.default_rng(5).uniform(0, 10, (200, 2)), 0)
    whittle.table("many.csv", x=at.points[:, 0], y=at.points[:, 1])
    found = whittle.run(config)["/models/m/responses/a/prediction/mean"]
    values, y = lmc.stacked(points, table)

    def kriged(rows, at):
        own = values[rows]
        return lmc.krige(lmc.covariance(own, own, fields, noise), lmc.constants(own, 2), y[rows],
                         lmc.covariance(own, at, fields, noise), lmc.covariance(at, at, fields, 0 * noise),
                         lmc.constants(at, 2))

    mean, spread = kriged(slice(None), at)
    nearest = [np.union1d(np.argsort(np.linalg.norm(values.points - point, axis=1))[:90], [0]) for point in at.points]
    crowded = np.concatenate([kriged(rows, at[k:k + 1])[0] for k, rows in enumerate(nearest)])
    excess, of_nearest = (np.mean((each - mean)**2 / np.diag(spread)) for each in (found, crowded))
    assert excess < min(0.02, of_nearest / 10)


@pytest.mark.parametrize("validate", [{"method": "loo", "hold_out": "row"}, {"method": "kfold", "folds": 3},
                                      {"method": "blocks", "folds": 3, "hold_out": "value"}], ids=str)
def test_folds_hold_out_whole_rows_or_one_response(whittle, validate):
    points, table = survey(40)
    values, y = lmc.stacked(points, table)
    solvers = SOLVERS if validate["method"] == "loo" else {**SOLVERS, "spde": MESH}
    models = {name: {**KNOWN, **solver} for name, solver in solvers.items()}
    result = whittle.run(config_of(whittle, points, table, models, validate={**validate, "alone": False}))
    folds = np.concatenate([result[f"/validation/responses/{label}/fold"] for label in LABELS])
    assert len(set(zip(values.unit, folds))) == len(set(values.unit))
    by_value = validate.get("hold_out") == "value"
    assert ("whole rows" in result["/validation/description"]) != by_value
    wanted = lmc.held_out(lmc.covariance(values, values, FIELDS, NOISE), lmc.constants(values, 3), y,
                          3 * folds + by_value * values.response)
    for name in models:
        assert_near(result, name, "validation", *wanted, 0.03 if name == "spde" else 1e-6)


def test_low_ranks_own_fields_weights_groups_and_known_errors_combine(whittle):
    points, table = survey(50)
    table /= SDS
    rng = np.random.default_rng(2)
    w, boat, error = rng.uniform(0.5, 2, 50), rng.integers(3, size=50), rng.uniform(0.1, 0.5, 50)
    loadings = np.array([[0.8], [-0.5], [0.3]])
    model = {"method": "ml", "anisotropy": False, "fix": {"noise_sd": 0.4, "noise_correlation": 0.3},
             "fields": {"shared": {"rank": 1, "fix": {"range": 6, "loadings": loadings.tolist()}},
                        "slope": {"responses": ["a", "c"], "by": "w",
                                  "fix": {"range": 3, "sd": 0.5, "correlation": 0.6}}},
             "responses": {"b": {"covariates": ["w", "group(boat)"], "groups": {"boat": {"fix": {"sd": 0.7}}}},
                           "c": {"fields": {"slope": {"fix": {"sd": 0.2}}}}}}
    models = {name: {**model, **solver} for name, solver in {**SOLVERS, "spde": MESH}.items()}
    config = config_of(whittle, points, table, models, columns={"w": w, "boat": boat.astype(str), "error": error},
                       validate={"alone": False}, predict={"file": "places.csv"})
    config["data"]["responses"]["a"] = {"response": "a", "known_sd": "error"}
    result = whittle.run(config)

    values, y = lmc.stacked(points, table)
    at, rows = targets(), len(y)
    both = lmc.Values(*(np.concatenate([getattr(values, name), getattr(at, name)])
                        for name in ("points", "response", "unit")))
    weights, boats = (np.concatenate([column[values.unit], np.tile(np.arange(4), 3)]) for column in (w, boat))
    is_b, none = both.response == 1, np.zeros((3, 3))
    matrix = (lmc.covariance(both, both, [(6, loadings @ loadings.T)], none)
              + 0.49 * np.outer(is_b, is_b) * (boats[:, None] == boats)
              + np.outer(weights, weights) * lmc.covariance(both, both, [(3, lmc.between([0.5, 0, 0.2], 0.6))], none))
    observed = (matrix[:rows, :rows] + lmc.covariance(values, values, [], lmc.between([0.4] * 3, 0.3))
                + np.diag((values.response == 0) * error[values.unit]**2))
    design = np.column_stack([lmc.constants(both, 3), is_b * weights])
    mean, spread = lmc.krige(observed, design[:rows], y, matrix[:rows, rows:], matrix[rows:, rows:], design[rows:])
    for name in models:
        within = 0.04 if name == "spde" else 1e-5
        assert_close(result[f"/models/{name}/log_likelihood"], lmc.log_likelihood(observed, design[:rows], y), 0,
                     10 * within)
        assert_near(result, name, "prediction", mean, np.sqrt(np.diag(spread)), within)
        assert_near(result, name, "validation", *lmc.held_out(observed, design[:rows], y, np.arange(rows)), within)
    assert list(result["/models/exact/coefficients/name"]) == ["a: 1", "b: 1", "b: w", "c: 1"]
    assert len(result["/models/exact/responses/b/groups/boat/mean"]) == 3
    assert "/models/exact/responses/b/fields/slope/prediction/mean" not in result


@pytest.mark.parametrize("rank", [2, 1])
def test_the_estimates_maximise_the_likelihood(whittle, rank):
    fields, noise = [(4, lmc.between([1, 1], -0.8))], lmc.between([0.4, 0.5], 0.5)
    points, table = survey(70, (0.7, 1), fields=fields, noise=noise)
    table *= [1e-3, 1e3]
    values, y = lmc.stacked(points, table)
    models = {name: {"method": "ml", "anisotropy": False, "rank": rank, **solver} for name, solver in SOLVERS.items()}
    result = whittle.run(config_of(whittle, points, table, models, ["a", "b"]))
    units = np.array([1e-3, 1e3])

    def cost(x):
        field = lmc.between(units * np.exp(x[1:3]), np.tanh(x[6]) if rank == 2 else -1)
        matrix = lmc.covariance(values, values, [(np.exp(x[0]), field)],
                                lmc.between(units * np.exp(x[3:5]), np.tanh(x[5])))
        return -lmc.log_likelihood(matrix, lmc.constants(values, 2), y)

    best = optimize.minimize(cost, [1.4, 0, 0, -1, -1, 0.5, -1][:5 + rank], method="BFGS")
    for name in models:
        own = {path.removeprefix(f"/models/{name}/"): value for path, value in result.items()}
        assert_close(own["log_likelihood"], -best.fun, 0, 1e-3)
        assert_close(own["estimate/noise_correlation"][0, 1], np.tanh(best.x[5]), 0, 0.01)
        assert_close(own["estimate/correlation"][0, 1], np.tanh(best.x[6]) if rank == 2 else -1, 0, 0.01)
        assert_close(own["responses/b/estimate/sd"], 1e3 * np.exp(best.x[2]), 0.01)
    step = 1e-3 * np.eye(len(best.x))
    hessian = [[(cost(best.x + u + v) - cost(best.x + u - v) - cost(best.x - u + v) + cost(best.x - u - v)) / 4e-6
                for u in step] for v in step]
    ends = np.tanh(best.x[5] + np.array([-1.96, 1.96]) * np.linalg.inv(hessian)[5, 5]**0.5)
    assert_close(result["/models/exact/interval/noise_correlation"][0, 1], ends, 0, 0.01)


def test_the_posterior_of_a_correlation_is_its_prior_times_the_likelihood(whittle):
    fields, noise = [(4, lmc.between([1, 1], 0.8))], lmc.between([0.3, 0.3], 0)
    points, table = survey(30, (0.6, 1), fields=fields, noise=noise)
    values, y = lmc.stacked(points, table)
    model = {"anisotropy": False, "fix": {"range": 4, "sd": 1, "noise_sd": 0.3, "noise_correlation": 0},
             "samples": 8000,
             "prior": {"correlation": {"above": 0.6, "probability": 0.1}}}
    result = whittle.run(config_of(whittle, points, table, {"m": model}, ["a", "b"]))
    z, design = np.linspace(-3, 3, 601), lmc.constants(values, 2)
    matrices = [lmc.covariance(values, values, [(4, lmc.between([1, 1], np.tanh(each)))], noise) for each in z]
    restricted = [lmc.log_likelihood(each, design, y) - np.linalg.slogdet(design.T @ np.linalg.solve(each,
                                                                                                     design))[1] / 2
                  for each in matrices]
    weights = special.softmax(restricted + stats.norm.logpdf(z, 0, np.arctanh(0.6) / stats.norm.ppf(0.95)))
    ends = np.tanh(np.interp([0.025, 0.975], np.cumsum(weights) - weights / 2, z))
    assert_close(result["/models/m/interval/correlation"][0, 1], ends, 0, 0.03)


def test_draws_of_the_responses_are_joint(whittle):
    points, table = survey(40)
    models = {name: {**KNOWN, **solver} for name, solver in {**SOLVERS,
                                                             "spde": {"mesh": {"max_edge": 0.3, "margin": 4}}}.items()}
    result = whittle.run(config_of(whittle, points, table, models, predict={"file": "places.csv"},
                                   simulate={"draws": 3000, "observations": True}))
    mean, spread = map_of(*lmc.stacked(points, table))
    at = targets()
    at.unit[:] = np.tile(np.arange(4), 3)
    for name in models:
        for kind, wanted in (("draws", spread), ("observations", spread + lmc.covariance(at, at, [], NOISE))):
            sd = np.sqrt(np.diag(wanted))
            draws = np.hstack([result[f"/models/{name}/responses/{label}/simulation/{kind}"] for label in LABELS])
            assert_close((draws.mean(axis=0) - mean) / sd, 0, 0, 0.12)
            assert_close(np.cov((draws / sd).T), wanted / np.outer(sd, sd), 0, 0.12)


def test_counts_and_presences_share_a_field(whittle):
    fields, none = [(4, lmc.between([0.8, 1.2], 0.7))], np.zeros((2, 2))
    points, eta = survey(60, (0.7, 0.8), fields=fields, noise=none)
    rng, effort = np.random.default_rng(3), np.linspace(0, 1, 60)
    known = np.nan_to_num(eta)
    table = np.column_stack([rng.poisson(np.exp(known[:, 0] + effort)),
                             rng.binomial(1, special.expit(known[:, 1]))]) + 0 * eta
    model = {"method": "ml", "anisotropy": False, "fix": {"range": 4, "correlation": 0.7}, "trend": "none",
             "responses": {"a": {"family": "poisson", "offset": "effort", "fix": {"sd": 0.8}},
                           "b": {"family": "binomial", "fix": {"sd": 1.2}}}}
    models = {name: {**model, **solver} for name, solver in {**SOLVERS, "spde": MESH}.items()}
    result = whittle.run(config_of(whittle, points, table, models, ["a", "b"], {"effort": effort}))
    values, y = lmc.stacked(points, table)
    is_count = values.response == 0

    def density(x):
        return np.where(is_count, latent.log_density("poisson", y, x), latent.log_density("binomial", y * ~is_count, x))

    wanted, _ = latent.laplace(density, is_count * effort[values.unit], lmc.covariance(values, values, fields, none))
    for name in models:
        assert_close(result[f"/models/{name}/log_likelihood"], wanted, 0, 0.1 if name == "spde" else 1e-3)


def test_every_solver_estimates_the_correlation_of_counts_where_the_likelihood_peaks(whittle):
    fields, none = [(4, lmc.between([0.8, 1.2], 0.7))], np.zeros((2, 2))
    points, eta = survey(60, (0.7, 0.8), fields=fields, noise=none)
    table = np.random.default_rng(3).poisson(np.exp(np.nan_to_num(eta) + 1)) + 0 * eta
    model = {"method": "ml", "anisotropy": False, "family": "poisson", "trend": "none", "fix": {"range": 4},
             "responses": {"a": {"fix": {"sd": 0.8}}}}
    models = {name: {**model, **solver} for name, solver in {**SOLVERS, "spde": {"mesh": {"max_edge": 0.3}}}.items()}
    result = whittle.run(config_of(whittle, points, table, models, ["a", "b"]))
    values, y = lmc.stacked(points, table)

    def cost(x):
        matrix = lmc.covariance(values, values, [(4, lmc.between([0.8, np.exp(x[0])], np.tanh(x[1])))], none)
        return -latent.laplace(lambda eta: latent.log_density("poisson", y, eta), 0 * y, matrix)[0]

    best = optimize.minimize(cost, [0, 0], method="Nelder-Mead", options={"xatol": 1e-3}).x
    for name in models:
        found = result[f"/models/{name}/responses/b/estimate/sd"], result[f"/models/{name}/estimate/correlation"][0, 1]
        assert_close(found, [np.exp(best[0]), np.tanh(best[1])], 0, 0.05 if name == "spde" else 0.005)


@pytest.mark.parametrize("kind", ["counts", "censored"])
def test_a_gaussian_response_informs_a_latent_one(whittle, kind):
    fields, noise = [(4, lmc.between([0.7, 50], 0.8))], lmc.between([0.3 * (kind == "censored"), 15], 0.5)
    points, table = survey(40, (0.4, 1), fields=fields, noise=noise)
    rng, has = np.random.default_rng(4), np.isfinite(table[:, 0])
    own = {"fix": {"sd": 0.7, "noise_sd": 0.3}}
    if kind == "counts":
        table[has, 0], own = rng.poisson(np.exp(table[has, 0])), {"family": "poisson", "fix": {"sd": 0.7}}
    model = {"method": "ml", "anisotropy": False, "trend": "none",
             "fix": {"range": 4, "correlation": 0.8, **({"noise_correlation": 0.5} if kind == "censored" else {})},
             "responses": {"a": own, "b": {"fix": {"sd": 50, "noise_sd": 15}}}}
    models = {name: {**model, **solver} for name, solver in {**SOLVERS, "spde": MESH}.items()}
    config = config_of(whittle, points, table, models, ["a", "b"], predict={"file": "places.csv"})
    values, y = lmc.stacked(points, table)
    limit = np.quantile(table[has, 0], 0.4)
    if kind == "censored":
        config["data"]["responses"]["a"] = {"response": "a", "censored": {"limit": float(limit)}}
    result = whittle.run(config)

    # Importance sampling of the latent values, given the exact ones.
    hidden = (values.response == 0) & ((y < limit) | (kind == "counts"))
    both = lmc.Values(*(np.concatenate([getattr(values, name), getattr(targets(1), name)])
                        for name in ("points", "response", "unit")))
    matrix = lmc.covariance(both, both, fields, noise)
    exact, drawn = np.flatnonzero(~hidden), np.concatenate([np.flatnonzero(hidden), len(y) + np.arange(4)])
    gain = np.linalg.solve(matrix[np.ix_(exact, exact)], matrix[np.ix_(exact, drawn)]).T
    draws = rng.multivariate_normal(gain @ y[exact],
                                    matrix[np.ix_(drawn, drawn)] - gain @ matrix[np.ix_(exact, drawn)], 400_000)
    weights = (np.exp(latent.log_density("poisson", y[hidden], draws[:, :-4]).sum(axis=1)) if kind == "counts"
               else (draws[:, :-4] < limit).all(axis=1))
    wanted = stats.multivariate_normal.logpdf(y[exact], None, matrix[np.ix_(exact, exact)]) + np.log(weights.mean())
    for name in models:
        assert_close(result[f"/models/{name}/log_likelihood"], wanted, 0, 0.15 if name == "spde" else 0.05)
        assert_close(result[f"/models/{name}/responses/a/prediction/field_mean"],
                     weights @ draws[:, -4:] / weights.sum(), 0, 0.03)


def test_vecchia_has_a_likelihood_for_families_that_are_nearly_one_field(whittle):
    fields, none = [(15, lmc.between([1] * 3, 0.98))], np.zeros((3, 3))
    points, eta = survey(300, (0.3, 1, 1), fields=fields, noise=none)
    table = np.random.default_rng(3).poisson(np.exp(np.nan_to_num(eta) + 1)) + 0 * eta
    model = {"method": "ml", "anisotropy": False, "family": "poisson", "trend": "none", "solver": "vecchia",
             "fix": {"range": 15, "sd": 1, "correlation": 0.98}}
    result = whittle.run(config_of(whittle, points, table, {"m": model}))
    values, y = lmc.stacked(points, table)
    matrix = lmc.covariance(values, values, fields, none) + 1e-8 * np.eye(len(y))
    wanted, _ = latent.laplace(lambda x: latent.log_density("poisson", y, x), 0 * y, matrix)
    assert_close(result["/models/m/log_likelihood"], wanted, 0, 0.005 * len(y))


def test_wide_long_and_separate_tables_are_the_same_data(whittle):
    points, table = survey(40)
    config = config_of(whittle, points, table, {"m": KNOWN})
    wide = whittle.run(config)
    assert "/warnings" not in wide
    response, unit = (each.ravel() for each in np.mgrid[:3, :40])
    cells = ["NA" if np.isnan(x) else repr(x) for x in table[unit, response]]
    whittle.table("long.csv", x=points[unit, 0], y=points[unit, 1], kind=np.array(LABELS)[response], value=cells)
    long = {label: {"response": "value", "where": f"kind == '{label}'"} for label in LABELS}
    whittle.table("b.csv", b=table[:, 1], y=points[:, 1], x=points[:, 0])
    for data in ({"file": "long.csv", "responses": long},
                 {"responses": {"a": "a", "b": {"response": "b", "file": "b.csv"}, "c": "c"}}):
        result = whittle.run({**config, "data": {**config["data"], **data}})
        assert_close(result["/models/m/log_likelihood"], wide["/models/m/log_likelihood"], 1e-12)


def test_ranks_leave_no_trace_and_a_stored_fit_predicts_as_it_did(whittle):
    points, table = survey(50)
    table[:, 1] = np.exp(table[:, 1] / 2000)
    columns = {"boat": (np.arange(50) % 3).astype(str)}
    own = {"responses": {"b": {"transform": "log"}, "c": {"covariates": ["group(boat)"]}}, "anisotropy": False}
    models = {"bayes": {**own, "samples": 200}, "low": {**own, "method": "reml", "rank": 2, "solver": "vecchia"}}
    config = config_of(whittle, points, table, models, columns=columns, validate={}, simulate={"draws": 2},
                       predict={"file": "places.csv", "exceed": {"b": [1]}})
    results = [whittle.run(config, ranks=ranks) for ranks in (3, 2, 1)]
    for other in results[:2]:
        assert_identical(other, results[2], nan=["*"])
    whittle("predict", "result.h5", "--at", "places.csv", "--output", "again.h5")
    again = load(whittle.folder / "again.h5")
    for name in models:
        for path in ("prediction/mean", "prediction/sd_observation"):
            assert_close(of_each(again, name, path), of_each(results[2], name, path), 1e-9)
    whittle("export", "result.h5", "--to", "tables")
    assert (whittle.folder / "tables" / "prediction.csv").read_text().count("\nlow,b,") == 4
    whittle("report", "result.h5", "--to", "report.html")
    assert "cross-semivariance" in (whittle.folder / "report.html").read_text()


def test_cross_variograms_are_half_the_mean_products_of_differences(whittle):
    points, table = survey(60, (0.8, 1, 1))
    result = whittle.run(config_of(whittle, points, table, {"m": KNOWN}))
    found = {name: result[f"/models/m/pairs/a/b/cross_variogram/{name}"][0]
             for name in ("pairs", "distance", "gamma", "fitted")}
    rows = np.flatnonzero(np.isfinite(table[:, 0]))
    i, j = (rows[each] for each in np.triu_indices(len(rows), 1))
    distances = np.linalg.norm(points[i] - points[j], axis=1)
    products = ((table[i, 0] - table[j, 0]) * (table[i, 1] - table[j, 1]) / 2)[np.argsort(distances)]
    bins = np.split(products[(distances == 0).sum():], np.cumsum(found["pairs"]).astype(int))[:-1]
    assert_close(found["gamma"][1:], [each.mean() for each in bins[1:]])
    rho = lmc.matern(found["distance"][:, None], np.zeros((1, 1)), 4)[:, 0]
    assert_close(found["fitted"], NOISE[0, 1] + FIELDS[0][1][0, 1] * (1 - rho), 1e-6)


def test_simulated_responses_have_the_stated_covariances(whittle):
    whittle.table("two.csv", x=[0, 1, 9], y=[0, 1, 9])
    truth = {key: KNOWN[key] for key in ("anisotropy", "fix", "responses")}
    result = whittle.run({"data": {"simulate": {**truth, "locations": {"file": "two.csv"}}},
                          "study": {"replicates": 3000, "keep": ["rows"]}})
    draws = np.hstack([result[f"/data/responses/{label}/response"][0] for label in LABELS])
    values, _ = lmc.stacked(np.array([[0.0, 0], [1, 1], [9, 9]]), np.ones((3, 3)))
    wanted = lmc.covariance(values, values, FIELDS, NOISE)
    sd = np.sqrt(np.diag(wanted))
    assert_close(np.cov((draws / sd).T), wanted / np.outer(sd, sd), 0, 0.1)


def test_a_study_judges_correlations_and_each_map_against_the_truth(whittle):
    whittle.table("places.csv", x=PLACES[:, 0], y=PLACES[:, 1])
    truth = {"domain": {"x": [0, 10], "y": [0, 10]}, "locations": 80, "anisotropy": False,
             "fix": {"range": 3, "sd": 1, "noise_sd": 0.4, "correlation": 0.8, "noise_correlation": 0},
             "responses": {"a": {"rows": 40, "coefficients": [5]}, "b": {}}}
    result = whittle.run({"data": {"simulate": truth}, "validate": {}, "predict": {"file": "places.csv", "areas": True},
                          "models": {"m": {"method": "reml", "anisotropy": False, "fix": {"noise_sd": 0.4}}},
                          "study": {"replicates": 40}}, ranks=2)
    summary = {path.removeprefix("/summary/m/"): value[0] for path,
               value in result.items() if path.startswith("/summary/m/")}
    assert abs(summary["pairs/a/b/bias/correlation"]) < 0.07
    assert min(summary["pairs/a/b/coverage/correlation"], summary["responses/a/accuracy/coverage"],
               summary["responses/a/areas/coverage"], *summary["coverage/coefficients"]) > 0.8
    assert summary["responses/a/validation/crps"] < summary["responses/a/validation/alone/crps"]
    assert all(row in whittle("show", "result.h5").stdout for row in ("m a and b/correlation", "m a validation/alone"))


@pytest.mark.parametrize("change, words", [
    ({"data.responses.a": {"response": "a", "where": "x < 1.6"}}, "a has only"),
    ({"data.responses.a": "3 * b + 1"}, "a and b are copies"),
    ({"data.responses.a": {"response": "a", "where": "x > 100"}}, "holds in no row"),
    ({"data.response": "a"}, "under the response that it belongs to"),
    ({"models.m.responses": {"d": {}}}, "unknown key 'd'"),
    ({"models.m.responses": {"a": {"smoothness": 2}}}, "belongs to the whole model"),
    ({"models.m.responses": {"a": {"family": "poisson"}}}, "for a: data.csv, line"),
    ({"models.m.family": "hurdle-gamma"}, "as two responses"),
    ({"models.m.rank": 1, "models.m.fix": {"loadings": [[1], [2], [3]], "sd": 2}}, "settles the sds"),
    ({"data.skip_lines": [3], "data.responses.a": {"response": "a", "skip_lines": [4]}}, "under each response"),
    ({"models.m.rank": 4}, "from 1 to the field's 3 responses"),
    ({"models.m.fix": {"correlation": -0.9}}, "not positive definite"),
    ({"models.m.fields": {"f": {"responses": ["e"]}}}, "no such response"),
    ({"models.m.method": "variogram"}, "it fits one response"),
    ({"models.m.varying": True}, "cannot vary"),
    ({"data.responses": None, "data.response": "b", "models.m.rank": 1}, "it needs several responses")], ids=str)
def test_what_cannot_be_fitted_is_refused(whittle, change, words):
    config = config_of(whittle, *survey(60), {"m": {}})
    for key, value in change.items():
        *steps, last = key.split(".")
        owner = config
        for step in steps:
            owner = owner[step]
        owner[last] = value
    assert words in whittle.refusal(config)


def test_a_correlation_that_the_data_do_not_settle_is_a_doubt(whittle):
    fields, noise = [(4, lmc.between([1, 1], 0))], lmc.between([0.3, 0.3], 0)
    points, table = survey(60, (1, 1), fields=fields, noise=noise)
    model = {"anisotropy": False, "fix": {"range": 4}, "samples": 400}
    apart = np.where((np.arange(60) < 30)[:, None] == [True, False], table, np.nan)
    far = whittle.run(config_of(whittle, points + 30 * np.isnan(apart[:, :1]), apart, {"m": model}, ["a", "b"]))
    assert any("never near each other" in text for text in far["/models/m/warnings"])
    table[8:, 0] = np.nan
    few = whittle.run(config_of(whittle, points, table, {"m": model}, ["a", "b"]))
    assert few["/models/m/warned/correlation"] == 1


@pytest.mark.parametrize("solver", SOLVERS)
def test_days_that_are_far_apart_in_time_add_their_likelihoods(whittle, solver):
    days = [survey(25, seed=seed) for seed in (1, 2)]
    points, table = (np.vstack(each) for each in zip(*days))
    model = {**KNOWN, **SOLVERS[solver], "trend": "none", "in_time": "separable",
             "fix": {**KNOWN["fix"], "time_range": 0.5}}
    config = config_of(whittle, points, table, {"m": model}, columns={"day": np.repeat([0, 30], 25)})
    config["data"]["time"] = "day"
    wanted = 0
    for values, y in (lmc.stacked(*day) for day in days):
        sds = SDS[values.response]
        matrix = lmc.covariance(values, values, FIELDS, NOISE) / np.outer(sds, sds)
        wanted += stats.multivariate_normal.logpdf(y / sds, None, matrix) - np.log(sds).sum()
    assert_close(whittle.run(config)["/models/m/log_likelihood"], wanted, 0, 1e-5)


@pytest.mark.parametrize("lonlat", [True, "sphere"])
def test_degrees_near_the_equator_are_nearly_kilometres(whittle, lonlat):
    points, table = survey(40)
    values, y = lmc.stacked(points, table)
    config = config_of(whittle, points / 111.195, table, {"m": KNOWN}, predict={"file": "degrees.csv"})
    whittle.table("degrees.csv", x=PLACES[:, 0] / 111.195, y=PLACES[:, 1] / 111.195)
    config["data"]["lonlat"] = lonlat
    mean, spread = map_of(values, y)
    assert_near(whittle.run(config), "m", "prediction", mean, np.sqrt(np.diag(spread)), 0.02)


def test_a_generators_truth_is_that_of_the_first_response(whittle):
    points, table = survey(40)
    config = config_of(whittle, points, table, {"m": KNOWN, "zero": {"call": "own.py:zero"}})
    (whittle.folder / "own.py").write_text(
        "import pandas\n"
        "def draw(seed):\n"
        "    places = pandas.read_csv('places.csv').assign(truth=1.0, a=2.0)\n"
        "    return {'data': pandas.read_csv('data.csv'), 'places': places}\n"
        "def zero(data, places, seed):\n"
        "    assert 'a' not in places\n"
        "    return {'prediction': {'mean': [0.0] * 4, 'sd': [1.0] * 4}}\n")
    config["data"].update(file=None, generate={"call": "own.py:draw"})
    result = whittle.run(config)
    mean, _ = map_of(*lmc.stacked(points, table))
    assert_close(result["/models/m/responses/a/accuracy/rmse"], np.sqrt(np.mean((mean[:4] - 1)**2)))
    assert result["/models/zero/accuracy/rmse"] == 1
    assert "cannot be validated" in whittle.refusal({**config, "validate": {}})


def test_a_censored_cell_leaves_the_correlated_noise_to_be_found_on_every_solver(whittle):
    fields, noise = [(4, lmc.between([1, 1], 0))], lmc.between([0.6, 0.6], 0.9)
    points, table = survey(80, (1, 1), fields=fields, noise=noise)
    model = {"method": "ml", "anisotropy": False, "fix": {"range": 4}}
    config = config_of(whittle, points, table, {name: {**model, **keys} for name, keys in SOLVERS.items()}, ["a", "b"])
    plain = whittle.run(config)
    config["data"]["responses"]["a"] = {"response": "a", "censored": {"limit": float(table[:, 0].min() + 1e-3)}}
    censored = whittle.run(config)
    for name in SOLVERS:
        for path in ("noise_correlation", "correlation"):
            assert_close(censored[f"/models/{name}/estimate/{path}"], plain[f"/models/exact/estimate/{path}"], 0, 0.05)


def test_places_that_nearly_match_and_keys_that_need_shared_rows_are_named(whittle):
    points, table = survey(60, (1, 1, 1))
    config = config_of(whittle, points, table, {"m": KNOWN})
    whittle.run(config)
    assert "a and b 60, a and c 60" in whittle.last.stdout and "warning" not in whittle.last.stderr
    whittle.table("b.csv", b=table[:, 1], x=points[:, 0].round(3), y=points[:, 1].round(3))
    config["data"]["responses"] = {"a": "a", "b": {"response": "b", "file": "b.csv"}}
    config["models"]["m"] = {"method": "reml", "fix": {"noise_correlation": 0.5}}
    whittle.run(config)
    for words in ("not exactly at it", "fix.noise_correlation has no effect"):
        assert words in whittle.last.stderr
    whittle.table("c.csv", c=table[:, 2], x=points[:, 0] + 0.5, y=points[:, 1])
    config["data"]["responses"]["c"] = {"response": "c", "file": "c.csv"}
    config["models"]["m"]["fix"]["noise_correlation"] = [[1, 0.5, 0], [0.5, 1, 0], [0, 0, 1]]
    assert "fix.noise_correlation has no effect" in whittle("check", whittle.config(config)).stderr


def test_a_file_of_places_scores_only_what_is_a_responses_own(whittle):
    points, table = survey(40, (1, 1, 1))
    config = config_of(whittle, points, table, {"m": KNOWN}, predict={"file": "long.csv"})
    response, unit = (each.ravel() for each in np.mgrid[:3, :40])
    whittle.table("long.csv", x=points[unit, 0], y=points[unit, 1], kind=np.array(LABELS)[response],
                  value=table[unit, response])
    config["data"].update(file="long.csv",
                          responses={label: {"response": "value", "where": f"kind == '{label}'"} for label in LABELS})
    result = whittle.run(config)
    for r, label in enumerate(LABELS):
        errors = result[f"/models/m/responses/{label}/prediction/mean"][response == r] - table[:, r]
        assert_close(result[f"/models/m/responses/{label}/prediction/rmse"], np.sqrt(np.mean(errors**2)))
        whittle.table(f"{label}.csv", x=points[:, 0], y=points[:, 1], value=table[:, r])
    config["data"].update(file=None, responses={own: {"response": "value", "file": f"{own}.csv"} for own in LABELS})
    assert "/models/m/responses/a/prediction/rmse" not in whittle.run(config)
    assert "could be another response" in whittle.last.stderr


def test_a_gap_in_one_responses_covariate_is_named_for_the_others(whittle):
    points, table = survey(40)
    model = {"method": "ml", "anisotropy": False, "responses": {"a": {"covariates": ["w"]}}}
    config = config_of(whittle, points, table, {"m": model}, columns={"w": np.arange(40.0)}, predict={"file": "at.csv"})
    whittle.table("at.csv", x=[1, 2], y=[1, 2], w=["1", ""])
    whittle.run(config)
    assert "for b, 1 places lack a covariate of another response" in whittle.last.stderr


@pytest.mark.parametrize("labels", [["a", "b", "c"], ["c", "a", "b"]], ids="".join)
def test_a_response_that_does_not_follow_a_shared_field_is_a_doubt(whittle, labels):
    points, table = survey(100, (1, 1, 1), fields=[(4, lmc.between([1, 1, 0], 1))], noise=lmc.between([0.3, 0.3, 1], 0))
    config = config_of(whittle, points, table, {"m": {"method": "reml", "anisotropy": False, "rank": 1}})
    config["data"]["responses"] = {label: label for label in labels}
    doubts = [text for text in whittle.run(config)["/models/m/warnings"] if "hardly follows" in text]
    assert doubts[0].startswith("c hardly") and (labels[0] == "c" or len(doubts) == 1)


def test_stations_that_nearly_match_are_named_though_each_repeats(whittle):
    points, table = survey(60, (1, 1, 1))
    points = np.tile(points[:20], (3, 1))
    config = config_of(whittle, points, table, {"m": KNOWN})
    whittle.table("b.csv", b=table[:, 1], x=points[:, 0].round(3), y=points[:, 1].round(3))
    config["data"]["responses"]["b"] = {"response": "b", "file": "b.csv"}
    whittle.run(config)
    assert "100% of the places of a are within" in whittle.last.stderr
