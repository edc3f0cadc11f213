"""Time `designpoint columns` on a random schedule, or compare its β with plain sampling of the FE model.

python benchmarks/column_schedule.py [--columns 200] [--workers 2] [--seed 0] [--out FOLDER]
python benchmarks/column_schedule.py --verify
"""

from __future__ import annotations

import argparse
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import designpoint as dp
from designpoint.runs.store import STORE_NAME, RunStore
from designpoint.schedule.code_check import code_check
from designpoint.schedule.reading import read_schedule
from designpoint.tables.reading import Records, frame_table

SECTIONS = [
    *("CHS 168.3x5", "CHS 219.1x6.3", "CHS 273x6.3", "CHS 323.9x8", "CHS 406.4x10", "CHS 508x12.5"),
    *("SHS 150x150x6.3", "SHS 200x200x6.3", "SHS 250x250x8", "SHS 300x300x10", "SHS 400x400x12.5"),
    *("RHS 250x150x6.3", "RHS 300x200x8", "RHS 400x200x10"),
]
MOMENTS = ("My top", "My bottom", "Mz top", "Mz bottom")
VERIFIED = {
    "one end moment": ("CHS 406.4x10", 6000, (3000, 80, 0, 0, 0), (1500, 40, 0, 0, 0), None),
    "slender, centred": ("SHS 200x200x6.3", 7000, (520, 0, 0, 0, 0), (260, 0, 0, 0, 0), None),
    "slender, small moments": ("CHS 219.1x6.3", 7000, (440, 1, 1, 0, 0), (220, 0.5, 0.5, 0, 0), None),
    "weak axis": ("RHS 400x200x10", 7000, (1300, 60, -60, 0, 0), (600, 30, -30, 0, 0), None),
    "moments of both signs": ("SHS 250x250x8", 5000, (1400, 10, -25, 0, 0), (700, 45, -10, 10, 0), None),
    "wind": ("RHS 300x200x8", 4000, (1200, 30, -15, 0, 0), (500, 15, -8, 0, 0), (150, 50, -50, 0, 0)),
}


def random_schedule(count: int, seed: int) -> pd.DataFrame:
    """No two columns are alike. Each is loaded to a Eurocode 4 utilisation between 0.5 and 1.1."""
    rng = np.random.default_rng(seed)
    return pd.DataFrame([row for number in range(count) for row in _random_column(f"C{number + 1}", rng)])


def _random_column(mark: str, rng: np.random.Generator) -> list[dict]:
    """A third has a second load case with wind, and a tenth has snow. Some have bars, creep or springs."""
    section = str(rng.choice(SECTIONS))
    depth = float(section[4:].partition("x")[0])
    column = {
        "Mark": mark,
        "Section": section,
        "L (mm)": 100 * rng.integers(28, 61),
        "Steel": rng.choice(["S275", "S355", "S355", "S420"]),
        "Concrete": rng.choice(["C25/30", "C30/37", "C40/50", "C50/60"]),
        "Bars": rng.choice(["4H20", "8H16"]) if depth >= 300 and rng.random() < 0.3 else "",
        "Creep": 1.0 * (rng.random() < 0.3),
        "Spring bottom (kNm/rad)": round(depth**3 / 3000, -2) * (rng.random() < 0.15),
    }
    loads = {"Gk": 1.0, "Qk": rng.uniform(0.25, 0.7), "Sk": 0.1 * (rng.random() < 0.1)}
    ratio = rng.choice([0, -0.5, -1, 0.5])
    arms = depth / 1e3 * rng.uniform(0.02, 0.3, 2) * (rng.random(2) < [0.8, 0.3])
    pattern = np.outer(arms, [1, ratio]).ravel()
    gravity = {f"{action} (kN)": force for action, force in loads.items()}
    for action, share in (("Gk", 1.0), ("Qk", loads["Qk"] * rng.uniform(0.8, 1.8))):
        gravity |= {f"{name} {action} (kNm)": share * arm for name, arm in zip(MOMENTS, pattern, strict=True)}
    cases = [gravity]
    if rng.random() < 1 / 3:
        sway = depth / 1e3 * rng.uniform(0.03, 0.2)
        wind = {"Wk (kN)": rng.uniform(-0.1, 0.2), "My top Wk (kNm)": sway, "My bottom Wk (kNm)": -sway}
        cases.append(gravity | wind)
    (entry,), _ = read_schedule(Records(frame_table(pd.DataFrame([column | case for case in cases]))))
    size = rng.uniform(0.5, 1.1) / max(
        code_check(entry.column, case).utilisation for case in entry.column.cases
    )
    return [column | {name: round(size * value, 1) for name, value in case.items()} for case in cases]


def measure(count: int, workers: int, seed: int, folder: Path) -> None:
    schedule = random_schedule(count, seed)
    folder.mkdir(parents=True, exist_ok=True)
    schedule.to_csv(folder / "schedule.csv", index=False)
    started, cpu = time.perf_counter(), time.process_time()
    table = dp.columns(folder / "schedule.csv", out=folder, workers=workers, progress=_show)
    seconds, cpu = time.perf_counter() - started, time.process_time() - cpu
    with RunStore(folder / STORE_NAME, read_only=True) as store:
        slowest = max(run.seconds for key in store.models() for run in store.runs(key))
    print(f"\n{count} columns with {len(schedule)} load cases, on {workers} workers: {seconds:.0f} s")
    if not workers:
        print(f"CPU time for each column: {cpu / count:.2f} s")
    print(f"The slowest column took {slowest:.0f} s")
    calls = table["model_calls"]
    print(
        f"FE runs for each column: mean {calls.mean():.0f}, median {calls.median():.0f}, most {calls.max()}"
    )
    print(", ".join(f"{number} {verdict}" for verdict, number in table["verdict"].value_counts().items()))
    for row in table[~table["verdict"].isin(["met", "not met"])].itertuples():
        print(f"{row.mark}, {row.verdict}: {row.remarks}")


def _show(done: int, asked: int) -> None:
    print(f"\r{done}/{asked}", end="", file=sys.stderr, flush=True)


def verify() -> None:
    sys.path.insert(0, str(Path(__file__).parents[1]))
    from tests.schedule.simulation import sampled_beta

    for name, (section, length, *effects) in VERIFIED.items():
        actions = {letter: each for letter, each in zip("GQW", effects, strict=True) if each}
        row = {"Mark": name, "Section": section, "L": length, "Steel": "S355", "Concrete": "C40/50"}
        for letter, each in actions.items():
            row |= {f"{head} {letter}": value for head, value in zip(("N", *MOMENTS), each, strict=True)}
        (entry,), _ = read_schedule(Records(frame_table(frame := pd.DataFrame([row]))))
        found = dp.columns(frame, workers=0).loc[0, "beta_best"]
        beta, error = sampled_beta(entry.column.geometry, 355, 40, **actions, size=600)
        print(f"{name:24} β = {found:.3f}; plain sampling gives {beta:.3f} ± {error:.3f}", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--columns", type=int, default=200)
    parser.add_argument("--workers", type=int, default=2, help="0 measures the CPU time, in this process")
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, help="a new folder, to keep the schedule and the sheets")
    parser.add_argument("--verify", action="store_true")
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        if given.verify:
            verify()
        else:
            measure(given.columns, given.workers, given.seed, given.out or Path(scratch))
