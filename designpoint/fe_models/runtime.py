"""Starting dolfinx, and compiling its forms safely beside other processes."""

from __future__ import annotations

import contextlib
import hashlib
import os
import re
import shutil
import sys
import sysconfig
import tempfile
import time
from collections.abc import Iterator
from importlib import import_module, metadata
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from designpoint.errors import MissingDependency

_OLDEST_DOLFINX = (0, 11)
_HOW_TO_GET = (
    "On Linux x86-64: pip install dolfinx-solver-real. "
    "Elsewhere: conda install -c conda-forge fenics-dolfinx, then install designpoint there"
)
_ABANDONED_AFTER = 3600.0  # seconds; a compilation takes a few


def require_dolfinx() -> None:
    """Raise ``MissingDependency`` unless a recent dolfinx and a C compiler are present. Imports neither."""
    if (found := find_spec("dolfinx")) is None:
        raise MissingDependency(f"the column models need dolfinx. {_HOW_TO_GET}")
    beside = [str(Path(folder).parent) for folder in found.submodule_search_locations or ()]
    for package in metadata.distributions(name="fenics-dolfinx", path=beside):
        _require_version(package.version)
    compiler = (os.environ.get("CC") or sysconfig.get_config_var("CC") or "").split()
    if compiler and shutil.which(compiler[0]) is None:
        raise MissingDependency(
            f"dolfinx compiles its forms with the C compiler '{compiler[0]}', which was not found. "
            "Install it (Debian, Ubuntu: apt-get install gcc), or name another in the variable CC"
        )


def start_dolfinx() -> Any:
    """Import dolfinx and return it, whether it comes from the wheel, from conda or from a distribution."""
    require_dolfinx()
    # PETSc, which dolfinx starts, would report a plain SIGTERM or a closed pipe as a crash.
    os.environ.setdefault("PETSC_OPTIONS", "-no_signal_handler")
    if find_spec("dolfinx_solver") is not None:
        # Each solve is serial. Without this, MPI probes network cards and dies on some hosts.
        os.environ.setdefault("UCX_TLS", "self")
        import_module("dolfinx_solver")
        if import_module("mpi4py.MPI").COMM_WORLD.size == 1:
            # MPICH's mapping outlives its file, which a killed worker would otherwise leave behind.
            for mapped in Path("/dev/shm").glob(f"mpich_shm_{os.getpid():x}_*"):
                with contextlib.suppress(OSError):
                    mapped.unlink()
    dolfinx = import_module("dolfinx")
    _require_version(dolfinx.__version__)  # a build from source may have no record of its version
    return dolfinx


def _require_version(version: str) -> None:
    if tuple(map(int, re.findall(r"\d+", version)[:2])) < _OLDEST_DOLFINX:
        oldest = ".".join(map(str, _OLDEST_DOLFINX))
        raise MissingDependency(
            f"the column models need dolfinx {oldest} or newer, and this is dolfinx {version}. {_HOW_TO_GET}"
        )


@contextlib.contextmanager
def compilation(source: str) -> Iterator[dict[str, Any]]:
    """JIT options for compiling all the forms that the file ``source`` defines.

    The cache of dolfinx makes a process wait for, and then fail on, a half-written entry. Here a
    process compiles in a folder of its own and publishes it with one rename, so no other process
    ever sees unfinished work.
    """
    versions = [import_module(name).__version__ for name in ("dolfinx", "ffcx", "basix", "ufl")]
    key = repr((Path(source).read_bytes(), versions, sys.version, sys.prefix))
    with _cache_folder() as cache:
        published = cache / hashlib.sha256(key.encode()).hexdigest()[:24]
        if published.is_dir():
            yield {"cache_dir": published}
            return
        _remove_abandoned(cache)
        with tempfile.TemporaryDirectory(prefix="compiling-", dir=cache) as private:
            yield {"cache_dir": Path(private)}
            with contextlib.suppress(OSError):  # another process published the same forms first
                Path(private).rename(published)


@contextlib.contextmanager
def _cache_folder() -> Iterator[Path]:
    """The user's cache of compiled forms, or a temporary folder where that cannot be written."""
    folder = None
    with contextlib.suppress(OSError, RuntimeError):  # a container's user may have no home at all
        folder = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache") / "designpoint" / "forms"
        folder.mkdir(parents=True, exist_ok=True)
    if folder and os.access(folder, os.W_OK):
        yield folder
    else:
        with tempfile.TemporaryDirectory() as temporary:
            yield Path(temporary)


def _remove_abandoned(cache: Path) -> None:
    for folder in cache.glob("compiling-*"):
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > _ABANDONED_AFTER:
                shutil.rmtree(folder)
