"""Reading a table of physical tests."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from designpoint import tubes
from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.fe_models import cft
from designpoint.fe_models.column import Column
from designpoint.model import Point
from designpoint.plausibility import Quantity, check_scales
from designpoint.tables import Table, read_table
from designpoint.tables.grid import listed

_SHAPES = ("rectangular", "circular")
_REQUIRED = {"thickness": "thickness_mm", "length": "length_mm", "fc": "fc_MPa", "fy": "fy_MPa"}
_OPTIONAL = ("depth_mm", "ecc_top_mm", "ecc_bottom_mm", "fu_MPa", "Es_GPa", "N_test_kN")
_LABELS = ("programme", "specimen")
_TEST_LOAD = "N_test_kN / squash load"
_QUANTITIES = tubes.QUANTITIES | {
    _TEST_LOAD: Quantity("", 0.004, 8, advice="N_test_kN must be in kN, not N or MN")
}
_MOST_NAMED = 5


@dataclass(frozen=True)
class Specimens:
    """A table's cells as text, and each row as inputs of the ``cft`` model with its test load in kN."""

    cells: pd.DataFrame
    points: list[dict[str, float]]
    test_loads: Floats
    programmes: list[str] | None = None
    warnings: tuple[str, ...] = ()
    rows: tuple[int, ...] = ()
    """The number of each specimen's row in the file."""

    def columns(self) -> list[Column]:
        return [Column.from_inputs(point) for point in self.points]


def read_specimens(path: Path) -> Specimens:
    """Read ``shape``, ``width_mm``, ``thickness_mm``, ``length_mm``, ``fc_MPa`` and ``fy_MPa``.

    ``depth_mm``, ``ecc_top_mm``, ``ecc_bottom_mm``, ``fu_MPa``, ``Es_GPa`` and ``N_test_kN``
    may be blank or absent.
    """
    table = read_table(path)
    if not len(table):
        raise InputError(f"{path}: the table has a header but no specimen")
    known = ("shape", "width_mm", *_REQUIRED.values(), *_OPTIONAL, *_LABELS)
    required = {name: table.numbers(heading) for name, heading in _REQUIRED.items()}
    width, depth = table.numbers("width_mm"), _optional(table, "depth_mm")
    top, bottom = (np.nan_to_num(_optional(table, f"ecc_{end}_mm")) for end in ("top", "bottom"))
    test_loads = _optional(table, "N_test_kN")
    optional_steel = {"fu": _optional(table, "fu_MPa"), "steel_modulus": 1e3 * _optional(table, "Es_GPa")}
    points, implausible = [], []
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
        steel, found = _steel({name: values[row] for name, values in optional_steel.items()}, point["fy"])
        point |= steel
        points.append({name: float(value) for name, value in point.items()})
        found += _unit_warnings(points[-1], test_loads[row])
        implausible += [(table.row_numbers[row], text) for text in found]
    warnings = [
        *table.warnings,
        *_ignored(table, known),
        *(f"row {n}: {text}" for n, text in implausible[:_MOST_NAMED]),
    ]
    if more := implausible[_MOST_NAMED:]:
        warnings.append(f"{len(more)} more values are implausible, in {listed(sorted(dict(more)), None)}")
    programmes = table.texts("programme") if table.has("programme") else None
    cells = pd.DataFrame({heading: table.texts(heading) for heading in table.columns})
    return Specimens(cells, points, test_loads, programmes, tuple(warnings), table.row_numbers)


def _ignored(table: Table, known: tuple[str, ...]) -> list[str]:
    """A warning that names each column that is not read, and the known ones that the table lacks."""
    read = {table.heading(name) for name in known if table.has(name)}
    if not (ignored := [f"'{heading}'" for heading in table.columns if heading not in read]):
        return []
    absent = [name for name in known if not table.has(name) and name not in _LABELS]
    choices = " or".join(", ".join(absent).rsplit(",", 1))
    remedy = f". If one is meant as an input, name it {choices}" if absent else ""
    return [f"these columns are ignored: {', '.join(ignored)}{remedy}"]


def _steel(given: dict[str, float], fy: float) -> tuple[dict[str, float], list[str]]:
    """The steel's optional properties that are plausible, and a warning for each other one given."""
    usable = {
        name: value for name, value in given.items() if value >= fy and tubes.QUANTITIES[name].holds(value)
    }
    return usable, [
        f"{name} = {value:g} MPa is implausible, so the usual value is used"
        for name, value in given.items()
        if name not in usable and not np.isnan(value)
    ]


def _unit_warnings(point: dict[str, float], test_load: float) -> list[str]:
    """Warnings of mistaken units. A gross one leaves its specimen without a prediction, which says why."""
    if refusal(point):
        return []
    try:
        ratio = 1e3 * test_load / Column.from_inputs(point).squash_load
        return check_scales(point | {_TEST_LOAD: ratio}, _QUANTITIES)
    except InputError as error:
        return [str(error)]


def refusal(point: Point) -> str | None:
    """Why a specimen cannot be predicted: it is impossible, or of an absurd scale."""
    try:
        check_scales(point, tubes.QUANTITIES)
    except InputError as error:
        return str(error)
    return cft.refusal(point)


def _optional(table: Table, heading: str) -> Floats:
    return table.numbers(heading, allow_missing=True) if table.has(heading) else np.full(len(table), np.nan)
