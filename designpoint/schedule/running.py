"""Checking a whole schedule: read and check every row, analyse the columns, and write the results."""

from __future__ import annotations

from collections.abc import Collection
from pathlib import Path

import pandas as pd

from designpoint.errors import InputError
from designpoint.files import prepare_folder
from designpoint.runs.evaluator import Evaluator, ProgressCallback
from designpoint.runs.run import point_key
from designpoint.runs.store import STORE_NAME, RunStore
from designpoint.schedule.cells import read_class
from designpoint.schedule.checking import ColumnChecks, Settings, checked_key
from designpoint.schedule.reading import read_schedule
from designpoint.schedule.summary import CASES_TABLE, COLUMNS_TABLE, tables_of, write_results
from designpoint.study.study import MAX_SEED
from designpoint.tables.reading import Records, frame_table, read_records

_PERIODS = (1, 1000)


def columns(
    schedule: pd.DataFrame | str | Path,
    *,
    out: str | Path | None = None,
    consequence_class: str = "CC2",
    reference_period: float = 50,
    ignore: str | Collection[str] = (),
    sheet: str | None = None,
    decimal: str | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """Check each column of a schedule of concrete-filled steel tubes, by Eurocode 4 and by its reliability.

    Parameters
    ----------
    schedule : DataFrame, str or Path
        The table, or its file. Each row is one load case of one column, with characteristic loads.
    out : str or Path, optional
        The folder for ``columns.csv``, ``cases.csv``, ``index.html`` and the calculation sheets. Finished
        columns are stored there, and are not computed again.
    consequence_class : {"CC1", "CC2", "CC3"}
        Sets the target β of the columns whose row gives no class.
    reference_period : float
        The years that β covers.
    ignore : str or collection of str
        Headings that play no part in the check.
    sheet : str, optional
        The sheet of a workbook.
    decimal : {".", ","}, optional
        The decimal mark, for a file whose numbers can be read in two ways.
    seed : int
        The seed of the sampling.
    workers : int, optional
        The number of columns that are analysed at once; one for each core by default. With 0, they are
        analysed in this process. The results do not depend on it.
    scheduler : str, optional
        The address of a Dask scheduler, whose workers then analyse the columns.
    progress : callable, optional
        Is called with the number of columns that are finished and the number to be computed.

    Returns
    -------
    DataFrame
        One row for each column, as in ``columns.csv``. The ``verdict`` is ``met``, ``not met`` or
        ``undecided``. It is ``invalid`` for a column with a faulty row and ``failed`` if the analysis
        failed, and ``remarks`` then gives the cause. ``attrs["cases"]`` lists the results of each load
        case, and ``attrs["warnings"]`` the warnings on the table as a whole.

    Raises
    ------
    InputError
        If the table cannot be read, lacks a necessary heading, or has a load that is not understood.

    Examples
    --------
    >>> row = {"Mark": "A1", "Section": "CHS 273x8", "L (m)": 3.5, "Steel": "S355", "Concrete": "C30/37"}
    >>> table = columns(pd.DataFrame([row | {"Gk (kN)": 1000, "Qk (kN)": 500}]), workers=0)
    >>> table.loc[0, "verdict"]
    'met'
    """
    ignored = [ignore] if isinstance(ignore, str) else ignore
    read = Schedule(schedule, Settings(reference_period, seed), consequence_class, ignored, sheet, decimal)
    return read.run(None if out is None else Path(out), workers, scheduler, progress)


class Schedule:
    """Building it checks every row, and makes no FE run."""

    def __init__(
        self,
        source: pd.DataFrame | str | Path,
        settings: Settings,
        consequence_class: str = "CC2",
        ignore: Collection[str] = (),
        sheet: str | None = None,
        decimal: str | None = None,
    ) -> None:
        if not _PERIODS[0] <= settings.years <= _PERIODS[1]:
            raise InputError(f"the reference period is from 1 to 1000 years, not {settings.years:g}")
        if not 0 <= settings.seed <= MAX_SEED:
            raise InputError(f"the seed is a whole number from 0 to 2**63 - 1, not {settings.seed}")
        self._settings = Settings(float(settings.years), settings.seed)
        self._path = None if isinstance(source, pd.DataFrame) else Path(source)
        records = read_records(self._path, sheet, decimal) if self._path else Records(frame_table(source))
        self.entries, self.warnings = read_schedule(records, read_class(str(consequence_class)), ignore)
        if not self.entries:
            raise InputError(f"{records.table.path}: no row describes a column")
        self._keys: dict[str, float] = {}
        for entry in self.entries:
            try:
                if entry.column:
                    self._keys[entry.mark] = checked_key(entry.column, self._settings)
            except InputError as error:
                entry.column, entry.fault = None, f"{entry.place}: {error}"

    def run(
        self, out: Path | None, workers: int | None, scheduler: str | None, progress: ProgressCallback | None
    ) -> pd.DataFrame:
        if workers is not None and workers < 0:
            raise InputError(f"workers must be 0 or more, not {workers}")
        if out:
            written = [(out / name).resolve() for name in (COLUMNS_TABLE, CASES_TABLE)]
            if self._path and self._path.resolve() in written:
                raise InputError(
                    f"{self._path} is the schedule and would be overwritten; choose another --out"
                )
            prepare_folder(out)
        by_key = {self._keys[entry.mark]: entry.column for entry in self.entries if entry.column}
        points = [{"column": key} for key in self._keys.values()]
        with (
            RunStore(out / STORE_NAME if out else None) as store,
            Evaluator(
                ColumnChecks(by_key, self._settings),
                store=store,
                workers=workers,
                scheduler=scheduler,
                retries=0,
                retry_failed=True,
                progress=progress,
            ) as evaluator,
        ):
            runs = dict(zip(self._keys, evaluator.runs(points), strict=True))
        table = tables_of(self.entries, runs)
        new = {key: run for run in runs.values() if (key := point_key(run.inputs)) in evaluator.computed}
        calls = sum(run.outputs["model_calls"] for run in new.values() if run.outputs)
        table.attrs |= {"warnings": list(self.warnings), "new_model_calls": int(calls)}
        if out:
            source = self._path.name if self._path else "a DataFrame"
            write_results(table, self.entries, runs, source, self._settings, out)
        return table
