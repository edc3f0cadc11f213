import runpy

import numpy as np
import pytest
from scipy import stats

import designpoint as dp
from designpoint.resources import shipped

MIDDLES = (np.arange(100) + 0.5) / 100
FIELD = {"distribution": "lognormal", "mean": 100, "std": 10, "points": MIDDLES, "correlation_length": 0.04}


def tip(E):
    return (1 - MIDDLES) / 100 @ (1 / E).T


def bar(limit=0.0055, model=None, **changes):
    model = model or {"type": tip, "vectorised": True, "costly": False}
    return dp.Study(variables={"E": FIELD | changes}, model=model, limit_states=f"{limit} - u")


def test_eigenvalues_of_the_exponential_correlation():
    """λ = 2 / (1 + ω²), where (ω² − 1) sin ω = 2 ω cos ω."""
    field = bar(points={"from": 0, "to": 1, "cells": 100}, correlation_length=1, terms=5).variables.arrays[
        "E"
    ]
    assert field.eigenvalues == pytest.approx([0.738811, 0.138004, 0.045088, 0.021329, 0.012279], rel=2e-3)


@pytest.mark.parametrize(("limit", "pf", "beta"), [(0.0055, 3.43e-3, 2.845), (0.0058, 6.38e-6, 4.504)])
def test_the_bar_of_a_lognormal_modulus(limit, pf, beta):
    """The references sample the whole field, on 400 cells."""
    first, sampled = dp.run(bar(limit, variance_kept=1), ["form", "importance"])
    assert first.beta == pytest.approx(beta, abs=0.02)
    assert sampled.pf == pytest.approx(pf, rel=0.1)
    assert first.importance == {"E": pytest.approx(1)}
    assert tip(np.array(first.design_point["E"])) == pytest.approx(limit, rel=1e-4)


class Bar(dp.Model):
    inputs, outputs, gradients = ("E",), ("u",), True

    def identity(self):
        return {"type": "bar"}

    def run(self, point):
        return dp.RunOutput(
            {"u": tip(point["E"])}, gradients={"u": {"E": -(1 - MIDDLES) / 100 / point["E"] ** 2}}
        )


def test_a_model_class_takes_the_field_and_another_field_reuses_no_run(tmp_path):
    results = [
        dp.run(bar(model=Bar(), correlation_length=b, terms=30), "form", out=tmp_path, workers=0)[0]
        for b in (0.04, 0.1)
    ]
    for result, length in zip(results, (0.04, 0.1), strict=True):
        assert result.beta == pytest.approx(
            dp.run(bar(correlation_length=length, terms=30), "form")[0].beta, abs=2e-3
        )
        assert result.new_model_calls == result.model_calls < 20 + result.details["truncation_runs"]
    assert (
        0.8
        < results[0].details["fields"]["E"]["variance_kept"]
        < results[1].details["fields"]["E"]["variance_kept"]
    )
    assert (tmp_path / "figures" / "g-e-field.svg").exists()


def test_a_sweep_over_a_field_does_not_keep_the_first_ones_runs():
    table = dp.sweep(bar(model=tip, correlation_length=1, terms=2), {"E.std": [10, 5]}, "form")
    assert table["beta"][1] > 1.9 * table["beta"][0]


@pytest.mark.parametrize("dimensions", [2, 3])
def test_a_field_in_space_has_its_correlation(tmp_path, dimensions):
    points = np.random.default_rng(0).random((12, dimensions))
    lengths = [0.5, 2.0, 1.0][:dimensions]
    field = {"distribution": "normal", "mean": 1, "std": 0.2, "points": points, "correlation_length": lengths}
    study = dp.Study(
        variables={"h": field | {"variance_kept": 1}}, model=lambda h: h.mean(), limit_states="m - 0.5"
    )
    distances = np.linalg.norm((points[:, None] - points) / lengths, axis=2)
    assert dp.run(study, "form", out=tmp_path)[0].beta == pytest.approx(
        2.5 / np.exp(-distances).mean() ** 0.5, abs=1e-3
    )


def test_a_vector_with_its_own_means_and_a_correlated_pair():
    loads = {"distribution": "normal", "mean": [1, 2, 3], "std": 0.5, "size": 3}
    study = dp.Study(
        variables={"P": loads, "R": stats.norm(20, 1)},
        correlation={("P[0]", "P[2]"): 0.5},
        model={"type": lambda loads: loads @ [1, 2, 3], "inputs": {"loads": "P"}},
        limit_states="R - M",
    )
    result = dp.run(study, "form")[0]
    assert result.beta == pytest.approx(6 / np.sqrt(1 + 0.25 * (14 + 3)), abs=1e-4)
    assert np.dot(result.design_point["P"], [1, 2, 3]) == pytest.approx(result.design_point["R"], rel=1e-4)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"variance_kept": 95}, "fraction"),
        ({"points": np.zeros((5, 4))}, "one to three"),
        ({"points": {"from": [0, 0], "to": [1, 1], "cells": [400, 400]}}, "limit of 150,000"),
        ({"points": np.zeros(150_001)}, "limit of 150,000"),
        ({"correlation_length": [1, 2]}, "one length"),
        ({"terms": 101}, "limit of 100"),
        ({"model": {"type": tip, "inputs": {"E": "2 * E"}}}, "passed to the model as it is"),
        ({"limit": "E"}, "only a model can take"),
    ],
)
def test_refusals(changes, message):
    with pytest.raises(dp.InputError, match=message):
        bar(**changes)


def test_a_field_cut_short_says_so():
    assert "of its variance" in bar(terms=3).warnings[0]


@pytest.mark.fe
def test_the_example_bends_as_a_timoshenko_beam_and_is_weak_at_its_root(tmp_path):
    model = runpy.run_path(shipped("examples", "random_field", "cantilever.py"))["flexibility"]
    beam = 4**3 / (3 * 0.2 / 12) + 1.2 * 4 * 2.4 / 0.2
    assert model(np.ones(144))[0] == pytest.approx(beam, rel=0.01)
    result = dp.run(shipped("examples", "random_field", "random_field.toml"), "sorm", workers=0)[0]
    by_column = np.reshape(result.design_point["E"], (24, 6)).mean(axis=1)
    assert by_column.argmin() < 8 and not result.warnings
