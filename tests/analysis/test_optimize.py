import json
import math
import pickle
import re

import numpy as np
import pandas as pd
import pytest
from scipy import integrate, optimize, stats
from scipy.special import ndtr

import designpoint as dp
from designpoint.resources import shipped

BENCHMARK = shipped("examples", "three_limit_states.toml")
both_methods = pytest.mark.parametrize("method", ["decoupled", "nested"])


def lognormal(mean, cov):
    return {"distribution": "lognormal", "mean": mean, "cov": cov}


def bar(start=3.0, **settings):
    """β = (10 A − 20) / 2, so a target of 3 takes A = 2.6."""
    brief = {"design": {"A": [0.5, 10]}, "cost": "A", "target_beta": 3} | settings
    return dp.Study(
        variables={"S": stats.norm(20, 2)}, constants={"A": start}, limit_states="10 * A - S", optimize=brief
    )


def column(**tables):
    """All is lognormal, so ln(capacity / load) is normal and the least b·h with h ≤ b has a closed form."""
    study = dp.Study(
        constants={"b0": 300, "h0": 200},
        variables={
            "E": lognormal(1e4, 0.05),
            "k": lognormal(0.6, 0.1),
            "b": lognormal("b0", 0.02),
            "h": lognormal("h0", 0.02),
        },
        limit_states="k * E * b * h**3 / 1e10 - 1500",
        optimize={
            "design": {"b0": [150, 350], "h0": [150, 350]},
            "cost": lambda b0, h0: b0 * h0,
            "constraints": {"shape": "b0 - h0"},
            "target_beta": 3,
        },
    )
    variances = np.log1p(np.array([0.05, 0.1, 0.02, 0.02]) ** 2)
    powers = np.array([1, 1, 1, 3])
    side = (1500e10 / 6000 * math.exp(powers @ variances / 2 + 3 * math.sqrt(powers**2 @ variances))) ** 0.25
    return study.replace(**tables), side


@both_methods
def test_youn_and_choi(method):
    """The cost and the slack index are the paper's, as quoted by github.com/rcsalomao/RBDO_examples."""
    study = dp.load_study(BENCHMARK)
    optimum = dp.optimize(study.replace(optimize=study.tables["optimize"] | {"method": method}))
    assert optimum.cost == pytest.approx(7.269, abs=0.002)
    assert optimum.beta == pytest.approx({"g1": 2, "g2": 2, "g3": 4.436}, abs=0.003)
    assert optimum.active == ("target of g1", "target of g2")
    assert "short of its target" in optimum.warnings[0]


def test_a_corrected_optimum_meets_its_targets_by_plain_counting():
    study = dp.load_study(BENCHMARK)
    optimum = dp.optimize(study.replace(optimize=study.tables["optimize"] | {"correct": True}))
    x1, x2 = np.random.default_rng(5).normal(list(optimum.design.values()), 0.6, (10**6, 2)).T
    for g in (x1**2 * x2 / 20 - 1, (x1 + x2 - 5) ** 2 / 30 + (x1 - x2 - 12) ** 2 / 120 - 1):
        assert 0.88 < np.mean(g <= 0) / ndtr(-2) <= 1
    assert not optimum.warnings


@both_methods
@pytest.mark.parametrize("start", [0.5, 3.0, 10.0, 99.0])
def test_any_start_leads_to_the_closed_form(method, start):
    assert dp.optimize(bar(start, method=method)).design["A"] == pytest.approx(2.6, abs=1e-3)


@pytest.mark.parametrize("cost", ["1e-9 * A", "1e9 * A", "A - 3", "-1 / A"])
def test_the_unit_and_the_zero_of_the_cost_do_not_matter(cost):
    assert dp.optimize(bar(cost=cost)).design["A"] == pytest.approx(2.6, abs=1e-3)


@both_methods
def test_means_as_design_variables_with_a_constraint(method):
    study, side = column()
    optimum = dp.optimize(study.replace(optimize=study.tables["optimize"] | {"method": method}))
    assert optimum.design == pytest.approx({"b0": side, "h0": side}, rel=3e-4)
    assert optimum.active == ("target of g", "constraint shape")


