"""A system to first order: each component is the half-space behind its own design point."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.automatic import auto
from designpoint.reliability.estimate import CONVERGED, Estimate
from designpoint.reliability.multinormal import intersection_probability
from designpoint.reliability.normal import index_of, probability_of
from designpoint.reliability.systems import System, parallel, series
from designpoint.warning_codes import CodedWarning, prefixed

_MOST_CASES = 400
_MOST_CUT_SETS = 60

type _Cut = frozenset[str]


class _Planes:
    """The components' half-spaces by name. An impossible or a certain failure has an infinite β."""

    def __init__(self, components: Mapping[str, Estimate]) -> None:
        self.dimension = max((len(e.alpha) for e in components.values() if e.alpha is not None), default=1)
        self.beta: dict[str, float] = {}
        self.alpha: dict[str, Floats] = {}
        for name, estimate in components.items():
            if estimate.alpha is not None and estimate.beta is not None:
                self.beta[name], self.alpha[name] = estimate.beta, estimate.alpha
            else:
                self.beta[name] = math.inf if estimate.pf == 0 else -math.inf
                self.alpha[name] = np.zeros(self.dimension)

    def probability(self, failed: Mapping[str, bool]) -> float:
        """The probability that each of the named components is in the given state."""
        signs = {name: 1.0 if state else -1.0 for name, state in failed.items()}
        betas = np.array([sign * self.beta[name] for name, sign in signs.items()])
        alphas = np.array([sign * self.alpha[name] for name, sign in signs.items()])
        return intersection_probability(betas, alphas, 15 if sum(failed.values()) > 2 else 12)

    def all_fail(self, names: _Cut) -> float:
        return self.probability(dict.fromkeys(sorted(names), True))


def system_form(system: System, components: Mapping[str, Estimate]) -> Estimate:
    """Estimate the Pf of a system from the first-order results of its components.

    Each component is replaced by the half-space behind its design point. The multinormal probability is
    computed by the method of Genz (1992).

    Parameters
    ----------
    system : System
        The system, from `series`, `parallel` or `at_least`.
    components : dict of Estimate
        The FORM or SORM result of each limit state. All must be in the same standard normal space.

    Returns
    -------
    Estimate
        Pf and its generalised index. ``details`` holds the components' ``correlation``, the
        ``simple_bounds``, which hold for any dependence, and the ``ditlevsen_bounds`` over the minimal cut
        sets (Ditlevsen, 1979). The latter are None for one cut set or more than 60. The bounds are those of
        the linearised system.

    Raises
    ------
    InputError
        If the system names a limit state that is not in ``components``.

    Examples
    --------
    Two independent components with β = 1 both fail with the probability Φ(−1)² = 0.025.

    >>> from designpoint.reliability import form, parallel, system_form
    >>> components = {"a": form(lambda u: 1 - u[:, 0], 2), "b": form(lambda u: 1 - u[:, 1], 2)}
    >>> round(system_form(parallel("a", "b"), components).pf, 3)
    0.025
    """
    system.require(components)
    used = {name: components[name] for name in system.components}
    for name, estimate in used.items():
        if not estimate.converged or (
            (estimate.alpha is None or estimate.beta is None) and estimate.pf not in (0, 1)
        ):
            reason = f"component '{name}' has no design point: {estimate.reason or estimate.status}"
            return Estimate("component-failed", reason=reason)
    planes, cuts = _Planes(used), _cut_sets(system)
    warnings = tuple(
        prefixed(f"{name}: ", warning) for name, estimate in used.items() for warning in estimate.warnings
    )
    cases = list(itertools.islice(_failing_cases(system, planes), _MOST_CASES + 1))
    if len(cases) <= _MOST_CASES:
        pf = min(sum(planes.probability(case) for case in cases), 1.0)
    else:
        sampled = _sample(system, planes)
        if not sampled.converged or sampled.pf is None:
            return sampled
        pf = sampled.pf
        warnings += (
            CodedWarning(
                "first-order-error",
                "the system has too many states to add up, so its linearised form was sampled to 1 %",
            ),
        )
    simple = _simple_bounds(system, planes)
    narrow = _ditlevsen_bounds(cuts, planes) if cuts and len(cuts) > 1 else None
    for low, high in filter(None, (simple, narrow)):
        if low * (1 - 2e-3) <= pf <= high * (1 + 2e-3):  # tight bounds are more accurate than the integration
            pf = min(max(pf, low), high)
    alphas = np.array(list(planes.alpha.values()))
    details: dict[str, Any] = {
        "system": str(system),
        "components": {name: {"beta": e.beta, "pf": e.pf} for name, e in used.items()},
        "correlation": np.clip(alphas @ alphas.T, -1, 1).tolist(),
        "simple_bounds": list(simple),
        "ditlevsen_bounds": narrow and list(narrow),
    }
    u_star = _nearest_failure(cuts or [], planes)
    alpha = None if u_star is None else u_star / np.linalg.norm(u_star)
    return Estimate(
        CONVERGED, index_of(pf), pf, u_star=u_star, alpha=alpha, warnings=warnings, details=details
    )


