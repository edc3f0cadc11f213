"""
The 25-run study
================

A thesis studies a short square steel tube, filled with ordinary or with high-performance concrete. For each
concrete it runs 25 ABAQUS models, fits a quadratic surface to the capacities, and finds β with the program
COMREL. It prints every run and every coefficient, so its work can be checked.

This example repeats the main steps. The guide is :doc:`/tutorials/table-of-runs`, and the theory is in
:doc:`/theory/response-surface`. The command ``designpoint reproduce cft-thesis`` repeats the whole thesis in
about a minute, and writes each printed figure beside the computed one.
"""

# %%
# The 25 runs
# -----------
# Table V.3 gives the width ``B``, the wall thickness ``e``, the strengths ``fc`` and ``fy``, the ABAQUS
# capacity ``N``, and the squash load ``Npl`` of Eurocode 4. We run our own finite-element (FE) model on the
# same columns, with ordinary concrete.
import matplotlib.pyplot as plt
import pandas as pd

import designpoint as dp
from designpoint.resources import shipped

printed = pd.read_csv(shipped("data", "cft-thesis", "runs.csv"))
FACTORS = ["B", "e", "fc", "fy"]


def runs_of(concrete):
    columns = ["B_mm", "e_mm", f"fc_{concrete}_MPa", "fy_MPa", f"N_abaqus_{concrete}_kN"]
    return printed[columns].set_axis([*FACTORS, "N"], axis=1)


runs = runs_of("ordinary")
column = dp.load_study(shipped("examples", "cft_column.toml"))
ours = dp.plan(column.with_analysis(plan=runs[FACTORS]), run=True, workers=0)

figure, axes = plt.subplots(layout="constrained")
numbers = range(1, 26)
axes.plot(numbers, printed["Npl_ordinary_kN"], "_", markersize=10, label="Eurocode 4, as printed")
axes.plot(numbers, runs["N"], "x", label="ABAQUS, as printed")
axes.plot(numbers, ours["N (kN)"], "o", fillstyle="none", label="our FE model")
axes.plot(1, 3401.1, "k*", markersize=10, label="physical test SU-070")
axes.set(xlabel="run", ylabel="capacity (kN)")
figure.legend(loc="outside upper center", ncols=2)
figure.savefig("thesis-capacities.png")

# %%
# The response surfaces
# ---------------------
# Least squares gives the printed polynomial for high-performance concrete (``hpc``) to six digits. For
# ordinary concrete, one coefficient is quite different.
surfaces = pd.read_csv(shipped("data", "cft-thesis", "surfaces.csv"), index_col="term")
for concrete in ("ordinary", "hpc"):
    fit = dp.fit_surface(runs_of(concrete), "N")
    surfaces[f"{concrete}_fitted"] = fit.coefficients["coefficient"]
print(surfaces.sort_index(axis=1).to_string(float_format="{:.6g}".format))

# %%
# The printed coefficient of e·fc repeats that of e·fy (7.29), but the fit gives 51.42. This is a copying
# error. With it, the printed surface predicts −2,174 kN at the mean values.
#
# The reliability indices
# -----------------------
# The limit state of the thesis is g = Npl − N. We compute β by the first-order reliability method (FORM)
# for the first row of Table V.5, on three surfaces.
variables = {name: column.tables["variables"][name] for name in FACTORS}
strong = variables | {"fc": {"distribution": "normal", "mean": 56.6875, "cov": 0.066, "unit": "MPa"}}
indices = pd.read_csv(shipped("data", "cft-thesis", "reliability.csv"))

for surface in ("hpc_printed", "ordinary_printed", "ordinary_fitted"):
    concrete = surface.split("_")[0]
    polynomial = " + ".join(f"({value!r}) * {term}" for term, value in surfaces[surface].items())
    study = dp.Study(
        variables=strong if concrete == "hpc" else variables,
        constants={"Npl": printed[f"Npl_{concrete}_kN"][0]},
        limit_states=f"Npl - ({polynomial})",
    )
    beta = dp.run(study, "form")[0].beta
    print(f"{surface:17} β by FORM = {beta:.3f}, printed {indices[f'beta_form_{concrete}'][0]:.3f}")

