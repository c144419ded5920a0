"""The Python package, installed from a wheel outside the checkout, against the command line."""
import importlib
import inspect
import pickle
import signal
import subprocess
import sys
import tarfile
import warnings

import geopandas as gpd
import matplotlib
import numpy as np
import pandas as pd
import pytest
from sklearn.utils.estimator_checks import check_estimator

import dense
from harness import DATA, ENVIRONMENT, MEUSE, ROOT, assert_close, assert_equal, assert_identical, command, load
from manual import examples, furnish

matplotlib.use("agg")
TABLE, GRID = pd.read_csv(DATA / "meuse.csv"), pd.read_csv(DATA / "meuse_grid.csv")[::10]
KEYS = {"coordinates": ["x", "y"], "response": "log(zinc)"}
QUICK = {**KEYS, "method": "reml", "profile": False, "starts": 1}
pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")


@pytest.fixture
def package(site):
    return importlib.import_module("whittle")


def script(site, text):
    start = f"import sys; sys.path.insert(0, '{site}'); import whittle; data = '{MEUSE['file']}'; keys = {KEYS}\n"
    return [sys.executable, "-c", start + text]


@pytest.mark.parametrize("model", [
    {"covariates": ["sqrt(dist)", "factor(ffreq)"], "samples": 300},
    {"method": "reml", "neighbours": 10, "profile": False},
    {"method": "ml", "family": "gamma", "varying": {"sd": ["dist"]}, "starts": 1},
    {"method": "ml", "mesh": {"max_edge": 300}, "factorisation": "petsc", "profile": False, "starts": 1}])
def test_it_gives_the_bits_of_the_command_line_on_any_cores(whittle, package, model):
    GRID.to_csv(whittle.folder / "grid.csv", index=False)
    wanted = whittle.run({"data": MEUSE, "models": {"model": model}, "validate": {"method": "loo"},
                          "predict": {"file": "grid.csv"}})
    for cores in (1, 3):
        fit = package.fit(TABLE, **KEYS, **model, validate={"method": "loo"}, predict={"file": GRID}, cores=cores)
        fit.save(whittle.folder / "fit.h5")
        assert_identical(*({path: value for path, value in each.items() if path.startswith("/models/")}
                           for each in (load(whittle.folder / "fit.h5"), wanted)), nan=["*"])
    assert fit.estimate["range"] == wanted["/models/model/estimate/range"]
    assert fit.log_likelihood == wanted["/models/model/log_likelihood"]
    assert_equal(fit.interval["sd"], wanted["/models/model/interval/sd"])
    for each in (pickle.loads(pickle.dumps(fit)), package.load(whittle.folder / "result.h5")):
        assert_close(each.predict(GRID)["mean"], wanted["/models/model/prediction/mean"], rtol=1e-9)
    assert_close(fit.validate().table("validation")["mean"], wanted["/models/model/validation/mean"], rtol=1e-9)
    whittle("predict", "fit.h5", "--at", "grid.csv", "--output", "again.h5")
    assert_close(load(whittle.folder / "again.h5")["/models/model/prediction/sd"], fit.predict(GRID)["sd"], rtol=1e-12)


def test_draws_warn_of_an_unknown_level_as_predictions_do(package):
    fit = package.fit(TABLE.assign(g=TABLE["soil"].astype(str) + "a"), covariates=["group(g)"], **QUICK)
    for ask in (fit.predict, fit.draw):
        with pytest.warns(package.WhittleWarning, match="no place has a level of group"):
            ask(GRID[["x", "y"]][:3].assign(g="zz"))


