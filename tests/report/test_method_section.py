import html
import re

import numpy as np
import pandas as pd
import pytest
from sklearn.linear_model import Ridge
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures

import designpoint as dp
from designpoint.doe import PLANS
from designpoint.report import method_names
from designpoint.report.method_section import add_calibration_method, add_fragility_method, add_method
from designpoint.report.page import Page
from designpoint.report.references import Citations, _entries
from designpoint.resources import shipped
from designpoint.study.settings import METHODS
from designpoint.surrogates import Unscaled

VARIABLES = {
    "R": {"distribution": "lognormal", "mean": 200, "cov": 0.1},
    "A": {"distribution": "normal", "mean": 1, "cov": 0.05},
    "S": {"distribution": "gumbel", "mean": 125, "cov": 0.2},
}
MODEL = {"type": lambda R, A: R * A, "outputs": ["N"], "costly": False, "vectorised": True}
PULSE = {"distribution": "gumbel", "mean": 45, "cov": 0.2, "renewal": 5}


def study(variables=(), analysis=(), **tables):
    tables = {"model": MODEL, "limit_states": {"g": "N - S"}, "seed": 7} | tables
    return dp.Study(variables=VARIABLES | dict(variables), analysis=dict(analysis), **tables)


def section(add, *arguments):
    """The text and the references. The marks must first appear in order, and each must have its work."""
    page = Page("")
    add(page, *arguments)
    parts = [html.unescape(re.sub("<.*?>", "", p)) for p in re.findall("<p>(.*?)</p>", page.html())]
    references = [part for part in parts if part.startswith("[")]
    text = "\n".join(part for part in parts if not part.startswith(("[", "†")))
    marks = [int(number) for mark in re.findall(r"\[([\d, ]+)\]", text) for number in mark.split(",")]
    assert list(dict.fromkeys(marks)) == list(range(1, len(references) + 1))
    return text, " ".join(references)


def described(asked, methods):
    results = dp.run(asked, methods, strict=False)
    return (*section(add_method, asked, results), results[0])


# For two variables, a central composite design has 2² + 2·2 + 1 runs.
EXPECTED = {
    "response-surface": ("central composite design [1] with 9 runs", "0.01 in β", "within 10 %", "Box, G"),
    "form": ("(FORM)", "finite differences", "not confirmed", "Hasofer", "Rackwitz"),
    "sorm": ("(SORM)", "not confirmed", "Hohenbichler"),
    "monte-carlo": ("by Monte Carlo simulation", "at most 0.05", "95 % interval"),
    "latin-hypercube": ("Latin hypercube sampling", "McKay"),
    "importance": ("at the design points", "95 % interval"),
    "directional": ("directional sampling", "Bjerager"),
    "subset": ("subset simulation", "Au, S.-K.; Beck, J. L. (2001)", "Mechanics 16(4), 263–277. †"),
    "active": ("Latin hypercube [2] with 12 runs", "Kriging", "within 10 %", "Rasmussen", "own active"),
    "auto": ("that of Monte Carlo simulation, which was compared with subset simulation",),
    "phi2": ("up to t = 10 years", "upper bound", "correlation modelled S", "Andrieu-Renaud"),
    "ak-mcs": ("from 12 runs", "20,000 points", "not confirmed", "Echard"),
    "bucher-bourgund": ("at 3 standard deviations", "not confirmed", "Bucher"),
    "quadratic-surface": ("with 9 runs", "SORM", "not confirmed"),
    "line-sampling": ("line sampling", "not confirmed", "Koutsourelakis"),
}


@pytest.mark.parametrize("method", METHODS)
def test_every_method_is_described(method):
    time = {"duration": 10, "processes": {"S": {"correlation_length": 5}}} if method == "phi2" else None
    settings = {"target_cov": 0.05, "options": {"population": 20_000}}
    loads = {"S": VARIABLES["S"] | {"mean": 90}} if time else {}
    text, references, result = described(study(loads, settings, time=time), method)
    assert result.converged and "\n" not in text
    assert f"designpoint {dp.__version__}, with the random seed 7" in text and "were independent" in text
    assert f"used {result.model_calls:,} evaluations of the model" in text
    assert [phrase for phrase in EXPECTED[method] if phrase not in text + references] == []
    assert ("Kriging" in text) == ("kernel" in text) == (method in ("response-surface", "active", "ak-mcs"))
    assert ("final Kriging surrogate had a" in text) == (method in ("response-surface", "active"))
    ending = re.escape(f"The result is β = {result.beta_best:.3f} and Pf = {result.pf_best:.2e}")
    assert re.search(ending + r"( \(95 % interval.*\))?\.$", text)


def test_a_pipeline_is_named_by_its_steps():
    pipeline = make_pipeline(PolynomialFeatures(3), Ridge(alpha=0.5))
    for choice in (pipeline, Unscaled(pipeline)):
        text = method_names.surrogate_text(choice, None, Citations())
        assert (
            text == "scikit-learn pipeline with the steps PolynomialFeatures(degree=3) and Ridge(alpha=0.5)"
        )


