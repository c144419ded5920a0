"""Where the engine runs: as a rule in a process of its own, so that it shares no library and no state with Python."""
from __future__ import annotations

import atexit
import ctypes
import functools
import os
import signal
import socket
import struct
import sys
import threading
import time
from collections.abc import Sequence
from pathlib import Path
from typing import Union

Part = Union[bytes, memoryview]

FOLDER = Path(__file__).parent
PATHS_OF_LIBRARIES = ("LD_LIBRARY_PATH", "PROJ_DATA", "PROJ_LIB", "GDAL_DATA", "GDAL_DRIVER_PATH", "HDF5_PLUGIN_PATH")
SECONDS_TO_STOP = 3.0
MOST_BYTES_JOINED = 65536


class Connection:
    """Carries the messages that src/host/serve.cpp describes."""

    def __init__(self, own_end: socket.socket) -> None:
        own_end.settimeout(None)
        self._socket = own_end
        self._pending = b""

    def send(self, parts: Sequence[Part]) -> None:
        sizes = [len(part) for part in parts]
        pieces = [struct.pack(f"{len(parts) + 1}Q", len(parts), *sizes), *parts]
        for piece in pieces if sum(sizes) > MOST_BYTES_JOINED else [b"".join(pieces)]:
            self._socket.sendall(piece, socket.MSG_NOSIGNAL)

    def receive(self) -> list[bytes]:
        (count,) = struct.unpack("Q", self._take(8))
        return [self._take(size) for size in struct.unpack(f"{count}Q", self._take(8 * count))]

    def _take(self, size: int) -> bytes:
        pieces, have = [self._pending], len(self._pending)
        while have < size:
            lacks_much = size - have > MOST_BYTES_JOINED
            pieces.append(self._socket.recv(size - have, socket.MSG_WAITALL) if lacks_much
                          else self._socket.recv(MOST_BYTES_JOINED))
            if not pieces[-1]:
                raise ConnectionResetError
            have += len(pieces[-1])
        whole = b"".join(pieces)
        self._pending = whole[size:]
        return whole[:size]

    def abandon(self) -> None:
        """Closes this end, which tells the engine to stop."""
        self._socket.close()

    def close(self) -> str:
        """Stops the engine, and says how it ended if that is known."""
        self.abandon()
        return ""


def belongs_to_python(path: str) -> bool:
    own = {sys.prefix, sys.base_prefix, os.environ.get("CONDA_PREFIX", "/usr")} - {"/usr", "/usr/local"}
    return "site-packages" in path or any(Path(path).is_relative_to(prefix) for prefix in own)


def engine_environment() -> dict[str, str]:
    """Ours, without what leads to Python's own copies of the engine's libraries, or would make it a rank of MPI."""
    environment = dict(os.environ)
    for name in PATHS_OF_LIBRARIES:
        if kept := [path for path in environment.pop(name, "").split(":") if path and not belongs_to_python(path)]:
            environment[name] = ":".join(kept)
    is_rank = "OMPI_COMM_WORLD_SIZE" in environment
    return {name: value for name, value in environment.items() if not (is_rank and name.startswith(("OMPI_", "PMI")))}


def surroundings() -> object:
    """What a new process would inherit."""
    return dict(os.environ), os.sched_getaffinity(0)


class EngineProcess(Connection):
    """It ends by itself once Python's end of the socket closes, as it does when Python exits."""

    def __init__(self) -> None:
        own_end, other_end = socket.socketpair()
        super().__init__(own_end)
        self.surroundings = surroundings()
        program = str(FOLDER / "whittle-engine")
        with other_end:
            other_end.setblocking(True)
            self._id = os.posix_spawn(program, [program], engine_environment(),
                                      file_actions=[(os.POSIX_SPAWN_DUP2, other_end.fileno(), 3)])

    def close(self) -> str:
        self.abandon()
        start = time.monotonic()
        try:
            while (ended := os.waitpid(self._id, os.WNOHANG))[0] == 0:
                if time.monotonic() - start > SECONDS_TO_STOP:
                    os.kill(self._id, signal.SIGKILL)
                time.sleep(0.002)
        except ChildProcessError:
            return ""
        code = os.waitstatus_to_exitcode(ended[1])
        return f" by {signal.Signals(-code).name}" if code < 0 else f" with the status {code}"


@functools.cache
def library() -> ctypes.CDLL:
    loaded = ctypes.CDLL(str(FOLDER / "libwhittle.so.0"))
    atexit.register(loaded.whittle_settle)
    return loaded


class EngineThread(Connection):
    """Within Python's process, where alone it can use a communicator of mpi4py."""

    def __init__(self) -> None:
        serve = library().whittle_serve
        own_end, other_end = socket.socketpair()
        super().__init__(own_end)
        other_end.setblocking(True)
        self._thread = threading.Thread(target=serve, args=(other_end.detach(),), daemon=True)
        self._thread.start()

    def close(self) -> str:
        self.abandon()
        self._thread.join(SECONDS_TO_STOP)
        return ""
