"""The coordinates of a sheet's three drawings, which ``drawings.html`` turns into SVG."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.ticker import MaxNLocator

from designpoint.schedule.column import ScheduledColumn
from designpoint.tubes import bar_centres

_SECTION_SIZE = 104
_MOMENT_SIZE = 26
_PLOT_WIDTH, _PLOT_HEIGHT = 330, 215


def section(column: ScheduledColumn) -> dict[str, Any]:
    """To scale, about the origin. A circle is a square whose corners are fully rounded."""
    scale = _SECTION_SIZE / max(column.width, column.depth)
    x, y, wall = scale * column.width / 2, scale * column.depth / 2, scale * column.thickness
    radius, inset = x if column.circular else scale * column.corner_radius, scale * column.bar_inset
    return {
        "outlines": [
            np.round([x - step, y - step, max(radius - step, 0)], 2).tolist() for step in (0, max(wall, 1))
        ],
        "bars": np.round(bar_centres(column.bar_count, column.circular, x - inset, y - inset), 2).tolist(),
        "bar_radius": round(scale * column.bar_diameter / 2, 2),
    }


def member(column: ScheduledColumn, effects: Sequence[float]) -> dict[str, Any]:
    """The diagram of the first-order moments in each plane that has any."""
    scale = _MOMENT_SIZE / (max(map(abs, effects[1:])) or 1)
    planes = (("about y", effects[1:3]), ("about z", effects[3:]))
    return {
        "load": effects[0],
        "springs": (column.spring_top, column.spring_bottom),
        "planes": [(name, ends, np.round(scale * np.array(ends), 1)) for name, ends in planes if any(ends)],
    }


def diagram(
    code_curves: Mapping[str, Any], design_effects: Sequence[float], point: Mapping[str, Any] | None
) -> dict[str, Any]:
    """M is the largest of the four end moments."""
    curves = {**code_curves, **({"model": point["curve"]} if point and point["curve"] else {})}
    loads = {"action": design_effects, **({"point": point["effects"]} if point else {})}
    marks = {name: (max(map(abs, effects[1:])), effects[0]) for name, effects in loads.items()}
    reach = np.vstack([*curves.values(), *marks.values()]).max(axis=0)
    moments, forces = (MaxNLocator(6, steps=[1, 2, 2.5, 5, 10]).tick_values(0, 1.02 * end) for end in reach)
    scale = np.array([_PLOT_WIDTH / moments[-1], -_PLOT_HEIGHT / forces[-1]])

    def placed(points: Any) -> Any:
        return np.round(np.array(points) * scale, 1).tolist()

    return {
        "size": (_PLOT_WIDTH, _PLOT_HEIGHT),
        "moments": [(moment, placed([moment, 0])[0]) for moment in moments],
        "forces": [(force, placed([0, force])[1]) for force in forces],
        "curves": {name: " ".join(f"{x},{y}" for x, y in placed(each)) for name, each in curves.items()},
        "marks": {name: (*each, *placed(each)) for name, each in marks.items()},
    }
