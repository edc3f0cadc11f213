"""A pinned strut with an initial bow, by the Perry–Robertson formula. Units: N, mm, MPa."""

import math

AREA, INERTIA, HALF_DEPTH = 3_400.0, 1.1e7, 75.0


def capacity(fy: float, E: float, bow: float, length: float) -> float:
    """The load, in kN, at which the outer fibre yields."""
    euler = math.pi**2 * E * INERTIA / (AREA * length**2)
    imperfection = bow * HALF_DEPTH * AREA / INERTIA
    middle = (fy + (1 + imperfection) * euler) / 2
    return AREA * (middle - math.sqrt(middle**2 - fy * euler)) / 1000
