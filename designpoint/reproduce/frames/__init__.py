"""Plastic collapse of one- and two-storey steel frames, from a thesis on their reliability."""

from pathlib import Path

from designpoint.reproduce.comparison import Comparison, SourcePage
from designpoint.reproduce.frames.cases import ASSUMPTIONS
from designpoint.reproduce.frames.printed import add_printed
from designpoint.reproduce.frames.systems import add_sweeps, add_systems


def reproduce(out: Path, workers: int) -> None:
    comparison = Comparison()
    page = SourcePage(
        "Plastic collapse of steel frames",
        "a French-language thesis on the reliability of one- and two-storey steel frames by plastic "
        "mechanisms. Our copy lacks its title page, so we cannot name its authors.",
        "The thesis couples plastic mechanisms with reliability, and tabulates the index of each mechanism "
        "over a wide range of frames. Almost all of its one-storey results are reproduced from the frames' "
        "own data. Its two-storey frame is less safe than it finds, for two reasons given below.",
    )
    page.heading("Assumptions")
    for assumption in ASSUMPTIONS:
        page.text(assumption)
    add_systems(page, comparison)
    add_sweeps(page)
    add_printed(page, comparison)
    comparison.write(out, page)
