"""The plausible sizes of a structure's inputs, and the mistakes in units that would explain other sizes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from designpoint.errors import InputError
from designpoint.warning_codes import CodedWarning

_GROSS = 3.0  # a value this many times beyond its range is refused; a nearer one gives a warning
_MISTAKEN_UNITS = {
    "mm": {"m": 1e3, "cm": 10, "inches": 25.4, "µm": 1e-3},
    "m": {"mm": 1e-3, "cm": 1e-2, "km": 1e3},
    "mm²": {"m²": 1e6, "cm²": 100},
    "m²": {"mm²": 1e-6, "cm²": 1e-4},
    "MPa": {"Pa": 1e-6, "kPa": 1e-3, "GPa": 1e3, "psi": 6.895e-3, "ksi": 6.895, "kg/cm²": 0.09807},
    "kN": {"N": 1e-3, "MN": 1e3},
    "m/s": {"km/h": 1 / 3.6},
    "years": {"days": 1 / 365.25, "seconds": 1 / 3.156e7},
    "mm²/year": {"m²/s": 3.156e13, "cm²/s": 3.156e9, "mm²/s": 3.156e7, "m²/year": 1e6},
    "µA/cm²": {"A/cm²": 1e6, "mA/m²": 0.1},
    "": {"percent": 0.01},
}
"""For each unit, the units that are often used by mistake, with their sizes. The most likely comes first."""


@dataclass(frozen=True)
class Quantity:
    """An input's unit, and the magnitudes between which every real or tested structure lies."""

    unit: str
    low: float = 0.0
    high: float = math.inf
    may_vanish: bool = False
    """Whether the value may be near zero. It then gives a warning only if another unit would explain it."""
    advice: str = ""
    """The likely mistake, for a ratio of inputs, where no single unit explains the value."""

    def holds(self, value: float, margin: float = 1.0) -> bool:
        return self.low / margin <= abs(value) <= self.high * margin

    def likely_mistake(self, value: float) -> str:
        readings = [
            f"in {unit}, write {float(f'{value * size:.4g}'):g}"
            for unit, size in _MISTAKEN_UNITS.get(self.unit, {}).items()
            if self.holds(value * size)
        ]
        return self.advice or (f"if it is {'; if '.join(readings[:2])}" if readings else "")


CONCRETE_STRENGTH = Quantity("MPa", 6, 250)
STEEL_STRENGTH = Quantity("MPa", 120, 2000)
STEEL_RATIO = Quantity("", 4e-4, 0.25, advice="steel_area must be in mm², not cm², and the sides in mm")


def check_scales(values: Mapping[str, float], quantities: Mapping[str, Quantity]) -> list[str]:
    """Refuse the values that lie far outside their ranges, and return a warning for those just outside.

    It is meant for nominal values: a distribution's tail may leave any range. Zero and values that are
    not finite have no scale, and are left to the model's own rules.
    """
    warnings: list[str] = []
    refusals: list[str] = []
    for name, value in values.items():
        quantity = quantities.get(name)
        if quantity is None or value == 0 or not math.isfinite(value) or quantity.holds(value):
            continue
        mistake = quantity.likely_mistake(value)
        harmless = quantity.may_vanish and abs(value) < quantity.low
        if harmless and not mistake:
            continue
        unit = f" {quantity.unit}".rstrip()
        bound = f"below {quantity.low:g}" if abs(value) < quantity.low else f"above {quantity.high:g}"
        message = f"{name} is {value:.4g}{unit}, which is implausible ({bound}{unit})"
        found = warnings if harmless or quantity.holds(value, _GROSS) else refusals
        found.append(f"{message}: {mistake or 'check its unit'}")
    if refusals:
        raise InputError(". ".join(refusals))
    return [CodedWarning("implausible-model-input", text) for text in warnings]
