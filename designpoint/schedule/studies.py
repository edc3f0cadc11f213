"""One load case of a scheduled column as an ordinary study."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from designpoint.schedule.code_check import coded_column
from designpoint.schedule.column import ACTIONS, ECCENTRICITIES, LoadCase, ScheduledColumn
from designpoint.study.study import Study
from designpoint.tubes import BOWS

LIMIT_STATE = "collapse"
_LEAST_COMPRESSION = 0.02  # of the permanent load; it keeps the eccentricity finite under uplift


def study_of(column: ScheduledColumn, case: LoadCase, years: float = 50, seed: int = 0) -> Study:
    """Each action is a random multiple of its characteristic value, which scales its force and its moments.

    The resistance and load presets were calibrated together with ``theta_E``, the uncertainty of the load
    effects, so it belongs in the study as well.
    """
    bow = {"preset": "imperfection", "length": column.length, "unit": "mm"}
    variables: dict[str, Any] = {
        "t": {"preset": "plate-thickness", "nominal": column.thickness, "unit": "mm"},
        "fy": {"preset": column.steel, "thickness": column.thickness},
        "fc": {"preset": column.concrete},
        **({"fs": {"preset": column.bar_steel}} if column.bar_count else {}),
        **dict.fromkeys(BOWS, bow),
        **{action: {"preset": ACTIONS[action].preset, "characteristic": 1} for action in case.effects},
        "theta_E": {"preset": "model-load-effect"},
    }
    forces = {action: each[0] for action, each in case.effects.items()}
    definitions = {"load": f"max({_sum(forces)}, {_LEAST_COMPRESSION * forces['G']!r})"}
    inputs: dict[str, Any] = column.geometry | {"thickness": "t"} | {name: name for name in column.strengths}
    for place, name in enumerate(ECCENTRICITIES, start=1):
        inputs[name] = _per_load({action: each[place] for action, each in case.effects.items()}, forces)
    for name in BOWS:
        eccentricity = _per_load(_mid_height_moments(column, case, name == "side_bow"), forces)
        if eccentricity:
            # A bow that outweighs this eccentricity makes the column fail to the other side. It is replaced
            # by the bow that gives the same offset on this side, so that the surrogate learns only one mode.
            definitions[e := f"e_{name}"] = str(eccentricity)
            inputs[name] = f"where({e} < 0, -1, 1) * abs({name} + {e}) - {e}"
        else:  # the two sides are alike, and only the size of the bow matters
            variables[name], inputs[name] = bow | {"lower": 0}, name
    lasting = forces["G"] / sum(max(force, 0) for force in forces.values())
    optional = {
        "creep": column.creep * lasting,
        "end_spring_top": column.spring_top,
        "end_spring_bottom": column.spring_bottom,
    }
    inputs |= {name: value for name, value in optional.items() if value}
    return Study(
        title=column.section,
        seed=seed,
        variables=variables,
        definitions=definitions,
        model={"type": "cft", "model_error": True, "inputs": inputs, **column.options},
        limit_states={LIMIT_STATE: "ln(N / (theta_E * load))"},
        analysis={
            "consequence_class": column.consequence_class,
            "reference_period": years,
            # The model error is widened beyond the tests, and the sheet lists what they do not cover.
            "acknowledge": ["outside-model-range"],
        },
    )


def _per_load(moments: Mapping[str, float], forces: Mapping[str, float]) -> float | str:
    """An eccentricity in mm. It is a number if all the actions have the same one."""
    arm = 1e3 * moments["G"] / forces["G"]
    scaled = {action: 1e3 * moment for action, moment in moments.items()}
    is_constant = np.allclose(list(scaled.values()), arm * np.array(list(forces.values())), rtol=1e-9)
    return arm if is_constant else f"({_sum(scaled)}) / load"


def _mid_height_moments(column: ScheduledColumn, case: LoadCase, sideways: bool) -> dict[str, float]:
    """Of each action. A spring takes a share of the moment at its end."""
    coded, first = coded_column(column, {}), 3 if sideways else 1
    stiffness = 3e-6 * float((coded.turned() if sideways else coded).stiffness()) / column.length
    shares = stiffness / (stiffness + np.array([column.spring_top, column.spring_bottom]))
    return {action: float(shares @ each[first : first + 2]) / 2 for action, each in case.effects.items()}


def _sum(coefficients: Mapping[str, float]) -> str:
    return " + ".join(f"{value!r} * {action}" for action, value in coefficients.items() if value)
