"""Expressions, and the ways in which YAML gets between them and the user."""
import numpy as np
import pytest

from harness import MEUSE, assert_close, load

FIXED = {"fix": {"range": 900, "ratio": 1, "sd": 1, "noise_sd": 0.3}}
HEAD = f"data:\n  file: {MEUSE['file']}\n  coordinates: [x, y]\n"


@pytest.mark.parametrize("formula, expected", [
    ("a / max(a)", lambda a: a / a.max()),
    ("a - min( a )", lambda a: a - a.min()),
    ("a - avg(a) + sum(a)", lambda a: a - a.mean() + a.sum()),
    ("scale(log (a))", lambda a: (np.log(a) - np.log(a).mean()) / np.log(a).std(ddof=1)),
    ("(a - mean(`a`)) / sd(a)", lambda a: (a - a.mean()) / a.std(ddof=1)),
    ("max(a, mean(a)) + (0.5 && 1)", lambda a: np.maximum(a, a.mean()) + 1),
])
def test_a_function_of_one_column_is_that_of_the_column(whittle, formula, expected):
    x, y, a = np.random.default_rng(1).uniform(1, 9, (3, 12))
    data = {**whittle.table(x=x, y=y, a=a), "response": formula}
    assert_close(whittle.run({"data": data, "variogram": {}})["/data/response"], expected(a))


def test_predictions_remember_the_figures_of_the_data(whittle):
    whittle.table("places.csv", x=[180000, 180500], y=[331000, 332000], dist=[0.1, 0.3])
    models = {"plain": {**FIXED, "covariates": ["dist"]},
              "scaled": {**FIXED, "covariates": ["scale(dist) / max(dist)"]}}
    result = whittle.run({"data": MEUSE, "models": models, "predict": {"file": "places.csv"}})
    whittle("predict", "result.h5", "--at", "places.csv", "--output", "again.h5")
    for each in (result, load(whittle.folder / "again.h5")):
        assert_close(each["/models/scaled/prediction/mean"], result["/models/plain/prediction/mean"])


@pytest.mark.parametrize("text, words", [
    ('  response: zinc\nmodels: {m: {}}\noutput: "a.h5\nvalidate: {method: loo}\n', ["line 6", "never closed"]),
    ("  response: `zinc` / 2\nmodels: {m: {}}\n", ["line 4", "in quotes"]),
    ("  response: zinc > 500 ? 1 : 0\nmodels: {m: {}}\n", ["line 4", "in quotes"]),
    ("  response: zinc\nmodels: {m: {covariates: [max(dist, 0.1)]}}\n", ["line 5", "in quotes"]),
    ("  response: zinc\nmodels: {m: {family: poisson, offset: max(dist, 0.1)}}\n", ["line 5", "in quotes"]),
])
def test_what_yaml_would_misread_is_explained(whittle, text, words):
    message = whittle.refusal(HEAD + text)
    assert all(word in message for word in words), message


def test_a_lone_unit_under_a_covariate_is_skipped(whittle):
    (whittle.folder / "data.csv").write_text("x,y,z,elev\n,,,m\n" + "".join(f"{k},{k**2 % 7},{k % 3},{k % 5}\n"
                                                                            for k in range(12)))
    data = {"file": "data.csv", "coordinates": ["x", "y"], "response": "z"}
    assert len(whittle.run({"data": data, "models": {"m": {**FIXED, "covariates": ["elev"]}}})["/data/row"]) == 12
    assert "line 2 was taken for units" in whittle.last.stderr
