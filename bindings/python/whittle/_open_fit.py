"""Quick predictions at a few places, from a fit that the engine keeps open. src/host/open_fit.hpp says which."""
from __future__ import annotations

import os

import numpy as np
import pandas as pd

from ._engine import ENGINE, Array, decode
from ._process import Connection

ANSWERS = ["mean", "sd", "sd_observation", "median", "field_mean", "field_sd", "unstable"]
MOST_PLACES = 64
MOST_BYTES = 10_000_000


class OpenFit:
    """Its tables take their columns and their scale from one that a whole call has given."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._token = os.urandom(16)
        self._form: pd.DataFrame | None = None
        self.inputs = [decode(name) for name in ENGINE.converse(self._open)] if len(content) <= MOST_BYTES else []

    def _open(self, engine: Connection) -> list[bytes]:
        engine.send([b"open", self._token, self._content])
        return engine.receive()

    def answers(self, places: Array) -> Array | None:
        """From a column for each of `inputs` to one for each of ANSWERS. None if a whole call must be made."""
        if not self.inputs or places.shape[1:] != (len(self.inputs),) or not 0 < len(places) <= MOST_PLACES:
            return None

        def ask(engine: Connection) -> list[bytes]:
            engine.send([b"predict", self._token, np.asarray(places, np.float64).tobytes()])
            reply = engine.receive()
            return ask(engine) if reply[0] == b"closed" and self._open(engine) else reply

        reply = ENGINE.converse(ask)
        return np.frombuffer(bytearray(reply[1])).reshape(len(places), len(ANSWERS)) if reply[0] == b"done" else None

    def table(self, places: pd.DataFrame, with_coordinates: bool) -> pd.DataFrame | None:
        """As `Fit.predict` gives it. None if a whole call must be made."""
        found = None if self._form is None else self._inputs_and_answers(places)
        if found is None or self._form is None:
            return None
        first = 0 if with_coordinates else self._form.attrs["coordinates"]
        table = pd.DataFrame(found[:, self._order[first:]], places.index, self._form.columns[first:])
        table.attrs = {"scale": self._form.attrs["scale"]}
        return table

    def learn(self, places: pd.DataFrame, table: pd.DataFrame) -> None:
        """Takes up the form of a whole call's table, with its coordinates, if it gives the same numbers itself."""
        known = [*self.inputs, *ANSWERS]
        if self._form is not None or not set(table) <= set(known) or len(set(known)) < len(known):
            return
        self._order = [known.index(name) for name in table]
        found = self._inputs_and_answers(places)
        if found is not None and len(found) == len(table) and np.allclose(found[:, self._order], table, 1e-9, 0):
            self._form = table.iloc[:0].copy()

    def _inputs_and_answers(self, places: pd.DataFrame) -> Array | None:
        # Any other column might be a response to score against, or change the meaning of the rest.
        names = list(places.columns)
        if len(names) != len(self.inputs) or set(names) != set(self.inputs):
            return None
        values = places.to_numpy()[:, [names.index(name) for name in self.inputs]]
        found = self.answers(values) if values.dtype.kind in "fi" else None
        return None if found is None else np.concatenate([values, found], axis=1)