@both_methods
def test_the_cost_of_failure_is_balanced(method):
    optimum = dp.optimize(bar(failure_cost=1e5, target_beta={}, method=method))
    beta = math.sqrt(2 * math.log(5e5 / math.sqrt(2 * math.pi)))  # 1 = 1e5 · φ(β) · dβ/dA
    assert optimum.beta["g"] == pytest.approx(beta, abs=0.03)
    assert optimum.cost == pytest.approx(2 + beta / 5 + 1e5 * ndtr(-beta), rel=2e-4)


@both_methods
def test_discounted_risk_over_time(method):
    def total(area):
        def rate(t):
            level, fall, spread = (10 * area * (1 - t / 300) - 20) / 2, area / 60, math.sqrt(2)
            return stats.norm.pdf(level) * (
                spread * stats.norm.pdf(fall / spread) + fall * ndtr(fall / spread)
            )

        return area + 1e4 * (ndtr(10 - 5 * area) + integrate.quad(lambda t: rate(t) * 1.05**-t, 0, 30)[0])

    study = bar().replace(
        limit_states="10 * A * (1 - t / 300) - S",
        time={"duration": 30, "processes": {"S": {"correlation_length": 1}}},
        optimize=bar().tables["optimize"] | {"failure_cost": 1e4, "discount_rate": 0.05, "method": method},
    )
    best, optimum = optimize.minimize_scalar(total, bounds=(2.8, 5)), dp.optimize(study)
    assert optimum.design["A"] == pytest.approx(best.x, rel=3e-3)
    assert optimum.cost == pytest.approx(best.fun, rel=2e-4)


@both_methods
def test_a_series_system_shares_its_risk_by_price(method):
    study = dp.Study(
        variables={"x": stats.norm(), "y": stats.norm()},
        constants={"a": 9, "b": 1},
        limit_states={"one": "a - x", "two": "b - y"},
        systems={"either": {"series": ["one", "two"]}},
        optimize={
            "design": {"a": [0, 10], "b": [0, 10]},
            "cost": "a + 5 * b",
            "target_beta": {"either": 3},
            "method": method,
        },
    )
    best = optimize.minimize_scalar(lambda a: a + 5 * stats.norm.ppf(ndtr(3) / ndtr(a)), bounds=(3.01, 6))
    optimum = dp.optimize(study)
    assert optimum.cost == pytest.approx(best.fun, rel=5e-4)
    assert optimum.design["a"] == pytest.approx(best.x, abs=0.05)


def test_a_second_design_point_is_counted():
    study = bar().replace(limit_states="10 * A - 20 - abs(S - 20)")
    assert dp.optimize(study).design["A"] == pytest.approx(2 + stats.norm.isf(ndtr(-3) / 2) / 5, abs=1e-3)


def test_sampling_refuses_an_optimum_that_form_flatters():
    variables = {f"x{i}": stats.norm() for i in range(6)}
    study = bar().replace(
        variables=variables, limit_states="A - x0 - 0.08 * (x1**2 + x2**2 + x3**2 + x4**2 + x5**2)"
    )
    with pytest.raises(dp.NotConverged, match=r"not-confirmed.*correct = true"):
        dp.optimize(study)
    area = dp.optimize(study.replace(optimize=study.tables["optimize"] | {"correct": True})).design["A"]
    assert 0.85 < stats.chi2(5).expect(lambda s: ndtr(0.08 * s - area)) / ndtr(-3) <= 1


def test_a_costly_model_is_sized_on_a_surrogate_and_its_runs_are_reused(tmp_path):
    study, side = column(model=lambda E, b, h: E * b * h**3 / 1e10, limit_states="k * N - 1500")
    study = study.replace(analysis={"target_cov": 0.1})
    first = dp.optimize(study, out=tmp_path, workers=0)
    assert first.design == pytest.approx({"b0": side, "h0": side}, rel=1e-3)
    assert first.model_calls == first.new_model_calls <= 50
    again = dp.optimize(study, out=tmp_path, workers=0)
    assert (again.design, again.new_model_calls) == (first.design, 0)
    heavier = study.replace(limit_states="k * N - 2000", analysis={"max_calls": 21})
    stopped = dp.optimize(heavier, out=tmp_path, strict=False)
    assert (stopped.status, stopped.model_calls, stopped.new_model_calls) == ("budget-spent", 20, 0)


def test_a_costly_model_of_the_design_alone():
    optimum = dp.optimize(bar().replace(model=lambda A: A**2, limit_states="N - S"), workers=0)
    assert optimum.design["A"] == pytest.approx(math.sqrt(26), rel=1e-3)


