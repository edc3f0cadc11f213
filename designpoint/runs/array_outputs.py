"""A run's array outputs in the store and in tables of runs."""

from __future__ import annotations

import base64
from collections.abc import Mapping
from typing import Any

import numpy as np

from designpoint.arrays import Floats

MOST_CELLS = 2_000_000
"""A table of runs lists the entries of its arrays only if they are no more than this in all."""
_DOUBLES = "<f8"


def encoded(array: Floats) -> str:
    """The array as text. It is exact, and about fifty times faster to write and read than decimal numbers."""
    return base64.b64encode(np.asarray(array, dtype=_DOUBLES).tobytes()).decode()


def decoded(text: str) -> Floats:
    return np.frombuffer(base64.b64decode(text), dtype=_DOUBLES)


def output_cells(outputs: Mapping[str, Any], with_entries: bool) -> dict[str, Any]:
    """An array has the columns ``min(M)`` and ``max(M)``, and then ``M[0]``, ``M[1]`` and so on."""
    cells = {}
    for name, value in outputs.items():
        if not isinstance(value, np.ndarray):
            cells[name] = value
            continue
        cells |= {f"min({name})": float(value.min()), f"max({name})": float(value.max())}
        if with_entries:
            cells |= {f"{name}[{index}]": entry for index, entry in enumerate(value.tolist())}
    return cells
