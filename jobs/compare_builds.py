#!/usr/bin/python3
"""Runs the shipped configs with two builds, such as a release and this one, and compares their results and times.

Studies are cut to two replicates of their first scenario. Configs whose data is not in the folder, or that
the earlier build refuses, are passed over.
The status is 1 if a path is lost or changes its shape, a text changes, or a number moves by more than the tolerance.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import yaml  # type: ignore[import]

from bench_runs import CONFIGS, ROOT, Bench


def data_sets(result: h5py.File) -> dict[str, Any]:
    found: dict[str, Any] = {}

    def visit(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith("run/"):
            found[name] = np.asarray(item[()])

    result.visititems(visit)
    return found


def gap(old: Any, new: Any) -> float:
    """The largest change, as a share of the largest value. Infinite if anything but finite numbers differs."""
    if new is None or old.shape != new.shape:
        return np.inf
    if old.dtype.kind != "f":
        return 0 if old.tolist() == new.tolist() else np.inf
    finite = np.isfinite(old)
    if not np.array_equal(old[~finite], new[~finite], equal_nan=True) or not np.isfinite(new[finite]).all():
        return np.inf
    change = np.max(np.abs(old[finite] - new[finite]), initial=0)
    return float(change / np.max(np.abs(old[finite]), initial=1e-300))


def settings_for(config: dict[str, Any], data: Path) -> list[str] | None:
    """None if it needs a file that is not there."""
    settings = []
    if "study" in config:
        first = {key: values[:1] for key, values in config["study"].get("vary", {}).items()}
        settings += ["study.replicates=2", f"study.vary={json.dumps(first)}"]
    if "satellite_train.csv" in str(config):
        file = data / "satellite_train.csv"
        return [f"data.file={file}", f"predict.file={file}"] if file.exists() else None
    lacks_data = "norway" in str(config)
    return None if lacks_data and not (data / "norway.csv").exists() else settings


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("earlier", type=Path, help="the program to compare with")
    parser.add_argument("patterns", nargs="*", default=["*"], help="which configs, such as 'classical/*'")
    parser.add_argument("--program", type=Path, default=ROOT / "build" / "whittle")
    parser.add_argument("--data", type=Path, default=CONFIGS / "data", help="the folder of data that is not shipped")
    parser.add_argument("--repeats", type=int, default=1, help="turns for each build; its best time counts")
    parser.add_argument("--tolerance", type=float, default=1e-4)
    given = parser.parse_args()
    data = given.data.resolve()
    worst = []
    with tempfile.TemporaryDirectory() as folder:
        configs = Path(shutil.copytree(CONFIGS, Path(folder, "configs")))
        for file in data.glob("*.csv"):
            if not (configs / "data" / file.name).exists():
                (configs / "data" / file.name).symlink_to(file)
        benches = [Bench(program.resolve(), data, Path(tempfile.mkdtemp(dir=folder)))
                   for program in (given.earlier, given.program)]
        for path in sorted({path for pattern in given.patterns for path in configs.rglob(pattern + ".yaml")}):
            name = path.relative_to(configs)
            settings = settings_for(yaml.safe_load(path.read_text()), data)
            if settings is None:
                print(f"{name}: passed over, since its data is missing")
                continue
            if subprocess.run([given.earlier, "check", path, *(f"--set={each}" for each in settings)],
                              capture_output=True).returncode:
                print(f"{name}: passed over, since the earlier build refuses it")
                continue
            turns = [[bench.run(path, *settings) for bench in benches] for _ in range(given.repeats)]
            before, after = (min(turn[k].seconds for turn in turns) for k in (0, 1))
            old, new = (data_sets(outcome.result) for outcome in turns[0])
            change, where = max((gap(values, new.get(key)), key) for key, values in old.items())
            worst.append(change)
            print(f"{name}: {before:.2f} s, then {after:.2f} s ({after / before:.2f} times); "
                  f"largest change {change:.0e}{' in /' + where if change else ''}", flush=True)
    return 0 if worst and max(worst) <= given.tolerance else 1


if __name__ == "__main__":
    sys.exit(main())
