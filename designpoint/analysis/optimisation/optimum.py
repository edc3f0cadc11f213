"""The frozen result of a design optimisation, and its form in ``result.json``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

from designpoint.analysis.results import Results
from designpoint.files import plain
from designpoint.reliability.estimate import CONVERGED


@dataclass(frozen=True)
class Optimum:
    """The design reached, and the analyses that check it. docs/how-to/optimise.md explains each field."""

    status: str
    reason: str
    method: str
    design: dict[str, float]
    cost: float | None
    initial_cost: float | None
    failure_cost: float | None
    beta: dict[str, float]
    target_beta: dict[str, float]
    active: tuple[str, ...]
    optimiser_calls: int
    model_calls: int
    new_model_calls: int
    warnings: tuple[str, ...]
    history: tuple[Mapping[str, Any], ...] = field(repr=False)
    results: Results = field(repr=False)
    constraints: dict[str, float] = field(default_factory=dict)
    beta_best: dict[str, float | None] = field(default_factory=dict)
    is_exhaustive: bool | None = None
    """With discrete design variables: whether no combination of their values was left untried."""

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    def messages(self) -> list[str]:
        stop = [] if self.converged else [f"No trustworthy optimum ({self.status}): {self.reason}"]
        return [*stop, *self.warnings]

    def as_dict(self) -> dict[str, Any]:
        own = {item.name: getattr(self, item.name) for item in fields(self) if item.name != "results"}
        content = self.results.as_dict()
        return {"format": content.pop("format"), "optimum": plain(own), **content}
