"""The ``[analysis]`` and ``[runs]`` tables."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from designpoint.coupling.options import TRANSFORMS, SurfaceOptions, TargetedOptions
from designpoint.coupling.published.options import PUBLISHED_OPTIONS
from designpoint.coupling.scores import LEARNING_FUNCTIONS, scores
from designpoint.doe import MAX_PLAN_RUNS, PLANS
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.keys import Key, Keys
from designpoint.reliability.options import whole_number
from designpoint.reliability.published import PUBLISHED
from designpoint.study.reference_period import years_in
from designpoint.study.target import CONSEQUENCE_CLASSES, target_index
from designpoint.warning_codes import WARNING_KINDS

SAMPLING_METHODS = ("monte-carlo", "latin-hypercube", "importance", "directional", "subset")
METHODS = ("response-surface", "form", "sorm", *SAMPLING_METHODS, "active", "auto", "phi2", *PUBLISHED)
COMBINATION_RULES = ("turkstra", "ferry-borges")

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


def method_names(words: Any, known: tuple[str, ...] = METHODS) -> tuple[str, ...]:
    return tuple(dict.fromkeys(keys.choice(word, known, "method") for word in keys.texts(words)))


ANALYSIS_KEYS = {
    "methods": Key(
        "name or list",
        "The reliability methods, each of which is applied to every limit state and system.",
        {
            "A formula or a cheap model": "`auto`",
            "A costly model or a table": "`response-surface`",
            "A costly model with array outputs or discrete variables": "`active`",
            "With `[time]`": "`phi2` where it applies, and then `importance`",
        },
    ),
    "target_beta": Key(
        "number or table",
        "The target reliability index, above 0.1 and at most 10: one for all, or a table by limit state or "
        "system. A result that has a target gets a verdict.",
    ),
    "consequence_class": Key(
        "name",
        "`CC1`, `CC2` or `CC3`. It gives the target of EN 1990 to every limit state and system that has "
        "none of its own. It needs `reference_period` or `[time]`.",
    ),
    "reference_period": Key(
        "number or text",
        'The years that the target and the loads cover, or a time with its unit, such as `"18 months"`. A '
        "load with a `renewal` is converted to this period, and any other variable must already cover it. "
        "With `[time]`, it must equal the duration, or what remains of it after `survived`.",
        "50 years if a load has a `renewal`",
    ),
    "acknowledge": Key(
        "list of codes",
        "The codes of warnings that you have checked. These warnings are listed apart, and no longer "
        "affect the verdict.",
    ),
    "combination": Key(
        "name",
        "The rule for two or more variable loads. `ferry-borges` samples whole load histories, so that "
        "failure at any instant counts. `turkstra` takes the least β of the load cases, which errs on the "
        "unsafe side and cannot be used with `[time]`.",
        "`ferry-borges`; `turkstra` if a load has a `companion`",
    ),
    "characteristic": Key(
        "table",
        "The values to which partial factors refer, as in `{ fc = 25 }`.",
        "the variables' own characteristic values, or else their means",
    ),
    "max_calls": Key(
        "whole number",
        "The budget of calls, up to 10¹². With a costly model it covers one whole result, including its "
        "load cases, the members of its system, its updating and its sensitivities; an optimisation or a "
        "calibration is one result. With no costly model it limits each search or sample, and over a "
        "period it counts histories.",
        {
            "A sampling method on a costly model": "10,000",
            "FORM or SORM on a costly model": "100 × (number of variables + 1)",
            "Either of these, if the costly model is vectorised": "500,000",
            "`active`": "4 × the runs of the initial design, plus the larger of 200 and 20 × `batch`",
            "`response-surface`": "The runs that find the design point, plus the default of `active`",
            "`ak-mcs`": "500",
        },
    ),
    "target_cov": Key(
        "number",
        "The coefficient of variation of Pf at which a sampling method stops, below 1. With 0, it uses all "
        "of `max_calls`.",
        {
            "A sampling method": "0.02, but 0.05 is accepted if `max_calls` is reached",
            "`auto`, and sampling over a period": "As low as 0.01, where that is quick",
            "`ak-mcs`": "0.05",
        },
    ),
    "algorithm": Key(
        "name",
        "FORM's search for the design point. `hl-rf` is the Hasofer–Lind–Rackwitz–Fiessler iteration. "
        "`slsqp` and `cobyla` use SciPy's optimisers.",
        "`hl-rf`",
    ),
    "search": Key(
        "true or false",
        "Whether further design points are looked for, along rays in all directions. This takes a few "
        "thousand calls.",
        "true for a table, over a period, and for a cheap g with `min`, `max` or `where`",
    ),
    "model_sensitivity": Key(
        "true or false",
        "Whether two further runs are made for dβ/dθ of each constant θ that enters a costly model.",
        "false",
    ),
    "surrogate": Key(
        "name or object",
        "The surrogate of the model's outputs: `linear`, `quadratic`, `quadratic-no-cross`, `kriging`, "
        "`pce`, `pc-kriging`, `svr`, `neural-network`, or the class name of a scikit-learn regressor. From "
        "Python it may be any object with `fit` and `predict`, or a model of SMT.",
        "`quadratic` for `response-surface` and for a table, otherwise `kriging`",
    ),
    "transform": Key(
        "name",
        "`log` or `box-cox`. Every surrogate is then fitted to the transformed output, and its predictions "
        "stay in physical units. The outputs must be positive, also at failure.",
    ),
    "plan": Key(
        "name, DataFrame or function",
        f"The initial design of experiments: `{'`, `'.join(PLANS)}`. From Python it may be a DataFrame in "
        "physical units, or a function from the number of variables to coded points. `active` reads only "
        "these last two forms.",
        "`central-composite`; `axial` for more than ten variables",
    ),
    "plan_runs": Key(
        "whole number",
        f"The number of runs of a space-filling initial design, at most {MAX_PLAN_RUNS:,}.",
        "(n + 1)(n + 2) for n variables; 5(n + 1) over a period and in `optimize`; 12 for `ak-mcs`",
    ),
    "spread": Key(
        "number",
        "The length of one coded unit of a plan, in standard deviations in standard normal space, from "
        "0.01 to 10.",
        "1",
    ),
    "axial_distance": Key(
        "number",
        "The distance α of the axial points of the plans `central-composite` and `axial`, in coded units, "
        "from 0.01 to 10. The plan `inscribed` keeps its axial points at 1 and has its factorial points at "
        "1/α.",
        "that of a rotatable plan; 1 for `axial`; 3 for `bucher-bourgund`",
    ),
    "centre_points": Key(
        "whole number",
        "How often the centre point occurs in a plan that has one, at most 100. The model is run there "
        "once, and that run counts this many times in the fit of a polynomial. The command `plan` lists "
        "the replicates last.",
        "1",
    ),
    "refine": Key(
        "true or false",
        "Whether runs are added near the design point. With `false`, the result rests on the initial "
        "design or the table alone, and it states the range of β that the fit allows.",
        "true",
    ),
    "tolerance": Key(
        "number",
        "The accuracy at which a method with a surrogate stops, between 0 and 1. For `active` it is the "
        "distance of each confidence bound from Pf, as a share of Pf. For the others it is an error in β.",
        {
            "`active`": "0.1",
            "`response-surface`, `quadratic-surface` and `calibrate`": "0.01",
            "A period, `optimize`, a sweep or a fragility curve": "0.02",
        },
    ),
    "batch": Key(
        "whole number",
        "The number of runs in each round of active learning, at most 1,000. It does not follow "
        "`--workers`, so that one seed gives one result. Set it to your number of workers.",
        "4, or a twelfth of the runs so far, and half of that near the end",
    ),
    "learning": Key(
        "name or function",
        "The learning function: `u`, `expected-feasibility`, or a Python function `(mean, std) -> score` "
        "of the predicted g. The candidate points with the highest scores are run next.",
        "the points that most reduce the uncertainty of Pf",
    ),
    "stopping": Key(
        "function",
        "A Python function `(history) -> bool` that replaces the stopping criterion. The history has one "
        "dictionary for each round, with `calls` and `pf`, and also `low` and `high` for `active`, or "
        "`beta` for `response-surface`. `max_calls` still applies.",
    ),
    "options": Key("table", "The tuning options of the adaptive methods, as in `{ max_corner_points = 8 }`."),
}
RUNS_KEYS = {
    "retries": Key(
        "whole number",
        "The number of further attempts at a failed run, at most 100. After them the run stays failed, "
        "until you raise this number or pass `--retry-failed`.",
        "1; 0 for a collapse",
    ),
    "timeout": Key("number", "The time limit of one run, in seconds.", "no limit"),
    "failed": Key(
        "name",
        "What it means if the solver cannot finish a run. With `unknown`, the run counts as neither safe "
        "nor failed. With `collapse`, it is a failure of every limit state that uses the model. A time "
        "limit, a crash or a missing program is never a collapse.",
        "`unknown`",
    ),
}


class Settings(BaseModel):
    accepted: ClassVar[Keys]
    model_config = ConfigDict(frozen=True, strict=True, extra="forbid")


class Analysis(Settings):
    """The ``[analysis]`` table. None leaves a choice to the method."""

    accepted = ANALYSIS_KEYS

    methods: tuple[str, ...] = ()
    surrogate: Any = None
    transform: str | None = None
    plan: Any = None
    learning: Any = None
    stopping: Any = None
    plan_runs: Annotated[int, Field(ge=1, le=MAX_PLAN_RUNS)] | None = None
    axial_distance: Annotated[float, Field(ge=0.01, le=10)] | None = None
    centre_points: Annotated[int, Field(ge=1, le=100)] | None = None
    spread: Annotated[float, Field(ge=0.01, le=10)] = 1.0
    refine: bool = True
    tolerance: Annotated[float, Field(gt=0, lt=1)] | None = None
    max_calls: Annotated[int, Field(ge=1, le=10**12)] | None = None
    target_cov: Annotated[float, Field(ge=0, lt=1)] | None = None
    batch: Annotated[int, Field(ge=1, le=1000)] | None = None
    algorithm: Literal["hl-rf", "slsqp", "cobyla"] | None = None
    search: bool | None = None
    model_sensitivity: bool = False
    characteristic: dict[str, Annotated[float, Field(allow_inf_nan=False)]] = Field(default_factory=dict)
    target_beta: float | dict[str, float] | None = None
    acknowledge: tuple[str, ...] = ()
    consequence_class: str | None = None
    reference_period: Positive | None = None
    combination: str | None = None
    options: dict[str, Any] = Field(default_factory=dict)

    def given(self, *names: str) -> dict[str, Any]:
        """The values of these settings, without those that are left to the method."""
        return {name: value for name in names if (value := getattr(self, name, None)) is not None}

    def characteristic_of(self, names: tuple[str, ...]) -> dict[str, float]:
        return {name: value for name, value in self.characteristic.items() if name in names}

    @field_validator("methods", mode="before")
    @classmethod
    def _known_methods(cls, words: Any) -> tuple[str, ...]:
        return method_names(words)

    @field_validator("target_beta", mode="before")
    @classmethod
    def _indices(cls, given: Any) -> float | dict[str, float]:
        if not isinstance(given, Mapping):
            return target_index(given)
        indices = {}
        for name, value in given.items():
            with keys.at(f"{name:.60}"):
                indices[name] = target_index(value)
        return indices

    @field_validator("acknowledge", mode="before")
    @classmethod
    def _known_codes(cls, words: Any) -> tuple[str, ...]:
        return tuple(
            keys.choice(word, tuple(WARNING_KINDS), "warning code") for word in words and keys.texts(words)
        )

    @field_validator("reference_period", mode="before")
    @classmethod
    def _in_years(cls, given: Any) -> Any:
        return years_in(given) if isinstance(given, str) else given

    @field_validator("consequence_class", mode="before")
    @classmethod
    def _known_class(cls, given: Any) -> str:
        number = str(given).upper().replace(" ", "").removeprefix("CC").removeprefix("RC")
        if f"CC{number}" not in CONSEQUENCE_CLASSES:
            raise InputError(f"choose from {', '.join(CONSEQUENCE_CLASSES)}, not {given!r:.40}")
        return f"CC{number}"

    @field_validator("combination", mode="before")
    @classmethod
    def _known_rule(cls, word: Any) -> str:
        return keys.choice(keys.text(word).casefold().removesuffix("-castanheta"), COMBINATION_RULES, "rule")

    @field_validator("plan", mode="before")
    @classmethod
    def _known_plan(cls, plan: Any) -> Any:
        return plan if callable(plan) or hasattr(plan, "columns") else keys.choice(plan, PLANS, "plan")

    @field_validator("transform", mode="before")
    @classmethod
    def _known_transform(cls, word: Any) -> str:
        return keys.choice(word, TRANSFORMS, "transform")

    @field_validator("learning", mode="before")
    @classmethod
    def _known_learning_function(cls, given: Any) -> Any:
        if not callable(given):
            return LEARNING_FUNCTIONS[keys.choice(given, tuple(LEARNING_FUNCTIONS), "learning function")]
        scores(given, np.array([-1.0, 0.5, 2.0]), np.ones(3))
        return given

    @field_validator("stopping", mode="before")
    @classmethod
    def _stopping_rule(cls, rule: Any) -> Any:
        if not callable(rule):
            raise InputError("must be a Python function of the history; in a study file, set tolerance")
        try:
            inspect.signature(rule).bind(())
        except TypeError:
            raise InputError("the function must take one argument, the history") from None
        return rule

    @field_validator("options", mode="before")
    @classmethod
    def _tuning_options(cls, given: Any) -> dict[str, float]:
        kinds = (*PUBLISHED_OPTIONS.values(), SurfaceOptions, TargetedOptions)
        known = {item.name: item.default for kind in kinds for item in fields(kind)}
        options = keys.folded(given, "{ max_corner_points = 8 }", known.keys() - {"seed", *cls.model_fields})
        for name, value in options.items():
            with keys.at(name):
                is_count = isinstance(known[name], int)
                options[name] = whole_number("it", value, 1) if is_count else keys.positive(value, {})
        return options

    @field_validator("max_calls", mode="before")
    @classmethod
    def _whole(cls, value: Any) -> Any:
        return int(value) if isinstance(value, float) and value.is_integer() else value  # 1e7 is a float


class RunPolicy(Settings):
    """The ``[runs]`` table."""

    accepted = RUNS_KEYS

    retries: Annotated[int, Field(ge=0, le=100)] = 1
    timeout: Positive | None = None
    failed: Literal["unknown", "collapse"] = "unknown"

    @field_validator("failed", mode="before")
    @classmethod
    def _known_meaning(cls, word: Any) -> str:
        return keys.choice(word, ("unknown", "collapse"), "meaning")

    @property
    def collapse_retries(self) -> int | None:
        """The retries after a collapse.

        A collapse is a result, so it is repeated only if the study sets ``retries``.
        """
        if self.failed != "collapse":
            return None
        return self.retries if "retries" in self.model_fields_set else 0


def read_settings[S: Settings](kind: type[S], value: Any, place: str) -> S:
    with keys.at(place):
        written = keys.folded(value, f"[{place}]", kind.accepted)
    # None asks for the default, and a loop over an array gives NumPy's own numbers.
    given = {key: v.item() if isinstance(v, np.generic) else v for key, v in written.items() if v is not None}
    try:
        return kind(**given)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error") or (
            f"{first['msg'].replace('Input should', 'must')}, not {first['input']!r:.40}"
        )
        raise InputError(f"{place}.{first['loc'][0]}: {cause}") from None
