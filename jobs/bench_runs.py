"""Runs whittle for the benchmarks."""
import json
import os
import shutil
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np

ROOT = Path(__file__).resolve().parents[1]
CONFIGS = ROOT / "configs"
ENVIRONMENT = {**os.environ, "OPENBLAS_NUM_THREADS": "1", "OMPI_ALLOW_RUN_AS_ROOT": "1", "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
               "OMPI_MCA_pml": "ob1", "OMPI_MCA_btl": "self,vader"}


@dataclass
class Outcome:
    seconds: float  # Of the whole command, with start-up, reading and writing.
    result: h5py.File

    def number(self, path: str) -> float:
        return float(np.max(self.result[path]))

    def memory(self) -> str:
        return f"{self.number('/run/peak_bytes') / 1e6:.0f} MB a rank (check said {self.number('/run/predicted_bytes') / 1e6:.0f})"


@dataclass
class Bench:
    program: Path
    data: Path
    scratch: Path
    runs: int = 0
    earlier: Path | None = None  # Another build, to compare with.

    def waves(self, rows: int, side: float) -> dict[str, Any]:
        """A `data` section: a noisy wave at places scattered over a square."""
        rng = np.random.default_rng(1)
        points = rng.uniform(0, side, (rows, 2))
        path = self.scratch / f"waves-{rows}-{side:g}.csv"
        np.savetxt(path, np.column_stack([points, np.sin(points / 9).sum(axis=1) + rng.normal(0, 0.3, rows)]), "%.8g", ",", header="x,y,z", comments="")
        return {"file": str(path), "coordinates": ["x", "y"], "response": "z"}

    def written(self, config: Path | dict[str, Any]) -> Path:
        if isinstance(config, Path):
            return config
        path = self.scratch / f"{self.runs}.yaml"
        path.write_text(json.dumps(config))
        return path

    def run(self, config: Path | dict[str, Any], *settings: str, ranks: int = 1) -> Outcome:
        self.runs += 1
        output = self.scratch / f"{self.runs}.h5"
        config = self.written(config)
        launcher = ["mpirun", "-n", str(ranks)] if ranks > 1 else []
        command = [*launcher, str(self.program), "run", str(config), "--output", str(output), *(f"--set={each}" for each in settings)]
        start = time.perf_counter()
        run = subprocess.run(command, env=ENVIRONMENT, capture_output=True, text=True)
        if run.returncode:
            raise SystemExit(run.stderr)
        return Outcome(time.perf_counter() - start, h5py.File(output))


def in_r(setup: str, timed: str, answer: str) -> tuple[float, list[float]]:
    """The seconds that `timed` takes, without R's start-up or reading, and the values of `answer`."""
    script = (f"suppressMessages({{{setup}}}); s <- system.time({timed})[['elapsed']]; "
              f"cat('\\n', format(c(s, {answer}), digits = 15))")
    output = subprocess.run(["Rscript", "-e", script], env={**ENVIRONMENT, "OMP_NUM_THREADS": "1"},
                            stdout=subprocess.PIPE, text=True, check=True).stdout
    seconds, *values = map(float, output.splitlines()[-1].split())
    return seconds, values


def has_r_package(name: str) -> bool:
    """Says so if it has not."""
    command = ["Rscript", "-e", f"library({name})"]
    if shutil.which("Rscript") and subprocess.run(command, capture_output=True).returncode == 0:
        return True
    print(f"passed over, since the R package {name} is not installed")
    return False