# %%
# The printed index for ordinary concrete is reproduced only with the wrong coefficient. There is a second
# problem: the 25 runs lie very close together. If we give the table itself as the model, the result says that
# the design point lies outside the runs.
table = dp.Study(variables=strong, model=runs_of("hpc"), limit_states="5358 - N", analysis={"refine": False})
result = dp.run(table, strict=False)[0]
print(result.status)

figure, axes = plt.subplots(layout="constrained")
axes.plot(printed["fc_hpc_MPa"], printed["fy_MPa"], ".", label="the 25 runs")
axes.plot(result.design_point["fc"], result.design_point["fy"], "*", markersize=14, label="design point")
axes.set(xlabel="fc (MPa)", ylabel="fy (MPa)", title="High-performance concrete")
axes.legend()
figure.savefig("thesis-extrapolation.png")

# %%
# The study with a load
# ---------------------
# The limit state of the thesis has no load. It measures the probability that the computed capacity exceeds
# the Eurocode 4 value, which is not a probability of collapse. A study of collapse needs g = N − G − Q.
#
# The thesis gives no loads, so we assume those of :doc:`finite-element-column`. For high-performance concrete
# we multiply them by 1.53, the ratio of the squash loads. Here the second-order method (SORM) works directly
# on the FE model and its gradients. ``model_error`` adds the scatter of physical tests about that model.
for concrete, strengths, factor in (("ordinary", variables, 1), ("hpc", strong, 1.53)):
    loaded = column.replace(
        variables=column.tables["variables"] | strengths,
        model=column.tables["model"] | {"model_error": True},
        limit_states=f"N - {factor} * (G + Q)",
    )
    result = dp.run(loaded, "sorm", workers=0)[0]
    without = result.without_model_error["beta"]
    print(f"{concrete:9} β = {without:.2f}, or {result.beta:.2f} with the model error")

# %%
# High-performance concrete has the higher β because the thesis gives it a smaller scatter. The model error
# reduces the difference.
#
# What is reproduced
# ------------------
# These findings come from ``designpoint reproduce cft-thesis``.
#
# - The polynomial for high-performance concrete agrees to six digits or more.
# - 45 of the 50 printed pairs of FORM and SORM indices agree within 0.005. The printed SORM index is
#   Hohenbichler's. All our 75 FORM indices and 50 Hohenbichler indices are within 0.003 of those of
#   OpenTURNS.
# - The importance factors agree within one percentage point. That of fc is about 60 % on the printed ordinary
#   surface. With high-performance concrete, that of fy is 62 % in row S1 and 68 % in row S21.
# - The beam example (β = 3.30) agrees. So does the :doc:`Eurocode 4 example </theory/eurocode4>`, except for
#   the last digit of its utilisation.
#
# What is not reproduced, and why
# -------------------------------
# - **The indices for ordinary concrete** (2.79 to 2.95) follow only from the copying error. The correct fit
#   gives 0.06 to 1.00. On that surface FORM is itself far from sampling (in row S1, Pf is 0.29 against 0.74),
#   and SORM does not apply.
# - **Five rows for high-performance concrete** (S8, S9, S10, S12 and S13) are printed 0.02 to 0.16 lower than
#   we compute them. The text gives no cause.
# - **The runs are not a geometric central-composite design.** They span about ±0.2 standard deviations of fc
#   and fy, but the printed design points lie 2 to 3 standard deviations from the mean.
# - **The ABAQUS capacities for high-performance concrete** are only 0.71 of the squash load. The 17
#   comparable columns among our :doc:`physical tests </reference/validation>` reached 0.98 of it or more, so
#   our model is not tuned to these capacities.
# - **The printed Npl for ordinary concrete** differs from Aa·fy + Ac·fc by 2 to 48 kN in rows S3 and S20 to
#   S25.
#
# The files of the full reproduction
# ----------------------------------
# ``report.html`` and ``comparison.csv`` set the printed figures beside ours. ``capacities.csv`` holds Table
# V.3 with our capacities, ``surfaces.csv`` the coefficients, and ``reliability.csv`` Table V.5. ``sound.csv``
# and the folders ``sound-*`` hold the study with a load, by the response-surface method.
