"""One entry of ``[variables]``."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.parsing.keys import Key
from designpoint.parsing.units import parse_unit
from designpoint.probability import Marginal, as_marginal, marginal
from designpoint.probability.catalogue import extreme_of, family_name, marginal_and_characteristic
from designpoint.probability.characteristic import CHARACTERISTIC_KEYS, value_at
from designpoint.study.preset import Preset, Timing
from designpoint.study.presets import find_preset
from designpoint.warning_codes import CodedWarning

EXAMPLE = '{ distribution = "normal", mean = 30, cov = 0.1 }'

_OF_EMPIRICAL_DATA = ("data", "distribution", "column", "sheet", "decimal")
_OF_ANY_DISTRIBUTION = ("maximum_of", "minimum_of", "characteristic", "fractile")
KEYS = {
    "distribution": Key(
        "name",
        "The name of the distribution, whose parameters are further keys. Letter case, spaces and hyphens "
        "do not matter. It is required unless `preset` or `data` is given. From Python it may be a SciPy "
        'distribution, as in `{"distribution": stats.gumbel_r(90, 20), "unit": "kN"}`.',
    ),
    "preset": Key(
        "name",
        "A distribution from a code or a published study, such as `S355` or `wind`. A `mean`, `bias` or "
        "`fractile` given with it sets a new mean, and a `std` or `cov` replaces its "
        "scatter. A key that could have no effect is refused.",
    ),
    "nominal": Key("number", "Another name for `characteristic`, in a variable with a preset."),
    "model_error": Key(
        "true or false",
        "The presets `imposed`, `wind` and `snow` add a second variable, such as `W_model`, for the "
        "uncertainty of the load model. It multiplies the load and does not change with time. `false` "
        "leaves it out.",
        "true",
    ),
    "unit": Key("text", "The unit. It is checked wherever the variable is used, and it is never converted."),
    "description": Key(
        "text",
        'A note for the report. Words such as "annual maximum" or "lifetime maximum" are also used to '
        "check that a load covers the reference period.",
    ),
    "renewal": Key(
        "number",
        "The time in years for which one value of a load lasts. The load is then a chain of independent "
        "pulses that starts at t = 0. A pulse that has begun counts in full. For a floor load, it is the "
        "mean length of a tenancy.",
    ),
    "period": Key(
        "number",
        "The stated distribution is that of the maximum over this number of years. It needs `renewal`. "
        "With a preset it is at least 1, and it says which maximum a stated `mean`, `std`, `cov`, `bias` "
        "or `fractile` describes.",
        "one renewal; for a preset, 50 years, but 1 year for a `fractile`",
    ),
    "companion": Key(
        "table",
        "The distribution of the load while another load leads, as in `{ distribution = ... }`. It selects "
        "Turkstra's rule. With no `renewal`, the variable's own distribution is taken as that of its "
        "maximum.",
    ),
    "n": Key(
        "number", "Other programs use this key for `maximum_of`. It is read in that way, with a warning."
    ),
}
"""The parameters of the distribution stand beside these keys, and ``probability/families.py`` checks them."""

_SHORTEST_PERIOD = 1.0
"""The shortest period of a preset, in years. The presets do not describe seasons."""


@dataclass(frozen=True)
class ParametricDistribution:
    """A distribution whose parameters may be expressions of the constants."""

    family: Any
    """A name, or a complete ``Marginal``, which takes only the keys that every distribution takes."""
    parameters: Mapping[str, Any]
    preset: Preset | None = None

    def at(self, constants: Mapping[str, float]) -> tuple[Marginal, float | None]:
        """The distribution and its characteristic value."""
        values = evaluated(self.parameters, constants)
        if not isinstance(distribution := self.family, Marginal):
            return (
                self.preset.at(values) if self.preset else marginal_and_characteristic(distribution, values)
            )
        numbers = {key: keys.number(value) for key, value in values.items()}
        characteristic, fractile = numbers.pop("characteristic", None), numbers.pop("fractile", None)
        if characteristic is not None and fractile is not None:
            raise InputError("this distribution is complete; give characteristic or fractile, not both")
        if fractile is not None:
            characteristic = value_at(distribution, fractile)
        return extreme_of(distribution, numbers), characteristic


@dataclass(frozen=True)
class Load:
    """How a load varies over the reference period, in years."""

    renewal: float | None
    """The length of one pulse."""
    period: float | None
    """The stated distribution is that of the maximum over this time."""
    companion: ParametricDistribution | None
    """Its distribution while another load leads, where the study states that."""


@dataclass(frozen=True)
class Variable:
    distribution: ParametricDistribution
    unit: str = ""
    description: str = ""
    source: str = ""
    load: Load | None = None
    model_error: tuple[float, float] | None = None
    warnings: tuple[str, ...] = ()

    @property
    def is_action(self) -> bool:
        """Whether the study shows it to be a load, whatever its effect."""
        return bool(self.load or (self.distribution.preset and self.distribution.preset.is_action))


def evaluated[K](entries: Mapping[K, Any], constants: Mapping[str, float]) -> dict[K, Any]:
    return {key: float(v(constants)) if isinstance(v, Expression) else v for key, v in entries.items()}


def read_variable(
    entry: Any, constants: Mapping[str, float], known: Collection[str], folder: Path
) -> Variable:
    """``known`` holds the constants and the variables above this one."""
    if isinstance(entry, int | float | str | list):
        raise InputError(
            f'must be a table such as {EXAMPLE} or {{ preset = "S355" }}; '
            "a fixed value belongs in [constants]"
        )
    if not isinstance(entry, Mapping):
        return Variable(ParametricDistribution(as_marginal(entry), {}))
    given, preset, source = keys.folded(entry, EXAMPLE), None, ""
    if "units" in given:
        raise InputError("unknown key 'units'; did you mean 'unit'?")
    stated = set(given)
    if "preset" in given:
        given, preset, source = _with_preset(given)
    unit, description = (_popped(given, key, keys.text, "") for key in ("unit", "description"))
    warnings = _count_as_maximum(given)
    load = _load(given, constants)
    if preset and preset.timing and load:
        preset, found = _timed(preset, load, stated)
        warnings += found
    if "data" in given:
        fitted = {key: given.pop(key) for key in list(given) if key not in _OF_ANY_DISTRIBUTION}
        given["distribution"], unit, found = _from_data(fitted, folder, unit)
        warnings += found
    distribution = replace(_distribution(given, known), preset=preset)
    return Variable(
        distribution, unit, description, source, load, preset.model_error if preset else None, tuple(warnings)
    )


def _popped(given: dict[str, Any], key: str, read: Callable[[Any], Any], default: Any = None) -> Any:
    with keys.at(key):
        return read(given.pop(key)) if key in given else default


def _with_preset(given: dict[str, Any]) -> tuple[dict[str, Any], Preset, str]:
    name = _popped(given, "preset", keys.text)
    if "nominal" in given and "characteristic" not in given:
        given["characteristic"] = given.pop("nominal")
    if "data" in given:
        raise InputError("give a preset or data, not both")
    preset = find_preset(name, given)
    if not isinstance(distribution := given.get("distribution", preset.distribution), str):
        raise InputError("give a preset or a complete distribution, not both")
    own, stated = parse_unit(preset.unit), parse_unit(str(given.get("unit", "")))
    if own and stated and not own.equals(stated):
        raise InputError(f"the preset is in {preset.unit}; write the conversion where it is used")
    changed = [key for key in given if key not in (*preset.needs, *preset.options, "unit", "description")]
    source = f"{name}: {preset.source}" + (f"; the study sets {', '.join(changed)}" if changed else "")
    if "model_error" in given and not preset.model_error:
        raise InputError(
            f"the preset {name:.40} has no model error, so leave out model_error; "
            "to apply one, multiply by a variable of its own"
        )
    if not _popped(given, "model_error", keys.flag, True):
        preset = replace(preset, model_error=None)
    preset = replace(preset, distribution=distribution, keeps_distribution="distribution" not in given)
    timing = {"renewal": preset.timing.renewal, "period": preset.timing.period} if preset.timing else {}
    return {"distribution": distribution, "unit": preset.unit, **timing, **given}, preset, source


def _timed(preset: Preset, load: Load, stated: set[str]) -> tuple[Preset, list[str]]:
    """The ``period`` of a load's preset says which maximum the study's own parameters describe."""
    assert preset.timing and load.renewal and load.period
    parameters = {"mean", "std", "cov", "bias", "fractile", "lower", "upper", "distribution"}
    if load.period != preset.timing.period and stated.isdisjoint(parameters):
        raise InputError(
            "period says which maximum a mean, std, cov, bias or fractile describes, and none is given. "
            "The preset follows analysis.reference_period, so set that and leave out period"
        )
    if load.period < _SHORTEST_PERIOD:
        raise InputError(f"period is in years, and must be at least {_SHORTEST_PERIOD:g} for a preset")
    fractile_period = load.period if {"fractile", "period"} <= stated else 1.0
    timed = replace(preset, timing=Timing(load.renewal, load.period, fractile_period))
    if "fractile" not in stated or "period" in stated:
        return timed, []
    text = (
        "fractile is taken to be that of the annual maximum; say so by period = 1, or write period = 50 "
        "if it is that of the 50-year maximum"
    )
    return timed, [CodedWarning("annual-fractile", text)]


def _count_as_maximum(given: dict[str, Any]) -> list[str]:
    """Other programs write the maximum of n values with the key ``n``."""
    named = given.get("distribution")
    if "n" not in given or "maximum_of" in given or (isinstance(named, str) and _counts_otherwise(named)):
        return []
    given["maximum_of"] = given.pop("n")
    text = "n is taken to mean the greatest of n values; say so by maximum_of, or write minimum_of"
    return [CodedWarning("ambiguous-key", text)]


def _counts_otherwise(distribution: str) -> bool:
    return family_name(distribution)[0] in ("binomial", "student")


def _load(given: dict[str, Any], constants: Mapping[str, float]) -> Load | None:
    renewal, period = (
        _popped(given, key, lambda v: keys.positive(v, constants)) for key in ("renewal", "period")
    )
    companion = _popped(given, "companion", lambda entry: _companion(entry, constants))
    if renewal is None and period is not None:
        raise InputError("period needs renewal, the years that one value of the load lasts")
    if renewal and given.keys() & {"maximum_of", "minimum_of"}:
        raise InputError(
            "a load with a renewal is its maximum over the reference_period; leave out maximum_of"
        )
    return Load(renewal, period or renewal, companion) if renewal or companion else None


def _companion(entry: Any, constants: Mapping[str, float]) -> ParametricDistribution:
    given = {"distribution": entry} if hasattr(entry, "cdf") or isinstance(entry, Marginal) else entry
    distribution = _distribution(keys.folded(given, EXAMPLE), constants)
    named = distribution.parameters.keys() & CHARACTERISTIC_KEYS
    if len(named) == 1 or (named and "characteristic" not in named):
        raise InputError(
            f"{min(named)} only names a characteristic value here, and a companion has none; "
            "give it to the load itself"
        )
    return distribution


def _from_data(given: dict[str, Any], folder: Path, unit: str) -> tuple[Marginal, str, list[str]]:
    from designpoint.study.fitted_variable import fitted_variable
    from designpoint.study.measurements import read_measurements, sample_column
    from designpoint.tables import read_table

    if str(given.get("distribution")).casefold() != "empirical":
        return fitted_variable(given, folder, unit)
    keys.folded(given, "", _OF_EMPIRICAL_DATA)
    texts = {key: keys.text(value) for key, value in given.items()}
    table = read_table(folder / texts["data"], sheet=texts.get("sheet"), decimal=texts.get("decimal"))
    column = sample_column(table, texts.get("column"))
    table.check_unit(column, unit)
    sample = read_measurements(table, column)
    distribution = marginal("empirical", values=sample.exact("an empirical distribution"))
    return distribution, unit or table.unit(column), list(sample.warnings)


def _distribution(given: dict[str, Any], known: Collection[str]) -> ParametricDistribution:
    if "distribution" not in given:
        written = next((key for key, value in given.items() if isinstance(value, str)), None)
        hint = f"; did you mean it by '{written:.40}'?" if written else f", as in {EXAMPLE}"
        raise InputError(f"the key 'distribution' is missing{hint}")
    distribution = given.pop("distribution")
    if hasattr(distribution, "cdf") or isinstance(distribution, Marginal):
        distribution = as_marginal(distribution)
        keys.folded(given, "", _OF_ANY_DISTRIBUTION)
    for key, value in given.items():
        if isinstance(value, str):
            with keys.at(key):
                given[key] = keys.formula(value, known)
    return ParametricDistribution(distribution, given)
