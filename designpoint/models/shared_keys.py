"""Keys that the models defined by the user's own files share."""

from __future__ import annotations

import hashlib

from designpoint.errors import InputError
from designpoint.model import ModelRequest
from designpoint.parsing import keys

MAX_SOURCE_BYTES = 200_000_000


def required_text(request: ModelRequest, key: str, example: str) -> str:
    if key not in request.options:
        raise InputError(f"the key '{key}' is missing, as in {key} = {example}")
    with keys.at(key):
        if "\0" in keys.text(request.options[key]):
            raise InputError("holds a null character")
    return request.options[key]


def data_digests(request: ModelRequest) -> dict[str, str]:
    """A digest of each of ``files``, so that a changed file does not reuse old runs."""
    digests = {}
    with keys.at("files"):
        for name in keys.texts(request.options.get("files", [])):
            digests[name] = digest_of(request, name)
    return digests


def digest_of(request: ModelRequest, name: str) -> str:
    path = request.folder / name
    try:
        if not path.is_file():
            raise InputError(f"{path}: no such file")
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()[:16]
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror})") from None


def model_noise(request: ModelRequest, default: float = 0.0) -> float:
    with keys.at("noise"):
        noise = keys.number(request.options.get("noise", default))
        if not 0 <= noise < 1:
            raise InputError("is the relative noise of the outputs, from 0 to below 1")
    return noise
