"""The 750 m³ tank of El Menea, from the figures in the thesis."""

from __future__ import annotations

from dataclasses import replace

from designpoint.formulas.tank import Surface, Tank

KG = 0.01
"""The thesis gives loads in kg, with g = 10 m/s². This is one of them in kN."""
SPEED_USED = 40.07
"""The reference speed in m/s from which Tables 2.7 to 2.16 follow."""
STATED_SPEED = 28.0
LEVELS = (20.10, 17.25, 13.80, 10.35, 6.90, 3.45, 0.0)
"""The top of the columns, each ring of braces, and the base."""

_COLUMNS = 12
_TOP_LOAD = 31_488.11
_LOAD_OF_A_LIFT = 3_491.25 + 1_437.75

TANK = Tank(
    surfaces=(
        Surface(20.6275, 21.52),
        Surface(7.205, 22.68),
        Surface(13.23, 23.48),
        Surface(37.8, 25.50),
        Surface(16.38, 27.65),
        Surface(8.96, 28.65),
    ),
    height=30.0,
    diameter=12.6,
    pressure_coefficient=0.63,
    columns=_COLUMNS,
    column_area=0.49,
    ring_radius=4.6,
    dead_load=_COLUMNS * KG * (_TOP_LOAD + (len(LEVELS) - 1) * _LOAD_OF_A_LIFT),
    water_load=_COLUMNS * KG * 63_120.23,
    total_weight=23_305.077,
    raft_radius=10.5,
)
"""As chapter 2 computes it, with the columns checked at the base."""

CHAPTER_3 = replace(TANK, pressure_coefficient=1.0)
"""Tables 3.20 and 3.21 are reproduced if the factor for end effects, 0.63, is left out."""

ASSUMPTIONS = (
    "The height is 30 m in ten slices of 3 m, as in the tables; the text gives 31.06 m.",
    "The friction coefficient (0.04), the columns' area (0.49 m²), the radius of their ring (4.6 m) and "
    "g = 10 m/s² are not stated. Each is inferred from the ratio of two printed columns.",
    "The lowest band of the wall has an area of 13.23 m², as its force in Table 2.9 implies; the text gives "
    "7.21 m².",
    "As in the thesis, no wind acts on the columns and braces, the columns carry axial force only, and "
    "temperature is left out.",
    "The force coefficients of Table 2.8 were read from a chart and enter no later figure. They are not "
    "computed.",
)


def above(level: float) -> Tank:
    """The tank with the weight that the columns carry at one of ``LEVELS``."""
    return replace(TANK, dead_load=_COLUMNS * KG * (_TOP_LOAD + LEVELS.index(level) * _LOAD_OF_A_LIFT))
