"""Expected values are by quadrature or closed forms. Φ is the standard normal distribution function."""

import math

import numpy as np
import pytest
from scipy import stats
from scipy.special import log_ndtr, ndtr, ndtri

import designpoint as dp

X = np.linspace(-12, 12, 4801)
WEIGHTS = stats.norm.pdf(X) * (X[1] - X[0])


def normal(mean=0, std=1, **keys):
    return {"distribution": "normal", "mean": mean, "std": std, **keys}


def run(g, variables, method=None, cov=0.02, **tables):
    tables["analysis"] = {"target_cov": cov} | tables.get("analysis", {})
    return dp.run(dp.Study(variables=variables, limit_states=g, **tables), method, workers=0, strict=False)[0]


def assert_pf(result, pf):
    assert result.converged and not result.warnings
    assert result.pf_best == pytest.approx(pf, rel=3.5 * result.cov + 0.01)


def in_any(log_survival):
    """Pf, from ln of the probability of survival at each value X of one standard normal variable."""
    return WEIGHTS @ -np.expm1(log_survival)


PULSED = {"R": normal(), "Q": normal(renewal=1)}
AGEING = {
    "R": {"distribution": "lognormal", "mean": 150, "cov": 0.2},
    "k": {"distribution": "lognormal", "mean": 0.002, "cov": 0.5},
    "Q": {"distribution": "gumbel", "mean": 40, "std": 6, "renewal": 1},
}
LOSS = {"loss": {"quantity": "k * t", "measured": 0.03, "std": 0.008, "at": 20}}
PROOF = {"proof": {"holds": "R * (1 - k * t) > 100", "at": 20}}


@pytest.mark.parametrize(
    ("survived", "observations", "pf", "last_year", "time"),
    [
        (0, {}, 4.850e-3, 3.523, 23.0),
        (20, {}, 3.719e-3, 3.523, 35.2),
        (20, LOSS, 2.118e-3, 3.744, 40.8),
        (20, LOSS | PROOF, 1.679e-4, 4.285, None),
    ],
)
def test_each_piece_of_evidence_lengthens_the_life(survived, observations, pf, last_year, time):
    tables = {"time": {"duration": 50, "survived": survived}, "observations": observations}
    result = run("R * (1 - k * t) - 20 - Q", AGEING, cov=None, analysis={"target_beta": 3}, **tables)
    life = result.service_life
    assert result.pf == pytest.approx(pf, rel=0.05) and not result.warnings
    assert life["annual_beta"][-1] == pytest.approx(last_year, abs=0.02)
    assert life["time_at_target"] == (time and pytest.approx(time, abs=1))
    assert life["remaining_life"] == (time and life["time_at_target"] - survived)
    if survived:
        assert life["before"]["time_at_target"] == pytest.approx(23.0, abs=1)


@pytest.mark.parametrize("method", ["importance", "monte-carlo", "subset"])
def test_every_sampler_takes_pulses_and_evidence(method):
    reading = {"seen": {"quantity": "R", "measured": 1, "std": 1, "at": 2}}
    likely = WEIGHTS * stats.norm.pdf(X - 1)
    pf = 1 - (likely @ ndtr(4.5 - X) ** 10) / (likely @ ndtr(4.5 - X) ** 4)
    time = {"duration": 10, "survived": 4}
    assert_pf(run("4.5 - R - Q", PULSED, method, 0.04, time=time, observations=reading), pf)


@pytest.mark.parametrize("method", ["auto", "form"])
@pytest.mark.parametrize(
    ("g", "log_survival"),
    [
        ("7 - R + Q", 50 * log_ndtr(7 - X)),
        ("7 - R - abs(Q - 0.5)", 50 * np.log(np.maximum(ndtr(7.5 - X) - ndtr(X - 6.5), 1e-300))),
    ],
    ids=["helps", "reverses"],
)
def test_a_load_is_not_replaced_by_its_maximum_where_that_is_wrong(g, log_survival, method):
    result = run(g, PULSED, method)
    assert result.beta_best == pytest.approx(-ndtri(in_any(log_survival)), abs=0.04)


@pytest.mark.parametrize(
    "model", [lambda R, Q: R - Q, lambda R, Q: R + abs(Q - 1) - 1], ids=["helps", "reverses"]
)
def test_the_same_holds_inside_a_costly_model(model):
    reach = np.maximum(7 - X, 0)
    survival = ndtr(6 - X) if model(0, 2) < 0 else ndtr(1 + reach) - ndtr(1 - reach)
    result = run("6 - y", PULSED, model=model, cov=0.04, analysis={"reference_period": 10})
    assert result.beta_best == pytest.approx(-ndtri(WEIGHTS @ (1 - survival**10)), abs=0.06)


