import numpy as np
import pytest
from scipy import stats

import designpoint as dp


def variable(name, mean, std, **keys):
    return {"distribution": name, "mean": mean, "std": std, **keys}


def load(name, maximum, companion):
    return variable(name, *maximum, companion=variable(name, *companion))


RG = {"R": variable("lognormal", 1, 0.15), "G": variable("normal", 1, 0.1)}
B = RG | {"Q1": load("gumbel", (1, 0.2), (0.89, 0.2)), "Q2": load("gumbel", (1, 0.4), (0.77, 0.4))}
C = RG | {
    "Q1": load("gumbel", (1, 0.2), (0.887, 0.183)),
    "Q2": load("gumbel", (1, 0.3), (0.828, 0.278)),
    "Q3": load("gumbel", (1, 0.4), (0.802, 0.416)),
}
D = {
    "wR": variable("lognormal", 1, 0.05),
    "wS": variable("lognormal", 1, 0.1),
    "R": variable("normal", 60, 6),
} | {
    "Q1": load("normal", (30, 3), (15, 3)),
    "Q2": load("normal", (20, 2), (10, 2)),
}
PULSES = {
    "R": variable("lognormal", 14, 1.4),
    "A": variable("gamma", 2, 1, renewal=5),
    "B": variable("gumbel", 2, 0.6, renewal=1),
    "C": variable("normal", 1, 0.7, renewal=0.25),
}


@pytest.mark.parametrize(
    ("variables", "g", "indices"),
    [
        (B, "3.0477*R - (0.4*G + 0.6*Q1 + 0.3*Q2)", [4.305, 4.3]),
        (C, "3.5442*R - (0.2*G + 0.6*Q1 + 0.35*Q2 + 0.25*Q3)", [4.8494, 4.9144, 4.9925]),
        (D, "1.2971*wR*R - wS*(Q1 + Q2)", [3.7, 4.285]),
    ],
)
def test_turkstras_cases_have_the_published_indices(variables, g, indices):
    """Sørensen (2004) and Caprani and Khan (2023), as Pystra's notebooks solve them."""
    (result,) = dp.run(dp.Study(variables=variables, limit_states=g), "form")
    found = [case["beta"] for case in result.combination["cases"].values()]
    assert found == pytest.approx(indices, abs=0.005)
    assert result.beta == min(found)


@pytest.fixture(scope="module")
def simulated():
    """Pf and its standard error from whole histories of ten years, quarter by quarter."""
    rng, size = np.random.default_rng(1), 100_000
    slow = rng.gamma(4, 0.5, (size, 2)).repeat(20, axis=1)
    scale = 0.6 * 6**0.5 / np.pi
    yearly = rng.gumbel(2 - np.euler_gamma * scale, scale, (size, 10)).repeat(4, axis=1)
    greatest = (slow + yearly + rng.normal(1, 0.7, (size, 40))).max(axis=1)
    chances = stats.lognorm(np.log(1.01) ** 0.5, scale=14 / 1.01**0.5).cdf(greatest)
    return chances.mean(), chances.std() / size**0.5


@pytest.mark.parametrize(
    ("model", "g"),
    [(None, "R - A - B - C"), (lambda R: R, "y - A - B - C"), (lambda A, B, C: A + B + C, "R - y")],
)
@pytest.mark.slow
def test_pulses_agree_with_simulated_histories(simulated, model, g):
    settings = {"reference_period": 10, "target_cov": 0.04}
    study = dp.Study(variables=PULSES, model=model, limit_states=g, analysis=settings)
    (result,) = dp.run(study, "response-surface" if model else "form", workers=0)
    pf, error = simulated
    assert result.pf_best == pytest.approx(pf, abs=3 * np.hypot(error, result.cov * pf))
    assert all(case["pf_best"] < result.pf_best for case in result.combination["cases"].values())


def test_the_cases_share_one_set_of_runs():
    def calls(variables):
        study = dp.Study(variables=variables, model=lambda R, G: 14 * R * G, limit_states="y - 3*Q1 - 2*Q2")
        return dp.run(study, "response-surface", workers=0)[0].model_calls

    assert calls(B) <= calls(RG | {"Q1": variable("gumbel", 1, 0.2), "Q2": variable("gumbel", 0.77, 0.4)}) + 1


def test_a_load_that_helps_and_has_only_a_companion_draws_a_warning():
    (result,) = dp.run(dp.Study(variables=B, limit_states="3*R - 2*Q1 + 0.5*Q2"), "form")
    assert any("A larger Q2 is safer" in warning for warning in result.warnings)


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        ({"variables": B, "analysis": {"combination": "ferry-borges"}}, "has a companion"),
        ({"variables": B, "correlation": {("R", "Q1"): 0.2}}, "cannot be correlated"),
        ({"variables": RG, "analysis": {"combination": "turkstra"}}, "two loads"),
        (
            {"variables": RG | {"Q": variable("gumbel", 1, 1, renewal=1, maximum_of=50)}},
            "leave out maximum_of",
        ),
    ],
)
def test_what_cannot_be_combined_is_refused(tables, message):
    with pytest.raises(dp.InputError, match=message):
        dp.Study(limit_states="R - 0.5", **tables)


@pytest.mark.slow
def test_pulses_on_a_costly_model_take_in_a_mechanism_that_form_does_not_see():
    """The second mechanism governs, and is idle at the medians and along FORM's path."""
    variables = PULSES | {"e": variable("normal", 0, 1)}
    model = {"type": lambda R, e: np.minimum(R, 20 - 3.5 * e), "outputs": "y"}
    settings = {"reference_period": 10, "target_cov": 0.03}
    costly, cheap = (
        dp.run(dp.Study(variables=variables, model=each, limit_states=g, analysis=settings), "form")[0]
        for each, g in ((model, "y - A - B - C"), (None, "min(R, 20 - 3.5 * e) - A - B - C"))
    )
    assert costly.beta_best == pytest.approx(cheap.beta_best, abs=0.05)
    assert costly.beta_best < min(case["beta"] for case in costly.combination["cases"].values()) - 0.25
