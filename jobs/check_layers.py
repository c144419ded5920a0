#!/usr/bin/python3
"""Checks that the folders of src include in one direction, and keep to their own libraries.

Usage: check_layers.py [SRC]
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

CORE = ["numerics", "linalg", "geometry", "parallel", "field", "solver", "inference", "prediction", "imaging",
        "checks", "model"]
FILES = ["io", "results", "report"]
PROGRAM = ["calls", "config", "analyses", "study", "cli", "host"]
# A folder may include itself and those before it. The first holds the public headers.
ORDER = ["whittle", *CORE, *FILES, *PROGRAM]


class Rule(NamedTuple):
    """Code that matches `pattern` may stand only in files whose paths start with one of `homes`."""

    pattern: str
    homes: list[str]
    reason: str


def folders(names: list[str]) -> list[str]:
    return [name + "/" for name in names]


RULES = [
    Rule(r'#include (<yaml-cpp/|"config/yaml/)', ["config/yaml/"], "YAML ends at config: use a typed specification"),
    Rule(r"#include <(hdf5\.h|fstream|filesystem|iostream)>", ["whittle/", *folders(FILES + PROGRAM)],
         "the core works in memory"),
    Rule(r"\bMPI_(COMM_WORLD|Init\(|Finalize\()", ["cli/"], "only the program owns MPI: take a communicator"),
    Rule(r'Path\((fmt::format\()?"|"/(models|data|prediction|summary|study|run|truth|image|variogram)\b',
         ["results/paths.hpp"], "result paths are spelt in results/paths.hpp"),
    Rule(r"\b(exact|spde|vecchia|fieldless)_solver\(\)", ["solver/", "whittle/"],
         "ask the solver, not which one it is"),
    Rule(r"#include <(gdal|ogr_|cpl_)", ["io/gdal/"],
         "a build may lack GDAL: go through io/image.hpp or io/vector_file.hpp"),
    Rule(r'#include "solver/spde/', ["solver/spde/"], "ask the solver, not which one it is"),
]


def faults_in(name: str, text: str) -> Iterator[str]:
    folder = name.split("/")[0]
    if folder not in ORDER:
        yield f"{name}: the folder {folder} has no place in the order"
        return
    for number, line in enumerate(text.splitlines(), 1):
        code = line.split("//")[0]
        included = re.match(r'#include "([^"/]*)', code)
        if included and included[1] not in ORDER[:ORDER.index(folder) + 1]:
            yield f"{name}:{number}: {folder} may not include {included[1]}"
        if folder == "whittle" and name != "whittle/mpi.hpp" and re.match(r"#include <.*[./]", code):
            yield f"{name}:{number}: a public header may need only the standard library"
        for rule in RULES:
            if re.search(rule.pattern, code) and not name.startswith(tuple(rule.homes)):
                yield f"{name}:{number}: {rule.reason}"


def twice_defined(files: list[Path]) -> Iterator[str]:
    """The linker takes two classes of one name for one, and says nothing."""
    homes: dict[str, Path] = {}
    for file in files:
        if file.suffix != ".hpp" or file.name == "paths.hpp":
            continue
        for name in re.findall(r"^(?:class|struct) (\w+)(?: final)? [{:]", file.read_text(), re.MULTILINE):
            if homes.setdefault(name, file) != file:
                yield f"{file}: {name} is also defined in {homes[name]}"


def main() -> int:
    source = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parents[1] / "src"
    files = sorted(source.rglob("*.?pp"))
    faults = [fault for file in files for fault in faults_in(file.relative_to(source).as_posix(), file.read_text())]
    faults += twice_defined(files)
    print("\n".join(faults) or f"the layers hold in {len(files)} files")
    return 1 if faults or not files else 0


if __name__ == "__main__":
    sys.exit(main())
