"""Active learning: run the model only where a surrogate of it is unsure of failure.

``learners`` and ``emulator`` are the surrogate, ``learning_functions`` and ``challenge`` the learning rule,
``stopping`` the stopping rule, and ``population`` and ``assessment`` the estimator. ``rounds`` joins them.
"""

from designpoint.coupling.active.method import active_learning

__all__ = ["active_learning"]
