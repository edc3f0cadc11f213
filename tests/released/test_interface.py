"""What each release offered keeps working. Never regenerate its folder from a later commit."""

import json
import runpy
from pathlib import Path

import pytest

import designpoint as dp

HERE = Path(__file__).parent
RELEASES = {path.parent.name: json.loads(path.read_text()) for path in sorted(HERE.glob("*/interface.json"))}
NOW = runpy.run_path(str(HERE / "describe.py"))


def accepts_the_same_calls(released, now):
    positional = [[p.rstrip("=") for p in each if p[0] != "*"] for each in (released, now)]
    names = [{p.strip("*=") for p in each} for each in (released, now)]
    required = [{p.strip("*") for p in each if p[-1] != "="} for each in (released, now)]
    keeps_order = positional[1][: len(positional[0])] == positional[0]
    return keeps_order and names[0] <= names[1] and required[1] <= required[0]


@pytest.mark.parametrize("now", ["b a= *c=", "a b=", "a b *c=", "a *b= *c=", "a b= *c= *d"])
def test_the_comparison_sees_a_break(now):
    assert accepts_the_same_calls(["a", "b=", "*c="], ["a=", "b=", "c=", "*d="])
    assert not accepts_the_same_calls(["a", "b=", "*c="], now.split())


@pytest.mark.parametrize(
    ("release", "package"),
    [(release, name) for release, parts in RELEASES.items() for name in parts if name != "commands"],
)
def test_exported_names_keep_their_parameters(release, package):
    released, now = RELEASES[release][package], NOW["exported"](package)
    assert not released.keys() - now.keys()
    assert not [name for name, old in released.items() if not accepts_the_same_calls(old.split(), now[name])]


@pytest.mark.parametrize("release", RELEASES)
def test_commands_keep_their_flags(release):
    now = NOW["commands"]()
    assert not [
        (name, flag)
        for name, old in RELEASES[release]["commands"].items()
        for flag in old.split()
        if flag not in now[name]
    ]


@pytest.mark.parametrize(
    "path", sorted(HERE.glob("*/examples/**/*.toml")), ids=lambda path: str(path.relative_to(HERE))
)
def test_the_examples_load_without_a_warning(path):
    study = dp.load_study(path)
    assert study.limit_states
    assert not study.warnings or path.stem == "tank"  # its wind speeds reject every law, as the manual says


@pytest.mark.parametrize("release", RELEASES)
def test_a_released_example_runs_and_its_methods_agree(release):
    study = dp.load_study(HERE / release / "examples" / "beam_deflection.toml")
    assert dp.run(study, "sorm")[0].beta == pytest.approx(dp.run(study, "importance")[0].beta, abs=0.02)
