"""What the run store must know of a model that is made of the user's own code and files."""

from __future__ import annotations

from typing import Any

from designpoint.model import Model


class UserModel(Model):
    version: str | None = None
    """While it stays the same, the user states that edits do not change the outputs."""
    is_self_contained: bool = False
    """Whether the digests cover all that the outputs can depend on, so that no run need confirm them."""

    def first_identity(self) -> dict[str, Any]:
        """The identity as designpoint 0.1 wrote it. It must never change, or stores lose their runs."""
        raise NotImplementedError

    def further_identity(self) -> dict[str, Any]:
        """What else the outputs depend on. Empty entries are left out."""
        return {}

    def identity(self) -> dict[str, Any]:
        further = {key: value for key, value in self.further_identity().items() if value}
        return self.first_identity() | further | ({} if self.version is None else {"version": self.version})

    def is_outdated(self) -> bool:
        """Whether one of its files has changed since the study was read."""
        return False

    def warnings(self) -> list[str]:
        """Warnings on how the model was passed in."""
        return []
