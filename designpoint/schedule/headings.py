"""What each heading of a schedule means, and the factor that converts its unit to mm, kN or kN·m."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

from designpoint.errors import InputError
from designpoint.parsing.units import Unit, parse_unit
from designpoint.tables.header import name_and_unit

# Patterns for a heading in lower case, without its unit, spaces or punctuation.
_PROPERTIES = {
    "mark": r"(col|column|member|element)?(mark|ref|reference|id|name|no|label|tag|)",
    "level": r"level|storey|story|floor",
    "case": r"(load)?case(name|no)?|lc|action|loadtype",
    "section": r"(cross|tube|steel)?(section|profile|size)(size|name)?|designation|tube",
    "shape": r"(section|tube)?(shape|type)",
    "diameter": r"(outer|outside)?(dia|diam|diameter|ø)d?|od",
    "d": r"d",
    "width": r"b|(width|breadth)b?|[bd]or[bd]|bd|db",
    "depth": r"h|depth[hd]?",
    "thickness": r"t|tw|(wall)?(thickness|thk)t?|wallt?",
    "length": r"l|(column|system|member)?lengthl?",
    "height": r"(storey|story|column|floor)?height[hl]?",
    "buckling_length": r"l(cr|e|eff|0)|(buckling|effective|eff)length(lcr|le)?",
    "length_factor": r"ke?|kfactor|(buckling|effective|eff)?lengthfactork?",
    "steel": r"(tube)?steel(grade)?|grade|fyk?",
    "concrete": r"(concrete|conc|infill)(grade|class|strengthclass)?|fck",
    "corner_radius": r"(outer)?(corner)?radiusr?|ro?",
    "bars": r"bars|rebars?|reinforcement|reinf",
    "bar_count": r"(no|number)(of)?bars|nbars|barcount",
    "bar_diameter": r"(re)?bar(dia|diameter|size|ø)",
    "bar_steel": r"(re)?bar(grade|steel)|fsk",
    "cover": r"(bar)?cover",
    "creep": r"creep(coefficient|coeff)?(φ|phi)?t?|(φ|phi)t?",
    "spring_top": r"(end)?springtop|topspring|ktop",
    "spring_bottom": r"(end)?spring(bottom|bot|base)|(bottom|bot|base)spring|k(bottom|bot|base)",
    "spring": r"(end)?springs?",
    "consequence_class": r"cc|rc|(consequences?|reliability)class",
    "note": r"notes?|remarks?|comments?|description|location|grid(line|ref)?",
}
_UNITS = {
    **dict.fromkeys(("diameter", "d", "width", "depth", "thickness", "corner_radius", "section"), "mm"),
    **dict.fromkeys(("length", "height", "buckling_length", "bar_diameter", "cover"), "mm"),
    **dict.fromkeys(("spring_top", "spring_bottom", "spring"), "kNm/rad"),
    **dict.fromkeys(("steel", "concrete", "bar_steel"), "MPa"),
    **{"axial": "kN", "moment": "kNm", "creep": "1", "length_factor": "1"},
}
# The words from which the heading of a load is made.
_LOAD_WORDS = {
    "action": {
        "G": r"superimposeddead|selfweight|permanent|dead|sdl|dl|gk?\d?",
        "Q": r"imposed|variable|live|ll|qk?",
        "S": r"snow|sk?",
        "W": r"wind|wk?",
    },
    "end": {"top": r"top|head|upper", "bottom": r"bottom|bot|btm|base|foot|lower"},
    "axis": {"major": r"major|strong", "minor": r"minor|weak", "x": r"xx?", "y": r"yy?", "z": r"zz?"},
    "kind": {"moment": r"moments?|bending|bm|m", "axial": r"axial|force|compression|n|p"},
    "filler": {"": r"characteristic|unfactored|char|total|loads?|action|about|axis|end|at|k"},
}
_LOAD_WORD = re.compile(
    "|".join(f"(?:{pattern})" for words in _LOAD_WORDS.values() for pattern in words.values())
)
_LIKE_A_LOAD = re.compile(
    r"\b([nmp][xyz]? ?(ed|sd|d|u)|[agqsw]k\d?|e[xyz]?|ecc\w*|loads?|moments?|axial|force|uls|dead|live"
    r"|imposed|snow|wind|crane|seismic|earthquake|accidental|m[xyz]?\d*"
    r"|cladding|finishes|partitions|services|plant|roof|reaction"
    r"|l ?(cr|e|eff|0)? ?[xyz]|k ?[xyz]|sway|(un)?braced|length|buckling|restrain\w*|fixity)\b"
)
_SHEAR = re.compile(r"\b(v[xyz]? ?(ed|k)?|shear)\b")
_OTHER_UNIT = re.compile(
    r"\b((?i:tonnes?|tons?|kgf|kips?|lbf?|inch(es)?|feet)|tf|daN|MN ?·?m?|k?N ?·?[cm]m|cm|ft)\b"
    r"|\bin (t|kg|N)\b|[(\[](t|kg|N)[)\]]"
)
_LONGEST_HEADING = 60


@dataclass(frozen=True)
class Meaning:
    """``kind`` is a property of the column, or ``axial`` or ``moment``. The other words describe a load."""

    kind: str
    action: str = ""
    end: str = ""
    axis: str = ""
    factor: float | None = None
    """None where the heading states no unit."""


def meanings_of(headings: Sequence[str]) -> dict[str, Meaning | None]:
    """None stands for a heading that is not understood. Some letters depend on the other headings."""
    found = {heading: _meaning(heading) for heading in headings}
    known = {heading: each for heading, each in found.items() if each}
    kinds, axes = {each.kind for each in known.values()}, {each.axis for each in known.values()}
    if {"x", "z"} <= axes:
        raise InputError("moments are given about both x and z; head them 'major' and 'minor' instead")
    # Eurocode 4 bends a section about y in the plane of its depth, and the older British codes about x.
    planes = {"": "depth", "x": "depth", "y": "width" if "x" in axes else "depth", "z": "width"}
    marks = [heading for heading, each in known.items() if each.kind == "mark"]
    found |= dict.fromkeys(sorted(marks, key=lambda heading: _squeezed(heading) in ("no", "id"))[1:])
    for heading, each in known.items():
        if each.kind == "moment":
            found[heading] = replace(each, axis=planes.get(each.axis, each.axis))
        elif each.kind == "height":
            # Beside a length, only a plain height that is not in metres can be the depth of the section.
            is_depth = _squeezed(heading).startswith("height") and each.factor != 1000
            kind = "length" if "length" not in kinds else "depth" if is_depth else None
            found[heading] = replace(each, kind=kind) if kind else None
    return found


def refuse_units_in_titles(titles: Iterable[str], meanings: Mapping[str, Meaning]) -> None:
    """A title such as "Loads in tonnes" must not be passed over if a heading has no unit of its own."""
    measured = (
        "axial",
        "moment",
        "length",
        "buckling_length",
        "thickness",
        "width",
        "depth",
        "diameter",
        "d",
    )
    bare = [heading for heading, each in meanings.items() if each.kind in measured and each.factor is None]
    for title in titles if bare else ():
        if _OTHER_UNIT.search(title):
            raise InputError(
                f"'{title:.60}' names a unit, but the heading '{bare[0]}' has none. Write the unit in each "
                "heading, as in 'Gk (kN)'"
            )


def looks_like_load(heading: str) -> bool:
    """Such a heading must not be passed over. Shear forces play no part in the check."""
    name, unit = _name_and_unit(heading)
    words = " ".join(re.findall(r"[^\W_]+", name))
    has_force = unit is not None and unit.dimension[0] == 1 and unit.dimension[1] >= 0
    has_force &= unit is not None and unit.dimension[2] == -2
    return not _SHEAR.search(words) and bool(has_force or _LIKE_A_LOAD.search(words))


def action_named(text: str) -> str:
    """The letter of the action that the name of a load case stands for, or an empty string."""
    words = _load_words(_squeezed(text))
    return words["action"] if words and words.keys() == {"action"} else ""


def _meaning(heading: str) -> Meaning | None:
    name, unit = _name_and_unit(heading)
    word = _squeezed(name)
    kind = next((kind for kind, pattern in _PROPERTIES.items() if re.fullmatch(pattern, word)), None)
    kind = kind if word else None
    if kind is None and word == "w" and unit and unit.dimension == (0, 1, 0):
        kind = "width"
    if kind is not None:
        found = Meaning(kind)
    elif words := _load_words(word):
        is_moment = "end" in words or "axis" in words or (unit is not None and unit.dimension[1] == 2)
        kind = words.get("kind", "moment" if is_moment else "axial")
        found = Meaning(kind, words.get("action", ""), words.get("end", ""), words.get("axis", ""))
        if found.kind == "axial" and (found.end or found.axis):
            return None
    else:
        return None
    if unit is None or found.kind not in _UNITS:
        return found
    wanted = parse_unit(_UNITS[found.kind])
    if wanted is None or unit.dimension != wanted.dimension:
        raise InputError(
            f"the heading '{heading}' is read as the {found.kind.replace('_', ' ')}, but its unit cannot be "
            f"converted to {_UNITS[found.kind]}; correct the unit or rename the heading"
        )
    return replace(found, factor=unit.size / wanted.size)


def _name_and_unit(heading: str) -> tuple[str, Unit | None]:
    """Brackets may hold a part of the name, as in ``M (top)``."""
    name, written = name_and_unit(heading)
    unit = parse_unit(written) or (parse_unit("m") if written == "M" else None)
    if unit is None or written in ("t", "h", "d", "s"):
        name, unit = heading, None
    return unicodedata.normalize("NFKC", name).casefold(), unit


def _squeezed(name: str) -> str:
    return re.sub(r"[\W_]+", "", name.casefold())


def _load_words(text: str) -> dict[str, str] | None:
    """``mgktop`` gives a moment, the action G and the top. Each word is the longest that fits."""
    found: dict[str, str] = {}
    while text:
        size = next((n for n in range(min(len(text), 16), 0, -1) if _LOAD_WORD.fullmatch(text[:n])), 0)
        if not size or len(text) > _LONGEST_HEADING:
            return None
        word, text = text[:size], text[size:]
        for part, words in _LOAD_WORDS.items():
            for value in (value for value, pattern in words.items() if value and re.fullmatch(pattern, word)):
                # EN 1990 writes every variable action as Q, as in "Qk wind".
                if found.setdefault(part, value) != value:
                    if "Q" not in (pair := {found[part], value}) or "G" in pair:
                        return None
                    (found[part],) = pair - {"Q"}
    return found or None
