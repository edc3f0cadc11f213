from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from designpoint.errors import InputError
from designpoint.formulas.beam_laws import Beam, design_beam
from designpoint.formulas.beam_laws.laws import KG_PER_CM2 as KG
from designpoint.formulas.beam_laws.model import build
from designpoint.formulas.beam_laws.scatter import CONCRETE, STEEL
from designpoint.model import ModelRequest
from designpoint.resources import shipped

# b = 20 cm, h = 50 cm, ω = 1.5 %, fy = 3,000 and fc = 300 kg/cm²
RECTANGLE = {"width": 200, "depth": 500, "steel_area": 1500, "fy": 3000 * KG, "fc": 300 * KG}
PER_UNIT_MOMENT = 20 * 50**2 * 9.80665e-5
SITE = {"fc": 300 * KG, "fc_cov": 0.1, "fy": 3000 * KG, "fy_cov": 0.05}


def test_simple_laws_in_the_papers_units():
    beam = Beam(**RECTANGLE)
    assert beam.steel_moment == pytest.approx(1.838 * 45**0.821 * PER_UNIT_MOMENT)
    assert beam.concrete_moment == pytest.approx(0.641 * 300**0.896 * PER_UNIT_MOMENT)


@pytest.mark.parametrize(
    ("extras", "steel", "concrete"),
    [
        ({"axial_load": 98.0665}, 45 + 10, 300),
        ({"compression_area": 500, "compression_depth": 50}, 45, 300 + 15 * 0.9 / 0.375),
        ({"web_width": 50, "flange_thickness": 100}, 45, 300 * (0.25 + 0.75 * 0.2 * 0.9 / 0.375)),
        ({"web_width": 50, "flange_thickness": 400}, 45, 300),
    ],
)
def test_general_laws_by_hand(extras, steel, concrete):
    point = RECTANGLE | extras
    outputs = build(ModelRequest(point)).run(point).outputs
    assert outputs["M_steel"] == pytest.approx(1.840 * steel**0.820 * PER_UNIT_MOMENT)
    assert outputs["M_concrete"] == pytest.approx(0.608 * concrete**0.898 * PER_UNIT_MOMENT)
    assert outputs["M"] == min(outputs["M_steel"], outputs["M_concrete"])


def test_the_mode_changes_at_coxs_critical_ratio():
    critical = 0.47 * 300 / 3000 * 200 * 500
    beams = replace(Beam(**RECTANGLE), steel_area=critical * np.array([0.97, 1.03]))
    assert beams.likelier_mode.tolist() == ["steel", "concrete"]


def test_the_scatter_holds_table_two():
    table = pd.read_csv(shipped("data", "beam-laws", "table_2.csv"))
    indices = STEEL.index(45 * KG, table["printed"].to_numpy() * KG)
    assert indices == pytest.approx(table["t"].to_numpy(), abs=0.01)


def test_the_worked_design():
    design = design_beam(98.0665, 200, risk=1e-6, **SITE)
    assert design.depth == pytest.approx(345, rel=0.002)
    assert design.steel_ratio == pytest.approx(0.0285, rel=0.015)
    deep = design_beam(98.0665, 200, risk=1e-6, depth=600, **SITE)
    assert deep.steel_ratio == pytest.approx(0.0087, rel=0.005)
    assert deep.concrete_risk < 1e-9


def test_a_design_has_its_risk_under_sampling():
    design = design_beam(150, 250, risk=0.01, **SITE)
    generator, count = np.random.default_rng(0), 400_000
    unit_moment = 150e6 / (250 * design.depth**2)
    for scatter, mean, cov in ((STEEL, design.steel_ratio * SITE["fy"], 0.05), (CONCRETE, SITE["fc"], 0.1)):
        failing = generator.normal(*scatter.failing_strength(unit_moment), count)
        assert np.mean(generator.normal(mean, cov * mean, count) < failing) == pytest.approx(0.01, rel=0.05)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"fc_cov": 0.25}, "fc_cov"),
        ({"depth": 300}, "needs a depth of 345"),
        ({"risk": 0}, "risk"),
        ({"fy": -1}, "fy"),
    ],
)
def test_a_design_out_of_reach_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        design_beam(98.0665, 200, **SITE | {"risk": 1e-6} | change)


def test_refusals_and_cautions():
    model = build(ModelRequest(RECTANGLE))
    assert model.cautions(RECTANGLE) == []
    assert "concrete is more likely" in model.cautions(RECTANGLE | {"steel_area": 6000})[0]
    assert "nearly centred" in model.cautions(RECTANGLE | {"axial_load": 2500})[1]
    assert "web_width" in model.refusal(RECTANGLE | {"web_width": 300, "flange_thickness": 80})
    assert "axial_load" in model.refusal(RECTANGLE | {"axial_load": -500})
    with pytest.raises(InputError, match="also needs flange_thickness"):
        build(ModelRequest(RECTANGLE | {"web_width": 100}))
