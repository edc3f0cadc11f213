"""Concrete-filled tubes by the simplified method of Eurocode 4 (EN 1994-1-1, 6.7.3)."""

from designpoint.formulas.eurocode4.bending import resistance, resisting_moment, utilisation
from designpoint.formulas.eurocode4.column import DESIGN_FACTORS, Column
from designpoint.formulas.eurocode4.section import Section
from designpoint.formulas.eurocode4.specimen import predicted_load
from designpoint.formulas.eurocode4.steps import Step, calculation

__all__ = [
    "DESIGN_FACTORS",
    "Column",
    "Section",
    "Step",
    "calculation",
    "predicted_load",
    "resistance",
    "resisting_moment",
    "utilisation",
]
