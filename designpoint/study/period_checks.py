"""The loads, ``[time]`` and the target must cover one reference period."""

from __future__ import annotations

import math
import re
from collections.abc import Iterator, Mapping
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.study.parts import StudyParts
from designpoint.study.presets import LOAD_PERIOD
from designpoint.study.variable import evaluated
from designpoint.warning_codes import CodedWarning

_RETURN_VALUE = 0.98
"""Codes define a climatic load by this fractile of its annual maximum, or by a higher one."""
_YEARS_IN = {"hourly": 1 / 8766, "daily": 1 / 365.25, "weekly": 1 / 52.18, "monthly": 1 / 12}
_DESCRIBED = re.compile(
    rf"\b({'|'.join(_YEARS_IN)}|annual|yearly|one[- ]year|(\d+)[- ]y(?:ea)?r) (?:max|extreme|peak)",
    re.IGNORECASE,
)
_WHOLE_LIFE = re.compile(r"life(time)? max|(max\w*|greatest|largest) (over [\w ]*life|of \d)", re.IGNORECASE)
_OF_MAXIMA = re.compile(r"gumbel(?!.*min)|fr[eé]chet|gev|extreme", re.IGNORECASE)
_TOLERANCE = 5e-3
"""A year may be written as 365 days, or as 52 weeks."""


def check_one_period(study: StudyParts) -> None:
    years, time = study.analysis.reference_period, study.time
    targets = study.targets
    if not (years and time and time.year and (study.variables.loads or targets)):
        return
    spans = (time.duration / time.year, (time.duration - time.survived) / time.year)
    if not any(math.isclose(years, span, rel_tol=_TOLERANCE) for span in spans):
        remaining = f", or what remains of it after time.survived, {spans[1]:.4g}" * bool(time.survived)
        raise InputError(
            "analysis.reference_period: it must equal time.duration, which β refers to. "
            f"In years that is {spans[0]:.4g}{remaining}, and not {years:g}"
        )


def period_warnings(study: StudyParts) -> Iterator[tuple[str, CodedWarning]]:
    """The warnings on the period, each with the variable that it concerns, if any."""
    years, time = study.analysis.reference_period, study.time
    if years and time and time.year is None and study.targets:
        text = (
            f"The target covers {years:g} years, but β covers {time.duration:g} {time.unit:.40}, which is "
            "not a "
            "span of time. Write t in years, or give a target_beta for that duration and no reference_period."
        )
        yield "", CodedWarning("period-not-established", text)
    if (covered := study.years) is None:
        return
    for name, entry in study.variables.entries.items():
        if entry.distribution.preset or (time and name in time.correlation_lengths):
            continue
        sign, block = _block_of_maxima(study, name)
        count = evaluated(entry.distribution.parameters, study.constants).get("maximum_of", 1)
        taken = entry.load.period if entry.load and entry.load.period else covered / count
        if block < min(taken, covered) * (1 - _TOLERANCE):
            remedy = "period" if entry.load and entry.load.renewal else "renewal"
            text = (
                f"{name} {sign}, but each value is taken to cover {taken:.4g} years. To have it converted, "
                f"give it {remedy} = {block:.4g}{' in place of maximum_of' * (count != 1)}. If it is already "
                f'the maximum over the reference period, say so by description = "lifetime maximum".'
            )
            yield name, CodedWarning("period-not-established", text)


def _block_of_maxima(study: StudyParts, name: str) -> tuple[str, float]:
    """The evidence that a variable is the maximum over a certain time, and that time in years."""
    entry, written = study.variables.entries[name], study.tables["variables"].get(name)
    given: dict[str, Any] = keys.folded(written, "") if isinstance(written, Mapping) else {}
    if _WHOLE_LIFE.search(entry.description):
        return "", math.inf
    if found := _DESCRIBED.search(entry.description):
        return f"is described as {found[1]} maxima", float(found[2] or _YEARS_IN.get(found[1].casefold(), 1))
    if entry.load and entry.load.renewal:
        return "", math.inf
    if (
        fractile := evaluated(entry.distribution.parameters, study.constants).get("fractile", 0)
    ) >= _RETURN_VALUE:
        return f"has its characteristic value at the {100 * fractile:g} % fractile, as annual maxima do", 1
    if given.get("maximum_of") == LOAD_PERIOD:
        return f"counts {LOAD_PERIOD:g} values, as is usual for annual maxima", 1
    if "data" in given and _OF_MAXIMA.search(str(given.get("distribution"))):
        return "is an extreme-value distribution of measured maxima, which are usually annual", 1
    return "", math.inf
