"""How the indices of a calibration change under each of its alternative assumptions."""

from __future__ import annotations

from collections.abc import Collection, Sequence

import numpy as np
import pandas as pd

from designpoint.analysis.calibration.plan import CalibrationPlan
from designpoint.analysis.calibration.result import Spread
from designpoint.analysis.calibration.setup import Setup
from designpoint.analysis.calibration.substitutes import Substitutes
from designpoint.analysis.session import Session
from designpoint.arrays import Floats
from designpoint.coupling.run_record import Stop
from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.study.calibration.assumptions import Assumption
from designpoint.warning_codes import CodedWarning, prefixed


class Alternatives:
    """Every assumption is checked before the first run. Each one is assessed with the study's own factors."""

    def __init__(self, assumptions: Sequence[Assumption], session: Session, substitutes: Substitutes) -> None:
        self._count = substitutes.count
        self._setups: dict[str, Setup] = {}
        for each in assumptions:
            with keys.at(f'calibrate.assumptions."{each.name:.60}"'):
                self._setups[each.name] = Setup(CalibrationPlan(each.study, each.code), session, substitutes)
        self.summary = self.indices = pd.DataFrame()
        self.warnings: list[str] = []

    def assess(self, base: Setup, base_beta: Floats, base_warnings: Collection[str]) -> None:
        """An assumption that cannot be assessed gets NaN and a warning, and the others go on."""
        plan, rows, indices = base.plan, [], {}
        for name, setup in self._setups.items():
            calls = self._count.calls
            beta, warnings = _assessed(setup, base)
            shift = beta - base_beta
            if not shift.any():
                text = "no index changes; check that the limit state or the rule uses what it replaces"
                warnings.append(CodedWarning("unused-setting", text))
            self.warnings += [
                prefixed(f'Under the assumption "{name}": ', text)
                for text in warnings
                if text not in base_warnings
            ]
            spread, largest = Spread.of(beta, plan.targets, plan.weights), int(np.abs(shift).argmax())
            is_known = np.isfinite(spread.mean)
            indices[name] = beta
            rows.append(
                {
                    "assumption": name,
                    "mean_beta": spread.mean,
                    "mean_shift": plan.weights @ shift,
                    "largest_shift": shift[largest],
                    "largest_shift_at": str(plan.code.situations[largest]) if is_known else "",
                    "least_beta": spread.least,
                    "share_short": spread.share_short if is_known else np.nan,
                    "further_calls": self._count.calls - calls,
                }
            )
        self.summary, self.indices = pd.DataFrame(rows), pd.DataFrame(indices)


def _assessed(setup: Setup, base: Setup) -> tuple[Floats, list[str]]:
    warnings = [*setup.plan.warnings(), *setup.warnings]
    try:
        found = setup.assess_first(setup.first_designs(), base.indices)
        warnings += setup.result_warnings(found, found)
    except (Stop, InputError) as error:
        cause = error.reason if isinstance(error, Stop) else error
        warnings.append(CodedWarning("assumption-not-assessed", f"there is no result, because {cause}"))
        return np.full(len(setup.plan.everyone), np.nan), warnings
    return found.beta[setup.indices.governing(found.beta)], warnings
