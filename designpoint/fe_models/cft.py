"""The ``cft`` model: the capacity ``N`` in kN of a concrete-filled steel tube, by a dolfinx solve.

Importing this module and building the model load neither dolfinx nor numba.
"""

from __future__ import annotations

import threading
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

import numpy as np

from designpoint.arrays import Mask
from designpoint.errors import InputError, RunFailed, suggestion
from designpoint.fe_models import evidence
from designpoint.fe_models.calibration import CALIBRATED, Calibration
from designpoint.fe_models.column import BENDING_INPUTS, STUB_RATIO, Column, conditions
from designpoint.fe_models.runtime import require_dolfinx
from designpoint.model import Batch, Model, ModelError, ModelRequest, Point, RunOutput
from designpoint.plausibility import TUBE, check_scales

if TYPE_CHECKING:
    from designpoint.fe_models.solution import Solution

VERSION = 5
"""Raise it with any change that moves a capacity, so that stored runs are not reused."""

_KINDS = ("auto", "solid", "member")
_REFINEMENTS = (0.5, 3.0)
_ONE_AT_A_TIME = threading.Lock()  # the solves of a process share their meshes


class FilledTube(Model):
    """One model, solid or member, for every point of a study. Make it with ``build``."""

    outputs = ("N",)
    noise = 1e-6

    def __init__(self, nominal: Point, kind: str, reason: str, refinement: float) -> None:
        self.inputs = tuple(nominal)
        self.units = {name: TUBE[name].unit for name in nominal} | {"N": "kN"}
        self._slips = check_scales(nominal, TUBE)
        self.kind, self.refinement = kind, refinement
        self._reason = reason
        self._nominal = Column.from_inputs(nominal)

    def identity(self) -> dict[str, Any]:
        return {"type": "cft", "kind": self.kind} | mechanics_identity(CALIBRATED, self.refinement)

    def describe(self) -> str:
        name = "3D solid model" if self.kind == "solid" else "fibre member model"
        return f"{self._nominal.shape} filled tube, {name} on dolfinx ({self._reason})"

    def require(self) -> None:
        require_dolfinx()

    def prepare(self) -> None:
        """Import dolfinx and compile or load everything that a solve needs."""
        solve(Column(self._nominal.circular, 200, 200, 5, 600, 40, 350), self.kind, _REFINEMENTS[0])

    def refusal(self, point: Point) -> str | None:
        return refusal(point)

    def possible(self, batch: Batch) -> Mask:
        return np.logical_and.reduce([holds for _, holds, _ in conditions(batch)])

    def cautions(self, point: Point) -> list[str]:
        column = Column.from_inputs(point)
        return self._slips + evidence.untested(column, self._tests_like())

    def model_error(self) -> ModelError:
        return evidence.model_error(self._nominal.shape, self._tests_like())

    def solve(self, point: Point) -> Solution:
        """The load curve and the fields as well as the capacity."""
        if reason := self.refusal(point):
            raise InputError(reason)
        return solve(Column.from_inputs(point), self.kind, self.refinement)

    def run(self, point: Point) -> RunOutput:
        if reason := self.refusal(point):
            raise RunFailed(reason)
        solution = self.solve(point)
        details = {"curve": solution.curve(), "peaked": solution.peaked, "shape": solution.fields.drawing()}
        return RunOutput({"N": solution.capacity}, details)

    def _tests_like(self) -> str:
        """The group of tests that this model was measured on. The shortest members there are eccentric."""
        if self.kind == "solid":
            return "stub"
        return "slender" if self._nominal.group == "slender" else "eccentric"


def build(request: ModelRequest) -> FilledTube:
    """The model that fits the nominal column.

    Inputs, in mm and MPa: ``diameter``, or ``width`` and optionally ``depth``; ``thickness``,
    ``length``, ``fc``, ``fy``; optionally ``bow``, and ``eccentricity`` or its ``_top`` and ``_bottom``.
    Options: ``kind`` (auto, solid or member) and ``refinement``, which divides the size of the cells.
    """
    request.check_options("kind", "refinement")
    _check_inputs(request)
    refinement = request.options.get("refinement", 1)
    low, high = _REFINEMENTS
    if (
        isinstance(refinement, bool)
        or not isinstance(refinement, int | float)
        or not low <= refinement <= high
    ):
        raise InputError(f"refinement must be a number from {low:g} to {high:g}, not {refinement!r}")
    kind, reason = choose_kind(request.nominal, request.options.get("kind", "auto"))
    return FilledTube(request.nominal, kind, reason, float(refinement))


def choose_kind(nominal: Point, asked: object = "auto") -> tuple[str, str]:
    """``solid`` or ``member``, and the reason for it."""
    if asked not in _KINDS:
        raise InputError(f"unknown kind '{asked}'; {suggestion(str(asked), _KINDS)}")
    bending = [name for name in BENDING_INPUTS if name in nominal]
    if asked == "solid" and bending:
        raise InputError(
            f"the solid model is straight and concentric: remove {bending[0]}, or use the member"
        )
    if asked != "auto":
        return str(asked), "as asked"
    if bending:
        return "member", f"{bending[0]} is an input"
    if Column.from_inputs(nominal).group == "stub":
        return "solid", f"concentric, and at most {STUB_RATIO:g} times as long as its least side"
    return "member", f"over {STUB_RATIO:g} times as long as its least side"


def refusal(point: Point) -> str | None:
    """Why no such column can exist, naming the input."""
    for name, holds, rule in conditions(point):
        if not holds:
            return f"{name} = {point[name]:g} {rule}"
    return None


def mechanics_identity(calibration: Calibration, refinement: float) -> dict[str, Any]:
    return {"version": VERSION, "calibration": asdict(calibration), "refinement": refinement}


def solve(
    column: Column, kind: str, refinement: float = 1, calibration: Calibration = CALIBRATED
) -> Solution:
    """Solve a possible column with the ``solid`` or the ``member`` model, or raise ``RunFailed``."""
    from designpoint.fe_models.member import solve_member
    from designpoint.fe_models.solid import solve_solid

    with _ONE_AT_A_TIME:
        return (solve_solid if kind == "solid" else solve_member)(column, calibration, refinement)


def _check_inputs(request: ModelRequest) -> None:
    given = request.nominal
    for one, others in (("diameter", ("width", "depth")), ("eccentricity", BENDING_INPUTS[1:3])):
        for other in others:
            if one in given and other in given:
                raise InputError(f"give {one} or {other}, not both")
    side = "diameter" if "diameter" in given else "width"
    request.check_inputs((side, "thickness", "length", "fc", "fy"), ("diameter", "depth", *BENDING_INPUTS))
    check_scales(given, TUBE)  # a slip of units is the likelier cause of an impossible column
    if reason := refusal(given):
        raise InputError(reason)
