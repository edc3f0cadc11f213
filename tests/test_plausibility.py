"""A mistake in units in a shipped example is refused by name, or draws a warning."""

import re
import tomllib

import pytest

from designpoint import load_study
from designpoint.errors import InputError
from designpoint.resources import shipped


def model_of(example, **mistakes):
    path = shipped("examples", *f"{example}.toml".split("/"))
    model = tomllib.loads(path.read_text(encoding="utf-8"))["model"]
    study = load_study(path).replace(model=model | {"inputs": model["inputs"] | mistakes})
    return study.model_use.model, study.model_use.point(study.nominal)


@pytest.mark.parametrize(
    ("example", "mistakes", "message"),
    [
        ("eurocode4", {"length": 3.5}, "if it is in m, write 3500"),
        ("eurocode4", {"fc": 38e6}, "if it is in Pa, write 38"),
        ("eurocode4", {"concrete_modulus": 33}, "if it is in GPa, write 33000"),
        ("cft_slender", {"width": 0.2}, "if it is in m, write 200"),
        ("cft_column", {"fc": 4500}, "in psi, write 31.03"),
        ("baus_beam", {"fy": 4.4e8}, "if it is in Pa, write 440"),
        ("baus_beam", {"steel_area": 19.63}, "must be in mm², not cm²"),
        ("baus_beam", {"axial_load": 2e5}, "must be in kN, not N"),
        ("corroded_beam", {"diffusion": 7e-12}, "if it is in m²/s, write 220.9"),
        ("corroded_beam", {"cover": 0.04}, "if it is in m, write 40"),
        ("tank/tank", {"dead_load": 7.3e6}, "if it is in N, write 7300"),
        ("tank/tank", {"ring_radius": 4600}, "if it is in mm, write 4.6"),
        ("frame", {"span": 4000}, "one system of units"),
        ("frame", {"span": 4000, "height": 4000}, "one system of units"),
    ],
)
def test_a_gross_mistake_is_refused(example, mistakes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        model_of(example, **mistakes)


@pytest.mark.parametrize(
    ("example", "mistakes", "message"),
    [
        ("eurocode4", {"eccentricity": 0.02}, "if it is in m, write 20"),
        ("cft_slender", {"fy": 50}, "in ksi, write 344.8"),
        ("baus_beam", {"fc": 300}, "in kg/cm², write 29.42"),
        ("corroded_beam", {"test_age": 28}, "if it is in days"),
        ("tank/tank", {"speed": "100 + 0 * v"}, "if it is in km/h, write 27.78"),
        ("frame", {"beam_mid_1": 121e3}, "one system of units"),
    ],
)
def test_a_value_just_outside_its_range_draws_a_warning(example, mistakes, message):
    model, point = model_of(example, **mistakes)
    assert message in model.cautions(point)[0]


@pytest.mark.parametrize(
    "example", ["eurocode4", "cft_column", "baus_beam", "corroded_beam", "tank/tank", "frame"]
)
def test_a_sound_study_draws_none_and_states_its_units(example):
    model, point = model_of(example)
    assert model.cautions(point) == []
    unitless = {"surface_chloride", "chloride_threshold", *(model.inputs if example == "frame" else ())}
    assert {*model.inputs, *model.outputs} - unitless <= set(model.units)


def test_round_off_and_the_tail_of_a_distribution_are_no_mistakes():
    model, point = model_of("eurocode4", side_eccentricity=1e-6)
    assert model.cautions(point | {"eccentricity": 0.02}) == []
