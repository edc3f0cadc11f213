"""One number of a deck: how it is written, and whether its format can hold it."""

from __future__ import annotations

import math
import re

import numpy as np

from designpoint.errors import InputError
from designpoint.model import Batch, Point
from designpoint.parsing.expression import Expression
from designpoint.runs.causes import OutsideFault

MIN_COLUMNS, MAX_COLUMNS = 8, 99
_FORMAT = re.compile(r"[<>]?[+ ]?#?(?P<width>\d{0,2})(\.\d{1,2})?[eEfgG]")
_DEFAULT_FORMAT = ".13g"
"""This format gives at most 20 characters, which is the width of a field in CalculiX and ABAQUS."""

_WORST_ROUNDING = 0.03
"""The largest rounding, in standard deviations of the value. It is about the most by which β could change."""
_WORST_FIXED_ROUNDING = 0.003
"""The largest rounding of a constant, as a share of it. This changes β as much, if the cov is 0.1."""
_ROUND_OFF = 1e-12


def in_columns(value: float, width: int) -> str:
    """The text of ``width`` characters, with a decimal point, that is nearest to the value.

    Without the point, Fortran would place one itself. A zero before it is dropped where that gains a digit.
    """
    texts = []
    for digits in range(min(width, 18)):
        mantissa, exponent = f"{value:#.{digits}E}".split("E")
        fixed = f"{value:#.{digits}f}"
        texts += [fixed, re.sub(r"^(-?)0\.(?=\d)", r"\1.", fixed), f"{mantissa}E{int(exponent)}"]
    fitting = (text for text in texts if len(text) <= width)
    return min(fitting, key=lambda text: (abs(float(text) - value), not text.lstrip("-")[0].isdigit())).rjust(
        width
    )


class Placeholder:
    """``spec`` is a Python number format, or a bare number of columns to fill with the most digits."""

    def __init__(self, formula: str, spec: str | None) -> None:
        self.expression = Expression(formula)
        self._spec = _DEFAULT_FORMAT if spec is None else spec.strip()
        self._fills = bool(re.fullmatch(r"[0-9]{1,2}", self._spec)) and int(self._spec) >= MIN_COLUMNS
        if self._fills:
            self._width = int(self._spec)
        elif match := _FORMAT.fullmatch(self._spec):
            self._width = int(match["width"] or 0)
        else:
            raise InputError(
                f"the format after ':' is a number of columns from {MIN_COLUMNS} to {MAX_COLUMNS}, "
                "or a Python number format such as 10.4f or .6e"
            )

    def filled(self, point: Point) -> str:
        value = float(self.expression(point))
        if not math.isfinite(value):  # a solver may read "nan" as 0
            raise OutsideFault(f"the placeholder {self.expression.text.strip()} is {value}")
        text = self._text(value)
        if not self._overflows(text):
            return text
        if self._width < MIN_COLUMNS:
            raise InputError(f"model: {self.expression.text.strip()}: {self._overflow(text)}")
        return in_columns(value, self._width)  # a point beyond the range that was checked

    def check(self, typical: Batch, extreme: Batch) -> float:
        """Refuse a format that cannot hold the value. Return its rounding, in standard deviations.

        ``typical`` is a random sample of the inputs, and ``extreme`` holds their extreme values.
        """
        usual, far = (self._finite_values(batch) for batch in (typical, extreme))
        for value in np.unique([*usual, *far]):
            if self._overflows(text := self._text(value)):
                raise InputError(self._overflow(text))
        if not len(usual):
            return 0.0
        errors = {value: abs(float(self._text(value)) - value) for value in np.unique(usual)}
        worst = max(errors, key=errors.__getitem__)
        # The quartiles are used, since a heavy tail would inflate the standard deviation.
        spread = float(np.ptp(np.percentile(usual, [25, 75]))) / 1.349 or float(np.std(usual))
        if np.ptp(usual) > _ROUND_OFF * abs(worst) and errors[worst] > _ROUND_OFF * abs(worst):
            if errors[worst] > _WORST_ROUNDING * spread:
                raise InputError(self._rounding(worst, f"though its standard deviation is {spread:.2g}"))
            return errors[worst] / spread
        if errors[worst] > _WORST_FIXED_ROUNDING * abs(worst) and not self._is_round_off(worst, typical):
            raise InputError(self._rounding(worst, f"an error of {100 * errors[worst] / abs(worst):.3g} %"))
        return 0.0

    def _text(self, value: float) -> str:
        return in_columns(value, self._width) if self._fills else format(value, self._spec)

    def _finite_values(self, batch: Batch) -> np.ndarray:
        values = np.atleast_1d(np.asarray(self.expression(batch), dtype=float))
        return values[np.isfinite(values)]

    def _is_round_off(self, value: float, batch: Batch) -> bool:
        """Whether a value is only round-off, such as L cos(π/2), which is meant to be 0."""
        operands = [abs(batch[name][0]) for name in self.expression.names]
        return abs(value) < _ROUND_OFF * max(operands, default=1.0)

    def _overflows(self, text: str) -> bool:
        return 0 < self._width < len(text)

    def _overflow(self, text: str) -> str:
        return (
            f"{text} takes {len(text)} characters and does not fit its field of {self._width}. "
            f"{self._remedy}, or state no width if the solver reads free format"
        )

    def _rounding(self, value: float, measure: str) -> str:
        return (
            f"the format {self._spec} rounds {value:.6g} to {self._text(value).strip()}, {measure}. "
            f"{self._remedy}; if a whole number is meant, use floor() or ceil()"
        )

    @property
    def _remedy(self) -> str:
        if self._fills or self._width < MIN_COLUMNS:
            return "Give it a wider format with more digits"
        filling = f"{{{{ {self.expression.text.strip()} : {self._width} }}}}"
        return f"Write {filling} to fill the field with the most digits"
