"""Active learning: run the model only where a surrogate cannot tell failure from survival.

``emulator`` holds the surrogate, ``learning_functions`` and ``exploration`` choose the runs, ``assessment``
estimates Pf, and ``stopping`` holds the stopping criterion. ``focus`` selects the training runs, and
``rounds`` combines these parts.
"""

from designpoint.coupling.active.method import active_learning

__all__ = ["active_learning"]
