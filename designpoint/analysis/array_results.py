"""A result in terms of whole vectors and fields, rather than of their scalar parts."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.analysis.results import Result
from designpoint.probability.random_arrays import RandomArray, RandomField


def with_whole_arrays(result: Result, arrays: Mapping[str, RandomArray]) -> Result:
    """An array's importance is that of its parts together, and its design point is a list of values."""
    point: dict[str, Any] = dict(result.design_point)
    importance, details = dict(result.importance), dict(result.details)
    for name, array in arrays.items():
        parts = array.part_names(name)
        if result.design_point:
            point[name] = array.values(np.array([point.pop(part) for part in parts])).tolist()
            importance[name] = sum(importance.pop(part) for part in parts)
        if isinstance(array, RandomField):
            kept = {
                "terms": len(parts),
                "variance_kept": array.variance_kept,
                "eigenvalues": array.eigenvalues.tolist(),
            }
            details["fields"] = details.get("fields", {}) | {name: kept}
            if shares := details.get("sensitivity"):  # a term has no parameter that the user could change
                details["sensitivity"] = {key: share for key, share in shares.items() if key not in parts}
    return replace(result, design_point=point, importance=importance, details=details)
