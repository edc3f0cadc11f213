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
from designpoint.parsing import keys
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
    """The statistics of β over the situations. All but the least and the greatest value are weighted."""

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
    """The result of `calibrate`: the reliability index of every design situation, and the fitted factors.

    "Before" refers to the designs with the study's own factors, and "after" to those with the fitted
    factors. A value that the calibration did not reach is None or empty.

    Attributes
    ----------
    status : str
        ``"converged"``, or a short name of the reason why the calibration stopped.
    reason : str
        That reason in full. It is empty if the calibration converged.
    method : str
        The reliability method that gave the indices.
    first_factors, factors : dict of str to float
        The factors as the study gives them, and as they were fitted or read from the design points.
    before, after : Spread or None
        The weighted ``mean`` and standard ``deviation`` of β, its ``least`` and ``greatest`` value, the
        ``penalty`` Σ w (β − target)², and ``share_short``, the weight of the situations below the target.
    model_calls, new_model_calls : int
        The number of runs of a costly model, and how many of them were not in the store.
    warnings : tuple of str
        The warnings on the study and on its result.
    situations : pandas.DataFrame
        One row for each situation: its labels, ``weight``, ``target_beta``, ``design_before`` and
        ``beta_before``, and ``design_after`` and ``beta_after`` if there is a second stage.
    design_points : pandas.DataFrame
        One row for each load case of each situation. The design value of a variable X is in the column X*.
    runs : tuple of Run
        The runs of the costly model.
    study : Study
        The study that was calibrated.
    code : CodeFormat
        Its ``[calibrate]`` table, as it was read.
    options : dict
        The settings of the surrogates, if the model is costly.
    code_factors : dict of str to CodeFactor
        For a study with no rule: each factor, its variable, and whether it multiplies or divides it.
    assumptions : pandas.DataFrame
        One row for each entry of ``[calibrate.assumptions]``: its name in ``assumption``, ``mean_beta``,
        ``least_beta`` and ``share_short``; the ``mean_shift`` and the ``largest_shift`` from
        ``beta_before``, with that situation in ``largest_shift_at``; and the ``further_calls`` of the model
        that it needed. All of them use the study's own factors.
    beta_by_assumption : pandas.DataFrame
        The index of each situation, with the rows of ``situations`` and one column for each assumption.

    Examples
    --------
    >>> import designpoint as dp
    >>> study = dp.Study(
    ...     constants={"z": 3, "gamma": 2.5},
    ...     variables={
    ...         "R": {"distribution": "normal", "characteristic": 1, "bias": 1, "cov": 0.1},
    ...         "S": {"distribution": "normal", "characteristic": 1, "bias": 1, "cov": 0.2},
    ...     },
    ...     limit_states="z * R - S",
    ...     calibrate={
    ...         "design": "z",
    ...         "rule": "z * R - gamma * S",
    ...         "factors": ["gamma"],
    ...         "target_beta": 3.8,
    ...         "assumptions": {"More scatter": {"variables": {"S": {"cov": 0.3}}}},
    ...     },
    ... )
    >>> calibration = dp.calibrate(study)
    >>> round(calibration.before.mean, 2), round(calibration.factors["gamma"], 2)
    (4.69, 2.1)
    >>> calibration.assumptions["mean_beta"].round(2).tolist()
    [3.84]
    """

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
    assumptions: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)
    beta_by_assumption: pd.DataFrame = field(default_factory=pd.DataFrame, repr=False)

    @property
    def converged(self) -> bool:
        """Whether the calibration reached its end, so that its factors may be used."""
        return self.status == CONVERGED

    def messages(self) -> list[str]:
        """List the reason for a stop, if there is one, and then the warnings.

        Returns
        -------
        list of str
            The messages, in that order.
        """
        stop = [] if self.converged else [f"No trustworthy calibration ({self.status}): {self.reason}"]
        return [*stop, *self.warnings]

    def mean_beta_by(self, *lists: str) -> pd.DataFrame:
        """Tabulate the weighted mean and the least β for each alternative of some lists of situations.

        Parameters
        ----------
        *lists : str
            The names of one or more lists in ``[calibrate.situations]``.

        Returns
        -------
        pandas.DataFrame
            One row for each combination of their alternatives, with ``mean_before`` and ``least_before``,
            and ``mean_after`` and ``least_after`` if there is a second stage.

        Raises
        ------
        InputError
            If no list is named, or a name is not known.
        """
        if not lists:
            raise InputError("name at least one list of [calibrate.situations]")
        keys.check_known(lists, list(self.situations))
        rows = []
        for labels, group in self.situations.groupby(list(lists), sort=False):
            row = dict(zip(lists, labels, strict=True))
            for stage in (stage for stage in ("before", "after") if f"beta_{stage}" in group):
                beta, weights = group[f"beta_{stage}"], group["weight"] if group["weight"].any() else None
                row |= {f"mean_{stage}": np.average(beta, weights=weights), f"least_{stage}": beta.min()}
            rows.append(row)
        return pd.DataFrame(rows)

    def study_of(self, row: int, stage: str = "before") -> Study:
        """Make the study of one designed situation, for example to check its index with `run`.

        Parameters
        ----------
        row : int
            The position of the situation in ``situations``.
        stage : {"before", "after"}
            Whether it is designed with the study's own factors or with the fitted ones.

        Returns
        -------
        Study
            It has no ``[calibrate]`` table.

        Raises
        ------
        InputError
            If the calibration has no such stage.
        """
        if f"design_{stage}" not in self.situations:
            raise InputError(f"this calibration has no design '{stage:.20}'")
        design = float(self.situations[f"design_{stage}"].iloc[row])
        return situation_study(self.study, self.code.situations[row]).with_values({self.code.design: design})

    def as_dict(self) -> dict[str, Any]:
        """Give the content of ``result.json``.

        Returns
        -------
        dict
            The result under the key ``calibration``, and the record of the study beside it.
        """
        names = ("status", "reason", "method", "first_factors", "factors", "model_calls", "new_model_calls")
        own = {name: getattr(self, name) for name in (*names, "warnings", "options")}
        own |= {
            name: spread and asdict(spread)
            for name, spread in (("before", self.before), ("after", self.after))
        }
        own["code_factors"] = {name: asdict(factor) for name, factor in self.code_factors.items()}
        own |= {name: getattr(self, name).to_dict("records") for name in ("situations", "design_points")}
        own["assumptions"] = [
            row | {"beta": self.beta_by_assumption[row["assumption"]].tolist()}
            for row in self.assumptions.to_dict("records")
        ]
        return {"format": FORMAT, "calibration": plain(own), **record_of(self.study)}
