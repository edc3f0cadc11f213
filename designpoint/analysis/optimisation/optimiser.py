"""Optimising a study's design, and checking the optimum by sampling."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from designpoint.analysis.capabilities import require, unread_settings
from designpoint.analysis.case_exploration import mode_warnings
from designpoint.analysis.methods import check_method
from designpoint.analysis.optimisation.descent import Descent
from designpoint.analysis.optimisation.design_problem import DesignProblems
from designpoint.analysis.optimisation.discrete_design import DiscreteDescent, refuse_steps
from designpoint.analysis.optimisation.optimum import Optimum
from designpoint.analysis.optimisation.optimum_checks import (
    checks_of,
    corrected,
    is_inactive,
    needs_correction,
    sampling_verdict,
    with_further_warnings,
)
from designpoint.analysis.optimisation.sampled_indices import SampledDescent, SampledIndices, needs_sampling
from designpoint.analysis.provenance import record_of
from designpoint.analysis.results import Result, Results
from designpoint.analysis.session import Session
from designpoint.analysis.task import Task
from designpoint.coupling.run_record import Stop
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.problem.model_use import ModelUse
from designpoint.reliability.estimate import CONVERGED
from designpoint.reliability.normal import FARTHEST
from designpoint.reliability.optimisation import (
    Appraisal,
    DesignProblem,
    Solution,
    contradiction,
    optimise,
    rough_optimum,
)
from designpoint.reliability.optimisation.discrete import MOST_OPTIMISED, DiscreteSearch, DiscreteSolution
from designpoint.reliability.optimisation.sampled import sampled_optimum
from designpoint.reliability.optimisation.starts import admissible_starts
from designpoint.reliability.optimisation.trust_region import TrustRegion
from designpoint.reliability.sampling.loop import DEFAULT_COV
from designpoint.study.design_brief import DesignBrief
from designpoint.study.study import MAX_SEED, Study

MAX_CORRECTIONS = 6
_BINDING = 0.01
_AT_BOUND = 1e-4
_MOST_ON_SURROGATE = 12
"""The most combinations that are all optimised or sampled, if that is repeated in each round of runs."""

type Ending = tuple[str, str, tuple[str, ...]]
"""The status, its reason and the warnings."""


class Optimisation:
    """The constructor makes every check that needs no run."""

    def __init__(self, study: Study, session: Session) -> None:
        with keys.at(study.path or study.title):
            if study.brief is None:
                raise InputError("the table [optimize] is missing; it gives design, cost and target_beta")
            self._study, self._brief, self._session = study, study.brief, session
            self._tasks = {name: Task.of(study, name, session) for name in self._brief.limit_states}
            for task in self._tasks.values():
                require("optimize", task)
                check_method("importance", task)
            costly = [task for task in self._tasks.values() if task.is_costly]
            outputs = tuple(
                name for name in study.outputs if any(name in task.problem.outputs for task in costly)
            )
            self._count = costly[0].count if costly else None
            session.check_model(study)
            refuse_steps(self._brief, self._tasks.values())
            self._sampled: SampledIndices | None = None
            self._descent: Descent | SampledDescent | DiscreteDescent | None = None
            if needs_sampling(self._tasks.values(), self._brief):
                self._sampled = SampledIndices(study, self._brief, session)
            if costly and self._brief.values:
                self._descent = DiscreteDescent(costly[0], outputs, self._brief, self._sampled)
            elif costly and self._sampled:
                self._descent = SampledDescent(costly[0], outputs, self._brief, self._sampled)
            elif costly:
                self._descent = Descent(costly[0], outputs, self._brief)
        self._whole = DesignProblems(study, self._brief, session).problem(study.constants, {})
        self._solution = Solution("no-start", "", ())
        self._history: list[Appraisal] = []
        self._entries: list[Result] = []
        self._optimiser_calls = self._checking_calls = 0

    def run(self) -> Optimum:
        """If the optimisation does not converge, the ``Optimum`` says so and nothing is raised."""
        if not self._brief.values and (reason := contradiction(self._whole)):
            return self._optimum("infeasible", reason, ())
        try:
            if isinstance(self._descent, Descent):
                return self._optimum(*self._searched(self._descend(self._descent)))
            return self._optimum(*self._searched(self._correct_until_met()))
        except Stop as stop:
            self._entries = []
            return self._optimum(stop.status, stop.reason, ())

    @property
    def _surrogate(self) -> ModelUse | None:
        return self._descent.use if self._descent else None

    @property
    def _design(self) -> dict[str, float]:
        return _named(self._brief, self._history[-1]) if self._history else {}

    def _descend(self, descent: Descent) -> Ending:
        """Search from the start and, if that gives no safe design, from the costliest other start."""
        first, *others = admissible_starts(self._whole)
        for start in (first, *sorted(others, key=self._whole.cost)[-1:]):
            descent.begin_in(TrustRegion(self._whole, start))
            descent.refine(self._solve_roughly)
            if (ending := self._correct_until_met())[0] not in ("infeasible", "no-start"):
                break
        return ending

    def _searched(self, ending: Ending) -> Ending:
        """An optimum on a surrogate is accepted only if true runs find no other failure mode there."""
        status, _, warnings = ending
        names = [name for name in self._brief.targets if self._tasks[name].is_costly]
        if not (self._descent and names and status == CONVERGED):
            return ending
        at_optimum = (Task.of(self._study, name, self._session, self._design) for name in names)
        tasks = [task.uncounted(self._surrogate) for task in at_optimum]
        highest = max(self._brief.targets[name] for name in names)
        found = mode_warnings(self._descent.surrogate.substitute, tasks, highest)
        self._entries = [with_further_warnings(entry, found, self._study, names) for entry in self._entries]
        if found and found[0].code not in self._study.analysis.acknowledge:
            return "not-confirmed", found[0], warnings
        return ending

    def _posed(self, problems: DesignProblems, corrections: Mapping[str, float]) -> DesignProblem:
        problem = problems.problem(self._design or self._study.constants, corrections)
        return self._descent.region.confine(problem) if isinstance(self._descent, Descent) else problem

    def _solve_roughly(self) -> Appraisal | None:
        problems = DesignProblems(self._study, self._brief, self._session, self._surrogate)
        rough = rough_optimum(self._posed(problems, {}))
        self._optimiser_calls += problems.calls
        self._history += [rough] if rough else []
        return rough

    def _correct_until_met(self) -> Ending:
        corrections: dict[str, float] = {}
        for attempt in range(MAX_CORRECTIONS + 1):
            if isinstance(self._descent, DiscreteDescent):
                self._descent.refine(partial(self._solve_with_rivals, corrections))
            elif self._descent:
                self._descent.refine(partial(self._solve, corrections))
            else:
                self._solve(corrections)
            solution = self._solution
            self._entries = self._check(attempt) if solution.history else []
            if solution.status != CONVERGED:
                return solution.status, solution.reason, ()
            sampled = [entry for entry in self._entries if entry.method == "importance"]
            end, updated = self._history[-1], corrected(corrections, self._history[-1], sampled)
            # A discrete optimum lies above its targets, and yet higher indices may admit a cheaper one.
            may_gain = self._brief.values and not attempt and max(updated.values(), default=0.0) > _BINDING
            if not (self._brief.correct and (may_gain or needs_correction(self._brief, end, sampled))):
                return sampling_verdict(self._brief, end, sampled)
            corrections = updated
        reason = f"sampling still disagrees with the indices after {MAX_CORRECTIONS} corrections"
        return "not-converged", reason, ()

    def _solve(self, corrections: Mapping[str, float]) -> Appraisal | None:
        optimiser, checker = (
            DesignProblems(self._study, self._brief, self._session, self._surrogate) for _ in range(2)
        )
        problem, brief = self._posed(optimiser, corrections), self._brief
        cov = self._study.analysis.target_cov or DEFAULT_COV
        calls = self._sampled.calls if self._sampled else 0
        if brief.values:
            values = {list(brief.bounds).index(name): listed for name, listed in brief.values.items()}
            most = _MOST_ON_SURROGATE if self._descent else MOST_OPTIMISED
            sampler = (self._sampled, cov) if self._sampled else None
            self._solution = DiscreteSearch(problem, values, brief.method, sampler, most).run()
        elif self._sampled:
            self._solution = sampled_optimum(problem, self._sampled, cov)
        else:
            self._solution = optimise(problem, brief.method, self._posed(checker, corrections))
        self._optimiser_calls += self._sampled.calls - calls if self._sampled else 0
        self._optimiser_calls += optimiser.calls
        self._checking_calls += checker.calls
        self._history += self._solution.history
        return self._history[-1] if self._solution.history else None

    def _solve_with_rivals(self, corrections: Mapping[str, float]) -> list[Appraisal]:
        end = self._solve(corrections)
        return [end, *self._solution.rivals] if end and isinstance(self._solution, DiscreteSolution) else []

    def _check(self, attempt: int) -> list[Result]:
        """Each attempt has its own seed, so that no sample judges a correction that it has itself set."""
        study, entries = self._study.with_seed((self._study.seed + attempt) % MAX_SEED), []
        for name, beta in zip(self._brief.limit_states, self._history[-1].betas, strict=True):
            task = Task.of(study, name, self._session, self._design)
            task = task.uncounted(self._surrogate) if self._descent else task
            entries += checks_of(task, self._whole.horizon, beta if self._sampled else None)
        self._checking_calls += sum(entry.model_calls for entry in entries)
        return entries

    def _optimum(self, status: str, reason: str, warnings: tuple[str, ...]) -> Optimum:
        brief, end, entries = self._brief, self._history[-1] if self._history else None, []
        for entry in self._entries:
            task = self._tasks[entry.limit_state]
            entries.append(
                self._descent.surrogate.with_model_runs(entry, task.problem.outputs)
                if self._descent and task.is_costly
                else entry
            )
        calls = new_calls = self._optimiser_calls + self._checking_calls
        if self._count:
            calls, new_calls = self._count.calls, self._count.new_calls
        history = tuple(_row(brief, appraisal) for appraisal in self._history)
        refined = {e.limit_state: min(e.beta, FARTHEST) for e in entries if is_inactive(e) and e.beta}
        serious = dict.fromkeys(
            each for entry in entries for each in entry.warnings if each.severity != "minor"
        )
        return Optimum(
            status=status,
            reason=reason,
            method="sampled" if self._sampled else brief.method,
            design=self._design,
            cost=end.cost if end else None,
            initial_cost=end.initial_cost if end else None,
            failure_cost=end.failure_cost if end else None,
            beta=history[-1]["beta"] | refined if end else {},
            target_beta=brief.targets,
            active=_active(brief, end) if end else (),
            optimiser_calls=self._optimiser_calls,
            model_calls=calls,
            new_model_calls=new_calls,
            warnings=(*unread_settings(self._study, ["optimize"], self._tasks.values()), *warnings, *serious),
            history=history,
            results=Results(tuple(entries), record_of(self._study)),
            constraints={name: at(end.design) for name, at in self._whole.constraints.items()} if end else {},
            beta_best={entry.limit_state: entry.beta_best for entry in entries if entry.converged},
            is_exhaustive=self._solution.is_exhaustive
            if isinstance(self._solution, DiscreteSolution)
            else None,
        )


def _named(brief: DesignBrief, appraisal: Appraisal) -> dict[str, float]:
    return dict(zip(brief.bounds, appraisal.design.tolist(), strict=True))


def _row(brief: DesignBrief, appraisal: Appraisal) -> dict[str, Any]:
    betas = dict(zip(brief.limit_states, np.clip(appraisal.betas, -FARTHEST, FARTHEST).tolist(), strict=True))
    return {"design": _named(brief, appraisal), "cost": appraisal.cost, "beta": betas}


def _active(brief: DesignBrief, end: Appraisal) -> tuple[str, ...]:
    """The targets, constraints and bounds that hold the design where it is."""
    active = [
        f"target of {name}"
        for name, surplus in zip(brief.targets, end.surpluses, strict=True)
        if surplus < _BINDING
    ]
    active += [
        f"constraint {name}"
        for name, slack in zip(brief.constraints, end.slacks, strict=True)
        if abs(slack) <= _AT_BOUND
    ]
    for (name, (low, high)), value in zip(brief.bounds.items(), end.design, strict=True):
        ends = (("lower", low), ("upper", high))
        active += [
            f"{side} bound of {name}" for side, bound in ends if abs(value - bound) < _AT_BOUND * (high - low)
        ]
    return tuple(active)
