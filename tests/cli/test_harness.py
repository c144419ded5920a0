"""What the other tests rest on: comparisons that cannot pass on nothing, and the exit status of a skip."""
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

from harness import assert_close, assert_equal, assert_identical

GAP = [1.0, np.nan]


@pytest.mark.parametrize("compare", [assert_close, assert_equal])
@pytest.mark.parametrize(
    "found, wanted, nan",
    [
        (GAP, GAP, False),
        (GAP, GAP, [True, False]),
        (GAP, [1.0, 2.0], [False, True]),
        (GAP, [2.0, np.nan], [False, True]),
        ([1.0, 2.0], [1.0, 2.0], [False, True]),
        (np.nan, np.nan, True),
        ([], [], False),
        ([], 1.0, False),
        (1.0, [], False),
        ([[1.0], [1.0]], [1.0, 1.0], False),
    ],
)
def test_arrays_agree_only_on_numbers_and_on_expected_gaps(compare, found, wanted, nan):
    compare(GAP, GAP, nan=[False, True])
    with pytest.raises(AssertionError):
        compare(found, wanted, nan=nan)


def test_infinity_is_close_to_nothing():
    with pytest.raises(AssertionError, match="infinity"):
        assert_close([1, np.inf], [1, np.inf])


def test_results_are_identical_only_on_numbers_and_on_expected_gaps():
    result = {"/a": 0.0, "/m/b": GAP}
    assert_identical({**result, "/run/seconds": 1.0}, result, nan=["/m/*"])
    for a, b, nan in [
        (result, result, []),
        (result, result, ["/a"]),
        (result, {**result, "/a": -0.0}, ["/m/*"]),
        ({"/a": np.nan}, {"/a": np.nan}, ["/a"]),
        ({"/run/seconds": 1.0}, {"/run/seconds": 1.0}, []),
    ]:
        with pytest.raises(AssertionError):
            assert_identical(a, b, nan=nan)


SKIPS = "@pytest.mark.needs_shared\ndef test_skips(): assert False\n"


@pytest.mark.parametrize(
    "tests, status",
    [
        ("def test_passes(): assert True", 0),
        (SKIPS + "def test_passes(): assert True", 77),
        (SKIPS + "def test_fails(): assert False", 1),
        (SKIPS + "def test_cannot_start(no_such_fixture): assert True", 1),
        ("pytest.skip('all of it', allow_module_level=True)", 77),
        ("@pytest.mark.parametrize('case', [])\ndef test_nothing(case): assert True", 2),
    ],
    ids=["pass", "skip", "failure", "error", "module", "no-cases"],
)
def test_a_skip_has_its_own_status_unless_something_failed(tmp_path, tests, status):
    folder = tmp_path / "clone" / "tests" / "cli"
    folder.mkdir(parents=True)
    for name in ("conftest.py", "harness.py", "pytest.ini"):
        shutil.copy(Path(__file__).with_name(name), folder)
    (folder / "test_it.py").write_text("import pytest\n" + tests)
    command = [sys.executable, "-B", "-m", "pytest", "--skip-status=77", folder / "test_it.py"]
    run = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=120)
    assert run.returncode == status, run.stdout + run.stderr
