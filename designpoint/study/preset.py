"""Combines the keys of a study with the parameters of a preset, which ``presets.py`` holds."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
from scipy.special import ndtr

from designpoint.errors import InputError
from designpoint.probability import Marginal, marginal
from designpoint.probability.catalogue import marginal_and_characteristic
from designpoint.probability.characteristic import CHARACTERISTIC_KEYS, value_at
from designpoint.probability.extremes import over_period
from designpoint.probability.families import Family
from designpoint.probability.further_distributions import with_moments
from designpoint.probability.marginals import NODES, WEIGHTS

LOAD_PERIOD = 50.0
"""The parameters of a variable load describe its maximum over this many years."""

_POSITION, _CHARACTERISTIC, _SCATTER = {"mean", "bias", "fractile"}, set(CHARACTERISTIC_KEYS), {"std", "cov"}
"""A key of the study replaces every key of the preset that is in the same group."""


@dataclass(frozen=True)
class Timing:
    """The times that describe a variable load, in years."""

    renewal: float
    period: float = LOAD_PERIOD
    """The moments are those of the maximum over this time."""
    fractile_period: float = 1.0
    """A fractile is that of the maximum over this time."""


@dataclass(frozen=True)
class Preset:
    source: str
    distribution: str
    parameters: Callable[..., dict[str, Any]]
    """Gives the distribution's keys from those in ``needs`` and ``options``, and from any ``timing``.

    The key ``form`` is a distribution that has no name, and is shifted and scaled to the mean and the
    standard deviation.
    """
    needs: tuple[str, ...] = ()
    options: tuple[str, ...] = ()
    unit: str = ""
    timing: Timing | None = None
    model_error: tuple[float, float] | None = None
    """Mean and cov of a lognormal factor on a load, the same at all times."""
    sets: Mapping[str, str] = field(default_factory=dict)
    """The keys that determine only one parameter, each with that parameter."""
    is_action: bool = False
    name: str = ""
    keeps_distribution: bool = True
    """Whether the study keeps the preset's type of distribution."""
    summary: str = ""
    """Its values, in words, for the manual."""

    def at(self, given: Mapping[str, Any]) -> tuple[Marginal, float | None]:
        """The distribution and its characteristic value, with the study's keys in place of the preset's."""
        own = {key: given[key] for key in (*self.needs, *self.options) if key in given}
        for key, value in own.items():
            if isinstance(value, bool) or not isinstance(value, int | float | np.number) or not value > 0:
                raise InputError(f"{key} must be a positive number, not {value!r:.40}")
        parameters = self.parameters(**own, **({"timing": self.timing} if self.timing else {}))
        form = parameters.pop("form", None)
        # Beside a mean of the preset's, a fractile or a bias only names the characteristic value.
        groups = (_CHARACTERISTIC if "mean" in parameters else _POSITION, _SCATTER)
        replaced = set(given).union(*(keys for keys in groups if keys & given.keys()))
        for key in own.keys() & self.sets.keys():
            if self.sets[key] in replaced:
                remedy = "name a distribution in place of the preset" if key in self.needs else "leave it out"
                raise InputError(
                    f"{key} sets only the key {self.sets[key]}, which the study replaces; {remedy}"
                )
        if form and not self.keeps_distribution and {"mean", "std"} <= replaced:
            raise InputError("the study replaces every parameter that the area gives; leave out the preset")
        values = {key: value for key, value in parameters.items() if key not in replaced}
        values |= {key: value for key, value in given.items() if key == "characteristic" or key not in own}
        quantile = self._load_fractile if self.timing else value_at
        if form and self.keeps_distribution:
            family = Family({("mean", "std"): partial(with_moments, form)})
            return marginal_and_characteristic(self.name, values, quantile, family)
        return marginal_and_characteristic(self.distribution, values, quantile)

    def _load_fractile(self, load: Marginal, fractile: float) -> float:
        """As in the calibration study, the fractile is that of the load times its model error."""
        from scipy.optimize import brentq

        assert self.timing is not None
        years = self.timing.fractile_period
        load = over_period(load, years, years / self.timing.period)
        alone = value_at(load, fractile)
        if not self.model_error:
            return alone
        factors = marginal("lognormal", mean=self.model_error[0], cov=self.model_error[1]).to_physical(NODES)

        def miss(value: float) -> float:
            return float(WEIGHTS @ ndtr(load.to_standard(value / factors)) - fractile)

        reach = 100 * (abs(alone) + value_at(load, 0.9) - value_at(load, 0.1))
        if not (math.isfinite(reach) and miss(-reach) < 0 < miss(reach)):
            raise InputError(f"the load has no {fractile:g} fractile that can be computed")
        return float(brentq(miss, -reach, reach, xtol=1e-16 * reach))
