"""Central-composite, Box–Behnken, axial and space-filling plans, built on pydoe."""

from __future__ import annotations

import numpy as np

from designpoint.arrays import Floats
from designpoint.doe.fractions import core_runs, generators
from designpoint.errors import InputError, suggestion

MAX_PLAN_RUNS = 100_000
"""The largest number of runs in a space-filling plan."""
MAX_STRUCTURED_FACTORS = 50
SPACE_FILLING_REACH = 2.0
"""The half-width of a space-filling plan.

It equals the axial distance of the rotatable plan in four variables.
"""

_FACES = {
    "central-composite": "circumscribed",
    "face-centred": "faced",
    "inscribed": "inscribed",
    "orthogonal": "faced",
}
_SPACE_FILLING = ("latin-hypercube", "sobol")
_FREE_DISTANCE = ("central-composite", "inscribed", "axial")
PLANS = (*_FACES, "box-behnken", "axial", *_SPACE_FILLING)
"""The names of the plans that `coded_plan` can build."""


def coded_plan(
    kind: str,
    factors: int,
    runs: int | None = None,
    seed: int = 0,
    axial_distance: float | None = None,
    centre_points: int | None = None,
) -> Floats:
    """Build a design of experiments in coded units.

    The ``central-composite`` plan is rotatable (Box and Wilson, 1951). With five or more factors, its core is
    a fractional factorial of at least resolution V. The space-filling plans, ``latin-hypercube`` and
    ``sobol``, cover −2 to 2 and have no centre point.

    Parameters
    ----------
    kind : str
        One of `PLANS`.
    factors : int
        The number of variables. The limit is 50, except for the axial and the space-filling plans.
    runs : int, optional
        The number of runs of a space-filling plan. The default is twice the number of terms of a quadratic.
    seed : int, default 0
        The seed of a space-filling plan.
    axial_distance : float, optional
        α, the distance of the axial points in units of the factorial level. Only the ``central-composite``,
        ``inscribed`` and ``axial`` plans take it.
    centre_points : int, optional
        The number of centre points, which is 1 by default.

    Returns
    -------
    ndarray of shape (n_runs, n_factors)
        The points. The centre comes first, and its replicates come last.

    Raises
    ------
    InputError
        If the plan is unknown, does not take one of the given options, or cannot have this size.

    Examples
    --------
    A central composite design in four factors has 1 + 16 + 8 runs, with its axial points at ±2.

    >>> from designpoint.doe import coded_plan
    >>> plan = coded_plan("central-composite", 4)
    >>> plan.shape, float(plan.max())
    ((25, 4), 2.0)
    """
    if kind not in PLANS:
        raise InputError(f"unknown plan '{kind}'; {suggestion(kind, PLANS)}")
    if factors < 1:
        raise InputError("a plan needs at least one random variable")
    if axial_distance is not None and kind not in _FREE_DISTANCE:
        raise InputError(
            f"the {kind} plan takes no axial_distance; remove it, or choose from {', '.join(_FREE_DISTANCE)}"
        )
    if kind in _SPACE_FILLING:
        if centre_points is not None:
            raise InputError(f"the {kind} plan has no centre; remove centre_points")
        return _space_filling(kind, factors, runs or (factors + 1) * (factors + 2), seed)
    if runs is not None:
        raise InputError(f"the {kind} plan has a fixed size; only {' and '.join(_SPACE_FILLING)} take one")
    if kind != "axial" and factors > MAX_STRUCTURED_FACTORS:
        raise InputError(
            f"the {kind} plan is limited to {MAX_STRUCTURED_FACTORS} variables, not {factors}; use axial"
        )
    centres = np.zeros((centre_points or 1, factors))
    points = _structured(kind, factors, len(centres))
    points = points[points.any(axis=1)]
    if axial_distance is not None:
        points = _with_axial_distance(kind, points, axial_distance)
    return np.vstack([centres[:1], points, centres[1:]]) + 0.0


def _with_axial_distance(kind: str, points: Floats, distance: float) -> Floats:
    """An inscribed plan keeps its axial points at 1, and shrinks its core instead."""
    is_axial = np.count_nonzero(points, axis=1, keepdims=True) == 1
    levels = np.sign(points) * np.where(is_axial, distance, 1.0)
    if points.shape[1] == 1 and kind != "axial" and distance != 1:  # the core lies on the axis too
        levels = np.vstack([np.sign(points), levels])
    return levels / distance if kind == "inscribed" else levels


def _structured(kind: str, factors: int, centres: int) -> Floats:
    import pydoe

    if kind == "box-behnken":
        if factors < 3:
            raise InputError(f"the box-behnken plan needs at least 3 variables, not {factors}")
        return pydoe.bbdesign(factors, center=0)
    if kind == "axial" or factors == 1:
        return pydoe.star(factors)[0]
    fraction = generators(factors) if core_runs(factors) < 2**factors else None
    points = pydoe.ccdesign(factors, center=(0, 0), alpha="rotatable", face=_FACES[kind], generators=fraction)
    if kind == "orthogonal":
        # The columns of the squares are uncorrelated at this distance. pydoe's own distance is for orthogonal
        # blocks.
        core, runs = core_runs(factors), len(points) + centres
        points[np.count_nonzero(points, axis=1) == 1] *= np.sqrt((np.sqrt(core * runs) - core) / 2)
    return points


def _space_filling(kind: str, factors: int, runs: int, seed: int) -> Floats:
    import pydoe

    if not 1 <= runs <= MAX_PLAN_RUNS:
        raise InputError(f"a plan has from 1 to {MAX_PLAN_RUNS:,} runs, not {runs:,}")
    if kind == "sobol":
        unit = pydoe.sobol_sequence(runs, factors, scramble=True, seed=seed, use_pow_of_2=False)
    else:
        # The maximin criterion compares all pairs of points, which only small plans can afford.
        unit = pydoe.lhs(factors, runs, criterion="maximin" if 1 < runs <= 1000 else None, seed=seed)
    return SPACE_FILLING_REACH * (2 * unit - 1)
