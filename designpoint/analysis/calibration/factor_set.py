"""The factors of all the situations, as one set that a code could print."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from designpoint.analysis.code_factors import CodeFactor, DesignRatio, with_model_errors
from designpoint.study.variables import Variables


@dataclass(frozen=True)
class SituationFactors:
    variables: Variables
    ratios: dict[str, DesignRatio]
    psi: dict[str, float]


@dataclass(frozen=True)
class FactorSet:
    code_factors: dict[str, CodeFactor]
    """For each factor, its safest value over the situations."""
    factors: dict[str, float]
    """Their values, and those of the further names that earlier releases gave."""
    by_situation: list[dict[str, float]]


def factor_set(situations: Sequence[SituationFactors]) -> FactorSet:
    """A variable that is unfavourable in any situation is a load, with a second factor where favourable."""
    folded = [with_model_errors(each.ratios, each.variables) for each in situations]
    harming = {name for ratios in folded for name, ratio in ratios.items() if ratio.harms}
    safest: dict[str, CodeFactor] = {}
    rows, released = [], dict[str, float]()
    for situation, ratios in zip(situations, folded, strict=True):
        own, further = {}, {f"gamma_{name}": 1.0 for name in situation.ratios if name not in ratios}
        for name, ratio in ratios.items():
            factor = ratio.factor(name, name in harming or situation.variables.entries[name].is_action)
            is_lower = not ratio.harms and factor.operation == "multiplies"
            own[f"gamma_{name}{'_inf' * is_lower}"] = factor, is_lower
            if is_lower and name not in harming:
                further[f"gamma_{name}"] = 1 / ratio.value
        own |= {f"psi_{n}": (CodeFactor(n, psi, "multiplies"), False) for n, psi in situation.psi.items()}
        for key, (factor, is_lower) in own.items():
            safest[key] = (min if is_lower else max)(safest.get(key, factor), factor, key=lambda f: f.value)
        released |= {key: max(released.get(key, value), value) for key, value in further.items()}
        rows.append(further | {key: factor.value for key, (factor, _) in own.items()})
    values = {key: factor.value for key, factor in safest.items()}
    return FactorSet(safest, values | {k: v for k, v in released.items() if k not in values}, rows)
