import json
from dataclasses import replace

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr
from sklearn.gaussian_process import GaussianProcessRegressor, kernels

import designpoint as dp
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.coupling.active import active_learning
from designpoint.coupling.active.learners import AdaptiveKriging
from designpoint.coupling.active.new_modes import follow_up
from designpoint.coupling.active.population import Sampler
from designpoint.coupling.problem import Problem
from designpoint.coupling.run_record import RunRecord, Sample
from designpoint.coupling.training_set import affordable, most_points
from designpoint.errors import InputError
from designpoint.probability import JointDistribution
from designpoint.resources import shipped


class Recorded:
    """A model that remembers each batch."""

    def __init__(self, function):
        self.function, self.batches = function, []

    def __call__(self, x):
        self.batches.append(x.copy())
        return np.reshape(self.function(*x.T), (-1, len(x))).T

    @property
    def points(self):
        return np.vstack(self.batches)


def standard(function, dimension=2, **options):
    joint = JointDistribution({f"x{i}": stats.norm() for i in range(dimension)})
    return Problem(joint, options.pop("span", dimension), Recorded(function), **options)


def benchmark(name):
    return Task.of(dp.load_study(shipped("data", "benchmarks", f"{name}.toml")), "g", Session())


def assert_right(result, pf):
    assert result.converged, result.reason
    assert result.pf == pytest.approx(pf, rel=0.1, abs=0)
    low, high = result.pf_interval
    assert 0.98 * low < pf < 1.02 * high  # one 95 % interval in twenty misses narrowly


@pytest.mark.parametrize(
    ("name", "pf", "most"),
    [
        ("four-branch-6", 4.4519e-3, 70),
        ("product-rare", 1.4533e-7, 40),
        ("linear-rare-10", 2.8665e-7, 60),
        ("narrow-quartic", 3.2267e-3, 70),
        ("wedge", 0.05, 60),
        ("correlated-lognormal", 2.0661e-3, 40),
        ("mean-has-failed", 0.9, 30),
    ],
)
def test_benchmarks(name, pf, most):
    state = benchmark(name)
    result = active_learning(state.split, seed=1)
    assert_right(result, pf)
    assert result.beta == pytest.approx(stats.norm.isf(result.pf))
    assert state.count.calls == result.history[-1]["calls"] <= most


@pytest.mark.parametrize(("name", "pf"), [("cannot-fail", 0), ("always-fails", 1)])
def test_the_impossible_and_the_certain(name, pf):
    result = active_learning(benchmark(name).split, seed=1)
    assert (result.status, result.pf, result.beta) == ("converged", pf, None)
    assert "down to a probability of 1e-15" in result.warnings[0]


@pytest.mark.parametrize("unit", [1e-30, 1e30, -1])
def test_design_point_and_sobol_indices_of_a_plane_in_any_unit(unit):
    result = active_learning(standard(lambda a, b: unit * (4.5 - 0.6 * a - 0.8 * b)), seed=2)
    assert result.converged
    assert result.beta == pytest.approx(4.5 * np.sign(unit), abs=0.02)
    assert result.u_star == pytest.approx([2.7, 3.6], abs=0.01)
    assert result.alpha == pytest.approx(np.sign(unit) * np.array([0.6, 0.8]), abs=0.01)
    assert result.details["sobol"]["total"] == pytest.approx({"x0": 0.36, "x1": 0.64}, abs=0.01)


def test_a_response_that_spans_orders_of_magnitude():
    problem = standard(lambda a, b, c: np.exp(12) - np.exp(np.sqrt(3) * (a + b + c)), 3)
    assert_right(active_learning(problem, seed=0), ndtr(-4))


def test_finds_an_island():
    problem = standard(lambda a, b: np.hypot(a - 2.5, b - 1.5) - 0.6)
    assert_right(active_learning(problem, seed=0), stats.ncx2.cdf(0.36, 2, 8.5))


def test_a_mode_that_the_first_plan_cannot_see_is_not_passed_over():
    problem = standard(lambda a, b, c, d: np.minimum(4 - a, 100 * (3.5 + d)), 4)
    result = active_learning(problem, seed=0, max_calls=70)
    assert result.history[0]["high"] < ndtr(-3.5) / 4
    assert not result.converged or result.pf == pytest.approx(ndtr(-4) + ndtr(-3.5), rel=0.2)


def test_a_follow_up_goes_from_a_far_failure_to_the_design_point_of_its_mode():
    problem = standard(lambda a, b, c: np.minimum(4 - a, 100 * (3.5 + 0.6 * b - 0.8 * c)), 3)
    runs = RunRecord(problem, max_calls=20)
    _, unexplained = follow_up(runs.add(np.array([[-5.0, -5, 5], [0, -5, 5]])), problem, runs)
    assert runs.sample.u[-2] == pytest.approx([0, -2.1, 2.8])
    assert (len(runs), unexplained) == (2 + 3 + 2, [])  # the second failure belongs to the same mode


