"""The first-order sensitivities of β to each variable and constant, and Cornell's index for comparison."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.probability import JointDistribution, Marginal
from designpoint.probability.nataf import normal_correlation
from designpoint.reliability.estimate import Estimate, LimitState
from designpoint.reliability.options import evaluate, fraction
from designpoint.reliability.search.differences import Differences

_STEP = 1e-5


@dataclass(frozen=True)
class Sensitivity:
    """dβ/dθ for a parameter θ, and the elasticity (θ/β) dβ/dθ. Each is None where it does not exist."""

    derivative: float | None
    elasticity: float | None


@dataclass(frozen=True)
class VariableSensitivity:
    design_value: float
    alpha: float
    """The component of α in standard normal space.

    With correlation, it depends on the order of the variables.
    """
    gamma: float
    """The correlated form, α (∂z/∂u)⁻¹ normalised: α itself without correlation. Positive for a load."""
    importance: float
    """γ². The values of all the variables add up to 1."""
    partial_factor: float | None
    """The design value divided by the characteristic value for a load, and the inverse for a resistance."""
    mean: Sensitivity
    std: Sensitivity
    u_star: float
    reference_value: float
    """The value that the partial factor refers to."""


def sensitivities(
    joint: JointDistribution, estimate: Estimate, characteristic: Mapping[str, float] | None = None
) -> dict[str, VariableSensitivity]:
    """Compute the importance, the partial factor and the sensitivities of each variable.

    They are first-order results at the design point, and need no evaluation of g. The derivative with respect
    to the mean keeps the standard deviation fixed, and the reverse. Both keep the family of the distribution
    and the stated correlations.

    Parameters
    ----------
    joint : JointDistribution
        The random variables.
    estimate : Estimate
        A result that has a design point, such as that of `form`.
    characteristic : dict, optional
        The characteristic values to which the partial factors refer. The default for each variable is its
        mean.

    Returns
    -------
    dict
        For each variable, an object with these attributes: ``design_value`` and ``u_star`` (the design
        point), ``alpha``, ``gamma`` (α corrected for correlation, and positive for a load), ``importance``
        (γ²), ``partial_factor`` and its ``reference_value``. Its ``mean`` and ``std`` each hold the
        ``derivative`` and the ``elasticity`` of β.

    Raises
    ------
    InputError
        If the estimate has no design point, or ``characteristic`` names an unknown variable.

    Examples
    --------
    >>> from scipy import stats
    >>> from designpoint.probability import JointDistribution
    >>> from designpoint.reliability import form, sensitivities
    >>> joint = JointDistribution({"R": stats.norm(200, 20), "S": stats.norm(100, 15)})
    >>> estimate = form(lambda u: joint.to_physical(u) @ [1, -1], 2)
    >>> load = sensitivities(joint, estimate)["S"]
    >>> round(load.importance, 2), round(load.partial_factor, 2), round(load.mean.derivative, 3)
    (0.36, 1.36, -0.04)
    """
    u, alpha = _design_point(estimate)
    characteristic = characteristic or {}
    for name in characteristic:
        if name not in joint.marginals:
            raise InputError(
                f"characteristic value of unknown variable '{name}'; {suggestion(name, joint.names)}"
            )
    beta, z, x = float(alpha @ u), joint.scores(u), joint.to_physical(u)
    pull = _per_score(joint, u, alpha)  # dβ/dz
    gamma = pull / np.linalg.norm(pull)
    result = {}
    for i, (name, marginal) in enumerate(joint.marginals.items()):
        mean, std = (_moment_derivative(joint, i, z[i], pull, beta, *moved) for moved in ((1, 0), (0, 1)))
        result[name] = VariableSensitivity(
            design_value=float(x[i]),
            alpha=float(alpha[i]),
            gamma=float(gamma[i]),
            importance=float(gamma[i] ** 2),
            partial_factor=_partial_factor(float(x[i]), characteristic.get(name, marginal.mean), gamma[i]),
            mean=_sensitivity(mean, marginal.stated.mean, beta),
            std=_sensitivity(std, marginal.stated.std, beta),
            u_star=float(u[i]),
            reference_value=float(characteristic.get(name, marginal.mean)),
        )
    return result


def constant_sensitivity(
    estimate: Estimate, value: float, effect: float | Callable[[float], float], noise: float = 0.0
) -> Sensitivity:
    """Compute the sensitivity dβ/dθ = (∂g/∂θ) / ‖∇g‖ to a constant θ of the limit state.

    Parameters
    ----------
    estimate : Estimate
        The result of `form` or `sorm`.
    value : float
        The value of θ.
    effect : float or callable
        ∂g/∂θ at the design point, or a function from θ to g at the design point. The function is called
        twice.
    noise : float, default 0
        The relative numerical noise of the model outputs in g. It sets the finite-difference step.

    Returns
    -------
    Sensitivity
        An object with the ``derivative`` dβ/dθ and the ``elasticity`` (θ/β) dβ/dθ. Each is None if it does
        not exist.

    Raises
    ------
    InputError
        If the estimate has no design point.

    Examples
    --------
    For g = θ − 2u, the index is θ / 2.

    >>> from designpoint.reliability import constant_sensitivity, form
    >>> found = constant_sensitivity(form(lambda u: 6 - 2 * u[:, 0], 1), 6, effect=1.0)
    >>> round(found.derivative, 3), round(found.elasticity, 3)
    (0.5, 1.0)
    """
    u, alpha = _design_point(estimate)
    slope = estimate.details.get("gradient_norm")
    if not slope:
        return Sensitivity(None, None)
    if callable(effect):
        step = max(_STEP, fraction("noise", noise) ** (1 / 3)) * (abs(value) or 1.0)
        effect = (effect(value + step) - effect(value - step)) / (2 * step)
    return _sensitivity(effect / slope, value, float(alpha @ u))


def cornell_index(g: LimitState, joint: JointDistribution, noise: float = 0.0) -> float | None:
    """Compute Cornell's index: the mean of g over its standard deviation, with g linearised at the means.

    It costs 2d + 1 calls in d variables. It uses only two moments, and it changes if the same limit state is
    written in another form.

    Parameters
    ----------
    g : callable
        The limit state, as a function of an (n, d) array of standard normal points.
    joint : JointDistribution
        The random variables.
    noise : float, default 0
        The relative numerical noise of the model outputs in g. It sets the finite-difference step.

    Returns
    -------
    float or None
        The index, or None if the mean or the standard deviation does not exist.

    Examples
    --------
    >>> from scipy import stats
    >>> from designpoint.probability import JointDistribution
    >>> from designpoint.reliability import cornell_index
    >>> joint = JointDistribution({"R": stats.norm(200, 20), "S": stats.norm(100, 15)})
    >>> round(cornell_index(lambda u: joint.to_physical(u) @ [1, -1], joint), 3)
    4.0
    """
    step = Differences.for_noise(fraction("noise", noise)).step
    if not np.isfinite(joint.stds).all():
        return None
    shifts = np.diag(step * joint.stds)
    u = joint.to_standard(joint.means + np.vstack([np.zeros(joint.dimension), shifts, -shifts]))
    values = evaluate(g, u) if np.isfinite(u).all() else np.array([np.nan])
    if not np.isfinite(values).all():
        return None
    ahead, behind = values[1:].reshape(2, -1)
    slopes = dict(zip(joint.names, (ahead - behind) / (2 * step), strict=True))
    variance = sum(slope**2 for slope in slopes.values())
    variance += 2 * sum(joint.pearson(pair) * slopes[pair[0]] * slopes[pair[1]] for pair in joint.correlation)
    return float(values[0] / math.sqrt(variance)) if variance > 0 else None


def _design_point(estimate: Estimate) -> tuple[Floats, Floats]:
    if estimate.u_star is None or estimate.alpha is None:
        raise InputError("sensitivities need a result that has a design point, such as FORM's")
    return estimate.u_star, estimate.alpha


def _per_score(joint: JointDistribution, u: Floats, alpha: Floats) -> Floats:
    jacobian = joint.score_jacobian(u)
    # So far out that a copula's probabilities underflow, z no longer changes.
    return np.linalg.solve((jacobian if jacobian.diagonal().min() > 0 else joint.cholesky).T, alpha)


def _moment_derivative(
    joint: JointDistribution, i: int, z: float, pull: Floats, beta: float, mean_by: int, std_by: int
) -> float:
    """dβ = α·du at a fixed x*. It acts through zᵢ and through the normal correlations."""
    name = joint.names[i]
    marginal = joint.marginals[name]
    step = _STEP * marginal.stated.std
    if not math.isfinite(step):
        return math.nan
    try:
        up, down = (marginal.nudged(side * step * mean_by, side * step * std_by) for side in (1, -1))
        turn = _correlation_row(joint, i, up) - _correlation_row(joint, i, down)
    except InputError:  # the distribution or a correlation is at the edge of its valid range
        return math.nan
    stretch = float(marginal.to_physical(z + 1e-4) - marginal.to_physical(z - 1e-4)) / 2e-4
    if not stretch > 0:
        return math.nan
    shift = float(up.to_physical(z) - down.to_physical(z)) / stretch
    return float(-pull[i] * (shift + beta * (pull @ turn)) / (2 * step))


def _correlation_row(joint: JointDistribution, i: int, marginal: Marginal) -> Floats:
    name = joint.names[i]
    pairs = {pair: rho for pair, rho in joint.correlation.items() if name in pair}
    return normal_correlation({**joint.marginals, name: marginal}, pairs)[i]


def _sensitivity(derivative: float, value: float, beta: float) -> Sensitivity:
    if not math.isfinite(derivative):
        return Sensitivity(None, None)
    return Sensitivity(float(derivative) + 0.0, float(derivative * value / beta) + 0.0 if beta else None)


def _partial_factor(design: float, characteristic: float, gamma: float) -> float | None:
    if not 0 < design * characteristic < math.inf:
        return None
    # For a negative quantity, a load is one whose magnitude drives failure.
    return design / characteristic if gamma * characteristic >= 0 else characteristic / design
