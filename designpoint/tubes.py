"""The inputs of a filled tube, which the FE models and Eurocode 4 share. Any number may be an array."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from itertools import combinations
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.model import ModelRequest
from designpoint.plausibility import CONCRETE_STRENGTH, STEEL_STRENGTH, Quantity

ENDS = ("", "_top", "_bottom")
ECCENTRICITIES = tuple(f"{plane}eccentricity{end}" for plane in ("", "side_") for end in ENDS)
SPRINGS = tuple(f"end_spring{end}" for end in ENDS)
BOWS = ("bow", "side_bow")
QUANTITIES = {
    **dict.fromkeys(("diameter", "width", "depth"), Quantity("mm", 24, 6000)),
    "thickness": Quantity("mm", 0.3, 150),
    "length": Quantity("mm", 60, 100_000),
    "corner_radius": Quantity("mm", 0.3, 3000, may_vanish=True),
    **dict.fromkeys(ECCENTRICITIES, Quantity("mm", 0.35, 50_000, may_vanish=True)),
    **dict.fromkeys(BOWS, Quantity("mm", 0.04, 1000, may_vanish=True)),
    **dict.fromkeys(SPRINGS, Quantity("kN·m/rad")),
    "bar_diameter": Quantity("mm", 3, 100),
    **dict.fromkeys(("bar_inset", "bar_side_inset"), Quantity("mm", 8, 3000)),
    "fc": CONCRETE_STRENGTH,
    **dict.fromkeys(("fy", "fu", "fs"), STEEL_STRENGTH),
    "steel_modulus": Quantity("MPa", 100_000, 300_000),
    "concrete_modulus": Quantity("MPa", 3000, 80_000),
    "creep": Quantity("", 0, 8),
}

_REQUIRED = ("thickness", "length", "fc", "fy")
_MAY_BE_ZERO = ("corner_radius", "creep", *SPRINGS)
_BARS = ("bar_diameter", "bar_inset")
_RIVALS = {
    "diameter": ("width", "depth", "corner_radius", "bar_side_inset"),
    **{
        name: (f"{name}_top", f"{name}_bottom")
        for name in ("eccentricity", "side_eccentricity", "end_spring")
    },
}


def check_request(request: ModelRequest) -> int:
    """Refuse inputs that are missing, unknown or at odds, and return the option ``bar_count``."""
    given = request.nominal
    for one, others in _RIVALS.items():
        for other in others:
            if one in given and other in given:
                raise InputError(f"inputs has both {one} and {other}; keep one")
    request.check_inputs(_REQUIRED, QUANTITIES)
    if "diameter" not in given and "width" not in given:
        raise InputError("inputs lacks width, or diameter for a circular tube")
    for one, other in (_BARS, _BARS[::-1]):
        if one in given and other not in given:
            raise InputError(f"inputs has {one}, so it also needs {other}")
    for name in (*given, *request.options):
        if name in ("bar_side_inset", "fs", "bar_count") and "bar_diameter" not in given:
            raise InputError(f"{name} has no effect without bar_diameter and bar_inset")
    if given.get("fu", np.inf) < given["fy"]:
        raise InputError(f"fu = {given['fu']:g} must not be less than fy = {given['fy']:g}")
    count, counts = request.options.get("bar_count", 4), range(4, 41, 2 if "diameter" in given else 4)
    if type(count) is not int or count not in counts:
        raise InputError(f"bar_count = {count!r:.40} is not known; choose from {', '.join(map(str, counts))}")
    return count


def at_ends(inputs: Mapping[str, Any], name: str) -> tuple[Any, Any]:
    """The top and bottom values of an input that may be given for both ends at once."""
    both = inputs.get(name, 0.0)
    return inputs.get(f"{name}_top", both), inputs.get(f"{name}_bottom", both)


def bar_centres(count: int, on_ring: bool, across: Any, along: Any) -> tuple[tuple[Any, Any], ...]:
    """Places along the width and the depth: even on a ring, or on a rectangle from its corners.

    ``across`` and ``along`` are the half sides of that rectangle, or both the radius.
    """
    if on_ring:
        places = [(np.sin(a), np.cos(a)) for a in np.linspace(0, 2 * np.pi, count, endpoint=False)]
    else:
        steps = np.linspace(-1, 1, count // 4, endpoint=False)
        places = [place for s in steps for place in ((s, 1), (1, -s), (-s, -1), (-1, s))]
    return tuple((x * across, y * along) for x, y in places)


def conditions(x: Mapping[str, Any], bar_count: int = 4) -> Iterator[tuple[str, Any, str]]:
    """What a real tube meets: an input's name, where it holds, and the rule."""
    for name, value in x.items():
        yield name, np.isfinite(value), "must be a finite number"
        if name in _MAY_BE_ZERO:
            yield name, value >= 0, "must not be negative"
        elif name not in (*ECCENTRICITIES, *BOWS):
            yield name, value > 0, "must be positive"
    for side in ("diameter", "width", "depth"):
        if side in x:
            yield "thickness", 2 * x["thickness"] < x[side], f"must be less than half the {side}"
        if side in x and "corner_radius" in x:
            yield "corner_radius", 2 * x["corner_radius"] <= x[side], f"must not exceed half the {side}"
    if "bar_diameter" in x:
        yield from _bar_conditions(x, bar_count)


def _bar_conditions(x: Mapping[str, Any], count: int) -> Iterator[tuple[str, Any, str]]:
    width = x["diameter" if "diameter" in x else "width"]
    side = "bar_side_inset" if "bar_side_inset" in x else "bar_inset"
    clear = x["thickness"] + x["bar_diameter"] / 2
    across, along = width / 2 - x[side], x.get("depth", width) / 2 - x["bar_inset"]
    for name, reach in (("bar_inset", along), (side, across)):
        yield name, x[name] >= clear, "puts the bars in the wall"
        yield name, reach > 0, "puts the bars past the centre"
    if "corner_radius" in x:
        radius = x["corner_radius"]
        into_corner = np.hypot(*(np.maximum(radius - x[name], 0) for name in ("bar_inset", side)))
        yield "corner_radius", into_corner <= np.maximum(radius - clear, 0), "puts the bars in the wall"
    centres = bar_centres(count, "diameter" in x, across, along)
    gaps = [np.hypot(a[0] - b[0], a[1] - b[1]) for a, b in combinations(centres, 2)]
    yield (
        "bar_diameter",
        np.min(np.broadcast_arrays(*gaps), axis=0) >= x["bar_diameter"],
        "makes the bars overlap",
    )
