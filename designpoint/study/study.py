"""A checked study. Its arguments are the study file's tables, so a file and Python say the same thing."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from designpoint.errors import InputError, suggestion
from designpoint.parsing import keys
from designpoint.problem.event import FailureEvent
from designpoint.problem.loads import Combination, combination_of
from designpoint.problem.problem import Problem
from designpoint.study.array_checks import check_array_use
from designpoint.study.consistency import check_parts_agree, study_warnings
from designpoint.study.constants import constant_values
from designpoint.study.parts import StudyParts
from designpoint.study.settings import Analysis, read_settings

MAX_SEED = 2**63 - 1
_READ_WITH_THE_STUDY = {"reference_period", "characteristic", "target_beta", "consequence_class"}


class Study(StudyParts):
    """A reliability study: its random variables, its model, its limit states and its settings.

    The arguments are the tables of a study file, as dictionaries with the same keys. Everything is checked
    here, before any run.

    A Python function may replace an expression in a limit state, a definition, an observation, a cost, a
    constraint or a design rule. Each of its parameters takes the study's value of that name, and keeps its
    default only if there is none. It is called on whole arrays if that agrees with calls at single points,
    and otherwise point by point, which is slower.

    Parameters
    ----------
    variables : dict
        The random variables by name. Each is a ``scipy.stats`` distribution, or a dictionary such as
        ``{"distribution": "normal", "mean": 30, "cov": 0.1}``.
    limit_states : str, callable or dict, optional
        The limit state functions by name. Failure is g ≤ 0. A single one is named ``g``.
    constants : dict, optional
        Numbers, or expressions of earlier constants.
    correlation : list, dict, array or DataFrame, optional
        The tables of a study file, a dictionary such as ``{("R", "S"): 0.5}``, a matrix over all the
        variables in order, or a DataFrame that is labelled by their names.
    definitions : dict, optional
        Named expressions or functions.
    observations : dict, optional
        Measurements and inequalities, on which every result is conditional.
    model : callable, Model, DataFrame or dict, optional
        A function whose parameters are names of the study, a :class:`Model`, or a table of runs. To give
        further keys, pass a dictionary with one of these, or the name of a type, as its ``type``.
    systems : dict, optional
        Systems of limit states, such as ``{"collapse": {"series": ["beam", "sway"]}}``.
    analysis : dict, optional
        The methods, their settings and the target reliability.
    runs : dict, optional
        What is done with failed runs.
    time : dict, optional
        The period of a time-variant analysis.
    optimize, calibrate : dict, optional
        The input of :func:`optimize` and of :func:`calibrate`.
    title : str
        The title of the report.
    seed : int
        The seed of all random numbers.
    path : Path, optional
        The study file. Relative paths start at its folder, or else at the working folder.

    Attributes
    ----------
    tables : dict
        The arguments, as they were given.
    joint : JointDistribution
        The joint distribution of the variables.
    warnings : tuple of str
        The likely mistakes that the input checks found.

    Raises
    ------
    InputError
        If the study holds a mistake. The message names the key and the likely fix.

    Examples
    --------
    >>> import designpoint as dp
    >>> study = dp.Study(
    ...     variables={"R": {"distribution": "normal", "mean": 200, "cov": 0.1}},
    ...     constants={"S": 140},
    ...     limit_states={"yielding": "R - S"},
    ... )
    >>> round(dp.run(study, "form")[0].beta, 2)
    3.0
    >>> round(dp.run(study.with_values({"S": 120}), "form")[0].beta, 2)
    4.0
    """

    def __init__(
        self,
        *,
        variables: Mapping[str, Any],
        limit_states: Any = None,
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
        given = {name: value for name, value in locals().items() if name not in ("self", "path", "__class__")}
        self.path = path
        with keys.at("title"):
            self.title = keys.text(title)
        self.seed = _checked_seed(seed)

        tables = {name: value for name, value in given.items() if value is not None}
        super().__init__(tables, path.parent if path else Path())
        check_parts_agree(self)
        check_array_use(self)
        self.problem()
        self._warnings = tuple(study_warnings(self))
        self.warnings = tuple(warning for _, warning in self._warnings)

    def __repr__(self) -> str:
        return f"<Study {self.title!r}: {', '.join(self.limit_states)} of {', '.join(self.joint.names)}>"

    def problem(self, parameters: Mapping[str, float] | None = None, event: str | None = None) -> Problem:
        """Compile the immutable problem that an analysis solves.

        Parameters
        ----------
        parameters : dict, optional
            Other values of constants or parameters, as in :meth:`with_values`. Everything that is derived
            from them is computed again.
        event : str, optional
            The limit state or system. The default is the first limit state.

        Returns
        -------
        Problem
            The joint distribution, the failure event, the period and the evidence.

        Raises
        ------
        InputError
            If the values make the study impossible.
        """
        parameters = parameters or {}
        if not parameters.keys() <= self.constants.keys():
            return self.with_values(parameters).problem(event=event)
        constants = self.constants_at(parameters)
        if any(constants[name] != self.constants[name] for name in self.constants_read_once):
            return self.with_values(parameters).problem(event=event)
        joint, characteristic = self.variables.at(constants)
        loads, years = self.variables.loads_at(constants, joint), self.variables.reference_period
        with keys.at("analysis.combination"):
            combination = combination_of(loads, joint, years, self.analysis.combination, bool(self.time))
        problem = Problem(
            constants=constants,
            joint=joint,
            event=self.event(next(iter(self.limit_states), "") if event is None else event),
            model_use=self.model_use,
            period=self.time,
            loads=loads,
            combination=combination,
            evidence=self.observations,
            characteristic=characteristic | self._stated_characteristic,
            years=years,
        )
        if self.model_use and parameters:
            self.model_use.check_at(problem.nominal)
        return problem

    def warnings_on(self, problem: Problem) -> list[str]:
        """Select the warnings that concern one problem.

        Parameters
        ----------
        problem : Problem
            A problem of this study.

        Returns
        -------
        list of str
            All the warnings except those on variables that only other limit states use.
        """
        others: set[str] = set()
        if any(name for name, _ in self._warnings):
            used = (problem.of(self.event(name)).variables.names for name in self.limit_states)
            others = set().union(*used).difference(problem.variables.names)
        return [warning for name, warning in self._warnings if name not in others]

    def problem_if_possible(
        self, parameters: Mapping[str, float], event: str | None = None
    ) -> Problem | None:
        """Compile a problem for a search that may try impossible values.

        Parameters
        ----------
        parameters : dict
            As in :meth:`problem`.
        event : str, optional
            As in :meth:`problem`.

        Returns
        -------
        Problem or None
            None if the values make the study impossible.
        """
        try:
            return self.problem(parameters, event)
        except InputError:
            return None

    def event(self, name: str) -> FailureEvent:
        """Look up a failure event.

        Parameters
        ----------
        name : str
            The name of a limit state or a system.

        Returns
        -------
        FailureEvent
            The event. It is empty if the study has no limit states.

        Raises
        ------
        InputError
            If the name is unknown.
        """
        if not self.limit_states:
            return FailureEvent(name, {})
        keys.check_known([name], self.events)
        system = self.systems.get(name)
        members = system.components if system else (name,)
        return FailureEvent(name, {member: self.limit_states[member] for member in members}, system)

    @property
    def combination(self) -> Combination | None:
        """The rule by which the variable loads are combined, if there are several."""
        return self.problem().combination

    def replace(self, **tables: Any) -> Study:
        """Make a study in which whole tables are replaced.

        Parameters
        ----------
        **tables
            Arguments of :class:`Study`, such as ``limit_states="R - 2 * S"``.

        Returns
        -------
        Study
            The new study, which is checked again.
        """
        return Study(**self.tables | tables, path=self.path)

    def with_values(self, values: Mapping[str, float]) -> Study:
        """Make a study with other values of constants or of the variables' parameters.

        Parameters
        ----------
        values : dict
            Such as ``{"H": 900, "Q.mean": 500}``. A new mean keeps whichever of ``std`` and ``cov`` is given.

        Returns
        -------
        Study
            The new study, which is checked again.

        Raises
        ------
        InputError
            If a name is unknown, or a value is impossible.
        """
        variant = self.replace(**with_parameters(self.tables, values))
        if variant.model_use and self.model_use:  # a surrogate of this study's runs may serve the variant
            variant.model_use.lengths.update(self.model_use.lengths)
        return variant

    def changed(self, **parts: Any) -> Study:
        """Copy the study with other attributes.

        Nothing is derived or checked again, so prefer :meth:`replace`.

        Parameters
        ----------
        **parts
            The attributes to set.

        Returns
        -------
        Study
            The copy.
        """
        variant = copy.copy(self)
        vars(variant).update(parts)
        return variant

    def with_analysis(self, **settings: Any) -> Study:
        """Make a study with other settings.

        Parameters
        ----------
        **settings
            Keys of ``[analysis]``, such as ``surrogate="kriging"``. The other keys keep their values.

        Returns
        -------
        Study
            The new study.

        Raises
        ------
        InputError
            If a key is unknown, or its value is invalid.
        """
        table = keys.folded(self.tables.get("analysis", {}), "") | settings
        if settings.keys() & _READ_WITH_THE_STUDY:
            return self.replace(analysis=table)
        analysis = read_settings(Analysis, table, "analysis")
        analysis = analysis.model_copy(update={"characteristic": self.analysis.characteristic})
        return self.changed(analysis=analysis, tables=self.tables | {"analysis": table})

    def with_seed(self, seed: Any) -> Study:
        """Make a study with another seed.

        Parameters
        ----------
        seed : int
            A whole number from 0 to 2⁶³ − 1.

        Returns
        -------
        Study
            The new study.
        """
        return self.changed(seed=_checked_seed(seed), tables=self.tables | {"seed": seed})

    def constants_at(self, design: Mapping[str, float]) -> dict[str, float]:
        """Compute the constants for a design.

        Parameters
        ----------
        design : dict
            The values of some constants.

        Returns
        -------
        dict
            All the constants. Those that are expressions of the given ones are computed again.
        """
        return constant_values({**self.constant_formulas, **design})

    def at_design(self, design: Mapping[str, float]) -> Study:
        """Do the same as :meth:`with_values`, under an earlier name.

        Parameters
        ----------
        design : dict
            The values of some constants.

        Returns
        -------
        Study
            The new study.
        """
        return self.with_values(design)


def with_parameters(tables: Mapping[str, Any], values: Mapping[str, float]) -> dict[str, Any]:
    constants, variables = dict(tables.get("constants", {})), dict(tables["variables"])
    for target, value in values.items():
        name, _, parameter = target.partition(".")
        if name in constants and not parameter:
            constants[name] = value
        elif name in variables and parameter:
            variables[name] = _with_parameter(name, variables[name], parameter.casefold(), value)
        else:
            known = [*constants, *(f"{name}.{key}" for name in variables for key in ("mean", "cov"))]
            raise InputError(f"'{target:.60}' is not a constant or a parameter; {suggestion(target, known)}")
    return {**tables, "constants": constants, "variables": variables}


def _checked_seed(seed: Any) -> int:
    if isinstance(seed, bool) or not hasattr(seed, "__index__") or not 0 <= seed <= MAX_SEED:
        raise InputError(f"seed: must be a whole number from 0 to 2**63 - 1, not {seed!r:.40}")
    return int(seed)


def _with_parameter(name: str, entry: Any, parameter: str, value: float) -> dict[str, Any]:
    if not isinstance(entry, Mapping) or "data" in (given := keys.folded(entry, "")):
        raise InputError(f"to vary {name}, write it by its parameters, as in distribution, mean and cov")
    given.pop({"std": "cov", "cov": "std"}.get(parameter, parameter), None)
    return given | {parameter: value}
