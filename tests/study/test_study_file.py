import contextlib
import copy
import json
import subprocess
import sys
import tomllib

import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from designpoint import InputError, Study, load_study
from designpoint.resources import shipped
from designpoint.study import loading, variables

STUDY = """title = "Poteau à béton"
[variables]
R = { distribution = "normal", mean = 200.0, std = 20 }
S = { distribution = "normal", mean = 100, cov = 0.15 }
[constants]
k = 1
[limit_states]
g = "R - k*S"
[analysis]
methods = ["form"]
"""
COLUMN = shipped("examples", "cft_column.toml").read_text()


def saved(tmp_path, content):
    path = tmp_path / "study.toml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@pytest.mark.parametrize(
    "content",
    [
        STUDY.replace("\n", "\r\n").encode("utf-8-sig"),
        STUDY.replace("\n", "\r\n").encode("utf-16"),
        STUDY.encode("cp1252"),
        STUDY.replace(" = ", "\xa0= "),
        STUDY.replace("[variables]", "[Variables]")
        .replace("mean", "Mean")
        .replace("normal", "Normal")
        .replace("form", "FORM"),
        STUDY.replace("mean = 100", 'mean = "100*k"'),
    ],
)
def test_a_study_saved_on_windows_gives_the_same_index(tmp_path, cli, content):
    assert cli("run", saved(tmp_path, content), "--out", tmp_path).status == 0
    written = json.loads((tmp_path / "result.json").read_text())
    assert written["title"] == "Poteau à béton"
    assert written["results"][0]["beta"] == pytest.approx(100 / 25, abs=1e-5)


@pytest.mark.parametrize(
    ("source", "old", "new", "expected"),
    [
        (STUDY, "[variables]", "[variabels]", ["variabels", "did you mean 'variables'"]),
        (STUDY, "std = 20", "stdev = 20", ["variables.R", "did you mean 'std'"]),
        (STUDY, "std = 20", "std = 20, cov = 0.1", ["variables.R", "both std and cov"]),
        (STUDY, "std = 20", "std = -1", ["variables.R", "positive"]),
        (STUDY, "std = 20", "std = nan", ["variables.R", "finite"]),
        (STUDY, "0.15", "0,15", ["line 4", "decimal point"]),
        (STUDY, "0.15", '"0,15"', ["variables.S", "decimal point"]),
        (STUDY, "0.15", "15 %", ["line 4", "fraction"]),
        (STUDY, '"normal"', "normal", ["line 3", "quotes"]),
        (STUDY, '"normal"', "“normal”", ["line 3", "straight quotes"]),
        (STUDY, '"normal"', '"normall"', ["variables.R", "did you mean 'normal'"]),
        (STUDY, "distribution", "distrib", ["variables.R", "'distribution' is missing"]),
        (STUDY, "k*S", "k*s", ["limit_states.g", "did you mean 'S'"]),
        (STUDY, "k*S", "S^2", ["limit_states.g", "**"]),
        (STUDY, "R - k*S", "k - 2", ["limit_states.g", "no random variable"]),
        (STUDY, "k = 1", "k = 1\nR = 2", ["variables.R", "already"]),
        (STUDY, "k = 1", "k = 1\nk = 2", ["line 7", "twice"]),
        (STUDY, "k = 1", "k = 1\nlambda = 2", ["constants.lambda", "reserved"]),
        (STUDY, '["form"]', '["from"]', ["analysis.methods", "did you mean 'form'"]),
        (STUDY, "methods", "method", ["analysis", "did you mean 'methods'"]),
        (STUDY, '["form"]', '["form"]\nmax_calls = 0', ["analysis.max_calls", "greater than or equal to 1"]),
        (STUDY, '["form"]', '["form"]\nsurrogate = "krigging"', ["analysis", "did you mean 'kriging'"]),
        (
            STUDY,
            "[constants]",
            '[[correlation]]\nbetween = ["R", "Z"]\nrho = 0.5\n[constants]',
            ["correlation", "'Z'"],
        ),
        (STUDY, "[analysis]", '[systems]\nall = { series = ["g", "h"] }\n[analysis]', ["systems.all", "'h'"]),
        (COLUMN, '"cft"', '"cfts"', ["model", "did you mean 'cft'"]),
        (COLUMN, "width =", "widht =", ["model", "did you mean 'width'"]),
        (COLUMN, '"B", thickness', '"b", thickness', ["model.inputs.width", "did you mean 'B'"]),
        (COLUMN, "mean = 3.925", "mean = 200", ["model", "thickness"]),
        (COLUMN, 'unit = "mm"', 'unit = "m"', ["width is in mm", "B is in m"]),
        (
            COLUMN,
            "methods =",
            'plan = "axial"\nsurrogate = "quadratic"\nmethods =',
            ["analysis", "15 distinct runs"],
        ),
        (COLUMN, "seed = 1", "seed = -1", ["seed"]),
    ],
    ids=lambda value: value[:15] if isinstance(value, str) else "",
)
def test_a_mistake_names_the_file_the_key_and_the_fix_before_any_run(
    tmp_path, cli, source, old, new, expected
):
    assert old in source
    done = cli("run", saved(tmp_path, source.replace(old, new, 1)), "--out", tmp_path / "out")
    assert done.status == 2
    for part in ["study.toml", *expected]:
        assert part in done.err
    assert not (tmp_path / "out").exists()


