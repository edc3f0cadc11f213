"""Random variables, and the map between physical space and independent standard normal space."""

from designpoint.probability.catalogue import DISTRIBUTIONS, marginal
from designpoint.probability.joint import JointDistribution
from designpoint.probability.marginals import Marginal
from designpoint.probability.scipy_distributions import as_marginal

__all__ = ["DISTRIBUTIONS", "JointDistribution", "Marginal", "as_marginal", "marginal"]