def test_arrays_are_kriged_and_drawn_as_the_formulas_say(package):
    points = np.random.default_rng(1).uniform(0, 10, (43, 2))
    values, covariance = dense.field(points[:40], 1, range=3), dense.matern(points, points, range=3)
    fit = package.fit(points[:40], values, fix={"range": 3, "ratio": 1, "sd": 1, "noise_sd": 0.1})
    mean, variance = dense.krige(covariance[:40, :40] + 0.01 * np.eye(40), covariance[:40, 40:], 1, np.ones((40, 1)),
                                 np.ones((3, 1)), values)
    assert_close(fit.predict(points[40:])[["mean", "sd"]].T, [mean, np.sqrt(variance)])
    draws = fit.draw(points[40:], 2000)
    assert_close((draws.mean(axis=0) - mean) / np.sqrt(variance), 0, atol=4 / np.sqrt(2000))
    assert_close(draws.var(axis=0), variance, rtol=4 * np.sqrt(2 / 2000))
    assert not np.array_equal(fit.draw(points[40:]), fit.draw(points[40:], seed=2))
    folds = fit.validate("kfold", groups=list("abcd") * 10, folds=2)["/validation/fold"].reshape(10, 4)
    assert (folds == folds[0]).all() and len(set(folds[0])) == 2


def test_columns_keep_the_meaning_that_pandas_gives_them(package):
    frame = TABLE.assign(soil=pd.Categorical(TABLE.soil.map({1: "é", 2: "b", 3: "a"}), ["é", "b", "a"]),
                         lime=TABLE.lime.astype("boolean"), zinc=TABLE.zinc.astype("Int64"),
                         day=pd.Timestamp("2020-01-01", tz="Etc/GMT-6") + pd.to_timedelta(TABLE.ffreq, "D"))
    frame.loc[3, "zinc"] = frame.loc[5, "lime"] = frame.loc[7, "day"] = frame.loc[9, "soil"] = None
    with pytest.warns(package.WhittleWarning, match="4 of 155 rows"):
        fit = package.fit(frame, **QUICK, time="day", covariates=["factor(soil)", "lime"])
    assert list(fit.coefficients.index) == ["1", "factor(soil)b", "factor(soil)a", "lime"]
    assert set(fit["/data/time"]) == {18262.75, 18263.75, 18264.75}
    places = frame.iloc[[12, 9, 2]]
    assert_equal(fit.predict(places)["mean"].isna(), [False, True, False])
    assert list(fit.predict(places).index) == [12, 9, 2] and "<pre>Verdict" in fit._repr_html_()


def test_geodataframes_bring_their_systems(package, tmp_path):
    points = gpd.GeoDataFrame(TABLE[["zinc"]], geometry=gpd.points_from_xy(TABLE.x, TABLE.y), crs=28992)
    planar, degrees = (package.fit(each, **{**QUICK, "coordinates": None}) for each in (points, points.to_crs(4326)))
    assert_close(1000 * degrees.estimate["range"], planar.estimate["range"], rtol=0.01)
    found = degrees.predict(points[:5].to_crs(32631))
    assert found.crs == 32631
    assert_close(found["mean"], planar.predict(points[:5])["mean"], atol=1e-3)
    discs = gpd.GeoDataFrame({"name": ["a", "b"]}, geometry=points.geometry[[20, 100]].buffer(200).values)
    result = degrees.map(grid={"step": 0.02, "mask": discs}, areas={"polygons": discs, "name": "name"})
    assert_close(result.table("areas")["size"], np.pi * 0.04, rtol=0.03)
    result.export(tmp_path)
    assert (tmp_path / "model-mean.tif").exists() and len(result.plot().axes) == 4


