"""One call to the engine. src/host/commands.hpp describes the requests."""
from __future__ import annotations

import os
import sys
import threading
import time
from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple, TypeVar, Union

import numpy as np
from numpy.typing import NDArray

from ._process import Connection, EngineProcess, EngineThread, Part, surroundings

Array = NDArray[Any]
Value = Union[str, float, list[str], Array]
Found = TypeVar("Found")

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


class Engine:
    """A process that is started when it is first needed. Threads take turns at it, since a call uses every core."""

    def __init__(self) -> None:
        self._turn = threading.Lock()
        self._process: EngineProcess | None = None

    def converse(self, exchange: Callable[[Connection], Found], follows_surroundings: bool = False) -> Found:
        """After any exception, such as Ctrl-C, the process is stopped, and the next call starts another."""
        with self._turn:
            if follows_surroundings and self._process and self._process.surroundings != surroundings():
                self._stop()
            self._process = self._process or EngineProcess()
            try:
                return exchange(self._process)
            except BaseException as error:
                ending = self._stop()
                if isinstance(error, ConnectionError):
                    raise RuntimeError(f"whittle's engine has ended{ending}. Its memory may have run out") from None
                raise

    def is_busy(self) -> bool:
        return self._turn.locked()

    def _stop(self) -> str:
        process, self._process = self._process, None
        return process.close() if process else ""

    def leave_to_parent(self) -> None:
        if self._process:
            self._process.abandon()
        self._turn, self._process = threading.Lock(), None


ENGINE = Engine()
# It takes results apart while another thread's work holds the first.
READER = Engine()
os.register_at_fork(after_in_child=ENGINE.leave_to_parent)
os.register_at_fork(after_in_child=READER.leave_to_parent)


def encode(text: str) -> bytes:
    return text.replace("\0", "").encode(errors="surrogateescape")


def decode(text: bytes) -> str:
    return text.decode(errors="replace")


def parts_of(request: Mapping[str, Value]) -> Iterator[Part]:
    for name, value in request.items():
        yield encode(name)
        if isinstance(value, (str, list)):
            texts = [value] if isinstance(value, str) else value
            yield np.array([0, len(texts)], np.uint64).tobytes()
            yield b"".join(encode(text) + b"\0" for text in texts)
        else:
            numbers = np.ascontiguousarray(value, dtype=np.float64)
            yield np.array([1, *numbers.shape], np.uint64).tobytes()
            yield numbers.reshape(-1).view(np.uint8).data


def array_of(shape: bytes, content: bytes) -> Array:
    holds_numbers, *extents = np.frombuffer(shape, np.uint64).tolist()
    values = np.frombuffer(content).copy() if holds_numbers else np.array(decode(content).split("\0")[:-1], object)
    return values.reshape(extents)


def final_reply(engine: Connection, message: list[Part], progress: bool) -> list[bytes]:
    start, shown = time.monotonic(), ""
    engine.send(message)
    try:
        while (reply := engine.receive())[0] == b"progress":
            line = decode(reply[1])
            if progress and time.monotonic() - start > SECONDS_BEFORE_PROGRESS and line not in ("", shown):
                print("\r" + line.ljust(len(shown)), end="", file=sys.stderr, flush=True)
                shown = line
        return reply
    finally:
        if shown:
            print("\r" + " " * len(shown), end="\r", file=sys.stderr, flush=True)


def working_directory() -> bytes:
    try:
        return os.getcwdb()
    except FileNotFoundError:
        return b"/"


def call(request: Mapping[str, Value], result: bytes = b"", progress: bool = True) -> Answer:
    message: list[Part] = [b"call", b"" if "communicator" in request else working_directory(), result]
    message += parts_of(request)
    if "communicator" in request:
        thread = EngineThread()
        try:
            reply = final_reply(thread, message, progress)
        finally:
            thread.close()
    else:
        computes = "keys" in request
        engine = ENGINE if computes or not ENGINE.is_busy() else READER
        reply = engine.converse(lambda own: final_reply(own, message, progress), follows_surroundings=computes)
    if reply[0] == b"failed":
        raise FAILURES[int(reply[1]) - 1](decode(reply[2]))
    return Answer({decode(reply[k]): array_of(reply[k + 1], reply[k + 2]) for k in range(2, len(reply), 3)}, reply[1])
