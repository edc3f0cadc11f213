"""A fragility curve: Pf at levels of an intensity that are placed where it changes, and a lognormal fit."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import pairwise

import numpy as np
import pandas as pd
from scipy.special import ndtri

from designpoint.analysis.case_sampling import sampled
from designpoint.analysis.cases import described, unconfirmed_note, without_expected_warnings
from designpoint.analysis.fragility_result import Fragility
from designpoint.analysis.lognormal_curve import LognormalCurve, fit_lognormal
from designpoint.analysis.methods import chosen_methods
from designpoint.analysis.provenance import record_of
from designpoint.analysis.results import Result
from designpoint.analysis.rough_case import RoughCase
from designpoint.analysis.run_table import RunRow
from designpoint.analysis.running import analyse, check_study
from designpoint.analysis.session import Session
from designpoint.analysis.shared_surrogate import SharedSurrogate, has_costly_event
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.run_record import BUDGET_SPENT, Stop
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.reliability.estimate import CONVERGED
from designpoint.runs.call_count import KEPT_ROWS, CallCount
from designpoint.study.settings import method_names
from designpoint.study.study import Study
from designpoint.warning_codes import CodedWarning, coded, prefixed

MAX_LEVELS = 200
_MOST_PLACED_LEVELS = 40
_ACCURATE = (-2.0, 3.0)
_RESOLVED = (-2.5, 3.5)
"""Levels are added where β lies in this range, which is that of Pf from 0.0002 to 0.994."""
_FINE, _COARSE = 0.6, 1.5
"""The greatest step in β between two levels: where they cost no run, and where they do."""
_SETTLED = 1e-3
"""A level with no estimate is still known, if its interval lies this near to 0 or to 1."""
_CERTAIN = (1 - 3 / KEPT_ROWS, 1.0)
_POOR_FIT, _POOR_RATIO, _TAIL = 0.03, 3.0, 0.01
"""A fit is poor if it misses Pf by this much, or by this factor where Pf is above ``_TAIL``."""
_EXAMPLE = "as in W=15:120"


class FragilityAnalysis:
    """The constructor makes every check that needs no run. ``values`` are a range, or the levels."""

    def __init__(
        self, study: Study, name: str, values: Iterable[float], method: str | None, session: Session
    ) -> None:
        self._study, self._name, self._session = study, keys.text(name), session
        self._first, self._is_placed = _first_levels(name, values)
        self._is_costly = has_costly_event(study, session) if study.limit_states else False
        self._is_named = bool(method)
        self._method = method_names(method)[0] if method else _default_method(study, self._is_costly)
        self._cases: dict[float, Study] = {}
        self._counts: list[CallCount] = []
        cases = [self._case(level) for level in self._first]
        _require_effect(cases[0], name)
        unread = check_study(cases[len(cases) // 2], [self._method], session)
        self._on_settings = unread if method else []  # otherwise the settings are those of run

    def run(self) -> Fragility:
        """A curve that is not confirmed says so in its status; nothing is raised for it."""
        shared, note, stop = None, "", None
        if self._is_costly and not self._is_named:
            try:
                cases = [self._case(level) for level in _spread_levels(self._first)]
                shared = SharedSurrogate(cases, [self._name], self._session, _ACCURATE)
                self._counts.append(shared.count)
                shared.confirm(partial(self._rough_cases, shared))
                note = "One Kriging surrogate was used for the whole range, and validation runs confirmed it."
            except Stop as refusal:
                if refusal.status == BUDGET_SPENT and shared and shared.is_fitted:
                    stop = refusal
                else:
                    shared = None
                    note = (
                        "Each level was analysed separately, because one surrogate could not be shared: "
                        f"{refusal.reason}."
                    )
        found = {event: self._results(event, shared) for event in self._study.events}
        limits = (unconfirmed_note(each) for results in found.values() for each in results.values())
        return self._fragility(found, note or max(limits), stop, shared)

    def _case(self, level: float) -> Study:
        if level not in self._cases:
            with keys.at(described({self._name: level})):
                self._cases[level] = self._study.with_values({self._name: level})
                self._session.check_model(self._cases[level])
        return self._cases[level]

    def _levels(
        self, beta_at: Callable[[float], float], step: float, takes_runs: bool = False
    ) -> list[float]:
        """Halve the interval over which β changes most, until none exceeds the step."""
        first = self._first if takes_runs or not self._is_placed else sorted(_spread_levels(self._first))
        betas = {level: beta_at(level) for level in first}
        while self._is_placed and len(betas) < _MOST_PLACED_LEVELS:
            changes = _changes(dict(sorted(betas.items())))
            low, high = list(pairwise(sorted(betas)))[changes.argmax()]
            if changes.max() <= step or (middle := _between(low, high)) in betas:
                break
            betas[middle] = beta_at(middle)
        return sorted(betas)

    def _rough_cases(self, shared: SharedSurrogate) -> list[RoughCase]:
        def rough(event: str, level: float) -> RoughCase:
            return shared.rough(self._case(level), event)

        def cases(event: str) -> list[RoughCase]:
            return [rough(event, level) for level in self._levels(lambda at: rough(event, at).beta, _COARSE)]

        return [case for event in shared.events for case in cases(event)]

    def _results(self, event: str, shared: SharedSurrogate | None) -> dict[float, Result]:
        found: dict[float, Result] = {}
        is_shared = shared is not None and event in shared.events

        def beta_at(level: float) -> float:
            case = self._case(level)
            if shared and is_shared:
                found[level] = shared.analyse(case, event, self._on_settings)
            else:
                found[level] = self._alone(Task.of(case, event, self._session))
                if self._is_certain_collapse(found[level], list(found.values())):
                    found[level] = replace(
                        found[level], status=CONVERGED, reason="", pf=1.0, pf_interval=_CERTAIN
                    )
            return -float(ndtri(_probability(found[level])))

        takes_runs = not is_shared and _uses_costly_model(Task.of(self._study, event, self._session))
        levels = self._levels(beta_at, _COARSE if takes_runs else _FINE, takes_runs)
        results = without_expected_warnings(
            [*map(self._case, levels)], [found[at] for at in levels], self._session
        )
        return dict(zip(levels, results, strict=True))

    def _is_certain_collapse(self, result: Result, others: list[Result]) -> bool:
        """Whether a cheap model always collapses at this level.

        If it finishes at another level, its set-up is not at fault.
        """
        is_lost = result.status == "failed-runs" and result.model_calls >= KEPT_ROWS and not self._is_costly
        return is_lost and self._study.policy.failed == "collapse" and any(each.converged for each in others)

    def _alone(self, task: Task) -> Result:
        """Analyse one level separately. With a costly model, only its runs are counted."""
        use = self._study.model_use
        if task.is_costly or not (use and use.model.costly):
            self._counts.append(task.count)
        elif task.problem.outputs:
            with suppress(Stop):
                task.calls(np.empty((1, 0)))
            self._counts.append(task.calls.count)
        if self._is_named or task.is_costly or task.is_table:
            return analyse(task, self._method, self._on_settings)
        rough = RoughCase(task.uncounted())
        if task.problem.period or _RESOLVED[0] < rough.beta < _RESOLVED[1] + 1:
            return analyse(task, _default_method(self._study, False), self._on_settings)
        result = sampled(rough, self._on_settings)
        task.count.add_cheap(result.model_calls)
        return result

    def _fragility(
        self,
        found: dict[str, dict[float, Result]],
        note: str,
        stop: Stop | None,
        shared: SharedSurrogate | None,
    ) -> Fragility:
        curves, fits, warnings = [], {}, list(self._level_warnings(found))
        for event, results in found.items():
            curve = pd.DataFrame(map(_row, results.values()))
            levels, pf = np.array(list(results)), curve["pf_best"].to_numpy()
            fits[event] = fit = fit_lognormal(levels[np.isfinite(pf)], pf[np.isfinite(pf)])
            curve.insert(5, "pf_fit", fit(levels) if fit else np.nan)
            curve.insert(0, f"{self._name}.value" if self._name in curve else self._name, levels)
            if stop and shared and event in shared.events:
                curve["status"] = stop.status
            curves.append(curve)
            warnings += [prefixed(f"{event}: " * (len(found) > 1), w) for w in _fit_warnings(curve, fit)]
        status, reason = (stop.status, stop.reason) if stop else self._ending(found)
        acknowledged = self._study.analysis.acknowledge
        runs = {key: run for count in self._counts for key, run in count.runs.items()}
        rows = shared.run_rows() if shared else tuple(RunRow(0, {}, {}, run) for run in runs.values())
        return Fragility(
            intensity=self._name,
            curve=pd.concat(curves, ignore_index=True),
            fits=fits,
            status=status,
            reason=reason,
            model_calls=len(runs) or sum(count.calls for count in self._counts),
            new_model_calls=sum(count.new_calls for count in self._counts),
            warnings=tuple(w for w in warnings if coded(w).code not in acknowledged),
            note=note,
            record=record_of(self._study),
            run_rows=rows,
        )

    def _ending(self, found: dict[str, dict[float, Result]]) -> tuple[str, str]:
        for event, results in found.items():
            for level, result in results.items():
                if not _is_known(result):
                    return result.status, f"{event}, at {self._name} = {level:g}: {result.reason}"
        return CONVERGED, ""

    def _level_warnings(self, found: dict[str, dict[float, Result]]) -> Iterator[str]:
        """The warnings of the levels.

        Those that differ only in their numbers are given once, and remote levels add none.
        """
        places: dict[str, list[tuple[float, str]]] = {}
        for results in found.values():
            on_curve = {at: each for at, each in results.items() if not _is_far_out(each)} or results
            for level, result in on_curve.items():
                for warning in result.warnings:
                    is_general = all(warning in each.warnings for each in on_curve.values())
                    key = warning if is_general else re.sub(r"(?<!\w)\d[\d.e+-]*", "#", warning)
                    places.setdefault(key, []).append((math.nan if is_general else level, warning))
        for (level, first), *others in places.values():
            more = f", and at {len(others)} more levels" * bool(others)
            yield first if math.isnan(level) else prefixed(f"At {self._name} = {level:g}{more}: ", first)


def _first_levels(name: str, values: Iterable[float]) -> tuple[list[float], bool]:
    """The first levels, and whether more may be placed between them.

    A range from 0 starts at a hundredth of its end.
    """
    with keys.at(f"the range of {name:.60}"):
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError("give its two ends, as in (15, 120)")
        given = [keys.number(value) for value in values]
        if not 2 <= len(given) <= MAX_LEVELS:
            raise InputError(f"give its two ends, {_EXAMPLE}, or up to {MAX_LEVELS} levels")
        if min(given) < 0:
            raise InputError("an intensity must not be negative; let the study apply its sign, or use sweep")
        if len(given) > 2:
            if len(levels := sorted(set(given) - {0.0})) < 2:
                raise InputError("give at least two different levels above 0")
            return levels, False
        if not given[0] < given[1]:
            raise InputError(f"the lower end, {given[0]:g}, must be less than the upper, {given[1]:g}")
    low, high = given[0] or given[1] / 100, given[1]
    return sorted({low, _between(low, high), high}), True


def _changes(betas: dict[float, float]) -> Floats:
    """The changes of β between the levels.

    An interval between a rise and a fall may hide a peak, as at a resonance.
    """
    widths = np.diff(np.log(list(betas)))
    slopes = np.nan_to_num(np.diff(np.clip(list(betas.values()), *_RESOLVED))) / widths
    before, after, steepest = slopes[:-2], slopes[2:], np.abs(slopes)
    steepest[1:-1] = np.maximum(steepest[1:-1], (before * after < 0) * np.minimum(abs(before), abs(after)))
    return steepest * widths


def _between(low: float, high: float) -> float:
    """A level near the geometric mean, with only enough digits to distinguish it from the ends."""
    middle = math.sqrt(low) * math.sqrt(high)
    return round(
        middle, min(1 - math.floor(math.log10((high - low) / 2)), 3 - math.floor(math.log10(middle)) + 3)
    )


def _spread_levels(levels: list[float]) -> list[float]:
    """Nine levels over a range, or else the given levels. The ends come first."""
    found = [levels[0], levels[-1]]
    for _ in range(3 if len(levels) <= 3 else 0):
        found += [_between(low, high) for low, high in pairwise(sorted(set(found)))]
    return list(dict.fromkeys([*found, *levels[::2], *levels]))


def _default_method(study: Study, is_costly: bool) -> str:
    """The method for one level. The study's own methods are not used, because they are meant for ``run``."""
    if study.time:
        return "importance"
    return "active" if is_costly else chosen_methods(study, None if study.table_of_runs else "auto")[-1]


