"""Runs the gallery's scripts as a reader would: in an empty folder, where they save their plots."""

import shutil
from pathlib import Path

from matplotlib import pyplot as plt
from sphinx_gallery.scrapers import figure_rst
from sphinx_gallery.sorting import ExplicitOrder

ROOT = Path(__file__).parents[2]
NAMES = """finite-element-column own-solver printed-table swap-surrogates fragility-curve remaining-life
column-schedule cft-thesis frames tank corroded-beam beam-laws"""
ORDER = ExplicitOrder([f"{name}.py" for name in NAMES.split()])


def copy_scripts(app, config):
    """Each build starts from nothing, so that no stored run or cached page can hide a broken example."""
    scripts, pages = (
        (Path(app.srcdir) / config.sphinx_gallery_conf[key]).resolve()
        for key in ("examples_dirs", "gallery_dirs")
    )
    for folder in (scripts, pages):
        shutil.rmtree(folder, ignore_errors=True)
    scripts.mkdir(parents=True)
    for name in ("GALLERY_HEADER.rst", *(path.name for path in (ROOT / "gallery").glob("*.py"))):
        shutil.copy(ROOT / "gallery" / name, scripts)


def saved_figures(block, script, settings):
    """The PNG files that a block has saved. The library's figures are unknown to pyplot's scraper."""
    plt.close("all")
    saved = sorted(Path(script["src_file"]).parent.glob("*.png"), key=lambda path: path.stat().st_mtime)
    images = [(shutil.move(path, next(script["image_path_iterator"])), path.stem) for path in saved]
    return "".join(figure_rst([image], settings["src_dir"], name.replace("-", " ")) for image, name in images)


def setup(app):
    app.connect("config-inited", copy_scripts, priority=0)
    return {"parallel_read_safe": True}
