"""``type = "cft"``: the capacity of a concrete-filled steel tube, by a nonlinear finite-element solve."""

# Importing this module and building the model load neither dolfinx nor numba.

from __future__ import annotations

import threading
from collections.abc import Mapping, Sequence
from copy import copy
from dataclasses import asdict
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from designpoint import tubes
from designpoint.arrays import Mask
from designpoint.errors import InputError, RunFailed, suggestion
from designpoint.fe_models import evidence
from designpoint.fe_models.calibration import CALIBRATED, Calibration
from designpoint.fe_models.column import STRAIN_LIMIT, Column, conditions
from designpoint.fe_models.runtime import require_dolfinx
from designpoint.fe_models.supports import solid_share, solve_supported
from designpoint.model import Batch, Model, ModelError, ModelRequest, Point, RunOutput
from designpoint.plausibility import check_scales
from designpoint.warning_codes import CodedWarning

if TYPE_CHECKING:
    from designpoint.fe_models.solution import Solution, Variant

VERSION = 8
"""Raise it with any change that moves a capacity, so that stored runs are not reused."""

INPUTS = {
    "diameter": "The outer diameter of a circular tube, in mm. Give this or `width`.",
    "width": "The outer width of a rectangular tube, in mm.",
    "depth": "The outer depth of a rectangular tube, in mm. The default is `width`.",
    "thickness": "The thickness of the wall, in mm. It is required.",
    "length": "The length between the supports, in mm. It is required. For a column that can sway, give its "
    "effective length.",
    "corner_radius": "The outer radius of a rectangle's corners, in mm. The default is 0.",
    "fc": "The actual cylinder strength of the concrete, in MPa, with no partial factor. It is required.",
    "fy": "The actual yield strength of the tube, in MPa, with no partial factor. It is required.",
    "fu": "The tensile strength of the tube, in MPa. The default is fy + 115 exp((300 − fy)/700).",
    "steel_modulus": "Young's modulus of the tube, in MPa. The default is 205,000.",
    "concrete_modulus": "The short-term modulus of the concrete, in MPa. The default follows from `fc`.",
    "eccentricity": "The eccentricity of the load along the depth, at both ends, in mm. The default is 0.",
    "eccentricity_top": "The eccentricity at the top alone.",
    "eccentricity_bottom": "The eccentricity at the bottom alone. Equal signs give single curvature.",
    "side_eccentricity": "The eccentricity along the width, at both ends, in mm. The default is 0.",
    "side_eccentricity_top": "The eccentricity along the width, at the top alone.",
    "side_eccentricity_bottom": "The eccentricity along the width, at the bottom alone.",
    "bow": "The initial half-sine offset at mid-height, in mm. A positive bow adds to a positive "
    "eccentricity. The default is that of a laboratory specimen, in the worse direction; for a column as "
    "built, give a larger one.",
    "side_bow": "A separate bow along the width, in mm. Without it, `bow` turns towards the eccentricity and "
    "towards the weaker plane.",
    "end_spring": "The stiffness of both ends against rotation in either plane, in kN·m/rad. The springs "
    "take their share of the end moments. The default is 0, which is a pin.",
    "end_spring_top": "The spring at the top alone.",
    "end_spring_bottom": "The spring at the bottom alone.",
    "bar_diameter": "The diameter of each reinforcing bar, in mm. By default there are no bars.",
    "bar_inset": "The distance from the outer face to the centres of the bars, in mm. Bars require it.",
    "bar_side_inset": "That distance along the width. The default is `bar_inset`.",
    "fs": "The yield strength of the bars, in MPa. The default is 500.",
    "creep": "The creep coefficient times the permanent share of the load. The default is 0. Where the "
    "short-term capacity is lower, it governs.",
}
OPTIONS = {
    "ends": "How the ends are held. `pins` can rotate, against their springs if there are any. `platens` "
    "cannot rotate, as in a stub test. The default, `auto`, follows the physical tests: it takes platens for "
    "a centred stub and pins for a long or eccentric column, with a smooth change between the two.",
    "kind": "`member` uses the fibre member model alone, and `solid` uses the solid model at any length. The "
    "default, `auto`, chooses by `ends` and by the length.",
    "bar_count": "The number of bars: even in a circle, and a multiple of 4 in a rectangle. The default "
    "is 4.",
    "strain_limit": "The strain that ends a load curve with no earlier peak, from 0.002 to 0.05. The default "
    "is 0.03, at which the model error was measured.",
    "refinement": "The factor by which the size of the elements is divided, from 0.5 to 3. The default is 1.",
    "gradients": "Whether `form`, `sorm` and `active` take the derivatives from the solve. No other method "
    "computes them. The default is true.",
}
OUTPUTS = {"N": "The capacity in kN: the greatest load that the column holds within the strain limit."}

