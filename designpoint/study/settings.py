"""The ``[analysis]`` and ``[runs]`` tables."""

from __future__ import annotations

from typing import Annotated, Any, Literal

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator

from designpoint.doe import MAX_PLAN_RUNS, PLANS
from designpoint.errors import InputError
from designpoint.parsing import keys

SAMPLING_METHODS = ("monte-carlo", "latin-hypercube", "importance", "directional", "subset")
METHODS = ("response-surface", "form", "sorm", *SAMPLING_METHODS, "active", "auto", "phi2")

Positive = Annotated[float, Field(gt=0, allow_inf_nan=False)]


def method_names(words: Any, known: tuple[str, ...] = METHODS) -> tuple[str, ...]:
    return tuple(dict.fromkeys(keys.choice(word, known, "method") for word in keys.texts(words)))


class Settings(BaseModel):
    model_config = ConfigDict(frozen=True, strict=True, extra="forbid")


class Analysis(Settings):
    """None leaves a choice to the method. docs/study-file.md explains each key."""

    methods: tuple[str, ...] = ()
    surrogate: Any = None
    plan: str | None = None
    plan_runs: Annotated[int, Field(ge=1, le=MAX_PLAN_RUNS)] | None = None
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

    def characteristic_of(self, names: tuple[str, ...]) -> dict[str, float]:
        return {name: value for name, value in self.characteristic.items() if name in names}

    @field_validator("methods", mode="before")
    @classmethod
    def _known_methods(cls, words: Any) -> tuple[str, ...]:
        return method_names(words)

    @field_validator("plan", mode="before")
    @classmethod
    def _known_plan(cls, word: Any) -> str:
        return keys.choice(word, PLANS, "plan")

    @field_validator("max_calls", mode="before")
    @classmethod
    def _whole(cls, value: Any) -> Any:
        return int(value) if isinstance(value, float) and value.is_integer() else value  # 1e7 is a float


class RunPolicy(Settings):
    retries: Annotated[int, Field(ge=0, le=100)] = 1
    timeout: Positive | None = None
    """Seconds a run."""


def read_settings[S: Settings](kind: type[S], value: Any, place: str) -> S:
    with keys.at(place):
        given = keys.folded(value, f"[{place}]", kind.model_fields)
    try:
        return kind(**given)
    except ValidationError as error:
        first = error.errors()[0]
        cause = first.get("ctx", {}).get("error") or (
            f"{first['msg'].replace('Input should', 'must')}, not {first['input']!r:.40}"
        )
        raise InputError(f"{place}.{first['loc'][0]}: {cause}") from None
