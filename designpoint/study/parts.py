"""The tables of a study, read into typed parts."""

from __future__ import annotations

from collections.abc import Collection, Iterable, Mapping
from pathlib import Path
from typing import Any

from designpoint.errors import InputError
from designpoint.models.table_of_runs import TableModel
from designpoint.parsing import keys
from designpoint.parsing.formula import Formula
from designpoint.probability.discrete import Discrete
from designpoint.problem.model_use import ERROR_VARIABLE, ModelUse
from designpoint.problem.period import TIME
from designpoint.problem.problem import nominal_values
from designpoint.study.constants import WatchedConstants, constant_values, constants_behind, read_constants
from designpoint.study.definitions import read_definitions
from designpoint.study.design_brief import DesignBrief, read_brief
from designpoint.study.limit_states import read_limit_states, read_systems
from designpoint.study.model_use import read_model
from designpoint.study.observations import read_observations
from designpoint.study.presets import LOAD_PERIOD
from designpoint.study.reference_period import check_period, read_period
from designpoint.study.settings import Analysis, RunPolicy, read_settings
from designpoint.study.target import Target, targets_of
from designpoint.study.variable import ParametricDistribution, Variable
from designpoint.study.variables import read_variables

NO_LIMIT_STATES = "the table [limit_states] is missing"


class StudyParts:
    """Reads and checks each table separately, with the constants at the values that are written."""

    def __init__(self, tables: dict[str, Any], folder: Path) -> None:
        self.tables = tables
        """The arguments as they were given."""
        self.folder = folder
        self.constant_formulas = read_constants(tables.get("constants", {}))
        self.constants = constant_values(self.constant_formulas)
        self.analysis = read_settings(Analysis, tables.get("analysis", {}), "analysis")
        self._stated_characteristic = self.analysis.characteristic
        watched, years = WatchedConstants(self.constants), self.analysis.reference_period or LOAD_PERIOD
        self.time = read_period(tables["time"], watched) if "time" in tables else None
        if self.time and self.time.year:
            years = self.time.duration / self.time.year
        self.variables = read_variables(
            tables.get("variables"), tables.get("correlation", []), watched, folder, years
        )
        self.joint, characteristic = self.variables.at(self.constants)
        with keys.at("analysis.characteristic"):
            keys.check_known(self._stated_characteristic, self.joint.names)
        characteristic |= self._stated_characteristic
        self.analysis = self.analysis.model_copy(update={"characteristic": characteristic})
        if self.time:
            check_period(self.time, self.joint, self.variables.loads)
        self._read_formulas(watched, outputs=())
        self.systems = read_systems(tables.get("systems", {}), self.limit_states)
        self.brief: DesignBrief | None = None
        if "optimize" in tables:
            self.brief = read_brief(
                tables["optimize"], self.constants, self.limit_states, self.systems, bool(self.time)
            )
        self.policy = read_settings(RunPolicy, tables.get("runs", {}), "runs")
        self.model_use: ModelUse | None = None
        if "model" in tables:
            self._attach(tables["model"])
            self._read_formulas(watched, self.outputs)  # a function may have a default for an output
        self.units = self.variables.units
        self.constants_read_once = watched.taken
        """The constants that are built into a part, such as a correlation length or the duration."""

    @property
    def nominal(self) -> dict[str, float]:
        """The constants, and each variable at its mean (its median if it has no mean)."""
        return nominal_values(self.constants, self.joint, self.time)

    @property
    def events(self) -> tuple[str, ...]:
        """The names of the limit states, then of the systems."""
        return (*self.limit_states, *self.systems)

    @property
    def outputs(self) -> tuple[str, ...]:
        """The names of the model's outputs."""
        return self.model_use.model.outputs if self.model_use else ()

    @property
    def table_of_runs(self) -> TableModel | None:
        """The model, if it is a table of runs."""
        model = self.model_use.model if self.model_use else None
        return model if isinstance(model, TableModel) else None

    @property
    def discrete(self) -> list[str]:
        """The names of the discrete variables."""
        return [name for name, each in self.joint.marginals.items() if isinstance(each, Discrete)]

    @property
    def formulas(self) -> dict[str, Formula]:
        """The limit states and the observations, by their place in the study file."""
        margins = {f"limit_states.{name}": margin for name, margin in self.limit_states.items()}
        return margins | {f"observations.{name}": each.formula for name, each in self.observations.items()}

    @property
    def targets(self) -> dict[str, Target]:
        """The target of each limit state and system that has one."""
        settings = self.analysis
        stated = settings.target_beta, settings.consequence_class, settings.reference_period
        with keys.at("analysis"):
            return targets_of(self.events, *stated, self.time)

    @property
    def target(self) -> Target | None:
        """The target of the first limit state that has one."""
        targets = self.targets
        return next((targets[name] for name in self.events if name in targets), None)

    @property
    def years(self) -> float | None:
        """The period that the loads cover, where the study states or implies it."""
        if self.time:
            return self.time.duration / self.time.year if self.time.year else None
        has_pulses = any(load.renewal for load in self.variables.loads.values())
        return self.variables.reference_period if has_pulses else self.analysis.reference_period

    def needs(self, formula: Formula) -> set[str]:
        """Find the names on which a formula depends.

        Parameters
        ----------
        formula : object
            A limit state or an observed quantity of this study.

        Returns
        -------
        set of str
            The names that it uses, directly or through the model.
        """
        uses_model = self.model_use and not set(formula.names).isdisjoint(self.outputs)
        return {*formula.names, *(self.model_use.names if self.model_use and uses_model else ())}

    def behind(self, names: Iterable[str], fixed: Collection[str] = ()) -> set[str]:
        """Find the constants from which some names are computed.

        Parameters
        ----------
        names : iterable of str
            Names of the study.
        fixed : collection of str
            Constants that are given other values, so that their own expressions are not followed.

        Returns
        -------
        set of str
            The names themselves, and those constants.
        """
        return constants_behind(names, {n: [f] for n, f in self.constant_formulas.items() if n not in fixed})

    def _read_formulas(self, constants: Mapping[str, float], outputs: Collection[str]) -> None:
        tables = self.tables
        taken = [*self.constants, *self.joint.names, *self.variables.arrays, *([TIME] if self.time else [])]
        self.definitions = read_definitions(
            tables.get("definitions", {}), self.variables.implied, taken, outputs
        )
        self.limit_states: dict[str, Formula] = {}
        if "limit_states" in tables:
            self.limit_states = read_limit_states(tables["limit_states"], self.definitions)
        # A study with only a model still has a plan of runs.
        elif "model" not in tables or tables.keys() & {"optimize", "calibrate"}:
            raise InputError(NO_LIMIT_STATES)
        self.observations = read_observations(
            tables.get("observations", {}), constants, self.definitions, self.time, self.variables.loads
        )

    def _attach(self, model: Any) -> None:
        nominal, arrays = self.nominal, self.variables.arrays
        used = dict.fromkeys(name for formula in self.formulas.values() for name in formula.names)
        wanted = [name for name in used if name not in nominal and name not in arrays]
        self.model_use = read_model(
            model,
            nominal,
            wanted,
            self.folder,
            self.definitions,
            arrays,
            self.analysis.characteristic_of(self.joint.names),
        )
        if error := self.model_use.error:
            distribution = ParametricDistribution("lognormal", {"mean": error.bias, "cov": error.cov})
            self.variables = self.variables.with_entry(ERROR_VARIABLE, Variable(distribution))
            self.joint = self.variables.at(self.constants)[0]
