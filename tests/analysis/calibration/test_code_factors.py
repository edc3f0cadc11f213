"""A factor, applied as it is printed, must give the design from which it was read."""

import json

import pytest

import designpoint as dp
from designpoint.report.calibration import print_calibration, write_calibration

VARIABLES = {
    "R": {"distribution": "lognormal", "characteristic": 1, "fractile": 0.05, "cov": 0.1},
    "G": {"preset": "self-weight", "characteristic": 1},
    "W": {"preset": "wind", "characteristic": 1},
}


def calibrated(g, variables=VARIABLES, **table):
    table = {"design": "z", "target_beta": 3.8} | table
    return dp.calibrate(
        dp.Study(constants={"z": 2, "k": 1}, variables=variables, limit_states=g, calibrate=table)
    )


def test_uplift_is_printed_as_a_code_writes_it(tmp_path, capsys):
    found = calibrated("z * R + G - W")
    code, design = found.code_factors, found.situations["design_before"][0]
    assert {name: each.operation for name, each in code.items()} == {
        "gamma_R": "divides",
        "gamma_G_inf": "multiplies",
        "gamma_W": "multiplies",
    }
    assert design / code["gamma_R"].value + code["gamma_G_inf"].value == pytest.approx(
        code["gamma_W"].value, rel=1e-4
    )
    # A program that applies the released names gets the same design.
    old = found.factors
    assert design / old["gamma_R"] + 1 / old["gamma_G"] == pytest.approx(
        old["gamma_W"] * old["gamma_W_model"], rel=1e-4
    )
    print_calibration(found)
    write_calibration(found, tmp_path)
    for text in (capsys.readouterr().out, (tmp_path / "report.html").read_text()):
        assert (
            "divisor: R /" in text and "× G, where it is favourable" in text and "gamma_W_model" not in text
        )
    written = json.loads((tmp_path / "result.json").read_text())["calibration"]["code_factors"]
    assert written["gamma_R"]["operation"] == "divides"


def test_a_load_that_harms_and_helps_has_two_factors():
    found = calibrated("z * R - k * G - W", situations={"k": [1, -1, -0.5]})
    harming, *helping = found.design_points["G*"]
    assert (found.factors["gamma_G"], found.factors["gamma_G_inf"]) == pytest.approx((harming, min(helping)))
    assert harming > 1 > max(helping)


def test_combination_factors_apply_to_a_load_with_its_model_error():
    found = calibrated("z * R - G - W - S", VARIABLES | {"S": {"preset": "snow", "characteristic": 1}})
    f, points = found.factors, found.design_points.set_index("leading")
    for leading, other in ("WS", "SW"):
        point = points.loc[leading]
        assert f[f"gamma_{leading}"] == pytest.approx(point[f"{leading}*"] * point[f"{leading}_model*"])
        companion = point[f"{other}*"] * point[f"{other}_model*"]
        assert f[f"psi_{other}"] * f[f"gamma_{other}"] == pytest.approx(companion, rel=1e-3)


def test_the_factors_of_one_analysis_put_the_characteristic_values_on_the_limit_state():
    study = dp.Study(variables=VARIABLES, limit_states="1.5 * R + G - W")
    shares = dp.run(study, "form")[0].sensitivity
    r, g, w, error = (shares[name]["code_factor"] for name in ("R", "G", "W", "W_model"))
    assert (r["operation"], g["operation"], error) == ("divides", "multiplies", None)
    assert 1.5 / r["value"] + g["value"] == pytest.approx(w["value"], rel=1e-4)
