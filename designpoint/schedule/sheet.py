"""The calculation sheet of one column."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import jinja2

from designpoint.analysis.provenance import versions
from designpoint.problem.model_use import ERROR_VARIABLE
from designpoint.reliability.normal import index_of
from designpoint.runs.run import Run
from designpoint.schedule import drawings
from designpoint.schedule.checking import Settings
from designpoint.schedule.column import ACTIONS, ScheduledColumn
from designpoint.schedule.reading import Entry

TONES = {"met": "good", "not met": "bad", "undecided": "doubtful", "invalid": "bad", "failed": "bad"}
_VARIABLES = {
    "t": "Wall, t (mm)",
    "fy": "Tube, fy (MPa)",
    "fc": "Concrete, fc (MPa)",
    "fs": "Bars, fs (MPa)",
    "bow": "Bow along H (mm)",
    "side_bow": "Bow along B (mm)",
    **{letter: f"{action.name.capitalize()} load / {letter}k" for letter, action in ACTIONS.items()},
    **{f"{letter}_model": f"{action.name.capitalize()} load model" for letter, action in ACTIONS.items()},
    "theta_E": "Load effect model",
    ERROR_VARIABLE: "FE model error",
}
_MOST_LOAD_ROWS = 12
"""With more, the sheet lists the actions of the governing load cases only, so that it keeps to two pages."""


def number_shown(value: float | None) -> str:
    """Three significant digits, and all the digits before the decimal point. None stands for infinity."""
    if value is None or abs(value) >= 1e9:
        return "∞"
    decimals = min(max(2 - math.floor(math.log10(abs(value))), 0), 3) if abs(value) > 5e-4 else 0
    return f"{round(value, decimals) + 0.0:.{decimals}f}".replace("-", "−")


def sentence(text: str) -> str:
    """A symbol such as fc keeps its small letter."""
    first = text[0] if text.startswith(("fc", "fy")) else text[0].upper()
    return f"{first}{text[1:].rstrip('.')}."


def utilisation_shown(value: float) -> str:
    return _beside(value, 1.0)


def beta_shown(beta: float | None, target: float) -> str:
    return "–" if beta is None or math.isnan(beta) else _beside(beta, target).replace("-", "−")


def _beside(value: float, limit: float) -> str:
    """Rounding must not hide on which side of its limit a value lies."""
    return f"{value:.3f}" if round(value, 2) == limit else f"{value:.2f}"


TEMPLATES = jinja2.Environment(
    loader=jinja2.PackageLoader("designpoint.schedule", "."),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
)
TEMPLATES.filters.update(
    number=number_shown, utilisation=utilisation_shown, beta=beta_shown, sentence=sentence
)
TEMPLATES.filters["given"] = lambda value: f"{value + 0.0:.6g}".replace("-", "−")
TEMPLATES.globals.update(tones=TONES, version=versions().get("designpoint", ""))


def wall_advice(outcome: Mapping[str, Any]) -> Iterator[str]:
    larger = "choose a larger section or stronger materials"
    if wall := outcome["wall"]:
        beta = beta_shown(wall["beta"], outcome["target_beta"])
        yield f"The least standard wall that meets the target is {wall['thickness']:g} mm, with β = {beta}."
    elif outcome["design_point"] and outcome["cases"][outcome["governing"]]["verdict"] != "met":
        yield f"No standard wall meets the target; {larger}."
    if wall := outcome["code_wall"]:
        utilisation = utilisation_shown(wall["utilisation"])
        yield f"Eurocode 4 needs a wall of {wall['thickness']:g} mm, for a utilisation of {utilisation}."
    elif outcome["cases"][outcome["governing_by_code"]]["utilisation"] > 1:
        yield f"No standard wall satisfies Eurocode 4; {larger}."


def sheet_html(entry: Entry, run: Run, source: str, settings: Settings, table_warnings: Sequence[str]) -> str:
    column, outcome = entry.column, run.details
    assert column is not None and run.outputs is not None
    governing = outcome["governing"], outcome["governing_by_code"]
    worst, by_code = (outcome["cases"][index] for index in governing)
    lists_all = sum(len(case.effects) for case in column.cases) <= _MOST_LOAD_ROWS
    point = outcome["design_point"]
    is_biaxial = any(any(each[3:]) for case in column.cases for each in case.effects.values())
    return TEMPLATES.get_template("sheet.html").render(
        outcome,
        entry=entry,
        column=column,
        source=source,
        settings=settings,
        table_warnings=table_warnings,
        notes=[row.labels["note"] for row in entry.rows if "note" in row.labels],
        worst=worst,
        by_code=by_code,
        passes=by_code["utilisation"] <= 1,
        beta_range=[index_of(pf) for pf in (worst["pf_interval"] or ())[::-1]],
        advice=list(wall_advice(outcome)),
        listed=[case for index, case in enumerate(column.cases) if lists_all or index in governing],
        effect_count=5 if is_biaxial else 3,
        actions=ACTIONS,
        variable_names=_VARIABLES,
        features=_untested_features(column),
        model_calls=int(run.outputs["model_calls"]),
        section=drawings.section(column),
        member=drawings.member(column, by_code["design_effects"]),
        diagram=drawings.diagram(outcome["code_curves"], by_code["design_effects"], point),
    )


def _untested_features(column: ScheduledColumn) -> list[str]:
    effects = [each for case in column.cases for each in case.effects.values()]
    is_biaxial = any(any(each[1:3]) for each in effects) and any(any(each[3:]) for each in effects)
    present = {
        "bars": column.bar_count,
        "bending in two planes": is_biaxial and not column.circular,
        "end springs": column.spring_top or column.spring_bottom,
        "creep": column.creep,
    }
    return [name for name, is_present in present.items() if is_present]
