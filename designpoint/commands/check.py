from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

from designpoint.commands._options import Methods, Out, StudyFile, Workers, output_folder
from designpoint.errors import InputError, RunFailed

if TYPE_CHECKING:
    from designpoint.analysis.session import Session
    from designpoint.study.study import Study


def command(study: StudyFile, methods: Methods = None, out: Out = None, workers: Workers = None) -> None:
    """Validate a study, evaluate its model once, and estimate the cost of running it.

    The model is run with every variable at its median. That run is stored, and the study reuses it.
    """

    from designpoint.analysis.capabilities import require
    from designpoint.analysis.methods import chosen_methods
    from designpoint.analysis.planning import likely_calls
    from designpoint.analysis.running import check_study
    from designpoint.analysis.session import Session
    from designpoint.analysis.task import Task
    from designpoint.report.numbers import duration_text
    from designpoint.report.terminal import print_rows, say
    from designpoint.runs.workers import available_cores
    from designpoint.study.calibration.assumptions import read_assumptions
    from designpoint.study.calibration.code_format import read_code_format
    from designpoint.study.loading import load_study

    loaded = load_study(study)
    asked = {"optimize": loaded.brief.limit_states if loaded.brief else ()}
    if "calibrate" in loaded.tables:
        read_assumptions(loaded, code := read_code_format(loaded))
        asked["calibrate"] = (code.limit_state,)
    chosen, count = chosen_methods(loaded, methods), workers or available_cores()
    # The trial run goes into the study's own store, where the first plan finds it.
    with Session(output_folder(out, study), workers=1, retry_failed=True) as session:
        on_settings = check_study(loaded, chosen, session)
        for name_of_command, names in asked.items():
            for name in names:
                require(name_of_command, Task.of(loaded, name, session))
        say(
            f"{study}: {loaded.joint.dimension} variables; limit states: {', '.join(loaded.limit_states)}",
            "bold",
        )
        for name, entry in loaded.variables.entries.items():
            if entry.source or name in loaded.analysis.characteristic:
                say(f"{name} is {loaded.joint.marginals[name].describe()} {entry.unit}".rstrip())
        seconds = _try_at_medians(loaded, session, on_settings)
        rows = []
        for name in loaded.events:
            if (task := Task.of(loaded, name, session)).is_costly:
                for method in chosen:
                    low, high = likely_calls(method, task)
                    times = dict.fromkeys(duration_text(calls * seconds / count) for calls in (low, high))
                    rows.append((name, method, f"{low:,} to {high:,}", " to ".join(times)))
    if rows:
        say(f"\nEstimated cost with {count} worker{'s' * (count > 1)}, if no run is stored yet:")
        print_rows(("limit state", "method", "runs", "time"), rows, left=2)
    else:
        say(f"No costly run is needed for {', '.join(chosen)}.")
    say("The study is valid.")


def _try_at_medians(study: Study, session: Session, on_settings: Sequence[str]) -> float:
    """Print the outputs and g with every variable at its median. Return the seconds that one run took."""
    import numpy as np

    from designpoint.analysis.model_warnings import nominal_warnings
    from designpoint.analysis.task import Task
    from designpoint.models.command_model import CommandModel
    from designpoint.models.known_solvers import suggested_pattern
    from designpoint.report.terminal import say, say_warning

    seconds, warnings = 0.0, [*study.warnings, *on_settings]
    if use := study.model_use:
        say(f"Model: {use.model.describe()}")
        if isinstance(use.model, CommandModel) and (advice := suggested_pattern(use.model)):
            say(advice)
        if table := study.table_of_runs:
            say(f"The table holds {len(table.read())} runs.")
            return 0.0
        medians = study.joint.to_physical(np.zeros(study.joint.dimension))
        point = use.point(study.nominal | dict(zip(study.joint.names, medians, strict=True)))
        if use.model.costly:
            (run,) = session.evaluator(study).runs([point])
            if run.outputs is None:
                raise RunFailed(f"the model fails at the medians {point}: {run.failure}\n{run.log}")
            seconds, outputs = run.seconds, run.outputs
        else:
            outputs = use.model.run(point).outputs
        took = f" ({seconds:.2g} s for one run)" if use.model.costly else ""
        found = [
            f"{name} has {np.size(y):,} entries from {np.min(y):.6g} to {np.max(y):.6g}"
            if name in use.lengths
            else f"{name} = {y:.6g}"
            for name, y in outputs.items()
        ]
        say(f"At the medians: {', '.join(found)}{took}")
        warnings += [*session.warnings, *nominal_warnings(study.problem())]
    for name in study.limit_states:
        task = Task.of(study, name, session)
        g = task.limit_state(np.zeros((1, task.problem.variables.dimension)), np.zeros(1))[0]
        if np.isnan(g):
            raise InputError(f"{study.path}: limit_states.{name}: it is undefined at the variables' medians")
        say(f"At the medians: {name} = {g:.6g}")
        if g <= 0:
            warnings.append(f"{name} has already failed at the medians; failure is g <= 0, so check its sign")
    for warning in warnings:
        say_warning(warning)
    return seconds
