"""The linear model of coregionalisation in NumPy, with a row for each value."""
from dataclasses import dataclass

import numpy as np
from scipy import special
from scipy.spatial.distance import cdist


@dataclass
class Values:
    points: np.ndarray
    response: np.ndarray  # Its index.
    unit: np.ndarray  # The row of the table. Values of one have correlated noises.

    def __getitem__(self, chosen):
        return Values(self.points[chosen], self.response[chosen], self.unit[chosen])


def stacked(points, table):
    """The values of a table with a column for each response, and NaN where there is none."""
    response, unit = np.nonzero(np.isfinite(table).T)
    return Values(points[unit], response, unit), table[unit, response]


def at_places(points, response):
    return Values(points, np.full(len(points), response), -1 - np.arange(len(points)))


def matern(a, b, reach):
    """Of smoothness 1."""
    z = np.sqrt(8) * cdist(a, b) / reach
    return np.where(z > 0, z * special.k1(np.maximum(z, 1e-100)), 1)


def between(sds, correlation):
    matrix = np.full((len(sds), len(sds)), correlation, float)
    np.fill_diagonal(matrix, 1)
    return matrix * np.outer(sds, sds)


def covariance(a, b, fields, noise):
    """`fields` lists each range with its covariances between the responses."""
    total = noise[np.ix_(a.response, b.response)] * (a.unit[:, None] == b.unit)
    return total + sum(own[np.ix_(a.response, b.response)] * matern(a.points, b.points, reach) for reach, own in fields)


def constants(values, count):
    return np.eye(count)[values.response]


def log_likelihood(matrix, design, y):
    solved = np.linalg.solve(matrix, np.column_stack([design, y]))
    residual = y - design @ np.linalg.solve(design.T @ solved[:, :-1], design.T @ solved[:, -1])
    return -(len(y) * np.log(2 * np.pi) + np.linalg.slogdet(matrix)[1]
             + residual @ np.linalg.solve(matrix, residual)) / 2


def krige(matrix, design, y, cross, own, own_design):
    """Universal kriging: the mean and the covariance of the targets."""
    size = design.shape[1]
    system = np.block([[matrix, design], [design.T, np.zeros((size, size))]])
    right = np.vstack([cross, own_design.T])
    weights = np.linalg.solve(system, right)
    return weights[:len(y)].T @ y, own - weights.T @ right


def held_out(matrix, design, y, folds):
    """The mean and the sd of each value, without those of its fold."""
    mean, sd = np.empty((2, len(y)))
    for fold in np.unique(folds):
        out, kept = folds == fold, folds != fold
        mean[out], spread = krige(matrix[np.ix_(kept, kept)], design[kept], y[kept], matrix[np.ix_(kept, out)],
                                  matrix[np.ix_(out, out)], design[out])
        sd[out] = np.sqrt(np.diag(spread))
    return mean, sd
