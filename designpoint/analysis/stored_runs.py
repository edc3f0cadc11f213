"""The stored runs of a study's model, as points of the study's variables."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np
from scipy.optimize import least_squares

from designpoint.analysis.limit_state import StudyLimitState
from designpoint.arrays import Floats
from designpoint.coupling.run_record import Sample
from designpoint.study.model_use import ModelUse
from designpoint.study.study import Study

_SAME = 1e-9


def stored_sample(state: StudyLimitState, use: ModelUse) -> Sample:
    """The finished runs that this study could have asked for. Those at other constants are left out."""
    study, problem, session = state.study, state.problem, state.session
    names = problem.model_joint.names
    points, outputs = [], []
    for run in session.store.runs(session.evaluator(study).model_key):
        if run.outputs is not None and (point := _variables_at(study, use, names, run.inputs)) is not None:
            points.append(point)
            outputs.append([run.outputs[name] for name in problem.output_names])
    x, y = np.reshape(points, (-1, problem.span)), np.reshape(outputs, (-1, len(problem.output_names)))
    u = problem.model_joint.to_standard(x)
    return Sample(u, x, y, np.zeros(len(x))).where(np.isfinite(u).all(axis=1))


def _variables_at(
    study: Study, use: ModelUse, names: Sequence[str], inputs: Mapping[str, float]
) -> Floats | None:
    """Values of the variables that give these inputs, or None. An input's formula is solved backward."""
    if inputs.keys() != use.inputs.keys():
        return None
    wanted = np.array([inputs[name] for name in use.inputs])
    given = {formula.text.strip(): inputs[name] for name, formula in use.inputs.items()}
    hidden = [name for name in names if name not in given]
    size = np.maximum(np.abs(wanted), np.abs(list(use.point(study.nominal).values())))

    def variables(z: Floats) -> dict[str, float]:
        solved = {
            name: float(study.joint.marginals[name].to_physical(at))
            for name, at in zip(hidden, z, strict=True)
        }
        return {name: (given | solved)[name] for name in names}

    def misfit(z: Floats) -> Floats:
        found = np.array(list(use.point(study.constants | variables(z)).values()))
        return np.nan_to_num((found - wanted) / np.where(size > 0, size, 1), nan=1, posinf=1, neginf=-1)

    z = np.zeros(len(hidden))
    if hidden:
        z = least_squares(misfit, z, xtol=1e-14, ftol=1e-14, gtol=None).x
    return np.array(list(variables(z).values())) if np.abs(misfit(z)).max() <= _SAME else None
