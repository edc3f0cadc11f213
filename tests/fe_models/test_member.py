import runpy
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import CubicSpline
from scipy.optimize import brentq

from designpoint.errors import RunFailed
from designpoint.fe_models.beam import Beam
from designpoint.fe_models.calibration import CALIBRATED
from designpoint.fe_models.column import Column
from designpoint.fe_models.fibre_laws import fibre_laws
from designpoint.fe_models.fibres import FibreLaw, FibreSection
from designpoint.fe_models.member import beam_of, solve_member
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, WIDTH_WALL
from designpoint.fe_models.solid import solve_solid
from designpoint.fe_models.splines import fit_spline
from designpoint.fe_models.stability import follow

pytestmark = pytest.mark.fe

RECTANGLE = Column(False, 200, 150, 6, 6000, fc=40, fy=355)
CIRCLE = Column(True, 168, 168, 8, 6000, fc=40, fy=355)
SHAPES = pytest.mark.parametrize("column", [RECTANGLE, CIRCLE], ids=["rectangle", "circle"])


def linear(young):
    rows = np.array([[0.0, 0.0], [1.0, young]])
    return FibreLaw(rows, rows)


ELASTIC = {CORE: linear(30_000), WIDTH_WALL: linear(200_000), DEPTH_WALL: linear(200_000)}


def euler_load(column):
    factor = np.pi / 64 if column.circular else 1 / 12
    outer = factor * column.width * column.depth**3
    inner = factor * (column.width - 2 * column.thickness) * (column.depth - 2 * column.thickness) ** 3
    return np.pi**2 * (200_000 * (outer - inner) + 30_000 * inner) / column.length**2


def capacity(column, refinement=1):
    return solve_member(column, CALIBRATED, refinement).capacity


@SHAPES
def test_a_perfect_elastic_column_buckles_at_eulers_load(column):
    path = follow(beam_of(column, ELASTIC, bow_ratio=0), 0.05)
    assert max(state.load for state in path) == pytest.approx(euler_load(column), rel=1e-4)


@SHAPES
def test_no_step_of_a_nearly_straight_column_jumps_to_another_branch(column):
    """Capacity falls with length, and no faster than Euler's load."""
    column = replace(column, fy=460)
    laws, lengths = fibre_laws(column, CALIBRATED), np.geomspace(2500, 8000, 200)
    paths = [follow(beam_of(replace(column, length=each), laws, 2e-4), 0.03) for each in lengths]
    loads = [max(state.load for state in path) for path in paths]
    powers = np.diff(np.log(loads)) / np.diff(np.log(lengths))
    assert -2.05 < powers.min() < powers.max() < 0


@SHAPES
def test_eccentric_deflection_follows_the_secant_formula(column):
    beam = beam_of(replace(column, eccentricity_top=20, eccentricity_bottom=20), ELASTIC, 0, refinement=2)
    path = follow(beam, 0.003)[1:]
    shares = np.array([state.load for state in path]) / euler_load(column)
    assert shares[-1] > 0.7
    expected = 20 * (1 / np.cos(np.pi / 2 * np.sqrt(shares)) - 1)
    assert [beam.deflection(state.unknowns).max() for state in path] == pytest.approx(expected, rel=3e-4)


def test_unequal_eccentricities_and_a_bow_follow_the_beam_column_equation():
    beam = beam_of(replace(CIRCLE, eccentricity_top=30, eccentricity_bottom=-10, bow=5), ELASTIC, 0.0)
    state, z = follow(beam, 0.002)[-1], beam.axis.stations
    share = state.load / euler_load(CIRCLE)
    k = np.pi * np.sqrt(share)
    expected = (30 * np.sin(k * z) - 10 * np.sin(k * (1 - z))) / np.sin(k) + 5 * np.sin(np.pi * z) / (
        1 - share
    )
    between_hinges = (beam.offsets + beam.deflection(state.unknowns))[0, 1:-1]
    assert between_hinges == pytest.approx(expected[1:-1], rel=1e-3)


