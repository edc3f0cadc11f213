"""``type = "frame"``: the margins against plastic collapse of a single-bay frame with fixed feet.

The theory is rigid-plastic and of first order: there is no buckling, and axial force does not reduce the
plastic moments.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.formulas.formula_model import FormulaModel, Inputs, Rule, chosen, positive
from designpoint.formulas.frames.frame import Frame, is_in_beam, sections
from designpoint.formulas.frames.mechanisms import margins, motions
from designpoint.formulas.values import Values
from designpoint.model import ModelRequest, Point
from designpoint.plausibility import Quantity, check_scales

INPUTS = {
    "span": "The span of the bay. It is required. Use any consistent units, such as m, kN and kN·m.",
    "height": "The height of every storey. `height_k` replaces it for storey k, where storey 1 stands on "
    "the ground.",
    "V": "The downward load at the middle of every beam. `V_k` replaces it for storey k.",
    "H": "The load towards the right at every floor. `H_k` replaces it for storey k.",
    "Mc": "The plastic moment of the columns. `foot_left_k`, `head_left_k`, `foot_right_k` and "
    "`head_right_k` replace it at single hinges, so that these can have their own random variables.",
    "Mb": "The plastic moment of the beams. `beam_left_k`, `beam_mid_k` and `beam_right_k` replace it at "
    "single hinges.",
    "resistance_factor": "A factor on every plastic moment. The default is 1.",
    "load_factor": "A factor on every load. The default is 1.",
}
OPTIONS = {"storeys": "The number of storeys, 1 or 2. The default is 1."}
OUTPUTS = {
    "g_MECHANISM": "The internal minus the external work of a mechanism, for a unit rotation. It is the "
    "least value over both directions and over every position of the hinges at the joints. The outputs are "
    + "; and ".join(
        ", ".join(f"`g_{name}`" for name in motions(count)) + f" for {words}"
        for count, words in ((1, "one storey"), (2, "two"))
    )
    + ".",
    "g_frame": "The least of all the margins. It has many design points, so use a sampling method and not "
    "FORM.",
}

_FACTORS = ("resistance_factor", "load_factor")
_ONE_SYSTEM = "give lengths, loads and moments in one system of units, such as m, kN and kN·m"
_PROPORTIONS = {
    "span / least height": Quantity("", 0, 40, advice=_ONE_SYSTEM),
    "span / greatest height": Quantity("", 0.05, advice=_ONE_SYSTEM),
    "greatest load × its span or height / greatest plastic moment": Quantity(
        "", 0.03, 60, may_vanish=True, advice=_ONE_SYSTEM
    ),
}


def _fallbacks(storeys: int) -> dict[str, str]:
    """Each detailed input, and the common input that is used if it is absent."""
    per_storey = {f"{name}_{k}": name for name in ("height", "V", "H") for k in range(1, storeys + 1)}
    return per_storey | {name: "Mb" if is_in_beam(name) else "Mc" for name in sections(storeys)}


class FrameModel(FormulaModel):
    """Outputs ``g_<family>`` and their least, ``g_frame``, in the unit of the moments."""

    def __init__(self, storeys: int, nominal: Point) -> None:
        self.storeys = storeys
        super().__init__(nominal, {}, {f"g_{family}": "" for family in (*motions(storeys), "frame")})

    def check_proportions(self, nominal: Point) -> list[str]:
        """Any consistent units are allowed, so only ratios can reveal a mistake."""
        frame = self._frame(nominal)
        arms = [frame.span] * self.storeys + list(frame.heights)
        acting = np.abs(np.array([*frame.vertical, *frame.horizontal]) * np.array(arms)).max()
        resisting = np.max(list(frame.moments.values()))
        ratios = (
            frame.span / np.min(frame.heights),
            frame.span / np.max(frame.heights),
            acting / resisting if resisting > 0 else 0.0,
        )
        return check_scales(dict(zip(_PROPORTIONS, map(float, ratios), strict=True)), _PROPORTIONS)

    def identity(self) -> dict[str, Any]:
        return {"type": "frame", "version": 1, "storeys": self.storeys}

    def describe(self) -> str:
        return f"Plastic collapse of a {('one', 'two')[self.storeys - 1]}-storey frame with fixed feet"

    def rules(self, x: Inputs) -> Iterable[Rule]:
        return positive(x, [name for name in x if name.startswith(("span", "height"))])

    def evaluate(self, x: Inputs) -> Mapping[str, Values]:
        by_family = {f"g_{family}": margin for family, margin in margins(self._frame(x)).items()}
        return by_family | {"g_frame": reduce(np.minimum, by_family.values())}

    def _frame(self, x: Inputs) -> Frame:
        given = {name: x[name if name in x else common] for name, common in _fallbacks(self.storeys).items()}
        on_moments, on_loads = (x.get(name, 1.0) for name in _FACTORS)
        storeys = range(1, self.storeys + 1)
        return Frame(
            x["span"],
            heights=[given[f"height_{k}"] for k in storeys],
            vertical=[on_loads * given[f"V_{k}"] for k in storeys],
            horizontal=[on_loads * given[f"H_{k}"] for k in storeys],
            moments={name: on_moments * given[name] for name in sections(self.storeys)},
        )


def build(request: ModelRequest) -> FrameModel:
    request.check_options(*OPTIONS)
    storeys = chosen(request.options, "storeys", (1, 2), 1)
    fallbacks = _fallbacks(storeys)
    common = list(dict.fromkeys(fallbacks.values()))
    request.check_inputs(["span"], [*INPUTS, *fallbacks])
    for name in common:
        lacking = [key for key, source in fallbacks.items() if source == name and key not in request.nominal]
        if lacking and name not in request.nominal:
            raise InputError(f"inputs lacks {name}, or else {', '.join(lacking)}")
        if not lacking and name in request.nominal:
            raise InputError(f"the input {name} has no effect, since each place that it stands for is given")
    return FrameModel(storeys, request.nominal)
