"""The frames as series systems: bounds, a check by sampling, and the thesis's five sweeps."""

from __future__ import annotations

from itertools import product

import pandas as pd
from matplotlib.figure import Figure

from designpoint.formulas.frames.lumped import DISTRIBUTIONS
from designpoint.plotting.figures import new_figure
from designpoint.report.page import Page
from designpoint.reproduce.comparison import Comparison
from designpoint.reproduce.frames.cases import SHAPES, thesis_frame
from designpoint.reproduce.frames.random_frame import RandomFrame

_LABELS = {
    "moment_ratio": "Mc/Mb",
    "load_ratio": "H/V",
    "shape": "L/h",
    "zone": "seismic zone",
    "grade": "steel grade (MPa)",
}


def add_systems(page: Page, comparison: Comparison) -> None:
    rows, by_mechanism = [], []
    for storeys, distribution in product(SHAPES, DISTRIBUTIONS):
        frame = RandomFrame(thesis_frame(storeys), distribution)
        system, sampled = frame.system(), frame.sampled()
        low, high = system.details["ditlevsen_bounds"] or system.details["simple_bounds"]
        rows.append((storeys, distribution, system.beta, system.pf, low, high, sampled.pf, sampled.cov))
        components = system.details["components"].items()
        by_mechanism += [(storeys, distribution, name, part["beta"], part["pf"]) for name, part in components]
        remark = (
            f"Ditlevsen bounds {low:.3e} to {high:.3e}; sampling {sampled.pf:.3e} (cov {sampled.cov:.3f})"
        )
        comparison.add(f"series system, {storeys}-storey frame, {distribution}: Pf", None, system.pf, remark)
    page.heading("The frame as a series system")
    page.text(
        "Any one mechanism collapses a frame, so both frames are series systems; the thesis treats the "
        "two-storey one as parallel, which understates its Pf by many orders of magnitude. Here the "
        "mechanisms share random hinges and loads. The case is L = h in zone 3, in S235. The sampling is "
        "on the least margin of every mechanism, so it also checks that none that matters was left out."
    )
    columns = ["storeys", "law", "β", "Pf", "Ditlevsen low", "Ditlevsen high", "sampled Pf", "its cov"]
    page.table(pd.DataFrame(rows, columns=columns), "series systems")
    page.table(
        pd.DataFrame(by_mechanism, columns=["storeys", "law", "mechanism", "β", "Pf"]),
        "leading mechanisms",
        "A family appears once for each arrangement of its hinges that matters.",
    )


def add_sweeps(page: Page) -> None:
    rows = []
    for storeys, distribution in product(SHAPES, DISTRIBUTIONS):
        for parameter, values in _grids(storeys).items():
            for value in values:
                frame = RandomFrame(thesis_frame(storeys, **{parameter: value}), distribution)
                rows.append(
                    (
                        storeys,
                        _LABELS[parameter],
                        value,
                        distribution,
                        frame.lumped_index(),
                        frame.system().beta,
                    )
                )
    table = pd.DataFrame(rows, columns=["storeys", "parameter", "value", "law", "lumped β", "system β"])
    page.heading("Sweeps")
    page.text(
        "One parameter is changed at a time, starting from L = h, zone 3 and S235. The lumped β is the "
        "least of all mechanisms. It gives a mechanism's whole resistance a cov of 0.1, as if its hinges "
        "were fully correlated. The scatter of independent hinges partly cancels, so the system's β is "
        "often higher although it counts every mechanism. Hinges in the same steel member are partly "
        "correlated, so the true β lies between the two. Each L/h has its own sections."
    )
    for storeys, part in table.groupby("storeys"):
        page.figure(_figure(part), f"sweeps {storeys}", f"The {storeys}-storey frame.")
    page.table(table, "sweeps")


def _grids(storeys: int) -> dict[str, tuple[float, ...]]:
    return {
        "moment_ratio": (1.1, 1.2, 1.3, 1.4, 1.5),
        "load_ratio": (0.1, 0.2, 0.3),
        "shape": SHAPES[storeys],
        "zone": (1, 2, 3),
        "grade": (235, 275, 355),
    }


def _figure(table: pd.DataFrame) -> Figure:
    figure, panels = new_figure(2, 3)
    *used, spare = panels.flat
    for axes, (label, sweep) in zip(used, table.groupby("parameter", sort=False), strict=True):
        for colour, (distribution, rows) in enumerate(sweep.groupby("law", sort=False)):
            axes.plot(
                rows["value"],
                rows["system β"],
                "o-",
                color=f"C{colour}",
                label=f"series system, {distribution}",
            )
            axes.plot(
                rows["value"], rows["lumped β"], "x--", color=f"C{colour}", label=f"lumped, {distribution}"
            )
        axes.set(xlabel=label, ylabel="β", xticks=sweep["value"].unique())
    spare.axis("off")
    spare.legend(*used[0].get_legend_handles_labels(), loc="center", frameon=False)
    return figure
