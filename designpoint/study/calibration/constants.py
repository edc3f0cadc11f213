"""The constants of all the design situations, as arrays."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from designpoint.arrays import Floats, Mask
from designpoint.parsing.expression import Expression
from designpoint.reliability.batch_form import Rows
from designpoint.study.calibration.situations import Situation
from designpoint.study.constants import constants_behind
from designpoint.study.study import Study


class Constants:
    def __init__(self, study: Study, situations: Sequence[Situation]) -> None:
        self._numbers: dict[str, Floats] = {}
        self._formulas: dict[str, dict[Expression, Mask]] = {}
        for name, own in study.constant_formulas.items():
            values = [situation.constants.get(name, own) for situation in situations]
            formulas = dict.fromkeys(value for value in values if isinstance(value, Expression))
            self._numbers[name] = np.array([np.nan if value in formulas else value for value in values])
            self._formulas[name] = {one: np.array([value is one for value in values]) for one in formulas}

    def at(self, rows: Rows, given: Mapping[str, Any]) -> dict[str, Any]:
        """The constants of these situations, with the design and the factors as ``given``."""
        values = dict(given)
        for name, numbers in self._numbers.items():
            if name not in given:
                values[name] = numbers[rows]
                for formula, applies in self._formulas[name].items():
                    values[name] = np.where(applies[rows], formula(values), values[name])
        return values

    def behind(self, names: Iterable[str]) -> set[str]:
        """These names, and every constant from which one of them is computed."""
        return constants_behind(names, self._formulas)