def loaded(load):
    """A capacity of two variables against a load that the model never sees."""
    return standard(lambda a, b: 10 + a + 0.1 * b**2, 3, span=2, margin=lambda x, y: y[:, 0] - load - x[:, 2])


def test_learns_the_model_alone_and_another_load_shares_the_first_plan():
    light, heavy = loaded(3), loaded(6)
    for problem, load in ((light, 3), (heavy, 6)):
        exact = integrate.quad(
            lambda b, m: stats.norm.pdf(b) * ndtr(-(m + 0.1 * b**2) / 2**0.5), -9, 9, (10 - load,)
        )
        assert_right(active_learning(problem, seed=3), exact[0])
    assert light.respond.points.shape[1] == 2
    assert np.array_equal(light.respond.batches[0], heavy.respond.batches[0])


@pytest.mark.parametrize(
    ("join", "pf"),
    [(np.min, 1 - ndtr(2) * ndtr(2.5)), (np.max, ndtr(-2) * ndtr(-2.5))],
    ids=["series", "parallel"],
)
def test_a_system_of_outputs_in_unlike_units(join, pf):
    problem = standard(
        lambda a, b: (np.sinh(2 - a), 1e6 * (2.5 - b)),
        margin=lambda x, y: join(y, axis=1),
        output_names=("p", "q"),
    )
    assert_right(active_learning(problem, seed=0), pf)
    assert len(problem.respond.points) <= 50


def curved(a, b):
    return 3 - a + 0.1 * b**2


CURVED = integrate.quad(lambda b: stats.norm.pdf(b) * ndtr(-curved(0, b)), -9, 9)[0]


def test_one_seed_gives_one_result_in_batches_of_the_size_asked():
    first, second = (standard(lambda a, b: 3 - abs(a) + np.sin(3 * b)) for _ in range(2))
    results = [active_learning(problem, seed=5, batch=3, max_calls=18) for problem in (first, second)]
    assert results[0].history == results[1].history
    assert np.array_equal(first.respond.points, second.respond.points)
    assert [len(batch) for batch in first.respond.batches] == [12, 3, 3]


@pytest.mark.parametrize(
    "surrogate",
    ["quadratic", "pce", "pc-kriging", GaussianProcessRegressor(1 * kernels.RBF(3), alpha=1e-8)],
    ids=lambda choice: str(choice)[:10],
)
def test_other_surrogates(surrogate):
    assert_right(active_learning(standard(curved), seed=1, surrogate=surrogate), CURVED)


def test_a_surrogate_that_cannot_take_the_shape_does_not_converge():
    result = active_learning(benchmark("four-branch-6").split, seed=0, surrogate="quadratic", max_calls=50)
    assert result.status == "max-calls"
    assert result.pf_interval[0] < 4.4519e-3 < result.pf_interval[1]


@pytest.mark.parametrize("budget", [12, 15])
def test_a_budget_too_small_to_confirm_is_kept_and_named(budget):
    problem = standard(curved)
    result = active_learning(problem, seed=0, max_calls=budget)
    assert len(problem.respond.points) == budget
    assert result.status == "max-calls"
    assert "Raise max_calls" in result.reason


def test_a_wide_band_widens_the_interval_and_leaves_the_estimate():
    result = active_learning(standard(lambda a, b: np.where(a + b > 4, -1.0, 1.0)), seed=2, max_calls=60)
    assert result.status == "max-calls"
    assert result.pf == pytest.approx(ndtr(-4 / np.sqrt(2)), rel=0.5)
    assert result.pf_interval[0] < ndtr(-4 / np.sqrt(2)) < result.pf_interval[1]


def test_a_budget_that_ends_while_only_the_band_fails_gives_no_design_point():
    problem = standard(lambda *x: 4 - np.abs(np.sum(x, axis=0)) / np.sqrt(30), 30)
    result = active_learning(problem, seed=0, max_calls=62)
    assert result.status == "max-calls"
    assert result.u_star is None


def test_gradients_lead_kriging_from_a_power_law_to_an_oblique_ridge():
    u = np.random.default_rng(0).standard_normal((40, 6))
    x, ridge, learner = np.exp(u), np.array([1, -1, 1, -1, 1, -1]) / 2, AdaptiveKriging()
    learner._view = replace(learner._view, inputs="logarithmic")
    slopes = np.cos(2 * u @ ridge)[:3, None] * 2 * ridge
    learner.fit(u, x, np.sin(2 * u @ ridge), (slopes, slopes / x[:3]))
    assert learner.predict(u / 2, np.exp(u / 2)) == pytest.approx(np.sin(u @ ridge), abs=0.05)


