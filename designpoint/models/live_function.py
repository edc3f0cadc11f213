"""A function that is passed from Python: what identifies it, and how workers get exactly the same one."""

from __future__ import annotations

import pickle
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from types import ModuleType
from typing import Any

import cloudpickle

from designpoint.errors import InputError
from designpoint.models.fingerprint import fingerprint
from designpoint.models.live_state import LiveState

_held: dict[int, tuple[str, str]] = {}
_before_own_runs: dict[tuple[str, str], tuple[str, str]] = {}
_first_seen: dict[str, tuple[object, bytes]] = {}


def digests(function: Any) -> tuple[str, str]:
    """The digest of the function's code and files, and the digest of its state in memory."""
    if held := _held.get(id(function)):
        return held
    found = (fingerprint(function), LiveState(function).digest)
    return _before_own_runs.get(found, found)


@contextmanager
def digests_held(function: Any) -> Iterator[None]:
    """A cache or a counter that the function fills as it runs does not make it another function."""
    before = _held[id(function)] = digests(function)
    try:
        yield
    finally:
        _held.pop(id(function), None)
        _before_own_runs.setdefault(digests(function), before)


def edited_since_import(function: Any) -> list[str]:
    """The files that have changed since an earlier call used their modules, and that were not reloaded."""
    edited = []
    for module in LiveState(function).modules.values():
        if (spec := module.__spec__) and spec.has_location and spec.origin:
            with suppress(OSError):
                text = Path(spec.origin).read_bytes()
                if _first_seen.get(spec.origin, (None,))[0] is not spec:  # a reload makes a new one
                    _first_seen[spec.origin] = (spec, text)
                elif _first_seen[spec.origin][1] != text:
                    edited.append(Path(spec.origin).name)
    return edited


class PicklableFunction:
    """Unpickles as the function.

    A worker imports the user's modules from disk. Where that gives another function, because a value was
    set or a file edited since, it takes copies of the modules as they are here.
    """

    def __init__(self, function: Any) -> None:
        self._function = function

    def __reduce__(self) -> tuple[Any, ...]:
        state = LiveState(self._function)
        modules = {name: module for name, module in state.modules.items() if name != "__main__"}
        by_import = cloudpickle.dumps(self._function)
        if not modules:
            return pickle.loads, (by_import,)
        return _unpack, (by_import, state.digest, _with_modules(self._function, modules))


def _with_modules(function: Any, modules: dict[str, ModuleType]) -> bytes | None:
    registered = cloudpickle.list_registry_pickle_by_value()
    added = [module for name, module in modules.items() if name in sys.modules and name not in registered]
    try:
        for module in added:
            cloudpickle.register_pickle_by_value(module)
        return cloudpickle.dumps((function, modules))
    except Exception:
        return None
    finally:
        for module in added:
            with suppress(ValueError):
                cloudpickle.unregister_pickle_by_value(module)


def _unpack(by_import: bytes, digest: str, with_modules: bytes | None) -> Any:
    try:
        function = pickle.loads(by_import)
        if LiveState(function).digest == digest:
            return function
    except Exception:
        if with_modules is None:
            raise
    if with_modules is None:
        raise InputError(
            "model: a worker finds other values or code in the function's modules than this process holds, "
            "and they cannot be sent to it. Restart Python if you edited one, or run with workers=0"
        )
    function, modules = pickle.loads(with_modules)
    sys.modules.update(modules)  # for the imports inside the function
    return function
