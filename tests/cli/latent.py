"""The families and the Laplace approximation in NumPy, written without regard to speed."""
import numpy as np
from scipy import special, stats


def tweedie_terms(mu, dispersion, power):
    """The mean number of gamma amounts, and their shape and scale."""
    rate = mu ** (2 - power) / (dispersion * (2 - power))
    return rate, (2 - power) / (power - 1), dispersion * (power - 1) * mu ** (power - 1)


def log_density(family, y, eta, trials=1, shape=None, dispersion=None, power=None):
    mu = np.exp(eta)
    if family == "poisson":
        return stats.poisson.logpmf(y, mu)
    if family == "negative-binomial":
        return stats.nbinom.logpmf(y, shape, shape / (shape + mu))
    if family == "binomial":
        return stats.binom.logpmf(y, trials, special.expit(eta))
    if family == "gamma":
        return stats.gamma.logpdf(y, shape, scale=mu / shape)
    y, mu = np.broadcast_arrays(y, mu)
    rate, each, scale = tweedie_terms(mu[..., None], dispersion, power)
    counts = np.arange(1, 150)
    amounts = stats.gamma.logpdf(np.where(y > 0, y, 1)[..., None], counts * each, scale=scale)
    return np.where(y > 0, special.logsumexp(stats.poisson.logpmf(counts, rate) + amounts, axis=-1), -rate[..., 0])


def draw(family, rng, eta, trials=1, shape=None, dispersion=None, power=None):
    mu = np.exp(eta)
    if family == "binomial":
        return rng.binomial(trials, special.expit(eta))
    if family == "tweedie":
        rate, each, scale = tweedie_terms(mu, dispersion, power)
        return rng.gamma(rng.poisson(rate) * each, scale)
    if family != "poisson":
        mu = rng.gamma(shape, mu / shape)
    return mu if family == "gamma" else rng.poisson(mu)


def derivatives(density, eta, step=2e-3):
    """The slope, minus the curvature, and the slope of that."""
    a, b, c, d, e = (density(eta + k * step) for k in range(-2, 3))
    return ((a - 8 * b + 8 * d - e) / (12 * step), (a - 16 * b + 30 * c - 16 * d + e) / (12 * step**2),
            (a - 2 * b + 2 * d - e) / (2 * step**3))


def laplace(density, mean, covariance):
    """The log likelihood, and the mode of the predictor."""
    eta, identity = np.array(mean), np.eye(len(mean))
    for _ in range(25):
        slope, weight, _ = derivatives(density, eta)
        target = mean + np.linalg.solve(identity + covariance * weight, covariance @ (weight * (eta - mean) + slope))
        eta += np.clip(target - eta, -1, 1)
    return density(eta).sum() - (slope @ (eta - mean) + np.linalg.slogdet(identity + covariance * weight)[1]) / 2, eta
