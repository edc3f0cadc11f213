"""``type = "ec4"``: the resistance of a filled tube by Eurocode 4, with the inputs of ``type = "cft"``."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from designpoint import tubes
from designpoint.fe_models import evidence
from designpoint.fe_models.column import Column as RealColumn
from designpoint.formulas.eurocode4.bending import resistance
from designpoint.formulas.eurocode4.column import DESIGN_FACTORS, NO_FACTORS, STEEL_MODULUS, Column
from designpoint.formulas.eurocode4.limits import breaches
from designpoint.formulas.eurocode4.section import Section
from designpoint.formulas.formula_model import FormulaModel, Inputs, Rule, chosen
from designpoint.formulas.values import Values
from designpoint.model import ModelError, ModelRequest, Point
from designpoint.warning_codes import CodedWarning

INPUTS = {
    "diameter": "The outer diameter of a circular tube. Give either this or `width`.",
    "width": "The outer width of a square or rectangular tube.",
    "depth": "The outer side in the plane of `eccentricity`. The default is the width.",
    "thickness": "The thickness of the wall. It is required.",
    "length": "The buckling length. It is required.",
    "fc": "The cylinder strength of the concrete. It is required.",
    "fy": "The yield strength of the tube. It is required.",
    "corner_radius": "The outer radius of the corners of a rectangular tube. The default is 0.",
    **dict.fromkeys(
        tubes.ECCENTRICITIES[:3],
        "The eccentricity of the load along the depth, at both ends or at one. Equal signs give single "
        "curvature. The default is 0.",
    ),
    **dict.fromkeys(tubes.ECCENTRICITIES[3:], "The same along the width. The default is 0."),
    "bar_diameter": "The diameter of each reinforcing bar. By default there are no bars.",
    "bar_inset": "The distance from the outer face to the centres of the bars. It is required with bars.",
    "bar_side_inset": "That distance along the width. The default is `bar_inset`.",
    "fs": "The yield strength of the bars. The default is 500.",
    "concrete_modulus": "The short-term secant modulus. The default is 22,000 ((fc + 8) / 10)^0.3.",
    "creep": "The creep coefficient times the permanent share of the load. The default is 0.",
    **dict.fromkeys(
        (*tubes.BOWS, *tubes.SPRINGS, "fu", "steel_modulus"),
        "This input of `cft` is ignored with a warning, because Eurocode 4 has its own rule for it.",
    ),
}
OPTIONS = {
    "bar_count": "The number of bars, up to 40. It is even in a circle, and a multiple of 4 in a "
    "rectangle. The default is 4.",
    "partial_factors": "With `true`, `fc` is divided by 1.5 and `fs` by 1.15, which gives a design "
    "resistance. The default is `false`.",
    "steel_grade": '`"S235"`, `"S275"`, `"S355"`, `"S420"` or `"S460"`. It sets αM. By default the grade '
    "follows the characteristic value of `fy`, or else its mean. Give it for an S355 that has no "
    "characteristic value and a mean above 420 MPa.",
}
OUTPUTS = {"N": "The axial resistance, in kN."}

_MATERIALS = ("fs", "concrete_modulus", "creep")
_GRADES = ("S235", "S275", "S355", "S420", "S460")
_REMEDY = 'change the column, or use type = "cft"'
_UNUSED = {
    **dict.fromkeys(tubes.BOWS, "applies its own imperfection"),
    **dict.fromkeys(tubes.SPRINGS, "assumes pinned ends; give the buckling length as length"),
    "fu": "does not count on strain hardening",
    "steel_modulus": "always takes 210,000 MPa",
}
_ASSUMED = {**dict.fromkeys(tubes.SPRINGS, 0.0), "steel_modulus": STEEL_MODULUS}


class Eurocode4Model(FormulaModel):
    """The output ``N`` is the resistance in kN. Lengths in mm, strengths in MPa."""

    follows_code = True
    characteristic_inputs = ("fc", "fy", "fs")

    def __init__(
        self, nominal: Point, bar_count: int = 4, partial_factors: bool = False, steel_grade: str = ""
    ) -> None:
        self.nominal = dict(nominal)
        # The grade is fixed when the steel is ordered, so αM must not follow the scatter of fy.
        self.steel_grade = float(steel_grade[1:]) if steel_grade else nominal["fy"]
        self.bar_count = bar_count
        self.partial_factors = partial_factors
        super().__init__(nominal, tubes.QUANTITIES, {"N": "kN"})

    def identity(self) -> dict[str, Any]:
        options = {"bar_count": self.bar_count, "partial_factors": self.partial_factors}
        return {"type": "ec4", "version": 3, "steel_grade": self.steel_grade, **options}

    def describe(self) -> str:
        factors = "with" if self.partial_factors else "without"
        column = self.column(self.nominal)
        shape = "circular" if column.section.roundness == 1 else "rectangular"
        text = f"Eurocode 4 simplified method, {shape} column, {factors} partial factors"
        if not column.largest_eccentricity:
            return text
        alpha = column.moment_reduction
        return f"{text}, αM = {alpha:g} for a steel_grade {'below' if alpha > 0.8 else 'from'} S420"

    def model_error(self) -> ModelError | None:
        if self.partial_factors:
            return None
        return evidence.model_error(RealColumn.from_inputs(self.nominal, bar_count=self.bar_count), "ec4")

    def outside_scope(self, point: Point) -> list[str]:
        unused = [
            CodedWarning("ignored-input", f"{name} has no effect: Eurocode 4 {why}")
            for name, why in _UNUSED.items()
            if name in point and point[name] != _ASSUMED.get(name)
        ]
        return [f"{breach}; {_REMEDY}" for breach in breaches(self.column(point))] + unused

    def evaluate(self, x: Inputs) -> Mapping[str, Values]:
        return {"N": resistance(self.column(x))}

    def rules(self, x: Inputs) -> Iterator[Rule]:
        return ((holds, f"{name} {rule}") for name, holds, rule in tubes.conditions(x, self.bar_count))

    def column(self, x: Inputs) -> Column:
        return Column(
            self._section(x),
            x["length"],
            x["fc"],
            x["fy"],
            eccentricities=tubes.at_ends(x, "eccentricity"),
            side_eccentricities=tubes.at_ends(x, "side_eccentricity"),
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


def build(request: ModelRequest) -> Eurocode4Model:
    request.check_options(*OPTIONS)
    bar_count, options = tubes.check_request(request), request.options
    partial_factors = chosen(options, "partial_factors", (False, True), False)
    grade = chosen(options, "steel_grade", _GRADES, "S355") if "steel_grade" in options else ""
    if not grade and 0 < (fyk := request.characteristic.get("fy", 0)) < 390:
        grade = f"S{fyk:f}"  # the mean of an S355 may pass 420 MPa, and a thick S420 has fyk = 390
    return Eurocode4Model(request.nominal, bar_count, partial_factors, grade)
