#!/bin/sh
# Builds .venv with the pinned versions: for development, or for the requirement given.
# Set PYTHON to choose the interpreter.
set -eu
cd "$(dirname "$0")/.."

fail() {
    echo "setup: $1" >&2
    exit 1
}

is_recent() {
    "$1" -c 'import sys; sys.exit(sys.version_info < (3, 12))' 2>/dev/null
}

find_python() {
    for candidate in python3.12 python3.13 python3 python python3.14 \
        "${PYENV_ROOT:-${HOME:-}/.pyenv}"/versions/3.*/bin/python "$(uv python find '>=3.12' 2>/dev/null || true)"; do
        if is_recent "$candidate"; then
            echo "$candidate"
            return
        fi
    done
    fail "Python 3.12 or newer was not found. Install it, or name it: make setup PYTHON=/path/to/python"
}

if ! is_recent .venv/bin/python || ! .venv/bin/python -m pip --version >/dev/null 2>&1; then
    python=${PYTHON:-$(find_python)}
    is_recent "$python" || fail "$python is not Python 3.12 or newer"
    "$python" -m venv --clear .venv ||
        fail "$python cannot make a virtual environment. On Debian or Ubuntu, install python3-venv"
fi

if [ "$(uname -sm)" = "Linux x86_64" ]; then
    command -v "${CC:-gcc}" >/dev/null ||
        fail "dolfinx compiles its forms with a C compiler, and none was found. Install gcc"
    headers=$(.venv/bin/python -c 'import sysconfig; print(sysconfig.get_path("include"))')
    [ -f "$headers/Python.h" ] ||
        fail "dolfinx needs Python's headers, and $headers has none. On Debian or Ubuntu, install python3-dev"
else
    echo "setup: dolfinx has no wheel for $(uname -sm); docs/how-to/install.md says how to get the FE models" >&2
fi

echo "setup: installing into .venv, which takes a minute or two"
requirement=${1:-.[dev]}
# pip unpacks on one core, so two of them share the pinned packages. The next command completes their work.
if [ "$requirement" = ".[dev]" ] && [ "$(uname -sm)" = "Linux x86_64" ]; then
    for half in 0 1; do
        awk -v half=$half '!/^#/ && NR % 2 == half' constraints.txt |
            xargs .venv/bin/python -m pip install --quiet --no-compile --no-deps &
    done
    wait
fi
.venv/bin/python -m pip install --quiet --no-compile --constraint constraints.txt --editable "$requirement"
# Where Python may not write bytecode later, it is written now, on all cores and without the libraries' own
# tests. Some packages hold templates that do not compile, which does no harm.
if [ -n "${PYTHONDONTWRITEBYTECODE:-}" ]; then
    .venv/bin/python -W ignore -m compileall -qq -j 0 -x '/tests?/' designpoint .venv/lib || true
fi