def test_variograms_images_and_studies_are_those_of_the_command_line(whittle, package):
    found = package.variogram(TABLE, **KEYS, directions=np.array([0, 90]))
    wanted = whittle.run({"data": MEUSE, "variogram": {"directions": [0, 90]}})
    assert_equal(found.table("variogram")["pairs"], wanted["/variogram/pairs"].ravel())
    assert len(found.plot().axes[0].lines) == 4

    config = {"image": {"file": str(ROOT / "tests/faults/rasters/float_no_data.tif")},
              "models": {"model": {"method": "ml"}}}
    wanted = whittle.run(config)
    found = package.restore(wanted["/image/observed"][..., 0], method="ml")
    assert_equal(found["/models/model/image/mean"], wanted["/models/model/image/mean"])
    assert found.plot().axes[0].images

    config = {"data": {"simulate": {"domain": {"x": [0, 9], "y": [0, 9]}, "locations": 20,
                                    "fix": {"range": 3, "ratio": 1, "sd": 1, "noise_sd": 0.2}}},
              "models": {"m": {"samples": 100}}, "study": {"replicates": 7}}
    wanted = whittle.run(config)
    for found in (package.run(config, cores=3), package.read(whittle.folder / "result.h5"),
                  package.run(whittle.folder / "config.yaml", {"seed": 1}, output=whittle.folder / "own.h5")):
        assert_equal(found["/models/m/estimate/range"], wanted["/models/m/estimate/range"])
        assert set(found.table("replicates")["replicate"]) == set(range(7))


def test_each_plot_shows_its_table(package):
    bayes = package.fit(TABLE, **KEYS, samples=200, validate={"method": "loo"})
    assert_equal(bayes.plot().axes[0].lines[0].get_ydata(), bayes["/data/response"])
    assert "range" in [panel.get_xlabel() for panel in bayes.plot("posterior").axes]
    assert len(bayes.plot("data").axes[0].collections[0].get_offsets()) == 155
    assert len(package.fit(TABLE, **KEYS, method="ml", anisotropy=False).plot().axes) == 3


@pytest.mark.parametrize("data, keys, words", [
    (TABLE, {"respons": "zinc"}, "unknown key 'respons'"), (TABLE, {"response": "zink"}, "did you mean 'zinc'"),
    (TABLE[:0], {}, "no rows"), (TABLE.assign(zinc=np.inf), {}, "<data>, row 1"), (TABLE.assign(zinc=0), {}, "row 1"),
    (TABLE, {"fix": {"range": np.nan}}, "^fix.range"), (TABLE, {"cores": 0}, "cores"), ("absent.csv", {}, "absent.csv"),
    (np.zeros((2, 2, 2)), {}, "shape"), (TABLE, {"ranks_per_factorisation": 2, "cores": 2}, "mpirun")])
def test_bad_input_is_an_exception(package, data, keys, words):
    with pytest.raises(package.InputError, match=words):
        package.fit(data, **{**QUICK, **keys})


def test_a_prediction_warns_only_of_what_is_new(package):
    fit = package.fit(TABLE, **QUICK, covariates=["om"])
    with warnings.catch_warnings(record=True) as raised:
        warnings.simplefilter("always")
        fit.predict(TABLE[:3].assign(om=500))
    assert fit.warnings and len(raised) == 1 and "om" in str(raised[0].message) and raised[0].filename == __file__


def test_long_work_shows_progress_and_ctrl_c_leaves_a_working_interpreter(site):
    process = subprocess.Popen(script(site, f"""
try:
    whittle.fit(data, **keys, samples=1000000, solver='vecchia')
except KeyboardInterrupt:
    print(len(whittle.fit(data, **{QUICK})['/data/row']))"""), stdout=subprocess.PIPE, stderr=subprocess.PIPE,
                               bufsize=0)
    assert process.stderr.read(1) == b"\r"
    process.send_signal(signal.SIGINT)
    printed, told = process.communicate(timeout=120)
    assert printed == b"155\n" and b" of " in told and process.returncode == 0


@pytest.mark.parametrize("ranks", [2, 3])
def test_the_ranks_of_a_communicator_share_a_fit(site, package, ranks):
    wanted = package.fit(TABLE, **KEYS, samples=200)["/models/model/interval/range"][1]
    subprocess.run(command(ranks=ranks)[:-1] + script(site, f"""
from mpi4py import MPI
fit = whittle.fit(data, **keys, samples=200, communicator=MPI.COMM_WORLD)
assert fit.interval['range'][1] == {wanted!r} and fit['/run/ranks'] == {ranks}"""), env=ENVIRONMENT, check=True,
                   timeout=120)


