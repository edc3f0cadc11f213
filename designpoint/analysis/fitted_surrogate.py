"""The surrogate that gave a result, for the user to keep."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.surface import Surface
from designpoint.errors import InputError, suggestion


@dataclass(frozen=True)
class FittedSurrogate:
    """Predicts the model's outputs. It pickles, and holds nothing of the model.

    It was refined near the limit state, and is less exact elsewhere.
    """

    variables: tuple[str, ...]
    outputs: tuple[str, ...]
    surface: Surface = field(repr=False)

    @property
    def regressors(self) -> dict[str, Any]:
        """One for each output. Its ``predict`` takes columns in the order of ``variables``."""
        return dict(zip(self.outputs, self.surface.regressors, strict=True))

    def predict(self, table: Any) -> Floats:
        """From a DataFrame or mapping in physical units: one value a row, or one column an output."""
        if not hasattr(table, "keys"):
            raise InputError(f"give a DataFrame with the columns {', '.join(self.variables)}")
        for name in self.variables:
            if name not in table:
                raise InputError(f"the table has no column '{name}'; {suggestion(name, map(str, table))}")
        columns = np.broadcast_arrays(*(np.asarray(table[name], dtype=float) for name in self.variables))
        y = self.surface(np.column_stack(columns))
        return y[:, 0] if len(self.outputs) == 1 else y
