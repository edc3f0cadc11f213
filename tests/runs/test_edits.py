"""Whatever edit is made to a model between two calls, the second equals a run from an empty store."""

import importlib
import os
import sys
from itertools import count
from math import hypot

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import designpoint as dp

VARIABLES = {"fy": stats.norm(300, 30), "P": stats.norm(200, 40)}
FILES = {
    "model.py": """import os, pathlib, types, tube, settings
from laws import plastic
SIZES = [[1.0], [1.1], [1.2]]
SIZE = SIZES[0]
OPTIONS = types.SimpleNamespace(law=plastic)
def capacity(fy):
    import inner
    hidden = float(pathlib.Path(__file__).with_name("data.txt").read_text()) * float(os.environ["FACTOR"])
    area = len(SIZES) / 3 * SIZE[0] * tube.area() * settings.K * inner.K
    return fy * area * OPTIONS.law() * hidden * capacity.k
capacity.k = 1.0
""",
    "tube.py": "from sections import table\ndef area(): return table.K\n",
    "sections/table.py": "K = 1.0\n",
    "laws.py": "def plastic(): return 1.0\n",
    "settings.py": "K = 1.0\n",
    "inner.py": "K = 1.0\n",
    "data.txt": "1.0\n",
}
MODULES = ("model", "tube", "sections", "sections.table", "laws", "settings", "inner")
ON_DISK = ("sections/table.py", "laws.py", "settings.py", "inner.py", "data.txt")
LIVE = {
    "attribute": lambda model, value: setattr(model.settings, "K", value),
    "helper's import": lambda model, value: setattr(model.tube.table, "K", value),
    "inner import": lambda model, value: setattr(importlib.import_module("inner"), "K", value),
    "shared list": lambda model, value: setattr(model, "SIZE", model.SIZES[round(10 * value) - 10]),
    "function's attribute": lambda model, value: setattr(model.capacity, "k", value),
    "held function": lambda model, value: setattr(model.OPTIONS, "law", lambda: value),
    "environment": lambda model, value: os.environ.update(FACTOR=str(value)),
}


def beta(area):
    return (300 * area - 200) / hypot(30 * area, 40)


class Project:
    def __init__(self, folder, files=FILES):
        self.folder = folder
        for name, text in files.items():
            (folder / name).parent.mkdir(parents=True, exist_ok=True)
            (folder / name).write_text(text)

    def edit(self, name, value):
        (self.folder / name).write_text(FILES[name].replace("1.0", str(value), 1))

    def restart(self):
        for name in MODULES:
            sys.modules.pop(name, None)
        importlib.invalidate_caches()

    def study(self, handed_over=False, **keys):
        model = {"type": "python", "file": "model.py", "function": "capacity"}
        if handed_over:
            model = {"type": importlib.import_module("model").capacity}
        return dp.Study(
            variables=VARIABLES, model=model | keys, limit_states="N - P", path=self.folder / "s.toml"
        )

    def run(self, study=None, *, stored=True, workers=0, **options):
        out = self.folder / "out" if stored else None
        return dp.run(study or self.study(), "form", out=out, workers=workers, **options)[0]


@pytest.fixture(scope="module")
def new_project(tmp_path_factory):
    numbers, root = count(), tmp_path_factory.mktemp("projects")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr("designpoint.api.write_outputs", lambda *_: None)  # the report takes most of the time
        patch.setattr(sys, "dont_write_bytecode", True)

        def make(files=FILES):
            project = Project(root / str(next(numbers)), files)
            patch.setenv("FACTOR", "1.0")
            patch.setattr(sys, "path", [str(project.folder), *(p for p in sys.path if str(root) not in p)])
            project.restart()
            return project

        yield make
        make()


@settings(max_examples=15)
@given(
    handed_over=st.booleans(),
    edits=st.lists(
        st.tuples(st.sampled_from([*ON_DISK, *LIVE]), st.sampled_from([1.0, 1.1, 1.2]), st.booleans()),
        min_size=1,
        max_size=4,
    ),
)
def test_after_any_edit_a_call_equals_one_from_an_empty_store(new_project, handed_over, edits):
    project = new_project()
    project.run(project.study(handed_over))
    for edit, value, restart in edits:
        if edit in LIVE:
            LIVE[edit](importlib.import_module("model"), value)
        else:
            project.edit(edit, value)
        if restart:
            project.restart()
        study = project.study(handed_over)
        assert project.run(study).beta == project.run(study, stored=False).beta
    again = project.run(project.study(handed_over))
    assert again.new_model_calls == 0
    assert not [warning for warning in again.warnings if "set aside" in warning]


@pytest.mark.parametrize("edit", LIVE)
def test_a_change_in_memory_gives_the_new_index_and_says_why(new_project, edit):
    project = new_project()
    first = project.run(project.study(True))
    LIVE[edit](sys.modules["model"], 1.2)
    second = project.run(project.study(True))
    assert (first.beta, second.beta) == pytest.approx((beta(1), beta(1.2)))
    cause = "was repeated" if edit == "environment" else "a value or helper"
    assert f"{first.model_calls} stored runs" in second.warnings[0]
    assert cause in second.warnings[0]
    LIVE[edit](sys.modules["model"], 1.0)
    assert project.run(project.study(True)).beta == first.beta


