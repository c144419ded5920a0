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

DRAWS_FOR_COVARIANCE = 20_000
MOST_VALUES_DRAWN = 20_000_000


def lengths_for(table: pd.DataFrame, keys: Mapping[str, Any]) -> str | None:
    stated = {key for key, value in keys.items() if value is not None} | set(keys.get("fix") or ())
    if stated & {"anisotropy", "varying", "range", "ratio", "lonlat", "crs", "mesh", "fields", "principal_ranges"}:
        return None
    spreads = table[keys["coordinates"]].std()
    are_unlike = len(spreads) > 3 or spreads.max() > 10 * spreads.min()
    return "per-input" if are_unlike and spreads.min() > 0 and keys.get("solver") != "spde" else None


class MaternRegressor(RegressorMixin, BaseEstimator):  # type: ignore[misc]
    """Kriging, by default with a Matérn field. Once fitted, `fit_` is the whittle.Fit.

    Parameters
    ----------
    method, smoothness, anisotropy, family, cores, covariance
        As for whittle.fit. The default smoothness is 1, and with a range for each input it is estimated.
    lengths
        "one" range, or one "per-input". With "auto", each input has its own if there are over three, or if their
        spreads differ tenfold, unless `anisotropy`, `varying` or a fixed range is stated.
    covariates
        The columns of X, by position or name, that enter the mean: linearly, or a Categorical as a factor. All others
        are coordinates.
    options
        Any further keys of whittle.fit.
    """

    # For a regressor that was pickled before it had these.
    covariance = "matern"
    lengths = "auto"
    categories_: Mapping[int, Any] = {}

    def __init__(self, method: str = "reml", smoothness: float | str | None = None, anisotropy: bool | None = None,
                 family: str = "gaussian", covariates: Sequence[int | str] = (),
                 options: Mapping[str, Any] | None = None, cores: int | None = None,
                 covariance: str = "matern", lengths: str = "auto") -> None:
        self.method = method
        self.smoothness = smoothness
        self.anisotropy = anisotropy
        self.family = family
        self.covariates = covariates
        self.options = options
        self.cores = cores
        self.covariance = covariance
        self.lengths = lengths

    def fit(self, X: Any, y: Any) -> MaternRegressor:
        """Estimates the parameters."""
        dtypes = X.dtypes if isinstance(X, pd.DataFrame) else ()
        self.categories_ = {k: own.categories for k, own in enumerate(dtypes) if isinstance(own, pd.CategoricalDtype)}
        X, y = self._checked(X, y, y_numeric=True, ensure_min_samples=3)
        table = self._table(X)
        names = list(table.columns)
        if unknown := [each for each in self.covariates if each not in (*names, *range(len(names)))]:
            raise InputError(f"the covariate {unknown[0]!r} is no column of X")
        covariates = [each if isinstance(each, str) else names[each] for each in self.covariates]
        if loose := [names[k] for k in self.categories_ if names[k] not in covariates]:
            raise InputError(f"the Categorical {loose[0]!r} can be no coordinate: name it among `covariates`")
        keys: dict[str, Any] = {
            "coordinates": [name for name in names if name not in covariates], "covariates": covariates,
            "method": self.method, "covariance": self.covariance, "smoothness": self.smoothness,
            "anisotropy": self.anisotropy, "family": self.family, "cores": self.cores, "progress": False,
            **(self.options or {})}
        keys.setdefault("lengths", self.lengths if self.lengths != "auto" else lengths_for(table, keys))
        if self.smoothness is None and keys["covariance"] == "matern":
            keys["smoothness"] = keys["smoothness"] or ("estimate" if keys["lengths"] == "per-input" else 1.0)
        if keys["method"] in ("ml", "reml"):
            keys.setdefault("profile", False)
        self.fit_ = fit(table, y, **keys)
        return self

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "fit_")

    def predict(self, X: Any, return_std: bool = False, return_cov: bool = False) -> Any:
        """The mean at each row, and if asked for, the sds or the covariance matrix of new observations there.

        The matrix has those sds exactly. Its correlations are from 20,000 draws, so they have errors of up to 0.007.
        Beyond 1000 rows the draws are fewer, down to 2000.
        """
        validation.check_is_fitted(self)
        X = self._checked(X, reset=False)
        if return_std and return_cov:
            raise InputError("ask for either `return_std` or `return_cov`")
        if return_cov:
            return self._mean_and_covariance(self._table(X))
        names = self._names(X)
        kept = self.fit_._open if len(X) <= MOST_PLACES else None
        if kept and set(kept.inputs) <= set(names) and (
                answers := kept.answers(X[:, [names.index(name) for name in kept.inputs]])) is not None:
            mean, sd = answers[:, ANSWERS.index("mean")], answers[:, ANSWERS.index("sd_observation")]
        else:
            found = self.fit_.predict(self._table(X), cores=self.cores, progress=False)
            mean, sd = found["mean"].to_numpy(), found["sd_observation"].to_numpy()
        return (mean, sd) if return_std else mean

    def sample_y(self, X: Any, n_samples: int = 1, random_state: Any = 0) -> Any:
        """Joint draws of new observations: a row for each row of X, and a column for each draw."""
        validation.check_is_fitted(self)
        seed = int(validation.check_random_state(random_state).randint(2**31))
        table = self._table(self._checked(X, reset=False))
        return self.fit_.draw(table, n_samples, seed, observations=True, cores=self.cores, progress=False).T

    def _mean_and_covariance(self, table: pd.DataFrame) -> Any:
        found = self.fit_.predict(table, cores=self.cores, progress=False)
        count = int(np.clip(MOST_VALUES_DRAWN / len(table), DRAWS_FOR_COVARIANCE / 10, DRAWS_FOR_COVARIANCE))
        draws = self.fit_.draw(table, count, cores=self.cores, progress=False)
        draws = (draws - draws.mean(axis=0)) * found["sd"].to_numpy() / np.maximum(draws.std(axis=0), 1e-300)
        covariance = draws.T @ draws / count
        np.fill_diagonal(covariance, found["sd_observation"] ** 2)
        return found["mean"].to_numpy(), covariance

    def _checked(self, X: Any, *response: Any, **options: Any) -> Any:
        """As numbers, with a Categorical's codes in its place."""
        if self.categories_:
            X = pd.DataFrame(X).copy()
            for k, levels in self.categories_.items():
                codes = levels.get_indexer(X.iloc[:, k].astype(object))
                if (codes < 0).any():
                    raise InputError(f"{X.columns[k]!r} has the unknown level {X.iloc[np.argmin(codes), k]!r}")
                X[X.columns[k]] = codes
        # scikit-learn 1.6 made this method a function.
        check = getattr(validation, "validate_data", None) or type(self)._validate_data
        return check(self, X, *response, **options)

    def _names(self, X: Any) -> list[str]:
        return list(getattr(self, "feature_names_in_", [f"x{k}" for k in range(X.shape[1])]))

    def _table(self, X: Any) -> pd.DataFrame:
        table = pd.DataFrame(np.asarray(X, dtype=np.float64), columns=self._names(X))
        for k, levels in self.categories_.items():
            table[table.columns[k]] = pd.Categorical.from_codes(X[:, k].astype(int), levels)
        return table
