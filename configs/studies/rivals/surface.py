"""Least squares on w and a polynomial of the coordinates."""
from typing import Any

import numpy as np
import pandas as pd


def polynomial(data: pd.DataFrame, places: pd.DataFrame, seed: int, degree: int) -> dict[str, Any]:
    def design(table: pd.DataFrame) -> Any:
        x, y = table["x"] / 5 - 1, table["y"] / 5 - 1
        return np.column_stack([table["w"], *(x**i * y**j for i in range(degree + 1) for j in range(degree + 1 - i))])

    known, new = design(data), design(places)
    coefficients, (squares,), *_ = np.linalg.lstsq(known, data["z"], rcond=None)
    covariance = squares / (len(data) - len(coefficients)) * np.linalg.inv(known.T @ known)
    slope, margin = coefficients[0], 1.96 * np.sqrt(covariance[0, 0])
    return {"estimate": {"w": slope}, "interval": {"w": (slope - margin, slope + margin)},
            "prediction": {"mean": new @ coefficients, "sd": np.sqrt(np.sum(new @ covariance * new, axis=1))}}
