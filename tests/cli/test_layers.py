"""The check of the layers passes on the source, and fails on each kind of breach."""

import subprocess
import sys

import pytest

from harness import ROOT


def check(folder):
    return subprocess.run([sys.executable, ROOT / "jobs" / "check_layers.py", folder], capture_output=True, text=True)


def test_the_source_keeps_its_layers():
    assert check(ROOT / "src").returncode == 0


@pytest.mark.parametrize("file, line, reason", [
    ("model/a.cpp", '#include "io/table.hpp"', "model may not include io"),
    ("model/a.cpp", "#include <fstream>", "in memory"),
    ("solver/a.cpp", "MPI_Barrier(MPI_COMM_WORLD);", "take a communicator"),
    ("analyses/a.cpp", '#include "config/yaml/setting.hpp"', "YAML ends at config"),
    ("config/a.hpp", "#include <yaml-cpp/yaml.h>", "YAML ends at config"),
    ("report/a.cpp", 'result.number(Path("/modles"));', "results/paths.hpp"),
    ("model/a.cpp", "if (type == spde_solver()) return;", "ask the solver"),
    ("whittle/a.hpp", "#include <fmt/core.h>", "standard library"),
    ("utilities/a.cpp", "", "no place in the order"),
])
def test_a_breach_is_named(tmp_path, file, line, reason):
    (tmp_path / file).parent.mkdir()
    (tmp_path / file).write_text(line + "\n")
    run = check(tmp_path)
    assert run.returncode == 1 and run.stdout.startswith(file) and reason in run.stdout
