import math
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from designpoint.errors import InputError
from designpoint.formulas.eurocode4 import (
    Column,
    Section,
    calculation,
    predicted_load,
    resistance,
    resisting_moment,
    utilisation,
)
from designpoint.formulas.eurocode4.model import build
from designpoint.formulas.eurocode4.worked_example import worked_example
from designpoint.model import ModelRequest

TUBE = {"width": 200.0, "thickness": 6.0, "length": 3000.0, "fc": 35.0, "fy": 355.0}
BARS = {"bar_diameter": 16.0, "bar_inset": 40.0}


def model(options=None, **inputs):
    point = {name: value for name, value in (TUBE | inputs).items() if value is not None}
    return build(ModelRequest(point, options or {})), point


@pytest.mark.parametrize("row", worked_example(), ids=lambda row: row[0])
def test_worked_example_within_one_percent(row):
    quantity, printed, computed, _ = row
    if quantity.endswith("utilisation"):
        # The printed 0.88 is rounded upward: the printed slenderness and Npl,Rd give 0.868 on curve b.
        phi = 0.5 * (1 + 0.34 * 0.9 + 1.1**2)
        printed = 1152 * (phi + math.sqrt(phi**2 - 1.1**2)) / 2479
    assert computed == pytest.approx(printed, rel=0.01)


def test_statistics_on_physical_tests(specimens_csv):
    """The count, mean and cov of test/predicted in the concentric groups were computed independently."""
    independent = {
        ("rectangular", "stub"): (238, 1.052, 0.136),
        ("circular", "stub"): (268, 1.095, 0.140),
        ("rectangular", "slender"): (173, 1.042, 0.144),
        ("circular", "slender"): (382, 1.195, 0.254),
    }
    tests = pd.read_csv(specimens_csv)
    names = [
        "width_mm",
        "depth_mm",
        "thickness_mm",
        "length_mm",
        "fc_MPa",
        "fy_MPa",
        "ecc_top_mm",
        "ecc_bottom_mm",
    ]
    inputs = tests[names].rename(columns=lambda name: name.rsplit("_", 1)[0]).to_dict("records")
    predicted = [predicted_load(shape, **row) for shape, row in zip(tests["shape"], inputs, strict=True)]
    ratios = tests["N_test_kN"] / predicted
    for group, expected in independent.items():
        ratio = ratios.groupby([tests["shape"], tests["group"]]).get_group(group)
        assert (len(ratio), ratio.mean(), ratio.std() / ratio.mean()) == pytest.approx(expected, abs=6e-4)

    error = model()[0].model_error()
    spread = math.sqrt(math.log1p(error.cov**2))
    median = error.bias * math.exp(-(spread**2) / 2)
    assert (ratios < median).mean() == pytest.approx(0.5, abs=0.05)
    assert (ratios < median * math.exp(-1.645 * spread)).mean() == pytest.approx(0.05, abs=0.015)


def fibres(section, count=1200):
    """Levels and areas of small cells, and which of them are steel, concrete and bars."""
    outline = section.outline
    ticks = (np.arange(count) + 0.5) / count - 0.5
    x, y = np.meshgrid(ticks * outline.width, ticks * outline.depth)

    def inside(inset):
        radius = max(outline.radius - inset, 0)
        dx = np.maximum(np.abs(x) - (outline.width / 2 - inset - radius), 0)
        dy = np.maximum(np.abs(y) - (outline.depth / 2 - inset - radius), 0)
        return np.hypot(dx, dy) <= radius

    bars = np.any([np.hypot(x - a, y - b) < section.bar_diameter / 2 for a, b in section.bar_centres], axis=0)
    core = inside(section.thickness)
    return y, outline.width * outline.depth / count**2, (inside(0) & ~core, core & ~bars, bars)


