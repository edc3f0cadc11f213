"""Random building columns: failed solves, and how the mesh, the length and creep change the capacity.

Run: python benchmarks/column_robustness.py [COUNT] [SEED]
"""

from __future__ import annotations

import sys

import numpy as np
from threadpoolctl import threadpool_limits

from designpoint.errors import RunFailed
from designpoint.fe_models.cft import build
from designpoint.model import ModelRequest

LIMITS = {"refinement 3": 0.02, "1 % of length": 0.02, "creep": 0.03}


def building_column(random: np.random.Generator) -> dict[str, float]:
    """A tube with end springs. Bars, biaxial bending and creep each come with a probability of one half."""
    side = random.uniform(150, 500)
    depth = side * random.choice([1, 1, random.uniform(1, 2)])
    thickness = max(depth / random.uniform(15, 60), 4)
    point = {"diameter": side} if depth == side and random.random() < 0.6 else {"width": side, "depth": depth}
    if "width" in point and random.random() < 0.5:
        point["corner_radius"] = 2 * thickness
    length = np.clip(side * random.uniform(6, 35), 2500, 10_000)
    point |= {"thickness": thickness, "length": length}
    point |= {"fc": random.uniform(25, 80), "fy": random.uniform(235, 500)}
    planes = {"eccentricity": depth} | ({"side_eccentricity": side / 2} if random.random() < 0.5 else {})
    for name, size in planes.items():
        top = size * random.uniform(0, 1.2) ** 2
        ratio = random.choice([-1, 0, 1, *random.uniform(-1, 1, 3)])
        point |= {f"{name}_top": top, f"{name}_bottom": ratio * top}
    stiffness = 0.15 * side**3 * thickness / length  # about EI/L, in kN·m/rad
    top, other = stiffness * 10 ** random.uniform(-1, 1.5, 2)
    point |= {"end_spring_top": top, "end_spring_bottom": random.choice([0, top, top, other])}
    if random.random() < 0.5:
        point |= {"bar_diameter": side / random.uniform(12, 20), "bar_inset": thickness + side / 8}
    if random.random() < 0.5:
        point["bow"] = length / 1000
    if random.random() < 0.5:
        point["creep"] = random.uniform(0.3, 2.5)
    return {name: float(value) for name, value in point.items()}


def capacity(point: dict[str, float], refinement: float = 1) -> float:
    try:
        return build(ModelRequest(point, {"refinement": refinement})).solve(point).capacity
    except RunFailed:
        return np.nan


def changes(point: dict[str, float]) -> list[float]:
    """The relative change of capacity for each of ``LIMITS``; NaN where a solve failed."""
    own = capacity(point)
    other = capacity(point | {"creep": 0 if "creep" in point else 2})
    return [
        capacity(point, refinement=3) / own - 1,
        capacity(point | {"length": 1.01 * point["length"]}) / own - 1,
        max((own / other if "creep" in point else other / own) - 1, 0),
    ]


if __name__ == "__main__":
    count, seed = (int(word) for word in [*sys.argv[1:], *("1000", "0")[len(sys.argv) - 1 :]])
    generator = np.random.default_rng(seed)
    with threadpool_limits(1):
        table = np.abs([changes(building_column(generator)) for _ in range(count)])
    print(f"{np.isnan(table).any(axis=1).sum()} of {count} columns have a solve that fails")
    for (name, limit), sizes in zip(LIMITS.items(), table.T, strict=True):
        print(
            f"{name}: under {limit:.0%} in {np.mean(sizes < limit):.1%}; "
            f"99th percentile {np.nanpercentile(sizes, 99):.2%}, greatest {np.nanmax(sizes):.2%}"
        )
