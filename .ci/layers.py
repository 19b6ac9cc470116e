"""Checks what import-linter cannot see of the package's shape.

It holds the compiled modules to the layers, and forbids circles of imports, crowded folders, any use of an index's
engine from outside `index`, and any test of the operating system outside `system`.
"""

import graphlib
import re
import sys
import tomllib
from collections import Counter
from pathlib import Path

SUFFIXES = (".py", ".pyx", ".pxd", ".pxi")
MOST_MODULES = 16
IMPORT = re.compile(r"(?m)^ *(?:from (timereach[\w.]*) c?import (\([^)]*\)|.*)|c?import (timereach[\w.]*))")
PLATFORM = re.compile(r"sys\.platform|os\.name\b|import platform|(has|get)attr\((os|signal|mmap),|from posix\.|_WIN32")


def imports_by_module(root: Path) -> dict[str, set[str]]:
    files = [path for path in root.rglob("*") if path.suffix in SUFFIXES]
    names = {path: ".".join(path.relative_to(root).with_suffix("").parts).removesuffix(".__init__") for path in files}
    found: dict[str, set[str]] = {name: set() for name in names.values()}
    for path, name in names.items():
        text = path.read_text()
        for home, items, whole in IMPORT.findall(text):
            for module in [whole] if whole else [f"{home}.{item}" for item in re.findall(r"\w+", items.split("#")[0])]:
                found[name].add(module if module in found else home)
        found[name] |= {names[path.with_name(part)] for part in re.findall(r'(?m)^include "(.*)"', text)}
        found[name].discard(name)
    return found


def faults(imports: dict[str, set[str]], contracts: list[dict]) -> list[str]:
    found = []
    for contract in contracts:
        (container,) = contract["containers"]
        depths = {name: depth for depth, layer in enumerate(contract["layers"]) for name in re.findall(r"\w+", layer)}
        for importer, modules in imports.items():
            for module in modules:
                one, other = (name.removeprefix(f"{container}.").partition(".")[0] for name in (importer, module))
                if one != other and one in depths and other in depths and depths[one] >= depths[other]:
                    found.append(f"{importer} may not import {module}")
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        found.append(f"a circle of imports: {' <- '.join(error.args[1])}")
    return found


def crowded(imports: dict[str, set[str]]) -> list[str]:
    folders = {name.rpartition(".")[0] for name in imports}
    counts = Counter(name.rpartition(".")[0] for name in imports if name not in folders)
    return [
        f"{name} has {count} modules: split it by subject" for name, count in counts.items() if count > MOST_MODULES
    ]


def intruders(root: Path) -> list[str]:
    files = (
        path
        for folder in ("answers", "cli", "reports", "server")
        for path in (root / "timereach" / folder).rglob("*.py")
    )
    return [f"{path} uses _engine: use index/internals.py" for path in files if "._engine" in path.read_text()]


def platform_tests(root: Path) -> list[str]:
    files = (path for path in root.rglob("*") if path.suffix in SUFFIXES and "system" not in path.parts)
    return [f"{path} tests the platform: move that to system" for path in files if PLATFORM.search(path.read_text())]


if __name__ == "__main__":
    contracts = tomllib.loads(Path("pyproject.toml").read_text())["tool"]["importlinter"]["contracts"]
    imports = imports_by_module(Path("src"))
    sys.exit(
        "\n".join(
            [*faults(imports, contracts), *crowded(imports), *intruders(Path("src")), *platform_tests(Path("src"))]
        )
        or None
    )
