"""Compiles the kernels. Everything else about the package is in pyproject.toml."""

import os
import sysconfig
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup

DIRECTIVES = {"language_level": 3, "cdivision": True, "auto_pickle": False}
JOBS = os.cpu_count() or 1


def extension(source: Path) -> Extension:
    flags = ["-O3", "-g0", "-fno-strict-aliasing", "-fwrapv", "-Wno-unused-function", "-Wno-uninitialized"]
    # Only this module may hold AVX2 instructions; it is imported after the CPU has been asked.
    if source.stem == "rows_avx2" and sysconfig.get_platform().endswith("x86_64"):
        flags += ["-mavx2", "-mpopcnt"]
    if source.stem == "array":
        flags.append("-finline-limit=4000")
    name = ".".join(source.relative_to("src").with_suffix("").parts)
    return Extension(name, [str(source)], extra_compile_args=flags)


setup(
    ext_modules=cythonize(
        [extension(source) for source in sorted(Path("src").rglob("*.pyx"))],
        compiler_directives=DIRECTIVES,
        include_path=["src"],
        build_dir="build/cython",
    ),
    options={"build_ext": {"parallel": JOBS}},
)
