"""
The remaining life of a structure
=================================

A corroding member has stood for 20 years, and it has just been inspected. How long may it stay in service?
This example updates its reliability with that evidence, and finds when the reliability index β falls to its
target.

See :doc:`/how-to/service-life` for other kinds of evidence and for costly models. The theory is in
:doc:`/theory/time-and-updating`.
"""

# %%
# The study
# ---------
# The member loses the share ``k`` of its resistance ``R`` in each year. It carries a permanent load of 20 kN,
# and a variable load ``Q`` that takes a new value each year. There are two pieces of evidence: the member has
# survived for 20 years, and the inspection has measured a loss of 3 %, with a standard deviation of 0.8 %.
import matplotlib.pyplot as plt

import designpoint as dp

study = dp.Study(
    variables={
        "R": {"distribution": "lognormal", "mean": 150, "cov": 0.2, "unit": "kN"},
        "k": {"distribution": "lognormal", "mean": 0.002, "cov": 0.5},
        "Q": {"distribution": "gumbel", "mean": 40, "std": 6, "renewal": 1, "unit": "kN"},
    },
    time={"duration": 50, "survived": 20, "unit": "years"},
    limit_states={"strength": "R * (1 - k * t) - 20 - Q"},
    observations={"loss": {"quantity": "k * t", "measured": 0.03, "std": 0.008, "at": 20}},
    analysis={"target_beta": 3.0},
    seed=1,
)
result = dp.run(study)["strength"]
print(f"β from year 20 to year 50: {result.beta:.2f}")
print(f"Remaining life at β = 3.0: {result.remaining_life:.0f} years")
result.plot().savefig("remaining-life.png")

# %%
# The cumulative β refers to a failure at any time up to the year shown. After the inspection it starts again
# from a high value, because a failure in the first 20 years is now excluded. The annual β refers to a failure
# within one year.
#
# What if the inspection had found more corrosion?
# ------------------------------------------------
# A greater loss means a faster corrosion, and so a shorter remaining life.
lives = {3: result.remaining_life}
for percent in (6, 9):
    loss = {"quantity": "k * t", "measured": percent / 100, "std": 0.008, "at": 20}
    lives[percent] = dp.run(study.replace(observations={"loss": loss}))[0].remaining_life

figure, axes = plt.subplots(figsize=(5, 3.5), layout="constrained")
axes.bar_label(axes.bar([f"{percent} %" for percent in lives], list(lives.values())), fmt="%.0f")
axes.margins(y=0.1)
axes.set(xlabel="measured loss after 20 years", ylabel="remaining life (years)")
figure.savefig("remaining-life-by-loss.png")
