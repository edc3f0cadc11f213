"""Frozen results, and their form in ``result.json``."""

from __future__ import annotations

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from designpoint.analysis.run_table import RunRow, numbered
from designpoint.errors import InputError, suggestion
from designpoint.files import plain, read_bytes
from designpoint.reliability.estimate import CONVERGED
from designpoint.warning_codes import CodedWarning, codes_entry, labelled, prefixed, with_stored_codes

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure

    from designpoint.analysis.fitted_surrogate import FittedSurrogate
    from designpoint.analysis.plot_data import PlotData
    from designpoint.analysis.regression import Regression

FORMAT = 1
MAX_BYTES = 200_000_000


@dataclass(frozen=True)
class Result:
    """One method's answer for one limit state or system. docs/reference/results.md explains each field."""

    limit_state: str
    method: str
    status: str
    beta: float | None
    pf: float | None
    model_calls: int
    new_model_calls: int
    design_point: dict[str, float] = field(default_factory=dict)
    importance: dict[str, float] = field(default_factory=dict)
    warnings: tuple[CodedWarning, ...] = ()
    """Strings that also have a ``code`` and a ``severity``."""
    reason: str = ""
    cov: float | None = None
    pf_interval: tuple[float, float] | None = None
    failed_runs: int = 0
    history: tuple[Mapping[str, Any], ...] = field(default=(), repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The method's own keys, such as ``beta_sorm``. In the file they stand beside the common ones."""
    evidence: PlotData | None = field(default=None, repr=False, compare=False)
    """What the report draws. Like the fields below, it is not saved."""
    run_rows: tuple[RunRow, ...] = field(default=(), repr=False, compare=False)
    surrogate: FittedSurrogate | None = field(default=None, repr=False, compare=False)
    regression: Mapping[str, Regression] = field(default_factory=dict, repr=False, compare=False)
    """By output, where the surface is a polynomial. The file holds its numbers, under ``regression``."""

    @property
    def pf_best(self) -> float | None:
        """The most trustworthy Pf. A result of the first release holds only the method's own."""
        return self.details.get("pf_best", self.pf)

    @property
    def beta_best(self) -> float | None:
        return self.details.get("beta_best", self.beta)

    @property
    def pf_best_interval(self) -> tuple[float, float] | None:
        interval = self.details.get("pf_best_interval", self.pf_interval)
        return (interval[0], interval[1]) if interval else None

    @property
    def beta_range(self) -> tuple[float, float] | None:
        """The values of ``beta_best`` that the fit leaves open, with a table or ``refine = false``."""
        ends = self.details.get("beta_range")
        return (ends[0], ends[1]) if ends else None

    @property
    def best_by(self) -> str:
        return self.details.get("best_by", self.method)

    @property
    def verdict(self) -> Literal["met", "not met", "undecided"] | None:
        return self.details.get("verdict")

    @property
    def verdict_reason(self) -> str:
        return self.details.get("verdict_reason", "")

    @property
    def target_beta(self) -> float | None:
        return self.details.get("target_beta")

    @property
    def acknowledged(self) -> list[dict[str, str]]:
        """The warnings whose code the study acknowledges, each with its code, severity and text."""
        return self.details.get("acknowledged", [])

    @property
    def beta_cornell(self) -> float | None:
        return self.details.get("beta_cornell")

    @property
    def sensitivity(self) -> dict[str, dict[str, Any]] | None:
        return self.details.get("sensitivity")

    @property
    def constants(self) -> dict[str, dict[str, float | None]] | None:
        return self.details.get("constants")

    @property
    def sobol(self) -> dict[str, Any] | None:
        return self.details.get("sobol")

    @property
    def without_model_error(self) -> dict[str, Any] | None:
        return self.details.get("without_model_error")

    @property
    def combination(self) -> dict[str, Any] | None:
        return self.details.get("combination")

    @property
    def updating(self) -> dict[str, Any] | None:
        return self.details.get("updating")

    @property
    def service_life(self) -> dict[str, Any] | None:
        return self.details.get("service_life")

    @property
    def remaining_life(self) -> float | None:
        """None where there is no target, or β stays above it for the whole period."""
        return (self.service_life or {}).get("remaining_life")

    @property
    def governing_entry(self) -> dict[str, int | None]:
        """Of each array output at the design point, counted from 0. None where no single entry governs."""
        return {name: array["governing_entry"] for name, array in self.details.get("arrays", {}).items()}

    @property
    def options(self) -> dict[str, Any] | None:
        return self.details.get("options")

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    @property
    def runs(self) -> pd.DataFrame:
        """The runs in order, under the study's own names, with their stage."""
        import pandas as pd

        return pd.DataFrame(numbered((row.stage, row.by_study_names()) for row in self.run_rows))

    def plot(self) -> Figure:
        """The importance of the variables, the runs around the design point, and the convergence.

        Of histories over a period, it is β against time.
        """
        from designpoint.plotting.plots import overview_plot
        from designpoint.plotting.service_life import service_life_plot

        if self.service_life:
            return service_life_plot(self.service_life)
        beta = "–" if self.beta_best is None else f"{self.beta_best:.3f}"
        pf = "–" if self.pf_best is None else f"{self.pf_best:.3g}"
        title = f"{self.limit_state}, {self.method} ({self.status}): β = {beta}, Pf = {pf}"
        plane, has_plans = (self.evidence.plane, bool(self.evidence.fits)) if self.evidence else (None, False)
        return overview_plot(title, self.importance, plane, has_plans, self.history)

    def as_dict(self) -> dict[str, Any]:
        common = {name: getattr(self, name) for name in _COMMON_KEYS}
        common |= codes_entry(self.warnings)
        return plain(common | {key: value for key, value in self.details.items() if key not in common})

    @classmethod
    def from_dict(cls, entry: Mapping[str, Any]) -> Result:
        common: dict[str, Any] = {
            key: tuple(v) if isinstance(v, list) else v for key, v in entry.items() if key in _COMMON_KEYS
        }
        common["warnings"] = with_stored_codes(common.get("warnings", ()), entry.get("warning_codes", ()))
        details = {key: value for key, value in entry.items() if key not in (*common, "warning_codes")}
        return cls(**common, details=details)

    def _repr_html_(self) -> str:
        return Results((self,))._repr_html_()


_COMMON_KEYS = tuple(item.name for item in fields(Result) if item.compare and item.name != "details")


@dataclass(frozen=True)
class Results:
    """Pick one by position, method or limit state: ``results[0]``, ``results["squash", "form"]``."""

    entries: tuple[Result, ...]
    record: Mapping[str, Any] = field(default_factory=dict, repr=False)
    """The title, the seed, the study, the model and the versions that gave them."""

    def __len__(self) -> int:
        return len(self.entries)

    def __iter__(self) -> Iterator[Result]:
        return iter(self.entries)

    def __getitem__(self, key: int | str | tuple[str, str]) -> Result:
        if isinstance(key, int):
            return self.entries[key]
        found = [r for r in self if key in ((r.limit_state, r.method), r.limit_state, r.method)]
        if len(found) != 1:
            choices = [f"{r.limit_state}, {r.method}" for r in self]
            raise KeyError(f"{key!r} names {len(found)} results; {suggestion('', choices)}")
        return found[0]

    @property
    def converged(self) -> bool:
        return all(result.converged for result in self)

    def table(self) -> pd.DataFrame:
        """One row a result: the best estimate first, and then the method's own ``beta`` and ``pf``."""
        import pandas as pd

        columns = ["limit_state", "method", "status", "beta_best", "pf_best", "beta", "pf", "cov"]
        columns += ["model_calls", "new_model_calls"]
        columns += ["verdict"] * any(result.verdict for result in self)
        table = pd.DataFrame(
            [[getattr(result, name) for name in columns] for result in self], columns=columns
        )
        return table.astype(dict.fromkeys(("beta_best", "pf_best", "beta", "pf", "cov"), float))

    def messages(self) -> list[str]:
        """Each reason for not converging, then each warning, once, with the results that it concerns."""
        concerned: dict[str, list[str]] = {}
        stops = [(r, f"No trustworthy answer ({r.status}): {r.reason}") for r in self if not r.converged]
        for result, text in [*stops, *((r, warning) for r in self for warning in r.warnings)]:
            concerned.setdefault(text, []).append(f"{result.limit_state}, {result.method}")
        return [
            text if len(where) == len(self) else _placed(f"{'; '.join(where)}: ", text)
            for text, where in concerned.items()
        ]

    def as_dict(self) -> dict[str, Any]:
        return {"format": FORMAT, "results": [result.as_dict() for result in self], **plain(self.record)}

    def _repr_html_(self) -> str:
        from html import escape

        notes = "".join(f"<li>{escape(labelled(message))}</li>" for message in self.messages())
        formats: Any = {"beta": "{:.3f}".format, "pf": "{:.3g}".format, "cov": "{:.3f}".format}
        formats |= {"beta_best": formats["beta"], "pf_best": formats["pf"]}
        return (f"<ul>{notes}</ul>" if notes else "") + self.table().to_html(
            index=False, na_rep="–", formatters=formats
        )


def _placed(place: str, message: str) -> str:
    return prefixed(place, message) if isinstance(message, CodedWarning) else place + message


def load_results(path: str | Path) -> Results:
    """Read a ``result.json``, or the one in a folder. A file from a newer version is refused."""
    path = Path(path) / "result.json" if Path(path).is_dir() else Path(path)
    source = read_bytes(path, MAX_BYTES)
    try:
        content = json.loads(source)
        version = content.pop("format")
        if version <= FORMAT:
            return Results(tuple(map(Result.from_dict, content.pop("results"))), content)
    except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{path}: not a result file ({type(error).__name__}: {error})") from None
    raise InputError(f"{path}: has format {version}, from a newer designpoint; this one reads up to {FORMAT}")
