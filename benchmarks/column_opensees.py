"""The member model against OpenSeesPy: capacity on the same fibre laws, and time at equal accuracy.

Run: python benchmarks/column_opensees.py

OpenSees gets corotational force-based fibre elements, on a section cut from a grid. It is handed the
laws for nothing, while our time includes measuring them. It is timed on the cheapest of several
discretisations that comes within each of ``ACCURACIES`` of its own finest one.
"""

from __future__ import annotations

import itertools
import os
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import openseespy.opensees as ops
from column_robustness import building_column
from threadpoolctl import threadpool_limits

from designpoint.fe_models.calibration import CALIBRATED
from designpoint.fe_models.cft import build
from designpoint.fe_models.column import Column
from designpoint.fe_models.fibre_laws import fibre_laws
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, WIDTH_WALL
from designpoint.fe_models.sections import BARS
from designpoint.model import ModelRequest
from designpoint.tubes import bar_centres

RASTER = 600
ACCURACIES = (0.0005, 0.002)
SQUARE = {"width": 250.0, "thickness": 8.0, "length": 5000.0, "fc": 40.0, "fy": 390.0, "bow": 5.0}
CIRCLE = {"diameter": 219.1, "thickness": 5.0, "length": 5000.0, "fc": 38.0, "fy": 390.0, "bow": 5.0}
REINFORCED = {"bar_diameter": 20.0, "bar_inset": 50.0}
BIAXIAL = {"eccentricity": 60.0, "side_eccentricity_top": 40.0, "side_bow": 3.0}
PLANE = {
    "slender circle": CIRCLE,
    "eccentric circle": CIRCLE | {"length": 3000.0, "eccentricity": 40.0},
    "eccentric square": SQUARE | {"eccentricity_top": 80.0, "eccentricity_bottom": 20.0},
}
BUILDING = {
    "bars": SQUARE | REINFORCED | {"eccentricity": 60.0},
    "rounded corners": SQUARE | {"corner_radius": 40.0, "eccentricity": 60.0},
    "springs": CIRCLE
    | {"length": 7000.0, "eccentricity": 30.0, "end_spring_top": 4e3, "end_spring_bottom": 1e3},
    "biaxial circle with bars": CIRCLE | REINFORCED | BIAXIAL,
    "all at once": SQUARE
    | REINFORCED
    | BIAXIAL
    | {"depth": 350.0, "corner_radius": 24.0, "end_spring": 3e3, "creep": 1.0},
}


class Mesh(NamedTuple):
    elements: int
    cells: int
    """Across the section."""
    steps: int
    """Over a deflection of a hundredth of the length."""


FINEST = Mesh(32, 60, 200)


def grid_fibres(column: Column, cells: int, biaxial: bool) -> list[tuple[int, float, float, float]]:
    """Part, area and centroid (y, z) of each material in each cell of a grid, counted on a fine raster."""
    ticks = (np.arange(RASTER) + 0.5) / RASTER - 0.5
    y, z = np.meshgrid(ticks * column.depth, ticks * column.width, indexing="ij")
    outer = column.width / 2 if column.circular else column.corner_radius

    def covered(inset: float) -> np.ndarray:
        radius = max(outer - inset, 0)
        dy, dz = (
            np.abs(v) - (side / 2 - inset - radius) for v, side in ((y, column.depth), (z, column.width))
        )
        shares = [
            np.clip(0.5 + (radius - d) * RASTER / side, 0, 1)
            for d, side in ((dy, column.depth), (dz, column.width))
        ]
        return np.where((dy > 0) & (dz > 0) & (radius > 0), np.hypot(dy, dz) < radius, shares[0] * shares[1])

    core, flange = covered(column.thickness), np.abs(y) - column.depth / 2 > np.abs(z) - column.width / 2
    wall, flange = covered(0) - core, flange | column.circular
    row, col = np.indices(y.shape) * cells // RASTER
    cell, pixel = (row * cells + col * biaxial).ravel(), column.depth * column.width / y.size
    fibres = []
    for part, share in ((CORE, core), (WIDTH_WALL, wall * flange), (DEPTH_WALL, wall * ~flange)):
        sums = zip(*(np.bincount(cell, (share * v).ravel()) for v in (1, y, z)), strict=True)
        fibres += [(part, a * pixel, sy / a, sz / a) for a, sy, sz in sums if a > 1e-9]
    area = np.pi * column.bar_diameter**2 / 4
    for across, along in bar_centres(column.bar_count, column.circular, *column.bar_reach) if area else ():
        fibres += [(BARS, area, along, across), (CORE, -area, along, across)]
    return fibres