def _uses_costly_model(task: Task) -> bool:
    use = task.problem.model_use
    return bool(task.problem.outputs and use and use.model.costly)


def _require_effect(first: Study, name: str) -> None:
    """Refuse a constant that has no effect.

    It may act through other constants, a distribution or the period.
    """
    used = {*first.variables.constants_used, *first.constants_read_once}
    used.update(*(first.needs(formula) for formula in first.formulas.values()))
    if name in first.constants and name not in first.behind(used):
        raise InputError(f"no limit state depends on {name}, so it cannot be the intensity")


def _probability(result: Result) -> float:
    """The Pf of a level. A sample with no failure gives 0, and one with no survival gives 1."""
    if result.pf_best is not None:
        return result.pf_best
    return (
        float(round(result.pf_best_interval[0]))
        if result.pf_best_interval and _is_known(result)
        else math.nan
    )


def _is_known(result: Result) -> bool:
    low, high = result.pf_best_interval or (0.0, 1.0)
    return result.converged or high < _SETTLED or low > 1 - _SETTLED


def _is_far_out(result: Result) -> bool:
    return abs(ndtri(_probability(result))) > _RESOLVED[1] + 1


def _row(result: Result) -> dict[str, object]:
    low, high = result.pf_best_interval or (math.nan, math.nan)
    return {
        "limit_state": result.limit_state,
        "pf_best": _probability(result),
        "pf_low": low,
        "pf_high": high,
        "beta_best": math.nan if result.beta_best is None else result.beta_best,
        "method": result.method,
        "status": CONVERGED if _is_known(result) else result.status,
    }


