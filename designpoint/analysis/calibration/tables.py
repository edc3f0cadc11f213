"""What a calibration found, situation by situation."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from designpoint.analysis.calibration.design_rule import DesignRule
from designpoint.analysis.calibration.indices import Assessment, Indices
from designpoint.analysis.calibration.plan import CalibrationPlan, groups_of
from designpoint.model import points_of
from designpoint.warning_codes import coded, prefixed

type Stages = Mapping[str, Assessment]


def situation_table(
    plan: CalibrationPlan, indices: Indices, stages: Stages, factors: Sequence[Mapping[str, float]]
) -> pd.DataFrame:
    labels = pd.DataFrame([situation.labels for situation in plan.code.situations], index=plan.everyone)
    columns: dict[str, Any] = {"weight": plan.weights, "target_beta": plan.targets}
    for name, stage in stages.items():
        governing = indices.governing(stage.beta)
        columns |= {f"design_{name}": stage.designs[governing], f"beta_{name}": stage.beta[governing]}
        if any(leading := _leading(indices)[governing]):
            columns[f"leading_{name}"] = leading
    return pd.concat([labels, pd.DataFrame(columns), pd.DataFrame(factors)], axis=1)


def design_point_table(
    plan: CalibrationPlan, indices: Indices, stages: Stages, shown: Assessment | None
) -> pd.DataFrame:
    """One row for each load case, with each variable X under the heading X*."""
    if shown is None:
        return pd.DataFrame()
    table = pd.DataFrame([plan.code.situations[row].labels for row in indices.situation], index=indices.cases)
    if any(leading := _leading(indices)):
        table["leading"] = leading
    table = table.assign(
        **{f"beta_{name}": stage.beta for name, stage in stages.items()}, design=shown.designs
    )
    points = []
    for index, cases in groups_of(indices.load_case):
        case = indices.load_cases[index]
        x = case.physical(shown.designs[cases], shown.points.u[cases])
        points.append(pd.DataFrame(x, index=cases, columns=[f"{name}*" for name in case.names]))
    return table.join(pd.concat(points))


def model_cautions(
    plan: CalibrationPlan, indices: Indices, rule: DesignRule | None, stage: Assessment
) -> list[str]:
    """The models' own warnings, at the first design of each family, in one line for each model."""
    found: dict[str, list[str]] = {"model": [], "rule's model": []}
    for index, family in enumerate(plan.families):
        case = int(np.searchsorted(indices.situation, family.members[0]))
        load_case, design = indices.load_cases[indices.load_case[case]], stage.designs[case : case + 1]
        own = []
        if load_case.use:
            (point,) = points_of(
                load_case.use.batch(load_case.values_of_first(design, np.zeros((1, indices.dimension))), 1)
            )
            own = load_case.use.model.cautions(point)
        of_rule = rule.cautions(index, design[0], plan.first_factors) if rule else []
        for whose, cautions in zip(found, (own, [text for text in of_rule if text not in own]), strict=True):
            found[whose] += [
                prefixed(
                    f"with {plan.code.situations[family.members[0]]}: ", coded(text, "outside-model-range")
                )
                for text in cautions[:1]
            ]
    count = len(plan.families)
    return [
        prefixed(
            f"The {whose} gives a warning for {len(texts)} of {count} structures, for example ", texts[0]
        )
        for whose, texts in found.items()
        if texts
    ]


def _leading(indices: Indices) -> Any:
    return np.array([case.leading for case in indices.load_cases])[indices.load_case]
