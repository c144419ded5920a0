"""One call to the engine. src/host/call.h describes its functions."""
from __future__ import annotations

import atexit
import ctypes
import functools
import sys
import time
from collections.abc import Mapping
from ctypes import POINTER, c_char_p, c_double, c_int, c_size_t, c_void_p
from pathlib import Path
from typing import Any, NamedTuple, Union

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Value = Union[str, float, list[str], Array]

RUNNING = -1
SECONDS_BEFORE_PROGRESS = 2.0


class InputError(ValueError):
    """Something that the caller can mend. The message names the place and the remedy."""


class NumericalError(ArithmeticError):
    """Valid input on which a computation broke down."""


class WhittleWarning(UserWarning):
    """A reason to doubt a result."""


FAILURES: list[type[BaseException]] = [KeyboardInterrupt, InputError, NumericalError, MemoryError, RuntimeError]


class Answer(NamedTuple):
    arrays: dict[str, Array]
    result: bytes


@functools.cache
def library() -> ctypes.CDLL:
    loaded = ctypes.CDLL(str(Path(__file__).with_name("libwhittle.so.0")))
    sizes = POINTER(c_size_t)
    signatures: dict[str, list[Any]] = {
        "new": [c_void_p], "free": [None, c_void_p], "start": [None, c_void_p], "interrupt": [None, c_void_p],
        "put_numbers": [None, c_void_p, c_char_p, c_void_p, sizes, c_size_t],
        "put_texts": [None, c_void_p, c_char_p, POINTER(c_char_p), c_size_t],
        "put_result": [None, c_void_p, c_char_p, c_size_t],
        "wait": [c_int, c_void_p, c_int], "message": [c_char_p, c_void_p], "settle": [None],
        "arrays": [c_size_t, c_void_p], "name": [c_char_p, c_void_p, c_size_t],
        "shape": [sizes, c_void_p, c_size_t, sizes], "holds_texts": [c_int, c_void_p, c_size_t],
        "numbers": [POINTER(c_double), c_void_p, c_size_t], "text": [c_char_p, c_void_p, c_size_t, c_size_t],
        "result": [c_void_p, c_void_p, sizes],
        "open": [c_void_p, c_char_p, c_size_t], "close": [None, c_void_p], "input": [c_char_p, c_void_p, c_size_t],
        "predict": [c_int, c_void_p, c_char_p, c_size_t, c_void_p]}
    for name, (returned, *arguments) in signatures.items():
        function = getattr(loaded, f"whittle_{name}")
        function.restype, function.argtypes = returned, arguments
    atexit.register(loaded.whittle_settle)
    return loaded


def encode(text: str) -> bytes:
    return text.encode(errors="surrogateescape")


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def put(handle: int, name: str, value: Value) -> None:
    if isinstance(value, (str, list)):
        texts = [encode(text) for text in ([value] if isinstance(value, str) else value)]
        library().whittle_put_texts(handle, encode(name), (c_char_p * len(texts))(*texts), len(texts))
    else:
        numbers = np.ascontiguousarray(value, dtype=np.float64)
        shape = (c_size_t * numbers.ndim)(*numbers.shape)
        library().whittle_put_numbers(handle, encode(name), numbers.ctypes.data, shape, numbers.ndim)


def take(handle: int, index: int) -> Array:
    engine, axes = library(), c_size_t()
    shape = engine.whittle_shape(handle, index, axes)[:axes.value]
    if engine.whittle_holds_texts(handle, index):
        texts = [decode(engine.whittle_text(handle, index, k)) for k in range(int(np.prod(shape)))]
        return np.array(texts, dtype=object).reshape(shape)
    numbers = np.empty(shape)
    ctypes.memmove(numbers.ctypes.data, engine.whittle_numbers(handle, index), numbers.nbytes)
    return numbers


def wait(handle: int, progress: bool) -> int:
    """Python sees Ctrl-C between the waits."""
    engine, start, shown = library(), time.monotonic(), ""
    try:
        while (status := int(engine.whittle_wait(handle, 200))) == RUNNING:
            line = decode(engine.whittle_message(handle))
            if progress and time.monotonic() - start > SECONDS_BEFORE_PROGRESS and line not in ("", shown):
                print("\r" + line.ljust(len(shown)), end="", file=sys.stderr, flush=True)
                shown = line
        return status
    except BaseException:
        engine.whittle_interrupt(handle)
        engine.whittle_wait(handle, 2000)
        raise
    finally:
        if shown:
            print("\r" + " " * len(shown), end="\r", file=sys.stderr, flush=True)


def call(request: Mapping[str, Value], result: bytes = b"", progress: bool = True) -> Answer:
    engine = library()
    handle = engine.whittle_new()
    if not handle:
        raise MemoryError
    try:
        for name, value in request.items():
            put(handle, name, value)
        engine.whittle_put_result(handle, result, len(result))
        engine.whittle_start(handle)
        if status := wait(handle, progress):
            raise FAILURES[status - 1](decode(engine.whittle_message(handle)))
        arrays = {decode(engine.whittle_name(handle, k)): take(handle, k) for k in range(engine.whittle_arrays(handle))}
        size = c_size_t()
        address = engine.whittle_result(handle, size)
        return Answer(arrays, bytes((ctypes.c_char * size.value).from_address(address)))
    finally:
        engine.whittle_free(handle)
