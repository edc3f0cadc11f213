"""Surrogates: cheap approximations of a costly model.

Each is a scikit-learn regressor with physical inputs.
"""

from designpoint.surrogates.catalogue import SURROGATES, make_surrogate
from designpoint.surrogates.chaos import PolynomialChaos
from designpoint.surrogates.kriging import Kriging, PCKriging
from designpoint.surrogates.polynomial import LinearSurface, QuadraticSurface
from designpoint.surrogates.regressors import Unscaled
from designpoint.surrogates.sobol import SobolIndices, sobol_indices
from designpoint.surrogates.validation import held_out_errors, q2

__all__ = [
    "SURROGATES",
    "Kriging",
    "LinearSurface",
    "PCKriging",
    "PolynomialChaos",
    "QuadraticSurface",
    "SobolIndices",
    "Unscaled",
    "held_out_errors",
    "make_surrogate",
    "q2",
    "sobol_indices",
]