def _fit_warnings(curve: pd.DataFrame, fit: LognormalCurve | None) -> Iterator[CodedWarning]:
    name, pf, fitted = curve.columns[0], curve["pf_best"], curve["pf_fit"]
    if pf.isna().all():
        return
    if not pf.min() <= 0.5 <= pf.max():
        result = "the median and the dispersion are extrapolated" if fit else "no curve can be fitted"
        yield CodedWarning(
            "fragility-fit",
            f"Pf lies between {pf.min():.2g} and {pf.max():.2g} in this range of {name}, which does not "
            "contain "
            f"the median, so {result}. Widen the range until Pf passes 0.5.",
        )
    elif fit is None:
        yield CodedWarning(
            "fragility-fit", f"Pf jumps from 0 to 1, so no curve can be fitted. Give closer levels of {name}."
        )
    nearest = fitted.clip(curve["pf_low"].fillna(pf), curve["pf_high"].fillna(pf))
    ratios = np.abs(np.log(nearest / fitted)).where(np.maximum(nearest, fitted) > _TAIL, 0.0)
    misses = np.maximum((nearest - fitted).abs() / _POOR_FIT, ratios / math.log(_POOR_RATIO))
    if misses.max() > 1:
        worst = curve.loc[misses.idxmax()]
        yield CodedWarning(
            "fragility-fit",
            f"A lognormal curve fits poorly: at {name} = {worst[name]:g} it gives Pf = "
            f"{worst['pf_fit']:.2g}, and the analysis {worst['pf_best']:.2g}. Use the computed curve, and "
            "not its median and dispersion.",
        )
