"""What each format version wrote still opens, whole. Never regenerate these files: add a folder for a new version."""
import shutil

import pytest

from harness import ROOT, assert_equal, load

VERSIONS = sorted((ROOT / "tests" / "stored").glob("format-*"))


@pytest.fixture(params=VERSIONS, ids=lambda folder: folder.name)
def stored(request, whittle):
    shutil.copytree(request.param, whittle.folder, dirs_exist_ok=True)
    return whittle


def test_results_are_shown(stored):
    assert "major_range" in stored("show", "single.h5").stdout
    assert "4 replicates" in stored("show", "study.h5").stdout
    assert "already finished" in stored("run", "single.yaml").stderr


@pytest.mark.parametrize("output", ["study.h5", "unfinished.h5"])
def test_a_study_goes_on_from_its_result_or_its_journal(stored, output):
    before = load(stored.folder / "study.h5")
    stored("run", "study.yaml", "--output", output, "--set", "study.replicates=6")
    after = load(stored.folder / output)
    assert after["/run/replicates_computed"] == 2
    paths = [path for path in before if path.startswith(("/models/", "/truth/"))]
    assert {"/models/m/log_likelihood", "/truth/range"} <= set(paths)
    # The first four replicates are read back, not computed again, so they are exact on any processor.
    for path in paths:
        assert_equal(after[path][:, :4], before[path], label=path)
