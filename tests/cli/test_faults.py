"""Data as it is really sampled and typed: each fault gives the right result, or is named with its remedy."""

import subprocess

import numpy as np
import pytest
import yaml

import dense
from harness import ENVIRONMENT, MEUSE, ROOT, assert_close, command

FAULTS = ROOT / "tests" / "faults"


def run(whittle, fault, *settings):
    return whittle.run(FAULTS / fault / "config.yaml", *(f"--set={setting}" for setting in settings))


def warnings(whittle):
    return [line for line in whittle.last.stderr.splitlines() if line.startswith("warning: ")]


def assert_warned(whittle, *words):
    assert any(all(word in line for word in words) for line in warnings(whittle)), whittle.last.stderr


def estimates(result, model, *names):
    return [result[f"/models/{model}/estimate/{name}"] for name in names]


def test_a_stray_row_is_named_and_moves_no_default(whittle):
    settings = ["variogram={}", "predict={grid: {cells: [4, 4]}}", "validate={method: blocks, refit: false}"]
    result = run(whittle, "stray-row", *settings)
    assert_warned(whittle, "line 19", "far from all the others", "data.skip_lines")
    for model in ("bayes", "reml"):
        assert_close(estimates(result, model, "range", "sd", "noise_sd"), [345, 0.94, 0.2], rtol=0.15)
    assert np.bincount(result["/validation/fold"].astype(int)).min() > 15
    without = run(whittle, "stray-row", *settings, "data.skip_lines=[19]")
    assert len(without["/data/row"]) == 119 and not any("line 19" in line for line in warnings(whittle))
    assert_close(result["/prediction/coordinates"], without["/prediction/coordinates"])
    assert_close(result["/variogram/gamma"], without["/variogram/gamma"])
    assert "no row of data" in whittle.refusal(FAULTS / "stray-row" / "config.yaml", "--set=data.skip_lines=[1]")


def test_a_stray_row_in_degrees(whittle):
    data = {"file": str(FAULTS / "stray-row" / "lonlat.csv"), "coordinates": ["lon", "lat"], "lonlat": True,
            "response": "no2"}
    config = {"data": data, "models": {"m": {"anisotropy": False}}}
    result = whittle.run(config)
    assert_warned(whittle, "far from all the others")
    line = np.argmin(abs(result["/data/lonlat"][:, 1])) + 2
    without = whittle.run(config, f"--set=data.skip_lines=[{line}]")
    assert_close(*(each["/models/m/estimate/range"] for each in (result, without)), rtol=0.2)


def test_the_space_between_plots_moves_no_prior(whittle):
    rng = np.random.default_rng(1)
    corners = np.array([[0, 0], [1, 0], [0, 1], [1, 1]]).repeat(40, axis=0)
    within, ranges = rng.uniform(0, 10, (160, 2)), []
    values = dense.field(within + 1000 * corners, 2, range=3, noise_sd=0.1)
    for gap in (1000, 100_000):
        points = within + gap * corners
        config = {"data": whittle.table(x=points[:, 0], y=points[:, 1], z=values), "validate": {"method": "loo"},
                  "models": {"m": {"anisotropy": False, "smoothness": 1}}}
        ranges.append(whittle.run(config)["/models/m/interval/range"])
        assert not warnings(whittle)
    assert_close(*ranges, rtol=0.05)
    assert ranges[0][0] < 3 < ranges[0][1] < 6


def test_a_covariance_that_is_singular_to_rounding_is_flagged(whittle):
    # Whether this one can be factorised at all is a matter of rounding.
    told = subprocess.run(command("run", FAULTS / "no-nugget" / "config.yaml"), cwd=whittle.folder, env=ENVIRONMENT,
                          capture_output=True, text=True).stderr
    assert "the covariance is singular" in told
    run(whittle, "no-nugget", "models.m.fix={range: 900, sd: 10, noise_sd: 1e-5}")
    assert_warned(whittle, "singular to rounding", "noise_sd")
    assert whittle.last.stdout.startswith("Verdict: do not rely on this yet: rounding")
    free = run(whittle, "no-nugget", "models.m.fix=", "models.m.method=reml")
    assert free["/models/m/prediction/rmse"] < 0.06 and "/models/m/warned/ill_conditioned" not in free


