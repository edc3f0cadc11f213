"""``type = "baus"``: the failure moment of a reinforced concrete section, by Baus's power laws.

Shear failure and nearly centred axial loads are not covered.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

from designpoint.formulas.beam_laws.beam import Beam
from designpoint.formulas.beam_laws.laws import TEST_BIAS, TEST_COV
from designpoint.formulas.formula_model import (
    FormulaModel,
    Inputs,
    Rule,
    given_together,
    not_negative,
    positive,
)
from designpoint.formulas.values import Values
from designpoint.model import ModelError, ModelRequest, Point
from designpoint.plausibility import CONCRETE_STRENGTH, STEEL_RATIO, STEEL_STRENGTH, Quantity, check_scales

INPUTS = {
    "width": "The width of the compressed face. It is required.",
    "depth": "The depth from that face to the tension steel. It is required.",
    "steel_area": "The area of the tension steel. It is required.",
    "fy": "The yield strength of the steel. It is required.",
    "fc": "The cylinder strength of the concrete. It is required.",
    "compression_area": "The area of the compression steel, which is taken to yield, at no more than 441 "
    "MPa. By default there is none.",
    "compression_depth": "The depth to the compression steel. Give it with `compression_area`.",
    "web_width": "The width of the web of a T-section. By default the section is a rectangle.",
    "flange_thickness": "The thickness of the flange. Give it with `web_width`.",
    "axial_load": "The axial load, positive in compression. Moments are then taken about the tension "
    "steel. The default is 0.",
}
OPTIONS: dict[str, str] = {}
OUTPUTS = {
    "M_steel": "The moment at which the steel fails, in kN·m.",
    "M_concrete": "The moment at which the concrete fails, in kN·m.",
    "M": "The lesser of the two. `model_error = true` applies the ratio that Baus measured on 33 further "
    f"beams, which has a mean of {TEST_BIAS} and a cov of {TEST_COV}. Concrete failures scatter more, so a "
    "beam for which they are more likely gives a warning.",
}

_REQUIRED = ("width", "depth", "steel_area", "fy", "fc")
_COMPRESSION_STEEL = ("compression_area", "compression_depth")
_TEE = ("web_width", "flange_thickness")
_MIDDLE_THIRD = 2 / 3
QUANTITIES = {
    **dict.fromkeys(("width", "web_width"), Quantity("mm", 30, 30_000)),
    "depth": Quantity("mm", 50, 10_000),
    "flange_thickness": Quantity("mm", 15, 3000),
    "compression_depth": Quantity("mm", 8, 3000, may_vanish=True),
    "steel_area": Quantity("mm²", 10, 1e6),
    "compression_area": Quantity("mm²", 10, 1e6, may_vanish=True),
    "fy": STEEL_STRENGTH,
    "fc": CONCRETE_STRENGTH,
    "axial_load": Quantity("kN"),
}
_AXIAL_RATIO = Quantity("", 0, 2, advice="axial_load must be in kN, not N")


class BausModel(FormulaModel):
    """``M`` is the lesser of ``M_steel`` and ``M_concrete``."""

    def __init__(self, nominal: Point) -> None:
        super().__init__(nominal, QUANTITIES, dict.fromkeys(("M", "M_steel", "M_concrete"), "kN·m"))

    def check_proportions(self, nominal: Point) -> list[str]:
        area = nominal["width"] * nominal["depth"]
        ratios = {
            "steel_area / (width × depth)": nominal["steel_area"] / area,
            "axial_load / (width × depth × fc)": 1e3
            * nominal.get("axial_load", 0.0)
            / (area * nominal["fc"]),
        }
        return check_scales(ratios, dict(zip(ratios, (STEEL_RATIO, _AXIAL_RATIO), strict=True)))

    def identity(self) -> dict[str, Any]:
        return {"type": "baus", "version": 1}

    def describe(self) -> str:
        return "Failure moment of a reinforced concrete section by Baus's laws"

    def model_error(self) -> ModelError:
        return ModelError("M", TEST_BIAS, TEST_COV, "33 beams tested at Liège (Baus, 1962)")

    def rules(self, x: Inputs) -> Iterator[Rule]:
        yield from positive(x, (*_REQUIRED, *_TEE))
        yield from not_negative(x, _COMPRESSION_STEEL)
        for inner, outer in (
            ("web_width", "width"),
            ("flange_thickness", "depth"),
            ("compression_depth", "depth"),
        ):
            if inner in x:
                yield x[inner] <= x[outer], f"{inner} must not exceed {outer}"
        yield Beam(**x).steel_strength > 0, "the tension from axial_load is more than the steel can resist"

    def outside_scope(self, point: Point) -> list[str]:
        beam, found = Beam(**point), []
        if beam.likelier_mode == "concrete":
            found.append(
                "the concrete is more likely to fail than the steel, and such tests scatter more "
                f"than the {TEST_COV:.1%} that model_error applies"
            )
        axial_load = point.get("axial_load", 0.0)
        if axial_load < 0:
            found.append("Baus's tests had no axial tension")
        if 1e3 * beam.moment < _MIDDLE_THIRD * axial_load * beam.depth:
            found.append("the axial load is nearly centred, a case for which Baus has another expression")
        return found

    def evaluate(self, x: Inputs) -> Mapping[str, Values]:
        beam = Beam(**x)
        return {"M": beam.moment, "M_steel": beam.steel_moment, "M_concrete": beam.concrete_moment}


def build(request: ModelRequest) -> BausModel:
    request.check_options(*OPTIONS)
    request.check_inputs(_REQUIRED, INPUTS)
    given_together(request.nominal, *_COMPRESSION_STEEL)
    given_together(request.nominal, *_TEE)
    return BausModel(request.nominal)
