"""Size the filled tube for β = 3.8 through a surrogate, then check it by FORM on the FE model itself.

python benchmarks/tube_sizing.py [FOLDER]
"""

from __future__ import annotations

import sys
from pathlib import Path

import designpoint as dp
from designpoint.resources import shipped

ALLOWED_MISS = 0.05


def main(folder: Path) -> None:
    study = dp.load_study(shipped("examples", "cft_sizing.toml"))
    optimum = dp.optimize(study, out=folder / "optimum")
    # A store of its own, so that the check shares no run with the surrogate.
    (direct,) = dp.run(study.with_values(optimum.design), "form", out=folder / "direct")
    print(", ".join(f"{name} = {value:.2f} mm" for name, value in optimum.design.items()))
    form, sampled = optimum.results["form"], optimum.results["importance"]
    print(f"FORM on the surrogate: β = {form.beta:.4f} in {optimum.model_calls} FE runs")
    print(f"FORM on the FE model:  β = {direct.beta:.4f} in {direct.model_calls} FE runs")
    print(f"sampling on the surrogate: β = {sampled.beta:.3f}")
    if abs(direct.beta - form.beta) > ALLOWED_MISS:
        sys.exit(f"the surrogate misses FORM on the FE model by more than {ALLOWED_MISS}")
    if sampled.beta < optimum.target_beta["squash"]:
        sys.exit("sampling misses the target")
    if messages := [*optimum.messages(), *optimum.results.messages()]:
        sys.exit("\n".join(messages))


if __name__ == "__main__":
    main(Path(sys.argv[1] if len(sys.argv) > 1 else "results/tube_sizing"))