def test_a_noisy_model_is_not_passed_as_confirmed():
    study = bar().replace(
        model=lambda A, S: 10 * A - S + math.sin(1e4 * (A + S)),
        limit_states="N",
        analysis={"surrogate": "linear"},
    )
    assert dp.optimize(study, strict=False).status == "not-settled"


def test_the_command_writes_its_files(cli, tmp_path):
    done = cli("optimize", BENCHMARK, "--out", tmp_path, "--seed", 3)
    assert done.status == 0 and "Cost 7.268" in done.out
    assert json.loads((tmp_path / "result.json").read_text())["optimum"]["status"] == "converged"
    assert dp.load_results(tmp_path)["g1", "form"].beta == pytest.approx(2, abs=0.003)
    assert "design variable" in (tmp_path / "report.html").read_text()


@both_methods
@pytest.mark.parametrize(
    ("settings", "reason"),
    [
        ({"design": {"A": [1, 2.4]}}, "g reaches β = 2.000 of 3"),
        ({"constraints": {"big": "A - 11"}}, "constraint big"),
    ],
)
def test_an_impossible_demand_is_named(method, settings, reason):
    optimum = dp.optimize(bar(method=method, **settings), strict=False)
    assert optimum.status == "infeasible" and reason in optimum.reason


@pytest.mark.parametrize(
    ("old", "new", "status", "message"),
    [
        ("target_beta = 2", 'target_beta = 2\nconstraints = { big = "d1 - 11" }', 3, "infeasible"),
        ("d1 = [0, 10]", "x1 = [0, 10]", 2, "a design variable is a constant"),
        ("d1 = [0, 10]", "d1 = [10, 0]", 2, "must be less than the upper"),
        ('"d1 + d2"', '"x1 + x2"', 2, "only constants"),
        ("target_beta = 2", "", 2, "give target_beta"),
        ("target_beta = 2", "target_beta = { g4 = 2 }", 2, "unknown name 'g4'"),
        ("target_beta = 2", "target_beta = 2\ndiscount_rate = 0.02", 2, "needs a [time] table"),
        ("target_beta = 2", 'target_beta = 2\nmethod = "nestd"', 2, "did you mean 'nested'"),
    ],
)
def test_exit_statuses(cli, tmp_path, old, new, status, message):
    (tmp_path / "study.toml").write_text(BENCHMARK.read_text().replace(old, new))
    done = cli("optimize", tmp_path / "study.toml", "--out", tmp_path)
    assert done.status == status and message in done.err
    assert (tmp_path / "result.json").exists() == (status == 3)


def test_the_table_is_needed():
    with pytest.raises(dp.InputError, match=r"\[optimize\] is missing"):
        dp.optimize(bar().replace(optimize=None))


@both_methods
@pytest.mark.parametrize(
    ("idle", "beta"),
    [("200 + A - S", 37), ("A + S**2", 37), ("10 * A + 20 - S", 13), ("5 + 0 * S", 37)],
    ids=["beyond any float", "cannot fail", "far", "level"],
)
def test_a_plainly_inactive_target_costs_few_calls_and_no_warning(method, idle, beta):
    optimum = dp.optimize(bar(method=method).replace(limit_states={"g": "10 * A - S", "idle": idle}))
    assert optimum.design["A"] == pytest.approx(2.6, abs=1e-3)
    assert min(optimum.beta["idle"], 37) == pytest.approx(beta, abs=0.01)
    assert optimum.messages() == optimum.results.messages() == []
    assert optimum.results["idle", "importance"].model_calls < 10_000 and optimum.model_calls < 50_000


def test_failures_far_from_the_median_but_likely_are_still_sampled():
    """χ² with 80 degrees exceeds 110 one time in 70, though no point within 10 deviations fails."""
    variables = {f"x{i}": stats.norm() for i in range(80)}
    study = bar().replace(
        variables={"S": stats.norm(20, 2), **variables},
        limit_states={"g": "10 * A - S", "sphere": "110 - " + " - ".join(f"{x}**2" for x in variables)},
        analysis={"target_cov": 0.2, "max_calls": 20_000},
    )
    optimum = dp.optimize(study, strict=False)
    assert optimum.status == "not-confirmed" and "sphere" in optimum.reason


def test_a_start_hundreds_of_deviations_from_safety():
    study = bar(start=0.6).replace(variables={"S": stats.norm(20, 0.01)})
    assert dp.optimize(study).design["A"] == pytest.approx(2.003, abs=1e-5)


