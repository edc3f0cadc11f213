"""What a paper calls each method, surrogate and design of experiments, and the work that it cites for it."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from designpoint.report.references import Citations

# Each entry is a name in running text, and then the keys of its references.
METHODS = {
    "form": ("the first-order reliability method (FORM)", "hasofer1974"),
    "sorm": ("the second-order reliability method (SORM)", "hohenbichler1988"),
    "monte-carlo": ("Monte Carlo simulation",),
    "latin-hypercube": ("Latin hypercube sampling", "mckay1979"),
    "importance": ("importance sampling", "ditlevsen2007"),
    "directional": ("directional sampling", "bjerager1988"),
    "subset": ("subset simulation", "au2001"),
    "line-sampling": ("line sampling", "koutsourelakis2004"),
    "auto": ("an automatic choice among sampling methods",),
    "phi2": ("the PHI2 method", "andrieu2004"),
    "response-surface": ("a response-surface method",),
    "active": (
        "designpoint's own active-learning scheme, within the framework of Moustapha et al.",
        "moustapha2022",
    ),
    "ak-mcs": ("the AK-MCS method", "echard2011"),
    "bucher-bourgund": ("the response-surface method of Bucher and Bourgund", "bucher1990"),
    "quadratic-surface": ("the classical iterative response-surface method",),
}
SURROGATES = {
    "linear": ("linear polynomial",),
    "quadratic": ("full quadratic polynomial",),
    "quadratic-no-cross": ("quadratic polynomial without cross terms",),
    "kriging": ("Kriging surrogate", "rasmussen2006"),
    "pce": ("sparse polynomial chaos expansion", "blatman2011"),
    "pc-kriging": ("polynomial-chaos Kriging surrogate", "schobi2015"),
    "svr": ("support vector regression",),
    "neural-network": ("neural network",),
}
DESIGNS = {
    "central-composite": ("a central composite design", "box1951"),
    "orthogonal": ("an orthogonal central composite design", "box1951"),
    "face-centred": ("a face-centred central composite design", "box1951"),
    "inscribed": ("an inscribed central composite design", "box1951"),
    "box-behnken": ("a Box–Behnken design",),
    "axial": ("an axial design",),
    "latin-hypercube": ("a Latin hypercube", "mckay1979"),
    "sobol": ("a Sobol sequence",),
}
KERNELS = {"gaussian": "Gaussian", "matern-5/2": "Matérn 5/2", "matern-3/2": "Matérn 3/2"}
LEARNING = {
    "u_function": ("the learning function U", "echard2011"),
    "expected_feasibility": ("the expected feasibility function", "bichon2008"),
}


def listed(names: Sequence[str], word: str = "and") -> str:
    return f"{', '.join(names[:-1])} {word} {names[-1]}" if len(names) > 1 else "".join(names)


def cited(entry: tuple[str, ...], cite: Citations) -> str:
    return entry[0] + cite(*entry[1:])


def method_name(method: str, cite: Citations) -> str:
    return cited(METHODS[method], cite)


def surrogate_text(choice: Any, transform: str | None, cite: Citations) -> str:
    """It needs the article "a" before it. A choice of None stands for Kriging."""
    from designpoint.surrogates.catalogue import surrogate_name

    name = "kriging" if choice is None else surrogate_name(choice)
    text = cited(SURROGATES[name], cite) if name in SURROGATES else _own_surrogate(choice)
    if transform == "box-cox":
        return f"{text} of the Box–Cox transform{cite('box1964')} of each output"
    return text + " of the logarithm of each output" * (transform == "log")


def _own_surrogate(choice: Any) -> str:
    """A scikit-learn estimator is written with the parameters that differ from their defaults."""
    from sklearn.base import BaseEstimator
    from sklearn.pipeline import Pipeline

    from designpoint.surrogates import Unscaled
    from designpoint.surrogates.catalogue import surrogate_name

    def written(part: Any) -> str:
        text = repr(part) if isinstance(part, BaseEstimator) else surrogate_name(part)
        return re.sub(r" at 0x\w+", "", " ".join(text.split()))

    if isinstance(choice, Unscaled):
        return _own_surrogate(choice.regressor)
    if isinstance(choice, Pipeline):
        return f"scikit-learn pipeline with the steps {listed([written(step) for _, step in choice.steps])}"
    return f"surrogate of the type {written(choice)}"
