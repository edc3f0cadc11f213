"""A column of a data file as a sample: its bounds, its counts, and what earlier tests add to it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.probability import marginal
from designpoint.probability.fitting import Prior
from designpoint.probability.fitting.sample import checked_sample
from designpoint.tables import Table

_FLAGS = {
    **dict.fromkeys(("1", "true", "yes", "y", "x", "oui", "vrai", "ja", "wahr", ">", "right"), 1),
    **dict.fromkeys(("0", "false", "no", "n", "", "non", "faux", "nein", "falsch"), 0),
    **dict.fromkeys(("-1", "<", "left"), -1),
}
_COUNTS = re.compile(
    r"n|counts?|freq\w*|fréq\w*|number|occurrences|effectifs?|nombre|anzahl|häufigkeit", re.I
)
_CENSORED = re.compile(r"(is.?)?(run.?outs?|censor\w*|censur\w*|suspen\w+|survived|durchläufer)", re.I)
_FAILED = re.compile(r"(is.?)?(fail\w*|broken?|event|observed|rupture|bruch)", re.I)
_PRIOR_KEYS = ("mean", "cov", "std", "mu_log", "sigma_log", "n", "nu")


@dataclass(frozen=True)
class Measurements:
    values: Floats
    censored: Floats
    """1 where the truth lies above the value, −1 where below, else 0."""
    warnings: tuple[str, ...]

    def exact(self, taker: str) -> Floats:
        if self.censored.any():
            raise InputError(f"{taker} cannot take censored values")
        return self.values


def sample_column(table: Table, column: str | None, *others: str | None) -> str:
    """The heading of the named column, or of the only one that has no other use."""
    if column is not None:
        return table.heading(column)
    used = [table.heading(other) for other in others if other is not None]
    left = [heading for heading in table.columns if heading not in used]
    if len(left) != 1:
        raise InputError(f"{table.path}: state the column to fit; choose from {', '.join(left[:20])}")
    return left[0]


def read_measurements(
    table: Table, column: str, censored: str | None = None, counts: str | None = None
) -> Measurements:
    """``censored`` and ``counts`` name further columns. A class such as 20–22 stands at its middle."""
    if table.heading(column) in [table.heading(other) for other in (censored, counts) if other]:
        raise InputError(f"'{column}' holds the values, and cannot hold their marks or counts as well")
    table = table.trimmed_to(column)
    lower, upper = table.intervals(column)
    sides = np.isinf(upper).astype(float) - np.isinf(lower)
    if counts is None and (classes := (lower < upper) & (sides == 0)).any():
        raise table.fault(int(np.argmax(classes)), column, "a class needs the column of 'counts'")
    values = np.select([sides > 0, sides < 0], [lower, upper], (lower + upper) / 2)
    warnings = [*table.warnings]
    if censored is not None:
        sides = np.where(sides == 0, _flags(table, censored), sides)
    elif not sides.any():
        warnings += _unused_flags(table, column)
    if counts is None:
        warnings += _unused_counts(table, column, values)
    repeats = None if counts is None else table.numbers(counts)
    with keys.at(f"{table.path}, column '{table.heading(column)}'"):
        return Measurements(*checked_sample(values, 1, sides, repeats), tuple(warnings))


def read_prior(given: Any) -> Prior:
    """From ``{ mean = 38, cov = 0.12, n = 3, nu = 10 }``; or with std, or with mu_log and sigma_log."""
    example = "{ mean = 38, cov = 0.12, n = 3, nu = 10 }"
    with keys.at("prior"):
        fields = keys.folded(given, example, _PRIOR_KEYS)
        numbers = {key: value if value == math.inf else keys.number(value) for key, value in fields.items()}
        if "n" not in numbers:
            raise InputError(f"say by n how many tests its mean is worth, as in {example}")
        n, nu = numbers.pop("n"), numbers.pop("nu", None)
        law = marginal("lognormal", **numbers)
        return Prior(law.mean, law.std / law.mean, n, nu)


def _flags(table: Table, column: str) -> Floats:
    if _FAILED.fullmatch(table.heading(column)):
        raise InputError(
            f"{table.path}: the column '{table.heading(column)}' seems to mark the failures, but 'censored' "
            "marks the tests that did not fail; add such a column, or write those values as >900"
        )
    texts = [text.casefold().removesuffix(".0") for text in table.texts(column)]
    for row, text in enumerate(texts):
        if text not in _FLAGS:
            raise table.fault(row, column, f"'{text:.40}' does not mark a censored value; write 1 or 0")
    return np.array([_FLAGS[text] for text in texts], dtype=float)


def _unused_flags(table: Table, column: str) -> list[str]:
    return [
        f"every value is taken as a failure, though the column '{heading}' seems to tell run-outs apart; "
        "name a column that marks them with 'censored', or write them as >900"
        for heading in _others(table, column)
        if (_CENSORED.fullmatch(heading) or _FAILED.fullmatch(heading))
        and {_FLAGS.get(text.casefold()) for text in table.texts(heading)} == {0, 1}
    ]


def _unused_counts(table: Table, column: str, values: Floats) -> list[str]:
    steps = np.diff(values)
    if len(steps) < 3 or not ((steps > 0).all() or (steps < 0).all()):
        return []
    serial = [str(row + 1) for row in range(len(table))]
    return [
        f"each row is taken as one value, though the column '{heading}' seems to count them; "
        "name it with 'counts'"
        for heading in _others(table, column)
        if _COUNTS.fullmatch(heading) and heading != "N" and table.texts(heading) != serial  # N is a load
    ]


def _others(table: Table, column: str) -> list[str]:
    return [h for h in table.columns if h != table.heading(column) and table.columns.count(h) == 1]
