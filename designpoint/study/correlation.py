"""The ``[[correlation]]`` tables: pairs or matrices, of Pearson's coefficient or of a rank coefficient."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.probability.nataf import Kendall, Spearman

type Pair = tuple[str, str]

_KINDS: dict[str, type[float]] = {"rho": float, "matrix": float, "spearman": Spearman, "kendall": Kendall}
_EXAMPLE = '[[correlation]] with between = ["R", "S"] and rho = 0.5'


@dataclass(frozen=True)
class Coefficient:
    value: Any
    kind: type[float] | None = None

    def at(self, constants: Mapping[str, float]) -> Any:
        value = self.value(constants) if isinstance(self.value, Expression) else self.value
        return self.kind(value) if self.kind else value


def read_correlation(given: Any, names: Sequence[str], constants: Collection[str]) -> dict[Pair, Coefficient]:
    """From tables or, in Python, from ``{("R", "S"): 0.5}``, a DataFrame, or a matrix over ``names``."""
    if isinstance(given, Mapping) and all(isinstance(pair, tuple) for pair in given):
        return {pair: Coefficient(rho) for pair, rho in given.items()}
    if _is_matrix(given):
        given = {"matrix": given}
    pairs: dict[Pair, Coefficient] = {}
    for entry in given if isinstance(given, list | tuple) else [given]:
        fields = keys.folded(entry, _EXAMPLE, ("between", *_KINDS))
        between = keys.texts(fields.pop("between", []))
        if len(fields) != 1 or (len(between) < 2 and not _is_matrix(*fields.values())):
            raise InputError(f"each entry names two variables and their coefficient, as in {_EXAMPLE}")
        ((key, value),) = fields.items()
        for (first, second), rho in _entries(value, between, names):
            with keys.at(f"{first:.60} and {second:.60}"):
                if (first, second) in pairs:
                    raise InputError("the pair is given twice")
                number = keys.formula(rho, constants) if isinstance(rho, str) else keys.number(rho)
                pairs[first, second] = Coefficient(number, _KINDS[key])
    return pairs


def _is_matrix(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(row, list | tuple | np.ndarray) for row in value)
    return getattr(value, "ndim", 0) == 2


def _entries(value: Any, between: list[str], names: Sequence[str]) -> list[tuple[Pair, Any]]:
    """One number holds for every pair."""
    if not _is_matrix(value):
        return [(pair, value) for pair in combinations(between, 2)]
    if hasattr(value, "columns") and all(isinstance(label, str) for label in value.columns):
        between = between or list(value.columns)
        keys.check_known(between, list(value.columns))
        has_labels = set(value.index) == set(value.columns)
        value = (value if has_labels else value.set_axis(value.columns)).loc[between, between]
    rows = [list(row) for row in (value.to_numpy() if hasattr(value, "columns") else value)]
    order = between or names
    if len(rows) != len(order) or any(len(row) != len(order) for row in rows):
        size = len(order)
        raise InputError(
            f"the matrix must be {size} by {size}, for {', '.join(order):.200}; between names others"
        )
    for i, name in enumerate(order):
        if not _agree(rows[i][i], 1.0):
            raise InputError(
                f"the diagonal must hold 1, not {rows[i][i]} for {name:.60}; is it a covariance?"
            )
    entries = []
    for i, j in combinations(range(len(order)), 2):
        if not _agree(rows[i][j], rows[j][i]):
            raise InputError(
                f"the matrix must be symmetric, but has {rows[i][j]} and {rows[j][i]} for {order[i]:.60} and "
                f"{order[j]:.60}"
            )
        if rows[i][j] != 0:
            entries.append(((order[i], order[j]), rows[i][j]))
    return entries


def _agree(one: Any, other: Any) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return one == other
    return abs(keys.number(one) - keys.number(other)) < 1e-9