def test_three_coordinates_get_an_ellipsoid_or_a_warning(whittle):
    result = run(whittle, "boreholes")
    assert_close(result["/models/m/estimate/noise_sd"], 0.26, atol=0.04)
    assert result["/models/m/log_likelihood"] >= -473.8 and result["/models/m/prediction/rmse"] < 0.87
    run(whittle, "boreholes", "models.m.anisotropy=false")
    assert_warned(whittle, "one range serves", "per-input")


def test_a_time_among_the_coordinates_is_pointed_out(whittle):
    run(whittle, "dates", "models.m.profile=false")
    assert_warned(whittle, "data.time: day")


@pytest.mark.parametrize("file", ["data.csv", "all_twice.csv"])
def test_pasted_rows(whittle, file):
    result = run(whittle, "pasted-rows", f"data.file={FAULTS / 'pasted-rows' / file}", "models.b=")
    assert_close(estimates(result, "m", "range", "sd", "noise_sd"), [437, 0.78, 0.505], rtol=0.01)
    assert_warned(whittle, "copies", "line")


def test_an_outlier_is_named_without_a_validation(whittle):
    run(whittle, "outlier", "validate=")
    assert_warned(whittle, "line 42", "data.skip_lines")
    assert_close(run(whittle, "outlier", "data.skip_lines=[42]")["/models/m/estimate/range"], 368, rtol=0.05)
    assert whittle.last.stdout.startswith("Verdict: no check found")


def test_a_value_that_is_only_locally_wrong_is_named(whittle):
    points = np.random.default_rng(1).uniform(0, 10, (200, 2))
    values = dense.field(points, 2, range=8, noise_sd=0.02)
    row = np.argmin(values)
    values[row] = values.max()
    whittle.run({"data": whittle.table(x=points[:, 0], y=points[:, 1], z=values), "validate": {"method": "loo"},
                 "models": {"m": {"method": "reml", "anisotropy": False}}})
    assert_warned(whittle, f"warning: model 'm': data.csv, line {row + 2}", "what the other rows predict")


def test_a_code_for_no_data_of_any_value_is_named_once(whittle):
    run(whittle, "no-data-code")
    assert_warned(whittle, "-999.9999", "no_data")
    assert sum("-999" in line or "-1000" in line for line in warnings(whittle)) == 1


@pytest.mark.parametrize("file", ["grid.csv", "grid_cm.csv"])
def test_a_covariate_far_outside_its_fitted_range(whittle, file):
    places = FAULTS / "covariate-range" / file
    fitted = run(whittle, "covariate-range", f"predict.file={places}")["/data/covariates/value"]
    assert_warned(whittle, "elev", f"from {fitted.min():g} to {fitted.max():g}")
    whittle("predict", "result.h5", "--at", places, "--output", "again.h5")
    assert_warned(whittle, "elev", "far outside")


def test_collinear_covariates_are_both_named(whittle):
    assert "'elev_ft' is collinear with 'elev'" in whittle.refusal(FAULTS / "collinear" / "config.yaml")
    run(whittle, "collinear", "models.m.covariates=[elev, floor(elev_ft)]")
    assert_warned(whittle, "'elev' and 'floor(elev_ft)'")


def test_repeated_sites_flatter_unless_they_are_held_out_whole(whittle):
    assert run(whittle, "repeated-sites")["/models/m/validation/rmse"] < 0.4
    assert_warned(whittle, "not the error at a new place", "validate.groups")
    x, y, values = np.loadtxt(FAULTS / "repeated-sites" / "data.csv", delimiter=",", skiprows=1).T
    stations = [f"S{a:g}/{b:g}" for a, b in zip(x, y)]
    data = whittle.table(x=x, y=y, z=values, station=stations)
    for method, folds in (("loo", 30), ("kfold", 5)):
        result = whittle.run({"data": data, "models": {"m": {"method": "reml", "anisotropy": False}},
                              "validate": {"method": method, "groups": "station"}})
        fold = result["/validation/fold"]
        assert len(set(zip(stations, fold))) == 30 and len(set(fold)) == folds
        if method == "loo":
            assert_close(result["/models/m/validation/rmse"], 1.02, rtol=0.02)
        assert "new place" not in whittle.last.stderr


