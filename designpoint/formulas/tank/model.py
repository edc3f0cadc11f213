"""``type = "tank"``: the wind loads and the column stresses of an elevated tank, by the Algerian rules RNV
99.

The ring of columns carries axial force only, and the wind acts only on the listed surfaces.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from designpoint.errors import InputError
from designpoint.formulas.formula_model import FormulaModel, Inputs, Rule, chosen, not_negative, positive
from designpoint.formulas.tank.combinations import envelope
from designpoint.formulas.tank.structure import Surface, Tank
from designpoint.formulas.tank.wind import TERRAINS, Wind
from designpoint.formulas.values import Values
from designpoint.model import ModelRequest, Point
from designpoint.plausibility import Quantity, check_scales

INPUTS = {
    "speed": "The reference wind speed, which is 25, 28 and 31 in zones I, II and III. It is required.",
    "topography": "The coefficient Ct: 1 on flat ground, 1.15 near hills, 1.3 in a funnelling valley and "
    "1.5 in mountains. The default is 1.",
    "height": "The height of the whole structure. It is required.",
    "diameter": "The diameter of the vessel. It is required.",
    "pressure_coefficient": "The net pressure coefficient, with the factor for end effects. It is required.",
    "dynamic_coefficient": "The dynamic coefficient of the wind load. The default is 0.95.",
    "friction_coefficient": "The coefficient of wind friction. The default is 0.04.",
    "column_area": "The area of the section of one column. It is required.",
    "ring_radius": "The radius of the circle through the columns. It is required.",
    "dead_load": "The dead load on all the columns together, at their base. It is required.",
    "water_load": "The weight of the water. It is required.",
    "total_weight": "The weight of the empty tank with its foundation. It is required.",
    "raft_radius": "The radius of the foundation. It is required.",
}
OPTIONS = {
    "surfaces": "A list of tables `{ area, height }`, one for each part that faces the wind. Each gives "
    "the projected area and the height of its centre above the base. It is required.",
    "columns": "The number of columns in the ring, at least 3. It is required.",
    "terrain": 'The terrain category, from `"I"` (open water) to `"IV"` (town). The default is `"II"`.',
}
OUTPUTS = {
    "wind_force": "The horizontal force of the wind, in kN.",
    "wind_moment": "The overturning moment of the wind, in kN·m.",
    "stabilising_moment": "The moment of the weight that resists overturning, in kN·m.",
    "shedding_speed": "The wind speed that is compared with the critical speed, in m/s.",
    "critical_speed": "The critical speed of vortex shedding, with the frequency of a chimney, in m/s.",
    **dict.fromkeys(
        ("stress_dead", "stress_water", "stress_wind"),
        "The stress in a column from each load, in MPa and without factors.",
    ),
    **dict.fromkeys(
        ("stress_min", "stress_max"),
        "The least and the greatest stress in a column, in MPa, over the factored combinations C1 to C3, "
        "C5 and C6 of Fascicule 74. Compression is positive.",
    ),
}

_SIZES = ("height", "diameter", "column_area", "ring_radius", "raft_radius")
_LOADS = ("pressure_coefficient", "dead_load", "water_load", "total_weight")
_COEFFICIENTS = ("dynamic_coefficient", "friction_coefficient")
QUANTITIES = {
    "speed": Quantity("m/s", 0, 85),
    "height": Quantity("m", 1, 400),
    "diameter": Quantity("m", 0.5, 100),
    **dict.fromkeys(("ring_radius", "raft_radius"), Quantity("m", 0.2, 60)),
    "column_area": Quantity("m²", 2e-4, 30),
    **dict.fromkeys(("dead_load", "total_weight"), Quantity("kN", 1, 4e5)),
    "water_load": Quantity("kN", 1, 4e5, may_vanish=True),
    **dict.fromkeys(("topography", "pressure_coefficient", "dynamic_coefficient"), Quantity("", 0, 4)),
    "friction_coefficient": Quantity("", 0, 0.5),
}
_PROPORTIONS = {
    "the surfaces' area / (height × diameter)": Quantity("", 0.005, 5, advice="give their areas in m²"),
    "dead_load / total_weight": Quantity("", 0.02, 5, advice="give both in kN"),
}
_OUTPUT_UNITS = {
    "wind_force": "kN",
    "wind_moment": "kN·m",
    "stabilising_moment": "kN·m",
    "shedding_speed": "m/s",
    "critical_speed": "m/s",
    **dict.fromkeys(("stress_dead", "stress_water", "stress_wind", "stress_min", "stress_max"), "MPa"),
}


class TankModel(FormulaModel):
    """``stress_min`` and ``stress_max`` carry the combinations' factors; the other outputs carry none."""

    follows_code = True

    def __init__(self, surfaces: Iterable[Surface], columns: int, terrain: str, nominal: Point) -> None:
        self.surfaces = tuple(surfaces)
        self.columns = columns
        self.terrain = terrain
        super().__init__(nominal, QUANTITIES, _OUTPUT_UNITS)

    def check_proportions(self, nominal: Point) -> list[str]:
        exposed = sum(surface.area for surface in self.surfaces) / (nominal["height"] * nominal["diameter"])
        carried = nominal["dead_load"] / (nominal["total_weight"] or math.inf)
        return check_scales(dict(zip(_PROPORTIONS, (exposed, carried), strict=True)), _PROPORTIONS)

    def identity(self) -> dict[str, Any]:
        options = {"surfaces": [list(s) for s in self.surfaces], "columns": self.columns}
        return {"type": "tank", "version": 1, "terrain": self.terrain, **options}

    def describe(self) -> str:
        return f"Elevated tank on {self.columns} columns, RNV 99 wind on terrain {self.terrain}"

    def rules(self, x: Inputs) -> Iterator[Rule]:
        yield from positive(x, (*_SIZES, "topography"))
        yield from not_negative(x, (*_LOADS, *_COEFFICIENTS))

    def outside_scope(self, point: Point) -> list[str]:
        found = []
        if point["height"] > 200:
            found.append("the wind profile of RNV 99 stops at a height of 200 m")
        if point.get("dynamic_coefficient", 0) >= 1.2:
            found.append(
                "with a dynamic coefficient of 1.2 or more, RNV 99 asks for another exposure formula"
            )
        return found

    def evaluate(self, x: Inputs) -> Mapping[str, Values]:
        wind = Wind(x["speed"], TERRAINS[self.terrain], x.get("topography", 1.0))
        numbers = {name: x[name] for name in (*_SIZES, *_LOADS, *_COEFFICIENTS) if name in x}
        tank = Tank(self.surfaces, columns=self.columns, **numbers)
        loads = tank.column_loads(wind)
        least, greatest = envelope(loads)
        forces = loads._asdict() | {"min": least, "max": greatest}
        return {
            "wind_force": tank.shear(wind),
            "wind_moment": tank.moment(wind),
            "stabilising_moment": tank.stabilising_moment,
            "shedding_speed": tank.shedding_speed(wind),
            "critical_speed": tank.critical_speed,
            **{f"stress_{name}": tank.stress(force) for name, force in forces.items()},
        }


