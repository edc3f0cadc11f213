import json

import numpy as np
import pandas as pd
import pytest

import designpoint as dp

COVS, WEIGHTS = np.array([0.1, 0.2]), np.array([0.75, 0.25])


def normal(cov):
    return {"distribution": "normal", "characteristic": 1, "bias": 1, "cov": cov}


def study(assumptions, **table):
    """The situations replace R as a whole."""
    kinds = [{"name": str(c), "weight": w, "R": normal(c)} for c, w in zip(COVS, WEIGHTS, strict=True)]
    own = {"design": "z", "rule": "z * R - gamma * S", "target_beta": 3, "situations": {"kind": kinds}}
    return dp.Study(
        constants={"z": 3, "gamma": 2.5},
        variables={"R": normal(0.1), "S": normal(0.2)},
        limit_states={"g": "z * R - S"},
        calibrate={key: value for key, value in (own | table).items() if value}
        | {"assumptions": assumptions},
    )


def beta(resistance=2.5, load_std=0.2):
    return (resistance - 1) / np.hypot(resistance * COVS, load_std)


def test_each_kind_of_change_against_the_closed_form(tmp_path):
    changes = {
        "parameter": ({"variables": {"S": {"std": 0.3}}}, beta(load_std=0.3)),
        "variable": ({"variables": {"S": normal(0.1)}}, beta(load_std=0.1)),
        "after the situations": ({"variables": {"R": {"bias": 0.9}}}, beta(2.25)),
        "constant": ({"constants": {"gamma": 3}}, beta(3)),
        "rule": ({"calibrate": {"rule": ["z * R - 2 * S", "z * R - 2.2 * S"]}}, beta(2.2)),
        "<b>new $name$": ({"constants": {"k": 0.8}, "limit_states": {"g": "k * z * R - S"}}, beta(2)),
    }
    assumptions = {name: change for name, (change, _) in changes.items()}
    found = dp.calibrate(study(assumptions, factors=["gamma"]), out=tmp_path)
    assert found.warnings == ()
    table = pd.read_csv(tmp_path / "assumptions.csv", index_col="assumption")
    stored = json.loads((tmp_path / "result.json").read_text(encoding="utf-8"))["calibration"]["assumptions"]
    for (name, (_, exact)), entry in zip(changes.items(), stored, strict=True):
        shift = exact - beta()
        expected = [WEIGHTS @ exact, WEIGHTS @ shift, max(shift, key=abs)]
        assert list(table.loc[name, ["mean_beta", "mean_shift", "largest_shift"]]) == pytest.approx(
            expected, abs=1e-4
        )
        assert entry["beta"] == pytest.approx(exact, abs=1e-4)
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert f"from {WEIGHTS @ beta(2):.2f} to {WEIGHTS @ beta(3):.2f}" in page
    assert "<b>new" not in page


def test_an_assumption_without_a_result_or_an_effect_loses_nothing_else():
    assumptions = {
        "no design": {"calibrate": {"rule": "z * R + S"}},
        "same": {"constants": {"gamma": 2.5}},
        "safer": {"constants": {"gamma": 3}},
    }
    found = dp.calibrate(study(assumptions))
    assert [warning.code for warning in found.warnings] == ["assumption-not-assessed", "unused-setting"]
    assert list(found.assumptions["mean_beta"]) == pytest.approx(
        [np.nan, WEIGHTS @ beta(), WEIGHTS @ beta(3)], abs=1e-4, nan_ok=True
    )


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({}, "changes nothing"),
        (3, "must be a table"),
        ({"variable": {}}, "did you mean 'variables'"),
        ({"constants": {"gama": 2}}, "nothing uses it; did you mean 'gamma'"),
        ({"variables": {"s": {"cov": 0.3}}}, "unknown name 's'"),
        ({"variables": {"S": {"cov": -1}}}, "cov"),
        ({"variables": {"R": normal(0.3)}}, "the situations set R"),
        ({"constants": {"z": 2}}, "which the rule is to find"),
        ({"calibrate": {"situations": {}}}, "unknown key 'situations'"),
        ({"limit_states": {"g": "R - S"}}, "does not depend on the design"),
    ],
)
def test_a_bad_assumption_is_named(change, message):
    with pytest.raises(dp.InputError, match=f'assumptions."bad".*{message}'):
        dp.calibrate(study({"bad": change}))


def test_assumptions_need_a_rule():
    with pytest.raises(dp.InputError, match="assumptions belongs to a design rule"):
        dp.calibrate(study({"safer": {"constants": {"gamma": 3}}}, rule=None))