def test_the_regressor_passes_the_checks_of_scikit_learn(package):
    regressor = importlib.import_module("whittle.sklearn").MaternRegressor
    check_estimator(regressor(options={"starts": 1}))
    fitted = regressor(covariates=["dist"]).fit(TABLE[["x", "y", "dist"]], np.log(TABLE.zinc))
    wanted = package.fit(TABLE, **KEYS, method="reml", covariates=["dist"]).predict(GRID)
    assert_close(fitted.predict(GRID[["x", "y", "dist"]], return_std=True), wanted[["mean", "sd_observation"]].T,
                 rtol=1e-3)
    for name in ("covariance", "lengths", "categories_"):
        delattr(fitted, name)  # As in a pickle of whittle 0.2.
    assert_close(fitted.predict(GRID[["x", "y", "dist"]]), wanted["mean"], rtol=1e-3)
    assert fitted.get_params()["covariance"] == "matern"


def test_the_source_archive_holds_what_a_build_needs(tmp_path):
    subprocess.run([sys.executable, "-B", "-c", f"import whittle_backend as b; b.build_sdist('{tmp_path}')"],
                   cwd=ROOT / "bindings" / "python", check=True)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as archive:
        archive.extractall(tmp_path)
    subprocess.run(["cmake", "-S", next(tmp_path.glob("*/pyproject.toml")).parent, "-B", tmp_path / "build"],
                   check=True)


@pytest.mark.parametrize("text", [text for _, text in examples("python")], ids=[page for page, _ in examples("python")])
def test_the_examples_of_the_manual_run(package, tmp_path, monkeypatch, capsys, text):
    furnish(tmp_path)
    monkeypatch.chdir(tmp_path)
    exec(text, {})
    assert capsys.readouterr().out


def test_answers_reach_python(package):
    rng = np.random.default_rng(1)
    frame = pd.DataFrame(rng.uniform(1, 9, (60, 3)), columns=["x", "y", "hours"])
    frame = frame.assign(count=rng.poisson(2 * frame.hours), code=617700169958293503 + np.arange(60) % 2)
    fit = package.fit(frame, coordinates=["x", "y"], response="count", family="poisson", offset="log(hours)",
                      anisotropy=False, fix={"range": 3, "sd": 0.2})
    counts, rates = fit.predict(frame), fit.predict(frame, effort="unit", exceed=[2])
    assert (counts.attrs["scale"], rates.attrs["scale"]) == ("count", "rate")
    assert_close(counts["median"], rates["median"] * frame.hours)
    assert np.array_equal(rates["expected_above_2"] > 0.5, rates["median"] > 2)
    above = fit.map(frame, areas="code", exceed=[0]).table("areas_above")
    assert list(above["area"]) == ["617700169958293503", "617700169958293504"]
    assert_close(above["share"], 1)
    drawn = fit.draw(frame, 200, observations=True)
    assert_equal(drawn, drawn.round())
    assert_close(drawn.mean(), counts["mean"].mean(), rtol=0.02)


def test_terms_and_interactions(package, whittle):
    model = {"method": "reml", "fields": "none", "covariates": ["factor(ffreq)*elev", "group(soil)", "smooth(dist)"]}
    result = whittle.run({"data": MEUSE, "models": {"m": model}})
    fit = package.fit(TABLE, **KEYS, **model)
    assert_close(fit.coefficients["estimate"], result["/models/m/coefficients/estimate"])
    assert_close(fit.estimate["group(soil)/sd"], result["/models/m/groups/soil/estimate/sd"])
    assert list(fit.effects["group(soil)"].index) == ["1", "2", "3"]
    assert_close(fit.effects["smooth(dist)"]["mean"], result["/models/m/smooths/dist/mean"])


