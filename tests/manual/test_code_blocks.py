"""Every code block of the manual runs, or says why it cannot. CONTRIBUTING.md gives the marks."""

import re
import shlex
import shutil
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import designpoint as dp

ROOT = Path(__file__).parents[2]
BLOCK = re.compile(r"^(?:<!-- (recipe|part of): (.+?) -->\n)?```(\S*)\n(.*?)^```", re.S | re.M)
PAGES = [
    page for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))] if "```" in page.read_text()
]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    """The examples, and invented data under the names that the manual uses."""
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    rng = np.random.default_rng(0)
    fc, depth, scatter = rng.uniform(20, 60, 40), rng.uniform(200, 600, 40), rng.lognormal(0, 0.1, 40)
    lives = 1000 * rng.weibull(2, 40)
    tables = {
        "wind.csv": {"v": rng.gumbel(22, 3, 60)},
        "cores.csv": {"fc": [36.5, 41.0, 39.2, 44.1, 38.3]},
        "pairs.csv": {"test": fc * depth * scatter, "model": fc * depth},
        "tests.csv": {"N": 0.2 * fc**0.6 * depth * scatter, "fc": fc, "depth": depth},
        "lives.csv": {"life": np.minimum(lives, 900), "runout": (lives > 900).astype(int)},
        "nodes.csv": {"x": np.linspace(0, 1, 20)},
    }
    for name, columns in tables.items():
        pd.DataFrame(columns).to_csv(name, index=False)
    return tmp_path


def load(code, example, folder):
    if not example:
        (folder / "study.toml").write_text(code)
        return dp.load_study(folder / "study.toml")
    study = dp.load_study(next((folder / "examples").rglob(f"{example}.toml")))
    tables = tomllib.loads(code)
    merged = {
        name: study.tables.get(name, {}) | tables[name]
        for name in ("variables", "constants")
        if name in tables
    }
    for data in folder.glob("*.csv"):
        if not (study.folder / data.name).exists():
            shutil.copy(data, study.folder)
    return study.replace(**tables | merged)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_blocks_run(page, folder, cli):
    space = {"__name__": "__main__"}
    for mark, detail, language, code in BLOCK.findall(page.read_text()):
        if (
            mark == "recipe"
            or language == "text"
            or language.startswith("{")
            or ("calculix" in code and not shutil.which("ccx"))
        ):
            continue
        if language == "python":
            exec(code, space)
        elif language == "toml":
            assert load(code, detail, folder).limit_states
        else:
            assert language in ("sh", "console"), code
            for line in code.splitlines() if language == "sh" else re.findall(r"^\$ (.*)", code, re.M):
                program, *arguments = shlex.split(line, comments=True)
                assert program == "designpoint", line
                done = cli(*arguments)
                assert done.status == 0, f"{line}: {done.err}"
