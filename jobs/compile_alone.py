#!/usr/bin/python3
"""Compiles, each alone, the sources that a build has joined: there one can lean on what a neighbour includes.

Usage: compile_alone.py BUILD
"""
import json
import os
import re
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tidy import compiled_with


def faults(command: str) -> str:
    run = subprocess.run(command, shell=True, capture_output=True, text=True)
    return run.stderr if run.returncode else ""


def main() -> int:
    entries = json.loads((Path(sys.argv[1]) / "compile_commands.json").read_text())
    commands = [re.sub(r" -o .*", "", entry["command"]) + f" -fsyntax-only '{source}'"
                for entry in entries if Path(entry["file"]).parent.name == "Unity"
                for source in compiled_with(Path(entry["file"]))]
    with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
        found = "".join(pool.map(faults, commands))
    print(found or f"{len(commands)} joined sources also compile alone")
    return 1 if found else 0


if __name__ == "__main__":
    sys.exit(main())
