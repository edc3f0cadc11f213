import math

import numpy as np
import pytest

from designpoint.errors import InputError
from designpoint.probability import JointDistribution, marginal
from designpoint.reliability import Estimate, constant_sensitivity, cornell_index, form, sensitivities


def solved(dists, correlation=None, margin=lambda x: x["R"] - x["S"]):
    joint = JointDistribution({name: marginal(**dist) for name, dist in dists.items()}, correlation)

    def g(u):
        return margin(dict(zip(joint.names, joint.to_physical(u).T, strict=True)))

    return joint, g, form(g, joint.dimension, tolerance=1e-4)


NORMALS = {
    "R": {"distribution": "normal", "mean": 30, "std": 4},
    "S": {"distribution": "normal", "mean": 15, "std": 3},
}


def test_resistance_minus_load():
    joint, _, estimate = solved(NORMALS)
    r, s = sensitivities(joint, estimate, {"R": 24}).values()
    assert (r.alpha, r.gamma, r.importance, s.importance) == pytest.approx((-0.8, -0.8, 0.64, 0.36))
    assert (r.mean.derivative, r.mean.elasticity, s.mean.derivative) == pytest.approx((0.2, 2, -0.2))
    assert (r.std.derivative, r.std.elasticity) == pytest.approx((-3 * 4 / 25, -0.64))
    assert (r.design_value, r.partial_factor, s.partial_factor) == pytest.approx((20.4, 24 / 20.4, 20.4 / 15))


def test_correlated_importance_does_not_depend_on_the_order():
    for dists in NORMALS, dict(reversed(NORMALS.items())):
        joint, _, estimate = solved(dists, {("R", "S"): 0.6})
        assert sensitivities(joint, estimate)["R"].importance == pytest.approx(0.64)


@pytest.mark.parametrize("moment", ["mean", "std"])
@pytest.mark.parametrize(
    "load",
    [
        {"distribution": name}
        for name in ("lognormal", "gumbel", "gumbel-min", "weibull", "gamma", "uniform", "exponential")
    ]
    + [{"distribution": "beta", "upper": 40}, {"distribution": "gumbel", "upper": 28}],
)
def test_derivatives_match_solving_again(load, moment):
    dists = {"R": {"distribution": "lognormal", "mean": 30, "std": 5}, "S": {"mean": 12, "std": 4, **load}}
    joint, _, estimate = solved(dists, {("R", "S"): 0.4})
    for name, found in sensitivities(joint, estimate).items():
        up, down = (
            solved(dists | {name: dists[name] | {moment: dists[name][moment] + step}}, {("R", "S"): 0.4})[
                2
            ].beta
            for step in (0.01, -0.01)
        )
        assert getattr(found, moment).derivative == pytest.approx((up - down) / 0.02, rel=2e-3, abs=1e-4)


def test_a_constant_by_its_derivative_or_by_a_function():
    joint, _, estimate = solved(NORMALS, margin=lambda x: x["R"] - x["S"] - 2.0**2)
    r, s = joint.to_physical(estimate.u_star)
    for effect in -4.0, lambda c: r - s - c**2:
        found = constant_sensitivity(estimate, 2.0, effect)
        assert (found.derivative, found.elasticity) == pytest.approx((-0.8, -0.8 * 2 / 2.2))


def test_cornells_index_uses_two_moments_and_depends_on_the_form_of_g():
    dists = {name: dist | {"distribution": "lognormal"} for name, dist in NORMALS.items()}
    joint, g, _ = solved(dists, {("R", "S"): 0.5})
    assert cornell_index(g, joint) == pytest.approx(15 / math.sqrt(25 - 12))
    joint, g, _ = solved(dists, margin=lambda x: np.log(x["R"] / x["S"]))
    assert cornell_index(g, joint) == pytest.approx(math.log(2) / math.hypot(4 / 30, 3 / 15))
    assert cornell_index(lambda u: np.ones(len(u)), joint) is None


def test_a_result_with_no_design_point_is_refused():
    with pytest.raises(InputError, match="design point"):
        sensitivities(solved(NORMALS)[0], Estimate("converged", 3.0))
