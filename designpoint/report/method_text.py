"""The sentences that say how one result was found. They state only what the result and its study record.

scikit-learn is imported only for a result that has used a surrogate.
"""

from __future__ import annotations

import re
from collections.abc import Iterator
from typing import Any

from designpoint.analysis.results import Result
from designpoint.coupling.options import ActiveOptions, SurfaceOptions
from designpoint.reliability.sampling.loop import DEFAULT_COV
from designpoint.report.method_names import (
    DESIGNS,
    KERNELS,
    LEARNING,
    METHODS,
    cited,
    listed,
    method_name,
    surrogate_text,
)
from designpoint.report.numbers import beta_text, pf_text
from designpoint.report.references import Citations
from designpoint.study.study import Study

_IN_THE_TEXT = ("surrogate", "plan", "plan_runs", "transform", "tolerance", "learning", "stopping", "refine")
_OF_AUTO = METHODS | {"importance": ("cross-entropy importance sampling", "geyer2019")}


class MethodText:
    """A sentence cites as it is made, so the sentences must be made in the order of reading."""

    def __init__(self, study: Study, result: Result, cite: Citations) -> None:
        self.result, self._cite = result, cite
        self._details, self._settings = result.details, study.analysis
        self._problem = study.problem(event=result.limit_state)
        self._is_table = bool(self._problem.outputs) and study.table_of_runs is not None
        self._has_discrete = bool(study.discrete)
        self._has_histories = "steps" in self._details or result.updating is not None
        self._was_resampled = "confirmation_calls" in self._details and bool(self._details.get("confirmed"))
        self._has_kriging = False  # until the procedure has named it

    def procedure(self) -> Iterator[str]:
        """It holds none of the result's figures, so that several results can share it."""
        result, period = self.result, self._problem.period
        yield from self._problem_parts()
        name = method_name(self._applied_method(), self._cite)
        if self._was_resampled and result.pf == result.pf_best:  # the sample has taken the method's place
            yield f"The first attempt, by {name}, gave no reliable result."
            return
        if self._has_histories and not period:
            prior = " without the observations" * bool(result.updating)
            yield f"The problem{prior} was first analysed by {name}."
        else:
            name += " of whole histories" * self._has_histories
            yield f"The probability of failure was computed by {name}."
        yield from self._table() if self._is_table else self._steps()
        if "system" in self._details:
            yield (
                "The method was applied to each member of the system. Their design points gave a "
                f"first-order probability of the system, by multinormal integration{self._cite('genz1992')}."
            )
        if self._has_histories:
            yield from self._histories()
        if "validation_options" in self._details:
            yield self.validation()
        given = (self._settings.model_fields_set | self._settings.options.keys()).difference(_IN_THE_TEXT)
        recorded = self._details.get("validation_options", {}) | (result.options or {})
        if others := [f"{key} = {value}" for key, value in recorded.items() if key in given]:
            yield f"The study also set {listed(others)}."

    def outcome(self, is_named: bool) -> Iterator[str]:
        """The cost, how far the best estimate is confirmed, and last the estimate with its precision."""
        result, details = self.result, self._details
        calls = "evaluations of the " + ("model" if self._problem.outputs else "limit state")
        if self._is_table or any(row.run for row in result.run_rows[:1]):
            calls = "runs of the model"
        failed = f", of which {result.failed_runs:,} gave no result" * bool(result.failed_runs)
        subject = f"The analysis of {result.limit_state}" if is_named else "The analysis"
        yield f"{subject} used {result.model_calls:,} {calls}{failed}."
        if self._has_kriging:
            yield self._kernel()
        if not result.converged:
            yield f"It ended with the status {result.status}, so its result is not reliable."
            return
        if "confirmation_calls" in details:
            role = "gave the best estimate" if self._was_resampled else "did not replace this estimate"
            yield f"A separate sample of the whole problem {role}."
        elif details.get("confirmed"):
            yield f"The best estimate comes from {result.best_by}."
        if count := details.get("surrogate_samples"):
            yield f"The last sample on the surrogate had {count:,} points."
        interval = ""
        if ends := result.beta_range:
            yield (
                "The error of the fit was estimated from a second fit to the same runs, by Kriging. It "
                f"leaves β between {ends[0]:.2f} and {ends[1]:.2f}."
            )
        elif (ends := result.pf_best_interval) and details.get("confirmed", True):
            interval = f" (95 % interval of Pf: {ends[0]:.2e} to {ends[1]:.2e})"
        else:
            yield "The probability was not confirmed by an independent check."
        beta = "" if result.beta_best is None else f"β = {beta_text(result.beta_best)} and "
        yield f"The result is {beta}Pf = {pf_text(result.pf_best)}{interval}."

    def _kernel(self) -> str:
        """Only active learning records the kernel that was selected for each output."""
        recorded = " ".join(self._details.get("bounds_from", {}).values())
        used = [KERNELS[name] for name in dict.fromkeys(re.findall(r"\((\S+) kernel", recorded))]
        choice = f"selected by maximum likelihood from the {listed(list(KERNELS.values()))} kernels"
        if used:
            return f"The final Kriging surrogate had a {listed(used, 'or')} kernel, {choice}."
        return f"The kernel of Kriging was {choice}."

    def validation(self) -> str:
        """Of the surrogate that serves a period, an optimisation, pulses or observations."""
        from designpoint.analysis.history_regions import LEAST_TOLERANCE

        options = self._details["validation_options"]
        given = self._settings.surrogate  # the options record only the name of an object
        choice = options["surrogate"] if given is None or options["surrogate"] is None else given
        text = f"The model was replaced by a {self._surrogate(choice)}"
        if "stand_in" in self._details:
            text += f", which started from {self._design('latin-hypercube')}"
        tolerance = max(options["tolerance"], LEAST_TOLERANCE * self._has_histories)
        return f"{text}. Validation runs near failure refined it, with a tolerance of {tolerance:g} in β."

    def _applied_method(self) -> str:
        """Where whole histories are sampled, ``auto`` stands for another method."""
        method, use = self.result.method, self._problem.model_use
        if method != "auto" or not self._has_histories:
            return method
        if self._problem.period:
            return "importance"
        is_costly = use and self._problem.outputs and use.model.costly
        return method if is_costly or self._is_table or self._has_discrete else "form"

    def _problem_parts(self) -> Iterator[str]:
        problem, cite = self._problem, self._cite
        if period := problem.period:
            survived = f", given survival until t = {period.survived:g}" * bool(period.survived)
            end = f"{period.duration:g} {period.unit or 'years'}"
            yield f"Failure at any time up to t = {end} was counted{survived}."
            if names := [name for name in period.correlation_lengths if name in problem.variables.names]:
                yield f"Stationary processes with a squared-exponential correlation modelled {listed(names)}."
        if names := list(problem.pulse_loads):
            span = "" if period else f" over {problem.years:g} years"
            yield f"Independent rectangular pulses{cite('ferryborges1971')} modelled {listed(names)}{span}."
        if combination := self.result.combination:
            yield (
                f"The load cases followed Turkstra's rule{cite('turkstra1980')}, and the case in which "
                f"{combination['governing']} leads was the most severe."
            )
        if names := list(problem.evidence):
            yield f"The probability was updated by Bayes' rule, with the observations named {listed(names)}."

    def _steps(self) -> Iterator[str]:
        method, details = self.result.method, self._details
        if method in ("form", "sorm") and "algorithm" in details:
            yield f"The design point was found by {self._search()}."
        elif method == "phi2":
            yield "It integrates the first-order rate of crossings into failure, which gives an upper bound."
        elif method == "importance" and "centres" in details:
            density = "a mixture of normal densities, mainly at the design points"
            yield f"The sampling density was {density if details['centres'] else 'that of the variables'}."
        elif method == "auto" and (chosen := details.get("chosen")) in _OF_AUTO:
            text = f"The estimate is that of {cited(_OF_AUTO[str(chosen)], self._cite)}"
            others = [each["method"] for each in details["checks"] if each["method"] != chosen]
            compared = listed([cited(_OF_AUTO[other], self._cite) for other in others])
            yield f"{text}{f', which was compared with {compared}' * bool(others)}."
        elif method == "response-surface" and self.result.options:
            yield from self._response_surface(self.result.options["refine"])
        elif method == "active":
            own = ActiveOptions(
                self._settings.surrogate, self._settings.plan, tolerance=self._settings.tolerance
            )
            centre = "" if own.has_own_plan else ", including one at the medians"
            yield f"The initial design of experiments was {self._design('latin-hypercube', own)}{centre}."
            yield f"A {self._surrogate(own.surrogate)} was fitted to the runs."
            yield from self._learning(own.pf_tolerance)
        elif self.result.options:
            yield self._published(self.result.options)
        if "samples" in details and not (self.result.options or self._has_histories):
            target = DEFAULT_COV if self._settings.target_cov is None else self._settings.target_cov
            aim = f"aimed at a coefficient of variation of at most {target:g}"
            yield f"Sampling {aim if target else 'continued until the budget was spent'}."

    def _search(self) -> str:
        algorithm, use = self._details["algorithm"], self._problem.model_use
        if algorithm != "hl-rf":
            return "a search along rays" if algorithm == "rays" else algorithm.upper()
        # Only the search that takes the model's own gradients makes its runs in stages.
        has_gradients = use and use.model.gradients and any(row.stage for row in self.result.run_rows)
        gradients = "the model's own gradients" if has_gradients else "gradients by finite differences"
        return f"the HL-RF algorithm{self._cite('rackwitz1978')}, with a line search and {gradients}"

    def _published(self, options: dict[str, Any]) -> str:
        if self.result.method == "ak-mcs":
            return (
                "Ordinary Kriging of the limit state, with a Gaussian kernel, started from "
                f"{options['plan_runs']} runs, with a "
                f"population of {options['population']:,} points. The stopping criterion was U ≥ 2 at every "
                f"point, and a coefficient of variation of at most {options['target_cov']:g}."
            )
        if self.result.method == "bucher-bourgund":
            return (
                "A quadratic polynomial without cross terms interpolated the limit state at two successive "
                f"centres, with axial points at {options['axial_distance']:g} standard deviations. "
                "Importance sampling was applied to the second surface."
            )
        moved = f", which was moved to the design point until β changed by at most {options['tolerance']:g}"
        return (
            f"A full quadratic polynomial was fitted to {self._design('central-composite')}"
            f"{moved * options['refine']}. FORM{self._cite('hasofer1974')} and "
            f"SORM{self._cite('hohenbichler1988')} were applied to it."
        )

    def _response_surface(self, refines: bool) -> Iterator[str]:
        from designpoint.coupling.placement import plan_name

        options, stopping = self._surface_options(), self._settings.stopping
        # With many variables and gradients, the local stage is left out and so leaves no history.
        if self.result.history or "system" in self._details:
            design = self._design(plan_name(options, len(self._problem.model_variables)), options)
            yield f"The initial design of experiments was {design}."
            yield f"A {self._surface()} was fitted to the runs, and {self._by_form()}."
            if not refines:
                yield "The surface was not refined, and importance sampling was applied to it."
                return
            end = "until a rule of the user stopped" if stopping else "with a tolerance of"
            tolerance = "the method" if stopping else f"{options.beta_tolerance:g} in β"
            yield f"It was refined by runs near the design point, {end} {tolerance}."
        if "confirmation" in self._details:
            yield (
                f"A {self._surrogate(None)} was then fitted to the runs, and was refined by "
                f"{method_name('active', self._cite)}."
            )
            yield from self._learning(ActiveOptions().pf_tolerance)

    def _learning(self, tolerance: float) -> Iterator[str]:
        rule: tuple[str, ...] = ("a criterion of uncertainty reduction", "bect2012")
        if learning := self._settings.learning:
            rule = LEARNING.get(getattr(learning, "__name__", ""), ("a learning function of the user",))
        yield (
            f"Further runs were chosen by {cited(rule, self._cite)}, and the probability of failure was "
            f"estimated on this surrogate by {cited(_OF_AUTO['importance'], self._cite)}."
        )
        criterion = (
            f"that the confidence bounds of the probability lay within {100 * tolerance:g} % of the "
            "estimate. This had to hold again after validation runs, both near the limit state and far "
            "from it"
        )
        yield f"The stopping criterion was {'a rule of the user' if self._settings.stopping else criterion}."

    def _table(self) -> Iterator[str]:
        fitted = f"A {self._surface()} was fitted to the table of runs"
        if self.result.method != "response-surface":
            yield f"{fitted}, and took the place of the model."
            return
        yield f"{fitted}, and {self._by_form()}."
        if is_local := self.result.surrogate is not None and self.result.surrogate.surface.is_local:
            yield "The runs were weighted toward that point."
        if self._details.get("pf_surface_sampling") == self.result.pf_best:
            sampled = f"a {self._surrogate(None)}, fitted to the same runs" if is_local else "that surface"
            yield f"The best estimate is that of importance sampling on {sampled}."

    def _histories(self) -> Iterator[str]:
        is_timeless = not self._problem.period
        if is_timeless:
            what = "updated probability" if self.result.updating else "probability over whole load histories"
            where = (
                f", on a {self._surrogate(self._settings.surrogate)} of the table" if self._is_table else ""
            )
            yield f"The {what} was then computed by importance sampling{where}."
        if is_timeless or self.result.method in ("importance", "auto"):
            yield (
                f"The sampling density was found by sequential Monte Carlo{self._cite('delmoral2006')} and "
                f"the cross-entropy method{self._cite('geyer2019')}."
            )
        if load := self._details.get("integrated_load"):
            yield f"The load {load} was integrated exactly for each sample."

    def _surface_options(self) -> SurfaceOptions:
        settings = self._settings
        return SurfaceOptions(settings.surrogate, settings.plan, tolerance=settings.tolerance)

    def _surface(self) -> str:
        from designpoint.coupling.placement import surface_choice

        return self._surrogate(surface_choice(self._surface_options(), len(self._problem.model_variables)))

    def _surrogate(self, choice: Any) -> str:
        """A limit state that uses no model is never transformed."""
        self._has_kriging |= choice is None or (isinstance(choice, str) and choice.endswith("kriging"))
        return surrogate_text(choice, self._settings.transform if self._problem.outputs else None, self._cite)

    def _by_form(self) -> str:
        return f"its design point was found by FORM{self._cite('hasofer1974', 'rackwitz1978')}"

    def _design(self, name: str, options: ActiveOptions | None = None) -> str:
        """It has no one size where members of a system, or load cases, may each have had their own."""
        text = (
            "a design of the user" if options and options.has_own_plan else cited(DESIGNS[name], self._cite)
        )
        count = sum(row.stage == 0 for row in self.result.run_rows)
        has_parts = "system" in self._details or self.result.combination
        return f"{text} with {count} runs" if count and not has_parts else text
