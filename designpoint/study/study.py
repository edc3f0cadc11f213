"""A checked study. Its arguments are the study file's tables, so a file and Python say the same thing."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from designpoint.errors import InputError, suggestion
from designpoint.models.table_of_runs import TableModel
from designpoint.parsing import keys
from designpoint.parsing.formula import Formula
from designpoint.probability import JointDistribution
from designpoint.probability.discrete import Discrete
from designpoint.study.combination import Combination, combination_of
from designpoint.study.consistency import check_parts_agree, study_warnings
from designpoint.study.definitions import read_definitions
from designpoint.study.design_brief import DesignBrief, read_brief
from designpoint.study.limit_states import read_limit_states, read_systems
from designpoint.study.model_use import ERROR_VARIABLE, ModelUse, read_model
from designpoint.study.observations import read_observations
from designpoint.study.presets import LOAD_PERIOD
from designpoint.study.reference_period import TIME, read_period
from designpoint.study.settings import Analysis, RunPolicy, read_settings
from designpoint.study.target import Target, target_of
from designpoint.study.variable import ParametricLaw, Variable
from designpoint.study.variables import constant_values, read_constants, read_variables

MAX_SEED = 2**63 - 1


class Study:
    """Everything is checked here, before any run, and a mistake raises ``InputError``.

    A variable is a ``scipy.stats`` distribution or a table of the study file. A limit state is an
    expression or a function of the study's names; failure is g <= 0. ``model`` is a function whose
    parameters are the study's names, a ``Model``, or a table whose ``type`` may be either of those.
    """

    def __init__(
        self,
        *,
        variables: Mapping[str, Any],
        limit_states: Any,
        constants: Mapping[str, Any] | None = None,
        correlation: Any = None,
        definitions: Mapping[str, Any] | None = None,
        observations: Mapping[str, Any] | None = None,
        model: Any = None,
        systems: Mapping[str, Any] | None = None,
        analysis: Mapping[str, Any] | None = None,
        runs: Mapping[str, Any] | None = None,
        time: Mapping[str, Any] | None = None,
        optimize: Mapping[str, Any] | None = None,
        calibrate: Mapping[str, Any] | None = None,
        title: str = "Study",
        seed: int = 0,
        path: Path | None = None,
    ) -> None:
        given = {name: value for name, value in locals().items() if name not in ("self", "path")}
        self.tables: dict[str, Any] = {name: value for name, value in given.items() if value is not None}
        """The arguments as they were given."""
        self.path = path
        self.folder = path.parent if path else Path()
        with keys.at("title"):
            self.title = keys.text(title)
        self.seed = _checked_seed(seed)

        self._formulas = read_constants(self.tables.get("constants", {}))
        self.constants = constant_values(self._formulas)
        self.analysis = read_settings(Analysis, self.tables.get("analysis", {}), "analysis")
        self._stated_characteristic = self.analysis.characteristic
        years = self.analysis.reference_period or LOAD_PERIOD
        self.variables = read_variables(
            variables, self.tables.get("correlation", []), self.constants, self.folder, years
        )
        self.joint, self.analysis = self._laws_at(self.constants)
        with keys.at("analysis.characteristic"):
            keys.check_known(self.analysis.characteristic, self.joint.names)
        taken = [
            *self.constants,
            *self.joint.names,
            *self.variables.arrays,
            *([] if time is None else [TIME]),
        ]
        self.definitions = read_definitions(self.tables.get("definitions", {}), self.variables.implied, taken)
        self.limit_states = read_limit_states(limit_states, self.definitions)
        self.systems = read_systems(self.tables.get("systems", {}), self.limit_states)
        self.observations = read_observations(
            self.tables.get("observations", {}), self.constants, self.definitions
        )
        self.time = None if time is None else read_period(time, self.joint, self.constants)
        self.brief: DesignBrief | None = None
        if optimize is not None:
            self.brief = read_brief(
                optimize, self.constants, self.limit_states, self.systems, bool(self.time)
            )
        if self.time:
            self.constants[TIME] = 0.0  # whatever knows no time sees the study at its start
        self.policy = read_settings(RunPolicy, self.tables.get("runs", {}), "runs")
        self.model_use: ModelUse | None = None
        if model is not None:
            self._attach(model)
        self.units = self.variables.units
        check_parts_agree(self)
        self.warnings = tuple(study_warnings(self))

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {', '.join(self.limit_states)} of {', '.join(self.joint.names)}>"

    @property
    def nominal(self) -> dict[str, float]:
        """The constants, and each variable at its mean (its median if it has no mean)."""
        return self.constants | {
            name: law.mean if abs(law.mean) < float("inf") else float(law.to_physical(0.0))
            for name, law in self.joint.marginals.items()
        }

    @property
    def events(self) -> tuple[str, ...]:
        """The names of the limit states, then of the systems."""
        return (*self.limit_states, *self.systems)

    @property
    def outputs(self) -> tuple[str, ...]:
        return self.model_use.model.outputs if self.model_use else ()

    @property
    def table_of_runs(self) -> TableModel | None:
        model = self.model_use.model if self.model_use else None
        return model if isinstance(model, TableModel) else None

    @property
    def discrete(self) -> list[str]:
        return [name for name, law in self.joint.marginals.items() if isinstance(law, Discrete)]

    @property
    def formulas(self) -> dict[str, Formula]:
        """The limit states and the observations, by their place in the study file."""
        margins = {f"limit_states.{name}": margin for name, margin in self.limit_states.items()}
        return margins | {f"observations.{name}": each.formula for name, each in self.observations.items()}

    @property
    def combination(self) -> Combination | None:
        loads, period = self.variables.loads, self.variables.reference_period
        with keys.at("analysis.combination"):
            return combination_of(
                loads, self.joint, period, self.analysis.combination, bool(self.observations)
            )

    @property
    def target(self) -> Target | None:
        settings = self.analysis
        with keys.at("analysis"):
            return target_of(settings.target_beta, settings.consequence_class, settings.reference_period)

    def needs(self, formula: Formula) -> set[str]:
        """The names on which a formula depends, directly or through the model."""
        uses_model = self.model_use and not set(formula.names).isdisjoint(self.outputs)
        return {*formula.names, *(self.model_use.names if self.model_use and uses_model else ())}

    def replace(self, **tables: Any) -> Study:
        """A study with these arguments in place of its own."""
        return Study(**self.tables | tables, path=self.path)

    def with_values(self, values: Mapping[str, float]) -> Study:
        """A study with other constants (``"H"``) or other parameters of its variables (``"Q.mean"``)."""
        constants, variables = dict(self.tables.get("constants", {})), dict(self.tables["variables"])
        for target, value in values.items():
            name, _, parameter = target.partition(".")
            if name in constants and not parameter:
                constants[name] = value
            elif name in variables and parameter:
                variables[name] = _with_parameter(name, variables[name], parameter.casefold(), value)
            else:
                known = [*constants, *(f"{name}.{key}" for name in variables for key in ("mean", "cov"))]
                raise InputError(f"'{target:.60}' is no constant or parameter; {suggestion(target, known)}")
        return self.replace(constants=constants, variables=variables)

    def changed(self, **parts: Any) -> Study:
        """A copy with other typed parts, such as ``model_use``. Nothing is read or checked again."""
        variant = copy.copy(self)
        vars(variant).update(parts)
        return variant

    def with_analysis(self, **settings: Any) -> Study:
        """The study with these keys of ``[analysis]`` in place of its own, such as ``learning="u"``."""
        table = keys.folded(self.tables.get("analysis", {}), "") | settings
        if settings.keys() & {"reference_period", "characteristic"}:  # they reach into the variables
            return self.replace(analysis=table)
        analysis = read_settings(Analysis, table, "analysis")
        analysis = analysis.model_copy(update={"characteristic": self.analysis.characteristic})
        return self.changed(analysis=analysis, tables=self.tables | {"analysis": table})

    def with_seed(self, seed: Any) -> Study:
        return self.changed(seed=_checked_seed(seed), tables=self.tables | {"seed": seed})

    def constants_at(self, design: Mapping[str, float]) -> dict[str, float]:
        """The constants with these values, and those that are written in terms of them."""
        return self.constants | constant_values({**self._formulas, **design})

    def at_design(self, design: Mapping[str, float]) -> Study:
        """The study at other values of its constants, with the model as built. Refuses an impossible one."""
        constants = self.constants_at(design)
        joint, analysis = self._laws_at(constants)
        variant = self.changed(constants=constants, joint=joint, analysis=analysis)
        if self.model_use:
            self.model_use.check_at(variant.nominal)
        return variant

    def _laws_at(self, constants: Mapping[str, float]) -> tuple[JointDistribution, Analysis]:
        """The joint law, and the settings with the characteristic values that the variables bring."""
        joint, characteristic = self.variables.at(constants)
        update = {"characteristic": characteristic | self._stated_characteristic}
        return joint, self.analysis.model_copy(update=update)

    def _attach(self, model: Any) -> None:
        nominal = self.nominal
        used = (name for formula in self.formulas.values() for name in formula.names)
        wanted = list(
            dict.fromkeys(name for name in used if name not in nominal and name not in self.variables.arrays)
        )
        self.model_use = read_model(
            model, nominal, wanted, self.folder, self.definitions, self.variables.arrays
        )
        if error := self.model_use.error:
            law = ParametricLaw("lognormal", {"mean": error.bias, "cov": error.cov})
            self.variables = self.variables.with_entry(ERROR_VARIABLE, Variable(law))
            self.joint = self.variables.joint_at(self.constants)


def _checked_seed(seed: Any) -> int:
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or not 0 <= seed <= MAX_SEED:
        raise InputError(f"seed: must be a whole number from 0 to 2**63 - 1, not {seed!r:.40}")
    return int(seed)


def _with_parameter(name: str, entry: Any, parameter: str, value: float) -> dict[str, Any]:
    if not isinstance(entry, Mapping) or "data" in (given := keys.folded(entry, "")):
        raise InputError(f"to vary {name}, write it by its parameters, as in distribution, mean and cov")
    given.pop({"std": "cov", "cov": "std"}.get(parameter, parameter), None)
    return given | {parameter: value}