@pytest.mark.parametrize("stiffness", [0.5, 5, 1e4])
def test_end_springs_raise_eulers_load_as_the_closed_form_says(stiffness):
    """With a spring of ``stiffness`` EI/L at each end, tan(u/2) = −u/stiffness, and N = u² EI/L²."""
    spring = stiffness * euler_load(CIRCLE) * CIRCLE.length / np.pi**2 / 1e6
    held = replace(CIRCLE, end_spring_top=spring, end_spring_bottom=spring)
    u = brentq(lambda u: stiffness * np.sin(u / 2) + u * np.cos(u / 2), np.pi, 2 * np.pi)
    path = follow(beam_of(held, ELASTIC, bow_ratio=0), 0.05)
    assert max(state.load for state in path) == pytest.approx((u / np.pi) ** 2 * euler_load(CIRCLE), rel=2e-3)


def test_the_spline_is_the_natural_cubic_one():
    rows, pieces = np.cumsum(np.random.default_rng(0).random((7, 2)), axis=0), np.full((8, 5), np.inf)
    fit_spline(rows, pieces)
    expected = CubicSpline(*rows.T, bc_type="natural")
    assert pieces[:6, 1:] == pytest.approx(expected.c.T)
    assert pieces[6, 3] == pytest.approx(expected(rows[-1, 0], 1))


@pytest.mark.parametrize(
    "column",
    [RECTANGLE, CIRCLE, replace(RECTANGLE, corner_radius=40)],
    ids=["rectangle", "circle", "rounded"],
)
@pytest.mark.parametrize("side_curvature", [0.0, -6e-6])
def test_a_cracked_section_matches_a_sum_over_a_fine_grid(column, side_curvature):
    laws = ELASTIC | {CORE: FibreLaw(ELASTIC[CORE].compression, linear(0).tension)}
    x, y = np.meshgrid(
        *((np.arange(600) + 0.5) / 600 * side - side / 2 for side in (column.width, column.depth))
    )

    def within(inset):
        radius = max((column.width / 2 if column.circular else column.corner_radius) - inset, 0)
        reach = np.abs([x, y]) - (np.array([column.width, column.depth]) / 2 - inset - radius)[:, None, None]
        return np.hypot(*np.maximum(reach, 0)) <= radius

    strain = 2e-4 + 1e-5 * y + side_curvature * x
    stress = np.where(within(column.thickness), 30_000 * np.maximum(strain, 0), 200_000 * strain * within(0))
    section = FibreSection(column, laws, biaxial=bool(side_curvature))
    scales = np.array([1, *section.halves])
    expected = np.array([(stress * arm).mean() for arm in (1, y, x)]) * column.width * column.depth / scales
    forces, _ = section.respond(scales * [[2e-4, 1e-5, side_curvature]])
    assert forces[0] == pytest.approx(expected, rel=4e-3, abs=1)


def test_capacity_falls_with_length_eccentricity_and_bow_and_rises_in_double_curvature():
    column = replace(RECTANGLE, length=3000)
    single = capacity(replace(column, eccentricity_top=40, eccentricity_bottom=40))
    one_end = capacity(replace(column, eccentricity_top=40))
    double = capacity(replace(column, eccentricity_top=40, eccentricity_bottom=-40))
    assert single < one_end < double < capacity(column) < capacity(replace(column, length=1500))
    assert capacity(replace(column, bow=10)) < capacity(column) < capacity(replace(column, bow=0))
    assert capacity(replace(column, eccentricity_bottom=-40)) == pytest.approx(one_end, rel=1e-7)


def test_a_stall_on_the_far_side_of_the_peak_leaves_the_peak():
    thin = Column(False, 148.27, 120.24, 0.94, 1680.15, 76.9, 274.25, 118.33, -118.33)
    solution = solve_member(thin, CALIBRATED)
    assert solution.peaked
    assert solution.load[-1] < 0.95 * solution.capacity


