"""``type = "python"``, and plain functions given from Python. Both run the study author's code."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any

from designpoint.errors import InputError
from designpoint.model import ModelRequest
from designpoint.models.function import FunctionModel
from designpoint.models.function_in_file import FileModel, FunctionInFile
from designpoint.models.shared_keys import (
    VERSION,
    array_outputs,
    data_files,
    model_noise,
    model_version,
    required_text,
)
from designpoint.models.source_tree import Source
from designpoint.models.user_function import bound_names, parameters_of
from designpoint.parsing import keys
from designpoint.parsing.keys import REQUIRED, Key

FILE_KEYS = {
    "file": Key("path", "The Python file. The path starts at the study file.", REQUIRED),
    "function": Key(
        "text",
        "The name of the function. It is called with keyword arguments. An exception or a NaN makes the "
        "run a failed one.",
        REQUIRED,
    ),
    "files": Key(
        "list of paths",
        "The data files that the function reads, so that a change in them is detected. The function should "
        "find them from `Path(__file__).parent`.",
    ),
}
KEYS = {
    "outputs": Key(
        "list of names",
        "The names of what the function returns. It may return a number, a sequence in this order, or "
        "labelled values: a dictionary, a named tuple, a data class, a pandas Series or DataFrame, or a "
        "structured array. A vectorised function may also return an array with one row for each point, or "
        "for each output.",
        "the one unknown name in the limit states",
    ),
    "array_outputs": Key(
        "list of names",
        "The outputs that are arrays of one fixed length. An array with several axes is flattened row by "
        "row. A vectorised function gives one row for each point. One entry that is NaN makes the run a "
        "failed one.",
    ),
    "vectorised": Key(
        "true or false",
        "Whether the function takes and returns arrays of many points. Before the first run, three points "
        "are computed together and then alone, and a function whose rows affect each other is refused. "
        "These calls are not counted.",
        "false",
    ),
    "vectorized": Key("true or false", "Another name for `vectorised`."),
    "costly": Key(
        "true or false",
        "With `false`, the function is called in the main process, its runs are not stored, and the "
        "sampling methods may call it at millions of points.",
        "true",
    ),
    "noise": Key(
        "number",
        "The relative numerical noise of the outputs, from 0 to below 1. It sets the steps of finite "
        "differences.",
        "0",
    ),
    "gradients": Key(
        "true or false",
        "Whether the function returns the pair `(outputs, gradients)`. The gradients are given by output "
        "and then by input, each by name or in order. A single output needs no outer level. They are "
        "derivatives with respect to the model's own inputs. Array outputs cannot have gradients.",
        "false",
    ),
    "version": VERSION,
}


def build(request: ModelRequest) -> FunctionModel:
    request.check_options(*FILE_KEYS, *KEYS)
    path = request.folder / required_text(request, "file", '"model.py"')
    name, data = required_text(request, "function", '"capacity"'), data_files(request)
    source = Source(path)
    return _model(FileModel, FunctionInFile(source, name, data), source.parameters(name), request)


def from_function(function: Callable[..., Any], request: ModelRequest) -> FunctionModel:
    request.check_options(*KEYS)
    return _model(FunctionModel, function, parameters_of(function), request)


def _model(
    kind: type[FunctionModel], function: Any, parameters: dict[str, bool] | None, request: ModelRequest
) -> FunctionModel:
    options = request.options
    inputs: Iterable[str] = request.nominal
    if parameters is not None and request.nominal:
        request.check_inputs([name for name, required in parameters.items() if required], parameters)
    elif parameters is not None:
        inputs = bound_names(parameters, request.study_names)
    elif not request.nominal:
        raise InputError("the function does not name its parameters; list them under 'inputs'")
    with keys.at("outputs"):
        outputs = keys.texts(options.get("outputs", request.wanted))
        if "outputs" not in options and len(outputs) != 1:
            unknown = f"; the limit states use the unknown names {', '.join(outputs)}" if outputs else ""
            raise InputError(f'name what the function returns, as in outputs = ["N"]{unknown}')
    with keys.at("vectorised"):
        vectorised = keys.flag(options.get("vectorised", options.get("vectorized", False)))
    with keys.at("costly"):
        costly = keys.flag(options.get("costly", True))
    with keys.at("gradients"):
        gradients = keys.flag(options.get("gradients", False))
    model = kind(
        function,
        list(inputs),
        outputs,
        vectorised=vectorised,
        costly=costly,
        noise=model_noise(request),
        version=model_version(request),
        gradients=gradients,
        array_outputs=array_outputs(request),
    )
    model.left_at_default = tuple(name for name in parameters or () if name not in inputs)
    return model
