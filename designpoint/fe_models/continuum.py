"""The solid's discretisation in dolfinx: 20-node bricks with 2 × 2 × 2 points, small strains."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.column import Column
from designpoint.fe_models.kernels import kernel
from designpoint.fe_models.meshes import HEX20, Indices, Layout, unit_column
from designpoint.fe_models.runtime import compilation, start_dolfinx

_ROOT = np.sqrt(0.5)
_CELLS_IN_CACHE = 8


class Continuum:
    """Mesh, spaces and compiled forms of one layout. ``move_to`` gives them a column's dimensions.

    Fields at the quadrature points are indexed (cell, point, ...), with cells in the layout's order.
    """

    def __init__(self, layout: Layout) -> None:
        self._dolfinx = dolfinx = start_dolfinx()
        import basix.ufl
        import ufl
        from mpi4py import MPI

        self.layout = layout
        geometry = basix.ufl.element("Lagrange", "hexahedron", 2, shape=(3,))
        i, j, k = np.rint(2 * geometry.basix_element.points).astype(int).T
        self.mesh = dolfinx.mesh.create_mesh(
            MPI.COMM_SELF,
            cells=np.ascontiguousarray(layout.cells()[:, i, j, k], dtype=np.int64),
            x=layout.nodes(unit_column(layout.circular)),
            e=ufl.Mesh(geometry),
        )
        self._cells = np.argsort(self.mesh.topology.original_cell_index).astype(np.int32)
        brick = basix.ufl.element("serendipity", "hexahedron", 2, shape=(3,))
        self.space = dolfinx.fem.functionspace(self.mesh, brick)
        self._at_nodes = brick.basix_element.tabulate(0, HEX20 / 2)[0, :, :, 0]
        self.dofs = (3 * self.space.dofmap.list[self._cells, :, None] + np.arange(3)).reshape(-1, 60)

        position = dolfinx.fem.Function(self.space)
        position.interpolate(lambda x: x)
        self.unit_positions: Floats = position.x.array.reshape(-1, 3).copy()
        """Where each triple of degrees of freedom lies in the unit column."""

        points, self._weights = map(np.asarray, basix.make_quadrature(basix.CellType.hexahedron, 3))
        self._on_top = brick.basix_element.tabulate(0, points * [1, 1, 0] + [0, 0, 1])[0, :, :, 0]
        quadrature = basix.ufl.quadrature_element("hexahedron", value_shape=(6,), degree=3)
        stress = dolfinx.fem.Function(dolfinx.fem.functionspace(self.mesh, quadrature))
        virtual = mandel_strain(ufl.TestFunction(self.space))
        work = ufl.inner(stress, virtual) * ufl.dx(metadata={"quadrature_degree": 3})
        place = ufl.as_vector([*ufl.SpatialCoordinate(self.mesh), ufl.JacobianDeterminant(self.mesh)])
        with compilation(__file__) as jit:
            self._work = dolfinx.fem.form(work, jit_options=jit)
            self._strain = dolfinx.fem.Expression(virtual, points, comm=MPI.COMM_SELF, jit_options=jit)
            self._place = dolfinx.fem.Expression(place, points, comm=MPI.COMM_SELF, jit_options=jit)
        self._packed = dolfinx.fem.pack_coefficients(self._work)  # the stresses, a row for each cell

    def move_to(self, column: Column) -> None:
        """Move the nodes, and tabulate the strain operator, the points and the volumes they stand for."""
        self._nodes = self.layout.nodes(column)[self.mesh.geometry.input_global_indices]
        self.mesh.geometry.x[:] = self._nodes
        self.strain_operator: Floats = self._strain.eval(self.mesh, self._cells).reshape(-1, 48, 60)
        # The normal strains' rows hold every shape-function gradient, in a sixth of the memory.
        normal = self.strain_operator.reshape(-1, 8, 6, 20, 3)[:, :, :3]
        self._gradients = np.einsum("cqiai->cqai", normal).copy()
        place = self._place.eval(self.mesh, self._cells).reshape(-1, 8, 4)
        self.points: Floats = place[..., :3]
        self.volumes: Floats = np.abs(place[..., 3]) * self._weights

    def strain(self, displacement: Floats) -> Floats:
        return _strains(self._gradients, displacement[self.dofs])

    def internal_force(self, stress: Floats) -> Floats:
        """The assembled form ∫ σ : ε(v) dx, whose free entries vanish in equilibrium."""
        self.mesh.geometry.x[:] = self._nodes  # copies of a continuum share the mesh
        (stresses,) = self._packed.values()
        stresses[self._cells] = stress.reshape(-1, 48)
        force = np.zeros(self.unit_positions.size)
        self._dolfinx.fem.assemble_vector(force, self._work, coeffs=self._packed)
        return force

    def cell_stiffness(self, tangent: Floats) -> Floats:
        """Bᵀ C B of each cell. Matrix products on the tabulated B outrun a compiled bilinear form."""
        weighted = tangent * self.volumes[:, :, None, None]
        matrices = np.empty((len(weighted), 60, 60))
        for start in range(0, len(weighted), _CELLS_IN_CACHE):
            cells = slice(start, start + _CELLS_IN_CACHE)
            operator = self.strain_operator[cells]
            stresses = weighted[cells] @ operator.reshape(-1, 8, 6, 60)
            np.matmul(operator.transpose(0, 2, 1), stresses.reshape(operator.shape), out=matrices[cells])
        return matrices

    def end_face(self) -> tuple[Indices, Floats, Floats]:
        """The top cells; the shape functions and the areas at their points, lifted to the end face."""
        cells = np.arange(len(self._cells)).reshape(self.layout.layers, -1)[-1]
        height = np.sqrt(3) * np.ptp(self.points[cells[0], :, 2])  # Gauss points lie 1/√3 of it apart
        return cells, self._on_top, self.volumes[cells] / height

    def at_nodes(self, displacement: Floats) -> Floats:
        """The displacement (cell, 20, 3) at the nodes ``HEX20``; edge unknowns are means, not values."""
        return self._at_nodes @ displacement[self.dofs].reshape(-1, 20, 3)


@kernel
def _strains(gradients: Floats, moved: Floats) -> Floats:
    """Mandel strains, from the gradients of the shape functions and the displacements of each cell."""
    strains = np.empty((len(moved), 8, 6))
    for cell in range(len(moved)):
        for point in range(8):
            xx = yy = zz = yz = xz = xy = 0.0
            for a in range(20):
                x, y, z = (
                    gradients[cell, point, a, 0],
                    gradients[cell, point, a, 1],
                    gradients[cell, point, a, 2],
                )
                u, v, w = moved[cell, 3 * a], moved[cell, 3 * a + 1], moved[cell, 3 * a + 2]
                xx, yy, zz = xx + u * x, yy + v * y, zz + w * z
                yz, xz, xy = yz + (v * z + w * y), xz + (u * z + w * x), xy + (u * y + v * x)
            for i, value in enumerate((xx, yy, zz, _ROOT * yz, _ROOT * xz, _ROOT * xy)):
                strains[cell, point, i] = value
    return strains


def mandel_strain(displacement: Any) -> Any:
    """The small strain of a UFL field, as (xx, yy, zz, √2 yz, √2 xz, √2 xy)."""
    import ufl

    e, root = ufl.sym(ufl.grad(displacement)), np.sqrt(2)
    return ufl.as_vector([e[0, 0], e[1, 1], e[2, 2], root * e[1, 2], root * e[0, 2], root * e[0, 1]])


@lru_cache(maxsize=6)
def continuum_of(layout: Layout) -> Continuum:
    """The process's one ``Continuum`` of a layout, so that forms are loaded once."""
    return Continuum(layout)
