"""Prints the public interface of the designpoint on the path, as ``interface.json`` holds it.

Run it on a released commit only: python tests/released/describe.py > tests/released/COMMIT/interface.json
"""

import importlib
import inspect
import json
from pathlib import Path

import typer

import designpoint
from designpoint.cli import build_app


def parameters(function):
    """Each as ``name``, with ``*`` before one that must be named and ``=`` after one that has a default."""
    try:
        listed = inspect.signature(function).parameters.values()
    except (TypeError, ValueError):
        return []
    named = [p for p in listed if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    return ["*" * (p.kind == p.KEYWORD_ONLY) + p.name + "=" * (p.default is not p.empty) for p in named]


def exported(module_name):
    """The parameters of each name in ``__all__``, and of the public members of its classes."""
    module, found = importlib.import_module(module_name), {}
    for name in module.__all__:
        value = getattr(module, name)
        found[name] = parameters(value) if inspect.isclass(value) or inspect.isfunction(value) else []
        for base in inspect.getmro(value)[::-1] if inspect.isclass(value) else ():
            for member in vars(base) if base.__module__.startswith("designpoint") else ():
                if not member.startswith("_"):
                    found[f"{name}.{member}"] = parameters(getattr(value, member))
    return found


def commands():
    found = typer.main.get_command(build_app()).commands.items()
    return {name: [flag for p in command.params for flag in p.opts] for name, command in found}


if __name__ == "__main__":
    root = Path(designpoint.__file__).parent
    packages = [path.parent for path in sorted(root.rglob("__init__.py")) if "__all__" in path.read_text()]
    names = [".".join(package.relative_to(root.parent).parts) for package in packages]
    interface = {name: exported(name) for name in names} | {"commands": commands()}
    words = {part: {key: " ".join(v) for key, v in entries.items()} for part, entries in interface.items()}
    print(json.dumps(words, indent=1))
