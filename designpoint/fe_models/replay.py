"""Derivatives of the solid's load curve, by direct differentiation of each step.

A variant of the body differs so slightly that one Newton step, on the factorised tangent of the solved
body, brings it into the same equilibrium. Its own plastic history follows from there.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.body import Body, Response

_EXACT_STEPS = 6  # the last ones, which hold the peak
_REUSE = (
    4  # before them, a factorisation serves this many steps, since each step corrects the error of the last
)


def replayed_loads(body: Body, path: Sequence[Response], variants: Sequence[tuple[Body, Floats]]) -> Floats:
    """For each variant and its strains, a row of loads in N: at rest, and at each step of ``path``."""
    loads = np.zeros((len(variants), 1 + len(path)))
    states = [(other.initial_states(),) * 2 for other, _ in variants]
    shifts = previous = np.zeros((len(variants), body.unknowns))
    for step, solved in enumerate(path):
        earlier, last, following = np.array(
            [np.r_[0, 0, strains][step : step + 3] for _, strains in variants]
        ).T
        ratios = (following - last) / (last - earlier) if step else 0 * last
        shifts, previous = shifts + ratios[:, None] * (shifts - previous), shifts
        starts = [other.look_ahead(*states[k], ratios[k]) for k, (other, _) in enumerate(variants)]
        residuals = [
            other.respond(following[k], solved.free + shifts[k], starts[k]).residual
            for k, (other, _) in enumerate(variants)
        ]
        if step % _REUSE == 0 or step >= len(path) - _EXACT_STEPS:
            body.factorise(solved)
        shifts = shifts - body.system.solve(np.array(residuals) - solved.residual)
        for k, (other, _) in enumerate(variants):
            stress, _, reached = other.integrate(
                other.displacement(following[k], solved.free + shifts[k]), starts[k]
            )
            states[k], loads[k, step + 1] = (reached, states[k][0]), sum(other.shares(stress))
    return loads
