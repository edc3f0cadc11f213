"""The surrogate that gave a result, for the user to keep."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.surface import Surface
from designpoint.errors import InputError, suggestion
from designpoint.parsing.expression import Expression
from designpoint.problem.output_columns import OutputColumns


@dataclass(frozen=True)
class FittedSurrogate:
    """Predicts the model's outputs. It can be pickled, and does not contain the model.

    It was refined near the limit state, and is less exact elsewhere. Each of ``variables`` is a variable, or
    an input as the study writes it, such as ``0.85 * fc``. If such an input has no column of its own, it is
    computed from the other columns and from ``constants``.
    """

    variables: tuple[str, ...]
    outputs: tuple[str, ...]
    surface: Surface = field(repr=False)
    constants: dict[str, float] | None = field(default=None, repr=False)

    @property
    def regressors(self) -> dict[str, Any]:
        """The regressor of each output. Its ``predict`` takes columns in the order of ``variables``."""
        return dict(zip(self.outputs, self.surface.regressors, strict=True))

    def predict(self, table: Any, output: str | None = None) -> Floats:
        """Predict from a DataFrame or a mapping in physical units, with one row for each point.

        The result has one value for each row, or one column for each entry of an array output. Several
        outputs stand side by side in their order, unless ``output`` names one.
        """
        if output is not None and output not in self.outputs:
            raise InputError(f"the surrogate has no output '{output}'; {suggestion(output, self.outputs)}")
        if not hasattr(table, "keys"):
            raise InputError(f"give a DataFrame with the columns {', '.join(self.variables)}")
        table = self._completed(dict(table.items()))
        for name in self.variables:
            if name not in table:
                raise InputError(f"the table has no column '{name}'; {suggestion(name, map(str, table))}")
        columns = np.broadcast_arrays(*(np.asarray(table[name], dtype=float) for name in self.variables))
        y = self.surface(np.column_stack(columns))
        if output is not None:
            lengths = {name: getattr(each, "length", 1) for name, each in self.regressors.items()}
            y = y[:, OutputColumns(self.outputs, lengths).slices[output]]
        return y[:, 0] if y.shape[1] == 1 else y

    def _completed(self, table: dict[str, Any]) -> dict[str, Any]:
        if self.constants is None:
            return table
        for formula in (Expression(text) for text in self.variables if text not in table):
            given = {name: np.asarray(table[name], dtype=float) for name in formula.names if name in table}
            if given and all(name in given or name in self.constants for name in formula.names):
                table[formula.text] = formula(self.constants | given)
        return table
