"""Load paths of one eccentric column with three stiffnesses of its end springs."""

import matplotlib.pyplot as plt

from designpoint.fe_models import cft
from designpoint.fe_models.column import Column

figure, axes = plt.subplots(figsize=(5.6, 3.8))
for spring in (0, 15_000, 50_000):
    held = {"end_spring_top": spring, "end_spring_bottom": spring}
    solution = cft.solve(Column(False, 250, 380, 8, 4100, 55, 275, 220, -100, **held))
    (line,) = axes.plot(solution.x, solution.load, label=f"{spring:,} kN·m/rad" if spring else "pinned")
    axes.plot(solution.x[solution.load.argmax()], solution.capacity, "o", color=line.get_color())
axes.plot([], [], "ko", label="capacity")
axes.set(xlabel="greatest deflection (mm)", ylabel="load (kN)", xlim=(0, None), ylim=(0, None))
axes.legend(loc="lower right")
figure.tight_layout()
