"""A surrogate over the model's inputs, for the user to keep, under the study's own names."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from designpoint.analysis.fitted_surrogate import FittedSurrogate
from designpoint.analysis.global_plan import Bounds
from designpoint.arrays import Floats
from designpoint.coupling.optimisation.surrogate_model import SurrogateModel
from designpoint.errors import InputError
from designpoint.parsing.expression import Expression
from designpoint.study.study import Study


@dataclass(frozen=True)
class InputSurrogate(FittedSurrogate):
    """Each of ``variables`` is an input as the study writes it, such as ``B`` or ``0.85 * fc``.

    One that has no column of its own is computed from the other columns and from ``constants``.
    """

    constants: dict[str, float] = field(default_factory=dict, repr=False)

    @classmethod
    def of(
        cls, model: SurrogateModel, outputs: Sequence[str], study: Study, bounds: Bounds
    ) -> InputSurrogate:
        """A constant that moves with the design gets no default."""
        assert study.model_use is not None
        variants = [_constants_at(study, {name: end}) for name, ends in bounds.items() for end in ends]
        fixed = {name: v for name, v in study.constants.items() if all(c.get(name, v) == v for c in variants)}
        written = tuple(study.model_use.inputs[name].text.strip() for name in model.varying)
        return cls(written, tuple(outputs), model.surface(outputs), fixed)

    def predict(self, table: Any) -> Floats:
        if hasattr(table, "keys"):
            table = dict(table.items())
            for formula in (Expression(text) for text in self.variables if text not in table):
                given = {
                    name: np.asarray(table[name], dtype=float) for name in formula.names if name in table
                }
                if given and all(name in given or name in self.constants for name in formula.names):
                    table[formula.text] = formula(self.constants | given)
        return super().predict(table)


def _constants_at(study: Study, design: dict[str, float]) -> dict[str, float]:
    try:
        return study.constants_at(design)
    except InputError:  # a constant has no finite value at this bound
        return design
