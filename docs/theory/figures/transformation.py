"""The same density and limit state in physical and in standard normal space."""

import matplotlib.pyplot as plt
import numpy as np

from designpoint.probability import JointDistribution, marginal

joint = JointDistribution(
    {"R": marginal("lognormal", mean=200, cov=0.2), "S": marginal("gumbel", mean=90, cov=0.25)},
    correlation={("R", "S"): 0.3},
)
angles = np.linspace(0, 2 * np.pi, 200)
equal = np.linspace(70, 330, 100)
boundary = np.column_stack([equal, equal])

figure, (physical, standard) = plt.subplots(1, 2, figsize=(6.4, 3.3))
for radius in (1, 2, 3):
    circle = radius * np.column_stack([np.cos(angles), np.sin(angles)])
    physical.plot(*joint.to_physical(circle).T, color="C0", linewidth=1)
    standard.plot(*circle.T, color="C0", linewidth=1)
for axes, line, top in ((physical, boundary, 330), (standard, joint.to_standard(boundary), 7)):
    axes.plot(*line.T, color="C3")
    axes.fill_between(*line.T, top, color="C3", alpha=0.12)
    axes.text(0.05, 0.88, "failure", color="C3", transform=axes.transAxes)
physical.set(title="Physical space", xlabel="resistance", ylabel="load", xlim=(70, 380), ylim=(20, 330))
standard.set(title="Standard normal space", xlabel="$u_1$", ylabel="$u_2$", xlim=(-4.5, 4), ylim=(-3.5, 5))
standard.set_aspect("equal")
