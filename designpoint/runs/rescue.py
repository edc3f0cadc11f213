"""Keeps finished runs that could not be stored in the user's cache folder, until the store is next opened."""

from __future__ import annotations

import hashlib
import json
import os
import uuid
from collections.abc import Iterator
from pathlib import Path

from designpoint.files import write_text
from designpoint.runs.run import Run
from designpoint.runs.store_format import decode_run, encode_run


def _folder(store: Path) -> Path:
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    return cache / "designpoint" / "rescued" / hashlib.sha256(bytes(store.resolve())).hexdigest()[:16]


def set_aside(store: Path, model: str, runs: list[Run]) -> str:
    """Keep the runs, and say where. If they cannot be written, the message itself holds their values."""
    try:
        path = _folder(store) / f"{uuid.uuid4().hex}.json"
        write_text(json.dumps({"model": model, "runs": [encode_run(run) for run in runs]}), path)
    except OSError:
        return "Not saved: " + "; ".join(f"{run.inputs} gave {run.outputs}" for run in runs[:20])
    return f"The latest runs wait in {path.parent} and will be added to the store"


def take_back(store: Path) -> Iterator[tuple[str, list[Run]]]:
    """Each file is removed only once the caller has stored its runs and asks for the next."""
    for path in sorted(_folder(store).glob("*.json")):
        try:
            content = json.loads(path.read_text(encoding="utf-8"))
        except FileNotFoundError:  # another process took it
            continue
        yield content["model"], [decode_run(record) for record in content["runs"]]
        path.unlink(missing_ok=True)
