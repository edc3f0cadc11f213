"""The input checks that are made before any run. Each gives a warning, because the input could be meant.

- A cov of 1 or more may be in percent. A cov up to 3 is accepted in a lognormal, gamma, Weibull, Fréchet,
  exponential, Pareto or beta distribution that is not a preset. Any scatter is accepted as ``std``.
- A ``sigma_log`` of 3 or more, or a ``mu_log`` above 30, may describe x in place of ln x. The constant of an
  S-N curve is accepted: its ``sigma_log`` is above 0.2, and its ``mu_log`` has decimals or is at most 45.
- In a skewed distribution, a ``std`` from 0.03 to 0.5 that is under 0.3 % of the mean may be a cov. For a
  variable with a unit of length, the limit is 0.02 %.
- SciPy's ``lognorm``, ``gamma``, ``weibull_min`` and ``invweibull`` take a shift as their second number,
  where a scale may be meant. The first number of ``lognorm`` is checked like ``sigma_log``.
- In a distribution of maxima, a ``fractile`` of 0.02 or less may be a probability of exceedance.
- A limit state that is a quotient of positive terms may lack its ``- 1``.
"""

from __future__ import annotations

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.formula import Formula
from designpoint.parsing.units import LENGTH, parse_unit
from designpoint.probability import Marginal
from designpoint.probability.catalogue import family_name
from designpoint.probability.scipy_distributions import FromScipy
from designpoint.study.variable import ParametricDistribution
from designpoint.warning_codes import CodedWarning

_SKEWED = ("lognormal", "gamma", "weibull", "frechet", "exponential", "generalised-pareto")
_SCIPY_SKEWED = ("lognorm", "gamma", "weibull_min", "invweibull")
_OF_MAXIMA = ("gumbel", "gev", "frechet")
_WIDEST_SKEWED = 3.0  # as a cov; permeabilities and seismic demands reach it
_NARROWEST = 0.003  # as a cov
_NARROWEST_LENGTH = 2e-4  # a dimension has a tolerance, and a level is measured from a distant datum
_WIDEST_LOG = 3.0  # a lognormal distribution of this deviation has a cov of 90
_LARGEST_LOG = 30.0  # 1e13, beyond any modulus in Pa
_LARGEST_WHOLE_LOG = 45.0  # beyond the S-N constants of metals, in MPa
_NARROWEST_FATIGUE_LOG = 0.2


def scatter_warnings(
    distribution: ParametricDistribution, constants: Mapping[str, float], unit: str = ""
) -> list[str]:
    """Parameters that no field of engineering would give a variable with this distribution and unit."""
    if isinstance(distribution.family, Marginal):
        found = (
            _scipy_mistake(distribution.family.frozen) if isinstance(distribution.family, FromScipy) else ""
        )
    else:
        given = defaultdict(
            float, {key: _fixed(value, constants) for key, value in distribution.parameters.items()}
        )
        family = "" if distribution.preset else family_name(distribution.family)[0]
        found = _percent(family, given["cov"]) or _not_logarithms(given["mu_log"], given["sigma_log"])
        found = found or _swapped_keys(family, given, unit)
    return [CodedWarning("implausible-parameter", found)] if found else []


def _percent(family: str, cov: float) -> str:
    """Only a skewed distribution of positive values is chosen for a cov of 1 or more."""
    if cov < 1 or (cov <= _WIDEST_SKEWED and family in (*_SKEWED, "beta")):
        return ""
    return (
        f"cov = {cov:g} is a scatter of {100 * cov:g} %. If it is in percent, write {cov / 100:g}; "
        "if it is a standard deviation, or if this scatter is intended, give std instead"
    )


def _not_logarithms(mu: float, sigma: float) -> str:
    """The constant of an S-N curve is very large, but it scatters widely and its logarithm has decimals."""
    could_be_fatigue = sigma > _NARROWEST_FATIGUE_LOG and (mu % 1 or mu <= _LARGEST_WHOLE_LOG)
    if sigma < _WIDEST_LOG and (mu <= _LARGEST_LOG or could_be_fatigue):
        return ""
    return (
        "mu_log and sigma_log describe ln x, and are too large for that; for x itself, or if they are "
        "meant, give mean with std or cov"
    )


def _scipy_mistake(frozen: Any) -> str:
    name = getattr(getattr(frozen, "dist", None), "name", "")
    if name == "lognorm" and (shape := (*frozen.args, frozen.kwds.get("s"))[0]) >= _WIDEST_LOG:
        return (
            f"SciPy's lognorm takes the standard deviation of ln x first, not a mean, and was given {shape:g}"
        )
    if name in _SCIPY_SKEWED and len(frozen.args) == 2 and frozen.args[1] and "scale" not in frozen.kwds:
        return (
            f"SciPy's {name} takes a shift second, which leaves its scale at 1. "
            f"Write scale={frozen.args[1]:g}, or loc={frozen.args[1]:g} if it is meant"
        )
    return ""


def _swapped_keys(family: str, given: Mapping[str, float], unit: str) -> str:
    """A normal distribution may be very narrow. A skewed one seldom is, unless it describes a length."""
    mean, std, fractile = given["mean"], given["std"], given["fractile"]
    narrowest = _NARROWEST_LENGTH if (known := parse_unit(unit)) and known.dimension == LENGTH else _NARROWEST
    if family in (*_SKEWED, *_OF_MAXIMA) and 0.03 <= std <= 0.5 and std < narrowest * mean:
        return (
            f"std = {std:g} is only {100 * std / mean:.2g} % of the mean. If it is a cov, write "
            f"cov = {std:g}; if it is meant, write cov = {std / mean:.3g}"
        )
    if family in _OF_MAXIMA and 0 < fractile <= 0.02:
        return (
            f"fractile is the probability of staying below the characteristic value. If {fractile:g} is "
            "that of "
            f"exceeding it, write {1 - fractile:g}"
        )
    return ""


def _fixed(parameter: Any, constants: Mapping[str, float]) -> float:
    """The value of a parameter, or 0 if it is absent, random or invalid."""
    with suppress(InputError, KeyError):
        return keys.number(parameter, constants)
    return 0.0


@dataclass(frozen=True)
class _Shape:
    is_random: bool = False
    is_positive: bool = True
    is_ratio: bool = False


def ratio_warnings(margin: Formula, nominal: Mapping[str, float], random: Collection[str]) -> list[str]:
    """Warn of a quotient of positive quantities with nothing subtracted. An output counts as positive."""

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
        is_positive = operation in ("abs", "exp") or (
            keeps_sign and all(shape.is_positive for shape in shapes)
        )
        return _Shape(any(s.is_random for s in shapes), is_positive, any(s.is_ratio for s in shapes))

    shape = None if margin.calls_python else margin.fold(leaf, apply)
    if not (shape and shape.is_ratio and shape.is_positive):
        return []
    text = (
        "g is a ratio, which fails at 1, but failure is g <= 0; write capacity - load, capacity / load - 1 "
        "or 1 - load / capacity"
    )
    return [CodedWarning("ratio-limit-state", text)]
