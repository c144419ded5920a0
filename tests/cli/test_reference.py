"""Values from an independent dense implementation, gstat and geoR, and targets. See tests/reference/README.md."""
import json

import numpy as np
import pytest

from harness import ROOT, SHARED, needs_shared

KINDS = ["fixed", "bayes", "ml", "variogram", "study", "image", "space", "family", "varying", "answers", "terms"]
SHIPPED = sorted((ROOT / "tests" / "reference").glob("*.yaml"))


def unshipped_cases():
    """Without their folder the names are unknown, so one case that skips stands for them all."""
    if not SHARED.is_dir():
        return [SHARED / "reference" / "unshipped.yaml"]
    shipped = {path.name for path in SHIPPED}
    found = (path for kind in KINDS for path in (SHARED / "reference").glob(f"{kind}-*.yaml"))
    return sorted(path for path in found if path.name not in shipped)


def meets(found, demand):
    found = np.ravel(found)
    if not found.size:
        return False
    if set(demand) == {"at_most"}:
        return np.isfinite(found).all() and found.max() <= demand["at_most"]
    values, tolerance = np.ravel(demand["value"]), np.ravel(demand["within"])
    return 0 < values.size <= found.size and (abs(found[: values.size] - values) <= tolerance).all()


def check(whittle, config):
    demands = json.loads(config.with_suffix(".json").read_text())
    assert demands
    result = whittle.run(config)
    misses = [
        f"{path} is {result.get(path, 'absent')}, and must meet {demand}"
        for path, demand in demands.items()
        if not meets(result.get(path, []), demand)
    ]
    assert not misses, "\n".join(misses)


@pytest.mark.parametrize("config", SHIPPED, ids=lambda path: path.stem)
def test_shipped_case(whittle, config):
    check(whittle, config)


@needs_shared
@pytest.mark.parametrize("config", unshipped_cases(), ids=lambda path: path.stem)
def test_unshipped_case(whittle, config):
    check(whittle, config)


@pytest.mark.parametrize(
    "found, demand, met",
    [
        ([[1.0, 2.4], [9.0, 9.0]], {"value": [1, 2], "within": [0.1, 0.5]}, True),
        ([1.4, 2.0], {"value": [1, 2], "within": [0.1, 0.5]}, False),
        ([1.0], {"value": [1, 1], "within": 0.1}, False),
        ([1.0], {"value": [], "within": 0.1}, False),
        ([np.nan], {"value": 1, "within": 0.1}, False),
        ([0.0, 1.0], {"at_most": 1}, True),
        ([0.0, 1.1], {"at_most": 1}, False),
        ([0.0, np.nan], {"at_most": 1}, False),
        ([], {"at_most": 1}, False),
    ],
)
def test_a_demand_is_met_only_by_the_right_numbers(found, demand, met):
    assert meets(found, demand) == met