def test_a_study_calls_plain_functions_grows_in_another_session_and_is_plotted(site, package, tmp_path):
    text = """
import numpy as np, helper
def draw(seed): return {{'data': {{'z': np.random.normal(size=9)}}, 'truth': {{'mu': 0}}}}
def shifted(by): return lambda data, places, seed: {{
    'estimate': {{'mu': data.z.mean() + by + helper.SHIFT}},
    'interval': {{'mu': data.z.mean() + np.array([-0.6, 0.6])}}}}
whittle.run({{'data': {{'generate': {{'call': draw}}}},
             'models': {{f'm{{by}}': {{'call': shifted(by)}} for by in {shifts}}},
             'study': {{'replicates': 20, 'seeds': 'by-value', 'reference': 'm0'}}}}, output='own.h5')
"""
    (tmp_path / "helper.py").write_text("SHIFT = 1")
    subprocess.run(script(site, text.format(shifts=[0])), cwd=tmp_path, check=True)
    before = package.read(tmp_path / "own.h5")
    subprocess.run(script(site, "\n" + text.format(shifts=[2, 0])), cwd=tmp_path, check=True)
    study = package.read(tmp_path / "own.h5")
    assert_equal(study["/run/seconds/m0"], before["/run/seconds/m0"])
    assert_close(study["/summary/m2/difference/bias/mu"], 2)
    (tmp_path / "helper.py").write_text("SHIFT = 50")
    changed = subprocess.run(script(site, text.format(shifts=[2, 0])), cwd=tmp_path, capture_output=True)
    assert b"the content of" in changed.stderr
    assert [panel.get_title() for panel in study.plot().axes] == ["bias of mu", "rmse of mu", "coverage of mu",
                                                                  "seconds a fit"]
    assert len(study.plot("zip").axes[0].collections[0].get_segments()) == 20


def test_traces_and_hurdles_are_those_of_the_command_line(whittle, package):
    table = TABLE.assign(lead=["0" if ppm < 60 else "<100" if ppm < 100 else str(ppm) for ppm in TABLE.lead])
    table.to_csv(whittle.folder / "lab.csv", index=False)
    model = {"family": "hurdle-lognormal", "method": "reml", "anisotropy": False,
             "parts": {"presence": {"fields": "none"}}}
    wanted = whittle.run({"data": {**MEUSE, "file": "lab.csv", "response": "lead"}, "models": {"m": model},
                          "validate": {"method": "loo"}, "predict": {"file": str(DATA / "meuse_grid.csv")}})
    fit = pickle.loads(pickle.dumps(package.fit(table, coordinates=["x", "y"], response="lead", **model)))
    assert_close(fit.log_likelihood, wanted["/models/m/log_likelihood"])
    assert_close(fit.residuals(), wanted["/models/m/validation/residual"], atol=1e-3)
    assert_close(fit.predict(GRID)["mean"], wanted["/models/m/prediction/mean"][::10], rtol=1e-4)
    assert_close(fit.predict(GRID)["presence_mean"], np.mean(TABLE.lead >= 60), atol=0.01)
    assert len(fit.coefficients) == 2 and "presence" in str(fit)
    assert_close(fit.estimate["amount/range"], wanted["/models/m/parts/amount/estimate/range"])


def test_several_responses_are_the_config_and_predict_side_by_side(whittle, package):
    table = TABLE.assign(lead=TABLE["lead"].where(TABLE.index % 2 == 0))
    table.to_csv(whittle.folder / "data.csv", index=False)
    GRID.to_csv(whittle.folder / "grid.csv", index=False)
    own = {"transform": "log", "covariates": ["dist", "group(ffreq)"]}
    wanted = whittle.run({
        "data": {"file": "data.csv", "coordinates": ["x", "y"], "responses": {"zn": "log(zinc)", "lead": "lead"}},
        "models": {"m": {"method": "reml", "responses": {"lead": own}}}, "predict": {"file": "grid.csv"}})
    fit = package.fit(table, coordinates=["x", "y"], responses={"zn": "log(zinc)", "lead": own}, method="reml")
    assert fit.responses == ["zn", "lead"] and list(fit.effects) == ["lead: group(ffreq)"]
    assert_close(fit.estimate["zn and lead/correlation"], wanted["/models/m/estimate/correlation"][0, 1])
    found = pickle.loads(pickle.dumps(fit)).predict(GRID)
    draws = fit.draw(GRID[:3], 400)
    for k, label in enumerate(fit.responses):
        mean, sd = (wanted[f"/models/m/responses/{label}/prediction/{name}"] for name in ("mean", "sd"))
        assert_close(found[f"{label}_mean"], mean)
        assert_close((draws[:, :, k].mean(axis=0) - mean[:3]) / sd[:3], 0, 0, 0.2)
    assert list(fit.residuals()["lead"].index) == list(range(0, 155, 2))
    assert fit.map(GRID).response("lead").plot().axes and fit.plot().axes
    with pytest.raises(package.InputError, match="did you mean 'zn'"):
        fit.response("zinc")


