"""The design check of a scheduled column: Eurocode 4 under the combinations of EN 1990, (6.10)."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.formulas import eurocode4
from designpoint.formulas.eurocode4.model import Eurocode4Model
from designpoint.schedule.column import ACTIONS, ECCENTRICITIES, LoadCase, ScheduledColumn

GAMMA_G, GAMMA_Q = (1.35, 1.0), 1.5
_LEAST_COMPRESSION = 0.1  # of the permanent load


@dataclass(frozen=True)
class CodeCheck:
    """The governing combination of one load case."""

    utilisation: float
    """NEd over the resistance NRd at the same eccentricities, so it grows in proportion to the actions."""
    factors: dict[str, float]
    load: float
    coded: eurocode4.Column

    @property
    def combination(self) -> str:
        return " + ".join(f"{factor:.3g} {action}" for action, factor in self.factors.items())


def code_check(column: ScheduledColumn, case: LoadCase) -> CodeCheck:
    factors, permanent = list(design_combinations(case)), case.effects["G"][0]
    loads, *moments = np.transpose([case.combined(each) for each in factors])
    if loads.min() < _LEAST_COMPRESSION * permanent:
        raise InputError(f"load case {case.name} leaves little or no compression, and tension is not checked")
    inputs = {name: 1e3 * moment / loads for name, moment in zip(ECCENTRICITIES, moments, strict=True)}
    inputs["creep"] = column.creep * np.minimum([each["G"] * permanent for each in factors] / loads, 1)
    utilisations = loads / eurocode4.resistance(coded_column(column, inputs))
    worst = int(utilisations.round(6).argmax())
    coded = coded_column(column, {name: float(values[worst]) for name, values in inputs.items()})
    return CodeCheck(float(utilisations[worst]), factors[worst], float(loads[worst]), coded)


def coded_column(column: ScheduledColumn, inputs: dict[str, Any], factored: bool = True) -> eurocode4.Column:
    """``inputs`` add to the column's own, or replace them."""
    point = column.geometry | column.strengths
    return Eurocode4Model(point, column.bar_count or 4, factored, column.steel).column(point | inputs)


def design_combinations(case: LoadCase) -> Iterator[dict[str, float]]:
    """Any action may help, so G also takes its lower factor, and each variable action may be absent."""
    variable = [action for action in case.effects if action != "G"]
    for gamma in GAMMA_G:
        for count in range(len(variable), 0, -1):
            for present in combinations(variable, count):
                for leader in present:
                    factors = {
                        name: GAMMA_Q * (1 if name == leader else ACTIONS[name].psi_0) for name in present
                    }
                    yield {"G": gamma, **factors}
        yield {"G": gamma}
