"""Resistance laws from tests (R. Baus, IABSE Publications 22, 1962). Stresses are in the paper's kg/cm²."""

from __future__ import annotations

import math
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from scipy.special import ndtri

from designpoint.formulas.beam_laws import Design, Scatter, design_beam
from designpoint.formulas.beam_laws.laws import KG_PER_CM2, SIMPLE, TEST_COV, Law
from designpoint.formulas.beam_laws.scatter import CONCRETE, STEEL
from designpoint.plotting.figures import new_figure
from designpoint.probability.fitting import fit_power_law
from designpoint.report.page import Page
from designpoint.report.power_law import add_power_law
from designpoint.reproduce.comparison import Comparison, SourcePage
from designpoint.resources import shipped

_CLASS_CENTRE = 45.0
_SERVICE_MOMENT = 10_000 * 9.80665e-3
_FC, _FY, _RISK = 300.0, 3000.0, 1e-6
_STEEL_TESTS = 778
_CALIBRATED = "not a check: the built-in scatter is derived from this figure"
_INDEPENDENT = "from the law and the 9.4 % scatter alone"


def reproduce(out: Path, workers: int) -> None:
    comparison = Comparison()
    page = SourcePage(
        "Baus's laws for reinforced concrete beams",
        "R. Baus, Essai d'une méthode probabiliste de calcul du béton armé, IABSE Publications 22, 1962.",
        "Baus fitted power laws to 1,577 bending tests. From them he derived one of the first design "
        "methods for a stated risk. The paper prints the laws but not the tests, and gives their scatter "
        "in figures that we do not have. So the laws cannot be fitted again. We can check only that the "
        "printed numbers agree with one another. They do, within a few per cent.",
    )
    _add_table_two(page, comparison)
    _add_design(page, comparison)
    _add_laws(comparison)
    _add_synthetic_fit(page, comparison)
    comparison.write(out, page)


def _add_table_two(page: Page, comparison: Comparison) -> None:
    table = pd.read_csv(shipped("data", "beam-laws", "table_2.csv"))
    z = -ndtri(table["probability"])
    mean, std = STEEL.failing_strength(_CLASS_CENTRE * KG_PER_CM2)
    table["from 9.4 %"] = _strength(SIMPLE.steel, _CLASS_CENTRE) * np.exp(
        z * TEST_COV / SIMPLE.steel.exponent
    )
    table["shipped scatter"] = (mean + z * std) / KG_PER_CM2
    gap = (table["from 9.4 %"] / table["printed"] - 1).abs()
    page.heading("Strength for a given risk (Table II)")
    page.text(
        "The table gives the steel strength ω·fy at which a beam under a unit moment of 40 to 50 kg/cm² "
        f"fails with a given probability. We take the class at its centre, {_CLASS_CENTRE:g}. The law with "
        "a lognormal scatter of 9.4 %, which Baus measured on 33 other beams, agrees within "
        f"{gap.min():.1%} to {gap.max():.1%}. The built-in scatter takes its mean and standard deviation "
        "from this table."
    )
    page.table(table, "table II")
    for (probability, t, printed, independent, _), exact in zip(table.to_numpy(), z, strict=True):
        comparison.add(f"Table II: t at P = {probability:.0e}", t, exact)
        comparison.add(f"Table II: ω·fy at P = {probability:.0e}", printed, independent, _INDEPENDENT)


def _add_design(page: Page, comparison: Comparison) -> None:
    from_ratio = {
        name: Scatter(law, 42.0, _strength(law, 42.0), _strength(law, 42.0) * TEST_COV / law.exponent)
        for name, law in SIMPLE._asdict().items()
    }
    free, deep, narrow = _design(None), _design(600.0), _design(None, **from_ratio)
    narrow_steel = _design(345.0, **from_ratio).steel_ratio
    page.heading("The worked design")
    page.text(
        "The design has M = 10,000 kg·m, b = 20 cm, concrete of 300 ± 30 and steel of 3,000 ± 150 kg/cm², "
        "and a risk of 1e-6 in each mode. The steel ratio follows from Table II and the law: ω = "
        f"{free.steel_ratio:.2%} against 2.85 %. The depth cannot be checked, since the scatter of concrete "
        f"failures is not printed. With 9.4 % it would be {narrow.depth / 10:.1f} cm. The printed 34.5 cm "
        f"implies a cov of {CONCRETE.std / CONCRETE.mean:.0%} on the failing strength, which agrees with "
        "the weaker correlation that Baus reports for concrete (0.931 against 0.977). Our model uses that "
        "wider scatter, with a constant cov. The design at h = 60 cm determines how the scatter of steel "
        "failures changes with the moment."
    )
    for quantity, printed, computed, remark in (
        ("h (cm)", 34.5, free.depth / 10, _CALIBRATED),
        ("h (cm), with 9.4 % scatter", 34.5, narrow.depth / 10, _INDEPENDENT),
        ("ω (%)", 2.85, 100 * free.steel_ratio, "from the law, Table II and the site's scatter"),
        ("ω·fy", 85.6, _FY * free.steel_ratio, "from the law, Table II and the site's scatter"),
        ("ω (%) at h = 34.5 cm, with 9.4 % scatter", 2.85, 100 * narrow_steel, _INDEPENDENT),
        ("ω (%) at h = 60 cm", 0.87, 100 * deep.steel_ratio, _CALIBRATED),
    ):
        comparison.add(f"design: {quantity}", printed, computed, remark)
    caption = "Curves of equal risk, with the site's scatter of the worked design. The dots are that design."
    page.figure(_risk_curves(), "curves of equal risk", caption)


