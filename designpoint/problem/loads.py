"""Loads that change in pulses over the reference period, and Turkstra's cases of them."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from designpoint.errors import InputError
from designpoint.probability import JointDistribution, Marginal
from designpoint.probability.extremes import maximum_of, minimum_of


@dataclass(frozen=True)
class PulseLoad:
    renewal: float | None
    """The length of one pulse, in years."""
    pulse: Marginal
    """The distribution of one pulse. With no renewal, one value lasts the whole period."""
    companion: Marginal | None = None
    """Its distribution while another load leads, where the study states that."""
    is_from_maxima: bool = False
    """Whether the study states only the distribution of its maximum over several pulses."""
    helps: bool = False
    """Whether the load is favourable, so that its least value is the worst."""

    def worst_of(self, count: float) -> Marginal:
        return (minimum_of if self.helps else maximum_of)(self.pulse, count)


@dataclass(frozen=True)
class Combination:
    """Each method starts from the joint distribution in which every load is at its worst."""

    loads: Mapping[str, PulseLoad]
    period: float
    rule: str

    @property
    def is_sampled(self) -> bool:
        """Whether whole histories of pulses are simulated, beyond Turkstra's cases."""
        return self.rule == "ferry-borges"

    def led_by(self, leader: str, names: list[str], joint: JointDistribution) -> JointDistribution:
        """Turkstra's case of these loads. One slower than the leader has the value of any one pulse.

        A faster one is at its worst during a pulse of the next slower load, so that all coincide.
        """
        marginals, during = {}, 0.0
        for name in sorted(names, key=lambda name: -self._renewal(name)):
            load = self.loads[name]
            if name != leader:
                marginals[name] = load.companion or load.worst_of(max(during / self._renewal(name), 1))
            if load.renewal and (during or name == leader):
                during = self._renewal(name)
        return JointDistribution({**joint.marginals, **marginals}, joint.correlation)

    def _renewal(self, name: str) -> float:
        return min(self.loads[name].renewal or math.inf, self.period)


def combination_of(
    loads: Mapping[str, PulseLoad], joint: JointDistribution, period: float, rule: str | None, has_time: bool
) -> Combination | None:
    """Turkstra's rule is unsafe, so it is used only if the study names it or gives a companion."""
    stated = [name for name, load in loads.items() if load.companion]
    if has_time and (stated or rule == "turkstra"):
        raise InputError(
            "Turkstra's rule does not depend on time; with [time], give every variable load only a renewal"
        )
    for name, other in unlike_pairs(loads, joint):
        if has_time or len(loads) > 1:
            raise InputError(
                f"the load {name} takes a new value in each pulse, and so cannot be correlated with {other}, "
                "which does not; write it as a sum or a product of two variables instead"
            )
    if len(loads) < 2:
        if rule:
            raise InputError("it needs two loads with a renewal or a companion, such as the presets' loads")
        if stated:
            raise InputError("only one load has a companion; give every variable load one, or a renewal")
        return None
    if stated and rule == "ferry-borges":
        obstacle = f"{stated[0]} has a companion, where a pulse needs only a renewal"
        raise InputError(f"ferry-borges cannot be used, since {obstacle}; use turkstra")
    return Combination(loads, period, "turkstra" if stated else rule or "ferry-borges")


def unlike_pairs(loads: Mapping[str, PulseLoad], joint: JointDistribution) -> list[tuple[str, str]]:
    """Each load that is correlated with a variable that is not renewed with it, and that variable."""
    renewals = {name: load.renewal for name, load in loads.items() if load.renewal and not load.companion}
    pairs = [each for pair, rho in joint.correlation.items() if rho for each in (pair, pair[::-1])]
    return [(a, b) for a, b in pairs if a in loads and renewals.get(a, math.nan) != renewals.get(b)]
