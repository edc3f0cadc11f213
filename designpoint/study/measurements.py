"""Reads a column of a data file as a sample, with its censoring, its counts and any prior."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.keys import REQUIRED, Key
from designpoint.probability import marginal
from designpoint.probability.fitting import Prior
from designpoint.probability.fitting.sample import check_narrow, checked_sample
from designpoint.tables import Table
from designpoint.warning_codes import CodedWarning

_FLAGS = {
    **dict.fromkeys(("1", "true", "yes", "y", "x", "oui", "vrai", "ja", "wahr"), 1),
    **dict.fromkeys(("0", "false", "no", "n", "", "non", "faux", "nein", "falsch"), 0),
    "-1": -1,
}
_OUTCOMES = {
    **dict.fromkeys((">", "right", "runout", "run-out", "run out", "censored", "suspended", "survived"), 1),
    **dict.fromkeys(("", "=", "exact", "failed", "failure", "broken", "fracture"), 0),
    **dict.fromkeys(("<", "left"), -1),
}
"""The marks that have one meaning under any heading."""
_COUNTS = re.compile(
    r"n|counts?|freq\w*|fréq\w*|number|occurrences|effectifs?|nombre|anzahl|häufigkeit", re.I
)
_CENSORED = re.compile(
    r"(is|was)?(right)?(runouts?|censor(ed|ing)?|censur[ée]e?s?|suspen(ded|sions?)|survived|unbroken"
    r"|durchläufer|zensiert)(flag)?(1yes|yesno|yn)?"
)
_LEFT_CENSORED = re.compile(r"(is)?(leftcensored|nondetect|below(lod|loq|limit|detection(limit)?))")
_OUTCOME = re.compile(r"fail|broke|event|observed|rupture|bruch|status|outcome|cens")

PRIOR_KEYS = {
    "mean": Key("number", "The prior mean. Give it with `cov` or `std`."),
    "cov": Key("number", "The prior coefficient of variation."),
    "std": Key("number", "The prior standard deviation."),
    "mu_log": Key("number", "The prior mean of ln x. With `sigma_log`, it replaces the three keys above."),
    "sigma_log": Key("number", "The prior standard deviation of ln x."),
    "n": Key("number", "The number of tests that the prior mean is worth.", REQUIRED),
    "nu": Key("number", "The degrees of freedom of the prior scatter. Write `inf` if it is known.", "n − 1"),
}


@dataclass(frozen=True)
class Measurements:
    values: Floats
    censored: Floats
    """1 where the true value lies above the recorded one, −1 where it lies below, and otherwise 0."""
    widths: Floats
    """The width of the class whose middle the value is, or 0 for an exact value."""
    warnings: tuple[str, ...]

    def exact(self, purpose: str) -> Floats:
        if self.censored.any():
            raise InputError(f"{purpose} cannot take censored values")
        check_narrow(self.values, self.widths, purpose)
        return self.values


def sample_column(table: Table, column: str | None, *others: str | None) -> str:
    """The heading of the named column, or of the only one that has no other use."""
    if column is not None:
        return table.heading(column)
    used = [_column_and_marks(table, other)[0] for other in others if other is not None]
    left = [heading for heading in table.columns if heading not in used]
    if len(left) != 1:
        raise InputError(f"{table.path}: state the column to fit; choose from {', '.join(left[:20])}")
    return left[0]


def read_measurements(
    table: Table, column: str, censored: str | None = None, counts: str | None = None
) -> Measurements:
    """``censored`` and ``counts`` name further columns. ``status=0`` says that 0 marks a run-out."""
    if table.heading(column) in [_column_and_marks(table, other)[0] for other in (censored, counts) if other]:
        raise InputError(f"'{column}' holds the values, and cannot hold their marks or counts as well")
    table = table.trimmed_to(column)
    lower, upper = table.intervals(column)
    sides = np.isinf(upper).astype(float) - np.isinf(lower)
    if counts is None and (classes := (lower < upper) & (sides == 0)).any():
        raise table.fault(int(np.argmax(classes)), column, "a class needs the column of 'counts'")
    values = np.select([sides > 0, sides < 0], [lower, upper], (lower + upper) / 2)
    widths = _class_widths(lower, upper)
    warnings = [*table.warnings]
    if censored is not None:
        sides = np.where(sides == 0, _flags(table, censored), sides)
        # A test that was stopped within a class is only known to have passed the start of that class.
        values, widths = values - sides * widths / 2, np.where(sides == 0, widths, 0.0)
    elif not sides.any():
        warnings += _unused_flags(table, column)
    if counts is None:
        warnings += _unused_counts(table, column, values)
    repeats = None if counts is None else table.numbers(counts)
    with keys.at(f"{table.path}, column '{table.heading(column)}'"):
        return Measurements(*checked_sample(values, 1, sides, repeats, widths), tuple(warnings))


def read_prior(given: Any) -> Prior:
    """Read a prior such as ``{ mean = 38, cov = 0.12, n = 3, nu = 10 }``."""
    example = "{ mean = 38, cov = 0.12, n = 3, nu = 10 }"
    with keys.at("prior"):
        fields = keys.folded(given, example, PRIOR_KEYS)
        numbers = {key: value if value == math.inf else keys.number(value) for key, value in fields.items()}
        if "n" not in numbers:
            raise InputError(f"give n, the number of tests that its mean is worth, as in {example}")
        n, nu = numbers.pop("n"), numbers.pop("nu", None)
        distribution = marginal("lognormal", **numbers)
        return Prior(distribution.mean, distribution.std / distribution.mean, n, nu)


def _class_widths(lower: Floats, upper: Floats) -> Floats:
    """Classes of rounded values, such as 10–19 and 20–29, meet halfway between their written ends."""
    is_class = np.isfinite(upper - lower) & (lower < upper)
    starts, ends = np.unique([lower[is_class], upper[is_class]], axis=1)
    gap = (starts[1:] - ends[:-1]).min() if len(starts) > 2 else 0.0
    is_rounding = gap > 0 and gap <= (ends - starts).min() and math.isclose(gap, 10 ** round(math.log10(gap)))
    return np.where(is_class, upper - lower + gap * is_rounding, 0.0)


def _column_and_marks(table: Table, text: str) -> tuple[str, list[str]]:
    """The column, and the marks of a run-out if they are given, as in ``status=0``."""
    column, equals, marks = text.rpartition("=")
    if not equals or text in table.columns:
        return table.heading(text), []
    return table.heading(column.strip()), [_plain(mark) for mark in marks.split(",")]


def _plain(cell: str) -> str:
    return re.sub(r"(?<=\d)[.,]0+$", "", cell.strip().casefold())


def _letters(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.casefold())


def _flags(table: Table, censored: str) -> Floats:
    column, marks = _column_and_marks(table, censored)
    texts = [_plain(text) for text in table.texts(column)]
    found = ", ".join(f"'{text:.20}'" for text in sorted(set(texts))[:8])
    if marks:
        if absent := [mark for mark in marks if mark not in texts]:
            raise InputError(f"{table.path}: no cell of '{column}' is '{absent[0]:.40}'; it holds {found}")
        if "" in (others := set(texts) - set(marks)) and len(others) > 1:
            raise table.fault(texts.index(""), column, "the mark is missing")
        return np.isin(texts, marks).astype(float)
    if set(texts) <= _OUTCOMES.keys() and any(_OUTCOMES[text] for text in texts):
        return np.array([_OUTCOMES[text] for text in texts], dtype=float)
    is_left = bool(_LEFT_CENSORED.fullmatch(_letters(column)))
    if not (is_left or _CENSORED.fullmatch(_letters(column))):
        raise InputError(
            f"{table.path}: the column '{column}' could mark the failures or the tests that did not fail. It "
            f"holds {found}; say which of these marks a run-out, by giving 'censored' as '{column}=MARK'"
        )
    known = _OUTCOMES | _FLAGS
    for row, text in enumerate(texts):
        if text not in known:
            raise table.fault(row, column, f"'{text:.40}' does not mark a censored value; write 1 or 0")
    sides = np.array([known[text] for text in texts], dtype=float)
    return -np.abs(sides) if is_left else sides


def _unused_flags(table: Table, column: str) -> list[str]:
    def tells_apart(heading: str) -> bool:
        texts, name = set(map(_plain, table.texts(heading))), _letters(heading)
        is_named = _CENSORED.fullmatch(name) or _OUTCOME.search(name)
        return {(_OUTCOMES | _FLAGS if is_named else _OUTCOMES).get(text) for text in texts} == {0, 1}

    return [
        CodedWarning(
            "suspect-data",
            f"every value is taken as a failure, though the column '{heading}' seems to tell run-outs apart; "
            "name a column that marks them with 'censored', or write them as >900",
        )
        for heading in filter(tells_apart, _others(table, column))
    ]


def _unused_counts(table: Table, column: str, values: Floats) -> list[str]:
    steps = np.diff(values)
    if len(steps) < 3 or not ((steps > 0).all() or (steps < 0).all()):
        return []
    serial = [str(row + 1) for row in range(len(table))]
    return [
        CodedWarning(
            "suspect-data",
            f"each row is taken as one value, though the column '{heading}' seems to count them; "
            "name it with 'counts'",
        )
        for heading in _others(table, column)
        if _COUNTS.fullmatch(heading) and heading != "N" and table.texts(heading) != serial  # N is a load
    ]


def _others(table: Table, column: str) -> list[str]:
    return [h for h in table.columns if h != table.heading(column) and table.columns.count(h) == 1]