@pytest.mark.skipif(sys.platform != "linux", reason="the memory cap is Linux's")
def test_input_past_each_limit_is_refused_under_a_memory_cap(tmp_path):
    distribution = '{ distribution = "normal", mean = 0, std = 1 }'
    many = "".join(f"x{i} = {distribution}\n" for i in range(variables.MAX_VARIABLES + 1))
    doubling = "".join(f's{i + 1} = {{ series = ["s{i}", "s{i}"] }}\n' for i in range(30))
    cases = [
        STUDY + "#" * loading.MAX_BYTES,
        STUDY + "a = " + "[" * 200_000,
        STUDY + "a = " + "{a=" * 50 + "1" + "}" * 50,
        STUDY + "a." * 300_000 + "a = 1",
        STUDY + "[" + "a." * 300_000 + "a]",
        STUDY.replace("[constants]", many + "[constants]"),
        STUDY.replace("k*S", "(" * 9000 + "S" + ")" * 9000),
        STUDY + '[systems]\ns0 = { series = ["g"] }\n' + doubling,
    ]
    for index, content in enumerate(cases):
        (tmp_path / f"{index}.toml").write_text(content)
    program = """import resource, sys
resource.setrlimit(resource.RLIMIT_AS, (2 << 30, 2 << 30))
resource.setrlimit(resource.RLIMIT_CPU, (60, 60))
import designpoint
for path in sys.argv[1:]:
    try: designpoint.load_study(path)
    except designpoint.InputError as error: print(error)"""
    done = subprocess.run(
        [sys.executable, "-c", program, *tmp_path.iterdir()], capture_output=True, text=True
    )
    assert ["limit" in line for line in done.stdout.splitlines()] == [True] * len(cases), done.stderr


def paths_in(tree, path=()):
    for key, value in tree.items():
        yield (*path, key)
        if isinstance(value, dict):
            yield from paths_in(value, (*path, key))


TABLES = tomllib.loads(
    COLUMN.replace('"cft"', '"ec4"')
    + '[systems]\ns = { series = ["squash"] }\n[runs]\nretries = 1\ntimeout = 5\n'
    + '[[correlation]]\nbetween = ["G", "Q"]\nrho = 0.2'
)
WORDS = st.sampled_from(
    ["B", "N", "python", "command", "table", "squash", "series", "mean", "between", "file", "1/0", ""]
)
ANY_VALUE = st.recursive(
    WORDS | st.floats() | st.integers() | st.booleans() | st.dates() | st.just(10**400),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(WORDS, inner, max_size=3),
    max_leaves=4,
)


@settings(max_examples=500)
@given(st.sampled_from(list(paths_in(TABLES))), ANY_VALUE)
def test_any_value_under_any_key_gives_a_study_or_an_input_error(path, value):
    tables = place = copy.deepcopy(TABLES)
    for key in path[:-1]:
        place = place[key]
    place[path[-1]] = value
    with contextlib.suppress(InputError):
        assert Study(**tables).limit_states


@settings(max_examples=300, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(start=st.integers(0, len(COLUMN)), cut=st.integers(0, 12), patch=st.binary(max_size=4))
def test_a_damaged_file_gives_a_study_or_an_input_error(tmp_path, start, cut, patch):
    content = COLUMN.encode()
    with contextlib.suppress(InputError):
        assert load_study(saved(tmp_path, content[:start] + patch + content[start + cut :])).limit_states
