"""An entry of ``[variables]`` with a ``size`` or with ``points``: a vector or a random field."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.keys import REQUIRED, Key
from designpoint.probability.karhunen_loeve import CORRELATIONS, MAX_TERMS
from designpoint.probability.random_arrays import RandomArray, RandomField, RandomVector
from designpoint.study.field_points import MAX_POINTS, as_list, limited_count, read_points
from designpoint.study.input_checks import scatter_warnings
from designpoint.study.variable import ParametricDistribution, Variable, read_variable
from designpoint.warning_codes import CodedWarning

MAX_PARTS = 1_000
DEFAULT_VARIANCE = 0.95
TRUNCATION_KEYS = ("terms", "variance_kept")

VECTOR_KEYS = {
    "size": Key(
        "whole number",
        f"The number of elements of a random vector, at most {MAX_PARTS:,}. A parameter may be a list with "
        "one value for each element. The elements are the variables `P[0]`, `P[1]` and so on, which "
        "`[[correlation]]` may name.",
    ),
}
FIELD_KEYS = {
    "points": Key(
        "list, path or table",
        f"The points of a random field, at most {MAX_POINTS:,}, in one to three dimensions. Give a list, a "
        "table file with one column for each coordinate, or a grid. A column of node numbers is refused. A "
        "column that is headed `x`, `y` or `z`, or that has a unit, is always a coordinate.",
        REQUIRED,
    ),
    "correlation_length": Key(
        "number or list",
        "The correlation length b, in the unit of the points. Give one length, or one for each coordinate.",
        REQUIRED,
    ),
    "correlation": Key(
        "name",
        "The correlation at a distance r: `exponential` is exp(−r/b), `gaussian` is exp(−(r/b)²), and "
        "`matern-3/2` is the Matérn function. It applies to the underlying normal field, which for a "
        "lognormal field is the logarithm.",
        "`exponential`",
    ),
    "variance_kept": Key(
        "number",
        "The share of the variance that the Karhunen–Loève expansion keeps. If neither this key nor "
        "`terms` is given, a cheap model gets more terms where the result depends on them.",
        f"{DEFAULT_VARIANCE}",
    ),
    "terms": Key(
        "whole number",
        f"The number of terms, at most {MAX_TERMS:,}, in place of `variance_kept`. The terms of a field `E` "
        "are the standard normal variables `E#1`, `E#2` and so on.",
    ),
}
_LEAST_VARIANCE = 0.7


def is_array(entry: Any) -> bool:
    known = VECTOR_KEYS | FIELD_KEYS
    return isinstance(entry, Mapping) and any(str(key).casefold() in known for key in entry)


def read_array(
    name: str, entry: Any, constants: Mapping[str, float], folder: Path
) -> tuple[RandomArray, dict[str, Variable]]:
    """The array, and the scalar variables that are its parts."""
    given = keys.folded(entry, "")
    array: RandomArray
    if "size" in given:
        array = RandomVector(limited_count("size", given.pop("size"), MAX_PARTS))
        parts = [
            _scalar(_element(given, index, array.size), constants, folder) for index in range(array.size)
        ]
    else:
        spatial = {key: given.pop(key) for key in FIELD_KEYS if key in given}
        scalar = _scalar(given, constants, folder)
        array, of_points = _field(scalar, spatial, constants, folder)
        parts = [Variable(ParametricDistribution("normal", {"mean": 0, "std": 1}))] * array.modes.shape[1]
        warnings = (
            *scalar.warnings,
            *scatter_warnings(scalar.distribution, constants, scalar.unit),
            *of_points,
        )
        parts[0] = replace(parts[0], warnings=(*warnings, *_expansion_warnings(array)))
    return array, dict(zip(array.part_names(name), parts, strict=True))


def _expansion_warnings(field: RandomField) -> list[str]:
    points, terms = field.modes.shape
    if field.variance_kept < _LEAST_VARIANCE:
        text = f"only {field.variance_kept:.0%} of its variance is kept, which lowers Pf; add terms"
        return [CodedWarning("field-truncation", text)]
    # Uncorrelated points make each mode a single point, whose share of the domain is its eigenvalue.
    largest = np.sort(field.expansion.shares)[::-1][:terms] / points
    if points > 10 and terms > 1 and np.allclose(field.eigenvalues, largest, rtol=0.01, atol=0):
        text = "no two of its points are correlated; is correlation_length in the unit of the points?"
        return [CodedWarning("unit-mismatch", text)]
    return []


def _scalar(given: dict[str, Any], constants: Mapping[str, float], folder: Path) -> Variable:
    variable = read_variable(given, constants, constants, folder)
    if variable.load or variable.model_error:
        raise InputError("a vector or field cannot be a combined load; multiply it by one in the model")
    return variable


def _element(given: dict[str, Any], index: int, size: int) -> dict[str, Any]:
    """The keys of one element of a vector. A parameter may be a list, with one value for each element."""
    lists = {key: list(v) for key, v in given.items() if np.ndim(v) == 1 and key != "values"}
    if wrong := [key for key, values in lists.items() if len(values) != size]:
        raise InputError(f"{wrong[0]} lists {len(lists[wrong[0]])} values, but size is {size}")
    return given | {key: values[index] for key, values in lists.items()}


def _field(
    scalar: Variable, given: dict[str, Any], constants: Mapping[str, float], folder: Path
) -> tuple[RandomField, list[str]]:
    """The random field, and the warnings on its points."""
    for needed in ("points", "correlation_length"):
        if needed not in given:
            raise InputError(f"a random field needs the key '{needed}'")
    if "terms" in given and "variance_kept" in given:
        raise InputError("give terms or variance_kept, not both")
    with keys.at("points"):
        points, warnings = read_points(given["points"], constants, folder)
    with keys.at("correlation_length"):
        lengths = np.array([keys.positive(each, constants) for each in as_list(given["correlation_length"])])
        if len(lengths) not in (1, points.shape[1]):
            raise InputError(f"give one length, or one for each of the {points.shape[1]} coordinates")
    with keys.at("variance_kept"):
        if not 0 < (variance := keys.number(given.get("variance_kept", DEFAULT_VARIANCE))) <= 1:
            raise InputError(f"must be a fraction up to 1, such as {DEFAULT_VARIANCE}, not {variance:g}")
    terms = limited_count("terms", given["terms"], min(len(points), MAX_TERMS)) if "terms" in given else None
    correlation = keys.choice(given.get("correlation", "exponential"), tuple(CORRELATIONS), "correlation")
    distribution = scalar.distribution.at(constants)[0]
    return RandomField.expanded(distribution, points, lengths, correlation, terms, variance), warnings
