"""The verdict: what confirms a probability, which warnings bear on it, and the period that it covers."""

import json
import pickle
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats

import designpoint as dp
from designpoint.analysis.confirmation import checked_against_bounds
from tests.differential.failure_modes import SHAPES, draw

NORMAL = {"distribution": "normal", "mean": 0, "std": 1}
RING = "4 - sqrt(x**2 + y**2 + 1e-9)"
RING_BETA = stats.norm.isf(np.exp(-8))  # The radius has Rayleigh's distribution: 3.40.
QUICK = {"target_cov": 0.05}


def study_of(g, model=None, **analysis):
    analysis = analysis if model else QUICK | analysis
    return dp.Study(variables={"x": NORMAL, "y": NORMAL}, limit_states=g, model=model, analysis=analysis)


def codes(result):
    return [warning.code for warning in result.warnings]


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize(("target", "verdict"), [(3.8, "not met"), (3.2, "met")])
def test_sampling_follows_a_first_order_method_and_decides(method, target, verdict):
    result = dp.run(study_of(RING, target_beta=target), method)[0]
    assert (result.verdict, result.method) == (verdict, method)
    assert result.beta_best == pytest.approx(RING_BETA, abs=0.04)
    assert {warning.severity for warning in result.warnings} <= {"minor"}


def test_form_keeps_its_own_index_and_count_beside_the_sample():
    alone, followed = (dp.run(study_of(RING, **target), "form")[0] for target in ({}, {"target_beta": 3}))
    assert alone.beta == followed.beta == pytest.approx(4, abs=1e-3)
    assert alone.model_calls == followed.model_calls < followed.details["confirmation_calls"]
    assert "first-order-error" in codes(alone) and not followed.warnings


def test_max_calls_limits_the_sample_too():
    result = dp.run(study_of("4 - x - y", target_beta=2, max_calls=100), "form")[0]
    assert result.verdict == "undecided" and "max_calls" in result.details["verdict_reason"]
    assert "confirmation_calls" not in result.details


@pytest.mark.parametrize("target", [2.0, 5.0])
def test_a_first_order_result_of_a_costly_model_names_the_method_that_will_decide(target):
    def model(x, y):
        return x + y

    study = study_of("5 - S", {"type": model, "outputs": ["S"]}, target_beta=target)
    first, confirmed = dp.run(study, ["form", "response-surface"])
    assert first.verdict == "undecided" and "response-surface will decide" in first.details["verdict_reason"]
    assert confirmed.verdict == ("met" if target < 5 / np.sqrt(2) else "not met")


def test_one_plan_that_no_run_confirms_meets_no_target():
    def model(x, y):
        return x + y

    study = study_of("2 - S", {"type": model, "outputs": ["S"]}, target_beta=1, refine=False)
    result = dp.run(study)[0]
    assert (result.verdict, codes(result)) == ("undecided", ["unconfirmed-method"])


def test_a_costly_model_is_searched_for_a_steep_mode_before_it_meets_its_target():
    def model(x, y):
        return max(x, 3 + 30 * (-y - 3))

    study = study_of("3 - S", {"type": model, "outputs": ["S"]}, target_beta=2.9)
    result = dp.run(study, strict=False)[0]
    assert result.verdict != "met"
    assert result.beta_best == pytest.approx(stats.norm.isf(1 - stats.norm.cdf(3) ** 2), abs=0.06)


@pytest.mark.parametrize("seed", range(len(SHAPES)))
def test_misleading_limit_states_get_the_verdict_of_plain_simulation(seed):
    modes, method = draw(seed, 2.5, 400_000), ["form", "sorm", "importance", "subset"][seed % 4]
    verdicts = [dp.run(modes.study(method, modes.beta + gap))[0].verdict for gap in (0.1, -0.2)]
    assert verdicts[0] != "met" and verdicts[1] == "met"


def pulses(**analysis):
    load = {"distribution": "normal", "mean": 0, "std": 1, "renewal": 1}
    variables = {"P": load, "Q": load, "W": load}
    settings = QUICK | {"reference_period": 20, "target_beta": 2.92} | analysis
    return dp.Study(variables=variables, limit_states="6.4 - P - Q - W", analysis=settings)


