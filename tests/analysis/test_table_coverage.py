"""A table says nothing of a direction in which its runs never moved."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designpoint as dp

VARIABLES = {
    "f": stats.norm(30, 3),
    "d": stats.norm(10, 0.5),
    "t": stats.norm(5, 0.6),
    "S": stats.norm(900, 90),
}


def runs(**columns):
    u = np.random.default_rng(0).uniform(-4, 4, (3, 40))
    table = pd.DataFrame({"f": 30 + 3 * u[0], "d": 10 + 0.5 * u[1], "t": 5 + 0.6 * u[2]}).assign(**columns)
    return table.assign(R=table["f"] * table["d"] * table["t"])


def analysed(table, method="form"):
    study = dp.Study(
        variables=VARIABLES, model=table, limit_states="R - S", analysis={"surrogate": "kriging"}
    )
    return dp.run(study, method, strict=False)[0]


@pytest.mark.parametrize("method", ["form", "importance"])
@pytest.mark.parametrize(
    ("t", "cause"),
    [(5.0, "t hardly varies"), (lambda runs: 5 + 1.2 * (runs["d"] - 10), "d and t only vary together")],
    ids=["constant", "tied"],
)
def test_a_direction_that_the_runs_never_took_is_not_converged(method, t, cause):
    result = analysed(runs(t=t), method)
    assert result.status == "extrapolated" and cause in " ".join(result.warnings)


def test_a_variable_with_no_column_is_named():
    sound = analysed(runs())
    assert sound.converged and "has no effect" not in " ".join(sound.warnings)
    assert "t has no effect" in " ".join(analysed(runs().rename(columns={"t": "wall"})).warnings)
