"""Runs a user's generators and estimators for one rank. message.hpp describes the requests and the replies."""
from __future__ import annotations

import base64
import faulthandler
import inspect
import json
import linecache
import os
import pickle
import random
import struct
import sys
import traceback
import types
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import Any, BinaryIO, NamedTuple

import numpy as np
import pandas as pd

REAL, INTEGER, LOGICAL, TEXT, LEVELS = range(5)
HEADER = struct.Struct("=3i")


class Entry(NamedTuple):
    part: str
    name: str
    type: int
    values: Any


class Malformed(Exception):
    """A fault that a traceback would not explain."""


def receive(stream: BinaryIO) -> dict[str, dict[str, Any]] | None:
    """The columns of each part, or None once the engine has finished."""
    header = stream.read(HEADER.size)
    if len(header) < HEADER.size:
        return None
    count, number_count, text_size = HEADER.unpack(header)
    index = struct.iter_unpack("=2i", stream.read(8 * count))
    numbers = np.frombuffer(stream.read(8 * number_count))
    texts = stream.read(text_size).decode(errors="replace").split("\0")
    parts: dict[str, dict[str, Any]] = {}
    number_at = text_at = 0
    for kind, length in index:
        columns, name = parts.setdefault(texts[text_at], {}), texts[text_at + 1]
        text_at += 2
        if kind < TEXT:
            values = numbers[number_at:number_at + length]
            number_at += length
            is_typed = kind != REAL and not np.isnan(values).any()
            columns[name] = values.astype(np.int64 if kind == INTEGER else bool) if is_typed else values
        else:
            own = [text or None for text in texts[text_at:text_at + length]]
            text_at += length
            columns[name] = pd.Categorical(columns[name], categories=own) if kind == LEVELS else own
    return parts


