"""Which surrogate gave each figure of a result. One result may rest on two or three of them."""

from __future__ import annotations

from dataclasses import dataclass

from designpoint.analysis.results import Result
from designpoint.report.method_names import SURROGATES


@dataclass(frozen=True)
class SurrogateNames:
    """Each name follows an article, and is empty where the model itself was used."""

    first_order: str
    """The surrogate on which FORM and SORM were applied."""
    best: str
    """The one that gave the best estimate."""
    kept: str
    """``result.surrogate``, which also gives the plots, the Sobol indices and Cornell's index."""


def surrogate_names(result: Result) -> SurrogateNames:
    details = result.details
    if stand_in := details.get("stand_in"):
        return SurrogateNames(*[name_of(stand_in["surrogate"])] * 3)
    first = details.get("surface", {}).get("surrogate") or details.get("surrogate")
    if not first and result.surrogate:
        first = "quadratic" if result.method == "quadratic-surface" else "kriging"
    best = kept = first
    if "confirmation" in details or (details.get("collapsed_runs") and result.surrogate):
        best = "kriging" if result.method != "active" else first
        is_chosen = (result.options or {}).get("surrogate") and not details.get("collapsed_runs")
        kept = first if is_chosen else best
    elif result.surrogate and result.surrogate.surface.is_local:  # a local polynomial is never sampled
        best = "kriging" if details.get("pf_surface_sampling") == result.pf_best else first
    if options := details.get("validation_options"):
        best = options["surrogate"] or "kriging"
    return SurrogateNames(*(name_of(name) if name else "" for name in (first, best, kept)))


def name_of(choice: str) -> str:
    return SURROGATES.get(choice, (f"{choice} surrogate",))[0]


def surrogate_note(result: Result) -> str:
    names = surrogate_names(result)
    if names.first_order and names.first_order != names.best:
        return (
            f"The best estimate is computed on a {names.best} of the model's runs, and the design point on a "
            f"{names.first_order}."
        )
    return f"The result is computed on a {names.best} of the model's runs." if names.best else ""
