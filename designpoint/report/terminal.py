"""The summary in a terminal. The user's text is printed as it is, never as markup or control codes."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from designpoint.analysis.results import Result, Results
from designpoint.files import Rows, cells_of
from designpoint.report.array_outputs import array_notes
from designpoint.report.code_checks import acknowledged_warnings, code_notes, updated_variables, verdict_text
from designpoint.report.numbers import beta_text, cell_text, column_texts, pf_text
from designpoint.report.service_life import life_facts
from designpoint.report.surrogate_names import surrogate_note
from designpoint.report.text import printable
from designpoint.warning_codes import labelled

MOST_VARIABLES_SHOWN = 12
_OWN_ESTIMATE = {"phi2": "The upper bound on Pf", "form": "FORM", "response-surface": "FORM", "sorm": "SORM"}


def say(text: str = "", style: str = "") -> None:
    _console().print(Text(printable(text), style=style), soft_wrap=True)


def say_warning(message: str) -> None:
    say(f"warning: {labelled(message)}", "yellow")


def print_rows(headings: Sequence[str], rows: Iterable[Sequence[str]], left: int = 0) -> None:
    """The first ``left`` columns are text, and the others numbers."""
    table = Table(box=box.SIMPLE_HEAD, pad_edge=False, show_edge=False)
    for index, heading in enumerate(headings):
        table.add_column(
            Text(printable(heading)), justify="left" if index < left else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(Text(printable(cell)) for cell in row))
    _console().print(table)


def print_table(table: Rows, left: int = 0) -> None:
    headings, rows = cells_of(table)
    print_rows(headings, zip(*map(column_texts, zip(*rows, strict=True)), strict=True), left)


def print_results(results: Results, units: dict[str, str]) -> None:
    say(results.record.get("title", ""), "bold")
    if model := results.record.get("model"):
        say(f"Model: {model['description']}")
    say()
    headings = ("limit state", "method", "status", "β", "Pf", "calls", "new")
    rows = [
        (
            r.limit_state,
            r.method,
            r.status,
            beta_text(r.beta_best),
            pf_text(r.pf_best),
            f"{r.model_calls:,}",
            f"{r.new_model_calls:,}",
        )
        for r in results
    ]
    print_rows(headings, rows, left=3)
    if any(result.pf_best != result.pf for result in results):
        say("β and Pf are the best estimates. The notes below give the method's own, where they differ.")
    say()
    for result in results:
        lead = "" if len(results) == 1 else f"{result.limit_state}, {result.method}: "
        if result.verdict:
            say(lead + verdict_text(result), "bold")
        for note in notes_on(result):
            say(lead + note)
    for result in {r.limit_state: r for r in results if r.updating and r.updating["variables"]}.values():
        say(f"\nUpdated variables of {result.limit_state}", "bold")
        print_table(updated_variables(result, units)[:MOST_VARIABLES_SHOWN], left=2)
    for result in leading_results(results):
        case = f", {result.combination['governing']} leading" if result.combination else ""
        say(f"\nDesign point of {result.limit_state} ({result.method}{case})", "bold")
        ranked = sorted(result.importance, key=lambda name: -result.importance[name])[:MOST_VARIABLES_SHOWN]
        points = [
            (
                name,
                units.get(name, ""),
                cell_text(result.design_point[name]),
                f"{result.importance[name]:.1%}",
            )
            for name in ranked
        ]
        defined = list(result.details.get("definitions", {}).items())[:MOST_VARIABLES_SHOWN]
        points += [(name, units.get(name, ""), cell_text(value), "") for name, value in defined]
        print_rows(("variable", "unit", "value", "importance"), points, left=2)
    say()
    for message in results.messages():
        say_warning(message)
    for text in acknowledged_warnings(results):
        say(f"acknowledged: {text}")


def leading_results(results: Results) -> list[Result]:
    """For each limit state, its first result with a design point, a converged one if there is any."""
    leading: dict[str, Result] = {}
    for result in sorted(results, key=lambda result: not result.converged):
        if result.design_point:
            leading.setdefault(result.limit_state, result)
    return list(leading.values())


def notes_on(result: Result) -> list[str]:
    """The sentences that explain a result's β and Pf, and give its other indices."""
    details, notes = result.details, []
    if interval := result.pf_best_interval:
        notes.append(f"95 % interval on Pf: {pf_text(interval[0])} to {pf_text(interval[1])}.")
    if ends := result.beta_range:
        notes.append(
            f"Allowing for the error of the fitted surface, β lies between {ends[0]:.2f} and {ends[1]:.2f}."
        )
    if result.pf_best != result.pf:
        plain = _OWN_ESTIMATE.get(result.method, result.method) + " gives"
        notes.append(f"β and Pf are by {result.best_by}. {plain} {_beta_and_pf(result.beta, result.pf)}.")
    notes += [*code_notes(result), *(f"{name}: {fact}." for name, fact in life_facts(result).items())]
    if details.get("beta_sorm") is not None and result.method != "sorm":
        notes.append(f"SORM gives {_beta_and_pf(details['beta_sorm'], details['pf_sorm'])}.")
    if bounds := details.get("ditlevsen_bounds"):
        notes.append(f"Ditlevsen bounds on Pf: {pf_text(bounds[0])} to {pf_text(bounds[1])}.")
    if bounds := details.get("pf_bounds"):
        notes.append(
            f"First-order bounds on Pf over the period: {pf_text(bounds[0])} to {pf_text(bounds[1])}."
        )
        least = beta_text(details["beta_instantaneous"])
        notes.append(
            f"The design point is at t = {details['critical_time']:g}, where β(t) is least: {least}."
        )
    notes += array_notes(result)
    for name, field in details.get("fields", {}).items():
        least = field.get("least_variance_kept")
        notes.append(
            f"The field {name} keeps {field['variance_kept']:.1%} of its variance in {field['terms']} terms"
            + ("." if least is None else f", and at least {least:.1%} at every point.")
        )
    if collapsed := details.get("collapsed_runs"):
        notes.append(f"The solver could not finish {collapsed:,} of the runs, which count as collapse.")
    if note := surrogate_note(result):
        notes.append(note)
    if without := details.get("without_model_error"):
        status = "" if without["status"] == "converged" else f" ({without['status']})"
        notes.append(
            f"Without the model error, {_beta_and_pf(without['beta_best'], without['pf_best'])}{status}."
        )
    if error := details.get("unapplied_model_error"):
        notes.append(
            f"The model's measured error (mean {error['bias']:.3f}, cov {error['cov']:.3f}) is left out; "
            "model_error = true applies it."
        )
    if details.get("explanation"):
        notes.append(details["explanation"])
    return notes


def _beta_and_pf(beta: float | None, pf: float | None) -> str:
    return f"β = {beta_text(beta)}, Pf = {pf_text(pf)}"


def _console() -> Console:
    console = Console(highlight=False)
    return console if console.is_terminal else Console(highlight=False, width=200)
