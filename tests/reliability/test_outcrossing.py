"""PHI2 and the samplers of paths, against closed forms."""

import math

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr, owens_t

from designpoint import InputError
from designpoint.reliability.histories.signals import Process
from designpoint.reliability.time_variant import (
    Timeline,
    path_importance,
    path_monte_carlo,
    path_subset,
    phi2,
)
from designpoint.reliability.time_variant.crossing import crossing_probability

FIXED = math.inf


def rice(level, length):
    """Upcrossings of a level by a unit Gaussian process of correlation exp(−(τ/length)²)."""
    return math.sqrt(2) / length / (2 * math.pi) * math.exp(-(level**2) / 2)


def agrees(estimate, exact):
    return estimate.converged and abs(estimate.pf / exact - 1) < 3.5 * estimate.cov


@pytest.mark.parametrize("beta", [-2.0, 0.0, 3.0, 8.0])
@pytest.mark.parametrize("decorrelation", [1e-9, 1e-4, 0.05])
def test_crossing_probability_matches_owens_t(beta, decorrelation):
    exact = 2 * owens_t(beta, math.sqrt(decorrelation / (2 - decorrelation)))
    assert crossing_probability(*np.array([[beta], [beta], [decorrelation]])) == pytest.approx(
        exact, rel=1e-5, abs=0
    )


@pytest.mark.parametrize(("before", "after"), [(1.0, 0.8), (1.0, 1.3), (-0.5, -0.6)])
def test_crossing_probability_matches_the_bivariate_normal(before, after):
    exact = stats.multivariate_normal(cov=[[1, -0.95], [-0.95, 1]]).cdf([before, -after])
    assert crossing_probability(*np.array([[before], [after], [0.05]])) == pytest.approx(exact, abs=2e-5)


@pytest.mark.parametrize("level", [2.0, 4.0, 6.0])
@pytest.mark.parametrize("length", [1e-4, 1.0, 300.0])
def test_the_rate_is_rices(level, length):
    estimate = phi2(lambda u, t: np.exp(level) - np.exp(u[:, 0]), Timeline(50, (length,)))
    assert estimate.details["over_time"]["rate"] == pytest.approx(
        [rice(level, length)] * 241, rel=1e-4, abs=0
    )


def test_a_falling_threshold_follows_cramer_and_leadbetter():
    def rate(t):
        spread, fall = math.sqrt(2) / 20, 0.1
        return stats.norm.pdf(6 - fall * t) * (
            spread * stats.norm.pdf(fall / spread) + fall * ndtr(fall / spread)
        )

    g, timeline = lambda u, t: 6 - 0.1 * t - u[:, 0], Timeline(20, (20.0,))
    bound = ndtr(-6) + integrate.quad(rate, 0, 20)[0]
    assert phi2(g, timeline).details["pf_bounds"] == pytest.approx([ndtr(-4), bound], rel=3e-3)


def test_two_processes_and_a_variable_add_their_spectral_moments():
    estimate = phi2(lambda u, t: 5 - u @ [0.6, 0.64, 0.48], Timeline(10, (FIXED, 0.5, 2.0)))
    length = (0.64**2 / 0.5**2 + 0.48**2 / 2.0**2) ** -0.5
    assert estimate.pf == pytest.approx(ndtr(-5) + 10 * rice(5, length), rel=2e-3)


def test_pure_decay_closes_the_bounds_on_the_last_instant():
    g, timeline = lambda u, t: 5 - 0.02 * t - u[:, 0], Timeline(100, (FIXED,))
    estimate = phi2(g, timeline)
    assert estimate.details["pf_bounds"] == pytest.approx([ndtr(-3)] * 2, rel=1e-3)
    assert estimate.details["critical_time"] == 100
    sampled = path_importance(g, timeline)
    assert agrees(sampled, ndtr(-3))
    assert sampled.details["over_time"]["pf"][75] == pytest.approx(ndtr(-3.5), rel=0.15)


def test_a_turning_plane_sweeps_out_a_disc():
    """Over a whole turn, failure is |u| > 4, and each failing point but those failed at t = 0 enters once."""
    g, timeline = (
        lambda u, t: 4 - u[:, 0] * np.cos(t) - u[:, 1] * np.sin(t),
        Timeline(2 * math.pi, (FIXED, FIXED)),
    )
    assert phi2(g, timeline).pf == pytest.approx(math.exp(-8) + ndtr(-4), rel=0.01)
    assert agrees(path_importance(g, timeline), math.exp(-8))


