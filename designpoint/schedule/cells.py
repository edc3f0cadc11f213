"""Sections, grades and bars as a schedule writes them."""

from __future__ import annotations

import re
from typing import Any

from designpoint.errors import InputError
from designpoint.study.presets import PRESETS
from designpoint.study.target import CONSEQUENCE_CLASSES

_SHAPES = {
    "CHS": r"(cf|hf)?chs|circ(le|ular)?|round|pipe|ø",
    "SHS": r"(cf|hf)?shs|square|sq",
    "RHS": r"(cf|hf)?rhs|rect(angle|angular)?|box",
}
_NUMBER = r"\d+(?:[.,]\d+)?"
_SECTION = re.compile(rf"([^\W\d]*) ?({_NUMBER}(?: ?[x×*/] ?{_NUMBER}){{1,2}})(?: ?mm)? ?([^\W\d]*)")
_BARS = re.compile(r"(\d+) ?(?:no\.?|nr\.?|[-x×])? ?(?:ha|[htbydøφϕ⌀])? ?(\d+)(?: ?mm)?")
_GRADES = {"steel": r"S(\d+)", "concrete": r"C(\d+)/\d+", "bar_steel": r"B(\d+)"}
_WRITTEN_GRADE = re.compile(r"([SCB]?) ?(\d+)(?: ?[/-] ?(\d+))?(?: ?[A-Z][A-Z\d+ ]*)?")


def read_shape(text: str) -> str:
    for shape, pattern in _SHAPES.items():
        if re.fullmatch(pattern, text.casefold().replace(".", "")):
            return shape
    raise InputError(f"the shape '{text:.40}' is not known; write CHS, SHS or RHS")


def read_section(text: str) -> dict[str, Any]:
    """``CHS 323.9x8``, ``200x200x6.3 SHS``, or a shape alone. The longer side is the depth."""
    if not re.search(r"\d", text):
        return {"shape": read_shape(text)}
    found = _SECTION.fullmatch(" ".join(text[:100].casefold().split()))
    if not found:
        raise InputError(f"'{text:.40}' is not a section such as CHS 323.9x8 or RHS 300x200x10")
    *sides, thickness = (float(each.replace(",", ".")) for each in re.findall(_NUMBER, found[2]))
    section: dict[str, Any] = {"depth": max(sides), "thickness": thickness}
    if len(sides) == 2:
        section["width"] = min(sides)
    return section | ({"shape": read_shape(word)} if (word := found[1] or found[3]) else {})


def read_grade(kind: str, text: str) -> str:
    """The preset of ``S355 J2H``, ``C30/37`` or ``B500B``. A number alone is the characteristic strength."""
    known = [name for name in PRESETS if re.fullmatch(_GRADES[kind], name)]
    if found := _WRITTEN_GRADE.fullmatch(text[:40].upper()):
        letter, strength, cube = found.groups()
        for name in known:
            first, _, second = name[1:].partition("/")
            if letter in ("", name[0]) and strength == first and cube in (None, second):
                return name
    raise InputError(f"the grade '{text:.40}' is not known; choose from {', '.join(known)}")


def read_bars(text: str) -> dict[str, Any]:
    if text == "0":
        return {}
    if text.isdecimal() and len(text) < 3:
        return {"bar_count": int(text)}
    if text.isdecimal() or not (found := _BARS.fullmatch(text[:40].casefold())):
        raise InputError(f"'{text:.40}' is not a number of bars with their diameter, such as 8H20 or 8 Ø20")
    return {"bar_count": int(found[1]), "bar_diameter": float(found[2])}


def read_class(text: str) -> str:
    name = "CC" + text.upper().replace(" ", "").removeprefix("CC").removeprefix("RC")
    if name not in CONSEQUENCE_CLASSES:
        raise InputError(
            f"the consequence class is one of {', '.join(CONSEQUENCE_CLASSES)}, not '{text:.40}'"
        )
    return name
