"""Fragility curves."""

from __future__ import annotations

from collections.abc import Callable, Mapping

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from designpoint.arrays import Floats
from designpoint.plotting.figures import literal, new_figure

_LEAST_PF, _WIDE_RATIO = 1e-4, 6.0


def fragility_plot(curve: pd.DataFrame, fits: Mapping[str, Callable[[Floats], Floats] | None]) -> Figure:
    """The first column of ``curve`` is the intensity. The second panel shows the lower tail."""
    figure, (whole, tail) = new_figure(1, 2)
    intensity, handles = curve.columns[0], []
    for number, (name, rows) in enumerate(curve.groupby("limit_state", sort=False)):
        colour, x, pf = f"C{number % 10}", rows[intensity], rows["pf_best"]
        converged, dense = rows["status"] == "converged", np.geomspace(x.min(), x.max(), 400)
        errors = np.nan_to_num([pf - rows["pf_low"], rows["pf_high"] - pf]).clip(0)
        for axes in (whole, tail):
            axes.errorbar(x, pf.where(converged), errors, fmt="o", markersize=3.5, linewidth=1, color=colour)
            axes.plot(x, pf.where(~converged), "x", color=colour)
            if fit := fits[str(name)]:
                axes.plot(dense, fit(dense), color=colour, linewidth=1.2)
        if pf.notna().any():
            handles.append(
                Line2D([], [], color=colour, marker="o", markersize=3.5, label=literal(f" {name}"))
            )
    whole.axhline(0.5, color="0.4", linestyle=":", linewidth=1)
    whole.set(xlabel=literal(intensity), ylabel="Pf", ylim=(-0.02, 1.02))
    whole.legend(handles=handles, fontsize="small")
    tail.set(xlabel=literal(intensity), ylabel="Pf", yscale="log", ylim=(_LEAST_PF, 1.5))
    tail.set_xlim(curve[intensity].min(), curve[intensity].max())
    changing = curve.loc[curve["pf_best"].between(_LEAST_PF, 0.999), intensity]
    if changing.nunique() > 1:
        margin = (changing.max() / changing.min()) ** 0.1
        tail.set_xlim(changing.min() / margin, changing.max() * margin)
    if np.divide(*tail.get_xlim()[::-1]) > _WIDE_RATIO:
        tail.set_xscale("log")
        tail.xaxis.set(
            major_locator=LogLocator(subs=(1, 2, 5)), major_formatter="{x:g}", minor_formatter=NullFormatter()
        )
    return figure
