import shutil
import subprocess
import tomllib

import pytest
from scipy import stats

import designpoint as dp
from designpoint.models.command_checks import read_markers
from designpoint.models.known_solvers import suggested_pattern
from designpoint.models.solver_messages import solver_messages
from designpoint.runs.aborts import aborts_among
from designpoint.runs.attempt import attempt

pytestmark = pytest.mark.skipif(not shutil.which("awk"), reason="the mock solvers are written in awk")

LOADS = [100, 90, 95, 105, 110, 125, 150]
STEPS = 'for (i = 1; i <= n; i++) printf "%g %g\\n", i / all, P * i / all > "tip.out"'
HISTORY = {"file": "tip.out", "column": "column 2"}
LAST_LINE = {"file": "tip.out", "pattern": r" (\S+)$"}
STOPS_EARLY = f"all = 20; n = P > 120 ? int(all * 110 / P) : all; {STEPS}"
# As OpenSees prints them.
OPENSEES = """WARNING: CTestNormDispIncr::test() - failed to converge
after: 10 iterations  current Norm: 2.47445e+14 (max: 1e-06, Norm deltaR: 1.22623e+06)
StaticAnalysis::analyze() - the Algorithm failed at step: 93 with domain at load factor 0.94
OpenSees > analyze failed, returned: -3 error flag"""


@pytest.fixture
def study(tmp_path, monkeypatch):
    monkeypatch.setattr("designpoint.api.write_outputs", lambda *_: None)

    def make(program, output=None, failed="unknown", **keys):
        (tmp_path / "job.awk.template").write_text(f'BEGIN {{ P = {{{{ P }}}}; {program}; print "u =", P }}')
        model = {"type": "command", "command": ["awk", "-f", "job.awk"], "template": "job.awk.template"}
        return dp.Study(
            variables={"P": stats.norm(100, 10)},
            model=model | {"outputs": {"u": output or {"pattern": r"u = (\S+)"}}} | keys,
            limit_states="140 - u",
            analysis={"target_beta": 3},
            runs={"failed": failed},
            path=tmp_path / "study.toml",
        )

    return make


def runs_of(study, loads=LOADS):
    study.model_use.model.work_folder = study.path.parent / "work"
    return [attempt(study.model_use.model, [{"P": float(load)}])[0] for load in loads]


def key_in(warning):
    return tomllib.loads(warning.partition("add ")[2].partition(" to [model]")[0])


@pytest.mark.parametrize(
    ("program", "output", "evidence"),
    [
        ('if (P > 120) print "Newton (full) diverged at step", int(P)', None, "'Newton (full) diverged at"),
        ('if (P > 120) print "step", int(P), "failed"', None, "'step 125 failed'"),
        ('print "error: none"; if (P > 120) print "no equilibrium" > "job.msg"', None, "'no equilibrium'"),
        ('if (P > 120) print "Step 9 NOT CONVERGED"; print "Last converged step written"', None, "Step 9"),
        ('print "converged =", (P > 120 ? "False" : "True")', None, "'converged = False'"),
        ('if (P <= 120) print "JOB COMPLETED SUCCESSFULLY"', None, "lack the line 'JOB COMPLETED"),
        (STOPS_EARLY, HISTORY, "fewer steps to tip.out: one ends at 0.85, not 1"),
        (f"all = int(P / 5); n = P > 120 ? all - 1 : all; {STEPS}", HISTORY, "fewer steps"),
    ],
)
def test_aborted_runs_are_found_and_the_key_in_the_warning_fails_just_those(study, program, output, evidence):
    warning = aborts_among(runs_of(study(program, output)), {"P": 100}).warning
    assert warning.startswith("2 of 7 runs") and evidence in warning
    assert [run.is_unsolved for run in runs_of(study(program, output, **key_in(warning)))] == [
        load > 120 for load in LOADS
    ]


def test_without_times_a_fixed_number_of_steps_shows_the_short_runs(study):
    warning = aborts_among(runs_of(study(STOPS_EARLY, LAST_LINE)), {"P": 100}).warning
    assert warning.startswith("2 of 7 runs") and "such as 17 in place of 20" in warning


