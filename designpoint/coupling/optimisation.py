"""Released names of ``designpoint.reliability.optimisation``."""

from designpoint.reliability.optimisation import (
    METHODS,
    Appraisal,
    DesignProblem,
    Mode,
    Requirement,
    Solution,
    contradiction,
    optimise,
    rough_optimum,
)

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
