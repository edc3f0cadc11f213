"""Baus's empirical power laws for the bending failure of reinforced concrete (Baus, 1962)."""

from designpoint.formulas.beam_laws.beam import Beam
from designpoint.formulas.beam_laws.design import Design, design_beam
from designpoint.formulas.beam_laws.scatter import Scatter

__all__ = ["Beam", "Design", "Scatter", "design_beam"]
