"""Every key, in every context, changes the result, is refused, or is named as having no effect."""
import copy
import subprocess

import numpy as np
import pytest

import dense
from harness import ENVIRONMENT, command, load

KNOWN = {"range": 3, "ratio": 2, "angle": 0}
MODEL = {
    "method": "variogram", "approximation": "laplace", "samples": 150, "sampler": "paper", "draws_per_factorisation": 3,
    "starts": 24,
    "profile": True, "variogram": {"bins": 7}, "solver": "vecchia", "mesh": {"max_edge": 0.9}, "covariance": "gaussian",
    "anisotropy": True, "trend": "linear", "covariates": ["w", "x"], "fix": {"noise_sd": 0.21},
    "prior": {"sd": {"above": 0.3}},
    "fields": {"a": {}, "b": {}}, "factorisation": "supernodal", "petsc": {"pc_factor_mat_ordering_type": "rcm"},
    "ranks_per_factorisation": 2, "neighbours": 4, "lengths": "per-input", "in_time": "separable", "family": "gamma",
    "transform": "sqrt", "offset": "w / 5", "trials": "50", "noise": True, "shared_range": True,
    "varying": {"sd": ["w"]}, "by": "w + 3", "groups": {"g": {"fix": {"sd": 0.7}}}, "smooths": {"w": {"knots": 5}},
    "smoothness": 1.7, "decay": 2.5, "prior.family": "beta", "prior.range": {"below": 2}, "prior.ratio": {"above": 1.5},
    "prior.width": 3, "prior.bounded": False, "prior.time_range": {"below": 2}, "prior.smoothness": {"below": 0.5},
    "prior.decay": {"below": 0.5}, "prior.sd": {"above": 0.3}, "prior.noise_sd": {"above": 0.05},
    "prior.coefficients": {"sd": 0.1},
    "link": "probit", "parts": {"amount": {"trend": "linear"}}, "prior.precision": {"below": 9},
    "prior.degrees": {"below": 3}, "prior.shape": {"below": 9}, "prior.dispersion": {"above": 0.1},
    "prior.varying": {"sd": {"above": 0.01}},
    "rank": 1, "responses": {"a": {"trend": "linear"}}, "prior.correlation": {"above": 0.3}}
SIMULATED = {"coefficients": [2], "domain": {"x": [1, 5], "y": [1, 5]}, "locations": 30, "noise_df": 4,
             "surfaces": {"sd": "x / 9"}, "random_covariates": {"u": {}}, "censored": {"below": 0}}
DRAWN = {
    "anisotropy": False, "coefficients": [2], "vary": {"v1": "x / 20"}, "covariance_around": [1, 1], "method": "spde"}
DATA = {
    "file": "other.csv", "coordinates": ["y", "w"], "lonlat": True, "crs": "EPSG:32633", "response": "w",
    "subsample": 30, "time": "g", "time_format": "ymd", "known_sd": "0.3", "copies": "drop", "skip_lines": [3],
    "censored": {"limit": 6}, "responses": {"a": "z", "b": "x"},
    "rasters": {"h": "none.tif"}, "simulate": {"locations": 9}, "generate": {"call": "none.py:draw"}}
VALIDATE = {
    "method": "blocks", "refit": True, "reweight": False, "folds": 3, "size": 4, "draws": 3, "along": "time",
    "groups": "g", "hold_out": "row", "alone": False}
PREDICT = {
    "file": "other.csv", "grid": {"cells": [3, 3]}, "draws": 2, "trend": False, "extrapolate": True,
    "time_format": "ymd", "time": [1, 2], "quantiles": [0.1], "exceed": [2], "areas": True, "cell_size": 3,
    "support": "cell", "effort": "unit", "without": ["field"], "each_field": False, "scale": "link"}
VARIOGRAM = {"cutoff": 3, "bins": 4, "estimator": "robust", "directions": [0, 90], "tolerance": 10, "trend": "linear",
             "covariates": ["w"], "time_lags": 2, "time_step": 2, "holes": "g", "hole_cutoff": 2}
SIMULATE = {"grid": {"x": [0, 2], "y": [0, 2], "step": 1}, "file": "other.csv", "coordinates": ["y", "x"], "draws": 3,
            "lonlat": "sphere", "time": "g", "known_sd": "0.3", "time_format": "ymd"}

FILE = {"file": "data.csv", "coordinates": ["x", "y"], "response": "z"}
REML = {"method": "reml", "anisotropy": False, "profile": False, "starts": 1}
BAYES = {"anisotropy": False, "samples": 100}
JOINT = {"data": {**FILE, "response": None, "responses": {"a": "z", "b": "log(z) + w / 3"}}}
SIMULATION = {"domain": {"x": [0, 9], "y": [0, 9]}, "locations": 25}


def analysis(model, **sections):
    return {"data": FILE, "models": {"m": model}, **sections}


