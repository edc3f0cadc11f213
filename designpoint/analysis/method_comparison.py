"""Several methods on one study over several seeds: their error against a reference, and their runs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from designpoint.analysis.results import Result
from designpoint.analysis.running import analyse, check_study
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.errors import InputError, NotConverged
from designpoint.parsing import keys
from designpoint.reliability.options import whole_number
from designpoint.study.settings import method_names
from designpoint.study.study import MAX_SEED, Study
from designpoint.warning_codes import labelled

DEFAULT_SEEDS, MAX_SEEDS = 5, 1_000
_OF_THE_PROBLEM = ("characteristic", "reference_period", "combination", "transform")
_REFERENCE_COV, _REFERENCE_TOLERANCE = 0.005, 0.03


@dataclass(frozen=True)
class Reference:
    pf: float
    source: str


class MethodComparison:
    """The constructor makes every check that needs no run."""

    def __init__(
        self,
        study: Study,
        methods: str | Sequence[str],
        seeds: int | Iterable[int],
        reference: float | Mapping[str, float] | None,
        session: Session,
    ) -> None:
        self._study, self._methods, self._session = study, method_names(methods), session
        if not self._methods:
            raise InputError("name at least one method to compare")
        self._seeds = [study.with_seed(seed) for seed in _seeds(study, seeds)]
        self._on_settings = check_study(study, self._methods, session)
        with keys.at("reference"):
            self._given = _given_references(study, reference)

    def run(self) -> pd.DataFrame:
        """One row for each limit state, method and seed. ``attrs["references"]`` states the references."""
        rows, sources = [], {}
        for name in self._study.events:
            reference = self._given.get(name) or self._computed_reference(name)
            sources[name] = f"The reference is Pf = {reference.pf:.4g}, {reference.source}."
            for method in self._methods:
                for study in self._seeds:
                    # Each task counts the runs that it uses, whether or not the store already holds them.
                    result = analyse(Task.of(study, name, self._session), method, self._on_settings)
                    rows.append(_row(result, study.seed, reference.pf))
        table = pd.DataFrame(rows).astype(dict.fromkeys(("beta_best", "pf_best", "error"), float))
        table.attrs["references"] = sources
        return table

    def _computed_reference(self, name: str) -> Reference:
        """Compute a reference with its own seed, a tight tolerance, and none of the methods' settings."""
        study, task = self._study, Task.of(self._study, name, self._session)
        settings = {
            k: v for k, v in keys.folded(study.tables.get("analysis", {}), "").items() if k in _OF_THE_PROBLEM
        }
        if task.is_table:
            raise InputError("a table of runs cannot give a reference; state the reference Pf")
        if task.is_costly and not study.time:
            method, settings = "active", settings | {"tolerance": _REFERENCE_TOLERANCE}
        else:
            method, settings = "auto", settings | {"target_cov": _REFERENCE_COV * (2 if study.time else 1)}
        seed = (max(each.seed for each in self._seeds) + 1) % MAX_SEED
        result = analyse(Task.of(study.replace(analysis=settings, seed=seed), name, self._session), method)
        if not (result.converged and result.pf_best and result.pf_best_interval):
            cause = result.reason or "it found no failure"
            raise NotConverged(
                f"{name}: {method} gave no reference ({cause}); state the reference Pf", result
            )
        low, high = result.pf_best_interval
        source = f"computed by {method} in {result.model_calls:,} calls"
        source += f", with a 95 % interval of {low:.4g} to {high:.4g}"
        return Reference(result.pf_best, source + "; it rests on a surrogate" * task.is_costly)


def summary(table: pd.DataFrame) -> pd.DataFrame:
    """One row for each limit state and method. Estimates that did not converge count in the errors too."""
    parts = table.assign(converged=table["status"] == "converged", size=table["error"].abs())
    grouped = parts.groupby(["limit_state", "method"], sort=False).agg(
        seeds=("seed", "count"),
        converged=("converged", "sum"),
        median_pf=("pf_best", "median"),
        median_error=("size", "median"),
        largest_error=("size", "max"),
        median_calls=("model_calls", "median"),
        fewest_calls=("model_calls", "min"),
        most_calls=("model_calls", "max"),
    )
    return grouped.reset_index()


def _seeds(study: Study, seeds: int | Iterable[int]) -> list[int]:
    """The seeds. If only their number is given, they start from the study's own seed."""
    is_listed = isinstance(seeds, Iterable) and not isinstance(seeds, str)
    listed = list(seeds) if isinstance(seeds, Iterable) and is_listed else []
    if not 1 <= (count := len(listed) if is_listed else whole_number("seeds", seeds, 1)) <= MAX_SEEDS:
        raise InputError(f"a comparison takes from 1 to {MAX_SEEDS:,} seeds, not {count:,}")
    return listed or [(study.seed + step) % MAX_SEED for step in range(count)]


def _given_references(study: Study, given: float | Mapping[str, float] | None) -> dict[str, Reference]:
    if given is None:
        return {}
    if not isinstance(given, Mapping):
        if len(study.events) > 1:
            raise InputError(
                f"the study has several limit states, so name each, as in {study.events[0]}=1e-3"
            )
        given = {study.events[0]: given}
    keys.check_known(given, study.events)
    if not all(0 < keys.number(pf) < 1 for pf in given.values()):
        raise InputError("must be a probability of failure between 0 and 1, and not an index")
    return {name: Reference(keys.number(pf), "as given") for name, pf in given.items()}


def _row(result: Result, seed: int, reference: float) -> dict[str, Any]:
    return {
        "limit_state": result.limit_state,
        "method": result.method,
        "seed": seed,
        "status": result.status,
        "beta_best": result.beta_best,
        "pf_best": result.pf_best,
        "reference": reference,
        "error": np.nan if result.pf_best is None else result.pf_best / reference - 1,
        "model_calls": result.model_calls,
        "new_model_calls": result.new_model_calls,
        "remarks": "\n".join(filter(None, (result.reason, *map(labelled, result.warnings)))),
    }
