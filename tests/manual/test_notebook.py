import json
from pathlib import Path

import pytest

EXAMPLES = Path(__file__).parents[2] / "examples"


def test_the_notebook_runs_and_its_variants_agree(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    space = {}
    for cell in json.loads(Path("swap_parts.ipynb").read_text())["cells"]:
        if cell["cell_type"] == "code":
            assert cell["execution_count"]
            exec("".join(cell["source"]), space)
    results = space["results"]
    assert results.pop("stop at once").warnings
    betas = [result.beta_best for result in results.values()]
    assert betas == pytest.approx([betas[0]] * 7, abs=0.03)
