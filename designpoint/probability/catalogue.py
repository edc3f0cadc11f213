"""Builds a marginal distribution from the keys of a study file, and suggests a fix for each mistake."""

from __future__ import annotations

import math
import numbers
import re
from collections.abc import Mapping
from typing import Any, cast

import numpy as np

from designpoint.errors import InputError, suggestion
from designpoint.probability.characteristic import (
    CHARACTERISTIC_KEYS,
    Quantile,
    value_at,
    with_characteristic,
)
from designpoint.probability.discrete import Discrete
from designpoint.probability.extremes import maximum_of, minimum_of
from designpoint.probability.families import ALIASES, FAMILIES, Family
from designpoint.probability.marginals import Marginal, Truncated

DISTRIBUTIONS = tuple(FAMILIES)
"""The names of the distributions that `marginal` accepts."""

_EXTREMES = {"maximum_of": maximum_of, "minimum_of": minimum_of}
_LIKELY_KEYS = {
    **dict.fromkeys(("sigma", "sd", "stdev", "stddev", "std_dev", "standard_deviation"), "std"),
    **dict.fromkeys(("mu", "average"), "mean"),
    **dict.fromkeys(("min", "minimum", "low", "a"), "lower"),
    **dict.fromkeys(("max", "maximum", "high", "b"), "upper"),
    **dict.fromkeys(("loc", "location", "offset"), "shift"),
    **dict.fromkeys(("df", "nu", "degrees_of_freedom"), "dof"),
    **dict.fromkeys(("quantile", "percentile"), "fractile"),
    **dict.fromkeys(("xi", "c"), "shape"),
    "n": "trials",
    "p": "probability",
    "threshold": "location",
    "nominal": "characteristic",
    "cv": "cov",
    "lambda": "rate",
}
_POSITIVE = ("std", "cov", "sigma_log", "scale", "shape", "rate", "alpha", "beta", "dof", "bias", *_EXTREMES)


def marginal(distribution: str, **parameters: Any) -> Marginal:
    """Build a named distribution from its mean and scatter, or from its own parameters.

    The keywords are the same as the keys of a variable in a study file.

    Parameters
    ----------
    distribution : str
        One of the names in `DISTRIBUTIONS`, or a common alias such as ``"gaussian"``. Letter case, spaces and
        hyphens are ignored.
    **parameters : float
        Either ``mean`` with ``std`` or ``cov``, or the distribution's own parameters, such as ``shape`` and
        ``scale``. The Notes list the further keys.

    Returns
    -------
    Marginal
        The distribution, with its transformation to and from standard normal space.

    Raises
    ------
    InputError
        If the name is unknown, or a parameter is unknown, missing, contradictory or impossible.

    Notes
    -----
    - ``characteristic`` with ``fractile`` or ``bias`` may replace the mean.
    - ``lower`` and ``upper`` are the bounds of a uniform, beta or triangular distribution. They truncate any
      other continuous distribution, and the other keys then describe it before the truncation.
    - ``shift`` is the lower end of a distribution of positive values.
    - ``maximum_of`` or ``minimum_of`` gives the extreme of that many independent values. It is applied last.

    Examples
    --------
    >>> from designpoint.probability import marginal
    >>> strength = marginal("lognormal", mean=200, cov=0.1)
    >>> round(strength.std, 6)
    20.0

    The 5% fractile of a normal distribution lies 1.645 standard deviations below its mean.

    >>> round(marginal("normal", characteristic=100, fractile=0.05, std=10).mean, 2)
    116.45
    """
    return marginal_and_characteristic(distribution, parameters)[0]


def marginal_and_characteristic(
    distribution: str,
    parameters: Mapping[str, Any],
    quantile: Quantile = value_at,
    family: Family | None = None,
) -> tuple[Marginal, float | None]:
    """Like ``marginal``, but also return the characteristic value if the parameters give or imply one.

    A preset may supply its own definition of a fractile, and a ``family`` that is not in the catalogue.
    """
    name, adjective = (distribution, "") if family else family_name(distribution)
    family = family or FAMILIES[name]
    _check_keys(name, family, parameters)
    values = {key: _value(key, value, family) for key, value in parameters.items()}
    if values.get("lower", -math.inf) >= values.get("upper", math.inf):
        raise InputError(f"lower = {values['lower']:g} must be below upper = {values['upper']:g}")
    if adjective == "shifted":
        values = _with_shift(name, values)
    cut = {key: values.pop(key) for key in ("lower", "upper") if key in values and key not in family.keys}
    if adjective == "truncated" and not cut and name != "uniform":
        own = "lower" in family.keys
        cause = (
            "cannot be truncated: lower and upper are its own bounds" if own else "needs lower, upper or both"
        )
        raise InputError(f"'{distribution}' {cause}")
    extremes = {key: values.pop(key) for key in _EXTREMES if key in values}
    dist, characteristic = with_characteristic(
        lambda own: _build(name, family, _with_std(own)), values, quantile
    )
    if cut and isinstance(dist, Discrete):
        raise InputError("a discrete distribution cannot be truncated; list its values instead")
    return extreme_of(Truncated(dist, **cut) if cut else dist, extremes), characteristic


