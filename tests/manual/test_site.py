"""The built site. ``make manual`` builds it, and so runs the gallery, before these tests."""

import re
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
SITE = ROOT / "build" / "manual"
HOST = r"""\s*["']?\s*(?:https?:)?//"""
# A browser fetches these by itself. It fetches the target of an ordinary link only after a click.
FETCHED = re.compile(
    rf"<(?!a\s)\w+\s[^>]*?\b(?:src|srcset|href|data|poster)={HOST}[^>]*|(?:\burl\(|@import){HOST}[^;)]*", re.I
)

needs_site = pytest.mark.skipif(not (SITE / "index.html").is_file(), reason="make manual builds the site")


def test_a_remote_resource_is_told_from_a_link():
    for text in (
        '<script async src="https://example.org/a.js">',
        "<link rel=stylesheet href='//example.org/a.css'>",
        "@font-face { src: url(http://example.org/a.woff) }",
        '@import "https://example.org/a.css";',
    ):
        assert FETCHED.search(text), text
    assert not FETCHED.search('<a href="https://example.org">a</a> <img src="../_images/a.png">')


@needs_site
def test_no_page_fetches_anything_from_a_network():
    files = [*SITE.rglob("*.html"), *SITE.rglob("*.css")]
    assert {path.name: found for path in files if (found := FETCHED.findall(path.read_text("utf-8")))} == {}


@needs_site
@pytest.mark.parametrize("name", sorted(path.stem for path in (ROOT / "gallery").glob("*.py")))
def test_each_example_shows_a_plot_and_leads_to_a_guide_and_to_the_theory(name):
    page = (SITE / "gallery" / f"{name}.html").read_text("utf-8")
    article = page[page.index("<article") : page.index("</article>")]
    assert f"sphx_glr_{name}_001.png" in article
    assert 'href="../theory/' in article and re.search(r'href="\.\./(how-to|tutorials)/', article)


@needs_site
@pytest.mark.parametrize(
    ("name", "before", "expected", "tolerance"),
    [
        ("cft-thesis", "hpc_printed +β by FORM =", 3.044, 0.005),  # Table V.5
        ("cft-thesis", "ordinary_printed +β by FORM =", 2.846, 0.005),
        ("corroded-beam", "t = 0:", 3.96, 0.14),  # the paper's Figure 3
        ("corroded-beam", "t = 100:", 3.80, 0.14),
        ("beam-laws", "steel ratio", 2.85, 0.05),  # the worked design
        ("remaining-life", "year 20 to year 50:", 2.860, 0.02),  # by quadrature, Pf = 2.118e-3
        ("remaining-life", "at β = 3.0:", 20.8, 1),
    ],
)
def test_an_example_prints_the_known_answer(name, before, expected, tolerance):
    page = (SITE / "gallery" / f"{name}.html").read_text("utf-8")
    assert float(re.search(rf"{before} +(\d[\d.]*)", page)[1]) == pytest.approx(expected, abs=tolerance)
