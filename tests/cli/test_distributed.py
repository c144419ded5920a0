"""Factorisations spread over groups of ranks agree with those on one."""
import pytest

from harness import MEUSE, assert_close

FIELD = {"range": 800, "ratio": 2, "angle": 50, "sd": 0.6}


def config(group):
    common = {"method": "ml", "mesh": {"max_edge": 250}, "ranks_per_factorisation": group}
    nested = {"short": {"fix": {**FIELD, "range": 300}}, "long": {"fix": FIELD, "mesh": {"max_edge": 500}}}
    models = {
        "fixed": {**common, "trend": "linear", "fix": {**FIELD, "noise_sd": 0.2}},
        "nested": {**common, "fields": nested, "fix": {"noise_sd": 0.2}},
        "fitted": {**common, "fix": {"ratio": 1, "noise_sd": 0.2}, "profile": False, "starts": 1},
    }
    return {"data": MEUSE, "models": models, "validate": {"method": "loo"}, "predict": {"grid": {"cells": [5, 4]}}}


@pytest.mark.parametrize("group, ranks", [(2, 2), (3, 3), (2, 4)])
def test_fits_scores_and_maps(whittle, group, ranks):
    serial, spread = whittle.run(config(1)), whittle.run(config(group), ranks=ranks)
    assert f"groups of {group} ranks" in whittle.last.stdout
    assert serial["/models/fitted/status"] == spread["/models/fitted/status"] == "converged"
    for model, tolerance in (("fixed", 1e-8), ("nested", 1e-8), ("fitted", 1e-4)):
        for path in ("log_likelihood", "coefficients/estimate", "validation/mean", "validation/sd", "prediction/mean", "prediction/sd"):
            assert_close(spread[f"/models/{model}/{path}"], serial[f"/models/{model}/{path}"], rtol=tolerance)


@pytest.mark.parametrize("ranks", [2, 3])
def test_a_mesh_large_enough_for_nested_dissection(whittle, ranks):
    def large(group):
        model = {"method": "ml", "mesh": {"max_edge": 11, "margin": 100}, "fix": {**FIELD, "noise_sd": 0.2}, "ranks_per_factorisation": group}
        return {"data": MEUSE, "models": {"m": model}, "predict": {"file": MEUSE["file"]}}

    serial, spread = whittle.run(large(1)), whittle.run(large(ranks), ranks=ranks)
    assert spread["/models/m/mesh/size"][0] > 50_000
    for path in ("log_likelihood", "prediction/mean", "prediction/sd"):
        assert_close(spread[f"/models/m/{path}"], serial[f"/models/m/{path}"], rtol=1e-7)


def test_an_error_of_mumps_is_not_taken_for_a_singular_covariance(whittle):
    model = {"method": "ml", "mesh": {"max_edge": 30}, "fix": {**FIELD, "noise_sd": 0.2}, "ranks_per_factorisation": 2}
    model["petsc"] = {"mat_mumps_icntl_23": 1}  # A limit of one megabyte.
    errors = whittle("run", whittle.config({"data": MEUSE, "models": {"m": model}}), ranks=2, status=1).stderr
    assert "MUMPS stopped with INFOG(1) = -19" in errors and "singular" not in errors


def test_draws_in_a_study(whittle):
    def study(group):
        model = {"mesh": {"max_edge": 200}, "fix": {**FIELD, "noise_sd": 0.2}, "ranks_per_factorisation": group}
        simulate = {**model, "domain": {"x": [0, 3000], "y": [0, 2000]}, "locations": 30}
        return {"data": {"simulate": simulate}, "models": {"m": model}, "study": {"replicates": 5, "keep": "rows"}}

    serial, spread = whittle.run(study(1)), whittle.run(study(2), ranks=4)
    for path in ("/data/response", "/models/m/log_likelihood"):
        assert_close(spread[path], serial[path], atol=1e-8)


def test_ranks_that_do_not_make_whole_groups_are_refused(whittle):
    assert "multiple of 2 ranks" in whittle.refusal(config(2), ranks=3)
