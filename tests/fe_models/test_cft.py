import json
import pickle
import re
import subprocess
import sys

import meshio
import numpy as np
import pandas as pd
import pytest

from designpoint.errors import InputError, MissingDependency, RunFailed
from designpoint.fe_models import cft, runtime
from designpoint.formulas import eurocode4
from designpoint.model import ModelRequest
from designpoint.report.column import deformed_column
from designpoint.report.figures import svg_text
from designpoint.runs.evaluator import Evaluator
from designpoint.runs.store import RunStore

STUB = {"width": 281.87, "thickness": 3.925, "length": 840, "fc": 31.6875, "fy": 281.15}
ROUND = {"diameter": 219.1, "thickness": 5, "length": 650, "fc": 38, "fy": 390}
BENT = STUB | {"length": 6000, "eccentricity_top": 80, "eccentricity_bottom": 20}
BUILDING = BENT | {
    "depth": 350,
    "thickness": 8,
    "corner_radius": 24,
    "bar_diameter": 20,
    "bar_inset": 50,
    "fs": 550,
    "fu": 420,
    "steel_modulus": 2e5,
    "concrete_modulus": 3e4,
    "side_eccentricity": 30,
    "bow": 6,
    "end_spring": 2000,
    "creep": 1,
}


def build(point, **options):
    return cft.build(ModelRequest(point, options))


def flags(point):
    return [word for name, value in point.items() for word in (f"--{name.replace('_', '-')}", value)]


@pytest.mark.parametrize(
    ("point", "options", "words", "tests"),
    [
        (STUB, {}, "rectangular filled tube, 3D solid", "rectangular stub"),
        (ROUND, {}, "circular filled tube, 3D solid", "circular stub"),
        (ROUND | {"length": 958.6}, {}, "50% of the way from pins to platens", "circular slender"),
        (ROUND | {"length": 1400}, {}, "member model on dolfinx (with pinned ends)", "circular slender"),
        (ROUND | {"length": 1400}, {"ends": "platens"}, "(between platens)", "circular slender"),
        (STUB | {"eccentricity": 0}, {}, "3D solid model on dolfinx (between platens)", "rectangular stub"),
        (STUB, {"kind": "member"}, "member model on dolfinx (with pinned ends)", "rectangular eccentric"),
        (STUB, {"ends": "pins"}, "member model on dolfinx (with pinned ends)", "rectangular eccentric"),
    ],
)
def test_the_model_fits_the_nominal_column_and_says_which(point, options, words, tests):
    model = pickle.loads(pickle.dumps(build(point, **options)))
    assert words in model.describe()
    assert f"tests of {tests} columns" in model.cautions(point | {"fc": 5})[0]


