"""The ``cft`` model: the capacity ``N`` in kN of a concrete-filled steel tube, by a dolfinx solve.

Importing this module and building the model load neither dolfinx nor numba.
"""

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
from designpoint.fe_models.column import STRAIN_LIMIT, STUB_RATIO, Column, conditions
from designpoint.fe_models.runtime import require_dolfinx
from designpoint.model import Batch, Model, ModelError, ModelRequest, Point, RunOutput
from designpoint.plausibility import check_scales

if TYPE_CHECKING:
    from designpoint.fe_models.solution import Solution, Variant

VERSION = 7
"""Raise it with any change that moves a capacity, so that stored runs are not reused."""

_KINDS = ("auto", "solid", "member")
_MEMBER_INPUTS = (
    *tubes.ECCENTRICITIES,
    *tubes.BOWS,
    *tubes.SPRINGS,
    "bar_diameter",
    "corner_radius",
    "creep",
)
_REFINEMENTS = (0.5, 3.0)
_STRAIN_LIMITS = (0.002, 0.05)
_NUDGE = 1e-6  # of an input, for a derivative from the solve itself
_DIFFERENCE = 1e-3  # of an input, for a derivative from further solves
_ONE_AT_A_TIME = threading.Lock()  # the solves of a process share their meshes


class FilledTube(Model):
    """One model, solid or member, for every point of a study. Make it with ``build``."""

    outputs = ("N",)
    noise = 1e-6

    def __init__(self, request: ModelRequest) -> None:
        nominal, options = request.nominal, request.options
        self.bar_count = tubes.check_request(request)
        self._slips = check_scales(nominal, tubes.QUANTITIES)  # first, since a slip makes a column impossible
        if reason := self.refusal(nominal):
            raise InputError(reason)
        self.inputs = tuple(nominal)
        self.units = {name: tubes.QUANTITIES[name].unit for name in nominal} | {"N": "kN"}
        self.refinement = _number(options, "refinement", 1, *_REFINEMENTS)
        self.strain_limit = _number(options, "strain_limit", STRAIN_LIMIT, *_STRAIN_LIMITS)
        self.gradients = options.get("gradients", True)
        if not isinstance(self.gradients, bool):
            raise InputError(f"gradients must be true or false, not {self.gradients!r:.40}")
        self.kind, self._reason = choose_kind(nominal, options.get("kind", "auto"))
        self._nominal = self.column(nominal)

    def identity(self) -> dict[str, Any]:
        options = {"kind": self.kind, "bar_count": self.bar_count, "strain_limit": self.strain_limit}
        return {"type": "cft", **options} | mechanics_identity(CALIBRATED, self.refinement)

    @cached_property
    def lean(self) -> Model:
        lean = copy(self)
        lean.gradients = False
        return lean

    def describe(self) -> str:
        name = "3D solid model" if self.kind == "solid" else "fibre member model"
        return f"{self._nominal.shape} filled tube, {name} on dolfinx ({self._reason})"

    def require(self) -> None:
        require_dolfinx()

    def prepare(self) -> None:
        """Import dolfinx and compile or load everything that a solve needs."""
        solve(Column(self._nominal.circular, 200, 200, 5, 600, 40, 350), self.kind, _REFINEMENTS[0])

    def refusal(self, point: Point) -> str | None:
        return refusal(point, self.bar_count)

    def possible(self, batch: Batch) -> Mask:
        return np.logical_and.reduce([holds for _, holds, _ in conditions(batch, self.bar_count)])

    def cautions(self, point: Point) -> list[str]:
        return self._slips + evidence.untested(self.column(point), self._tests_like())

    def model_error(self) -> ModelError:
        return evidence.model_error(self._nominal)

    def column(self, point: Point) -> Column:
        return Column.from_inputs(point, bar_count=self.bar_count, strain_limit=self.strain_limit)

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
        if self.kind == "solid":
            return "stub"
        return "slender" if self._nominal.group == "slender" else "eccentric"


def build(request: ModelRequest) -> FilledTube:
    """The model that fits the nominal column. Its inputs are those of ``designpoint.tubes``, in mm and MPa.

    Options: ``kind`` (auto, solid or member), ``refinement``, which divides the size of the cells,
    ``bar_count``, ``strain_limit``, and ``gradients``, which may be turned off for speed.
    """
    request.check_options("kind", "refinement", "bar_count", "strain_limit", "gradients")
    return FilledTube(request)


def choose_kind(nominal: Point, asked: object = "auto") -> tuple[str, str]:
    """``solid`` or ``member``, and the reason for it."""
    if asked not in _KINDS:
        raise InputError(f"unknown kind '{asked}'; {suggestion(str(asked), _KINDS)}")
    beyond_solid = [name for name in _MEMBER_INPUTS if name in nominal]
    if asked == "solid" and beyond_solid:
        raise InputError(
            f"the solid model is a plain, centred stub: remove {beyond_solid[0]}, or use the member"
        )
    if asked != "auto":
        return str(asked), "as asked"
    if beyond_solid:
        return "member", f"{beyond_solid[0]} is an input"
    if Column.from_inputs(nominal).group == "stub":
        return "solid", f"concentric, and at most {STUB_RATIO:g} times as long as its least side"
    return "member", f"over {STUB_RATIO:g} times as long as its least side"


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
    kind: str,
    refinement: float = 1,
    calibration: Calibration = CALIBRATED,
    variants: Sequence[Variant] = (),
) -> Solution:
    """Solve a possible column with the ``solid`` or the ``member`` model, or raise ``RunFailed``."""
    from designpoint.fe_models.member import solve_member
    from designpoint.fe_models.solid import solve_solid

    with _ONE_AT_A_TIME:
        return (solve_solid if kind == "solid" else solve_member)(column, calibration, refinement, variants)


def _number(options: Mapping[str, Any], key: str, default: float, low: float, high: float) -> float:
    value = options.get(key, default)
    if isinstance(value, bool) or not isinstance(value, int | float) or not low <= value <= high:
        raise InputError(f"{key} must be a number from {low:g} to {high:g}, not {value!r:.40}")
    return float(value)
