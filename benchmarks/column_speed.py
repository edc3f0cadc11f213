"""Time and memory of a column solve, and the gain from a second worker.

Run on a quiet machine: python benchmarks/column_speed.py
"""

from __future__ import annotations

import resource
import time

import numpy as np
from column_checks import COLUMNS, SQUARE
from threadpoolctl import threadpool_limits

from designpoint.fe_models.cft import build
from designpoint.model import ModelRequest
from designpoint.runs.evaluator import Evaluator

TENFOLD_CELLS = 2.5  # 360 cells in place of 36


def near(point: dict[str, float], count: int, seed: int = 0) -> list[dict[str, float]]:
    """Distinct points, so that nothing that a solve keeps is of use to the next."""
    factors = np.random.default_rng(seed).uniform(0.95, 1.05, count)
    return [point | {"fc": point["fc"] * factor} for factor in factors]


def time_runs(title: str, point: dict[str, float], count: int, refinement: float = 1) -> None:
    model = build(ModelRequest(point, {"refinement": refinement, "gradients": False}))
    model.prepare()
    started = time.process_time()
    for each in near(point, count):
        model.run(each)
    seconds = (time.process_time() - started) / count
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    print(f"{title:32} {seconds:6.2f} s a run; the process has peaked at {megabytes:.0f} MB")


def batch_seconds(workers: int) -> float:
    with Evaluator(build(ModelRequest(SQUARE)), workers=workers) as evaluator:
        evaluator.runs(near(SQUARE, 4 * workers, seed=1))  # starts the workers
        started = time.perf_counter()
        evaluator.runs(near(SQUARE, 80))
        return time.perf_counter() - started


if __name__ == "__main__":
    with threadpool_limits(1):
        for name, column in COLUMNS.items():
            time_runs(name, column, count=5)
        time_runs("square stub, ten times the cells", SQUARE, count=1, refinement=TENFOLD_CELLS)
    one, two = np.min([[batch_seconds(1), batch_seconds(2)] for _ in range(3)], axis=0)
    print(f"80 runs, best of three: {one:.1f} s on one worker, {two:.1f} s on two, a gain of {one / two:.2f}")
