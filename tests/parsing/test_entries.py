import numpy as np
import pytest

from designpoint.errors import InputError
from designpoint.parsing.entries import Entries
from designpoint.parsing.expression import Expression

# As many points as entries, so that a mistaken axis would still broadcast.
M = np.array([[1.0, -5.0, 3.0], [4.0, 2.0, -1.0], [0.5, 0.0, 2.0]])
N = np.array([[2.0, 1.0, 0.0], [1.0, 1.0, 7.0], [3.0, 2.0, 1.0]])
R = np.array([10.0, 20.0, 30.0])
VALUES = {"M": Entries("M", M.T, 3), "N": Entries("N", N.T, 3), "R": R, "w": Entries("w", M.T[:2], 2)}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("R - max(abs(M))", [5, 16, 28]),
        ("min(R - M)", [7, 16, 28]),
        ("sum(M * N)", [-3, -1, 3.5]),
        ("mean(N)", [1, 3, 2]),
        ("M[1] + N[-1]", [-5, 9, 1]),
        ("max(max(M, N))", [3, 7, 3]),
        ("max(M[1:] - M[:-1])", [8, -2, 2]),
        ("sum(where(M < 0, R, M**2))", [20, 40, 4.25]),
        ("(2 * M)[0] - max(w)", [1, 4, 0.5]),
    ],
)
def test_arithmetic_is_by_entry_and_reductions_are_by_point(text, expected):
    assert Expression(text, takes_arrays=True)(VALUES).tolist() == expected


def test_an_array_of_one_point_meets_a_grid_of_times():
    values = {"M": Entries("M", np.array([1.0, 3.0]), 2), "t": np.array([[1.0, -1.0]])}
    assert Expression("max(M * t)", takes_arrays=True)(values).tolist() == [[3, -1]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("M[3]", r"M\[3\] does not exist: M has 3 entries, which are counted from 0"),
        ("max(M[2:9])", "reaches beyond the end"),
        ("max(M + w)", "M has 3 entries and w has 2"),
        ("max(R)", "at least 2 arguments, or one array"),
        ("R[0]", "only an array has entries"),
        ("M[1.5]", "whole number"),
        ("M[R]", "whole number"),
        ("M[::2]", "whole number"),
        ("sum(M, N)", "takes one array"),
    ],
)
def test_mistakes_are_named(text, message):
    with pytest.raises(InputError, match=message):
        Expression(text, takes_arrays=True)(VALUES)
