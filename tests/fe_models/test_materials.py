"""The laws at a single point, against their definitions and classical test results."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import root

from designpoint.fe_models.concrete import Concrete
from designpoint.fe_models.steel import Steel

STEEL = Steel(strength=355, exponent=30, hardening=2000, reserve=100)
CONCRETE = Concrete(strength=30, young=30_000, peak_plastic_strain=0.001, dilatancy=0.5)


def drive(law, strains, driven=(2,), pressure=0.0):
    """Normal strains and stresses: the ``driven`` strains are imposed, with ``pressure`` elsewhere."""
    others = [axis for axis in range(3) if axis not in driven]
    state = previous = law.initial_state(1)
    strain, history = np.zeros((1, 6)), []
    for imposed in strains:
        start = law.look_ahead(state, previous, 1.0, lambda values: values)
        strain[0, list(driven)] = imposed

        def unbalance(lateral, start=start):
            strain[0, others] = lateral / 1000
            stress, tangent, _ = law.integrate(strain, start)
            return stress[0, others] + pressure, tangent[0][np.ix_(others, others)] / 1000

        assert np.abs(unbalance(root(unbalance, 1000 * strain[0, others], jac=True).x)[0]).max() < 1e-4
        stress, _, updated = law.integrate(strain, start)
        previous, state = state, updated
        history.append([strain[0, :3].copy(), stress[0, :3]])
    return np.array(history).transpose(1, 0, 2)


@pytest.mark.parametrize("sign", [1, -1])
def test_steel_follows_its_uniaxial_curve(sign):
    plastic = np.geomspace(1e-6, 0.05, 30)
    expected = 355 * (1.5 * plastic / (plastic + 0.001)) ** (1 / 30) + 100 * plastic / (plastic + 0.05)
    strain, stress = drive(STEEL, sign * (plastic + expected / 205_000))
    assert sign * stress[:, 2] == pytest.approx(expected, rel=1e-6)
    assert -sign * strain[:, 0] == pytest.approx(0.3 * expected / 205_000 + plastic / 2, rel=1e-5)


def test_steel_hardens_to_about_its_tensile_strength_and_no_further():
    assert drive(STEEL, [0.01, 0.1, 5.0])[1][-1, 2] == pytest.approx(455, rel=0.015)


def test_steel_unloads_elastically():
    _, stress = drive(STEEL, [0.002, 0.004, 0.003])
    assert stress[1, 2] - stress[2, 2] == pytest.approx(205.0)


def test_steel_yields_in_shear_at_the_von_mises_stress():
    strain = np.array([[0, 0, 0, 0, 0, np.sqrt(1.5) * (0.002 + 355 / (3 * 205_000 / 2.6))]])
    stress = Steel(355, 30).integrate(strain, STEEL.initial_state(1))[0]
    assert stress[0, 5] / np.sqrt(2) == pytest.approx(355 / np.sqrt(3))


def test_unconfined_concrete_peaks_at_its_strength_and_then_softens():
    strains = np.linspace(0, 0.012, 241)[1:]
    stress = -drive(CONCRETE, -strains)[1][:, 2]
    assert stress[0] == pytest.approx(30_000 * strains[0])
    assert stress.max() == pytest.approx(30, rel=1e-4)
    assert strains[stress.argmax()] == pytest.approx(0.002, abs=6e-5)
    assert (np.diff(stress[stress.argmax() :]) < 0).all()
    assert stress[-1] < 0.35 * 30


@pytest.mark.parametrize("share", [0.1, 0.2, 0.4])
def test_confinement_adds_strength_and_ductility_as_in_triaxial_tests(share):
    strains = np.linspace(0, 0.025, 251)[1:]
    stress = -drive(CONCRETE, -strains, pressure=30 * share)[1][:, 2]
    assert stress.max() == pytest.approx(30 * (share + np.sqrt(1 + 10 * share)), rel=1e-3)
    # Fits to triaxial tests, from memory: Richart's for the strength, Attard and Setunge's for the strain.
    assert stress.max() == pytest.approx(30 * (1 + 4.1 * share), rel=0.08)
    assert strains[stress.argmax()] == pytest.approx(0.002 * (1 + (17 - 0.06 * 30) * share), rel=0.15)


def test_equibiaxial_strength_shows_the_lode_dependence():
    stress = drive(CONCRETE, -np.linspace(0, 0.003, 121)[1:], driven=(1, 2))[1]
    assert -stress[:, 2].min() / 30 == pytest.approx(1.16, abs=0.02)  # Kupfer's tests


def test_concrete_dilates_at_its_own_rate_and_not_at_the_associated_one():
    strain, stress = drive(CONCRETE, -np.linspace(0, 0.004, 41)[1:])
    plastic = strain[-1] - stress[-1, 2] / 30_000 * np.array([-0.2, -0.2, 1])
    assert plastic.sum() / (2 / 3 * (plastic[0] - plastic[2])) == pytest.approx(0.5, rel=1e-4)


def test_concrete_pulled_apart_holds_only_its_apex_stress():
    stress = CONCRETE.integrate(np.array([[0.01, 0.01, 0.01, 0, 0, 0]]), CONCRETE.initial_state(1))[0]
    assert stress[0] == pytest.approx([3, 3, 3, 0, 0, 0])


@pytest.mark.parametrize("law", [STEEL, CONCRETE], ids=["steel", "concrete"])
@given(seed=st.integers(0, 10_000), size=st.floats(1e-4, 1e-2))
def test_tangent_matches_finite_differences(law, seed, size):
    first, second = size * (np.random.default_rng(seed).normal(0, 0.3, (2, 1, 6)) - [0, 0, 1, 0, 0, 0])
    state = law.integrate(first, law.initial_state(1))[2]
    kept = state.copy()
    tangent = law.integrate(first + second, state)[1][0]
    nudges = 1e-5 * size * np.eye(6)
    above, below = (law.integrate(first + second + sign * nudges, state.repeat(6, 0))[0] for sign in (1, -1))
    assert (above - below).T / (2e-5 * size) == pytest.approx(tangent, abs=1e-4 * law.young)
    assert (state == kept).all()
