"""Quick predictions at a few places, from a fit that the engine keeps open. src/host/open_fit.hpp says which."""
from __future__ import annotations

import ctypes
import weakref

import numpy as np
import pandas as pd

from ._engine import Array, decode, library

ANSWERS = ["mean", "sd", "sd_observation", "median", "field_mean", "field_sd", "unstable"]
MOST_PLACES = 64
MOST_BYTES = 10_000_000


class OpenFit:
    """It repeats what a whole call has given once, and so takes its columns and its scale from that."""

    def __init__(self, content: bytes) -> None:
        self.inputs: list[str] = []
        self._handle = library().whittle_open(content, len(content)) if len(content) <= MOST_BYTES else None
        self._columns: pd.Index | None = None
        if self._handle:
            weakref.finalize(self, library().whittle_close, self._handle)
            while name := library().whittle_input(self._handle, len(self.inputs)):
                self.inputs.append(decode(name))

    def answers(self, places: Array) -> Array | None:
        """From a column for each of `inputs` to one for each of ANSWERS. None if a whole call must be made."""
        if not self._handle or places.shape[1:] != (len(self.inputs),) or not 0 < len(places) <= MOST_PLACES:
            return None
        found = (ctypes.c_double * (len(places) * len(ANSWERS)))()
        if not library().whittle_predict(self._handle, np.asarray(places, np.float64).tobytes(), len(places), found):
            return None
        return np.frombuffer(found).reshape(len(places), len(ANSWERS))

    def table(self, places: pd.DataFrame) -> pd.DataFrame | None:
        """As `Fit.predict` gives it. None if a whole call must be made."""
        found = None if self._columns is None else self._answers_for(places)
        if found is None:
            return None
        table = pd.DataFrame(found[:, self._order], places.index, self._columns)
        table.attrs = dict(self._attrs)
        return table

    def learn(self, places: pd.DataFrame, table: pd.DataFrame) -> None:
        """Takes up the form of a whole call's table, if it gives the same numbers itself."""
        found = self._answers_for(places) if self._columns is None and set(table) <= set(ANSWERS) else None
        if found is None:
            return
        self._order = [ANSWERS.index(name) for name in table]
        if np.allclose(found[:, self._order], table, rtol=1e-9, atol=0):
            self._columns, self._attrs = table.columns, dict(table.attrs)

    def _answers_for(self, places: pd.DataFrame) -> Array | None:
        # Any other column might be a response to score against, or change the meaning of the rest.
        names = list(places.columns)
        if len(places) > MOST_PLACES or len(names) != len(self.inputs) or set(names) != set(self.inputs):
            return None
        values = places.to_numpy()
        return self.answers(values[:, [names.index(name) for name in self.inputs]]) if values.dtype.kind in "fi" else None