def test_a_cycle_that_the_first_instants_miss_is_found():
    estimate = phi2(lambda u, t: 5 - np.sin(np.pi * t) ** 2 - u[:, 0], Timeline(10, (FIXED,)), search=False)
    assert estimate.details["pf_bounds"] == pytest.approx([ndtr(-4), 10 * (ndtr(-4) - ndtr(-5))], rel=0.03)
    assert estimate.details["pf_best"] == pytest.approx(ndtr(-4), rel=0.05)


@pytest.mark.parametrize(
    ("weight", "length", "warns"), [(0.3, 0.2, True), (0.6, 1e-3, True), (0.8, 2.0, False), (1.0, 0.2, False)]
)
def test_a_bound_far_above_the_truth_says_so(weight, length, warns):
    """Given the ordinary variable, crossings of a level this high are a Poisson process."""
    fixed = math.sqrt(1 - weight**2)

    def given(z):
        level = (5.5 - fixed * z) / weight
        return stats.norm.pdf(z) * (1 - ndtr(level) * math.exp(-50 * rice(level, length)))

    exact = integrate.quad(given, -3, 9, points=[2, 3, 4, 5], epsabs=0)[0]
    estimate = phi2(lambda u, t: 5.5 - u @ [fixed, weight], Timeline(50, (FIXED, length)), search=False)
    assert estimate.details.get("pf_best", estimate.pf) == pytest.approx(exact, rel=0.1)
    assert ["sample the paths" in warning for warning in estimate.warnings] == [True] * warns


def test_a_step_in_time_is_followed():
    estimate = phi2(lambda u, t: np.where(t < 3.3, 5, 4) - u[:, 0], Timeline(10, (0.1,)))
    assert estimate.pf == pytest.approx(ndtr(-4) + 3.3 * rice(5, 0.1) + 6.7 * rice(4, 0.1), rel=0.01)


def test_both_sides_of_a_band_count():
    g, timeline = lambda u, t: 4.5 - np.abs(u[:, 0]), Timeline(30, (1.0,))
    exact = 2 * (ndtr(-4.5) + 30 * rice(4.5, 1))
    assert phi2(g, timeline).pf == pytest.approx(exact, rel=2e-3)
    assert agrees(path_importance(g, timeline), exact)


def test_paths_have_the_stated_correlation():
    times = np.linspace(0, 12, 41)
    loadings, lags = Process(1.7, 12).matrix(times).toarray(), times[:, None] - times
    assert loadings @ loadings.T == pytest.approx(np.exp(-((lags / 1.7) ** 2)), abs=1e-4)


def test_brief_excursions_between_steps_are_caught():
    """On the steps alone, a sixth of these excursions would be missed."""
    estimate = path_importance(lambda u, t: 5 - u[:, 0], Timeline(20, (1.0,)), target_cov=0.007)
    assert agrees(estimate, ndtr(-5) + 20 * rice(5, 1))


def test_the_three_samplers_agree_within_the_bounds():
    g, timeline = lambda u, t: 3.6 - 0.02 * t - 0.8 * u[:, 0] - 0.6 * u[:, 1], Timeline(15, (FIXED, 1.0))
    details = phi2(g, timeline).details
    lower, upper = details["pf_bounds"]
    reference = path_importance(g, timeline, target_cov=0.01)
    assert 2 * lower < reference.pf < 0.9 * upper
    assert details["pf_best"] == pytest.approx(reference.pf, rel=0.1)
    assert agrees(path_monte_carlo(g, timeline, target_cov=0.05), reference.pf)
    assert agrees(path_subset(g, timeline, target_cov=0.08), reference.pf)


@pytest.mark.parametrize(
    ("g", "length", "status"),
    [
        (lambda u, t: 2 - u[:, 0], 0.1, "loose-bounds"),
        (lambda u, t: 1 + u[:, 0] ** 2, 1.0, "no-failure"),
        (lambda u, t: np.where(t > 5, np.nan, 4 - u[:, 0]), 1.0, "not-converged"),
        (lambda u, t: 5 - np.sin(3000 * t) - u[:, 0], FIXED, "unresolved"),
    ],
)
def test_phi2_says_when_it_has_no_answer(g, length, status):
    assert phi2(g, Timeline(10, (length,)), search=False).status == status


def test_a_path_with_no_value_is_not_counted_as_safe():
    estimate = path_monte_carlo(
        lambda u, t: np.where(u[:, 0] < -2, np.nan, 2.5 - u[:, 0]), Timeline(5, (1.0,))
    )
    assert estimate.status == "unknown-samples"


def test_too_long_a_period_is_not_sampled():
    with pytest.raises(InputError, match="correlation lengths"):
        path_monte_carlo(lambda u, t: 5 - u[:, 0], Timeline(1e6, (1.0,)))