def test_predictions_from_two_fits_in_turn_are_each_fits_own(package):
    fits = [package.fit(TABLE, **{**QUICK, "response": response}) for response in ("log(zinc)", "log(lead)")]
    wanted = [fit.map(GRID).table("prediction")["mean"] for fit in fits]
    for k in (0, 0, 1, 0):
        assert_equal(fits[k].predict(GRID)["mean"], wanted[k])


@pytest.mark.parametrize("model", [{}, {"covariates": ["dist"], "transform": "log", "response": "zinc"},
                                   {"neighbours": 10}, {"covariates": ["sqrt(dist)"]}])
def test_a_few_places_at_a_time_get_the_numbers_and_the_warnings_of_many(package, model):
    fit = package.fit(TABLE, **{**QUICK, **model})
    places = GRID[["x", "y", "dist"][:2 + ("covariates" in model)]]
    whole = fit.predict(places)
    for row in range(4):
        for each in (fit, pickle.loads(pickle.dumps(fit))):
            few = each.predict(places.iloc[row:row + 2, ::-1])
            pd.testing.assert_frame_equal(few, whole.iloc[row:row + 2], rtol=1e-8)
            assert few.attrs == whole.attrs
    with pytest.warns(package.WhittleWarning, match="far from any data"):
        fit.predict(places.iloc[:1].assign(x=250000))
    assert fit.predict(places.iloc[:2].assign(x=[np.nan, 180000]))["mean"].isna().tolist() == [True, False]


def test_a_categorical_is_a_factor_in_its_own_order_and_any_name_is_a_column(package):
    frame = TABLE.assign(crs=pd.Categorical(TABLE.ffreq, [3, 1, 2]), response=TABLE.dist)
    fit = package.fit(frame, **{**QUICK, "method": "ml"}, fields="none", covariates=["crs*response"])
    columns = np.column_stack([np.ones(155), TABLE.ffreq == 1, TABLE.ffreq == 2])
    design = np.column_stack([columns, columns * TABLE[["dist"]].to_numpy()])
    wanted = np.linalg.lstsq(design, np.log(TABLE.zinc), rcond=None)[0]
    assert_close(fit.coefficients["estimate"], wanted)
    assert_close(fit.predict(frame)["mean"], design @ wanted)
    named = package.fit(TABLE[["x", "y"]].set_axis(["crs", "response"], axis=1), np.log(TABLE.zinc), method="ml")
    assert_close(named.log_likelihood, package.fit(TABLE, **KEYS, method="ml").log_likelihood)


def test_each_named_argument_is_a_key(package):
    fit = package.fit(TABLE, **QUICK)
    calls = [(package.fit, lambda **keys: package.fit(TABLE, **{**QUICK, **keys})),
             (package.variogram, lambda **keys: package.variogram(TABLE, **{**KEYS, **keys})),
             (fit.predict, lambda **keys: fit.predict(GRID, **keys)), (fit.map, lambda **keys: fit.map(GRID, **keys)),
             (fit.validate, fit.validate)]
    for function, call in calls:
        for name, parameter in inspect.signature(function).parameters.items():
            if parameter.kind == parameter.KEYWORD_ONLY and name not in ("cores", "progress"):
                with pytest.raises(package.InputError) as raised:
                    call(**{name: {"no": {"such": "key"}}})
                assert f"unknown key '{name}'" not in str(raised.value)


