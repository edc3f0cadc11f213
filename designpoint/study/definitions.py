"""The ``[definitions]`` table: named formulas that limit states, observations and model inputs may use."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from designpoint.errors import InputError
from designpoint.parsing import keys
from designpoint.parsing.expression import Expression
from designpoint.parsing.formula import Formula
from designpoint.study.function_margin import FunctionMargin

MAX_DEFINITIONS = 1_000


class DefinedFormula:
    """A formula that first evaluates the definitions that it uses, so its ``names`` hold no definition."""

    def __init__(self, formula: Formula, steps: Mapping[str, Formula], names: tuple[str, ...]) -> None:
        self._formula, self._steps, self.names = formula, steps, names
        self.text = (
            steps[formula.text].text if formula.text in steps and formula.text in names else formula.text
        )
        self.has_branches = any(part.has_branches for part in (formula, *steps.values()))
        self.calls_python = any(part.calls_python for part in (formula, *steps.values()))

    def __call__(self, values: Mapping[str, Any]) -> Any:
        known = {name: values[name] for name in self.names}
        for name, step in self._steps.items():
            known[name] = step(known)
        return self._formula(known)

    def fold[T](self, leaf: Callable[[str | float], T], apply: Callable[[str, Sequence[T]], T]) -> T | None:
        known: dict[str | float, Any] = {}

        def defined(word: str | float) -> Any:
            return known[word] if word in known else leaf(word)

        for name, step in self._steps.items():
            known[name] = step.fold(defined, apply)
        return self._formula.fold(defined, apply)


@dataclass(frozen=True)
class Definitions:
    formulas: Mapping[str, Formula] = field(default_factory=dict)
    """The definitions, in order.

    One that a variable adds may have that variable's name, as in W = W * W_model.
    """
    available: Collection[str] = ()
    """The study's other names, for which a Python function may have optional parameters."""

    def read(self, value: Any) -> Formula:
        """An expression in quotes, or a function."""
        if callable(value):
            return FunctionMargin(value, {*self.available, *self.formulas})
        return Expression(keys.text(value), takes_arrays=True)

    def bound(self, formula: Formula) -> Formula:
        needed, steps = dict.fromkeys(formula.names), {}
        for name, step in reversed(list(self.formulas.items())):
            if name in needed:
                del needed[name]
                needed |= dict.fromkeys(step.names)
                steps[name] = step
        return DefinedFormula(formula, dict(reversed(steps.items())), tuple(needed)) if steps else formula

    def given(self, names: Collection[str]) -> list[str]:
        """The definitions that can be computed from these names."""
        known = dict.fromkeys(names)
        for name, formula in self.formulas.items():
            if all(word in known for word in formula.names):
                known[name] = None
        return [name for name in self.formulas if name in known and name not in names]

    def check_names(self, known: Collection[str], outputs: Collection[str]) -> None:
        above = dict.fromkeys([*known, *outputs])
        for name, formula in self.formulas.items():
            with keys.at(f"definitions.{name:.60}"):
                keys.check_name(name, outputs)
                keys.check_known(formula.names, above)
            above[name] = None


def read_definitions(
    given: Any, implied: Mapping[str, Formula], taken: Collection[str], outputs: Collection[str]
) -> Definitions:
    """``implied`` are the definitions that the variables add.

    Names are checked once the outputs are known.
    """
    with keys.at("definitions"):
        entries = keys.table(given, '[definitions] with E = "G + Q"')
        if len(entries) > MAX_DEFINITIONS:
            raise InputError(f"more than the limit of {MAX_DEFINITIONS:,} definitions")
    formulas, available = dict(implied), {*taken, *outputs}
    for name, value in entries.items():
        with keys.at(f"definitions.{name:.60}"):
            keys.check_name(name, {*taken, *implied})
            if isinstance(value, int | float):
                raise InputError("a number belongs in [constants]")
            formula = Definitions(formulas, available).read(value)
            if later := [word for word in formula.names if word in entries and word not in formulas]:
                raise InputError(f"it uses '{later[0]}', which must be defined above it")
            formulas[name] = formula
    return Definitions(formulas, available)
