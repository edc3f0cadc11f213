"""How numbers are shown to a reader. Files keep full precision."""

from __future__ import annotations

import math
from typing import Any

MISSING = "–"


def cell_text(value: Any) -> str:
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return MISSING
    if isinstance(value, list):  # the values of a vector or a field
        return f"{cell_text(min(value))} to {cell_text(max(value))}"
    if not isinstance(value, float):
        return str(value)
    if value != 0 and not 1e-2 <= abs(value) < 1e7:
        return f"{value:.3e}"
    return f"{value:.0f}" if abs(value) >= 1e5 else f"{value:.5g}"


def beta_text(beta: float | None) -> str:
    return MISSING if beta is None else f"{beta:.3f}"


def pf_text(pf: float | None) -> str:
    if pf is None:
        return MISSING
    return f"{pf:.7g}" if pf == 0 or pf > 0.99 else f"{pf:.2e}"


def duration_text(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{math.ceil(seconds)} s"