@pytest.mark.parametrize(
    "section",
    [
        Section.rectangular(150, 300, 7.5, corner_radius=20).with_bars(8, 20, 45, 35),
        Section.rectangular(150, 300, 7.5).with_bars(4, 20, 45, 35).turned(),
        Section.circular(240, 8).with_bars(6, 18, 40),
    ],
)
def test_section_against_summed_fibres(section):
    y, cell, materials = fibres(section)
    assert section.areas == pytest.approx([cell * part.sum() for part in materials], rel=3e-3)
    assert section.inertias == pytest.approx([cell * (y[part] ** 2).sum() for part in materials], rel=3e-3)
    column = Column(section, 8000, fc=40, fy=300)
    for level in section.outline.depth * np.array([-0.35, -0.1, 0.0, 0.2]):
        sign = np.sign(y - level)
        stress = 300 * sign * materials[0] + 40 * (sign > 0) * materials[1] + 500 * sign * materials[2]
        moment = resisting_moment(column, cell * stress.sum() / 1e3)
        assert moment == pytest.approx(cell * (stress * y).sum() / 1e6, rel=5e-3)


def test_eccentric_resistance_satisfies_the_code_by_hand():
    b, t, fc, fy, length = 200, 6, 35, 355, 5000
    load = 1e3 * predicted_load(
        "rectangular", width=b, depth=b, thickness=t, length=length, fc=fc, fy=fy, ecc_top=60, ecc_bottom=30
    )
    core = b - 2 * t
    stiffness = 0.9 * (210e3 * (b**4 - core**4) + 0.5 * 22e3 * 4.3**0.3 * core**4) / 12
    amplifier = 1 / (1 - load * length**2 / (math.pi**2 * stiffness))
    acting = load * amplifier * ((0.66 + 0.44 * 0.5) * 60 + length / 300)
    greatest = fy * (b**3 - core**3) / 4 + fc * core**3 / 8
    resisting = greatest - (load - fc * core**2 / 2) ** 2 / (2 * (core * fc + 4 * t * fy))
    assert acting == pytest.approx(0.9 * resisting, rel=1e-9)


def test_confinement_by_hand_and_its_end():
    stub = Column(Section.circular(200, 5), 1e-3, fc=30, fy=300)
    steel, core = math.pi * 195 * 5, math.pi * 95**2
    confined = 0.75 * steel * 300 + core * 30 * (1 + 4.9 * 5 / 200 * 10)
    assert 1e3 * stub.squash_load == pytest.approx(confined, rel=1e-5)
    for unconfined in (replace(stub, eccentricities=(20, 0)), replace(stub, length=4000)):
        assert 1e3 * unconfined.squash_load == pytest.approx(steel * 300 + core * 30)


def test_creep_divides_the_concrete_modulus():
    column = Column(Section.circular(200, 5), 5000, fc=30, fy=300, concrete_modulus=30_000)
    assert resistance(replace(column, creep=2)) == pytest.approx(
        resistance(replace(column, concrete_modulus=1e4))
    )
    assert resistance(replace(column, creep=2)) < resistance(column)


def test_biaxial_check():
    section = Section.rectangular(160, 240, 6)
    main = Column(section, 3000, fc=35, fy=355, eccentricities=(80, 80))
    both = replace(main, side_eccentricities=(40, 40))
    assert resistance(both) < 0.8 * resistance(main)
    for column in (main, both):
        assert resistance(column.turned()) == pytest.approx(resistance(column), rel=1e-9)
        assert utilisation(column, resistance(column)) == pytest.approx(1)
    short = replace(both, length=1e-3)
    load = resistance(short)
    shares = [load * e / 1e3 / resisting_moment(c, load) for e, c in ((80, short), (40, short.turned()))]
    assert 1.1 * sum(shares) == pytest.approx(1, rel=1e-5)


