"""The runs that the response-surface method makes on a curved limit state."""

import matplotlib.pyplot as plt
import numpy as np

import designpoint as dp


def margin(u1, u2):
    return 3.2 - 0.6 * u1 - 0.8 * u2 + 0.25 * np.expm1(0.4 * (u1 - u2))


standard = {"distribution": "normal", "mean": 0, "std": 1}
result = dp.run(
    dp.Study(variables={"u1": standard, "u2": standard}, limit_states=margin), "response-surface"
)[0]
runs, last_local = result.runs, result.history[-1]["calls"]

figure, axes = plt.subplots(figsize=(5.2, 4.8))
grid = np.meshgrid(*[np.linspace(-5, 5.5, 80)] * 2)
axes.contourf(*grid, margin(*grid), [-99, 0], colors="C3", alpha=0.12)
axes.contour(*grid, margin(*grid), [0], colors="C3")
for label, marker, rows in (
    ("step 1: first design", "o", runs.stage == 0),
    ("steps 3 to 5: small designs", "s", (runs.stage > 0) & (runs.run <= last_local)),
    ("step 6: validation and exploration", "^", runs.run > last_local),
):
    axes.scatter(runs.u1[rows], runs.u2[rows], s=22, marker=marker, label=label, zorder=3)
axes.text(3.6, 4.6, "failure", color="C3")
axes.set(xlabel="$u_1$", ylabel="$u_2$", aspect="equal")
figure.legend(loc="outside lower center", frameon=False)
