"""The solid solver against CalculiX: the same mesh, von Mises materials and steps, on one thread.

Run: python benchmarks/column_calculix.py   (needs ``ccx``: apt-get install calculix-ccx)
"""

from __future__ import annotations

import os
import re
import resource
import subprocess
import tempfile
import time
from pathlib import Path

import numpy as np
from threadpoolctl import threadpool_limits

from designpoint.fe_models.body import Body
from designpoint.fe_models.column import Column
from designpoint.fe_models.equilibrium import load_path
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, HEX20, WIDTH_WALL, Layout
from designpoint.fe_models.steel import Steel

COLUMN = Column(False, width=280, depth=280, thickness=4, length=840, fc=31.15, fy=272.6)
TUBE = Steel(COLUMN.fy, exponent=20)
FILLING = Steel(COLUMN.fc, exponent=20, young=31_000, poisson=0.2)
FINAL_STRAIN, STEPS = 0.004, 20


def our_loads(column: Column, layout: Layout) -> tuple[np.ndarray, int]:
    """The load in kN after each step, between platens that hold the ends, and the count of unknowns."""
    body = Body(column, layout, {CORE: FILLING, WIDTH_WALL: TUBE, DEPTH_WALL: TUBE}, friction=np.inf)
    strains = FINAL_STRAIN * np.arange(1, STEPS + 1) / STEPS
    return np.array(
        [sum(body.shares(state.stress)) for state in load_path(body, strains)]
    ) / 1000, body.unknowns


def calculix_loads(column: Column, layout: Layout) -> np.ndarray:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "tube.inp").write_text(deck(column, layout))
        environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
        subprocess.run(["ccx", "tube"], cwd=folder, env=environment, check=True, capture_output=True)
        totals = re.findall(r"total force.*\n\s*\S+\s+\S+\s+(\S+)", Path(folder, "tube.dat").read_text())
    return -4 * np.array(totals, dtype=float) / 1000


def deck(column: Column, layout: Layout) -> str:
    nodes, cells = layout.nodes(column), layout.cells()[:, *HEX20.T]
    used = np.unique(cells)
    lines = ["*NODE", *(f"{n + 1}," + ",".join(f"{x:.9f}" for x in nodes[n]) for n in used)]
    for name, law, chosen in (
        ("FILLING", FILLING, layout.parts() == CORE),
        ("TUBE", TUBE, layout.parts() != CORE),
    ):
        lines.append(f"*ELEMENT,TYPE=C3D20R,ELSET={name}")
        for cell in np.flatnonzero(chosen):
            numbers = [str(number + 1) for number in (cell, *cells[cell])]
            lines += [",".join(numbers[:16]) + ",", ",".join(numbers[16:])]
        plastic = np.geomspace(1e-7, 0.1, 60)
        stresses = law.flow_stress(plastic)
        lines += [f"*MATERIAL,NAME={name}", "*ELASTIC", f"{law.young},{law.poisson}", "*PLASTIC"]
        lines += [
            f"{stress:.6f},{strain:.6e}"
            for stress, strain in zip(stresses, plastic - plastic[0], strict=True)
        ]
        lines.append(f"*SOLID SECTION,ELSET={name},MATERIAL={name}")
    for name, axis, level in (("X", 0, 0), ("Y", 1, 0), ("Z", 2, 0), ("TOP", 2, column.length / 2)):
        lines += [f"*NSET,NSET={name}", *(f"{n + 1}," for n in used[np.isclose(nodes[used, axis], level)])]
    lines += ["*BOUNDARY", "X,1,1", "Y,2,2", "Z,3,3", "TOP,1,2"]
    lines += ["*STEP,INC=1000", "*STATIC,DIRECT", f"{1 / STEPS},1."]
    lines += ["*BOUNDARY", f"TOP,3,3,{-FINAL_STRAIN * column.length / 2:.6f}"]
    lines += ["*NODE PRINT,NSET=TOP,TOTALS=ONLY", "RF", "*END STEP"]
    return "\n".join(lines) + "\n"


def cpu_seconds() -> float:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.process_time() + children.ru_utime + children.ru_stime


def main() -> None:
    our_loads(COLUMN, Layout(False, 1, 2))  # imports and compiles, which a worker does once
    print("unknowns  ours (s)  CalculiX (s)  ratio  ours (kN)  CalculiX (kN)  largest difference")
    for layout in (Layout(False, 4, 6), Layout(False, 6, 9)):
        started = cpu_seconds()
        ours, unknowns = our_loads(COLUMN, layout)
        between = cpu_seconds()
        theirs = calculix_loads(COLUMN, layout)
        our_time, their_time = between - started, cpu_seconds() - between
        print(
            f"{unknowns:8}  {our_time:8.2f}  {their_time:12.2f}  {their_time / our_time:5.1f}  "
            f"{ours[-1]:9.1f}  {theirs[-1]:13.1f}  {np.abs(ours / theirs - 1).max():18.3%}"
        )


if __name__ == "__main__":
    with threadpool_limits(1):
        main()
