"""Bad input gets exit 2 and one message that names the place and the remedy."""
import numpy as np
import pytest

from harness import DATA, MEUSE

CONFIG = f"""\
data:
  file: {DATA}/meuse.csv
  coordinates: [x, y]
  response: log(zinc)
models:
  m:
    samples: 100
"""
SMALL_MESH = "models.m.mesh={boundary: [[179000, 330000], [180000, 330000], [180000, 331000]], margin: 0}"


@pytest.mark.parametrize(
    "settings, words",
    [
        (["models.m.smothness=2"], ["models.m.smothness", "did you mean 'smoothness'"]),
        (["models.m.method=rml"], ["'rml'", "did you mean"]),
        (["models.m.samples=1.5"], ["models.m.samples is '1.5'", "whole number"]),
        (["data.response=log(zink)"], ["no column 'zink'", "did you mean 'zinc'"]),
        (["data.response=lg(zinc)"], ["no function 'lg'"]),
        (["data.response=log(dist)"], ["meuse.csv, line 14", "dist = 0", "positive"]),
        (["data.response=landuse"], ["meuse.csv, line 2", "'Ah'"]),
        (["data.response=0 * zinc"], ["constant"]),
        (["data.file=nowhere.csv"], ["data.file", "nowhere.csv"]),
        (["data.subsample=156"], ["data.subsample", "3 to 155"]),
        (["models.m.covariates=[dist, 2 * dist + 1]"], ["line 6", "'2 * dist + 1'", "collinear"]),
        (["models.m.covariates=[log(zinc)]"], ["fits the response exactly"]),
        (["models.m.smoothness=estimate", "models.m.prior={smoothness: {below: 60}}"], ["prior.smoothness.below", "between"]),
        (["models.m.fix={ratio: 2}"], ["both fixed or both free"]),
        (["models.m.fix={ratio: 0.5, angle: 0}"], ["models.m.fix.ratio is '0.5'"]),
        (["models.m.prior.range={below: 10, probability: 1}"], ["between 0 and 1"]),
        (["models.m.solver=spde", "models.m.smoothness=2"], ["smoothness 1", "solver: exact"]),
        (["models.m.mesh.max_edge=0.01"], ["limit is 20000000"]),
        (["models.m.petsc={pc_factor_ordering: nd}"], ["did not use"]),
        ([SMALL_MESH], ["meuse.csv, line 2", "outside the mesh"]),
        (["predict.grid.step=0.01"], ["limit is 50000000"]),
        (["models.m.covariates=[dist]", "predict.grid=true"], ["predict.trend"]),
        (["models={a/b: {}}"], ["slash"]),
        (["study={replicates: 2, vary: {models.m.sample: [1]}}"], ["did you mean 'samples'"]),
    ],
)
def test_refusals(whittle, settings, words):
    message = whittle.refusal(CONFIG, *[part for setting in settings for part in ("--set", setting)])
    for word in words:
        assert word in message


@pytest.mark.parametrize("ranks", [1, 2, 3])
def test_one_message_on_any_number_of_ranks(whittle, ranks):
    assert "config.yaml, line 8: the key 'samples' is repeated" in whittle.refusal(CONFIG + "    samples: 200\n", ranks=ranks)
    assert "cannot read" in whittle.refusal(CONFIG.replace("meuse", "moose"), ranks=ranks)


def test_bad_input_leaves_an_earlier_result_alone(whittle):
    whittle.run(CONFIG)
    before = (whittle.folder / "result.h5").read_bytes()
    whittle("run", "config.yaml", "--output", "result.h5", "--restart", "--set", "data.response=zink", status=2)
    assert (whittle.folder / "result.h5").read_bytes() == before


def test_other_files_are_not_overwritten(whittle):
    (whittle.folder / "notes.txt").write_text("precious")
    config = whittle.config(CONFIG)
    assert "--restart" in whittle("run", config, "--output", "notes.txt", status=2).stderr
    assert "one of the inputs" in whittle("run", config, "--output", config, "--restart", status=2).stderr
    assert (whittle.folder / "notes.txt").read_text() == "precious" and config.read_text() == CONFIG


def test_repeated_places_need_noise(whittle):
    data = whittle.table(x=[0, 1, 2, 1, 4], y=[0, 1, 0, 1, 3], z=[1, 2, 3, 4, 2])
    message = whittle.refusal({"data": data, "models": {"m": {"method": "ml", "fix": {"noise_sd": 0}}}})
    assert "data.csv, line 3 and data.csv, line 5" in message


def test_a_dense_problem_beyond_memory_is_refused_at_once(whittle):
    simulate = {"domain": {"x": [0, 1], "y": [0, 1]}, "locations": 1000000, "fix": {"range": 0.1, "ratio": 1, "sd": 1, "noise_sd": 0.1}}
    message = whittle.refusal({"data": {"simulate": simulate}, "models": {"m": {"method": "ml", "solver": "exact"}}})
    assert "GB on each rank" in message and "solver: vecchia" in message


def test_a_mesh_beyond_memory_is_refused_before_it_is_made(whittle):
    model = {"mesh": {"max_edge": 0.7}, "factorisation": "batched"}
    message = whittle.refusal({"data": MEUSE, "models": {"m": model}})
    assert "GB on each rank" in message and "raise mesh.max_edge" in message


def test_a_row_that_the_trend_rests_on_is_left_out_with_a_warning(whittle):
    result = whittle.run(CONFIG, "--set", "models.m.covariates=[factor(landuse)]", "--set", "validate.method=loo")
    assert 0 < np.isnan(result["/models/m/validation/mean"]).sum() < 10 and np.isfinite(result["/models/m/validation/crps"])
    assert "cannot be predicted from the others" in whittle.last.stderr


def test_command_line(whittle):
    assert whittle("--version").stdout.startswith("whittle 0.")
    assert "--time-limit" in whittle("run", "--help").stdout
    for arguments in ([], ["frobnicate"], ["run"], ["run", "a.yaml", "--shard", "3/3"], ["run", "a.yaml", "--time-limit", "soon"], ["show", "nothing.h5"]):
        assert whittle(*arguments, status=2).stderr.startswith("error: ")
