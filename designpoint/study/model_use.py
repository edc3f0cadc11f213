"""The ``[model]`` table: which model, and how the study's names reach its inputs."""

from __future__ import annotations

import importlib
from collections.abc import Collection, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from designpoint.errors import InputError
from designpoint.model import Model, ModelRequest
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.parsing.formula import Formula
from designpoint.parsing.keys import REQUIRED, Key, choice
from designpoint.probability.random_arrays import RandomArray
from designpoint.problem.model_use import ERROR_VARIABLE, ModelUse
from designpoint.study.definitions import Definitions

MODEL_TYPES = {
    "cft": "designpoint.fe_models.cft",
    "ec4": "designpoint.formulas.eurocode4.model",
    "frame": "designpoint.formulas.frames.model",
    "tank": "designpoint.formulas.tank.model",
    "baus": "designpoint.formulas.beam_laws.model",
    "corroded-beam": "designpoint.formulas.corroded_beam.model",
    "power-law": "designpoint.models.power_law",
    "table": "designpoint.models.table_of_runs",
    "python": "designpoint.models.python",
    "command": "designpoint.models.command",
}
"""The module of each type, which supplies ``build(request: ModelRequest) -> Model``."""

KEYS = {
    "type": Key(
        "name",
        f"One of `{'`, `'.join(MODEL_TYPES)}`. From Python it may also be a function, a `Model` or a "
        "DataFrame of runs.",
        REQUIRED,
    ),
    "inputs": Key(
        "table or list",
        'The value of each input of the model, as a name, a number or an expression: `{ width = "B", '
        'length = "3*B" }`. A list, such as `["fc", "fy"]`, passes names on as they are. For a table of '
        "runs, each input is a column, and its value is a linear function of one variable, as in `{ x1 = "
        '"(t - 20) / 2" }`.',
        "for your own function, program or table, the study's names that match its inputs",
    ),
    "model_error": Key(
        "true or false",
        "Whether the output is multiplied by a lognormal variable named `model_error`, which has the "
        "measured bias and scatter of a built-in model. The result then gives β with and without it.",
        "false",
    ),
}
"""The keys of every type of model. Each type reads its further keys itself."""


def read_model(
    given: Any,
    nominal: Mapping[str, float],
    wanted: Collection[str],
    folder: Path,
    definitions: Definitions,
    arrays: Mapping[str, RandomArray],
    characteristic: Mapping[str, float] | None = None,
) -> ModelUse:
    """``given`` is the study file's table, a ``Model``, or a plain function.

    ``nominal`` holds the constants and the variables' means. ``wanted`` holds the other names that the
    limit states use, which name the output of a function that does not.
    """
    if isinstance(given, Model) or callable(given) or hasattr(given, "columns"):
        given = {"type": given}
    with keys.at("model"):
        options = keys.folded(given, '[model] with type = "cft"')
        common = {key: options.pop(key) for key in KEYS if key in options}
        kind = common.get("type")
        if kind is None:
            raise InputError(f"the key 'type' is missing; choose from {', '.join(MODEL_TYPES)}")
    known = dict.fromkeys([*nominal, *definitions.given(nominal), *arrays])
    inputs = _read_inputs(common.get("inputs", {}), known, definitions)
    with keys.at("model.model_error"):
        applies_error = keys.flag(common.get("model_error", False))
    with keys.at("model"):
        # A model that is being built sees an array only by name.
        means = {**nominal, **dict.fromkeys(arrays, np.nan)}
        point, as_specified = (
            {name: float(formula(values)) for name, formula in inputs.items()}
            for values in (means, {**means, **(characteristic or {})})
        )
        model = _build(kind, ModelRequest(point, options, folder, tuple(known), tuple(wanted), as_specified))
        # A model that declares its inputs takes the study's names of the same spelling.
        if isinstance(kind, Model) or not inputs:
            unbound = [name for name in model.inputs if name not in inputs]
            keys.check_known(unbound, known)
            inputs |= {name: definitions.bound(Expression(name)) for name in unbound}
        if any(name in arrays for formula in inputs.values() for name in formula.names):
            model, inputs = _with_arrays(kind, model, inputs, arrays)
        error = model.model_error() if applies_error else None
        use = ModelUse(model, inputs, error, dict.fromkeys(model.array_outputs))
        _check(use, nominal, applies_error)
    return use


def _read_inputs(given: Any, known: Collection[str], definitions: Definitions) -> dict[str, Formula]:
    with keys.at("model.inputs"):
        listed = isinstance(given, list | tuple)
        entries = (
            {name: name for name in keys.texts(given)} if listed else keys.table(given, '{ width = "B" }')
        )
    inputs = {}
    for name, value in entries.items():
        with keys.at(f"model.inputs.{name:.60}"):
            formula = keys.formula(value, {*known, *definitions.formulas})
            if circular := [word for word in formula.names if word not in known]:
                raise InputError(
                    f"the definition {circular[0]} needs an output of the model, or an unknown name"
                )
            inputs[name] = definitions.bound(formula)
    return inputs


def _build(kind: Any, request: ModelRequest) -> Model:
    if isinstance(kind, Model):
        request.check_options()
        return kind
    if hasattr(kind, "columns"):
        from designpoint.models.table_of_runs import from_frame

        return from_frame(kind, request)
    if callable(kind):
        from designpoint.models.python import from_function

        return from_function(kind, request)
    module = importlib.import_module(MODEL_TYPES[choice(kind, tuple(MODEL_TYPES), "type")])
    return module.build(request)


def _with_arrays(
    kind: Any, model: Model, inputs: Mapping[str, Formula], arrays: Mapping[str, RandomArray]
) -> tuple[Model, dict[str, Formula]]:
    """Replace each input that is an array by the scalar parts of that array."""
    from designpoint.models.array_inputs import ArrayInputs, ModelOfArrays
    from designpoint.models.function import FunctionModel

    scalars: dict[str, Formula] = {}
    taken = {}
    for name, formula in inputs.items():
        if (source := formula.text.strip()) in arrays:
            taken[name] = arrays[source]
            parts = zip(taken[name].part_names(name), taken[name].part_names(source), strict=True)
            scalars |= {part: Expression.of_name(variable) for part, variable in parts}
        elif inside := arrays.keys() & formula.names:
            raise InputError(
                f"inputs.{name}: {min(inside)} is an array, and can only be passed to the model as it is"
            )
        else:
            scalars[name] = formula
    if isinstance(kind, Model):
        return ModelOfArrays(model, ArrayInputs(taken)), scalars
    if not isinstance(model, FunctionModel):
        raise InputError(f"the input {min(taken)} is an array, which only a model in Python can take")
    model.take_arrays(ArrayInputs(taken))
    return model, scalars


def _check(use: ModelUse, nominal: Mapping[str, float], applies_error: bool) -> None:
    if applies_error and use.error is None:
        raise InputError("model_error = true, but this model has no measured error; write it as a variable")
    for name in (*use.model.outputs, *([ERROR_VARIABLE] if use.error else [])):
        with keys.at(f"output {name:.60}"):
            keys.check_name(name, nominal)
    with keys.at("array_outputs"):
        keys.check_known(use.model.array_outputs, use.model.outputs)
        if use.model.array_outputs and use.model.gradients:
            raise InputError("a model with array outputs cannot give gradients; remove 'gradients'")
    use.check_at(nominal)
