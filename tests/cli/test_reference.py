"""Values from an independent dense implementation, gstat and geoR."""
import subprocess

import pytest

from harness import ENVIRONMENT, PROGRAM, SHARED, needs_shared


@needs_shared
@pytest.mark.parametrize("cases", ["fixed-*", "bayes-*", "ml-*", "variogram-*", "study-*"])
def test_reference_cases(cases):
    run = subprocess.run([SHARED / "check-reference", PROGRAM, cases], env=ENVIRONMENT, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout + run.stderr
