"""``type = "python"``, and plain functions given from Python. Both run the study author's code."""

from __future__ import annotations

import ast
import hashlib
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

from designpoint.errors import InputError, suggestion
from designpoint.files import read_bytes
from designpoint.model import ModelRequest
from designpoint.models.function import FunctionModel
from designpoint.models.shared_keys import MAX_SOURCE_BYTES, data_digests, model_noise, required_text
from designpoint.parsing import keys

_SHARED_KEYS = ("outputs", "vectorised", "vectorized", "costly", "noise")


class FunctionInFile:
    """A function that is loaded at its first call, from the text that the study was read with."""

    def __init__(self, path: Path, name: str, data: Mapping[str, str]) -> None:
        self.__name__ = name
        self._path = path.absolute()
        self._source = read_bytes(path, MAX_SOURCE_BYTES)
        self._tree = _parsed(self._source, path)
        sources = [self._source, *_local_imports(self._tree, self._path.parent, {self._path})]
        self.fingerprint = hashlib.sha256(repr((sources, data)).encode()).hexdigest()[:16]

    def __call__(self, **inputs: Any) -> Any:
        return self.loaded(**inputs)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("loaded", "_tree")}

    @cached_property
    def loaded(self) -> Callable[..., Any]:
        module = ModuleType(f"designpoint_model_{self.fingerprint}")
        module.__file__ = str(self._path)
        sys.modules[module.__name__] = module
        if str(self._path.parent) not in sys.path:
            sys.path.insert(0, str(self._path.parent))
        # Cached bytecode is trusted by size and whole seconds, so it could outlive a quick edit.
        writes_bytecode, sys.dont_write_bytecode = sys.dont_write_bytecode, True
        try:
            exec(compile(self._source, self._path, "exec", dont_inherit=True), vars(module))
            return getattr(module, self.__name__)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"model: loading {self._path.name} raised {type(error).__name__}: {error}"
            ) from None
        finally:
            sys.dont_write_bytecode = writes_bytecode

    def parameters(self) -> dict[str, bool] | None:
        """Whether each parameter is required; None if the text alone does not tell."""
        nodes = list(ast.walk(self._tree))
        for node in reversed(self._tree.body):
            if isinstance(node, ast.FunctionDef) and node.name == self.__name__:
                if node.args.kwarg:
                    return None
                required = len(node.args.args) - len(node.args.defaults)
                named = zip(node.args.kwonlyargs, node.args.kw_defaults, strict=True)
                return {argument.arg: index < required for index, argument in enumerate(node.args.args)} | {
                    argument.arg: default is None for argument, default in named
                }
        functions = [node.name for node in nodes if isinstance(node, ast.FunctionDef)]
        bound = [node.id for node in nodes if isinstance(node, ast.Name) and isinstance(node.ctx, ast.Store)]
        imported = [node.asname or node.name for node in nodes if isinstance(node, ast.alias)]
        if not {self.__name__, "*"} & {*functions, *bound, *imported}:
            hint = suggestion(self.__name__, functions)
            raise InputError(f"{self._path.name} has no function '{self.__name__:.60}'; {hint}")
        return None


class FileModel(FunctionModel):
    function: FunctionInFile

    def prepare(self) -> None:
        _ = self.function.loaded


def build(request: ModelRequest) -> FunctionModel:
    request.check_options("file", "function", "files", *_SHARED_KEYS)
    path = request.folder / required_text(request, "file", '"model.py"')
    function = FunctionInFile(path, required_text(request, "function", '"capacity"'), data_digests(request))
    return _model(FileModel, function, function.parameters(), request)


def from_function(function: Callable[..., Any], request: ModelRequest) -> FunctionModel:
    request.check_options(*_SHARED_KEYS)
    return _model(FunctionModel, function, parameters_of(function), request)


def parameters_of(function: Callable[..., Any]) -> dict[str, bool] | None:
    """Whether each parameter is required; None if the function takes any name."""
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:
        return None
    if any(parameter.kind == parameter.VAR_KEYWORD for parameter in parameters):
        return None
    return {p.name: p.default is p.empty for p in parameters if p.kind != p.VAR_POSITIONAL}


def _model(
    kind: type[FunctionModel], function: Any, parameters: dict[str, bool] | None, request: ModelRequest
) -> FunctionModel:
    options = request.options
    inputs: Iterable[str] = request.nominal
    if parameters is not None and request.nominal:
        request.check_inputs([name for name, required in parameters.items() if required], parameters)
    elif parameters is not None:
        inputs = [name for name, required in parameters.items() if required or name in request.study_names]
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
    return kind(
        function, list(inputs), outputs, vectorised=vectorised, costly=costly, noise=model_noise(request)
    )


def _parsed(source: bytes, path: Path) -> ast.Module:
    try:
        return ast.parse(source)
    except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
        raise InputError(f"{path}: not valid Python ({error})") from None


def _local_imports(tree: ast.Module, folder: Path, seen: set[Path]) -> list[bytes]:
    """The text of every module in the folder that the tree imports, directly or not."""
    names = {alias.name for node in ast.walk(tree) if isinstance(node, ast.Import) for alias in node.names}
    names |= {node.module for node in ast.walk(tree) if isinstance(node, ast.ImportFrom) and node.module}
    sources = []
    for top in sorted({name.partition(".")[0] for name in names}):
        for path in [folder / f"{top}.py", *sorted((folder / top).rglob("*.py"))]:
            if path.is_file() and path not in seen:
                seen.add(path)
                source = read_bytes(path, MAX_SOURCE_BYTES)
                sources += [source, *_local_imports(_parsed(source, path), folder, seen)]
    return sources
