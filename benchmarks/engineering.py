"""The adaptive methods on costly models of engineering size, as a Markdown table.

python benchmarks/engineering.py FOLDER [--methods NAME...] [--seeds 5] [--only NAME...]

FOLDER holds one study a problem, and expected.csv with the columns problem and pf.
"""

from __future__ import annotations

import argparse
import csv
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np

import designpoint as dp

WITHIN = {"active": 0.15, "response-surface": 0.2, "pystra": 0.15}
WRONG = {"active": 0.25, "response-surface": 0.3, "pystra": 0.25}


class Trial(NamedTuple):
    status: str
    error: float
    calls: int
    covered: bool
    seconds: float


def trial(study: dp.Study, method: str, pf: float, seed: int) -> Trial:
    started = time.process_time()
    if method == "pystra":
        from pystra_peer import active_learning

        status, found, calls, interval = *active_learning(study, seed), None
    else:
        result = dp.run(study, method, seed=seed, workers=0, strict=False)[0]
        status, found, calls, interval = (
            result.status,
            result.pf_best,
            result.model_calls,
            result.pf_best_interval,
        )
    low, high = interval or (np.nan, np.nan)
    error = np.inf if found is None else found / pf - 1
    return Trial(status, error, calls, low <= pf <= high, time.process_time() - started)


def row(name: str, method: str, trials: list[Trial], calls: float) -> list[object]:
    converged = [t for t in trials if t.status == "converged"]
    return [
        name,
        method,
        f"{calls:g}",
        f"{sum(abs(t.error) <= WITHIN[method] for t in converged)}/{len(trials)}",
        sum(abs(t.error) > WRONG[method] for t in converged),
        sum(t.covered for t in trials),
        f"{100 * max((t.error for t in trials), key=abs):+.0f} %",
        " ".join(sorted({t.status for t in trials} - {"converged"})),
        f"{np.mean([t.seconds for t in trials]):.0f}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path)
    parser.add_argument("--methods", nargs="+", default=list(WITHIN), choices=list(WITHIN))
    parser.add_argument("--seeds", type=int, default=5)
    parser.add_argument("--only", nargs="+")
    options = parser.parse_args()
    with (options.folder / "expected.csv").open() as table:
        expected = {line["problem"]: float(line["pf"]) for line in csv.DictReader(table)}
    headings = ["problem", "method", "mean calls", "converged and right", "converged and wrong"]
    headings += ["interval holds", "worst error", "other endings", "CPU s a run"]
    for cells in (headings, ["---"] * len(headings)):
        print("|", *(f"{cell} |" for cell in cells))
    for method in options.methods:
        everything, seeds = [], 1 if method == "pystra" else options.seeds
        for name in options.only or expected:
            study = dp.load_study(options.folder / f"{name}.toml")
            trials = [trial(study, method, expected[name], seed) for seed in range(seeds)]
            everything += trials
            print(
                "|",
                *(f"{c} |" for c in row(name, method, trials, np.mean([t.calls for t in trials]))),
                flush=True,
            )
        print(
            "|", *(f"{c} |" for c in row("all", method, everything, sum(t.calls for t in everything) / seeds))
        )


if __name__ == "__main__":
    main()
