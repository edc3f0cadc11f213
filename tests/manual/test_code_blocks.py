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
BLOCK = re.compile(
    r"^(?:<!-- (recipe|part of|file|output)(?:: ([^\n]+?))? -->\n)?```(\S*)[^\n]*\n(.*?)^```", re.S | re.M
)
NUMBER = re.compile(r"\d+(?:,\d{3})*(?:\.\d+)?(?:e[-+]\d+)?")
PAGES = [
    page for page in [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))] if "```" in page.read_text()
]


@pytest.fixture
def folder(page, tmp_path, monkeypatch):
    """Empty for a tutorial. Other pages get the examples, and invented data under the names that they use."""
    monkeypatch.chdir(tmp_path)
    if page.parent.name == "tutorials":
        return tmp_path
    shutil.copytree(ROOT / "examples", tmp_path / "bases")  # a user has no folder "examples"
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
    study = dp.load_study(next((folder / "bases").rglob(f"{example}.toml")))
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


def is_same_line(shown, printed):
    """The words agree, and the numbers within 5 %. A final ``...`` stands for the rest of the line."""
    words = [" ".join(NUMBER.sub("#", line).split()) for line in (shown.removesuffix("..."), printed)]
    if not (words[1].startswith(words[0]) if shown.endswith("...") else words[0] == words[1]):
        return False
    ours, theirs = ([float(n.replace(",", "")) for n in NUMBER.findall(line)] for line in (shown, printed))
    return theirs[: len(ours)] == pytest.approx(ours, rel=0.05)


def missing_line(shown, printed):
    """The first line that the page shows and that was not printed, in that order."""
    remaining = iter(printed.splitlines())
    lines = (line for line in shown.splitlines() if line.strip(" .─"))
    return next((line for line in lines if not any(is_same_line(line, other) for other in remaining)), None)


@pytest.mark.parametrize("shown", ["β = 3.5, met", "β = 3.17, not met", "Pf = 7.5e-05 ...", "Pf ...\nβ ..."])
def test_wrong_output_is_noticed(shown):
    printed = "β = 3.173,  met\nPf = 7.55e-04 in 1,200 runs"
    assert missing_line("β = 3.17, met\n...\nPf = 7.5e-04 ...", printed) is None
    assert missing_line(shown, printed)


def commands(language, code):
    """Each command line of a block, with the output that is shown for it."""
    if language == "sh":
        return [(line, "") for line in code.splitlines()]
    assert language == "console", code
    return [part.split("\n", 1) for part in re.split(r"^\$ ", code, flags=re.M)[1:]]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_code_blocks_run(page, folder, cli, capsys):
    space, printed = {"__name__": "__main__"}, ""
    for mark, detail, language, code in BLOCK.findall(page.read_text()):
        if mark == "file":
            (folder / detail).write_text(code)
        elif mark == "output":
            assert not missing_line(code, printed), printed
        elif (
            mark == "recipe"
            or language == "text"
            or language.startswith("{")
            or ("calculix" in code and not shutil.which("ccx"))
        ):
            continue
        elif language == "python":
            exec(code, space)
            printed = capsys.readouterr().out
        elif language == "toml":
            assert load(code, detail, folder).limit_states
        else:
            for line, shown in commands(language, code):
                program, *arguments = shlex.split(line, comments=True)
                assert program == "designpoint", line
                done = cli(*arguments)
                assert done.status == 0, f"{line}: {done.err}"
                assert not missing_line(shown, done.out + done.err), done.out + done.err