_KINDS = ("auto", "solid", "member")
_ENDS = ("auto", "platens", "pins")
_MEMBER_INPUTS = (
    *tubes.ECCENTRICITIES,
    *tubes.BOWS,
    *tubes.SPRINGS,
    "bar_diameter",
    "corner_radius",
    "creep",
)
_RESTRAINTS = (0.003, 500.0)  # a spring over EI/L; real joints lie far inside this range
_REFINEMENTS = (0.5, 3.0)
_STRAIN_LIMITS = (0.002, 0.05)
_NUDGE = 1e-6  # of an input, for a derivative from the solve itself
_DIFFERENCE = 1e-3  # of an input, for a derivative from further solves
_ONE_AT_A_TIME = threading.Lock()  # the solves of a process share their meshes


class FilledTube(Model):
    """The capacity of a filled tube at every point of a study. Make it with ``build``."""

    outputs = ("N",)
    noise = 1e-6

    def __init__(self, request: ModelRequest) -> None:
        nominal, options = request.nominal, request.options
        self.bar_count = tubes.check_request(request)
        # This check comes first, because a wrong unit often makes the column impossible.
        self._input_warnings = check_scales(nominal, tubes.QUANTITIES)
        if reason := self.refusal(nominal):
            raise InputError(reason)
        self.inputs = tuple(nominal)
        self.units = {name: tubes.QUANTITIES[name].unit for name in nominal} | {"N": "kN"}
        self.refinement = _number(options, "refinement", 1, *_REFINEMENTS)
        self.strain_limit = _number(options, "strain_limit", STRAIN_LIMIT, *_STRAIN_LIMITS)
        self.gradients = options.get("gradients", True)
        if not isinstance(self.gradients, bool):
            raise InputError(f"gradients must be true or false, not {self.gradients!r:.40}")
        self.kind, self.ends = _choice(options, "kind", _KINDS), _choice(options, "ends", _ENDS)
        _check_supports(nominal, self.kind, self.ends)
        self._nominal = self.column(nominal)

    def identity(self) -> dict[str, Any]:
        options = {name: getattr(self, name) for name in ("kind", "ends", "bar_count", "strain_limit")}
        return {"type": "cft", **options} | mechanics_identity(CALIBRATED, self.refinement)

    @cached_property
    def lean(self) -> Model:
        lean = copy(self)
        lean.gradients = False
        return lean

    def describe(self) -> str:
        share = solid_share(self._nominal, self.kind)
        name = "3D solid model" if share >= 0.5 else "fibre member model"
        if share == 1 or self.ends == "platens":
            held = "between platens"
        elif share:
            held = f"{share:.0%} of the way from pins to platens; set ends to choose one"
        else:
            held = "with end springs" if any(self._nominal.restraints) else "with pinned ends"
        return f"{self._nominal.shape} filled tube, {name} on dolfinx ({held})"

    def require(self) -> None:
        require_dolfinx()

    def prepare(self) -> None:
        """Import dolfinx and compile or load everything that a solve needs."""
        kind = "solid" if solid_share(self._nominal, self.kind) else "member"
        solve(Column(self._nominal.circular, 200, 200, 5, 600, 40, 350), kind, _REFINEMENTS[0])

    def refusal(self, point: Point) -> str | None:
        return refusal(point, self.bar_count)

    def possible(self, batch: Batch) -> Mask:
        return np.logical_and.reduce([holds for _, holds, _ in conditions(batch, self.bar_count)])

    def cautions(self, point: Point) -> list[str]:
        column = self.column(point)
        return self._input_warnings + _spring_warnings(column) + evidence.untested(column, self._tests_like())

    def model_error(self) -> ModelError:
        return evidence.model_error(self._nominal)

    def column(self, point: Point) -> Column:
        return Column.from_inputs(
            point, bar_count=self.bar_count, strain_limit=self.strain_limit, ends=self.ends
        )

    def solve(self, point: Point, variants: Sequence[Point] = ()) -> Solution:
        """The load curve and the fields as well as the capacity."""
        if reason := self.refusal(point):
            raise InputError(reason)
        others = [(self.column(variant), CALIBRATED) for variant in variants]
        return solve(self.column(point), self.kind, self.refinement, CALIBRATED, others)

    def run(self, point: Point) -> RunOutput:
        if reason := self.refusal(point):
            raise RunFailed(reason)
        scales = {name: max(abs(value), 1.0) for name, value in point.items()} if self.gradients else {}
        solution = self.solve(
            point, [{**point, name: point[name] + _NUDGE * scales[name]} for name in scales]
        )
        details = {"curve": solution.curve(), "peaked": solution.peaked, "shape": solution.fields.drawing()}
        if solution.changes:
            slopes = {
                name: change / (_NUDGE * scales[name])
                for name, change in zip(scales, solution.changes, strict=True)
            }
        else:
            slopes = self._differences(point, scales, solution.capacity)
        return RunOutput({"N": solution.capacity}, details, {"N": slopes} if slopes else {})

    def _differences(self, point: Point, scales: Point, capacity: float) -> dict[str, float]:
        """For the few solves that end at a bifurcation or cut a step. A failure loses only the gradient."""
        steps = {name: _DIFFERENCE * scale for name, scale in scales.items()}
        try:
            return {
                name: (self.solve({**point, name: point[name] + step}).capacity - capacity) / step
                for name, step in steps.items()
            }
        except (RunFailed, InputError):
            return {}

    def _tests_like(self) -> str:
        """The group of tests that this model was measured on. The shortest members there are eccentric."""
        if self.kind == "solid" or (solid_share(self._nominal, self.kind) and self._nominal.group == "stub"):
            return "stub"
        return "slender" if self._nominal.group == "slender" else "eccentric"


