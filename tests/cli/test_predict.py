"""`whittle predict` gives, from a stored fit alone, what `run` gives."""

import shutil

import h5py
import numpy as np
import pytest

from harness import DATA, MEUSE, ROOT, assert_close, assert_equal, assert_identical, load

FIXED = {"range": 800, "ratio": 2, "angle": 50, "sd": 0.6, "noise_sd": 0.2}
MODELS = {
    "bayes": {"samples": 200, "covariates": ["sqrt(dist)", "factor(soil)"], "prior": {"coefficients": {"sd": 5}}},
    "reml": {"method": "reml", "smoothness": "estimate", "profile": False, "starts": 1, "trend": "linear"},
    "variogram": {"method": "variogram", "covariance": "spherical", "anisotropy": False},
    "nested": {
        "samples": 100,
        "anisotropy": False,
        "fields": {"short": {"mesh": {"max_edge": 250}}, "long": {"mesh": {"max_edge": 500}}},
    },
}
# What a fit leaves undefined: ends and errors of parameters at a bound, and intervals of a variogram fit.
UNDEFINED = ["*interval/*", "*/standard_error/*", "*/uncertainty/*", "*/kl_divergence"]


def predict(whittle, places, *arguments, result="result.h5", output="new.h5", **options):
    whittle("predict", result, "--at", places, "--output", output, *arguments, **options)
    return load(whittle.folder / output) if "status" not in options else whittle.last.stderr


def copy_of_meuse(whittle):
    shutil.copy(DATA / "meuse.csv", whittle.folder / "mine.csv")
    return {**MEUSE, "file": "mine.csv"}


def test_it_repeats_a_run_bit_for_bit_after_the_data_are_gone(whittle):
    places = DATA / "meuse_grid.csv"
    config = {"data": copy_of_meuse(whittle), "models": MODELS, "predict": {"file": str(places), "draws": 8}}
    run = whittle.run(config)
    for name in ("mine.csv", "config.yaml"):
        (whittle.folder / name).unlink()
    for ranks in (1, 2, 3):
        assert_identical(predict(whittle, places, ranks=ranks), run, nan=UNDEFINED)
    # Its output is a whole result in turn.
    assert_identical(predict(whittle, places, result="new.h5", output="again.h5"), run, nan=UNDEFINED)
    whittle("report", "again.h5", "--to", "again.html")


def test_new_places_replace_the_old_with_their_scores_and_warnings(whittle):
    lines = (DATA / "meuse.csv").read_text().splitlines()
    header = lines[0].replace('"', "").split(",")
    gap = lines[3].split(",")
    gap[header.index("dist")] = "NA"
    (whittle.folder / "gappy.csv").write_text("\n".join([*lines[:3], ",".join(gap), *lines[4:40]]) + "\n")
    (whittle.folder / "whole.csv").write_text("\n".join([lines[0], *lines[60:]]) + "\n")
    models = {"a": {"fix": FIXED, "covariates": ["sqrt(dist)"]}, "b": {"fix": FIXED}}
    config = {"data": MEUSE, "models": models, "validate": {"method": "loo"}}
    gappy = whittle.run({**config, "predict": {"file": "gappy.csv"}}, output="gappy.h5")
    whole = whittle.run({**config, "predict": {"file": "whole.csv"}, "simulate": {"draws": 2}}, output="whole.h5")
    assert "1 of 39 rows" in gappy["/warnings"][0] and "/warnings" not in whole
    assert_identical(predict(whittle, "gappy.csv", result="whole.h5"), gappy, nan=["*/prediction/*"])
    drawn = {path for path in whole if "/simulation/" in path}
    assert drawn
    assert_identical(predict(whittle, "whole.csv", result="gappy.h5"), {k: whole[k] for k in whole.keys() - drawn})

    one = predict(whittle, "gappy.csv", "--model", "b", "--set", "predict.trend=false", result="whole.h5")
    assert list(one["/model_names"]) == ["b"] and "/models/b/prediction/mean" not in one
    assert np.isfinite(one["/models/b/prediction/field_mean"]).all()


def test_places_are_in_degrees_if_the_data_were(whittle):
    file = str(DATA / "north_american_rainfall.csv")
    data = {"file": file, "coordinates": ["lon", "lat"], "lonlat": True, "response": "precip_01mm", "subsample": 60}
    run = whittle.run({"data": data, "models": {"m": {"fix": FIXED}}, "predict": {"file": file}})
    assert_identical(predict(whittle, file), run)


def test_a_variogram_fit_that_needed_no_solver_gets_one(whittle):
    x, y = np.random.default_rng(1).uniform(0, 10, (2, 2100))
    data = whittle.table(x=x, y=y, z=np.sin(x) + np.cos(y) + 0.1 * np.sin(1e4 * x))
    whittle.table("places.csv", x=[2.0, 11.0], y=[3.0, 5.0])
    config = {"data": data, "models": {"m": {"method": "variogram", "mesh": {"max_edge": 0.5}}}}
    assert whittle.run(config)["/models/m/solver"] == "none"
    run = whittle.run({**config, "predict": {"file": "places.csv"}}, output="run.h5")
    assert_equal(predict(whittle, "places.csv")["/models/m/prediction/mean"], run["/models/m/prediction/mean"])


