"""Structural reliability with a costly finite-element model.

>>> import designpoint as dp
>>> from scipy import stats
>>> study = dp.Study(variables={"R": stats.norm(200, 20), "S": stats.norm(100, 15)}, limit_states="R - S")
>>> round(dp.run(study, "form")[0].beta, 3)
4.0
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from designpoint.errors import InputError, MissingDependency, NotConverged, RunFailed, StorageError

if TYPE_CHECKING:
    from designpoint.analysis.calibration.result import Calibration
    from designpoint.analysis.fragility_result import Fragility
    from designpoint.analysis.optimisation.optimum import Optimum
    from designpoint.analysis.regression import Regression
    from designpoint.analysis.results import Result, Results, load_results
    from designpoint.analysis.surface_fitting import fit_surface
    from designpoint.api import calibrate, compare, fragility, optimize, plan, run, sweep
    from designpoint.model import Model, RunOutput
    from designpoint.schedule.running import columns
    from designpoint.study.loading import load_study
    from designpoint.study.study import Study

__version__ = "0.1.0"

__all__ = [
    "Calibration",
    "Fragility",
    "InputError",
    "MissingDependency",
    "Model",
    "NotConverged",
    "Optimum",
    "Regression",
    "Result",
    "Results",
    "RunFailed",
    "RunOutput",
    "StorageError",
    "Study",
    "calibrate",
    "columns",
    "compare",
    "fit_surface",
    "fragility",
    "load_results",
    "load_study",
    "optimize",
    "plan",
    "run",
    "sweep",
]

# These are imported at first use, so that a worker or `designpoint --help` does not wait for scikit-learn.
_MODULES = {
    "api": ("calibrate", "compare", "fragility", "optimize", "plan", "run", "sweep"),
    "analysis.calibration.result": ("Calibration",),
    "analysis.fragility_result": ("Fragility",),
    "model": ("Model", "RunOutput"),
    "schedule.running": ("columns",),
    "study.loading": ("load_study",),
    "analysis.optimisation.optimum": ("Optimum",),
    "analysis.regression": ("Regression",),
    "analysis.surface_fitting": ("fit_surface",),
    "analysis.results": ("Result", "Results", "load_results"),
    "study.study": ("Study",),
}


def __getattr__(name: str) -> Any:
    for module, names in _MODULES.items():
        if name in names:
            return getattr(import_module(f"{__name__}.{module}"), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
