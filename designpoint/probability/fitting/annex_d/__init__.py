"""Resistance from tests, by EN 1990:2002 Annex D."""

from designpoint.probability.fitting.annex_d.factors import characteristic_factor, design_factor
from designpoint.probability.fitting.annex_d.resistance_model import ModelFactors, model_factors
from designpoint.probability.fitting.annex_d.single_property import PropertyValues, property_values

__all__ = [
    "ModelFactors",
    "PropertyValues",
    "characteristic_factor",
    "design_factor",
    "model_factors",
    "property_values",
]
