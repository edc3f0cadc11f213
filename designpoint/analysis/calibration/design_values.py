"""The design-value method: factors taken from the design points of structures that just reach the target.

A load's partial factor comes from the case that it leads; any other factor comes from the case in which
its variable is least favourable. The combination factors put every case's design point on its limit state,
which is the matrix method of Caprani and Khan (2023). A load includes the model error of its preset.
"""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from scipy.optimize import root

from designpoint.analysis.calibration.factor_set import SituationFactors
from designpoint.analysis.calibration.indices import Assessment, Indices
from designpoint.analysis.calibration.plan import CalibrationPlan
from designpoint.analysis.code_factors import DesignRatio
from designpoint.arrays import Floats
from designpoint.coupling.run_record import Stop
from designpoint.reliability.batch_form import Rows
from designpoint.warning_codes import CodedWarning


def design_values(
    plan: CalibrationPlan, indices: Indices, cases: Rows, at_target: Assessment
) -> tuple[SituationFactors, Floats]:
    """One situation's factors, and the design values that they give each of its cases, in standard space."""
    load_cases, designs = [indices.load_cases[k] for k in indices.load_case[cases]], at_target.designs[cases]
    names, u = load_cases[0].names, at_target.points.u[cases]
    joints = [joint for case, z in zip(load_cases, designs, strict=True) if (joint := case.joint_at(z))]
    x = np.array([joint.to_physical(point[: len(names)]) for joint, point in zip(joints, u, strict=True)])
    is_load = joints[0].scores(u[:, : len(names)]).sum(axis=0) > 0
    decisive = np.where(is_load, x.argmax(axis=0), x.argmin(axis=0))
    leaders = [names.index(case.leading) for case in load_cases if case.leading]
    decisive[leaders] = range(len(leaders))
    variables = load_cases[0].family.study.variables
    errors = {
        names.index(load): names.index(error)
        for load, error in variables.model_factors.items()
        if load in names and error in names
    }
    decisive[list(errors.values())] = decisive[list(errors)]
    extreme = x[decisive, range(len(names))]

    def combined(others: Floats, psi: Floats) -> Floats:
        values = np.broadcast_to(others, x.shape).copy()
        values[:, list(errors.values())] = extreme[list(errors.values())]
        values[:, leaders] = extreme[leaders] * np.where(np.eye(len(leaders)), 1, psi) if leaders else 0
        return np.array([joint.to_standard(row) for joint, row in zip(joints, values, strict=True)])

    ratios = {}
    for name, value, case, rises in zip(names, extreme.tolist(), decisive, is_load, strict=True):
        problem = plan.problem_at(plan.family_of[indices.situation[cases[0]]], designs[case])
        if problem and (characteristic := problem.characteristic.get(name)):
            ratios[name] = DesignRatio(value / characteristic, bool(rises) == (characteristic > 0))
    psi = np.empty(0)
    if leaders:
        g = indices.limit_states(cases, designs)
        start = np.where(np.eye(len(leaders)), -np.inf, x[:, leaders] / extreme[leaders]).max(axis=0)
        found = root(lambda psi: g(np.arange(len(cases)), combined(x, psi)), start, method="lm")
        if not np.abs(found.fun / at_target.points.slope[cases]).max() < 1e-3:
            raise Stop("not-converged", f"no combination factors fit {indices.describe(cases[0])}")
        psi = found.x
    factors = SituationFactors(
        variables, ratios, dict(zip((names[at] for at in leaders), psi.tolist(), strict=True))
    )
    return factors, np.pad(combined(extreme, psi), ((0, 0), (0, indices.dimension - len(names))))


def side_warnings(indices: Indices, at_target: Assessment) -> Iterator[str]:
    """A limit state of the wrong sign also reaches its target, with strengths in the place of loads."""
    case = indices.load_cases[indices.load_case[0]]
    characteristic, joint = case.family.study.analysis.characteristic, case.family.study.joint
    for name, u in zip(case.names, at_target.points.u[0], strict=False):
        side = joint.marginals[name].to_standard(characteristic[name]) if name in characteristic else 0
        if side < -1.5 and u > 0 and not (joint.correlation or name in case.family.study.variables.loads):
            text = f"{name} has a low characteristic value but acts as a load; check that failure is g <= 0"
            yield CodedWarning("negative-index", text)
