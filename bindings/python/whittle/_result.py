from __future__ import annotations

import html
import os
import warnings
from collections.abc import Collection, Iterable
from pathlib import Path
from typing import Any, TypeVar, Union

import pandas as pd

from ._engine import Answer, WhittleWarning, call
from ._plots import plot
from ._study_plots import plot_study

File = Union[str, "os.PathLike[str]"]
Self = TypeVar("Self", bound="Result")
COUNTERS = ("row", "draw", "index", "scenario", "replicate", "pairs", "places")


def warn_of(texts: Iterable[str], known: Collection[str], level: int = 3) -> None:
    for text in texts:
        if text not in known:
            warnings.warn(text, WhittleWarning, stacklevel=level)


class Result:
    """What a result file holds, in memory. It can be pickled.

    Attributes
    ----------
    summary
        What `whittle show` prints.
    warnings
        Every reason to doubt the numbers.
    models, tables, paths
        The names of its models, of the data frames that `table` gives, and of the arrays that `result[path]` gives.
    responses
        The labels of a joint model's responses. It is empty if there is only one.
    """

    def __init__(self, answer: Answer) -> None:
        self._content = answer.result
        self.summary: str = answer.arrays["summary"][0]
        self.warnings: list[str] = list(answer.arrays["warnings"])
        self.models: list[str] = list(answer.arrays["models"])
        self.tables: list[str] = list(answer.arrays["tables"])
        self.paths: list[str] = list(answer.arrays["paths"])

    @property
    def responses(self) -> list[str]:
        return list(self["/data/response_labels"]) if "/data/response_labels" in self else []

    def response(self, label: str) -> Result:
        """A joint result as if that were its only response, with the tables, paths and plots of such a one."""
        return Result(call({"command": "response", "name": label}, self._content))

    def table(self, name: str) -> pd.DataFrame:
        """One of the tables that `whittle export` writes, such as "parameters", "scores" or "areas"."""
        frame = pd.DataFrame(call({"command": "table", "name": name}, self._content).arrays)
        return frame.astype({own: "int64" for own in COUNTERS if own in frame and frame[own].dtype.kind == "f"
                             and (frame[own] % 1 == 0).all()})

    def __getitem__(self, path: str) -> Any:
        """The data set at a path, such as "/models/model/estimate/range"."""
        if path not in self:
            raise KeyError(path)
        return call({"command": "array", "name": path}, self._content).arrays["value"][()]

    def __contains__(self, path: str) -> bool:
        return path in self.paths

    def save(self, file: File) -> None:
        """Writes a result file, which R and the command line read too."""
        self._write("save", file)

    def export(self, folder: File) -> None:
        """Writes CSV tables, GeoTIFF and NetCDF maps, and a GeoPackage."""
        self._write("export", folder)

    def report(self, file: File) -> None:
        """Writes one self-contained HTML page."""
        self._write("report", file)

    def plot(self, kind: str | None = None, model: str | None = None, estimand: str | None = None) -> Any:
        """Returns a matplotlib figure of one model, by default the first.

        `kind` is "prediction", "image", "validation", "variogram", "posterior", "profiles" or "data". The default is
        the first of those that the result has. A study has "performance" and "zip", which show all its models, and
        `estimand` names what they are of. A joint result shows its first response: `response` gives another.
        """
        if "performance" in self.tables:
            return plot_study(self, kind, model, estimand)
        return plot(self.response(self.responses[0]) if self.responses else self, kind, model)

    def _write(self, command: str, target: File) -> None:
        call({"command": command, "to": str(Path(target))}, self._content)

    def _warned(self: Self, known: Collection[str] = (), level: int = 3) -> Self:
        warn_of(self.warnings, known, level + 1)
        return self

    def __repr__(self) -> str:
        return self.summary + "".join(f"\nwarning: {text}" for text in self.warnings)

    def _repr_html_(self) -> str:
        doubts = "".join(f"<li>{html.escape(text)}</li>" for text in self.warnings)
        return f"<pre>{html.escape(self.summary)}</pre><ul>{doubts}</ul>"
