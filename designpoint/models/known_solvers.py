"""Suggests a ``success`` or ``failure`` pattern for the solvers that can be recognised."""

from __future__ import annotations

import re
from pathlib import PurePath

from designpoint.models.command_model import CommandModel

_SOLVERS = (
    ("OpenSees", r"opensees\w*", "failure = 'analyze failed, returned'"),
    (
        "CalculiX",
        r"ccx\w*",
        r"failure = '\*ERROR: (too many cutbacks|increment size smaller|solution seems to)'",
    ),
    ("Abaqus", r"abaqus|abq\d\w*", "success = { file = \"JOB.sta\", pattern = 'COMPLETED SUCCESSFULLY' }"),
    ("ANSYS", r"mapdl|ansys\d*", "failure = { file = \"JOB.out\", pattern = 'Solution not converged' }"),
    ("LS-DYNA", r"ls-?dyna\w*", "success = 'N o r m a l +t e r m i n a t i o n'"),
)
_JOB_NAME = re.compile(r"job=(\S+)|-o (\S+)\.out\b")
_IMPORT = re.compile(r"^\s*(?:import|from)\s+(opensees\w*)", re.MULTILINE)


def suggested_pattern(model: CommandModel) -> str | None:
    """Advice for a model that has neither ``success`` nor ``failure``."""
    if model.success or model.failure:
        return None
    words = [word.text for command in model.commands for word in command]
    scripts = [file.content or b"" for file in (*model.templates, *model.copies.values())]
    names = [PurePath(command[0].text).name.partition(".")[0] for command in model.commands]
    names += [name for script in scripts for name in _IMPORT.findall(script.decode(errors="replace"))]
    for solver, program, key in _SOLVERS:
        if any(re.fullmatch(program, name, re.IGNORECASE) for name in names):
            job = _JOB_NAME.search(" ".join(words))
            named = key.replace("JOB", job[1] or job[2]) if job else key
            return (
                f"The solver is {solver}. If the analysis is nonlinear, add {named} to [model], so that a "
                "run which stops converging is recognised."
            )
    return None