@pytest.mark.parametrize(
    ("inputs", "vanishing"),
    [
        ({"width": 100.0, "depth": 200.0, "length": 3500.0, "eccentricity": 60.0}, "side_eccentricity"),
        ({"width": 200.0, "depth": 100.0, "side_eccentricity": 60.0, **BARS}, "eccentricity"),
        ({"length": 8000.0}, "eccentricity"),
        ({"length": 14_000.0, "width": None, "diameter": 200.0}, "eccentricity_top"),
    ],
)
def test_resistance_has_no_step_where_an_eccentricity_vanishes(inputs, vanishing):
    ec4, point = model(**inputs, **{vanishing: 0.0})
    alone = ec4.run(point).outputs["N"]
    batch = {name: np.full(3, value) for name, value in point.items()} | {vanishing: np.array([0, 1e-6, 0.5])}
    loads = ec4(batch)["N"]
    assert loads[:2] == pytest.approx(alone, rel=1e-6)
    assert utilisation(ec4.column(batch), loads) == pytest.approx(1)


def test_a_rectangle_bent_about_its_strong_axis_takes_a_sideways_bow():
    column = Column(Section.rectangular(100, 200, 6.3), 3500, fc=35, fy=355, eccentricities=(60, 60))
    load = resistance(column)
    shares = [
        load * arm / 1e3 / (1 - load / (0.9 * plane.euler_load(0.5))) / resisting_moment(plane, load)
        for plane, arm in ((column, 1.1 * 60), (column.turned(), 3500 / 300))
    ]
    assert sum(shares) == pytest.approx(1)


def test_the_grade_sets_alpha_m_so_that_stronger_steel_never_weakens():
    ec4, point = model(fy=400.0, eccentricity=400.0)
    batch = {name: np.full(30, value) for name, value in point.items()} | {"fy": np.linspace(340, 480, 30)}
    assert (np.diff(ec4(batch)["N"]) > 0).all()
    for options, fy, alpha in (({}, 400, 0.9), ({}, 420, 0.8), ({"steel_grade": "S355"}, 430, 0.9)):
        assert f"αM = {alpha}" in model(options, fy=fy, eccentricity=400.0)[0].describe()


def test_a_batch_equals_its_points_and_an_impossible_one_is_nan():
    ec4, point = model(eccentricity_top=30.0, side_eccentricity=10.0, **BARS)
    batch = {name: np.full(4, value) for name, value in point.items()}
    batch["eccentricity_top"], batch["fc"] = np.array([0, -30, 30, 30.0]), np.array([35, 35, 35, -1.0])
    batch["side_eccentricity"][0] = 0
    loads = ec4(batch)["N"]
    assert loads[0] == pytest.approx(ec4.column({n: v[0] for n, v in batch.items()}).buckling_resistance)
    assert loads[1:3] == pytest.approx(ec4.run(point).outputs["N"])
    assert np.isnan(loads[3])
    assert ec4.possible(batch).tolist() == [True, True, True, False]


def test_partial_factors_and_model_error():
    factored, point = model({"partial_factors": True}, length=300.0)
    assert factored.run(point).outputs["N"] == pytest.approx((4656 * 355 + 188**2 * 35 / 1.5) / 1e3)
    assert factored.model_error() is None


def test_the_model_error_is_pooled_and_widens_smoothly_outside_the_tests():
    def error(**inputs):
        return model(**inputs)[0].model_error()

    circle = {"width": None, "diameter": 200.0}
    for inputs in (circle, circle | {"length": 799.0}, circle | {"length": 801.0}, {"eccentricity": 1.0}):
        assert error(**inputs) == error()
    assert error(creep=1e-3).cov == pytest.approx(error().cov, rel=1e-5)
    assert min(error(creep=1.0).cov, error(**BARS).cov, error(fc=400.0).cov) > 1.03 * error().cov


@pytest.mark.parametrize("eccentricity", [0.0, 10.0])
def test_a_fully_rounded_square_is_a_circle(eccentricity):
    shared = {"length": 600.0, "thickness": 4.0, "eccentricity": eccentricity}
    circle, point = model(width=None, diameter=200.0, **shared)
    square, rounded = model(corner_radius=100.0, **shared)
    batch = {name: np.full(401, value) for name, value in rounded.items()}
    loads = square(batch | {"corner_radius": np.linspace(96, 100, 401)})["N"]
    assert loads[-1] == pytest.approx(circle.run(point).outputs["N"])
    assert np.abs(np.diff(np.log(loads))).max() < 0.002
    assert square.cautions(rounded) == circle.cautions(point) == []


