"""Reliability-based design optimisation: the cheapest design that is safe enough."""

from designpoint.reliability.optimisation.problem import Appraisal, DesignProblem, Mode, Requirement
from designpoint.reliability.optimisation.solving import METHODS, Solution, optimise, rough_optimum
from designpoint.reliability.optimisation.starts import contradiction

__all__ = [
    "METHODS",
    "Appraisal",
    "DesignProblem",
    "Mode",
    "Requirement",
    "Solution",
    "contradiction",
    "optimise",
    "rough_optimum",
]