def extreme_of(dist: Marginal, counts: Mapping[str, Any]) -> Marginal:
    """Apply the key ``maximum_of`` or ``minimum_of``, if ``counts`` holds one."""
    if len(counts) > 1:
        raise InputError("give maximum_of or minimum_of, not both")
    for key, count in counts.items():
        dist = _EXTREMES[key](dist, _number(key, count, positive=True))
    return dist


def canonical_name(distribution: str) -> str:
    """The name in ``DISTRIBUTIONS`` that an alias stands for. A truncated distribution has none."""
    name, adjective = family_name(distribution)
    if adjective == "truncated":
        raise InputError(f"'{distribution}' is not a family of its own; use '{name}'")
    return name


def family_name(distribution: Any) -> tuple[str, str]:
    """The name of the family, and its prefix: "truncated", "shifted" or an empty string."""
    if not isinstance(distribution, str):
        raise InputError(f'distribution must be a name such as "normal", not {distribution!r:.40}')
    folded = re.sub(r"[\s_-]", "", distribution.casefold())
    bare = re.sub(r"^(trunc(ated)?|shifted)", "", folded)
    if bare not in ALIASES:
        raise InputError(f"unknown distribution '{distribution:.40}'; {suggestion(distribution, FAMILIES)}")
    return ALIASES[bare], "" if bare == folded else "shifted" if folded[0] == "s" else "truncated"


def _with_shift(name: str, values: dict[str, Any]) -> dict[str, Any]:
    """Other programs call the lower end of a shifted distribution ``lower``, which would here truncate it."""
    if "shift" not in FAMILIES[name].keys:
        raise InputError(f"the {name} distribution has no shift; its own parameters set its location")
    if "shift" in values:
        return values
    if "lower" in values:
        return {"shift" if key == "lower" else key: value for key, value in values.items()}
    if name in ("exponential", "rayleigh") and values.keys() & {"std", "cov"}:  # two moments fix the shift
        return values
    raise InputError(f"a shifted {name} distribution needs shift, its lower end")


def _check_keys(name: str, family: Family, parameters: Mapping[str, Any]) -> None:
    known = list(dict.fromkeys([*family.keys, "cov", "lower", "upper", *CHARACTERISTIC_KEYS, *_EXTREMES]))
    for key in parameters:
        if key not in known:
            likely = _LIKELY_KEYS.get(key.casefold(), "")
            hint = suggestion(likely if likely in known else key, known)
            raise InputError(f"unknown key '{key:.40}' for the {name} distribution; {hint}")


def _value(key: str, value: Any, family: Family) -> Any:
    if key not in ("values", "probabilities"):
        return _number(key, value, positive=key in _POSITIVE and key not in family.signed)
    if isinstance(value, str | Mapping) or not np.iterable(value) or not len(items := list(value)):
        raise InputError(f"{key} must be a list of numbers, not {value!r:.40}")
    return np.array([_number(f"each of the {key}", item, positive=False) for item in items])


def _number(key: str, value: Any, positive: bool) -> float:
    if isinstance(value, bool) or not isinstance(value, numbers.Real):
        hint = "; write it with a decimal point and no quotes" if isinstance(value, str) else ""
        raise InputError(f"{key} must be a number, not {value!r:.40}{hint}")
    if not abs(cast(float, value)) < 1e300:
        raise InputError(f"{key} must be a finite number")
    number = float(value)
    if positive and number <= 0:
        hint = "; a quantity with no scatter is a constant" if number == 0 and key in ("std", "cov") else ""
        raise InputError(f"{key} must be positive, not {number:g}{hint}")
    return number


def _with_std(values: dict[str, float]) -> dict[str, float]:
    if "cov" not in values:
        return values
    if "std" in values:
        raise InputError("both std and cov are given; keep one (std = cov × |mean|)")
    if "mean" not in values:
        raise InputError("cov needs a mean")
    if values["mean"] == 0:
        raise InputError("cov is undefined with a mean of 0; give std instead")
    others = {key: value for key, value in values.items() if key != "cov"}
    return others | {"std": values["cov"] * abs(values["mean"])}


def _build(name: str, family: Family, values: dict[str, float]) -> Marginal:
    optional = {key: values[key] for key in family.optional if key in values}
    form = next((form for form in family.forms if set(form) == values.keys() - optional.keys()), None)
    if form is None:
        choices = ", or ".join(" and ".join(form) for form in family.forms).replace("std", "std (or cov)")
        raise InputError(
            f"the {name} distribution takes {choices}; it was given {', '.join(values) or 'nothing'}"
        )
    try:
        dist = family.forms[form](*(values[key] for key in form), **optional)
        if "values" in form or isinstance(dist, Discrete):
            return dist
        low, high = dist.to_physical([-1.0, 1.0])
        representable = -math.inf < low < high < math.inf and dist.std > 0
    except ArithmeticError:
        representable = False
    if not representable:
        given = ", ".join(f"{key} = {value:g}" for key, value in values.items())
        raise InputError(f"the {name} distribution with {given} is too narrow or too wide to compute with")
    return dist