def test_a_load_may_harm_one_member_and_help_another_in_other_units():
    study = dp.Study(
        variables=PULSED | {"S": normal()},
        limit_states={"down": "7 - R - Q", "up": "1e6 * (5 - S + 0.3 * Q)"},
        systems={"either": {"series": ["down", "up"]}},
    )
    pf = in_any(50 * log_ndtr(7 - X)) + in_any(50 * log_ndtr((5 - X) / 0.3))
    assert dp.run(study, "form")["either"].pf_best == pytest.approx(pf, rel=0.05)


def test_a_structure_that_fails_at_both_ends_of_a_loads_range_is_not_taken_as_failed():
    """The second branch is below the first only near its own failure, which needs Q near -8."""
    g = "min(7 - R - Q, 1e6 * (12 - S + Q))"
    assert_pf(run(g, PULSED | {"S": normal()}, time={"duration": 50}), in_any(50 * log_ndtr(7 - X)))


def test_a_helping_load_that_is_known_by_its_maxima_draws_a_warning():
    variables = {"W": normal(100, 25), "Q": {"preset": "imposed", "characteristic": 150}}
    (warning,) = run("150 + Q - W", variables, "subset", 0.1).warnings
    assert "A larger Q is safer" in warning


def test_calibration_takes_a_helping_load_at_its_least():
    """One pulse is 1 less a standard exponential, so the least of ten is 1 less their greatest."""
    variables = {"Q": {"distribution": stats.weibull_max(1, loc=1), "renewal": 5}}
    study = dp.Study(
        constants={"z": 1},
        variables=variables,
        limit_states="z + Q",
        calibrate={"design": "z", "target_beta": 3},
    )
    least = 1 + math.log(1 - ndtr(3) ** 0.1)
    assert dp.calibrate(study).situations["design_before"].iloc[0] == pytest.approx(-least, rel=1e-3)


def test_an_observation_does_not_change_the_rule_of_combination():
    variables = PULSED | {"P": normal(renewal=1)}
    result = run("8 - R - Q - P", variables, observations={"empty": "R > -20"})
    assert result.combination["rule"] == "ferry-borges"
    assert_pf(result, in_any(50 * log_ndtr((8 - X) / math.sqrt(2))))


def test_loads_that_are_renewed_together_may_be_correlated():
    variables, correlation = PULSED | {"P": normal(renewal=1)}, {("Q", "P"): 0.5}
    result = run("9 - R - Q - P", variables, correlation=correlation, time={"duration": 50})
    assert_pf(result, in_any(50 * log_ndtr((9 - X) / math.sqrt(3))))


@pytest.mark.parametrize(
    ("g", "renewal", "time", "log_survival"),
    [
        ("8 - R - Q - 2 * sin(2 * pi * t)", 1, {"duration": 20}, 20 * log_ndtr(6 - X)),
        ("7 - R - Q - 0.1 * t", 4, {"duration": 10}, sum(log_ndtr(7 - X - 0.1 * t) for t in (4, 8, 10))),
        ("6 - R - Q + 0.1 * t", 4, {"duration": 10}, sum(log_ndtr(6 - X + 0.1 * t) for t in (0, 4, 8))),
        ("9 - R - Q - where(abs(t - 7.3) < 0.001, 4, 0)", 1, {"duration": 20}, log_ndtr(5 - X)),
        ("7 - R - Q", 1, {"duration": 120, "unit": "months"}, 10 * log_ndtr(7 - X)),
        ("9 - R - Q", 1 / 8760, {"duration": 50}, 438_000 * log_ndtr(9 - X)),
    ],
    ids=["seasons", "decay", "hardening", "an event of a day", "months", "hourly"],
)
def test_each_pulse_meets_its_worst_instant(g, renewal, time, log_survival):
    assert_pf(run(g, PULSED | {"Q": normal(renewal=renewal)}, time=time), in_any(log_survival))


@pytest.mark.parametrize("method", ["importance", "subset"])
def test_a_rare_load_is_found_beside_a_weak_structure_that_fails_all_the_time(method):
    """The load gives half of Pf, but one in 500 of the instants that fail."""
    variables = {"R": normal(), "Q": normal(renewal=0.1)}
    result = run("min(4 - R, 5.4 - abs(Q))", variables, method, 0.06, time={"duration": 50})
    assert_pf(result, 1 - ndtr(4) * (1 - 2 * ndtr(-5.4)) ** 500)


def test_a_pulse_that_was_measured_lasts_until_its_renewal():
    """The reading 3 ± 0.1 of the second of three pulses, which the structure has survived for a year."""
    reading = {"seen": {"quantity": "Q", "measured": 3, "std": 0.1, "at": 6}}
    result = run(
        "3.2 - Q", {"Q": normal(renewal=5)}, time={"duration": 15, "survived": 4}, observations=reading
    )
    second = ndtr(-(3.2 - 3 / 1.01) / math.sqrt(0.01 / 1.01))
    assert result.pf == pytest.approx(1 - (1 - second) * ndtr(3.2), rel=0.07)


