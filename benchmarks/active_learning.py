"""Accuracy and model calls of the method ``active`` at its default settings, as Markdown tables.

python benchmarks/active_learning.py peers|hard [SEEDS]
"""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from itertools import chain
from typing import NamedTuple

import numpy as np
from reliability_problems import table

import designpoint as dp
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.coupling.active import active_learning
from designpoint.resources import shipped

HARD = {
    "outside a sphere": (5, "25 - x1**2 - x2**2 - x3**2 - x4**2 - x5**2"),
    "convex": (20, "3 - x1 + 0.05*(" + " + ".join(f"x{i}**2" for i in range(2, 21)) + ")"),
    "exponential response": (3, "exp(12) - exp(sqrt(3)*(x1 + x2 + x3))"),
    "triple product": (4, "9 - x1*x2*x3 + 0*x4"),
    "four design points": (2, "12.5 - abs(x1*x2)"),
    "plateau": (3, "min(1, 4.5 - x1 + 0*x2*x3)"),
    "noisy": (3, "3 - x1 + 0.1*x2**2 + 0.01*sin(10000*(x1 + x2 + x3))"),
    "island": (2, "sqrt((x1 - 2.5)**2 + (x2 - 1.5)**2) - 0.6"),
    "dent far from the design point": (2, "4.5 - x1 - 7*exp(-((x1 + 1)**2 + (x2 - 2.8)**2)/1.5)"),
    "parallel": (5, "max(2.677 - x1 - x2, 2.5 - x2 - x3, 2.323 - x3 - x4, 2.25 - x4 - x5)"),
    "series with a steep hidden mode": (6, "min(3.5 - x1, 33 + 10*(x2 + x3 + x4 + x5 + x6)/sqrt(5))"),
    "series with a steep mode of three variables": (
        10,
        "min(3.5 - ("
        + " + ".join(f"x{i}" for i in range(1, 11))
        + ")/sqrt(10), 28 + 8*(x2 - x3 + x6)/sqrt(3))",
    ),
    "pass or fail only": (2, "where(x1 + x2 > 4, -1, 1)"),
}
"""Limit states of standard normal variables. The reference is ``auto`` on the true limit state."""


class Trial(NamedTuple):
    error: float
    calls: int
    converged: bool
    covered: bool
    seconds: float


def trial(study: dp.Study, pf: float, seed: int) -> Trial:
    state, started = Task.of(study, "g", Session()), time.process_time()
    result = active_learning(state.split, seed=seed)
    low, high = result.pf_interval or (np.nan, np.nan)
    error = np.inf if result.pf is None else abs(result.pf / pf - 1)
    return Trial(error, state.count.calls, result.converged, low <= pf <= high, time.process_time() - started)


HEADINGS = [
    "converged",
    "within 10 %",
    "converged but 20 % off",
    "interval holds",
    "worst error",
    "CPU s a run",
]


def summary(trials: list[Trial]) -> list[object]:
    return [
        sum(t.converged for t in trials),
        sum(t.error <= 0.1 for t in trials),
        sum(t.converged and t.error > 0.2 for t in trials),
        sum(t.covered for t in trials),
        f"{100 * max(t.error for t in trials):.1f} %",
        f"{np.mean([t.seconds for t in trials]):.1f}",
    ]


def peers(seeds: str = "10") -> Iterator[list[object]]:
    yield ["problem", "median calls", "Pystra's calls", *HEADINGS]
    by_problem = []
    for name, peer in table("peers").items():
        study = dp.load_study(shipped("data", "benchmarks", f"{name}.toml"))
        trials = [trial(study, float(table("expected")[name]["pf"]), seed) for seed in range(int(seeds))]
        by_problem.append(trials)
        yield [name, f"{np.median([t.calls for t in trials]):g}", peer["pystra_calls"], *summary(trials)]
    totals = np.sum([[t.calls for t in trials] for trials in by_problem], axis=0)
    theirs = sum(int(peer["pystra_calls"]) for peer in table("peers").values())
    everything = [t for trials in by_problem for t in trials]
    yield ["all", f"{np.median(totals):g} (at most {totals.max()})", theirs, *summary(everything)]


def hard(seeds: str = "3") -> Iterator[list[object]]:
    yield ["problem", "variables", "Pf", "median calls", *HEADINGS]
    for name, (dimension, g) in HARD.items():
        variables = {f"x{i + 1}": {"distribution": "normal", "mean": 0, "std": 1} for i in range(dimension)}
        study = dp.Study(variables=variables, limit_states={"g": g})
        pf = dp.run(study, "auto")[0].pf
        trials = [trial(study, pf, seed) for seed in range(int(seeds))]
        yield [name, dimension, f"{pf:.1e}", f"{np.median([t.calls for t in trials]):g}", *summary(trials)]


def main(choice: str = "", *arguments: str) -> None:
    benchmark = {"peers": peers, "hard": hard}.get(choice)
    if benchmark is None:
        sys.exit(__doc__)
    rows = benchmark(*arguments)
    headings = next(rows)
    for row in chain([headings, ["---"] * len(headings)], rows):
        print("|", *(f"{cell} |" for cell in row), flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:])
