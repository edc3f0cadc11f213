"""Where a member comes to rest under a load that it cannot carry in its present state."""

from __future__ import annotations

import numpy as np
from scipy.linalg import lapack

from designpoint.errors import RunFailed
from designpoint.fe_models.beam import Beam, State

_MOST_STEPS = 1000
_LONGEST_STEP = 0.15  # of the strain reached; a longer step could pass over a stable state
_OVERSHOOT = 1.2  # the descent may pass the strain limit by this factor, and then return
_NEAR = 1e-6  # the residual from which Newton's method takes over
_DISTURBANCE = 1e-4  # of the strain; a symmetric state has no gradient towards its buckling mode
_FIRST_DAMPING, _LEAST_DAMPING = 1e-2, 1e-6  # of the elastic stiffness


def settle(beam: Beam, start: State, load: float, strain_limit: float) -> State | None:
    """The stable state that ``load`` leads to from ``start``, or None if it lies beyond the strain limit.

    The strains descend the potential energy, as in a heavily damped motion. Each step is Newton's, with as
    much damping as keeps it short and downhill. Raises ``RunFailed`` if the descent does not end.
    """
    disturbance = _DISTURBANCE * start.control * np.linspace(0, 1, len(start.unknowns) - 1)
    unknowns, strain = np.append(start.unknowns[:-1] + disturbance, load), start.control
    gradient, hessian, scales, _ = beam.energy_derivatives(unknowns)
    damping, identity = _FIRST_DAMPING, np.eye(len(gradient))
    for _ in range(_MOST_STEPS):
        _, step, indefinite = lapack.dposv(hessian + damping * identity, -gradient)
        if indefinite or not np.abs(scales * step).max() <= _LONGEST_STEP * strain:
            damping *= 2
            continue
        trial = unknowns + np.append(scales * step, 0.0)
        next_gradient, next_hessian, _, error = beam.energy_derivatives(trial)
        if next_gradient @ step > -0.5 * gradient @ step:  # the step has climbed the far side of a valley
            damping *= 4
            continue
        unknowns, gradient, hessian = trial, next_gradient, next_hessian
        strain, damping = beam.greatest_strain(unknowns), max(damping / 2, _LEAST_DAMPING)
        if strain > _OVERSHOOT * strain_limit:
            return None
        if error < _NEAR and (state := beam.balance(strain, unknowns)) and state.stable:
            return state if strain <= strain_limit and state.load > start.load else None
    raise RunFailed(
        f"no equilibrium was found beyond a strain of {100 * start.control:.3f} %; try another refinement"
    )