def test_whole_histories_decide_after_turkstras_rule():
    result = dp.run(pulses(combination="turkstra"))[0]
    exact = stats.norm.isf(1 - stats.norm.cdf(6.4 / np.sqrt(3)) ** 20)
    assert result.beta > 2.92 > exact == pytest.approx(result.beta_best, abs=0.04)
    assert result.verdict == "not met"


def test_companion_loads_meet_a_target_only_if_turkstras_rule_is_acknowledged():
    load = {"distribution": "gumbel", "mean": 2, "std": 0.3, "companion": NORMAL}
    study = pulses().replace(variables={"P": load, "Q": load}, limit_states="9 - P - Q")
    result = dp.run(study)[0]
    assert (result.verdict, codes(result)) == ("undecided", ["turkstra-rule"])
    assert dp.run(study.with_analysis(acknowledge=["turkstra-rule"]))[0].verdict == "met"


def test_each_limit_state_has_its_own_target_and_the_class_serves_the_rest():
    states = {"bending": "4 - x", "deflection": "2 - y", "cracking": "1 - y"}
    own = {"deflection": 1.5, "cracking": 1.5}
    results = dp.run(study_of(states, target_beta=own, consequence_class="CC2", reference_period=50))
    assert [(r.details["target_beta"], r.verdict) for r in results] == [
        (3.8, "met"),
        (1.5, "met"),
        (1.5, "not met"),
    ]
    assert [r.verdict for r in dp.run(study_of(states, target_beta=own))] == [None, "met", "not met"]


@pytest.mark.parametrize(
    ("analysis", "message"),
    [
        ({"target_beta": {"bendin": 3.8}}, "target_beta: unknown name 'bendin'; did you mean 'bending'"),
        ({"target_beta": {"bending": 1e-4}}, "bending: target_beta = 0.0001 looks like a probability"),
        ({"acknowledge": ["negative-indx"]}, "did you mean 'negative-index'"),
        ({"reference_period": "50 kN"}, "must be a number of years"),
    ],
)
def test_a_mistyped_target_or_code_is_refused(analysis, message):
    with pytest.raises(dp.InputError, match=message):
        study_of({"bending": "4 - x - y"}, **analysis)


def contradicted(**analysis):
    reading = {"quantity": "y", "measured": 5, "std": 0.1}
    return study_of("4 - x - 0.01 * y", target_beta=3, **analysis).replace(observations={"reading": reading})


def test_evidence_that_contradicts_the_model_leaves_the_verdict_undecided():
    result = dp.run(contradicted())[0]
    assert result.beta_best > 3.8 and result.verdict == "undecided"
    assert [(each.code, each.severity) for each in result.warnings] == [
        ("contradicting-evidence", "critical")
    ]
    assert "contradicting-evidence" in result.details["verdict_reason"]
    assert codes(pickle.loads(pickle.dumps(dp.Result.from_dict(result.as_dict())))) == codes(result)


def test_an_acknowledged_warning_is_listed_and_no_longer_decides(tmp_path):
    result = dp.run(contradicted(acknowledge="contradicting-evidence"), out=tmp_path)[0]
    assert (result.verdict, result.warnings) == ("met", ())
    (saved,) = json.loads((tmp_path / "result.json").read_text())["results"][0]["acknowledged"]
    assert saved["code"] == "contradicting-evidence" and "contradicts the model" in saved["text"]
    page = (tmp_path / "report.html").read_text()
    assert "Acknowledged warnings" in page and "contradicts the model" in page


ANNUAL = {"distribution": "gumbel", "characteristic": 100, "fractile": 0.98, "cov": 0.35}
BY_MEAN = {"distribution": "gumbel", "mean": 52.4, "cov": 0.35}


def under_load(load, resistance=240, time=None, **analysis):
    variables = {"R": {"distribution": "lognormal", "mean": resistance, "cov": 0.1}, "Q": load}
    return dp.Study(variables=variables, limit_states="R - Q", time=time, analysis=QUICK | analysis)


