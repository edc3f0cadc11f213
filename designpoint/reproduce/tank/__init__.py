"""An elevated tank in the wind (Y. Sellam and L. Haddad, master's thesis, Tizi-Ouzou, 2017)."""

from pathlib import Path

from designpoint.reproduce.comparison import Comparison, SourcePage
from designpoint.reproduce.tank.deterministic import add_deterministic
from designpoint.reproduce.tank.el_menea import ASSUMPTIONS
from designpoint.reproduce.tank.probabilities import add_probabilities
from designpoint.reproduce.tank.samples import add_samples


def reproduce(out: Path, workers: int) -> None:
    comparison = Comparison()
    page = SourcePage(
        "An elevated tank in the wind",
        "Y. Sellam and L. Haddad, Analyse mécano-fiabiliste d'un réservoir surélevé soumis à l'action du "
        "vent, master's thesis, Université Mouloud Mammeri, Tizi-Ouzou, 2017.",
        "The authors check the 750 m³ tank of El Menea by the Algerian wind rules RNV 99, then let the "
        "wind and the concrete vary. Their tables are detailed enough to follow every step. The statistics "
        "of the samples and the wind calculation are reproduced, but the printed probabilities of tension "
        "are not.",
    )
    page.heading("Assumptions")
    for assumption in ASSUMPTIONS:
        page.text(assumption)
    add_probabilities(page, comparison)
    add_samples(page, comparison)
    add_deterministic(page, comparison)
    comparison.write(out, page)
