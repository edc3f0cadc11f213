import subprocess
from collections import namedtuple
from dataclasses import make_dataclass
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import designpoint as dp
from designpoint.models.function import FunctionModel
from designpoint.runs.evaluator import Evaluator

LABELLED = {
    "series": lambda **parts: pd.Series(parts),
    "named tuple": namedtuple("Forces", "shear moment"),
    "data class": make_dataclass("Forces", ["shear", "moment"]),
    "slots": make_dataclass("Forces", ["shear", "moment"], slots=True),
    "namespace": SimpleNamespace,
    "frame": lambda **parts: pd.DataFrame({name: np.atleast_1d(part) for name, part in parts.items()}),
    "frame by rows": lambda **parts: pd.DataFrame(map(np.atleast_1d, parts.values()), index=list(parts)),
    "records": lambda **parts: np.rec.fromarrays(list(parts.values()), names=list(parts)),
    "list of rows": lambda **parts: LABELLED["frame"](**parts).to_dict("records"),
}
IN_ORDER = {
    "columns": np.column_stack,
    "rows": np.array,
    "tuple": tuple,
    "list": list,
    "list of pairs": lambda parts: list(zip(*parts, strict=True)),
    "frame": lambda parts: pd.DataFrame(np.column_stack(parts)),
}


def model(function, **options):
    return FunctionModel(function, ["P"], ["moment", "shear"], **options)


@pytest.mark.parametrize("kind", LABELLED)
@pytest.mark.parametrize("vectorised", [False, True])
def test_labelled_outputs_are_read_by_label(kind, vectorised):
    forces = model(lambda P: LABELLED[kind](shear=P / 2, moment=3 * P), vectorised=vectorised)
    values = forces({"P": np.array([2.0, 4.0])})
    assert (values["moment"].tolist(), values["shear"].tolist()) == ([6, 12], [1, 2])


@pytest.mark.parametrize("kind", IN_ORDER)
@pytest.mark.parametrize("size", [1, 2, 3])
def test_an_array_is_taken_either_way_round_even_if_square(kind, size):
    P = np.arange(2.0, 2 + size)
    values = model(lambda P: IN_ORDER[kind]([3 * P, P / 2]), vectorised=True)({"P": P})
    assert (values["moment"].tolist(), values["shear"].tolist()) == ((3 * P).tolist(), (P / 2).tolist())


@pytest.mark.parametrize(
    ("returned", "message"),
    [
        (pd.Series({"V": 1, "M": 2}), "returns V, M, but not moment, shear"),
        (namedtuple("Forces", "Shear Moment")(1, 2), "returns Shear, Moment, but not"),
        ({1.0, 2.0}, "must return one number for moment and shear"),
        (np.ones(3), r"not an array of shape \(3,\)"),
    ],
)
def test_outputs_that_cannot_be_told_apart_are_refused(returned, message):
    with pytest.raises(dp.InputError, match=message):
        model(lambda P: returned).run({"P": 1.0})


def test_a_tuple_with_other_labels_keeps_its_order_and_a_masked_value_is_no_result():
    assert model(lambda P: namedtuple("F", "M V")(3, 1)).run({"P": 1.0}).outputs == {"moment": 3, "shear": 1}
    roots = FunctionModel(lambda P: np.ma.sqrt(P), ["P"], ["y"], vectorised=True)
    assert roots({"P": np.array([4.0, -4.0])})["y"] == pytest.approx([2, np.nan], nan_ok=True)


def margin_study(function, **keys):
    variables = {"R": stats.norm(10, 1), "a": stats.norm(5, 1), "b": stats.norm(4, 1.2)}
    return dp.Study(
        variables=variables, model={"type": function, "vectorised": True} | keys, limit_states="M"
    )


@pytest.mark.parametrize("costly", [False, True])
@pytest.mark.parametrize(
    "mistake",
    [
        lambda R, a, b: R - np.max([a, b]),
        lambda R, a, b: R - a.mean(),
        lambda R, a, b: R - np.linalg.norm([a, b]),
        lambda R, a, b: np.sort(R) - a,
        lambda R, a, b: R - a[0],
    ],
)
def test_a_function_that_mixes_its_rows_is_refused(mistake, costly):
    with pytest.raises(dp.InputError, match="a point alone gives M = "):
        dp.run(margin_study(mistake, costly=costly), "form")


def test_noise_and_single_precision_are_not_taken_for_mixed_rows():
    rng = np.random.default_rng(1)
    noisy = margin_study(lambda R, a: R - a + 0.1 * rng.normal(size=len(R)), costly=False)
    assert dp.run(noisy, "monte-carlo")[0].beta == pytest.approx(5 / np.sqrt(2.01), abs=0.05)
    single = margin_study(lambda R, a: np.column_stack([R, a]).astype("f4") @ np.float32([1, -1]), noise=1e-6)
    assert dp.run(single, "form")[0].beta == pytest.approx(5 / np.sqrt(2), abs=1e-3)


@pytest.mark.parametrize(
    "function", [lambda P: __import__("no_such_solver"), lambda P: subprocess.run(["no_such_solver"])]
)
def test_a_fault_of_set_up_stops_the_study_and_is_not_stored(function):
    with Evaluator(model(function), workers=0) as evaluator:
        with pytest.raises(dp.MissingDependency, match="no_such_solver"):
            evaluator.runs([{"P": 1}])
        assert not list(evaluator.store.runs(evaluator.model_key))
