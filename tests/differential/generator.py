"""Seeded random studies, sized so that crude simulation finds their reliability quickly."""

import zlib
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from .features import FEATURES, Draft
from .simulation import BATCH, simulate

BETA_RANGE = (1.7, 2.5)


@dataclass(frozen=True)
class Case:
    seed: int
    features: frozenset
    d: float = 1.0  # The design constant.
    unit: float = 1  # The factor on every force.

    def random(self, purpose):
        """Each purpose has its own stream, so a new feature does not change the studies that lack it."""
        return np.random.default_rng([self.seed, zlib.crc32(purpose.encode())])

    def draft(self):
        draft = Draft(self.random("base"), self.unit)
        for name, feature in FEATURES.items():
            if name in self.features:
                feature.apply(draft, self.random(name))
        return draft

    def tables(self, **constants):
        """A new copy of the study's tables, with any model written as definitions."""
        tables = self.draft().finish()
        tables["constants"].update({"d": self.d} | constants)
        return tables

    @property
    def subject(self):
        """The limit state or system whose index is judged."""
        return "system" if "systems" in self.tables() else "g"

    def has(self, features):
        """Whether the study has at least one of the features."""
        return not self.features.isdisjoint(features)


def draw_features(seed):
    present = set()
    for name, feature in FEATURES.items():
        allowed = (not feature.needs or feature.needs & present) and not feature.excludes & present
        if allowed and Case(seed, frozenset()).random(f"has {name}").random() < feature.probability:
            present.add(name)
    return frozenset(present)


@cache
def generate(seed, features=None):
    """The study of a seed. Its features are drawn at random unless they are given."""
    case = Case(seed, draw_features(seed) if features is None else features)
    target = case.random("beta").uniform(*BETA_RANGE)
    low, high = 0.4, 2.4
    for _ in range(10):
        d = (low + high) / 2
        if simulate(case.tables(d=d), case.subject, max_samples=BATCH).beta < target:
            low = d
        else:
            high = d
    return replace(case, d=round(high, 3))


@cache
def truth(case, **constants):
    return simulate(case.tables(**constants), case.subject)
