"""Typesets the manual's equations with KaTeX."""

from docutils import nodes


def escape_less_than(app, doctree, docname):
    """sphinxcontrib-katex does not escape a displayed equation, so a browser would read ``<b`` as a tag."""
    for equation in doctree.findall(nodes.math_block):
        equation[:] = [nodes.Text(equation.astext().replace("<", r"\lt "))]


def setup(app):
    app.setup_extension("sphinxcontrib.katex")
    app.add_css_file("equations.css")
    app.connect("doctree-resolved", escape_less_than)
    return {"parallel_read_safe": True}
