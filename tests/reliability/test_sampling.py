import json
import tracemalloc

import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

from designpoint.errors import InputError
from designpoint.reliability import auto, directional, importance, latin_hypercube, monte_carlo, subset

SAMPLERS = [monte_carlo, latin_hypercube, importance, directional, subset]
every_sampler = pytest.mark.parametrize("sampler", SAMPLERS)
every_method = pytest.mark.parametrize("sampler", [*SAMPLERS, auto])


def two_sided(u):
    return 2.6 - abs(u @ [0.6, 0.8])


TWO_SIDED = 2 * ndtr(-2.6)


@every_sampler
def test_intervals_hold_the_true_value(sampler):
    results = [sampler(two_sided, 2, seed=seed, target_cov=0.1) for seed in range(200)]
    assert all(result.converged and result.cov <= 0.1 for result in results)
    assert np.mean([result.pf_interval[0] <= TWO_SIDED <= result.pf_interval[1] for result in results]) >= 0.9
    scatter = np.std([result.pf for result in results]) / TWO_SIDED
    assert scatter == pytest.approx(np.mean([result.cov for result in results]), rel=0.25)


@every_method
def test_a_seed_fixes_the_result_and_the_history_ends_on_it(sampler, counted):
    result = sampler(g := counted(two_sided), 2, seed=3)
    assert result.pf == sampler(two_sided, 2, seed=3).pf != sampler(two_sided, 2, seed=4).pf
    assert result.pf == pytest.approx(TWO_SIDED, rel=0.08)
    assert result.beta == pytest.approx(-stats.norm.ppf(result.pf))
    assert result.details["calls"] == sum(g.batches)
    assert len(result.history) > 3
    assert (result.history[-1]["low"], result.history[-1]["high"]) == result.pf_interval
    json.dumps([result.details, result.history], allow_nan=False)


@pytest.mark.parametrize("max_calls", [1, 30, 500, 5000])
@every_sampler
def test_the_budget_holds_and_a_missed_target_is_not_converged(sampler, max_calls, counted):
    result = sampler(g := counted(two_sided), 2, target_cov=0.001, max_calls=max_calls)
    assert sum(g.batches) <= max_calls
    assert not result.converged
    assert result.reason


@every_sampler
def test_no_failure_gives_an_upper_bound(sampler):
    result = sampler(lambda u: 1 + u[:, 0] ** 2, 2, max_calls=100_000)
    assert (result.status, result.pf, result.beta) == ("no-failure", None, None)
    assert result.pf_interval[0] == 0 < result.pf_interval[1] < 0.01


def test_the_bound_is_clopper_and_pearsons():
    assert monte_carlo(lambda u: np.ones(len(u)), 1, max_calls=1000).pf_interval[1] == pytest.approx(
        1 - 0.025**0.001
    )


@every_method
def test_infinite_values_are_signs(sampler):
    result = sampler(lambda u: np.where(two_sided(u) > 0, np.inf, -np.inf), 2)
    assert result.pf == pytest.approx(TWO_SIDED, rel=0.08)


@every_method
def test_unknown_samples_widen_the_interval_to_both_readings(sampler):
    result = sampler(lambda u: np.where(u[:, 0] < -2.6, np.nan, 2.6 - u[:, 0]), 2, seed=1)
    assert result.status == "unknown-samples"
    assert result.details["unknown_samples"] > 0
    assert result.pf_interval == pytest.approx((TWO_SIDED / 2, TWO_SIDED), rel=0.2)


@every_method
def test_a_model_that_fails_only_where_the_structure_does_is_flagged(sampler):
    result = sampler(lambda u: np.sqrt(2.5 - u[:, 0]) + 0.1, 2, max_calls=200_000)
    assert (result.status, result.pf) == ("unknown-samples", None)
    assert result.pf_interval[1] > 0.9 * ndtr(-2.5)


def test_a_negligible_gap_only_warns():
    result = monte_carlo(lambda u: np.where(u[:, 0] < -3.2, np.nan, 1 - u[:, 0]), 1)
    assert result.converged
    assert "no value" in result.warnings[0]


@pytest.mark.parametrize("sampler", [importance, directional, subset])
def test_rare_events(sampler):
    assert sampler(lambda u: 6 - u @ [0.6, 0.8], 2, target_cov=0.05).pf == pytest.approx(ndtr(-6), rel=0.15)


def test_importance_finds_every_design_point_or_takes_them_as_given(counted):
    found = importance(lambda u: 5 - abs(u).max(axis=1), 3)
    assert len(found.details["design_points"]) == 6
    assert found.pf == pytest.approx(6 * ndtr(-5), rel=0.06)
    assert np.linalg.norm(found.u_star) == pytest.approx(5)
    given = importance(g := counted(lambda u: 5 - u[:, 0]), 2, centres=[[5, 0]])
    assert given.pf == pytest.approx(ndtr(-5), rel=0.06)
    assert given.details["samples"] == sum(g.batches)


def test_directional_sampling_is_unbiased_on_a_band_thinner_than_its_cells():
    result = directional(lambda u: abs(u[:, 0] - 2) - 0.03, 2)
    assert result.pf == pytest.approx(ndtr(-1.97) - ndtr(-2.03), rel=0.06)


def test_a_latin_hypercube_beats_random_points_on_one_variable():
    errors = [
        latin_hypercube(lambda u: 1 - u[:, 0], 3, seed=s, target_cov=0, max_calls=5000).pf - ndtr(-1)
        for s in range(10)
    ]
    assert np.abs(errors).max() < 0.2 * np.sqrt(ndtr(-1) * ndtr(1) / 5000)


def test_memory_does_not_grow_with_the_sample():
    peaks = []
    for samples in (3 * 10**5, 3 * 10**6):
        tracemalloc.start()
        assert monte_carlo(two_sided, 2, target_cov=0, max_calls=samples).details["samples"] == samples
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[1] < 1.2 * peaks[0]


@pytest.mark.parametrize("options", [{"seed": -1}, {"target_cov": 5}, {"max_calls": 0}, {"max_calls": 2.5}])
@every_method
def test_bad_options_are_refused_before_any_call(sampler, options, counted):
    with pytest.raises(InputError, match=next(iter(options))):
        sampler(g := counted(two_sided), 2, **options)
    assert not g.batches


def test_a_limit_state_of_the_wrong_shape_is_refused():
    with pytest.raises(InputError, match="one value for each"):
        monte_carlo(lambda u: u, 2)


@pytest.mark.slow
def test_importance_covers_a_flank_that_has_no_design_point(problems):
    g, dimension, pf = problems.from_file("beam-deflection")
    intervals = [importance(g, dimension, seed=seed, target_cov=0.05).pf_interval for seed in range(100)]
    assert np.mean([low <= pf <= high for low, high in intervals]) >= 0.9
