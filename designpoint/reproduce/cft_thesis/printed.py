"""What the thesis prints: its runs, its polynomials and its variables."""

from functools import cache
from typing import Any

import pandas as pd

from designpoint.resources import shipped
from designpoint.tables import read_table

CONCRETES = {"ordinary": "ordinary concrete", "hpc": "high-performance concrete"}
NAMES = ("B", "e", "fc", "fy")
LENGTH = 840.0
TEST_LOAD = 3401.1
"""Test SU-070, in kN. Run S1 with ordinary concrete has its dimensions and strengths."""


@cache
def printed_table(name: str) -> pd.DataFrame:
    table = read_table(shipped("data", "cft-thesis", f"{name}.csv"))
    label, *columns = table.columns
    return pd.DataFrame({column: table.numbers(column) for column in columns}, index=table.texts(label))


def runs_of(concrete: str) -> pd.DataFrame:
    """Table V.3 for one concrete, under the names that the studies use."""
    columns = {"B_mm": "B", "e_mm": "e", f"fc_{concrete}_MPa": "fc", "fy_MPa": "fy"}
    columns |= {f"N_abaqus_{concrete}_kN": "N", f"Npl_{concrete}_kN": "Npl"}
    return printed_table("runs")[list(columns)].rename(columns=columns)


def variables_of(concrete: str) -> dict[str, dict[str, Any]]:
    """Table V.4."""
    fc = (31.6875, 0.18) if concrete == "ordinary" else (56.6875, 0.066)
    moments = {
        "B": (281.87, 0.04, "mm"),
        "e": (3.925, 0.04, "mm"),
        "fc": (*fc, "MPa"),
        "fy": (281.15, 0.12, "MPa"),
    }
    return {
        name: {"distribution": "normal", "mean": mean, "cov": cov, "unit": unit}
        for name, (mean, cov, unit) in moments.items()
    }


def printed_polynomial(concrete: str) -> str:
    terms = printed_table("surfaces")[f"{concrete}_printed"]
    return " + ".join(f"({coefficient!r})*{term}" for term, coefficient in terms.items())
