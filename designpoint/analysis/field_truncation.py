"""Whether an answer depends on the small scales that a truncated random field leaves out.

An average over the domain is not sensitive to them, but a weakest link or a local value does. So the model is
run near failure with samples of the truncated part added. A cheap model then gets the terms that it needs.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy.special import log_ndtr, ndtr, ndtri_exp

from designpoint.analysis.results import Result
from designpoint.analysis.run_table import run_rows
from designpoint.analysis.task import Task
from designpoint.arrays import Floats
from designpoint.coupling.run_record import Stop
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.probability import JointDistribution, marginal
from designpoint.probability.karhunen_loeve import MAX_TERMS, REMAINDERS
from designpoint.probability.random_arrays import REMAINDER, RandomField
from designpoint.problem.event import Values
from designpoint.problem.evidence import Measurement, scatter
from designpoint.reliability import form
from designpoint.reliability.best_estimate import best_estimate
from designpoint.reliability.sampling.loop import Goal, generator
from designpoint.reliability.sampling.subset import Splitting
from designpoint.runs.call_count import CallCount
from designpoint.study.array_variable import TRUNCATION_KEYS
from designpoint.study.settings import SAMPLING_METHODS
from designpoint.warning_codes import CodedWarning

TOLERANCE = 0.05
"""The change of β that gives a warning."""
_REFINED_ABOVE, _REFINED_UNTIL = 0.03, 0.01
"""A cheap model gets more terms if β changes by more than the first, until it changes by the second."""
_GROWTH = 4
_MOST_ENTRIES = 2_000_000
"""The limit on points times terms when terms are added automatically, since sampling slows down with both."""
_FEWEST_PAIRS, _MOST_PAIRS = 2, 8
_VARIANCE_FACTOR = 20
"""The first pairs understate a variance by this factor once in twenty times."""
_STEP = 0.5  # in standard normal space
_NEAR = 1.5
"""A member of a system whose β is within this of the least one is checked too."""
_OBSERVED_CHANGE = 0.3  # of the error of a measurement


@dataclass(frozen=True)
class _Effect:
    """The effect of adding the truncated part."""

    beta_change: float = 0.0
    """NaN where it could not be estimated."""
    observation: str = ""
    """An observation whose quantity changes by more than a part of its error."""

    def exceeds(self, limit: float) -> bool:
        return bool(self.observation) or not abs(self.beta_change) <= limit


def with_truncation_checked(
    task: Task, method: str, analyse: Callable[[Task, str], Result]
) -> tuple[Task, Result]:
    """The result of ``analyse``, and its task, whose fields may have more terms than those of ``task``.

    A sampling method works on the longer expansion. Any other method keeps the short one, on which a weakest
    link is still smooth, and sampling on the longer one gives its best estimate.
    """
    if not _truncated_fields(task):
        return task, analyse(task, method)
    if task.is_costly:
        return task, _checked_by_runs(task, analyse(task, method))
    refined, effect = task, _Probe(task.uncounted()).by_sampling()
    while effect.exceeds(_REFINED_ABOVE if refined is task else _REFINED_UNTIL) and (
        longer := _with_more_terms(refined)
    ):
        refined = longer
        effect = _Probe(refined.uncounted()).by_sampling() if _truncated_fields(refined) else _Effect()
    if refined is task or method in (*SAMPLING_METHODS, "auto"):
        return refined, _with_effect(refined, analyse(refined, method), effect)
    result, sampled = analyse(task, method), analyse(refined.uncounted(), "auto")
    if not sampled.converged:
        return task, _with_effect(task, result, _Probe(task.uncounted()).by_sampling())
    counts = (f"{len(field.eigenvalues)} terms of {name}" for name, field in _fields(refined).items())
    best = best_estimate(sampled.pf_best, sampled.pf_best_interval, f"sampling with {' and '.join(counts)}")
    warnings = tuple(dict.fromkeys((*result.warnings, *sampled.warnings)))
    result = replace(result, details={**result.details, **best, "confirmed": True}, warnings=warnings)
    return task, _with_effect(refined, result, effect)


def _fields(task: Task) -> dict[str, RandomField]:
    """The fields that enter the model."""
    return {
        name: array
        for name, array in task.study.variables.arrays.items()
        if isinstance(array, RandomField) and task.model_use and array.part_names(name)[0] in task.arguments
    }


def _truncated_fields(task: Task) -> dict[str, RandomField]:
    return {name: field for name, field in _fields(task).items() if field.least_variance_kept < 1 - 1e-6}


def _with_more_terms(task: Task) -> Task | None:
    """The task with longer expansions, or None at the limit.

    A truncation that the study states is not changed.
    """
    variables, longer = task.study.tables["variables"], {}
    for name, field in _truncated_fields(task).items():
        entry, terms = keys.folded(variables[name], ""), len(field.eigenvalues)
        most = min(field.size, MAX_TERMS, _MOST_ENTRIES // field.size)
        if terms < most and (
            isinstance(entry.get("terms"), _Chosen) or entry.keys().isdisjoint(TRUNCATION_KEYS)
        ):
            longer[name] = entry | {"terms": _Chosen(min(_GROWTH * terms, most))}
    if not longer:
        return None
    study = task.study.replace(variables={**variables, **longer})
    problem = replace(study.problem(task.parameters, task.name), combination=task.problem.combination)
    return replace(task, study=study, problem=problem)


class _Chosen(int):
    """A number of terms that was chosen here, and not by the user."""


def _checked_by_runs(task: Task, result: Result) -> Result:
    """The runs are stored like any others, and count towards the result's budget."""
    if not result.converged or result.beta_best is None:
        return result
    room = task.count.room
    count = CallCount(int(room) if room < math.inf else None)
    probe = _Probe(replace(task, count=count), result.details.get("critical_time"))
    try:
        effect = probe.at_design_points(result, task.count) if room else _Effect(math.nan)
    except Stop:
        effect = _Effect(math.nan)
    stage = max((row.stage for row in result.run_rows), default=0)
    rows = run_rows(probe.whole.arguments, (), count, None)
    result = replace(
        result,
        model_calls=result.model_calls + count.calls,
        new_model_calls=result.new_model_calls + count.new_calls,
        failed_runs=result.failed_runs + len(count.failed),
        run_rows=(*result.run_rows, *(replace(row, stage=stage + bool(stage)) for row in rows)),
        details={**result.details, "truncation_runs": count.calls},
    )
    return _with_effect(task, result, effect)


