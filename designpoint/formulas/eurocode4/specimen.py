"""What Eurocode 4 predicts for a physical test."""

from __future__ import annotations

from designpoint.errors import InputError, suggestion
from designpoint.formulas.eurocode4.bending import resistance
from designpoint.formulas.eurocode4.column import Column
from designpoint.formulas.eurocode4.section import Section

_SHAPES = ("rectangular", "circular")


def predicted_load(
    shape: str,
    *,
    width: float,
    depth: float,
    thickness: float,
    length: float,
    fc: float,
    fy: float,
    ecc_top: float = 0.0,
    ecc_bottom: float = 0.0,
) -> float:
    """Predict the failure load of a pinned test specimen, with no partial factors.

    The limits of the simplified method are not applied, so every specimen gets a value.

    Parameters
    ----------
    shape : {"rectangular", "circular"}
        The shape of the tube.
    width, depth : float
        The outer sides in mm. ``depth`` lies in the plane of the eccentricities, and it is the diameter of
        a circular tube.
    thickness, length : float
        The thickness of the wall and the length between the pins, in mm.
    fc, fy : float
        The measured cylinder strength of the concrete and yield strength of the steel, in MPa.
    ecc_top, ecc_bottom : float
        The eccentricities of the load in mm. Equal signs bend the specimen in single curvature.

    Returns
    -------
    float
        The load in kN.

    Raises
    ------
    InputError
        If the shape is not known.

    Examples
    --------
    >>> round(predicted_load("rectangular", width=200, depth=200, thickness=6, length=600, fc=30, fy=355))
    2713
    """
    if shape not in _SHAPES:
        raise InputError(f"unknown shape '{shape}'; {suggestion(shape, _SHAPES)}")
    if shape == "circular":
        section = Section.circular(depth, thickness)
    else:
        section = Section.rectangular(width, depth, thickness)
    return float(resistance(Column(section, length, fc, fy, eccentricities=(ecc_top, ecc_bottom))))
