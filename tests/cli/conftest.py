import os
import subprocess
import sys

import pytest

# Test files run side by side, and NumPy's idle threads would spin against each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

from harness import BUILD, ROOT, SHARED, Whittle  # noqa: E402


def pytest_addoption(parser):
    parser.addoption("--skip-status", type=int, default=0, help="exit status if a test was skipped and none failed")


def pytest_collection_modifyitems(items):
    for item in items:
        if item.get_closest_marker("needs_shared") and not SHARED.is_dir():
            item.add_marker(pytest.mark.skip(reason="the reference data is not beside the checkout"))


def pytest_sessionfinish(session, exitstatus):
    status = session.config.getoption("--skip-status")
    # A module that skips while it is imported leaves no tests to collect.
    if status and exitstatus in (pytest.ExitCode.OK, pytest.ExitCode.NO_TESTS_COLLECTED):
        if session.config.pluginmanager.get_plugin("terminalreporter").stats.get("skipped"):
            session.exitstatus = status


@pytest.fixture
def whittle(tmp_path):
    """The built program, run in an empty folder."""
    return Whittle(tmp_path)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A folder with the Python package, installed from a wheel."""
    folder = tmp_path_factory.mktemp("python")
    pip, environment = [sys.executable, "-m", "pip"], {**os.environ, "WHITTLE_BUILD": str(BUILD)}
    subprocess.run([*pip, "wheel", "-q", "--no-index", "--no-deps", "-w", folder, ROOT], env=environment, check=True)
    subprocess.run([*pip, "install", "-q", "--no-index", "--no-deps", "--target", folder / "site",
                    *folder.glob("*.whl")],
                   check=True)
    sys.path.insert(0, str(folder / "site"))
    return folder / "site"
