import numpy as np
import pandas as pd
import pytest

from designpoint.reproduce.cft_thesis.indices import reliability_table
from designpoint.resources import shipped


def reference(name):
    return pd.read_csv(shipped("data", "cft-thesis", f"{name}.csv"))


@pytest.mark.slow
@pytest.mark.long
def test_table_v5_against_openturns_and_the_print():
    ours, theirs = (
        table.set_index(["case", "run"]) for table in (reliability_table(), reference("recomputed"))
    )
    assert list(ours.index) == list(theirs.index)
    for column, count in (
        ("beta_form", 75),
        ("beta_hohenbichler", 50),
        ("beta_breitung", 50),
        ("beta_tvedt", 50),
    ):
        assert ((ours[column] - theirs[column]).abs() <= 0.003).sum() == count
    assert ours["pf_monte_carlo"].to_numpy() == pytest.approx(theirs["pf_monte_carlo"], rel=0.12)

    printed = reference("reliability").set_index("run")
    pairs = [
        np.abs(
            ours.loc[case, ["beta_form", "beta_hohenbichler"]].to_numpy()
            - printed.filter(regex=f"beta.*{concrete}")
        )
        for case, concrete in (("ordinary_printed", "ordinary"), ("hpc", "hpc"))
    ]
    assert sum((pair.max(axis=1) <= 0.005).sum() for pair in pairs) == 45
    assert ours.loc["hpc", "importance_fy"][["S1", "S21"]].to_numpy() == pytest.approx([0.62, 0.68], abs=0.01)
    assert ours.loc[("ordinary_printed", "S1"), "importance_fc"] == pytest.approx(0.60, abs=0.01)


@pytest.mark.fe
@pytest.mark.slow
@pytest.mark.long
def test_the_command(tmp_path, cli):
    done = cli("reproduce", "cft-thesis", "--out", tmp_path)
    assert done.status == 0, done.err
    assert list(pd.read_csv(tmp_path / "reliability.csv").columns) == list(reference("recomputed").columns)
    surfaces = pd.read_csv(tmp_path / "surfaces.csv", index_col="term")
    assert surfaces["hpc_refit"].to_numpy() == pytest.approx(reference("surfaces")["hpc_printed"], rel=1e-6)
    assert surfaces.loc["e*fc", "ordinary_refit"] == pytest.approx(51.42, abs=0.01)
    capacities = pd.read_csv(tmp_path / "capacities.csv")
    assert capacities["N_dolfinx_kN"].notna().sum() == 50
    assert capacities["N_dolfinx_kN"][0] == pytest.approx(3401.1, rel=0.05)
    assert list(pd.read_csv(tmp_path / "sound.csv")["status"]) == ["converged"] * 2
    comparison = pd.read_csv(tmp_path / "comparison.csv", index_col="quantity")
    assert float(comparison.loc["Beam example (III.9.2), β", "computed"]) == pytest.approx(3.30, abs=0.005)
    anova = pd.read_csv(tmp_path / "tables" / "hpc-anova.csv", index_col="source")
    assert anova["df"][["linear", "interaction", "square", "residual"]].tolist() == [4, 6, 4, 10]
    assert "extrapolation" in (tmp_path / "report.html").read_text()
