import math
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import designpoint as dp
from designpoint.models.command_outputs import STDOUT, OutputReader
from designpoint.models.placeholder import in_columns

pytestmark = pytest.mark.skipif(not shutil.which("awk"), reason="the mock solvers are written in awk")

ADDER = '{ printf "S = %.7E\\n", -(substr($0, 1, 10) + substr($0, 11, 10)) }'
BETA = 60 / math.sqrt(15**2 + 10**2 + 8**2)


@pytest.fixture
def study(tmp_path, monkeypatch):
    """A solver that reads two downward loads in fields of ten columns, and adds them."""
    monkeypatch.setattr("designpoint.api.write_outputs", lambda *_: None)
    (tmp_path / "add.awk").write_text(ADDER)

    def make(deck="{{ -G : 10 }}{{ -Q : 10 }}", **keys):
        (tmp_path / "deck.template").write_text(deck + "\n")
        model = {
            "type": "command",
            "command": ["awk", "-f", "add.awk", "deck"],
            "template": "deck.template",
            "outputs": {"S": {"pattern": r"S = (\S+)"}},
        }
        return dp.Study(
            variables={"R": stats.norm(200, 15), "G": stats.norm(100, 10), "Q": stats.norm(40, 8)},
            constants={"alpha": 1.2e-5, "L": 3000},
            model=model | keys,
            limit_states="R - S",
            path=tmp_path / "study.toml",
        )

    return make


def form(study, **options):
    return dp.run(study, "form", workers=0, **options)[0]


def run_once(study):
    return study.model_use.model.run({"G": 100.0, "Q": 40.0})


@given(st.floats(-1e300, 1e300, allow_subnormal=False), st.sampled_from([8, 10, 16, 20]))
def test_a_filled_field_has_its_width_a_point_and_no_fewer_digits_than_any_format(value, width):
    text = in_columns(value, width)
    assert len(text) == width
    assert "." in text
    for rival in (f"{value:#.{digits}{kind}}" for digits in range(width) for kind in "ef"):
        assert len(rival) > width or abs(float(text) - value) <= abs(float(rival) - value)


@pytest.mark.parametrize(
    ("deck", "message"),
    [
        ("{{ -G : 10.3f }}{{ -Q : 10.4e }}", "does not fit its field of 10"),
        ("{{ -G : 10.3f }}{{ Q - 20 : 10.4e }}", "does not fit"),  # only where it turns negative
        ("{{ -G : 10 }}{{ -Q : 10 }}{{ 1000 * L : 10.4f }}", "does not fit"),
        ("{{ -G : 10 }}{{ -Q / 1e6 : 10.4f }}", r"to -0\.000\d, though its standard deviation"),
        ("{{ -G : 10 }}{{ 2e5 + Q : 10.3e }}", "though its standard deviation"),
        ("{{ -G : 10 }}{{ -Q : 10 }}{{ alpha : 10.4f }}", "an error of 100 %"),
        ("{{ -G : 3 }}", "a number of columns from 8"),
    ],
)
def test_a_format_that_cannot_hold_its_value_is_refused_before_any_run(study, deck, message):
    with pytest.raises(dp.InputError, match=message):
        form(study(deck, command=["false"]))


@pytest.mark.parametrize(
    "deck",
    [
        "{{ -G : 10 }}{{ -Q : 10 }}",
        "{{ -G : 10.3f }}{{ -Q : 10.3e }} {{ L * cos(pi / 2) : 8.3f }} {{ floor(G / 7) : 4.0f }}",
        "{{ -G : 10.1f }}{{ -Q : 10.1f }}",
    ],
)
def test_formats_that_round_little_give_the_exact_index(study, deck):
    result = form(study(deck))
    assert (result.beta, result.warnings) == (pytest.approx(BETA, abs=0.02), ())


def test_a_value_beyond_the_checked_range_still_fits_and_an_undefined_one_is_not_written(study):
    deck = study("{{ G : 10.4f }}{{ sqrt(Q) : 10 }}").model_use.model.decks["deck"]
    assert deck.filled({"G": -123456.789, "Q": 4}) == "-123456.79        2.\n"
    with pytest.raises(dp.RunFailed, match=r"sqrt\(Q\) is nan"):
        deck.filled({"G": 1, "Q": -4})


