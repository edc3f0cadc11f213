"""What either column model returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.calibration import Calibration
from designpoint.fe_models.column import Column
from designpoint.fe_models.meshes import Indices

type Variant = tuple[Column, Calibration]
"""A problem that differs very slightly from the one solved, and so measures a derivative."""

_BRICK_FACES = np.array(  # the nodes round each face of a 20-node brick
    [
        [0, 8, 1, 9, 2, 10, 3, 11],
        [4, 12, 5, 13, 6, 14, 7, 15],
        [0, 8, 1, 17, 5, 12, 4, 16],
        [1, 9, 2, 18, 6, 13, 5, 17],
        [2, 10, 3, 19, 7, 14, 6, 18],
        [3, 11, 0, 16, 4, 15, 7, 19],
    ]
)


@dataclass(frozen=True)
class Fields:
    """The whole column near its greatest load, on a mesh that meshio writes. Lengths are in mm."""

    points: Floats
    cell_type: str
    cells: Indices
    point_data: dict[str, Floats]
    """Always holds ``displacement``."""
    cell_data: dict[str, Floats]

    def write(self, path: Path) -> None:
        """Write a file that ParaView opens, such as ``column.vtu``."""
        import meshio

        cell_data = {name: [values] for name, values in self.cell_data.items()}
        meshio.Mesh(self.points, [(self.cell_type, self.cells)], self.point_data, cell_data).write(path)

    def drawing(self) -> dict[str, Any]:
        """Compact JSON data for ``report.column``: a member's axis, or the faces of one eighth of a solid."""
        displacement = self.point_data["displacement"]
        if self.cell_type == "line":
            return {
                "kind": "member",
                "points": self.points.round(3).tolist(),
                "displacement": displacement.round(4).tolist(),
                **{
                    name.removesuffix("_kNm"): values.round(4).tolist()
                    for name, values in self.point_data.items()
                    if name.endswith("_kNm")
                },
            }
        eighth = np.flatnonzero((self.points[self.cells].mean(axis=1) > 0).all(axis=1))
        faces = self.cells[eighth][:, _BRICK_FACES].reshape(-1, 8)
        _, first, uses = np.unique(np.sort(faces), axis=0, return_index=True, return_counts=True)
        outer = first[uses == 1]
        owners = eighth[outer // len(_BRICK_FACES)]
        nodes, numbers = np.unique(faces[outer], return_inverse=True)
        return {
            "kind": "solid",
            "points": self.points[nodes].round(2).tolist(),
            "displacement": displacement[nodes].round(4).tolist(),
            "faces": numbers.reshape(-1, 8).tolist(),
            "is_steel": self.cell_data["is_steel"][owners].astype(int).tolist(),
            "axial_stress": self.cell_data["axial_stress_MPa"][owners].round(1).tolist(),
        }


@dataclass(frozen=True)
class Solution:
    """Capacity and the load curve in kN. ``steel`` and ``concrete`` sum to ``load``."""

    capacity: float
    peaked: bool
    """False where the load still rose at the strain limit, which then sets the capacity."""
    x: Floats
    x_label: str
    steel: Floats
    concrete: Floats
    fields: Fields
    changes: list[float] = field(default_factory=list)
    """How the capacity of each variant differs, to first order; empty where the solve cannot tell."""

    @property
    def load(self) -> Floats:
        return self.steel + self.concrete

    def curve(self) -> dict[str, list[float] | str]:
        """The curve as JSON data."""
        arrays = {"x": self.x, "load": self.load, "steel": self.steel, "concrete": self.concrete}
        return {"x_label": self.x_label} | {name: values.round(5).tolist() for name, values in arrays.items()}
