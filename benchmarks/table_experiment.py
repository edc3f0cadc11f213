"""Tests on seeded tables from smooth models whether the range of β holds the true β, and whether a
mistyped run is found.

    python benchmarks/table_experiment.py [TABLES] [FIRST_SEED]

The true β is computed here from the model's formula, with NumPy and SciPy alone.
"""

import sys
from dataclasses import dataclass
from itertools import combinations, count, islice, product

import numpy as np
import pandas as pd
from scipy import optimize, spatial, special, stats

import designpoint as dp


def lateral_buckling(length, inertia, torsion, warping, modulus):
    return modulus / length * np.sqrt(inertia * (torsion + 0.8 * warping / length**2))


def earth_thrust(friction, height, weight, surcharge, water):
    active = np.tan(np.pi / 4 - 0.27 * friction) ** 2
    return active * height * (weight * height + 0.5 * surcharge) + 0.1 * water**2


def cracked_stiffness(depth, bars, modulus, width, cover):
    ratio = 0.1 * bars / (modulus * width * depth)
    axis = np.sqrt(ratio**2 + 2 * ratio) - ratio
    return bars * (depth - 0.1 * cover) ** 2 * (1 - axis) * (1 - axis / 3)


def secant_stress(load, inertia, eccentricity, length, area):
    return load / area * (1 + 0.6 * eccentricity / np.cos(0.6 * length * np.sqrt(load / inertia)))


def chloride_content(cover, diffusion, surface, age, initial):
    return 0.05 * initial + surface * special.erfc(0.7 * cover / np.sqrt(diffusion * age))


# Each takes five variables as multiples of their means. Those that a table does not vary stay at 1.
# None of them, and none of the default seeds, was used to develop the checks.
MODELS = {
    "lateral buckling": lateral_buckling,
    "earth thrust": earth_thrust,
    "cracked stiffness": cracked_stiffness,
    "secant stress": secant_stress,
    "chloride content": chloride_content,
    "filled tube": lambda t, fc, fy, b, k: (
        (b - 0.06 * t) ** 2 * fc + fy * t * b * (1 + 0.2 * k / np.sqrt(fc))
    ),
    "plastic strain": lambda stress, e, fy, length, n: length * (stress / e + 0.2 * (stress / fy) ** (3 * n)),
    "punching shear": lambda d, fc, bars, c, k: (c + np.pi * d) * d * (k + d**-0.5) * np.cbrt(bars * fc),
}


