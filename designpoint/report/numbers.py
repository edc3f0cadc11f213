"""How numbers are shown to a reader. Files keep full precision."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

from designpoint.reliability.normal import index_of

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


def beta_range(pf_interval: tuple[float, float]) -> str:
    low, high = (index_of(pf) for pf in pf_interval[::-1])
    return f"{'−∞' if low is None else beta_text(low)} to {'∞' if high is None else beta_text(high)}"


def pf_text(pf: float | None) -> str:
    if pf is None:
        return MISSING
    return f"{pf:.7g}" if pf == 0 or pf > 0.99 else f"{pf:.2e}"


def duration_text(seconds: float) -> str:
    for unit, size in (("days", 86_400), ("h", 3_600), ("min", 60)):
        if seconds >= 2 * size:
            return f"{seconds / size:.0f} {unit}"
    return f"{math.ceil(seconds)} s"


def column_texts(values: Sequence[Any], spec: str | None = None) -> list[str]:
    """A column's cells, with all its numbers in one format, so that their sizes can be compared by eye."""
    numbers = [value for value in values if isinstance(value, float) and math.isfinite(value)]
    spec = spec or _common_format(numbers)
    return [
        format(v + 0.0, spec) if isinstance(v, float) and math.isfinite(v) else cell_text(v) for v in values
    ]


def _common_format(numbers: list[float]) -> str:
    sizes = [abs(number) for number in numbers if number] or [1.0]
    least, most = min(sizes), max(sizes)
    exact = next(
        (d for d in range(5) if all(math.isclose(n, round(n, d), rel_tol=1e-12) for n in numbers)), None
    )
    if most >= 1e7 or (
        exact is None and (least < 1e-3 or (most < 0.1 and least < 0.01) or most > 1e6 * least)
    ):
        return ".3e"
    decimals = max(3 - math.floor(math.log10(least)), 3 - math.floor(math.log10(most)) + (most >= 100), 0)
    return f".{decimals if exact is None else min(exact, max(decimals, 1))}f"
