"""A digest of what a function uses as it now stands in memory, which the files on disk may not show."""

from __future__ import annotations

import dis
import hashlib
import importlib
import importlib.util
import io
import pickle
import random
import sys
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

import numpy as np

from designpoint.models.fingerprint import INSTALLED, members

_MAX_DEPTH = 60
"""A mesh of linked objects can be deeper than Python's stack. The rest is left to the confirming run."""
_GENERATORS = (random.Random, np.random.RandomState, np.random.Generator)
"""The state of these differs in every process. It makes a model noisy, but does not make it another model."""
_OPENED = (list, tuple, dict, CodeType, partial, MethodType, staticmethod, classmethod, property)


def is_users(module: ModuleType | None) -> bool:
    """Whether a module is the user's own, and not one of Python, an installed package or designpoint."""
    if not isinstance(module, ModuleType):
        return False
    spec = vars(module).get("__spec__")
    if spec is None:  # made at run time, as a notebook's is
        return module.__name__ == "__main__" or _is_users_file(module.__name__, vars(module).get("__file__"))
    return _is_users_spec(spec)


def _is_users_spec(spec: Any) -> bool:
    place = spec.origin if spec.has_location else next(iter(spec.submodule_search_locations or ()), None)
    return _is_users_file(spec.name, place)


def _is_users_file(name: str, file: str | None) -> bool:
    if file is None or name.partition(".")[0] == "designpoint":
        return False
    return not (file.startswith(INSTALLED) or "site-packages" in file or "dist-packages" in file)


class LiveState:
    """The state of a function. In a user's module, only the attributes that the code names are included."""

    def __init__(self, function: Any) -> None:
        self.modules: dict[str, ModuleType] = {}
        """The user's modules that the function reaches."""
        self._names: set[str] = set()
        self._depth = 0
        known = -1
        while known < len(self._names):  # further names open further attributes
            known = len(self._names)
            self._seen: dict[int, tuple[Any, str]] = {}
            self.digest = self._digest(function)

    def _digest(self, value: Any) -> str:
        if value is None or isinstance(value, str | bytes | int | float | complex):
            return repr(value)
        if id(value) not in self._seen:
            if self._depth > _MAX_DEPTH:
                return "deep"
            self._seen[id(value)] = (value, "cycle")  # held, so that its id is not given to another object
            self._depth += 1
            parts = [type(value).__name__]
            with suppress(Exception):  # an object may raise an error when it is inspected
                parts += map(self._digest, self._members(value))
            self._depth -= 1
            self._seen[id(value)] = (value, hashlib.sha256(repr(parts).encode()).hexdigest()[:16])
        return self._seen[id(value)][1]

    def _members(self, value: Any) -> list[Any]:
        if isinstance(value, CodeType):
            texts = (part for part in value.co_consts if isinstance(part, str))  # as getattr takes them
            self._names.update(value.co_names, texts)
        if isinstance(value, set | frozenset):
            return sorted(map(self._digest, value))
        if isinstance(value, _OPENED):
            return members(value)
        if isinstance(value, _GENERATORS):
            return []
        if isinstance(value, ModuleType):
            if not self._note(value):
                return [value.__name__]
            named = sorted(name for name in vars(value) if name in self._names and not name.startswith("__"))
            return [{name: vars(value)[name] for name in named}]
        if isinstance(value, FunctionType | type):
            return self._of_code(value)
        if self._is_own(type(value)) and hasattr(value, "__dict__"):
            return [type(value), vars(value)]
        if hasattr(value, "__wrapped__"):
            return [value.__wrapped__]
        return [type(value), _pickled(value, self._digest)]

    def _of_code(self, value: FunctionType | type) -> list[Any]:
        if not self._is_own(value) and "<" not in value.__qualname__:
            return [value.__module__, value.__qualname__]
        if isinstance(value, type):
            own = sorted(vars(value).items())
            return [value.__bases__, {k: v for k, v in own if callable(v) or not k.startswith("__")}]
        code, space = value.__code__, value.__globals__
        used = {name: space.get(name) for name in _loaded_globals(code)}
        cells = []
        for cell in value.__closure__ or ():
            with suppress(ValueError):  # not yet filled
                cells.append(cell.cell_contents)
        imported = list(_imports_within(code, space.get("__package__")))
        return [code, value.__defaults__, value.__kwdefaults__, vars(value), cells, used, imported]

    def _is_own(self, value: FunctionType | type) -> bool:
        return value.__module__ not in sys.modules or self._note(sys.modules[value.__module__])

    def _note(self, module: ModuleType) -> bool:
        if own := is_users(module):
            self.modules[module.__name__] = module
        return own


def _instructions(code: CodeType) -> Iterator[list[dis.Instruction]]:
    yield [step for step in dis.get_instructions(code) if step.opname != "EXTENDED_ARG"]
    for inner in code.co_consts:
        if isinstance(inner, CodeType):
            yield from _instructions(inner)


def _loaded_globals(code: CodeType) -> list[str]:
    """The global names that the code loads.

    Names of attributes are left out, since a global may share one.
    """
    loads = ("LOAD_GLOBAL", "LOAD_NAME")
    return [step.argval for steps in _instructions(code) for step in steps if step.opname in loads]


def _imports_within(code: CodeType, package: str | None) -> Iterator[ModuleType]:
    """The user's modules that the code imports as it runs. They are imported now, as they would be then."""
    for steps in _instructions(code):
        for index, step in enumerate(steps):
            if step.opname != "IMPORT_NAME":
                continue
            level, taken = (earlier.argval for earlier in steps[index - 2 : index])
            with suppress(Exception, SystemExit):
                name = importlib.util.resolve_name("." * level + step.argval, package)
                top = name.partition(".")[0]
                if (
                    is_users(sys.modules[top])
                    if top in sys.modules
                    else _is_users_spec(importlib.util.find_spec(top))
                ):
                    yield __import__(name, fromlist=taken)


def _pickled(value: Any, digest: Callable[[Any], str]) -> str:
    """The digest of a value. What cannot be pickled, such as a lock, is covered by repeating a stored run."""

    class Digesting(pickle.Pickler):
        def persistent_id(self, part: Any) -> str | None:
            is_code = isinstance(part, (FunctionType, ModuleType, *_GENERATORS))
            return digest(part) if is_code else None

    stream = io.BytesIO()
    pickler = Digesting(stream)
    pickler.fast = True  # or equal values would differ by which of their parts are one object
    try:
        pickler.dump(value)
    except Exception:
        return ""
    return hashlib.sha256(stream.getbuffer()).hexdigest()
