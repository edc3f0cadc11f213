"""The codes of the warnings on a study or a result, each with its severity, its cause and its remedy."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Literal, Self

type Severity = Literal["minor", "major", "critical"]
"""A minor warning leaves the verdict as it is. Under a major one, β may be too high, so no target is met.
Under a critical one, β may be wrong in either direction, so the verdict is "undecided"."""


@dataclass(frozen=True)
class WarningKind:
    severity: Severity
    meaning: str
    remedy: str


WARNING_KINDS = {
    # The study
    "implausible-parameter": WarningKind(
        "critical",
        "A parameter of a variable is probably mistyped.",
        "Write a cov as a fraction and not in percent, and do not confuse `std` with `cov`. `mu_log` and "
        "`sigma_log` describe ln x. If a very wide scatter is meant, give it as `std`.",
    ),
    "unit-mismatch": WarningKind(
        "critical",
        "Two quantities seem to be in different units.",
        "Write the conversion factor into the expression, or correct the stated unit.",
    ),
    "ratio-limit-state": WarningKind(
        "critical",
        "g seems to be a ratio, which does not change its sign.",
        "Write `capacity - load` or `capacity / load - 1`, because failure is g ≤ 0.",
    ),
    "implausible-model-input": WarningKind(
        "critical",
        "An input of a built-in model has an unlikely size.",
        "Give the input in the unit that the model expects.",
    ),
    "ambiguous-key": WarningKind(
        "critical",
        "A key has two possible meanings, and one was assumed.",
        "Use the key that the warning names, such as `maximum_of` in place of `n`.",
    ),
    "annual-fractile": WarningKind(
        "minor",
        "The fractile of a load's preset was taken to be annual.",
        "Add `period = 1`, or `period = 50` for a fractile of the 50-year maximum.",
    ),
    "one-action-twice": WarningKind(
        "critical",
        "Two independent variables seem to describe one action.",
        "Write one variable, and give each of its effects a coefficient, as in `0.6 * W` and `0.4 * W`.",
    ),
    "period-not-established": WarningKind(
        "major",
        "A load may cover a shorter period than the target.",
        "Give the load a `renewal`, so that it is converted. If it already covers the period, add "
        '`description = "lifetime maximum"`. With `[time]`, state the target for the time that β covers.',
    ),
    "unused-variable": WarningKind(
        "critical",
        "A variable is not used, so its name may be misspelt.",
        "Correct the name, give the variable under `model.inputs`, or remove it.",
    ),
    "unused-setting": WarningKind(
        "minor",
        "No method of the study reads a setting.",
        "Remove the setting, or choose a method that reads it.",
    ),
    "favourable-load": WarningKind(
        "major",
        "A load helps the structure, but is modelled by its maxima.",
        "Check its sign. If it is favourable, leave it out, as EN 1990 does.",
    ),
    "field-truncation": WarningKind(
        "critical",
        "The result depends on the truncation of a random field.",
        "Raise `variance_kept` or `terms`, and compare the results.",
    ),
    # Data
    "data-rows-left-out": WarningKind(
        "minor",
        "Rows of a data table were left out.",
        "Look at the rows that the warning names, and complete or delete them.",
    ),
    "unread-heading": WarningKind(
        "minor",
        "A heading of a column schedule is not understood, so its values play no part.",
        "Rename the heading, or name it with `--ignore`.",
    ),
    "shared-moments": WarningKind(
        "minor",
        "A load case of a column schedule has wind, but only total end moments.",
        "Give the end moments of each action under their own headings.",
    ),
    "suspect-data": WarningKind(
        "critical",
        "A value in a data table is probably mistyped or misread.",
        "Check the row or column that the warning names. Name any column of counts or run-outs.",
    ),
    "poor-fit": WarningKind(
        "major",
        "A fitted distribution does not describe its data well.",
        "Compare the distributions with `designpoint fit`, and try the others that fit the data.",
    ),
    "few-data": WarningKind(
        "minor",
        "A distribution is fitted to few values.",
        "Add data or a `prior`, which includes the statistical uncertainty.",
    ),
    # The model and its runs
    "outside-model-range": WarningKind(
        "major",
        "The model is used outside its range of validity.",
        "Change the structure or the model, or justify its use there.",
    ),
    "ignored-input": WarningKind(
        "major",
        "The model does not use an input that the study gives it.",
        "Remove the input, or choose a model that uses it.",
    ),
    "stale-model": WarningKind(
        "critical",
        "The runs may be those of another version of the model.",
        "Restart Python after you edit a module. If the model has changed, choose another `--out`.",
    ),
    "stored-runs": WarningKind(
        "minor",
        "Stored runs were set aside, or adopted from another model.",
        "If the runs that were set aside are still valid, keep them with `--adopt`.",
    ),
    "aborted-runs": WarningKind(
        "critical",
        "Runs count as finished, though they seem to have aborted.",
        "Add the `success` or `failure` pattern that the warning gives.",
    ),
    "failed-runs": WarningKind(
        "minor",
        "Some runs gave no result; the interval allows for them.",
        "Read their logs with `designpoint runs DIR --failed`, fix the cause, and add `--retry-failed`. If "
        'the structure has collapsed in them, set `failed = "collapse"`.',
    ),
    "possible-collapse": WarningKind(
        "major",
        "Runs that gave no result may hide failures of the structure.",
        'Repeat those runs, or set `failed = "collapse"` in `[runs]`.',
    ),
    "undefined-points": WarningKind(
        "minor",
        "g or the model has no value at some points.",
        "Truncate the variable that leaves the valid range, or give g a value there.",
    ),
    "wrong-gradients": WarningKind(
        "minor",
        "The model's gradients are wrong, and were not used.",
        "Check their signs, units and order, or state the model's `noise`.",
    ),
    # Methods
    "first-order-error": WarningKind(
        "major",
        "The approximation of FORM or SORM is poor.",
        "Use `auto` for a cheap model, and `response-surface` or `active` for a costly one.",
    ),
    "loose-bound": WarningKind(
        "minor", "An upper bound on Pf is far above Pf.", "Quote `pf_best`, or use `importance`."
    ),
    "turkstra-rule": WarningKind(
        "major",
        "Turkstra's rule leaves out failures of the other load cases.",
        'Give each variable load a `renewal` and no `companion`, and leave out `combination = "turkstra"`.',
    ),
    "missed-mode": WarningKind(
        "major",
        "A failure mode may have been missed.",
        "Write each failure mode as its own output or limit state, and join them in a system.",
    ),
    "method-replaced": WarningKind(
        "minor",
        "The chosen method gave no trustworthy result, so another method gave it.",
        "Quote `pf_best` and `beta_best`.",
    ),
    "imprecise": WarningKind(
        "minor",
        "The interval or the range of the result is wide.",
        "Raise `max_calls`, or add runs near the design point.",
    ),
    "form-differs": WarningKind(
        "minor", "FORM's Pf is far from the best estimate.", "Quote `pf_best` and `beta_best`."
    ),
    "extrapolation": WarningKind(
        "critical",
        "The result rests on a region in which there are no runs.",
        "Add runs around the design point. With `refine = true`, they are made or listed for you.",
    ),
    "surrogate-fit": WarningKind(
        "major",
        "The surrogate does not reproduce the runs of the model.",
        "Try another `surrogate` or a `transform`, state the model's `noise`, or name a table's `block`.",
    ),
    "envelope-output": WarningKind(
        "minor",
        "An output seems to be the maximum of an array.",
        "Return the whole array, list it under `array_outputs`, and take its maximum in the limit state.",
    ),
    "unconfirmed-method": WarningKind(
        "major",
        "The method does not confirm its probability.",
        "Use the default method with its default settings.",
    ),
    "fragility-fit": WarningKind(
        "minor",
        "The lognormal fit of a fragility curve is poor or extrapolated.",
        "Widen the range until Pf passes 0.5, or use the computed curve in place of the fit.",
    ),
    # The result
    "negative-index": WarningKind(
        "critical",
        "β is negative, so the sign of g or a unit may be wrong.",
        "Write g as capacity minus load, with both in one unit.",
    ),
    "implausible-index": WarningKind(
        "major",
        "β is so high that a unit or a cov is probably wrong.",
        "Check the units and each cov, and check that g is a difference and not a ratio.",
    ),
    "short-tail": WarningKind(
        "major",
        "An empirical distribution has too few values for so small a Pf.",
        "Fit a distribution that has a tail.",
    ),
    "contradicting-evidence": WarningKind(
        "critical",
        "The observations contradict the model.",
        "Check their units, the distributions, and whether `std` allows for the error of the model.",
    ),
    "optimum-check": WarningKind(
        "minor",
        "Sampling disagrees with the index that the optimiser assumed.",
        "Set `correct = true` in `[optimize]`.",
    ),
    "factor-at-bound": WarningKind(
        "minor",
        "A calibrated factor ended at its bound.",
        "Widen its bounds, or fix the factor and fit the others.",
    ),
    "assumption-not-assessed": WarningKind(
        "minor",
        "A calibration has no indices under one of its alternative assumptions.",
        "Remove the cause that the warning names. The study's own indices and factors are not affected.",
    ),
    "unclassified": WarningKind(
        "major", "The warning comes from your own code, or from an earlier release.", "Follow its text."
    ),
}


class CodedWarning(str):
    """The text of a warning. It is a string, as released programs expect, that also has its code."""

    code: str

    def __new__(cls, code: str, text: str) -> Self:
        if code not in WARNING_KINDS:
            raise KeyError(f"{code} is not in WARNING_KINDS")
        warning = super().__new__(cls, text)
        warning.code = code
        return warning

    def __reduce__(self) -> tuple[type[Self], tuple[str, str]]:
        return type(self), (self.code, str(self))

    @property
    def severity(self) -> Severity:
        return WARNING_KINDS[self.code].severity

    def as_dict(self) -> dict[str, str]:
        return {"code": self.code, "severity": self.severity, "text": str(self)}


def coded(warning: str, default_code: str = "unclassified") -> CodedWarning:
    """Give a code to a warning that may have none, such as one from a user's own model."""
    return warning if isinstance(warning, CodedWarning) else CodedWarning(default_code, warning)


def prefixed(prefix: str, warning: str) -> CodedWarning:
    """Put a prefix, such as the name of a place, before a warning, and keep its code."""
    return CodedWarning(coded(warning).code, prefix + warning)


def labelled(message: str) -> str:
    """The message for display. A warning is followed by its code and its severity."""
    return f"{message} [{message.code}, {message.severity}]" if isinstance(message, CodedWarning) else message


def codes_entry(warnings: Iterable[str]) -> dict[str, list[dict[str, str]]]:
    """The codes that a result file holds beside its ``warnings``. Warnings of earlier releases have none."""
    found = [coded(each) for each in warnings]
    if all(each.code == "unclassified" for each in found):
        return {}
    return {"warning_codes": [{"code": each.code, "severity": each.severity} for each in found]}


def with_stored_codes(texts: Iterable[str], stored: Iterable[Mapping[str, str]]) -> tuple[CodedWarning, ...]:
    codes = chain((each["code"] for each in stored), repeat(""))
    return tuple(
        CodedWarning(code if code in WARNING_KINDS else "unclassified", text)
        for text, code in zip(texts, codes, strict=False)
    )
