"""A figure as the text of an SVG file."""

from __future__ import annotations

import io
import warnings

import matplotlib
from matplotlib.figure import Figure

from designpoint.plotting.figures import without_offsets


def svg_text(figure: Figure) -> str:
    stream = io.StringIO()
    without_offsets(figure)
    # A fixed salt and no date make the file the same from run to run.
    with matplotlib.rc_context({"svg.hashsalt": "designpoint"}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", message="Glyph .* missing")
        figure.savefig(stream, format="svg", metadata={"Date": None, "Creator": None})
    return stream.getvalue()
