"""What each released program stored opens, resumes, grows and merges. tests/stored/README.md describes the files."""
import shutil
import subprocess
import tarfile
from functools import cache

import numpy as np
import pytest

from harness import ROOT, assert_close, assert_equal, command, load

STORED = ROOT / "tests" / "stored"
RELEASES = sorted(folder.name for folder in STORED.glob("*.*.*"))
MIXED = "versions of whittle"
load_once = cache(load)


def cases(*names):
    """Each release with each of these configs that it has."""
    return [(release, name) for release in RELEASES for name in names if (STORED / release / f"{name}.yaml").exists()]


SINGLES = cases("analysis", "image", "fields", "layers", "counts")
STUDIES = cases("subsamples", "simulated", "degraded", "totals")


@pytest.fixture(scope="module")
def unpacked(tmp_path_factory):
    root = tmp_path_factory.mktemp("releases")
    for release in RELEASES:
        shutil.copytree(STORED / release, root / release, ignore=shutil.ignore_patterns("*.xz"))
        with tarfile.open(STORED / release / "files.tar.xz") as archive:
            for member in archive:
                (root / release / member.name).write_bytes(archive.extractfile(member).read())
    return root


@pytest.fixture
def stored(whittle, unpacked, release):
    """The program, in a copy of the folder that this release worked in."""
    shutil.copytree(unpacked / release, whittle.folder, dirs_exist_ok=True)
    return whittle


@pytest.fixture
def original(unpacked, release):
    """Reads a result as this release wrote it."""
    return lambda name: load_once(unpacked / release / name)


@cache
def current_version():
    return subprocess.check_output(command("--version"), text=True).split()[-1]


def shards(name):
    return [f"{name}.shard-{index}-of-2.h5" for index in (0, 1)]


def assert_kept(after, before, where, there=np.s_[:, :]):
    """Replicates `there` of `before` are `where` in `after`, bit for bit. Later axes may have gained padding."""
    paths = [path for path in before if path.startswith(("/models/", "/truth/"))]
    numbers = 0
    for path in paths:
        old = before[path][there]
        new = after[path][where][tuple(map(slice, old.shape))]
        assert new.shape == old.shape, path
        if old.dtype.kind == "f":
            known = ~np.isnan(old)
            assert np.array_equal(~np.isnan(new), known) and new[known].tobytes() == old[known].tobytes(), path
            numbers += known.sum()
        else:
            assert new.tolist() == old.tolist(), path
    assert numbers


def assert_none_failed(study):
    for model in study["/study/models"]:
        assert_equal(study[f"/summary/{model}/failed"], 0, label=model)


def assert_mixed(stored, study, old, old_count, new_count):
    """The last command and its result both say that two versions made these replicates."""
    assert MIXED in stored.last.stderr
    counts = dict(zip(study["/study/versions/name"], study["/study/versions/replicates"]))
    assert counts == {old: old_count, current_version(): new_count}


def assert_refused(stored, name, output, *arguments, naming):
    """Running on stored work is refused for none but the files in `naming`, and leaves that work as it was."""
    (work,) = stored.folder.glob(f"{output}*")
    before = work.read_bytes()
    message = stored("run", f"{name}.yaml", "--output", output, *arguments, status=2).stderr
    assert "different run" in message
    changes = message.split("What changed:")[1]
    named = {file.name for file in stored.folder.iterdir() if f"/{file.name}" in changes}
    assert named and named <= set(naming), message
    assert work.read_bytes() == before


@pytest.mark.parametrize("release, name", SINGLES + STUDIES + cases("codes"))
def test_a_result_is_shown_exported_and_reported(stored, original, name):
    result = original(f"{name}.h5")
    models = {path.split("/")[2] for path in result if path.startswith("/models/")}
    shown = stored("show", f"{name}.h5")
    assert MIXED not in shown.stderr
    stored("export", f"{name}.h5", "--to", "exported")
    tables = "".join(table.read_text() for table in (stored.folder / "exported").glob("*.csv"))
    stored("report", f"{name}.h5", "--to", "report.html")
    page = (stored.folder / "report.html").read_text()
    assert models and page.rstrip().endswith("</html>")
    for model in models:
        assert model in shown.stdout and model in tables and model in page


@pytest.mark.parametrize("release, name", SINGLES + STUDIES + cases("codes"))
def test_a_result_is_already_finished(stored, name):
    before = (stored.folder / f"{name}.h5").read_bytes()
    said = stored("run", f"{name}.yaml").stderr
    assert "already finished" in said and MIXED not in said
    assert (stored.folder / f"{name}.h5").read_bytes() == before


