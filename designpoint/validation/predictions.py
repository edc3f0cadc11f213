"""Each specimen's capacity by the column models and by Eurocode 4."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from designpoint.fe_models import cft, evidence
from designpoint.fe_models.calibration import CALIBRATED, Calibration
from designpoint.fe_models.column import Column
from designpoint.fe_models.runtime import require_dolfinx, start_dolfinx
from designpoint.formulas.eurocode4.model import Eurocode4Model
from designpoint.model import Model, Point, RunOutput
from designpoint.runs.evaluator import Evaluator, ProgressCallback
from designpoint.runs.run import Run
from designpoint.runs.store import RunStore
from designpoint.validation.specimens import Specimens, refusal


@dataclass
class AnyColumn(Model):
    """Solves each column with the model that a study of that column alone would pick."""

    calibration: Calibration = CALIBRATED
    refinement: float = 1.0
    outputs = ("N",)

    def identity(self) -> dict[str, Any]:
        return {"type": "cft-specimens"} | cft.mechanics_identity(self.calibration, self.refinement)

    def require(self) -> None:
        require_dolfinx()

    def prepare(self) -> None:
        start_dolfinx()

    def refusal(self, point: Point) -> str | None:
        return refusal(point)

    def run(self, point: Point) -> RunOutput:
        solution = cft.solve(Column.from_inputs(point), "auto", self.refinement, self.calibration)
        return RunOutput({"N": solution.capacity}, {"peaked": solution.peaked})


def predict(
    specimens: Specimens,
    store: RunStore,
    workers: int | None = None,
    progress: ProgressCallback | None = None,
) -> pd.DataFrame:
    """One row a specimen: its shape, group and measures, the four loads in kN, and any ``failure``."""
    with Evaluator(AnyColumn(), store=store, workers=workers, retries=1, progress=progress) as evaluator:
        runs = evaluator.runs(specimens.points)
    rows = [_row(point, run) for point, run in zip(specimens.points, runs, strict=True)]
    table = pd.DataFrame(rows).assign(N_test_kN=specimens.test_loads)
    table = table.assign(row=specimens.rows) if specimens.rows else table
    return table.assign(programme=specimens.programmes) if specimens.programmes else table


def _row(point: Point, run: Run) -> dict[str, Any]:
    column, possible = Column.from_inputs(point), run.status != "refused"
    capacity = run.outputs["N"] if run.outputs else np.nan
    return {
        "shape": column.shape,
        "group": column.group,
        **(column.measures() if possible else {}),
        "N_model_kN": capacity,
        "N_ec4_kN": Eurocode4Model(point).run(point).outputs["N"] if possible else np.nan,
        "N_p05_kN": capacity * evidence.lower_fractile(column) if possible else np.nan,
        "at_strain_limit": run.details.get("peaked") is False,
        "failure": run.failure,
    }
