import pandas as pd
import pytest

import designpoint as dp
from designpoint.resources import shipped

NAMES = sorted(path.stem for path in shipped("examples").rglob("*.toml"))


@pytest.mark.parametrize("name", NAMES)
def test_each_example_is_written_out_whole_and_loads(tmp_path, cli, name):
    assert name in cli("example").out
    assert cli("example", name, "--out", tmp_path).status == 0
    (study,) = tmp_path.rglob(f"{name}.toml")
    assert dp.load_study(study).limit_states
    study.write_text("my changes")
    assert cli("example", name, "--out", tmp_path).status == 2
    assert study.read_text() == "my changes"


def test_the_sweep_command(tmp_path, cli):
    study = shipped("examples", "beam_deflection.toml")
    done = cli(
        "sweep", study, "--vary", "L=4:6:3", "--vary", "q.cov=0.1,0.2", "--method", "form", "--out", tmp_path
    )
    assert done.status == 0, done.err
    grid = pd.read_csv(tmp_path / "sweep.csv").pivot(index="L", columns="q.cov", values="beta")
    assert grid.shape == (3, 2) and grid[0.2].is_monotonic_decreasing
    assert cli("sweep", study, "--vary", "L=4:6", "--out", tmp_path).status == 2
