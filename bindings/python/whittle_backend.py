"""Builds wheels and the source archive (PEP 517 and 660) by the standard library alone, which needs no network."""
from __future__ import annotations

import base64
import hashlib
import io
import re
import stat
import subprocess
import sysconfig
import tarfile
import tempfile
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
PACKAGE = ROOT / "bindings" / "python" / "whittle"
PROGRAM = "whittle-engine"
BUILT = ("libwhittle.so.0", PROGRAM)
SOURCES = ["CMakeLists.txt", "README.md", "pyproject.toml", "cmake", "src", "jobs/packages", "bindings/python",
           "bindings/build-engine.sh"]
VERSION = re.findall(r"\n  VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text(encoding="utf-8"))[0]
METADATA = f"""Metadata-Version: 2.1
Name: whittle
Version: {VERSION}
Summary: Anisotropic Matern Gaussian fields: fits, validation, maps and simulation
Requires-Python: >=3.9
Requires-Dist: numpy
Requires-Dist: pandas
Provides-Extra: all
Requires-Dist: cloudpickle; extra == "all"
Requires-Dist: matplotlib; extra == "all"
Requires-Dist: geopandas; extra == "all"
Requires-Dist: scikit-learn; extra == "all"
""".encode()


def record_line(name: str, content: bytes) -> str:
    digest = base64.urlsafe_b64encode(hashlib.sha256(content).digest()).rstrip(b"=").decode()
    return f"{name},sha256={digest},{len(content)}\n"


def build_engine(folder: Path) -> None:
    subprocess.run(["sh", ROOT / "bindings" / "build-engine.sh", folder, PROGRAM], check=True)


def build_wheel(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    with tempfile.TemporaryDirectory() as folder:
        build_engine(Path(folder))
        paths = [*sorted(PACKAGE.glob("*.*")), *Path(folder).iterdir()]
        return write_wheel(wheel_directory, {f"whittle/{path.name}": path.read_bytes() for path in paths})


def build_editable(wheel_directory: str, config_settings: object = None, metadata_directory: object = None) -> str:
    build_engine(PACKAGE)
    return write_wheel(wheel_directory, {"whittle.pth": bytes(PACKAGE.parent) + b"\n"})


def write_wheel(wheel_directory: str, files: dict[str, bytes]) -> str:
    tag = "py3-none-" + re.sub(r"[-.]", "_", sysconfig.get_platform())
    info = f"whittle-{VERSION}.dist-info"
    files[f"{info}/METADATA"] = METADATA
    files[f"{info}/WHEEL"] = f"Wheel-Version: 1.0\nGenerator: whittle\nRoot-Is-Purelib: false\nTag: {tag}\n".encode()
    files[f"{info}/RECORD"] = ("".join(record_line(*file) for file in files.items()) + f"{info}/RECORD,,\n").encode()
    name = f"whittle-{VERSION}-{tag}.whl"
    with zipfile.ZipFile(Path(wheel_directory) / name, "w") as wheel:
        for path, content in files.items():
            entry = zipfile.ZipInfo(path)
            entry.external_attr = (stat.S_IFREG | (0o755 if path.endswith(PROGRAM) else 0o644)) << 16
            wheel.writestr(entry, content, zipfile.ZIP_DEFLATED)
    return name


def build_sdist(sdist_directory: str, config_settings: object = None) -> str:
    top = f"whittle-{VERSION}"
    with tarfile.open(Path(sdist_directory) / f"{top}.tar.gz", "w:gz") as archive:
        for source in SOURCES:
            archive.add(ROOT / source, f"{top}/{source}", filter=lambda each: None
                        if Path(each.name).name in ("__pycache__", *BUILT) else each)
        entry = tarfile.TarInfo(f"{top}/PKG-INFO")
        entry.size = len(METADATA)
        archive.addfile(entry, io.BytesIO(METADATA))
    return f"{top}.tar.gz"
