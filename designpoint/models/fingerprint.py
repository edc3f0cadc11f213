"""A digest of a function's code, the values that it refers to, and the files of the user's modules.

Stores are keyed by it, so it must not change. What it does not see belongs in ``live_state``.
"""

from __future__ import annotations

import functools
import hashlib
import pickle
import sys
import sysconfig
import uuid
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

INSTALLED = tuple({sysconfig.get_path(name) for name in ("stdlib", "platstdlib", "purelib", "platlib")})


def fingerprint(function: Any) -> str:
    """What cannot be examined counts as changed: its runs are stored, but never reused."""
    if hasattr(function, "fingerprint"):
        return function.fingerprint
    digest = hashlib.sha256()
    for part in _parts(function, {}):
        digest.update(part if isinstance(part, bytes) else part.encode())
        digest.update(b"\0")
    return digest.hexdigest()[:16]


def _is_installed(module: str | None) -> bool:
    if module is None or module == "__main__" or module not in sys.modules:
        return False
    file = getattr(sys.modules[module], "__file__", None)
    return file is None or file.startswith(INSTALLED) or module.partition(".")[0] == "designpoint"


def _parts(value: Any, seen: dict[int, Any]) -> Iterator[str | bytes]:
    if value is None or isinstance(value, str | bytes | int | float | complex):
        yield repr(value)
    elif id(value) in seen:
        yield "again"
    else:
        seen[id(value)] = value  # held, so that its id is not given to another object
        yield type(value).__name__
        for member in members(value):
            yield from _parts(member, seen)


def members(value: Any) -> list[Any]:
    match value:
        case list() | tuple():
            return [len(value), *value]
        case dict():
            return [len(value), *value.keys(), *value.values()]
        case set() | frozenset():
            return sorted(value, key=repr)
        case CodeType():
            return [value.co_code, value.co_names, value.co_varnames, value.co_consts]
        case functools.partial():
            return [value.func, value.args, value.keywords]
        case MethodType():
            return [value.__func__, value.__self__]
        case staticmethod() | classmethod():
            return [value.__func__]
        case property():
            return [value.fget]
        case ModuleType() if _is_installed(value.__name__):
            return [value.__name__, str(getattr(value, "__version__", ""))]
        case ModuleType():
            return [Path(value.__file__).read_bytes() if value.__file__ else uuid.uuid4().hex]
        case FunctionType() | type() if _is_installed(value.__module__) and "<" not in value.__qualname__:
            return [value.__module__, value.__qualname__]
        case FunctionType():
            used = {name: value.__globals__.get(name) for name in _global_names(value.__code__)}
            cells = [cell.cell_contents for cell in value.__closure__ or ()]
            return [value.__code__, value.__defaults__, value.__kwdefaults__, cells, used]
        case type():
            own = vars(value).items()
            return [value.__bases__, {k: v for k, v in own if callable(v) or not k.startswith("__")}]
    return _state(value)


def _state(value: Any) -> list[Any]:
    own_class = [] if _is_installed(type(value).__module__) else [type(value)]
    wrapped = [value.__wrapped__] if hasattr(value, "__wrapped__") else []
    if own_class and hasattr(value, "__dict__"):
        return [*own_class, vars(value)]
    try:
        return [*own_class, *wrapped, hashlib.sha256(pickle.dumps(value)).digest()]
    except Exception:
        return wrapped or [uuid.uuid4().hex]


def _global_names(code: CodeType) -> list[str]:
    inner = [name for part in code.co_consts if isinstance(part, CodeType) for name in _global_names(part)]
    return [*code.co_names, *inner]
