"""The Hasofer–Lind–Rackwitz–Fiessler iteration, with a line search and an estimated curvature.

Each step is the HL-RF step, except that its part along the surface is scaled by a BFGS estimate of (I +
βK)⁻¹, where K is the curvature of the surface. This removes the zigzag of plain HL-RF on a curved surface.
"""

from __future__ import annotations

import math

import numpy as np

from designpoint.arrays import Floats
from designpoint.reliability.search.differences import Differences
from designpoint.reliability.search.margin import Margin, Point, length

_MAX_ITERATIONS = 60
_LONGEST_MOVE = 6.0


def descend(margin: Margin, start: Floats, scheme: Differences, tolerance: float) -> Point | Floats:
    """A stationary point of the distance on the surface, or else the place where the iteration stalled."""
    u, value = start, margin.at(start)
    inverse, short_moves = np.eye(len(u)), 0
    previous: tuple[Floats, Floats, float] | None = None
    for iteration in range(_MAX_ITERATIONS if math.isfinite(value) else 0):
        gradient = scheme.gradient(margin, u, value)
        slope = length(gradient)
        if not (0 < slope < math.inf and abs(value) < 1e100 * slope):
            break
        alpha, gap = -gradient / slope, value / slope
        beta = float(alpha @ u) + gap
        aside = _across(u, alpha)
        margin.record(beta)
        if not u.any():
            margin.first_direction = alpha
        if previous is not None:
            inverse = _learn(inverse, u - previous[0], alpha - previous[1], alpha, beta)
        slide = _slide(inverse, aside, alpha)

        # A jump or noise inside the difference step also makes the gap look small, so g must be small too.
        on_surface = abs(gap) <= 3 * scheme.blur or (
            abs(gap) < tolerance and abs(value) < margin.at_median / 50
        )
        if on_surface and length(aside) < max(tolerance * max(1, abs(beta)), min(1.5 * scheme.step, 0.2)):
            if beta < -tolerance - 3 * scheme.blur:
                break  # the back of the failure region, which has a nearer crossing in front of it
            linear = (
                iteration == 1 and previous is not None and math.isclose(slope, previous[2], rel_tol=1e-6)
            )
            return Point(*_last_step(beta, alpha, aside, slide), "hl-rf", slope, scheme.step, linear)

        moved = _line_search(margin, u, value, gradient, slide + gap * alpha, scheme.blur)
        if moved is None and not np.allclose(slide, -aside):
            inverse = np.eye(len(u))
            moved = _line_search(margin, u, value, gradient, gap * alpha - aside, scheme.blur)
        if moved is None or length(moved[0] - u) < min(tolerance * 1e-3, abs(gap) / 2 + tolerance * 1e-6):
            break
        # If the moves are repeatedly this short, the gradient is misleading.
        short_moves = (
            short_moves + 1 if length(moved[0] - u) < 0.1 * min(length(slide + gap * alpha), 1) else 0
        )
        if short_moves > 2:
            break
        previous = u, alpha, slope
        u, value = moved
    return u


def _across(vector: Floats, alpha: Floats) -> Floats:
    return vector - (alpha @ vector) * alpha


def _slide(inverse: Floats, aside: Floats, alpha: Floats) -> Floats:
    """The quasi-Newton move within the tangent plane."""
    pulled, normal = inverse @ aside, inverse @ alpha
    return (alpha @ pulled) / (alpha @ normal) * normal - pulled


def _learn(inverse: Floats, move: Floats, turn: Floats, alpha: Floats, beta: float) -> Floats:
    """The BFGS update, from a move that ran mostly along the surface and the turn of the normal."""
    s = _across(move, alpha)
    if s @ s <= move @ move / 2 or beta <= 0:
        return inverse
    y = s - beta * _across(turn, alpha)
    shortfall = 0.1 - (s @ y) / (s @ s)
    if shortfall > 0:  # near a saddle; this keeps the matrix positive and the next move finite
        y = y + shortfall * s
    rho, pulled = 1 / (s @ y), inverse @ y
    crossed = np.outer(s, pulled)
    return inverse - rho * (crossed + crossed.T) + rho * (1 + rho * (y @ pulled)) * np.outer(s, s)


def _last_step(beta: float, alpha: Floats, aside: Floats, slide: Floats) -> tuple[float, Floats]:
    """Distance and direction after one more step, which needs no call."""
    if beta < 0.1:
        return max(beta, 0.0), alpha
    u = beta * alpha + aside + slide
    return math.sqrt(max(beta**2 + float(aside @ (aside + slide)), 0.0)), u / length(u)


def _line_search(
    margin: Margin, u: Floats, value: float, gradient: Floats, move: Floats, blur: float
) -> tuple[Floats, float] | None:
    """A point along the move that lowers the merit |u|²/2 + c|g|, with g there."""
    slope, reach = length(gradient), max(_LONGEST_MOVE, length(u))
    if length(move) > reach:
        move = move * (reach / length(move))
    weight = 2 * max(length(u), length(u + move), abs(value) / slope)

    def improves(point: Floats, at_point: float) -> bool:
        rise = (point @ point - u @ u) / 2 + weight * (abs(at_point) - abs(value)) / slope
        return bool(rise < weight * blur)

    for attempt, share in enumerate((1.0, 0.5, 0.2, 0.05, 0.01, 1e-3)):
        trial = u + share * move
        at_trial = margin.at(trial)
        if attempt < 3 and math.isfinite(at_trial):
            restored = _restore(margin, trial, at_trial, gradient, share * move, value, blur)
            if improves(*restored):
                return restored
        if improves(trial, at_trial):
            return trial, at_trial
    return None


def _restore(
    margin: Margin, u: Floats, value: float, gradient: Floats, move: Floats, before: float, blur: float
) -> tuple[Floats, float]:
    """Return toward the surface along the normal. Each step costs one call, whereas a gradient costs many."""
    slope, size = length(gradient), length(move)
    if size == 0:
        return u, value
    alpha = -gradient / slope
    gap, inward = value / slope, float(alpha @ move)
    fall = 1.0  # the decrease of the gap per unit along alpha
    if abs(inward) > 0.9 * size:  # then the move has shown the parabola that g follows along alpha
        bend = (gap - before / slope + inward) / size**2
        fall -= 2 * bend * inward
        if fall > 0 and fall * fall > 4 * bend * gap:
            fall = (fall + math.sqrt(fall * fall - 4 * bend * gap)) / 2
    for _ in range(3):
        if not fall > 0 or not max(0.01 * min(size, 1), 3 * blur) < abs(gap / fall) < 2 * size:
            break
        shift = gap / fall
        trial = u + shift * alpha
        at_trial = margin.at(trial)
        if not abs(at_trial) < abs(value):
            break
        fall = (gap - at_trial / slope) / shift
        u, value, gap = trial, at_trial, at_trial / slope
    return u, value