def opensees_run(column: Column, mesh: Mesh, by_load: bool = False) -> Callable[[], float]:
    """A function that builds the model and gives its peak load in kN. The axis is x, and the depth y."""
    biaxial = column.side_bow is not None
    laws, fibres = fibre_laws(column, CALIBRATED), grid_fibres(column, mesh.cells, biaxial)
    top, turns = mesh.elements + 1, (5, 6) if biaxial else (3,)

    def run() -> float:
        ops.wipe()
        ops.model("basic", "-ndm", 2 + biaxial, "-ndf", 3 + 3 * biaxial)
        for part, law in laws.items():
            strains, stresses = np.vstack([-law.compression[:0:-1], law.tension]).T.tolist()
            ops.uniaxialMaterial(
                "ElasticMultiLinear", part + 1, 0.0, "-strain", *strains, "-stress", *stresses
            )
        ops.section("Fiber", 1, "-noCentroid", *("-GJ", 1e15) * biaxial)
        for part, area, y, z in fibres:
            ops.fiber(y, z, area, part + 1)
        for node, s in enumerate(np.linspace(0, 1, top), start=1):
            bow = -np.sin(np.pi * s) * np.array([column.bow, column.side_bow or 0])
            ops.node(node, s * column.length, *bow[: 1 + biaxial])
        ops.fix(1, *((1, 1, 1, 1, 0, 0) if biaxial else (1, 1, 0)))
        ops.fix(top, *((0, 1, 1, 0, 0, 0) if biaxial else (0, 1, 0)))
        ops.geomTransf("Corotational", 1, *(0.0, 0.0, 1.0) * biaxial)
        ops.beamIntegration("Legendre", 1, 1, 2)
        for element in range(1, top):
            ops.element("forceBeamColumn", element, element, element + 1, 1, 1)
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        for node, end, sign in ((1, "bottom", -1), (top, "top", 1)):
            main, side, spring = (
                getattr(column, f"{name}_{end}")
                for name in ("eccentricity", "side_eccentricity", "end_spring")
            )
            ops.load(
                node, -1e3 * (node == top), 0.0, *(0.0, 0.0, -1e3 * sign * side) * biaxial, 1e3 * sign * main
            )
            if spring:
                ops.node(100 + node, *ops.nodeCoord(node))
                ops.fix(100 + node, *[1] * (3 + 3 * biaxial))
                ops.uniaxialMaterial("Elastic", 100 + node, 1e6 * spring)
                ops.element(
                    "zeroLength",
                    100 + node,
                    100 + node,
                    node,
                    "-mat",
                    *[100 + node] * len(turns),
                    "-dir",
                    *turns,
                )
        if by_load:
            return first_peak(column, mesh)
        return peak_load(top // 2 + 1, -column.length / 100 / mesh.steps)

    return run


def choose_solver(system: str) -> None:
    ops.system(system)
    ops.numberer("RCM")
    ops.constraints("Plain")
    ops.test("NormDispIncr", 1e-6, 30)
    ops.algorithm("Newton")


def peak_load(node: int, step: float) -> float:
    choose_solver("BandGeneral")
    ops.integrator("DisplacementControl", node, 2, step)
    ops.analysis("Static")
    loads = [0.0]
    while loads[-1] >= 0.98 * max(loads) and len(loads) < 3000 and ops.analyze(1) == 0:
        loads.append(ops.getLoadFactor(1))
    return max(loads)


def first_peak(column: Column, mesh: Mesh) -> float:
    """Raise the load in ever smaller steps, while the tangent is positive and the strain within its limit."""
    choose_solver("BandSPD")
    load, step = 0.0, column.squash_load / 1e3 / mesh.steps
    ops.integrator("LoadControl", step)
    ops.analysis("Static")
    while step > 1e-4 * load + 1e-3:
        ops.integrator("LoadControl", step)
        if ops.analyze(1):
            step /= 2
            continue
        sections = itertools.product(range(1, mesh.elements + 1), (1, 2))
        strains = np.array([ops.eleResponse(element, "section", n, "deformation") for element, n in sections])
        bending = np.hypot(*(strains[:, 1:3] * [column.depth / 2, column.width / 2]).T)
        if (np.abs(strains[:, 0]) + bending).max() > column.strain_limit:
            break
        load += step
        step = min(step, max(0.01 * load, column.squash_load / 1e3 / 4 / mesh.steps))
    return load


def compare_restrained(count: int) -> None:
    """Random building columns. OpenSees has no hinge length, so it applies the strain limit at one point."""
    random, differences = np.random.default_rng(0), {True: [], False: []}
    for _ in range(count):
        point = building_column(random)
        point |= {"bow": point["length"] / 1000, "side_bow": point["length"] / 2000, "creep": 0.0}
        coarse, fine = (
            opensees_run(Column.from_inputs(point), Mesh(elements, 12, 25), by_load=True)()
            for elements in (12, 24)
        )
        solution = build(ModelRequest(point)).solve(point)
        differences[solution.peaked].append((solution.capacity / fine - 1, abs(coarse / fine - 1)))
    for peaked, rows in differences.items():
        ours, meshes = np.array(rows).T
        print(
            f"{len(rows)} restrained columns that end at {'a peak' if peaked else 'the strain limit'}: "
            f"{ours.min():+.1%} to {ours.max():+.1%} from OpenSees, "
            f"whose meshes differ by up to {meshes.max():.1%}"
        )


def least_seconds(runs: list[Callable[[], object]], repeats: int) -> np.ndarray:
    """The runs take turns, so that a busy spell of the machine slows them all."""
    times = np.empty((repeats, len(runs)))
    for repeat, index in np.ndindex(times.shape):
        started = time.process_time()
        runs[index]()
        times[repeat, index] = time.process_time() - started
    return times.min(axis=0)


def our_run(point: dict[str, float], gradients: bool) -> Callable[[], object]:
    """Each run is of a new tube, so that nothing is remembered."""
    model, random = (
        build(ModelRequest(point, {"gradients": gradients})),
        np.random.default_rng(int(gradients)),
    )
    return lambda: model.run(point | {"thickness": point["thickness"] + 0.1 * random.random()})


def compare_speed(name: str, point: dict[str, float]) -> None:
    column, meshes = Column.from_inputs(point), itertools.product((8, 12, 16, 24), (10, 20, 30), (15, 30))
    finest = opensees_run(column, FINEST)()
    runs = {mesh: opensees_run(column, mesh) for mesh in itertools.starmap(Mesh, meshes)}
    misses = {mesh: abs(run() / finest - 1) for mesh, run in runs.items()}
    ranked = [mesh for _, mesh in sorted(zip(least_seconds(list(runs.values()), 2), runs, strict=True))]
    chosen = [next(mesh for mesh in ranked if misses[mesh] < accuracy) for accuracy in ACCURACIES]
    own, fine = (build(ModelRequest(point, {"refinement": size})).solve(point).capacity for size in (1, 3))
    print(f"{name}: {own / finest - 1:+.2%} from OpenSees, {own / fine - 1:+.3%} from our finest mesh")
    rivals = [our_run(point, False), our_run(point, True), *(runs[mesh] for mesh in chosen)]
    alone, with_gradients, *theirs = 1e3 * least_seconds(rivals, 20)
    print(f"  ours: {alone:.1f} ms, or {with_gradients:.1f} ms with every gradient")
    for accuracy, mesh, taken in zip(ACCURACIES, chosen, theirs, strict=True):
        print(f"  OpenSees within {accuracy:.2%}: {taken:.1f} ms, {taken / alone:.1f} times ours, on {mesh}")


if __name__ == "__main__":
    ops.logFile(os.devnull, "-noEcho")  # each step that is cut prints a warning
    with threadpool_limits(1):
        for title, inputs in PLANE.items():
            compare_speed(title, inputs)
        for title, inputs in BUILDING.items():
            peer = opensees_run(Column.from_inputs(inputs), Mesh(16, 20, 40))()
            print(
                f"{title}: {build(ModelRequest(inputs)).solve(inputs).capacity / peer - 1:+.2%} from OpenSees"
            )
        compare_restrained(40)
