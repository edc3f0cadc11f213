import numpy as np
import pytest

from designpoint.analysis.interaction import interaction_diagram
from designpoint.fe_models import cft
from designpoint.formulas.eurocode4 import model as ec4
from designpoint.model import ModelRequest
from designpoint.report.column import interaction_figure

TUBE = {"diameter": 323.9, "thickness": 8.0, "length": 6000.0, "fc": 38.0, "fy": 390.0}
BOX = {"width": 200.0, "depth": 300.0, "thickness": 8.0, "length": 4000.0, "fc": 38.0, "fy": 355.0}


def passes_through(diagram, source, load):
    rows = diagram.curves.query("curve == 'column' and source == @source")
    misses = np.hypot(rows["N_kN"] - load, rows["M_kNm"] - load * diagram.eccentricity / 1e3)
    return misses.min() < 0.01


@pytest.mark.parametrize("factors", [False, True])
@pytest.mark.parametrize(
    ("point", "title"),
    [
        (TUBE, "1 (single curvature)"),
        (TUBE | {"eccentricity_top": 100.0, "eccentricity_bottom": -100.0}, "−1 (double curvature)"),
        (TUBE | {"eccentricity_bottom": -50.0, "creep": 1.0}, "0 (moment at one end)"),
        (BOX | {"side_eccentricity_top": 30.0, "side_eccentricity_bottom": 60.0}, "0.5 (single curvature)"),
        (BOX | {"eccentricity": 80.0, "side_eccentricity_top": 20.0}, "0.25 M in the other plane"),
    ],
)
def test_the_curve_of_eurocode_4_passes_through_the_given_column(point, title, factors):
    model = ec4.build(ModelRequest(point, {"partial_factors": factors}))
    diagram = interaction_diagram(model.column(point))
    assert passes_through(diagram, "Eurocode 4", model.run(point).outputs["N"])
    assert title in "; ".join(diagram.conditions)
    assert diagram.design_values == factors


@pytest.mark.fe
def test_the_curve_of_the_member_passes_through_its_capacity():
    point = TUBE | {"eccentricity_top": 100.0, "eccentricity_bottom": -100.0, "end_spring_top": 2000.0}
    model = cft.build(ModelRequest(point, {}))
    coded = ec4.build(ModelRequest(point, {})).column(point)
    diagram = interaction_diagram(coded, model.column(point), section=False, points=3)
    capacity = model.solve(point).capacity
    assert passes_through(diagram, "model", capacity)
    axes = interaction_figure(diagram, {"capacity": capacity}).axes[1]
    assert "−1 (double curvature)\nend springs of 2000 (top)" in axes.get_title()
    assert axes.lines[-1].get_xydata()[0] == pytest.approx([capacity / 10, capacity])
