"""
A beam on your own solver
=========================

Any program that reads an input file and writes a result can be the model. This example couples a small
program that computes the deflection of a tapered cantilever. The steps are the same for CalculiX, OpenSees or
ABAQUS.

The :doc:`tutorial </tutorials/own-solver>` explains each step, and :doc:`/how-to/couple-a-model` covers
failed runs, arrays and gradients. The theory is in :doc:`/theory/response-surface`.
"""

# %%
# The solver and its input file
# -----------------------------
# This program stands in for your solver. It reads ``beam.inp``, integrates the curvature along the beam, and
# writes ``beam.out``. It knows nothing about probability.
import sys
from pathlib import Path

import matplotlib.pyplot as plt

import designpoint as dp

Path("beam_solver.py").write_text("""
E, width, root, tip, length, load = (float(line.split()[1]) for line in open("beam.inp"))
step, deflection = length / 200, 0
for k in range(200):
    x = (k + 0.5) * step  # from the tip
    depth = tip + (root - tip) * x / length
    deflection += load * x**2 / (E * width * depth**3 / 12) * step
print(f"TIP DEFLECTION {deflection:.6e}", "ANALYSIS COMPLETE", file=open("beam.out", "w"))
""")

# %%
# The template is an ordinary input file, in which placeholders stand for the numbers that vary. The units are
# N and mm.
Path("beam.inp.template").write_text("""\
MODULUS {{ E }}
WIDTH   50
ROOT    {{ h }}
TIP     {{ h / 2 }}
LENGTH  2000
LOAD    {{ P }}
""")

# %%
# The study
# ---------
# The model names the command, the template, and a pattern that finds the result. Many solvers exit normally
# after they have aborted, so ``success`` names a text that only a finished run writes.
study = dp.Study(
    variables={
        "E": {"distribution": "lognormal", "mean": 210_000, "cov": 0.05, "unit": "MPa"},
        "h": {"distribution": "normal", "mean": 120, "cov": 0.03, "unit": "mm"},
        "P": {"distribution": "gumbel", "mean": 1000, "cov": 0.2, "unit": "N"},
    },
    constants={"limit": 6.5},
    model={
        "type": "command",
        "command": [sys.executable, "beam_solver.py"],
        "template": "beam.inp.template",
        "outputs": {"w": {"file": "beam.out", "pattern": r"TIP DEFLECTION (\S+)"}},
        "success": {"file": "beam.out", "pattern": "ANALYSIS COMPLETE"},
    },
    limit_states={"deflection": "limit - w"},
    seed=1,
)
result = dp.run(study, out="results/beam", workers=0)["deflection"]
print(f"β = {result.beta_best:.2f} and Pf = {result.pf_best:.1e}, from {result.model_calls} runs")
print(result.runs[["run", "E", "h", "P", "w", "status"]].head(3).round(2).to_string(index=False))
result.plot().savefig("beam.png")

# %%
# Each run had a folder of its own, and its result is now stored in ``results/beam``. If you stop the script
# and start it again, no finished run is repeated.
#
# Use the surrogate
# -----------------
# The result also holds the fitted surrogate, which predicts the solver's output at no cost. It is most
# accurate near the limit state, where most runs were made.

# sphinx_gallery_thumbnail_number = 2
loads = list(range(600, 2601, 100))
figure, axes = plt.subplots(layout="constrained")
for depth in (112, 120, 128):
    points = {"E": [210_000] * len(loads), "h": [depth] * len(loads), "P": loads}
    axes.plot(loads, result.surrogate.predict(points), label=f"h = {depth} mm")
axes.axhline(6.5, color="grey", linestyle="--", label="limit")
axes.set(xlabel="load P (N)", ylabel="predicted deflection (mm)")
axes.legend()
figure.savefig("beam-surrogate.png")
