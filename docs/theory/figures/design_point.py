"""A limit state with its design point, its tangent plane and its paraboloid."""

import matplotlib.pyplot as plt
import numpy as np

beta, curvature = 3.0, 0.3
alpha, tangent = np.array([0.6, 0.8]), np.array([0.8, -0.6])
along = np.linspace(-5, 5, 200)


def curve(offset):
    return (np.outer(beta + offset, alpha) + np.outer(along, tangent)).T


figure, axes = plt.subplots(figsize=(5.2, 4.2))
for radius in (1, 2, 3):
    axes.add_patch(plt.Circle((0, 0), radius, fill=False, color="0.8"))
surface = curve(curvature * along**2 / 2 + 0.02 * along**3)
axes.fill(*np.hstack([surface, [[12, -2], [12, 12]]]), color="C3", alpha=0.12, linewidth=0)
axes.plot(*surface, color="C3", label="limit state, $g = 0$")
axes.plot(*curve(0 * along), "--", color="C0", label="FORM")
axes.plot(*curve(curvature * along**2 / 2), ":", color="black", label="SORM")
axes.annotate("", beta * alpha, (0, 0), arrowprops={"arrowstyle": "->"})
axes.plot(*(beta * alpha), "o", color="black")
axes.text(0.55, 1.3, r"$\beta$")
axes.text(1.95, 2.55, "design point")
axes.text(3.5, 4.4, "failure", color="C3")
axes.set(xlim=(-2.5, 5.5), ylim=(-1.5, 5.2), xlabel="$u_1$", ylabel="$u_2$", aspect="equal")
axes.legend(loc="lower left", framealpha=1)
