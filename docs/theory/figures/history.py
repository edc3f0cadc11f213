"""One history of a decaying resistance under a slow and a fast pulse load."""

import matplotlib.pyplot as plt
import numpy as np

rng, years = np.random.default_rng(7), np.arange(51)
slow = np.repeat(rng.gumbel(30, 6, 5), 10)
load = slow + rng.gumbel(25, 7, 50)
resistance = 115 - 0.95 * years
first = np.flatnonzero(load > resistance[1:])[0]

figure, axes = plt.subplots(figsize=(6.4, 3.2))
axes.axvspan(0, 20, color="0.93")
axes.text(10, 5, "survived", horizontalalignment="center")
axes.stairs(slow, years, baseline=None, color="C0", linestyle=":", label="slow load")
axes.stairs(load, years, baseline=None, color="C0", label="both loads")
axes.plot(years, resistance, color="black", label="resistance")
axes.plot(first + 0.5, load[first], "x", color="C3", markersize=10, label="first failure")
axes.set(xlabel="time (years)", ylabel="load effect", xlim=(0, 50), ylim=(0, 120))
figure.legend(loc="outside lower center", ncols=4, frameon=False)
