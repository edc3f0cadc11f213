"""Mistakes in units and in scale end in a refusal or a warning, and sound studies in neither."""

import warnings

import numpy as np
import pytest
from scipy import stats

import designpoint as dp
from designpoint.parsing.units import parse_unit

UNITS = {
    **{"R": "kN", "G": "kN", "Q": "MN", "P": "N", "M": "kN·m", "q": "kN/m", "L": "m", "s": "mm", "w": "mm"},
    **{"f": "N/mm²", "A": "mm2", "m": "t", "a": "deg", "p": "%", "x": "", "B": "bags"},
}
COLUMN = {"diameter": 219.1, "thickness": 6.3, "length": 3500, "fc": "fc", "fy": 340, "eccentricity": 20}


def normal(mean, cov=0.1, **keys):
    return {"distribution": "normal", "mean": mean, "cov": cov, **keys}


def with_units(g, **tables):
    variables = {name: normal(2, unit=unit) for name, unit in UNITS.items()}
    return dp.Study(variables=variables, constants={"k": 1000, "span": 5}, limit_states=g, **tables)


def column(g="N - G - Q", inputs=None, definitions=None, **variables):
    usual = {"fc": normal(38), "G": normal(600), "Q": normal(300, 0.35)}
    model = {"type": "ec4", "inputs": COLUMN | (inputs or {})}
    return dp.Study(variables=usual | variables, model=model, limit_states=g, definitions=definitions)


def warnings_of(study, method="form"):
    with warnings.catch_warnings(action="error"):
        return " ".join(dp.run(study, method, strict=False)[0].warnings)


@pytest.mark.parametrize(
    ("one", "other"),
    [
        ("N/mm²", "MPA"),
        ("kNm", "kN.m"),
        ("KN m-2", "kPa"),
        ("N·m", "Nm"),
        ("kips/in^2", "ksi"),
        ("mm/m", "‰"),
    ],
)
def test_spellings_of_one_unit_agree(one, other):
    assert parse_unit(one).equals(parse_unit(other))


@pytest.mark.parametrize(
    "g",
    [
        *("R - G - Q", "min(R, P) - G", "R - max(G, Q)", "where(R > Q, 1, -1) + x", "A*f - G", "R - p*G"),
        *("R - G/1000 - P", "M - R*s", "R - m", "hypot(s, L) - 3", lambda R, Q: np.minimum(R, 5) - Q),
    ],
)
def test_terms_in_different_units_are_refused(g):
    with pytest.raises(dp.InputError, match=r"limit_states\.g: .* differ by a factor"):
        with_units(g)


@pytest.mark.parametrize(
    "g",
    [
        *("R - 1.35*G - 1.5*Q", "x*R - x*P", "R - 1000*P", "R/Q - 1", "log(R/P)", "L/360 - w", "s/360 - L"),
        *("M - q*s**2/8", "R - q", "R*sin(a) - G", "0.85*A*f - G", "R - P/100", "log(R) - log(P)"),
    ],
)
def test_a_number_that_is_no_conversion_does_not_excuse_them(g):
    (warning,) = with_units(g).warnings
    assert "limit_states.g" in warning


@pytest.mark.parametrize(
    "g",
    [
        *(
            "R - G - 1000*Q",
            "R - k*Q",
            "R - (P + 1e6*Q)/1e3",
            "R - 1500*Q",
            "0.00085*A*f - G",
            "R - B",
            "R - x",
        ),
        *("M - q*L**2/8", "M - q*s**2/8e6", "M - q*span**2/8", "M - G*5", "L*1000/360 - w", "s/360 - w"),
        *("R/(1000*Q) - 1", "R - 9.81*m", "R*sin(radians(a)) - G", "R - p/100*G", "3.5 - p", "R - G/1000"),
        *(
            "0.17*sqrt(f)*s*w/1000 - G",
            "f*span/1000 - G",
            "s - 700*L",
            "R - P*10**-3",
            "log(R) - log(P/1e3)",
            lambda R, Q: R - 1e3 * Q,
        ),
    ],
)
def test_a_written_conversion_or_a_label_draws_no_alarm(g):
    assert with_units(g).warnings == ()


