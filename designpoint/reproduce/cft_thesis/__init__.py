"""The thesis on the reliability of square filled tubes, with ordinary and high-performance concrete."""

from pathlib import Path

from designpoint.analysis.session import Session
from designpoint.report.progress import progress_bar
from designpoint.reproduce.cft_thesis.capacities import add_capacities
from designpoint.reproduce.cft_thesis.examples import add_worked_examples
from designpoint.reproduce.cft_thesis.indices import add_indices
from designpoint.reproduce.cft_thesis.sound import add_sound_study, sound_study
from designpoint.reproduce.cft_thesis.surfaces import add_surfaces
from designpoint.reproduce.comparison import Comparison, SourcePage


def reproduce(out: Path, workers: int) -> None:
    comparison = Comparison()
    page = SourcePage(
        "Square filled tubes: the thesis's 25-run study",
        "a French-language thesis that compares the reliability of square tubes filled with ordinary and "
        "with high-performance concrete. Our copy lacks its title page, so we cannot name its author.",
        "The thesis runs 25 ABAQUS models of a square filled stub for each of two concretes, fits a "
        "quadratic to each set, and finds β by FORM and SORM. It prints every run and every coefficient, "
        "which is what makes this check possible. Most of its figures are reproduced. Three findings "
        "change what they mean: one polynomial has a copying error, the runs lie close together, and the "
        "limit state compares two resistances.",
    )
    with progress_bar() as progress, Session(out, workers=workers, progress=progress) as session:
        evaluator = session.evaluator(sound_study("ordinary"))
        evaluator.model.require()
        add_capacities(page, comparison, evaluator, out)
        add_surfaces(page, comparison, out)
        add_indices(page, comparison, out)
        add_sound_study(page, session, out)
    add_worked_examples(comparison)
    comparison.write(out, page)
