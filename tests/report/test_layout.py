import html
import json
import re
import tomllib

import pytest

import designpoint as dp
from designpoint.report.numbers import column_texts
from designpoint.report.page import Page
from designpoint.resources import shipped

SCREENS = {"phone": (360, 640), "A4": (680, 990), "desktop": (1280, 720)}
MEASURE = """<script>onload = () => document.title = JSON.stringify(
  [...document.querySelectorAll("iframe")].flatMap(
  frame => [...frame.contentDocument.querySelectorAll("table, tr, pre, html")].filter(part => {
    const box = part.getBoundingClientRect(), view = frame.contentDocument.documentElement;
    const isTall = part.tagName == "TR" && box.height > frame.height;
    return isTall || box.left + part.scrollWidth > view.clientWidth + 1;
  }).map(part => `${frame.name}: ${part.tagName} ${part.innerText.slice(0, 60)}`)))</script>"""

STUDY = {
    "variables": {
        "fy": {
            "distribution": "lognormal",
            "characteristic": 355,
            "fractile": 0.05,
            "cov": 0.07,
            "unit": "MPa",
        },
        "a_rather_long_name_for_an_area": {"distribution": "normal", "mean": 2e-3, "cov": 0.04},
        "Q": {"distribution": "gumbel", "mean": 0.3, "cov": 0.2},
    },
    "constants": {"k": 1.0},
    "model": lambda fy, a_rather_long_name_for_an_area: fy * a_rather_long_name_for_an_area,
    "limit_states": "N - k*Q",
    "analysis": {"target_beta": 3.8, "reference_period": 50},
}


def misfits(pages, folder, chromium):
    frames = [
        f'<iframe name="{name}, {screen}" width={wide} height={tall} srcdoc="{html.escape(text)}"></iframe>'
        for name, text in pages.items()
        for screen, (wide, tall) in SCREENS.items()
    ]
    (folder / "frames.html").write_text(f'<meta charset="utf-8">{MEASURE}{"".join(frames)}')
    return json.loads(
        html.unescape(re.search("<title>(.*?)</title>", chromium(folder / "frames.html").stdout)[1])
    )


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    folder = tmp_path_factory.mktemp("pages")
    dp.run(dp.Study(**STUDY), out=folder)
    return folder


def test_no_table_overflows_and_no_row_is_taller_than_a_screen(out, tmp_path, cli, chromium):
    study = dp.Study(**STUDY)
    dp.sweep(study, {"k": [1, 4], "Q.cov": [0.2, 9]}, "form", out=out)
    dp.compare(study, ["linear", "quadratic"], out=out)
    assert cli("reproduce", "beam-laws", "--out", out / "laws").status == 0
    extreme = Page("Extremes")
    extreme.table(
        [{f"a heading of words {n}": 1234.5678 for n in range(14)} | {"text": "long words " * 300}], "wide"
    )
    pages = {str(path): path.read_text() for path in out.rglob("*.html")} | {"extreme": extreme.html()}
    assert len(pages) == 5 and misfits(pages, tmp_path, chromium) == []
    assert misfits({"unstyled": re.sub(r'class="w\d+"', "", extreme.html())}, tmp_path, chromium)


def test_the_first_screen_answers_and_the_last_repeats_the_study(out):
    page, result = html.unescape((out / "report.html").read_text()), dp.load_results(out)[0]
    first = page[page.index("<h1>") : page.index("<h2>Results")]
    for fact in (
        f"β = {result.beta_best:.3f}",
        "95 % interval",
        "50 years",
        f"Target β = 3.8: {result.verdict}",
    ):
        assert fact in first
    assert "characteristic, 355" in page and "have the most weight" in page
    assert re.findall(r"<b>Table (\d+)", page) == [str(n + 1) for n in range(page.count("<table"))]
    assert tomllib.loads(re.search("<pre>(.*)</pre>", page, re.S)[1])["variables"] == STUDY["variables"]
    assert all(result.sobol["total"][name] >= share for name, share in result.sobol["first_order"].items())


def test_a_sweeps_warning_names_its_row(tmp_path):
    dp.sweep(shipped("examples", "beam_deflection.toml"), {"q.cov": [0.1, 20]}, "form", out=tmp_path)
    assert re.search("<li>Row 2: [^<]*cov", (tmp_path / "sweep.html").read_text())


@pytest.mark.parametrize(
    ("values", "texts"),
    [
        ([0.018, 9.9e-3, 3.21987e-3], ["1.800e-02", "9.900e-03", "3.220e-03"]),
        ([281.87123, 3.92512, None], ["281.871", "3.925", "–"]),
        ([0.5, 0.0, -0.0, 0.001], ["0.500", "0.000", "0.000", "0.001"]),
        ([2.1e8, 2.8e-5], ["2.100e+08", "2.800e-05"]),
        ([1, 25, "none"], ["1", "25", "none"]),
    ],
)
def test_a_column_has_one_format(values, texts):
    assert column_texts(values) == texts


@pytest.mark.parametrize("command", ["run", "plan", "runs"])
def test_help_shows_no_type_for_a_flag(cli, command):
    shown = cli(command, "--help").out
    assert "--help" in shown and "bool" not in shown.lower()