def test_folds_that_match_the_map_are_offered(whittle):
    rng = np.random.default_rng(1)
    points = rng.uniform(0, 100, (30, 2)).repeat(6, axis=0) + rng.normal(0, 0.3, (180, 2))
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=dense.field(points, 2, range=30, noise_sd=0.1))
    config = {"data": data, "models": {"m": {"method": "reml", "anisotropy": False}}, "validate": {"method": "loo"},
              "predict": {"grid": {"cells": [9, 9]}}}
    whittle.run(config)
    (line,) = warnings(whittle)
    assert "flatter the map" in line
    whittle.run({**config, **yaml.safe_load(line.split("`")[1])})
    assert "flatter" not in whittle.last.stderr


@pytest.mark.parametrize("sd, word", [(0.15, "small"), (4, "large")])
def test_coverage_far_from_nominal(whittle, sd, word):
    model = {"fix": {"range": 900, "ratio": 1, "sd": sd, "noise_sd": sd / 3}}
    whittle.run({"data": MEUSE, "models": {"m": model}, "validate": {"method": "loo"}})
    (line,) = warnings(whittle)
    assert f"far too {word}" in line


@pytest.mark.parametrize("method", ["kfold", "blocks"])
def test_a_rare_level_costs_its_row(whittle, method):
    result = run(whittle, "rare-level", f"validate.method={method}")
    assert np.isnan(result["/models/m/validation/mean"]).sum() == 1 and np.isfinite(result["/models/m/validation/rmse"])
    assert_warned(whittle, "1 of 120 rows")


@pytest.mark.parametrize("twin", ["For\u00eat  noire", "for\u00eat\u00a0noire", "fore\u0302t noire"])
def test_levels_that_differ_in_case_spaces_or_unicode_form(whittle, twin):
    x, y, z = np.random.default_rng(1).uniform(0, 9, (3, 30))
    cover = ["for\u00eat noire", "pr\u00e9"] * 15
    cover[6] = twin
    model = {"covariates": ["factor(cover)"], "fix": {"range": 2, "ratio": 1, "sd": 1, "noise_sd": 1}}
    whittle.run({"data": whittle.table(x=x, y=y, z=z, cover=cover), "models": {"m": model}})
    assert_warned(whittle, "line 8", "only in case, spaces or accents")


def test_a_covariate_of_words_is_told_to_be_a_factor(whittle):
    assert "factor(soil)" in whittle.refusal(FAULTS / "text-covariate" / "config.yaml")


@pytest.mark.parametrize("file, expected", [
    ("init/wells.csv", {"coordinates": ["X", "Y", "Z"], "response": "grade"}),
    ("init/facies.csv", {"coordinates": ["X", "Y"], "response": "Porosity"}),
    ("init/degrees.csv", {"coordinates": ["X", "Y"], "lonlat": True, "response": "Value"}),
    ("init/numpy_header.txt", {"coordinates": ["lon", "lat"], "lonlat": True, "response": "temp"}),
    ("init/gslib_commas.dat", {"coordinates": ["x", "y"], "response": "rain"}),
    ("init/depth.csv", {"coordinates": ["depth"], "response": "porosity"}),
    ("dates/data.csv", {"coordinates": ["lon", "lat"], "lonlat": True, "time": "date", "response": "pm10"}),
])
def test_init_reads_a_file_as_a_geostatistician_would(whittle, file, expected):
    config = yaml.safe_load(whittle("init", FAULTS / file).stdout)
    assert config["data"] == {"file": str(FAULTS / file), **expected}
    assert all(model["smoothness"] == "estimate" for model in config["models"].values())
    whittle("check", whittle.config(config))


def test_init_fits_survey_lines_by_a_likelihood(whittle):
    result = whittle.run(whittle("init", FAULTS / "survey-lines" / "data.csv").stdout, "--set=predict=")
    assert result["/models/anisotropic/validation/rmse"] < 5.3


def test_auto_takes_no_mesh_that_would_pass_for_noise(whittle):
    result = run(whittle, "tracks", "models.bayes.samples=300")
    assert result["/models/bayes/solver"].startswith("vecchia (chosen since")
    assert_close(result["/models/bayes/estimate/noise_sd"], 0.97, atol=0.1)
    assert_close(result["/models/bayes/interval/noise_sd"], [0.73, 1.29], atol=0.12)
    assert "mesh" not in " ".join(warnings(whittle))


