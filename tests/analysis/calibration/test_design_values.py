"""Sørensen (2004) and Caprani and Khan (2023). The answers are those of Pystra's manual and tests."""

import numpy as np
import pytest

import designpoint as dp

RESISTANCE = {"distribution": "lognormal", "mean": 1, "std": 0.15, "fractile": 0.05}
PERMANENT = {"distribution": "normal", "mean": 1, "std": 0.1, "fractile": 0.5}


def load(law, maximum, companion, fractile):
    own, beside = ({"distribution": law, "mean": mean, "std": std} for mean, std in (maximum, companion))
    return own | {"fractile": fractile, "companion": beside}


def calibrated(variables, g, target):
    table = {"design": "z", "target_beta": target}
    return dp.calibrate(dp.Study(constants={"z": 1}, variables=variables, limit_states=g, calibrate=table))


def test_one_variable_load():
    study = dp.Study(
        constants={"z": 1, "target": 3.8},
        variables={
            "R": RESISTANCE,
            "G": PERMANENT | {"mean": 2, "std": 0.2},
            "Q": {"distribution": "gumbel", "mean": 3, "cov": 0.2, "fractile": 0.98},
        },
        limit_states="z * R - G - Q",
        calibrate={
            "design": "z",
            "target_beta": "target",
            "situations": {"Q.cov": [0.2, 0.3, 0.4], "target": [3.8, 4.3, 4.8]},
        },
    )
    printed = [
        [[11.256, 1.103, 1.039, 1.278], [12.747, 1.145, 1.040, 1.434], [14.462, 1.192, 1.040, 1.604]],
        [[13.367, 1.046, 1.026, 1.470], [15.468, 1.086, 1.027, 1.681], [17.890, 1.131, 1.027, 1.910]],
        [[15.581, 1.017, 1.020, 1.607], [18.295, 1.056, 1.020, 1.859], [21.428, 1.100, 1.020, 2.132]],
    ]
    found = dp.calibrate(study)
    table = found.situations[["design_before", "gamma_R", "gamma_G", "gamma_Q"]]
    assert table.to_numpy() == pytest.approx(np.reshape(printed, (9, 4)), abs=0.002)
    assert found.factors == pytest.approx({"gamma_R": 1.192, "gamma_G": 1.040, "gamma_Q": 2.132}, abs=0.002)
    assert not found.warnings


def test_a_limit_state_of_the_wrong_sign_is_warned_of():
    found = calibrated({"R": RESISTANCE, "G": PERMANENT}, "G - z * R", 3.8)
    assert "R has a low characteristic value but acts as a load" in found.warnings[0]


def test_two_loads():
    loads = {
        "Q1": load("gumbel", (1, 0.2), (0.89, 0.2), 0.98),
        "Q2": load("gumbel", (1, 0.4), (0.77, 0.4), 0.98),
    }
    found = calibrated({"R": RESISTANCE, "G": PERMANENT, **loads}, "z*R - (0.4*G + 0.6*Q1 + 0.3*Q2)", 4.3)
    points = [[3.0431, 0.6553, 1.0371, 1.6236, 2.0171], [3.0477, 0.6550, 1.0371, 1.5129, 2.2458]]
    table = found.design_points
    assert table[["design", "R*", "G*", "Q1*", "Q2*"]].to_numpy() == pytest.approx(
        np.array(points), abs=0.003
    )
    printed = {"gamma_G": 1.04, "gamma_Q1": 1.069, "gamma_Q2": 1.103, "psi_Q1": 0.93, "psi_Q2": 0.90}
    assert {name: found.factors[name] for name in printed} == pytest.approx(printed, abs=0.005)
    assert 1 / found.factors["gamma_R"] == pytest.approx(0.85, abs=0.005)
    assert list(table["beta_before"]) == pytest.approx([4.31, 4.30], abs=0.005)


def test_three_loads():
    loads = {
        "Q1": load("gumbel", (1, 0.2), (0.887, 0.183), 0.95),
        "Q2": load("gumbel", (1, 0.3), (0.828, 0.278), 0.95),
        "Q3": load("gumbel", (1, 0.4), (0.802, 0.416), 0.90),
    }
    g = "z*R - (0.2*G + 0.6*Q1 + 0.35*Q2 + 0.25*Q3)"
    found = calibrated({"R": RESISTANCE, "G": PERMANENT, **loads}, g, 4.8)
    points = [
        [3.5045, 0.6194, 1.0194, 1.8722, 1.2591, 1.6108],
        [3.4546, 0.6137, 1.0202, 1.4497, 1.7270, 1.7667],
        [3.3951, 0.6124, 1.0207, 1.5489, 1.3686, 1.8671],
    ]
    table = found.design_points[["design", "R*", "G*", "Q1*", "Q2*", "Q3*"]]
    assert table.to_numpy() == pytest.approx(np.array(points), abs=0.003)
    factors = [found.factors[f"{kind}_{name}"] for kind in ("gamma", "psi") for name in loads]
    assert factors == pytest.approx([1.3634, 1.1072, 1.2269, 0.8352, 0.7778, 0.7997], abs=0.003)
    assert 1 / found.factors["gamma_R"] == pytest.approx(0.7915, abs=0.001)
    assert found.situations["design_after"][0] == pytest.approx(3.5442, abs=0.002)
    assert list(found.design_points["beta_after"]) == pytest.approx([4.8494, 4.9144, 4.9925], abs=0.002)


def test_model_uncertainties_that_multiply():
    variables = {
        "wR": {"distribution": "lognormal", "mean": 1, "std": 0.05, "bias": 1},
        "wS": {"distribution": "lognormal", "mean": 1, "std": 0.10, "bias": 1},
        "R": {"distribution": "normal", "mean": 60, "std": 6, "fractile": 0.05},
        "Q1": load("normal", (30, 3), (15, 3), 0.95),
        "Q2": load("normal", (20, 2), (10, 2), 0.95),
    }
    found = calibrated(variables, "z * wR * R - wS * (Q1 + Q2)", 3.7)
    assert list(found.design_points["design"]) == pytest.approx([1.2971, 1.1553], abs=0.001)
    factors = [found.factors[f"{kind}_{name}"] for kind in ("gamma", "psi") for name in ("Q1", "Q2")]
    assert factors == pytest.approx([0.97, 0.94, 0.57, 0.54], abs=0.005)
    assert list(found.design_points["beta_before"]) == pytest.approx([3.7001, 4.2834], abs=0.001)
    assert found.after.least == pytest.approx(3.7, abs=0.001)
