"""
A concrete beam that corrodes
=============================

Chlorides from sea water diffuse through the cover of a reinforced concrete beam, and its bars then corrode. A
conference paper sizes such a beam for β = 3.8 over 100 years. This example follows one of its designs through
that period, and shows why the index at one instant is not the index of the whole period.

The guides are :doc:`/how-to/service-life` and :doc:`/how-to/optimise`. The theory is in
:doc:`/theory/time-and-updating` and :doc:`/theory/design`. :doc:`/reference/models` lists the inputs of the
model ``corroded-beam``. The command ``designpoint reproduce corroded-beam`` repeats the whole paper in about
three minutes, and lists its assumptions.
"""

# %%
# The printed design
# ------------------
# The beam stands in a tidal zone and has 60 mm of cover. Its load is a Gaussian process, which takes an
# independent value about once a year.
#
# The method ``phi2`` gives the index at each instant, and bounds on the probability of a failure at any time.
# Importance sampling simulates whole histories, and so gives that probability itself.
import matplotlib.pyplot as plt
from scipy import stats

import designpoint as dp
from designpoint.resources import shipped

study = dp.load_study(shipped("examples", "corroded_beam.toml"))
study = study.with_values({"h0": 697.1, "b0": 522.9, "A0": 7625, "c0": 60})  # mm and mm²
phi2 = dp.run(study, "phi2")[0]
sampled = dp.run(study.with_analysis(target_cov=0.04), "importance")[0]

instants, histories = phi2.details["over_time"], sampled.details["over_time"]
low, high = phi2.details["pf_bounds"]
print(f"β at the instant t = 0:    {instants['beta'][0]:.2f} (printed 3.96)")
print(f"β at the instant t = 100:  {instants['beta'][-1]:.2f} (printed 3.80)")
print(f"β over the 100 years:      {sampled.beta:.2f} (target 3.80)")
print(f"Pf over the 100 years:     {sampled.pf:.1e}; the bounds are {low:.1e} and {high:.1e}")

figure, axes = plt.subplots(layout="constrained")
axes.plot(instants["t"], instants["beta"], label="failure at the instant t")
axes.plot(histories["t"], stats.norm.isf(histories["pf"]), label="failure at any time up to t")
axes.plot([0, 100], [3.96, 3.80], "k*", markersize=10, label="printed")
axes.axhline(3.8, color="grey", linestyle="--", label="target")
axes.set(xlabel="t (years)", ylabel="β")
axes.legend()
figure.savefig("corroded-beam.png")

# %%
# The printed indices agree with the instantaneous ones. But each new value of the load is a further chance to
# fail, so the probability over 100 years is much higher than that of any one instant.
#
# What is reproduced, and what is not
# -----------------------------------
# These findings come from ``designpoint reproduce corroded-beam``. The paper does not print the span, the
# unit costs or the bars. We chose them to fit the printed results, so the agreement is not an independent
# check. The printed indices are reproduced only if all the steel is one bar. With bars of 32 mm, β at 100
# years is 0.8, 1.2 and 3.2 for the three designs.
#
# No printed design meets the target of Pf = 7.2e-5 over the 100 years. The sampled values have a coefficient
# of variation of 4 %, so they differ a little from the result above.
#
# .. csv-table::
#    :header: Exposure and cover, "β(0), printed / ours", "β(100), printed / ours", Bounds on Pf, Sampled Pf
#
#    "tidal, 40 mm", 5.61 / 5.71, 3.81 / 3.85, 5.9e-5 to 2.53e-4, 1.27e-4
#    "tidal, 60 mm", 3.96 / 4.09, 3.80 / 3.77, 8.1e-5 to 5.46e-3, 5.17e-3
#    "atmospheric, 40 mm", 3.81 / 3.93, 3.80 / 3.93, 4.2e-5 to 7.92e-3, 8.08e-3
#
# Designs that meet the target
# ----------------------------
# ``dp.optimize(study)`` finds the design of least total cost. The paper's cost of failure is so high that
# this design is safer than the target. The design of least initial cost has no cost of failure, and was found
# with ``correct = true``. Each β below comes from histories that the optimiser did not use.
#
# .. csv-table::
#    :header: Exposure and cover, Design, h (cm), b (cm), As (cm²), Initial cost (k€), Sampled β
#
#    "tidal, 40 mm", printed, 74.2, 55.6, 89.1, 4.53, 3.66
#    , least total cost, 73.4, 55.0, 134.5, 5.58, 4.59
#    , least initial cost, 69.4, 52.1, 100.4, 4.60, 3.80
#    "tidal, 60 mm", printed, 69.7, 52.3, 76.3, 4.04, 2.56
#    , least total cost, 75.0, 56.2, 111.2, 5.09, 4.66
#    , least initial cost, 72.3, 54.2, 89.6, 4.46, 3.82
#    "atmospheric, 40 mm", printed, 67.5, 50.6, 74.0, 3.90, 2.41
#    , least total cost, 76.5, 57.4, 88.5, 4.62, 4.93
#    , least initial cost, 73.3, 55.0, 79.9, 4.27, 3.83
#
# The decoupled method finds the same least total cost as the nested method, with about a tenth of the
# evaluations. The paper's starting design is almost certain to fail, so both methods start in the middle of
# the bounds. The counts leave out the searches for further design points and the sampling, which both methods
# need.
#
# .. csv-table::
#    :header: Exposure and cover, "Cost (k€), decoupled / nested", "Evaluations, decoupled / nested"
#
#    "tidal, 40 mm", 6.001 / 5.999, "13,789 / 113,866"
#    "tidal, 60 mm", 5.417 / 5.415, "12,408 / 124,851"
#    "atmospheric, 40 mm", 4.682 / 4.682, "5,199 / 63,790"
