"""
Power laws for concrete beams
=============================

R. Baus (`IABSE Publications 22, 1962 <https://doi.org/10.5169/seals-18802>`_) fitted power laws to 1,577
bending tests of reinforced concrete beams. From them he derived one of the first methods of design for a
chosen probability of failure. This example repeats his worked design, and then uses his laws as the model of
a study.

To fit such a law to your own tests, see :doc:`/how-to/fit-data`. The theory is in
:doc:`/theory/form-and-sorm`, and :doc:`/reference/models` lists the inputs of the model ``baus``.
"""

# %%
# The laws
# --------
# The laws give the unit moment M / (b h²) at failure, in kg/cm². Here ω is the steel ratio.
#
# .. csv-table::
#    :header: Section, The steel fails, The concrete fails
#
#    plain rectangle, :math:`1.838 (\omega f_y)^{0.821}`, :math:`0.641 f_c^{0.896}`
#    "with compression steel, axial load or a flange", :math:`1.840 X_A^{0.820}`, :math:`0.608 X_B^{0.898}`
#
# :math:`X_A = \omega f_y + N / (b h)`, and :math:`X_B` is the cylinder strength of the plain rectangle that
# would carry the same moment. The formula of :math:`X_B` for a T-section is unreadable in our copy. We
# derived it again from Baus's hypothesis that the overhanging flanges carry the stress :math:`f_c`. The laws
# do not cover shear failure or nearly centred loads.
#
# Design for a chosen probability
# -------------------------------
# ``design_beam`` finds the least depth and steel of a plain rectangle for which each mode of failure has the
# chosen probability. The moment is fixed, and the strengths on the site are normal. With ``depth=``, it
# designs the steel alone. The units are kN·m, mm and MPa.
import matplotlib.pyplot as plt
import numpy as np

import designpoint as dp
from designpoint.formulas.beam_laws import design_beam
from designpoint.resources import shipped

site = {"fc": 29.42, "fc_cov": 0.10, "fy": 294.2, "fy_cov": 0.05}
design = design_beam(98.07, 200, risk=1e-6, **site)
print(f"depth {design.depth:.0f} mm (printed 345), steel ratio {design.steel_ratio:.2%} (printed 2.85%)")

risks = np.logspace(-8, -2, 13)
designs = [design_beam(98.07, 200, risk=risk, **site) for risk in risks]
figure, (left, right) = plt.subplots(1, 2, figsize=(7, 3.2), layout="constrained")
left.semilogx(risks, [found.depth for found in designs], label="computed")
left.plot(1e-6, 345, "k*", markersize=10, label="printed")
left.set(xlabel="probability of each mode", ylabel="effective depth (mm)")
left.legend()
right.semilogx(risks, [100 * found.steel_ratio for found in designs])
right.plot(1e-6, 2.85, "k*", markersize=10)
right.set(xlabel="probability of each mode", ylabel="steel ratio (%)")
figure.savefig("baus-design.png")

# %%
# A safer design is deeper. Its steel area hardly changes, so its steel ratio falls.
#
# The laws as a model
# -------------------
# This study checks a T-beam under random moments. ``model_error = true`` in its file applies the ratio of
# test to prediction that Baus measured on 33 further beams: its mean is 1.043, and its coefficient of
# variation (cov) is 0.094.
result = dp.run(shipped("examples", "baus_beam.toml"), "sorm")[0]
print(f"β = {result.beta:.2f}, or {result.without_model_error['beta']:.2f} without the model error")

figure, axes = plt.subplots(figsize=(5, 3.2), layout="constrained")
names = sorted(result.importance, key=result.importance.get)
axes.barh(names, [100 * result.importance[name] for name in names])
axes.set(xlabel="importance factor (%)")
figure.savefig("baus-importance.png")

# %%
# What is reproduced, and what is not
# -----------------------------------
# The paper does not print its tests, so the laws cannot be fitted again. ``designpoint reproduce beam-laws``
# shows the regression on synthetic tests instead, and sets the printed numbers beside ours.
#
# As in the paper, the strength at which a beam fails under a given moment is normal. Baus gives its scatter
# in figures that we do not have, so we inferred it from his printed numbers:
#
# - For steel failures, Table II gives a cov of 0.15 at M / (b h²) = 45 kg/cm². The standard deviation grows
#   as the mean to the power 0.745, which follows from the worked design at h = 60 cm.
# - For concrete failures, the depth of the worked design gives a cov of 0.26. We take it as constant.
#
# So the depth above agrees by construction, and only the steel ratio is a check. To use your own scatter,
# pass a ``Scatter`` as ``steel=`` or ``concrete=``. An independent check uses the laws with the measured
# scatter of 9.4 % alone:
#
# .. csv-table::
#    :header: Quantity, Printed, With a scatter of 9.4 %
#
#    "Table II: ω·fy at a probability of 0.1 (kg/cm²)", 60.36, 56.9
#    "Table II: ω·fy at a probability of 1e-6 (kg/cm²)", 87.09, 84.7
#    "Worked design: h (cm)", 34.5, 30.4
#    "Worked design: ω at h = 34.5 cm (%)", 2.85, 2.52
