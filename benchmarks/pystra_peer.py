"""Pystra 2's active learning on a study, with its defaults and its subset estimator.

pip install pystra   (it is under the GPL, so it is not a dependency of this project)
"""

from __future__ import annotations

import signal
import warnings

import numpy as np
import pystra
from pystra.active_learning import SubsetSimulationEstimator

import designpoint as dp
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task

CPU_SECONDS = 30


class OutOfTime(BaseException):
    """Not an Exception, which Pystra would take for a fault of the model."""


def _stop(*_: object) -> None:
    raise OutOfTime


def active_learning(study: dp.Study, seed: int) -> tuple[str, float | None, int]:
    """The status, Pf and the model's calls. Pystra sees g in standard normal space, as its surrogate does."""
    with Session(workers=0) as session, warnings.catch_warnings(action="ignore"):
        state = Task.of(study, "g", session)
        g, names = state.split.limit_state(), state.split.joint.names
        model = pystra.StochasticModel()
        for name in names:
            model.add_variable(pystra.Normal(name, 0, 1))
        margin = pystra.LimitState(lambda **u: g(np.column_stack([u[name] for name in names])))
        signal.signal(signal.SIGPROF, _stop)
        signal.setitimer(signal.ITIMER_PROF, CPU_SECONDS)
        try:
            result = pystra.ActiveLearning(
                model, margin, estimator=SubsetSimulationEstimator(), rng=seed
            ).run()
        except OutOfTime:
            return "out-of-time", None, state.count.calls
        finally:
            signal.setitimer(signal.ITIMER_PROF, 0)
        return (
            "converged" if result.converged else "not-converged",
            result.failure_probability,
            state.count.calls,
        )
