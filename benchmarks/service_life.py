"""Times the sampling of whole histories beside a plain NumPy simulation at the same cov.

g = R (1 - k t) - 20 - Q, with a yearly load Q. The simulation is timed on a part of the histories that it
would need, (1 - Pf) / (Pf cov²), and scaled up. It then counts the FE runs of the example existing_column.
"""

import tempfile
import time
import tracemalloc

import numpy as np

import designpoint as dp
from designpoint.resources import shipped

COV = 0.02
TIMED_VALUES, BATCH_VALUES = 5 * 10**7, 10**5


def study(years: int, has_evidence: bool, seed: int) -> dp.Study:
    """The structure loses a tenth of its strength over the period, however long that is."""
    variables = {
        "R": {"distribution": "lognormal", "mean": 225, "cov": 0.2},
        "k": {"distribution": "lognormal", "mean": 0.1 / years, "cov": 0.5},
        "Q": {"distribution": "gumbel", "mean": 40, "std": 6, "renewal": 1},
    }
    age = 0.4 * years * has_evidence
    reading = {"loss": {"quantity": "k * t", "measured": 0.03, "std": 0.008, "at": age}}
    return dp.Study(
        variables=variables,
        limit_states="R * (1 - k * t) - 20 - Q",
        time={"duration": years, "survived": age},
        observations=reading if has_evidence else {},
        analysis={"target_cov": COV},
        seed=seed,
    )


def plain_seconds_a_history(years: int) -> float:
    """With no evidence, which would only add to its work."""
    rng, t, size = np.random.default_rng(0), np.arange(1, years + 1), BATCH_VALUES // years
    scale, start = 6 * 6**0.5 / np.pi, time.process_time()

    def lognormal(mean: float, cov: float) -> np.ndarray:
        return rng.lognormal(np.log(mean / np.hypot(1, cov)), np.log1p(cov**2) ** 0.5, (size, 1))

    for _ in range(batches := TIMED_VALUES // BATCH_VALUES):
        load = rng.gumbel(40 - np.euler_gamma * scale, scale, (size, years))
        (lognormal(225, 0.2) * (1 - lognormal(0.1 / years, 0.5) * t) - 20 <= load).any(axis=1).sum()
    return (time.process_time() - start) / batches / size


def inspect_the_example() -> None:
    """The readings share one store of runs."""
    example = dp.load_study(shipped("examples", "existing_column.toml"))
    seen = example.tables["observations"]
    print("\n| Wall (mm) | β | Remaining life (years) | FE runs | New |\n|---|---|---|---|---|")
    with tempfile.TemporaryDirectory() as out:
        for wall in (7.0, 6.6, 7.4):
            other = example.replace(
                observations=seen | {"ultrasound": seen["ultrasound"] | {"measured": wall}}
            )
            found = dp.run(other, out=out)[0]
            life = "over 50" if found.remaining_life is None else f"{found.remaining_life:.0f}"
            print(f"| {wall} | {found.beta:.2f} | {life} | {found.model_calls} | {found.new_model_calls} |")


def main() -> None:
    dp.run(study(5, True, 0))  # the imports
    print("| Years | Evidence | β | CPU time (s) | Peak memory (MB) | Plain simulation / this |")
    print("|---|---|---|---|---|---|")
    for years in (50, 500):
        plain = plain_seconds_a_history(years)
        for has_evidence in (False, True):
            start = time.process_time()
            results = [dp.run(study(years, has_evidence, seed))[0] for seed in range(5)]
            seconds = (time.process_time() - start) / len(results)
            tracemalloc.start()
            dp.run(study(years, has_evidence, 0))
            peak = tracemalloc.get_traced_memory()[1] / 1e6
            tracemalloc.stop()
            pf, beta = np.mean([(each.pf, each.beta) for each in results], axis=0)
            ratio = plain * (1 - pf) / (pf * COV**2) / seconds
            evidence = "survival and a reading" if has_evidence else "none"
            print(f"| {years} | {evidence} | {beta:.2f} | {seconds:.2f} | {peak:.0f} | {ratio:.0f} |")
    inspect_the_example()


if __name__ == "__main__":
    main()
