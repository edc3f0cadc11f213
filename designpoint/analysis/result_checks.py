"""The checks of a result for likely mistakes in the study, and the warnings on failed runs.

- β below 0 with a target, or below −1 with none, suggests a wrong sign or unit. With no target, β down to
  −3 gives no warning if another limit state differs only in its threshold and is safe at the means. If g
  only compares one variable with a number, the warning is given for β between −8 and −1.5.
- β above 8, or above 20 in a study with several limit states, suggests a wrong unit, cov or ratio. It is
  accepted if all the variables are bounded.
- A governing resistance with a cov of 1.5 or more, and β between −1 and 1, suggests a cov in percent.
- A limit state that fails only where one variable becomes zero is probably a ratio.
"""

from __future__ import annotations

import math
import re
from collections import Counter

import numpy as np

from designpoint.analysis.load_effects import helping_warnings
from designpoint.analysis.results import Result
from designpoint.analysis.task import Task
from designpoint.coupling.run_record import Sample
from designpoint.probability import Marginal
from designpoint.probability.further_distributions import Empirical
from designpoint.reliability.normal import FARTHEST
from designpoint.runs.call_count import CallCount
from designpoint.runs.run import BY_SOLVER
from designpoint.warning_codes import CodedWarning

HIGHEST_BETA = 8.0
HIGHEST_AMONG_SEVERAL = 20.0
"""In a study with several limit states, most do not govern, and may be far from failure."""

_LOWEST_SCENARIO = -1.0  # as β; with no target, a study may ask about an event that is likely
_LOWEST_DAMAGE_STATE = -3.0
_WIDEST_RESISTANCE = 1.45  # as a cov
_FEWEST_BEYOND = 3  # values of an empirical distribution's sample
_IF_COLLAPSE = (
    ' To count a run that the solver cannot finish as a failure, set failed = "collapse" in [runs].'
)
_NO_COLLAPSE = (
    " A time limit, a crash or a fault of set-up is never a collapse; remove the cause, and run again with "
    "--retry-failed."
)


def result_warnings(task: Task, result: Result) -> list[str]:
    found = [_percent(task, result) or _sign(task, result) or _ratio(task, result) or _too_high(task, result)]
    return [text for text in (*found, *_variables(task, result), *helping_warnings(task)) if text]


def _index(result: Result) -> float | None:
    """β before any observations, infinite where failure is certain or impossible."""
    updating = result.details.get("updating", {})
    if updating.get("status_before") == "unknown-samples":
        return None
    beta, pf = updating.get("beta_before", result.beta_best), updating.get("pf_before", result.pf_best)
    if result.status == "no-survival":
        return -math.inf
    if result.status == "no-failure" and result.history:  # as far as the search for a design point went
        reached = result.history[-1].get("beta")
        return None if reached is None else abs(reached)
    return beta if beta is not None else {0: math.inf, 1: -math.inf}.get(pf)


def _sign(task: Task, result: Result) -> str:
    """Warn of a negative β.

    A study that compares one variable with a number may ask for a probability of any size. It gets the
    warning only if the opposite sign would give the usual index of a structure.
    """
    beta = _index(result)
    is_threshold = task.problem.variables.dimension == 1 and not task.model_use
    lowest = -0.05 if task.study.target else _LOWEST_DAMAGE_STATE if _is_graded(task) else _LOWEST_SCENARIO
    if beta is None or not (-HIGHEST_BETA < beta < -1.5 if is_threshold else beta < lowest):
        return ""
    return CodedWarning(
        "negative-index",
        "β is negative: g fails more often than not. Failure is g <= 0, so check the sign "
        "of g (capacity - load), and that loads and capacity are in one unit.",
    )


def _is_graded(task: Task) -> bool:
    """Whether g is one of several damage states.

    Its sign is right if it is safe at the means with another threshold.
    """
    margins, nominal = task.study.limit_states, task.problem.nominal
    words = {name: re.findall(r"[\w.]+|\S", margin.text) for name, margin in margins.items()}
    own = words.get(task.problem.event.name, [])
    return any(
        len(own) == len(words[name]) > 1
        and sum(one != other for one, other in zip(own, words[name], strict=True)) == 1
        and nominal.keys() >= set(margin.names)
        and margin(nominal) > 0
        for name, margin in margins.items()
    )


def _percent(task: Task, result: Result) -> str:
    """A demand may have a cov of 2 or 3.

    For a resistance that fails readily, such a cov is probably in percent.
    """
    beta = _index(result)
    for name, share in (result.sensitivity or {}).items():
        marginal = task.problem.variables.marginals.get(name)
        if not (marginal and beta is not None and abs(beta) < 1 and share["gamma"] < -0.7):
            continue
        if (
            0 < _WIDEST_RESISTANCE * marginal.mean < marginal.std < math.inf
            and marginal.to_physical(-8.0) >= 0
        ):
            cov = marginal.std / marginal.mean
            return CodedWarning(
                "implausible-parameter",
                f"{name} resists failure, but has a cov of {cov:.3g}. If that is in percent, write "
                f"{cov / 100:.3g}; if it is a standard deviation, give std instead.",
            )
    return ""


