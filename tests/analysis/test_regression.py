"""The regression report, against statsmodels."""

import json
import re
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import designpoint as dp
from designpoint.reproduce.cft_thesis.printed import NAMES, runs_of
from designpoint.reproduce.cft_thesis.surfaces import regression


def columns_of(factors):
    """The groups of terms, in the order of the analysis of variance."""
    return {
        "linear": factors,
        "interaction": pd.DataFrame(
            {f"{a}*{b}": factors[a] * factors[b] for a, b in combinations(factors, 2)}
        ),
        "square": pd.DataFrame({f"{a}*{a}": factors[a] ** 2 for a in factors}),
    }


def assert_agrees(fit, factors, y, blocks=None):
    ols = pytest.importorskip("statsmodels.regression.linear_model").OLS
    same = lambda expected: pytest.approx(np.asarray(expected), rel=1e-8)  # noqa: E731
    groups = {"constant": pd.DataFrame({"1": 1.0}, factors.index)}
    if blocks is not None:
        member = pd.get_dummies(blocks, prefix="block", dtype=float)
        groups["blocks"] = member.iloc[:, 1:].sub(member.iloc[:, 0], axis=0)

    def fitted(factors, last="square"):
        parts = groups | columns_of(factors)
        design = pd.concat(list(parts.values())[: list(parts).index(last) + 1], axis=1)
        return ols(y, design).fit(method="qr")

    ours, coded = fit.coefficients, (factors - fit.coding["centre"]) / fit.coding["step"]
    full = fitted(coded)
    for column, theirs in {
        "coded": full.params,
        "coded_std_error": full.bse,
        "coded_p": full.pvalues,
    }.items():
        assert ours[column].to_numpy() == same(theirs[ours.index])
    physical = fitted(factors)
    assert ours["coefficient"].to_numpy() == same(physical.params[ours.index])
    # In physical units statsmodels loses digits of the covariance, unless the columns are of one size.
    sizes = np.abs(physical.model.exog).max(axis=0)
    errors = ols(y, physical.model.data.orig_exog / sizes).fit().bse / sizes
    assert ours["std_error"].to_numpy() == same(errors[ours.index])

    influence = full.get_influence()
    press = influence.resid_press @ influence.resid_press
    assert [fit.r2, fit.adjusted_r2, 1 - fit.predicted_r2] == same(
        [full.rsquared, full.rsquared_adj, press / full.centered_tss]
    )
    assert fit.residuals["studentised"].to_numpy() == same(influence.resid_studentized_external)
    assert fit.predict(factors) + fit.block_effects[list(fit.runs.blocks)].to_numpy() == same(
        full.fittedvalues
    )

    sources = [*groups, "linear", "interaction", "square"]
    nested = [fitted(coded, last) for last in sources]
    for source, before, after in zip(sources[1:], nested, nested[1:], strict=False):
        freedom, squares = before.df_resid - after.df_resid, before.ssr - after.ssr
        expected = [freedom, squares, squares / freedom / full.scale]
        assert fit.anova.loc[source, ["df", "sum_of_squares", "F"]].tolist() == same(expected)
    assert fit.anova["p"]["square"] == same(full.compare_f_test(nested[-2])[1])
    assert fit.anova["sum_of_squares"][["residual", "total"]].tolist() == same([full.ssr, full.centered_tss])
    if "pure error" in fit.anova.index:
        cells = factors.assign(block=0 if blocks is None else blocks).groupby([*factors, "block"]).ngroup()
        means = ols(y, pd.get_dummies(cells, dtype=float)).fit()
        assert fit.anova.loc["pure error", ["df", "sum_of_squares"]].tolist() == same(
            [means.df_resid, means.ssr]
        )
        assert fit.anova.loc["lack of fit", ["F", "p", "df"]].tolist() == same(means.compare_f_test(full))


@pytest.mark.parametrize("seed", range(3))
def test_random_tables_with_replicates_and_blocks_agree_with_statsmodels(seed):
    rng, names = np.random.default_rng(seed), list("abcd")[: 2 + seed]
    x = pd.DataFrame(
        rng.uniform(0.6, 1.4, (24, len(names))) * 10.0 ** rng.integers(-1, 3, len(names)), columns=names
    )
    table = x.assign(Block=rng.choice(list("ABC")[: 2 + seed % 2], 24)).iloc[[*range(24), 0, 0, 1, 2, 2]]
    table = table.reset_index(drop=True)
    y = (
        (table[names] / x.mean()).prod(axis=1) ** 1.5
        + 0.3 * (table["Block"] == "B")
        + rng.normal(0, 0.02, 29)
    )
    fit = dp.fit_surface(table.assign(y=y), "y")
    assert fit.anova["df"]["pure error"] == 5 and not fit.warnings
    assert_agrees(fit, table[names], y, table["Block"])