def _with_effect(task: Task, result: Result, effect: _Effect) -> Result:
    change = effect.beta_change
    details = {**result.details, "truncation_beta_change": change if math.isfinite(change) else None}
    if not effect.exceeds(TOLERANCE):
        return replace(result, details=details)
    fields = " and the field ".join(
        f"{name} ({len(field.eigenvalues)} terms, {100 * field.variance_kept:.3g} % of its variance)"
        for name, field in _truncated_fields(task).items()
    )
    remedy = "Raise variance_kept or terms, and compare the results."
    if effect.observation:
        text = (
            f"The observation {effect.observation} depends on the truncation of the field {fields}, since it "
            f"measures small scales that were left out. {remedy}"
        )
    elif math.isnan(change):
        text = (
            f"Whether the answer depends on the truncation of the field {fields} could not be checked: the "
            f"runs for the check failed, did not change g, or would have exceeded max_calls. {remedy}"
        )
    else:
        text = (
            f"The answer depends on the truncation of the field {fields}: with the small scales that were "
            f"left out, β is about {abs(change):.2f} {'lower' if change < 0 else 'higher'}. {remedy}"
        )
    return replace(
        result, details=details, warnings=(*result.warnings, CodedWarning("field-truncation", text))
    )


@dataclass(frozen=True)
class _Probe:
    """The problem at one instant, with a numbered sample of the truncated part added to each field."""

    task: Task
    time: float | None = None

    @cached_property
    def whole(self) -> Task:
        """The task with the truncated part added. Its last model variables are the numbers of the samples."""
        problem, use = self.task.problem, self.task.problem.model_use
        assert use is not None
        if problem.period:
            problem = problem.at_instant(problem.period.duration if self.time is None else self.time)
        numbers = {name + REMAINDER: f"{name}#1" for name in _truncated_fields(self.task)}
        inputs = {
            key.removesuffix("#1") + REMAINDER: Expression.of_name(number)
            for key, formula in use.inputs.items()
            for number, first in numbers.items()
            if first in formula.names
        }
        marginals = {**problem.joint.marginals, **dict.fromkeys(numbers, marginal("normal", mean=0, std=1))}
        joint = JointDistribution(marginals, problem.joint.correlation)
        return self.task.on(
            replace(problem, joint=joint, model_use=replace(use, inputs={**use.inputs, **inputs}))
        )

    @cached_property
    def _is_number(self) -> np.ndarray:
        return np.array([name.endswith(REMAINDER) for name in self.whole.problem.variables.names])

    @property
    def _dimension(self) -> int:
        return int((~self._is_number).sum())

    def by_sampling(self) -> _Effect:
        """Estimate the effect on all failure modes, from samples that fail with or without that part."""

        def both(u: Floats) -> Floats:
            picks = (ndtr(u[:, -1]) * 2 * REMAINDERS).astype(int)
            numbers = (picks // 2 + 1) * (1 - 2 * (picks % 2))
            return np.array([self._margin(u[:, :-1], each) for each in (0 * numbers, numbers)])

        size = 2_000 if max(field.size for field in _fields(self.task).values()) < 20_000 else 500
        rng, goal = generator(self.task.study.seed), Goal.checked(None, 20 * size)
        splitting = Splitting(lambda u: both(u).min(axis=0), self._dimension + 1, rng, goal, size)
        observation = self._changed_observation(
            rng.standard_normal((REMAINDERS, self._dimension)), REMAINDERS
        )
        if not (pf := splitting.estimate().pf):
            return _Effect(0.0, observation)
        shares = (both(splitting.failures.u) <= 0).mean(axis=1).clip(0.5 / len(splitting.failures))
        truncated, whole = -ndtri_exp(np.log(np.minimum(pf * shares, 1 - 1 / size)))
        return _Effect(float(whole - truncated), observation)

    def at_design_points(self, result: Result, earlier: CallCount) -> _Effect:
        """Estimate the effect from a few runs.

        The members of a system are weighted by their probabilities.
        """
        problem = self.whole.problem
        if result.design_point and not problem.event.system:
            x = [[result.design_point.get(name, 0.0) for name in problem.variables.names]]
            points = {self.task.name: problem.variables.to_standard(x)[0, ~self._is_number]}
        else:
            points = self._linear_design_points(earlier)
        if not points or not np.isfinite(list(points.values())).all():
            return _Effect(math.nan)
        indices = np.array([self._indices(name, u) for name, u in points.items()])
        truncated, whole = -ndtri_exp(np.logaddexp.reduce(log_ndtr(-indices)).clip(max=-1e-9))
        return _Effect(float(whole - truncated), self._changed_observation(next(iter(points.values())), 1))

    def _indices(self, member: str, u: Floats) -> tuple[float, float]:
        """β of the limit state linearised at u, without the truncated part and with it.

        Each sample is added and subtracted, so that its linear effect does not hide the mean effect.
        """
        distance = float(np.linalg.norm(u))
        here, nearer = self._margin(np.outer([1, 1 - _STEP / distance], u), np.zeros(2), member)
        slope = abs(nearer - here) / _STEP
        if not 0 < slope < math.inf:
            return math.nan, math.nan
        beta, shifts = math.copysign(distance, nearer - here) + here / slope, np.empty(0)
        for first, last in ((1, _FEWEST_PAIRS), (_FEWEST_PAIRS + 1, _MOST_PAIRS)):
            numbers = np.outer(np.arange(first, last + 1), [1, -1]).ravel().astype(float)
            margins = self._margin(np.tile(u, (len(numbers), 1)), numbers, member)
            shifts = np.append(shifts, np.maximum((margins - here) / slope, -distance))  # a collapse is -inf
            known = shifts[np.isfinite(shifts)]
            if len(known) < 2 * _FEWEST_PAIRS - 1:
                return math.nan, math.nan
            whole = (beta + known.mean()) / math.sqrt(1 + known.var())
            most = abs(known.mean()) + _VARIANCE_FACTOR * abs(beta) * known.var() / 2
            if most < TOLERANCE or abs(whole - beta) > 4 * TOLERANCE:  # further runs would change nothing
                break
        return beta, whole

    def _linear_design_points(self, earlier: CallCount) -> dict[str, Floats]:
        """The design point of each limit state on a linear fit to the runs, for a result that has none."""
        problem, use = self.whole.problem, self.task.problem.model_use
        runs = [run for run in earlier.runs.values() if run.outputs]
        if use is None or len(runs) < 2:
            return {}
        x = np.array([[run.inputs[name] for name in use.inputs] for run in runs])
        y = np.array([np.hstack([(run.outputs or {})[name] for name in problem.outputs]) for run in runs])
        centre, scale = x.mean(axis=0), np.where(np.ptp(x, axis=0) > 0, x.std(axis=0), np.inf)
        slopes = np.linalg.lstsq((x - centre) / scale, y - y.mean(axis=0), rcond=1e-3)[0]

        def design_point(member: str) -> Floats | None:
            def g(u: Floats) -> Floats:
                values = self._values(u, np.zeros(len(u)))
                outputs = y.mean(axis=0) + (use.rows(values, len(u)) - centre) / scale @ slopes
                return self._of_member(member, values, outputs)

            return form(g, self._dimension).u_star

        found = {name: u for name in problem.event.limit_states if (u := design_point(name)) is not None}
        nearest = min(map(np.linalg.norm, found.values()), default=0.0)
        return {name: u for name, u in found.items() if np.linalg.norm(u) <= nearest + _NEAR}

    def _changed_observation(self, u: Floats, rows: int) -> str:
        """An observation that the truncation changes.

        A local measurement would tell too much about a smooth field.
        """
        problem = self.whole.problem
        observed = {
            n: o for n, o in problem.evidence.items() if not set(o.formula.names).isdisjoint(problem.outputs)
        }
        if not observed:
            return ""
        u = np.resize(u, (max(rows, _FEWEST_PAIRS), self._dimension))
        pair = [self._values(u, numbers) for numbers in (np.zeros(len(u)), np.linspace(1, len(u), len(u)))]
        pair = [problem.with_outputs(values, self.whole.outputs(values, len(u))) for values in pair]
        for name, observation in observed.items():
            truncated, whole = (np.asarray(observation.formula(values)) for values in pair)
            if isinstance(observation, Measurement):
                error = observation.std / math.sqrt(len(observation.readings))
            else:  # one design point shows no scatter to compare with
                error = scatter(truncated) / 3 if rows > 1 else math.inf
            if np.sqrt(np.mean((whole - truncated) ** 2)) > _OBSERVED_CHANGE * error:
                return name
        return ""

    def _margin(self, u: Floats, numbers: Floats, member: str | None = None) -> Floats:
        whole, values = self.whole, self._values(u, numbers)
        outputs = whole.outputs(values, len(u))
        if member is None:
            return whole.margin(values, outputs)
        return np.where(whole.collapsed(values, outputs), -np.inf, self._of_member(member, values, outputs))

    def _of_member(self, member: str, values: Values, outputs: Floats) -> Floats:
        completed = self.whole.problem.with_outputs(values, outputs)
        return self.task.study.event(member).margin(completed, len(outputs))

    def _values(self, u: Floats, numbers: Floats) -> dict[str, Floats]:
        """Each field takes another sample, so that two fields on one mesh stay independent."""
        padded = np.empty((len(u), len(self._is_number)))
        padded[:, ~self._is_number] = u
        shifted = np.abs(numbers)[:, None] - 1 + _MOST_PAIRS * np.arange(self._is_number.sum())
        padded[:, self._is_number] = np.sign(numbers)[:, None] * (shifted % REMAINDERS + 1)
        return self.whole.problem.values(self.whole.problem.variables.to_physical(padded))
