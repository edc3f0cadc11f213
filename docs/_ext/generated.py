"""Writes the reference from the code.

A line ``<!-- generated: FUNCTION ARGUMENT... -->`` in a page is replaced by the Markdown that the function of
that name gives. An argument such as ``study.loading.KEYS`` names an object of the package.
"""

import dataclasses
import inspect
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

import typer
from numpydoc.docscrape import NumpyDocString

from designpoint.analysis import capabilities
from designpoint.cli import build_app
from designpoint.parsing.functions import FUNCTIONS
from designpoint.parsing.keys import REQUIRED
from designpoint.probability import families
from designpoint.study.model_use import MODEL_TYPES
from designpoint.study.presets import GROUPS
from designpoint.study.settings import ANALYSIS_KEYS
from designpoint.warning_codes import WARNING_KINDS

MARK = re.compile(r"^<!-- generated: (\w+)(.*?) -->$", re.MULTILINE)
WRITERS: dict[str, Callable[..., str]] = {}

LIMITS = {
    "Bytes in a study file": "study.loading.MAX_BYTES",
    "Depth of nested tables and lists": "study.loading.MAX_NESTING",
    "Variables": "study.variables.MAX_VARIABLES",
    "Constants": "study.constants.MAX_CONSTANTS",
    "Definitions": "study.definitions.MAX_DEFINITIONS",
    "Limit states": "study.limit_states.MAX_LIMIT_STATES",
    "Observations": "study.observations.MAX_OBSERVATIONS",
    "Characters in an expression": "parsing.expression.MAX_LENGTH",
    "Depth of brackets in an expression": "parsing.expression.MAX_DEPTH",
    "Members of a system, written out in full": "study.limit_states.MAX_SYSTEM_SIZE",
    "Levels of a system": "study.limit_states.MAX_SYSTEM_DEPTH",
    "Runs in a design of experiments": "doe.MAX_PLAN_RUNS",
    "Cases of a sweep": "analysis.cases.MAX_CASES",
    "Given levels of a fragility curve": "analysis.fragility.MAX_LEVELS",
    "Situations of a calibration": "study.calibration.situations.MAX_SITUATIONS",
    "Entries of an array output": "model.MAX_ENTRIES",
    "Bytes in a template, a Python file or a solver's output": "models.shared_keys.MAX_SOURCE_BYTES",
}


def writer(function: Callable[..., str]) -> Callable[..., str]:
    WRITERS[function.__name__] = function
    return function


@writer
def keys(*tables: str) -> str:
    def entry(names: str, key: Any) -> tuple[str, str]:
        if isinstance(key.default, Mapping):
            defaults = _table(("Case", "Default"), key.default.items())
            return f"{names} – *{key.kind}*", f"{key.meaning}\n\n{defaults}"
        default = key.default if key.default in ("", REQUIRED) else f"default: {key.default}"
        return f"{names} – *{'; '.join(filter(None, (key.kind, default)))}*", key.meaning

    found = {name: key for table in tables for name, key in _object(table).items()}
    return _definitions(entry(names, key) for names, key in _merged(found))


@writer
def meanings(table: str) -> str:
    return _definitions(_merged(_object(table)))


@writer
def distributions() -> str:
    def forms(family: families.Family) -> str:
        required = "; or ".join(" and ".join(_names(form).rsplit(", ", 1)) for form in family.forms)
        return f"Give {required}." + f" Optional: {_names(family.optional)}." * bool(family.optional)

    return _definitions(
        (f"`{name}`", f"{families.DEFINITIONS[name]} {forms(family)}")
        for name, family in families.FAMILIES.items()
    )


@writer
def presets(group: str) -> str:
    rows = [
        (
            f"`{name}`",
            _names(each.needs),
            ", ".join(filter(None, (each.distribution, each.unit))),
            each.summary,
            each.source,
        )
        for name, each in GROUPS[group].items()
    ]
    columns = dict(
        zip(("Preset", "Needs", "Distribution", "Values", "Source"), zip(*rows, strict=True), strict=True)
    )
    # What all the presets of a group share stands once, above the table.
    shared = {heading: cells[0] for heading, cells in columns.items() if len(set(cells)) == 1}
    varying = {heading: cells for heading, cells in columns.items() if heading not in shared}
    lead = " ".join(f"{heading}: {cell}." for heading, cell in shared.items() if cell)
    return f"{lead}\n\n{_table(list(varying), zip(*varying.values(), strict=True))}"


@writer
def model(kind: str, quantities: str = "") -> str:
    module = import_module(MODEL_TYPES[kind])
    ranges = _object(quantities) if quantities else getattr(module, "QUANTITIES", {})

    def scale(name: str) -> str:
        if (quantity := ranges.get(name)) is None:
            return ""
        low = 0 if quantity.may_vanish else quantity.low
        usual = f"plausible from {low:,g} to {quantity.high:,.10g}" * (quantity.high < float("inf"))
        return "; ".join(filter(None, (quantity.unit, usual)))

    inputs = _merged({name: (scale(name), text) for name, text in module.INPUTS.items()})
    parts = {
        "Inputs": [(names + f" – *{unit}*" * bool(unit), text) for names, (unit, text) in inputs],
        "Options": _merged(module.OPTIONS),
        "Outputs": _merged(getattr(module, "OUTPUTS", {})),
    }
    listed = (f"```{{rubric}} {title}\n```\n\n{_definitions(part)}" for title, part in parts.items() if part)
    return "\n\n".join([re.sub(r"^``type = .*?``: ", "This model gives ", module.__doc__ or ""), *listed])


