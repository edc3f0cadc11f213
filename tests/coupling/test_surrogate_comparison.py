import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designpoint as dp
from designpoint.analysis.comparison import compare_study, comparison_table
from designpoint.analysis.session import Session
from designpoint.resources import shipped
from designpoint.surrogates import SURROGATES

PARABOLA = shipped("data", "benchmarks", "parabola.toml")


def capacity(area, strength, factor):
    return factor * area * strength


def tie(area="A", factor=1.0, **analysis):
    return dp.Study(
        variables={"A": stats.norm(10, 1), "f": stats.norm(30, 3), "S": stats.norm(160, 20)},
        constants={"k": factor},
        model={"type": capacity, "inputs": {"area": area, "strength": "f", "factor": "k"}},
        limit_states="N - S",
        analysis=analysis,
    )


def compared(study, out, *surrogates):
    """The comparison, and how many runs it had to make."""
    with Session(out) as session:
        (comparison,) = compare_study(study, surrogates, session).values()
        return comparison, len(session.evaluator(study).computed)


@pytest.mark.slow
@pytest.mark.long
def test_the_command_ranks_every_surrogate(cli, tmp_path):
    done = cli("compare", PARABOLA, "--out", tmp_path)
    assert done.status == 0, done.err
    table = pd.read_csv(tmp_path / "compare.csv", index_col="surrogate")
    assert tuple(table.index) == SURROGATES
    exact, plane = table.loc["quadratic"], table.loc["linear"]
    assert (exact.q2, exact.error_near_limit_state, exact.beta_form) == pytest.approx((1, 0, 2.5), abs=1e-3)
    assert table.loc[["quadratic", "kriging", "pce", "pc-kriging"], "pf"].tolist() == pytest.approx(
        [4.215e-3] * 4, rel=0.06
    )
    assert plane.q2 < 0.9
    assert plane.error_near_limit_state > 0.3
    assert "neural-network" in done.out
    assert "neural-network" in (tmp_path / "compare.html").read_text()


def test_a_bad_name_is_refused(cli, tmp_path):
    done = cli("compare", PARABOLA, "--out", tmp_path, "--surrogate", "subprocess.run")
    assert done.status == 2
    assert "unknown surrogate" in done.err


@pytest.mark.parametrize("area", ["A", "A**2 / 10"])
@pytest.mark.slow
def test_takes_the_stored_runs_and_makes_none(area, tmp_path):
    stored = dp.run(tie(area), "active", out=tmp_path)[0]
    comparison, new_runs = compared(tie(area), tmp_path, "kriging")
    assert new_runs == 0
    assert len(comparison.sample) >= 0.8 * stored.model_calls
    a, f = comparison.sample.x.T
    assert comparison.sample.y[:, 0] == pytest.approx(f * (a if area == "A" else a**2 / 10))
    assert comparison.scores[0].pf == pytest.approx(dp.run(tie(area), "importance")[0].pf, rel=0.1)


def test_runs_the_plan_once_and_leaves_out_runs_at_other_constants(tmp_path):
    assert compared(tie(factor=2.0), tmp_path, "linear")[1] == 9
    comparison, new_runs = compared(tie(), tmp_path, "quadratic")
    assert (len(comparison.sample), new_runs) == (9, 9)
    assert comparison.sample.y[:, 0] == pytest.approx(comparison.sample.x.prod(axis=1))
    assert "outside the runs" in comparison.scores[0].remark
    assert compared(tie(), tmp_path, "linear")[1] == 0


def test_a_table_supplies_its_rows(tmp_path):
    rows = pd.DataFrame(np.random.default_rng(0).normal([10, 30], [2, 6], (12, 2)), columns=["A", "f"])
    rows.assign(N=rows.A * rows.f).to_csv(tmp_path / "tests.csv", index=False)
    study = tie().replace(model={"type": "table", "file": str(tmp_path / "tests.csv")})
    comparison, _ = compared(study, None, "quadratic")
    assert len(comparison.sample) == 12
    assert comparison.scores[0].beta_form == pytest.approx(dp.run(tie(), "form")[0].beta, abs=1e-3)


def test_a_surrogate_that_the_plan_cannot_determine_says_so_beside_the_others(tmp_path):
    comparison, _ = compared(tie(plan="axial"), tmp_path, "quadratic", "linear")
    table = comparison_table({"g": comparison})
    assert "needs at least 6 distinct runs" in table.remark[0]
    assert np.isnan(table.pf).tolist() == [True, False]
