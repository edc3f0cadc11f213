"""The same number of points, drawn at the origin and at the design point."""

import matplotlib.pyplot as plt
import numpy as np

beta, alpha = 3.0, np.array([0.6, 0.8])
normal = np.random.default_rng(1).standard_normal((400, 2))
ends = np.array([-4, 6])
boundary = (beta - alpha[0] * ends) / alpha[1]

figure, panels = plt.subplots(1, 2, figsize=(6.4, 3.4), sharey=True)
for axes, title, u in zip(
    panels, ("Monte Carlo", "Importance sampling"), (normal, normal + beta * alpha), strict=True
):
    fails = u @ alpha >= beta
    axes.fill_between(ends, boundary, 7, color="C3", alpha=0.12)
    axes.plot(ends, boundary, color="C3")
    axes.scatter(*u.T, s=5, c=np.where(fails, "C3", "C0"))
    axes.set(title=f"{title}\n{fails.sum()} of {len(u)} points fail", xlabel="$u_1$")
    axes.set(xlim=ends, ylim=(-4, 6), aspect="equal")
panels[0].set_ylabel("$u_2$")
