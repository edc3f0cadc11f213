"""The directive ``package-reference``, which documents every name in the ``__all__`` of a module."""

import importlib
import inspect
import sys

from sphinx.ext.autosummary import extract_summary
from sphinx.pycode import ModuleAnalyzer
from sphinx.util.docutils import SphinxDirective


def is_constant(value):
    return not (inspect.isclass(value) or inspect.isfunction(value))


def constant_docstring(module, name):
    """The string below the assignment of a constant or a type alias, in the module that defines it."""
    value = getattr(module, name)
    for home in [each for each in sys.modules if each.startswith(module.__name__)]:
        if getattr(sys.modules[home], name, None) is value:
            documented = ModuleAnalyzer.for_module(home).find_attr_docs()
            if lines := documented.get(("", name)):
                return "\n".join(lines)
    return ""


def docstring(module, name):
    value = getattr(module, name)
    return constant_docstring(module, name) if is_constant(value) else inspect.getdoc(value) or ""


class PackageReference(SphinxDirective):
    """A table of the names with their summaries, followed by the documentation of each."""

    required_arguments = 1

    def run(self):
        module = importlib.import_module(self.arguments[0])
        names = sorted(module.__all__, key=lambda name: (not inspect.isfunction(getattr(module, name)), name))
        lines = [f".. py:module:: {module.__name__}", "", ".. list-table::", ""]
        for name in names:
            summary = extract_summary(docstring(module, name).splitlines(), self.state.document.settings)
            lines += [f"   * - :py:obj:`{name}`", f"     - {summary}"]
        for name in names:
            lines += ["", *entry(module, name)]
        return self.parse_text_to_nodes("\n".join(lines))


def entry(module, name):
    value = getattr(module, name)
    if inspect.isfunction(value):
        return [f".. autofunction:: {name}"]
    if inspect.isclass(value):
        # Inherited members are shown only if this project defines them.
        foreign = [base.__name__ for base in value.__mro__ if not base.__module__.startswith("designpoint")]
        options = [":members:", f":inherited-members: {', '.join(foreign)}"]
        return [f".. autoclass:: {name}", *(f"   {option}" for option in options)]
    text = constant_docstring(module, name).splitlines()
    if isinstance(value, int | float | tuple):
        text += ["", f"The value is ``{value!r}``."]
    return [f".. py:data:: {name}", "", *(f"   {line}" for line in text)]


def setup(app):
    app.add_directive("package-reference", PackageReference)
    return {"parallel_read_safe": True}
