"""The units that engineers write, as sizes and dimensions.

They are used to find mistakes, and not to convert.

The symbols follow engineering practice, in which Nm is a moment, t is a tonne and KN is a kilonewton.
"""

from __future__ import annotations

import math
import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

GRAVITY = 9.80665


@dataclass(frozen=True)
class Unit:
    size: float = 1.0
    """Its size in SI units."""
    dimension: tuple[float, ...] = (0, 0, 0)
    """The powers of mass, length and time."""

    def __mul__(self, other: Unit) -> Unit:
        powers = (round(a + b, 6) for a, b in zip(self.dimension, other.dimension, strict=True))
        return Unit(self.size * other.size, tuple(powers))

    def __pow__(self, power: float) -> Unit:
        return Unit(self.size**power, tuple(round(power * each, 6) for each in self.dimension))

    def equals(self, other: Unit) -> bool:
        return self.dimension == other.dimension and math.isclose(self.size, other.size, rel_tol=1e-6)

    def __truediv__(self, other: Unit) -> Unit:
        return self * other**-1


ONE = Unit()
ACCELERATION = (0, 1, -2)
LENGTH = (0, 1, 0)

_LBF, _INCH = 4.4482216, 0.0254
_SIZES: dict[tuple[float, ...], dict[str, float]] = {
    (0, 0, 0): {"1 rad radian": 1, "mrad ‰": 1e-3, "% percent": 0.01, "deg ° degree": math.pi / 180},
    LENGTH: {
        **{"m metre meter": 1, "km": 1e3, "dm": 0.1, "cm centimetre centimeter": 0.01},
        **{"mm millimetre millimeter": 1e-3, "μm um micron": 1e-6, "nm": 1e-9},
        **{"in inch inches": _INCH, "ft foot feet": 12 * _INCH, "yd": 36 * _INCH},
    },
    (1, 0, 0): {"kg kilogram": 1, "gram": 1e-3, "t tonne": 1e3, "lbm": _LBF / GRAVITY},
    (0, 0, 1): {
        **{"s sec second": 1, "ms": 1e-3, "min minute": 60, "h hr hrs hour": 3600, "d day": 86_400},
        **{"week": 604_800, "month": 2_629_800, "yr yrs year": 31_557_600},
    },
    (0, 0, -1): {"Hz": 1, "kHz": 1e3, "rpm": 1 / 60},
    (0, 1, -1): {"kph kmh": 1 / 3.6, "mph": 0.44704, "knot": 0.514444},
    (1, 1, -2): {
        **{"N newton": 1, "daN": 10, "kN kilonewton": 1e3, "MN meganewton": 1e6, "GN": 1e9},
        **{"kgf kp": GRAVITY, "tf": 1e3 * GRAVITY, "lbf lb lbs": _LBF, "kip": 1e3 * _LBF},
    },
    (1, 0, -2): {"plf": _LBF / 12 / _INCH, "klf": 1e3 * _LBF / 12 / _INCH},
    (1, -1, -2): {
        **{"Pa pascal": 1, "hPa mbar": 100, "kPa kilopascal": 1e3, "MPa megapascal": 1e6, "GPa": 1e9},
        **{"bar": 1e5, "psi": _LBF / _INCH**2, "ksi": 1e3 * _LBF / _INCH**2},
        **{"psf": _LBF / (12 * _INCH) ** 2, "ksf": 1e3 * _LBF / (12 * _INCH) ** 2},
    },
    (1, 2, -2): {
        **{"Nm J": 1, "Nmm": 1e-3, "Ncm": 0.01, "daNm": 10, "kNm kJ": 1e3, "kNcm": 10, "kNmm": 1},
        **{"MNm MJ": 1e6, "tm": 1e3 * GRAVITY},
    },
}
_UNITS = {
    symbol: Unit(size, dimension)
    for dimension, sizes in _SIZES.items()
    for symbols, size in sizes.items()
    for symbol in symbols.split()
}
_IN_ANY_CASE = {symbol.casefold(): unit for symbol, unit in _UNITS.items() if len(symbol) > 1}
_FACTOR = re.compile(r"[\s.·⋅*×-]*([^\W\d]+|[%‰°]|1)(?:\^?(-?\d))?")


@lru_cache(maxsize=256)
def parse_unit(text: str) -> Unit | None:
    """Read a unit such as ``kN/m²``, ``kN m-2`` or ``N.mm``.

    Any other text is only a label, and gives None.
    """
    plain = unicodedata.normalize("NFKC", text[:60]).replace("−", "-").replace("**", "^")
    plain = re.sub(r"[()\[\]]", "", plain).replace(" per ", "/").strip()
    if plain == "-":
        return ONE
    unit = ONE
    for place, part in enumerate(map(str.strip, plain.split("/"))):
        factors = list(_FACTOR.finditer(part))
        if not part or "".join(factor[0] for factor in factors) != part:
            return None
        for factor in factors:
            if (known := _symbol(factor[1])) is None:
                return None
            unit *= known ** (int(factor[2] or 1) * (-1 if place else 1))
    return unit


def _symbol(word: str) -> Unit | None:
    folded = word.casefold()
    singular = folded.removesuffix("s") if len(word) > 3 else folded
    return _UNITS.get(word) or _IN_ANY_CASE.get(folded) or _IN_ANY_CASE.get(singular)
