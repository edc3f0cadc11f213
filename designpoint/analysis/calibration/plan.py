"""A study made ready for calibration, and what its parts share: the situations' problems at any design."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache
from typing import Any

import numpy as np
from scipy.optimize.elementwise import bracket_root, find_root

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.models.table_of_runs import TableModel
from designpoint.parsing import keys
from designpoint.problem.problem import Problem
from designpoint.reliability.batch_form import Rows
from designpoint.study.calibration.code_format import CodeFormat, read_code_format
from designpoint.study.calibration.constants import Constants
from designpoint.study.calibration.families import Family, constants_of_distributions, families_of
from designpoint.study.design_brief import LARGEST_TARGET
from designpoint.study.study import Study
from designpoint.study.target import check_is_index
from designpoint.warning_codes import prefixed

_MOST_WARNINGS = 5
_WIDEST = 25.0
"""A design is sought within this change of its logarithm."""


class CalibrationPlan:
    """Everything that can be refused without a run is refused here."""

    def __init__(self, study: Study, code: CodeFormat | None = None) -> None:
        self.study, self.code = study, code or read_code_format(study)
        code = self.code
        self.everyone = np.arange(len(code.situations))
        self.constants = Constants(study, code.situations)
        self.families = families_of(study, code, self.constants)
        self.family_of = np.empty(len(self.everyone), dtype=np.intp)
        for index, family in enumerate(self.families):
            self.family_of[family.members] = index
        weights = np.array([situation.weight for situation in code.situations])
        self.weights: Floats = weights / weights.sum()
        self.start = study.constants[code.design]
        self.first_factors = {name: study.constants[name] for name in code.factors}
        self.targets = np.broadcast_to(code.target(self.constants.at(self.everyone, {})), len(weights))
        with keys.at("calibrate"):
            self._check()
        self.problem_at = lru_cache(maxsize=4 * len(weights) + 1000)(self._problem_at)

    def warnings(self) -> list[str]:
        """The warnings of the study, and the first few that only some situations have."""
        further: dict[str, str] = {}
        for family in self.families:
            for warning in set(family.study.warnings).difference(self.study.warnings):
                further.setdefault(
                    warning, prefixed(f"with {self.code.situations[family.members[0]]}: ", warning)
                )
        return [*self.study.warnings, *sorted(further.values())[:_MOST_WARNINGS]]

    def distributions_follow_design(self, family: Family) -> bool:
        return self.code.design in self.constants.behind(constants_of_distributions(family.study))

    def designs_where(self, miss: Callable[[Rows, Floats], Floats], near: Floats) -> Floats:
        """Each row's design at which ``miss(rows, designs)`` is 0; NaN if there is none."""

        def in_logs(log_ratio: Floats, rows: Rows) -> Floats:
            designs = self.start * np.exp(log_ratio.ravel())
            return miss(rows.astype(np.intp).ravel(), designs).reshape(rows.shape)

        rows = np.arange(len(near))
        with np.errstate(all="ignore"):
            low, high = np.log(np.array(self.code.design_bounds) / self.start).clip(-_WIDEST, _WIDEST)
            middle = np.nan_to_num(np.log(near / self.start))
            left, right = np.clip([middle - 0.05, middle + 0.05], low, high)
            # Given a limit, SciPy halves the way to it, which would jump past every possible design.
            limits = {key: end for key, end in (("xmin", low), ("xmax", high)) if abs(end) < _WIDEST}
            ends = bracket_root(in_logs, left, right, args=(rows,), factor=1.5, maxiter=14, **limits)
            root = find_root(in_logs, ends.bracket, args=(rows,), tolerances={"xatol": 1e-9})
        return np.where(ends.success & root.success, self.start * np.exp(root.x), np.nan)

    def _problem_at(self, family: int, design: float) -> Problem | None:
        return self.families[family].study.problem_if_possible(
            {self.code.design: design}, self.code.limit_state
        )

    def _check(self) -> None:
        code, real = self.code, set[str]()
        if not ((self.targets > 0) & (self.targets <= LARGEST_TARGET)).all():
            raise InputError(f"target_beta must be above 0 and at most {LARGEST_TARGET:g}")
        check_is_index(float(self.targets.min()))
        for family in self.families:
            study = family.study
            if family.rule_use and isinstance(family.rule_use.model, TableModel):
                raise InputError("the rule's model must run at new points, which a table of runs cannot")
            moving = self.constants.behind(study.constants_read_once) & {code.design, *code.factors}
            if moving and study.variables.arrays:  # the model holds the array as it was built
                raise InputError(f"an array depends on {min(moving)}, and cannot follow it")
            real |= study.problem(event=code.limit_state).names | constants_of_distributions(study)
        if code.design not in (real := self.constants.behind(real)):
            raise InputError(f"the limit state does not depend on the design, {code.design}")
        if leaked := real & code.factors.keys():
            raise InputError(
                f"the limit state or a distribution depends on {min(leaked)}; a factor belongs in the rule "
                "alone, and the limit state describes the structure as it is"
            )


def groups_of(labels: Rows) -> Iterator[tuple[int, Rows]]:
    """Each distinct label, with the positions at which it occurs."""
    order = np.argsort(labels, kind="stable")
    distinct, firsts = np.unique(labels[order], return_index=True)
    return zip(distinct.tolist(), np.split(order, firsts[1:]), strict=False)


def taken(values: Mapping[str, Any], places: Rows) -> dict[str, Any]:
    return {name: value[places] if np.ndim(value) else value for name, value in values.items()}
