"""β and Pf over a grid of constants, means or covs."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from itertools import product

import numpy as np
import pandas as pd

from designpoint.analysis.methods import chosen_methods
from designpoint.analysis.running import analyse_all, check_study
from designpoint.analysis.session import Session
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.study.study import Study

MAX_GRID_POINTS = 10_000

RESULT_COLUMNS = (
    "limit_state",
    "method",
    "status",
    "beta",
    "pf",
    "model_calls",
    "new_model_calls",
    "remarks",
)
_AXIS_EXAMPLE = "write NAME=START:STOP:COUNT or NAME=A,B,C, as in Q.mean=300:600:7"


def read_axis(text: str) -> tuple[str, list[float]]:
    """``Q.mean=300:600:7`` gives seven even steps; ``Q.cov=0.2,0.35`` lists the values."""
    name, _, values = text.partition("=")
    try:
        if ":" not in values:
            listed = values.split(",")
            if len(set(listed)) < len(listed):  # as in 0,1,0,2 written with decimal commas
                raise InputError(f"--vary {text}: a value is repeated; write decimals with a point")
            return name.strip(), [float(value) for value in listed]
        start, stop, count = values.split(":")
        if not 1 <= int(count) <= MAX_GRID_POINTS:
            raise InputError(f"--vary {text}: the count is from 1 to {MAX_GRID_POINTS:,}")
        return name.strip(), [
            float(f"{value:.12g}") for value in np.linspace(float(start), float(stop), int(count))
        ]
    except InputError:
        raise
    except ValueError:
        raise InputError(f"--vary {text}: {_AXIS_EXAMPLE}") from None


def sweep_study(
    study: Study, grid: Mapping[str, Iterable[float]], methods: str | Sequence[str] | None, session: Session
) -> pd.DataFrame:
    """One row for each grid point, limit state and method. Every point is checked before the first run."""
    axes = {target: [keys.number(value) for value in values] for target, values in grid.items()}
    size = math.prod(map(len, axes.values())) if axes else 0
    if not 1 <= size <= MAX_GRID_POINTS:
        raise InputError(f"a sweep has from 1 to {MAX_GRID_POINTS:,} points, not {size:,}; {_AXIS_EXAMPLE}")
    chosen = chosen_methods(study, methods)
    variants = []
    for values in product(*axes.values()):
        point = dict(zip(axes, values, strict=True))
        with keys.at("with " + ", ".join(f"{target} = {value:g}" for target, value in point.items())):
            variant = study.with_values(point)
            variants.append((values, variant, check_study(variant, chosen, session)))
    rows = []
    columns = [*RESULT_COLUMNS[:-1], "beta_best", "pf_best", *(("verdict",) if study.target else ())]
    columns += ["remaining_life"] * bool(study.target and study.time and study.time.survived)
    for values, variant, warnings in variants:
        for result in analyse_all(variant, chosen, session, warnings):
            remarks = "\n".join(filter(None, (result.reason, *result.warnings)))
            rows.append([*values, *(getattr(result, column) for column in columns), remarks])
    swept = [f"{target}.value" if target in (*columns, "remarks") else target for target in axes]
    return pd.DataFrame(rows, columns=[*swept, *columns, "remarks"]).astype(
        dict.fromkeys(("beta", "pf", "beta_best", "pf_best"), float)
    )
