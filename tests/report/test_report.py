import csv
import json
import os
import shutil
from xml.etree import ElementTree

import pytest

from designpoint.files import write_text

HOSTILE = """title = "<script>document.title='ran'</script> [red] $\\\\frac{$ \\u001b[2J"
[variables]
R = { distribution = "normal", mean = 200, std = 20, unit = "=1+1" }
S = { distribution = "gumbel", mean = 100, std = 25, unit = "<img src=http://127.0.0.1:9/x>" }
[limit_states]
"=1+1" = "R - S"
"../<script>$\\\\x$" = "-S + R"
[analysis]
methods = ["response-surface", "importance"]
"""


@pytest.fixture(scope="module")
def written(tmp_path_factory, cli):
    folder = tmp_path_factory.mktemp("report")
    (folder / "study.toml").write_text(HOSTILE)
    done = cli("run", folder / "study.toml", "--out", folder / "out")
    assert done.status == 0, done.err
    assert {path.name for path in folder.iterdir()} == {"study.toml", "out"}
    return folder / "out", done.out


def test_the_users_text_stays_text(written):
    out, printed = written
    assert "[red]" in printed and "\x1b" not in printed
    html = (out / "report.html").read_text()
    assert "<script" not in html and "&lt;script&gt;" in html
    cells = [cell for path in out.rglob("*.csv") for row in csv.reader(path.open()) for cell in row]
    assert "'=1+1" in cells and "'-S + R" in cells
    assert not [cell for cell in cells if cell.startswith(("=", "+", "@"))]
    assert json.loads((out / "result.json").read_text())["results"][0]["limit_state"] == "=1+1"


def test_every_figure_and_table_is_also_a_file(written):
    out, _ = written
    html = (out / "report.html").read_text()
    figures = list((out / "figures").iterdir())
    assert len(figures) == html.count("<img ") >= 8
    assert len(list((out / "tables").iterdir())) == html.count("<table ")
    assert all(ElementTree.parse(path).getroot().tag.endswith("svg") for path in figures)


def test_chromium_shows_the_report_alone_with_no_script_and_no_request(written, tmp_path, chromium):
    page = tmp_path / "report.html"
    shutil.copy(written[0] / "report.html", page)

    def load():
        done = chromium(page)
        # The page's policy forbids every request, so the console names any that is attempted.
        return done.stdout, "Content Security Policy" in done.stderr

    dom, attempted = load()
    assert "<title>&lt;script&gt;document.title='ran'" in dom and "<script" not in dom
    assert not attempted
    page.write_text(page.read_text().replace("</body>", '<img src="http://127.0.0.1:9/x"></body>'))
    assert load()[1]


def test_warnings_come_first(tmp_path, cli):
    (tmp_path / "study.toml").write_text(HOSTILE.replace('"importance"]', '"monte-carlo"]\nmax_calls = 200'))
    assert cli("run", tmp_path / "study.toml", "--method", "monte-carlo", "--out", tmp_path).status == 3
    html = (tmp_path / "report.html").read_text()
    assert html.index("No trustworthy answer") < html.index("<h2>Results")
    assert all(
        r["status"] != "converged" and r["reason"]
        for r in json.loads((tmp_path / "result.json").read_text())["results"]
    )


def test_a_write_that_fails_leaves_the_old_file(tmp_path, monkeypatch):
    write_text("old", tmp_path / "result.json")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(OSError, match="No space"):
        write_text("new", tmp_path / "result.json")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
