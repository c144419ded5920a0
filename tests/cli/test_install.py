"""What `cmake --install` and CPack give, used away from the checkout."""
import subprocess

import pytest

from harness import BUILD, ENVIRONMENT, load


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


def test_the_debian_package_names_its_dependencies_and_runs(tmp_path):
    call("cpack", "--config", BUILD / "CPackConfig.cmake", "-B", tmp_path, cwd=tmp_path)
    (package,) = tmp_path.glob("whittle_*.deb")
    depends = call("dpkg-deb", "--field", package, "Depends", cwd=tmp_path)
    for name in ["libpetsc", "libhdf5", "libproj", "libgeotiff", "libyaml-cpp", "openmpi-bin"]:
        assert name in depends
    call("dpkg-deb", "--extract", package, "root", cwd=tmp_path)
    usr = tmp_path / "root" / "usr"
    few = ["--set", "models.isotropic.samples=200", "--set", "models.anisotropic.samples=200", "--set", "predict.draws=10"]
    call(usr / "bin" / "whittle", "run", usr / "share" / "whittle" / "configs" / "meuse.yaml", *few, cwd=tmp_path)
    assert 0.3 < load(tmp_path / "meuse.h5")["/models/anisotropic/validation/rmse"] < 0.45
