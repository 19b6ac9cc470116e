"""Compiles Cython that is no part of the package, against the installed kernels."""

from __future__ import annotations

import subprocess
import sys
import sysconfig
import tempfile
from functools import cache
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from types import ModuleType

SOURCES = Path(__file__).resolve().parents[1] / "src"


@cache
def compiled(source: Path, *flags: str) -> ModuleType:
    with tempfile.TemporaryDirectory() as folder:
        translated, library = Path(folder, f"{source.stem}.c"), Path(folder, f"{source.stem}.so")
        directives = "cdivision=True,boundscheck=False,wraparound=False,auto_pickle=False"
        cython = [sys.executable, "-m", "cython", "-3", "-X", directives, "--module-name", source.stem]
        subprocess.run([*cython, "-I", SOURCES, source, "-o", translated], check=True)
        linker = sysconfig.get_config_var("LDSHARED").split()
        options = ["-O3", "-fPIC", "-fwrapv", "-fno-strict-aliasing", "-w", *flags]
        subprocess.run([*linker, *options, "-I", sysconfig.get_path("include"), translated, "-o", library], check=True)
        spec = spec_from_file_location(source.stem, library)
        assert spec is not None
        assert spec.loader is not None
        module = module_from_spec(spec)
        spec.loader.exec_module(module)
        return module
