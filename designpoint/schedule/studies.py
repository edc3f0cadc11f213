"""One load case of a scheduled column as an ordinary study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from designpoint.schedule.code_check import coded_column
from designpoint.schedule.column import ACTIONS, ECCENTRICITIES, LoadCase, ScheduledColumn
from designpoint.study.study import Study

LIMIT_STATE = "collapse"
_LEAST_COMPRESSION = 0.02  # of the permanent load; it keeps the eccentricity finite under uplift


def study_of(column: ScheduledColumn, case: LoadCase, years: float = 50, seed: int = 0) -> Study:
    """Each action is a random multiple of its characteristic value, which scales its force and its moments.

    The resistance and load presets were calibrated together with ``theta_E``, the uncertainty of the load
    effects, so it belongs in the study as well.
    """
    bow = {"preset": "imperfection", "length": column.length, "lower": 0, "unit": "mm"}
    variables: dict[str, Any] = {
        "t": {"preset": "plate-thickness", "nominal": column.thickness, "unit": "mm"},
        "fy": {"preset": column.steel, "thickness": column.thickness},
        "fc": {"preset": column.concrete},
        **({"fs": {"preset": column.bar_steel}} if column.bar_count else {}),
        "bow": bow,
        "side_bow": bow,
        **{action: {"preset": ACTIONS[action].preset, "characteristic": 1} for action in case.effects},
        "theta_E": {"preset": "model-load-effect"},
    }
    forces = {action: each[0] for action, each in case.effects.items()}
    load = f"max({_sum(forces)}, {_LEAST_COMPRESSION * forces['G']!r})"
    inputs: dict[str, Any] = column.geometry | {"thickness": "t"} | {name: name for name in column.strengths}
    for place, name in enumerate(ECCENTRICITIES, start=1):
        moments = {action: 1e3 * each[place] for action, each in case.effects.items()}
        arm = moments["G"] / forces["G"]
        is_constant = np.allclose(list(moments.values()), arm * np.array(list(forces.values())), rtol=1e-9)
        inputs[name] = arm if is_constant else f"({_sum(moments)}) / {load}"
    inputs |= {"bow": _worse_bow("bow", column, case), "side_bow": _worse_bow("side_bow", column, case)}
    lasting = forces["G"] / sum(max(force, 0) for force in forces.values())
    optional = {
        "creep": column.creep * lasting,
        "end_spring_top": column.spring_top,
        "end_spring_bottom": column.spring_bottom,
    }
    inputs |= {name: value for name, value in optional.items() if value}
    options = {"kind": "member"} | ({"bar_count": column.bar_count} if column.bar_count else {})
    return Study(
        title=column.section,
        seed=seed,
        variables=variables,
        model={"type": "cft", "model_error": True, "inputs": inputs, **options},
        limit_states={LIMIT_STATE: f"N - theta_E * {load}"},
        analysis={
            "consequence_class": column.consequence_class,
            "reference_period": years,
            # The model error is widened beyond the tests, and the sheet lists what they do not cover.
            "acknowledge": ["outside-model-range"],
        },
    )


def _worse_bow(name: str, column: ScheduledColumn, case: LoadCase) -> str:
    """The bow has a random size, and lies on the side to which the end moments bend the mid-height.

    A spring takes a share of the moment at its end, so that moment bends the column less.
    """
    coded, first = coded_column(column, {}), 1 if name == "bow" else 3
    stiffness = 3e-6 * float((coded if name == "bow" else coded.turned()).stiffness()) / column.length
    shares = stiffness / (stiffness + np.array([column.spring_top, column.spring_bottom]))
    bending = {action: float(shares @ each[first : first + 2]) for action, each in case.effects.items()}
    if min(bending.values()) >= 0:
        return name
    return f"-{name}" if max(bending.values()) <= 0 else f"where({_sum(bending)} < 0, -{name}, {name})"


def _sum(coefficients: Mapping[str, float]) -> str:
    return " + ".join(f"{value!r} * {action}" for action, value in coefficients.items())
