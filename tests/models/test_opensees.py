import runpy

import numpy as np
import pytest

import designpoint as dp
from designpoint.resources import shipped

pytest.importorskip("openseespy.opensees", exc_type=(ImportError, RuntimeError))
STUDY = shipped("examples", "opensees", "opensees_frame.toml")


def test_the_frame_yields_and_its_sensitivities_are_those_of_differences():
    sway = runpy.run_path(STUDY.with_name("portal.py"))["sway"]
    x = np.array([210e6, 360e3, 380e3, 240.0, 150.0])
    value, slopes = sway(*x)
    differences = [
        (sway(*(x + step))[0] - sway(*(x - step))[0]) / (2 * step.sum()) for step in np.diag(1e-6 * x)
    ]
    assert np.array(slopes) * x == pytest.approx(np.array(differences) * x, abs=1e-3 * value)
    assert value > 1.3 * 10 * sway(*(x * [1, 1, 1, 0.1, 0.1]))[0]


def test_form_with_its_gradients_agrees_with_form_by_differences_in_far_fewer_runs():
    study = dp.load_study(STUDY)
    own = dp.run(study, "form", workers=0)[0]
    differenced = dp.run(study.with_analysis(algorithm="hl-rf"), "form", workers=0)[0]
    assert own.beta == pytest.approx(differenced.beta, abs=0.005)
    assert 2 * own.model_calls < differenced.model_calls and not own.warnings
