"""The commands as Python functions. Each imports what it needs when it is called, to start quickly."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from designpoint.analysis.results import Results
from designpoint.analysis.running import run_study
from designpoint.analysis.session import Session
from designpoint.errors import InputError, NotConverged
from designpoint.files import prepare_folder
from designpoint.report.outputs import prepare_outputs, write_outputs
from designpoint.runs.evaluator import ProgressCallback
from designpoint.runs.user_model import UserModel
from designpoint.study.loading import load_study
from designpoint.study.study import Study

if TYPE_CHECKING:
    import pandas as pd

    from designpoint.analysis.calibration.result import Calibration
    from designpoint.analysis.fragility_result import Fragility
    from designpoint.analysis.optimisation.optimum import Optimum


def as_study(study: Study | str | Path, seed: int | None = None) -> Study:
    loaded = study if isinstance(study, Study) else load_study(study)
    model = loaded.model_use.model if loaded.model_use else None
    if isinstance(model, UserModel) and model.is_outdated():
        loaded = loaded.replace()  # each call takes the model's files as they are then
    return loaded if seed is None else loaded.with_seed(seed)


def run(
    study: Study | str | Path,
    methods: str | Sequence[str] | None = None,
    *,
    out: str | Path | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    adopt: str | None = None,
    strict: bool = True,
    progress: ProgressCallback | None = None,
) -> Results:
    """Compute the reliability of each limit state and system of a study.

    Parameters
    ----------
    study : Study, str or Path
        A study, or the path of a study file.
    methods : str or list of str, optional
        The methods, in place of those of the study.
    out : str or Path, optional
        The folder for the store of runs, the report and ``result.json``. By default nothing is written, and
        the runs are not kept for a later call.
    seed : int, optional
        The seed, in place of that of the study.
    workers : int, optional
        The number of worker processes. With 0, the model runs in this process, with no time limit. The
        default is one for each core, or 0 for a function that is passed from Python.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then make the runs.
    retry_failed : bool
        Whether stored runs that failed are tried again.
    adopt : str, optional
        The key of an earlier model in the store. Its finished runs are used for this model without a check.
    strict : bool
        Whether a result that has not converged raises an error.
    progress : callable, optional
        A function ``progress(done, total)``, which is called with the numbers of runs as they finish.

    Returns
    -------
    Results
        One :class:`Result` for each limit state or system, and each method.

    Raises
    ------
    InputError
        If the study is invalid, or a method cannot solve its problem.
    NotConverged
        If ``strict`` is true and a result has not converged. Its attribute ``result`` holds all the results.
    StorageError
        If the runs cannot be saved.

    Examples
    --------
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> study = dp.Study(variables={"R": stats.norm(200, 20), "S": stats.norm(100, 15)}, limit_states="R - S")
    >>> result = dp.run(study, "form")[0]
    >>> round(result.beta_best, 2), f"{result.pf_best:.1e}"
    (4.0, '3.2e-05')
    """
    study, folder = as_study(study, seed), None if out is None else Path(out)
    with Session(
        folder,
        workers=workers,
        scheduler=scheduler,
        retry_failed=retry_failed,
        adopt=adopt,
        progress=progress,
    ) as session:
        results = run_study(
            study, methods, session, lambda: prepare_outputs(study, folder) if folder else None
        )
    if folder:
        write_outputs(study, results, folder)
    if strict:
        require_convergence(results)
    return results


def require_convergence(results: Results) -> None:
    if stopped := [result for result in results if not result.converged]:
        causes = "; ".join(f"{r.limit_state}, {r.method}: {r.status} ({r.reason})" for r in stopped)
        raise NotConverged(f"no trustworthy answer for {causes}", results)


def optimize(
    study: Study | str | Path,
    *,
    out: str | Path | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    strict: bool = True,
    progress: ProgressCallback | None = None,
) -> Optimum:
    """Find the cheapest design that meets the targets of ``[optimize]``, and check it by sampling.

    Parameters
    ----------
    study : Study, str or Path
        A study with an ``[optimize]`` table, or the path of its file.
    out, seed, workers, scheduler, strict, progress : optional
        As in :func:`run`.

    Returns
    -------
    Optimum
        The design, its cost and its reliability indices.

    Raises
    ------
    InputError
        If the study is invalid or has no ``[optimize]`` table.
    NotConverged
        If ``strict`` is true and no trustworthy optimum was found. Its attribute ``result`` holds the last
        design.

    Examples
    --------
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> study = dp.Study(
    ...     constants={"A": 2},
    ...     variables={"f": stats.norm(100, 10)},
    ...     limit_states="A * f - 70",
    ...     optimize={"design": {"A": [0.5, 3]}, "cost": "A", "target_beta": 3},
    ... )
    >>> round(dp.optimize(study).design["A"], 2)
    1.0
    """
    from designpoint.analysis.optimisation.optimiser import Optimisation

    study, folder = as_study(study, seed), None if out is None else Path(out)
    with Session(folder, workers=workers, scheduler=scheduler, progress=progress) as session:
        optimisation = Optimisation(study, session)
        if folder:
            prepare_outputs(study, folder)
        optimum = optimisation.run()
    if folder:
        from designpoint.report.optimum import write_optimum

        write_optimum(study, optimum, folder)
    if strict:
        require_optimum(optimum)
    return optimum


def require_optimum(optimum: Optimum) -> None:
    if not optimum.converged:
        raise NotConverged(f"no trustworthy optimum: {optimum.status} ({optimum.reason})", optimum)


def calibrate(
    study: Study | str | Path,
    *,
    out: str | Path | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    retry_failed: bool = False,
    strict: bool = True,
    progress: ProgressCallback | None = None,
) -> Calibration:
    """Design each situation of ``[calibrate]`` by its rule, compute its β, and fit the partial factors.

    Parameters
    ----------
    study : Study, str or Path
        A study with a ``[calibrate]`` table, or the path of its file.
    out, seed, workers, scheduler, retry_failed, strict, progress : optional
        As in :func:`run`.

    Returns
    -------
    Calibration
        The factors, and the β of each situation before and after the fit.

    Raises
    ------
    InputError
        If the study is invalid or has no ``[calibrate]`` table.
    NotConverged
        If ``strict`` is true and the calibration has not converged. Its attribute ``result`` holds what was
        reached.

    Examples
    --------
    >>> import designpoint as dp
    >>> study = dp.Study(
    ...     constants={"z": 1, "gamma": 1.5},
    ...     variables={"Q": {"distribution": "normal", "mean": 1, "cov": 0.1, "characteristic": 1}},
    ...     limit_states="z - Q",
    ...     calibrate={"design": "z", "rule": "z - gamma * Q", "factors": ["gamma"], "target_beta": 3.8},
    ... )
    >>> round(dp.calibrate(study).factors["gamma"], 2)
    1.38
    """
    from designpoint.analysis.calibration.calibrator import Calibrator

    study, folder = as_study(study, seed), None if out is None else Path(out)
    with Session(
        folder, workers=workers, scheduler=scheduler, retry_failed=retry_failed, progress=progress
    ) as session:
        calibrator = Calibrator(study, session)
        if folder:
            prepare_outputs(study, folder)
        calibration = calibrator.run()
    if folder:
        from designpoint.report.calibration import write_calibration

        write_calibration(calibration, folder)
    if strict:
        require_calibration(calibration)
    return calibration


def require_calibration(calibration: Calibration) -> None:
    if not calibration.converged:
        cause = f"{calibration.status} ({calibration.reason})"
        raise NotConverged(f"no trustworthy calibration: {cause}", calibration)


def sweep(
    study: Study | str | Path,
    grid: Mapping[str, Iterable[float]] | pd.DataFrame | str | Path,
    methods: str | Sequence[str] | None = None,
    *,
    out: str | Path | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """Compute β and Pf for many values of constants or parameters.

    Unless a method is chosen, one surrogate of a costly model is used for all the cases.

    Parameters
    ----------
    study : Study, str or Path
        A study, or the path of a study file.
    grid : dict, DataFrame, str or Path
        A dictionary such as ``{"Q.mean": [300, 450], "H": [840, 900]}`` gives every combination of its
        values. A DataFrame or a table file gives one case in each row. Its columns of words, and those with a
        heading such as ``case``, ``name`` or ``id``, are copied to the result.
    methods, out, seed, workers, scheduler, progress : optional
        As in :func:`run`.

    Returns
    -------
    DataFrame
        One row for each case, limit state and method. It has the varied values, the ``status``,
        ``beta_best``, ``pf_best`` with its interval ``pf_low`` to ``pf_high``, the calls and ``remarks``.
        Check the status, because a case that has not converged raises no error. With a shared surrogate,
        ``model_calls`` counts all its runs in every row, and the first row counts the new ones.
        ``attrs["note"]`` says whether one was used.

    Raises
    ------
    InputError
        If a name is unknown or a case is impossible. All the cases are checked before the first run.

    Examples
    --------
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> study = dp.Study(constants={"S": 140}, variables={"R": stats.norm(200, 20)}, limit_states="R - S")
    >>> dp.sweep(study, {"S": [120, 140, 160]}, "form")["beta_best"].round(2).tolist()
    [4.0, 3.0, 2.0]
    """
    from designpoint.analysis.sweep import sweep_study

    study, folder = as_study(study, seed), None if out is None else Path(out)
    with Session(folder, workers=workers, scheduler=scheduler, progress=progress) as session:
        if folder:
            if isinstance(grid, str | Path) and Path(grid).resolve() == (folder / "sweep.csv").resolve():
                raise InputError(f"{grid} holds the cases and would be overwritten; choose another --out")
            prepare_folder(folder)
        table = sweep_study(study, grid, methods, session)
    if folder:
        from designpoint.report.sweep_report import write_sweep

        write_sweep(study, table, folder)
    return table


def fragility(
    study: Study | str | Path,
    intensity: str,
    values: Iterable[float],
    method: str | None = None,
    *,
    out: str | Path | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    strict: bool = True,
    progress: ProgressCallback | None = None,
) -> Fragility:
    """Compute Pf against an intensity, and fit a lognormal fragility curve.

    Parameters
    ----------
    study : Study, str or Path
        A study, or the path of a study file. Its ``methods`` are not used.
    intensity : str
        The name of a constant, or a parameter such as ``Q.mean``.
    values : sequence of float
        The two ends of the range, within which up to 40 levels are placed, or from 3 to 200 levels. They must
        not be negative. A range that starts at 0 is taken from a hundredth of its upper end.
    method : str, optional
        A method that analyses each level separately. By default, a cheap model is sampled, and one surrogate
        of a costly model is used for the whole range.
    out, seed, workers, scheduler, strict, progress : optional
        As in :func:`run`.

    Returns
    -------
    Fragility
        The curve of each limit state, with its median and its dispersion.

    Raises
    ------
    InputError
        If the range is invalid, or no limit state depends on the intensity.
    NotConverged
        If ``strict`` is true and a level has no trustworthy result. Its attribute ``result`` holds the
        curves.

    Examples
    --------
    >>> import designpoint as dp
    >>> capacity = {"distribution": "lognormal", "mu_log": 0, "sigma_log": 0.3}
    >>> study = dp.Study(constants={"W": 1}, variables={"R": capacity}, limit_states="50 * R - W")
    >>> found = dp.fragility(study, "W", (15, 120), "form")
    >>> round(found.median), round(found.dispersion, 2)
    (50, 0.3)
    """
    from designpoint.analysis.fragility import FragilityAnalysis

    study, folder = as_study(study, seed), None if out is None else Path(out)
    with Session(folder, workers=workers, scheduler=scheduler, progress=progress) as session:
        analysis = FragilityAnalysis(study, intensity, values, method, session)
        if folder:
            prepare_folder(folder)
        found = analysis.run()
    if folder:
        from designpoint.report.fragility import write_fragility

        write_fragility(study, found, folder)
    if strict:
        require_curve(found)
    return found


def require_curve(found: Fragility) -> None:
    if not found.converged:
        raise NotConverged(f"no trustworthy curve: {found.status} ({found.reason})", found)


def compare(
    study: Study | str | Path,
    surrogates: Sequence[Any] | Mapping[str, Any] | None = None,
    *,
    methods: str | Sequence[str] | None = None,
    seeds: int | Iterable[int] | None = None,
    reference: float | Mapping[str, float] | None = None,
    out: str | Path | None = None,
    seed: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """Compare surrogates on the same runs, or methods over several seeds.

    Surrogates are fitted to at most 200 of the runs that are stored under ``out``. If there are too few, the
    initial design of the study is run first.

    Parameters
    ----------
    study : Study, str or Path
        A study, or the path of a study file.
    surrogates : list or dict, optional
        Names or regressors. The keys of a dictionary label the rows. The default is every named surrogate,
        and that of the study.
    methods : str or list of str, optional
        The methods to compare, in place of surrogates.
    seeds : int or list of int, optional
        For methods: the seeds, or their number, counted from the study's own. The default is 5, and the limit
        1,000.
    reference : float or dict, optional
        For methods: the true Pf, or one for each limit state. By default it is computed with a further seed.
        For a costly model it then rests on a surrogate, so give an independent value if you can.
    out, seed, workers, scheduler, progress : optional
        As in :func:`run`.

    Returns
    -------
    DataFrame
        For surrogates, one row for each limit state and surrogate. ``q2`` is the Q² of the output that is
        predicted worst. ``error_near_limit_state`` is the root-mean-square validation error, in units of β,
        at the quarter of the runs that are nearest to g = 0. ``beta_form`` comes from FORM on the surrogate,
        and ``beta`` and ``pf`` from sampling on it; no further run confirms them. ``remark`` says why a
        surrogate was refused, or how far its design point lies outside the runs.

        For methods, one row for each limit state, method and seed. It has the ``status``, ``beta_best``,
        ``pf_best``, the ``reference``, the ``error`` (pf_best / reference − 1), ``model_calls``,
        ``new_model_calls`` and ``remarks``.

    Raises
    ------
    InputError
        If both surrogates and methods are given, or one of them does not suit the study.
    NotConverged
        If no run gave a result, or the reference could not be computed.

    Examples
    --------
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> study = dp.Study(variables={"R": stats.norm(200, 20), "S": stats.norm(100, 15)}, limit_states="R - S")
    >>> table = dp.compare(study, methods=["form", "sorm"], seeds=1, reference=stats.norm.cdf(-4))
    >>> table["error"].abs().round(2).tolist()
    [0.0, 0.0]
    """
    from designpoint.analysis.comparison import compare_study, comparison_table

    study, folder = as_study(study, seed), None if out is None else Path(out)
    if methods is not None:
        if surrogates:
            raise InputError(
                "compare either surrogates or methods; a method's surrogate is set in [analysis]"
            )
        with Session(folder, workers=workers, scheduler=scheduler, progress=progress) as session:
            return _compare_methods(study, methods, seeds, reference, session)
    if seeds is not None or reference is not None:
        raise InputError("seeds and a reference belong to a comparison of methods; name the methods too")
    with Session(folder, workers=workers, scheduler=scheduler, progress=progress) as session:
        if folder:
            prepare_folder(folder)
        comparisons = compare_study(study, surrogates, session)
    if folder:
        from designpoint.report.surrogate_report import write_comparison

        write_comparison(study, comparisons, folder)
    return comparison_table(comparisons)


def _compare_methods(
    study: Study,
    methods: str | Sequence[str],
    seeds: int | Iterable[int] | None,
    reference: float | Mapping[str, float] | None,
    session: Session,
) -> pd.DataFrame:
    from designpoint.analysis.method_comparison import DEFAULT_SEEDS, MethodComparison
    from designpoint.report.method_comparison import write_methods

    comparison = MethodComparison(
        study, methods, DEFAULT_SEEDS if seeds is None else seeds, reference, session
    )
    if session.out:
        prepare_folder(session.out)
    table = comparison.run()
    if session.out:
        write_methods(study, table, session.out)
    return table


def plan(
    study: Study | str | Path,
    *,
    run: bool = False,
    out: str | Path | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """Give the initial design of experiments of a study, in physical units.

    Parameters
    ----------
    study : Study, str or Path
        A study, or the path of a study file. If it has a model, it needs no limit states.
    run : bool
        Whether the model is run too. The table then also has the coded levels, the units and the outputs.
    out : str or Path, optional
        The folder in which those runs are stored, so that a later analysis finds them.
    workers, scheduler, progress : optional
        As in :func:`run`.

    Returns
    -------
    DataFrame
        One row for each run. If the model is a table, it has that table's columns, with the outputs left
        empty.

    Raises
    ------
    InputError
        If no random variable enters the model, or ``run`` is true for a table of runs.

    Examples
    --------
    >>> import designpoint as dp
    >>> from scipy import stats
    >>> study = dp.Study(variables={"R": stats.norm(200, 20), "S": stats.norm(100, 15)}, limit_states="R - S")
    >>> table = dp.plan(study)
    >>> len(table), list(table.columns)
    (9, ['run', 'R', 'S'])
    """
    from designpoint.analysis.planning import completed_plan, plan_table

    if not run:
        return plan_table(as_study(study))
    folder = None if out is None else Path(out)
    with Session(folder, workers=workers, scheduler=scheduler, progress=progress) as session:
        return completed_plan(as_study(study), session)