@pytest.mark.parametrize("release, name", STUDIES)
def test_a_study_grows(stored, original, release, name):
    before = original(f"{name}.h5")
    scenarios = before["/study/scenarios"]
    stored("run", f"{name}.yaml", "--set", "study.replicates=5")
    after = load(stored.folder / f"{name}.h5")
    assert after["/run/replicates_computed"] == scenarios
    assert_kept(after, before, np.s_[:, :4])
    assert_none_failed(after)
    assert_mixed(stored, after, release, 4 * scenarios, scenarios)
    assert MIXED in stored("show", f"{name}.h5").stderr


@pytest.mark.parametrize("release, name", STUDIES)
def test_a_study_resumes(stored, original, name):
    before = original(f"{name}.h5")
    scenarios = int(before["/study/scenarios"])
    output = f"{name}-unfinished.h5"
    # The journal holds this many replicates, all of the first scenario.
    held = {1: 1, 2: 3}[scenarios]
    assert "resuming" in stored("run", f"{name}.yaml", "--output", output).stderr
    after = load(stored.folder / output)
    assert after["/run/replicates_computed"] == 4 * scenarios - held
    assert_kept(after, before, np.s_[:1, :held], np.s_[:1, :held])
    assert_none_failed(after)
    assert_mixed(stored, after, "0.2.0 or earlier", held, 4 * scenarios - held)


@pytest.mark.parametrize("release, name", STUDIES)
def test_shards_merge(stored, original, name):
    assert MIXED not in stored("merge", *shards(name), "--output", "merged.h5").stderr
    assert_kept(load(stored.folder / "merged.h5"), original(f"{name}.h5"), np.s_[:, :])


@pytest.mark.parametrize("release, name", cases("subsamples", "degraded", "totals") + [("0.1.0", "simulated")])
def test_a_shard_merges_with_one_of_this_version(stored, release, name):
    old = shards(name)[0]
    assert MIXED not in stored("run", f"{name}.yaml", "--shard", "1/2", "--output", "new.h5").stderr
    stored("merge", old, "new.h5", "--output", "merged.h5")
    merged = load(stored.folder / "merged.h5")
    assert_kept(merged, load(stored.folder / old), np.s_[:, 0::2])
    assert_kept(merged, load(stored.folder / "new.h5"), np.s_[:, 1::2])
    assert_none_failed(merged)
    half = 2 * merged["/study/scenarios"]
    assert_mixed(stored, merged, release, half, half)


@pytest.mark.parametrize("release, name", [("0.1.0", "subsamples"), ("0.1.0", "degraded")])
def test_the_new_shard_may_come_first(stored, name):
    stored("run", f"{name}.yaml", "--shard", "0/2", "--output", "new.h5")
    assert MIXED in stored("merge", "new.h5", shards(name)[1], "--output", "merged.h5").stderr
    assert "already finished" in stored("run", f"{name}.yaml", "--output", "merged.h5").stderr


@pytest.mark.parametrize("release, name", SINGLES)
def test_an_analysis_resumes_to_what_a_fresh_run_gives(stored, name):
    """A step of the journal is either read as it was meant, or done again."""
    output = f"{name}-unfinished.h5"
    assert "resuming" in stored("run", f"{name}.yaml", "--output", output).stderr
    assert not (stored.folder / f"{output}.journal").exists()
    resumed, fresh = load(stored.folder / output), stored.run(stored.folder / f"{name}.yaml")
    assert set(resumed) == set(fresh)
    paths = [path for path in fresh if path.startswith("/models/") and np.asarray(fresh[path]).dtype.kind == "f"]
    assert paths
    for path in paths:
        # Searches that began on another processor end a little apart.
        np.testing.assert_allclose(resumed[path], fresh[path], rtol=1e-3, atol=1e-4, err_msg=path)


def assert_same_prediction(found, wanted, model):
    for part in ("mean", "sd", "sd_observation"):
        path = f"/models/{model}/prediction/{part}"
        assert_close(found[path], wanted[path], rtol=1e-6, label=path)


@pytest.mark.parametrize("release, name, places, models", [
    # That release did not store the values of covariates.
    ("0.1.0", "analysis", "places.csv", ["exact", "given", "bounded", "bayes"]),
    ("0.2.0", "analysis", "places.csv", ["exact", "given", "bounded", "bayes", "covariate"]),
    ("0.2.0", "counts", "plots.csv.gz", ["first", "second"]),
])
def test_a_fit_predicts_as_it_did(stored, original, name, places, models):
    stored("predict", f"{name}.h5", "--at", places, "--output", "new.h5", *(f"--model={model}" for model in models))
    found, wanted = load(stored.folder / "new.h5"), original(f"{name}.h5")
    for model in models:
        assert_same_prediction(found, wanted, model)


