"""``type = "corroded-beam"``: the bending resistance of a rectangular concrete section at a given age.

Chlorides diffuse through the cover, and all the bars then corrode alike. Cracking, spalling and the loss of
bond are left out.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from designpoint.formulas.corroded_beam.corrosion import (
    initiation_time,
    pit_depth,
    remaining_share,
    remaining_share_all_round,
)
from designpoint.formulas.formula_model import FormulaModel, Inputs, Rule, chosen, not_negative, positive
from designpoint.formulas.values import Values
from designpoint.model import ModelRequest, Point
from designpoint.plausibility import CONCRETE_STRENGTH, STEEL_RATIO, STEEL_STRENGTH, Quantity, check_scales

INPUTS = {
    "age": 'The age of the beam. In a study with `[time]`, write `"t"`. It is required.',
    "width": "The width of the section. It is required.",
    "height": "The height of the section. The effective depth is the height minus the cover. It is required.",
    "cover": "The concrete cover. It is required.",
    "bar_diameter": "The diameter of one bar. It is required.",
    "steel_area": "The area of all the bars before corrosion. It is required.",
    "fc": "The compressive strength of the concrete. It is required.",
    "fy": "The yield strength of the bars. It is required.",
    "diffusion": "The diffusion coefficient of chlorides at `test_age`, with any factors for the "
    "environment and for curing. It is required.",
    "ageing": "The exponent a by which diffusion falls with time, as (test_age / t)ᵃ. The default is 0.36.",
    "test_age": "The age at which the diffusion was measured. The default is 28 days.",
    "surface_chloride": "The chloride content at the surface, in any unit. It is required.",
    "chloride_threshold": "The content at which corrosion starts, in the same unit. It is required.",
    "corrosion_current": "The density of the corrosion current. It is required.",
    "pitting_factor": "The depth of a pit divided by the depth of uniform corrosion. It is required.",
}
OPTIONS = {
    "section_loss": '`"pit"` removes a hemispherical pit from each bar, and `"diameter"` subtracts the '
    'depth of the pit from its diameter. The default is `"pit"`.',
}
OUTPUTS = {
    "moment_resistance": "The bending resistance, in kN·m. It assumes that the bars yield, and there is a "
    "warning where they may not.",
    "remaining_area": "The area of the bars after corrosion, in mm².",
    "pit_depth": "The depth of a pit, in mm.",
    "initiation_time": "The age at which corrosion starts, in years.",
}

_POSITIVE = ("width", "height", "cover", "steel_area", "bar_diameter", "fc", "fy", "chloride_threshold")
_NOT_NEGATIVE = ("age", "corrosion_current", "pitting_factor")
_DEFAULTS = {"ageing": 0.36, "test_age": 28 / 365}
_SECTION_LOSS = {"pit": remaining_share, "diameter": remaining_share_all_round}
_OUTPUT_UNITS = {
    "moment_resistance": "kN·m",
    "remaining_area": "mm²",
    "pit_depth": "mm",
    "initiation_time": "years",
}
QUANTITIES = {
    **dict.fromkeys(("width", "height"), Quantity("mm", 50, 30_000)),
    "cover": Quantity("mm", 8, 500),
    "bar_diameter": Quantity("mm", 3, 500),  # all the steel may be modelled as one bar
    "steel_area": Quantity("mm²", 10, 1e6),
    "fc": CONCRETE_STRENGTH,
    "fy": STEEL_STRENGTH,
    "age": Quantity("years", 0, 1000),
    "test_age": Quantity("years", 0.002, 20),
    "ageing": Quantity("", 0, 1),
    "diffusion": Quantity("mm²/year", 0.1, 20_000),
    "corrosion_current": Quantity("µA/cm²", 0.001, 1000),
    "pitting_factor": Quantity("", 0, 50),
}
_STRESS_BLOCK = 0.59
"""1 / (2 × 0.85), from a rectangular block of 0.85 fc."""
_DUCTILE_RATIO = 0.4
"""Beyond about this value of As·fy / (b·d·fc), the concrete crushes before ordinary bars yield."""


class CorrodedBeam(FormulaModel):
    """M = As(t)·fy·d·(1 − 0.59 As(t)·fy / (b·d·fc)), with d = height − cover and every bar pitted alike."""

    def __init__(self, section_loss: str, nominal: Point) -> None:
        self.section_loss = section_loss
        super().__init__(nominal, QUANTITIES, _OUTPUT_UNITS)

    def check_proportions(self, nominal: Point) -> list[str]:
        name = "steel_area / (width × height)"
        ratio = nominal["steel_area"] / (nominal["width"] * nominal["height"])
        return check_scales({name: ratio}, {name: STEEL_RATIO})

    def identity(self) -> dict[str, Any]:
        return {"type": "corroded-beam", "version": 1, "section_loss": self.section_loss}

    def describe(self) -> str:
        loss = "a hemispherical pit" if self.section_loss == "pit" else "a smaller diameter"
        return f"Reinforced concrete section in bending, with chloride corrosion as {loss}"

    def rules(self, x: Inputs) -> Iterator[Rule]:
        yield from positive(x, (*_POSITIVE, "test_age"))
        yield from not_negative(x, (*_NOT_NEGATIVE, "ageing", "diffusion"))
        yield x["cover"] < x["height"], "cover must be less than height"
        yield x.get("ageing", 0.0) < 1, "ageing must be less than 1"

    def outside_scope(self, point: Point) -> list[str]:
        if (ratio := _mechanical_ratio(point, point["steel_area"])) <= _DUCTILE_RATIO:
            return []
        return [f"As·fy / (b·d·fc) is {ratio:.2f}: the bars may not yield, as the formula assumes"]

    def evaluate(self, x: Inputs) -> Mapping[str, Values]:
        x = {**_DEFAULTS, **x}
        start = initiation_time(
            x["cover"],
            x["diffusion"],
            x["surface_chloride"],
            x["chloride_threshold"],
            x["ageing"],
            x["test_age"],
        )
        depth = pit_depth(x["age"] - start, x["corrosion_current"], x["pitting_factor"])
        area = x["steel_area"] * _SECTION_LOSS[self.section_loss](depth, x["bar_diameter"])
        # Past its vertex the parabola would make more steel weaken the beam.
        ratio = np.minimum(_mechanical_ratio(x, area), 0.5 / _STRESS_BLOCK)
        moment = x["width"] * (x["height"] - x["cover"]) ** 2 * x["fc"] * ratio * (1 - _STRESS_BLOCK * ratio)
        return {
            "moment_resistance": moment / 1e6,
            "remaining_area": area,
            "pit_depth": depth,
            "initiation_time": start,
        }


def _mechanical_ratio(x: Inputs, area: Values) -> Values:
    return area * x["fy"] / (x["width"] * (x["height"] - x["cover"]) * x["fc"])


def build(request: ModelRequest) -> CorrodedBeam:
    request.check_options(*OPTIONS)
    request.check_inputs([*_POSITIVE, *_NOT_NEGATIVE, "diffusion", "surface_chloride"], INPUTS)
    return CorrodedBeam(chosen(request.options, "section_loss", _SECTION_LOSS, "pit"), request.nominal)
