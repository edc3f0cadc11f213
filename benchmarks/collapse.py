"""The error in β and the runs of the default method, where a failed run means collapse.

Each reference is a plain NumPy simulation, which samples a normal distribution of widened spread.
"""

import numpy as np
from scipy import stats

import designpoint as dp

SEEDS, SAMPLES, WIDENING = 3, 2_000_000, 1.7


def lognormal(mean, cov):
    return stats.lognorm(np.sqrt(np.log(1 + cov**2)), scale=mean / np.sqrt(1 + cov**2))


def standard(count):
    return [stats.norm()] * count


# The variables, where the structure stands, and g there.
PROBLEMS = {
    "Yielding bar": (
        [stats.norm(300, 25), stats.norm(22000, 3000)],
        lambda x: x[1] <= 100 * x[0],
        lambda x: 1.6 - x[1] / 20000,
    ),
    "Saddle": (
        standard(3),
        lambda x: x[0] < 3.6 - 0.12 * x[1] ** 2 + 0.05 * x[2] ** 2,
        lambda x: 9 - x[0] - x[1],
    ),
    "Two mechanisms": (
        standard(3),
        lambda x: (x[0] + 0.3 * x[2] < 3.2) & (x[1] - 0.5 * x[2] < 3.5),
        lambda x: 9 - x[0] - x[1],
    ),
    "Beside an ordinary mode": (
        standard(3),
        lambda x: x[0] + x[1] < 3.2 * np.sqrt(2),
        lambda x: 3.3 - x[2] + 0.3 * x[0] - 0.03 * x[1] ** 2,
    ),
    "Too far to matter": (
        standard(2),
        lambda x: x[1] - x[0] < 6,
        lambda x: 3 - x[0] - 0.1 * x[1],
    ),
    "Lognormal strength, Gumbel load": (
        [lognormal(300, 0.08), stats.norm(100, 4), stats.norm(9000, 900), stats.gumbel_r(5500, 1200)],
        lambda x: x[2] + x[3] < x[0] * x[1],
        lambda x: 400 - (x[2] + x[3]) / x[1],
    ),
    "Paraboloid": (
        standard(6),
        lambda x: (x[0] + x[1] - x[5]) / np.sqrt(3) < 3.2 + 0.08 * (x[2] ** 2 + x[3] ** 2) + 0.1 * x[4],
        lambda x: 9 - x[0] - x[2],
    ),
}


def reference(variables, stands, margin):
    u = WIDENING * np.random.default_rng(1).standard_normal((len(variables), SAMPLES))
    weights = np.exp((u**2).sum(axis=0) * (WIDENING**-2 - 1) / 2) * WIDENING ** len(variables)
    x = [each.ppf(stats.norm.cdf(row.clip(-8, 8))) for each, row in zip(variables, u, strict=True)]
    return stats.norm.isf(np.mean(weights * (~stands(x) | (margin(x) <= 0))))


def answer(variables, stands, margin, seed):
    named = {f"x{index}": each for index, each in enumerate(variables)}

    def solve(**inputs):
        x = [inputs[name] for name in named]
        return margin(x) if stands(x) else np.nan

    model = {"type": solve, "inputs": list(named), "outputs": ["m"]}
    study = dp.Study(variables=named, model=model, limit_states="m", runs={"failed": "collapse"}, seed=seed)
    return dp.run(study)[0]


if __name__ == "__main__":
    print("| Boundary | Variables | β | Largest error | Runs |\n|---|---|---|---|---|")
    for title, problem in PROBLEMS.items():
        beta, results = reference(*problem), [answer(*problem, seed) for seed in range(SEEDS)]
        error, calls = max(abs(r.beta_best - beta) for r in results), [r.model_calls for r in results]
        print(f"| {title} | {len(problem[0])} | {beta:.2f} | {error:.3f} | {min(calls)} to {max(calls)} |")