def encoded(entries: list[Entry]) -> bytes:
    index = b"".join(struct.pack("=2i", each.type, len(each.values)) for each in entries)
    numbers = b"".join(each.values.tobytes() for each in entries if each.type < TEXT)
    texts = "".join(text.replace("\0", " ") + "\0" for each in entries
                    for text in (each.part, each.name, *(each.values if each.type >= TEXT else ())))
    text_bytes = texts.encode(errors="replace")
    return HEADER.pack(len(entries), len(numbers) // 8, len(text_bytes)) + index + numbers + text_bytes


def texts_of(values: Any) -> list[str]:
    return ["" if pd.isna(each) else each.isoformat() if hasattr(each, "isoformat") else str(each) for each in values]


def entries_of_column(part: str, name: str, column: Any) -> Iterator[Entry]:
    if isinstance(getattr(column, "dtype", None), pd.CategoricalDtype):
        yield Entry(part, name, TEXT, texts_of(column))
        yield Entry(part, name, LEVELS, texts_of(column.dtype.categories))
        return
    values = np.asarray(column)
    if isinstance(column, np.ma.MaskedArray):
        values = np.where(column.mask, np.nan, values)
    if sum(extent > 1 for extent in values.shape) > 1:
        raise Malformed(f"`{part}` has an array of shape {values.shape} under '{name}', where it needs one axis")
    values = values.ravel()
    if values.dtype.kind == "O":
        if any(isinstance(each, (Mapping, list, tuple, set, np.ndarray)) for each in values):
            raise Malformed(f"`{part}` has a collection under '{name}', where it needs numbers")
        if all(pd.isna(each) or isinstance(each, (int, float, np.number, np.bool_)) for each in values):
            values = np.array([np.nan if pd.isna(each) else each for each in values], dtype=np.float64)
    if values.dtype.kind in "biuf":
        yield Entry(part, name, {"b": LOGICAL, "f": REAL}.get(values.dtype.kind, INTEGER), values.astype(np.float64))
    else:
        yield Entry(part, name, TEXT, texts_of(pd.Series(values)))


def is_shuffled(index: Any) -> bool:
    """Whether it has the numbers of the places, in another order."""
    return bool(index.dtype.kind == "i" and not index.is_monotonic_increasing
                and np.array_equal(np.sort(index), np.arange(len(index))))


def entries_of(returned: Any) -> Iterator[Entry]:
    if not isinstance(returned, Mapping):
        raise Malformed(f"it returned a {type(returned).__name__}, where it must return a dict")
    for part, members in returned.items():
        if members is None:
            continue
        if not hasattr(members, "items"):
            raise Malformed(f"it returned a {type(members).__name__} as `{part}`: give a dict or a data frame")
        # Such a table has a row for each name, as statsmodels gives it.
        if part == "interval" and isinstance(members, pd.DataFrame) and members.index.dtype == object:
            members = members.T
        for name, column in members.items():
            if part == "prediction" and isinstance(column, pd.Series) and is_shuffled(column.index):
                column = column.sort_index()
            if column is not None or part != "prediction":
                yield from entries_of_column(str(part), str(name), column)


def seed_generators(seed: int) -> None:
    random.seed(seed)
    np.random.seed(seed)


def describe(error: BaseException) -> str:
    """Its message, then the traceback from the user's code on."""
    if isinstance(error, Malformed):
        return str(error)
    whole = traceback.TracebackException.from_exception(error)
    whole.stack[:] = [frame for frame in whole.stack if frame.filename != __file__]
    return list(whole.format_exception_only())[-1].strip() + "\n" + "".join(whole.format())


class Function:
    def __init__(self, function: Callable[..., Any], settings: str) -> None:
        self.function = function
        self.settings = settings
        try:
            self.named = {name for name, each in inspect.signature(function).parameters.items()
                          if each.kind in (each.POSITIONAL_OR_KEYWORD, each.KEYWORD_ONLY)}
        except (TypeError, ValueError):
            self.named = set()

    def __call__(self, given: dict[str, Any]) -> Any:
        """By name if the function has those names, and otherwise by position."""
        # They are read afresh, since a call may change them.
        settings = json.loads(self.settings)
        seed_generators(given["seed"])
        if self.named.issuperset(given):
            return self.function(**given, **settings)
        return self.function(*given.values(), **settings)


class Runner:
    def __init__(self) -> None:
        self.modules: dict[str, types.ModuleType] = {}
        self.functions: list[Function] = []

    def module_of(self, path: str, source: str) -> types.ModuleType:
        if path not in self.modules:
            folder, file = os.path.split(path)
            module = types.ModuleType(f"whittle_script_{os.path.splitext(file)[0]}")
            module.__file__ = path
            sys.modules[module.__name__] = module
            sys.path.insert(0, folder)
            linecache.cache[file] = (len(source), None, source.splitlines(True), file)
            seed_generators(1)
            exec(compile(source, file, "exec", dont_inherit=True), vars(module))
            self.modules[path] = module
        return self.modules[path]

    def load(self, request: dict[str, str]) -> None:
        if "serialised" in request:
            search_path, content = pickle.loads(base64.b64decode(request["serialised"]))
            sys.path[:] = search_path
            function = pickle.loads(content)
        else:
            module = self.module_of(request["path"], request["source"].lstrip("\ufeff"))
            function = getattr(module, request["name"], None)
            if not callable(function):
                own = [name for name, each in vars(module).items()
                       if getattr(each, "__module__", "") == module.__name__]
                raise Malformed(f"the script has no function of that name. It defines: {', '.join(own) or 'none'}")
        self.functions.append(Function(function, request["with"]))

    def call(self, request: dict[str, dict[str, Any]]) -> list[Entry]:
        given: dict[str, Any] = {}
        if "data" in request:
            given = {part: pd.DataFrame(request[part]) if part in request else None for part in ("data", "places")}
        given["seed"] = int(request["call"]["seed"][0])
        with warnings.catch_warnings(record=True) as raised:
            returned = self.functions[int(request["call"]["function"][0])](given)
        texts = [f"{each.category.__name__}: {each.message}" for each in raised]
        return [*entries_of(returned), Entry("!warning", "", TEXT, texts)]

    def answer(self, request: dict[str, dict[str, Any]]) -> bytes:
        try:
            if "load" in request:
                self.load({name: texts[0] or "" for name, texts in request["load"].items()})
            return encoded(self.call(request) if "call" in request else [])
        except BaseException as error:
            return encoded([Entry("!error", "", TEXT, [describe(error)])])


def main() -> None:
    faulthandler.enable(all_threads=False)
    del sys.path[0]
    # A copy is not inherited by the programs that a function starts.
    requests, replies = os.fdopen(os.dup(3), "rb"), os.fdopen(os.dup(4), "wb")
    os.closerange(3, 5)
    printers = (sys.stdout, sys.stderr)
    runner = Runner()
    own_process = os.getpid()
    while (request := receive(requests)) is not None:
        reply = runner.answer(request)
        # A function that forks must not answer twice.
        if os.getpid() != own_process:
            os._exit(0)
        for printer in printers:
            if not printer.closed:
                printer.flush()
        replies.write(reply)
        replies.flush()


if __name__ == "__main__":
    main()
