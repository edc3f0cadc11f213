"""A report names the source of each figure, and its plots show what their legends list."""

import html

import numpy as np
import pandas as pd
import pytest

import designpoint as dp
from designpoint.plotting.figures import add_legend, new_figure
from designpoint.plotting.plots import plane_plot
from designpoint.report.study_report import study_page


def normal(mean, std):
    return {"distribution": "normal", "mean": mean, "std": std}


def two_inputs(a, b):
    return {"R": a * np.sqrt(b)}


def one_input(a):
    return {"R": 2 * a}


def analysed(model):
    """The two loads matter more than any variable of the model."""
    variables = {"a": normal(10, 0.3), "b": normal(4, 0.2), "S": normal(5, 2), "T": normal(5, 2)}
    if model is one_input:
        del variables["b"]
    study = dp.Study(variables=variables, model=model, limit_states={"g": "R - S - T"})
    results = dp.run(study, methods=["response-surface"], workers=0)
    return results[0], html.unescape(study_page(study, results).html())


@pytest.mark.parametrize(("model", "names"), [(two_inputs, {"a", "b"}), (one_input, {"a"})])
def test_the_runs_spread_over_their_plot_and_each_surrogate_is_named(model, names):
    result, page = analysed(model)
    plane = result.evidence.plane
    assert set(plane.names[: len(names)]) == names
    (axes,) = plane_plot(plane, has_stages=True).axes
    points = np.vstack(
        [
            each.get_offsets()
            for each in axes.collections
            if "runs" in each.get_label() or "design of" in each.get_label()
        ]
    )
    assert len(points) == result.model_calls
    assert (np.ptp(points, axis=0) > 1).sum() == len(names)
    for values, (low, high) in zip(points.T, (axes.get_xlim(), axes.get_ylim()), strict=True):
        assert low < values.min() and values.max() < high
    assert "The full quadratic polynomial for R" in page and "The Kriging surrogate for R" in page


def test_an_optimum_shows_its_three_indices(tmp_path):
    """g is linear in a lognormal variable and a normal one, so FORM and sampling differ."""
    study = dp.Study(
        constants={"z": 3},
        variables={"R": {"distribution": "lognormal", "mean": 1, "cov": 0.2}, "S": normal(1, 0.4)},
        limit_states={"g": "z * R - S"},
        optimize={"design": {"z": [1, 9]}, "cost": "z", "target_beta": 3, "correct": True},
    )
    optimum = dp.optimize(study, out=tmp_path)
    at_optimum = dp.run(study.with_values(optimum.design), methods=["form"])[0]
    (row,) = pd.read_csv(tmp_path / "tables" / "indices.csv").to_dict("records")
    assert row["first-order β"] == pytest.approx(at_optimum.beta, abs=1e-3)
    assert row["optimiser's β"] == pytest.approx(3, abs=1e-3)
    results = pd.read_csv(tmp_path / "tables" / "results.csv", index_col="method")
    assert results.loc["form", "method's own β"] == pytest.approx(row["first-order β"], abs=1e-3)
    assert results.loc["form", "β"] == pytest.approx(row["β by sampling"], abs=1e-3)


def test_a_legend_lists_only_what_can_be_seen():
    _, axes = new_figure()
    axes.plot([0, 1], [0, 1], label="line")
    axes.plot([0, 1], [np.nan, np.nan], label="no values")
    axes.scatter([0.5], [0.5], label="inside")
    axes.scatter([5], [0.5], label="outside")
    axes.axhline(0.5, label="level")
    axes.set(xlim=(0, 1), ylim=(0, 1))
    add_legend(axes)
    assert [text.get_text() for text in axes.get_legend().texts] == ["line", "inside", "level"]
