"""The examples of the formula models, run as a user runs them."""

import json

import numpy as np
import pytest
from scipy import stats

from designpoint.resources import shipped


def probabilities(cli, folder, example, *methods):
    options = [word for method in methods for word in ("--method", method)]
    done = cli("run", shipped("examples", example), "--out", folder, *options)
    assert done.status == 0, done.err
    results = json.loads((folder / "result.json").read_text("utf-8"))["results"]
    return {(result["limit_state"], result["method"]): result["pf"] for result in results}


@pytest.mark.parametrize(
    ("example", "limit_state"),
    [
        ("eurocode4.toml", "buckling"),
        ("baus_beam.toml", "bending"),
        ("power_law/power_law.toml", "pull_out"),
        ("frame.toml", "collapse"),
    ],
)
@pytest.mark.slow
def test_second_order_and_sampling_agree(cli, tmp_path, example, limit_state):
    pf = probabilities(cli, tmp_path, example, "sorm", "importance")
    assert pf[limit_state, "sorm"] == pytest.approx(pf[limit_state, "importance"], rel=0.1)


def test_tension_in_the_tank_is_the_tail_of_the_fitted_wind(cli, tmp_path):
    wind = stats.gamma(
        *stats.gamma.fit(np.loadtxt(shipped("data", "tank", "wind_speed.csv"), skiprows=1), floc=0)
    )
    # Table 2.11 at 40.07 m/s: the dead load and the wind load on a column, which C3 multiplies by 1.8.
    lifting_speed = 40.07 * (61_062.11 / (1.8 * 17_146.58)) ** 0.5
    pf = probabilities(cli, tmp_path, "tank/tank.toml", "form")
    assert pf["tension", "form"] == pytest.approx(wind.sf(lifting_speed), rel=0.01)
