from __future__ import annotations

import os
import sys
import tempfile
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._engine import Answer, InputError, call
from ._fit import Fit
from ._request import Request, as_table, numbers_of
from ._result import File, Result

KEYS_OF_DATA = ("response", "file", "where", "censored", "known_sd", "skip_lines")


def ask(request: Request) -> Answer:
    return call(request, progress=request.progress)


def data_keys(data: Any, values: Any) -> dict[str, Any]:
    table = as_table(data)
    if values is None:
        return {"file": table}
    if not isinstance(table, pd.DataFrame) or np.shape(values) != (len(table),):
        raise InputError("`values` needs one number for each row of an array or a data frame")
    coordinates = None if hasattr(table, "crs") else [str(name) for name in table.columns]
    return {"file": table.assign(response=numbers_of(values)), "coordinates": coordinates, "response": "response"}


def response_keys(responses: Any) -> dict[str, Any]:
    """Each response's keys go to the data or to the model, where a config has them."""
    if responses is None:
        return {}
    if isinstance(responses, str):
        raise InputError("`responses` needs a list of columns, or a mapping from labels. For one, give `response`")
    stated = responses if isinstance(responses, Mapping) else {name: name for name in responses}
    keys: dict[str, Any] = {"responses": {}}
    for label, own in stated.items():
        for key, value in {"response": label, **(own if isinstance(own, Mapping) else {"response": own})}.items():
            if key in KEYS_OF_DATA:
                keys["responses"].setdefault(label, {})[key] = value
            else:
                keys[f"responses.{label}.{key}"] = value
    return keys


def fit(data: Any, values: Any = None, **keys: Any) -> Fit:
    """Fits one model, by default an anisotropic Matérn field by Bayes.

    Parameters
    ----------
    data
        A data frame, a GeoDataFrame, a mapping of columns or a file. With `values`, an array of coordinates.
    values
        The response, if no `response` names it.
    keys
        Those of `data` and of a model in a config, such as `coordinates`, `response`, `method`, `covariates`, `family`
        and `varying`; and `seed`, `validate` and `predict`. For a joint model, `responses` lists columns, or gives
        each label an expression or its own keys: `{"cd": "log(Cd)", "n": {"response": "count", "family": "poisson"}}`.
    """
    keys.update(response_keys(keys.pop("responses", None)))
    return Fit(ask(Request("fit", {**data_keys(data, values), **keys})))._warned()


def variogram(data: Any, values: Any = None, **keys: Any) -> Result:
    """The empirical variogram, in the table "variogram". `keys` are those of `data` and of `variogram` in a config."""
    return Result(ask(Request("variogram", {**data_keys(data, values), **keys})))._warned()


def restore(image: Any, **keys: Any) -> Result:
    """Fills the gaps of an image, and takes out its noise and blur.

    `image` is a file, or an array of (rows, columns) or (rows, columns, bands) with NaN where a pixel is missing.
    `keys` are those of `image` and of its model in a config. The restored one is `result["/models/model/image/mean"]`.
    """
    return Result(ask(Request("restore", {"file": image, **keys})))._warned()


def run(config: File | Mapping[str, Any], overrides: Mapping[str, Any] | None = None, *, output: File | None = None,
        restart: bool = False, **execution: Any) -> Result:
    """Does what a config says, which may be a study. It is a YAML file, or the same as a mapping.

    `overrides` has values by dotted key. With an `output`, the result is written there too, and work that was
    interrupted resumes. In a mapping, a `call` may be a plain function.
    """
    request = Request("run", {**(config if isinstance(config, Mapping) else {}), **(overrides or {}), **execution})
    with tempfile.TemporaryDirectory() as scratch:
        request.update(config="" if isinstance(config, Mapping) else os.fspath(config), restart=float(restart),
                       output=os.fspath(output or os.path.join(scratch, "result.h5")), python=sys.executable or "")
        return Result(ask(request))._warned()


def read(file: File) -> Result:
    """Any result file."""
    return Result(call({"command": "read", "file": os.fspath(file)}))


def load(file: File, model: str | None = None) -> Fit:
    """A fit that Python, R or the command line has saved. `model` is needed if the file holds several."""
    names = [model] if model else read(file).models
    if len(names) != 1:
        raise InputError(f"{os.fspath(file)} holds {len(names)} models: name one of {names} as `model`")
    return Fit(call({"command": "read", "file": os.fspath(file), "model": names[0]}))
