"""Every public object is in the API reference, describes its interface, and has an example that runs."""

import dataclasses
import doctest
import importlib
import inspect
import re
import runpy
from functools import cached_property
from pathlib import Path

import pytest
from numpydoc.docscrape import NumpyDocString

ROOT = Path(__file__).parents[2]
REFERENCE = runpy.run_path(str(ROOT / "docs" / "_ext" / "api_reference.py"))
MODULES = [
    importlib.import_module(".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"))
    for path in sorted((ROOT / "designpoint").rglob("*.py"))
    if re.search(r"^__all__", path.read_text(), re.M)
]
PAGES = "".join(path.read_text() for path in (ROOT / "docs" / "reference" / "api").glob("*.md"))
SHOWN = [module for module in MODULES if f"package-reference:: {module.__name__}\n" in PAGES]
PUBLIC = {f"{module.__name__}.{name}": (module, name) for module in SHOWN for name in module.__all__}
OBJECTS = {key: getattr(*at) for key, at in PUBLIC.items() if not REFERENCE["is_constant"](getattr(*at))}
MARKS = {"designpoint.columns": (pytest.mark.slow, pytest.mark.long)}  # its example makes real FE runs


def described(doc, *sections):
    entries = (entry for section in sections for entry in doc[section] if entry.desc)
    return {name.strip(" *\\") for entry in entries for name in (entry.name or entry.type).split(",")}


def parameters(value):
    try:
        return {name for name in inspect.signature(value).parameters if name[0] != "_"} - {"self", "cls"}
    except ValueError:  # a subclass of a built-in type, with no constructor of its own
        return set()


def function_faults(function):
    doc = NumpyDocString(inspect.getdoc(function) or "")
    named, actual = described(doc, "Parameters", "Other Parameters"), parameters(function)
    if not inspect.getdoc(function):
        yield "no docstring"
    yield from (f"parameter {name} is not described" for name in sorted(actual - named))
    signature = inspect.signature(function)
    if not any(each.kind is each.VAR_KEYWORD for each in signature.parameters.values()):
        yield from (f"parameter {name} does not exist" for name in sorted(named - actual))
    if signature.return_annotation not in (None, "None") and not described(doc, "Returns", "Yields"):
        yield "the result is not described"


def class_faults(cls):
    named = described(NumpyDocString(inspect.getdoc(cls) or ""), "Parameters", "Attributes")
    fields = {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    public = {name for name in parameters(cls) | fields if name[0] != "_"}
    yield from (f"{name} is not described" for name in sorted(public - named))
    own = (base for base in cls.__mro__ if base.__module__.startswith("designpoint"))
    for name in sorted({name for base in own for name in vars(base) if name[0] != "_"} - named):
        member = getattr(cls, name)
        if isinstance(member, property | cached_property):
            yield from [] if member.__doc__ else [f"{name} is not described"]
        elif inspect.isroutine(member) and getattr(member, "__module__", "").startswith("designpoint"):
            yield from (f"{name}: {fault}" for fault in function_faults(member))


def test_the_check_sees_what_is_missing():
    def area(width, depth) -> float:
        """Compute an area.

        Parameters
        ----------
        width, height : float
            The sides.
        """

    assert list(function_faults(area)) == [
        "parameter depth is not described",
        "parameter height does not exist",
        "the result is not described",
    ]


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_every_exported_name_is_in_the_reference(module):
    shown = {id(getattr(*at)) for at in PUBLIC.values()}
    assert not [name for name in module.__all__ if id(getattr(module, name)) not in shown]


@pytest.mark.parametrize("key", PUBLIC)
def test_the_interface_is_described(key):
    assert REFERENCE["docstring"](*PUBLIC[key])
    if value := OBJECTS.get(key):
        assert not list(class_faults(value) if inspect.isclass(value) else function_faults(value))


@pytest.mark.parametrize("key", [pytest.param(key, marks=MARKS.get(key, ())) for key in OBJECTS])
def test_the_examples_run(key, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value, report = OBJECTS[key], []
    assert ">>>" in "".join(NumpyDocString(inspect.getdoc(value) or "")["Examples"])
    runner = doctest.DocTestRunner(verbose=False, optionflags=doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE)
    for test in doctest.DocTestFinder().find(value, key):
        runner.run(test, out=report.append)
    assert not runner.failures, "".join(report)
