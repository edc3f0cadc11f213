"""Optimise every study ``rbdo-*.toml`` of a folder, and set its cost beside the reference.

python benchmarks/costly_optimisation.py FOLDER [SEEDS]

The models are formulas that are declared costly and run in this process, so the CPU time is the product's.
"""

from __future__ import annotations

import sys
import time
from pathlib import Path

import designpoint as dp

REFERENCES = {
    "rbdo-column-costly": 56_860.0,  # an independent SORA
    "rbdo-speed-reducer-costly": 3_038.6,
    "rbdo-welded-beam-costly": 2.5913,
}
ALLOWED_ERROR = 0.005
ALLOWED_SECONDS = 60.0


def is_met(path: Path, seed: int) -> bool:
    """A study with no reference need only converge, in time and with no warning."""
    started = time.process_time()
    optimum = dp.optimize(path, seed=seed, workers=0, strict=False)
    seconds, cost = time.process_time() - started, optimum.cost or float("nan")
    error = cost / REFERENCES[path.stem] - 1 if path.stem in REFERENCES else float("nan")
    figures = f"{cost:10.6g} {error:+9.3%} {optimum.model_calls:6} {seconds:7.1f}"
    print(f"{path.stem:28} {seed:4} {figures}  {optimum.status}", flush=True)
    messages = [*optimum.messages(), *optimum.results.messages()]
    for message in messages:
        print(f"  {message}")
    return not (messages or abs(error) > ALLOWED_ERROR or seconds > ALLOWED_SECONDS)


def main(folder: Path, seeds: int) -> None:
    if not (paths := sorted(folder.glob("rbdo-*.toml"))):
        sys.exit(f"{folder} holds no study rbdo-*.toml")
    print(f"{'study':28} seed {'cost':>10} {'error':>9} {'runs':>6} {'CPU s':>7}  status")
    if missed := sum(not is_met(path, seed) for path in paths for seed in range(seeds)):
        sys.exit(f"{missed} optimisations warned, missed their reference or took over {ALLOWED_SECONDS:g} s")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    main(Path(sys.argv[1]), int(sys.argv[2]) if len(sys.argv) > 2 else 1)
