"""whittle as a regressor of scikit-learn."""
from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils import validation

from ._calls import fit
from ._engine import InputError
from ._open_fit import ANSWERS, MOST_PLACES


class MaternRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Kriging with a Matérn field. Once fitted, `fit_` is the whittle.Fit.

    Parameters
    ----------
    method, smoothness, anisotropy, family, cores
        As for whittle.fit.
    covariates
        The columns of X, by position or name, that enter the mean linearly. All others are coordinates.
    options
        Any further keys of whittle.fit.
    """

    def __init__(self, method: str = "reml", smoothness: float | str = 1.0, anisotropy: bool | None = None,
                 family: str = "gaussian", covariates: Sequence[int | str] = (),
                 options: Mapping[str, Any] | None = None, cores: int | None = None) -> None:
        self.method = method
        self.smoothness = smoothness
        self.anisotropy = anisotropy
        self.family = family
        self.covariates = covariates
        self.options = options
        self.cores = cores

    def fit(self, X: Any, y: Any) -> MaternRegressor:
        """Estimates the parameters."""
        X, y = self._checked(X, y, y_numeric=True, ensure_min_samples=3)
        table = self._table(X)
        names = list(table.columns)
        if unknown := [each for each in self.covariates if each not in (*names, *range(len(names)))]:
            raise InputError(f"the covariate {unknown[0]!r} is no column of X")
        covariates = [each if isinstance(each, str) else names[each] for each in self.covariates]
        keys = {"coordinates": [name for name in names if name not in covariates], "covariates": covariates,
                "method": self.method, "smoothness": self.smoothness, "anisotropy": self.anisotropy,
                "family": self.family, "cores": self.cores, "progress": False, **(self.options or {})}
        if keys["method"] in ("ml", "reml"):
            keys.setdefault("profile", False)
        self.fit_ = fit(table, y, **keys)
        return self

    def predict(self, X: Any, return_std: bool = False) -> Any:
        """The mean at each row, and if asked for, the sd of a new observation there."""
        validation.check_is_fitted(self)
        X = self._checked(X, reset=False)
        names = self._names(X)
        kept = self.fit_._open if len(X) <= MOST_PLACES else None
        if kept and set(kept.inputs) <= set(names) and (
                answers := kept.answers(X[:, [names.index(name) for name in kept.inputs]])) is not None:
            mean, sd = answers[:, ANSWERS.index("mean")], answers[:, ANSWERS.index("sd_observation")]
        else:
            found = self.fit_.predict(self._table(X), cores=self.cores, progress=False)
            mean, sd = found["mean"].to_numpy(), found["sd_observation"].to_numpy()
        return (mean, sd) if return_std else mean

    def _checked(self, *arrays: Any, **options: Any) -> Any:
        # scikit-learn 1.6 made this method a function.
        check = getattr(validation, "validate_data", None) or type(self)._validate_data
        return check(self, *arrays, **options)

    def _names(self, X: Any) -> list[str]:
        return list(getattr(self, "feature_names_in_", [f"x{k}" for k in range(X.shape[1])]))

    def _table(self, X: Any) -> pd.DataFrame:
        return pd.DataFrame(np.asarray(X, dtype=np.float64), columns=self._names(X))