def index_over(years):
    mean = 100 / (1 + 0.35 * np.sqrt(6) / np.pi * (-np.log(-np.log(0.98)) - np.euler_gamma))
    scale = 0.35 * mean * np.sqrt(6) / np.pi
    load = stats.gumbel_r(mean - np.euler_gamma * scale + scale * np.log(years), scale)
    resistance = stats.lognorm(np.sqrt(np.log(1.01)), scale=240 / np.sqrt(1.01))
    return stats.norm.isf(integrate.quad(lambda r: resistance.pdf(r) * load.sf(r), 100, 400, epsabs=0)[0])


def test_an_annual_load_does_not_meet_a_target_for_fifty_years():
    code = {"consequence_class": "CC2", "reference_period": 50}
    result = dp.run(under_load(ANNUAL, **code))[0]
    assert result.beta_best > 3.8 > index_over(50)
    assert (result.verdict, codes(result)) == ("undecided", ["period-not-established"])
    renewed = dp.run(under_load(ANNUAL | {"renewal": 1}, **code))[0]
    assert renewed.beta_best == pytest.approx(index_over(50), abs=0.03)
    assert (renewed.verdict, renewed.warnings) == ("not met", ())


@pytest.mark.parametrize(
    ("load", "settings", "is_in_doubt"),
    [
        (ANNUAL, {"reference_period": 1}, False),
        (ANNUAL, {}, False),
        (ANNUAL, {"time": {"duration": 600, "unit": "months"}}, True),
        (ANNUAL | {"maximum_of": 50}, {"reference_period": 50}, False),
        (ANNUAL | {"maximum_of": 10}, {"reference_period": 50}, True),
        (ANNUAL | {"renewal": 50}, {"reference_period": 50}, False),
        (BY_MEAN, {"reference_period": 50}, False),
        (BY_MEAN | {"maximum_of": 10}, {"reference_period": 50}, False),
        (BY_MEAN | {"maximum_of": 50}, {"reference_period": 100}, True),
        (BY_MEAN | {"description": "Annual maximum wind"}, {"reference_period": 50}, True),
        (BY_MEAN | {"description": "Greatest of 50 annual maxima"}, {"reference_period": 50}, False),
        (BY_MEAN | {"description": "monthly maximum"}, {"reference_period": 1}, True),
        (BY_MEAN | {"description": "monthly maximum", "maximum_of": 600}, {"reference_period": 50}, False),
        (BY_MEAN | {"description": "50-year maximum"}, {"reference_period": 50}, False),
        (BY_MEAN | {"description": "50-year maximum"}, {"reference_period": 100}, True),
        (BY_MEAN | {"description": "annual maximum", "renewal": 5}, {}, True),
        (BY_MEAN | {"description": "annual maximum", "renewal": 5, "period": 1}, {}, False),
        (ANNUAL | {"description": "50-year wind speed"}, {"reference_period": 50}, True),
        (ANNUAL | {"description": "maximum over one year"}, {"reference_period": 50}, True),
        (ANNUAL | {"description": "lifetime maximum"}, {"reference_period": 50}, False),
        (BY_MEAN, {"reference_period": 50, "time": {"duration": 1e6, "unit": "cycles"}}, True),
        (BY_MEAN, {"time": {"duration": 1e6, "unit": "cycles"}}, False),
    ],
)
def test_a_period_that_cannot_be_established_is_said_before_any_run(load, settings, is_in_doubt):
    study = under_load(load, target_beta=3.8, **settings)
    assert codes(study) == ["period-not-established"] * is_in_doubt


@pytest.mark.parametrize(
    ("duration", "unit"), [(10, "years"), (120, "months"), (3650, "days"), (87_660, "h")]
)
def test_the_target_covers_the_duration_in_any_unit(duration, unit):
    time, annual_chance = {"duration": duration, "unit": unit}, stats.norm.cdf(3.8) ** (1 / 50)
    for period in ({}, {"reference_period": 10}, {"reference_period": "120 months"}):
        target = under_load(BY_MEAN, time=time, consequence_class="CC2", **period).target
        assert target.beta == pytest.approx(stats.norm.ppf(annual_chance**10), abs=0.005)
    with pytest.raises(dp.InputError, match=r"must equal time\.duration"):
        under_load(BY_MEAN, time=time, target_beta=3.8, reference_period=50)


