"""``type = "power-law"``: a power law that is fitted to your own table of tests."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

from designpoint.errors import InputError
from designpoint.formulas.formula_model import FormulaModel, Inputs, Rule, positive
from designpoint.formulas.values import Values
from designpoint.model import ModelError, ModelRequest, Point
from designpoint.models.shared_keys import DECIMAL, SHEET, required_text
from designpoint.probability.fitting import PowerLaw, fit_power_law
from designpoint.tables import read_table

SCATTER = "scatter"
INPUTS = {
    "COLUMN": "Every input but `scatter` is named after a column of `data`, and is a factor of the power "
    "law. A value outside the tested range gives a warning.",
    SCATTER: "An optional standard normal variable. With it, the output is the result of a new test, and "
    "includes the uncertainty of the fit. Without it, the output is the median, which overstates β unless "
    "`model_error = true`. That model error is too narrow in the far tail if there are few tests.",
}
OPTIONS = {
    "data": "The table of tests. It is required, and its path starts at the study file.",
    "output": "The column to predict, which is also the name of the output. It is required.",
    "sheet": f"{SHEET.meaning} The default is {SHEET.default}.",
    "decimal": DECIMAL.meaning,
}
OUTPUTS = {
    "OUTPUT": "The column that `output` names, as c · x₁ᵃ · x₂ᵇ ⋯ fitted by least squares on the logarithms."
}

_FEW_TESTS = 100


class PowerLawModel(FormulaModel):
    """The output is the law's median, or a new test's result if a standard normal ``scatter`` is an input."""

    def __init__(
        self,
        law: PowerLaw,
        output: str,
        nominal: Point,
        units: Mapping[str, str],
        warnings: Iterable[str] = (),
    ) -> None:
        self._warnings = list(warnings)
        self.units = units
        self.law = law
        self.nominal = dict(nominal)
        self.inputs = tuple(nominal)
        self.outputs = (output,)

    def identity(self) -> dict[str, Any]:
        law = self.law
        fitted = [law.coefficient, dict(law.exponents), law.sigma, law.count]
        return {"type": "power-law", "version": 1, "law": fitted}

    def describe(self) -> str:
        law = self.law
        return (
            f"{self.outputs[0]} = {law.equation()}, from {law.count} tests with a scatter of {law.sigma:.1%}"
        )

    def model_error(self) -> ModelError | None:
        """A lognormal error with a median of 1, which is as wide as the prediction band at the means."""
        if SCATTER in self.inputs:
            return None
        variance = float(self.law.spread(self.nominal)) ** 2
        source = f"the {self.law.count} tests of the fit"
        return ModelError(self.outputs[0], math.exp(variance / 2), math.sqrt(math.expm1(variance)), source)

    def rules(self, x: Inputs) -> Iterable[Rule]:
        return positive(x, self.law.exponents)

    def cautions(self, point: Point) -> list[str]:
        found = [
            f"{name} = {point[name]:.4g} lies outside the tested range, {low:.4g} to {high:.4g}"
            for name, (low, high) in self.law.ranges.items()
            if not low <= point[name] <= high
        ]
        if SCATTER not in self.inputs and self.law.count < _FEW_TESTS:
            found.append(
                f"with {self.law.count} tests, model_error is too narrow in the far tail; "
                f"a standard normal variable as the input '{SCATTER}' allows for that"
            )
        return self._warnings + found

    def evaluate(self, x: Inputs) -> Mapping[str, Values]:
        return {self.outputs[0]: self.law.at_standard(x, x[SCATTER]) if SCATTER in x else self.law.median(x)}


def build(request: ModelRequest) -> PowerLawModel:
    """Each input but ``scatter`` is named after a column of ``data``, and so is ``output``."""
    request.check_options(*OPTIONS)
    data, output = required_text(request, "data", '"tests.csv"'), required_text(request, "output", '"N"')
    reading = {key: required_text(request, key, "") for key in ("sheet", "decimal") if key in request.options}
    if not output.isidentifier():
        raise InputError(f"output = '{output}' must be a plain name, such as M for the column 'M (kN·m)'")
    if output in request.nominal:
        raise InputError(f"'{output}' cannot be both an input and the output")
    if abs(request.nominal.get(SCATTER, 0.0)) > 1e-9:
        raise InputError(f"the input {SCATTER} must be a standard normal variable, with mean 0 and std 1")
    table = read_table(request.folder / data, **reading)
    factors = {name: table.numbers(name) for name in request.nominal if name != SCATTER}
    units = {name: table.unit(name) for name in (*factors, output)}
    return PowerLawModel(
        fit_power_law(factors, table.numbers(output)), output, request.nominal, units, table.warnings
    )
