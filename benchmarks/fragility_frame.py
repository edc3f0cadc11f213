"""The fragility curve of a CalculiX portal frame: ``python benchmarks/fragility_frame.py [SEEDS]``.

The reference uses no part of the package. At 40 random points, it calls ``ccx`` to find the load at which the
sway reaches its limit. A quadratic in the variables is fitted to the logarithm of that load, and sampled.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
from fragility import fitted

import designpoint as dp

FOLDER = Path(__file__).parent / "portal"
HEIGHT = 4000


def sway(folder, **values):
    template = (FOLDER / "portal.inp.template").read_text()
    deck = re.sub(r"\{\{(.*?)\}\}", lambda found: f"{eval(found[1], values):.10g}", template)
    (folder / "portal.inp").write_text(deck)
    subprocess.run(["ccx", "-i", "portal"], cwd=folder, check=True, capture_output=True)
    return float(re.search(r"^\s+9\s+(\S+)", (folder / "portal.dat").read_text(), re.MULTILINE)[1])


def critical_load(folder, u):
    """By a secant, since the sway is almost linear in the horizontal load."""
    spread = np.log1p(0.03**2) ** 0.5
    values = {
        "E": 210000 * np.exp(spread * u[0] - spread**2 / 2),
        "P": 400 + 40 * u[3],
        "H": HEIGHT,
        "L": 6000,
    }
    values |= {"hc": 160 + 3.2 * u[1], "hb": 200 + 4 * u[2]}
    low, high = (sway(folder, W=load, **values) for load in (45, 55))
    return 45 + 10 * (HEIGHT / 150 - low) / (high - low)


def quadratic_terms(u):
    return np.column_stack([np.ones(len(u)), u, *(u[:, i] * u[:, j] for i in range(4) for j in range(i + 1))])


def main(seeds):
    rng = np.random.default_rng(1)
    u = 1.5 * rng.standard_normal((40, 4))
    with tempfile.TemporaryDirectory() as folder:
        logs = np.log([critical_load(Path(folder), point) for point in u])
    coefficients = np.linalg.lstsq(quadratic_terms(u), logs)[0]
    median, dispersion = fitted(np.exp(quadratic_terms(rng.standard_normal((10**6, 4))) @ coefficients))
    residual = np.abs(quadratic_terms(u) @ coefficients - logs).max()
    print(f"reference: median {median:.2f}, dispersion {dispersion:.4f}; largest residual {residual:.1e}")
    for seed in range(seeds):
        found = dp.fragility(FOLDER / "portal.toml", "W", (15, 120), seed=seed, workers=0)
        print(
            f"seed {seed}: {found.median:.2f}, {found.dispersion:.4f}, {found.model_calls} runs",
            *found.warnings,
        )


if __name__ == "__main__":
    main(int(sys.argv[1]) if len(sys.argv) > 1 else 5)