def test_a_warning_on_a_variable_leaves_other_limit_states_decided():
    study = under_load(ANNUAL, target_beta=2, reference_period=50)
    results = dp.run(study.replace(limit_states={"loaded": "R - Q", "fixed": "R - 170"}))
    assert [(r.verdict, codes(r)) for r in results] == [
        ("undecided", ["period-not-established"]),
        ("met", []),
    ]


def test_a_sample_far_below_the_lower_bound_of_phi2_draws_a_warning():
    sample = dp.Result("g", "importance", "converged", 4.0, 3e-5, 0, 0, pf_interval=(2.5e-5, 3.5e-5))
    for least, expected in ((6e-3, ["missed-mode"]), (6e-5, [])):
        bounds = {"pf_bounds": [least, 3 * least], "critical_time": 25.0}
        assert codes(checked_against_bounds(sample, replace(sample, details=bounds))) == expected


def test_a_target_for_the_whole_life_is_not_met_by_a_short_remainder():
    time = {"duration": 50, "survived": 45}
    whole, rest = (
        under_load(BY_MEAN, time=time, consequence_class="CC2", reference_period=years) for years in (50, 5)
    )
    assert whole.target == rest.target and rest.target.beta > 4.3
    study = under_load(ANNUAL | {"renewal": 1}, time=time, target_beta=3.8, reference_period=50)
    result = dp.run(study)[0]
    assert 3.8 < result.beta_best < 4.3
    assert (result.verdict, codes(result)) == ("undecided", ["period-not-established"])
    assert dp.run(study.with_analysis(reference_period=5))[0].verdict == "met"


@pytest.mark.parametrize("method", ["form", "sorm"])
def test_a_gradient_that_is_wrong_only_after_yield_is_found(method):
    def stretch(fy, P):
        if fy >= P:
            return P, {"fy": 0.0, "P": 1.0}
        return fy + 20 * (P - fy), {"fy": 0.0, "P": 20.0}

    variables = {
        "fy": {"distribution": "lognormal", "mean": 380, "cov": 0.12},
        "P": NORMAL | {"mean": 200, "std": 24},
    }
    model = {"type": stretch, "outputs": ["u"], "gradients": True}
    result = dp.run(dp.Study(variables=variables, model=model, limit_states="600 - u"), method)[0]
    u = np.linspace(-5, 0, 5001)
    fy = 380 * np.exp(np.sqrt(np.log(1.0144)) * u) / np.sqrt(1.0144)
    assert result.beta == pytest.approx(np.hypot(u, (0.95 * fy + 30 - 200) / 24).min(), abs=0.025)
    assert codes(result) == ["wrong-gradients"]


@pytest.mark.parametrize("analysis_kind", ["time", "optimize"])
def test_a_targeted_surrogate_is_searched_for_another_mode_before_it_meets_its_target(analysis_kind):
    def capacity(member, bolt):
        return min(member, 20 * (bolt + 4) - 3)  # The bolt fails at -3.85, and governs only below -3.3.

    variables = {"member": NORMAL | {"mean": "size"}, "bolt": NORMAL, "load": NORMAL | {"std": 0.5}}
    tables = {"variables": variables, "constants": {"size": 6}, "model": capacity, "limit_states": "N - load"}
    if analysis_kind == "time":
        study = dp.Study(**tables, time={"duration": 1}, analysis=QUICK | {"target_beta": 4.3})
        results = dp.run(study, "importance", strict=False)
    else:
        brief = {"design": {"size": [4, 8]}, "cost": "size", "target_beta": 4.3}
        optimum = dp.optimize(dp.Study(**tables, optimize=brief, analysis=QUICK), strict=False)
        assert not optimum.converged
        results = optimum.results
    assert all(result.verdict != "met" for result in results)
    assert "missed-mode" in codes(results[-1])
