"""The base of the closed-form models: calls on whole arrays, and one list of rules for impossible points."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from designpoint.arrays import Floats, Mask
from designpoint.errors import InputError, suggestion
from designpoint.formulas.values import Values
from designpoint.model import Batch, Model, Point, batch_size
from designpoint.plausibility import Quantity, check_scales
from designpoint.warning_codes import coded

type Inputs = Mapping[str, Values]
type Rule = tuple[ArrayLike, str]
"""A condition that must hold, and the message for a point where it does not."""


class FormulaModel(Model):
    """A subclass defines ``evaluate`` and ``rules``. An impossible point gives NaN."""

    costly = False
    follows_code = False
    """Whether its scope is that of a design code. A code limits the nominal values, not the random ones."""
    characteristic_inputs: tuple[str, ...] = ()
    """The strengths, for which the code's limits refer to the 5 % fractile."""

    def __init__(
        self, nominal: Point, quantities: Mapping[str, Quantity], outputs: Mapping[str, str]
    ) -> None:
        """``outputs`` gives the unit of each output. A nominal value of an implausible size is refused."""
        self.inputs, self.outputs = tuple(nominal), tuple(outputs)
        self.units = {name: quantities[name].unit for name in nominal if name in quantities} | dict(outputs)
        self._scale_warnings = check_scales(nominal, quantities)
        if not self._scale_warnings and self.refusal(nominal) is None:
            self._scale_warnings = self.check_proportions(nominal)

    def check_proportions(self, nominal: Point) -> list[str]:
        """Apply ``check_scales`` to ratios of the inputs, which reveal mistakes that no single input does."""
        return []

    def outside_scope(self, point: Point) -> list[str]:
        """A warning for each assumption of the formulas that a possible point breaks."""
        return []

    def cautions(self, point: Point) -> list[str]:
        return self._scale_warnings + [
            coded(text, "outside-model-range") for text in self.outside_scope(point)
        ]

    def evaluate(self, x: Inputs) -> Mapping[str, Values]:
        raise NotImplementedError

    def rules(self, x: Inputs) -> Iterable[Rule]:
        raise NotImplementedError

    def refusal(self, point: Point) -> str | None:
        return next((message for holds, message in self.rules(point) if not holds), None)

    def possible(self, batch: Batch) -> Mask:
        possible = np.ones(batch_size(batch), dtype=bool)
        with np.errstate(all="ignore"):
            for holds, _ in self.rules(batch):
                possible &= np.asarray(holds, dtype=bool)
        return possible

    def __call__(self, batch: Batch) -> dict[str, Floats]:
        columns = {name: np.asarray(column, dtype=float) for name, column in batch.items()}
        possible = self.possible(columns)
        with np.errstate(all="ignore"):
            values = self.evaluate(columns)
        return {name: np.where(possible, values[name], np.nan) for name in self.outputs}


def positive(x: Inputs, names: Iterable[str]) -> Iterator[Rule]:
    """The rule that each of these inputs, where it is given, is above zero."""
    return ((x[name] > 0, f"{name} must be positive") for name in names if name in x)


def not_negative(x: Inputs, names: Iterable[str]) -> Iterator[Rule]:
    return ((x[name] >= 0, f"{name} must not be negative") for name in names if name in x)


def given_together(given: Iterable[str], *names: str) -> None:
    """Refuse a study that gives some of these inputs without the rest."""
    present = [name for name in names if name in set(given)]
    if present and (missing := [name for name in names if name not in present]):
        raise InputError(f"inputs has {present[0]}, so it also needs {' and '.join(missing)}")


def chosen[T](options: Mapping[str, Any], key: str, choices: Iterable[T], default: T) -> T:
    """The option ``key``, which must be one of the choices."""
    value, known = options.get(key, default), list(choices)
    if type(value) is not type(default) or value not in known:
        if isinstance(default, str):
            hint = suggestion(str(value), map(str, known))
        else:
            hint = "choose from " + ", ".join(str(choice).lower() for choice in known)
        raise InputError(f"{key} = {value!r:.40} is not known; {hint}")
    return value
