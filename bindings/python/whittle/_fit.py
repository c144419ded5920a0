from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from ._engine import Array, InputError, call
from ._open_fit import MOST_PLACES, OpenFit
from ._request import Request, as_table, has_geometry, stated
from ._result import Result, warn_of


def effects_of(result: Result) -> dict[str, pd.DataFrame]:
    if "effects" not in result.tables:
        return {}
    return {
        str(term): rows.set_index("level" if rows["at"].isna().all() else "at")[["mean", "sd", "lower", "upper"]]
        for term, rows in result.table("effects").groupby("term", sort=False)}


def prediction_of(columns: Mapping[str, Any]) -> pd.DataFrame:
    """Its `attrs` have the scale, and how many columns of coordinates come first."""
    *names, scale = (name for name in columns if name not in ("model", "row"))
    table = pd.DataFrame({name: columns[name] for name in names})
    first = next(k for k, name in enumerate(names) if name in ("median", "mean", "field_mean"))
    table.attrs = {"scale": columns[scale][0], "coordinates": first}
    return table


def side_by_side(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    first = next(iter(tables.values()))
    count = first.attrs["coordinates"]
    own = [table.iloc[:, count:].add_prefix(f"{label}_") for label, table in tables.items()]
    whole = pd.concat([first.iloc[:, :count], *own], axis=1)
    whole.attrs = {"scale": {label: table.attrs["scale"] for label, table in tables.items()}, "coordinates": count}
    return whole


class Fit(Result):
    """One fitted model with its data. `fit` and `load` make it."""

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """Each parameter's estimate and 95% interval. Those of parts are named as short/sd or group(g)/sd."""
        table = self.table("parameters")
        table.index = [f"{part}/{name}" if part else name for part, name in zip(table["part"], table["parameter"])]
        return table[["estimate", "lower", "upper", "median", "standard_error"]]

    @property
    def estimate(self) -> dict[str, Any]:
        """By name: a number, or an array where there is one for each axis."""
        groups = self.parameters["estimate"].groupby(level=0, sort=False)
        return {name: values.to_numpy() if len(values) > 1 else float(values.iloc[0]) for name, values in groups}

    @property
    def interval(self) -> dict[str, tuple[float, float]]:
        """By name, at 95%."""
        return {name: (row["lower"], row["upper"]) for name, row in self.parameters.iterrows()}

    @property
    def coefficients(self) -> pd.DataFrame:
        """The estimate and the sd of each term of the mean."""
        if "coefficients" not in self.tables:
            return pd.DataFrame(columns=["estimate", "sd"])
        return self.table("coefficients").set_index("term")[["estimate", "sd"]]

    @property
    def effects(self) -> dict[str, pd.DataFrame]:
        """By term, such as "group(vessel)": its `mean`, `sd` and 95% interval at each level, or along its covariate."""
        if self.responses:
            return {f"{label}: {term}": rows for label in self.responses
                    for term, rows in effects_of(self.response(label)).items()}
        return effects_of(self)

    @property
    def log_likelihood(self) -> float:
        """At the estimate. It is restricted for reml and bayes."""
        path = f"/models/{self.models[0]}/log_likelihood"
        return float(self[path]) if path in self else np.nan

    def predict(self, places: Any = None, *, grid: bool | Mapping[str, Any] | None = None,
                quantiles: Sequence[float] | None = None, exceed: Sequence[float] | None = None,
                effort: Literal["auto", "given", "unit"] | None = None,
                scale: Literal["response", "link"] | None = None, without: Sequence[str] | None = None,
                trend: bool | None = None, extrapolate: bool | None = None, **keys: Any) -> pd.DataFrame:
        """The `mean`, `sd`, `sd_observation` and `median` at some places, with a row for each.

        `places` is a data frame, a GeoDataFrame, a file or an array of coordinates. Without it, give `grid`. `keys`
        are those of `predict` in a config, such as `quantiles` and `exceed`. The frame's `attrs["scale"]` says what its
        numbers are, such as "count", "rate" or "probability". A joint fit has those columns for each response, as
        `LABEL_mean`, and a scale for each label.
        """
        keys = stated(locals(), "places")
        is_plain = type(places) in (pd.DataFrame, np.ndarray, list) and set(keys) <= {"cores", "progress"}
        few = as_table(places, self._coordinates) if is_plain and len(places) <= MOST_PLACES else None
        if few is not None and (table := self._open.table(few, few is not places)) is not None:
            return table
        if self.responses:
            result = self._predicted(places, keys)
            table = side_by_side({label: prediction_of(result.response(label).table("prediction"))
                                  for label in self.responses})
        elif keys.get("communicator") is not None:
            table = prediction_of(self._predicted(places, keys).table("prediction"))
        else:
            request = self._request(places, keys)
            columns = call({**request, "name": "prediction"}, self._content, request.progress).arrays
            warn_of(columns.pop("warnings"), self.warnings)
            table = prediction_of(columns)
            if few is not None:
                self._open.learn(few, table)
        scale = table.attrs["scale"]
        if isinstance(places, pd.DataFrame) and len(places) == len(table):
            table = table.iloc[:, table.attrs["coordinates"]:].set_index(places.index)
            table = type(places)(table, geometry=places.geometry) if has_geometry(places) else table
        table.attrs = {"scale": scale}
        return table

    def map(self, places: Any = None, *, grid: bool | Mapping[str, Any] | None = None,
            quantiles: Sequence[float] | None = None, exceed: Sequence[float] | None = None, areas: Any = None,
            cell_size: Any = None, time: Any = None, support: Literal["point", "cell"] | None = None,
            effort: Literal["auto", "given", "unit"] | None = None, without: Sequence[str] | None = None,
            **keys: Any) -> Result:
        """The same prediction as a whole result, which can be plotted and exported, and has a table of any `areas`."""
        return self._predicted(places, stated(locals(), "places"))

    def draw(self, places: Any = None, count: int = 1, seed: int = 1, observations: bool = False, **keys: Any) -> Array:
        """Joint draws of the mean given the data, without noise: a row for each draw, and a column for each place.

        With `observations` they are new observations instead, with their noise or from their family. A joint fit has
        a third axis, for its `responses`.
        """
        result = self._predicted(places, keys, count=float(count), seed=float(seed), observations=float(observations))
        model, path = f"/models/{self.models[0]}", f"simulation/{'observations' if observations else 'draws'}"
        if self.responses:
            return np.stack([result[f"{model}/responses/{label}/{path}"] for label in self.responses], axis=-1)
        return np.asarray(result[f"{model}/{path}"])

    def validate(self, method: Literal["loo", "kfold", "blocks"] = "loo", groups: Any = None, *,
                 folds: int | None = None, size: float | None = None, along: Literal["space", "time"] | None = None,
                 refit: bool | None = None, **keys: Any) -> Result:
        """Cross-validates by "loo", "kfold" or "blocks". The result has the tables "scores" and "validation".

        `groups` has a label for each row of the data, and rows with one label are held out together. `keys` are those
        of `validate` in a config.
        """
        keys = stated(locals(), "method", "groups")
        if isinstance(groups, str):
            raise InputError(f"`groups` needs a label for each row: give the column itself, as in data['{groups}']")
        if groups is not None:
            keys["groups"] = pd.DataFrame({"group": pd.Series(groups)})
        request = Request("validate", {"method": method, **keys})
        return Result(call(request, self._content, request.progress))._warned(self.warnings)

    def residuals(self, **keys: Any) -> pd.Series:
        """Randomised quantile residuals of held-out rows, by their place in the data. `keys` are those of `validate`.

        Under a right model of any family they are standard normal. A joint fit has them by label and place.
        """
        table = self.validate(**keys).table("validation").astype({"row": int})
        return table.set_index(["variable", "row"] if self.responses else "row")["residual"]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_open"}

    @cached_property
    def _open(self) -> OpenFit:
        return OpenFit(self._content)

    @cached_property
    def _coordinates(self) -> list[str]:
        return list(self["/data/coordinate_names"])

    def _request(self, places: Any, keys: dict[str, Any]) -> Request:
        where = {"grid": True} if places is None else {"file": as_table(places, self._coordinates)}
        return Request("predict", {**where, **keys}, "places")

    def _predicted(self, places: Any, keys: dict[str, Any], **further: float) -> Result:
        request = self._request(places, keys)
        return Result(call({**request, **further}, self._content, request.progress))._warned(self.warnings, level=4)
