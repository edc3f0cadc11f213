"""The immutable result of a fragility analysis, and its form in ``fragility.json``."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from designpoint.analysis.lognormal_curve import LognormalCurve
from designpoint.analysis.results import FORMAT
from designpoint.analysis.run_table import RunRow, numbered
from designpoint.files import plain
from designpoint.reliability.estimate import CONVERGED
from designpoint.warning_codes import codes_entry

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Fragility:
    """The fragility curve of each limit state and system, which :func:`fragility` returns.

    Attributes
    ----------
    intensity : str
        The name of the constant or the parameter that was varied.
    curve : DataFrame
        One row for each limit state and level. The columns are the intensity under its own name,
        ``limit_state``, ``pf_best``, its 95 % interval ``pf_low`` to ``pf_high``, ``beta_best``, the fitted
        ``pf_fit``, ``method`` and ``status``.
    median, dispersion : float or dict or None
        θ and ζ of the lognormal fit Pf = Φ(ln(intensity / θ) / ζ). With several limit states, each is a
        dictionary by their names.
    fits : dict
        For each limit state, the fitted curve as a function of the intensity. It is None if Pf does not vary
        enough within the range. If Pf falls as the intensity grows, its attribute ``rises`` is false and the
        argument of Φ is negated.
    status, reason : str
        ``converged``, or else the status of the first level that has no trustworthy result, and its cause.
    converged : bool
        Whether the status is ``converged``.
    model_calls, new_model_calls : int
        The runs of a costly model for all the curves together, and how many of them were not in the store.
        With no costly model, both count the evaluations of g.
    runs : DataFrame
        The runs of a costly model, in order, under the names of its inputs.
    run_rows : tuple
        The data from which ``runs`` is built.
    warnings : tuple of str
        The warnings on the curves.
    note : str
        Whether one surrogate was used for all the levels, and if not, why.
    record : dict
        The ``title``, ``seed``, ``study``, ``model`` and ``versions`` that gave the curves.

    Examples
    --------
    >>> import designpoint as dp
    >>> capacity = {"distribution": "lognormal", "mu_log": 0, "sigma_log": 0.3}
    >>> study = dp.Study(constants={"W": 1}, variables={"R": capacity}, limit_states="50 * R - W")
    >>> found = dp.fragility(study, "W", [30, 50, 80], "form")
    >>> found.curve["pf_best"].round(2).tolist()
    [0.04, 0.5, 0.94]
    """

    intensity: str
    curve: pd.DataFrame = field(repr=False)
    fits: dict[str, LognormalCurve | None]
    status: str
    reason: str
    model_calls: int
    new_model_calls: int
    warnings: tuple[str, ...]
    note: str = ""
    record: Mapping[str, Any] = field(default_factory=dict, repr=False)
    run_rows: tuple[RunRow, ...] = field(default=(), repr=False)

    @property
    def median(self) -> float | dict[str, float | None] | None:
        return self._of_fits("median")

    @property
    def dispersion(self) -> float | dict[str, float | None] | None:
        return self._of_fits("dispersion")

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    @property
    def runs(self) -> pd.DataFrame:
        return pd.DataFrame(numbered((row.stage, row.by_model_names()) for row in self.run_rows))

    def plot(self) -> Figure:
        """Plot the curves with their intervals and their fits.

        Returns
        -------
        matplotlib.figure.Figure
            A figure with a linear and a logarithmic scale of Pf.
        """
        from designpoint.plotting.fragility import fragility_plot

        return fragility_plot(self.curve, self.fits)

    def messages(self) -> list[str]:
        """List what you should read before you use the curves.

        Returns
        -------
        list of str
            The reason for not converging, if any, and then the warnings.
        """
        stop = [] if self.converged else [f"No trustworthy curve ({self.status}): {self.reason}"]
        return [*stop, *self.warnings]

    def as_dict(self) -> dict[str, Any]:
        """Convert the curves to plain data.

        Returns
        -------
        dict
            The content of ``fragility.json``.
        """
        names = ("intensity", "status", "reason", "median", "dispersion", "model_calls", "new_model_calls")
        own = {name: getattr(self, name) for name in (*names, "warnings", "note")}
        own |= codes_entry(self.warnings)
        own["fits"] = {name: fit and asdict(fit) for name, fit in self.fits.items()}
        return plain({"format": FORMAT, **own, "curve": self.curve.to_dict("records"), **self.record})

    def _of_fits(self, parameter: str) -> float | dict[str, float | None] | None:
        values = {name: getattr(fit, parameter) if fit else None for name, fit in self.fits.items()}
        return values if len(values) > 1 else next(iter(values.values()))
