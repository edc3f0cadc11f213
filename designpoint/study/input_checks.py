"""Likely mistakes that a study shows before any run. Each is a warning, since each could be meant."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.formula import Formula
from designpoint.probability import Marginal
from designpoint.probability.catalogue import family_name
from designpoint.probability.scipy_laws import FromScipy
from designpoint.study.variable import ParametricLaw

_SKEWED = ("lognormal", "gamma", "weibull", "frechet", "exponential", "generalised-pareto")
_SCIPY_SKEWED = ("lognorm", "gamma", "weibull_min", "invweibull")
_OF_MAXIMA = ("gumbel", "gev", "frechet")
_NARROWEST = 0.003  # as a cov
_WIDEST_LOG = 3.0  # a lognormal law of this deviation has a cov of 90
_LARGEST_LOG = 30.0  # 1e13, beyond any modulus in Pa


def scatter_warnings(law: ParametricLaw, constants: Mapping[str, float]) -> list[str]:
    """A law of positive values can have a cov of 1, as the exponential does; any other hardly."""
    if isinstance(law.distribution, Marginal):
        return _scipy_warnings(law.distribution.law) if isinstance(law.distribution, FromScipy) else []
    cov, mu, sigma = (_fixed(law.parameters.get(key), constants) for key in ("cov", "mu_log", "sigma_log"))
    if cov > 1 or (cov == 1 and family_name(law.distribution)[0] not in _SKEWED):
        return [
            f"cov = {cov:g} is a scatter of {100 * cov:g} %. If it is in percent, write {cov / 100:g}; "
            "if it is a deviation, or is meant, give std instead"
        ]
    if sigma >= _WIDEST_LOG or mu > _LARGEST_LOG:
        return [
            "mu_log and sigma_log describe ln x, and are too large for that; for x itself, give mean "
            "with std or cov"
        ]
    return [] if law.preset else _swapped_keys(law, constants)


def _scipy_warnings(frozen: Any) -> list[str]:
    name = getattr(getattr(frozen, "dist", None), "name", "")
    if name == "lognorm" and (shape := (*frozen.args, frozen.kwds.get("s"))[0]) >= _WIDEST_LOG:
        return [f"SciPy's lognorm takes the deviation of ln x first, not a mean, and was given {shape:g}"]
    if name in _SCIPY_SKEWED and len(frozen.args) == 2 and frozen.args[1] and "scale" not in frozen.kwds:
        return [
            f"SciPy's {name} takes a shift second, which leaves its scale at 1. "
            f"Write scale={frozen.args[1]:g}, or loc={frozen.args[1]:g} if it is meant"
        ]
    return []


def _swapped_keys(law: ParametricLaw, constants: Mapping[str, float]) -> list[str]:
    """A normal law may well be very narrow, as of a length; nobody chooses a skewed one for that."""
    family = family_name(law.distribution)[0]
    mean, std, fractile = (_fixed(law.parameters.get(key), constants) for key in ("mean", "std", "fractile"))
    if family in (*_SKEWED, *_OF_MAXIMA) and 0.03 <= std <= 0.5 and std < _NARROWEST * mean:
        return [
            f"std = {std:g} is only {100 * std / mean:.2g} % of the mean. If it is a cov, write cov = {std:g}"
        ]
    if family in _OF_MAXIMA and 0 < fractile <= 0.02:
        return [
            f"fractile is the chance of staying below the characteristic value. If {fractile:g} is that of "
            f"exceeding it, write {1 - fractile:g}"
        ]
    return []


def _fixed(parameter: Any, constants: Mapping[str, float]) -> float:
    """0 for one that is absent, random or faulty."""
    with suppress(InputError, KeyError):
        return keys.number(parameter, constants)
    return 0.0


@dataclass(frozen=True)
class _Shape:
    is_random: bool = False
    is_positive: bool = True
    is_ratio: bool = False


def ratio_warnings(margin: Formula, nominal: Mapping[str, float], random: Collection[str]) -> list[str]:
    """A quotient of positive quantities, with nothing subtracted. A model's output counts as positive."""

    def leaf(word: str | float) -> _Shape:
        return _Shape(word in random, (nominal.get(word, 1) if isinstance(word, str) else word) > 0)

    def apply(operation: str, parts: Sequence[_Shape | None]) -> _Shape:
        shapes = [part or _Shape(True, False) for part in parts]
        if operation == "divide":
            return _Shape(
                any(s.is_random for s in shapes),
                shapes[0].is_positive,
                shapes[1].is_random or shapes[0].is_ratio,
            )
        keeps_sign = operation in ("add", "multiply", "power", "pow", "sqrt", "min", "max", "hypot")
        is_positive = operation == "abs" or (keeps_sign and all(shape.is_positive for shape in shapes))
        return _Shape(any(s.is_random for s in shapes), is_positive, any(s.is_ratio for s in shapes))

    shape = None if margin.calls_python else margin.fold(leaf, apply)
    if not (shape and shape.is_ratio and shape.is_positive):
        return []
    return [
        "g is a ratio, which fails at 1, but failure is g <= 0; write capacity - load, capacity / load - 1 "
        "or 1 - load / capacity"
    ]