def test_units_are_followed_through_definitions_and_observations():
    with pytest.raises(dp.InputError, match=r"definitions\.E: G \(kN\) and Q \(MN\)"):
        with_units("R - E", definitions={"E": "G + Q"})
    with pytest.raises(dp.InputError, match=r"limit_states\.g"):
        with_units("R - E", definitions={"E": "P + P"})
    with pytest.raises(dp.InputError, match=r"observations\.proof"):
        with_units("R - G", observations={"proof": "R > P"})
    assert with_units("R - E", definitions={"E": "G + 1000*Q"}).warnings == ()


def test_a_models_units_count_for_its_outputs_and_its_inputs():
    with pytest.raises(dp.InputError, match=r"N \(kN\) and G \(N\)"):
        column(G=normal(600e3, unit="N"))
    with pytest.raises(dp.InputError, match=r"fc \(MPa\) and s \(kPa\)"):
        column("fc - s", s=normal(9000, unit="kPa"))
    with pytest.raises(dp.InputError, match=r"model\.inputs\.eccentricity"):
        column(
            inputs={"eccentricity": "e"},
            definitions={"e": "M / G"},
            M=normal(900, unit="kNm"),
            G=normal(60, unit="kN"),
        )
    assert "eccentricity" in column(inputs={"eccentricity": "2 * e"}, e=normal(1, unit="cm")).warnings[0]
    assert column(inputs={"length": "1000 * L"}, L=normal(3.5, unit="m")).warnings == ()


def test_a_headings_unit_counts(tmp_path):
    data = tmp_path / "data.csv"
    data.write_text("x,R (N)\n" + "".join(f"{n},{100 + n % 7 + n}\n" for n in range(30)))
    load = {"S": normal(2, unit="kN")}
    with pytest.raises(dp.InputError, match=r"R \(N\) and S \(kN\)"):
        dp.Study(variables=load | {"R": {"data": str(data), "column": "R"}}, limit_states="R - S")
    with pytest.raises(dp.InputError, match=r"R \(N\) and S \(kN\)"):
        dp.Study(
            variables=load | {"x": normal(9)},
            model={"type": "table", "file": str(data)},
            limit_states="R - S",
        )


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({"G": normal(600, 10)}, "write 0.1"),
        ({"Q": {"distribution": "lognormal", "mu_log": 5, "sigma_log": 10}}, "describe ln x"),
        ({"g": "fc - Q", "Q": stats.lognorm(5, 0.3)}, "not a mean"),
        ({"Q": stats.lognorm(0.3, 300)}, "scale=300"),
        ({"Q": {"distribution": "gumbel", "mean": 300, "std": 0.35}}, "cov = 0.35"),
        (
            {"Q": {"distribution": "gumbel", "characteristic": 300, "fractile": 0.02, "cov": 0.2}},
            "write 0.98",
        ),
        ({"g": "G + Q - N"}, "check the sign"),
        ({"G": normal(600e3)}, "in one unit"),
        ({"g": lambda fc, G: fc / G}, "fc itself becomes zero"),
        ({"G": normal(0.6), "Q": normal(0.3), "fc": normal(38, 0.02)}, "in one unit"),
    ],
)
def test_a_mistake_of_scale_is_named(changes, expected):
    assert expected in warnings_of(column(**changes))


@pytest.mark.parametrize("method", ["form", "auto"])
@pytest.mark.parametrize(
    ("variables", "g"),
    [
        ({"x": stats.uniform()}, "x - 0.9"),
        ({"x": stats.norm()}, "x - 5000"),
        ({"L": {"distribution": "normal", "mean": 400, "std": 0.1}}, "L - 399.7"),
        ({"x": stats.lognorm(0.5, loc=20)}, "25 - x"),
        ({"R": stats.uniform(2), "S": stats.uniform()}, "R - S"),
        ({"R": normal(200), "S": {"distribution": "exponential", "mean": 20, "cov": 1}}, "(R - S) / S"),
    ],
)
def test_what_is_meant_draws_no_warning(variables, g, method):
    study = dp.Study(variables=variables, limit_states=g, analysis={"max_calls": 200_000})
    assert "g <= 0" not in warnings_of(study, method) and not study.warnings


