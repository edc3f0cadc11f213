"""Every data row is used or named, or else its table is refused."""

import random
import re

import numpy as np
import pandas as pd
import pytest

import designpoint as dp
from designpoint.study.field_points import read_points
from designpoint.study.measurements import read_measurements
from designpoint.tables import read_table
from designpoint.validation.specimens import read_specimens
from designpoint.validation.summary import outliers, unused_rows

NO_DATA = ["", "# a comment", "# 3 tests were repeated", "-----"]
TITLES = ["Cores of 2019", "Series 2", "Specimens:,40"]


def named_rows(texts):
    found = set()
    for listing in re.findall(r"rows? (\d+(?:(?:, | to )\d+)*)", " ".join(texts)):
        for part in listing.split(", "):
            found.update(range(int(part.split()[0]), int(part.split()[-1]) + 1))
    return found


def untidy_table(chance, has_labels):
    """Its lines, and by row number the value that each data row holds in its last column."""
    header = ["name"] * has_labels + ["x", "y"]
    rows = [
        ([f"B{n}"] * has_labels + [f"{n + chance.random():.2f}", f"{chance.uniform(20, 40):.4f}"], True)
        for n in range(chance.randint(8, 30))
    ]
    values = [float(cells[-1]) for cells, _ in rows]
    for cells, _ in chance.sample(rows[:2] + rows[-4:], chance.randint(0, 3)):
        mistake = chance.choice(["blank", "brackets", "mark", "ditto"][: 2 + 2 * has_labels])
        if mistake == "blank":
            cells[-1] = chance.choice(["", "n/a"])
        elif mistake == "brackets":
            cells[:] = [f"({cell})" for cell in cells]
        else:
            cells[0] = '"' if mistake == "ditto" else chance.choice("#%!") + cells[0]
    rows.insert(chance.choice([0, 0, 1, 3]), (header, False))
    for _ in range(chance.randint(0, 2)):
        rows.insert(chance.randrange(len(rows)), ([chance.choice(NO_DATA)], False))
    rows[:0] = [(chance.choice(TITLES).split(","), False)] * chance.randint(0, 1)
    separator = chance.choice([",", ";", "\t", "  "])
    numbers = [number for number, (_, is_data) in enumerate(rows, 1) if is_data]
    return [separator.join(cells) for cells, _ in rows], dict(zip(numbers, values, strict=True))


def as_sample(path):
    sample = read_measurements(read_table(path), "y")
    return sample.values, sample.warnings


def as_points(path):
    points, warnings = read_points(path, {}, path.parent)
    return points[:, -1], warnings


@pytest.mark.parametrize(("read", "has_labels"), [(as_sample, False), (as_sample, True), (as_points, False)])
def test_the_rows_that_are_named_are_those_that_are_left_out(tmp_path, read, has_labels):
    path, with_losses = tmp_path / "data.csv", 0
    for seed in range(100):
        lines, values = untidy_table(random.Random(seed), has_labels)
        path.write_text("\n".join(lines))
        try:
            used, warnings = read(path)
        except dp.InputError:
            continue
        lost = {number for number, value in values.items() if value not in used}
        assert named_rows(warnings) == lost, "\n".join(lines)
        assert {warning.code for warning in warnings} <= {"data-rows-left-out"}
        with_losses += bool(lost)
    assert with_losses > 5


def test_a_ditto_mark_does_not_swallow_rows(tmp_path):
    (tmp_path / "data.csv").write_text('name,y\nA,30.5\n",31.5\n",29.5\nB,33.5\n')
    with pytest.raises(dp.InputError, match="one cell of rows 3, 4"):
        read_table(tmp_path / "data.csv")


def test_failed_runs_are_named_by_a_surface_and_by_a_study(tmp_path):
    x = np.linspace(-4, 4, 12)
    table = pd.DataFrame({"x": x, "y": (10 + x).astype(object)})
    table.loc[[8, 10], "y"] = "failed"
    table.to_csv(tmp_path / "runs.csv", index=False)
    assert named_rows(dp.fit_surface(tmp_path / "runs.csv", "y").notes) == {10, 12}
    study = dp.Study(
        variables={"x": {"distribution": "normal", "mean": 0, "std": 1}},
        model={"type": "table", "file": str(tmp_path / "runs.csv"), "outputs": ["y"]},
        limit_states="y - 7.5",
    )
    assert named_rows(dp.run(study, "form")[0].warnings) == {10, 12}


def test_validation_names_untested_unsolved_and_absurd_specimens(tmp_path):
    loads = [6600, "", 800, *[6600] * 12]
    header = "Stubs\nshape,width_mm,thickness_mm,length_mm,fc_MPa,fy_MPa,N_test_kN\n"
    (tmp_path / "tests.csv").write_text(header + "".join(f"circular,300,8,900,35,390,{n}\n" for n in loads))
    specimens = read_specimens(tmp_path / "tests.csv")
    predictions = pd.DataFrame({"row": specimens.rows, "N_test_kN": specimens.test_loads, "N_ec4_kN": 6000})
    predictions = predictions.assign(N_model_kN=[6400] * 3 + [np.nan] * 12, failure=[""] * 3 + ["lost"] * 12)
    assert named_rows(outliers(predictions)) == {5}
    assert named_rows(unused_rows(predictions)) == {4, *range(6, 18)}
