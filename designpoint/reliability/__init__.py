"""The reliability methods. Each takes a limit state g(u) in standard normal space, and needs no model."""

from designpoint.reliability.automatic import auto
from designpoint.reliability.estimate import Estimate, LimitState
from designpoint.reliability.first_order import design_points, form
from designpoint.reliability.sampling.crude import latin_hypercube, monte_carlo
from designpoint.reliability.sampling.directional import directional
from designpoint.reliability.sampling.importance import importance
from designpoint.reliability.sampling.line import line_sampling
from designpoint.reliability.sampling.subset import subset
from designpoint.reliability.second_order import sorm
from designpoint.reliability.sensitivity import constant_sensitivity, cornell_index, sensitivities
from designpoint.reliability.system_analysis import system_form
from designpoint.reliability.systems import System, at_least, parallel, series

__all__ = [
    "Estimate",
    "LimitState",
    "System",
    "at_least",
    "auto",
    "constant_sensitivity",
    "cornell_index",
    "design_points",
    "directional",
    "form",
    "importance",
    "latin_hypercube",
    "line_sampling",
    "monte_carlo",
    "parallel",
    "sensitivities",
    "series",
    "sorm",
    "subset",
    "system_form",
]