def test_the_checks_lead_with_sampling():
    """Failure is x > A − y²/10, whose Pf is a single integral."""
    study = bar(correct=True).replace(
        variables={"x": stats.norm(), "y": stats.norm()}, limit_states="A - x - 0.1 * y**2"
    )
    optimum = dp.optimize(study)
    exact = stats.norm.expect(lambda y: ndtr(0.1 * y**2 - optimum.design["A"]))
    form = optimum.results["form"]
    assert form.pf_best == pytest.approx(exact, rel=0.07) and form.pf < 0.7 * exact
    assert optimum.beta_best["g"] == form.beta_best and not form.warnings
    assert form.verdict == "met"


def test_a_design_sized_on_a_loose_bound_is_called_dear():
    study = bar().replace(
        variables={"R": stats.norm(0, 2), "S": stats.norm(20, 0.5)},
        limit_states="10 * A + R - S",
        time={"duration": 20, "processes": {"S": {"correlation_length": 0.2}}},
        analysis={"target_cov": 0.1},
    )
    assert "correct = true gives a cheaper design" in dp.optimize(study).warnings[0]


def beam(model):
    """The margin spans eight decades within the bounds. With h = 3 b, β = 3 takes b³ = 1.3e6 · 6 / 900."""
    return dp.Study(
        variables={"M": stats.norm(1e6, 1e5)},
        constants={"b": 60, "h": 100},
        model={"type": model, "outputs": ["bending", "shear"]},
        limit_states={"one": "bending", "two": "shear"},
        optimize={
            "design": {"b": [1, 300], "h": [1, 600]},
            "cost": "b * h",
            "constraints": {"slender": "3 * b - h"},
            "target_beta": 3,
        },
    )


def margins(b, h, M):
    return {"bending": 1 - 6 * M / (b * h**2) / 100, "shear": 1 - M / 1e3 / (b * h) / 50}


BEAM_COST = 3 * (1.3e6 * 6 / 900) ** (2 / 3)


def test_wide_bounds_do_not_lead_a_costly_optimisation_astray():
    optimum = dp.optimize(beam(margins), workers=0)
    assert optimum.cost == pytest.approx(BEAM_COST, rel=1e-3)
    assert min(row["cost"] for row in optimum.history) > BEAM_COST / 3
    assert optimum.model_calls < 100 and optimum.messages() == optimum.results.messages() == []

    surrogate = pickle.loads(pickle.dumps(optimum.results["one", "importance"].surrogate))
    point = pd.DataFrame([optimum.design | {"M": 1.25e6}])
    assert surrogate.predict(point) == pytest.approx(margins(**point.iloc[0])["bending"], abs=1e-3)


def test_a_declared_noise_widens_the_tolerance():
    def noisy(A, S):
        return (10 * A - S + 100) * (1 + 0.004 * math.sin(1e4 * (A + S)))

    study = bar().replace(model={"type": noisy, "noise": 0.003}, limit_states="N - 100")
    optimum = dp.optimize(study.with_analysis(surrogate="linear", target_cov=0.1), workers=0)
    assert optimum.design["A"] == pytest.approx(2.6, abs=0.03)


def test_a_costly_model_with_no_safe_design_says_so():
    study = bar(design={"A": [1, 2.4]}).replace(model=lambda A: 10 * A, limit_states="N - S")
    optimum = dp.optimize(study, workers=0, strict=False)
    assert optimum.status == "infeasible" and "g reaches β = 2.000 of 3" in optimum.reason


def test_the_page_shows_the_cost_and_the_constraints_and_no_offset(tmp_path):
    dp.optimize(bar(2.6, cost="1e6 + A", constraints={"room": "4 - A"}), out=tmp_path)
    cost, room = (pd.read_csv(tmp_path / "tables" / f"{n}.csv").iloc[0] for n in ("cost", "constraints"))
    assert (cost["formula"], cost["value"]) == ("1e6 + A", pytest.approx(1e6 + 2.6, abs=0.01))
    assert (room["formula"], room["value"], room["verdict"]) == ("4 - A", pytest.approx(1.4, abs=0.01), "met")
    labels = re.findall(r"<!-- (.*?) -->", (tmp_path / "figures" / "optimisation.svg").read_text())
    assert "3.0" in labels and not any("+" in label for label in labels)
