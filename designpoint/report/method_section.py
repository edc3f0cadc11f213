"""The section "Method" of a report: what was done, in words that can be pasted into a paper."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING

from designpoint.analysis.provenance import versions
from designpoint.analysis.results import Result, Results
from designpoint.probability.random_arrays import RandomField
from designpoint.reliability.estimate import CONVERGED
from designpoint.report.method_names import listed, method_name, surrogate_text
from designpoint.report.method_text import MethodText
from designpoint.report.page import Page
from designpoint.report.references import Citations
from designpoint.study.study import Study

if TYPE_CHECKING:
    from designpoint.analysis.calibration.result import Calibration
    from designpoint.analysis.fragility_result import Fragility
    from designpoint.analysis.optimisation.optimum import Optimum

_MOST_DESCRIBED = 12
_OPTIMISERS = {
    "decoupled": (
        "by alternating a first-order reliability analysis and a deterministic optimisation",
        "du2004",
        "aoues2008",
    ),
    "nested": ("by SLSQP, with a first-order reliability analysis at each design",),
    "sampled": ("by successive linear approximations of the sampled reliability indices",),
}


def add_method(page: Page, study: Study, results: Results, optimum: Optimum | None = None) -> None:
    """One paragraph for one result. With more, results that were found in the same way share a paragraph."""
    cite = Citations()
    opening = [*_variables(study, cite), *_model(study)]
    if optimum:
        _add(page, [[*opening, *_optimisation(study, optimum, cite)]], cite)
        return
    groups: dict[str, list[MethodText]] = {}
    for result in results.entries[:_MOST_DESCRIBED]:
        text = MethodText(study, result, cite)
        groups.setdefault(" ".join(text.procedure()), []).append(text)
    paragraphs = [opening]
    for procedure, texts in groups.items():
        names = [text.result.limit_state for text in texts]
        subject = [f"The following applies to {listed(names)}."] * (len(study.events) > 1)
        outcomes = (sentence for text in texts for sentence in text.outcome(len(texts) > 1))
        paragraphs.append([*subject, procedure, *outcomes])
    if (left_out := len(results) - _MOST_DESCRIBED) > 0:
        paragraphs.append([f"The other {left_out} results are not described here."])
    _add(page, [[*opening, *paragraphs[1]]] if len(paragraphs) == 2 else paragraphs, cite)


def add_fragility_method(page: Page, study: Study, found: Fragility) -> None:
    cite = Citations()
    opening = [*_variables(study, cite), *_model(study)]
    _add(page, [[*opening, *_fragility(study, found, cite)]], cite)


def add_calibration_method(page: Page, calibration: Calibration) -> None:
    """The model is not described, since each situation may have another."""
    cite = Citations()
    _add(page, [[*_variables(calibration.study, cite), *_calibration(calibration, cite)]], cite)


def _add(page: Page, paragraphs: Iterable[list[str]], cite: Citations) -> None:
    page.heading("Method")
    for sentences in paragraphs:
        page.text(" ".join(sentences))
    references = cite.references()
    for reference in references:
        page.text(reference)
    if any(reference.endswith("†") for reference in references):
        page.text("† The authors of designpoint have not read this work. Check it before you cite it.")


def _variables(study: Study, cite: Citations) -> Iterator[str]:
    joint, program = study.joint, f"designpoint {versions().get('designpoint', '')}".strip()
    yield f"The analysis was made with {program}, with the random seed {study.seed}."
    mapped = "mapped to standard normal space"
    if joint.copulas:
        families = listed(sorted({each.family.capitalize() for each in joint.copulas.values()}))
        yield (
            f"The dependence between the variables was modelled by {families} copulas{cite('nelsen2006')}, "
            f"and they were {mapped} by the Rosenblatt transformation{cite('rosenblatt1952')}."
        )
    in_copulas = {name for group in joint.copulas for name in group}
    if any(rho and in_copulas.isdisjoint(pair) for pair, rho in joint.correlation.items()):
        others = "other " * bool(joint.copulas)
        yield f"The {others}correlated variables were {mapped} by the Nataf transformation{cite('liu1986')}."
    elif not joint.copulas:
        yield f"The random variables were independent, and each was {mapped} by its distribution function."
    for name, field in study.variables.arrays.items():
        if isinstance(field, RandomField):
            yield (
                f"The random field {name} was represented by {len(field.part_names(name))} terms of its "
                f"Karhunen–Loève expansion{cite('ghanem1991')}, which keep {100 * field.variance_kept:.1f} % "
                "of its variance."
            )


def _model(study: Study) -> Iterator[str]:
    if not (use := study.model_use):
        return
    described = use.model.describe()
    if study.table_of_runs is not None:
        yield "The response of the structure was taken from a table of runs."
    elif described.startswith("the command "):
        yield "The response of the structure was computed by an external program."
    elif described.startswith("the "):
        yield f"The response of the structure was computed by {described}."
    else:
        yield f"The response of the structure was computed by this model: {described}."
    if error := use.error:
        yield (
            f"Its output {error.output} was multiplied by a lognormal model error with a mean of "
            f"{error.bias:.3f} and a coefficient of variation of {error.cov:.3f}, from {error.source}."
        )
    elif use.model.model_error():
        yield "Its measured model error was not included."
    if study.policy.failed == "collapse":
        yield "A run that the solver could not finish was counted as a failure of the structure."


def _optimisation(study: Study, optimum: Optimum, cite: Citations) -> Iterator[str]:
    brief = study.brief
    assert brief is not None
    cost = "sum of the initial cost and the expected cost of failure" if brief.failure_costs else "cost"
    targets = listed([f"β ≥ {beta:g} for {name}" for name, beta in brief.targets.items()])
    how, *keys = _OPTIMISERS[optimum.method]
    condition = f", subject to {targets}" * bool(targets)
    yield f"The {cost} was minimised over {listed(list(brief.bounds))}{condition}."
    yield f"The problem was solved {how}{cite(*keys)}."
    if brief.values:
        yield f"The discrete values of {listed(list(brief.values))} were explored by a pattern search."
    if study.time and optimum.method != "sampled":
        yield f"The indices over the period were those of the upper bound of {method_name('phi2', cite)}."
    on_surrogate: Result | None = next((r for r in optimum.results if "stand_in" in r.details), None)
    if on_surrogate:
        yield MethodText(study, on_surrogate, cite).validation()
    if any(r.method == "importance" and r.cov is not None for r in optimum.results):
        corrected = ", and the indices were corrected by its result" * brief.correct
        where = " on the surrogate" * bool(on_surrogate)
        yield f"The design was checked by importance sampling{where}{corrected}."
    calls = "runs of the model" if on_surrogate else "evaluations of the limit states"
    yield f"This took {optimum.model_calls:,} {calls}."
    yield from _ending(optimum.status)


def _fragility(study: Study, found: Fragility, cite: Citations) -> Iterator[str]:
    from designpoint.analysis.shared_surrogate import METHOD as SHARED

    levels, methods = found.curve.iloc[:, 0], list(dict.fromkeys(found.curve["method"]))
    names = ["sampling on a surrogate" if each == SHARED else method_name(each, cite) for each in methods]
    yield (
        f"The probability of failure was computed at {levels.nunique()} levels of {found.intensity}, from "
        f"{levels.min():g} to {levels.max():g}, by {listed(names, 'or')}."
    )
    if SHARED in methods:
        yield (
            f"A {surrogate_text(None, study.analysis.transform, cite)} served all the levels. It started "
            f"from a Latin hypercube{cite('mckay1979')}, and was refined by validation runs on the limit "
            "states and by exploration runs far from them."
        )
    if any(found.fits.values()):
        yield f"A lognormal fragility curve was fitted by maximum likelihood{cite('baker2015')}."
    yield f"This took {found.model_calls:,} {'runs of the model' if found.run_rows else 'evaluations'}."
    yield from _ending(found.status)


def _calibration(calibration: Calibration, cite: Citations) -> Iterator[str]:
    code, count = calibration.code, len(calibration.code.situations)
    situations = f"Each of {count:,} design situations" if count > 1 else "The structure"
    yield (
        f"{situations} was designed {'by the design rule' if code.rule else 'to the target index'}, and its "
        f"reliability index was computed by {method_name(calibration.method, cite)}."
    )
    if any(calibration.design_points.get("leading", ())):
        yield f"The variable loads were combined by Turkstra's rule{cite('turkstra1980')}."
    if not code.rule:
        yield f"The partial factors were derived from the design points{cite('ditlevsen2007')}."
    elif code.factors:
        yield (
            f"The weighted sum of the squared differences between the indices and their target was "
            f"minimised over {listed(list(code.factors))}{cite('ditlevsen2007')}."
        )
    if calibration.runs:
        yield (
            f"The model was replaced by cubic splines, which were refined by runs at the design points with "
            f"a tolerance of {calibration.options['tolerance']:g} in β. This took "
            f"{calibration.model_calls:,} runs of the model."
        )
    yield from _ending(calibration.status)


def _ending(status: str) -> Iterator[str]:
    if status != CONVERGED:
        yield f"The analysis ended with the status {status}, so its result is not reliable."
