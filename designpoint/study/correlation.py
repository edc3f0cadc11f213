"""The ``[[correlation]]`` tables: pairs or matrices of a coefficient, and the copula that joins them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.parsing.keys import Key
from designpoint.probability.copulas import COPULAS, Copula, StudentCopula
from designpoint.probability.nataf import Kendall, Spearman, coefficient_name

type Pair = tuple[str, str]

_KINDS: dict[str, type[float]] = {"rho": float, "matrix": float, "spearman": Spearman, "kendall": Kendall}
_DOF_KEYS = ("dof", "df", "nu", "degrees_of_freedom")
KEYS = {
    "between": Key(
        "list of names",
        "Two or more variables. One coefficient applies to every pair of them, and a matrix follows their "
        "order. It may be left out if a matrix covers all the variables.",
    ),
    "rho": Key(
        "number, expression or matrix",
        "Pearson's correlation coefficient of the physical variables, which are joined by Nataf's model. "
        "Give one of `rho`, `matrix`, `spearman` and `kendall`. The values ±1, and values that the two "
        "distributions cannot reach, are refused.",
    ),
    "matrix": Key("matrix", "Another name for `rho`. A matrix must be symmetric, with 1 on its diagonal."),
    "spearman": Key("number, expression or matrix", "Spearman's rank correlation coefficient."),
    "kendall": Key(
        "number, expression or matrix",
        "Kendall's τ. Every copula but the Gaussian one needs this coefficient. It lies from −0.99 to 0.99 "
        "for `student` and `frank`, and from 0 to 0.99 for `clayton` and `gumbel`. Only `gaussian` and "
        "`student` take a matrix. For more than two variables, `frank` needs a positive value.",
    ),
    "copula": Key(
        "name",
        "`gaussian`, `student`, `clayton`, `gumbel` or `frank`. With `clayton`, low values tend to occur "
        "together; with `gumbel`, high values; with `student`, both. A variable belongs to one copula, "
        "which joins at most 50 variables. Processes take only the Gaussian copula.",
        "`gaussian`",
    ),
    "dof": Key(
        "number or expression",
        "The degrees of freedom of the Student copula, at least 1. With fewer, extreme values occur "
        "together more often.",
        "4",
    ),
    **dict.fromkeys(_DOF_KEYS[1:], Key("number or expression", "Another name for `dof`.")),
}
_EXAMPLE = '[[correlation]] with between = ["R", "S"] and rho = 0.5'


@dataclass(frozen=True)
class Coefficient:
    value: Any
    kind: type[float] | None = None
    parameters: tuple[Any, ...] = ()
    """The further parameters of a copula."""

    def at(self, constants: Mapping[str, float]) -> Any:
        given = (self.value, *self.parameters)
        values = [each(constants) if isinstance(each, Expression) else each for each in given]
        return self.kind(*values) if self.kind else values[0]


def as_entry(pair: Pair, rho: float) -> dict[str, Any]:
    """The table of a study file that states this coefficient."""
    copula = {"copula": rho.family, **rho.parameters} if isinstance(rho, Copula) else {}
    return {"between": pair, coefficient_name(rho): float(rho), **copula}


def read_correlation(given: Any, names: Sequence[str], constants: Collection[str]) -> dict[Pair, Coefficient]:
    """Read the tables of a study file, ``{("R", "S"): 0.5}``, a DataFrame, or a matrix over ``names``."""
    if isinstance(given, Mapping) and all(isinstance(pair, tuple) for pair in given):
        return {pair: Coefficient(rho) for pair, rho in given.items()}
    if _is_matrix(given):
        given = {"matrix": given}
    pairs: dict[Pair, Coefficient] = {}
    for entry in given if isinstance(given, list | tuple) else [given]:
        fields = keys.folded(entry, _EXAMPLE, KEYS)
        between = keys.texts(fields.pop("between", []))
        copula, parameters = _copula(fields, constants)
        if len(fields) != 1 or (len(between) < 2 and not _is_matrix(*fields.values())):
            raise InputError(f"each entry names two variables and their coefficient, as in {_EXAMPLE}")
        ((key, value),) = fields.items()
        for (first, second), rho in _entries(value, between, names, keeps_zeros=copula is StudentCopula):
            with keys.at(f"{first:.60} and {second:.60}"):
                if (first, second) in pairs:
                    raise InputError("the pair is given twice")
                pairs[first, second] = Coefficient(_number(rho, constants), copula or _KINDS[key], parameters)
    return pairs


def _copula(
    fields: dict[str, Any], constants: Collection[str]
) -> tuple[type[Copula] | None, tuple[Any, ...]]:
    """The copula and its parameters, whose keys are removed from ``fields``. The Gaussian copula is None."""
    family = keys.choice(fields.pop("copula", "gaussian"), ("gaussian", *COPULAS), "copula")
    with keys.at("dof"):
        dof = tuple(_number(fields.pop(key), constants) for key in _DOF_KEYS if key in fields)
        if dof and family != "student":
            raise InputError(f"only the student copula has degrees of freedom, and this one is {family}")
        if len(dof) > 1:
            raise InputError("the degrees of freedom are given twice")
    if family != "gaussian" and set(fields) != {"kendall"}:
        raise InputError(
            f"the {family} copula takes Kendall's τ and no other coefficient, as in kendall = 0.5"
        )
    return COPULAS.get(family), dof


def _number(value: Any, constants: Collection[str]) -> Expression | float:
    return keys.formula(value, constants) if isinstance(value, str) else keys.number(value)


def _is_matrix(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return bool(value) and all(isinstance(row, list | tuple | np.ndarray) for row in value)
    return getattr(value, "ndim", 0) == 2


def _entries(
    value: Any, between: list[str], names: Sequence[str], keeps_zeros: bool
) -> list[tuple[Pair, Any]]:
    """The coefficient of each pair. A single number applies to every pair."""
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
            f"the matrix must be {size} by {size}, for {', '.join(order):.200}; to choose other variables, "
            "list them under between"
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
        if keeps_zeros or rows[i][j] != 0:
            entries.append(((order[i], order[j]), rows[i][j]))
    return entries


def _agree(one: Any, other: Any) -> bool:
    if isinstance(one, str) or isinstance(other, str):
        return one == other
    return abs(keys.number(one) - keys.number(other)) < 1e-9
