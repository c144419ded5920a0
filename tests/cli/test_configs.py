"""Every shipped config runs, at a small size."""
import shutil

import numpy as np
import pytest
import yaml

from harness import ROOT, SHARED, needs_shared

PATHS = sorted((ROOT / "configs").rglob("*.yaml"))
UNSHIPPED = [path for path in PATHS if "not shipped" in path.read_text()]
CONFIGS = [pytest.param(path, marks=[needs_shared] if path in UNSHIPPED else []) for path in PATHS]


def small(config):
    settings = ["predict.draws=10"] if "predict" in config else []
    if "validate" in config:
        settings.append("validate.draws=20")
    if "study" in config:
        varied = {key: values[:1] for key, values in config["study"].get("vary", {}).items()}
        settings += ["study.replicates=2", f"study.vary={yaml.safe_dump(varied, default_flow_style=True)}"]
        if len(config["study"].get("scenarios", [])) > 10:
            settings.append("study.scenarios=[{}]")
    if "data" in config:
        settings += [f"models.{name}.samples=200" for name, model in config.get("models", {}).items() if model.get("method", "bayes") == "bayes" and "call" not in model]
    return settings


@pytest.mark.parametrize("path", CONFIGS, ids=lambda path: str(path.relative_to(ROOT / "configs")))
def test_config_runs(whittle, path):
    copy = whittle.folder / "configs"
    shutil.copytree(ROOT / "configs", copy)
    for file in SHARED.glob("data/*.csv"):
        if path in UNSHIPPED and not (copy / "data" / file.name).exists():
            (copy / "data" / file.name).symlink_to(file)
    settings = small(yaml.safe_load(path.read_text()))
    if path.name.startswith("satellite"):
        rows = np.loadtxt(copy / "data" / "satellite_train.csv", delimiter=",", skiprows=1)
        x, y, temp = rows[(abs(rows[:, 0] - 250) < 12) & (abs(rows[:, 1] - 100) < 12)].T
        whittle.table("corner.csv", x=x, y=y, temp=temp)
        settings += ["data.file=corner.csv", "predict.file=corner.csv"]
    if path.name.startswith("cod"):
        lines = (copy / "data" / "pcod_grid.csv").read_text().splitlines(keepends=True)
        (whittle.folder / "cells.csv").write_text("".join(lines[::20]))
        settings += ["data.subsample=300", "predict.time=[2017]", "predict.file=cells.csv"]
    if path.parent.name in ("spaces", "varying"):
        settings += ["data.subsample=400", "validate.folds=2"]
    result = whittle.run(copy / path.relative_to(ROOT / "configs"), *[f"--set={setting}" for setting in settings])
    assert not [name for name in result if name.endswith("/failure")]
    assert whittle.last.stdout.strip()
