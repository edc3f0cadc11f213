"""The axis of a member: a plastic hinge at each end, and quadratic elements between the hinges.

Softening would otherwise gather in one node, and the result would depend on the length of the elements.
So each end has a hinge of a physical length, in which the strains are uniform. Between the hinges, an energy
in the gradient of the strains keeps a softening zone about one hinge length long.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from designpoint.arrays import Floats
from designpoint.fe_models.runtime import compilation, start_dolfinx

_LONGEST_HINGE = 1 / 6  # of the length of a very short member
_SOFT_SPRING = 0.03  # of EI/L; beside such a spring the hinge has about half of its length
_AT_A_PIN = 0.1  # of the hinge length
_SOFTENING = 0.05  # the usual slope of a filled section after its peak, over its elastic stiffness


@dataclass(frozen=True)
class Axis:
    """A discretised axis of unit length. Its first and last nodes are the centres of the hinges."""

    stations: Floats
    weights: Floats
    top_share: Floats
    """The share of the top's end moment at each node. A hinge carries the whole moment of its own end."""
    deflection: Floats
    """The matrix that maps the curvatures to the deflections."""
    regularisation: Floats
    """The matrix that maps strains to the forces of the gradient energy, over the elastic stiffness."""


def hinged_axis(elements: int, hinge: float, restraints: tuple[float, float]) -> Axis:
    """The axis for a hinge length of ``hinge`` times the member's, or less in a very short member.

    ``restraints`` are the stiffnesses of the springs at the bottom and the top, over EI/L. The moment at
    a pin is known from statics and does not depend on the hinge, so the hinge shrinks there to a short piece.
    """
    hinge = (hinge**-4 + _LONGEST_HINGE**-4) ** -0.25
    bottom, top = (hinge * (each + _AT_A_PIN * _SOFT_SPRING) / (each + _SOFT_SPRING) for each in restraints)
    span = 1 - bottom - top
    places, shares, own_deflection, laplacian = _unit_mesh(elements)
    stations = np.concatenate([[bottom / 2], bottom + span * places, [1 - top / 2]])
    weights = np.concatenate([[bottom], span * shares, [top]])
    top_share = np.concatenate([[0.0], stations[1:-1], [1.0]])
    deflection, regularisation = _green(stations) * weights, np.zeros((len(stations), len(stations)))
    # A sum over the nodes misses the kink of Green's function, so it is corrected in each of the three parts.
    deflection[1:-1, 1:-1] += span**2 * own_deflection
    deflection[0, 0] -= bottom**2 / 8
    deflection[-1, -1] -= top**2 / 8
    # With a softening modulus H and a gradient modulus c, a zone of length 2π √(c/H) softens.
    regularisation[1:-1, 1:-1] = _SOFTENING * (hinge / (2 * np.pi * span)) ** 2 * laplacian
    return Axis(stations, weights, top_share, deflection, regularisation)


def _green(places: Floats) -> Floats:
    """The deflection at each place under a unit rotation at each other, on a simply supported unit span."""
    return np.minimum.outer(places, places) - np.outer(places, places)


@lru_cache(maxsize=4)
def _unit_mesh(elements: int) -> tuple[Floats, Floats, Floats, Floats]:
    """The nodes, their weights, what the elements add to Green's sum, and the negative Laplacian.

    The deflection w follows from ∫ w′ v′ dx = ∫ κ v dx, which dolfinx assembles.
    """
    dolfinx = start_dolfinx()
    import ufl
    from mpi4py import MPI

    space = dolfinx.fem.functionspace(
        dolfinx.mesh.create_unit_interval(MPI.COMM_SELF, elements), ("Lagrange", 2)
    )
    field, test = ufl.TrialFunction(space), ufl.TestFunction(space)
    with compilation(__file__) as jit:
        bending = dolfinx.fem.form(field.dx(0) * test.dx(0) * ufl.dx, jit_options=jit)
        nodal = dolfinx.fem.form(test * ufl.dx, jit_options=jit)
    places = space.tabulate_dof_coordinates()[:, 0]
    order = np.argsort(places)
    # ∫ κ v dx is taken at the nodes (Simpson's rule), which keeps the tangent symmetric.
    places, weights = places[order], dolfinx.fem.assemble_vector(nodal).array[order]
    stiffness = dolfinx.fem.assemble_matrix(bending).to_dense()[np.ix_(order, order)]
    deflection = np.pad(np.linalg.solve(stiffness[1:-1, 1:-1], np.diag(weights[1:-1])), 1)
    return places, weights, deflection - _green(places) * weights, stiffness / weights[:, None]
