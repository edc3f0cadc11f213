import json
import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import minimize_scalar
from scipy.special import ndtr

from designpoint.errors import InputError
from designpoint.probability import JointDistribution, marginal
from designpoint.reliability import design_points, form, sorm


def bowl(u):
    """Its design point is (1.8, 2.4, 0), at a distance of 3."""
    return np.exp(0.2 * (3 - u @ [0.6, 0.8, 0] + 0.15 * (u @ [0.8, -0.6, 0]) ** 2)) - 1 + 0.02 * u[:, 2] ** 2


def tilted(u):
    return 5 - u[:, 1] - 0.5 * (u[:, 0] - 0.1) ** 2


def tilted_distance(low, high):
    return minimize_scalar(lambda t: math.hypot(t, 5 - 0.5 * (t - 0.1) ** 2), bounds=(low, high)).fun


def test_a_plane_is_exact():
    result = form(lambda u: 7 * (2 - u @ [0.6, -0.8]), 2)
    assert (result.status, result.warnings) == ("converged", ())
    assert (result.beta, result.pf, result.details["gradient_norm"]) == pytest.approx((2, ndtr(-2), 7))
    assert result.alpha == pytest.approx([0.6, -0.8])
    assert result.u_star == pytest.approx([1.2, -1.6])
    json.dumps([result.details, result.history], allow_nan=False)


@pytest.mark.parametrize("start", [None, [3.0, 1.0]])
@pytest.mark.parametrize("beta", [-2.0, 0.0, 30.0])
def test_the_index_is_signed_and_alpha_points_toward_failure(beta, start):
    result = form(lambda u: beta - u[:, 0], 2, start=start)
    assert result.beta == pytest.approx(beta, abs=1e-8)
    assert result.alpha == pytest.approx([1, 0])


@pytest.mark.parametrize("algorithm", ["hl-rf", "slsqp", "cobyla"])
def test_every_algorithm_finds_the_same_point(algorithm):
    result = form(bowl, 3, algorithm=algorithm, start=[-1, 1, 1])
    assert result.details["algorithm"] == algorithm
    assert result.beta == pytest.approx(3, abs=1e-5)
    assert result.u_star == pytest.approx([1.8, 2.4, 0], abs=3e-3)


def test_no_more_calls_than_openturns(problems, counted):
    peers = {name: row for name, row in problems.table("peers").items() if row["openturns_form_calls"]}
    assert len(peers) == 10
    for name, row in peers.items():
        g, dimension, _ = problems.from_file(name)
        result = form(g := counted(g), dimension)
        assert result.details["calls"] == sum(g.batches) <= int(row["openturns_form_calls"]), name


def test_no_benchmark_is_half_wrong_without_a_word(problems):
    for name in problems.table("expected"):
        g, dimension, pf = problems.from_file(name)
        for result in form(g, dimension), sorm(g, dimension):
            assert not result.converged or result.warnings or pf / 1.5 <= result.pf <= pf * 1.5, name


def test_a_saddle_is_left_for_the_minimum():
    result = form(lambda u: 5 - u[:, 1] - 0.5 * u[:, 0] ** 2, 2)
    assert result.beta == pytest.approx(3, abs=1e-4)
    assert result.warnings


def test_a_zero_gradient_at_the_median():
    result = form(lambda u: 3 - u[:, 0] * u[:, 1], 2)
    assert result.beta == pytest.approx(math.sqrt(6), abs=1e-4)
    assert "another direction" in result.warnings[0]


def test_design_points_come_nearest_first():
    expected = [tilted_distance(-5, -1), tilted_distance(1, 5)]
    assert [point.beta for point in design_points(tilted, 2)] == pytest.approx(expected, abs=1e-4)
    assert "another direction" in form(tilted, 2).warnings[0]


def test_the_search_finds_a_nearer_branch_that_the_gradient_hides():
    result = form(lambda u: np.minimum(4 - u[:, 0], 100 * (3.8 - u[:, 1])), 2, search=True)
    assert result.beta == pytest.approx(3.8)
    assert result.details["pf_all_design_points"] == pytest.approx(1 - ndtr(4) * ndtr(3.8), rel=1e-4)
    assert "2 design points" in result.warnings[0]


def test_a_corner_is_found_without_derivatives():
    def g(u):
        return np.maximum(3 - u[:, 0], 10 * (2 - u[:, 1]))

    result = form(g, 2)
    assert result.beta == pytest.approx(math.sqrt(13), abs=0.005)
    assert result.warnings
    assert not sorm(g, 2).converged


