"""What the plot of the runs around a design point shows."""

from __future__ import annotations

from dataclasses import dataclass

from designpoint.arrays import Floats, Mask


@dataclass(frozen=True)
class Plane:
    """The cut through the design point along its two leading variables, in standard normal space."""

    names: tuple[str, str]
    design_point: Floats
    alpha: Floats
    axes: tuple[Floats, Floats]
    margin: Floats | None
    """g on the grid of ``axes``; None where that would cost model runs."""
    runs: Floats
    """One row a run. A variable that does not enter the model is shown at its design value."""
    stages: Floats
    collapsed: Mask | None = None
