import runpy
import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import hpc_irpb

ROOT = Path(__file__).parents[1]


def test_the_citation_names_this_version():
    assert f"\nversion: {hpc_irpb.__version__}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")


def test_the_kernels_can_tell_nan_even_if_the_compiler_starts_with_fast_math(monkeypatch):
    built = []
    monkeypatch.chdir(ROOT)
    monkeypatch.setitem(sys.modules, "Cython.Build", SimpleNamespace(cythonize=lambda found, **_: built.extend(found)))
    monkeypatch.setitem(sys.modules, "setuptools", SimpleNamespace(setup=dict, Extension=lambda *_, **flags: flags))
    runpy.run_path("setup.py")
    macros = ["cc", "-ffast-math", *built[0]["extra_compile_args"], "-dM", "-E", "-"]
    assert "__FINITE_MATH_ONLY__ 0" in subprocess.check_output(macros, input="", text=True)
