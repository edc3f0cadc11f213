"""The thesis's two worked examples that can be computed from what it prints."""

from designpoint.analysis.running import run_study
from designpoint.analysis.session import Session
from designpoint.formulas.eurocode4.worked_example import worked_example
from designpoint.reproduce.comparison import Comparison
from designpoint.resources import shipped
from designpoint.study.loading import load_study


def add_worked_examples(comparison: Comparison) -> None:
    for row in worked_example():
        comparison.add(*row)
    with Session() as session:
        beam = run_study(load_study(shipped("data", "benchmarks", "beam-deflection.toml")), "form", session)
    comparison.add("Beam example (III.9.2), β", 3.30, beam[0].beta, "FORM")
