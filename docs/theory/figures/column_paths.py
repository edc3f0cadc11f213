"""Load paths of one eccentric column with three stiffnesses of its end springs."""

import matplotlib.pyplot as plt
import numpy as np

from designpoint.fe_models.calibration import CALIBRATED
from designpoint.fe_models.column import Column
from designpoint.fe_models.member import load_path

figure, axes = plt.subplots(figsize=(5.6, 3.8))
for spring in (0, 15_000, 50_000):
    held = {"end_spring_top": spring, "end_spring_bottom": spring}
    _, path = load_path(Column(False, 250, 380, 8, 4100, 55, 275, 220, -100, **held), CALIBRATED)
    strains, loads = np.array([(100 * state.control, state.load / 1000) for state in path]).T
    (line,) = axes.plot(strains, loads, label=f"{spring:,} kN·m/rad" if spring else "pinned")
    axes.plot(strains[loads.argmax()], loads.max(), "o", color=line.get_color())
axes.plot([], [], "ko", label="capacity")
axes.set(xlabel="greatest strain (%)", ylabel="load (kN)", xlim=(0, None), ylim=(0, None))
axes.legend(loc="lower right")
