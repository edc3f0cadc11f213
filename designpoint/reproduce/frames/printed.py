"""The printed indices, from the printed means and from the frames' own data."""

from __future__ import annotations

import pandas as pd
from scipy.special import ndtr

from designpoint.formulas.frames import Frame, Mechanism, lumped_index, mechanisms
from designpoint.formulas.frames.mechanisms import motions
from designpoint.report.page import Page
from designpoint.reproduce.comparison import Comparison
from designpoint.reproduce.frames.cases import loaded_frame, thesis_frame
from designpoint.resources import shipped

_TOLERANCE = 0.02
_MOMENT_TOLERANCE = 0.2
_LETTERS = {
    "A": ("beam", 0, {"beam_left_1", "beam_mid_1", "beam_right_1"}),
    "B": ("sway", 1, {"foot_left_1", "foot_right_1", "head_left_1", "head_right_1"}),
    "C": ("combined", 1, {"foot_left_1", "foot_right_1", "beam_mid_1", "beam_right_1"}),
    "D": ("combined", -1, {"foot_left_1", "foot_right_1", "beam_mid_1", "beam_left_1"}),
}
"""The family, the direction of sway and the hinges of each one-storey mechanism of the thesis."""
_GOVERNING = (
    ("3.1", "normal", 6.81, None),
    ("3.10", "normal", 3.56, 2.2e-4),
    ("3.16", "lognormal", 6.34, None),
    ("3.25", "lognormal", 3.12, 4e-4),
)
"""Some rows of mechanism A, which the table of indices lacks. Most printed Pf have lost their exponent."""
_TABLE_4_1 = {
    "1": ("beam2", 6.35),
    "2": ("beam1", 6.16),
    "3": ("sway2", 6.57),
    "4": ("sway1", 4.82),
    "7": ("sway1_beam1", 5.74),
    "8": ("sway12", 5.67),
    "9": ("sway12_beam12", 6.96),
}
"""The family and the printed index of each two-storey mechanism, in zone 3."""


def add_printed(page: Page, comparison: Comparison) -> None:
    rows = pd.read_csv(
        shipped("data", "frames", "printed_indices.csv"), dtype={"table": str, "mechanism": str}
    )
    rows.columns = pd.Index(["table", "law", "mechanism", "S", "R", "printed"])
    # Mechanisms run in order within a zone, so a new zone starts wherever the order breaks.
    restarts = rows["mechanism"] <= rows.groupby("table")["mechanism"].shift(fill_value="~")
    rows.insert(1, "zone", restarts.groupby(rows["table"]).cumsum())
    rows["computed"] = [lumped_index(row.R, row.S, row.law) for row in rows.itertuples()]
    agrees = (rows["computed"] - rows["printed"]).abs() <= _TOLERANCE
    _add_governing(comparison)
    _add_two_storeys(page, comparison)
    _add_frame_data(page, comparison, rows[rows["table"].str.startswith("3.")])

    page.heading("The printed indices")
    page.text(
        f"Of the {len(rows):,} rows that could be read, {agrees.sum()} follow from their own printed means "
        f"within {_TOLERANCE}, with a cov of 0.1 on the resistance and 0.2 on the load effect. The other "
        f"{(~agrees).sum()} are listed here; {(~agrees & rows['table'].str.startswith('4.')).sum()} of them "
        "belong to the two-storey frame. One (56.01 in Table 3.12) is an error in our reading of the text, "
        "which prints 9.30. The printed probabilities are not Φ(−β)."
    )
    page.table(rows[~agrees], "indices that do not come back", "The indices that are not reproduced.")
    for row, agreeing in zip(rows.itertuples(), agrees, strict=True):
        remark = "" if agreeing else "does not follow from the printed means"
        quantity = f"Table {row.table}, zone {row.zone}, mechanism {row.mechanism}: β, {row.law}"
        comparison.add(quantity, row.printed, row.computed, remark)


