"""Keys that the models defined by the user's own files share."""

from __future__ import annotations

from designpoint.errors import InputError
from designpoint.model import ModelRequest
from designpoint.models.watched_file import WatchedFile
from designpoint.parsing import keys
from designpoint.parsing.keys import Key

MAX_SOURCE_BYTES = 200_000_000

SHEET = Key("text", "The sheet of a workbook.", "the only visible sheet that holds numbers")
DECIMAL = Key(
    "text",
    'The decimal mark, `"."` or `","`. It is needed only where the file is ambiguous.',
    "found from the file",
)
VERSION = Key(
    "text or whole number",
    "With this key you state that the outputs stay the same while the version does. After an edit, one "
    "stored run is repeated, and the others are kept if it agrees. A new version sets all stored runs "
    "aside. Change it when you upgrade your solver, since an upgrade is not detected.",
)


def required_text(request: ModelRequest, key: str, example: str) -> str:
    if key not in request.options:
        raise InputError(f"the key '{key}' is missing, as in {key} = {example}")
    with keys.at(key):
        if "\0" in keys.text(request.options[key]):
            raise InputError("holds a null character")
    return request.options[key]


def data_files(request: ModelRequest) -> dict[str, WatchedFile]:
    with keys.at("files"):
        names = keys.texts(request.options.get("files", []))
        return {name: WatchedFile.read(request.folder / name) for name in names}


def array_outputs(request: ModelRequest) -> tuple[str, ...]:
    with keys.at("array_outputs"):
        return tuple(dict.fromkeys(keys.texts(request.options.get("array_outputs", []))))


def model_version(request: ModelRequest) -> str | None:
    version = request.options.get("version")
    if isinstance(version, bool) or not isinstance(version, str | int | None):
        raise InputError(
            f'version: must be text or a whole number, as in version = "1.2", not {version!r:.40}'
        )
    return None if version is None else str(version)


def model_noise(request: ModelRequest, default: float = 0.0) -> float:
    with keys.at("noise"):
        noise = keys.number(request.options.get("noise", default))
        if not 0 <= noise < 1:
            raise InputError("must be from 0 to below 1, since it is the relative noise of the outputs")
    return noise
