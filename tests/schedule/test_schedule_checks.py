import math
import re
import shutil
import subprocess

import pandas as pd
import pytest

import designpoint as dp
from designpoint.schedule.code_check import code_check
from designpoint.schedule.column import LoadCase, ScheduledColumn
from tests.schedule.simulation import sampled_beta

pytestmark = pytest.mark.fe

HEADER = "Mark,Section,L (m),Steel,Concrete,Gk (kN),Qk (kN),M top (kNm),M bottom (kNm)\n"
ROWS = [
    "c/1,CHS 219.1x6.3,7,S355,C40/50,380,190,1.5,1.5",
    "C/1,RHS 300x200x6.3,6,S355,C40/50,1200,600,45,-45",
    "=1+1<script>,SHS 200x200x8,3,S355,C30/37,100,50,0.01,0",
    "bad,SHS 200x200x8,3,S355,C31,100,50,0,0",
]


@pytest.fixture(scope="module")
def checked(tmp_path_factory):
    folder = tmp_path_factory.mktemp("schedule")
    (folder / "schedule.csv").write_text(HEADER + "\n".join(ROWS))
    return dp.columns(folder / "schedule.csv", out=folder / "out", workers=0), folder


@pytest.mark.parametrize(
    ("row", "geometry", "G"),
    [
        (0, {"diameter": 219.1, "length": 7000}, (380, 1, 1, 0, 0)),  # the bow may outweigh the moments
        (1, {"width": 200, "depth": 300, "length": 6000}, (1200, 30, -30, 0, 0)),  # fails about the weak axis
    ],
)
def test_beta_agrees_with_plain_sampling_of_the_model(checked, row, geometry, G):
    beta, error = sampled_beta(geometry | {"thickness": 6.3}, 355, 40, G, [x / 2 for x in G], size=120)
    assert error < 0.04
    assert checked[0].loc[row, "beta_best"] == pytest.approx(beta, abs=3 * error + 0.02)


def test_verdicts_and_the_least_wall(checked):
    table, _ = checked
    assert list(table["verdict"]) == ["met", "not met", "met", "invalid"]
    assert table.loc[2, "remarks"] == ""  # a light load and a tiny moment are no mistakes
    assert table.loc[1, "least_thickness"] == 10
    row = dict(zip(HEADER.strip().split(","), ROWS[1].split(","), strict=True))
    thinner = dp.columns(pd.DataFrame([row | {"Section": "RHS 300x200x8"}]), workers=0)
    assert (thinner.loc[0, "verdict"], thinner.loc[0, "least_thickness"]) == ("not met", 10)


def test_marks_stay_text(checked):
    table, folder = checked
    sheets = [name.casefold() for name in table["sheet"] if name]
    assert len(set(sheets)) == 3 == len(list((folder / "out" / "sheets").iterdir()))
    assert pd.read_csv(folder / "out" / "columns.csv").loc[2, "mark"] == "'=1+1<script>"
    for page in (folder / "out").rglob("*.html"):
        assert "<script" not in page.read_text(encoding="utf-8")
    assert all(f'href="{name}"' in (folder / "out" / "index.html").read_text("utf-8") for name in sheets)


def test_finished_columns_are_kept_and_a_bad_row_sets_the_status(checked, cli):
    done = cli("columns", checked[1] / "schedule.csv", "--out", checked[1] / "out")
    assert done.status == 2 and "row 5, 'Concrete'" in done.out and "\n0 new FE runs" in done.out


def test_only_a_changed_row_is_computed_and_a_worker_agrees(checked, tmp_path):
    table, folder = checked
    shutil.copytree(folder / "out", tmp_path / "out")
    # The notation changes in the first row, and the load in the second.
    rows = [ROWS[0].replace("c/1,CHS ", "renamed,chs"), ROWS[2].replace(",100,", ",110,")]
    (tmp_path / "changed.csv").write_text(HEADER + "\n".join(rows))
    again = dp.columns(tmp_path / "changed.csv", out=tmp_path / "out", workers=1)
    assert again.attrs["new_model_calls"] == again.loc[1, "model_calls"]
    assert again.loc[0, "beta_best"] == table.loc[0, "beta_best"]
    assert len(list((tmp_path / "out" / "sheets").iterdir())) == 2
    here = dp.columns(
        tmp_path / "changed.csv", out=shutil.copytree(folder / "out", tmp_path / "b"), workers=0
    )
    assert here.loc[1, "beta_best"] == pytest.approx(again.loc[1, "beta_best"], abs=1e-3)


def test_a_column_that_is_almost_a_beam_or_far_too_weak():
    """Under uplift the eccentricity has no bound. Failure is then almost that of a beam in bending."""
    beam = {"Mark": "roof", "Section": "SHS 200x200x6.3", "Gk": 60, "Wk": -25, "M top Gk": 25, "M top Wk": 35}
    weak = {"Mark": "weak", "Section": "CHS 168.3x5", "Gk": 2500, "Wk": 0}
    common = {"L (m)": 4, "Steel": "S355", "Concrete": "C30/37"}
    table = dp.columns(pd.DataFrame([beam | common, weak | common]), workers=0)
    plastic_moment = 428 * (200**3 - 187.4**3) / 4e6  # of the tube alone, so a lower bound
    bound = dp.Study(
        variables={
            "G": {"preset": "self-weight", "characteristic": 25},
            "W": {"preset": "wind", "characteristic": 35},
            "theta": {"distribution": "lognormal", "mean": 1, "cov": math.hypot(0.1, 0.05, 0.16)},
        },
        limit_states=f"{plastic_moment} - theta * (G + W)",
    )
    assert 0 < table.loc[0, "beta_best"] - dp.run(bound, "form")[0].beta < 0.9
    assert table.loc[1, "verdict"] == "not met" and "No standard wall meets" in table.loc[1, "remarks"]


def test_the_design_combination_of_a_stub_by_hand():
    """1.35 G + 1.05 Q + 1.5 S, with the uplift of the wind left out, against Aa fy + Ac fck / 1.5."""
    loads = {"G": 1000, "Q": 200, "S": 400, "W": -100}
    case = LoadCase({action: (force, 0, 0, 0, 0) for action, force in loads.items()})
    check = code_check(ScheduledColumn(False, 300, 300, 10, 900, "S355", "C30/37", (case,)), case)
    assert check.combination == "1.35 G + 1.05 Q + 1.5 S"
    assert math.isclose(check.utilisation, 2160e3 / ((300**2 - 280**2) * 355 + 280**2 * 20))


@pytest.mark.skipif(not shutil.which("chromium"), reason="Chromium is not installed")
def test_a_sheet_prints_on_two_a4_pages(checked, tmp_path):
    table, folder = checked
    flags = ["--headless", "--no-sandbox", "--disable-gpu", "--host-resolver-rules=MAP * ~NOTFOUND"]
    flags += [f"--user-data-dir={tmp_path / 'profile'}", f"--print-to-pdf={tmp_path / 'sheet.pdf'}"]
    page = (folder / "out" / table.loc[1, "sheet"]).as_uri()
    subprocess.run(["chromium", *flags, page], capture_output=True, timeout=120, check=True)
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", (tmp_path / "sheet.pdf").read_bytes())
    assert 1 <= len(sizes) <= 2
    assert [float(side) * 25.4 / 72 for side in sizes[0]] == pytest.approx([210, 297], abs=0.5)