def _given(node: str | System, states: Mapping[str, bool]) -> str | System | bool:
    """The system that remains once these components' states are known.

    It is a bool if they decide the outcome.
    """
    if isinstance(node, str):
        return states.get(node, node)
    members = [_given(member, states) for member in node.members]
    lacking = node.count - sum(member is True for member in members)
    undecided = tuple(member for member in members if not isinstance(member, bool))
    return System(node.kind, undecided, lacking) if 0 < lacking <= len(undecided) else lacking <= 0


def _failing_cases(system: System, planes: _Planes) -> Iterator[dict[str, bool]]:
    """Disjoint sets of component states whose union is the system's failure."""
    pending: list[tuple[str | System | bool, dict[str, bool]]] = [(system, {})]
    while pending:
        node, states = pending.pop()
        if node is True:
            yield states
        elif node is not False:
            name = _next_component(node, planes)
            pending += [(_given(node, {name: state}), states | {name: state}) for state in (False, True)]


def _next_component(node: str | System, planes: _Planes) -> str:
    """Choose from the most probable branch first. That keeps the cases few, and the probable ones simple."""
    while isinstance(node, System):
        node = max(node.members, key=lambda member: _simple_bounds(member, planes)[1])
    return node


def _cut_sets(node: str | System) -> list[_Cut] | None:
    """The minimal sets of components whose joint failure fails the system.

    It is None if there are too many.
    """
    if isinstance(node, str):
        return [frozenset([node])]
    if node.kind == "at-least":
        if math.comb(len(node.members), node.count) > _MOST_CUT_SETS:
            return None
        return _cut_sets(
            series(*(parallel(*some) for some in itertools.combinations(node.members, node.count)))
        )
    cuts: list[_Cut] = [] if node.kind == "series" else [frozenset()]
    for member in node.members:
        if (own := _cut_sets(member)) is None:
            return None
        merged = dict.fromkeys(cuts + own if node.kind == "series" else (a | b for a in cuts for b in own))
        cuts = [cut for cut in merged if not any(other < cut for other in merged)]
        if len(cuts) > _MOST_CUT_SETS:
            return None
    return cuts


def _simple_bounds(node: str | System, planes: _Planes) -> tuple[float, float]:
    if isinstance(node, str):
        return (probability_of(planes.beta[node]),) * 2
    lows, highs = zip(*(_simple_bounds(member, planes) for member in node.members), strict=True)
    # Rüger's bounds, which are the familiar ones for k = 1 and for k = n.
    k, likeliest, rarest = node.count, sorted(lows, reverse=True), sorted(highs)
    low = max((sum(likeliest[: k + j]) - (k - 1)) / (j + 1) for j in range(len(lows) - k + 1))
    high = min(sum(rarest[: len(highs) - j]) / (k - j) for j in range(k))
    return max(low, 0.0), min(high, 1.0)


def _ditlevsen_bounds(cuts: list[_Cut], planes: _Planes) -> tuple[float, float]:
    """Σ max(Pᵢ − Σⱼ Pᵢⱼ, 0) ≤ Pf ≤ Σ (Pᵢ − maxⱼ Pᵢⱼ), with j < i and the likeliest cut set first."""
    alone = {cut: planes.all_fail(cut) for cut in cuts}
    ranked = sorted(cuts, key=lambda cut: -alone[cut])
    low = high = 0.0
    for count, cut in enumerate(ranked):
        shared = [min(planes.all_fail(cut | earlier), alone[cut]) for earlier in ranked[:count]]
        low += max(alone[cut] - sum(shared), 0.0)
        high += alone[cut] - max(shared, default=0.0)
    return min(low, 1.0), min(high, 1.0)


def _nearest_failure(cuts: list[_Cut], planes: _Planes) -> Floats | None:
    """The linearised system's design point, by least-distance programming; None if the median has failed."""
    from scipy.optimize import nnls

    points = []
    for cut in cuts:
        names = [name for name in sorted(cut) if planes.beta[name] > -math.inf]
        if all(planes.beta[name] <= 0 for name in names):
            return None
        if all(planes.beta[name] < math.inf for name in names):
            matrix = np.array([[*planes.alpha[name], planes.beta[name]] for name in names]).T
            target = np.append(np.zeros(planes.dimension), 1.0)
            residual = matrix @ nnls(matrix, target)[0] - target
            if residual[-1] < -1e-9:
                points.append(-residual[:-1] / residual[-1])
    return min(points, key=lambda u: float(u @ u), default=None)


def _sample(system: System, planes: _Planes) -> Estimate:
    def g(u: Floats) -> Floats:
        return system.margin({name: beta - u @ planes.alpha[name] for name, beta in planes.beta.items()})

    return auto(g, planes.dimension, target_cov=0.01)
