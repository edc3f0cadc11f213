"""A model's own modules. They run from the text that was hashed, and no other study can see them."""

from __future__ import annotations

import sys
import threading
from collections.abc import Mapping
from importlib.machinery import ModuleSpec, SourceFileLoader
from importlib.util import spec_from_file_location
from pathlib import Path
from types import CodeType, ModuleType

from designpoint.models.live_state import is_users

_one_at_a_time = threading.RLock()


class _KeptText(SourceFileLoader):
    def __init__(self, name: str, path: Path, text: bytes) -> None:
        super().__init__(name, str(path))
        self._text = text

    def get_code(self, fullname: str) -> CodeType:
        return compile(self._text, self.path, "exec", dont_inherit=True)


class PrivateImports:
    """Inside ``with``, the folder's modules are in ``sys.modules``.

    Afterwards, the earlier state is restored.
    """

    def __init__(self, folder: Path, texts: Mapping[Path, bytes]) -> None:
        self._texts = {_module_name(path, folder): (path, text) for path, text in texts.items()}
        self._tops = {name.partition(".")[0] for name in self._texts} | {p.stem for p in folder.glob("*.py")}
        self._tops.discard("__main__")
        self._path = [str(folder)]
        self._modules: dict[str, ModuleType] = {}
        self._depth = 0

    def find_spec(self, name: str, *_: object) -> ModuleSpec | None:
        if name not in self._texts or name in sys.builtin_module_names:
            return None
        path, text = self._texts[name]
        return spec_from_file_location(name, path, loader=_KeptText(name, path, text))

    def __enter__(self) -> None:
        _one_at_a_time.acquire()
        self._depth += 1
        if self._depth > 1:
            return
        namesakes = {top for top in self._tops.intersection(sys.modules) if is_users(sys.modules[top])}
        self._hidden = _take_out(namesakes)
        self._others = set(sys.modules)
        self._outer = (sys.path[:], sys.dont_write_bytecode)
        sys.modules.update(self._modules)
        sys.path[:0] = self._path
        sys.meta_path.insert(0, self)
        # Cached bytecode is trusted by size and whole seconds, so it could outlive a quick edit.
        sys.dont_write_bytecode = True

    def __exit__(self, *_: object) -> None:
        try:
            self._depth -= 1
            if not self._depth:
                self._leave()
        finally:
            _one_at_a_time.release()

    def _leave(self) -> None:
        outer_path, sys.dont_write_bytecode = self._outer
        sys.meta_path.remove(self)
        # The model may have added folders of its own, such as a library beside the study's folder.
        self._path = list(dict.fromkeys(p for p in sys.path if p in self._path or p not in outer_path))
        new = [name for name in sys.modules.keys() - self._others if "." not in name]
        self._tops.update(name for name in new if name not in self._modules and self._is_private(name))
        self._modules = _take_out(
            {name for name in new if name in self._tops and is_users(sys.modules[name])}
        )
        sys.modules.update(self._hidden)
        sys.path[:] = outer_path

    def _is_private(self, name: str) -> bool:
        module = sys.modules[name]
        if not is_users(module):
            return False
        places = getattr(module, "__path__", None) or [module.__file__]
        folders = {Path(entry).resolve() for entry in self._path}
        return any(Path(str(place)).parent.resolve() in folders for place in places)


def _module_name(path: Path, folder: Path) -> str:
    return ".".join(path.relative_to(folder).with_suffix("").parts).removesuffix(".__init__")


def _take_out(tops: set[str]) -> dict[str, ModuleType]:
    """Remove these modules and their submodules from ``sys.modules``."""
    inner = tuple(f"{top}." for top in tops if hasattr(sys.modules[top], "__path__"))
    names = [*tops, *(name for name in list(sys.modules) if name.startswith(inner))] if inner else tops
    return {name: sys.modules.pop(name) for name in names}
