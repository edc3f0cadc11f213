"""Following a member's equilibria until it loses its stability, and the derivative of that load."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import RunFailed
from designpoint.fe_models.beam import Beam, State
from designpoint.fe_models.snap_through import settle

_FIRST_STRAIN = 1e-4
_LONGEST_STEP = 0.25  # of the strain reached, once that exceeds _SMALL_STRAIN
_SMALL_STRAIN = 1.5e-3
_SHORTEST_STEP = 1e-6  # of the strain reached; the error in a rounded peak is its square
_PASSING = 1e-4  # the residual that will do for a state that cannot set the capacity
_FLAT = 1e-5  # the slope, d ln N / d ln strain, at which a rounded peak is reached
_LEVEL = 0.1  # a stall on a curve flatter than this is a peak that several sections reach at once
_KEPT = 1 - 10 * _PASSING  # along a stable path the load only rises, but for that residual
_SPENT = 0.9  # a load that has fallen to this share of its peak comes back only by a snap-through
_OVERLOAD = 1e-3  # the share by which a peak is exceeded, to see whether the member collapses
_MOST_SNAPS = 100


def follow(beam: Beam, strain_limit: float) -> list[State]:
    """The load path. Its greatest load is the greatest that the member holds within the strain limit.

    A peak need not be the last. When an end yields, its spring takes over the moment, and the member may snap
    through to another stable state at the same load. The path then goes on from there.
    """
    path = _start(beam)
    for _ in range(_MOST_SNAPS):
        stalled = _extend(beam, path, strain_limit)
        strongest = max(range(len(path)), key=lambda index: path[index].load)
        peak = path[strongest]
        if peak.control >= strain_limit or not (stalled or beam.restrained):
            return path
        try:
            overloads = (10 * _OVERLOAD, _OVERLOAD) if stalled else (_OVERLOAD,)
            states = (settle(beam, peak, (1 + each) * peak.load, strain_limit) for each in overloads)
            settled = next(filter(None, states), None)
        except RunFailed:
            if stalled:
                raise
            return path
        if settled is None:
            return path
        path[strongest + 1 :] = [settled]
    raise RunFailed(f"no equilibrium was found beyond a strain of {100 * path[-1].control:.3f} %")


def _extend(beam: Beam, path: list[State], strain_limit: float) -> bool:
    """Add equilibria under a growing strain, closing in on every point where stability is lost.

    Testing stability, and not just the slope of the curve, also finds the bifurcation of a perfect
    column and rejects a step that has jumped to the straight, unstable branch. The result says whether
    the steps stalled while the load was still rising.
    """
    best, pace, at_peak = path[-1].load, 1.0, False
    while path[-1].control < strain_limit and path[-1].load > _SPENT * best:
        now = path[-1]
        step = pace * _LONGEST_STEP * min(max(now.control, _SMALL_STRAIN), 20 * now.control)
        control = min(now.control + step, strain_limit)
        guess = now.unknowns + (control - now.control) * now.rates
        in_passing = pace >= 1 and control < strain_limit
        state = beam.balance(control, guess, _PASSING) if in_passing else beam.balance(control, guess)
        rising = now.stable and not at_peak
        if rising and state and state.stable and state.load < _KEPT * now.load:
            state = None  # Newton has jumped to another branch
        if state is None or (rising and not state.stable):
            if state and state.slope < 0 < now.slope and (peak := _rounded_peak(beam, now, state)):
                path.append(peak)
                best, at_peak = max(best, peak.load), True
            elif step > (_SHORTEST_STEP if rising else 0.01) * now.control:
                pace /= 4
            elif not rising or now.load < best:  # the peak lies behind
                break
            elif state is None and now.slope > _LEVEL:
                return True
            else:
                pace, at_peak = 0.25, True
            continue
        if not state.stable and state.load > best:
            break  # past a bifurcation, on a branch that no real column follows
        path.append(state)
        best = max(best, state.load)
        pace, at_peak = min(1.0, 2 * pace), False
    return False


def _start(beam: Beam) -> list[State]:
    for control in (_FIRST_STRAIN, _FIRST_STRAIN / 10, _FIRST_STRAIN / 100):
        first = beam.balance(control, beam.first_guess(control))
        if first and first.stable:
            return [State(0.0, 0 * first.unknowns, first.rates, stable=True), first]
    raise RunFailed("the member has no stable equilibrium under a small load")


def _rounded_peak(beam: Beam, low: State, high: State) -> State | None:
    """Where the slope vanishes between two states; None if the second is not on the path of the first."""
    last, latest = low, high
    for _ in range(12):
        share = latest.slope / (latest.slope - last.slope) if latest.slope != last.slope else np.inf
        control = latest.control + share * (last.control - latest.control)
        if not low.control < control < high.control:
            control = (low.control + high.control) / 2
        state = beam.balance(control, _between(low, high, control))
        if state is None or (state.slope > _FLAT and not state.stable):
            return None
        if abs(state.slope) <= _FLAT:
            before = control - 0.01 * (control - low.control) - _SHORTEST_STEP * 100 * control
            check = state if state.stable else beam.balance(before, _between(low, state, before))
            return state if check and check.stable else None
        low, high = (state, high) if state.stable else (low, state)
        last, latest = latest, state
    return None


def _between(low: State, high: State, control: float) -> Floats:
    """Hermite's cubic through two equilibria."""
    span = high.control - low.control
    t = (control - low.control) / span
    bulge = span * t * (1 - t) * ((1 - t) * low.rates - t * high.rates)
    return low.unknowns + t * t * (3 - 2 * t) * (high.unknowns - low.unknowns) + bulge


def load_changes(beam: Beam, state: State, peaked: bool, variants: Iterable[Beam]) -> list[float]:
    """How the greatest load, found at ``state``, differs for each slightly different beam.

    At a rounded peak the controlled strain may be held, since the load is stationary in it. One adjoint
    solve then serves every variant. A bifurcation or a stall is no such peak, and gives an empty list.
    """
    if peaked and abs(state.slope) > 10 * _FLAT:
        return []
    residual, matrix, _ = beam.linearise(state.control, state.unknowns)
    adjoint = np.linalg.solve(matrix.T, np.eye(len(matrix))[-1])
    return [
        float(adjoint @ (residual - other.linearise(state.control, state.unknowns)[0])) for other in variants
    ]
