"""Partial factors as a design code applies them.

A load is multiplied, and a resistance is divided. A load that helps is multiplied too, by a factor below 1
that EN 1990 marks "inf". A code has no factor for the uncertainty of a load's model, so the load's factor
includes it.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from typing import Any, Literal

from designpoint.study.variables import Variables


@dataclass(frozen=True)
class CodeFactor:
    variable: str
    value: float
    operation: Literal["multiplies", "divides"]
    """What it does to the characteristic value."""


@dataclass(frozen=True)
class DesignRatio:
    value: float
    """The design value over the characteristic value."""
    harms: bool
    """Whether a larger magnitude is less safe."""

    def factor(self, variable: str, is_action: bool) -> CodeFactor:
        if self.harms or is_action:
            return CodeFactor(variable, self.value, "multiplies")
        return CodeFactor(variable, 1 / self.value, "divides")


def with_model_errors(ratios: Mapping[str, DesignRatio], variables: Variables) -> dict[str, DesignRatio]:
    """Each load's ratio times that of the model error of its preset, which is then left out."""
    folded = dict(ratios)
    for load, error in variables.model_factors.items():
        if load in folded and error in folded:
            folded[load] = DesignRatio(folded[load].value * folded.pop(error).value, folded[load].harms)
    return folded


def with_code_factors(shares: Mapping[str, Mapping[str, Any]], variables: Variables) -> dict[str, Any]:
    """The ``sensitivity`` of a result, in which each variable also has its ``code_factor`` or None."""
    ratios = {
        name: DesignRatio(
            share["design_value"] / share["reference_value"], share["gamma"] * share["reference_value"] >= 0
        )
        for name, share in shares.items()
        if share["partial_factor"]
    }
    factors = {
        name: asdict(ratio.factor(name, variables.entries[name].is_action))
        for name, ratio in with_model_errors(ratios, variables).items()
    }
    return {name: {**share, "code_factor": factors.get(name)} for name, share in shares.items()}