def test_a_stocky_round_member_is_followed_as_its_neutral_axis_enters_the_section():
    assert solve_member(Column(True, 219.1, 219.1, 12.5, 876.4, fc=38, fy=390), CALIBRATED).peaked


def test_a_tiny_bow_does_not_let_the_solve_jump_past_buckling():
    assert capacity(replace(CIRCLE, bow=1e-3)) == pytest.approx(capacity(replace(CIRCLE, bow=0)), rel=0.01)


def test_a_deep_concentric_column_buckles_sideways():
    solution = solve_member(replace(RECTANGLE, width=150, depth=200), CALIBRATED)
    assert solution.capacity == pytest.approx(capacity(RECTANGLE), rel=2e-3)
    assert "sideways" in solution.x_label


@SHAPES
def test_halving_the_elements_changes_nothing_of_note(column):
    bent = replace(column, eccentricity_top=50, length=3000)
    assert capacity(bent) == pytest.approx(capacity(bent, refinement=2), rel=1e-3)


@pytest.mark.parametrize(
    "vanishing",
    [
        {"side_eccentricity_top": 1e-6},
        {"end_spring_top": 1e-6},
        {"corner_radius": 1e-6},
        {"creep": 1e-9},
        {"bar_diameter": 1e-3, "bar_inset": 30},
    ],
    ids=lambda inputs: next(iter(inputs)),
)
def test_a_building_column_reduces_to_the_plain_one(vanishing):
    for plain in (RECTANGLE, replace(RECTANGLE, width=150), replace(RECTANGLE, width=100)):
        bent = replace(plain, length=3000, eccentricity_top=40, eccentricity_bottom=40)
        assert capacity(replace(bent, **vanishing)) == pytest.approx(capacity(bent), rel=1e-4)


def test_a_circle_does_not_care_which_way_it_is_bent():
    def bent(main, side):
        ends = {"eccentricity_top": main, "eccentricity_bottom": main}
        return capacity(replace(CIRCLE, **ends, **{f"side_{name}": side for name in ends}))

    assert [bent(30, -40), bent(0, 50)] == pytest.approx([bent(50, 0)] * 2, rel=1e-3)


def test_creep_softens_a_slender_column_but_leaves_a_stocky_one_its_strength():
    stocky = Column(False, 150, 150, 3.7, 600, fc=120, fy=235)
    assert capacity(replace(stocky, creep=1.5)) == pytest.approx(capacity(stocky), rel=0.04)
    elastic = replace(CIRCLE, length=20_000, concrete_modulus=30_000, steel_modulus=200_000, bow=0)
    core = np.pi**3 / 64 * 152**4 * 30_000 / 20_000**2
    assert 1e3 * capacity(replace(elastic, creep=2)) == pytest.approx(
        euler_load(elastic) - 2 / 3 * core, rel=0.02
    )


@pytest.mark.parametrize("name", ["springs", "biaxial circle with bars", "all at once"])
def test_a_building_column_agrees_with_opensees(name, monkeypatch):
    pytest.importorskip("openseespy.opensees")
    monkeypatch.syspath_prepend(Path(__file__).parents[2] / "benchmarks")
    peer = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "column_opensees.py"))
    column = Column.from_inputs(peer["BUILDING"][name])
    assert capacity(column) == pytest.approx(
        peer["opensees_run"](column, peer["Mesh"](12, 12, 20))(), rel=0.01
    )


def test_a_short_square_member_is_close_to_the_solid():
    column = Column(False, 280, 280, 4, 1120, fc=31.15, fy=272.6)
    assert capacity(column) == pytest.approx(solve_solid(column, CALIBRATED).capacity, rel=0.03)


def test_a_solve_that_stalls_while_the_load_rises_gives_no_number(monkeypatch):
    balance = Beam.balance
    monkeypatch.setattr(
        Beam,
        "balance",
        lambda beam, control, *rest: balance(beam, control, *rest) if control < 2e-4 else None,
    )
    with pytest.raises(RunFailed, match="no equilibrium"):
        capacity(CIRCLE)
