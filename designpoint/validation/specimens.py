"""Reading a table of physical tests."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.fe_models.column import Column
from designpoint.tables import Table, read_table

_SHAPES = ("rectangular", "circular")
_REQUIRED = {"thickness": "thickness_mm", "length": "length_mm", "fc": "fc_MPa", "fy": "fy_MPa"}


@dataclass(frozen=True)
class Specimens:
    """A table's cells as text, and each row as inputs of the ``cft`` model with its test load in kN."""

    cells: pd.DataFrame
    points: list[dict[str, float]]
    test_loads: Floats

    def columns(self) -> list[Column]:
        return [Column.from_inputs(point) for point in self.points]


def read_specimens(path: Path) -> Specimens:
    """Read ``shape``, ``width_mm``, ``thickness_mm``, ``length_mm``, ``fc_MPa`` and ``fy_MPa``.

    ``depth_mm``, ``ecc_top_mm``, ``ecc_bottom_mm`` and ``N_test_kN`` may be blank or absent.
    """
    table = read_table(path)
    if not len(table):
        raise InputError(f"{path}: the table has a header but no specimen")
    required = {name: table.numbers(heading) for name, heading in _REQUIRED.items()}
    width, depth = table.numbers("width_mm"), _optional(table, "depth_mm")
    top, bottom = (np.nan_to_num(_optional(table, f"ecc_{end}_mm")) for end in ("top", "bottom"))
    test_loads = _optional(table, "N_test_kN")
    points = []
    for row, shape in enumerate(text.casefold() for text in table.texts("shape")):
        place = f"{path}: row {table.row_numbers[row]}"
        if shape not in _SHAPES:
            raise InputError(f"{place}: unknown shape '{shape}'; {suggestion(shape, _SHAPES)}")
        if test_loads[row] <= 0:
            raise InputError(f"{place}: N_test_kN must be positive")
        sides = {"width": width[row], "depth": width[row] if np.isnan(depth[row]) else depth[row]}
        if shape == "circular":
            if not np.isclose(sides["depth"], width[row], rtol=0.01):
                raise InputError(f"{place}: width_mm and depth_mm of a circular tube are both its diameter")
            sides = {"diameter": width[row]}
        point = sides | {name: values[row] for name, values in required.items()}
        if top[row] or bottom[row]:
            point |= {"eccentricity_top": top[row], "eccentricity_bottom": bottom[row]}
        points.append({name: float(value) for name, value in point.items()})
    cells = pd.DataFrame({heading: table.texts(heading) for heading in table.columns})
    return Specimens(cells, points, test_loads)


def _optional(table: Table, heading: str) -> Floats:
    return table.numbers(heading, allow_missing=True) if table.has(heading) else np.full(len(table), np.nan)