@pytest.mark.parametrize("concrete", ["ordinary", "hpc"])
def test_table_v3_of_the_thesis_agrees_with_statsmodels(concrete):
    runs = runs_of(concrete)
    assert_agrees(regression(concrete), runs[list(NAMES)], runs["N"])


def composite(centres=1):
    levels = [
        (-1, -1),
        (1, -1),
        (-1, 1),
        (1, 1),
        (-1.5, 0),
        (1.5, 0),
        (0, -1.5),
        (0, 1.5),
        *[(0, 0)] * centres,
    ]
    table = pd.DataFrame(np.array(levels) * [24_000, 160] + [210_000, 4000], columns=["E", "L"])
    return table.assign(N=(8e4 * table["E"] / table["L"] ** 2).round(1))


def test_a_deterministic_model_has_no_pure_error_and_the_factorial_levels_are_coded_as_one():
    fit = dp.fit_surface(composite(centres=3), "N")
    assert fit.coding.to_numpy().tolist() == [[210_000, 24_000], [4000, 160]]
    assert fit.anova.loc["pure error", ["df", "sum_of_squares"]].tolist() == [2, 0]
    assert np.isnan(fit.anova["p"]["lack of fit"]) and "deterministic" in " ".join(fit.notes)
    saturated = dp.fit_surface(composite().iloc[[0, 1, 2, 3, 4, 6]], "N")
    assert saturated.coefficients["std_error"].isna().all() and "as many terms as runs" in saturated.notes[0]


def test_the_command_prints_a_polynomial_that_can_be_copied(tmp_path, cli):
    table = composite()
    exported = table.rename(columns={"L": "<b>L</b> (mm)"}).assign(RunOrder=range(9, 0, -1), h=3, remark="ok")
    exported.to_csv(tmp_path / "runs.csv", index=False)
    done = cli("surface", tmp_path / "runs.csv", "--output", "N", "--out", tmp_path)
    assert done.status == 0 and "warning" not in done.out
    assert "RunOrder (labels the runs), h (constant), remark (not numeric)" in done.out
    page = (tmp_path / "surface.html").read_text()
    assert "<b>L" not in page and "<img" in page
    printed = re.findall(r'data-heading="coefficient" class="number">(.*?)<', page)
    e, length = table["E"], table["L"]
    terms = np.column_stack([e**0, e, length, e**2, length**2, e * length])
    assert terms @ np.array(printed, dtype=float) == pytest.approx(table["N"], abs=0.6)
    assert json.loads((tmp_path / "surface.json").read_text())["anova"]["residual"]["df"] == 3


def test_two_mistyped_runs_are_named_and_the_corners_of_a_steep_model_are_not():
    grid = pd.DataFrame([(h, p) for h in range(100, 201, 25) for p in range(10, 31, 5)], columns=["h", "P"])
    table = grid.assign(w=(1.35e6 * grid["P"] / grid["h"] ** 3).round(3))
    sound = dp.fit_surface(table, "w")
    assert sound.residuals["studentised"].abs().max() > 2.5 and not sound.warnings
    table.loc[[7, 16], "w"] *= [10, 1.2]
    assert re.findall(r"row (\d+)", " ".join(dp.fit_surface(table, "w").warnings)) == ["7", "16"]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"L": [*composite()["L"][:8], "4OOO"]}, {}, "row 8, column 'L': '4OOO' is not a number"),
        ({"L": composite()["L"].astype(str) + " mm"}, {}, "row 0, column 'L': '3840.0 mm' is not a number"),
        ({"N": 5.0}, {}, "'N' does not vary"),
        ({"w": np.sqrt(np.arange(9))}, {}, "at least 10 distinct runs.*The factors are E, L, w"),
        ({}, {"factors": ["E", "N"]}, "'N' is given twice"),
        (
            {"day": np.sign(composite()["E"] - 210_000), "E": np.sign(composite()["E"] - 210_000)},
            {"block": "day"},
            "blocks cannot be separated",
        ),
        ({"Block": [1, 1, 1, 1, None, 2, 2, 2, 2]}, {}, "row 4, column 'Block': the block is missing"),
    ],
)
def test_a_bad_table_is_refused_by_place_and_cause(change, options, message):
    with pytest.raises(dp.InputError, match=message):
        dp.fit_surface(composite().assign(**change), "N", **options)
