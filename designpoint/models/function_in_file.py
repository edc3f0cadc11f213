"""A function in a file beside the study, run from the text that the study was read with."""

from __future__ import annotations

import hashlib
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from types import ModuleType
from typing import Any

from designpoint.arrays import Floats
from designpoint.errors import InputError
from designpoint.model import Batch, Point, RunOutput
from designpoint.models.function import FunctionModel
from designpoint.models.private_imports import PrivateImports
from designpoint.models.source_tree import Source, local_modules
from designpoint.models.watched_file import WatchedFile, digests_of


class FunctionInFile:
    """The function is loaded at its first call. The text of its modules is kept too, and is sent with it."""

    def __init__(self, source: Source, name: str, data: dict[str, WatchedFile]) -> None:
        self.__name__, self.data, self._path = name, data, source.path
        folder, seen = source.path.parent, {source.path}
        stated = [source, *local_modules(source.imported(), folder, seen)]
        names = sorted({name for module in stated for name in module.imported_by_name()})
        by_name = list(local_modules(names, folder, seen))
        self.texts = {module.path: module.text for module in (*stated, *by_name)}
        self.fingerprint = _digest(repr(([module.text for module in stated], digests_of(data))).encode())
        self.further_modules = {m.path.relative_to(folder).as_posix(): _digest(m.text) for m in by_name}
        helpers = {part.removesuffix(".py") for path in self.texts for part in path.relative_to(folder).parts}
        self.may_read_more = any(module.may_read_more(helpers) for module in (*stated, *by_name))

    def __call__(self, **inputs: Any) -> Any:
        with self.imports:
            return self.loaded(**inputs)

    def __getstate__(self) -> dict[str, Any]:
        return {key: value for key, value in vars(self).items() if key not in ("loaded", "imports")}

    @cached_property
    def imports(self) -> PrivateImports:
        return PrivateImports(self._path.parent, self.texts)

    @cached_property
    def loaded(self) -> Callable[..., Any]:
        module = ModuleType(f"designpoint_model_{self.fingerprint}")
        module.__file__ = str(self._path)
        try:
            with self.imports:
                sys.modules[module.__name__] = module
                exec(compile(self.texts[self._path], self._path, "exec", dont_inherit=True), vars(module))
            return getattr(module, self.__name__)
        except (Exception, SystemExit) as error:
            raise InputError(
                f"model: loading {self._path.name} raised {type(error).__name__}: {error}"
            ) from None


class FileModel(FunctionModel):
    function: FunctionInFile

    def __init__(self, function: FunctionInFile, *names: Any, **options: Any) -> None:
        super().__init__(function, *names, **options)
        self.is_self_contained = not function.may_read_more

    def further_identity(self) -> dict[str, Any]:
        # designpoint 0.1 could misread such outputs, so its runs of them are confirmed once.
        reading = "checked" if self.vectorised or len(self.outputs) > 1 else ""
        return super().further_identity() | {"modules": self.function.further_modules, "reading": reading}

    def is_outdated(self) -> bool:
        same_code = all(
            path.is_file() and path.read_bytes() == text for path, text in self.function.texts.items()
        )
        return not (same_code and all(file.is_unchanged() for file in self.function.data.values()))

    def warnings(self) -> list[str]:
        return []

    def prepare(self) -> None:
        with self._own_files():
            _ = self.function.loaded

    def run(self, point: Point) -> RunOutput:
        with self._own_files():
            return super().run(point)

    def __call__(self, batch: Batch) -> dict[str, Floats]:
        with self._own_files():
            return super().__call__(batch)

    def _digests(self) -> tuple[str, str]:
        return self.function.fingerprint, ""

    def _for_workers(self) -> object:
        return self.function

    @contextmanager
    def _own_files(self) -> Iterator[None]:
        """The function opens its data files itself, so a change can be detected but not prevented."""
        self._require_data()
        try:
            with self.function.imports:
                yield
        finally:
            self._require_data()

    def _require_data(self) -> None:
        for file in self.function.data.values() if self.costly else ():
            file.require_unchanged()


def _digest(text: bytes) -> str:
    return hashlib.sha256(text).hexdigest()[:16]
