"""The whole check of one column. It is posed as a costly model, and so has the workers and the run store."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from designpoint.analysis.interaction import CODE, MODEL, interaction_diagram
from designpoint.analysis.provenance import versions
from designpoint.analysis.results import Result
from designpoint.analysis.session import Session
from designpoint.errors import InputError, RunFailed
from designpoint.fe_models import cft
from designpoint.fe_models.runtime import require_dolfinx
from designpoint.formulas import eurocode4
from designpoint.formulas.eurocode4.limits import breaches
from designpoint.formulas.eurocode4.model import Eurocode4Model
from designpoint.model import Model, ModelRequest, Point, RunOutput
from designpoint.problem.model_use import ERROR_VARIABLE
from designpoint.schedule.code_check import CodeCheck, code_check, coded_column
from designpoint.schedule.column import LoadCase, ScheduledColumn
from designpoint.schedule.reliability import CaseAnalysis
from designpoint.schedule.studies import study_of
from designpoint.study.study import Study
from designpoint.warning_codes import coded, labelled

VERSION = 2
"""Raise it with any change to the results, so that stored ones are not reused."""
THICKNESSES = (3.0, 4.0, 5.0, 6.3, 8.0, 10.0, 12.5, 14.2, 16.0, 20.0, 25.0, 30.0, 40.0)
"""The usual walls of hot-finished hollow sections, in mm."""
_LEAST_SIDE_RATIO = 8  # the least side over the thickest wall that is suggested
_LOAD_SHARES = (0.003, 20)  # of the squash load; outside them, a unit is wrong
_CURVE_POINTS = 11
_CLEARLY_BELOW = 0.3  # a predicted β this far below the target needs no analysis
_SEVERITY = ("not met", "undecided", "met")


@dataclass(frozen=True)
class Settings:
    years: float = 50
    seed: int = 0


def checked_key(column: ScheduledColumn, settings: Settings) -> float:
    """Refuse an impossible column. The key changes with anything that its results depend on."""
    point = column.geometry | column.strengths
    springs = {"end_spring_top": column.spring_top, "end_spring_bottom": column.spring_bottom}
    model = cft.build(ModelRequest(inputs := point | springs | {"creep": column.creep}, column.options))
    for warning in map(coded, model.cautions(inputs)):
        if warning.code != "outside-model-range":
            raise InputError(warning)
    code = Eurocode4Model(point, model.bar_count, True, column.steel)
    described: list[object] = [column, code.identity()]
    for case in column.cases:
        share = case.effects["G"][0] / float(code.column(point).characteristic_squash_load)
        if not _LOAD_SHARES[0] < share < _LOAD_SHARES[1]:
            raise InputError(f"the permanent load is {share:.2g} times the squash load; check the units")
        described.append(round(code_check(column, case).utilisation, 6))
        use = (study := study_of(column, case, settings.years, settings.seed)).model_use
        assert use is not None
        described += [study.tables, study.joint.marginals, use.model.identity()]
    return float(int(hashlib.sha256(repr(described).encode()).hexdigest()[:12], 16))


class ColumnChecks(Model):
    """Its one input is the key of a column. The details of a run hold all that the column's sheet shows."""

    inputs, outputs = ("column",), ("model_calls",)

    def __init__(self, columns: Mapping[float, ScheduledColumn], settings: Settings) -> None:
        self._columns, self._settings = dict(columns), settings

    def identity(self) -> dict[str, Any]:
        return {"type": "column check", "version": VERSION, "release": versions().get("designpoint")}

    def require(self) -> None:
        require_dolfinx()

    def run(self, point: Point) -> RunOutput:
        with Session(workers=0) as session:
            check = _Check(self._columns[point["column"]], self._settings, session)
            try:
                outcome = check.outcome()
            except InputError as error:
                if type(error) is not InputError:  # a fault of the set-up would strike every column
                    raise
                raise RunFailed(str(error)) from None
        return RunOutput({"model_calls": check.calls}, outcome)


@dataclass(frozen=True)
class _Analysed:
    """``case`` holds the actions that were present."""

    case: LoadCase
    code: CodeCheck
    study: Study
    result: Result

    @property
    def rank(self) -> tuple[int, float]:
        beta = self.result.beta_best
        return _SEVERITY.index(self.result.verdict or "undecided"), -math.inf if beta is None else beta

    @property
    def model(self) -> cft.FilledTube:
        assert self.study.model_use is not None and isinstance(self.study.model_use.model, cft.FilledTube)
        return self.study.model_use.model

    @property
    def inputs(self) -> dict[str, float]:
        """Those of the FE model at the design point."""
        assert self.study.model_use is not None
        return dict(self.study.model_use.point(self.result.design_point))


