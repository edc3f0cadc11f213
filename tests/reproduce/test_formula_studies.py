import pandas as pd
import pytest


def reproduced(cli, name, folder):
    assert cli("reproduce", name, "--out", folder).status == 0
    assert (folder / "report.html").is_file()
    table = pd.read_csv(folder / "comparison.csv", index_col="quantity")
    return table[["printed", "computed"]].apply(pd.to_numeric, errors="coerce")


@pytest.mark.slow
@pytest.mark.long
def test_frames(cli, tmp_path):
    table = reproduced(cli, "frames", tmp_path)
    indices = table.filter(regex=r"^Table .*: β", axis=0)
    agreeing = (indices["printed"] - indices["computed"]).abs() <= 0.02
    assert (len(indices), agreeing.sum(), agreeing.filter(like="Table 3.").sum()) == (1124, 912, 456)
    assert len(pd.read_csv(tmp_path / "tables" / "indices-that-do-not-come-back.csv")) == 212
    printed, computed = table.loc["one-storey means that follow from the frame's data"]
    assert computed > 0.96 * printed

    systems = pd.read_csv(tmp_path / "tables" / "series-systems.csv")
    assert len(systems) == 4
    assert systems["Pf"].between(systems["Ditlevsen low"], systems["Ditlevsen high"]).all()
    assert ((systems["Pf"] / systems["sampled Pf"] - 1).abs() < 3 * systems["its cov"]).all()

    sweeps = pd.read_csv(tmp_path / "tables" / "sweeps.csv")
    assert sweeps["parameter"].nunique() == 5
    for _, by_grade in sweeps[sweeps["parameter"].str.contains("grade")].groupby(["storeys", "law"]):
        assert by_grade["system β"].diff().min() > 0


@pytest.mark.slow
@pytest.mark.long
def test_tank(cli, tmp_path):
    table = reproduced(cli, "tank", tmp_path)
    cells = table.filter(regex=r"^Table 2\.", axis=0)
    assert len(cells) == 216
    assert cells["computed"].to_numpy() == pytest.approx(cells["printed"].to_numpy(), rel=0.01)
    summaries = table.filter(regex=r": (count|mean|std|cov|median|minimum|maximum)$", axis=0)
    assert len(summaries) == 14
    assert summaries["computed"].to_numpy() == pytest.approx(summaries["printed"].to_numpy(), abs=0.005)
    assert table.loc["Tables 3.20 and 3.21: largest difference (MPa)", "computed"] < 1e-3
    for stresses in ("stress law", "chapter 3 chain"):
        tension = table.filter(regex=f"^Pf in tension.*{stresses}", axis=0)["computed"]
        assert [f"{pf:.1e}" for pf in tension] == ["1.3e-03", "1.1e-02", "4.4e-02"]


@pytest.mark.slow
def test_beam_laws(cli, tmp_path):
    table = reproduced(cli, "beam-laws", tmp_path)
    error = (table["computed"] / table["printed"] - 1).abs()
    assert len(error.filter(like="Table II: ω·fy")) == 7
    assert error.filter(like="Table II: ω·fy").max() < 0.07
    assert error["design: ω (%)"] < 0.015
    assert error.filter(like="regression").max() < 0.03
