"""Suggesting an array output where a scalar one has kinks that kept a surrogate from being confirmed."""

from __future__ import annotations

from designpoint.analysis.task import Task
from designpoint.coupling.problem import SplitProblem
from designpoint.coupling.surface import Surface
from designpoint.reliability import Estimate
from designpoint.warning_codes import CodedWarning

_OUT_OF_RUNS = ("max-calls", "unconfirmed")
_NOISY = 0.005
"""Declared noise above this explains a poor fit as well as kinks do."""


def envelope_warnings(task: Task, estimate: Estimate, cheap: SplitProblem | None) -> list[CodedWarning]:
    """Only the user's own function or program can return an array."""
    surface, use = cheap and cheap.respond, task.model_use
    if not (estimate.status in _OUT_OF_RUNS and isinstance(surface, Surface) and use) or task.is_table:
        return []
    is_built_in = type(use.model).__module__.startswith(("designpoint.fe_models", "designpoint.formulas"))
    if is_built_in or use.model.noise > _NOISY:
        return []
    return [
        CodedWarning(
            "envelope-output",
            f"The output {name} seems to have kinks, which a smooth surrogate cannot follow. If it is the "
            "greatest or least of several values, as the peak of a history is, let the model return them, "
            f'set array_outputs = ["{name}"] in [model], and write max({name}) or min({name}) in the limit '
            "state. The surrogate then learns the smooth entries, which usually takes far fewer runs.",
        )
        for name, regressor in zip(task.output_names, surface.regressors, strict=True)
        if name not in use.lengths and hasattr(regressor, "learner") and regressor.learner.has_kinks()
    ]
