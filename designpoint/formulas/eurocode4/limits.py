"""Where the simplified method applies (EN 1994-1-1, 6.7.1, 6.7.3.1 and Table 6.3)."""

from __future__ import annotations

import math

from designpoint.formulas.eurocode4.column import Column


def breaches(column: Column) -> list[str]:
    """Return one sentence for each limit of the method that a single column exceeds."""
    section = column.section
    width, depth = section.outline.width, section.outline.depth
    epsilon = math.sqrt(235 / column.fy)
    wall_limit = 90 * epsilon**2 if section.roundness > 0.5 else 52 * epsilon
    ranges = [
        ("the wall's width over its thickness", max(width, depth) / section.thickness, 0, wall_limit),
        ("depth over width", depth / width, 0.2, 5),
        ("the steel's share of the squash load", column.steel_contribution, 0.2, 0.9),
        ("the relative slenderness", max(column.slenderness, column.turned().slenderness), 0, 2),
        ("the ratio of bars to concrete", section.bar_ratio, 0, 0.06),
        ("fc", column.fc, 20, 50),
        ("fy", column.fy, 235, 460),
    ]
    return [
        f"{name} is {value:.3g}, {'below' if value < low else 'above'} the limit of "
        f"{low if value < low else high:.3g} in Eurocode 4's simplified method"
        for name, value, low, high in ranges
        if not low <= value <= high
    ]
