"""A truth that none of the methods assumes: a field with a cliff, a confounded covariate and heavy-tailed noise."""
from typing import Any

import numpy as np
import pandas as pd

SLOPE = 1.0
WAVES = 60


def draw(seed: int, rows: int, confounding: float) -> dict[str, Any]:
    rng = np.random.default_rng(seed)
    centres = np.linspace(0.5, 9.5, 10)
    x = np.concatenate([rng.uniform(0, 10, rows), np.tile(centres, 10)])
    y = np.concatenate([rng.uniform(0, 10, rows), np.repeat(centres, 10)])
    east, north = rng.normal(0, 0.6, (2, WAVES, 1))
    waves = np.cos(east * x + north * y + rng.uniform(0, 2 * np.pi, (WAVES, 1))).sum(axis=0) * np.sqrt(2 / WAVES)
    field = waves + (x + y / 2 > 7.5)
    w = confounding * field + rng.normal(size=len(x))
    table = pd.DataFrame({"x": x, "y": y, "w": w, "truth": SLOPE * w + field})
    data = table[:rows].assign(z=table["truth"][:rows] + 0.3 * rng.standard_t(3, rows)).drop(columns="truth")
    return {"data": data, "places": table[rows:], "truth": {"w": SLOPE}}