def random_plan(rng):
    """15 to 45 runs in standard normal space, which reach three or four standard deviations."""
    kind, centres = (
        rng.choice(["composite", "composite", "box-behnken", "grid", "latin", "latin"]),
        rng.choice([1, 3]),
    )
    if kind == "composite":
        n = rng.integers(3, 6)
        cube, axial = [(3, 3), (2, 2 * 2 ** (n / 4))][rng.integers(2)]
        star = axial * np.eye(n)
        return np.vstack([list(product([-cube, cube], repeat=n)), star, -star, np.zeros((centres, n))])
    if kind == "box-behnken":
        axes = 3 * np.eye(rng.integers(3, 5))
        edges = [s * a + t * b for a, b in combinations(axes, 2) for s, t in product([-1, 1], repeat=2)]
        return np.vstack([edges, np.zeros((3, len(axes)))])
    if kind == "grid":
        n, levels = [(2, 4), (2, 5), (2, 6), (3, 3)][rng.integers(4)]
        return np.array(list(product(np.linspace(-3.3, 3.3, levels), repeat=n)))
    n = rng.integers(2, 6)
    runs = rng.integers(max(15, (n + 1) * (n + 2) // 2 + 3), 46)
    return 8 * (
        (rng.permuted(np.tile(np.arange(runs), (n, 1)), axis=1).T + rng.random((runs, n))) / runs - 0.5
    )


@dataclass
class Case:
    kind: str
    table: pd.DataFrame
    variables: dict
    limit_state: str
    beta: float
    largest_residual: float
    """Of a quadratic, as a share of the run's output."""


def random_case(seed):
    """None where the true design point is not among the runs."""
    rng, kind = np.random.default_rng(seed), list(MODELS)[seed % len(MODELS)]
    u = random_plan(rng)
    n = u.shape[1]
    cov, is_lognormal = rng.uniform(0.03, 0.12, n), rng.random(n) < 0.5
    spread = np.sqrt(np.log1p(cov**2))

    def physical(u):
        return np.where(is_lognormal, np.exp(spread * u - spread**2 / 2), 1 + cov * u)

    def model(u):
        return 100 * MODELS[kind](*physical(u[..., :n]).T, *[1.0] * (5 - n))

    # The output is a resistance or an effect, and what it is set against is fixed or lognormal.
    sign, scatter, wanted = rng.choice([-1, 1]), rng.choice([0, 0.05]), rng.uniform(2, 3.5)
    slopes = np.append(np.log(model(1e-3 * np.eye(n)) / model(np.zeros(n))) / 1e-3, -scatter)
    start = -sign * wanted * slopes / np.linalg.norm(slopes)
    limit = float(model(start) / np.exp(scatter * start[n]))

    def g(u):
        return sign * (model(u) / limit - np.exp(scatter * u[..., n]))

    point = optimize.minimize(lambda u: u @ u, start, method="SLSQP", constraints={"type": "eq", "fun": g}).x
    if spatial.Delaunay(u, qhull_options="QJ").find_simplex(point[:n]) < 0:
        return None
    sample = point + rng.standard_normal((400_000, n + 1))
    with np.errstate(invalid="ignore"):
        pf = np.mean((g(sample) <= 0) * np.exp(point @ point / 2 - sample @ point))

    # As printed: rounded, and in one table of three with the noise of a mesh or of a solver's tolerance.
    y = model(u) * (1 + rng.choice([0, 0, 0.002]) * rng.standard_normal(len(u)))
    x, digits, names = physical(u), rng.choice([4, 5, 8]), [f"x{i + 1}" for i in range(n)]
    table = pd.DataFrame(x, columns=names).round(5).assign(y=[float(f"{value:.{digits}g}") for value in y])
    terms = np.column_stack([a * b for a, b in product([np.ones(len(x)), *x.T], repeat=2)])
    residual = np.abs(terms @ np.linalg.lstsq(terms, y)[0] / y - 1).max()
    variables = {
        name: {"distribution": "lognormal" if is_log else "normal", "mean": 1.0, "cov": float(each)}
        for name, is_log, each in zip(names, is_lognormal, cov, strict=True)
    }
    variables |= {"S": stats.lognorm(scatter, scale=limit)} if scatter else {}
    against = "S" if scatter else repr(limit)
    return Case(kind, table, variables, f"{sign} * (y - {against})", -stats.norm.ppf(pf), residual)


def analysed(case, table):
    study = dp.Study(
        variables=case.variables, model=table, limit_states=case.limit_state, analysis={"refine": False}
    )
    return dp.run(study, strict=False)[0]


def outcome(case, seed):
    result = analysed(case, case.table)
    low, high = result.beta_range or (np.nan, np.nan)
    row = {
        "kind": case.kind,
        "holds": low <= case.beta <= high,
        "width": high - low,
        "error": abs((result.beta_best or np.nan) - case.beta),
        "named": bool(result.details["misfits"]),
        "range_warning": any("leaves β between" in warning for warning in result.warnings),
        "any_warning": bool(result.warnings),
        "found": np.nan,
    }
    if case.largest_residual < 0.01:
        rng, mistyped = np.random.default_rng([seed, 1]), case.table.copy()
        mistyped.loc[run := rng.integers(len(mistyped)), "y"] *= rng.choice([0.9, 1.1])
        named = [misfit["run"] for misfit in analysed(case, mistyped).details["misfits"]]
        row["found"] = float(named == [f"row {run} of the DataFrame"])
    return row


def experiment(tables, first_seed):
    cases = ((seed, case) for seed in count(first_seed) if (case := random_case(seed)))
    return pd.DataFrame({seed: outcome(case, seed) for seed, case in islice(cases, tables)}).T.infer_objects()


def report(rows):
    figures = {"holds": ["size", "mean"], "width": "median", "named": "sum", "found": ["count", "mean"]}
    print(rows.groupby("kind").agg(figures))
    print(f"The range holds the true β in {rows.holds.sum()} of {len(rows)} tables.")
    print(f"Its median width is {rows.width.median():.3f}; the median error is {rows.error.median():.3f}.")
    print(f"A run is named in {rows.named.sum()} of {len(rows)} sound tables.")
    print(f"A 10 % error is named, and no other run, in {rows.found.sum():.0f} of {rows.found.count()}.")
    for label, part in {"under 0.05": rows[rows.error < 0.05], "over 0.15": rows[rows.error > 0.15]}.items():
        print(
            f"Of {len(part)} tables whose β is off by {label}, {part.range_warning.sum()} draw the warning "
            f"on the range, and {part.any_warning.sum()} any warning."
        )


if __name__ == "__main__":
    given = [int(argument) for argument in sys.argv[1:]]
    report(experiment(*given, *(200, 20_000)[len(given) :]))