def _add_frame_data(page: Page, comparison: Comparison, rows: pd.DataFrame) -> None:
    frames, lettered, others = _one_storey_frames(), _lettered(), []
    for row in rows.itertuples():
        frame, mechanism = frames[row.table, row.zone], lettered[row.mechanism]
        for name, printed, computed in (
            ("resistance", row.R, mechanism.resistance(frame)),
            ("load effect", row.S, mechanism.load_effect(frame)),
        ):
            if abs(printed - computed) > _MOMENT_TOLERANCE:
                others.append((row.table, row.zone, row.mechanism, name, printed, computed))
    agreeing = 2 * len(rows) - len(others)
    page.heading("One storey: resistances and load effects")
    page.text(
        f"By virtual work from each frame's span, moments and loads, {agreeing} of the {2 * len(rows)} "
        f"printed means agree within {_MOMENT_TOLERANCE} kN·m. The others are listed here. The thesis "
        "puts all four hinges of the sway mechanism B in the columns, though the weaker beam yields first "
        "at the corners. We follow it here. In the series system, either member may yield."
    )
    columns = ["table", "zone", "mechanism", "quantity", "printed", "computed"]
    caption = "The means that are not reproduced."
    page.table(pd.DataFrame(others, columns=columns), "means that do not come back", caption)
    comparison.add("one-storey means that follow from the frame's data", 2 * len(rows), agreeing)
    for table, zone, letter, name, printed, computed in others:
        quantity = f"Table {table}, zone {zone}, mechanism {letter}: {name} (kN·m)"
        comparison.add(quantity, printed, float(computed), "does not follow from the frame's data")


def _add_governing(comparison: Comparison) -> None:
    frames, beam = _one_storey_frames(), _lettered()["A"]
    for table, distribution, printed_beta, printed_pf in _GOVERNING:
        frame = frames[table, 1]
        beta = float(lumped_index(beam.resistance(frame), beam.load_effect(frame), distribution))
        comparison.add(
            f"governing mechanism A of Table {table}: β", printed_beta, beta, "from the frame's data"
        )
        if printed_pf is not None:
            comparison.add(f"governing mechanism A of Table {table}: Pf", printed_pf, ndtr(-beta), "Φ(−β)")


def _add_two_storeys(page: Page, comparison: Comparison) -> None:
    frame, rows = thesis_frame(2, moment_ratio=1.1), []
    for number, (family, printed) in _TABLE_4_1.items():
        motion = motions(2)[family][0]
        resistance, effect = motion.least_resistance(frame), motion.load_effect(frame)
        beta = float(lumped_index(resistance, effect, "normal"))
        rows.append((number, family, resistance, effect, printed, beta))
        comparison.add(
            f"two storeys, mechanism {number}: β by virtual work", printed, beta, f"{family}, Table 4.1"
        )
    page.heading("Two storeys: the mechanisms")
    page.text(
        "This is Table 4.1, zone 3, by our own virtual work. As in the thesis, each mechanism has one "
        "resistance and one load effect. Mechanisms 2 and 4 are reproduced. In 1 and 3 the thesis puts the "
        "roof's hinges in the columns, where the beam is weaker. In 7, 8 and 9 it keeps hinges that cancel "
        "when mechanisms combine, which overstates the resistance; 7 also counts the vertical load twice. "
        "Mechanism 9, printed as the safest, is the weakest of the seven."
    )
    columns = ["mechanism", "family", "resistance (kN·m)", "load effect (kN·m)", "β printed", "β computed"]
    page.table(pd.DataFrame(rows, columns=columns), "two-storey mechanisms")


def _lettered() -> dict[str, Mechanism]:
    return {
        letter: mechanism
        for letter, (family, sway, hinges) in _LETTERS.items()
        for mechanism in mechanisms(1)
        if (mechanism.family, mechanism.motion.sways, set(mechanism.hinges)) == (family, (sway,), hinges)
        and min(mechanism.motion.folds) >= 0
    }


def _one_storey_frames() -> dict[tuple[str, int], Frame]:
    """By table and zone."""
    tables = pd.read_csv(shipped("data", "frames", "one_storey_tables.csv"), dtype={"table": str})
    return {
        (table, zone): loaded_frame(span, column, beam, [load])
        for table, span, column, beam, *loads in tables.itertuples(index=False)
        for zone, load in enumerate(loads, start=1)
    }