class _Check:
    def __init__(self, column: ScheduledColumn, settings: Settings, session: Session) -> None:
        self._column, self._settings, self._session = column, settings, session
        self._analyses, self._other_calls = list[CaseAnalysis](), 0

    @property
    def calls(self) -> int:
        return self._other_calls + sum(analysis.model_calls for analysis in self._analyses)

    def outcome(self) -> dict[str, Any]:
        column = self._column
        cases = [self._analysed(column, case) for case in column.cases]
        worst = min(cases, key=lambda each: each.rank)
        by_code = max(cases, key=lambda each: each.code.utilisation)
        code, error = by_code.code, worst.model.model_error()
        ranked = sorted(zip(cases, column.cases, strict=True), key=lambda pair: pair[0].rank)
        unmet = [given for each, given in ranked if each.result.verdict != "met"]
        curves = interaction_diagram(code.coded)
        return {
            "cases": [_case_figures(each) for each in cases],
            "governing": cases.index(worst),
            "governing_by_code": cases.index(by_code),
            "target_beta": worst.result.target_beta,
            "steps": [step._asdict() for step in eurocode4.calculation(code.coded, code.load)],
            "breaches": breaches(code.coded),
            "model_error": vars(error),
            "untested": list(dict.fromkeys(w["text"] for each in cases for w in each.result.acknowledged)),
            "warnings": list(dict.fromkeys(labelled(w) for each in cases for w in each.result.warnings)),
            "code_curves": {name: _curve(curves.curves, name, CODE) for name in ("section", "column")},
            "code_conditions": curves.conditions,
            "design_point": self._design_point(worst) if worst.result.design_point else None,
            "wall": self._least_wall(worst, unmet) if unmet and worst.result.design_point else None,
            "code_wall": self._least_wall_by_code() if code.utilisation > 1 else None,
        }

    def _analysed(self, column: ScheduledColumn, case: LoadCase) -> _Analysed:
        code = code_check(column, case)
        found = [
            _Analysed(present, code, study, analysis.result())
            for present, study, analysis in self._studies(column, case, code)
        ]
        return min(found, key=lambda each: each.rank)

    def _studies(
        self, column: ScheduledColumn, case: LoadCase, code: CodeCheck
    ) -> Iterator[tuple[LoadCase, Study, CaseAnalysis]]:
        """A variable action may help. If the governing combination omits one, so does a second study."""
        for actions in dict.fromkeys([tuple(case.effects), tuple(code.factors)]):
            present = case.with_only(actions)
            study = study_of(column, present, self._settings.years, self._settings.seed)
            self._analyses.append(CaseAnalysis(study, self._session, column.depth))
            yield present, study, self._analyses[-1]

    def _design_point(self, worst: _Analysed) -> dict[str, Any]:
        """The most likely failure, and the N–M curve of the column as it is there."""
        values, inputs, problem = worst.result.design_point, worst.inputs, worst.study.problem()
        factors = {
            a: values["theta_E"] * values[a] * values.get(f"{a}_model", 1.0) for a in worst.case.effects
        }
        unfactored = coded_column(self._column, inputs, factored=False)
        diagram = interaction_diagram(
            unfactored, worst.model.column(inputs), section=False, points=_CURVE_POINTS
        )
        self._other_calls += _CURVE_POINTS + 1
        return {
            "effects": worst.case.combined(factors).tolist(),
            "curve": _curve(diagram.curves, "column", MODEL, values[ERROR_VARIABLE]),
            "variables": [
                [name, each.mean, each.std, values[name], worst.result.importance[name]]
                for name, each in problem.joint.marginals.items()
            ],
        }

    def _thicker(self) -> list[ScheduledColumn]:
        column = self._column
        most = min(column.width, column.depth) / _LEAST_SIDE_RATIO
        trials = (column.with_thickness(t) for t in THICKNESSES if column.thickness < t <= most)
        return [
            each for each in trials if not cft.refusal(each.geometry | each.strengths, column.bar_count or 4)
        ]

    def _least_wall(self, worst: _Analysed, unmet: list[LoadCase]) -> dict[str, float] | None:
        """One FE run predicts the β of each wall. Those that may suffice are then analysed in full."""
        target = worst.result.target_beta or 0.0
        for trial in self._thicker():
            predicted = self._predicted_beta(worst, trial)
            if predicted < target - _CLEARLY_BELOW - 0.1 * abs(predicted - worst.rank[1]):
                continue
            betas = []
            for *_, analysis in (
                each for c in unmet for each in self._studies(trial, c, code_check(trial, c))
            ):
                if analysis.is_clearly_not_met() or (result := analysis.result()).verdict != "met":
                    break
                betas.append(result.beta_best or 0.0)
            else:
                return {"thickness": trial.thickness, "beta": min(betas)}
        return None

    def _predicted_beta(self, worst: _Analysed, trial: ScheduledColumn) -> float:
        """A factor on the capacity acts like one on the model error, whose effect on β is known."""
        inputs, changed = worst.inputs, trial.geometry
        changed["thickness"] *= inputs["thickness"] / self._column.thickness
        self._other_calls += 2
        try:
            gain = math.log(worst.model.solve(inputs | changed).capacity / worst.model.solve(inputs).capacity)
        except (RunFailed, InputError):
            return math.inf
        alpha = math.sqrt(worst.result.importance[ERROR_VARIABLE])
        return worst.rank[1] + gain * alpha / worst.model.model_error().cov

    def _least_wall_by_code(self) -> dict[str, float] | None:
        for trial in self._thicker():
            if (utilisation := max(code_check(trial, case).utilisation for case in trial.cases)) <= 1:
                return {"thickness": trial.thickness, "utilisation": utilisation}
        return None


def _case_figures(analysed: _Analysed) -> dict[str, Any]:
    result, code = analysed.result, analysed.code
    design = analysed.case.combined(code.factors)
    return {
        "beta_best": result.beta_best,
        "pf_best": result.pf_best,
        "pf_interval": result.pf_best_interval,
        "verdict": result.verdict,
        "reason": result.verdict_reason if result.verdict == "undecided" else "",
        "actions": list(analysed.case.effects),
        "is_bound": result.details.get("is_bound", False),
        "utilisation": code.utilisation,
        "combination": code.combination,
        "design_effects": design.tolist(),
    }


def _curve(curves: Any, curve: str, source: str, factor: float = 1.0) -> list[list[float]]:
    rows = curves[(curves["curve"] == curve) & (curves["source"] == source)]
    return (factor * rows[["M_kNm", "N_kN"]].to_numpy()).round(2).tolist()