def test_a_reading_at_a_renewal_is_of_the_pulse_that_was_survived():
    reading = {"seen": {"quantity": "Q", "measured": 3, "std": 0.2, "at": 5}}
    time = {"duration": 10, "survived": 5}
    assert_pf(run("3.2 - Q", {"Q": normal(renewal=5)}, time=time, observations=reading), ndtr(-3.2))


def test_the_years_count_from_the_time_survived():
    time = {"duration": 10, "survived": 2.2, "annual_target_beta": 4.2}
    life = run("4 - Q", {"Q": normal(renewal=2.5)}, time=time).service_life
    assert life["annual_beta"][0] == pytest.approx(4, abs=0.02) and life["annual_time_at_target"] == 2.2


def test_survival_rules_out_a_failure_that_cannot_change_and_not_one_that_decay_brings():
    time = {"duration": 50, "survived": 20}
    assert run("4 - R", {"R": normal()}, time=time).pf == 0
    assert_pf(run("4 - R - 0.001 * t", {"R": normal()}, time=time), (ndtr(-3.95) - ndtr(-3.98)) / ndtr(3.98))


def test_a_field_and_a_system_combine_with_pulses():
    field = {"distribution": "normal", "mean": 0, "std": 1, "points": [0, 1, 2], "correlation_length": 1}
    model = {"type": lambda F: F[..., 0], "costly": False, "vectorised": True}
    study = dp.Study(
        variables={"F": field, "Q": normal(renewal=1)},
        model=model,
        limit_states={"up": "7 - y - Q", "down": "1000 * (7 + y + Q)"},
        systems={"either": {"series": ["up", "down"]}},
        time={"duration": 10},
    )
    pf = in_any(10 * np.log(np.maximum(ndtr(7 - X) - ndtr(-7 - X), 1e-300)))
    assert dp.run(study)["either"].pf == pytest.approx(pf, rel=0.08)


@pytest.mark.parametrize(("count", "std"), [(100, 2e-5), (3000, 6.0)])
def test_the_evidence_of_many_readings_is_kept_as_a_logarithm(count, std):
    readings = std * (1 + np.random.default_rng(0).standard_normal(count))
    reading = {"gauge": {"quantity": "w", "measured": readings, "std": std}}
    result = run(f"4 - w / {std} - e", {"w": normal(0, std), "e": normal()}, observations=reading)
    mean, variance = readings.sum() / std / (count + 1), 1 / (count + 1)
    assert_pf(result, ndtr(-(4 - mean) / math.sqrt(1 + variance)))
    squares = (readings**2).sum() / std**2 - mean**2 / variance
    exact = -squares / 2 - count * math.log(std * math.sqrt(2 * math.pi)) + math.log(variance) / 2
    assert result.updating["log_evidence"] == pytest.approx(exact, abs=0.03)


PROCESS = {"processes": {"X": {"correlation_length": 1}}}


def test_a_path_does_not_step_over_a_narrow_band():
    """A path meets the band if its maximum is at least 2.4 and its minimum at most 2.6: by 10⁶ fine paths."""
    assert_pf(
        run("abs(X - 2.5) - 0.1", {"X": normal()}, "importance", time={"duration": 5} | PROCESS), 0.0699
    )


def test_phi2_counts_both_barriers_without_a_warning():
    result = run("4.5 - abs(X)", {"X": normal()}, "phi2", None, time={"duration": 200} | PROCESS)
    rice = ndtr(-4.5) + 200 * math.sqrt(2) / (2 * math.pi) * math.exp(-(4.5**2) / 2)
    assert result.pf == pytest.approx(2 * rice, rel=2e-3) and not result.warnings


@pytest.mark.parametrize("method", ["phi2", "importance"])
def test_a_formula_with_no_value_at_the_start_takes_its_limit(method):
    result = run("5 - R - t**-0.5 * t", {"R": normal()}, method, None, time={"duration": 4})
    assert result.converged and result.beta_best == pytest.approx(3, abs=0.015)


@pytest.mark.slow
@pytest.mark.long
def test_a_costly_model_that_ages_takes_few_runs_and_other_evidence_fewer(tmp_path):
    def assessed(measured):
        study = dp.Study(
            variables=AGEING,
            model={"type": lambda R, k, t: R * math.exp(-k * t), "outputs": "N"},
            limit_states="N - 20 - Q",
            time={"duration": 30, "survived": 20},
            observations={"loss": LOSS["loss"] | {"measured": measured}},
            analysis={"target_cov": 0.05},
        )
        exact = study.replace(model=None, limit_states="R * exp(-k * t) - 20 - Q")
        return dp.run(study, out=tmp_path, workers=0)[0], dp.run(exact)[0]

    (first, exact), (second, _) = assessed(0.03), assessed(0.06)
    assert first.beta == pytest.approx(exact.beta, abs=0.05) and first.model_calls <= 45
    assert second.beta < first.beta and second.new_model_calls <= 10


