"""A concrete beam that corrodes for 100 years, sized by the decoupled method SOTVRA."""

from pathlib import Path

from designpoint.reproduce.comparison import Comparison, SourcePage
from designpoint.reproduce.corroded_beam.exposures import ASSUMPTIONS, exposures
from designpoint.reproduce.corroded_beam.optima import add_our_optima
from designpoint.reproduce.corroded_beam.printed import add_printed_optima


def reproduce(out: Path, workers: int) -> None:
    comparison = Comparison()
    page = SourcePage(
        "A concrete beam that corrodes",
        "a French conference paper on optimising a reinforced concrete beam that is exposed to chlorides. "
        "Our copy lacks its title page and figures, so we cannot name its authors.",
        "The paper sizes a simply supported beam for β = 3.8 over 100 years, under a load that is a "
        "Gaussian process and with pitting corrosion of the bars, in three exposures. Its indices agree "
        "with our instantaneous ones. But it defines them for a failure at any time in the 100 years, and "
        "those indices are not reproduced. The load takes a new value about once a year, and each new "
        "value is a further chance to fail.",
    )
    page.heading("Assumptions")
    for assumption in ASSUMPTIONS:
        page.text(assumption)
    cases = exposures()
    add_printed_optima(page, comparison, cases)
    add_our_optima(page, comparison, cases)
    comparison.write(out, page)
