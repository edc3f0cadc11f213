"""Sphinx settings. ``make manual`` builds the site, with no network."""

import os
import sys
from pathlib import Path

from designpoint import __version__

sys.path.insert(0, str(Path(__file__).parent / "_ext"))

project, release, copyright = "designpoint", __version__, "The designpoint authors"
extensions = ["myst_parser", "sphinx.ext.autodoc"]
html_theme, html_title = "furo", "designpoint"
myst_heading_anchors = 4
autodoc_member_order, autodoc_typehints = "bysource", "none"
autodoc_default_options = {"exclude-members": "set_fit_request, set_predict_request, set_score_request"}

# The API reference, from NumPy-style docstrings. A name in single backticks links to its object.
extensions += ["sphinx.ext.napoleon", "api_reference"]
napoleon_google_docstring = napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style")]
default_role, add_module_names, toc_object_entries_show_parents = "py:obj", False, "hide"

# Equations, citations and the figures of the theory pages. KaTeX's style sheet and fonts are in _static.
extensions += ["equations", "sphinxcontrib.bibtex", "matplotlib.sphinxext.plot_directive"]
myst_enable_extensions = ["dollarmath"]
katex_css_path = "katex/katex.min.css"
bibtex_bibfiles, bibtex_default_style, bibtex_reference_style = ["references.bib"], "plain", "author_year"
plot_formats, plot_html_show_formats, plot_html_show_source_link = ["svg"], False, False
plot_rcparams = {"figure.constrained_layout.use": True, "axes.spines.top": False, "axes.spines.right": False}
plot_apply_rcparams = True

html_static_path, html_css_files = ["_static"], ["manual.css"]

# The scripts of ../gallery become the pages of docs/gallery. `-D plot_gallery=0` skips running them.
extensions += ["gallery_scripts", "sphinx_gallery.gen_gallery"]
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # their matrices are small, and idle threads spin
sphinx_gallery_conf = {
    "examples_dirs": "../build/gallery",  # a fresh copy of them
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "gallery_scripts.ORDER",
    "image_scrapers": ("gallery_scripts.saved_figures",),
    "capture_repr": (),
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": 3600,  # the time of one build tells a reader little
    "remove_config_comments": True,
    "show_signature": False,
}

# The reference of study keys, commands, warnings, presets and models is written from the code.
extensions += ["generated"]
myst_enable_extensions += ["deflist"]
