"""A limit state that is split into a costly model, which a surrogate may replace, and a cheap remainder."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.probability import JointDistribution
from designpoint.problem.output_columns import Lengths, OutputColumns


def _everywhere(x: Floats) -> Mask:
    return np.ones(len(x), dtype=bool)


def _nowhere(x: Floats, outputs: Floats) -> Mask:
    return np.zeros(len(x), dtype=bool)


def _first_output(x: Floats, outputs: Floats) -> Floats:
    return outputs[:, 0]


@dataclass(frozen=True)
class SplitProblem:
    """g(x) = margin(x, respond(x[:, :span])), with x in physical units.

    The model's variables come first in ``joint``. The map from u to x is triangular, so the model
    depends on ``u[:, :span]`` alone even with correlation. With no model, the limit state itself is
    the one output and ``span`` is the whole dimension.
    """

    joint: JointDistribution
    span: int
    respond: Callable[[Floats], Floats]
    """The true model. It maps an (n, span) array to the output ``columns``, with NaN for a failed run.

    Each distinct row costs one model call.
    """
    margin: Callable[[Floats, Floats], Floats] = _first_output
    """The function that computes g from all the variables and the outputs, without a model call."""
    output_names: tuple[str, ...] = ("g",)
    possible: Callable[[Floats], Mask] = _everywhere
    """The function that says, without a run, which rows of an (n, span) array the model accepts."""
    noise: float = 0.0
    """Relative numerical noise of the outputs."""
    gradients: Callable[[Floats], Floats] | None = None
    """The model's own ∂outputs/∂x, of shape (n, outputs, span), at points that have been run."""
    room: Callable[[], float] = lambda: math.inf
    """How many new runs the result's budget still allows."""
    affordable: Callable[[Floats], Mask] = _everywhere
    """The function that says which rows the budget covers.

    A point that this result has already run is free.
    """
    collapsed: Callable[[Floats, Floats], Mask] = _nowhere
    """The function that says, from the model's variables and outputs, which runs ended in a collapse."""
    may_collapse: bool = False
    """Whether the study expects collapse. The finished runs give no sign of that failure mode."""
    allowed_pf: float = 0.0
    """The probability that the study's target allows.

    A lower result meets it, and so needs a thorough search.
    """
    lengths: Lengths = field(default_factory=dict)
    """The lengths of the outputs that are arrays."""
    named_margin: Callable[[Floats, Mapping[str, Any]], Floats] | None = None
    """Like ``margin``, with the outputs by name, so that an array can omit entries that cannot govern."""

    @cached_property
    def columns(self) -> OutputColumns:
        return OutputColumns(self.output_names, self.lengths)

    @cached_property
    def model_joint(self) -> JointDistribution:
        """The distribution of the model's own variables."""
        return self.joint.subset(self.joint.names[: self.span])

    def model_point(self, u: Floats) -> Floats:
        """The model's variables in physical units, from rows that hold at least u[:, :span]."""
        return self.joint.to_physical(self.padded(u))[:, : self.span]

    def jacobian(self, u: Floats) -> Floats:
        """∂x/∂u of the model's variables at one point, with one row for each coordinate of u."""
        shifts = 1e-5 * np.eye(self.span)
        return (self.model_point(u + shifts) - self.model_point(u - shifts)) / 2e-5

    def padded(self, u: Floats) -> Floats:
        """Points of the model's variables, with the other variables at their medians."""
        return np.pad(u[:, : self.span], ((0, 0), (0, self.joint.dimension - self.span)))

    def physical_margin(self, x: Floats) -> Floats:
        return self.columns.in_blocks(lambda at: self.margin(x[at], self.respond(x[at, : self.span])), len(x))

    def limit_state(self, respond: Callable[[Floats], Floats] | None = None) -> Callable[[Floats], Floats]:
        """g(u) on the true model, or on a surrogate of ``respond``."""
        problem = replace(self, respond=respond) if respond else self
        return lambda u: problem.physical_margin(self.joint.to_physical(u))


Problem = SplitProblem  # the released name


def pulled_inside(problem: SplitProblem, u: Floats, anchor: Floats) -> Floats:
    """Move each point that the model refuses toward the anchor, in steps of 10%, until it is accepted."""
    u, anchor = u.copy(), np.broadcast_to(anchor, u.shape)
    for _ in range(100):
        refused = ~problem.possible(problem.model_point(u))
        if not refused.any():
            break
        u[refused] = anchor[refused] + 0.9 * (u[refused] - anchor[refused])
    return u
