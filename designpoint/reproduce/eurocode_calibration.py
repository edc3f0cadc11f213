"""The calibration of the Eurocodes' load factors (ad-hoc group of CEN/TC 250/SC 10, 2021)."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import pandas as pd

from designpoint.analysis.calibration.calibrator import Calibrator
from designpoint.analysis.calibration.result import Calibration, Spread
from designpoint.analysis.session import Session
from designpoint.errors import NotConverged
from designpoint.report.calibration_plot import beta_plot
from designpoint.reproduce.comparison import Comparison, SourcePage
from designpoint.resources import shipped
from designpoint.study.loading import load_study
from designpoint.study.study import Study

_RESISTANCE, _PERMANENT, _VARIABLE = "z * R / gamma_M", "gamma_G * permanent", "gamma_load * a_Q * Q"
_REDUCED = f"{_RESISTANCE} - xi * {_PERMANENT} - {_VARIABLE}"
_RULE_8_13 = [f"{_RESISTANCE} - {_PERMANENT} - psi_0 * {_VARIABLE}", _REDUCED]
_RULE_8_14 = [f"{_RESISTANCE} - {_PERMANENT}", _REDUCED]

_BY_LOAD = {"gamma_G": 1.19, "gamma_wind": 1.94, "gamma_snow": 2.35, "gamma_imposed": 1.60}
_WITH_XI = {"gamma_G": 1.33, "gamma_Q": 1.78, "xi": 0.89}
_BY_LOAD_WITH_XI = {
    "gamma_G": 1.33,
    "gamma_wind": 2.05,
    "gamma_snow": 2.52,
    "gamma_imposed": 1.69,
    "xi": 0.81,
}


def reproduce(out: Path, workers: int) -> None:
    study = load_study(shipped("examples", "eurocode_calibration.toml"))
    comparison = Comparison()
    page = SourcePage(
        study.title,
        "the calibration study of an ad-hoc group of CEN/TC 250/SC 10, 2021, and its public code, "
        "JCSS_CodeCal_2_0.",
        "The group designed nine kinds of member, under three variable loads and thirty mixes of load, by "
        "EN 1990, and computed the index of each over 50 years by FORM. It then fitted the load factors to "
        "β = 3.8. Its mean indices and its factors are reproduced, but its standard deviation of β is not. "
        "'designpoint example eurocode_calibration' writes out the study.",
    )
    common = _calibrated(study)
    page.heading("One factor for all variable loads")
    page.figure(beta_plot(common), "common-factor", "β with today's factors, and with the fitted γG and γQ.")
    _add_indices(comparison, common)
    _add_factors(comparison, "(8.12)", common, {"gamma_G": 1.215, "gamma_Q": 1.750})

    by_load = _calibrated(study, factors=list(_BY_LOAD))
    page.heading("A factor for each variable load")
    page.figure(
        beta_plot(by_load), "factor-by-load", "β with today's factors, and with one fitted to each load."
    )
    _add_factors(comparison, "(8.12) by load", by_load, _BY_LOAD)
    _add_other_rules(comparison, study)
    comparison.write(out, page)


def _calibrated(study: Study, **changes: Any) -> Calibration:
    with Session() as session:
        calibration = Calibrator(study.replace(calibrate=study.tables["calibrate"] | changes), session).run()
    if not calibration.converged:
        raise NotConverged(calibration.reason, calibration)
    return calibration


def _spreads(calibration: Calibration) -> tuple[Spread, Spread]:
    assert calibration.before is not None
    return calibration.before, calibration.after or calibration.before


def _add_indices(comparison: Comparison, calibration: Calibration) -> None:
    printed = pd.read_csv(shipped("data", "eurocode-calibration", "mean_indices.csv"), index_col="mode")
    for row in calibration.mean_beta_by("mode", "load").itertuples():
        comparison.add(f"mean β: {row.mode}, {row.load}", printed.loc[row.mode, row.load], row.mean_before)
    (before, after), beta = _spreads(calibration), calibration.situations["beta_before"]
    comparison.add("(8.12): weighted β", 3.741, before.mean)
    comparison.add("(8.12): plain mean of β", 3.65, beta.mean())
    comparison.add("(8.12): least β", 2.4, before.least)
    comparison.add("(8.12): greatest β", 4.5, before.greatest)
    remark = f"not reproduced; weighted, it is {before.deviation:.3f}"
    comparison.add("(8.12): deviation of β", 0.46, beta.std(), remark)
    comparison.add("(8.12): penalty", 0.189, before.penalty)
    comparison.add("(8.12) calibrated: weighted β", 3.809, after.mean)
    comparison.add("(8.12) calibrated: penalty", 0.1366, after.penalty)


def _add_factors(
    comparison: Comparison, case: str, calibration: Calibration, printed: Mapping[str, float]
) -> None:
    for name, value in printed.items():
        comparison.add(f"{case}: {name}", value, calibration.factors[name])


def _add_other_rules(comparison: Comparison, study: Study) -> None:
    with_xi = _calibrated(study, rule=_RULE_8_13, factors=list(_WITH_XI))
    comparison.add("(8.13): weighted β", 3.44, _spreads(with_xi)[0].mean)
    comparison.add(
        "(8.14): weighted β", 3.38, _spreads(_calibrated(study, rule=_RULE_8_14, factors=[]))[0].mean
    )
    _add_factors(comparison, "(8.13)", with_xi, _WITH_XI)

    by_load = _calibrated(study, rule=_RULE_8_13, factors=list(_BY_LOAD_WITH_XI))
    _add_factors(comparison, "(8.13) by load", by_load, _BY_LOAD_WITH_XI)
