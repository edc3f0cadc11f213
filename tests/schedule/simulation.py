"""β of a column by plain importance sampling of the FE model. It shares only that model with the package.

The distributions are typed from their sources. The bows take either sign, and fifty years are ten periods,
each with its own imposed load and its own greatest wind. Both must harm the column.
"""

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri

from designpoint.fe_models import cft
from designpoint.model import ModelRequest

ENDS = ("eccentricity_top", "eccentricity_bottom", "side_eccentricity_top", "side_eccentricity_bottom")
PERIODS, HISTORIES, WIDTH = 10, 100_000, 2.0


def lognormal(u, mean, cov):
    spread = np.sqrt(np.log1p(cov**2))
    return mean * np.exp(spread * u - spread**2 / 2)


def five_year_maximum(u, mean, cov):
    """From the mean and the cov of the maximum in fifty years."""
    scale = mean * cov * np.sqrt(6) / np.pi
    return mean - scale * (np.euler_gamma + np.log(PERIODS) + np.log(-log_ndtr(u)))


def sampled_beta(geometry, fyk, fck, G, Q, W=(0, 0, 0, 0, 0), size=400, seed=0):
    """β and its standard error. Each action is its compression in kN and its four end moments in kN·m."""
    rng, effects = np.random.default_rng(seed), np.array([G, Q, W], dtype=float)
    # One period of each history is drawn from a wider distribution.
    u = rng.standard_normal((2, HISTORIES, PERIODS))
    u[:, :, 0] *= WIDTH
    weights = 1 / np.mean(np.exp((u**2).sum(axis=0) * (1 - WIDTH**-2) / 2) / WIDTH**2, axis=1)
    v = rng.standard_normal((6, HISTORIES, 1))
    factors = np.stack(
        np.broadcast_arrays(
            1 + 0.1 * v[0],
            five_year_maximum(u[0], 1 / 1.35, 0.26) * lognormal(v[1], 1, 0.1),
            five_year_maximum(u[1], 1 / 1.0838, 0.14) * lognormal(v[2], 0.97, 0.26) * np.any(W),
        ),
        axis=-1,
    )
    strengths = {
        "thickness": 1.01 * geometry["thickness"] * (1 + 0.02 * v[3, :, 0]),
        "fy": lognormal(v[4, :, 0], fyk / 0.83, 0.05),
        "fc": fck * np.exp(np.sqrt(np.log1p(0.1**2)) * (v[5, :, 0] - ndtri(0.05))),
    }

    def point(row, loads, bows):
        arms = dict(zip(ENDS, 1e3 * loads[1:] / loads[0], strict=True))
        return geometry | {name: each[row] for name, each in strengths.items()} | arms | bows

    means = {name: each.mean() for name, each in strengths.items()}
    nominal = point(0, factors.max(axis=1).mean(axis=0) @ effects, {"bow": 1.0, "side_bow": 1.0}) | means
    model = cft.build(ModelRequest(nominal, {"ends": "pins", "gradients": False}))
    error = model.model_error()

    def failure(ratio):
        """Given capacity over load. The error of the model and that of the load effects are lognormal."""
        spread = np.sqrt(np.log1p(error.cov**2) + np.log1p(0.1**2))
        return ndtr(-np.log(ratio * lognormal(0, error.bias, error.cov) / lognormal(0, 1, 0.1)) / spread)

    # The FE model is run on histories that are chosen by a rough guess. Their weights remove its bias.
    rough = effects[:, 0] + 2e3 * np.abs(effects[:, 1:]).max(axis=1) / geometry.get("width", 300)
    load = factors @ rough
    reserve = model.solve(nominal).capacity / (factors.max(axis=1).mean(axis=0) @ effects[:, 0])
    scale = (strengths["fy"] / means["fy"] * strengths["fc"] / means["fc"]) ** 0.4
    guess = failure(0.85 * reserve * scale * load.max(axis=1).mean() / load.max(axis=1))
    chances = weights * guess / (weights @ guess)
    terms = []
    for row in rng.choice(HISTORIES, size, p=chances):
        z = 1.3 * rng.standard_normal(2)
        bows = dict(zip(("bow", "side_bow"), z * geometry["length"] / 1000, strict=True))
        periods = factors[row]
        worst = [each @ effects for each in periods if (periods >= each).all(axis=1).sum() == 1]
        ratio = min(model.solve(point(row, loads, bows)).capacity / loads[0] for loads in worst)
        of_bows = 1.3**2 * np.exp(-(z @ z) * (1 - 1.3**-2) / 2)
        terms.append(failure(ratio) * of_bows * weights[row] / chances[row] / HISTORIES)
    pf, deviation = np.mean(terms), np.std(terms) / np.sqrt(size)
    return float(-ndtri(pf)), float(ndtri(pf + deviation) - ndtri(pf))