def build(request: ModelRequest) -> FilledTube:
    """The model with the ``INPUTS`` and the ``OPTIONS`` of the request."""
    request.check_options(*OPTIONS)
    return FilledTube(request)


def _check_supports(nominal: Point, kind: str, ends: str) -> None:
    if ends == "platens" and (springs := [name for name in tubes.SPRINGS if nominal.get(name)]):
        raise InputError(
            f"platens cannot rotate, so {springs[0]} has no effect: remove it, or set ends to pins"
        )
    if kind == "solid" and ends == "pins":
        raise InputError("the solid model is a stub between platens: remove kind, or remove ends")
    if kind == "solid" and (beyond := [name for name in _MEMBER_INPUTS if nominal.get(name)]):
        raise InputError(f"the solid model is a plain, centred stub: remove {beyond[0]}, or remove kind")


def _spring_warnings(column: Column) -> list[str]:
    """A warning for each stiffness that no real joint of this column has. Its unit is probably wrong."""
    low, high = _RESTRAINTS
    springs = dict(zip(column.restraints, (column.end_spring_bottom, column.end_spring_top), strict=True))
    return [
        CodedWarning(
            "implausible-model-input",
            f"an end spring of {spring:.4g} kN·m/rad is implausible for this column: it is {ratio:.2g} times "
            f"its EI/L of about {spring / ratio:.0f} kN·m/rad, so it acts as "
            + (
                "a pin. Check that it is in kN·m/rad, and not in MN·m/rad or per mrad; for a pin, remove it"
                if ratio < low
                else "a fixed end that takes the whole end moment. Check that it is in kN·m/rad, and not in "
                f"N·m/rad or N·mm/rad; for a fixed end, {float(f'{100 * spring / ratio:.1g}'):.0f} is enough"
            ),
        )
        for ratio, spring in springs.items()
        if spring and not low <= ratio <= high
    ]


def refusal(point: Point, bar_count: int = 4) -> str | None:
    """Why no such column can exist, naming the input."""
    for name, holds, rule in conditions(point, bar_count):
        if not holds:
            return f"{name} = {point[name]:g} {rule}"
    return None


def mechanics_identity(calibration: Calibration, refinement: float) -> dict[str, Any]:
    return {"version": VERSION, "calibration": asdict(calibration), "refinement": refinement}


def solve(
    column: Column,
    kind: str = "auto",
    refinement: float = 1,
    calibration: Calibration = CALIBRATED,
    variants: Sequence[Variant] = (),
) -> Solution:
    """Solve a possible column, or raise ``RunFailed``. ``kind`` is ``auto``, ``solid`` or ``member``."""
    with _ONE_AT_A_TIME:
        return solve_supported(column, kind, refinement, calibration, variants)


def _choice(options: Mapping[str, Any], key: str, choices: tuple[str, ...]) -> str:
    value = options.get(key, choices[0])
    if value not in choices:
        raise InputError(f"unknown {key} '{value}'; {suggestion(str(value), choices)}")
    return str(value)


def _number(options: Mapping[str, Any], key: str, default: float, low: float, high: float) -> float:
    value = options.get(key, default)
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{key} must be a number from {low:g} to {high:g}, not {value!r:.40}")
    return float(value)
