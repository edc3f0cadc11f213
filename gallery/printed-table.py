"""
From a printed table of runs
============================

A paper prints a table of FE runs, and you have no access to its model. This example fits a response surface
to such a table, and computes the reliability index β from it.

The :doc:`tutorial </tutorials/table-of-runs>` does the same from the command line. The theory is in
:doc:`/theory/response-surface`.
"""

# %%
# The table
# ---------
# The table gives the plastic moment ``M`` of a steel plate, in kN·m, at the 13 points of a central-composite
# design. Its factors are in coded levels: x1 = (t − 20) / 2 for the thickness in mm, and x2 = (fy − 300) / 48
# for the yield strength in MPa.
import pandas as pd

import designpoint as dp

table = pd.DataFrame(
    {
        "x1": [-1, 1, -1, 1, -1.414, 1.414, 0, 0] + [0] * 5,
        "x2": [-1, -1, 1, 1, 0, 0, -1.414, 1.414] + [0] * 5,
        "M": [8.165, 12.197, 11.275, 16.843, 8.846, 15.634, 9.285, 14.715] + [12.0] * 5,
    }
)

# %%
# The regression
# --------------
# ``fit_surface`` gives the coefficients and the analysis of variance that papers print. The predicted R² says
# how well the surface predicts a run that was left out of the fit.
fit = dp.fit_surface(table, "M")
print(fit.coefficients.iloc[:, :2].round(4))
print(f"R² = {fit.r2:.5f}, predicted R² = {fit.predicted_r2:.5f}")
print(fit.anova.to_string(float_format="{:.3g}".format, na_rep=""))
fit.plot("contours").savefig("plate-contours.png")

# %%
# The reliability index
# ---------------------
# The table is now the model of a study. ``inputs`` says how each coded level follows from a random variable.
# ``refine=False`` says that no further run can be made.
study = dp.Study(
    variables={
        "t": {"distribution": "normal", "mean": 20, "std": 1, "unit": "mm"},
        "fy": {"distribution": "normal", "mean": 300, "std": 24, "unit": "MPa"},
    },
    model={"type": table, "inputs": {"x1": "(t - 20) / 2", "x2": "(fy - 300) / 48"}},
    limit_states={"bending": "M - 8.4"},
    analysis={"refine": False},
)
result = dp.run(study)["bending"]
low, high = result.beta_range
print(f"β = {result.beta_best:.2f}; the fit allows values from {low:.2f} to {high:.2f}")
result.plot().savefig("plate.png")

# %%
# This table was made from the formula M = fy·b·t² / 4 with b = 400 mm, so we can check the answer.
exact = dp.run(study.replace(model=None, analysis=None, limit_states="fy * 400 * t**2 / 4e6 - 8.4"))[0]
print(f"β = {exact.beta_best:.2f} from the formula")

# %%
# When the table cannot answer
# ----------------------------
# Under a smaller moment, failure lies far outside the runs. A good R² says nothing about the surface there,
# so the result is not marked as converged. ``strict=False`` returns such a result instead of raising an
# error.
lighter = dp.run(study.replace(limit_states="M - 5"), strict=False)[0]
print(lighter.status)
