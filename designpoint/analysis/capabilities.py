"""The problems that each method accepts and the settings that it reads. Any other problem is refused."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, fields, replace
from enum import Flag, auto
from typing import Any

from designpoint.analysis.array_settings import check_array_settings
from designpoint.analysis.task import Task
from designpoint.analysis.transform_check import check_transform
from designpoint.coupling.options import ActiveOptions, SurfaceOptions, TargetedOptions
from designpoint.coupling.published.options import PUBLISHED_OPTIONS, PublishedOptions
from designpoint.errors import InputError
from designpoint.probability.discrete import Discrete
from designpoint.reliability.published import PUBLISHED
from designpoint.study.settings import SAMPLING_METHODS, Analysis
from designpoint.study.study import Study
from designpoint.warning_codes import CodedWarning


class Feature(Flag):
    PERIOD = auto()
    EVIDENCE = auto()
    PULSE_LOAD = auto()
    COMBINED_LOADS = auto()
    PULSE_SAMPLING = auto()
    LOAD_HISTORIES = auto()
    DISCRETE = auto()
    ARRAY = auto()
    TABLE = auto()
    COLLAPSE = auto()
    ARRAY_OUTPUT = auto()


FEATURES = {
    Feature.PERIOD: "a `[time]` table",
    Feature.EVIDENCE: "observations or a time survived",
    Feature.PULSE_LOAD: "a load with a `renewal` or a `companion`",
    Feature.COMBINED_LOADS: "several variable loads",
    Feature.PULSE_SAMPLING: '`combination = "ferry-borges"`',
    Feature.LOAD_HISTORIES: 'several loads without `combination = "turkstra"`',
    Feature.DISCRETE: "discrete variables",
    Feature.ARRAY: "random vectors and fields",
    Feature.TABLE: "a table of runs",
    Feature.COLLAPSE: '`failed = "collapse"`',
    Feature.ARRAY_OUTPUT: "array outputs",
}
"""How the manual names each feature of a problem."""


@dataclass(frozen=True)
class Capability:
    name: str
    takes: Feature
    reads: frozenset[str]
    """The keys of ``[analysis]`` and the tuning options that it reads."""
    needs_period: bool = False
    finds_design_point: bool = False
    uses_gradients: bool = False
    """Whether a model's own gradients are worth their cost."""


def _names(kind: type) -> frozenset[str]:
    return frozenset(item.name for item in fields(kind))


_LOADS = Feature.PULSE_LOAD | Feature.COMBINED_LOADS | Feature.LOAD_HISTORIES
_ONE_INSTANT = Feature.PULSE_LOAD | Feature.COMBINED_LOADS | Feature.ARRAY
"""The features that a published method handles itself. Histories and evidence need another method."""
_SMOOTH = (
    _LOADS | Feature.PULSE_SAMPLING | Feature.EVIDENCE | Feature.ARRAY | Feature.TABLE | Feature.COLLAPSE
)
_DIRECT = _SMOOTH | Feature.ARRAY_OUTPUT
_TIMELESS = _DIRECT | Feature.DISCRETE
_HISTORIES = Feature.PERIOD | (_TIMELESS & ~Feature.TABLE)
_SAMPLING = frozenset({"max_calls", "target_cov"})
_SEARCH = frozenset({"max_calls", "search", "algorithm", "model_sensitivity"})
_TARGETED = _names(TargetedOptions)
_SURFACE = _names(SurfaceOptions) | {"model_sensitivity"}
_OF_THE_VERDICT = {"target_beta", "consequence_class", "acknowledge"}
_OF_THE_PROBLEM = {"characteristic", "reference_period", "combination"} | _OF_THE_VERDICT
_COMPARABLE = Feature.PULSE_LOAD | Feature.DISCRETE | Feature.ARRAY | Feature.TABLE

