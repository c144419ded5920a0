from __future__ import annotations

import os
import re
import sys
import tempfile
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from ._engine import Answer, InputError, call
from ._fit import Fit
from ._request import Request, as_table, has_geometry, numbers_of, stated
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
    coordinates = None if has_geometry(table) else [str(name) for name in table.columns]
    response = "response"
    while response in table.columns:
        response += "_"
    return {"file": table.assign(**{response: numbers_of(values)}), "coordinates": coordinates, "response": response}


def with_factors(keys: dict[str, Any]) -> dict[str, Any]:
    """Each covariate that is a Categorical, alone or in an interaction, as factor(NAME)."""
    tables = [keys["file"], *(own.get("file") for own in keys.get("responses", {}).values())]
    factors = {str(name) for table in tables if isinstance(table, pd.DataFrame)
               for name, dtype in table.dtypes.items() if isinstance(dtype, pd.CategoricalDtype)}

    def rewritten(entry: str) -> str:
        parts = [entry] if entry in factors else re.split(r"([*:])(?![^(]*\))", entry)
        return "".join(f"factor({part.strip()})" if part.strip(" `") in factors else part for part in parts)

    return {key: [rewritten(str(entry)) for entry in ([value] if isinstance(value, str) else value)]
            if factors and key.split(".")[-1] == "covariates" and value is not None else value
            for key, value in keys.items()}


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


def fit(data: Any, values: Any = None, *,
        coordinates: Sequence[str] | None = None, response: str | None = None,
        responses: Sequence[str] | Mapping[str, Any] | None = None, time: str | None = None,
        time_format: str | None = None, lonlat: bool | str | None = None, crs: int | str | None = None,
        known_sd: str | None = None, censored: Mapping[str, str] | None = None,
        rasters: Mapping[str, Any] | None = None, subsample: int | None = None,
        copies: Literal["auto", "drop", "keep"] | None = None,
        method: Literal["bayes", "ml", "reml", "variogram"] | None = None, covariance: str | None = None,
        smoothness: float | Literal["estimate"] | Sequence[float] | None = None,
        decay: float | Literal["estimate"] | None = None, anisotropy: bool | None = None,
        lengths: Literal["one", "per-input"] | None = None, in_time: str | None = None,
        family: str | None = None, link: str | None = None, transform: Any = None, offset: str | None = None,
        trials: str | None = None, noise: bool | None = None,
        approximation: Literal["corrected", "laplace"] | None = None, parts: Mapping[str, Any] | None = None,
        trend: Literal["none", "constant", "linear", "quadratic"] | None = None,
        covariates: Sequence[str] | None = None, groups: Mapping[str, Any] | None = None,
        smooths: Mapping[str, Any] | None = None, by: str | None = None, fix: Mapping[str, Any] | None = None,
        fields: Mapping[str, Any] | Literal["none"] | None = None, rank: int | None = None,
        varying: bool | Mapping[str, Any] | None = None,
        solver: Literal["auto", "exact", "spde", "vecchia"] | None = None, neighbours: int | None = None,
        mesh: Mapping[str, Any] | None = None, prior: Mapping[str, Any] | None = None, samples: int | None = None,
        starts: int | None = None, profile: bool | None = None, seed: int | None = None,
        validate: Mapping[str, Any] | None = None, predict: Mapping[str, Any] | None = None,
        cores: int | None = None, progress: bool | None = None, **keys: Any) -> Fit:
    """Fits one model, by default an anisotropic Matérn field by Bayes.

    Parameters
    ----------
    data
        A data frame, a GeoDataFrame, a mapping of columns or a file. With `values`, an array of coordinates.
    values
        The response, if no `response` names it.
    covariates
        Columns, expressions and terms such as "group(vessel)". A Categorical is a factor, in its own order.
    responses
        For a joint model it lists columns, or gives each label an expression or its own keys:
        `{"cd": "log(Cd)", "n": {"response": "count", "family": "poisson"}}`.

    The others are the keys of `data` and of a model in a config, and `seed`, `validate` and `predict`. None leaves one
    at its default, and `keys` takes the rarer ones.
    """
    keys = stated(locals(), "data", "values")
    keys.update(response_keys(keys.pop("responses", None)))
    return Fit(ask(Request("fit", with_factors({**data_keys(data, values), **keys}))))._warned()


def variogram(data: Any, values: Any = None, *, coordinates: Sequence[str] | None = None, response: str | None = None,
              cutoff: float | None = None, bins: int | None = None,
              estimator: Literal["classical", "robust"] | None = None, directions: Sequence[float] | None = None,
              tolerance: float | None = None, trend: Literal["none", "constant", "linear", "quadratic"] | None = None,
              covariates: Sequence[str] | None = None, **keys: Any) -> Result:
    """The empirical variogram, in the table "variogram". `keys` are those of `data` and of `variogram` in a config."""
    keys = stated(locals(), "data", "values")
    return Result(ask(Request("variogram", with_factors({**data_keys(data, values), **keys}))))._warned()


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
