"""Figures of a column: its N–M curves, and the deformed ``shape`` that each run of ``cft`` stores."""

from __future__ import annotations

import itertools
import textwrap
from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import Normalize
from matplotlib.figure import Figure

from designpoint.analysis.interaction import CODE, MODEL, InteractionDiagram
from designpoint.plotting.figures import literal, new_figure

_AZIMUTH, _ELEVATION = np.radians(35), np.radians(18)
_SHOWN_MOVEMENT = 0.04  # of the length
_TITLE_WIDTH = 56  # characters


def deformed_column(shape: Mapping[str, Any]) -> Figure:
    """A stub with one quarter cut away and coloured by stress, or a member's deflection and moment."""
    return _member(shape) if shape["kind"] == "member" else _solid(shape)


def interaction_figure(diagram: InteractionDiagram, loads: Mapping[str, float]) -> Figure:
    """The curves of the cross-section beside those of the column. ``loads`` is as in ``draw_interaction``."""
    figure, (section, column) = new_figure(1, 2)
    _draw_curves(section, diagram, "section")
    section.set_title("Cross-section, with no second-order effect", fontsize="medium")
    section.set_xlabel("bending moment M (kN·m)")
    section.legend(fontsize="small")
    draw_interaction(column, diagram, loads)
    return figure


def draw_interaction(axes: Axes, diagram: InteractionDiagram, loads: Mapping[str, float]) -> None:
    """Draw the column's curves, and mark each named load (kN) at the column's own eccentricity."""
    _draw_curves(axes, diagram, "column")
    for (name, load), marker in zip(loads.items(), itertools.cycle("osD^")):
        moment = load * diagram.eccentricity / 1e3
        label = f"{literal(name)}: {load:.0f} kN, {moment:.0f} kN·m"
        axes.plot(moment, load, marker, color="black", markersize=5, clip_on=False, label=label)
    first, *others = diagram.conditions
    lines = [f"Column, {first}", *textwrap.wrap("; ".join(others), _TITLE_WIDTH)]
    axes.set_title("\n".join(lines), fontsize="medium")
    axes.set(xlim=(0, 1.05 * axes.dataLim.x1), ylim=(0, 1.05 * axes.dataLim.y1))
    axes.set_xlabel("largest end moment M (kN·m)")
    axes.legend(fontsize="small")


def _draw_curves(axes: Axes, diagram: InteractionDiagram, curve: str) -> None:
    pinned = ", pinned" if diagram.is_restrained and curve == "column" else ""
    values = ", design strengths" if diagram.design_values else ""
    for source, label, style in ((MODEL, "FE model", "C0-"), (CODE, f"Eurocode 4{pinned}", "C1--")):
        rows = diagram.curves[(diagram.curves["curve"] == curve) & (diagram.curves["source"] == source)]
        if len(rows):
            axes.plot(rows["M_kNm"], rows["N_kN"], style, label=label + values)
    axes.set(ylabel="axial load N (kN)", xlim=(0, None), ylim=(0, None))


def _member(shape: Mapping[str, Any]) -> Figure:
    points, displacement = np.array(shape["points"]), np.array(shape["displacement"])
    height = points[:, 2]
    figure, (axis, moment) = new_figure(1, 2)
    for index, key, plane, colour in ((1, "moment", "depth", "C0"), (0, "side_moment", "width", "C1")):
        if displacement[:, index].any():
            bow, moments = -points[:, index], shape.get(key, shape["moment"])
            axis.plot(bow, height, "--", color=colour, alpha=0.5)
            axis.plot(bow - displacement[:, index], height, color=colour)
            moment.fill_betweenx(height, moments, color=colour, alpha=0.3, label=f"along the {plane}")
            moment.plot(moments, height, color=colour)
    axis.set(xlabel="offset (mm), unloaded (dashed) and at the greatest load", ylabel="height (mm)")
    moment.set(xlabel="bending moment, second order included (kN·m)")
    if moment.lines:
        moment.legend()
    return figure


def _solid(shape: Mapping[str, Any]) -> Figure:
    points, displacement = np.array(shape["points"]), np.array(shape["displacement"])
    magnification = float(f"{_SHOWN_MOVEMENT * points[:, 2].max() / np.abs(displacement).max():.1g}")
    eighth = (points + magnification * displacement)[np.array(shape["faces"])]
    mirrors = [signs for signs in itertools.product((1, -1), repeat=3) if signs[:2] != (1, 1)]
    faces = np.concatenate([eighth * signs for signs in mirrors])
    stress = -np.tile(shape["axial_stress"], len(mirrors))
    is_steel = np.tile(shape["is_steel"], len(mirrors)).astype(bool)

    right = np.array([-np.sin(_AZIMUTH), np.cos(_AZIMUTH), 0])
    toward = np.array([np.cos(_AZIMUTH), np.sin(_AZIMUTH), np.tan(_ELEVATION)]) * np.cos(_ELEVATION)
    figure, axes = new_figure()
    colours = np.empty((len(faces), 4))
    for name, chosen, palette in (("steel", is_steel, "Blues"), ("concrete", ~is_steel, "Oranges")):
        scale = ScalarMappable(Normalize(0, 1.15 * stress[chosen].max()), colormaps[palette])
        colours[chosen] = scale.to_rgba(stress[chosen])
        figure.colorbar(scale, ax=axes, shrink=0.8, label=f"axial compression in the {name} (MPa)")
    far_to_near = np.argsort((faces @ toward).mean(axis=1))
    outlines = faces[far_to_near] @ np.column_stack([right, np.cross(toward, right)])
    axes.add_collection(
        PolyCollection(list(outlines), facecolors=colours[far_to_near], edgecolors="0.2", linewidths=0.3)
    )
    axes.autoscale_view()
    axes.set_aspect("equal")
    axes.set_axis_off()
    axes.set_title(f"displacements × {magnification:g}", fontsize="medium")
    return figure
