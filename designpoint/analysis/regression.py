"""A polynomial fitted to runs by ordinary least squares, with the statistics that a paper prints."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.special import stdtr

from designpoint.analysis.observed_runs import ObservedRuns
from designpoint.arrays import Floats
from designpoint.errors import InputError, suggestion
from designpoint.files import plain
from designpoint.surrogates.anova import SOURCES, analysis_of_variance, source_of
from designpoint.surrogates.least_squares import first_equal_rows, leave_one_out_errors, studentised
from designpoint.surrogates.polynomial import PolynomialSurface, design_matrix, term_label, to_physical_units
from designpoint.surrogates.scaling import Scale
from designpoint.tables.header import name_and_unit

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from designpoint.plotting.regression import Slice

_ROUND_OFF = 1e-13
_CONFOUNDED = 1e-8
_HIGH_LEVERAGE = 0.98
_GRID_LINES = 41
_DETERMINISTIC = (
    "If the model is deterministic, as an FE model is, all of the residual is lack of fit. The standard "
    "errors, F and p then only rank the terms against that lack of fit, and p is not a probability. Judge "
    "the surface by its residuals and by the predicted R²."
)


class Regression:
    """A polynomial that is fitted to one output, with its regression statistics.

    You do not create it yourself: :func:`fit_surface` and ``Result.regression`` return it.

    Parameters
    ----------
    runs : object
        The factors, the output and the block of each finished run.
    surface : object
        The polynomial whose terms are fitted.

    Attributes
    ----------
    coefficients : DataFrame
        One row for each term: ``1``, ``B``, ``B*B``, ``B*e`` and so on. ``coefficient`` and ``std_error`` are
        in physical units. ``coded``, ``coded_std_error``, ``coded_t`` and ``coded_p`` are in coded units.
    anova : DataFrame
        ``df``, ``sum_of_squares`` (sequential), ``mean_square``, ``F`` and ``p``, for ``blocks``, ``model``,
        ``linear``, ``interaction``, ``square``, ``residual``, ``lack of fit``, ``pure error`` and ``total``.
    r2, adjusted_r2, predicted_r2, residual_std : float
        R², the adjusted R², the predicted R² (1 − PRESS / total) and the standard deviation of the residuals.
        Each is NaN if the runs cannot determine it.
    scores : dict
        Those four values, by name.
    equation : str
        The polynomial in physical units and with every digit, as an expression for a study.
    coding : DataFrame
        The ``centre`` and the ``step`` of each factor. Its coded level is (value − centre) / step.
    block_effects : Series
        By how much each block lies above the surface, which is the mean of the blocks.
    residuals : DataFrame
        For each run: ``observed``, ``fitted``, ``residual``, ``leverage`` and the externally
        ``studentised`` residual.
    notes, warnings : list of str
        What the statistics mean for this table, and what should be checked in it.

    Examples
    --------
    >>> import designpoint as dp
    >>> import pandas as pd
    >>> fit = dp.fit_surface(pd.DataFrame({"L": [2, 4, 6, 8], "w": [5, 17, 37, 65]}), "w")
    >>> round(fit.r2, 3), round(float(fit.coefficients["coefficient"]["L*L"]), 3)
    (1.0, 1.0)
    """

    def __init__(self, runs: ObservedRuns, surface: PolynomialSurface) -> None:
        surface.check_plan(runs.x)
        self.runs, self._terms, self._scale = runs, surface.terms(len(runs.factors)), _coding(runs.x)
        self.coding = pd.DataFrame({"centre": self._scale.centre, "step": self._scale.spread}, runs.factors)
        contrasts, count = runs.contrasts, len(self._terms)
        design = np.hstack([design_matrix(self._terms, self._scale.apply(runs.x)), contrasts])
        sources = [*map(source_of, self._terms), *["blocks"] * contrasts.shape[1]]
        order = np.argsort([SOURCES.index(source) for source in sources], kind="stable")
        basis, triangle = np.linalg.qr(design[:, order])
        if contrasts.size and (len(triangle) < len(order) or np.abs(np.diag(triangle)).min() < _CONFOUNDED):
            raise InputError(
                "the effect of the blocks cannot be separated from that of the factors; repeat a run, such "
                "as the "
                "centre, in every block, or fit without blocks"
            )
        effects = basis.T @ runs.y
        # The coefficients are root @ effects, and so their covariance is σ² root @ root.T.
        root = solve_triangular(triangle, np.eye(len(order)))[np.argsort(order)]
        self._coded, shifts = np.split(root @ effects, [count])
        settings = np.hstack([runs.x, contrasts])
        residuals = runs.y - (basis @ effects)[first_equal_rows(settings)]
        if np.abs(residuals).max() <= _ROUND_OFF * np.abs(runs.y).max():
            residuals[:] = 0
        self.anova = analysis_of_variance(np.take(sources, order).tolist(), effects, residuals, settings)
        self.residual_std = float(np.sqrt(self.anova["mean_square"]["residual"]))
        self.coefficients = self._coefficient_table(root[:count])
        self.block_effects = pd.Series(np.append(shifts, -shifts.sum()), list(dict.fromkeys(runs.blocks)))

        leverage, total = (basis**2).sum(axis=1), np.var(runs.y) * len(runs.y) or np.nan
        deleted = leave_one_out_errors(residuals, leverage)
        self.r2 = float(1 - residuals @ residuals / total)
        self.adjusted_r2 = float(1 - self.residual_std**2 * (len(runs.y) - 1) / total)
        self.predicted_r2 = float(1 - deleted @ deleted / total)
        columns = {"observed": runs.y, "fitted": runs.y - residuals, "residual": residuals}
        columns |= {
            "leverage": leverage,
            "studentised": studentised(residuals, leverage, len(runs.y) - len(order)),
        }
        self.residuals = pd.DataFrame(columns, pd.Index(runs.places, name="run"))
        self.notes, self.warnings = list(self._notes()), list[str]()

    def _coefficient_table(self, root: Floats) -> pd.DataFrame:
        physical = to_physical_units(self._terms, self._scale)
        errors = self.residual_std * np.linalg.norm(root, axis=1)
        t = self._coded / np.where(errors > 0, errors, np.nan)
        columns = {
            "coefficient": physical @ self._coded,
            "std_error": self.residual_std * np.linalg.norm(physical @ root, axis=1),
            "coded": self._coded,
            "coded_std_error": errors,
            "coded_t": t,
            "coded_p": 2 * stdtr(self.anova["df"]["residual"], -np.abs(t)),
        }
        labels = [term_label(term, self.runs.factors) for term in self._terms]
        return pd.DataFrame(columns, pd.Index(labels, name="term"))

    def _notes(self) -> Iterator[str]:
        if np.isnan(self.residual_std):
            yield "There are as many terms as runs, so the fit is exact and its error cannot be estimated."
            return
        pure_error = self.anova["sum_of_squares"].get("pure error")
        if not self.residual_std:
            yield "The polynomial passes through every run, so there is no error to test the terms against."
        elif pure_error is None:
            yield f"With no replicates there is no pure error, and no test of lack of fit. {_DETERMINISTIC}"
        elif not pure_error:
            yield (
                "The replicates agree exactly, so the pure error is zero and lack of fit has no F test. "
                f"Such replicates add weight but no information. {_DETERMINISTIC}"
            )
        elif self.anova["p"].get("lack of fit", 1) < 0.05:
            yield "The lack of fit is significant: the residuals are larger than the pure error explains."
        leverage = self.residuals["leverage"]
        if leverage.max() > _HIGH_LEVERAGE:
            yield (
                f"The other runs can hardly predict {leverage.idxmax()} (leverage {leverage.max():.3f}), "
                f"so the predicted R² is {'undefined' if np.isnan(self.predicted_r2) else 'pessimistic'}. "
                "This is usual for the only centre run of a rotatable plan."
            )

    @property
    def equation(self) -> str:
        terms = self.coefficients["coefficient"].items()
        signed = (
            f"{'-' if value < 0 else '+'} {abs(value)!r}" + f"*{term}" * (term != "1")
            for term, value in terms
        )
        return " ".join(signed).removeprefix("+ ")

    def predict(self, table: Any) -> Floats:
        """Evaluate the polynomial.

        Parameters
        ----------
        table : DataFrame, dict or array
            The factors in physical units, with one row for each point.

        Returns
        -------
        ndarray
            The predicted output at each point.

        Raises
        ------
        InputError
            If a factor is missing or is not numeric.
        """
        factors = self.runs.factors
        if hasattr(table, "keys"):
            given = {name_and_unit(str(heading))[0]: values for heading, values in table.items()}
            given |= {str(heading): values for heading, values in table.items()}
            if missing := [name for name in factors if name not in given]:
                raise InputError(f"the table has no column '{missing[0]}'; {suggestion(missing[0], given)}")
        try:
            if hasattr(table, "keys"):
                table = np.column_stack(np.broadcast_arrays(*(given[name] for name in factors)))
            x = np.atleast_2d(np.asarray(table, dtype=float))
        except (TypeError, ValueError):
            x = np.empty((0, 0))
        if x.shape[1:] != (len(factors),):
            raise InputError(f"give one column of numbers for each of {', '.join(factors)}")
        return design_matrix(self._terms, self._scale.apply(x)) @ self._coded

    def plot(self, kind: str = "both", most_factors: int = 3) -> Figure:
        """Plot the residuals and the contours of the surface.

        Parameters
        ----------
        kind : str
            ``residuals``, ``contours`` or ``both``.
        most_factors : int
            Contours are drawn for each pair among this number of the most influential factors. The other
            factors stay at their centres.

        Returns
        -------
        matplotlib.figure.Figure
            The figure.

        Raises
        ------
        InputError
            If ``kind`` is unknown.
        """
        from designpoint.plotting.regression import regression_plot

        if kind not in (kinds := ("both", "residuals", "contours")):
            raise InputError(f"unknown kind of plot '{kind}'; {suggestion(kind, kinds)}")
        slices = [] if kind == "residuals" else self._slices(most_factors)
        residuals = None if kind == "contours" else self.residuals
        return regression_plot(self.runs.labelled(self.runs.output), residuals, slices)

    def _slices(self, most_factors: int) -> list[Slice]:
        from designpoint.plotting.regression import Slice

        runs, slices = self.runs, []
        sizes = [
            np.abs(self._coded[[i in term for term in self._terms]]).sum() for i in range(len(runs.factors))
        ]
        leading = sorted(np.argsort(sizes)[::-1][: max(most_factors, 1)])
        for shown in map(list, combinations(leading, min(len(leading), 2))):
            lines = [np.linspace(runs.x[:, i].min(), runs.x[:, i].max(), _GRID_LINES) for i in shown]
            x = np.tile(self._scale.centre, (_GRID_LINES ** len(shown), 1))
            x[:, shown] = np.column_stack([mesh.ravel() for mesh in np.meshgrid(*lines)])
            names = [runs.labelled(runs.factors[i]) for i in shown]
            values = self.predict(x).reshape([_GRID_LINES] * len(shown))
            slices.append(Slice(names, lines, values, np.column_stack([runs.x[:, shown], runs.y])))
        return slices

    @property
    def scores(self) -> dict[str, float]:
        return {name: getattr(self, name) for name in ("r2", "adjusted_r2", "predicted_r2", "residual_std")}

    def as_dict(self) -> dict[str, Any]:
        """Convert the regression to plain data.

        Returns
        -------
        dict
            Everything but the residuals, as ``result.json`` holds it.
        """
        tables = {name: getattr(self, name).to_dict("index") for name in ("coefficients", "anova", "coding")}
        blocks = {"block_effects": self.block_effects.to_dict()} if len(self.block_effects) > 1 else {}
        return plain({"runs": len(self.runs.y)} | self.scores | tables | blocks)

    def __repr__(self) -> str:
        scores = ", ".join(f"{name} = {value:.6g}" for name, value in self.scores.items())
        head = f"Regression of {self.runs.output} on {len(self.runs.y)} runs: {scores}"
        tables = [self.coefficients.to_string(float_format="{:.10g}".format), self.anova.to_string()]
        return "\n\n".join([head, *tables, *self.notes, *(f"warning: {text}" for text in self.warnings)])


def _coding(x: Floats) -> Scale:
    """The coding has ±1 at the factorial levels. The axial runs do not set the range."""
    factorial = x[(x != np.median(x, axis=0)).sum(axis=1) > 1]
    if not (len(factorial) and np.ptp(factorial, axis=0).all()):
        factorial = x
    low, high = factorial.min(axis=0), factorial.max(axis=0)
    return Scale((low + high) / 2, (high - low) / 2)