@writer
def commands() -> str:
    sections = []
    for name, command in sorted(typer.main.get_command(build_app()).commands.items()):
        entries = [_parameter(each) for each in command.params]
        arguments = [each.metavar or each.name.upper() for each in command.params if _is_argument(each)]
        usage = f"`designpoint {' '.join([name, *arguments])} [OPTIONS]`"
        sections.append(f"## {name}\n\n{usage}\n\n{_escaped(command.help)}\n\n{_definitions(entries)}")
    return "\n\n".join(sections)


@writer
def warnings() -> str:
    return _definitions(
        (f"`{code}` – *{kind.severity}*", f"{kind.meaning} {kind.remedy}")
        for code, kind in sorted(WARNING_KINDS.items())
    )


@writer
def methods() -> str:
    alike: dict[tuple[Any, ...], list[str]] = {}
    for each in (*capabilities.METHODS, *capabilities.COMMANDS.values()):
        kind = "the command" if each.name in capabilities.COMMANDS else "with `[time]`" * each.needs_period
        alike.setdefault((each.takes, each.reads, kind), []).append(each.name)
    entries = []
    for (takes, reads, kind), names in alike.items():
        if capabilities.Feature.COMBINED_LOADS not in takes:
            takes |= capabilities.Feature.LOAD_HISTORIES  # the first refusal includes the second
        refused = "; ".join(text for feature, text in capabilities.FEATURES.items() if feature not in takes)
        read = _names(key for key in ANALYSIS_KEYS if key in reads)
        entries.append(
            (_names(names) + f" – *{kind}*" * bool(kind), f"Refuses: {refused}.\n\nReads: {read}.")
        )
    return _definitions(entries)


@writer
def options(name: str, *bases: str) -> str:
    """The tuning options of a class, without those of its ``bases`` and the keys of ``[analysis]``."""
    kind = _object(name)
    described = {field: text for base in reversed(kind.__mro__[:-1]) for field, _, text in _attributes(base)}
    left_out = {"seed", *ANALYSIS_KEYS, *(f.name for b in bases for f in dataclasses.fields(_object(b)))}
    return _definitions(
        (f"`{field.name}` – *default: {field.default:,}*", described[field.name])
        for field in dataclasses.fields(kind)
        if field.name not in left_out
    )


@writer
def attributes(name: str) -> str:
    found = _merged({field: (kind, text) for field, kind, text in _attributes(_object(name))})
    return _definitions((f"{names} – *{kind}*", text) for names, (kind, text) in found)


@writer
def details(name: str) -> str:
    """A docstring, from its second paragraph."""
    return _without_roles(inspect.getdoc(_object(name)).partition("\n\n")[2])


@writer
def functions() -> str:
    return _names(sorted(FUNCTIONS)) + "."


@writer
def limits() -> str:
    return _table(("Quantity", "Limit"), ((what, f"{_object(name):,}") for what, name in LIMITS.items()))


def _object(name: str) -> Any:
    return resolve_name(f"designpoint.{name}")


def _attributes(kind: type) -> Iterable[tuple[str, str, str]]:
    for entry in NumpyDocString(inspect.cleandoc(kind.__doc__ or ""))["Attributes"]:
        for name in entry.name.split(","):
            yield name.strip(), entry.type, _without_roles("\n".join(entry.desc))


def _without_roles(text: str) -> str:
    return re.sub(r":\w+:`~?([^`]*)`", r"`\1`", text)


def _is_argument(parameter: Any) -> bool:
    return parameter.param_type_name == "argument"


def _parameter(parameter: Any) -> tuple[str, str]:
    name = parameter.metavar or parameter.name.upper()
    if not _is_argument(parameter):
        name = parameter.opts[0] + f" {name}" * (not parameter.is_flag)
    default = parameter.default
    note = (
        REQUIRED
        if parameter.required
        else ""
        if default is None or default is False
        else f"default: `{default}`"
    )
    return f"`{name}`" + f" – *{note}*" * bool(note), _escaped(parameter.help)


def _escaped(text: str) -> str:
    """Help texts are plain, and Markdown would join two hyphens into a dash."""
    return re.sub(r"--[a-z][a-z-]*", r"`\g<0>`", re.sub(r"[*<$]", r"\\\g<0>", text))


def _names(names: Iterable[str]) -> str:
    return ", ".join(f"`{name}`" for name in names)


def _merged[T](described: Mapping[str, T]) -> list[tuple[str, T]]:
    """Neighbours that have the same description share one entry."""
    groups: list[tuple[list[str], T]] = []
    for name, description in described.items():
        if not groups or groups[-1][1] != description:
            groups.append(([], description))
        groups[-1][0].append(name)
    return [(_names(names), description) for names, description in groups]


def _definitions(entries: Iterable[tuple[str, str]]) -> str:
    return "\n\n".join(f"{term}\n: " + text.replace("\n", "\n  ") for term, text in entries)


def _table(headings: Sequence[str], rows: Iterable[Iterable[Any]]) -> str:
    return "\n".join(f"| {' | '.join(map(str, row))} |" for row in (headings, ["---"] * len(headings), *rows))


def expanded(page: str) -> str:
    return MARK.sub(lambda mark: WRITERS[mark[1]](*mark[2].split()), page)


def _on_source_read(app: Any, _: str, source: list[str]) -> None:
    if MARK.search(source[0]):
        app.env.note_reread()  # the code may change while the page does not
        source[0] = expanded(source[0])


def setup(app: Any) -> dict[str, bool]:
    app.connect("source-read", _on_source_read)
    return {"parallel_read_safe": True}
