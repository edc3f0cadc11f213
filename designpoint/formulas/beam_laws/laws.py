"""The four power laws that R. Baus fitted to bending tests (IABSE Publications 22, 1962).

Each gives the unit moment M / (b h²) at failure from one unit strength. Both are stresses.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from designpoint.formulas.values import Values

KG_PER_CM2 = 0.0980665
"""The paper's unit of stress, in MPa."""


@dataclass(frozen=True)
class Law:
    """A power law. The coefficient is the paper's, for kg/cm², but the methods take and return MPa."""

    coefficient: float
    exponent: float

    def unit_moment(self, strength: Values) -> Values:
        return KG_PER_CM2 * self.coefficient * (strength / KG_PER_CM2) ** self.exponent

    def strength(self, unit_moment: Values) -> Values:
        return KG_PER_CM2 * (unit_moment / KG_PER_CM2 / self.coefficient) ** (1 / self.exponent)


class Laws(NamedTuple):
    steel: Law
    concrete: Law


SIMPLE = Laws(Law(1.838, 0.821), Law(0.641, 0.896))
"""From 914 singly reinforced rectangular beams in pure bending."""
GENERAL = Laws(Law(1.840, 0.820), Law(0.608, 0.898))
"""From 1,577 tests that include compression steel, axial load and T-sections."""

TEST_BIAS = 1.043
TEST_COV = 0.094
"""Mean and scatter of test over prediction on 33 further beams, tested at Liège."""
