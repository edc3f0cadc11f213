"""The words by which people label a mean, a total or another statistic, in several languages."""

from __future__ import annotations

import re
import unicodedata
from functools import lru_cache

# Patterns for a label's words, in lower case and without accents or punctuation.
_POSSIBLE = {
    "total": r"(sub|sous |grand )?tota\w*|sum|somm[ae]|summ[ae]|suma|soma|som|gesamt\w*|razem|toplam|σ"
    r"|итого|всего|сумма|合计|合計|总计|합계|المجموع",
    "mean": r"mean|average|avg|ave|av|moy|moyenne?|mittel\w*|mw|durchschnitt|medi[ao]|promedio|gemiddelde?"
    r"|sredni[ao]|medel\w*|prumer|ortalama|средн\w+|平均\w*|均值|평균|المتوسط|μ|m|x|ø",
    "deviation": r"s ?d|st ?d\w*|st dev\w*|standaa?rd? ?(dev|abw|afw|av)\w*|stabw\w*|ecart\w*|desv\w*|dev\w*"
    r"|scarto|odchylenie|sigma|σ|s|ско|стандартное|标准差|標準偏差|표준편차",
    "variance": r"var|varian\w+",
    "cov": r"c ?o ?v|c ?v|v|coef\w*|variations\w+",
    "median": r"median\w*|медиана",
    "minimum": r"min|mini|minim\w+|lowest|мин\w*|最小\w*",
    "maximum": r"max|maxi|maxim\w+|massimo|highest|макс\w*|最大\w*",
    "range": r"range|etendue|spannweite",
    "count": r"n|count|number|nombre|anzahl|effectif",
}
_PATTERNS = {name: re.compile(rf"\b({words})\b") for name, words in _POSSIBLE.items()}
_CERTAIN = re.compile(
    r"((sub|sous |grand )?total[es]?|sum|somme|summe|average|moyenne|mittelwert|promedio|std|st ?d? ?dev"
    r"|standard (deviation|error)|ecart type|standardabweichung|variance|coefficient of variation"
    r"|fck|fcm|skewness|kurtosis|(characteristic|design) (value|strength)|characteristic"
    r"|valeur caracteristique|(\d+ )?(fractile|quantile|percentile)( \d+)?)( values?)?"
)
_ANY = re.compile("|".join(pattern.pattern for pattern in _PATTERNS.values()))


def named_statistics(label: str) -> list[str]:
    """The statistics that a label names.

    An abbreviation counts only if it stands alone, so S-1 is a specimen.
    """
    words = label_words(label)
    if not _ANY.search(words):
        return []
    return [
        name
        for name, pattern in _PATTERNS.items()
        if any(
            len(match[1]) > 2 or match[1] == words or not words.isascii() for match in pattern.finditer(words)
        )
    ]


def names_no_specimen(label: str) -> bool:
    return bool(_CERTAIN.fullmatch(label_words(label)))


@lru_cache(maxsize=16)
def label_words(label: str) -> str:
    bare = re.sub(r"[(\[].*", "", unicodedata.normalize("NFKD", label).casefold())
    letters = unicodedata.normalize("NFC", "".join(c for c in bare if not unicodedata.combining(c)))
    return " ".join(re.findall(r"[^\W_]+", letters))
