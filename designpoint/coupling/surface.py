"""A surrogate of the model's outputs, fitted to its runs."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.run_record import Sample
from designpoint.errors import InputError
from designpoint.reliability import Estimate

MOST_SOBOL_VARIABLES = 50
MOST_SOBOL_ENTRIES = 500


@dataclass(frozen=True)
class Surface:
    """One fitted regressor for each output."""

    regressors: Sequence[Any]
    is_local: bool = False
    """Whether the runs were weighted toward one point."""

    @classmethod
    def fit(cls, surrogate: Any, sample: Sample, weights: Floats | None = None) -> Surface:
        """Failed runs are left out. A surrogate that takes no weights treats all distinct runs alike."""
        from sklearn.base import clone
        from sklearn.utils.validation import has_fit_parameter

        from designpoint.surrogates.least_squares import first_equal_rows

        kept, takes_weights = sample.finished, has_fit_parameter(surrogate, "sample_weight")
        if (
            not takes_weights
        ):  # an exact repeat adds weight in least squares, but makes interpolation singular
            kept &= first_equal_rows(np.hstack([sample.x, sample.y])) == np.arange(len(sample))
        weighted = weights is not None and takes_weights
        options = {"sample_weight": weights[kept]} if weighted and weights is not None else {}
        return cls(
            [clone(surrogate, safe=False).fit(sample.x[kept], y, **options) for y in sample.y[kept].T],
            weighted,
        )

    def __call__(self, x: Floats) -> Floats:
        width = sum(getattr(each, "length", 1) for each in self.regressors)  # an array has many columns
        outputs = np.full((len(x), width), np.nan)
        finite = np.isfinite(x).all(axis=1)
        if finite.any():
            outputs[finite] = np.column_stack([regressor.predict(x[finite]) for regressor in self.regressors])
        return outputs


@dataclass(frozen=True)
class Answer:
    """A method's estimate, with the surface that gave it and the runs that the surface was fitted to."""

    estimate: Estimate
    surface: Surface | None = None
    sample: Sample | None = None
    wanted: Sequence[Floats] = ()
    """Points, in physical units, that must be run by hand before refinement can go on."""

    def revised(self, **changes: Any) -> Answer:
        return replace(self, estimate=replace(self.estimate, **changes))


def sobol_details(cheap: SplitProblem, seed: int) -> dict[str, Any]:
    """The Sobol indices of g. They are omitted if g is undefined somewhere, since it then has no variance."""
    from designpoint.surrogates import sobol_indices

    with suppress(InputError):
        if cheap.joint.dimension <= MOST_SOBOL_VARIABLES and cheap.columns.longest <= MOST_SOBOL_ENTRIES:
            return {"sobol": asdict(sobol_indices(cheap.physical_margin, cheap.joint, seed))}
    return {}
