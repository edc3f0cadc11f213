"""The cache of compiled kernels."""

import subprocess
import sys

from designpoint.fe_models.kernels import kernel

HEAD = "import numpy as np\nfrom designpoint.fe_models.kernels import kernel\n"
SOLVER = """import law
from law import TABLE, stress
@kernel
def by_kernel(x): return further_down(x)
@kernel
def further_down(x): return stress(x)
@kernel
def by_module(x): return law.stress(x)
@kernel
def by_array(x): return TABLE[0] * x
@kernel
def by_derived_constant(x): return DERIVED * x
@kernel
def by_third_file(x): return law.scaled(x)
@kernel
def unaffected(x): return law.same(x)
DERIVED = law.modulus()
"""
LAW = """from units import SCALE
TABLE = np.array([{0}])
def modulus(): return {0}
@kernel
def stress(x): return {0} * x
@kernel
def scaled(x): return SCALE * x
@kernel
def same(x): return x
"""
REPORT = """from solver import *
for each in by_kernel, by_module, by_array, by_derived_constant, by_third_file, unaffected:
    print(each(1.0), "loaded" if each.compiled.stats.cache_hits else "compiled")
"""


def test_a_kernel_is_compiled_again_only_if_something_that_it_uses_is_edited(tmp_path):
    def run(factor):
        (tmp_path / "law.py").write_text(HEAD + LAW.format(factor))
        (tmp_path / "units.py").write_text(f"SCALE = {factor}")
        command = [sys.executable, "-B", "-c", REPORT]
        return subprocess.check_output(command, cwd=tmp_path, text=True).splitlines()

    (tmp_path / "solver.py").write_text(HEAD + SOLVER)
    assert run(1.0) == ["1.0 compiled"] * 6
    assert run(1.0) == ["1.0 loaded"] * 6
    assert run(2.0) == ["2.0 compiled"] * 5 + ["1.0 loaded"]


def test_a_kernel_runs_where_no_cache_can_be_written(monkeypatch):
    def refuse(_):
        raise PermissionError

    monkeypatch.setattr("numba.core.caching._CacheLocator.ensure_cache_path", refuse)
    assert kernel(lambda x: 2 * x)(3) == 6