def test_a_stated_mesh_is_kept_and_its_error_measured(whittle):
    result = run(whittle, "tracks", "models.reml.mesh={max_edge: 200}",
                 "models.bayes={fix: {range: 9000, ratio: 1, sd: 100, noise_sd: 1}, solver: exact}")
    assert result["/models/reml/estimate/noise_sd"] > 1.5
    assert_warned(whittle, "cannot resolve what lies between close rows", "solver: vecchia")


def test_an_open_mesh_is_refined_until_it_serves(whittle):
    points = np.random.default_rng(1).uniform(0, 10, (300, 2))
    data = whittle.table(x=points[:, 0], y=points[:, 1], z=dense.field(points, 2, range=1.2, noise_sd=0.3))
    model = {"method": "reml", "anisotropy": False, "profile": False}
    result = whittle.run({"data": data, "models": {"mesh": {**model, "solver": "spde"}, "exact": model}})
    assert "refined" in result["/models/mesh/solver"] and not warnings(whittle)
    assert_close(*(estimates(result, name, "range", "noise_sd") for name in ("mesh", "exact")), rtol=0.1)


def test_a_polygon_with_an_island_masks_the_grid(whittle):
    result = run(whittle, "polygon", "predict.grid={x: [-50, 1050], y: [-50, 1050], step: 110}")
    x, y = result["/prediction/coordinates"].T
    empty = (np.maximum(abs(x - 500), abs(y - 500)) > 500) | (np.maximum(abs(x - 500), abs(y - 500)) < 150)
    assert empty.sum() == 49 and np.array_equal(np.isnan(result["/models/m/prediction/mean"]), empty)
    rings = FAULTS / "polygon" / "rings.csv"
    masked = run(whittle, "polygon", "models.m.mesh=",
                 f"predict.grid={{x: [-50, 1050], y: [-50, 1050], step: 110, mask: {rings}}}")
    assert np.array_equal(np.isnan(masked["/models/m/prediction/mean"]), empty)
    whittle("export", "result.h5", "--to", "maps")


def test_the_columns_of_a_polygon_go_by_name(whittle):
    square = "[[0, 0], [1000, 0], [1000, 1000], [0, 1000]]"
    named, listed = (run(whittle, "polygon", f"models.m.mesh.boundary={boundary}", "models.m.profile=false")
                     for boundary in (FAULTS / "polygon" / "id_first.csv", square))
    assert named["/models/m/log_likelihood"] == listed["/models/m/log_likelihood"]


def test_prior_conflict_grows_louder_as_it_grows_worse(whittle):
    costs = []
    for limit in (0.05, 0.01, 1e-4, 1e-7):
        whittle.run({"data": MEUSE, "models": {"m": {"samples": 300, "prior": {"sd": {"above": limit}}}}})
        (line,) = (line for line in warnings(whittle) if "the data alone put sd" in line)
        costs.append(float(line.split("at a cost of ")[1].split()[0]))
        assert line == warnings(whittle)[0]
    # Once the field is gone, there is nothing more to lose.
    assert costs == sorted(costs) and costs[0] < costs[2] and "overrides the data" in line


def test_longitudes_in_the_other_convention(whittle):
    lon, lat, z = np.random.default_rng(1).uniform([250, 30, 0], [260, 40, 1], (40, 3)).T
    data = whittle.table(x=lon, y=lat, z=z)
    whittle.table("west.csv", x=lon - 360, y=lat)
    model = {"fix": {"range": 300, "ratio": 1, "sd": 1, "noise_sd": 0.1}}
    config = {"data": {**data, "lonlat": True}, "models": {"m": model}, "predict": {"file": "west.csv"}}
    west, east = (whittle.run(config, f"--set=predict.file={file}") for file in ("west.csv", "data.csv"))
    assert_close(west["/models/m/prediction/mean"], east["/models/m/prediction/mean"], atol=1e-9)
    whittle.run(config, "--set=models.m.covariates=[x]")
    assert_warned(whittle, "line 2", "the data's convention")
    assert "360 degrees apart" in whittle.refusal(config, "--set=data.lonlat=false")
