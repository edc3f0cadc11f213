"""Following up a run that has shown a way of failing which the surrogate did not know.

Left alone, a surrogate explains one such run as a local dent, too far out to matter. One step of FORM on
the true model leads to the likeliest point of the new mode, where a run cannot be explained away.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from designpoint.coupling.active.emulator import Emulator
from designpoint.coupling.active.runs import Runs

_STEP = 0.3  # in standard deviations: long enough to be above a solver's noise
_MOST_PURSUED = 4


def upsets_among(new: Sequence[int | None], runs: Runs, emulator: Emulator) -> list[int]:
    """Those runs, not yet learnt, that fell well on the other side of the limit state than predicted."""
    made = [index for index in new if index is not None]
    if not made:
        return []
    g, predicted = runs.margins(made), emulator.g(runs.padded(runs.u[made]))
    at_median = emulator.g(runs.padded(0 * runs.u[:1]))
    upset = ((g <= 0) != (predicted <= 0)) & (np.abs(g - predicted) > 0.25 * np.abs(at_median))
    return np.array(made)[upset].tolist()


def pursue(upsets: list[int], runs: Runs) -> None:
    """Run a gradient at each upset, then the point of its tangent plane that is nearest to the median."""
    for _ in range(_MOST_PURSUED):
        if not upsets:
            return
        index, *upsets = upsets
        u, g = runs.u[index], runs.margins([index])[0]
        steps = np.where(u > 0, -_STEP, _STEP)
        gradient = (runs.margins(runs.add(u + np.diag(steps))) - g) / steps
        if not (np.isfinite(gradient).all() and gradient.any()):
            continue
        normal = gradient / np.abs(gradient).max()
        nearest = normal * (gradient @ u - g) / (gradient @ normal)
        if np.linalg.norm(nearest) < np.linalg.norm(u):
            runs.add(np.outer([1.0, 1.15], nearest))
        # Other upsets behind the same plane belong to the same mode.
        upsets = [other for other in upsets if (g + gradient @ (runs.u[other] - u) <= 0) != (g <= 0)]
