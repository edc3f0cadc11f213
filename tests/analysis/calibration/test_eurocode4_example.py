import math

import pytest

import designpoint as dp
from designpoint.analysis.calibration.plan import CalibrationPlan
from designpoint.resources import shipped
from designpoint.study.calibration.assumptions import read_assumptions


@pytest.fixture(scope="module")
def study():
    return dp.load_study(shipped("examples", "eurocode4_calibration.toml"))


def test_every_column_lies_within_the_code_and_the_tests(study):
    plan = CalibrationPlan(study)
    assert (len(plan.families), len(plan.everyone), plan.warnings()) == (108, 324, [])
    assert len(read_assumptions(study, plan.code)) == 12
    for family in plan.families:
        own = family.study
        assert not own.model_use.model.cautions(own.model_use.point(own.nominal))
        assert not family.rule_use.model.cautions(
            family.rule_use.point(own.constants | own.analysis.characteristic)
        )


def test_a_stub_carries_its_plastic_design_resistance(study):
    """The code's formula stands in for the FE model, which the designs do not need."""
    table = study.tables["calibrate"] | {"factors": [], "method": "form", "assumptions": {}}
    table["situations"] = {name: listed[:1] for name, listed in table["situations"].items()}
    found = dp.calibrate(study.replace(calibrate=table, model=study.tables["model"] | {"type": "ec4"}))
    core = (300 - 2 * 300 / (0.65 * 52 * math.sqrt(235 / 275))) ** 2
    resistance = ((300**2 - core) * 275 + core * 30 / 1.5) / 1000
    assert found.situations["design_before"][0] == pytest.approx(resistance / (1.35 * 0.8 + 1.5 * 0.2))
