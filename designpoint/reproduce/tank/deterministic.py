"""Chapter 2 of the thesis: Tables 2.7 to 2.16, stability and vortex shedding."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from designpoint.formulas.tank import COMBINATIONS, TERRAINS, Wind, combined
from designpoint.formulas.values import Values
from designpoint.report.page import Page
from designpoint.reproduce.comparison import Comparison
from designpoint.reproduce.tank.el_menea import KG, LEVELS, SPEED_USED, STATED_SPEED, TANK, above
from designpoint.resources import shipped

_AS_PRINTED = Wind(SPEED_USED, replace(TERRAINS["II"], lowest_height=0.0))
_AS_STATED = Wind(STATED_SPEED)


def add_deterministic(page: Page, comparison: Comparison) -> None:
    tables = pd.read_csv(shipped("data", "tank", "printed_tables.csv"), dtype={"table": str})
    cells = list(zip(tables["quantity"], tables["height_m"], strict=True))
    tables["computed"] = [float(_figures(_AS_PRINTED, height)[name]) for name, height in cells]
    tables["at 28 m/s"] = [float(_figures(_AS_STATED, height)[name]) for name, height in cells]
    tables["difference (%)"] = 100 * (tables["computed"] / tables["printed"] - 1).abs()
    worst = tables.groupby("table", sort=False)["difference (%)"].agg(values="size", largest="max")

    page.heading("The wind calculation")
    page.text(
        f"The thesis states a reference speed of {STATED_SPEED:g} m/s, but its tables follow from "
        f"{SPEED_USED} m/s, and they do not hold the wind constant below 4 m. With those two choices all "
        f"{len(tables)} printed values agree within {worst['largest'].max():.2f} %. At the stated speed "
        f"the wind forces are {(STATED_SPEED / SPEED_USED) ** 2:.2f} of the printed ones, so the thesis errs "
        "on the safe side and its conclusion stands: the tank is stable and its columns stay compressed. "
        "The least compression comes from combination C3, where the text names C6."
    )
    worst = worst.rename(columns={"largest": "largest difference (%)"}).reset_index()
    page.table(worst, "agreement by table")
    for table, quantity, height, printed, computed, at_stated, _ in tables.itertuples(index=False):
        remark = f"at the stated speed: {at_stated:.5g}" if abs(at_stated / computed - 1) > 1e-9 else ""
        comparison.add(f"Table {table}: {quantity} at {height:g} m", printed, computed, remark)

    used, stated = f"at {SPEED_USED} m/s", "here the thesis does use 28 m/s"
    for quantity, printed, value, remark in (
        ("reference pressure (Pa)", 375, _AS_STATED.reference_pressure, "375 Pa belongs to zone I"),
        ("wind force (N)", 189_928.5, 1e3 * TANK.shear(_AS_PRINTED), used),
        (
            "stabilising over overturning moment",
            51.707,
            TANK.stabilising_moment / TANK.moment(_AS_PRINTED),
            used,
        ),
        ("weight over wind force", 122.7, TANK.total_weight / TANK.shear(_AS_PRINTED), used),
        ("natural frequency (Hz)", 9.8, TANK.frequency, "by a formula meant for chimneys"),
        ("critical speed of vortex shedding (m/s)", 617.4, TANK.critical_speed, ""),
        ("mean speed at 5h/6 (m/s)", 33.17, TANK.shedding_speed(_AS_STATED), stated),
    ):
        comparison.add(quantity, printed, float(value), remark)


def _figures(wind: Wind, height: float) -> dict[str, Values]:
    """What the tables print for a level of the support, a surface or a slice, in their units."""
    if height in LEVELS:
        return _support(wind, height)
    figures = {
        "Cr": wind.roughness(height),
        "Ce": wind.exposure(height),
        "dynamic pressure (Pa)": wind.dynamic_pressure(height),
        "mean speed (m/s)": wind.mean_speed(height),
        "pressure (Pa)": TANK.pressure(wind, height),
    }
    for surface in TANK.surfaces:
        if surface.height == height:
            figures["friction (N)"] = 1e3 * TANK.friction(wind, surface)
            figures["force (N)"] = 1e3 * TANK.force(wind, surface)
    return figures


def _support(wind: Wind, level: float) -> dict[str, Values]:
    loads = above(level).column_loads(wind, level)
    figures = {f"{name} load (kg)": load / KG for name, load in loads._asdict().items()}
    figures["moment (N·m)"] = 1e3 * TANK.moment(wind, level)
    for name in COMBINATIONS:
        for side, load in zip(("least", "greatest"), combined(loads, name), strict=True):
            figures[f"{name} {side} load (kg)"] = load / KG
            figures[f"{name} {side} stress (MPa)"] = TANK.stress(load)
    return figures
