"""Python's values as the settings and the arrays of a request."""
from __future__ import annotations

import datetime
import json
import os
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ._engine import Array, InputError, Value
from ._functions import function_texts


def numbers_of(values: Any) -> Array:
    """With NaN for what is masked."""
    plain = np.asarray(values, dtype=np.float64)
    return np.where(values.mask, np.nan, plain) if isinstance(values, np.ma.MaskedArray) else plain


def is_geometry(column: Any) -> bool:
    return str(column.dtype) == "geometry"


def has_geometry(frame: Any) -> bool:
    """Whether it is a GeoDataFrame. Any frame has its columns as attributes, so its class is asked."""
    return hasattr(type(frame), "crs") and any(is_geometry(column) for _, column in frame.items())


def stated(arguments: Mapping[str, Any], *others: str) -> dict[str, Any]:
    """The keys among a function's `locals()`: its named arguments that are not None, and those of its `keys`."""
    return {name: value for name, value in arguments.items()
            if value is not None and name not in ("self", "keys", *others)} | dict(arguments["keys"])


def texts_of(column: Any) -> list[str]:
    return ["" if missing else value.isoformat() if isinstance(value, datetime.date) else str(value)
            for value, missing in zip(column, column.isna())]


def rings_of(shape: Any) -> Iterator[Array]:
    for part in getattr(shape, "geoms", [shape]):
        if part.geom_type != "Polygon":
            raise InputError(f"a geometry holds a {part.geom_type}, where it needs all points or all polygons")
        for ring in (part.exterior, *part.interiors):
            yield np.asarray(ring.coords)[:, :2]


def geometry_arrays(geometry: Any) -> Iterator[tuple[str, Value]]:
    if geometry.crs is not None:
        code = geometry.crs.to_epsg(min_confidence=100)
        yield "system", f"EPSG:{code}" if code else geometry.crs.to_wkt()
    known = np.asarray(~(geometry.isna() | geometry.is_empty))
    present = geometry[known]
    if (present.geom_type == "Point").all():
        axes = [present.x, present.y, present.z] if present.has_z.any() else [present.x, present.y]
        points = np.full((len(geometry), len(axes)), np.nan)
        points[known] = np.column_stack(axes)
        yield "points", points
    else:
        yield "outlines", np.concatenate([np.insert(ring, 0, row, axis=1) for row, shape in
                                          zip(np.flatnonzero(known), present) for ring in rings_of(shape)])


def table_arrays(frame: Any) -> Iterator[tuple[str, Value]]:
    if frame.columns.has_duplicates:
        raise InputError(f"two columns are named '{frame.columns[frame.columns.duplicated()][0]}': rename one")
    for name, column in frame.items():
        if is_geometry(column):
            continue
        # A float would round a code of 18 digits.
        if column.dtype.kind in "bf" or (column.dtype.kind in "iu" and not (column.abs() >= 2**53).any()):
            yield f"column/{name}", column.to_numpy(dtype=np.float64, na_value=np.nan)
        else:
            yield f"column/{name}", texts_of(column)
        if isinstance(column.dtype, pd.CategoricalDtype):
            yield f"levels/{name}", texts_of(column.cat.categories.to_series())
    if has_geometry(frame):
        yield from geometry_arrays(frame.geometry)


def as_table(data: Any, names: Sequence[str] = ()) -> Any:
    """A data frame or a path. `names` are those of a plain array's columns."""
    if isinstance(data, (pd.DataFrame, str, os.PathLike)) or (isinstance(data, Mapping) and "path" in data):
        return data
    if isinstance(data, pd.Series) and is_geometry(data):
        return data.to_frame("geometry")
    if isinstance(data, Mapping) or getattr(getattr(data, "dtype", None), "names", None):
        return pd.DataFrame(data)
    values = numbers_of(data)
    values = values[:, None] if values.ndim == 1 else values
    if values.ndim != 2 or (names and values.shape[1] != len(names)):
        wanted = ", ".join(names) or "each coordinate"
        raise InputError(f"an array of shape {values.shape} needs a row for each place, and a column for {wanted}")
    usual = ["x", "y"] if values.shape[1] == 2 else [f"x{k + 1}" for k in range(values.shape[1])]
    return pd.DataFrame(values, columns=list(names) or usual)


class Request(dict[str, Value]):
    """Its arrays by name."""

    def __init__(self, command: str, keys: Mapping[str, Any], own_name: str = "data") -> None:
        """`own_name` is what messages call the input under the key `file`."""
        super().__init__(command=command)
        settings = dict(keys)
        self.progress = bool(settings.pop("progress", True))
        if (cores := settings.pop("cores", None)) is not None:
            self["cores"] = float(cores)
        if (communicator := settings.pop("communicator", None)) is not None:
            self["communicator"] = communicator.py2f()
            self.progress &= communicator.rank == 0
        self._held: list[str] = []
        self["keys"] = list(settings)
        self["values"] = [json.dumps(self._plain(value, own_name if key == "file" else key), ensure_ascii=False)
                          for key, value in settings.items()]

    def _hold(self, key: str, arrays: Iterator[tuple[str, Value]]) -> str:
        key = key.replace("/", " ")
        self._held.append(key)
        name = f"<{key}>" if self._held.count(key) == 1 else f"<{key} {self._held.count(key)}>"
        self.update((f"{name}/{part}", value) for part, value in arrays)
        return name

    def _plain(self, value: Any, key: str) -> Any:
        """As JSON can write it, with a name in place of each table, image or function."""
        if isinstance(value, pd.DataFrame) or (isinstance(value, pd.Series) and is_geometry(value)):
            return self._hold(key, table_arrays(as_table(value)))
        if callable(value):
            return self._hold(getattr(value, "__name__", "function"), iter([("function", function_texts(value))]))
        if hasattr(value, "geom_type"):
            return [ring.tolist() for ring in rings_of(value)]
        is_image = self["command"] == "restore" or key in ("image", "truth", "regions")
        if isinstance(value, np.ndarray) and value.ndim in (2, 3) and is_image:
            pixels = np.atleast_3d(numbers_of(value))
            return self._hold(key, iter([("image", np.where(np.isinf(pixels), np.nan, pixels))]))
        if isinstance(value, Mapping):
            return {str(name): self._plain(each, key if name in ("file", "path") else str(name))
                    for name, each in value.items()}
        if isinstance(value, (list, tuple, range, np.ndarray, pd.Series, pd.Index)):
            return [self._plain(each, key) for each in value]
        if isinstance(value, os.PathLike):
            return os.fspath(value)
        if isinstance(value, (datetime.date, np.datetime64)):
            return pd.Timestamp(value).isoformat()
        value = value.item() if isinstance(value, np.generic) else value
        if not isinstance(value, (str, int, float, type(None))):
            raise InputError(f"`{key}` cannot be a {type(value).__name__}. For a raster or a layer, give its path")
        return value
