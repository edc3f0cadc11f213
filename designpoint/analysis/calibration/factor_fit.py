"""The factors that minimise Σ w (β − target)² over the situations."""

from __future__ import annotations

from collections.abc import Iterable
from functools import lru_cache

import numpy as np
from scipy.optimize import OptimizeResult, least_squares

from designpoint.analysis.calibration.design_rule import DesignRule, Factors
from designpoint.analysis.calibration.indices import Indices
from designpoint.analysis.calibration.plan import CalibrationPlan
from designpoint.arrays import Floats
from designpoint.coupling.run_record import Stop
from designpoint.errors import InputError
from designpoint.warning_codes import CodedWarning

_DEPENDENT = 1e-4
_MOST_PASSES = 30
_CONVERGED = 1e-4
_RESTARTS = 6
_RESTART_SPREAD = 0.05


def fitted_factors(
    plan: CalibrationPlan, rule: DesignRule, indices: Indices, start: Factors, corrections: Floats
) -> Factors:
    """β is nearly linear in ln(design), so each pass makes one FORM and fits the factors to its tangents.

    ``corrections`` are added to FORM's indices. Factors at which FORM fails are returned as they are, so
    that the caller can find the cause.
    """
    values = np.array(list(start.values()))
    may_restart = any(f.rule and f.rule.has_branches for f in plan.families)
    for _ in range(_MOST_PASSES):
        factors = dict(zip(start, values.tolist(), strict=True))
        tangents = _Tangents(plan, rule, indices, factors, corrections)
        if not np.isfinite(tangents.misses(values)).all():
            return factors
        fits = [tangents.fit(values)]
        if may_restart and np.abs(fits[0].x - values).max() < _RESTART_SPREAD:
            # Where the deciding check changes, the penalty has a ridge, and a lower minimum may lie behind.
            shifts = _RESTART_SPREAD * np.random.default_rng(0).standard_normal((_RESTARTS // 2, len(values)))
            fits += [tangents.fit(fits[0].x * np.exp(shift)) for shift in (*shifts, *-shifts)]
            may_restart = False
        best = min(fits, key=lambda fit: round(fit.cost, 9))
        if np.abs(best.x - values).max() < _CONVERGED:
            return factors
        values = best.x
    raise Stop("not-converged", f"the factors had not converged after {_MOST_PASSES} passes")


class _Tangents:
    """Each case's β as a linear function of ln(design). A situation's β is the least of its cases'."""

    def __init__(
        self, plan: CalibrationPlan, rule: DesignRule, indices: Indices, factors: Factors, corrections: Floats
    ) -> None:
        self._plan, self._rule, self._indices, self._names = plan, rule, indices, tuple(factors)
        designs = rule.designs(factors)
        self._designs = lru_cache(maxsize=2)(lambda values: rule.designs(self._factors(values), designs))
        self._touching = designs[indices.situation]
        points = indices.form(indices.cases, self._touching)
        self._beta, self._slopes = points.beta + corrections, indices.slopes(self._touching, points)
        self._roots = np.sqrt(plan.weights)

    def fit(self, start: Floats) -> OptimizeResult:
        low, high = np.array(list(self._plan.code.factors.values())).T
        start = start.clip(low, high)
        if not np.isfinite(self.misses(start)).all():
            return OptimizeResult(x=start, cost=np.inf)
        return least_squares(
            self.misses, start, self._jacobian, (low, high), xtol=1e-4, gtol=1e-10, max_nfev=40
        )

    def misses(self, values: Floats) -> Floats:
        beta = self._indices_at(values)
        least = np.minimum.reduceat(beta, np.searchsorted(self._indices.situation, self._plan.everyone))
        return self._roots * (least - self._plan.targets)

    def _jacobian(self, values: Floats) -> Floats:
        by_design = self._roots * self._slopes[self._indices.governing(self._indices_at(values))]
        by_factor = self._rule.slopes(self._designs(tuple(values)), self._factors(values))
        return np.nan_to_num(by_design[:, None] * by_factor, posinf=0, neginf=0)

    def _indices_at(self, values: Floats) -> Floats:
        designs = self._designs(tuple(values))[self._indices.situation]
        return self._beta + self._slopes * np.log(designs / self._touching)

    def _factors(self, values: Iterable[float]) -> Factors:
        return dict(zip(self._names, values, strict=True))


def check_identifiable(plan: CalibrationPlan, rule: DesignRule, designs: Floats) -> None:
    """Refuse the factors if other values of them would give exactly the same designs."""
    slopes = rule.slopes(designs, plan.first_factors)[plan.weights > 0]
    sizes = np.linalg.norm(slopes, axis=0)
    names = np.array(list(plan.first_factors))[sizes > 0]
    if not len(names):
        raise InputError("calibrate.factors: at their starting values, none of them decides any design")
    unit = slopes[:, sizes > 0] / sizes[sizes > 0]
    values, vectors = np.linalg.eigh(unit.T @ unit)
    if values[0] < _DEPENDENT**2:
        raise InputError(
            f"calibrate.factors: {' and '.join(names[np.abs(vectors[:, 0]) > 0.01])} cannot be told apart, "
            "since a change in one is undone by the others; fix one of them, or add situations that differ"
        )


def factor_warnings(plan: CalibrationPlan, rule: DesignRule, designs: Floats, factors: Factors) -> list[str]:
    warnings: list[str] = []
    decides = rule.slopes(designs, factors)[plan.weights > 0].any(axis=0)
    for (name, value), (low, high), is_decisive in zip(
        factors.items(), plan.code.factors.values(), decides, strict=True
    ):
        if not is_decisive:
            text = f"{name} decides no design, so its value has no meaning; fix it, or start it higher"
            warnings.append(CodedWarning("unused-setting", text))
        elif min(value - low, high - value) < 1e-4:
            text = f"{name} ended at its bound, {value:.4g}; a wider bound would make β more uniform"
            warnings.append(CodedWarning("factor-at-bound", text))
    return warnings
