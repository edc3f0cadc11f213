"""A frame whose hinges and loads are random, as a series system of mechanisms that share them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from designpoint.arrays import Floats
from designpoint.errors import NotConverged
from designpoint.formulas.frames import Frame, Mechanism, lumped_index, margins, mechanisms
from designpoint.probability import JointDistribution, marginal
from designpoint.reliability import Estimate, LimitState, importance, series, sorm, system_form

_MOMENT_COV, _LOAD_COV = 0.1, 0.2
_NEGLIGIBLE_BEYOND = 1.5
"""A mechanism whose mean-value index exceeds the least by this much is left out of the system."""


class RandomFrame:
    """``means`` holds the mean of every moment and load. They all have the same kind of distribution."""

    def __init__(self, means: Frame, distribution: str) -> None:
        self.means, self.distribution = means, distribution
        moments = {
            name: marginal(distribution, mean=mean, cov=_MOMENT_COV) for name, mean in means.moments.items()
        }
        loads = [
            marginal(distribution, mean=mean, cov=_LOAD_COV) for mean in (*means.vertical, *means.horizontal)
        ]
        self.joint = JointDistribution(moments | {f"load_{k}": load for k, load in enumerate(loads)})

    def lumped_index(self) -> float:
        """The least index of any mechanism, each with one resistance and one load effect."""
        work = np.array([(m.resistance(self.means), m.load_effect(self.means)) for m in self._driven()])
        return float(np.min(lumped_index(work[:, 0], work[:, 1], self.distribution, _MOMENT_COV, _LOAD_COV)))

    def system(self) -> Estimate:
        """Multinormal Pf and its bounds, from SORM on each mechanism that matters."""
        components = {
            f"{mechanism.family} {number}": sorm(self._margin(mechanism), self.joint.dimension)
            for number, mechanism in enumerate(self._leading(), start=1)
        }
        return _converged(system_form(series(*components), components))

    def sampled(self) -> Estimate:
        """Importance sampling on the least margin of all mechanisms, with a search of its own."""

        def g(u: Floats) -> Floats:
            return np.array(list(margins(self._at(self.joint.to_physical(u))).values()), dtype=float).min(
                axis=0
            )

        return _converged(importance(g, self.joint.dimension, seed=1, target_cov=0.02))

    def _at(self, x: Floats) -> Frame:
        moments, vertical, horizontal = np.split(x.T, [len(self.means.moments), -self.means.storeys])
        named = dict(zip(self.means.moments, moments, strict=True))
        return replace(self.means, moments=named, vertical=list(vertical), horizontal=list(horizontal))

    def _margin(self, mechanism: Mechanism) -> LimitState:
        return lambda u: np.asarray(mechanism.margin(self._at(self.joint.to_physical(u))))

    def _driven(self) -> list[Mechanism]:
        return [m for m in mechanisms(self.means.storeys) if m.load_effect(self.means) > 0]

    def _leading(self) -> list[Mechanism]:
        driven = self._driven()
        shifted = self._at(self.joint.means + np.diag(self.joint.stds))
        indices = np.array(
            [m.margin(self.means) / np.linalg.norm(m.margin(shifted) - m.margin(self.means)) for m in driven]
        )
        return [driven[k] for k in np.argsort(indices) if indices[k] < indices.min() + _NEGLIGIBLE_BEYOND]


def _converged(estimate: Estimate) -> Estimate:
    if not estimate.converged:
        raise NotConverged(estimate.reason, estimate)
    return estimate