@pytest.mark.parametrize(
    "default",
    [{"depth": 200.0}, {"steel_modulus": 210e3}]
    + [{name: 0.0} for name in ("corner_radius", "creep", "eccentricity", "side_eccentricity", "end_spring")],
)
def test_an_input_at_its_default_changes_nothing(default):
    def answers(ec4, point):
        return ec4.run(point).outputs, ec4.model_error(), ec4.cautions(point), ec4.describe()

    assert answers(*model(**default)) == answers(*model())


@pytest.mark.parametrize(
    ("inputs", "caution"),
    [
        ({"thickness": 4.0}, "wall's width over its thickness is 50, above the limit of 42.3"),
        ({"length": 15_000.0}, "relative slenderness"),
        ({"fc": 80.0}, "fc is 80"),
        ({"thickness": 40.0}, "steel's share"),
        ({"bar_diameter": 32.0, "bar_inset": 40.0}, "ratio of bars"),
        ({"bow": 3.0}, "bow has no effect"),
    ],
)
def test_each_limit_draws_its_caution(inputs, caution):
    ec4, point = model(**inputs)
    assert [caution in text for text in ec4.cautions(point)] == [True]


@pytest.mark.parametrize(
    ("inputs", "refusal"),
    [
        ({"thickness": 100.0}, "thickness"),
        ({"corner_radius": 101.0}, "corner_radius"),
        (BARS | {"bar_inset": 10.0}, "in the wall"),
        (BARS | {"bar_inset": 95.0}, "overlap"),
        (BARS | {"bar_inset": 150.0}, "past the centre"),
    ],
)
def test_impossible_columns_are_named(inputs, refusal):
    ec4, point = model(**inputs)
    assert refusal in ec4.refusal(point)


@pytest.mark.parametrize(
    ("options", "inputs", "message"),
    [
        ({}, {"diameter": 200.0}, "both diameter and width"),
        ({}, {"width": None}, "lacks width"),
        ({}, {"eccentricity": 1.0, "eccentricity_top": 1.0}, "keep one"),
        ({}, {"bar_diameter": 16.0}, "also needs bar_inset"),
        ({}, {"fs": 500.0}, "no effect"),
        ({"bar_count": 6}, BARS, "choose from 4, 8"),
        ({"steel_grade": "s355"}, {}, "did you mean 'S355'"),
        ({"partial_factors": "yes"}, {}, "choose from false, true"),
    ],
)
def test_bad_studies_are_refused(options, inputs, message):
    with pytest.raises(InputError, match=message):
        model(options, **inputs)


@pytest.mark.parametrize(
    "eccentricities", [{}, {"eccentricity_top": 60.0}, {"eccentricity": 40.0, "side_eccentricity_top": -25.0}]
)
@pytest.mark.parametrize("section", [{}, {"depth": 300.0, **BARS}, {"width": None, "diameter": 219.0}])
def test_the_steps_of_the_calculation_lead_to_its_utilisation(section, eccentricities):
    ec4, point = model({"partial_factors": True}, **section, **eccentricities)
    *steps, total = calculation(ec4.column(point), 900)
    assert total.values == pytest.approx([max(max(step.values) for step in steps if step.is_check)])
    value = {step.symbol: np.array(step.values) for step in steps}
    assert value["Ncr"] == pytest.approx(math.pi**2 * value["(EI)eff"] / 3**2)
    assert value["λ"] == pytest.approx(np.sqrt(value["Npl,Rk"] / value["Ncr"]))
    if eccentricities:
        assert value["MEd"] == pytest.approx(value["k1"] * value["M1,Ed"] + value["k2"] * 0.9 * value["e0"])
        assert value["MEd / (αM Mpl,N,Rd)"] == pytest.approx(value["MEd"] / 0.9 / value["Mpl,N,Rd"])
        assert calculation(ec4.column(point), 1e5)[-1].values == (math.inf,)
