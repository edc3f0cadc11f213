"""A limit state together with the study's observations, over all the variables that either needs."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from designpoint.analysis.limit_state import StudyLimitState, components_of, limit_state_of
from designpoint.arrays import Floats
from designpoint.parsing.expression import Expression
from designpoint.reliability import series
from designpoint.reliability.updating import Observed
from designpoint.runs.call_count import CallCount
from designpoint.study.observations import Inequality, Measurement

type Respond = Callable[[Floats], Floats]
type Columns = dict[str, Floats]

SURPRISING = 1e-3
"""Observations that the model gives less chance than this draw a warning."""


class ObservedState:
    def __init__(self, state: StudyLimitState, count: CallCount) -> None:
        study = state.study
        self._name, self._system = state.name, study.systems.get(state.name)
        self._observations = {f"observations.{name}": each for name, each in study.observations.items()}
        formulas = {name: study.limit_states[name] for name in components_of(study, state.name)}
        formulas |= {place: each.formula for place, each in self._observations.items()}
        used = {name for formula in formulas.values() for name in formula.names}
        derived = [name for name in study.definitions.given(used | set(study.constants)) if name not in used]
        self._watched = {
            f"value of {name}": name for name in (*derived, *(o for o in study.outputs if o in used))
        }
        formulas |= {key: study.definitions.bound(Expression(name)) for key, name in self._watched.items()}
        # As members of one system, they share the variables and each run of the model.
        together = study.changed(limit_states=formulas, systems={"": series(*formulas)})
        self._keys = tuple(formulas)
        self.state = limit_state_of(together, "", state.session, count=count)

    def columns(self, u: Floats, respond: Respond) -> Columns:
        problem = self.state.problem
        x = problem.joint.to_physical(u)
        return dict(zip(self._keys, self.state.components(x, respond(x[:, : problem.span])).T, strict=True))

    def quantities(self, u: Floats, respond: Respond) -> Columns:
        """The variables, and the definitions and outputs that follow from them."""
        joint, columns = self.state.problem.joint, self.columns(u, respond)
        variables = dict(zip(joint.names, joint.to_physical(u).T, strict=True))
        return variables | {name: columns[key] for key, name in self._watched.items()}

    def observed(self, respond: Respond, prior: Floats) -> Observed:
        """Each inequality is measured in its own scatter over the ``prior`` points, whatever its unit."""
        scatter = {key: _scatter(column) for key, column in self.columns(prior, respond).items()}

        def values(u: Floats) -> Floats:
            columns = self.columns(u, respond)
            least, log_likelihood = np.full(len(u), np.inf), np.zeros(len(u))
            for place, each in self._observations.items():
                if isinstance(each, Inequality):
                    least = np.minimum(least, columns[place] / scatter[place])
                else:
                    log_likelihood -= _misfit(each, columns[place]) / 2
                    log_likelihood -= len(each.readings) * math.log(each.std * math.sqrt(2 * math.pi))
            g = self._system.margin(columns) if self._system else columns[self._name]
            return np.column_stack([g, np.where(least == 0, 1.0, -least), log_likelihood])

        return values

    def chances(self, respond: Respond, prior: Floats) -> dict[str, float]:
        """Before any is known: that an inequality holds, or that a reading lies at least so far out."""
        columns, chances = self.columns(prior, respond), {}
        for place, each in self._observations.items():
            values = columns[place][~np.isnan(columns[place])]
            if isinstance(each, Inequality):
                chance = (values > 0).sum()
            else:
                distance = (np.mean(each.readings) - values) / each.std * math.sqrt(len(each.readings))
                chance = 2 * min(special.ndtr(distance).sum(), special.ndtr(-distance).sum())
            chances[place.partition(".")[2]] = float(chance / max(len(values), 1))
        return chances

    def chance_of_misfit(self, respond: Respond, posterior: Floats) -> float:
        """That errors of the stated size leave the readings as far from the updated values as they lie."""
        columns = self.columns(posterior, respond)
        measured = {key: each for key, each in self._observations.items() if isinstance(each, Measurement)}
        if not measured:
            return 1.0
        misfit = sum(_misfit(each, columns[key]) for key, each in measured.items())
        return float(np.mean(special.chdtrc(sum(len(each.readings) for each in measured.values()), misfit)))


def _misfit(measurement: Measurement, values: Floats) -> Floats:
    readings = np.array(measurement.readings)
    return len(readings) * ((values - readings.mean()) ** 2 + readings.var()) / measurement.std**2


def _scatter(values: Floats) -> float:
    finite = values[np.isfinite(values)]
    return (float(finite.std()) if len(finite) else 0.0) or 1.0
