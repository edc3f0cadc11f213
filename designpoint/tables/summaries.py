"""Summary rows, such as a mean or a total, which would corrupt a sample if they were read as data.

A label alone is weak evidence, since a specimen may be called SD and a run may be called max. Most labels
therefore count only if the numbers in the row agree with them.
"""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.tables.grid import Row, listed
from designpoint.tables.numbers import Cell, proven_marks, read_number
from designpoint.tables.summary_labels import label_words, named_statistics, names_no_specimen

_STATISTICS: dict[str, Callable[[Floats], list[float]]] = {
    "total": lambda x: [x.sum()],
    "mean": lambda x: [x.mean()],
    "deviation": lambda x: [x.std(ddof=1), x.std()],
    "variance": lambda x: [x.var(ddof=1), x.var()],
    "cov": lambda x: [scale * x.std(ddof=lost) / x.mean() for scale in (1, 100) for lost in (1, 0)],
    "median": lambda x: [float(np.median(x))],
    "minimum": lambda x: [x.min()],
    "maximum": lambda x: [x.max()],
    "range": lambda x: [np.ptp(x)],
    "count": lambda x: [len(x)],
}
_LETTER = re.compile(r"[^\W\d_eEdD]")
"""A letter that cannot occur in a number."""
_LONGEST_LABEL = 60
_MOST_LABELS = 50
_FEWEST_SUMMED = 5


def refuse_summary_rows(rows: list[Row], path: Path | str) -> None:
    if found := summary_rows(rows):
        names = ", ".join(f"'{text}'" for text in list(dict.fromkeys(found.values()))[:8])
        what = f"are {names} rows" if len(found) > 1 else f"is a {names} row"
        raise InputError(
            f"{path}: {listed(sorted(found))} {what} and not data; "
            "delete a row that sums up the others, or rename one that does not"
        )


def summary_rows(rows: list[Row]) -> dict[int, str]:
    """The number and the label of each row whose label names a statistic, wherever it stands."""
    places: dict[str, list[int]] = defaultdict(list)
    for index, (_, cells) in enumerate(rows):
        for cell in cells:
            if isinstance(cell, str) and len(cell) <= _LONGEST_LABEL and _LETTER.search(cell):
                places[cell].append(index)
    labels = [text for text in places if named_statistics(text) or names_no_specimen(text)]
    labels += [text for text in _odd_labels(rows) if text not in labels and text in places]
    if not labels:
        return {}
    figures = _figures(rows)
    # A label that many rows have is a category, and its rows are data.
    rare = [text for text in labels if 3 * len(places[text]) <= max(len(rows), 3)]
    is_data = np.ones(len(rows), dtype=bool)
    is_data[[index for text in rare for index in places[text]]] = False
    return {
        rows[index][0]: text
        for text in dict.fromkeys(rare[:_MOST_LABELS] + rare[-_MOST_LABELS:])
        if _is_certain(text, places[text], rows, figures)
        or all(_agrees_with_data(text, index, figures, is_data) for index in places[text])
        for index in places[text]
    }


def unlabelled_summary(values: Floats) -> tuple[int, str] | None:
    """Find a column's own total, or its mean and standard deviation, at its start or end.

    Return where and which.
    """
    if found := _summary_at_foot(values):
        return found
    found = _summary_at_foot(values[::-1])
    return found and (0, found[1])


def _summary_at_foot(values: Floats) -> tuple[int, str] | None:
    for place in range(max(_FEWEST_SUMMED, len(values) - len(_STATISTICS)), len(values)):
        data, foot = values[:place], values[place:]
        matched = {
            name for name in ("total", "deviation") for x in foot if _is_significant_match(x, name, data)
        }
        has_pair = "deviation" in matched and any(_equals(x, "mean", data) for x in foot) and len(foot) > 1
        if (has_pair or "total" in matched) and all(
            any(_equals(x, name, data) for name in _STATISTICS) for x in foot
        ):
            return place, "mean and deviation" if has_pair else "total"
    return None


def _is_significant_match(value: float, statistic: str, data: Floats) -> bool:
    """Whether the value equals that statistic by more than chance: it is far off, or has many digits."""
    if not _equals(value, statistic, data) or not (spread := np.ptp(data)):
        return False
    is_far = abs(value - np.median(data)) > 1.5 * spread
    if statistic == "total":
        return bool(
            is_far and abs(value) > 2.5 * np.abs(data).max() and _last_digit(value) < 0.02 * abs(value)
        )
    return bool(_last_digit(value) < (0.2 if is_far else 0.01) * data.std())


def _odd_labels(rows: list[Row]) -> list[str]:
    """Words without digits in a first column of numbered specimens.

    They may name a statistic in any language.
    """
    words = [cells[0] for _, cells in rows if isinstance(cells[0], str) and not re.search(r"\d", cells[0])]
    return words if len(words) <= min(len(rows) / 3, len(_STATISTICS)) else []


def _figures(rows: list[Row]) -> Floats:
    """Every cell as a number, or NaN."""
    figures = np.full((len(rows), max(len(cells) for _, cells in rows)), np.nan)
    marks = proven_marks(cell for _, cells in rows for cell in cells)
    mark = "," if marks == {","} else "."
    for index, (_, cells) in enumerate(rows):
        figures[index, : len(cells)] = [read_number(cell, mark) for cell in cells]
    return figures


def _is_certain(label: str, places: list[int], rows: list[Row], figures: Floats) -> bool:
    """Whether the label begins its row, occurs once and cannot name a specimen.

    ``mean`` may also name a run.
    """
    index, words = places[0], label_words(label)
    first: Cell = next(cell for cell in rows[index][1] if cell != "")
    could_be_run = np.isfinite(figures[index]).sum() > 2 and index < len(rows) - 1
    is_mean = words in ("mean", "mean value") and not could_be_run
    return len(places) == 1 and first == label and (is_mean or names_no_specimen(label))


def _agrees_with_data(label: str, index: int, figures: Floats, is_data: np.ndarray) -> bool:
    """Whether the row holds that statistic of all data or of the block above, or lies far from all data."""
    above = np.flatnonzero(is_data[:index])
    gaps = np.flatnonzero(np.diff(above) > 1)
    block = above[gaps[-1] + 1 :] if len(gaps) else above
    named, agrees, far = named_statistics(label), [], []
    for column in np.flatnonzero(np.isfinite(figures[index])):
        value = figures[index, column]
        whole, part = (x[np.isfinite(x)] for x in (figures[is_data, column], figures[block, column]))
        if len(whole) < 2:
            continue
        groups = [x for x in (whole, part) if len(x) > 1]
        if named:
            agrees.append(any(_equals(value, name, x) for name in named for x in groups))
        else:
            agrees.append(
                any(_is_significant_match(value, name, x) for name in ("total", "deviation") for x in groups)
            )
        far.append(len(whole) >= _FEWEST_SUMMED and abs(value - np.median(whole)) > 1.5 * np.ptp(whole) > 0)
    return bool(agrees) and (all(agrees) or (all(far) and bool(named) and len(label_words(label)) > 1))


def _equals(value: float, statistic: str, data: Floats) -> bool:
    """Whether the value equals the statistic, to the digits with which the value is written."""
    with np.errstate(all="ignore"):
        misses = np.abs(np.array(_STATISTICS[statistic](data)) - value)
    return bool((misses <= 0.6 * _last_digit(value) + 1e-9 * abs(value)).any())


def _last_digit(value: float) -> float:
    return 10.0 ** min(int(Decimal(f"{value:.12g}").normalize().as_tuple().exponent), 0)
