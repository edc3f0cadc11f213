"""The points of a random field: a list, a table with one column for each coordinate, or a grid."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.keys import REQUIRED, Key
from designpoint.reliability.options import whole_number
from designpoint.warning_codes import CodedWarning

MAX_POINTS = 150_000
GRID_KEYS = {
    "from": Key("number or list", "One corner of the grid, with a number for each axis.", REQUIRED),
    "to": Key("number or list", "The opposite corner.", REQUIRED),
    "cells": Key(
        "whole number or list",
        "The number of cells along each axis. The points are the centres of the cells, and the last axis "
        "runs fastest.",
        REQUIRED,
    ),
}

_GRID_EXAMPLE = "{ from = [0, 0], to = [4, 1], cells = [16, 4] }"
_AXIS = re.compile(
    r"[xyz]{1,2}|[xyz](c|loc|pos|coord\w*)|coord\w*|depth|height|elevation|chainage|station|distance|position"
    r"|easting|northing|radius"
)
_LABEL = re.compile(
    r"#|[neg]?ids?|idx|index|label|name|no|nr|num|number|tag|unnamed|(node|cell|elem|element|point|joint)s?"
    r"(id|no|nr|num|number|tag|label)?|vertex|knoten|noeud|nœud"
)
_FEWEST_NUMBERED = 10


def read_points(given: Any, constants: Mapping[str, float], folder: Path) -> tuple[Floats, list[str]]:
    """The points, one in each row, and any warnings.

    A grid gives its cell centres, with the last axis fastest.
    """
    if isinstance(given, Mapping):
        return _checked(_grid(given, constants)), []
    if isinstance(given, str | Path) or hasattr(given, "columns"):
        return _from_table(given, folder)
    points = _checked(given)
    # A list has no headings by which to say that 0, 1, 2... is meant, so it is not refused.
    is_serial = len(points) >= _FEWEST_NUMBERED and points[0, 0] in (0, 1) and all(np.diff(points[:, 0]) == 1)
    if is_serial and len(np.unique(points[:, 1:], axis=0)) == len(points):
        text = (
            "the first coordinate of its points counts the rows, as node numbers do; remove it, or give the "
            "points as a table with the headings x, y and z"
        )
        return points, [CodedWarning("suspect-data", text)]
    return points, []


def as_list(value: Any) -> list[Any]:
    return list(value) if np.ndim(value) else [value]


def limited_count(what: str, value: Any, most: int) -> int:
    if (count := whole_number(what, value, 1)) > most:
        raise InputError(f"{what} is {count:,}, which exceeds the limit of {most:,}")
    return count


def _grid(given: Mapping[str, Any], constants: Mapping[str, float]) -> Floats:
    grid = keys.folded(given, _GRID_EXAMPLE, GRID_KEYS)
    if len(grid) < 3 or len({len(as_list(each)) for each in grid.values()}) > 1:
        raise InputError(f"a grid gives from, to and cells for each axis, as in {_GRID_EXAMPLE}")
    starts, ends = ([keys.number(each, constants) for each in as_list(grid[key])] for key in ("from", "to"))
    cells = [limited_count("cells", each, MAX_POINTS) for each in as_list(grid["cells"])]
    limited_count("the number of cells", math.prod(cells), MAX_POINTS)
    axes = [a + (b - a) * (np.arange(n) + 0.5) / n for a, b, n in zip(starts, ends, cells, strict=True)]
    return np.column_stack([mesh.ravel() for mesh in np.meshgrid(*axes[:4], indexing="ij")])


def _from_table(given: Any, folder: Path) -> tuple[Floats, list[str]]:
    from designpoint.tables import frame_table, read_table
    from designpoint.tables.header import is_unit

    table = frame_table(given) if hasattr(given, "columns") else read_table(folder / given)
    limited_count("the number of points", len(table), MAX_POINTS)
    unnamed = []
    for index, column in enumerate(table.columns):
        words = re.findall(r"#|[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column).casefold())
        unit = table.unit(column)
        if any(map(_AXIS.fullmatch, words)) or (unit != "-" and is_unit(unit)):
            continue
        if any(map(_LABEL.fullmatch, words)):
            raise InputError(f"the column '{column}' would be taken for a coordinate; remove it")
        unnamed.append(index)
    points = np.column_stack([table.numbers(column) for column in table.columns])
    for index in unnamed:
        if _numbers_the_points(points, index):
            raise InputError(
                f"the column '{table.columns[index]}' seems to hold node numbers, and would be taken for a "
                "coordinate; remove it, or give it the heading x, y or z if it is one"
            )
    return _checked(points), list(table.warnings)


def _numbers_the_points(points: Floats, index: int) -> bool:
    """Whether a column holds node numbers, which count up or stand before complete coordinates."""
    column, others = points[:, index], np.delete(points, index, axis=1)
    levels = np.unique(column)
    if not others.size or len(levels) < 2 or levels[0] < 0 or (column % 1).any():
        return False
    distinct = len(np.unique(others, axis=0))
    if distinct == 1:  # a line along this axis
        return False
    counts_up = np.median(np.diff(levels)) == 1
    if len(levels) == len(column):
        return bool(counts_up or (index == 0 and ((np.diff(column) > 0).all() or (others % 1).any())))
    return bool(counts_up and index == 0 and distinct == len(column))  # elements with several points each


def _checked(given: Any) -> Floats:
    try:
        points = np.asarray(given, dtype=float).reshape(len(given), -1)
    except (TypeError, ValueError):
        raise InputError("must be a list of numbers, or of rows of equal length") from None
    if not (1 <= points.shape[1] <= 3 and np.isfinite(points).all()):
        raise InputError("each point has one to three finite coordinates, and is one row")
    limited_count("the number of points", len(points), MAX_POINTS)
    return points
