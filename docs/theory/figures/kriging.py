"""The confidence band of Kriging, before and after one run at the predicted limit state."""

import matplotlib.pyplot as plt
import numpy as np

from designpoint.surrogates import Kriging


def g(u):
    return 3.0 - u + 1.2 * np.sin(0.9 * u)


u, runs = np.linspace(-3, 5, 300), np.array([-3, -1.8, -0.6, 0.5, 5])
figure, panels = plt.subplots(1, 2, figsize=(6.4, 3.4), sharey=True)
for axes, title in zip(panels, ("Five runs", "One more run"), strict=True):
    mean, std = Kriging("matern-5/2").fit(runs[:, None], g(runs)).predict(u[:, None], return_std=True)
    axes.fill_between(u, mean - 2 * std, mean + 2 * std, alpha=0.25, label="confidence band")
    axes.plot(u, mean, label="prediction")
    axes.plot(u, g(u), "--", color="black", linewidth=1, label="true $g$")
    axes.plot(runs, g(runs), "o", color="black", label="runs")
    axes.axhline(0, color="C3", linewidth=1)
    axes.set(title=title, xlabel="$u$")
    runs = np.append(runs, u[np.argmin(np.abs(mean) / std)])
panels[0].set_ylabel("$g$")
figure.legend(*panels[0].get_legend_handles_labels(), loc="outside lower center", ncols=4, frameon=False)
