"""How the ends are held, and the solves that give one capacity which is continuous in all the inputs.

The member model takes every input. The solid model takes only a plain stub between platens, which stays
straight and so carries more than a member. The capacity is that of the member, plus a share of what the
solid model adds to the member for the plain tube. That share fades with the length and the eccentricity.
"""

from __future__ import annotations

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

from designpoint.fe_models.calibration import Calibration
from designpoint.fe_models.column import Column, smooth_step

if TYPE_CHECKING:
    from designpoint.fe_models.solution import Solution, Variant

_FADING_LENGTHS = (3.75, 5.0)  # over the least side; the physical tests count as stubs up to 4
_FADING_ECCENTRICITIES = (0.0, 0.1)  # over the depth


def solid_share(column: Column, kind: str = "auto") -> float:
    """From 1 for a centred stub between platens, to 0 for a column that the member model solves alone."""
    if kind == "member" or column.ends == "pins":
        return 0.0
    centred = 1 - smooth_step(column.relative_eccentricity, *_FADING_ECCENTRICITIES)
    slenderness = 0 if kind == "solid" else column.length / column.least_side
    return centred * (1 - smooth_step(slenderness, *_FADING_LENGTHS))


def solve_supported(
    column: Column, kind: str, refinement: float, calibration: Calibration, variants: Sequence[Variant]
) -> Solution:
    """The sum of the solves. Its curve and fields are those of the model with the larger share."""
    from designpoint.fe_models.member import solve_member
    from designpoint.fe_models.solid import solve_solid

    if not solid_share(column, kind):
        others = [(_as_member(other), constants) for other, constants in variants]
        return solve_member(_as_member(column), calibration, refinement, others)
    # Each solve is keyed by its column and that column's variants, so that equal terms cancel unsolved.
    weights: dict[tuple[str, tuple[Column, ...]], list[float]] = defaultdict(list)
    for term in zip(_terms(column, kind), *(_terms(other, kind) for other, _ in variants), strict=True):
        key = term[0][0], tuple(each for _, each, _ in term)
        earlier = weights[key] or [0.0] * len(term)
        weights[key] = [before + weight for before, (_, _, weight) in zip(earlier, term, strict=True)]
    solved = []
    for (model, (own, *nearby)), factors in weights.items():
        if factors[0]:
            others = [(other, constants) for other, (_, constants) in zip(nearby, variants, strict=True)]
            solution = (solve_solid if model == "solid" else solve_member)(
                own, calibration, refinement, others
            )
            solved.append((model, solution, factors))
    capacity = math.fsum(solution.capacity * factors[0] for _, solution, factors in solved)
    changes = [
        math.fsum(each.changes[n] * w[0] + each.capacity * (w[n + 1] - w[0]) for _, each, w in solved)
        for n in range(len(variants) if all(each.changes for _, each, _ in solved) else 0)
    ]
    larger = "solid" if solid_share(column, kind) >= 0.5 else "member"
    shown = max(solved, key=lambda term: (term[0] == larger, term[2][0]))[1]
    scale = capacity / shown.capacity
    return replace(
        shown, capacity=capacity, steel=scale * shown.steel, concrete=scale * shown.concrete, changes=changes
    )


def _terms(column: Column, kind: str) -> list[tuple[str, Column, float]]:
    """The model, the column and the weight of each solve. A rounded tube lies between two plain ones."""
    share, sharp = solid_share(column, kind), column.plain()
    terms = [("member", _as_member(column), 1.0)]
    for tube, weight in ((sharp, share * (1 - column.roundness)), (sharp.circle(), share * column.roundness)):
        # Springs hold a stub straight as platens do, so that gain must not be counted twice.
        held = replace(tube, end_spring_top=column.end_spring_top, end_spring_bottom=column.end_spring_bottom)
        terms += [("solid", tube, weight), ("member", _as_member(held), -weight)]
    return terms


def _as_member(column: Column) -> Column:
    """Platens prevent rotation, so they give a pinned member of half the length, with half the bow."""
    if column.ends != "platens":
        return column
    bow, side_bow = (each and each / 2 for each in (column.bow, column.side_bow))
    return replace(column, length=column.length / 2, bow=bow, side_bow=side_bow)
