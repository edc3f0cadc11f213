"""The frozen result of a fragility analysis, and its form in ``fragility.json``."""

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
    """Pf against an intensity, for each limit state and system."""

    intensity: str
    """The name of the constant that was varied."""
    curve: pd.DataFrame = field(repr=False)
    """One row for each limit state and level: ``pf_best``, and its interval ``pf_low`` to ``pf_high``."""
    fits: dict[str, LognormalCurve | None]
    """By limit state. It is None where Pf does not vary enough within the range."""
    status: str
    reason: str
    model_calls: int
    new_model_calls: int
    warnings: tuple[str, ...]
    note: str = ""
    """How the runs were shared, or why they were not."""
    record: Mapping[str, Any] = field(default_factory=dict, repr=False)
    run_rows: tuple[RunRow, ...] = field(default=(), repr=False)

    @property
    def median(self) -> float | dict[str, float | None] | None:
        """Of the lognormal fit. With several limit states it is a dictionary, by their names."""
        return self._of_fits("median")

    @property
    def dispersion(self) -> float | dict[str, float | None] | None:
        """The standard deviation of ln(intensity) in the lognormal fit, given like ``median``."""
        return self._of_fits("dispersion")

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    @property
    def runs(self) -> pd.DataFrame:
        """Those of a costly model, in order, under the names of its inputs."""
        return pd.DataFrame(numbered((row.stage, row.by_model_names()) for row in self.run_rows))

    def plot(self) -> Figure:
        """The curves with their intervals and their fits, on a linear and on a logarithmic scale of Pf."""
        from designpoint.plotting.fragility import fragility_plot

        return fragility_plot(self.curve, self.fits)

    def messages(self) -> list[str]:
        stop = [] if self.converged else [f"No trustworthy curve ({self.status}): {self.reason}"]
        return [*stop, *self.warnings]

    def as_dict(self) -> dict[str, Any]:
        names = ("intensity", "status", "reason", "median", "dispersion", "model_calls", "new_model_calls")
        own = {name: getattr(self, name) for name in (*names, "warnings", "note")}
        own |= codes_entry(self.warnings)
        own["fits"] = {name: fit and asdict(fit) for name, fit in self.fits.items()}
        return plain({"format": FORMAT, **own, "curve": self.curve.to_dict("records"), **self.record})

    def _of_fits(self, parameter: str) -> float | dict[str, float | None] | None:
        values = {name: getattr(fit, parameter) if fit else None for name, fit in self.fits.items()}
        return values if len(values) > 1 else next(iter(values.values()))
