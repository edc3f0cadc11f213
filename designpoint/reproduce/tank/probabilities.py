"""Chapter 3 of the thesis: the probability of tension and of excess compression in a column."""

from __future__ import annotations

from collections.abc import Callable
from itertools import product

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from designpoint.arrays import Floats
from designpoint.errors import NotConverged
from designpoint.formulas.tank import ZONE_SPEEDS, Tank, Wind, envelope
from designpoint.formulas.values import Values
from designpoint.plotting.figures import new_figure
from designpoint.probability import JointDistribution, marginal
from designpoint.reliability import form
from designpoint.report.page import Page
from designpoint.reproduce.comparison import Comparison
from designpoint.reproduce.tank.el_menea import CHAPTER_3, TANK
from designpoint.resources import shipped

type Stresses = Callable[[Floats], tuple[Values, Values]]
"""The least and the greatest stress in MPa, at each wind speed."""

_TOPOGRAPHIES = (1.0, 1.15, 1.3, 1.5)
_PRINTED_TENSION = {"I": 0.0, "II": 3.0e-4, "III": 1.63e-3}
_CHAINS = {"chapter 2 chain": TANK, "chapter 3 chain": CHAPTER_3}
_ALLOWED_SHARE = 0.6


def add_probabilities(page: Page, comparison: Comparison) -> None:
    page.heading("Probabilities of failure")
    page.text(
        "The speed is normal, with the zone's reference speed as its mean and a cov of 0.27. The strength "
        "is normal, 22.82 ± 2.67 MPa. Failure is any tension in a column, or a compression above 0.6 of "
        "the strength, both under factored loads. These are probabilities of breaking a design rule, not "
        "of collapse. Each is computed by FORM, which is exact for tension since that depends on the speed "
        "alone."
    )
    _add_stress_tables(page, comparison)
    rows = [
        (name, zone, topography, *_probabilities(_chain(tank, topography), speed))
        for (name, tank), (zone, speed), topography in product(
            _CHAINS.items(), ZONE_SPEEDS.items(), _TOPOGRAPHIES
        )
    ]
    table = pd.DataFrame(rows, columns=["stresses", "zone", "topography", "Pf tension", "Pf compression"])
    for zone, speed in ZONE_SPEEDS.items():
        flat = table[(table["zone"] == zone) & (table["topography"] == 1)].iloc[:, [0, 3, 4]]
        for name, tension, compression in [
            ("stress law", *_probabilities(_printed_formula, speed)),
            *flat.to_numpy(),
        ]:
            comparison.add(
                f"Pf in tension, zone {zone}, {name}", _PRINTED_TENSION[zone], tension, "flat site"
            )
            remark = "30,000 samples cannot detect so small a probability"
            comparison.add(f"Pf in compression, zone {zone}, {name}", 0.0, compression, remark)
    page.text(
        "The printed probabilities of tension (0, 3.0e-4 and 1.6e-3) are not reproduced. The thesis's own "
        "stresses and stated distribution give values that are 27 times as large or more. The printed ones "
        "would need a standard deviation of the speed near 5 m/s, where the stated cov gives 7.6 and 8.4 "
        "m/s. Its findings that compression is harmless, that the wind governs and that topography matters "
        "all hold. The calculation of chapter 2 keeps the factor for end effects, as the rules require. It "
        "gives much smaller values than that of chapter 3. In zones II and III they have the same order of "
        "magnitude as the printed ones."
    )
    page.figure(_figure(table), "tension by zone and topography", "Probability of tension in a column.")
    page.table(table, "probabilities by zone and topography")


def _add_stress_tables(page: Page, comparison: Comparison) -> None:
    printed = pd.read_csv(shipped("data", "tank", "printed_stresses.csv"))
    speeds = printed["v_m_per_s"].to_numpy()
    least, greatest = _chain(CHAPTER_3, 1.0)(speeds)
    gaps = [greatest - printed["stress_max_MPa"], np.abs(least) - printed["stress_min_MPa"]]
    gap = float(np.abs(gaps).max())
    page.text(
        "The stresses of Tables 3.20 and 3.21 follow the formulas σmin = 1.246 − 6.083e-4 v² and, roughly, "
        "σmax = 3.534 + 5.243e-4 v² (MPa), which the tables below call the stress law. The chain of "
        "calculations in chapter 2 gives smaller wind stresses. With a pressure coefficient of 1 in place "
        f"of 0.63 it returns all {2 * len(speeds)} values within {gap:.1e} MPa; that is called the chapter "
        "3 chain here. Table 3.21 prints tension without its sign."
    )
    comparison.add("Tables 3.20 and 3.21: largest difference (MPa)", None, gap, "chapter 3 chain")


def _printed_formula(speed: Floats) -> tuple[Values, Values]:
    return 1.246 - 6.083e-4 * speed**2, 3.534 + 5.243e-4 * speed**2


def _chain(tank: Tank, topography: float) -> Stresses:
    def stresses(speed: Floats) -> tuple[Values, Values]:
        least, greatest = envelope(tank.column_loads(Wind(speed, topography=topography)))
        return tank.stress(least), tank.stress(greatest)

    return stresses


def _probabilities(stresses: Stresses, mean_speed: float) -> tuple[float, float]:
    """Of tension, and of excess compression."""
    joint = JointDistribution(
        {"v": marginal("normal", mean=mean_speed, cov=0.27), "fc": marginal("normal", mean=22.82, std=2.67)}
    )

    def probability(margin: Callable[[Floats, Floats], Values]) -> float:
        estimate = form(lambda u: np.asarray(margin(*joint.to_physical(u).T)), joint.dimension)
        if not estimate.converged or estimate.pf is None:
            raise NotConverged(estimate.reason, estimate)
        return estimate.pf

    return (
        probability(lambda v, fc: stresses(v)[0]),
        probability(lambda v, fc: _ALLOWED_SHARE * fc - stresses(v)[1]),
    )


def _figure(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(1, len(_CHAINS))
    for axes, (name, chain) in zip(panels, table.groupby("stresses"), strict=True):
        for zone, rows in chain.groupby("zone"):
            axes.semilogy(rows["topography"], rows["Pf tension"], "o-", label=f"zone {zone}")
        axes.set(title=name, xlabel="topography coefficient Ct", ylabel="Pf in tension", xticks=_TOPOGRAPHIES)
    panels[1].sharey(panels[0])
    panels[0].autoscale()
    panels[1].legend(frameon=False)
    return figure
