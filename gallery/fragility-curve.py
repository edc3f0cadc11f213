"""
A fragility curve
=================

A fragility curve gives the probability of failure against the intensity of an action. This example computes
two curves for a frame in the wind: one for damage to the cladding, and one for damage to the structure.

See :doc:`/how-to/fragility` for the options. One surrogate serves all the wind speeds; the theory is in
:doc:`/theory/active-learning`.
"""

# %%
# The study
# ---------
# The intensity is a constant of the study, here the wind speed ``v`` in m/s. The model gives the sway of a
# storey in mm, with the second-order effect of the vertical load. It stands in for a costly FE model. Each
# damage state is a limit state.
import designpoint as dp


def sway(v, cp, k, P):
    wind_force = 0.5 * 1.25 * v**2 * cp * 40 / 1000  # kN, on 40 m²
    return wind_force / (k - P / 4000)  # the storey is 4,000 mm high


study = dp.Study(
    variables={
        "cp": {"distribution": "lognormal", "mean": 1.2, "cov": 0.2},
        "k": {"distribution": "lognormal", "mean": 2.0, "cov": 0.1, "unit": "kN/mm"},
        "P": {"distribution": "normal", "mean": 1200, "cov": 0.1, "unit": "kN"},
    },
    constants={"v": 30},
    model={"type": sway, "outputs": ["w"]},
    limit_states={"cladding": "4000 / 300 - w", "structure": "4000 / 100 - w"},
    seed=1,
)

# %%
# The curves
# ----------
# Give the range of the intensity. The levels within it are chosen for you, and a lognormal distribution is
# fitted to each curve. The median is the wind speed at which Pf is 0.5. The dispersion is the standard
# deviation of the logarithm of the wind speed at failure.
found = dp.fragility(study, "v", (15, 75))
for state, median in found.median.items():
    print(f"{state}: median {median:.1f} m/s, dispersion {found.dispersion[state]:.3f}")
print(f"Both curves took {found.model_calls} runs of the model in all.")
found.plot().savefig("fragility.png")

# %%
# The logarithmic scale shows the lower tail, which decides the risk where strong winds are rare. ``curve``
# holds the numbers: the best estimate of Pf, its 95 % interval, and the value of the lognormal fit.
rows = found.curve.query("limit_state == 'structure' and 1e-3 < pf_best < 0.9")
columns = ["v", "pf_best", "pf_low", "pf_high", "pf_fit"]
print(rows[columns].to_string(index=False, float_format="{:.3g}".format))
