"""Every key of a variable changes the compiled problem, or is refused."""

from itertools import permutations
from pathlib import Path

import numpy as np
import pytest
from scipy import stats

import designpoint as dp
from designpoint.probability.families import FAMILIES
from designpoint.study.presets import PRESETS
from designpoint.study.variables import read_variables

GUMBEL = {"distribution": "gumbel", "mean": 1, "std": 0.3}
VALUES = {  # two of each, of which neither is the default of a preset
    **dict.fromkeys(("mean", "characteristic", "nominal", "location", "mode"), (21, 23)),
    **dict.fromkeys(("std", "scale", "shape", "rate", "alpha", "beta", "mu_log", "kappa"), (2.5, 3)),
    **dict.fromkeys(("cov", "sigma_log", "shift"), (0.17, 0.19)),
    "probability": (0.3, 0.6),
    **dict.fromkeys(("maximum_of", "minimum_of", "n", "dof", "trials"), (3, 4)),
    **dict.fromkeys(("renewal", "period"), (2, 25)),
    **dict.fromkeys(("area", "length"), (200, 300)),
    "thickness": (30, 50),
    "bias": (1.3, 1.4),
    "fractile": (0.3, 0.95),
    "lower": (1, 2),
    "upper": (30, 40),
    "values": ([1, 2, 4], [1, 3, 7]),
    "probabilities": ([0.2, 0.3, 0.5], [0.6, 0.3, 0.1]),
    "distribution": ("weibull", "uniform"),
    "model_error": (True, False),
    "companion": (GUMBEL, GUMBEL | {"mean": 2}),
    "unit": ("kN", "m"),
    "description": ("one", "another"),
    "misspelt": (1, 2),
}
CUTS = ("lower", "upper")
PARENT = {"parent": {"distribution": "normal", "mean": 20, "std": 1}}
Z = np.array([-3.0, -0.4, 0.0, 0.4, 3.0])


def compiled(entry):
    """The variables as a problem takes them, and None if they are refused."""
    try:
        variables = read_variables(
            PARENT | {"x": entry} if "parent" in entry.values() else {"x": entry}, [], {}, Path(), 50
        )
        joint, characteristic = variables.at({})
        return variables, joint, characteristic, variables.loads_at({}, joint)
    except dp.InputError:
        return None


def values_of(variables, joint, characteristic, loads):
    """All that reaches a result."""
    marginals = [
        *joint.marginals.values(),
        *(d for each in loads.values() for d in (each.pulse, each.companion)),
    ]
    numbers = [x for each in marginals if each for x in each.to_physical(Z).tolist()]
    if "x_scatter" in joint.names:
        numbers += variables.implied["x"]({"parent": 20.0, "x_scatter": Z}).tolist()
    texts = [variables.units["x"], *(each.description for each in variables.entries.values())]
    return [f"{x:.9g}" for x in (*numbers, *characteristic.values())] + texts


def is_ignored(entry, key):
    """Whether two values of the key give the same problem."""
    values = VALUES[key]
    if key in CUTS and (plain := compiled(entry)) and "x" in plain[1].names:
        values = plain[1].marginals["x"].to_physical([-0.2, 0.2]).tolist()  # a cut acts only within the range
    first = compiled(entry | {key: values[0]})
    second = first and compiled(entry | {key: values[1]})
    return bool(second) and values_of(*first) == values_of(*second)


def smallest(name):
    return {"preset": name} | {key: VALUES[key][0] for key in PRESETS[name].needs}


def test_the_keys_here_are_all_the_keys():
    own = {key for each in PRESETS.values() for key in (*each.needs, *each.options)}
    assert own.union(*(family.keys for family in FAMILIES.values())) <= VALUES.keys()


@pytest.mark.parametrize("name", PRESETS)
def test_no_preset_ignores_a_key(name):
    assert compiled(smallest(name))
    assert not [key for key in VALUES if is_ignored(smallest(name), key)]


@pytest.mark.parametrize("name", ["S355", "C30/37", "concrete-dimension", "imperfection", "wind", "office"])
def test_no_key_of_a_preset_silences_another(name):
    entry = smallest(name)
    taken = [key for key in VALUES if key not in CUTS and compiled(entry | {key: VALUES[key][1]})]
    pairs = permutations(taken, 2)
    assert not [(key, other) for key, other in pairs if is_ignored(entry | {other: VALUES[other][1]}, key)]


@pytest.mark.parametrize(
    ("name", "form"), [(name, form) for name, family in FAMILIES.items() for form in family.forms]
)
def test_no_distribution_ignores_a_key(name, form):
    entry = {"distribution": name} | {key: VALUES[key][0] for key in form}
    entry |= {"upper": 30} if name == "beta" and "mean" in form else {}
    entry |= {"shape": 0.2} if "shape" in form and FAMILIES[name].signed else {}
    assert compiled(entry)
    assert not [key for key in VALUES if is_ignored(entry, key)]


@pytest.mark.parametrize(
    "entry",
    [
        {"distribution": stats.lognorm(0.2, scale=20)},
        {"distribution": "normal", "mean": "parent", "std": 2},
        {"distribution": "lognormal", "characteristic": 20, "fractile": 0.05, "cov": 0.1},
        {"preset": "office", "characteristic": 3},
        GUMBEL | {"renewal": 1},
    ],
)
def test_no_other_kind_of_variable_ignores_a_key(entry):
    assert not [key for key in VALUES if is_ignored(entry, key)]


def test_a_companion_ignores_no_key():
    for key in VALUES.keys() - CUTS:
        first, second = (compiled(GUMBEL | {"companion": GUMBEL | {key: value}}) for value in VALUES[key])
        assert first is None or values_of(*first) != values_of(*second), key
