"""The choice among independent sampling estimates of one probability.

A sampler that fails has missed a part of the failure region, so its estimate is too low. A higher estimate
therefore refutes a lower one, but not the reverse.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from designpoint.reliability.estimate import Estimate

_DEVIATIONS = 3.5
_VAGUE_COV = 0.35
"""An estimate with a larger cov neither confirms nor refutes another."""


@dataclass(frozen=True)
class Verdict:
    chosen: str
    confirmed_by: tuple[str, ...]
    lower: tuple[str, ...]
    """The methods whose estimates are below the chosen one by more than the sampling error allows."""


def weigh(estimates: Mapping[str, Estimate]) -> Verdict | None:
    """Choose the most precise estimate that no other refutes. Return None if no sampler found a failure."""
    seen = {name: (math.log(e.pf), e.cov) for name, e in estimates.items() if e.pf and e.cov is not None}
    if not seen:
        return None
    sharp = [name for name, (_, cov) in seen.items() if cov <= _VAGUE_COV]

    def exceeds(first: str, second: str) -> bool:
        (high, high_cov), (low, low_cov) = seen[first], seen[second]
        return high - low > _DEVIATIONS * math.hypot(high_cov, low_cov) + 0.01

    standing = [name for name in seen if not any(exceeds(other, name) for other in sharp)]
    chosen = min(standing, key=lambda name: seen[name][1])
    lower = tuple(name for name in sharp if exceeds(chosen, name))
    return Verdict(chosen, tuple(name for name in sharp if name != chosen and name not in lower), lower)
