"""The ``[analysis]`` and ``[runs]`` tables."""

from __future__ import annotations

import inspect
from collections.abc import Mapping
from dataclasses import fields
from typing import Annotated, Any, Literal

import numpy as np
from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from designpoint.coupling.options import TRANSFORMS, SurfaceOptions, TargetedOptions
from designpoint.coupling.published.options import PUBLISHED_OPTIONS
from designpoint.coupling.scores import LEARNING_FUNCTIONS, scores
from designpoint.doe import MAX_PLAN_RUNS, PLANS
from designpoint.errors import InputError
from designpoint.parsing import keys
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


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, extra="forbid")


class Analysis(Settings):
    """None leaves a choice to the method. docs/reference/study-file.md explains each key."""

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
    """The codes of warnings that the engineer has checked."""
    consequence_class: str | None = None
    reference_period: Positive | None = None
    """Years."""
    combination: str | None = None
    options: dict[str, Any] = Field(default_factory=dict)
    """The tuning options of the adaptive methods, by name."""

    def given(self, *names: str) -> dict[str, Any]:
        """Those of these settings that are not left to the method."""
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
    retries: Annotated[int, Field(ge=0, le=100)] = 1
    timeout: Positive | None = None
    """Seconds a run."""
    failed: Literal["unknown", "collapse"] = "unknown"
    """What it means if the solver could not finish a run."""

    @field_validator("failed", mode="before")
    @classmethod
    def _known_meaning(cls, word: Any) -> str:
        return keys.choice(word, ("unknown", "collapse"), "meaning")

    @property
    def collapse_retries(self) -> int | None:
        """A collapse is a result, so it is only repeated if the study sets ``retries``."""
        if self.failed != "collapse":
            return None
        return self.retries if "retries" in self.model_fields_set else 0


def read_settings[S: Settings](kind: type[S], value: Any, place: str) -> S:
    with keys.at(place):
        written = keys.folded(value, f"[{place}]", kind.model_fields)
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
