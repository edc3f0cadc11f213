import math
import pickle

import pandas as pd
import pytest
from scipy import stats
from scipy.special import ndtr

import designpoint as dp

STUDY = """
[variables]
R = { distribution = "normal", mean = 100, std = 3 }
Q = { distribution = "normal", mean = 75, std = 4 }
[time]
duration = 20
unit = "years"
processes = { Q = { correlation_length = 2 } }
[limit_states]
g = "R - Q"
"""
STEADY_BOUND = ndtr(-5) + 20 * 0.8 * math.sqrt(2) / 2 / (2 * math.pi) * math.exp(-12.5)
VARIABLES = {"R": stats.norm(100, 3), "Q": stats.norm(75, 4)}
TIME = {"duration": 20, "processes": {"Q": {"correlation_length": 2}}}


def written(folder, text):
    (folder / "study.toml").write_text(text)
    return folder / "study.toml"


def test_the_command_gives_bounds_paths_and_plots(cli, tmp_path):
    study = written(tmp_path, STUDY)
    done = cli("run", study, "--out", tmp_path)
    assert done.status == 0 and "bounds on Pf over the period" in done.out
    results = dp.load_results(tmp_path)
    assert results["phi2"].details["pf_bounds"] == pytest.approx([ndtr(-5), STEADY_BOUND], rel=1e-3)
    assert results["phi2"].design_point == pytest.approx({"R": 91, "Q": 91})
    assert results["importance"].pf == pytest.approx(STEADY_BOUND, rel=0.08)
    assert {"g-cumulative", "g-instantaneous"} <= {path.stem for path in (tmp_path / "figures").iterdir()}
    assert cli("check", study).status == 0


def test_t_is_an_ordinary_name_without_the_table():
    study = dp.Study(variables={"t": stats.norm(10, 2)}, limit_states="t - 4")
    assert dp.run(study, "form")[0].beta == pytest.approx(3)


def test_a_sweep_and_a_series_system_run_over_time():
    study = dp.Study(
        variables=VARIABLES,
        constants={"T": 1},
        time=TIME | {"duration": "T"},
        limit_states={"high": "R - Q", "low": lambda R, Q: R + Q - 150},
        systems={"either": {"series": ["high", "low"]}},
    )
    table = dp.sweep(study, {"T": [20]}, "phi2")
    assert table["pf"].tolist() == pytest.approx([STEADY_BOUND, STEADY_BOUND, 2 * STEADY_BOUND], rel=2e-3)


@pytest.mark.parametrize("ages", [False, True], ids=["steady inputs", "t as an input"])
def test_a_costly_model_goes_through_a_surrogate_and_is_stored(ages, tmp_path):
    exact = dp.Study(variables=VARIABLES, time=TIME, limit_states="R**2 / 100 * exp(-t / 400) - Q")
    exact = exact.replace(analysis={"target_cov": 0.05, "search": False})
    if ages:
        study = exact.replace(model=lambda R, t: R**2 / 100 * math.exp(-t / 400), limit_states="N - Q")
    else:
        study = exact.replace(model=lambda R: R**2 / 100, limit_states="N * exp(-t / 400) - Q")
    results = dp.run(study, out=tmp_path, workers=0)
    for result, expected in zip(results, dp.run(exact), strict=True):
        assert result.beta == pytest.approx(expected.beta, abs=0.02)
        assert result.model_calls <= 30
    assert results["importance"].new_model_calls <= 8  # it finds the first plan stored


def test_the_surrogate_over_time_is_handed_over_under_the_studys_names():
    model = {"type": lambda strength, age: strength * math.exp(-age / 400)}
    study = dp.Study(
        variables=VARIABLES,
        constants={"k": 0.9},
        time=TIME,
        model=model | {"inputs": {"strength": "k * R + 10", "age": "t"}},
        limit_states="N - Q",
        analysis={"search": False},
    )
    (result,) = dp.run(study, "phi2", workers=0)
    surrogate = pickle.loads(pickle.dumps(result.surrogate))  # the model, a lambda, would not pickle
    assert surrogate.predict(pd.DataFrame({"R": [95], "t": [20]})) == pytest.approx(
        95.5 * math.exp(-0.05), rel=1e-4
    )
    assert surrogate.predict(result.runs) == pytest.approx(result.runs["N"].to_numpy(), rel=1e-4)
    with pytest.raises(dp.InputError, match="no column 't'"):
        surrogate.predict({"R": [95]})


def test_a_model_that_always_fails_gives_no_number():
    study = dp.Study(variables=VARIABLES, time=TIME, model=lambda R: math.nan, limit_states="N - Q")
    result = dp.run(study, "phi2", strict=False)[0]
    assert (result.status, result.pf) == ("failed-runs", None)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("duration = 20", "duration = 0", "time.duration: must be positive"),
        ("duration = 20", "duraton = 20", "did you mean 'duration'"),
        ("{ Q = { corr", "{ q = { corr", "did you mean 'Q'"),
        ("{ correlation_length = 2 }", "2", "time.processes.Q: must be a table"),
        ("correlation_length = 2", "correlation_length = 1e-6", "use phi2 alone"),
        ("R = {", "t = {", "'t' is the time"),
        ('"R - Q"', '"5 - t"', "no random variable"),
        ("[time]", '[[correlation]]\nbetween = ["R", "Q"]\nrho = 0.3\n[time]', "cannot be correlated"),
        ("[time]", '[analysis]\nmethods = ["form"]\n[time]', "choose from phi2"),
    ],
)
def test_mistakes_are_named(cli, tmp_path, old, new, message):
    done = cli("run", written(tmp_path, STUDY.replace(old, new)), "--out", tmp_path)
    assert done.status == 2 and message in done.err


def test_phi2_needs_the_table():
    with pytest.raises(dp.InputError, match=r"needs a \[time\] table"):
        dp.run(dp.Study(variables=VARIABLES, limit_states="R - Q"), "phi2")