def test_pass_or_fail_values_suffice():
    result = form(lambda u: np.where(u @ [0.6, 0.8] > 3, -1.0, 1.0), 2)
    assert result.beta == pytest.approx(3, abs=0.05)
    assert any("not smooth" in warning for warning in result.warnings)


def test_a_rounded_output_does_not_hide_its_variable():
    result = form(lambda u: np.round(30 + 2 * u[:, 0], 2) - 20 - 2 * u[:, 1], 2)
    assert result.beta == pytest.approx(10 / math.sqrt(8), abs=0.01)


@pytest.mark.parametrize(("noise", "declared", "calls"), [(1e-7, 1e-7, 45), (1e-5, 1e-5, 45), (1e-6, 0, 400)])
def test_noise(noise, declared, calls):
    rng = np.random.default_rng(1)
    for _ in range(5):
        result = form(
            lambda u: (bowl(u) + 2) * rng.normal(1, noise, len(u)) - 2, 3, noise=declared, start=[1, 0, 1]
        )
        assert result.beta == pytest.approx(3, abs=0.003)
        assert result.details["calls"] <= calls


@pytest.mark.parametrize("seed", range(10))
def test_a_tenth_of_the_runs_may_fail(seed):
    rng = np.random.default_rng(seed)
    result = sorm(lambda u: np.where(rng.random(len(u)) < 0.1, np.nan, bowl(u)), 3)
    assert result.details["beta_form"] == pytest.approx(3, abs=1e-3)
    assert not result.converged or result.beta == pytest.approx(sorm(bowl, 3).beta, abs=1e-3)


@pytest.mark.parametrize(
    ("g", "status"),
    [
        (lambda u: 1 + u[:, 0] ** 2, "no-failure"),
        (lambda u: -np.ones(len(u)), "no-survival"),
        (lambda u: np.where(u[:, 0] < 3, 3.1 - u[:, 0], np.nan), "no-failure"),
        (lambda u: np.full(len(u), np.nan), "undefined"),
        (lambda u: (u[:, 0] - 3) ** 2, "degenerate"),
    ],
)
def test_no_number_is_given_without_a_design_point(g, status):
    result = form(g, 2)
    assert (result.status, result.beta, result.pf) == (status, None, None)
    assert result.reason


@pytest.mark.parametrize("search", [False, True])
@pytest.mark.parametrize("max_calls", [1, 5, 20, 60, 300])
def test_the_budget_holds(counted, max_calls, search):
    result = sorm(g := counted(tilted), 2, max_calls=max_calls, search=search)
    assert sum(g.batches) <= max_calls
    assert result.converged or (result.status == "out-of-calls" and max_calls < 300)


@pytest.mark.parametrize(
    "options", [{"start": [0]}, {"noise": -1}, {"algorithm": "newton"}, {"max_calls": 0}, {"tolerance": 0}]
)
def test_bad_options_are_refused_before_any_call(counted, options):
    with pytest.raises(InputError):
        form(g := counted(tilted), 2, **options)
    assert not g.batches


MARGINALS = {
    "R": ("lognormal", 30, 0.15),
    "A": ("normal", 10, 0.1),
    "S": ("gumbel", 100, 0.3),
    "W": ("weibull", 20, 0.4),
}


def indices(order=tuple(MARGINALS), unit=1.0, scale=1.0):
    dists = {name: MARGINALS.get(name, ("gamma", 1, 0.5)) for name in order}
    units = {name: unit if name == "R" else 1.0 for name in order}
    joint = JointDistribution(
        {name: marginal(dist, mean=mean * units[name], cov=cov) for name, (dist, mean, cov) in dists.items()},
        {("S", "W"): 0.4},
    )

    def g(u):
        x = dict(zip(order, joint.to_physical(u).T, strict=True))
        return scale * (x["R"] / unit * x["A"] - x["S"] - x["W"])

    result = sorm(g, joint.dimension)
    return result.details["beta_form"], result.beta


@given(
    unit=st.sampled_from([1e-9, 1.0, 1e9]),
    scale=st.sampled_from([1e-9, 1.0, 1e9]),
    order=st.integers(0, 4).flatmap(lambda unused: st.permutations([*MARGINALS, *"abcd"[:unused]])),
)
def test_beta_is_unchanged_by_units_order_and_unused_variables(unit, scale, order):
    (first, second), expected = indices(order, unit, scale), indices()
    assert first == pytest.approx(expected[0], abs=1e-6)
    assert second == pytest.approx(expected[1], abs=1e-4)
