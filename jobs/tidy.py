#!/usr/bin/python3
"""Runs clang-tidy on sources, several at a time.

Nearly all of its time goes to the standard headers, so sources with the same flags are joined into one unit. If that
unit has any fault, which may only be a clash of private names, each of its sources is checked alone.

Usage: tidy.py BUILD SOURCE...
"""
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MOST_SOURCES = 10


@dataclass
class Unit:
    flags: str
    sources: list[Path] = field(default_factory=list)
    private_names: set[str] = field(default_factory=set)
    words: set[str] = field(default_factory=set)


def private_names(text: str) -> set[str]:
    """Roughly: the last word before a bracket, a colon or an equals sign, on each line that starts a declaration."""
    hidden = "".join(re.findall(r"^namespace \{$(.*?)^\}  // namespace$", text, re.MULTILINE | re.DOTALL))
    names = re.findall(r"^(?!template|TEST|INSTANTIATE)[a-z\[A-Z].*?(\w+)(?: final)?(?:\(|\{| \{| : | =|;)", hidden,
                       re.MULTILINE)
    return set(names) | set(re.findall(r"^int (main)\(", text, re.MULTILINE))


def units_of(sources: list[Path], flags: dict[Path, str]) -> list[Unit]:
    units: list[Unit] = []
    for source in sources:
        text = source.read_text()
        names, words = private_names(text), set(re.findall(r"\w+", re.sub(r'//.*|".*"', "", text)))
        fitting = (unit for unit in units if unit.flags == flags[source] and len(unit.sources) < MOST_SOURCES
                   and not names & unit.words and not words & unit.private_names)
        unit = next(fitting, Unit(flags[source]))
        if not unit.sources:
            units.append(unit)
        unit.sources.append(source)
        unit.private_names |= names
        unit.words |= words
    return units


def findings(source: Path, flags: str, options: str = "") -> str:
    run = subprocess.run(f"clang-tidy-16 --quiet --config-file='{ROOT}/.clang-tidy' {options} '{source}' -- {flags}",
                         shell=True, capture_output=True, text=True)
    return run.stdout + run.stderr if run.returncode else ""


def check(unit: Unit, joined: Path) -> str:
    # Their text is copied, since some checks look only at the main file.
    joined.write_text("".join(source.read_text() for source in unit.sources))
    if len(unit.sources) > 1 and not findings(joined, unit.flags, "--checks=-readability-duplicate-include"):
        return ""
    found = "".join(findings(source, unit.flags) for source in unit.sources)
    print(found, end="", flush=True)
    return found


def compiled_with(file: Path) -> list[Path]:
    """The file itself, or the sources that CMake has joined in it."""
    if file.parent.name != "Unity":
        return [file]
    return [Path(name) for name in re.findall(r'#include "(.*)"', file.read_text())]


def main() -> int:
    build, *sources = (Path(argument).resolve() for argument in sys.argv[1:])
    # clang-tidy cannot read another compiler's precompiled headers.
    flags = {source: re.sub(r"^\S+| -include \S*cmake_pch\S*| -o .*", "", entry["command"])
             for entry in json.loads((build / "compile_commands.json").read_text())
             for source in compiled_with(Path(entry["file"]))}
    # One that this build leaves out takes the flags of its neighbours.
    beside = {source.parent: own for source, own in flags.items()}
    flags = {source: flags.get(source) or beside[source.parent] for source in sources}
    (build / "tidy").mkdir(exist_ok=True)
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        units = units_of(sources, flags)
        found = "".join(pool.map(check, units, (build / "tidy" / f"{k}.cpp" for k in range(len(units)))))
    print(f"clang-tidy {'failed on' if found else 'passed'} {len(sources)} sources in {len(units)} units")
    return 1 if found or not sources else 0


if __name__ == "__main__":
    sys.exit(main())
