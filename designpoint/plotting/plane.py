"""What the plot of the runs around a design point shows."""

from __future__ import annotations

from dataclasses import dataclass

from designpoint.arrays import Floats, Mask


@dataclass(frozen=True)
class Plane:
    """A cut through the design point along two variables, in standard normal space."""

    names: tuple[str, str]
    design_point: Floats
    alpha: Floats
    axes: tuple[Floats, Floats]
    margin: Floats | None
    """g on the grid of ``axes``; None where that would cost model runs."""
    runs: Floats
    """One row for each run. The second column is NaN if that variable does not enter the model."""
    stages: Floats
    collapsed: Mask | None = None
    is_of_model: bool = False
    """Whether more important variables were passed over, because they do not enter the model."""
