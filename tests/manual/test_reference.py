"""The generated reference describes everything that the code accepts."""

import ast
import dataclasses
import inspect
import re
import sys
from importlib import import_module
from pathlib import Path

import pytest
import typer

import designpoint as dp
from designpoint.analysis.capabilities import FEATURES, Feature
from designpoint.cli import build_app
from designpoint.coupling.options import SurfaceOptions, TargetedOptions
from designpoint.coupling.published.options import PUBLISHED_OPTIONS
from designpoint.probability.families import FAMILIES
from designpoint.reliability.time_variant import Timeline
from designpoint.study import loading, presets, reference_period, settings
from designpoint.study.model_use import MODEL_TYPES
from designpoint.study.variables import read_variables
from designpoint.warning_codes import WARNING_KINDS

ROOT = Path(__file__).parents[2]
PACKAGE = ROOT / "designpoint"
sys.path.append(str(ROOT / "docs" / "_ext"))
generated = import_module("generated")
SOURCES = {page.stem: page.read_text() for page in (ROOT / "docs" / "reference").glob("*.md")}


def terms(*pages):
    """The names that have an entry with a description on these pages."""
    text = "\n".join(generated.expanded(SOURCES[page]) for page in pages)
    entries = re.findall(r"^(`.*?)(?: – .*)?\n: \S", text, re.M)
    return {name.split()[0] for entry in entries for name in re.findall(r"`(.*?)`", entry)}


def nodes(*folders):
    for path in (path for folder in folders for path in (PACKAGE / folder).rglob("*.py")):
        yield from ((path, node) for node in ast.walk(ast.parse(path.read_text())))


def test_every_table_of_keys_is_on_a_page():
    shown = " ".join(SOURCES.values()).split()
    tables = {
        ".".join([*path.relative_to(PACKAGE).with_suffix("").parts, node.targets[0].id])
        for path, node in nodes("study", "models")
        if isinstance(node, ast.Assign) and isinstance(node.value, ast.Dict) and "Key(" in ast.unparse(node)
    }
    assert len(tables) > 20 and tables <= set(shown)


def test_no_reader_accepts_keys_from_a_list_of_its_own():
    for path, node in nodes("study", "models", "formulas", "fe_models"):
        if isinstance(node, ast.Call) and (name := getattr(node.func, "attr", "")) in (
            "folded",
            "check_options",
        ):
            accepted = node.args[2:] if name == "folded" else node.args
            assert not any(isinstance(each, ast.Tuple | ast.Constant) for each in accepted), (
                path,
                node.lineno,
            )


def test_the_tables_of_keys_agree_with_the_classes_that_they_fill():
    assert loading.KEYS.keys() == inspect.signature(dp.Study).parameters.keys() - {"path"}
    for kind in (settings.Analysis, settings.RunPolicy):
        assert kind.accepted.keys() == kind.model_fields.keys()
        for name, field in kind.model_fields.items():
            if isinstance(field.default, int | float | str):
                stated = kind.accepted[name].default.partition(";")[0].strip("`")
                assert stated == str(field.default).lower().removesuffix(".0"), name
    assert reference_period.KEYS["instants"].default == str(Timeline.instants)


@pytest.mark.parametrize(
    "entry", [{"distribution": "normal", "mean": 9, "std": 1}, {"preset": "wind", "characteristic": 9}]
)
def test_a_variable_refuses_every_word_of_the_source_that_is_not_described(entry):
    words = {
        node.value
        for _, node in nodes("study", "probability")
        if isinstance(node, ast.Constant) and re.fullmatch(r"[a-z_]+", str(node.value))
    }
    for word in words - terms("study-file", "presets"):
        with pytest.raises(dp.InputError, match="unknown key"):
            read_variables({"x": entry | {word: 2}}, [], {}, Path(), 50).at({})


def test_every_distribution_and_preset_is_described():
    assert {*FAMILIES, *(key for family in FAMILIES.values() for key in family.keys)} <= terms("study-file")
    page = generated.expanded(SOURCES["presets"])
    for name, preset in presets.PRESETS.items():
        assert f"| `{name}` |" in page and preset.summary
        assert {*preset.needs, *preset.options} <= {"characteristic", *presets.KEYS}


def test_every_model_describes_its_inputs():
    for kind, name in MODEL_TYPES.items():
        assert f"# `{kind}`\n" in SOURCES["models"]
        module = import_module(name)
        assert getattr(module, "QUANTITIES", {}).keys() <= getattr(module, "INPUTS", {}).keys()


def test_every_tuning_option_and_feature_is_described():
    kinds = (SurfaceOptions, TargetedOptions, *PUBLISHED_OPTIONS.values())
    options = {field.name for kind in kinds for field in dataclasses.fields(kind)}
    assert options <= terms("methods", "study-file")
    assert set(FEATURES) == set(Feature)


def test_every_flag_has_help_and_every_warning_a_remedy():
    for name, command in typer.main.get_command(build_app()).commands.items():
        assert command.help and all(each.help for each in command.params), name
    assert all(kind.remedy for kind in WARNING_KINDS.values())
    assert terms("warnings") == WARNING_KINDS.keys()
    assert {"--retry-failed", "STUDY"} <= terms("commands")


def test_every_field_of_a_result_is_described():
    properties = {name for name, value in vars(dp.Result).items() if isinstance(value, property)}
    assert {*properties, *(field.name for field in dataclasses.fields(dp.Result))} == terms("results")
