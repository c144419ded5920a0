"""What `cmake --install` and CPack give, used away from the checkout."""
import subprocess

import numpy as np
import pytest

from harness import BUILD, ENVIRONMENT, assert_close, load


def call(*words, cwd):
    done = subprocess.run(list(map(str, words)), cwd=cwd, env=ENVIRONMENT, capture_output=True, text=True, timeout=600)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def test_find_package_builds_the_example_against_a_moved_prefix(tmp_path):
    call("cmake", "--install", BUILD, "--prefix", tmp_path / "first", cwd=tmp_path)
    prefix = (tmp_path / "first").rename(tmp_path / "moved")
    shared = prefix / "share" / "whittle"
    assert {path.suffix for path in (shared / "jobs").iterdir()} == {".sbatch", ".sh"}
    call("cmake", "-S", shared / "examples" / "library", "-B", "example", f"-DCMAKE_PREFIX_PATH={prefix}", cwd=tmp_path)
    call("cmake", "--build", "example", cwd=tmp_path)
    (tmp_path / "c.yaml").write_text(
        f"data: {{file: {shared}/configs/data/meuse.csv, coordinates: [x, y], response: log(zinc)}}\nmodels: {{m: {{method: ml, anisotropy: false}}}}\n"
    )
    name, value = call(tmp_path / "example" / "ranges", "c.yaml", "library.h5", cwd=tmp_path).split()
    call(prefix / "bin" / "whittle", "run", "c.yaml", cwd=tmp_path)
    assert (name, float(value)) == ("m", pytest.approx(load(tmp_path / "c.h5")["/models/m/estimate/range"], rel=1e-5))
    assert str(prefix) in call("ldd", prefix / "bin" / "whittle", cwd=tmp_path)

    ends = np.loadtxt(call(tmp_path / "example" / "own_parts", cwd=tmp_path).splitlines(), usecols=(2, 3))
    assert (ends[:, 0] < [1.5, 1, 1]).all() and (ends[:, 1] > [1.5, 1, 1]).all() and (ends[:, 1] < 4 * ends[:, 0]).all()
    angle, _, _, *rows = call(tmp_path / "example" / "arrays", "fit.h5", cwd=tmp_path).splitlines()
    assert float(angle.split()[1].rstrip(",")) == pytest.approx(45, abs=5)
    x, y, mean, sd, truth = np.loadtxt(rows).T
    assert len(x) == 3 and (abs(mean - truth) < 3 * sd).all() and (sd < 0.1).all()
    np.savetxt(tmp_path / "places.csv", np.column_stack([x, y]), delimiter=",", header="x,y", comments="")
    call(prefix / "bin" / "whittle", "predict", "fit.h5", "--at", "places.csv", "--output", "map.h5", cwd=tmp_path)
    assert_close(load(tmp_path / "map.h5")["/models/model/prediction/mean"], mean, rtol=1e-5)
    call(prefix / "bin" / "whittle", "report", "map.h5", "--to", "map.html", cwd=tmp_path)


def test_the_debian_package_names_its_dependencies_and_runs(tmp_path):
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path, cwd=tmp_path)
    (package,) = tmp_path.glob("whittle_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends", cwd=tmp_path)
    for name in ["libpetsc", "libhdf5", "libproj", "libgdal", "libyaml-cpp", "openmpi-bin"]:
        assert name in depends
    call("dpkg-deb", "--extract", package, "root", cwd=tmp_path)
    usr = tmp_path / "root" / "usr"
    few = ["--set", "models.isotropic.samples=200", "--set", "models.anisotropic.samples=200", "--set", "predict.draws=10"]
    call(usr / "bin" / "whittle", "run", usr / "share" / "whittle" / "configs" / "meuse.yaml", *few, cwd=tmp_path)
    assert 0.3 < load(tmp_path / "meuse.h5")["/models/anisotropic/validation/rmse"] < 0.45
