"""
Plastic collapse of frames
==========================

A steel frame collapses when enough plastic hinges form a mechanism. A thesis tabulates the reliability index
β of each mechanism for many frames of one and two storeys. This example checks its tables, and then treats a
frame as a series system of mechanisms.

The theory of systems is in :doc:`/theory/form-and-sorm`, and :doc:`/how-to/choose-a-method` helps you to
choose a method. :doc:`/reference/models` lists the inputs of the model ``frame``. The command
``designpoint reproduce frames`` repeats the whole thesis, with its sweeps over Mc/Mb, H/V, L/h, the seismic
zone and the steel grade.
"""

# %%
# One mechanism at a time
# -----------------------
# The thesis gives each mechanism one resistance, with a coefficient of variation (cov) of 0.1, and one load
# effect, with a cov of 0.2. Both follow from virtual work. The units are m and kN.
import matplotlib.pyplot as plt
import pandas as pd

import designpoint as dp
from designpoint.formulas.frames import Frame, lumped_index, mechanisms
from designpoint.resources import shipped

frame = Frame.uniform(4, 4, column_moment=159, beam_moment=121, vertical=[70], horizontal=[31])
weakest = min(mechanisms(1), key=lambda mechanism: mechanism.margin(frame))
beta = lumped_index(weakest.resistance(frame), weakest.load_effect(frame), "normal")
print(f"The {weakest.family} mechanism has the least margin, and β = {beta:.2f}")

# %%
# The thesis prints both means beside each index, so every row can be checked.
rows = pd.read_csv(shipped("data", "frames", "printed_indices.csv"), dtype={"table": str})
rows["computed"] = [
    lumped_index(row.mean_resistance_kNm, row.mean_load_effect_kNm, row.law) for row in rows.itertuples()
]
agrees = (rows["computed"] - rows["beta_printed"]).abs() <= 0.02
print(f"{agrees.sum()} of {len(rows)} printed indices agree within 0.02")

figure, axes = plt.subplots(layout="constrained")
for label, chapter, marker in (("two storeys", "4.", "x"), ("one storey", "3.", ".")):
    part = rows[rows["table"].str.startswith(chapter) & (rows["beta_printed"] < 50)]  # 56.01 is misread
    axes.plot(part["computed"], part["beta_printed"], marker, markersize=4, label=label)
axes.set(xlabel="β from the printed means", ylabel="printed β")
axes.legend()
figure.savefig("frames-printed.png")

# %%
# The frame as a series system
# ----------------------------
# Any one mechanism collapses the frame, so the frame is a series system. In this portal frame, five hinges
# and two loads are random. The mechanisms share them, so they are correlated. The loads are higher than those
# of the thesis. SORM finds the index of each mechanism and combines them, and importance sampling checks the
# result.
study = dp.load_study(shipped("examples", "frame.toml"))
results = dp.run(study, ["sorm", "importance"])
table = results.table().pivot(index="limit_state", columns="method", values="beta")
table = table.loc[["beam", "sway", "combined", "collapse"]]
print(table.round(2))
low, high = results["collapse", "sorm"].details["ditlevsen_bounds"]
print(f"Ditlevsen's bounds: {low:.2e} to {high:.2e}; sampled Pf: {results['collapse', 'importance'].pf:.2e}")

figure, axes = plt.subplots(figsize=(5, 3.5), layout="constrained")
bars = axes.bar(["beam", "sway", "combined", "system"], table["sorm"], color=["C0"] * 3 + ["C1"])
axes.bar_label(bars, fmt="%.2f")
axes.set(ylabel="β by SORM", ylim=(0, 4.4))
figure.savefig("frames-system.png")

# %%
# The system is less reliable than its weakest mechanism. The bounds treat each mechanism as a plane, so the
# sampled Pf can lie a little outside them.
#
# What is reproduced
# ------------------
# These findings come from ``designpoint reproduce frames``. Our copy of the thesis does not state the height
# (4 m), the vertical load (17.5 kN/m times the span) or the floor loads (H and 2H). We inferred them from its
# load effects.
#
# - 912 of the 1,124 printed indices follow from their printed means within 0.02. The report lists the other
#   212, of which 187 are for two storeys.
# - 931 of the 962 resistances and load effects for one storey follow from the data of the frames within
#   0.2 kN·m. The report lists the others.
#
# What is not reproduced, and why
# -------------------------------
# - **The printed probabilities** are not Φ(−β).
# - **The two-storey frame** is treated as a parallel system, although any one mechanism collapses it.
# - **The combined mechanisms of two storeys** keep hinges that cancel each other. Mechanism 9 of Table 4.1,
#   in zone 3, has β = 3.48 by virtual work, but the printed value is 6.96.
#
# The table gives Pf for the frames of the thesis as series systems, for L = h in zone 3. The hinges (cov 0.1)
# and the loads (cov 0.2) are independent, and the sampled values have a cov of 0.02.
#
# ======= ============ =========== ==================== ========
# Storeys Distribution Multinormal Ditlevsen's bounds   Sampled
# ======= ============ =========== ==================== ========
# 1       normal       1.37e-17    1.37e-17 to 1.37e-17 1.40e-17
# 1       lognormal    5.80e-10    5.78e-10 to 5.81e-10 5.66e-10
# 2       normal       2.48e-12    2.46e-12 to 2.49e-12 2.46e-12
# 2       lognormal    5.73e-7     5.62e-7 to 5.73e-7   5.77e-7
# ======= ============ =========== ==================== ========
#
# The scatter of independent hinges partly cancels. So these probabilities are lower than those from one
# resistance for each mechanism.
