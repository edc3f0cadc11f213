"""
A column with a finite-element model
====================================

How likely is a short steel tube, filled with concrete, to fail under its load? The capacity of the column
comes from a nonlinear finite-element (FE) model, so each value of it is costly. This example finds the
probability of failure, Pf, from a few dozen runs of that model. It is the study that ``make demo`` runs.

To check a column of your own, see :doc:`/how-to/check-a-column`. The theory is in
:doc:`/theory/response-surface` and :doc:`/theory/column-models`.
"""

# %%
# The study
# ---------
# The width ``B``, the wall thickness ``e`` and the strengths ``fc`` and ``fy`` enter the model, which returns
# the capacity ``N``. The loads ``G`` and ``Q`` appear only in the limit state, so they cost no run.
import matplotlib.pyplot as plt

import designpoint as dp
from designpoint.resources import shipped

path = shipped("examples", "cft_column.toml")
print(path.read_text(encoding="utf-8"))
study = dp.load_study(path)

# %%
# Run it
# ------
# The method runs the model at the 25 points of a central-composite design of experiments, and fits a
# quadratic surface to the results. It then adds runs near the design point, which is the most likely point of
# failure, until they confirm the probability.
#
# ``out`` names the folder for the report and the stored runs. ``workers=0`` solves in this process; leave it
# out to use all your cores. The first solve on a machine takes about a minute, because it compiles the model.
result = dp.run(study, out="results/column", workers=0)["squash"]
print(f"Best estimate: β = {result.beta_best:.2f}, Pf = {result.pf_best:.1e}")
print(f"FORM alone:    β = {result.beta:.2f}")
print(f"FE runs:       {result.model_calls}")
result.plot().savefig("column.png")

# %%
# The best estimate comes from sampling on a surrogate that FE runs have confirmed. It is lower than the index
# of the first-order reliability method (FORM), because the limit state is curved. The importance factors show
# that the concrete strength and the variable load matter most. The full report is
# ``results/column/report.html``.
#
# Change the load
# ---------------
# Another load does not change the model, so the first 25 runs are taken from the store. Only the runs that
# confirm the new answer are new.
heavier = dp.run(study.with_values({"Q.mean": 550}), out="results/column", workers=0)["squash"]
print(f"β = {heavier.beta_best:.2f}; {heavier.new_model_calls} of its {heavier.model_calls} runs are new")

# %%
# The plot shows the runs of the first analysis. Most later runs lie near failure, where the concrete is weak.
# The others are exploration points far from the mean, which look for another failure mode.

# sphinx_gallery_thumbnail_number = 2
runs = result.runs
figure, axes = plt.subplots(layout="constrained")
for label, rows, marker in (("first 25 runs", runs[:25], "o"), ("later runs", runs[25:], "x")):
    axes.plot(rows["fc"], rows["N"], marker, label=label)
axes.set(xlabel="concrete strength fc (MPa)", ylabel="capacity N (kN)")
axes.legend()
figure.savefig("column-runs.png")