def build(request: ModelRequest) -> TankModel:
    request.check_options(*OPTIONS)
    request.check_inputs(["speed", *_SIZES, *_LOADS], INPUTS)
    columns = request.options.get("columns")
    if type(columns) is not int or columns < 3:
        raise InputError("columns must be the number of columns in the ring, 3 or more")
    surfaces = _surfaces(request.options.get("surfaces"), request.nominal["height"])
    return TankModel(surfaces, columns, chosen(request.options, "terrain", TERRAINS, "II"), request.nominal)


def _surfaces(entries: Any, top: float) -> list[Surface]:
    example = "{ area = 37.8, height = 25.5 }"
    if not isinstance(entries, list | tuple) or not entries:
        raise InputError(f"surfaces must list the parts that face the wind, such as [{example}]")
    for number, entry in enumerate(entries, start=1):
        if not (isinstance(entry, Mapping) and set(entry) == set(Surface._fields)):
            raise InputError(f"surface {number} must have an area and a height, such as {example}")
        if not all(type(value) in (int, float) and 0 < value < math.inf for value in entry.values()):
            raise InputError(f"the area and the height of surface {number} must be positive numbers")
        if entry["height"] > top > 0:
            raise InputError(f"surface {number} lies at {entry['height']:g} m, above the height of {top:g} m")
    return [Surface(**entry) for entry in entries]
