"""The model's formulas in NumPy, written without regard to speed."""
import numpy as np
from scipy import special


def matern(a, b, range=1.0, ratio=1.0, angle=0.0, sd=1.0, smoothness=1.0):
    lag = a[:, None, :] - b[None, :, :]
    if ratio != 1:
        c, s = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        lag = lag @ np.array([[c, -s], [s, c]]) * [ratio**-0.5, ratio**0.5]
    z = np.maximum(np.sqrt(8 * smoothness) / range * np.linalg.norm(lag, axis=-1), 1e-30)
    return sd**2 * z**smoothness * special.kv(smoothness, z) / (2 ** (smoothness - 1) * special.gamma(smoothness))


def field(points, seed, noise_sd=0.0, **parameters):
    covariance = matern(points, points, **parameters) + (noise_sd**2 + 1e-10) * np.eye(len(points))
    return np.linalg.cholesky(covariance) @ np.random.default_rng(seed).standard_normal(len(points))


def log_likelihood(covariance, design, y, restricted=False):
    inverse = np.linalg.inv(covariance)
    information = design.T @ inverse @ design
    residual = y - design @ np.linalg.solve(information, design.T @ inverse @ y)
    total = len(y) * np.log(2 * np.pi) + np.linalg.slogdet(covariance)[1] + residual @ inverse @ residual
    if restricted:
        total += np.linalg.slogdet(information)[1] - np.linalg.slogdet(design.T @ design)[1] - design.shape[1] * np.log(2 * np.pi)
    return -total / 2


def krige(covariance, cross, variance, design, target_design, y):
    """Universal kriging by its Lagrange system. Returns means and variances."""
    p = design.shape[1]
    system = np.block([[covariance, design], [design.T, np.zeros((p, p))]])
    right = np.vstack([cross, target_design.T])
    weights = np.linalg.solve(system, right)
    return weights[: len(y)].T @ y, variance - np.sum(weights * right, axis=0)
