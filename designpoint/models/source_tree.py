"""Finds the parameters, the modules and the file access of a model's Python file, without running it."""

from __future__ import annotations

import ast
import re
import sys
from collections.abc import Collection, Iterable, Iterator
from pathlib import Path

from designpoint.errors import InputError, suggestion
from designpoint.files import read_bytes
from designpoint.models.shared_keys import MAX_SOURCE_BYTES

_ONLY_COMPUTE = {*sys.stdlib_module_names, "numpy", "scipy", "pandas", "numba", "designpoint"} - {
    *("subprocess", "ctypes", "importlib", "runpy", "socket", "urllib", "http", "xmlrpc"),
    *("sqlite3", "shelve", "dbm", "fileinput", "linecache", "zipfile", "tarfile"),
}
_READS = re.compile(
    r"read.*|load(txt|mat|_npz)?|.*from(txt|file|regex)|memmap|open|popen|system|spawn.*|exec.*|eval"
    r"|__import__|getenv|listdir|iterdir|r?glob|exists|is_?file|ExcelFile|HDFStore"
)


class Source:
    def __init__(self, path: Path) -> None:
        self.path = path.absolute()
        self.text = read_bytes(path, MAX_SOURCE_BYTES)
        try:
            self.tree = ast.parse(self.text)
        except (SyntaxError, ValueError, RecursionError, MemoryError) as error:
            raise InputError(f"{path}: not valid Python ({error})") from None

    def imported(self) -> list[str]:
        """The top names of the modules in its import statements."""
        nodes = list(ast.walk(self.tree))
        names = {alias.name for node in nodes if isinstance(node, ast.Import) for alias in node.names}
        names |= {node.module for node in nodes if isinstance(node, ast.ImportFrom) and node.module}
        return sorted({name.partition(".")[0] for name in names})

    def imported_by_name(self) -> list[str]:
        """The top names of the modules that it may hand to ``importlib.import_module``."""
        if b"import_module" not in self.text and b"__import__" not in self.text:
            return []
        texts = (node.value for node in ast.walk(self.tree) if isinstance(node, ast.Constant))
        tops = {text.partition(".")[0] for text in texts if isinstance(text, str)}
        return sorted(top for top in tops if top.isidentifier() and len(top) < 200)

    def may_read_more(self, helpers: Collection[str]) -> bool:
        """Whether it could use a file, a setting or a module that is not among those known."""
        if any(name not in _ONLY_COMPUTE and name not in helpers for name in self.imported()):
            return True
        for node in ast.walk(self.tree):
            if _last_name(node) == "environ" or (isinstance(node, ast.alias) and _READS.fullmatch(node.name)):
                return True
            if (
                isinstance(node, ast.Call)
                and _READS.fullmatch(_last_name(node.func))
                and not _only_writes(node)
            ):
                return True
        return False

    def parameters(self, function: str) -> dict[str, bool] | None:
        """Whether each parameter is required; None if the text does not show that."""
        nodes = list(ast.walk(self.tree))
        for node in reversed(self.tree.body):
            if isinstance(node, ast.FunctionDef) and node.name == function:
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
        if not {function, "*"} & {*functions, *bound, *imported}:
            hint = suggestion(function, functions)
            raise InputError(f"{self.path.name} has no function '{function:.60}'; {hint}")
        return None


def local_modules(names: Iterable[str], folder: Path, seen: set[Path]) -> Iterator[Source]:
    """The modules and packages of these names in the folder, and those that they import in turn."""
    for top in names:
        for path in [folder / f"{top}.py", *sorted((folder / top).rglob("*.py"))]:
            if path.is_file() and path not in seen:
                seen.add(path)
                yield (source := Source(path))
                yield from local_modules(source.imported(), folder, seen)


def _last_name(node: ast.AST) -> str:
    return getattr(node, "attr", None) or getattr(node, "id", "")


def _only_writes(call: ast.Call) -> bool:
    """Whether a call opens a file only for writing, as ``open(log, "a")`` does."""
    given = [*call.args, *(keyword.value for keyword in call.keywords)]
    modes = {part.value for part in given if isinstance(part, ast.Constant)}
    return _last_name(call.func) == "open" and not modes.isdisjoint(("w", "a", "wb", "ab"))