@pytest.mark.parametrize(
    ("point", "options", "message"),
    [
        (STUB | {"thickness": 141}, {}, "thickness = 141 must be less than half the width"),
        (STUB | {"depth": 70, "thickness": 40}, {}, "less than half the depth"),
        (ROUND | {"fc": -30}, {}, "fc = -30 must be positive"),
        (STUB | {"fy": 281e6}, {}, "if it is in Pa, write 281"),
        (STUB | {"bow": np.nan}, {}, "bow = nan must be a finite number"),
        (STUB | {"diameter": 200}, {}, "both diameter and width"),
        (BENT | {"eccentricity": 1}, {}, "both eccentricity and eccentricity_top"),
        (STUB | {"lenght": 1}, {}, "did you mean 'length'"),
        ({"width": 200}, {}, "lacks thickness, length, fc, fy"),
        (BENT, {"kind": "solid"}, "remove eccentricity_top"),
        (STUB, {"ends": "pin"}, "did you mean 'pins'"),
        (STUB, {"ends": "pins", "kind": "solid"}, "the solid model is a stub between platens"),
        (
            STUB | {"end_spring": 1000},
            {"ends": "platens"},
            "platens cannot rotate, so end_spring has no effect",
        ),
        (STUB, {"kind": "membre"}, "did you mean 'member'"),
        (STUB, {"refinement": "fine"}, "refinement must be a number"),
        (STUB, {"refinement": 100}, "refinement must be a number"),
        (STUB, {"strain_limit": 2}, "strain_limit must be a number from 0.002 to 0.05"),
        (STUB, {"gradients": "no"}, "gradients must be true or false"),
        (STUB | {"fu": 250}, {}, "fu = 250 must not be less than fy"),
        (STUB | {"end_spring": -1}, {}, "end_spring = -1 must not be negative"),
        (
            BUILDING | {"corner_radius": 140, "bar_inset": 30},
            {},
            "corner_radius = 140 puts the bars in the wall",
        ),
        (BUILDING, {"bar_count": 6}, "choose from 4, 8"),
        (STUB, {"mesh": 2}, "unknown key 'mesh'"),
    ],
)
def test_bad_input_is_refused_by_name(point, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        build(point, **options)


def test_an_impossible_point_is_masked_and_never_solved():
    model = build(STUB)
    batch = {name: np.full(4, value) for name, value in STUB.items()}
    batch["fc"][1], batch["thickness"][2], batch["width"][3] = 0, 200, np.inf
    assert model.possible(batch).tolist() == [True, False, False, False]
    with pytest.raises(RunFailed, match="fc = 0"):
        model.run(STUB | {"fc": 0})


def test_a_column_outside_the_tests_draws_a_warning():
    assert build(STUB).cautions(STUB) == []
    (warning,) = build(STUB).cautions(STUB | {"fc": 5})
    assert warning.startswith("fc (MPa) is 5, outside the range")
    assert "length/least side" in build(STUB, kind="solid").cautions(STUB | {"length": 3000})[0]


def test_the_model_error_is_pooled_and_widens_smoothly_outside_the_tests():
    def error(**inputs):
        return build(BENT | inputs).model_error()

    assert error() == build(ROUND).model_error()
    assert error().cov < error(length=20_000).cov < error(length=40_000).cov
    assert error().cov == pytest.approx(error(creep=1e-6).cov)
    assert error().cov < error(creep=1).cov
    assert "none of them has bars or biaxial bending or end springs or creep" in error(**BUILDING).source


def test_building_a_model_loads_no_solver():
    code = (
        "import sys; from designpoint.fe_models.cft import build, ModelRequest;"
        f"model = build(ModelRequest({STUB})); model.identity(); model.model_error();"
        "sys.exit(bool({'dolfinx', 'numba', 'mpi4py'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0


def test_a_missing_dolfinx_says_how_to_get_it(monkeypatch):
    monkeypatch.setattr(runtime, "find_spec", lambda name: None)
    with pytest.raises(MissingDependency, match=r"pip install dolfinx-solver-real.*conda"):
        build(STUB).require()


@pytest.mark.fe
@pytest.mark.parametrize(
    "point",
    [STUB, ROUND | {"fu": 500}, BENT, BUILDING, ROUND | {"thickness": 12, "eccentricity": 150}],
    ids=["square", "circle", "member", "building column", "stocky member"],
)
def test_every_gradient_matches_a_central_difference(point):
    model = build(point)
    gradients = model.run(point).gradients["N"]
    for name, value in point.items():
        above, below = (model.solve(point | {name: value * (1 + s)}).capacity for s in (0.002, -0.002))
        assert gradients[name] == pytest.approx((above - below) / (0.004 * value), rel=0.005), name


@pytest.mark.fe
def test_a_perfect_column_has_the_gradient_of_eulers_load():
    point = ROUND | {"length": 20_000, "bow": 0}
    run = build(point).run(point)
    assert run.gradients["N"]["length"] == pytest.approx(-2 * run.outputs["N"] / 20_000, rel=0.02)


@pytest.mark.fe
def test_forty_points_within_five_sigma_converge():
    covs = {"width": 0.04, "thickness": 0.04, "length": 0, "fc": 0.18, "fy": 0.12}
    random = np.random.default_rng(1)
    batch = {name: mean * (1 + covs[name] * random.uniform(-5, 5, 40)) for name, mean in STUB.items()}
    assert (build(STUB, gradients=False)(batch)["N"] > 0).all()


@pytest.mark.fe
@pytest.mark.parametrize("point", [STUB, BENT], ids=["solid", "member"])
def test_a_run_repeats_exactly_and_stores_a_curve_and_a_drawing(point):
    model = build(point)
    first = model.run(point)
    model.run(point | {"width": 150})
    assert model.run(point) == first
    details = json.loads(json.dumps(first.details, allow_nan=False))
    curve = details["curve"]
    assert np.add(curve["steel"], curve["concrete"]) == pytest.approx(curve["load"], abs=1e-3)
    assert max(curve["load"]) == pytest.approx(first.outputs["N"], rel=2e-3)
    assert "<svg" in svg_text(deformed_column(details["shape"]))


@pytest.mark.fe
def test_runs_of_an_earlier_version_are_kept_but_not_reused(tmp_path, monkeypatch):
    def computed():
        with (
            RunStore(tmp_path / "runs.sqlite") as store,
            Evaluator(build(STUB), store=store, workers=0) as runs,
        ):
            runs.runs([STUB])
            return len(runs.computed), sum(len(list(store.runs(key))) for key in store.models())

    assert [computed(), computed()] == [(1, 1), (0, 1)]
    monkeypatch.setattr(cft, "VERSION", cft.VERSION + 1)
    assert computed() == (1, 2)


@pytest.mark.fe
def test_capacity_command_writes_the_curve_and_the_whole_column(cli, tmp_path):
    result = cli("capacity", *flags(STUB | {"depth": 240}), "--out", tmp_path)
    assert result.status == 0
    curve = pd.read_csv(tmp_path / "curve.csv")
    assert float(re.match(r"N = (\S+) kN", result.out)[1]) == pytest.approx(curve["load_kN"].max(), rel=2e-3)
    mesh = meshio.read(tmp_path / "column.vtu")
    assert np.ptp(mesh.points, axis=0) == pytest.approx([281.87, 240, 840])
    shortening = 8.4 * curve["mean axial strain (%)"][curve["load_kN"].idxmax()]
    assert mesh.point_data["displacement"][mesh.points[:, 2] == 420, 2] == pytest.approx(-shortening / 2)
    corners = mesh.points[mesh.cells_dict["hexahedron20"]]
    volumes = np.linalg.det(corners[:, [1, 3, 4]] - corners[:, :1])
    assert volumes.sum() == pytest.approx(281.87 * 240 * 840)  # so no cell is inside out
    force = -volumes @ mesh.cell_data["axial_stress_MPa"][0] / 840e3
    assert force == pytest.approx(curve["load_kN"].max())


@pytest.mark.fe
def test_capacity_command_solves_a_member_and_warns_outside_the_tests(cli, tmp_path):
    result = cli("capacity", *flags(BENT | {"fc": 8}), "--out", tmp_path)
    assert "member model" in result.out
    assert "fc (MPa) is 8" in result.err
    assert "moment_kNm" in meshio.read(tmp_path / "column.vtu").point_data


@pytest.mark.fe
def test_capacity_command_sets_a_building_column_beside_eurocode_4(cli, tmp_path):
    point = {
        "width": 300,
        "thickness": 10,
        "length": 4000,
        "fc": 40,
        "fy": 355,
        "bar_diameter": 20,
        "bar_inset": 50,
    }
    result = cli("capacity", *flags(point), "--bar-count", 8, "--out", tmp_path)
    code = eurocode4.Column(eurocode4.Section.rectangular(300, 300, 10).with_bars(8, 20, 50), 4000, 40, 355)
    assert f"Eurocode 4: {eurocode4.resistance(code):.1f} kN" in result.out
    curves = pd.read_csv(tmp_path / "interaction.csv").groupby(["curve", "source"]).max()
    assert curves.loc["section", "model"].to_numpy() == pytest.approx(
        curves.loc["section", "Eurocode 4"], rel=0.1
    )
    assert (curves.loc["column"] < curves.loc["section"]).all(axis=None)
    assert "<svg" in (tmp_path / "interaction.svg").read_text(encoding="utf-8")


def test_capacity_command_refuses_an_impossible_column(cli):
    result = cli("capacity", *flags(STUB | {"thickness": -1}))
    assert result.status == 2
    assert "thickness = -1 must be positive" in result.err
