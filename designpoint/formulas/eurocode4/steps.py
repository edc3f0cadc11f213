"""The check of one column, step by step with its clauses, as a calculation sheet shows it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

from designpoint.formulas.eurocode4.bending import CENTRED, Plane, resistance, utilisation
from designpoint.formulas.eurocode4.column import Column
from designpoint.formulas.values import Values


class Step(NamedTuple):
    """One line of the check of a column.

    Attributes
    ----------
    symbol : str
        The standard's symbol in plain text, such as ``Npl,Rd``. No two steps share one.
    description : str
        What the value is.
    values : tuple of float
        One value for the whole column, or two: for bending along the depth, and along the width.
    unit : str
        Empty for a ratio.
    clause : str
        The clause of EN 1994-1-1:2004.
    is_check : bool
        Whether the values are ratios of effect to resistance, which must not exceed 1.

    Examples
    --------
    >>> from designpoint.formulas.eurocode4 import Column, Section, calculation
    >>> steps = calculation(Column(Section.rectangular(200, 200, 6), 3000, fc=30, fy=355), 1500)
    >>> next(step.unit for step in steps if step.symbol == "Npl,Rd")
    'kN'
    """

    symbol: str
    description: str
    values: tuple[float, ...]
    unit: str
    clause: str
    is_check: bool = False


def calculation(column: Column, load: float) -> list[Step]:
    """List the intermediate values of the check of one column, in the order of a hand calculation.

    Parameters
    ----------
    column : Column
        One column, not an array of columns. Give it ``factors=DESIGN_FACTORS`` for a design check.
    load : float
        The axial compression NEd in kN. The end moments are this load times the column's eccentricities.

    Returns
    -------
    list of Step
        The last step is the `utilisation`. The steps for bending are left out if the load has no
        eccentricity. Their ratios are infinite if the load alone exhausts the section or the stiffness.

    Examples
    --------
    >>> from designpoint.formulas.eurocode4 import DESIGN_FACTORS, Section
    >>> column = Column(Section.rectangular(200, 200, 6), 3000, fc=30, fy=355, factors=DESIGN_FACTORS)
    >>> step = next(step for step in calculation(column, 1500) if step.symbol == "Npl,Rd")
    >>> round(step.values[0]), step.unit, step.clause
    (2360, 'kN', '6.7.3.2(1)')
    """
    steps = [*_section_steps(column), *_buckling_steps(column, load)]
    if column.largest_eccentricity >= CENTRED:
        steps += _bending_steps(column, load)
    return [
        *steps,
        _step("NRd", "Resistance at these eccentricities", "kN", "6.7.3", resistance(column)),
        _check("utilisation", "The largest ratio", "6.7.3", utilisation(column, load)),
    ]


def _step(symbol: str, description: str, unit: str, clause: str, *values: Values) -> Step:
    return Step(symbol, description, tuple(map(float, values)), unit, clause)


def _check(symbol: str, description: str, clause: str, *ratios: Values) -> Step:
    return Step(symbol, description, tuple(map(_unbounded, ratios)), "", clause, is_check=True)


def _unbounded(value: Values) -> float:
    """The formulas divide by a tiny number in place of zero."""
    return float(value) if value < 1e9 else float("inf")


def _section_steps(column: Column) -> Iterator[Step]:
    areas, strengths = column.section.areas, column.strengths
    yield _step("Aa", "Area of the tube", "mm²", "6.7.3.2(1)", areas.steel)
    yield _step("Ac", "Area of the concrete", "mm²", "6.7.3.2(1)", areas.concrete)
    if areas.bars:
        yield _step("As", "Area of the bars", "mm²", "6.7.3.2(1)", areas.bars)
    yield _step("fyd", "Design strength of the tube", "MPa", "2.4.1.2", strengths.steel)
    yield _step("fcd", "Design strength of the concrete", "MPa", "2.4.1.2", strengths.concrete)
    if areas.bars:
        yield _step("fsd", "Design strength of the bars", "MPa", "2.4.1.2", strengths.bars)
    confined = abs(float(column.squash_load - areas.dot(strengths) / 1e3)) > 1e-6
    name = "Plastic resistance to compression" + ", with confinement" * confined
    yield _step("Npl,Rd", name, "kN", "6.7.3.2(6)" if confined else "6.7.3.2(1)", column.squash_load)
    yield _step("δ", "Steel contribution ratio", "", "6.7.3.3(1)", column.steel_contribution)


def _buckling_steps(column: Column, load: float) -> Iterator[Step]:
    planes = (column, column.turned())
    squash_load = column.characteristic_squash_load
    yield _step("Npl,Rk", "Characteristic plastic resistance", "kN", "6.7.3.3(2)", squash_load)
    yield _step("Ec,eff", "Modulus of the concrete with creep", "MPa", "6.7.3.3(4)", column.effective_modulus)
    stiffnesses = (plane.stiffness() / 1e9 for plane in planes)
    yield _step("(EI)eff", "Effective flexural stiffness", "kN·m²", "6.7.3.3(3)", *stiffnesses)
    yield _step("Ncr", "Elastic critical load", "kN", "6.7.3.3(2)", *(p.euler_load() for p in planes))
    yield _step("λ", "Relative slenderness", "", "6.7.3.3(2)", *(p.slenderness for p in planes))
    name = f"Reduction factor on buckling curve {'b' if column.section.bar_ratio > 0.03 else 'a'}"
    yield _step("χ", name, "", "6.7.3.5(2), Table 6.5", *(p.buckling_reduction for p in planes))
    yield _check("NEd / (χ Npl,Rd)", "Axial compression", "6.7.3.5(2)", load / column.buckling_resistance)


def _bending_steps(column: Column, load: float) -> Iterator[Step]:
    planes = (Plane(column), Plane(column.turned()))
    of_ends, of_bow = zip(*(map(_unbounded, plane.amplifiers(load)) for plane in planes), strict=True)
    end_moments = [load * plane.eccentricity / 1e3 for plane in planes]
    resisting = [max(float(plane.resisting_moment(load)), 0.0) for plane in planes]
    ends, bow = zip(*map(Plane.moment_ratios, planes, (load, load), resisting), strict=True)
    amplified = [
        _unbounded(load / 1e3 * (k1 * plane.eccentricity + k2 * plane.bow))
        for plane in planes
        for k1, k2 in [plane.amplifiers(load)]
    ]
    alpha = column.moment_reduction

    name = "Critical load for second-order effects"
    yield _step("Ncr,eff", name, "kN", "6.7.3.4(2), (5)", *(plane.critical_load for plane in planes))
    yield _step("M1,Ed", "Larger end moment", "kN·m", "6.7.3.4(5)", *end_moments)
    yield _step("r", "Ratio of the end moments", "", "Table 6.4", *(plane.end_ratio + 0 for plane in planes))
    yield _step("k1", "Second-order factor of the end moment", "", "6.7.3.4(5), Table 6.4", *of_ends)
    yield _step("e0", "Member imperfection", "mm", "Table 6.5", *(plane.bow for plane in planes))
    yield _step("k2", "Second-order factor of the imperfection", "", "6.7.3.4(5)", *of_bow)
    yield _step("MEd", "Design moment, k1 M1,Ed + k2 NEd e0", "kN·m", "6.7.3.4(5)", *amplified)
    yield _step("Mpl,N,Rd", "Plastic moment resistance under NEd", "kN·m", "6.7.3.2(2)", *resisting)
    yield _step("αM", "Reduction for the steel grade", "", "6.7.3.6(1)", alpha)
    ratios = ((of_end + of_imperfection) / alpha for of_end, of_imperfection in zip(ends, bow, strict=True))
    yield _check("MEd / (αM Mpl,N,Rd)", "Compression and bending in one plane", "6.7.3.6(1)", *ratios)
    name = "Both planes, with the imperfection in the worse one"
    yield _check("Σ MEd / Mpl,N,Rd", name, "6.7.3.7(2)", sum(ends) + max(bow))
