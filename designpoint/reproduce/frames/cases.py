"""The frames of the thesis: lengths in m, loads in kN, moments in kN·m."""

from __future__ import annotations

from collections.abc import Sequence

from designpoint.formulas.frames import Frame

HEIGHT = 4.0
SHAPES = {1: (1.0, 1.5, 2.0), 2: (1.0, 2.0)}
"""The ratios L/h studied with one storey and with two."""

_LOAD_PER_METRE = 17.5
_MOMENTS_IN_S235 = {1.0: (158.94, 121.34), 1.5: (237.56, 196.54), 2.0: (841.72, 687.90)}
_SEISMIC_LOADS = {
    (1, 1.0): (10.18, 19.79, 31.11),
    (1, 1.5): (13.24, 25.75, 40.46),
    (1, 2.0): (18.33, 35.64, 56.01),
    (2, 1.0): (5.66, 11.00, 17.29),
    (2, 2.0): (17.87, 34.76, 54.62),
}

ASSUMPTIONS = (
    "The height is 4 m, the feet are fixed, and V = 17.5 kN/m × L acts at each mid-span. Our copy of the "
    "text states none of this, so it is inferred from the printed load effects.",
    "With two storeys, H acts at the first floor and 2H at the roof, as the printed load effects imply.",
    "The seismic loads and the plastic moments are taken as printed. Moments grow in proportion to the "
    "grade.",
    "In the series system every critical section has its own plastic moment (cov 0.1), and every load is its "
    "own variable (cov 0.2). All are independent, and the printed values are their means.",
    "Collapse is rigid–plastic and of first order: no buckling, and no loss of moment under axial force.",
)


def loaded_frame(span: float, column_moment: float, beam_moment: float, horizontal: Sequence[float]) -> Frame:
    vertical = [_LOAD_PER_METRE * span] * len(horizontal)
    return Frame.uniform(span, HEIGHT, column_moment, beam_moment, vertical, horizontal)


def thesis_frame(
    storeys: int,
    shape: float = 1.0,
    zone: float = 3,
    grade: float = 235,
    moment_ratio: float | None = None,
    load_ratio: float | None = None,
) -> Frame:
    """``moment_ratio`` is Mc/Mb and ``load_ratio`` is H/V; None leaves the sections and the zone's load."""
    column, beam = (moment * grade / 235 for moment in _MOMENTS_IN_S235[shape])
    if moment_ratio is not None:
        # The thesis weakens the beam of the one-storey frame, but changes the columns of the other.
        column, beam = (column, column / moment_ratio) if storeys == 1 else (moment_ratio * beam, beam)
    span = shape * HEIGHT
    load = _SEISMIC_LOADS[storeys, shape][int(zone) - 1]
    if load_ratio is not None:
        load = load_ratio * _LOAD_PER_METRE * span
    return loaded_frame(span, column, beam, [load * floor for floor in range(1, storeys + 1)])
