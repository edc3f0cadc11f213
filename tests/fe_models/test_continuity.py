"""Capacity is continuous in the inputs, and does not depend on the mesh."""

import runpy
from pathlib import Path

import numpy as np
import pytest

from designpoint.fe_models import cft, stability
from designpoint.model import ModelRequest

pytestmark = pytest.mark.fe

THICK = {"diameter": 219.1, "thickness": 12.5, "length": 657, "fc": 30, "fy": 355}
HELD = {"width": 300, "thickness": 10, "length": 4350, "fc": 40, "fy": 355}
HELD |= {"eccentricity_top": 150, "end_spring": 20_000}
DEEP = {"width": 250, "depth": 380, "thickness": 8, "length": 4100, "fc": 55, "fy": 275}
DEEP |= {"eccentricity_top": 220, "eccentricity_bottom": -100, "end_spring": 50_000}
SOFT = {"diameter": 406.4, "thickness": 12.5, "length": 4000, "fc": 50, "fy": 355}
SOFT |= {"eccentricity_top": 200, "end_spring": 5000}
ENDS = pytest.mark.parametrize("ends", ["auto", "platens", "pins"])


def build(point, **options):
    return cft.build(ModelRequest(point, options))


def capacity(point, **options):
    return build(point, **options).solve(point).capacity


@pytest.mark.parametrize("point", [HELD, DEEP, SOFT], ids=["square", "rectangle", "circle"])
def test_an_end_that_yields_beside_a_spring_does_not_depend_on_the_mesh(point):
    assert capacity(point, refinement=3) == pytest.approx(capacity(point), rel=0.002)


def test_a_restrained_column_changes_little_with_each_50_mm_of_length():
    loads = [capacity(HELD | {"length": length}) for length in range(4000, 5400, 50)]
    assert np.abs(np.diff(np.log(loads))).max() < 0.01


def test_the_path_goes_on_through_a_local_peak():
    solution = build(DEEP).solve(DEEP)
    assert not solution.peaked
    assert np.diff(solution.load).min() < 0


def test_a_snap_through_reaches_the_same_capacity_as_the_path_through_the_dip(monkeypatch):
    through_the_dip = capacity(DEEP)
    monkeypatch.setattr(stability, "_SPENT", 1 - 1e-9)
    solution = build(DEEP).solve(DEEP)
    assert np.diff(solution.load).min() > 0
    assert solution.capacity == pytest.approx(through_the_dip, rel=1e-6)


def test_the_short_term_capacity_governs_where_creep_would_add_to_it():
    run = build(DEEP | {"creep": 2}).run(DEEP | {"creep": 2})
    assert run.outputs["N"] == capacity(DEEP)
    assert run.gradients["N"]["creep"] == 0


@pytest.mark.parametrize("bottom", [-24.99, -25.01])
def test_a_bow_that_is_not_given_lies_on_the_worse_side_of_a_restrained_column(bottom):
    tube = {
        "diameter": 323.9,
        "thickness": 8,
        "length": 5300,
        "fc": 33,
        "fy": 355,
        "end_spring_bottom": 38_000,
    }
    tube |= {"side_eccentricity_top": 25, "side_eccentricity_bottom": bottom}
    either = [capacity(tube | {"bow": 0, "side_bow": bow}) for bow in (17.7, -17.7)]
    assert capacity(tube | {"bow": 17.7}) == pytest.approx(min(either), rel=0.002)


def test_random_building_columns_are_free_of_the_mesh_and_smooth():
    script = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "column_robustness.py"))
    random = np.random.default_rng(7)
    table = np.abs([script["changes"](script["building_column"](random)) for _ in range(8)])
    assert (table < list(script["LIMITS"].values())).all()


@pytest.mark.parametrize(
    ("spring", "words"), [(2e7, "a fixed end"), (20, "a pin"), (500, None), (1e6, None), (0, None)]
)
def test_a_spring_in_the_wrong_unit_draws_a_warning(spring, words):
    point = HELD | {"end_spring": spring}
    warnings = build(point).cautions(point)
    assert [f"acts as {words}" in text for text in warnings] == [True] * bool(words)


@ENDS
def test_an_input_at_its_default_changes_nothing(ends):
    defaults = {"eccentricity": 0, "side_eccentricity_top": 0, "end_spring": 0, "creep": 0}
    assert capacity(THICK | defaults | {"steel_modulus": 205_000}, ends=ends) == capacity(THICK, ends=ends)


@ENDS
def test_bars_add_less_than_their_strength_but_something(ends):
    gain = capacity(THICK | {"bar_diameter": 12, "bar_inset": 48}, ends=ends) - capacity(THICK, ends=ends)
    assert 0.3 < gain / (4 * np.pi * 6**2 * 0.5) < 1.08


@pytest.mark.parametrize(
    ("name", "before", "after"),
    [
        ("length", 821.5, 821.7),
        ("length", 876.3, 876.5),
        ("length", 1095.4, 1095.6),
        ("eccentricity", 0, 0.01),
        ("eccentricity", 21.9, 21.92),
    ],
)
def test_there_is_no_step_between_the_solid_and_the_member(name, before, after):
    assert capacity(THICK | {name: after}) == pytest.approx(capacity(THICK | {name: before}), rel=1e-3)


def test_platens_give_four_times_eulers_load():
    slender = THICK | {"length": 40_000, "bow": 0}
    assert capacity(slender, ends="platens") == pytest.approx(4 * capacity(slender, ends="pins"), rel=0.01)


def test_the_gradients_hold_between_the_solid_and_the_member():
    point = THICK | {"length": 950, "eccentricity": 6, "bar_diameter": 12, "bar_inset": 48}
    gradients = build(point).run(point).gradients["N"]
    for name in ("length", "eccentricity", "bar_diameter"):
        above, below = (capacity(point | {name: point[name] * (1 + s)}) for s in (0.002, -0.002))
        assert gradients[name] == pytest.approx((above - below) / (0.004 * point[name]), rel=0.005), name


@pytest.mark.parametrize(
    "member", [{"length": 1800}, {"length": 3000}, {"length": 9000, "eccentricity": 200}]
)
def test_a_fully_rounded_square_is_a_circle(member):
    tube = {"thickness": 15, "fc": 40, "fy": 355} | member
    rounded = capacity(tube | {"width": 600, "corner_radius": 300})
    assert rounded == pytest.approx(capacity(tube | {"diameter": 600}), rel=0.005)
