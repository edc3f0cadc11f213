"""What the physical tests say of the models: their measured error, and the ranges that were tested."""

from __future__ import annotations

import csv
import math
from functools import cache
from statistics import NormalDist

from designpoint.fe_models.column import Column
from designpoint.model import ModelError
from designpoint.resources import shipped
from designpoint.warning_codes import CodedWarning

_ROUNDING = 1e-3  # the ranges are stored to four digits
# No test can measure these two. Each is a standard deviation of ln(test/predicted), added in quadrature.
_PER_DOUBLING = 0.07  # of a measure beyond the range of the tests
_UNTESTED_FEATURE = 0.05
_ERRORS = {  # each model's file, and how its error was measured
    "cft": ("model_error.csv", "cross-validated by programme"),
    "ec4": ("eurocode4_error.csv", "pooled over all shapes and lengths"),
}


def model_error(column: Column, model: str = "cft") -> ModelError:
    """Test/predicted as a lognormal variable, pooled over the tests and widened outside their range."""
    file, method = _ERRORS[model]
    (row,) = _rows(file)
    median, spread = _lognormal(column, model)
    source = (
        f"{row['tests']} physical tests from {row['programmes']} programmes, {method}; "
        f"scatter {float(row['between']):.2f} between programmes and {float(row['within']):.2f} within"
    )
    if features := [name for name, share in _features(column).items() if share]:
        source += f"; widened, since none of them has {' or '.join(features)}"
    elif _doublings_beyond(column) > 2 * _ROUNDING:
        source += "; widened outside their range"
    return ModelError("N", median * math.exp(spread**2 / 2), math.sqrt(math.expm1(spread**2)), source)


def lower_fractile(column: Column) -> float:
    """The 5 % fractile of the real capacity over the predicted one."""
    median, spread = _lognormal(column)
    return median * math.exp(NormalDist(0, spread).inv_cdf(0.05))


def untested(column: Column, group: str) -> list[str]:
    """A warning for each measure of the column that lies outside the range of its group's tests."""
    warnings = []
    for measure, value in column.measures().items():
        low, high = _range(measure, column.shape, group)
        if not low * (1 - _ROUNDING) <= value <= high * (1 + _ROUNDING):
            warnings.append(
                f"{measure} is {value:.4g}, outside the range {low:g} to {high:g} "
                f"in which the model was compared with tests of {column.shape} {group} columns. Check the "
                "value; if it is right, judge whether the model applies, and acknowledge this warning"
            )
    return [CodedWarning("outside-model-range", text) for text in warnings]


def _lognormal(column: Column, model: str = "cft") -> tuple[float, float]:
    """The median, and the standard deviation of the logarithm."""
    (row,) = _rows(_ERRORS[model][0])
    novelty = [_UNTESTED_FEATURE * math.tanh(share) for share in _features(column).values()]
    return float(row["median"]), math.hypot(
        float(row["log_std"]), _PER_DOUBLING * _doublings_beyond(column), *novelty
    )


def _doublings_beyond(column: Column) -> float:
    excesses = []
    for measure, value in column.measures().items():
        low, high = _range(measure, column.shape)
        if not low <= value <= high:
            excesses.append(math.log2(value / (low if value < low else high)))
    return math.hypot(*excesses)


def _features(column: Column) -> dict[str, float]:
    """How much the column has of each thing that no test has; 1 is enough to matter."""
    main = max(abs(column.eccentricity_top), abs(column.eccentricity_bottom)) / column.depth
    side = max(abs(column.side_eccentricity_top), abs(column.side_eccentricity_bottom)) / column.width
    likeness = column.roundness * column.least_side / max(column.width, column.depth)  # to a circle
    return {
        "bars": column.bar_count * math.pi * column.bar_diameter**2 / 4 / (0.02 * column.core_area),
        "biaxial bending": 0.0 if column.circular else min(main, side) / 0.05,
        "end springs": max(column.restraints),
        "creep": column.creep / 0.5,
        "large corner radii": 4 * column.roundness * (1 - likeness),
    }


@cache
def _range(measure: str, shape: str, group: str | None = None) -> tuple[float, float]:
    """Over one group of tests, or over all those of the shape."""
    rows = [row for row in _rows("tested_ranges.csv") if (row["measure"], row["shape"]) == (measure, shape)]
    rows = [row for row in rows if group in (None, row["group"])]
    return min(float(row["low"]) for row in rows), max(float(row["high"]) for row in rows)


@cache
def _rows(name: str) -> list[dict[str, str]]:
    with shipped("data", "cft-model-error", name).open(encoding="utf-8", newline="") as stream:
        return list(csv.DictReader(stream))
