"""The paper's three cases as studies, and what had to be assumed to define them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import pandas as pd

from designpoint.analysis.results import Results
from designpoint.analysis.running import run_study
from designpoint.analysis.session import Session
from designpoint.resources import shipped
from designpoint.study.loading import load_study
from designpoint.study.study import Study

ASSUMPTIONS = (
    "The span was in a figure that our copy lacks. With 14 m, the three printed indices at t = 0 agree "
    "within 0.13. The applied moment is (Q + ρ·b·h)·L²/8, with ρ in kN/m³.",
    "The bars are not described, nor is the step from pit depth to steel area. We take all the steel as "
    "one bar of the same area, with a hemispherical pit. Of the 18 interpretations that we tried (one bar, "
    "or bars of 32 or 40 mm; a pit or a smaller diameter; D₀ measured at 28 days, 1 year or 28 years), "
    "this one, with 28 days, comes nearest to the printed indices at 100 years. That agreement is "
    "therefore a fit, and not an independent check.",
    "The height, the width and the steel area are normal, and the corrosion current is constant once "
    "corrosion has begun. Where the surface holds less chloride than the threshold, it never begins.",
    "The unit costs were not printed. The three printed initial costs fix three of them: 271 € a m³ of "
    "concrete, 17,060 € a m³ of steel (2.2 € a kg), and 836 € of labour. The printed costs have three "
    "digits, so these are rough.",
    "The cost of failure, printed as 105 × CI, is read as 10⁵ × CI, and the load's correlation as "
    "exp(−((t₁ − t₂)/Lc)²).",
    "All three printed sections have b/h = 0.75, which we impose as a least value. Our bounds on the "
    "sizes are wide and never reached.",
)

DESIGN_LABELS = {"h0": "h (cm)", "b0": "b (cm)", "A0": "As (cm²)"}
_PER_PRINTED_UNIT = {"h0": 10.0, "b0": 10.0, "A0": 100.0}
_START = {"h0": 500.0, "b0": 300.0, "A0": 6432.0}
_CHANGES: dict[str, dict[str, float]] = {
    "tidal, 40 mm cover": {},
    "tidal, 60 mm cover": {"c0": 60},
    "atmospheric, 40 mm cover": {
        "ke": 0.676,
        "Acs.mean": 2.6,
        "Acs.cov": 0.17,
        "eps.std": 0.405,
        "icorr.mean": 1.5,
    },
}
_SAMPLING_COV = 0.04
_INDEPENDENT_SEED = 1000


@dataclass(frozen=True)
class Exposure:
    name: str
    study: Study
    """At the paper's starting design."""
    printed: Any
    """Its row of the paper's Table 2."""

    @property
    def printed_design(self) -> dict[str, float]:
        sizes = (self.printed.height_cm, self.printed.width_cm, self.printed.steel_cm2)
        return {
            name: size * factor for (name, factor), size in zip(_PER_PRINTED_UNIT.items(), sizes, strict=True)
        }

    def analysed(self, design: dict[str, float], *methods: str) -> Results:
        """With a seed that no optimisation has used."""
        return run_study(self.study.with_values(design).replace(seed=_INDEPENDENT_SEED), methods, Session())


def exposures() -> list[Exposure]:
    study = load_study(shipped("examples", "corroded_beam.toml")).replace(
        analysis={"target_cov": _SAMPLING_COV}
    )
    rows = pd.read_csv(shipped("data", "corroded-beam", "optima.csv")).to_dict("records")
    return [
        Exposure(row["exposure"], study.with_values(_START | _CHANGES[row["exposure"]]), pd.Series(row))
        for row in rows
    ]


def in_printed_units(design: dict[str, float]) -> dict[str, float]:
    return {label: round(design[name] / _PER_PRINTED_UNIT[name], 2) for name, label in DESIGN_LABELS.items()}