@pytest.mark.parametrize("name", ON_DISK)
def test_an_edited_file_enters_a_study_that_was_read_before(new_project, name):
    project = new_project()
    study = project.study()
    project.run(study)
    project.edit(name, 1.2)
    assert project.run(study).beta == pytest.approx(beta(1.2))


def test_an_edit_without_a_reload_is_named_and_does_not_spoil_the_store(new_project):
    project = new_project()
    project.run(project.study(True))
    project.edit("settings.py", 1.2)
    assert "settings.py was edited" in project.run(project.study(True)).warnings[0]
    project.restart()
    assert project.run(project.study(True)).beta == pytest.approx(beta(1.2))


def test_a_worker_runs_the_function_as_it_stands_in_memory(new_project):
    project = new_project()
    study = project.study(True)
    LIVE["attribute"](sys.modules["model"], 1.2)
    LIVE["inner import"](None, 1.1)
    project.edit("laws.py", 3.0)
    assert project.run(study, workers=1).beta == pytest.approx(beta(1.32))


def test_an_edit_in_the_middle_of_a_study_does_not_enter_it(new_project):
    project = new_project()
    assert project.run(progress=lambda *_: project.edit("inner.py", 1.2)).beta == pytest.approx(beta(1))
    with pytest.raises(dp.InputError, match=r"data\.txt on .* has changed"):
        project.run(project.study(files=["data.txt"]), progress=lambda *_: project.edit("data.txt", 1.2))


@pytest.mark.parametrize(
    "imports",
    [
        "from section import AREA",
        "import importlib; AREA = importlib.import_module('sec' + 'tion').AREA",
        "import os, sys; sys.path.insert(0, os.path.dirname(__file__) + '/lib'); from library import AREA",
    ],
)
def test_two_studies_with_helpers_of_one_name(new_project, imports):
    model = f"{imports}\ndef capacity(fy): return AREA * fy"
    projects = {
        area: new_project(
            {"model.py": model} | dict.fromkeys(["section.py", "lib/library.py"], f"AREA = {area}")
        )
        for area in (1.5, 1.0)
    }
    path = sys.path[:]
    for area, project in projects.items():
        assert project.run(project.study(costly=False)).beta == pytest.approx(beta(area))
    assert (sys.path, {"section", "library"} & set(sys.modules)) == (path, set())


def test_a_version_keeps_the_runs_until_it_changes_or_is_belied(new_project):
    project = new_project()
    project.run(project.study(version="1"))
    project.edit("laws.py", "1.0  # perfectly plastic")
    kept = project.run(project.study(version=1))
    assert (kept.new_model_calls, kept.warnings) == (0, ())
    assert "has changed in its version" in project.run(project.study(version="2")).warnings[0]
    project.edit("laws.py", 1.2)
    assert project.run(project.study(version="2")).beta == pytest.approx(beta(1.2))


def test_runs_are_adopted_by_the_key_that_the_warning_gives(new_project):
    project = new_project()
    first = project.run()
    project.edit("laws.py", "1.0  # a comment")
    key = (
        dp.run(project.study(), "form", out=project.folder / "out", workers=0)[0].warnings[0].split()[-1][:-1]
    )
    project.edit("laws.py", "1.0  # another")
    adopted = project.run(adopt=key)
    assert (adopted.beta, adopted.new_model_calls) == (first.beta, 0)
    assert project.run().warnings == ()
    with pytest.raises(dp.InputError, match="has no model 'abc'"):
        project.run(adopt="abc")


@pytest.mark.parametrize("handed_over", [True, False])
def test_a_noisy_model_with_a_counter_keeps_its_runs(new_project, handed_over):
    model = "import settings\ndef capacity(fy): return fy * settings.scatter()"
    helper = """import os, numpy as np
rng, calls = np.random.default_rng(len(os.listdir(os.path.dirname(__file__)))), []
def scatter():
    calls.append(1)
    return 1 + 1e-7 * rng.normal()
"""
    project = new_project({"model.py": model, "settings.py": helper})
    project.run(project.study(handed_over, noise=1e-8))
    again = project.run(project.study(handed_over, noise=1e-8))
    assert (again.new_model_calls, again.warnings) == (0, ())


def test_runs_that_all_failed_are_tried_again_once_the_set_up_is_fixed(new_project):
    project = new_project()
    (project.folder / "data.txt").unlink()
    assert project.run(strict=False).failed_runs
    project.edit("data.txt", 1.2)
    assert project.run().beta == pytest.approx(beta(1.2))


def test_a_helper_may_hold_a_lock_and_a_deep_mesh(new_project):
    helper = """import threading
class Node:
    def __init__(self, neighbour): self.neighbour = neighbour
LOCK, mesh = threading.Lock(), None
for _ in range(5000): mesh = Node(mesh)
"""
    model = "import settings\ndef capacity(fy):\n    with settings.LOCK: return fy * bool(settings.mesh)"
    project = new_project({"model.py": model, "settings.py": helper})
    project.run(project.study(True))
    project.restart()
    assert project.run(project.study(True)).new_model_calls == 0
