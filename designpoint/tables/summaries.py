"""Rows that sum up the others, such as a mean or a total, and would spoil a sample if read as data.

A label alone is weak evidence, since a specimen may be called SD and a run may be called max. Most labels
therefore count only where the row's figures bear them out.
"""

from __future__ import annotations

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from decimal import Decimal
from pathlib import Path

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.tables.grid import Row, listed
from designpoint.tables.numbers import Cell, proven_marks, read_number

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
# Patterns for a label's first words, in lower case and without accents or punctuation.
_POSSIBLE = {
    "total": r"(sub|sous |grand )?tota\w*|sum|somm[ae]|summ[ae]|suma|soma|som|gesamt\w*|razem|toplam|σ"
    r"|итого|всего|сумма|合计|合計|总计|합계|المجموع",
    "mean": r"mean|average|avg|ave|av|moy|moyenne?|mittel\w*|mw|durchschnitt|medi[ao]|promedio|gemiddelde?"
    r"|sredni[ao]|medel\w*|prumer|ortalama|средн\w+|平均\w*|均值|평균|المتوسط|μ|m|x",
    "deviation": r"s ?d|st ?d\w*|st dev\w*|standard? ?(dev|abw|afw|av)\w*|stabw\w*|ecart\w*|desv\w*|dev\w*"
    r"|scarto|odchylenie|sigma|σ|s|ско|стандартное|标准差|標準偏差|표준편차",
    "variance": r"var|varian\w+",
    "cov": r"c ?o ?v|c ?v|v|coef\w*|variations\w+",
    "median": r"median\w*|медиана",
    "minimum": r"min|mini|minim\w+|lowest|мин\w*|最小\w*",
    "maximum": r"max|maxi|maxim\w+|massimo|highest|макс\w*|最大\w*",
    "range": r"range|etendue|spannweite",
    "count": r"n|count|number|nombre|anzahl|effectif",
}
_PATTERNS = {name: re.compile(rf"({words})\b") for name, words in _POSSIBLE.items()}
_CERTAIN = re.compile(
    r"((sub|sous |grand )?total[es]?|sum|somme|summe|average|moyenne|mittelwert|promedio|std|st ?d? ?dev"
    r"|standard (deviation|error)|ecart type|standardabweichung|variance|coefficient of variation"
    r"|skewness|kurtosis|(characteristic|design) (value|strength)|characteristic|valeur caracteristique"
    r"|(\d+ )?(fractile|quantile|percentile)( \d+)?)( values?)?"
)
_LETTER = re.compile(r"[^\W\d_eEdD]")
"""One that no number holds."""
_LONGEST_LABEL = 60
_MOST_LABELS = 50
_FEWEST_SUMMED = 5


def refuse_summary_rows(rows: list[Row], path: Path | str) -> None:
    """Refuse rows whose label names a statistic, wherever they stand."""
    places: dict[str, list[int]] = defaultdict(list)
    for index, (_, cells) in enumerate(rows):
        for cell in cells:
            if isinstance(cell, str) and len(cell) <= _LONGEST_LABEL and _LETTER.search(cell):
                places[cell].append(index)
    labels = [text for text in places if _named_statistics(text) or _CERTAIN.fullmatch(_words(text))]
    if not labels:
        return
    figures = _figures(rows)
    # A label that many rows bear is a category, and its rows are data.
    rare = [text for text in labels if 3 * len(places[text]) <= max(len(rows), 3)]
    is_data = np.ones(len(rows), dtype=bool)
    is_data[[index for text in rare for index in places[text]]] = False
    found = {
        rows[index][0]: text
        for text in rare[:_MOST_LABELS] + rare[_MOST_LABELS:][-_MOST_LABELS:]
        if _is_certain(text, places[text], rows, figures)
        or all(_is_borne_out(text, index, figures, is_data) for index in places[text])
        for index in places[text]
    }
    if found:
        names = ", ".join(f"'{text}'" for text in list(dict.fromkeys(found.values()))[:8])
        what = f"are {names} rows" if len(found) > 1 else f"is a {names} row"
        raise InputError(
            f"{path}: {listed(sorted(found))} {what} and not data; "
            "delete a row that sums up the others, or rename one that does not"
        )


