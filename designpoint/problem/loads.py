"""Loads that change in pulses over the reference period, and how several of them are combined."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass

from designpoint.errors import InputError
from designpoint.probability import JointDistribution, Marginal
from designpoint.probability.extremes import maximum_of

MAX_INTERVALS = 2_000


@dataclass(frozen=True)
class PulseLoad:
    renewal: float | None
    """The length of one pulse, in years."""
    companion: Marginal | None
    """Its distribution while another load leads, where the study states that."""


@dataclass(frozen=True)
class Combination:
    """Each method starts from the joint distribution in which every load is at its maximum."""

    loads: Mapping[str, PulseLoad]
    period: float
    rule: str

    @property
    def is_sampled(self) -> bool:
        """Whether whole histories of pulses are simulated, beyond Turkstra's cases."""
        return self.rule == "ferry-borges"

    def led_by(self, leader: str, names: list[str], joint: JointDistribution) -> JointDistribution:
        """Turkstra's case of these loads. One slower than the leader has the value of any one pulse.

        A faster one is at its greatest during a pulse of the next slower load, so that all coincide.
        """
        marginals, during = {}, 0.0
        for name in sorted(names, key=lambda name: -self._renewal(name)):
            if name != leader:
                marginals[name] = self.loads[name].companion or self._over(during, name, joint)
            if self.loads[name].renewal and (during or name == leader):
                during = self._renewal(name)
        return JointDistribution({**joint.marginals, **marginals}, joint.correlation)

    def pulses(self, names: list[str], joint: JointDistribution) -> tuple[JointDistribution, dict[str, int]]:
        """The distribution in one interval, and how many values each of these loads takes over the period.

        An interval is a pulse of the second fastest load, in which the fastest is at its greatest. A pulse
        that does not fit a whole number of times into the next longer one is shortened until it does.
        """
        *slower, fastest = sorted(names, key=lambda name: -self._renewal(name))
        count, counts = 1, {}
        for name in slower:
            count *= math.ceil(self.period / count / self._renewal(name) - 1e-9)
            counts[name] = count
        marginals = {name: self._over(self.period / count * (name == fastest), name, joint) for name in names}
        return JointDistribution({**joint.marginals, **marginals}, joint.correlation), counts | {
            fastest: count
        }

    def _renewal(self, name: str) -> float:
        return min(self.loads[name].renewal or math.inf, self.period)

    def _over(self, years: float, name: str, joint: JointDistribution) -> Marginal:
        """The load's maximum over so many years, or over one pulse if that is longer."""
        return maximum_of(joint.marginals[name], min(max(years, self._renewal(name)) / self.period, 1))


def combination_of(
    loads: Mapping[str, PulseLoad],
    joint: JointDistribution,
    period: float,
    rule: str | None,
    is_updated: bool,
) -> Combination | None:
    """Pulses are the default where they can be simulated: Turkstra's rule errs on the unsafe side."""
    if len(loads) < 2:
        if rule:
            raise InputError("it needs two loads with a renewal or a companion, such as the presets' loads")
        if any(load.companion for load in loads.values()):
            raise InputError("only one load has a companion; give every variable load one, or a renewal")
        return None
    for pair, rho in joint.correlation.items():
        if rho and (correlated := loads.keys() & pair):
            raise InputError(f"the load {min(correlated)} is combined over time, and so cannot be correlated")
    combination, obstacle = Combination(loads, period, "ferry-borges"), ""
    if stated := [name for name, load in loads.items() if load.companion]:
        obstacle = f"{stated[0]} has a companion, where a pulse needs only a renewal"
    elif is_updated:
        obstacle = "the study has observations"
    elif max(combination.pulses(list(loads), joint)[1].values()) > MAX_INTERVALS:
        obstacle = f"the second fastest load has more pulses than the limit of {MAX_INTERVALS:,}"
    if obstacle and rule == "ferry-borges":
        raise InputError(f"ferry-borges cannot be used, since {obstacle}; use turkstra")
    return Combination(loads, period, "turkstra") if obstacle or rule == "turkstra" else combination
