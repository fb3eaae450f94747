"""Compiles each .pyx under ext/ as the module that its path names. All other metadata is in pyproject.toml.

HPC_IRPB_CHECKED=1 builds with Cython's bounds checks, and with the sanitizers for what goes through pointers.
"""

import os
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

CHECKED = os.environ.get("HPC_IRPB_CHECKED") == "1"
SANITIZERS = ["-fsanitize=address,undefined", "-fno-sanitize-recover=all"] if CHECKED else []
# Intel's compiler assumes by default that there is no NaN, and so does -ffast-math in CFLAGS. The kernels test for it.
STRICT_MATH = "-fno-fast-math"
# A fused multiply-add rounds differently, so results would depend on the processor.
FLAGS = ["-O1" if CHECKED else "-O3", "-g1", "-ffp-contract=off", "-fno-math-errno", *SANITIZERS]
DIRECTIVES = {
    "language_level": 3,
    "boundscheck": CHECKED,
    "initializedcheck": CHECKED,
    "wraparound": False,
    "cdivision": True,
    "auto_pickle": False,
}

extensions = [
    Extension(
        ".".join(source.relative_to("ext").with_suffix("").parts),
        [str(source)],
        extra_compile_args=[STRICT_MATH, *FLAGS],
        extra_link_args=[STRICT_MATH, *SANITIZERS],
    )
    for source in sorted(Path("ext").rglob("*.pyx"))
]
setup(
    ext_modules=cythonize(extensions, include_path=["ext"], build_dir="build/cython", compiler_directives=DIRECTIVES),
    options={"build_ext": {"parallel": os.cpu_count()}},
)
