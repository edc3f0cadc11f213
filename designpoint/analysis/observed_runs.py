"""The finished runs of one output, as a regression and the search for outliers take them."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from designpoint.arrays import Floats
from designpoint.surrogates.least_squares import block_contrasts
from designpoint.surrogates.misfits import Misfit, misfits
from designpoint.warning_codes import CodedWarning

MOST_INPUTS_NAMED = 8


@dataclass(frozen=True)
class ObservedRuns:
    factors: tuple[str, ...]
    output: str
    x: Floats
    y: Floats
    places: tuple[str, ...]
    """Where the user finds each run, such as ``row 5 of runs.csv``."""
    blocks: tuple[str, ...]
    units: Mapping[str, str] = field(default_factory=dict)

    @property
    def contrasts(self) -> Floats:
        return block_contrasts(self.blocks)

    def labelled(self, name: str) -> str:
        return f"{name} ({self.units[name]})" if self.units.get(name) else name

    def misfits(self) -> list[Misfit]:
        return misfits(self.x, self.y, self.contrasts) if np.ptp(self.y) else []

    def misfit_warning(self, misfit: Misfit, consequence: str = "") -> CodedWarning:
        run, repeats = misfit.rows[0], len(misfit.rows) - 1
        inputs = [f"{name} = {value:.6g}" for name, value in zip(self.factors, self.x[run], strict=True)]
        inputs = inputs[:MOST_INPUTS_NAMED] + ["..."] * (len(inputs) > MOST_INPUTS_NAMED)
        repeated = f", repeated in {repeats} more row{'s' * (repeats > 1)}," * bool(repeats)
        return CodedWarning(
            "suspect-data",
            f"The run at {', '.join(inputs)} ({self.places[run]}){repeated} does not fit the others: it has "
            f"{self.output} = {self.y[run]:.6g}, where they predict {misfit.expected:.5g}.{consequence} "
            "Check it for a mistyped value or an unconverged solve. If it is right, the model changes "
            "abruptly there, and more runs are needed around it.",
        )