def _ratio(task: Task, result: Result) -> str:
    """A ratio reaches zero only where its numerator does, whatever the other variables are."""
    for name, marginal in task.problem.variables.marginals.items():
        vanishes = (
            abs(result.design_point.get(name, math.inf)) < 1e-3 * marginal.mean
            and marginal.mean > 2 * marginal.std
        )
        if vanishes and task.problem.variables.dimension > 1 and result.importance[name] > 0.999:
            return CodedWarning(
                "ratio-limit-state",
                f"g fails only where {name} itself becomes zero. If g is a ratio, subtract 1: failure is g "
                "<= 0.",
            )
    return ""


def _too_high(task: Task, result: Result) -> str:
    """Bounded variables can make failure impossible, or nearly so, by design."""
    beta, study = _index(result), task.study
    highest = HIGHEST_BETA if len(study.limit_states) == 1 else HIGHEST_AMONG_SEVERAL
    if beta is None or beta <= highest or all(map(_is_bounded, task.problem.variables.marginals.values())):
        return ""
    finding = f"β is above {highest:g}, which is implausible" if beta < math.inf else "g never reaches 0"
    return CodedWarning(
        "implausible-index",
        f"{finding}. Check that loads and capacity are in one unit, that no cov is too small, and that g is "
        "a difference and not a ratio: failure is g <= 0.",
    )


def _is_bounded(marginal: Marginal) -> bool:
    low, inner_low, inner_high, high = marginal.to_physical([-FARTHEST, -8.0, 8.0, FARTHEST])
    return bool(np.isfinite([low, high]).all() and high - low < 1.05 * (inner_high - inner_low))


def _variables(task: Task, result: Result) -> list[CodedWarning]:
    warnings = []
    for name, marginal in task.problem.variables.marginals.items():
        share = (result.sensitivity or {}).get(name)
        load = task.problem.loads.get(name)
        if share and load and not load.renewal and share["gamma"] < -0.05:
            warnings.append(
                CodedWarning(
                    "favourable-load",
                    f"A larger {name} is safer here, so its maximum over the period is on the unsafe side; "
                    "leave out a load that helps, give it a renewal in place of its companion, or check its "
                    "sign.",
                )
            )
        if isinstance(marginal, Empirical) and (result.pf_best or 0) * len(marginal.values) < _FEWEST_BEYOND:
            x = share["design_value"] if share else marginal.values[-1]
            if min((marginal.values < x).sum(), (marginal.values > x).sum()) < _FEWEST_BEYOND:
                warnings.append(
                    CodedWarning(
                        "short-tail",
                        f"The empirical distribution of {name} ends at the extremes of its "
                        f"{len(marginal.values)} values, too few for so small a Pf; fit one with a tail "
                        "instead.",
                    )
                )
    return warnings


def failure_warnings(
    count: CallCount, beta: float | None = None, sample: Sample | None = None
) -> list[CodedWarning]:
    """``sample`` holds the runs of a design-point method; the samplers allow for failed runs themselves."""
    warnings = []
    if count.refused:
        example = next(iter(count.refused.values())).failure
        warnings.append(
            CodedWarning(
                "undefined-points",
                f"{len(count.refused)} points were not run, because they are impossible for the model: "
                f"{example}.",
            )
        )
    lost = int((~sample.answered).sum()) if sample and not (count.refused or count.runs) else 0
    if failed := len(count.unknown) or lost:
        causes = Counter(run.failure for run in count.unknown)
        cause = f" (most often: {causes.most_common(1)[0][0]})" if causes else ""
        by_solver = lost or any(run.details.get(BY_SOLVER, True) for run in count.unknown)
        # A cheap model leaves no record by which to tell its failures from impossible inputs.
        advice = "" if lost and count.calls else _IF_COLLAPSE
        warnings.append(
            CodedWarning(
                "failed-runs",
                f"{failed} of the model runs failed{cause}, and count as neither safe nor failed."
                + (_effect_on_beta(beta, sample) + advice if by_solver else _NO_COLLAPSE),
            )
        )
    return warnings


def _effect_on_beta(beta: float | None, sample: Sample | None) -> str:
    """Failed runs may begin well before the nearest one, so it gives only an upper bound on β."""
    if sample is None or beta is None or sample.answered.all():
        return ""
    nearest = float(np.linalg.norm(sample.u[~sample.answered], axis=1).min())
    return (
        " The result assumes that the model is smooth across them. If they mean collapse instead, FORM's β "
        f"is {min(nearest, beta):.2f} or lower."
    )
