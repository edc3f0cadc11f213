"""Mesh convergence, gradients and robustness of the column models, and where the two overlap.

Run: python benchmarks/column_checks.py [mesh] [gradients] [robustness] [overlap]
"""

from __future__ import annotations

import sys
import time

import numpy as np
from threadpoolctl import threadpool_limits

from designpoint.fe_models.cft import build
from designpoint.model import ModelRequest

SQUARE = {"width": 281.87, "thickness": 3.925, "length": 840.0, "fc": 31.6875, "fy": 281.15}
SQUARE_COV = {"width": 0.04, "thickness": 0.04, "length": 0.0, "fc": 0.18, "fy": 0.12}
CIRCLE = {"diameter": 219.1, "thickness": 5.0, "length": 650.0, "fc": 38.0, "fy": 390.0}
COLUMNS = {
    "square stub": SQUARE,
    "high-strength rectangle": {
        "width": 150,
        "depth": 220,
        "thickness": 6,
        "length": 500,
        "fc": 110,
        "fy": 700,
    },
    "circular stub": CIRCLE,
    "thick circular stub": CIRCLE | {"thickness": 12.5},
    "slender circle": CIRCLE | {"length": 5000.0},
    "eccentric square": SQUARE | {"length": 6000.0, "eccentricity_top": 80.0, "eccentricity_bottom": 20.0},
}


def capacity(point: dict[str, float], **options: object) -> float:
    return build(ModelRequest(point, options)).solve(point).capacity


def mesh() -> None:
    for name, point in COLUMNS.items():
        default, halved = capacity(point), capacity(point, refinement=2)
        print(f"{name:24} {default:8.1f} kN, with half the cell size {halved / default - 1:+.2%}")


def elasticity(point: dict[str, float], name: str, step: float) -> float:
    """d ln N / d ln x by a central difference."""
    above, below = (capacity(point | {name: point[name] * (1 + sign * step)}) for sign in (1, -1))
    return (above - below) / (step * (above + below))


def gradients() -> None:
    """The worst miss against central differences of 0.1 %, and the cost in further solves."""
    for title, point in COLUMNS.items():
        model = build(ModelRequest(point))
        run, times = model.run(point), np.empty((5, 2))
        for repeat, index in np.ndindex(times.shape):  # each of a new column, so that nothing is remembered
            started = time.process_time()
            (model.solve, model.run)[index](point | {"fc": point["fc"] + 0.01 * (1 + 2 * repeat + index)})
            times[repeat, index] = time.process_time() - started
        cost = times[:, 1].min() / times[:, 0].min() - 1
        scaled = {name: slope * point[name] / run.outputs["N"] for name, slope in run.gradients["N"].items()}
        miss = max(abs(scaled[name] / elasticity(point, name, 0.001) - 1) for name in point)
        print(f"{title:24} within {miss:.2%}, for {cost:.1f} solves")


def robustness() -> None:
    """100 points drawn evenly within ±5σ of each column, with the scatter of the main example."""
    for title in ("square stub", "circular stub", "slender circle", "eccentric square"):
        point, random = COLUMNS[title], np.random.default_rng(1)
        covs = SQUARE_COV | {"diameter": 0.04, "eccentricity_top": 0.3, "eccentricity_bottom": 0.3}
        batch = {name: mean * (1 + covs[name] * random.uniform(-5, 5, 100)) for name, mean in point.items()}
        model = build(ModelRequest(point, {"gradients": False}))
        solved = np.isfinite(model(batch)["N"])
        print(f"{title}: {solved.sum()} of {model.possible(batch).sum()} possible points converge")


def overlap() -> None:
    for title, point in list(COLUMNS.items())[:4]:
        side = point.get("width") or point["diameter"]
        ratios = []
        for length in (3 * side, 4 * side):
            stub = point | {"length": length}
            ratios.append(capacity(stub, kind="member") / capacity(stub, kind="solid") - 1)
        print(f"{title:24} member against solid at 3 and 4 sides long: {ratios[0]:+.1%}, {ratios[1]:+.1%}")


if __name__ == "__main__":
    checks = {check.__name__: check for check in (mesh, gradients, robustness, overlap)}
    with threadpool_limits(1):
        for chosen in sys.argv[1:] or checks:
            checks[chosen]()