@pytest.mark.parametrize("transform", [None, "log"])
def test_a_surrogate_that_does_not_converge_gets_the_remedies_that_are_left(transform):
    model = MODEL | {"type": lambda R, A: R * A**8}
    settings = {"surrogate": "linear", "max_calls": 14} | ({"transform": transform} if transform else {})
    reason = dp.run(study(analysis=settings, model=model), "active", strict=False)[0].reason
    assert "the method response-surface" in reason and ('transform = "log"' in reason) == (not transform)


def test_the_studys_own_settings_take_the_place_of_the_defaults():
    settings = {"surrogate": "pce", "transform": "log", "plan": "sobol", "plan_runs": 14, "refine": False}
    text, references, _ = described(study(analysis=settings | {"spread": 1.5}), "response-surface")
    assert "a Sobol sequence with 14 runs" in text and "chaos expansion [1] of the logarithm" in text
    assert "not refined" in text and "spread = 1.5" in text and "leaves β between" in text
    assert "Blatman" in references and "Kriging surrogate" not in text


@pytest.mark.parametrize(
    ("correlation", "named", "absent"),
    [({"rho": 0.3}, "Nataf", "Rosenblatt"), ({"copula": "gumbel", "kendall": 0.3}, "Rosenblatt", "Nataf")],
)
def test_the_transformation_is_the_one_that_was_used(correlation, named, absent):
    text, _, _ = described(study(correlation=[{"between": ["R", "A"], **correlation}]), "form")
    assert named in text and absent not in text and "were independent" not in text


def test_it_says_whether_the_result_was_confirmed():
    confirmed, _, _ = described(study(analysis={"target_beta": 1.5, "target_cov": 0.05}), "form")
    assert "separate sample of the whole problem gave the best estimate" in confirmed
    assert "not confirmed" not in confirmed
    stopped, _, _ = described(study(analysis={"max_calls": 300}), "monte-carlo")
    assert "status imprecise" in stopped and "interval" not in stopped


def test_loads_and_evidence_are_described():
    tables = {"limit_states": {"g": "N - S - W"}, "observations": {"proof": "N > 150"}}
    asked = study({"S": PULSE, "W": PULSE | {"renewal": 10}}, {"target_cov": 0.1}, **tables)
    text, references, _ = described(asked, "auto")
    assert "first analysed by the first-order reliability method" in text
    assert "modelled S and W over 50 years" in text and "observations named proof" in text
    assert "updated probability was then computed by importance sampling" in text and "Turkstra" in references


def test_a_table_of_runs_claims_no_validation():
    R, A = (each.ravel() for each in np.meshgrid([140, 200, 260], [0.85, 1, 1.15]))
    model = {"type": "table", "file": pd.DataFrame({"R": R, "A": A, "N": R * A}), "outputs": ["N"]}
    text, _, _ = described(study(model=model, analysis={"refine": False}), None)
    assert "fitted to the table of runs" in text and "used 9 runs" in text and "validation" not in text


def test_results_of_one_method_share_a_paragraph():
    text, _, _ = described(study(limit_states={"a": "N - S", "b": "N - 1.1 * S"}), ["form", "sorm"])
    _, first, second = text.split("\n")
    assert "applies to a and b" in first and "(FORM)" in first and "(SORM)" in second


def test_an_optimum_a_calibration_and_a_fragility_curve_are_described():
    tables = {"limit_states": {"g": "z * N - S"}, "constants": {"z": 1.0}}
    asked = study(optimize={"design": {"z": [0.5, 3]}, "cost": "z", "target_beta": 3}, **tables)
    optimum = dp.optimize(asked)
    text, references = section(add_method, asked, optimum.results, optimum)
    assert "minimised over z, subject to β ≥ 3 for g" in text and "Du, X." in references

    text, references = section(add_fragility_method, asked, dp.fragility(asked, "z", [0.5, 0.6, 0.8], "form"))
    assert "3 levels of z, from 0.5 to 0.8, by the first-order" in text and "Baker" in references

    asked = study(
        analysis={"characteristic": {"S": 180}}, calibrate={"design": "z", "target_beta": 3}, **tables
    )
    text, _ = section(add_calibration_method, dp.calibrate(asked))
    assert "designed to the target index" in text and "derived from the design points" in text


def test_every_name_has_its_words_and_its_references():
    from designpoint.surrogates import SURROGATES

    tables = (method_names.METHODS, method_names.SURROGATES, method_names.DESIGNS, method_names.LEARNING)
    assert [set(table) for table in tables[:3]] == [set(METHODS), set(SURROGATES), set(PLANS)]
    cite = Citations()
    keys = {key for table in tables for entry in table.values() for key in entry[1:]}
    cite(*keys)
    assert len(cite.references()) == len(keys)


def test_the_references_are_read_as_bibtex_reads_them():
    parsed = pytest.importorskip("pybtex.database").parse_file(shipped("docs", "references.bib"))
    assert {key: entry["year"] for key, entry in _entries().items()} == {
        key: entry.fields["year"] for key, entry in parsed.entries.items()
    }
