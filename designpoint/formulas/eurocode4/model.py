"""``type = "ec4"``: the resistance of a filled tube by Eurocode 4, with the inputs of ``type = "cft"``."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from itertools import combinations
from types import MappingProxyType
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.formulas.eurocode4.bending import resistance
from designpoint.formulas.eurocode4.column import DESIGN_FACTORS, NO_FACTORS, Column
from designpoint.formulas.eurocode4.limits import breaches
from designpoint.formulas.eurocode4.section import Section
from designpoint.formulas.formula_model import (
    FormulaModel,
    Inputs,
    Rule,
    chosen,
    given_together,
    not_negative,
    positive,
)
from designpoint.formulas.values import Values
from designpoint.model import ModelError, ModelRequest, Point
from designpoint.plausibility import TUBE

_REQUIRED = ("thickness", "length", "fc", "fy")
_RECTANGLE = ("width", "depth", "corner_radius")
_BARS = ("bar_diameter", "bar_inset")
_BAR_DETAILS = ("bar_side_inset", "fs")
_MATERIALS = ("fs", "concrete_modulus", "creep")
_ECCENTRICITIES = ("eccentricity", "side_eccentricity")
_ENDS = ("_top", "_bottom")
_STUB_LENGTH = 4
_GRADES = ("S235", "S275", "S355", "S420", "S460")

TEST_RATIOS = MappingProxyType(
    {
        ("rectangular", "stub"): (238, 1.052, 0.136),
        ("circular", "stub"): (268, 1.095, 0.140),
        ("rectangular", "slender"): (173, 1.042, 0.144),
        ("circular", "slender"): (382, 1.195, 0.254),
        ("rectangular", "eccentric"): (224, 1.120, 0.126),
        ("circular", "eccentric"): (195, 1.144, 0.184),
    }
)
"""Count, mean and cov of test over prediction, on Denavit's Steel-Concrete Composite Column Database."""


