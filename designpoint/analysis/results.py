"""The immutable results of a study, and their form in ``result.json``."""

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
    """The result of one method for one limit state or system.

    Quote ``beta_best`` and ``pf_best``, and read the ``warnings`` first. A field that does not apply is None
    or empty.

    Attributes
    ----------
    limit_state, method : str
        The name of the limit state or system, and that of the method.
    status : str
        ``converged`` if the method met its own criteria. With any other status, the numbers are only the last
        ones that were reached.

        - ``imprecise``: the budget ended before the target cov, or with fewer than 30 effective failures.
        - ``max-calls``, ``budget-spent``, ``out-of-calls``, ``unconfirmed``: ``max_calls`` was reached before
          the result was confirmed.
        - ``no-failure``, ``no-survival``: g never changed its sign. A sampling method then gives only a
          bound, in ``pf_interval``.
        - ``not-converged``, ``not-settled``: the search for the design point, or the refinement of the
          surrogate, did not converge.
        - ``undefined``, ``unknown-samples``: g has no value at the medians, or at enough samples to raise Pf
          by over 5 %.
        - ``degenerate``, ``not-applicable``: the limit state has no tangent plane for FORM, or is not close
          to the paraboloid of SORM.
        - ``component-failed``: a member of a system has no design point.
        - ``extrapolated``: the design point lies over 0.25 standard deviations outside the runs, or the runs
          hardly vary in some direction.
        - ``contradicted``: a run nearer to the origin than the design point has g ≤ 0, or no values of the
          variables satisfy the observations.
        - ``needs-runs``, ``not-confirmed``: a table needs further runs, or those runs disagree with the
          surface.
        - ``no-surface``, ``no-design-point``, ``flat``: the surrogate cannot be fitted, it has no design
          point, or every run gave the same output.
        - ``outside-model``, ``impossible-inputs``: the model refuses its inputs in a region that matters.
        - ``failed-runs``, ``aborted-runs``: runs failed in a region that matters, or seem to have aborted.
        - ``collapse``: the method met a collapse, and cannot find the boundary of that region.
        - ``loose-bounds``: the upper bound of ``phi2`` is above 0.1 and far from the lower one.
        - ``unresolved``: g changes too fast in time to be followed.
    reason : str
        Why the status is not ``converged``.
    converged : bool
        Whether the status is ``converged``. It is not saved.
    pf_best, beta_best : float or None
        The best estimate of the probability of failure, and its reliability index β = −Φ⁻¹(Pf). Summaries,
        reports and verdicts use these values.
    pf_best_interval : tuple of float or None
        The 95 % confidence interval of the best estimate, if it has one.
    best_by : str
        How the best estimate was computed.
    beta, pf : float or None
        The method's own values, which for ``response-surface`` are those of FORM. β is negative if the median
        point fails. It is None if it is infinite or unknown.
    cov : float or None
        The coefficient of variation of a sampled ``pf``.
    pf_interval : tuple of float or None
        The 95 % confidence interval of ``pf``.
    beta_range : tuple of float or None
        With a table or ``refine = false``, the range of ``beta_best`` that the error of the fit allows.
    verdict : str or None
        With a target, ``met``, ``not met`` or ``undecided``.
    verdict_reason : str
        What would decide an undecided verdict.
    target_beta : float or None
        The target reliability index.
    warnings : tuple of str
        Each warning also has the attributes ``code`` and ``severity``. The file lists these under
        ``warning_codes``, in the same order.
    acknowledged : list of dict
        The warnings that the study acknowledges, each with its ``code``, ``severity`` and ``text``.
    model_calls : int
        The number of distinct points at which the method needed the model, including those for gradients.
        With no model, it counts the evaluations of g. For a table, it is the number of rows that were used,
        including replicates.
    new_model_calls : int
        How many of those were not found in the store.
    failed_runs : int
        How many of the runs failed.
    design_point : dict
        The most likely failure point, by variable and in physical units. A variable that is not used is at
        its median, and a vector or a field is a list.
    importance : dict
        The importance factor α² of each variable, in its correlated form where needed.
    sensitivity : dict or None
        For each variable: ``alpha``, its correlated form ``gamma``, the derivative and the elasticity of β
        with respect to its ``mean`` and its ``std``, and its ``partial_factor``. That factor is the design
        value over the characteristic value for a load, and the inverse for a resistance. ``code_factor``
        gives it as a code applies it, with a ``value`` and the ``operation`` (``multiplies`` or ``divides``).
        For a load, it includes the model error of a preset.
    constants : dict or None
        The total derivative and the elasticity of β with respect to each constant. A constant that enters a
        costly model is left out unless ``model_sensitivity`` is set.
    sobol : dict or None
        The first-order and total Sobol indices of g on the surrogate, for independent variables.
    beta_cornell : float or None
        Cornell's index, which is the mean of g over its standard deviation, with g linearised at the means.
    without_model_error : dict or None
        With ``model_error = true``, the result of the same analysis without it. Its runs are part of
        ``model_calls``.
    combination : dict or None
        With several variable loads: the ``rule``, the ``cases`` by leading load, and the ``governing`` one.
    updating : dict or None
        The effect of the observations and of survival.

        - ``beta_before``, ``pf_before``: the best estimate without them.
        - ``variables``: the mean and the standard deviation of each variable, definition and output,
          ``before``, ``after`` and ``at_failure``. ``fractiles`` gives these distributions at 21
          probabilities.
        - ``chances``: the prior probability that each inequality holds, or that a reading lies so far out. A
          value under 0.001 gives a warning.
        - ``evidence``, ``log_evidence``: the probability of the inequalities and of survival, times the
          density of the readings. ``evidence`` is None if it is too large or too small for a float.
    service_life : dict or None
        With ``[time]``, β against time. A β is None where the cov of its Pf is above 0.35.

        - ``t``, ``pf``, ``beta``: the cumulative probability and its index, from the time survived to each
          time.
        - ``year_end``, ``annual_beta``: the index of a failure in each year, given survival to its start.
        - ``target_beta``, ``time_at_target``: the target, and the time at which the cumulative β falls to it.
        - ``annual_target_beta``, ``annual_time_at_target``: the same for the annual β.
        - ``before``: these curves and times with no evidence, from t = 0.
    remaining_life : float or None
        The time from ``survived`` until β falls to its target. It is None if that happens after the period.
        The file holds it under ``service_life``.
    governing_entry : dict
        For each array output, the entry that decides g at the design point, counted from 0. It is None for a
        sum or a mean. The file holds it under ``arrays``.
    regression : dict
        For each output of a polynomial surface, its :class:`Regression`. The file holds its coefficients,
        analysis of variance, coding and R² values.
    options : dict or None
        The options that an adaptive method used.
    history : tuple of dict
        β or Pf at each iteration.
    details : dict
        All the further fields. In the file, they stand together with the common ones.

        - ``target_basis``: the consequence class and the period from which the target was taken.
        - ``confirmation_calls``: the calls of the sample that confirms a verdict. They are not part of
          ``model_calls``, but they count towards ``max_calls``.
        - ``definitions``: the value of each definition at the design point.
        - ``curvatures``, ``beta_sorm``, and ``beta_`` and ``pf_`` followed by ``form``, ``breitung``,
          ``hohenbichler`` or ``tvedt``: the results of SORM.
        - ``design_points``, ``pf_all_design_points``: further design points, and their first-order union.
        - ``simple_bounds``, ``ditlevsen_bounds``: the bounds on Pf of a linearised system.
        - ``chosen``, ``explanation``, ``checks``: the method that ``auto`` chose, why, and the other
          estimates.
        - ``confirmed``, ``reference``, ``explanation``: for a published method, whether sampling has
          confirmed it, its source, and what it can miss.
        - ``surface``: the fitted response surface.
        - ``noise``: for ``active``, the usual validation error of each output, as a share of its size.
        - ``bounds_from``, ``surrogate_samples``: after active learning, the source of each confidence
          band, with any Kriging kernel, and the size of the last sample on the surrogate.
        - ``misfits``: the runs that do not fit the others, each with β without it.
        - ``collapsed_runs``: with ``failed = "collapse"``, the number of runs that collapsed.
        - ``arrays``: for each array output, its ``values`` at the design point, its ``governing_entry``, and
          their ``source``, which is ``model``, ``surrogate`` or ``nearest run``.
        - ``fields``: for each random field, its ``terms``, its ``eigenvalues``, the ``variance_kept`` over
          the domain, and the ``least_variance_kept`` at any point.
        - ``truncation_beta_change``, ``truncation_runs``: the estimated change of β if the fields were not
          truncated, and the runs that this check took. A change above 0.05 gives a warning.
        - ``critical_time``, ``beta_instantaneous``: the time at which β(t) is least, and its value there. The
          design point belongs to that instant.
        - ``pf_bounds``, ``over_time``: the bounds of ``phi2``, and lists by ``t``. These are ``beta``,
          ``rate``, ``pf_lower`` and ``pf_upper`` for ``phi2``, and the cumulative ``pf`` for sampling.
        - ``validation_options``: the options of a surrogate for a period, observations, a sweep or a design.
    runs : DataFrame
        The runs in order, under the names of the study, with their ``stage``. Stage 0 is the initial design.
        It is not saved in ``result.json``.
    surrogate : object or None
        The fitted surrogate of the model's outputs. Its ``predict`` takes a DataFrame in physical units, and
        ``regressors`` holds the fitted objects. It can be pickled, but it is not saved in ``result.json``.
    evidence, run_rows : object
        The data behind the plots and behind ``runs``. They are for the report, and are not saved.

    Examples
    --------
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> study = dp.Study(variables={"R": stats.norm(200, 20), "S": stats.norm(100, 15)}, limit_states="R - S")
    >>> result = dp.run(study, "form")[0]
    >>> result.status, round(result.beta_best, 2), round(result.importance["R"], 2)
    ('converged', 4.0, 0.64)
    """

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
    reason: str = ""
    cov: float | None = None
    pf_interval: tuple[float, float] | None = None
    failed_runs: int = 0
    history: tuple[Mapping[str, Any], ...] = field(default=(), repr=False)
    details: Mapping[str, Any] = field(default_factory=dict, repr=False)
    evidence: PlotData | None = field(default=None, repr=False, compare=False)
    run_rows: tuple[RunRow, ...] = field(default=(), repr=False, compare=False)
    surrogate: FittedSurrogate | None = field(default=None, repr=False, compare=False)
    regression: Mapping[str, Regression] = field(default_factory=dict, repr=False, compare=False)

    @property
    def pf_best(self) -> float | None:
        return self.details.get("pf_best", self.pf)  # a result of the first release has only the latter

    @property
    def beta_best(self) -> float | None:
        return self.details.get("beta_best", self.beta)

    @property
    def pf_best_interval(self) -> tuple[float, float] | None:
        interval = self.details.get("pf_best_interval", self.pf_interval)
        return (interval[0], interval[1]) if interval else None

    @property
    def beta_range(self) -> tuple[float, float] | None:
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
        return (self.service_life or {}).get("remaining_life")

    @property
    def governing_entry(self) -> dict[str, int | None]:
        return {name: array["governing_entry"] for name, array in self.details.get("arrays", {}).items()}

    @property
    def options(self) -> dict[str, Any] | None:
        return self.details.get("options")

    @property
    def converged(self) -> bool:
        return self.status == CONVERGED

    @property
    def runs(self) -> pd.DataFrame:
        import pandas as pd

        return pd.DataFrame(numbered((row.stage, row.by_study_names()) for row in self.run_rows))

    def plot(self) -> Figure:
        """Plot the importance of the variables, the runs around the design point, and the convergence.

        For a result that samples a period, the plot shows β against time instead.

        Returns
        -------
        matplotlib.figure.Figure
            The figure, which ``savefig`` writes to a file.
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
        """Convert the result to plain data.

        Returns
        -------
        dict
            The entry that ``result.json`` holds for this result.
        """
        common = {name: getattr(self, name) for name in _COMMON_KEYS}
        common |= codes_entry(self.warnings)
        return plain(common | {key: value for key, value in self.details.items() if key not in common})

    @classmethod
    def from_dict(cls, entry: Mapping[str, Any]) -> Result:
        """Rebuild a result from plain data.

        Parameters
        ----------
        entry : dict
            What :meth:`as_dict` returned.

        Returns
        -------
        Result
            The result, without its runs and its surrogate.
        """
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
    """The results of a study: one :class:`Result` for each limit state or system, and each method.

    Select one by its position, its method, its limit state, or a pair of the last two. A name that fits no
    result, or several, raises ``KeyError``.

    Attributes
    ----------
    entries : tuple of Result
        The results, in the order of the limit states and then of the methods.
    record : dict
        The ``title``, ``seed``, ``study``, ``model`` and ``versions`` that gave them.
    converged : bool
        Whether every result has converged.

    Examples
    --------
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> study = dp.Study(variables={"R": stats.norm(200, 20), "S": stats.norm(100, 15)}, limit_states="R - S")
    >>> results = dp.run(study, ["form", "sorm"])
    >>> len(results), results[0].method, round(results["g", "sorm"].beta, 2)
    (2, 'form', 4.0)
    """

    entries: tuple[Result, ...]
    record: Mapping[str, Any] = field(default_factory=dict, repr=False)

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
        """Summarise the results in a table.

        Returns
        -------
        DataFrame
            One row for each result. The best estimate comes first, and then the method's own ``beta`` and
            ``pf``.
        """
        import pandas as pd

        columns = ["limit_state", "method", "status", "beta_best", "pf_best", "beta", "pf", "cov"]
        columns += ["model_calls", "new_model_calls"]
        columns += ["verdict"] * any(result.verdict for result in self)
        table = pd.DataFrame(
            [[getattr(result, name) for name in columns] for result in self], columns=columns
        )
        return table.astype(dict.fromkeys(("beta_best", "pf_best", "beta", "pf", "cov"), float))

    def messages(self) -> list[str]:
        """List what you should read before you quote the results.

        Returns
        -------
        list of str
            Each reason for not converging, and then each warning. A message that concerns only some of the
            results names them.
        """
        concerned: dict[str, list[str]] = {}
        stops = [(r, f"No trustworthy answer ({r.status}): {r.reason}") for r in self if not r.converged]
        for result, text in [*stops, *((r, warning) for r in self for warning in r.warnings)]:
            concerned.setdefault(text, []).append(f"{result.limit_state}, {result.method}")
        return [
            text if len(where) == len(self) else _placed(f"{'; '.join(where)}: ", text)
            for text, where in concerned.items()
        ]

    def as_dict(self) -> dict[str, Any]:
        """Convert the results to plain data.

        Returns
        -------
        dict
            The content of ``result.json``.
        """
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
    """Read the results that an earlier run saved.

    Parameters
    ----------
    path : str or Path
        A ``result.json``, or the folder that holds it.

    Returns
    -------
    Results
        The results. They have no ``runs`` and no ``surrogate``, because the file does not hold these.

    Raises
    ------
    InputError
        If the file is missing, is not a result file, or comes from a newer version.

    Examples
    --------
    >>> import json, pathlib, tempfile
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> results = dp.run(dp.Study(variables={"R": stats.norm(200, 20)}, limit_states="R - 140"), "form")
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     _ = pathlib.Path(folder, "result.json").write_text(json.dumps(results.as_dict()))
    ...     round(dp.load_results(folder)[0].beta, 2)
    3.0
    """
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
