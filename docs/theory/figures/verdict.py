"""Three results against one target."""

import matplotlib.pyplot as plt

results = {"not met": (3.55, "C3"), "undecided": (3.84, "C1"), "met": (4.0, "C2")}
figure, axes = plt.subplots(figsize=(5.2, 2.1))
for row, (beta, colour) in enumerate(results.values()):
    axes.errorbar(beta, row, xerr=0.09, fmt="o", color=colour, capsize=4)
axes.axvline(3.8, color="black", linestyle="--", linewidth=1)
axes.text(3.79, 2.2, "target", horizontalalignment="right")
axes.set_yticks(range(3), list(results))
axes.set(xlabel=r"$\beta$, with its 95 % interval", ylim=(-0.5, 2.6))