METHODS = (
    Capability("response-surface", _SMOOTH, _SURFACE, finds_design_point=True),
    Capability("active", _TIMELESS & ~Feature.TABLE, _names(ActiveOptions), uses_gradients=True),
    Capability("form", _DIRECT, _SEARCH, finds_design_point=True, uses_gradients=True),
    Capability("sorm", _DIRECT, _SEARCH, finds_design_point=True, uses_gradients=True),
    *(Capability(name, _TIMELESS, _SAMPLING) for name in (*SAMPLING_METHODS, "auto")),
    *(
        Capability(name, _ONE_INSTANT, _names(kind), finds_design_point=name != "ak-mcs")
        for name, kind in PUBLISHED_OPTIONS.items()
    ),
    Capability("line-sampling", _ONE_INSTANT | Feature.TABLE | Feature.ARRAY_OUTPUT, _SAMPLING | {"search"}),
    Capability(
        "phi2",
        Feature.PERIOD | Feature.ARRAY | Feature.COLLAPSE | Feature.ARRAY_OUTPUT,
        frozenset({"search"}),
        needs_period=True,
    ),
    Capability("importance", _HISTORIES, _SAMPLING | {"search"}, needs_period=True),
    *(
        Capability(name, _HISTORIES, _SAMPLING, needs_period=True)
        for name in ("monte-carlo", "subset", "auto")
    ),
)
COMMANDS = {
    "optimize": Capability("optimize", _HISTORIES, _SAMPLING | _SEARCH),
    "calibrate": Capability(
        "calibrate", _LOADS | Feature.ARRAY | Feature.COLLAPSE, frozenset({"target_cov"})
    ),
    "compare": Capability("compare", _COMPARABLE, frozenset({"transform"})),
}


def capability(name: str, task: Task) -> Capability:
    """The capability of a method or a command.

    Some samplers have one form over a period, and another without.
    """
    forms = [each for each in (*METHODS, *COMMANDS.values()) if each.name == name]
    return next((each for each in forms if each.needs_period == bool(task.problem.period)), forms[0])


def features_of(task: Task) -> dict[Feature, str]:
    """The features of the problem, each with the words that an error message uses for it."""
    problem, rule, found = task.problem, task.study.analysis.combination, {}
    marginals, loads = problem.variables.marginals, problem.combined_loads
    for name, each in reversed(list(marginals.items())):
        if isinstance(each, Discrete):
            found[Feature.DISCRETE] = f"the variable {name} is discrete"
        if name in problem.loads:
            found[Feature.PULSE_LOAD] = f"the load {name} has a renewal or a companion"
    for name, array in task.study.variables.arrays.items():
        if not marginals.keys().isdisjoint(array.part_names(name)):
            found[Feature.ARRAY] = f"the variable {name} is a vector or a random field"
    arrays = problem.columns.arrays
    evidence = "[observations]" if problem.evidence else "time.survived"
    is_sampled = loads and problem.combination and problem.combination.is_sampled
    facts = (
        (Feature.PERIOD, problem.period, "the study has a [time] table"),
        (Feature.EVIDENCE, problem.has_evidence, f"the study has {evidence}"),
        (Feature.COMBINED_LOADS, loads, f"the study has combined loads, {' and '.join(loads)}"),
        (Feature.PULSE_SAMPLING, loads and rule == "ferry-borges", "the study asks for ferry-borges"),
        (Feature.LOAD_HISTORIES, is_sampled, 'its loads are combined as histories, and not by "turkstra"'),
        (Feature.COLLAPSE, task.counts_collapse, "the study counts a failed run as collapse"),
        (Feature.ARRAY_OUTPUT, arrays, f"the output {' and '.join(arrays)} is an array"),
        (Feature.TABLE, task.is_table, "the model is a table of runs, and cannot be run at new points"),
    )
    return {feature: fact for feature, applies, fact in facts if applies} | found


