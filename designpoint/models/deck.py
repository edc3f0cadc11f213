"""Text with placeholders: ``{{ B }}``, ``{{ B / 2 }}``, or with a format, ``{{ B : 10.4f }}``."""

from __future__ import annotations

import codecs
import hashlib
import re

from designpoint.errors import InputError
from designpoint.model import Point
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression

_PLACEHOLDER = re.compile(r"\{\{([^{}:\n]*)(?::([^{}\n]*))?\}\}")
_FORMAT = re.compile(r"[<>]?[+ ]?#?\d{0,2}(\.\d{1,2})?[eEfgG]")
_DEFAULT_FORMAT = ".13g"
"""At most 20 characters, the width of a field in CalculiX and ABAQUS."""


class Deck:
    """Only numbers are ever written into it."""

    def __init__(self, text: str) -> None:
        self.text = text
        self._fields: dict[str, tuple[Expression, str]] = {}
        for match in _PLACEHOLDER.finditer(text):
            if match[0] not in self._fields:
                with keys.at(match[0][:60]):
                    self._fields[match[0]] = (Expression(match[1]), _checked_format(match[2]))
        self.names = [name for expression, _ in self._fields.values() for name in expression.names]
        self.digest = hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()[:16]

    @classmethod
    def from_bytes(cls, content: bytes) -> Deck:
        """Bytes outside the placeholders are kept, but for a byte-order mark, which solvers refuse."""
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return cls(content.decode("utf-16", errors="replace"))
        return cls(content.decode("utf-8-sig", errors="surrogateescape"))

    def filled(self, point: Point) -> str:
        values = {key: format(float(value(point)), spec) for key, (value, spec) in self._fields.items()}
        return _PLACEHOLDER.sub(lambda match: values[match[0]], self.text)

    def filled_bytes(self, point: Point) -> bytes:
        return self.filled(point).encode(errors="surrogateescape")


def _checked_format(spec: str | None) -> str:
    if spec is None:
        return _DEFAULT_FORMAT
    if not _FORMAT.fullmatch(spec.strip()):
        raise InputError("the format after ':' is a Python number format, such as 10.4f or .6e")
    return spec.strip()
