"""The frozen result of a calibration, and its form in ``result.json``."""

from __future__ import annotations

from dataclasses import asdict, dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from designpoint.analysis.code_factors import CodeFactor
from designpoint.analysis.provenance import record_of
from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.files import plain
from designpoint.reliability.estimate import CONVERGED
from designpoint.runs.run import Run
from designpoint.study.calibration.code_format import CodeFormat
from designpoint.study.calibration.families import situation_study
from designpoint.study.study import Study

FORMAT = 1
_SHORT = 0.005
"""An index that rounds to its target is not short of it."""


@dataclass(frozen=True)
class Spread:
    """β over the situations. All but the least and the greatest are weighted."""

    mean: float
    deviation: float
    least: float
    greatest: float
    penalty: float
    """Σ w (β − target)², which the factors minimise."""
    share_short: float
    """The weight of the situations that fall short of the target."""

    @classmethod
    def of(cls, beta: Floats, targets: Floats, weights: Floats) -> Spread:
        mean = weights @ beta
        deviation, penalty = np.sqrt(weights @ (beta - mean) ** 2), weights @ (beta - targets) ** 2
        short = weights @ (beta < targets - _SHORT)
        return cls(*map(float, (mean, deviation, beta.min(), beta.max(), penalty, short)))


@dataclass(frozen=True, eq=False)
class Calibration:
    """docs/how-to/calibrate.md explains each field. What was not reached is None or empty."""

    status: str
    reason: str
    method: str
    first_factors: dict[str, float]
    factors: dict[str, float]
    before: Spread | None
    after: Spread | None
    model_calls: int
    new_model_calls: int
    warnings: tuple[str, ...]
    situations: pd.DataFrame = field(repr=False)
    design_points: pd.DataFrame = field(repr=False)
    runs: tuple[Run, ...] = field(repr=False)
    study: Study = field(repr=False)
    code: CodeFormat = field(repr=False)
    options: dict[str, Any] = field(default_factory=dict, repr=False)
    code_factors: dict[str, CodeFactor] = field(default_factory=dict)

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    def messages(self) -> list[str]:
        stop = [] if self.converged else [f"No trustworthy calibration ({self.status}): {self.reason}"]
        return [*stop, *self.warnings]

    def mean_beta_by(self, *lists: str) -> pd.DataFrame:
        """The weighted mean and the least β of each alternative of these lists of situations."""
        rows = []
        for labels, group in self.situations.groupby(list(lists), sort=False):
            row = dict(zip(lists, labels, strict=True))
            for stage in (stage for stage in ("before", "after") if f"beta_{stage}" in group):
                beta, weights = group[f"beta_{stage}"], group["weight"] if group["weight"].any() else None
                row |= {f"mean_{stage}": np.average(beta, weights=weights), f"least_{stage}": beta.min()}
            rows.append(row)
        return pd.DataFrame(rows)

    def study_of(self, row: int, stage: str = "before") -> Study:
        """One row of ``situations`` as designed ``before`` or ``after`` the fit, for ``run`` to check."""
        if f"design_{stage}" not in self.situations:
            raise InputError(f"this calibration has no design '{stage:.20}'")
        design = float(self.situations[f"design_{stage}"].iloc[row])
        return situation_study(self.study, self.code.situations[row]).with_values({self.code.design: design})

    def as_dict(self) -> dict[str, Any]:
        names = ("status", "reason", "method", "first_factors", "factors", "model_calls", "new_model_calls")
        own = {name: getattr(self, name) for name in (*names, "warnings", "options")}
        own |= {
            name: spread and asdict(spread)
            for name, spread in (("before", self.before), ("after", self.after))
        }
        own["code_factors"] = {name: asdict(factor) for name, factor in self.code_factors.items()}
        own |= {name: getattr(self, name).to_dict("records") for name in ("situations", "design_points")}
        return {"format": FORMAT, "calibration": plain(own), **record_of(self.study)}