@pytest.mark.parametrize(
    ("program", "output"),
    [
        (f"n = all = P > 120 ? 5 : 20; {STEPS}", HISTORY),
        (f"n = all = int(P / 10); {STEPS}", LAST_LINE),
        (f'n = all = 20; if (P > 120) print "analyze failed, returned: -3"; {STEPS}', HISTORY),
        ('if (P > 120) print "WARNING:", int(P / 50), "elements are distorted; cannot draw them"', None),
        ('if (P > 120) print "step 3 did not converge, cutting back"', None),
        ('if (P > 120) print "divergence in step 3\\nstep 3 converged"', None),
        ('for (i = 1; i < 9; i++) { print "step", i; if (i == 4 && P > 120) print "no convergence" }', None),
        ('print "Error: no display"; if (P > 120) print "0 steps failed"', None),
    ],
)
def test_sound_runs_that_differ_raise_no_alarm(study, program, output):
    assert aborts_among(runs_of(study(program, output)), {"P": 100}) is None


def test_the_last_line_of_opensees_is_the_one_to_look_for(study, tmp_path):
    (tmp_path / "stdout.log").write_text(OPENSEES)
    found = solver_messages(tmp_path)["failure_messages"][-1]
    advice = suggested_pattern(study("", command=["OpenSees", "job.awk"]).model_use.model)
    assert found["line"] == OPENSEES.splitlines()[-1]
    for key in (tomllib.loads(found["key"]), key_in(advice)):
        assert read_markers(key["failure"])[0].line_in(tmp_path) == found["line"]


def test_check_suggests_a_pattern_only_for_a_known_solver_that_has_none(study):
    def advice(*command, **keys):
        return suggested_pattern(study("", command=[*command, "job.awk"], **keys).model_use.model)

    assert key_in(advice("abaqus", "job=column"))["success"]["file"] == "column.sta"
    assert advice("abaqus", success="done") is None and advice("awk") is None


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
@pytest.mark.parametrize("stress", [240, 360])
def test_calculix_past_and_below_its_limit_load(study, tmp_path, stress):
    corners = [(x, y, z) for z in (0, 1) for x, y in ((0, 0), (1, 0), (1, 1), (0, 1))]
    nodes = "\n".join(f"{n},{x},{y},{z}" for n, (x, y, z) in enumerate(corners, start=1))
    (tmp_path / "cube.inp").write_text(
        f"*NODE\n{nodes}\n*ELEMENT,TYPE=C3D8,ELSET=E\n1,1,2,3,4,5,6,7,8\n*NSET,NSET=T\n5,6,7,8\n"
        "*MATERIAL,NAME=S\n*ELASTIC\n200000,0.3\n*PLASTIC\n300,0\n*SOLID SECTION,ELSET=E,MATERIAL=S\n"
        "*BOUNDARY\n1,1,3\n2,2,3\n3,3,3\n4,3,3\n*STEP,NLGEOM\n*STATIC\n0.1,1\n"
        f"*CLOAD\nT,3,{stress / 4}\n*END STEP\n"
    )
    with (tmp_path / "stdout.log").open("w") as log:
        subprocess.run(["ccx", "-i", "cube"], cwd=tmp_path, stdout=log, check=False)
    key = key_in(suggested_pattern(study("", command=["ccx", "job.awk"]).model_use.model))
    assert bool(read_markers(key["failure"])[0].line_in(tmp_path)) == (stress > 300)
    assert bool(solver_messages(tmp_path)["failure_messages"]) == (stress > 300)


def test_such_a_result_is_neither_confirmed_nor_met_even_from_the_store(study, tmp_path):
    aborting = study('if (P > 120) print "the analysis stopped"')
    first, again = (dp.run(aborting, out=tmp_path / "out", workers=0, strict=False)[0] for _ in range(2))
    assert again.new_model_calls == 0
    for result in (first, again):
        assert (result.status, result.verdict) == ("aborted-runs", "undecided")
        assert "confirmed" not in result.best_by and "'the analysis stopped'" in result.warnings[0]


@pytest.mark.parametrize(
    ("program", "keys", "is_unsolved"),
    [
        ("exit 1", {}, True),
        ("exit", {"output": HISTORY}, True),
        ('print "diverged"; exit 1', {"failure": "diverged"}, True),
        ("exit 1", {"failure": "diverged"}, False),
        ('print "License checkout failed"; exit 1', {"success": "done"}, False),
        ('print "done"; exit', {"success": "done"}, False),
        ("exit 139", {}, False),
        ('print "diverged"; fflush(); while (1) {}', {"failure": "diverged", "timeout": 0.1}, False),
    ],
)
def test_only_a_solver_that_gave_up_can_mean_collapse(study, program, keys, is_unsolved):
    (run,) = runs_of(study(program, **keys), [100])
    assert (run.status, run.is_unsolved) == ("failed", is_unsolved)