def test_places_that_the_mesh_does_not_serve_are_named(whittle):
    whittle.run({"data": MEUSE, "models": {"m": {"fix": FIXED, "mesh": {"max_edge": 60, "margin": 2000}}}})
    x, y = [179000.0, 180000.0, 181000.0], [330000.0, 331500.0, 333000.0]
    whittle.table("margin.csv", x=[*x, 181500.0], y=[*y, 330000.0])
    assert predict(whittle, "margin.csv")["/models/m/warned/coarse_mesh"] == 1
    assert "1 of 4 places lie where the mesh is coarser" in whittle.last.stderr
    whittle.table("inside.csv", x=x, y=y)
    inside = predict(whittle, "inside.csv", result="new.h5", output="inside.h5")
    assert not [path for path in inside if "warn" in path]
    whittle.table("outside.csv", x=[*x, 190000.0], y=[*y, 330000.0])
    assert "outside.csv, line 5: the point (190000, 330000) is outside" in predict(whittle, "outside.csv", status=2)


def test_refusals_name_their_remedy_and_lose_nothing(whittle):
    first = whittle.run({"data": copy_of_meuse(whittle), "models": {"m": {"fix": FIXED, "covariates": ["dist"]}}})
    whittle.table("bare.csv", x=[179000.0], y=[330000.0])
    assert "the covariate dist of model 'm'" in predict(whittle, "bare.csv", status=2)
    assert "has no model 'n'" in predict(whittle, "mine.csv", "--model", "n", status=2)
    assert "only keys under `predict`" in predict(whittle, "mine.csv", "--set", "seed=2", status=2)
    assert "cannot read" in predict(whittle, "absent.csv", status=2, ranks=2)
    assert "there is no folder" in predict(whittle, "mine.csv", output="absent/new.h5", status=2)
    assert not (whittle.folder / "new.h5").exists()
    for output in ("result.h5", "mine.csv"):
        assert "is one of the inputs" in predict(whittle, "mine.csv", "--restart", output=output, status=2)
    shutil.copy(whittle.folder / "result.h5", whittle.folder / "other.h5")
    assert "Give --restart" in predict(whittle, "mine.csv", output="other.h5", status=2)
    assert_identical(load(whittle.folder / "other.h5"), first)
    assert "/prediction/coordinates" in predict(whittle, "mine.csv", "--restart", output="other.h5")
    with h5py.File(whittle.folder / "result.h5", "r+") as file:
        del file["/models/m/estimate/v1"]
    assert "it is damaged" in predict(whittle, "mine.csv", status=2)


@pytest.mark.parametrize("code", [np.nan, -1, 3])
def test_a_stored_level_that_does_not_exist_is_refused(whittle, code):
    model = {"method": "ml", "fields": "none", "covariates": ["group(soil)"]}
    whittle.run({"data": MEUSE, "models": {"m": model}})
    with h5py.File(whittle.folder / "result.h5", "r+") as file:
        file["/data/covariates/value"][0, 0] = code
    assert "a row has no level" in predict(whittle, MEUSE["file"], status=2)
    with h5py.File(whittle.folder / "result.h5", "r+") as file:
        del file["/data/covariates/levels/0"]
    assert "level" in predict(whittle, MEUSE["file"], status=2)


@pytest.fixture
def first_release(whittle):
    shutil.copytree(ROOT / "tests" / "stored" / "format-1", whittle.folder, dirs_exist_ok=True)
    stored = load(whittle.folder / "fits.h5")
    x, y = stored["/prediction/coordinates"].T
    whittle.table("places.csv", x=x, y=y)
    return stored


@pytest.mark.parametrize("model", ["bayes", "mesh"])
def test_a_result_of_the_first_release_predicts_if_it_holds_enough(whittle, first_release, model):
    found = predict(whittle, "places.csv", "--model", model, result="fits.h5")
    for name in ("mean", "sd", "sd_observation"):
        path = f"/models/{model}/prediction/{name}"
        assert_close(found[path], first_release[path], rtol=1e-8)


@pytest.mark.parametrize("result, model, reason", [
    ("fits.h5", "covariate", "did not store the values of the covariates. Run its config again"),
    ("fits.h5", "shrunk", "such as a prior on its coefficients. Run its config again"),
    ("study.h5", "m", "is a study, which keeps no fits"),
])
def test_otherwise_it_says_what_is_lacking(whittle, first_release, result, model, reason):
    assert reason in predict(whittle, "places.csv", "--model", model, result=result, status=2)
