"""What a result says of its surface: the regression, the range of β, and the runs that do not fit."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from designpoint.analysis.observed_runs import ObservedRuns
from designpoint.analysis.regression import Regression
from designpoint.analysis.results import Result
from designpoint.analysis.run_table import RunRow
from designpoint.analysis.surrogate_methods import surface_options
from designpoint.analysis.table_runs import Runs, table_runs, unused_rows
from designpoint.analysis.task import Task
from designpoint.coupling.collapse import CollapsingSurface
from designpoint.coupling.placement import surface_regressor, with_replicates
from designpoint.coupling.run_record import Sample
from designpoint.coupling.surface import Answer, Surface
from designpoint.coupling.surface_error import FailureSample, second_fits
from designpoint.coupling.training_set import affordable
from designpoint.errors import InputError
from designpoint.files import plain
from designpoint.models.table_of_runs import block_column
from designpoint.reliability.normal import FARTHEST, hazard, index_of
from designpoint.reliability.sampling.loop import DEFAULT_COV
from designpoint.surrogates import Kriging
from designpoint.surrogates.least_squares import block_contrasts, first_equal_rows
from designpoint.surrogates.polynomial import PolynomialSurface
from designpoint.surrogates.transformed import Transformed, transformed, untransformed
from designpoint.warning_codes import CodedWarning

WIDE_RANGE = 0.15
"""A range that reaches farther from β gives a warning. At β = 3, this is a factor of 1.6 on Pf."""
_ALLOWANCE = 1.25
"""Two fits to the same runs share part of their error, so the range reaches beyond the second one."""
_BLOCKS_MATTER = 0.01  # the p-value


def with_surface_appraisal(task: Task, answer: Answer, result: Result) -> Result:
    """Add the regression and the range of β to the result of a table, or of the response-surface method."""
    options = surface_options(task)
    regressor = surface_regressor(task.split, options)
    if task.is_table:
        runs = table_runs(task)
        result = replace(
            result, run_rows=tuple(_as_recorded(runs)), warnings=(*result.warnings, *unused_rows(runs))
        )
    elif sample := answer.sample or task.sample():
        runs = _numbered(task, with_replicates(sample, regressor, options))
    else:
        return result
    if isinstance(untransformed(regressor), PolynomialSurface):
        # Refinement crowds runs around the design point, so a paper reports the first plan.
        reported = runs if task.is_table else runs.where(runs.recorded.stage == 0)
        with suppress(InputError):  # too many of its runs failed, and the result says so
            fits = {each.output: _regression(each, regressor) for each in reported.by_output()}
            numbers = {output: fit.as_dict() for output, fit in fits.items()}
            result = replace(result, regression=fits, details={**result.details, "regression": numbers})
    # Where collapse matters, the interval of its boundary is the range.
    if (task.is_table or not options.refine) and not isinstance(answer.surface, CollapsingSurface):
        with suppress(InputError):  # too many runs failed for a second fit
            result = _Appraisal(runs, regressor, answer, result).appraised()
    return result


def _numbered(task: Task, sample: Sample) -> Runs:
    """Number the runs. Those of a system come from its members, and the count has kept their stages."""
    stages = np.array([task.count.stages.get(x.tobytes(), 0) for x in sample.x], dtype=float)
    places = np.array([f"run {number + 1}" for number in range(len(sample))])
    return Runs(
        task, replace(sample, stage=np.maximum(sample.stage, stages)), places, np.full(len(sample), "")
    )


def _regression(runs: ObservedRuns, regressor: Any) -> Regression:
    """The regression, on the scale on which the polynomial is fitted."""
    if isinstance(regressor, Transformed):
        regressor.regressor.check_plan(runs.x)
        warp = regressor.warp_for(runs.x, runs.y)
        runs = replace(runs, output=warp.formula(runs.output), y=warp.apply(runs.y))
    return Regression(runs, untransformed(regressor))


def _as_recorded(runs: Runs) -> Iterator[RunRow]:
    task, sample, model = runs.task, runs.recorded, runs.task.study.table_of_runs
    for stage, x, y, block in zip(
        sample.stage, sample.x.tolist(), sample.y.tolist(), runs.blocks.tolist(), strict=True
    ):
        outputs = dict(zip(task.output_names, y, strict=True)) | (
            {model.block: block} if model and model.block else {}
        )
        yield RunRow(int(stage), dict(zip(task.arguments, x, strict=True)), outputs, is_tabulated=True)


class _Appraisal:
    """Other fits to the same runs, each with the β that the result would have had on it."""

    def __init__(self, runs: Runs, regressor: Any, answer: Answer, result: Result) -> None:
        self.task, self.runs, self.result = runs.task, runs.where(runs.recorded.finished), result
        is_refined = result.method == "response-surface" and self.task.study.analysis.refine
        self._is_local = answer.surface.is_local if answer.surface else is_refined
        self._regressor = regressor
        surface = self._fit(self.runs) if self._is_local or answer.surface is None else answer.surface
        self._sample = FailureSample(self.task.split, surface, self.task.study.seed)
        # Where the result is not that of sampling the surface, as with FORM, only the changes carry over.
        is_sampled = result.beta_best is None or result.details.get("pf_surface_sampling") == result.pf_best
        self._offset = 0.0 if is_sampled else (result.beta_best or 0.0) - self._sample.beta

    def _fit(self, runs: Runs) -> Surface:
        """A surface that is weighted toward the design point is not sampled; Kriging takes its place."""
        return self._kriging(runs) if self._is_local else Surface.fit(self._regressor, runs.sample())

    def _kriging(self, runs: Runs) -> Surface:
        return Surface.fit(
            transformed(Kriging(), self.task.study.analysis.transform), affordable(runs.sample())
        )

    def appraised(self) -> Result:
        named, warnings, consistent = [], [], np.ones(len(self.runs.recorded), dtype=bool)
        for observed in self.runs.by_output():
            for misfit in observed.misfits():
                consistent[misfit.rows] = False
                beta, run = self._beta_without(misfit.rows), misfit.rows[0]
                # Evidence may update the output too, and then β changes differently.
                is_known = beta is not None and not self.task.study.observations
                consequence = f" Without it, β = {beta:.2f}." if is_known else ""
                warnings.append(observed.misfit_warning(misfit, consequence))
                entry = {"run": observed.places[run], "output": observed.output, "value": observed.y[run]}
                named.append(entry | {"expected": misfit.expected, "beta_without": beta})
        ends = self._range(self.runs.where(consistent), [each["beta_without"] for each in named])
        earlier = self.result.warnings
        if blocks := _unused_blocks(self.runs):  # they are the cause of the poor fit
            earlier = tuple(text for text in earlier if "could hide another failure region" not in text)
        elif ends and not named and self.result.converged:
            warnings += self._range_warning(*ends)
        if ends and (interval := self.result.pf_best_interval):
            own = [index for index in map(index_of, interval) if index is not None]
            ends = min(*ends, *own), max(*ends, *own)
        details = {**self.result.details, **plain({"beta_range": ends, "misfits": named})}
        return replace(self.result, details=details, warnings=(*blocks, *warnings, *earlier))

    def _beta_without(self, rows: np.ndarray) -> float | None:
        others = self.runs.where(~np.isin(np.arange(len(self.runs.recorded)), rows))
        try:
            surface = self._fit(others)
        except InputError:  # the polynomial cannot do without the run, as with the one centre of a plan
            surface = self._kriging(others)
        refitted = FailureSample(self.task.split, surface, self.task.study.seed)
        return refitted.beta + self._offset if refitted.has_design_point else None

    def _range(self, runs: Runs, known: list[Any]) -> tuple[float, float] | None:
        """The range of β.

        It contains the best estimate, the ``known`` values and the confidence band of a second fit.
        """
        beta, blocks = self.result.beta_best, block_contrasts(runs.blocks.tolist())
        if (
            beta is None
            or abs(beta) > FARTHEST
            or len(np.unique(runs.recorded.x, axis=0)) < blocks.shape[1] + 3
        ):
            return None
        band = self._sample.band(second_fits(runs.recorded, blocks, self._sample.design_point))
        ends = [beta + _ALLOWANCE * (end + self._offset - beta) for end in band]
        ends += [beta, *(each for each in known if each is not None)]
        sampling_error = 2 * DEFAULT_COV / hazard(abs(beta))
        return min(ends) - sampling_error, max(ends) + sampling_error

    def _range_warning(self, low: float, high: float) -> list[CodedWarning]:
        beta = self.result.beta_best or 0.0
        if max(beta - low, high - beta) <= WIDE_RANGE:
            return []
        remedy = "add runs near the design point"
        if not self.task.is_table:
            remedy = "set refine = true, which adds runs near the design point"
        if not self._is_local and self._fits_better_in_logarithms():
            remedy += ', or set transform = "log", on which the polynomial fits better'
        evidence = "".join(self._residuals_nearby()) + _replicate_scatter(self.runs)
        return [
            CodedWarning(
                "imprecise",
                f"The error of the fit leaves β between {low:.2f} and {high:.2f}.{evidence} "
                f"To narrow the range, {remedy}.",
            )
        ]

    def _fits_better_in_logarithms(self) -> bool:
        fits = list(self.result.regression.values())
        if self.task.study.analysis.transform or not fits or any((fit.runs.y <= 0).any() for fit in fits):
            return False
        logarithmic = (Regression(replace(fit.runs, y=np.log(fit.runs.y)), self._regressor) for fit in fits)
        return all(1 - new.r2 < (1 - old.r2) / 3 for new, old in zip(logarithmic, fits, strict=True))

    def _residuals_nearby(self) -> Iterator[str]:
        sample = self.runs.recorded
        nearest = np.argsort(sample.distances(self._sample.design_point), kind="stable")
        for fit in () if self._is_local else self.result.regression.values():
            misses = (
                fit.residuals["residual"].reindex(self.runs.places[nearest[: sample.u.shape[1] + 1]]).abs()
            )
            if misses.max() > 0:
                size = f"{fit.runs.output} by {misses.max():.3g} ({misses.idxmax()})"
                yield f" Near the design point, the surface misses {size}."


def _replicate_scatter(runs: Runs) -> str:
    sample = runs.recorded
    first = first_equal_rows(np.hstack([sample.x, block_contrasts(runs.blocks.tolist())]))
    gaps = np.max([np.ptp(sample.y[first == row], axis=0) for row in set(first)], axis=0)
    named = [f"{gap:.3g} in {name}" for name, gap in zip(runs.task.output_names, gaps, strict=True) if gap]
    return f" Replicates differ by up to {' and '.join(named)}." * bool(named)


def _unused_blocks(runs: Runs) -> list[CodedWarning]:
    """A warning if the table has a column of blocks that the study does not name, and the blocks differ."""
    model = runs.task.study.table_of_runs
    if not (runs.task.is_table and model) or model.block:
        return []
    table, own = model.read(), runs.where(runs.recorded.stage == 0)
    column = block_column(table)
    if column is None or column in map(table.heading, model.used_columns):
        return []
    with suppress(InputError):  # then naming the column would not help
        labels = {row.place: row.block for row in replace(model, block=column).rows(table, {})}
        blocked = replace(own, blocks=np.array([labels[place] for place in own.places]))
        for fit in map(blocked.block_fit, blocked.by_output()):
            if fit.anova["p"].get("blocks", 1) < _BLOCKS_MATTER:
                return [
                    CodedWarning(
                        "surrogate-fit",
                        f"The column '{column}' is not used, but its blocks differ by "
                        f"{np.ptp(fit.block_effects):.3g} in {fit.runs.output}, which the fit takes for "
                        f'error.{_replicate_scatter(runs)} Add block = "{column}" under [model].',
                    )
                ]
    return []
