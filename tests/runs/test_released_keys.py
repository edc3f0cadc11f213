"""Runs that designpoint 0.1 stored are still found. Each key here was printed by that release."""

import pickle
import sys

import pytest
from scipy import stats

import designpoint as dp
from designpoint.analysis.session import Session
from designpoint.probability import marginal
from designpoint.runs.run import Run, model_key
from designpoint.runs.store import RunStore

FILES = {
    "model.py": "import laws, pkg\ndef f(a): return {'R': laws.K * a * pkg.Z, 'T': a}\n",
    "laws.py": "K = 2\n",
    "pkg/__init__.py": "from .inner import Z\n",
    "pkg/inner.py": "Z = 1\n",
    "data.txt": "1\n",
    "solve.awk": '{ print "R =", 2 * $1 }\n',
    "deck.template": "{{ a : 10.4f }}\n",
}
SCRIPT = {"__name__": "__main__"}
exec("K = [2]\ndef part(a): return K[0] * a\ndef f(a): return part(a)", SCRIPT)
MODELS = {
    "727aacc9e181280a": {
        "type": "python",
        "file": "model.py",
        "function": "f",
        "files": ["data.txt"],
        "outputs": ["R", "T"],
    },
    "a80b0c7d3f19d86a": {
        "type": "command",
        "command": ["awk", "-f", "solve.awk", "deck"],
        "template": "deck.template",
        "outputs": {"R": {"pattern": r"R = (\S+)"}},
    },
    "f058daeaace96d03": {"type": SCRIPT["f"]},
}


def study_of(model, folder):
    for name, text in FILES.items():
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / name).write_bytes(text.encode())
    return dp.Study(
        variables={"a": stats.norm(10, 1)}, model=model, limit_states="R - 14", path=folder / "s.toml"
    )


@pytest.mark.parametrize("key", MODELS)
def test_the_runs_of_an_unchanged_model_are_reused(key, tmp_path):
    if callable(MODELS[key]["type"]) and sys.version_info[:2] != (3, 12):
        pytest.skip("a function's key depends on Python's bytecode")
    study = study_of(MODELS[key], tmp_path)
    identity = study.model_use.model.first_identity()
    assert model_key(identity) == key
    runs = [Run({"a": a}, {"R": 2 * a, "T": a}, seconds=123.0) for a in (9.0, 10.0)]
    with RunStore(tmp_path / "runs.sqlite") as store:
        store.save(store.register(identity), runs)
    with Session(tmp_path, workers=0) as session:
        assert session.evaluator(study).runs(run.inputs for run in runs) == runs
        assert session.warnings == []


def test_a_distribution_that_a_model_refers_to_is_pickled_under_its_released_name():
    gumbel, triangle = marginal("gumbel", mean=1, std=0.2), marginal("triangular", lower=0, mode=1, upper=3)
    assert b"designpoint.probability.laws" in pickle.dumps(gumbel)
    assert b"designpoint.probability.further_laws" in pickle.dumps(triangle)
    assert pickle.loads(pickle.dumps(gumbel)) == gumbel
