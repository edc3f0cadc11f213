"""A variable with a parameter that is another variable.

A parameter may name a variable that is written above it. A variable ``fc`` with such a parameter is computed
from that variable and from a standard normal one, ``fc_scatter``. This works for the normal, lognormal,
Gumbel, uniform, exponential, Weibull, Fréchet and gamma distributions, with no shift or truncation.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.probability import Marginal
from designpoint.probability.dependent import DependentDistribution
from designpoint.study.variable import ParametricDistribution


class DependentVariable:
    """The variable as a formula of its parameters and of its own standard normal variable."""

    has_branches = calls_python = False

    def __init__(self, name: str, distribution: ParametricDistribution, scatter: str) -> None:
        if distribution.preset or isinstance(distribution.family, Marginal):
            raise InputError(
                "only a distribution that is written by its name may have a random parameter; "
                "give a preset its nominal value, as a number or a constant"
            )
        self._name = name
        self._distribution, self._scatter = (
            DependentDistribution(distribution.family, distribution.parameters),
            scatter,
        )
        self._parameters = {
            key: value if isinstance(value, Expression) else keys.formula(value, ())
            for key, value in distribution.parameters.items()
        }
        self.names = (*dict.fromkeys(n for p in self._parameters.values() for n in p.names), scatter)
        self.text = (
            f"{self._distribution.name} ({', '.join(f'{k} = {p.text}' for k, p in self._parameters.items())})"
        )

    def __call__(self, values: Mapping[str, Any]) -> Any:
        return self._distribution.to_physical(
            values[self._scatter], {k: p(values) for k, p in self._parameters.items()}
        )

    def fold[T](self, leaf: Callable[[str | float], T], apply: Callable[[str, Sequence[T]], T]) -> T | None:
        """The variable has the same unit as its parameters of position and scale."""
        alike = ("mean", "std", "location", "scale", "lower", "upper")
        parts = [p.fold(leaf, apply) for key, p in self._parameters.items() if key in alike]
        return apply("add", [leaf(self._name), *parts])