@pytest.mark.parametrize("g", ["N / (G + Q)", "0.9 * (G + Q) / N", "min(N / G, N / Q)"])
def test_a_ratio_is_named_before_any_run(g):
    assert "is a ratio" in column(g).warnings[0]


def test_one_variable_against_a_number_draws_a_warning_if_the_other_sign_looks_right():
    assert "check the sign" in warnings_of(dp.Study(variables={"S": normal(100)}, limit_states="S - 135"))


def test_a_margin_that_only_touches_zero_is_not_called_negative():
    study = dp.Study(variables={"R": normal(300), "S": normal(130)}, limit_states="abs(R - S)")
    assert "negative" not in warnings_of(study)


@pytest.mark.parametrize(
    ("tables", "expected"),
    [
        ({"variables": {"x": normal(1)}, "analysis": {"target_beta": 1e-4}}, "its index is 3.72"),
        ({"variables": {"x": {"preset": "concrete-dimension", "nominal": 0.3}}}, "is in mm"),
        ({"variables": {"x": {"preset": "office", "area": 4e7}}}, "write 40"),
    ],
)
def test_a_codes_value_on_the_wrong_scale_is_refused(tables, expected):
    with pytest.raises(dp.InputError, match=expected):
        dp.Study(limit_states="2 - x", **tables)


def test_a_calibrations_target_given_as_a_probability_is_refused():
    study = dp.Study(
        variables={"R": normal(1), "Q": normal(1)},
        constants={"z": 2},
        limit_states="z*R - Q",
        calibrate={"design": "z", "target_beta": 1e-4},
    )
    with pytest.raises(dp.InputError, match=r"its index is 3\.72"):
        dp.calibrate(study)


def test_a_variable_that_loses_to_a_functions_default_is_named():
    variables = {"fy": normal(300), "t": normal(10), "S": normal(1500)}
    study = dp.Study(variables=variables, model=lambda fy, T=20: fy * T, limit_states="N - S")
    assert "t has no effect" in warnings_of(study)


def test_a_model_that_answers_true_or_false_is_called_not_smooth():
    variables = {"R": stats.norm(300, 40), "S": stats.norm(150, 30)}
    assert "not smooth" in warnings_of(
        dp.Study(variables=variables, model=lambda R, S: R > S, limit_states="ok")
    )


@pytest.mark.parametrize(
    ("changes", "expected"),
    [({}, ""), ({"cov": 20}, "write 0.2"), ({"correlation_length": 1}, "unit of the points")],
)
def test_a_fields_mistakes_are_named(changes, expected):
    field = normal(30, 0.2, points={"from": 0, "to": 4000, "cells": 40}, correlation_length=1000) | changes
    study = dp.Study(variables={"E": field}, model=lambda E: E.mean(), limit_states="y - 21")
    assert expected in " ".join(study.warnings) and len(study.warnings) == bool(expected)


def test_node_numbers_are_not_taken_for_a_coordinate(tmp_path):
    (tmp_path / "nodes.csv").write_text("Node,x\n1,0.0\n2,0.5\n3,1.0\n")
    field = normal(30, points=tmp_path / "nodes.csv", correlation_length=1)
    with pytest.raises(dp.InputError, match="'Node' would be taken"):
        dp.Study(variables={"E": field}, model=lambda E: E.mean(), limit_states="y - 21")


def test_an_empirical_distribution_is_not_trusted_beyond_its_sample():
    variables = {"R": {"distribution": "empirical", "values": list(range(20, 40))}, "S": normal(14)}
    assert "empirical distribution of R ends" in warnings_of(
        dp.Study(variables=variables, limit_states="R - S")
    )


def test_a_users_function_raises_no_numpy_warning():
    study = dp.Study(variables={"R": normal(4, 0.5)}, model=lambda R: np.sqrt(R), limit_states="y - 0.1")
    assert "RuntimeWarning" not in warnings_of(study)