@pytest.mark.parametrize("release", ["0.2.0"])
def test_a_fit_with_rasters_predicts_as_it_did_at_places_that_have_their_values(stored):
    stored("predict", "layers.h5", "--at", "layer-places.csv", "--output", "new.h5")
    for model in ("first", "second"):
        assert_same_prediction(load(stored.folder / "new.h5"), load(stored.folder / "layers-predicted.h5"), model)


@pytest.mark.parametrize("release", ["0.2.0"])
@pytest.mark.parametrize("rows", [slice(None), slice(1, 3)], ids=["all", "some"])
def test_a_fit_whose_codes_were_renamed_as_numbers_predicts_as_it_did(stored, rows):
    wanted = load(stored.folder / "codes-predicted.h5")
    assert wanted["/data/covariates/levels/0"].tolist() == ["1.1", "2", "1001", "3700000"]
    header, *lines = (stored.folder / "coded-places.csv").read_text().splitlines()
    assert {line.split(",")[-1] for line in lines} == {"1.10", "2.0", "01001", "37E5"}
    (stored.folder / "chosen.csv").write_text("\n".join([header, *lines[rows]]) + "\n")
    stored("predict", "codes.h5", "--at", "chosen.csv", "--output", "new.h5")
    wanted = {path: values[rows] for path, values in wanted.items() if path.startswith("/models/coded/prediction/")}
    assert_same_prediction(load(stored.folder / "new.h5"), wanted, "coded")


def edit(file, old, new):
    content = file.read_bytes()
    assert old in content
    file.write_bytes(content.replace(old, new, 1))


# Each edit keeps the size of its file.
EDITS = [
    ("subsamples", "data.csv", b".1", b".2"),
    ("subsamples", "nodes.csv", b"-8,-8", b"-9,-8"),
    ("analysis", "boundary.csv", b"11.5", b"11.6"),
    ("simulated", "surface-nodes.csv", b"0.5", b"0.6"),
    ("image", "kernel.txt", b"12", b"13"),
    ("image", "scan.pgw", b"500005", b"600005"),
    ("layers", "land.dbf", b"land", b"sand"),
    ("totals", "zones.csv", b"north,0,10", b"north,1,10"),
]


@pytest.mark.parametrize("release, name, file, old, new", [
    pytest.param(release, name, file, old, new, id=f"{release}-{file}")
    for name, file, old, new in EDITS for release, _ in cases(name)
    # That release read nothing beside an image.
    if (release, file) != ("0.1.0", "scan.pgw")
])
def test_a_changed_input_is_refused_by_name(stored, name, file, old, new):
    edit(stored.folder / file, old, new)
    assert_refused(stored, name, f"{name}.h5", naming=[file])
    if name == "subsamples":
        assert_refused(stored, name, f"{name}-unfinished.h5", naming=[file])


@pytest.mark.parametrize("release", RELEASES)
def test_a_shard_with_a_changed_input_is_foreign(stored):
    edit(stored.folder / "nodes.csv", b"-8,-8", b"-9,-8")
    stored("run", "subsamples.yaml", "--shard", "1/2", "--output", "new.h5")
    message = stored("merge", shards("subsamples")[0], "new.h5", "--output", "merged.h5", status=2).stderr
    assert "foreign" in message and "nodes.csv" in message and "data.csv" not in message


@pytest.mark.parametrize("release", RELEASES)
@pytest.mark.parametrize("by, name, files", [
    ("config", "analysis", {"data.file": "data.csv", "predict.file": "places.csv"}),
    ("renaming", "analysis", {"data.file": "data.csv", "predict.file": "places.csv"}),
    ("config", "image", {"image.file": "scan.png", "image.truth": "truth.png"}),
], ids=["tables", "renamed-tables", "images"])
def test_inputs_that_have_swapped_roles_are_refused(stored, by, name, files):
    arguments = []
    if by == "config":
        arguments = [f"--set={key}={file}" for key, file in zip(files, reversed(files.values()))]
    else:
        first, second = (stored.folder / file for file in files.values())
        content = first.read_bytes()
        second.replace(first)
        second.write_bytes(content)
    output = f"{name}.h5" if by == "config" else f"{name}-unfinished.h5"
    # What lies beside an image changes its role with it.
    assert_refused(stored, name, output, *arguments, naming=[*files.values(), "scan.pgw", "scan.png.aux.xml"])


@pytest.mark.parametrize("release", RELEASES)
def test_an_input_may_be_renamed(stored):
    (stored.folder / "data.csv").rename(stored.folder / "survey.csv")
    assert "already finished" in stored("run", "subsamples.yaml", "--set", "data.file=survey.csv").stderr