def _design(depth: float | None, steel: Scatter = STEEL, concrete: Scatter = CONCRETE) -> Design:
    site = {"fc": _FC * KG_PER_CM2, "fc_cov": 0.10, "fy": _FY * KG_PER_CM2, "fy_cov": 0.05}
    return design_beam(_SERVICE_MOMENT, 200, risk=_RISK, depth=depth, steel=steel, concrete=concrete, **site)


def _risk_curves() -> Figure:
    figure, panels = new_figure(1, 2)
    moments = np.linspace(5, 80, 100)
    modes = ((STEEL, 0.05, "mean ω·fy", 85.6), (CONCRETE, 0.10, "mean cylinder strength", _FC))
    for axes, (scatter, cov, label, designed) in zip(panels, modes, strict=True):
        axes.plot(moments, scatter.law.strength(moments * KG_PER_CM2) / KG_PER_CM2, color="0.3", label="law")
        for risk in (1e-2, 1e-4, 1e-6):
            needed = scatter.needed_strength(moments * KG_PER_CM2, -ndtri(risk), cov)
            axes.plot(moments, needed / KG_PER_CM2, "--", label=f"risk {risk:.0e}")
        axes.plot(42, designed, "ko")
        axes.set(xlabel="M / (b h²) (kg/cm²)", ylabel=f"{label} (kg/cm²)")
    panels[0].legend(frameon=False)
    return figure


def _add_laws(comparison: Comparison) -> None:
    for fc, printed in ((250, 0.370), (500, 0.333)):
        computed = _unit_moment(SIMPLE.concrete, fc) / fc
        comparison.add(f"μ′ at {fc} kg/cm²", printed, computed, "the printed law gives the computed value")
    balanced = _strength(SIMPLE.steel, _unit_moment(SIMPLE.concrete, _FC)) / _FC
    remark = "where the two laws meet, against Cox's tests as Baus quotes them"
    comparison.add("critical ω·fy / fc at 300 kg/cm²", 0.47, balanced, remark)


def _add_synthetic_fit(page: Page, comparison: Comparison) -> None:
    generator = np.random.default_rng(1962)
    law = SIMPLE.steel

    def tests(count: int) -> tuple[np.ndarray, np.ndarray]:
        x = np.exp(generator.uniform(math.log(10), math.log(150), count))
        return x, law.coefficient * x**law.exponent * generator.lognormal(0, TEST_COV, count)

    (x, y), (new_x, new_y) = tests(_STEEL_TESTS), tests(100_000)
    fitted = fit_power_law({"ω·fy": x}, y)
    low, high = fitted.band({"ω·fy": new_x})
    page.heading("The regression, on synthetic tests")
    page.text(
        f"These {_STEEL_TESTS} points are not Baus's tests. They are drawn from his steel law with a "
        "scatter of 9.4 %, to show that the regression finds a known law and that its prediction band "
        "holds 95 % of new tests."
    )
    add_power_law(page, fitted, {"ω·fy": x}, "M / (b h²)", y)
    for quantity, printed, computed in (
        ("coefficient", law.coefficient, fitted.coefficient),
        ("exponent", law.exponent, fitted.exponents["ω·fy"]),
        ("scatter", TEST_COV, fitted.sigma),
        ("share of new tests in the band", 0.95, float(np.mean((low < new_y) & (new_y < high)))),
    ):
        comparison.add(f"regression: {quantity}", printed, computed, "synthetic tests, drawn from the law")


def _strength(law: Law, unit_moment: float) -> float:
    return float(law.strength(unit_moment * KG_PER_CM2)) / KG_PER_CM2


def _unit_moment(law: Law, strength: float) -> float:
    return float(law.unit_moment(strength * KG_PER_CM2)) / KG_PER_CM2