def test_bridges_runs_that_fail_at_random_and_asks_for_none_twice():
    rng = np.random.default_rng(0)
    problem = standard(lambda a, b: np.where(rng.random(len(a)) < 0.15, np.nan, curved(a, b)))
    result = active_learning(problem, seed=0)
    assert_right(result, CURVED)
    assert "failed run" in result.warnings[0]
    assert len(np.unique(problem.respond.points, axis=0)) == len(problem.respond.points)


def test_a_model_that_fails_only_in_the_failure_region_is_flagged():
    result = active_learning(standard(lambda a, b: np.where(curved(a, b) > 0, curved(a, b), np.nan)), seed=0)
    assert result.status == "failed-runs"
    assert "Pf could lie anywhere from" in result.reason
    assert 2 * result.pf_interval[0] < CURVED < result.pf_interval[1]


def test_failures_too_far_out_to_matter_do_not_stop_it():
    problem = standard(lambda a, b: np.where(a < -3.2, np.nan, curved(a, b) - 1.5))
    result = active_learning(problem, seed=0)
    assert (problem.respond.points[:, 0] < -3.2).any()
    assert_right(result, integrate.quad(lambda b: stats.norm.pdf(b) * ndtr(1.5 - curved(0, b)), -9, 9)[0])


@pytest.mark.parametrize(("value", "status"), [(np.nan, "failed-runs"), (1.0, "flat")])
def test_a_model_that_shows_nothing(value, status):
    assert active_learning(standard(lambda a, b: np.full(len(a), value)), seed=0).status == status


@pytest.mark.parametrize(("limit", "status"), [(4.5, "converged"), (2.5, "impossible-inputs")])
def test_stays_where_the_model_is_possible(limit, status):
    problem = replace(standard(curved), possible=lambda x: x[:, 1] < limit)
    result = active_learning(problem, seed=0)
    assert problem.respond.points[:, 1].max() < limit
    assert result.status == status
    assert 0.98 * result.pf_interval[0] < CURVED < CURVED + 0.9 * ndtr(-limit) < result.pf_interval[1]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"batch": 0}, "batch"),
        ({"tolerance": 0}, "tolerance"),
        ({"max_calls": 5}, "initial design alone takes 12"),
        ({"surrogate": "krigin"}, "did you mean"),
    ],
)
def test_refuses_bad_options_before_any_run(options, message):
    problem = standard(curved)
    with pytest.raises(InputError, match=message):
        active_learning(problem, **options)
    assert not problem.respond.batches


def test_from_the_command(cli, tmp_path):
    done = cli("run", shipped("data", "benchmarks", "parabola.toml"), "--method", "active", "--out", tmp_path)
    assert done.status == 0, done.err
    (result,) = json.loads((tmp_path / "result.json").read_text())["results"]
    assert result["pf"] == pytest.approx(4.215e-3, rel=0.1)
    assert result["model_calls"] < 40
    assert result["importance"] == pytest.approx({"x1": 0.5, "x2": 0.5}, abs=0.02)


def test_a_plane_in_a_hundred_variables_is_sampled_as_well_as_in_two():
    normal, rng = np.full(100, 0.1), np.random.default_rng(0)
    population = Sampler(
        lambda u: 4 - u @ normal, rng.standard_normal((9, 100)), [4 * normal], rng
    ).population(0.03)
    assert population.weights.sum() == pytest.approx(ndtr(-4), rel=0.07)


def test_finds_the_two_directions_that_matter_among_twelve_variables():
    a, b = np.linalg.qr(np.random.default_rng(4).standard_normal((12, 2))).Q.T
    problem = standard(lambda *x: 4 - (a @ x) * (b @ x), 12)
    result = active_learning(problem, seed=0)
    assert_right(result, 2 * integrate.quad(lambda t: stats.norm.pdf(t) * ndtr(-4 / t), 0, 12)[0])
    assert "oblique directions" in result.details["bounds_from"]["g"]
    assert len(problem.respond.points) < 140


def test_a_surrogate_is_fitted_to_a_bounded_number_of_runs_that_keeps_the_rare_ones():
    u = np.random.default_rng(0).standard_normal((900, 2))
    u[123] = [7, -7]
    kept = affordable(Sample(u, u, u[:, :1], np.arange(900))).stage
    assert len(kept) == most_points(2) == len(set(kept))
    assert {0, 123, 899} <= set(kept)
