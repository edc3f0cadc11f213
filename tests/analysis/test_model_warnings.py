"""The limits of a code's method refer to the column that is specified, and not to its scatter."""

import pytest

import designpoint as dp


def strength(mean, cov, **keys):
    return {"distribution": "lognormal", "mean": mean, "cov": cov, **keys}


def column(fc, fy, inputs=None, **tables):
    sizes = {"width": 300, "thickness": 8, "length": 3500, "fc": "fc", "fy": "fy"}
    return dp.Study(
        variables={"fc": fc, "fy": fy, "P": {"distribution": "gumbel", "mean": 2500, "cov": 0.2}},
        model={"type": "ec4", "inputs": sizes | (inputs or {})},
        limit_states="N - P",
        **tables,
    )


def cautions(study, method="form"):
    return [text for text in dp.run(study, method)[0].warnings if "Eurocode 4" in text]


@pytest.mark.parametrize(
    ("fc", "fy"),
    [
        ({"preset": "C50/60"}, {"preset": "S420"}),  # 300 / 8 is under 52 √(235 / 420) = 38.9
        ({"preset": "C20/25"}, {"preset": "S235"}),  # both are below their limits at the design point
        (strength(58, 0.12), strength(470, 0.07)),  # the 5 % fractiles are 47 and 418
        (strength(58, 0.12), strength(250, 0.1)),  # one is within its limits at the fractile, one at the mean
    ],
)
def test_a_column_within_the_method_draws_no_warning(fc, fy):
    assert cautions(column(fc, fy)) == []


@pytest.mark.parametrize(
    ("fc", "fy", "expected"),
    [
        ({"preset": "C55/67"}, {"preset": "S355"}, "fc is 55, above"),
        ({"preset": "C16/20"}, {"preset": "S355"}, "fc is 16, below"),  # though its mean is near 20
        ({"preset": "C30/37"}, {"preset": "S460"}, "37.5, above the limit of 37.2"),
        (strength(70, 0.1), strength(400, 0.07), "fc is 70, above"),
        (strength(58, 0.12, characteristic=52), strength(400, 0.07), "fc is 52, above"),
    ],
)
def test_a_column_outside_it_draws_one(fc, fy, expected):
    (warning,) = cautions(column(fc, fy))
    assert expected in warning and warning.code == "outside-model-range"


def test_a_wall_that_corrodes_past_its_limit_draws_a_warning():
    study = column(strength(38, 0.1), strength(400, 0.07), {"thickness": "8 - 0.04*t"}, time={"duration": 50})
    (warning,) = cautions(study.with_analysis(target_cov=0.2), "importance")
    assert warning.startswith("At the end of the period: the wall's width over its thickness is 50,")