def require(name: str, task: Task) -> None:
    """Refuse a problem that the method or command cannot take, and name the methods that can."""
    own, features = capability(name, task), features_of(task)
    if own.needs_period and not task.problem.period:
        raise InputError(f"the method {name} needs a [time] table")
    check_array_settings(task, settings_read(name, task))
    if task.study.analysis.transform and "transform" in settings_read(name, task):
        check_transform(task)
    if not (facts := [fact for feature, fact in features.items() if feature not in own.takes]):
        return
    forms = (each for each in METHODS if each.needs_period == bool(task.problem.period))
    able = [each.name for each in forms if all(feature in each.takes for feature in features)]
    remedy = f"choose from {', '.join(able)}"
    if not able:
        remedy = f"no method takes a problem in which {' and '.join(features.values())}"
    elif name in COMMANDS:
        remedy = "use run or sweep, or leave that out of the study"
    who = name if name in COMMANDS else f"the method {name}"
    raise InputError(f"{who} cannot be used, since {facts[0]}; {remedy}")


def settings_read(name: str, task: Task) -> set[str]:
    """The keys of ``[analysis]`` that a method reads for this problem.

    Some problems add steps to a method, and those steps read further keys:

    - With a target and a cheap limit state, the sampling that checks the verdict reads ``max_calls`` and
      ``target_cov``.
    - With observations or pulse loads, ``target_cov`` is read, and on a costly model also ``transform``.
    - On a table of runs, ``surrogate`` and ``transform`` are read.
    - On a costly model with ``[time]``, or in ``optimize``, ``max_calls``, ``tolerance``, ``surrogate``,
      ``transform`` and ``plan_runs`` are read.
    - On a costly model, ``calibrate`` reads ``max_calls``, ``tolerance`` and ``transform``.
    """
    problem, settings = task.problem, task.study.analysis
    read = set(capability(name, task).reads)
    if name == "active" and not callable(settings.plan):
        read -= {"spread"} if hasattr(settings.plan, "columns") else {"spread", "plan"}
    if task.name in task.study.targets and not task.is_costly:  # sampling follows the method
        read |= _SAMPLING
    if name in PUBLISHED and not task.is_table:
        return read
    if not isinstance(settings.plan, str | None):
        read -= {"axial_distance", "centre_points"}
    if is_sampled_whole := problem.evidence or problem.pulse_loads:
        read |= {"target_cov"}
    if task.is_table:
        read |= {"surrogate", "transform"}
    if task.is_costly and is_sampled_whole:
        read |= {"transform"}
    if not task.model_use:
        read -= {"transform"}
    use = problem.model_use
    if task.is_costly or (name == "calibrate" and use and use.model.costly):
        read |= _TARGETED if problem.period or name in COMMANDS else _TARGETED - Analysis.model_fields.keys()
    return read - {"plan_runs", "surrogate"} if name == "calibrate" else read


def unread_settings(study: Study, names: Sequence[str], tasks: Iterable[Task]) -> list[CodedWarning]:
    """Warn of the settings that are read neither by these methods nor by any other in the study."""
    settings, tasks = study.analysis, list(tasks)
    asked = {*names, *settings.methods, *(study.tables.keys() & COMMANDS.keys())}
    read = _OF_THE_PROBLEM.union(*(settings_read(name, task) for name in asked for task in tasks))
    unread = sorted(settings.model_fields_set - read - {"methods", "options"})
    unread += [f"options.{key}" for key in settings.options if key not in read]
    text = f"[analysis] sets {', '.join(unread)}, which is not read by {' or '.join(names)} in this study"
    return [CodedWarning("unused-setting", f"{text}; remove it, or choose a method that reads it.")] * bool(
        unread
    )


def options_of[T: ActiveOptions | TargetedOptions | PublishedOptions](defaults: T, task: Task) -> T:
    """A recipe's options, with the study's own settings in place of the defaults."""
    study = task.study
    given: dict[str, Any] = study.analysis.given(*_names(type(defaults)))
    given |= {name: value for name, value in study.analysis.options.items() if hasattr(defaults, name)}
    given |= {"seed": study.seed, "max_calls": task.count.max_calls}
    if isinstance(defaults, ActiveOptions) and not task.model_use:
        given["transform"] = None  # the surrogate is then that of g itself, which changes its sign
    return replace(defaults, **given)
