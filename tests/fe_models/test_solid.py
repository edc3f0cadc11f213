import runpy
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from designpoint.errors import RunFailed
from designpoint.fe_models import equilibrium
from designpoint.fe_models.body import Body
from designpoint.fe_models.calibration import CALIBRATED
from designpoint.fe_models.column import STRAIN_LIMIT, Column
from designpoint.fe_models.continuum import continuum_of, mandel_strain
from designpoint.fe_models.equilibrium import load_path
from designpoint.fe_models.meshes import CORE, DEPTH_WALL, WIDTH_WALL, Layout
from designpoint.fe_models.platen import Platen
from designpoint.fe_models.prism import Prism
from designpoint.fe_models.properties import materials_of, wall_steel
from designpoint.fe_models.runtime import compilation, start_dolfinx
from designpoint.fe_models.solid import interpolated_peak, solve_solid, strain_steps
from designpoint.fe_models.steel import Steel

pytestmark = pytest.mark.fe

SU_070 = Column(False, 280, 280, 4, 840, fc=31.15, fy=272.6)
RECTANGLE = Column(False, 150, 220, 6, 500, fc=110, fy=700)
CIRCLE = Column(True, 219.1, 219.1, 5, 650, fc=38, fy=390)


def capacity(column, refinement=1):
    return solve_solid(column, CALIBRATED, refinement).capacity


def elastic(core_poisson):
    tube = Steel(1e9, 30, young=200_000, poisson=0.3)
    return {CORE: replace(tube, young=30_000, poisson=core_poisson), WIDTH_WALL: tube, DEPTH_WALL: tube}


@pytest.mark.parametrize("friction", [None, 0.0], ids=["slice", "sliding ends"])
@pytest.mark.parametrize("column", [RECTANGLE, CIRCLE], ids=["rectangle", "circle"])
def test_elastic_stiffness_matches_the_closed_form(column, friction):
    body = Body(column, Layout(column.circular, 2, 3), elastic(0.3), friction)
    (state,) = load_path(body, [1e-4])
    expected = (20 * column.steel_area, 3 * column.core_area)
    assert body.shares(state.stress) == pytest.approx(expected, rel=1e-4 if column.circular else 1e-6)


def test_contact_pressure_matches_lame():
    body = Body(CIRCLE, Layout(True, 2, 1), elastic(0.45), friction=None)
    (state,) = load_path(body, [1e-4])
    outer, inner = 219.1 / 2, 219.1 / 2 - 5
    tube = 1.3 / 200_000 * (0.4 * inner**2 + outer**2) / (outer**2 - inner**2)
    pressure = (0.45 - 0.3) * 1e-4 / (tube + 1.45 * 0.1 / 30_000)
    assert -state.stress[body.cells[CORE], :, :2] == pytest.approx(pressure, rel=5e-3)


def test_tabulated_stiffness_is_the_bilinear_form_that_dolfinx_assembles():
    dolfinx = start_dolfinx()
    import ufl

    continuum = continuum_of(Layout(True, 1, 2))
    continuum.move_to(CIRCLE)
    moduli = np.random.default_rng(0).normal(size=(6, 6))
    trial, test = (mandel_strain(f(continuum.space)) for f in (ufl.TrialFunction, ufl.TestFunction))
    energy = ufl.dot(dolfinx.fem.Constant(continuum.mesh, moduli) * trial, test)
    with compilation(__file__) as jit:
        form = dolfinx.fem.form(energy * ufl.dx(metadata={"quadrature_degree": 3}), jit_options=jit)
    expected = dolfinx.fem.assemble_matrix(form).to_dense()
    ours = np.zeros_like(expected)
    np.add.at(
        ours, (continuum.dofs[:, :, None], continuum.dofs[:, None, :]), continuum.cell_stiffness(moduli)
    )
    assert np.allclose(ours, expected, atol=1e-9 * np.abs(expected).max())


def test_a_sliding_end_meets_the_full_friction_with_a_matching_tangent():
    continuum = continuum_of(Layout(False, 2, 3))
    continuum.move_to(RECTANGLE)
    platen = Platen(continuum, RECTANGLE, friction=0.1)
    slide = np.tile([10.0, 0, 0], len(continuum.unit_positions))
    assert platen.force(slide) @ slide / 10 == pytest.approx(0.1 * RECTANGLE.squash_load / 4, rel=1e-5)
    at, nudge = np.random.default_rng(0).normal(size=(2, len(slide))) * [[0.01], [1e-7]]
    dofs = continuum.dofs[platen.cells]
    linear = np.bincount(dofs.ravel(), (platen.cell_stiffness(at) @ nudge[dofs, None]).ravel(), len(slide))
    assert (platen.force(at + nudge) - platen.force(at - nudge)) / 2 == pytest.approx(linear, abs=1e-7)


@pytest.mark.skipif(shutil.which("ccx") is None, reason="CalculiX is not installed")
@pytest.mark.parametrize("column", [SU_070, CIRCLE], ids=["square", "circle"])
def test_von_mises_loads_agree_with_calculix(column):
    peer = runpy.run_path(str(Path(__file__).parents[2] / "benchmarks" / "column_calculix.py"))
    layout = Layout(column.circular, 2, 3)
    assert peer["our_loads"](column, layout)[0] == pytest.approx(
        peer["calculix_loads"](column, layout), rel=5e-3
    )


