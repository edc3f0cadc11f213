"""Lets a plot use the study that its page shows, so that the study is written only once."""

import re
import tomllib
from pathlib import Path

import designpoint as dp


def first_study(page: str) -> dp.Study:
    """The study in the first TOML block of a page. A plot runs in the folder of its page."""
    block = re.findall(r"^```toml\n(.*?)^```", Path(page).read_text(encoding="utf-8"), re.S | re.M)[0]
    return dp.Study(**tomllib.loads(block))
