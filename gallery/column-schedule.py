"""
A column schedule
=================

A design office keeps its columns in a table, which is called a schedule. This example checks a small schedule
of concrete-filled steel tubes. Each column gets its Eurocode 4 utilisation, its reliability index β from the
finite-element (FE) model, a verdict, and a calculation sheet.

:doc:`/how-to/column-schedule` explains the headings that a schedule may have. The theory is in
:doc:`/theory/column-models` and :doc:`/theory/eurocode4`.
"""

# %%
# The schedule
# ------------
# Each row is one load case, with characteristic loads and end moments. The units are in the headings, and the
# materials are given by their grades. Column B1 has two load cases.
import matplotlib.pyplot as plt

import designpoint as dp
from designpoint.resources import shipped

schedule = shipped("examples", "column_schedule.csv")
print(schedule.read_text(encoding="utf-8"))

# %%
# Check it
# --------
# The default target is that of consequence class CC2 over 50 years, and β includes the measured error of the
# FE model. ``workers=0`` computes in this process; leave it out to use all your cores. The command
# ``designpoint columns`` does the same.
table = dp.columns(schedule, out="results/schedule", workers=0)
shown = ["mark", "section", "utilisation", "beta_best", "verdict", "model_calls"]
print(table[shown].round(2).to_string(index=False))

colours = ["C0" if verdict == "met" else "C3" for verdict in table["verdict"]]
figure, panels = plt.subplots(1, 2, figsize=(7, 3.4), layout="constrained")
for axes, name, label, limit in (
    (panels[0], "utilisation", "Eurocode 4 utilisation (at most 1)", 1),
    (panels[1], "beta_best", "β (at least 3.8)", 3.8),
):
    axes.bar(table["mark"], table[name], color=colours)
    axes.axhline(limit, color="black", linestyle="--")
    axes.set(xlabel="column", ylabel=label)
figure.savefig("schedule.png")

# %%
# The column that misses its target
# ---------------------------------
# For such a column, the result suggests the least standard wall thickness that meets the target. That search
# takes further FE runs.
for row in table[table["verdict"] == "not met"].itertuples():
    print(f"{row.mark}: a wall of {row.least_thickness:g} mm meets the target; see {row.sheet}")

# %%
# Open ``results/schedule/index.html`` for the summary, which leads to the calculation sheet of each column.
# Finished columns are stored in that folder. If you change one row and run the script again, only that column
# is computed.