def test_the_link_scale_is_the_linear_predictor_of_a_glm(package):
    counts = pd.read_csv(DATA / "rongelap.csv")
    fit = package.fit(counts, coordinates=["x", "y"], response="count", family="poisson", offset="log(seconds)",
                      fields="none", method="ml")
    found = fit.predict(counts, scale="link")
    assert_close(found["mean"], np.log(counts.seconds * counts["count"].sum() / counts.seconds.sum()))
    assert_close(found["sd"], counts["count"].sum()**-0.5, rtol=1e-4)


def borehole(count, seed):
    inputs = np.random.default_rng(seed).uniform([0.05, 100, 63070, 990, 63.1, 700, 1120, 9855],
                                                 [0.15, 50000, 115600, 1110, 116, 820, 1680, 12045], (count, 8))
    radius, reach, upper, head, lower, foot, length, conductivity = inputs.T
    spread = np.log(reach / radius)
    return inputs, 2 * np.pi * upper * (head - foot) / (
        spread * (1 + upper / lower) + 2 * length * upper / (radius**2 * conductivity))


def test_the_regressor_emulates_inputs_in_unlike_units_and_names_the_inert_ones(package):
    regressor = importlib.import_module("whittle.sklearn").MaternRegressor
    places, truth = borehole(500, 2)
    for keys in ({}, {"covariance": "gaussian"}, {"smoothness": 2.5, "lengths": "per-input"}):
        fitted = regressor(**keys).fit(*borehole(160, 1))
        assert np.std(fitted.predict(places) - truth) < 0.02 * np.std(truth)
    doubt = next(text for text in fitted.fit_.warnings if "do not identify" in text)
    assert "range_2, range_3" in doubt and "range_1" not in doubt


def test_the_regressor_gives_the_covariance_of_dense_kriging_and_draws_from_it(package):
    points = np.random.default_rng(1).uniform(0, 10, (46, 2))
    values, prior = dense.field(points[:40], 1, range=8), dense.matern(points, points, range=8) + 0.01 * np.eye(46)
    options = {"trend": "none", "fix": {"range": 8, "ratio": 1, "sd": 1, "noise_sd": 0.1}}
    fitted = importlib.import_module("whittle.sklearn").MaternRegressor(options=options).fit(points[:40], values)
    weights = np.linalg.solve(prior[:40, :40], prior[:40, 40:])
    wanted = prior[40:, 40:] - prior[40:, :40] @ weights
    mean, covariance = fitted.predict(points[40:], return_cov=True)
    sds = np.sqrt(np.diag(wanted))
    assert_close(mean, weights.T @ values)
    assert_close(np.diag(covariance), sds**2)
    draws = fitted.sample_y(points[40:], 20000)
    for found in (covariance, np.cov(draws)):
        assert_close((found - wanted) / np.outer(sds, sds), 0, atol=4 * np.sqrt(2 / 20000))
    assert_equal(fitted.sample_y(points[40:], 3, 5), fitted.sample_y(points[40:], 3, 5))


def test_the_regressor_takes_a_categorical_as_a_factor(package):
    frame = TABLE[["x", "y"]].assign(flood=pd.Categorical(TABLE.ffreq, [2, 3, 1]))
    fitted = importlib.import_module("whittle.sklearn").MaternRegressor(covariates=["flood"])
    fitted.fit(frame, np.log(TABLE.zinc))
    wanted = package.fit(TABLE, **KEYS, method="reml", covariates=["factor(ffreq)"]).predict(TABLE[::40])
    assert_close(fitted.predict(frame[::40].astype({"flood": int})), wanted["mean"], rtol=1e-3)
    with pytest.raises(package.InputError, match="unknown"):
        fitted.predict(frame[:2].assign(flood=7))