def test_specimen_su_070_is_met_within_five_percent():
    solution = solve_solid(SU_070, CALIBRATED)
    assert solution.capacity == pytest.approx(3401.1, rel=0.05)
    assert solution.peaked
    assert solution.load[-1] < 0.9 * solution.capacity


@pytest.mark.parametrize("column", [SU_070, RECTANGLE, CIRCLE], ids=["square", "rectangle", "circle"])
def test_halving_the_cells_changes_capacity_by_under_one_percent(column):
    assert capacity(column) == pytest.approx(capacity(column, refinement=2), rel=0.01)


def test_a_very_thin_wall_does_not_defeat_the_linear_solver():
    assert solve_solid(Column(False, 652, 652, 2.34, 2449.6, fc=8.71, fy=133.59), CALIBRATED).peaked


def test_width_and_depth_may_be_exchanged():
    assert capacity(replace(RECTANGLE, width=220, depth=150)) == pytest.approx(capacity(RECTANGLE), rel=2e-3)


def test_a_round_tube_confines_its_core_and_a_thick_one_has_no_peak():
    thick = replace(CIRCLE, thickness=16)
    solution = solve_solid(thick, CALIBRATED)
    assert solution.concrete[-1] * 1000 > 1.5 * thick.core_area * thick.fc
    assert not solution.peaked
    assert solution.x[-1] == pytest.approx(100 * STRAIN_LIMIT)
    assert solution.capacity == pytest.approx(solution.load[-1])


def test_a_design_strain_limit_reads_the_same_curve_earlier():
    thick = replace(CIRCLE, thickness=16)
    whole = solve_solid(thick, CALIBRATED)
    assert capacity(replace(thick, strain_limit=0.005)) == pytest.approx(
        np.interp(0.5, whole.x, whole.load), rel=0.005
    )


@pytest.mark.parametrize("column", [RECTANGLE, CIRCLE], ids=["rectangle", "circle"])
def test_the_compiled_slice_agrees_with_a_slice_of_the_solid(column):
    materials, strains = materials_of(column, CALIBRATED), strain_steps(column, CALIBRATED)[:13]
    body = Body(column, Layout(column.circular, 1, 1), materials, friction=None)
    expected = [body.shares(state.stress)[1] / column.core_area for state in load_path(body, strains)]
    assert Prism(column, materials, strains).stresses[1:, CORE] == pytest.approx(expected, rel=2e-3)


def test_the_slice_follows_a_crushed_core_that_comes_apart():
    for fc in np.linspace(48, 50, 21):
        column = Column(False, 390, 574, 9.92, 1, fc=fc, fy=375)
        core = Prism(column, materials_of(column, CALIBRATED), strain_steps(column, CALIBRATED)).stresses[
            :, CORE
        ]
        assert (np.diff(core[core.argmax() :]) < 0).all()  # the cohesion falls, so the law cannot end flat


def test_only_thin_walls_lose_strength_to_buckling():
    stocky, thin, thinner = (wall_steel(SU_070, side, CALIBRATED) for side in (40, 1608, 3208))
    assert stocky.strength == pytest.approx(SU_070.fy, rel=1e-3)
    assert thinner.strength == pytest.approx(thin.strength / 2, rel=0.01)  # von Kármán: as t/b
    assert thin.hardening < 0.01 * stocky.hardening


def test_cut_steps_reach_the_same_load(monkeypatch):
    def load():
        body = Body(SU_070, Layout(False, 1, 3), materials_of(SU_070, CALIBRATED), friction=0.1)
        return sum(body.shares(list(load_path(body, [0.0005, 0.001, 0.0015]))[-1].stress))

    uncut, balance, tried = load(), equilibrium._Broyden.balance, []

    def refuses_once(solver, strain, *rest):
        tried.append(strain)
        return None if len(tried) == 3 else balance(solver, strain, *rest)

    monkeypatch.setattr(equilibrium._Broyden, "balance", refuses_once)
    assert load() == pytest.approx(uncut, rel=3e-3)
    assert tried[2:] == pytest.approx([0.0015, 0.00125, 0.0015])


def test_a_solve_that_stalls_before_its_peak_gives_no_number(monkeypatch):
    balance = equilibrium._Broyden.balance
    monkeypatch.setattr(
        equilibrium._Broyden,
        "balance",
        lambda solver, strain, *rest: balance(solver, strain, *rest) if strain < 0.001 else None,
    )
    with pytest.raises(RunFailed, match=r"no equilibrium beyond a mean strain of 0\.(09|10)"):
        capacity(SU_070)


@pytest.mark.parametrize("top", [4.0, 4.3, 4.5, 4.9])
def test_the_peak_is_found_between_steps(top):
    assert interpolated_peak(np.cos(0.3 * (np.arange(10) - top))) == pytest.approx(1, abs=1e-4)
