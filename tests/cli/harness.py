"""Runs the built program as a user would, and reads its results."""
import os
import subprocess
from fnmatch import fnmatchcase
from pathlib import Path

import h5py
import numpy as np
import pytest
import yaml

ROOT = Path(__file__).resolve().parents[2]
BUILD = Path(os.environ.get("WHITTLE_BUILD", ROOT / "build"))
PROGRAM = BUILD / "whittle"
DATA = ROOT / "configs" / "data"
# Reference values and data that may not be redistributed live beside the checkout.
SHARED = ROOT.parent / "shared"
ENVIRONMENT = {
    **os.environ,
    "OMPI_ALLOW_RUN_AS_ROOT": "1",
    "OMPI_ALLOW_RUN_AS_ROOT_CONFIRM": "1",
    "OMPI_MCA_rmaps_base_oversubscribe": "1",
    "OMPI_MCA_hwloc_base_binding_policy": "none",
    "OMPI_MCA_mpi_yield_when_idle": "1",
    "OMPI_MCA_odls_base_sigkill_timeout": "0",
    "OMPI_MCA_pml": "ob1",
}
MEUSE = {"file": str(DATA / "meuse.csv"), "coordinates": ["x", "y"], "response": "log(zinc)"}

# tests/CMakeLists.txt lists the files that use this mark.
needs_shared = pytest.mark.needs_shared


def command(*arguments, ranks=1):
    launcher = ["mpirun", "--mca", "btl", "self,vader", "-n", str(ranks)] if ranks > 1 else []
    return launcher + [str(PROGRAM), *map(str, arguments)]


def load(path):
    """Every data set of a result, by path. Texts come as str."""
    found = {}

    def visit(name, item):
        if isinstance(item, h5py.Dataset):
            found["/" + name] = item.asstr()[()] if item.dtype.kind == "O" else item[()]

    with h5py.File(path, "r") as file:
        file.visititems(visit)
    return found


def comparable(found, wanted, nan, label):
    """Both as arrays of one shape, which hold something, and have NaN exactly where `nan` is true."""
    found, wanted = np.asarray(found), np.asarray(wanted)
    assert found.size, f"nothing to compare {label}"
    assert wanted.shape in ((), found.shape), f"shapes {found.shape} and {wanted.shape} {label}"
    wanted, nan = np.broadcast_to(wanted, found.shape), np.broadcast_to(nan, found.shape)
    assert not nan.all(), f"nothing but NaN to compare {label}"
    for side in (found, wanted):
        assert np.array_equal(side != side, nan), f"NaN is not just where it is expected {label}: {side}"
    return found, wanted


def assert_close(found, wanted, rtol=1e-7, atol=0.0, nan=False, label=""):
    """Within atol + rtol |wanted|. Both sides are NaN where the mask `nan` is true, and finite elsewhere."""
    found, wanted = comparable(found, wanted, nan, label)
    assert not np.isinf(wanted).any(), f"no tolerance applies to infinity {label}: {wanted}"
    np.testing.assert_allclose(found, wanted, rtol=rtol, atol=atol, err_msg=label)


def assert_equal(found, wanted, nan=False, label=""):
    """Exactly. Both sides are NaN where the mask `nan` is true, and nowhere else."""
    np.testing.assert_array_equal(*comparable(found, wanted, nan, label), err_msg=label)


def assert_identical(a, b, nan=()):
    """Two results, bit for bit, outside /run. Only paths that match a glob pattern in `nan` may hold NaN."""
    paths = sorted(path for path in a if not path.startswith("/run/"))
    assert paths == sorted(path for path in b if not path.startswith("/run/"))
    numbers, unexpected = 0, []
    for path in paths:
        x, y = np.asarray(a[path]), np.asarray(b[path])
        assert x.shape == y.shape, path
        assert x.tobytes() == y.tobytes() if x.dtype.kind == "f" else x.tolist() == y.tolist(), path
        if x.dtype.kind == "f":
            numbers += np.isfinite(x).sum()
            if np.isnan(x).any() and not any(fnmatchcase(path, pattern) for pattern in nan):
                unexpected.append(path)
    assert not unexpected, f"NaN on both sides in {unexpected}"
    assert numbers, "no numbers to compare"


class Whittle:
    def __init__(self, folder):
        self.folder = folder
        self.last = None

    def __call__(self, *arguments, ranks=1, status=0, **options):
        self.last = subprocess.run(
            command(*arguments, ranks=ranks), cwd=self.folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=600, **options
        )
        assert self.last.returncode == status, self.last.stderr
        return self.last

    def config(self, content, name="config.yaml"):
        """Writes a dict, or YAML text, as a config. A path is passed through."""
        if isinstance(content, Path):
            return content
        path = self.folder / name
        path.write_text(content if isinstance(content, str) else yaml.safe_dump(content, sort_keys=False))
        return path

    def table(self, name="data.csv", **columns):
        """Writes columns as CSV, and returns a `data` section for x, y and z."""
        rows = zip(*columns.values())
        lines = [",".join(columns)] + [",".join(v if isinstance(v, str) else repr(float(v)) for v in row) for row in rows]
        (self.folder / name).write_text("\n".join(lines) + "\n")
        return {"file": name, "coordinates": ["x", "y"], "response": "z"}

    def run(self, config, *arguments, ranks=1, output="result.h5"):
        """Runs a config afresh, and returns its result."""
        self("run", self.config(config), "--output", output, "--restart", *arguments, ranks=ranks)
        return load(self.folder / output)

    def refusal(self, config, *arguments, ranks=1):
        """Runs a config that must be refused with one message and no output. Returns the message."""
        self("run", self.config(config), "--output", "refused.h5", *arguments, ranks=ranks, status=2)
        errors = [line for line in self.last.stderr.splitlines() if line.startswith("error: ")]
        assert len(errors) == 1, self.last.stderr
        assert not list(self.folder.glob("refused.h5*"))
        return errors[0]
