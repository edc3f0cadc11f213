import numpy as np
import pytest
from scipy.special import ndtr

from designpoint.reliability import Estimate, auto
from designpoint.reliability.cross_check import Verdict, weigh


@pytest.mark.slow
def test_every_benchmark_file(problems):
    names = problems.table("expected")
    assert len(names) == 19
    for name in names:
        g, dimension, pf = problems.from_file(name)
        result = auto(g, dimension, seed=1)
        assert (result.status, result.warnings) == ("converged", ()), name
        assert result.pf == pytest.approx(pf, rel=0.1, abs=0), name
        assert (result.beta is None) == (pf in (0, 1)), name


@pytest.mark.parametrize(
    "name",
    [
        "inside a sphere, 20 variables",
        "series in unlike units, 100 variables",
        "a parallel group hidden in a series",
        "pass or fail only, 20 variables",
        "staircase",
        "thin band",
        "small island behind a false minimum",
        "β = 12",
    ],
)
def test_hard_problems(problems, name):
    g, dimension, pf = problems.hard_cases()[name]
    result = auto(g, dimension)
    assert result.converged
    assert result.pf == pytest.approx(pf, rel=0.1, abs=0)


def test_it_says_what_it_chose_and_gives_the_design_point():
    result = auto(lambda u: 5 - u @ [0.6, 0.8], 2)
    assert result.details["chosen"] == "importance"
    assert "agrees with subset" in result.details["explanation"]
    assert [check["method"] for check in result.details["checks"]] == ["monte-carlo", "subset", "importance"]
    assert result.u_star == pytest.approx([3, 4])


def test_a_near_certain_failure_has_a_precise_index():
    result = auto(lambda u: -5 - u[:, 0], 2)
    assert result.beta == pytest.approx(-5, abs=0.01)
    assert result.pf_interval[0] < result.pf < result.pf_interval[1] < 1
    assert result.alpha == pytest.approx([1, 0])


def test_rare_is_not_impossible():
    result = auto(lambda u: 2 - 1e-6 - ndtr(u).sum(axis=1), 2)
    assert result.pf == pytest.approx(0.5e-12, rel=0.1, abs=0)
    assert "impossible" in auto(lambda u: 2 + 1e-6 - ndtr(u).sum(axis=1), 2).details["explanation"]


def test_a_flat_limit_state_or_a_small_budget_rules_nothing_out():
    for result in auto(lambda u: np.ones(len(u)), 2), auto(lambda u: 1 + u[:, 0] ** 2, 2, max_calls=20_000):
        assert (result.status, result.pf) == ("no-failure", None)
        assert "merely rare" in result.reason


@pytest.mark.parametrize("max_calls", [2000, 10_000, 100_000])
def test_the_budget_holds(max_calls, counted):
    result = auto(g := counted(lambda u: 4 - u[:, 0] + 0.1 * u[:, 1] ** 2), 6, max_calls=max_calls)
    assert sum(g.batches) <= max_calls
    assert result.converged or max_calls < 100_000
    assert not result.converged or result.pf == pytest.approx(ndtr(-4) / np.sqrt(1.85), rel=0.15)


def test_a_higher_estimate_refutes_a_more_precise_lower_one():
    def weighed(**estimates):
        return weigh({name: Estimate("converged", pf=pf, cov=cov) for name, (pf, cov) in estimates.items()})

    assert weighed(a=(1e-6, 0.01), b=(1.05e-6, 0.05)) == Verdict("a", ("b",), ())
    assert weighed(a=(1e-6, 0.01), b=(2e-6, 0.05)) == Verdict("b", (), ("a",))
    assert weighed(a=(1e-6, 0.01), b=(2e-6, 0.9)) == Verdict("a", (), ())
    assert weighed(a=(None, None)) is None
