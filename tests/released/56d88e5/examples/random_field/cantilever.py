"""A cantilever wall of 4 × 1 × 0.2 m in plane stress, with its own modulus in each cell."""

import os
from functools import cache
from importlib import import_module
from importlib.util import find_spec

import numpy as np

LENGTH, DEPTH, THICKNESS, POISSON = 4.0, 1.0, 0.2, 0.2
CELLS = (24, 6)  # as in the study's points


@cache
def assembled_once():
    """The mesh and forms, which each worker keeps from run to run."""
    if find_spec("dolfinx_solver"):  # the wheel of dolfinx must be started first
        os.environ.setdefault("UCX_TLS", "self")
        import_module("dolfinx_solver")
    import ufl
    from dolfinx import fem, mesh
    from mpi4py import MPI

    wall = mesh.create_rectangle(MPI.COMM_SELF, [[0, 0], [LENGTH, DEPTH]], CELLS, mesh.CellType.quadrilateral)
    space, by_cell = fem.functionspace(wall, ("Lagrange", 2, (2,))), fem.functionspace(wall, ("DG", 0))
    modulus, solution, v = fem.Function(by_cell), fem.Function(space), ufl.TestFunction(space)

    def work(a, b):
        strain, other = ufl.sym(ufl.grad(a)), ufl.sym(ufl.grad(b))
        volumetric = POISSON / (1 - POISSON) * ufl.tr(strain) * ufl.tr(other)
        return THICKNESS / (1 + POISSON) * (ufl.inner(strain, other) + volumetric)

    at_tip = ufl.conditional(ufl.SpatialCoordinate(wall)[0] > LENGTH - 1e-9, 1 / DEPTH, 0)
    load = fem.assemble_vector(fem.form(at_tip * v[1] * ufl.ds)).array
    stiffness = fem.form(modulus * work(ufl.TrialFunction(space), v) * ufl.dx)
    energy_by_cell = fem.form(work(solution, solution) * ufl.TestFunction(by_cell) * ufl.dx)
    is_free = np.repeat(space.tabulate_dof_coordinates()[:, 0] > 1e-9, 2)
    # dolfinx numbers the cells in an order of its own; the study's points run along the depth first.
    column, row = (by_cell.tabulate_dof_coordinates()[:, :2] / [LENGTH, DEPTH] * CELLS).astype(int).T
    return modulus, solution, load, stiffness, energy_by_cell, is_free, column * CELLS[1] + row


def flexibility(E):
    """The tip's deflection under a unit load, and its derivative by each cell's modulus."""
    modulus, solution, load, stiffness, energy_by_cell, is_free, point_of_cell = assembled_once()
    from dolfinx import fem
    from scipy.sparse.linalg import spsolve

    modulus.x.array[:] = E[point_of_cell]
    matrix = fem.assemble_matrix(stiffness).to_scipy().tocsr()
    solution.x.array[is_free] = spsolve(matrix[is_free][:, is_free], load[is_free])
    # The deflection is the load's own work, so the adjoint is the solution and costs no second solve.
    slopes = np.empty(len(E))
    slopes[point_of_cell] = -fem.assemble_vector(energy_by_cell).array
    return load @ solution.x.array, {"E": slopes}
