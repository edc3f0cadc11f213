"""
Swap the surrogate
==================

An adaptive method has several parts: a first design of experiments, a surrogate, a learning function that
chooses the next runs, and a stopping rule. This example replaces each part in turn, and compares the answers.

The :doc:`tutorial </tutorials/swap-surrogates>` and :doc:`/how-to/surrogates` say what each part must do. The
theory is in :doc:`/theory/active-learning`.
"""

# %%
# The study
# ---------
# The model is the capacity of a steel strut with an initial bow, in kN. It is a formula, so that sampling can
# give a reference value. The adaptive methods treat it as a costly model, and count its runs.
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from scipy import stats
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

import designpoint as dp


def capacity(fy, E, bow):
    area, inertia, half_depth, length = 3400, 1.1e7, 75, 4000
    euler = np.pi**2 * E * inertia / (area * length**2)
    middle = (fy + (1 + bow * half_depth * area / inertia) * euler) / 2
    return area * (middle - np.sqrt(middle**2 - fy * euler)) / 1000


study = dp.Study(
    variables={
        "fy": {"distribution": "lognormal", "mean": 390, "cov": 0.07},
        "E": {"distribution": "normal", "mean": 205_000, "cov": 0.03},
        "bow": {"distribution": "lognormal", "mean": 4, "cov": 0.4},
        "P": {"distribution": "gumbel", "mean": 500, "cov": 0.15},
    },
    model=capacity,
    limit_states="N - P",
    seed=1,
)
cheap = study.replace(model={"type": capacity, "vectorised": True, "costly": False})
reference = dp.run(cheap, "importance")[0].beta
print(f"Reference: β = {reference:.3f}")

# %%
# Compare surrogates on the same runs
# -----------------------------------
# ``compare`` fits each surrogate to the same runs. A surrogate is a name, or any scikit-learn regressor. Q²
# measures how well it predicts runs that were left out of the fit. The error near the limit state matters
# more, and is given in units of β.
ridge = make_pipeline(PolynomialFeatures(2), Ridge(1e-6))
surrogates = {"linear": "linear", "quadratic": "quadratic", "Kriging": "kriging", "ridge": ridge}
table = dp.compare(study, surrogates)
print(table[["surrogate", "q2", "error_near_limit_state", "beta"]].round(3).to_string(index=False))

# %%
# Replace one part at a time
# --------------------------
# The first design of experiments, ``plan``, is a name or a table of points. A learning function receives the
# mean and the standard deviation of the predicted limit state at many points. The points with the highest
# scores are run next.
own_points = pd.DataFrame(
    {
        "fy": [390, 320, 320, 450, 450, 350],
        "E": [205e3, 190e3, 220e3, 190e3, 220e3, 200e3],
        "bow": [4, 2, 10, 10, 2, 7],
    }
)


def chance_of_the_wrong_sign(mean, std):
    return stats.norm.cdf(-np.abs(mean) / std)


variants = {
    "response surface": ("response-surface", {}),
    "Box-Behnken design": ("response-surface", {"plan": "box-behnken"}),
    "ridge regression": ("response-surface", {"surrogate": ridge}),
    "active learning": ("active", {}),
    "own first points": ("active", {"plan": own_points}),
    "expected feasibility": ("active", {"learning": "expected-feasibility"}),
    "own learning function": ("active", {"learning": chance_of_the_wrong_sign}),
}
results = {
    label: dp.run(study.with_analysis(**parts), method)[0] for label, (method, parts) in variants.items()
}
betas = [result.beta_best for result in results.values()]

figure, (left, right) = plt.subplots(1, 2, sharey=True, figsize=(7, 3.5), layout="constrained")
left.plot(betas, list(results), "o")
left.axvline(reference, color="grey", linestyle="--")
left.set(xlabel="β (dashed: the reference)", xlim=(reference - 0.1, reference + 0.1))
left.invert_yaxis()
right.barh(list(results), [result.model_calls for result in results.values()])
right.set(xlabel="runs of the model")
figure.savefig("variants.png")

# %%
# Each method adds runs until they confirm its answer. So the parts change the number of runs, and hardly
# change β.
assert np.allclose(betas, reference, atol=0.03)

# %%
# Your own stopping rule
# ----------------------
# A stopping rule receives the history of the estimates. This one stops at once, before any run has confirmed
# the answer, and the result carries a warning that says so.
hasty = dp.run(study.with_analysis(stopping=lambda history: True), "active")[0]
assert hasty.warnings
print(f"β = {hasty.beta_best:.3f} from {hasty.model_calls} runs", *hasty.warnings, sep="\n")
