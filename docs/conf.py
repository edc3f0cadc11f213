"""Sphinx settings. ``make manual`` builds the site, with no network."""

from designpoint import __version__

project, release, copyright = "designpoint", __version__, "The designpoint authors"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme, html_title = "furo", "designpoint"
myst_heading_anchors = 4
autodoc_member_order, autodoc_typehints = "bysource", "none"
