"""The constants that physical tests settle. ``benchmarks/column_calibration.py`` fits them."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Calibration:
    in_place: float
    """Strength of the concrete sealed in its tube, over that of the test cylinders."""
    size_effect: float
    """A large flat-sided core is weaker as this power of its size."""
    friction: float
    """m of the concrete's yield surface: how much strength it gains from pressure."""
    dilatancy: float
    """The concrete's plastic volume strain per unit of plastic shear strain; it sets the confinement."""
    restraint: float
    """Dilatancy falls as this power of the confinement index, As fy / (Ac fc)."""
    knee: float
    """The exponent of the steel's knee; a lower one is rounder."""
    hardening: float
    """The plastic strain at which the steel is half way from fy to fu."""
    buckling: float
    """A flat wall buckles as it yields when its width over thickness is this many times √(E/fy)."""
    compact: float
    """The wall slenderness at which buckling takes away half of the steel's strain hardening."""
    bow: float
    """The member's initial bow, over √(length × depth)."""


CALIBRATED = Calibration(
    in_place=1.108,
    size_effect=0.128,
    friction=6.3,
    dilatancy=0.727,
    restraint=0.09,
    knee=10.4,
    hardening=0.0256,
    buckling=2.45,
    compact=0.455,
    bow=0.0008,
)
