"""Text with placeholders: ``{{ B }}``, ``{{ B / 2 }}``, or with a format, ``{{ B : 10 }}``."""

from __future__ import annotations

import codecs
import hashlib
import re

from designpoint.model import Point
from designpoint.models.placeholder import Placeholder
from designpoint.parsing import keys

_PLACEHOLDER = re.compile(r"\{\{([^{}:\n]*)(?::([^{}\n]*))?\}\}")


class Deck:
    """An input file or an argument with placeholders. Only numbers are ever written into it."""

    def __init__(self, text: str) -> None:
        self.text = text
        self.placeholders: dict[str, Placeholder] = {}
        for match in _PLACEHOLDER.finditer(text):
            if match[0] not in self.placeholders:
                with keys.at(match[0][:60]):
                    self.placeholders[match[0]] = Placeholder(match[1], match[2])
        self.names = [name for field in self.placeholders.values() for name in field.expression.names]
        self.digest = hashlib.sha256(text.encode(errors="surrogateescape")).hexdigest()[:16]

    @classmethod
    def from_bytes(cls, content: bytes) -> Deck:
        """Bytes outside the placeholders are kept, except for a byte-order mark, which solvers refuse."""
        if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
            return cls(content.decode("utf-16", errors="replace"))
        return cls(content.decode("utf-8-sig", errors="surrogateescape"))

    def filled(self, point: Point) -> str:
        values = {key: field.filled(point) for key, field in self.placeholders.items()}
        return _PLACEHOLDER.sub(lambda match: values[match[0]], self.text)

    def filled_bytes(self, point: Point) -> bytes:
        return self.filled(point).encode(errors="surrogateescape")
