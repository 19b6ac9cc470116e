"""Compiles the kernels. Everything else about the package is in pyproject.toml.

To build for Windows on another system, set TIMEREACH_WINDOWS_PYTHON to the folder of a Windows Python.
"""

import gc
import os
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

from Cython.Build import cythonize
from setuptools import Extension, setup
from setuptools.command.bdist_wheel import bdist_wheel
from setuptools.command.build_ext import build_ext

JOBS = os.cpu_count() or 1
WINDOWS_PYTHON = os.environ.get("TIMEREACH_WINDOWS_PYTHON") or (sys.base_prefix if os.name == "nt" else None)
# Most of a kernel's C is glue to Python. The last two leave out glue that only introspection and rare calls use.
DIRECTIVES = {
    "language_level": 3,
    "cdivision": True,
    "auto_pickle": False,
    "binding": False,
    "optimize.unpack_method_calls": False,
}
FLAGS = ["-O2", "-pipe", "-g0", "-fno-strict-aliasing", "-fwrapv", "-Wno-unused-function", "-Wno-uninitialized"]
# Only rows_avx2 may hold AVX2 instructions; it is imported after the CPU has been asked.
AVX2 = ["-mavx2", "-mpopcnt"] if WINDOWS_PYTHON or sysconfig.get_platform().endswith("x86_64") else []
POPCNT = AVX2[1:]  # every build of Polars for x86-64 needs this instruction too
# -O3 vectorises, unrolls and unswitches, which is worth its time only in tight loops. Some modules have no loop at all.
MORE_FLAGS = {
    "contacts.columns": ["-O3"],
    "contacts.sorting": ["-O3"],
    "layouts.array.kernel": ["-O3", "-finline-limit=4000"],
    "layouts.array.sweep": ["-O3"],
    "layouts.search.kernel": ["-finline-limit=2000"],
    "queries.risk.outbreaks": ["-finline-limit=2000"],
    "queries.risk.passes": ["-finline-limit=2000", *POPCNT],
    "queries.searches.waiting": ["-finline-limit=2000"],
    "readers.bytes.census": ["-O3"],
    "structures.convoy": ["-finline-limit=2000"],
    "structures.scanner": ["-finline-limit=2000"],
    "sweeps.bit_sweep": ["-O3"],
    "sweeps.block_sweep": ["-O3"],
    "sweeps.rows_avx2": ["-O3", *AVX2],
    "sweeps.rows_portable": ["-O3"],
    **{
        name: ["-O1"]
        for name in ("queries.searches.search", "runtime.lock", "runtime.pace", "structures.frontier", "sweeps.rows")
    },
}


class BuildKernels(build_ext):
    """An editable install would compile in a new temporary folder each time, and so compile everything."""

    def run(self) -> None:
        if self.inplace:
            self.build_temp = self.build_lib = f"build/kernels-{sysconfig.get_config_var('SOABI')}"
        super().run()


class BuildForWindows(BuildKernels):
    """Compiles with Zig's Clang, which pip can install. Microsoft's compiler lacks the builtins that kernels use."""

    def get_ext_filename(self, name: str) -> str:
        return os.path.join(*name.split(".")) + f".cp{windows_version()}-win_amd64.pyd"

    def build_extension(self, kernel: Extension) -> None:
        target = Path(self.get_ext_fullpath(kernel.name))
        if target.exists() and all(
            os.path.getmtime(each) < target.stat().st_mtime for each in kernel.sources + kernel.depends
        ):
            return
        target.parent.mkdir(parents=True, exist_ok=True)
        compile_for_windows(kernel.sources, str(target), kernel.extra_compile_args)


def compile_for_windows(sources: list[str], target: str, flags: list[str]) -> None:
    command = [sys.executable, "-m", "ziglang", "cc", "-target", "x86_64-windows-gnu", "-shared", "-s"]
    command += [flag for flag in flags if not flag.startswith("-finline-limit")]  # that one is GCC's own
    command += ["-DMS_WIN64", "-DNDEBUG", "-Isrc", f"-I{WINDOWS_PYTHON}/include", *sources]
    command += [f"{WINDOWS_PYTHON}/libs/python{windows_version()}.lib", "-o", target]
    with tempfile.TemporaryDirectory() as scratch:  # for an import library, which no one needs
        subprocess.run([*command, f"-Wl,--out-implib,{scratch}/kernel.lib"], check=True)


class WindowsWheel(bdist_wheel):
    def get_tag(self) -> tuple[str, str, str]:
        return f"cp{windows_version()}", f"cp{windows_version()}", "win_amd64"


def windows_version() -> str:
    """Give the version of the Windows Python as its library has it, such as 311."""
    return next(Path(WINDOWS_PYTHON, "libs").glob("python3[0-9][0-9].lib")).stem.removeprefix("python")


def extension(source: Path) -> Extension:
    name = ".".join(source.relative_to("src/timereach").with_suffix("").parts)
    flags = FLAGS + MORE_FLAGS.get(name, [])
    depends = ["setup.py", *map(str, source.parent.glob("*/*.h"))]
    return Extension(f"timereach.{name}", [str(source)], ["src"], extra_compile_args=flags, depends=depends)


if __name__ == "__main__":
    gc.disable()  # it would take a fifth of Cython's time
    # The largest first, so that no core is left with one at the end.
    sources = sorted(Path("src").rglob("*.pyx"), key=lambda source: (-source.stat().st_size, source))
    setup(
        ext_modules=cythonize(
            [extension(source) for source in sources],
            compiler_directives=DIRECTIVES,
            include_path=["src"],
            build_dir="build/cython",
            nthreads=JOBS,
            quiet=True,
        ),
        cmdclass={"build_ext": BuildForWindows, "bdist_wheel": WindowsWheel}
        if WINDOWS_PYTHON
        else {"build_ext": BuildKernels},
        options={"build_ext": {"parallel": JOBS}},
    )
