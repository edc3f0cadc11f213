"""Active learning: run the model only where a surrogate of it is unsure of failure.

``emulator`` is the surrogate, ``learning_functions`` and ``exploration`` choose the runs, ``assessment`` is
the estimator and ``stopping`` the stopping criterion. ``rounds`` joins them.
"""

from designpoint.coupling.active.method import active_learning

__all__ = ["active_learning"]
