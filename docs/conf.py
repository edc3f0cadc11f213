"""Sphinx settings. ``make manual`` builds the site, with no network."""

from designpoint import __version__

project, release, copyright = "designpoint", __version__, "The designpoint authors"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme, html_title = "furo", "designpoint"
myst_heading_anchors = 4
autodoc_member_order, autodoc_typehints = "bysource", "none"
autodoc_default_options = {"exclude-members": "set_fit_request, set_predict_request, set_score_request"}