def test_the_replacement_interval_is_a_design_variable():
    study = dp.Study(
        constants={"T": 20},
        variables=PULSED,
        limit_states="7 - R - Q - 0.03 * t",
        time={"duration": "T"},
        optimize={"design": {"T": [5, 80]}, "cost": "1 / T", "target_beta": 3.5},
    )
    hazards = np.cumsum([log_ndtr(7 - X - 0.03 * t) for t in range(1, 81)], axis=0)
    longest = np.interp(ndtr(-3.5), -np.expm1(hazards) @ WEIGHTS, np.arange(1, 81))
    optimum = dp.optimize(study)
    assert optimum.design["T"] == pytest.approx(longest, abs=1) and optimum.active == ("target of g",)


@pytest.mark.slow
def test_two_sizes_are_balanced_against_the_cost_of_failure():
    """The exact optimum is that of the total cost by quadrature, on a grid."""
    study = dp.Study(
        constants={"a": 3, "b": 3},
        variables=PULSED,
        limit_states="2 * sqrt(a * b) - R - abs(Q)",
        optimize={"design": {"a": [1, 10], "b": [1, 10]}, "cost": "a + 4 * b", "failure_cost": "2000"},
        analysis={"reference_period": 10, "target_cov": 0.03},
    )

    def total(a, b):
        survival = np.maximum(2 * ndtr(2 * math.sqrt(a * b) - X) - 1, 0)
        return a + 4 * b + 2000 * (WEIGHTS @ (1 - survival**10))

    least = min(total(4 * b, b) for b in np.linspace(1, 2.5, 151))
    assert total(**dp.optimize(study).design) < 1.01 * least


def test_the_command_gives_the_remaining_life_and_its_plots(cli, tmp_path):
    (tmp_path / "study.toml").write_text(
        """
        [variables]
        R = { distribution = "normal", mean = 0, std = 1 }
        Q = { distribution = "normal", mean = 0, std = 1, renewal = 1 }
        [time]
        duration = 30
        survived = 10
        unit = "years"
        [limit_states]
        g = "7 - R - Q - 0.05 * t"
        [analysis]
        target_beta = 3.8
        """
    )
    done = cli("run", tmp_path / "study.toml", "--out", tmp_path)
    survival = np.exp(np.cumsum([log_ndtr(7 - X - 0.05 * t) for t in range(1, 31)], axis=0)) @ WEIGHTS
    remaining = np.interp(ndtr(-3.8), 1 - survival[9:] / survival[9], np.arange(21))
    printed = float(done.out.split("Remaining life: ")[1].split()[0])
    assert done.status == 0 and printed == pytest.approx(remaining, abs=0.5)
    figures = {path.stem for path in (tmp_path / "figures").iterdir()}
    assert {"g-importance-service-life", "g-importance-updated"} <= figures


TEN_YEARS = {"time": {"duration": 10}}


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"time": {"duration": 10, "survived": 10}}, "time.survived: must be from 0 to less than"),
        ({"observations": {"o": {"holds": "R > 0", "at": 1}}}, r"observations.o.*needs a \[time\] table"),
        (TEN_YEARS | {"observations": {"o": {"holds": "R > 0", "at": 11}}}, "must be from 0 to the duration"),
        (TEN_YEARS | {"observations": {"o": {"holds": "R > 0", "std": 1}}}, "belongs to a measurement"),
        (TEN_YEARS | {"observations": {"o": "R > Q"}}, "Q varies over the period"),
        (TEN_YEARS | {"correlation": {("R", "Q"): 0.3}}, "cannot be correlated with R"),
        (TEN_YEARS | {"analysis": {"combination": "turkstra"}}, "does not depend on time"),
        (TEN_YEARS | {"analysis": {"reference_period": 50}}, "must equal time.duration"),
        ({"time": {"duration": 1e6, "unit": "cycles"}}, "'cycles' is not a unit of time"),
        ({"time": {"duration": 10, "processes": {"Q": {"correlation_length": 1}}}}, "has a renewal too"),
        ({"time": {"duration": 1e6}}, "1,000,000 pulses"),
    ],
)
def test_mistakes_are_named(tables, message):
    with pytest.raises(dp.InputError, match=message):
        run("7 - R - Q - 0.01 * t" if "time" in tables else "7 - R - Q", PULSED, **tables)
