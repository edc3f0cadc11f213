import shutil
import sys

import psutil
import pytest
from scipy import stats

import designpoint as dp
from designpoint.resources import shipped

SOLVER = """import json, subprocess, sys, time
a, half_b = map(float, open("deck.txt").read().split())
if a > 90:
    print("child", subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"]).pid, flush=True)
    time.sleep(600)
if a > 80:
    sys.exit("mesh distorted")
value = a + 2 * half_b
print("step 1 force = 0.0\\nstep 2 force =", f"{value:.10E}".replace("E", "D") if a < 70 else "NaN")
open("out.csv", "w").write(f"step;force (kN)\\n1;{-value}\\n2;0.5\\n".replace(".", ","))
json.dump({"steps": [{"force": value / 1000}], "arguments": sys.argv[1:]}, open("out.json", "w"))
"""
OUTPUTS = {
    "R": {"pattern": r"force = (\S+)"},
    "C": {"file": "out.csv", "column": "force", "take": "max-abs"},
    "J": {"file": "out.json", "key": "steps.0.force", "scale": 1000},
}


@pytest.fixture
def study(tmp_path):
    (tmp_path / "solver.py").write_text(SOLVER)
    (tmp_path / "deck.txt.template").write_text("{{ a }} {{ b / 2 : .8f }}\n")

    def make(*arguments, **keys):
        command = [sys.executable, "-S", "solver.py", *arguments]
        return dp.Study(
            variables={"a": stats.norm(10, 3), "b": stats.norm(10, 4)},
            model={"type": "command", "command": command, "template": "deck.txt.template", "outputs": OUTPUTS}
            | keys,
            limit_states="R - 5",
            path=tmp_path / "study.toml",
        )

    return make


def run_at(study, tmp_path, a):
    model = study.model_use.model
    model.work_folder = tmp_path / "work"
    return model.run({"a": a, "b": 3.0})


def test_outputs_by_pattern_csv_and_json_with_arguments_kept_as_text(study, tmp_path):
    result = run_at(study("; touch owned", "$(id)", "{{ a }}", keep=True), tmp_path, 1.5)
    assert result.outputs == pytest.approx({"R": 4.5, "C": 4.5, "J": 4.5})
    (written,) = (tmp_path / "work").glob("*/out.json")
    assert '["; touch owned", "$(id)", "1.5"]' in written.read_text()
    assert not list(tmp_path.rglob("owned"))


def test_failures_carry_their_log_and_a_hang_leaves_no_process(study, tmp_path):
    with pytest.raises(dp.RunFailed, match="not finite"):
        run_at(study(), tmp_path, 75)
    with pytest.raises(dp.RunFailed, match="exit status 1") as crash:
        run_at(study(), tmp_path, 85)
    assert "mesh distorted" in crash.value.log
    with pytest.raises(dp.RunFailed, match="time limit") as hang:
        run_at(study(timeout=3), tmp_path, 95)
    child = int(hang.value.log.split()[1])
    assert not psutil.pid_exists(child) or is_gone(child)


def is_gone(pid):
    try:
        psutil.Process(pid).wait(5)
    except psutil.NoSuchProcess:
        pass
    except psutil.TimeoutExpired:
        return psutil.Process(pid).status() == psutil.STATUS_ZOMBIE
    return True


@pytest.mark.slow
def test_a_changed_deck_or_script_does_not_reuse_runs(study, tmp_path):
    def run():
        return dp.run(study(), out=tmp_path / "out", workers=1)[0]

    assert run().beta == pytest.approx(3, abs=1e-5)
    assert run().new_model_calls == 0
    assert not list((tmp_path / "out" / "work").iterdir())
    identities = [study().model_use.model.identity()]
    for name in ("solver.py", "deck.txt.template"):
        with (tmp_path / name).open("a") as stream:
            stream.write("\n")
        assert study().model_use.model.identity() not in identities
        identities.append(study().model_use.model.identity())
    assert run().new_model_calls > 9


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"command": "ccx -i job"}, "each argument separately"),
        ({"command": ["ccx", ">", "log"]}, "needs a shell"),
        ({"command": ["no-such-solver"]}, "'no-such-solver' is not on the PATH"),
        ({"template": "absent.inp"}, "no such file"),
        ({"template": {"../deck.txt": "deck.txt.template"}}, "inside the folder"),
        ({"inputs": {"a": "a", "b": "b", "c": "a"}}, "'c' has no placeholder"),
        ({"inputs": {"a": "a"}}, "unknown name 'b'"),
        ({"outputs": {"R": {"pattern": "force"}}}, "one group"),
        ({"outputs": {"R": {"pattern": "(", "file": "x"}}}, "not a regular expression"),
    ],
)
def test_mistakes_are_refused_before_any_run(study, keys, message):
    with pytest.raises(dp.InputError, match=message):
        dp.run(study(**keys))


def test_a_changed_python_file_or_its_import_changes_the_model(tmp_path):
    (tmp_path / "laws.py").write_text("K = 2\n")
    (tmp_path / "model.py").write_text("from laws import K\ndef f(a, unused=1): return K * a\n")

    def study(function="f"):
        model = {"type": "python", "file": "model.py", "function": function}
        return dp.Study(
            variables={"a": stats.norm(6, 1)}, model=model, limit_states="R - 6", path=tmp_path / "s.toml"
        )

    assert dp.run(study(), out=tmp_path, workers=1)[0].beta == pytest.approx(3)
    (tmp_path / "laws.py").write_text("K = 3.0\n")
    assert dp.run(study(), out=tmp_path, workers=1)[0].beta == pytest.approx(4)
    with pytest.raises(dp.InputError, match="has no function 'F'; did you mean 'f'"):
        study("F")
    (tmp_path / "laws.py").write_text("import no_such_package\n")
    with pytest.raises(dp.InputError, match="no_such_package"):
        dp.run(study(), workers=1)


@pytest.mark.skipif(not shutil.which("ccx"), reason="CalculiX is not installed")
def test_the_calculix_example_agrees_with_beam_theory():
    study = dp.load_study(shipped("examples", "calculix", "calculix.toml"))
    timoshenko = study.replace(model=None, limit_states="L/150 - P*L*(4*L**2/h**2 + 2.4)/(E*b*h)")
    assert dp.run(study)[0].beta == pytest.approx(dp.run(timoshenko, "form")[0].beta, abs=0.01)