@pytest.mark.parametrize(
    ("pattern", "printed", "value"),
    [
        (r"= (\S+)", "0.1234567-101", 0.1234567e-101),
        (r"= (\S+)", "-.5+120", -0.5e120),
        (r"= (\S+)", "1.5Q+03", 1500),
        (r"= ([-+.\dE]+)", "1.5D+03", 1500),
        (r"= ([.\d]+)", "0.25-101", 0.25e-101),
        (r"= ([.\d]+)", "0.25-101.5", 0.25),
        (r"= (.{6})", "12.345678.90", 12.345),
    ],
)
def test_numbers_as_fortran_prints_them(tmp_path, pattern, printed, value):
    (tmp_path / STDOUT).write_text(f"U = {printed}\n")
    assert OutputReader(STDOUT, "pattern", pattern).read("U", tmp_path) == value


ABORTS = ["awk", 'BEGIN { print "THE ANALYSIS HAS NOT BEEN COMPLETED"; print "stopped" > "job.sta" }']
SOLVES = ["awk", "-f", "add.awk", "deck"]


def test_a_solver_that_exits_with_0_after_aborting(study, tmp_path):
    success = {"file": "job.sta", "pattern": "SUCCESSFULLY"}
    (tmp_path / "job.sta").write_text("SUCCESSFULLY, in a trial beside the study")
    with pytest.raises(dp.RunFailed, match=r"job\.sta lacks the success pattern"):
        run_once(study(success=success, files=["job.sta"]))
    with pytest.raises(dp.RunFailed, match="failure pattern: THE ANALYSIS HAS NOT"):
        run_once(study(command=[ABORTS, SOLVES], failure="NOT BEEN"))
    assert run_once(study(success="^S = ", failure=success)).outputs == {"S": 140}
    assert "the solver printed 'THE ANALYSIS HAS NOT" in form(study(command=[ABORTS, SOLVES])).warnings[0]
    with pytest.raises(dp.InputError, match="success: give a pattern that an empty file"):
        study(success="done|")


def test_commands_in_a_row_stop_at_the_first_that_fails(study):
    with pytest.raises(dp.RunFailed, match="false ended with exit status 1"):
        run_once(study(command=[["false"], SOLVES]))
    with pytest.raises(dp.MissingDependency, match="no-such-solver"):
        form(study(command=[SOLVES, ["no-such-solver"]]))
    with pytest.raises(
        dp.MissingDependency, match=r"something that sh needs cannot be found.*no-such-solver"
    ):
        form(study(command=["sh", "-c", "no-such-solver"]))


@pytest.mark.parametrize("how", ["absolute", "on the path", "included"])
def test_a_script_that_is_not_copied_is_watched(study, tmp_path, monkeypatch, how):
    script = tmp_path / "tools" / "add"
    script.parent.mkdir()
    monkeypatch.setenv("PATH", str(script.parent), prepend=":")
    (tmp_path / "solve.sh").write_text(f"{script} deck")
    command = {"absolute": ["sh", str(script)], "on the path": ["add"], "included": ["sh", "solve.sh"]}[how]
    for extra, beta in ((0, BETA), (30, BETA / 2)):
        script.write_text(f"#!/bin/sh\nawk '{ADDER.replace('-(', f'{extra} - (')}' deck")
        script.chmod(0o755)
        assert form(study(command=command), out=tmp_path / "out").beta == pytest.approx(beta, abs=1e-3)
    assert form(study(command=command), out=tmp_path / "out").new_model_calls == 0


def test_a_copied_file_that_changes_or_goes_missing_midway(study, tmp_path):
    def spoil(*_):
        (tmp_path / "add.awk").write_text("{ print 'S = 0' }")

    assert form(study(), progress=spoil).beta == pytest.approx(BETA, abs=1e-3)
    (tmp_path / "mesh").write_bytes(bytes(2_000_000))
    with pytest.raises(dp.InputError, match="mesh is missing on"):
        form(study(files=["mesh"]), progress=lambda *_: (tmp_path / "mesh").unlink(missing_ok=True))
