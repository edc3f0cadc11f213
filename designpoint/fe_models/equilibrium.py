"""Equilibrium of a body under displacement control."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from math import prod

import numpy as np
from scipy.linalg import lapack

from designpoint.arrays import Floats
from designpoint.errors import RunFailed
from designpoint.fe_models.body import Body, Response, States

_TOLERANCE = 1e-7  # residual norm over squash load; tight, so that capacity can be differenced
_MOST_ITERATIONS = 60
_MOST_CUTS = 6
_SLOW = 0.5  # a residual that shrinks by less than this calls for a new factorisation
_WORN = 6  # so does a step that took this many iterations
_MOST_USES = 12  # of one factorisation within a step
_SECANTS = 8  # the latest iterations, which correct the factorised matrix
_ELASTIC_STRAIN = 1e-6


def load_path(body: Body, strains: Iterable[float]) -> Iterator[Response]:
    """Yield the equilibrium at each mean strain. Raises ``RunFailed`` where cut steps find none."""
    rest = body.respond(0.0, np.zeros(body.unknowns), body.initial_states())
    solver, recent = _Broyden(body, rest), [rest]
    for strain in strains:
        now = recent[-1]
        if now is rest:
            unbalance = body.respond(_ELASTIC_STRAIN, rest.free, rest.states).residual
            guess, start = -strain / _ELASTIC_STRAIN * body.system.solve(unbalance), rest.states
        else:
            ratio = (strain - now.strain) / (now.strain - recent[-2].strain)
            guess, start = (
                _extrapolated(recent, strain),
                body.look_ahead(now.states, recent[-2].states, ratio),
            )
        found = solver.balance(strain, guess, start) or _cut_step(solver, now, strain, guess, start)
        recent = [*recent[-2:], found]
        yield found


def _extrapolated(known: Sequence[Response], strain: float) -> Floats:
    """Lagrange's polynomial through the known equilibria."""
    weights = [prod((strain - b.strain) / (a.strain - b.strain) for b in known if b is not a) for a in known]
    return np.array(weights) @ np.array([response.free for response in known])


def _cut_step(solver: _Broyden, now: Response, strain: float, guess: Floats, start: States) -> Response:
    """Cross a step in pieces, halving each piece that fails."""
    step, reached, done, piece = strain - now.strain, now, 0.0, 0.5
    change = guess - now.free
    while done < 1:
        piece = min(piece, 1 - done)
        found = solver.balance(now.strain + (done + piece) * step, reached.free + piece * change, start)
        if found is None:
            piece /= 2
            if piece < 0.5**_MOST_CUTS:
                raise RunFailed(f"no equilibrium beyond a mean strain of {100 * reached.strain:.3f} %")
            continue
        change = (found.free - reached.free) / piece
        reached, start, done = found, found.states, done + piece
    return replace(reached, in_pieces=True)


class _Broyden:
    """A block Broyden method: a factorised tangent, corrected so that it reproduces the latest iterations.

    The factorisation and the corrections are kept, from step to step, while they converge well.
    """

    def __init__(self, body: Body, first: Response) -> None:
        body.factorise(first)
        self._body, self._stale = body, False
        self._secants, self._count = np.zeros((2, _SECANTS, body.unknowns)), 0

    def balance(self, strain: float, guess: Floats, start: States) -> Response | None:
        """The equilibrium near ``guess``, or None if none is found."""
        body = self._body
        current = body.respond(strain, guess, start)
        error = np.linalg.norm(current.residual)
        uses = 0
        for _ in range(_MOST_ITERATIONS):
            if error <= _TOLERANCE * body.column.squash_load:
                self._stale |= uses >= _WORN
                return current
            fresh, self._stale = self._stale, True
            if fresh:
                body.factorise(current)
                self._secants[:], uses = 0.0, 0
            step = self._step(current.residual)
            if not np.isfinite(step).all():
                return None
            trial = body.respond(strain, current.free + step, start)
            reached = np.linalg.norm(trial.residual)
            if reached < error:
                self._remember(step, trial.residual - current.residual)
                uses += 1
                self._stale = bool(reached > _SLOW * error) or uses >= _MOST_USES
                current, error = trial, reached
            elif fresh:
                current = _backtrack(body, current, step, start)
                error = np.linalg.norm(current.residual)
        self._stale = True
        return None

    def _step(self, residual: Floats) -> Floats:
        """The earlier steps balance the residual along their directions, and the factorisation the rest."""
        steps, changes = self._secants
        work = steps @ changes.T
        work.flat[:: _SECANTS + 1] += 1e-10 * abs(work.trace()) or 1.0  # for unused rows and parallel steps
        shares = lapack.dgesv(work, steps @ residual)[2]
        return -shares @ steps - self._body.system.solve(residual - shares @ changes)

    def _remember(self, step: Floats, change: Floats) -> None:
        """Keep a step and the change of the residual that it made, in place of the oldest pair."""
        size = np.linalg.norm(change)
        self._secants[:, self._count % _SECANTS] = step / size, change / size
        self._count += 1


def _backtrack(body: Body, current: Response, step: Floats, start: States) -> Response:
    """The longest part of a Newton step that lowers the residual, or else a short one."""
    for fraction in (0.5, 0.25, 0.1):
        trial = body.respond(current.strain, current.free + fraction * step, start)
        if np.linalg.norm(trial.residual) < np.linalg.norm(current.residual):
            break
    return trial
