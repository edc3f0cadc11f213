"""
An elevated tank in the wind
============================

Y. Sellam and L. Haddad (master's thesis, Tizi-Ouzou, 2017) check a water tank of 750 m³ on twelve columns by
the Algerian wind rules RNV 99. They fit distributions to measured data, and compute the probability that the
wind puts a column in tension. This example repeats both steps.

The guide is :doc:`/how-to/fit-data`, and the theory is in :doc:`/theory/form-and-sorm`.
:doc:`/reference/models` lists the inputs of the model ``tank``. The command ``designpoint reproduce tank``
repeats the whole thesis, and states each dimension that we had to infer.
"""

# %%
# Fit the wind speeds
# -------------------
# The thesis prints 180 wind speeds from a weather station. We fit its three distributions and test each.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import designpoint as dp
from designpoint.probability.fitting import fit_distribution, goodness_of_fit
from designpoint.resources import shipped

speeds = pd.read_csv(shipped("data", "tank", "wind_speed.csv"))["v_m_per_s"].to_numpy()
print(f"mean {speeds.mean():.2f} m/s, standard deviation {speeds.std(ddof=1):.2f} m/s")

figure, axes = plt.subplots(layout="constrained")
axes.hist(speeds, bins=np.arange(10.5, 60, 4), density=True, color="0.85")
grid = np.linspace(8, 62, 200)
for name in ("normal", "lognormal", "gumbel"):
    fit = fit_distribution(speeds, name)
    print(f"{name}: {'rejected' if goodness_of_fit(fit).rejected else 'accepted'}")
    axes.plot(grid, np.exp(fit.log_density(grid)), label=name)
axes.set(xlabel="wind speed (m/s)", ylabel="probability density")
axes.legend()
figure.savefig("tank-wind.png")

# %%
# The probability of tension
# --------------------------
# As in the thesis, the wind speed is normal with a coefficient of variation of 0.27, and its mean is the
# reference speed of the zone. The ground is flat. Chapter 2 of the thesis uses a pressure coefficient of
# 0.63, but the stresses of chapter 3 follow from a coefficient of 1. We try both. Tension depends on the wind
# speed alone, so the first-order reliability method (FORM) is exact.
tank = dp.load_study(shipped("examples", "tank", "tank.toml"))
model = tank.tables["model"]
study = tank.replace(
    variables={"v": {"distribution": "normal", "mean": 28, "cov": 0.27, "unit": "m/s"}},
    constants={"cp": 0.63},
    model=model | {"inputs": model["inputs"] | {"pressure_coefficient": "cp"}},
    limit_states={"tension": "stress_min"},
)
table = dp.sweep(study, {"cp": [1, 0.63], "v.mean": [25, 28, 31]}, "form")
print(table.pivot(index="v.mean", columns="cp", values="pf").to_string(float_format="{:.1e}".format))

figure, axes = plt.subplots(layout="constrained")
for cp, rows in table.groupby("cp"):
    axes.semilogy(rows["v.mean"], rows["pf"], "o-", label=f"pressure coefficient {cp:g}")
axes.semilogy([28, 31], [3.0e-4, 1.63e-3], "k*", markersize=10, label="printed (0 in zone I)")
axes.set_xticks([25, 28, 31], ["zone I, 25 m/s", "zone II, 28 m/s", "zone III, 31 m/s"])
axes.set(ylabel="probability of tension in a column")
axes.legend()
figure.savefig("tank-tension.png")

# %%
# These are probabilities of breaking a design rule under factored loads. They are not probabilities of
# collapse.
#
# What is reproduced
# ------------------
# These findings come from ``designpoint reproduce tank``.
#
# - The means and standard deviations of both samples agree: 22.82 ± 2.67 MPa for the concrete, and
#   30.49 ± 8.14 m/s for the wind. Our tests support the choice of the normal distribution for both.
# - All 216 values that we take from Tables 2.7 to 2.16 agree within 0.7 %. This needs a reference speed of
#   40.07 m/s, although the thesis states 28 m/s, and it needs the minimum height of the rules to be ignored.
#   That error is on the safe side.
# - The stresses of Tables 3.20 and 3.21 agree within 0.0002 MPa, if the pressure coefficient is 1.
# - The probability of too much compression is below 2e-7 in every zone and for every topography. The thesis
#   prints zeros.
#
# What is not reproduced, and why
# -------------------------------
# - **The probabilities of tension** are printed as 0, 3.0e-4 and 1.6e-3. The thesis's own formula for the
#   stress gives 1.3e-3, 1.1e-2 and 4.4e-2, as our model does with a pressure coefficient of 1. The printed
#   values would need a smaller scatter of the wind speed than the thesis states.
# - **The χ² values** cannot be repeated, because each compares the data with one random sample.
