"""Carries stated units through a formula, and finds terms that are added or compared in different units.

A number or a name with no stated unit may be a factor, a conversion or a quantity, as in 1.35 * G, Q / 1000
and q * 5. So a term remembers its numbers and its size, and gives a warning only if they cannot explain its
unit. With G in kN, Q in MN, L in m and w in mm:

- ``G + Q`` and ``min(G, Q)`` are refused. ``G + 1.5*Q``, ``L/360 - w`` and ``G/Q - 1`` give a warning.
- A number may hold the conversion, alone or merged with a coefficient, as in ``1000*L/360 - w``.
- ``L/360 - 0.013*q*L**4/(E*I)`` in mixed units is accepted if the two terms are within a factor of 10 at the
  means, and their units differ by 100 or more. A number outside 0.1 to 10 that is not a power of ten is then
  taken to hold the conversion. ``5 - w/L`` is accepted on the same condition, because the limit may be in
  percent or in mm/m.
- ``G*(1 - 0.01*w)`` is accepted, because an empirical correction has no unit.
- An angle in degrees that reaches ``sin``, ``cos`` or ``tan`` gives a warning.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import combinations

from designpoint.errors import InputError
from designpoint.parsing.units import ACCELERATION, GRAVITY, LENGTH, ONE, Unit, parse_unit

_MOST_NUMBERS = 12
_ROUNDING = 0.025  # 10 may stand for 9.81, and 4.45 for 4.448
_WIDEST_COEFFICIENT = 25.0  # the largest that may be merged with a conversion, as 8 is in q * L**2 / 8e6
_SAME_ORDER = 10.0  # the greatest ratio of two sizes that count as alike
_LARGE_FACTOR = 99.0  # between two units; it would separate any two sizes that are alike
_SAME_UNIT = {"add", "subtract", "minimum", "maximum", "min", "max", "hypot", "where"}
_COMPARING = {"less", "less_equal", "greater", "greater_equal", "atan2", "arctan2"}
_KEEPING = {"negative", "positive", "abs", "absolute", "floor", "ceil"}
_POWERS = {"sqrt": 1 / 2, "cbrt": 1 / 3, "square": 2.0}
_LOGARITHMS = {"log", "ln", "log10", "log2"}
_OF_ANGLES = {"sin", "cos", "tan"}


@dataclass(frozen=True)
class Term:
    unit: Unit = ONE
    sources: tuple[str, ...] = ()
    """The names that have a stated unit, such as "Q (MN)"."""
    numbers: tuple[float, ...] = ()
    """The written numbers that multiply it."""
    unstated: tuple[float, ...] = ()
    """The usual sizes of its factors that have no stated unit."""
    is_quotient: bool = False
    """Whether a unit with a dimension went into it, though it may have cancelled."""
    sign: int = 1
    """The sign, which matters only in an exponent."""
    logarithm_of: Term | None = None
    size: float = 1.0
    """Its order of magnitude at the means, as it is written; NaN where that is not known."""

    def __str__(self) -> str:
        listed = ", ".join(self.sources[:4])
        return listed if len(self.sources) == 1 else f"the term [{listed}]" if listed else "a plain number"

    def __mul__(self, other: Term) -> Term:
        return Term(
            self.unit * other.unit,
            tuple(dict.fromkeys(self.sources + other.sources)),
            (self.numbers + other.numbers)[: _MOST_NUMBERS + 1],
            (self.unstated + other.unstated)[: _MOST_NUMBERS + 1],
            self.is_quotient or other.is_quotient,
            self.sign * other.sign,
            size=self.size * other.size,
        )

    def __pow__(self, power: float) -> Term:
        unit = self.unit**power
        is_empirical = any(each % 1 for each in unit.dimension)  # as √fc is, whose coefficient hides a unit
        numbers, unstated = (tuple(n**power for n in part) for part in (self.numbers, self.unstated))
        unstated += (1.0,) * is_empirical
        return replace(self, unit=unit, numbers=numbers, unstated=unstated, size=self.size**power)


def named_term(name: str, label: str, value: float = math.nan) -> Term | None:
    """The term of a name. It is None if the unit is not recognised, and then agrees with every unit."""
    size = abs(value) if 0 < abs(value) < math.inf else math.nan
    if not label.strip():
        return Term(unstated=(size if size > 0 else 1.0,), size=size)
    unit = parse_unit(label)
    return Term(unit, (f"{name} ({label})",), is_quotient=any(unit.dimension), size=size) if unit else None


class UnitAlgebra:
    """A certain mismatch raises ``InputError``. One that a number might explain is added to ``warnings``."""

    def __init__(self) -> None:
        self.warnings: list[str] = []

    def number(self, value: float) -> Term:
        size = abs(value) or math.nan
        return Term(numbers=(size,) if value else (), sign=-1 if value < 0 else 1, size=size)

    def apply(self, operation: str, terms: Sequence[Term | None]) -> Term | None:
        known = [term for term in terms if term]
        logged = [term.logarithm_of for term in known if term.logarithm_of]
        try:
            if operation == "subtract" and len(logged) == 2:  # the logarithm of their quotient
                self._common(logged[0] * logged[1] ** -1, Term())
            if operation in _SAME_UNIT | _COMPARING:
                common = reduce(self._common, terms)
                if common is None or operation in _COMPARING:
                    return None
                sizes = [term.size for term in known if term.size > 0]
                governing = min if operation.startswith("min") else max
                return replace(common, size=governing(sizes, default=math.nan))
            term = self._of_known(operation, *known) if len(known) == len(terms) else None
        except ArithmeticError:
            return None
        return term if term and 1e-100 < term.unit.size < 1e100 else None

    def _of_known(self, operation: str, *terms: Term) -> Term | None:
        first, second = terms[0], terms[-1]
        if operation == "multiply":
            return first * second
        if operation == "divide":
            return first * second**-1
        if operation in _KEEPING:
            return replace(first, sign=-first.sign) if operation == "negative" else first
        if operation in _POWERS:
            return first ** _POWERS[operation]
        if operation in ("power", "pow") and not (second.sources or second.unstated):
            return first ** (second.sign * math.prod(second.numbers))
        if operation in ("radians", "deg2rad"):
            return first * self.number(math.pi / 180)
        if operation in _OF_ANGLES and first.sources and not any(first.unit.dimension):
            if not (first.unit.equals(ONE) or _explained(first.unit.size, first, Term())):
                self.warnings.append(f"{operation} takes radians, but is given {first}; use radians(...)")
        elif operation != "sign":
            self._common(first, Term())
        if first.sources and operation in ("power", "pow"):
            return None
        return Term(unstated=(1.0,), logarithm_of=first if operation in _LOGARITHMS else None, size=math.nan)

    def _common(self, one: Term | None, other: Term | None) -> Term | None:
        """The common unit of two terms that are added or compared, which is that of the simpler term."""
        if one is None or other is None:
            return next((term for term in (one, other) if term and term.sources), None)
        if not (one.sources or other.sources):
            return Term(unstated=(1.0,))
        bare, stated = sorted((one, other), key=lambda term: bool(term.sources))
        if bare.sources:
            self._compare(one, other)
        elif stated.is_quotient and not any(stated.unit.dimension):  # as in R / S - 1
            # A limit other than 1 may be in percent or in mm/m.
            if bare.size == 1 or not _agree_as_written(stated.size / bare.size, stated.unit.size):
                self._compare(stated, bare)
        elif bare.numbers == (1,) and not bare.unstated and stated.numbers and stated.size < 1:
            return Term(unstated=(1.0,))  # an empirical correction, as 1 - 0.01 * d, has no unit
        return min(one, other, key=lambda term: (not term.sources, len(term.unstated), len(term.numbers)))

    def _compare(self, one: Term, other: Term) -> None:
        ratio, both = one.unit / other.unit, one * other**-1
        free = both.numbers + both.unstated
        for sign in (1, -1):  # a mass beside a force is meant as its weight
            if ratio.dimension == (Unit(1, ACCELERATION) ** sign).dimension and not both.unstated:
                ratio /= Unit(GRAVITY, ACCELERATION) ** sign
        if any(ratio.dimension):
            if not free:
                self.warnings.append(
                    f"{one} and {other} are different kinds of quantity; a length or an area may be missing "
                    "(if it is 1, write * 1)"
                )
        elif not (math.isclose(ratio.size, 1, rel_tol=1e-6) or _explained(ratio.size, one, other)):
            larger, factor = (one, ratio.size) if ratio.size > 1 else (other, 1 / ratio.size)
            message = (
                f"{one} and {other} are in units that differ by a factor of {factor:.4g}, and units are "
                "never "
                f"converted; write the conversion (* {factor:.4g} on {larger}), or correct the unit"
            )
            if not free and one.sources and other.sources:
                raise InputError(message)
            self.warnings.append(message)


def _explained(factor: float, one: Term, other: Term) -> bool:
    """Whether the numbers of two terms hold the factor between their units."""
    quotient = one * other**-1
    # L / 360 is a limit of deflection, and not a conversion merged with a coefficient.
    is_limit = one.unit.dimension == LENGTH and any(1e-3 < n < 1e-2 for n in one.numbers + other.numbers)
    if _converts(quotient.numbers, factor, may_merge=not is_limit):
        return True
    coefficients = [n for n in one.numbers + other.numbers if not (is_limit and 1e-3 < n < 1e-2)]
    if any(map(_is_compound, coefficients)) and _agree_as_written(quotient.size, factor):
        return True
    if not quotient.unstated:
        return False
    # Beside an unstated unit, any number that looks like a conversion may be the right one.
    return _converts(quotient.numbers + quotient.unstated, factor) or any(
        not 0.01 < number < 100 for number in quotient.numbers if not is_limit
    )


def _is_compound(number: float) -> bool:
    """Whether a number is neither an ordinary factor nor a power of ten, like 22.5 for 5 * 12**3 / 384."""
    return 0 < number < math.inf and not 0.1 <= number <= 10 and round(math.log10(number), 6) % 1 != 0


def _agree_as_written(ratio: float, factor: float) -> bool:
    """Whether two terms in this ratio are alike in size, and would be far apart after the conversion."""
    return max(factor, 1 / factor) > _LARGE_FACTOR and 1 / _SAME_ORDER < ratio < _SAME_ORDER


def _converts(numbers: Sequence[float], factor: float, may_merge: bool = True) -> bool:
    """Whether some of the numbers multiply to the factor, or all of them to it and a usual coefficient."""
    logs, wanted = [math.log(n) for n in numbers if n != 1 and 0 < n < math.inf], math.log(factor)
    if len(logs) > _MOST_NUMBERS:
        return True
    subsets = (subset for count in range(len(logs)) for subset in combinations(logs, count + 1))
    if any(abs(sum(subset) - wanted) < _ROUNDING for subset in subsets):
        return True
    coefficient = abs(sum(logs) - wanted)
    lacks_a_zero = math.isclose(coefficient, math.log(10))
    return may_merge and not lacks_a_zero and coefficient < min(abs(sum(logs)), math.log(_WIDEST_COEFFICIENT))