class Eurocode4Model(FormulaModel):
    """The output ``N`` is the resistance in kN. Lengths in mm, strengths in MPa."""

    def __init__(
        self, nominal: Point, bar_count: int = 4, partial_factors: bool = False, steel_grade: str = ""
    ) -> None:
        self.nominal = dict(nominal)
        # A grade is ordered once, so αM must not follow the scatter of fy.
        self.steel_grade = float(steel_grade[1:]) if steel_grade else nominal["fy"]
        self.bar_count = bar_count
        self.partial_factors = partial_factors
        super().__init__(nominal, TUBE, {"N": "kN"})

    def identity(self) -> dict[str, Any]:
        options = {"bar_count": self.bar_count, "partial_factors": self.partial_factors}
        return {"type": "ec4", "version": 2, "steel_grade": self.steel_grade, **options}

    def describe(self) -> str:
        factors = "with" if self.partial_factors else "without"
        text = f"Eurocode 4 simplified method, {' '.join(self._group())} column, {factors} partial factors"
        if self._group()[1] != "eccentric":
            return text
        alpha = self.column(self.nominal).moment_reduction
        return f"{text}, αM = {alpha:g} for a steel_grade {'below' if alpha > 0.8 else 'from'} S420"

    def model_error(self) -> ModelError | None:
        if self.partial_factors:
            return None
        count, bias, cov = TEST_RATIOS[self._group()]
        return ModelError("N", bias, cov, f"{count} tests of {' '.join(self._group())} columns without bars")

    def outside_scope(self, point: Point) -> list[str]:
        found = breaches(self.column(point))
        if "bow" in point:
            found.append("bow has no effect: Eurocode 4 applies its own imperfection")
        return found

    def evaluate(self, x: Inputs) -> Mapping[str, Values]:
        return {"N": resistance(self.column(x))}

    def rules(self, x: Inputs) -> Iterator[Rule]:
        yield from positive(x, ("width", "depth", "diameter", *_REQUIRED, *_BARS, "fs", "concrete_modulus"))
        yield from not_negative(x, ("corner_radius", "creep"))
        section = self._section(x)
        half_side = np.minimum(section.outline.width, section.outline.depth) / 2
        yield x["thickness"] < half_side, "thickness must be less than half of the least side"
        yield section.outline.radius <= half_side, "corner_radius must not exceed half of the least side"
        if section.bar_centres:
            inset = np.minimum(x["bar_inset"], x.get("bar_side_inset", np.inf))
            yield inset >= x["thickness"] + x["bar_diameter"] / 2, "bar_inset puts the bars in the wall"
            first_x, first_y = section.bar_centres[0]
            yield (first_x <= 0) & (first_y > 0), "bar_inset puts the bars past the centre"
            gaps = [np.hypot(a[0] - b[0], a[1] - b[1]) for a, b in combinations(section.bar_centres, 2)]
            yield np.min(np.broadcast_arrays(*gaps), axis=0) >= x["bar_diameter"], "the bars overlap"

    def column(self, x: Inputs) -> Column:
        main, side = (
            (x.get(f"{name}_top", x.get(name, 0.0)), x.get(f"{name}_bottom", x.get(name, 0.0)))
            for name in _ECCENTRICITIES
        )
        return Column(
            self._section(x),
            x["length"],
            x["fc"],
            x["fy"],
            eccentricities=main,
            side_eccentricities=side,
            factors=DESIGN_FACTORS if self.partial_factors else NO_FACTORS,
            steel_grade=self.steel_grade,
            **{name: x[name] for name in _MATERIALS if name in x},
        )

    def _section(self, x: Inputs) -> Section:
        if "diameter" in x:
            tube = Section.circular(x["diameter"], x["thickness"])
        else:
            depth = x.get("depth", x["width"])
            tube = Section.rectangular(x["width"], depth, x["thickness"], x.get("corner_radius", 0.0))
        if "bar_diameter" not in x:
            return tube
        return tube.with_bars(self.bar_count, x["bar_diameter"], x["bar_inset"], x.get("bar_side_inset"))

    def _group(self) -> tuple[str, str]:
        column = self.column(self.nominal)
        outline = column.section.outline
        shape = "circular" if column.section.is_circular else "rectangular"
        if column.largest_eccentricity > 0:
            return shape, "eccentric"
        is_stub = column.length <= _STUB_LENGTH * min(outline.width, outline.depth)
        return shape, "stub" if is_stub else "slender"


def build(request: ModelRequest) -> Eurocode4Model:
    request.check_options("bar_count", "partial_factors", "steel_grade")
    eccentricities = [name + end for name in _ECCENTRICITIES for end in ("", *_ENDS)]
    request.check_inputs(
        _REQUIRED, ["diameter", "bow", *_RECTANGLE, *eccentricities, *_BARS, *_BAR_DETAILS, *_MATERIALS]
    )
    given = request.nominal
    if "diameter" in given:
        _refuse_beside(given, "diameter", (*_RECTANGLE, "bar_side_inset"))
    elif "width" not in given:
        raise InputError("inputs lacks width, or diameter for a circular tube")
    for name in _ECCENTRICITIES:
        _refuse_beside(given, name, [name + end for end in _ENDS])
    given_together(given, *_BARS)
    for name in (*given, *request.options):
        if name in (*_BAR_DETAILS, "bar_count") and "bar_diameter" not in given:
            raise InputError(f"{name} has no effect without bar_diameter and bar_inset")
    step = 2 if "diameter" in given else 4
    bar_count = chosen(request.options, "bar_count", range(4, 41, step), 4)
    partial_factors = chosen(request.options, "partial_factors", (False, True), False)
    grade = (
        chosen(request.options, "steel_grade", _GRADES, "S355") if "steel_grade" in request.options else ""
    )
    return Eurocode4Model(given, bar_count, partial_factors, grade)


def _refuse_beside(given: Point, name: str, rivals: Iterable[str]) -> None:
    for rival in rivals:
        if name in given and rival in given:
            raise InputError(f"inputs has both {name} and {rival}; keep one")