def simulated(**truth):
    return {"data": {"simulate": {**SIMULATION, **truth}}}


def drawn():
    return {"simulate": {"file": "data.csv"}, "models": {"m": {"fix": KNOWN}}}


CONTEXTS = {
    "reml": ("models.m", MODEL, analysis(REML)),
    "bayes": ("models.m", MODEL, analysis(BAYES)),
    "variogram fit": ("models.m", MODEL, analysis({"method": "variogram", "anisotropy": False})),
    "counts": ("models.m", MODEL, analysis({**REML, "family": "poisson", "solver": "vecchia", "fix": {"range": 3}})),
    "hurdle": ("models.m", MODEL, {**analysis({"method": "reml", "profile": False, "family": "hurdle-lognormal",
                                               "fields": "none"}),
                                   "data": {**FILE, "response": "z * (z > 7)"}}),
    "terms": ("models.m", MODEL, analysis({"samples": 100, "fields": "none", "covariates": ["group(g)", "smooth(w)"]})),
    "joint": ("models.m", MODEL, {**analysis({**BAYES, "solver": "exact"}), **JOINT}),
    "joint data": ("data", DATA, {**analysis(REML), **JOINT}),
    "joint loo": ("validate", VALIDATE, {**analysis(REML, validate={"method": "loo"}), **JOINT}),
    "joint predict": ("predict", PREDICT, {**analysis(REML, predict={"file": "data.csv"}), **JOINT}),
    "varying": ("models.m", MODEL, analysis({"anisotropy": False, "varying": {"noise_sd": ["w"]}})),
    "simulated": ("data.simulate", {**MODEL, **SIMULATED},
                  simulated(anisotropy=False, fix={"range": 3, "sd": 1, "noise_sd": 0.3})),
    "drawn": ("models.m", {**MODEL, **DRAWN}, drawn()),
    "places": ("simulate", SIMULATE, drawn()),
    "data": ("data", DATA, analysis(REML)),
    "loo": ("validate", VALIDATE, analysis(REML, validate={"method": "loo"})),
    "folds": ("validate", VALIDATE, analysis(BAYES, validate={"method": "kfold", "refit": False})),
    "predict": ("predict", PREDICT, analysis(REML, predict={"file": "data.csv"})),
    "variogram": ("variogram", VARIOGRAM, {"data": FILE, "variogram": {"bins": 5}}),
}
# These lift a doubt, or spare work, that the plain context does not have.
PERMISSIONS = {"copies", "extrapolate", "each_field"}


def attempt(whittle, config):
    done = subprocess.run(command("run", whittle.config(config), "--output", "keys.h5", "--restart"),
                          cwd=whittle.folder, env=ENVIRONMENT, capture_output=True, text=True, timeout=120)
    assert done.returncode in (0, 2), done.stderr
    if done.returncode:
        return None, done.stderr
    # A result repeats its settings, and warns of many things. Neither is an effect.
    return {path: np.asarray(values).tobytes() if np.asarray(values).dtype.kind == "f" else str(values)
            for path, values in load(whittle.folder / "keys.h5").items()
            if not any(part in path for part in ("/run/", "/specification/", "/warn", "/doubts"))}, done.stderr


def with_key(config, dotted, value):
    config = copy.deepcopy(config)
    *steps, last = dotted.split(".")
    node = config
    for step in steps:
        node = node.setdefault(step, {})
    node[last] = value
    return config


@pytest.mark.parametrize("context", CONTEXTS)
def test_no_key_is_taken_and_ignored(whittle, context):
    section, values, config = CONTEXTS[context]
    for seed, name in enumerate(("data.csv", "other.csv")):
        rng = np.random.default_rng(seed)
        points = rng.uniform(0, 10, (45, 2))
        whittle.table(name, x=points[:, 0], y=points[:, 1], w=rng.normal(size=45), g=rng.integers(6, size=45),
                      z=1 + rng.poisson(np.exp(2 + dense.field(points, seed, 0.2, range=4, sd=0.6))))
    accepted = []
    for inner in ("", "prior.") if "prior" in values else ("",):
        message = attempt(whittle, with_key(config, f"{section}.{inner}zzzzzz", 1))[1]
        accepted += [inner + key for key in message.split("use one of: ")[1].strip().split(", ")]
    assert set(accepted) <= set(values), "each key needs a value in this file"
    plain, _ = attempt(whittle, config)
    assert plain
    ignored = []
    for key in sorted(set(accepted) - PERMISSIONS):
        changed = with_key(config, f"{section}.{key}", values[key])
        result, errors = attempt(whittle, changed) if changed != config else (None, "")
        named = any("has no effect" in line and f"{section}.{key.split('.')[0]}" in line
                    for line in errors.splitlines())
        if result == plain and not named:
            ignored.append(key)
    assert not ignored
