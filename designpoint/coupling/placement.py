"""The placement of plans in the standard normal space of the model's variables, where the model is valid."""

from __future__ import annotations

from typing import Any

import numpy as np
from scipy.spatial.distance import cdist

from designpoint.arrays import Floats
from designpoint.coupling.options import ActiveOptions, SurfaceOptions
from designpoint.coupling.problem import SplitProblem, pulled_inside
from designpoint.coupling.run_record import Sample
from designpoint.doe import coded_plan
from designpoint.errors import InputError, suggestion
from designpoint.surrogates import make_surrogate
from designpoint.surrogates.polynomial import PolynomialSurface
from designpoint.surrogates.transformed import untransformed

MOST_CROSSED_VARIABLES = 10
"""Beyond this, a plan that determines the cross terms takes hundreds of runs."""
_FARTHEST_PLAN = 6.0  # standard deviations


def plan_name(options: ActiveOptions, variables: int) -> str:
    wants_cross_terms = options.surrogate not in (None, "linear", "quadratic-no-cross")
    default = "central-composite" if variables <= MOST_CROSSED_VARIABLES or wants_cross_terms else "axial"
    return options.plan if isinstance(options.plan, str) else default


def surface_choice(options: SurfaceOptions, variables: int) -> Any:
    if options.surrogate is not None:
        return options.surrogate
    return "quadratic-no-cross" if plan_name(options, variables) == "axial" else "quadratic"


def surface_regressor(problem: SplitProblem, options: SurfaceOptions) -> Any:
    choice = surface_choice(options, problem.span)
    return make_surrogate(choice, options.seed, problem.model_joint.names, options.transform)


def first_plan(problem: SplitProblem, options: SurfaceOptions) -> Floats:
    """The initial design, centred on the medians, with a coded unit of ``spread`` standard deviations.

    It does not depend on the limit state, so a study with other loads can reuse its runs.
    """
    if options.has_own_plan:
        return own_plan(problem, options)
    kind, shape = plan_name(options, problem.span), (options.axial_distance, options.centre_points)
    coded = coded_plan(kind, problem.span, options.plan_runs, options.seed, *shape)
    return pulled_inside(problem, options.spread * coded, np.zeros(problem.span))


def with_replicates(sample: Sample, surrogate: Any, options: SurfaceOptions) -> Sample:
    """Repeat the run at the centre, so that it counts ``centre_points`` times in a least-squares fit."""
    if options.has_own_plan or not isinstance(untransformed(surrogate), PolynomialSurface):
        return sample
    centre = np.flatnonzero(sample.finished & ~sample.u.any(axis=1))
    lacking = max((options.centre_points or 1) - len(centre), 0)
    return sample.joined(sample.where(centre[:1].repeat(lacking)))


def own_plan(problem: SplitProblem, options: ActiveOptions) -> Floats:
    given = options.plan(problem.span) if callable(options.plan) else options.plan
    if hasattr(given, "columns"):
        return _standard_points(problem, given)
    coded = np.asarray(given, dtype=float)
    if coded.shape[1:] != (problem.span,) or not np.isfinite(coded).all():
        raise InputError(f"plan: the function must give finite points of shape (runs, {problem.span})")
    return pulled_inside(problem, options.spread * coded, np.zeros(problem.span))


def _standard_points(problem: SplitProblem, table: Any) -> Floats:
    """Map the user's own runs to standard normal space. A run that cannot be made is refused, never moved."""
    joint = problem.model_joint
    for name in joint.names:
        if name not in table.columns:
            raise InputError(f"plan: no column '{name}'; {suggestion(name, map(str, table.columns))}")
    try:
        x = table[list(joint.names)].to_numpy(dtype=float).reshape(len(table), problem.span)
    except (TypeError, ValueError):
        raise InputError(f"plan: {', '.join(joint.names)} must each be one column of numbers") from None
    for name, values in zip(joint.names, x.T, strict=True):
        marginal = joint.marginals[name]
        distances = np.abs(marginal.to_standard(values))
        if not (known := np.isfinite(distances)).all():
            raise InputError(
                f"plan: row {known.argmin() + 1}: {name} is not a possible value of {marginal.describe()}"
            )
        if distances.min(initial=np.inf) > _FARTHEST_PLAN:
            raise InputError(
                f"plan: no value of {name} lies near {marginal.describe()}; a table must be in physical units"
            )
    if not (possible := problem.possible(x)).all():
        raise InputError(f"plan: row {possible.argmin() + 1} is impossible for the model")
    return joint.to_standard(x)


def check_first_plan(x: Floats, surrogate: Any, max_calls: int | None) -> None:
    """Refuse, before any run, a plan that exceeds the budget or cannot determine the surrogate."""
    if max_calls is not None and (runs := len(np.unique(x, axis=0))) > max_calls:
        raise InputError(f"the first plan has {runs} runs, more than max_calls = {max_calls}")
    if hasattr(surrogate, "check_plan"):
        surrogate.check_plan(x)


def local_plan(problem: SplitProblem, centre: Floats, radius: float) -> Floats:
    """A small plan around a valid centre.

    With four or more variables, earlier runs supply the cross terms.
    """
    coded = coded_plan("inscribed" if problem.span < 4 else "axial", problem.span)
    return pulled_inside(problem, centre + radius * coded, centre)


def farthest_points(
    points: Floats, known: Floats, most: int, apart: float, metric: Any = "euclidean"
) -> tuple[list[int], list[float]]:
    """The rows that lie farthest from the known points and from each other, with those distances.

    The selection ends at ``most`` rows, or when no row is more than ``apart`` away.
    """
    gaps, picks, distances = cdist(points, known, metric).min(axis=1, initial=np.inf), list[int](), []
    while len(picks) < most and gaps.max(initial=-np.inf) > apart:
        picks.append(pick := int(gaps.argmax()))
        distances.append(float(gaps[pick]))
        gaps = np.minimum(gaps, cdist(points, points[[pick]], metric)[:, 0])
        gaps[pick] = -np.inf
    return picks, distances
