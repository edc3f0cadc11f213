import pandas as pd
import pytest

import designpoint as dp
from designpoint.resources import shipped


@pytest.mark.slow
def test_the_published_figures_come_back(cli, tmp_path):
    assert cli("reproduce", "eurocode-calibration", "--out", tmp_path).status == 0
    table = pd.read_csv(tmp_path / "comparison.csv", index_col="quantity")
    error = (table["computed"] - table["printed"]).abs()
    assert len(error.filter(like="mean β:")) == 27
    assert error.filter(like="mean β:").max() < 0.01
    assert error.filter(like="weighted β").max() < 0.01
    assert error.filter(regex="gamma|xi").max() < 0.0055  # most are printed to two decimals
    assert error.filter(like="penalty").max() < 0.0005


@pytest.mark.slow
def test_the_published_correction_by_sorm_on_part_of_the_study():
    """The source finds FORM 0.04 too high on average."""
    study = dp.load_study(shipped("examples", "eurocode_calibration.toml"))
    table = study.tables["calibrate"] | {"factors": []}
    table["situations"] = table["situations"] | {"a_G": [0.8], "step": [4.5]}
    form, sorm = (dp.calibrate(study.replace(calibrate=table | {"method": m})) for m in ("form", "sorm"))
    assert form.before.mean - sorm.before.mean == pytest.approx(3.741 - 3.705, abs=0.015)
    assert not form.warnings + sorm.warnings