def unlabelled_summary(values: Floats) -> tuple[int, str] | None:
    """Where a column ends in its own total, or its mean and deviation: the first such place, and which."""
    for place in range(max(_FEWEST_SUMMED, len(values) - len(_STATISTICS)), len(values)):
        data, foot = values[:place], values[place:]
        if not (names := _statistics_among(foot, data)):
            continue
        if "total" in names and np.abs(foot).max() > 2.5 * np.abs(data).max():
            return place, "total"
        # Coarse figures agree by chance, unless the deviation could not be one of the values.
        telling = max(map(_last_digit, foot[:2])) < 0.01 * data.std() or foot.min() < data.min() - data.std()
        if {"mean", "deviation"} <= names and len(foot) > 1 and data.std() > 0 and telling:
            return place, "mean and deviation"
    return None


def _statistics_among(foot: Floats, data: Floats) -> set[str]:
    """The statistics of the data that the foot holds, or none if it holds anything else."""
    names: set[str] = set()
    for value in foot:
        if not (equal := {name for name in _STATISTICS if _equals(value, name, data)}):
            return set()
        names |= equal
    return names


def _words(label: str) -> str:
    bare = re.sub(r"[(\[].*", "", unicodedata.normalize("NFKD", label).casefold())
    letters = unicodedata.normalize("NFC", "".join(c for c in bare if not unicodedata.combining(c)))
    return " ".join(re.findall(r"[^\W_]+", letters))


def _named_statistics(label: str) -> list[str]:
    words = _words(label)
    # An abbreviation stands alone: S-1 and M 2 are specimens.
    found = {name: match for name, pattern in _PATTERNS.items() if (match := pattern.match(words))}
    return [
        name for name, match in found.items() if len(match[1]) > 2 or match[1] == words or not words.isascii()
    ]


def _figures(rows: list[Row]) -> Floats:
    """Every cell as a number, or NaN."""
    figures = np.full((len(rows), max(len(cells) for _, cells in rows)), np.nan)
    marks = proven_marks(cell for _, cells in rows for cell in cells)
    mark = "," if marks == {","} else "."
    for index, (_, cells) in enumerate(rows):
        figures[index, : len(cells)] = [read_number(cell, mark) for cell in cells]
    return figures


def _is_certain(label: str, places: list[int], rows: list[Row], figures: Floats) -> bool:
    """A word that names no specimen, once, at the head of its row. ``mean`` may also name a run."""
    index, words = places[0], _words(label)
    first: Cell = next(cell for cell in rows[index][1] if cell != "")
    could_be_run = np.isfinite(figures[index]).sum() > 2 and index < len(rows) - 1
    is_mean = words in ("mean", "mean value") and not could_be_run
    return len(places) == 1 and first == label and (is_mean or bool(_CERTAIN.fullmatch(words)))


def _is_borne_out(label: str, index: int, figures: Floats, is_data: np.ndarray) -> bool:
    """Whether the row holds that statistic of all data or of the block above, or lies far from all data."""
    above = np.flatnonzero(is_data[:index])
    gaps = np.flatnonzero(np.diff(above) > 1)
    block = above[gaps[-1] + 1 :] if len(gaps) else above
    agrees, far = [], []
    for column in np.flatnonzero(np.isfinite(figures[index])):
        value = figures[index, column]
        whole, part = (x[np.isfinite(x)] for x in (figures[is_data, column], figures[block, column]))
        if len(whole) < 2:
            continue
        groups = [x for x in (whole, part) if len(x) > 1]
        agrees.append(any(_equals(value, name, x) for name in _named_statistics(label) for x in groups))
        far.append(len(whole) >= _FEWEST_SUMMED and abs(value - np.median(whole)) > 1.5 * np.ptp(whole) > 0)
    return bool(agrees) and (all(agrees) or (all(far) and len(_words(label)) > 1))


def _equals(value: float, statistic: str, data: Floats) -> bool:
    """To the digits that the value is written with."""
    with np.errstate(all="ignore"):
        misses = np.abs(np.array(_STATISTICS[statistic](data)) - value)
    return bool((misses <= 0.6 * _last_digit(value) + 1e-9 * abs(value)).any())


def _last_digit(value: float) -> float:
    return 10.0 ** min(int(Decimal(f"{value:.12g}").normalize().as_tuple().exponent), 0)
