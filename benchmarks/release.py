"""Calls benchmark functions under a release and under the present code, each in a process of its own."""

from __future__ import annotations

import os
import pickle
import subprocess
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

_BUILD = Path(__file__).resolve().parents[1] / "build"
_SERVE = """
import logging, pickle, sys, types, timereach
logging.disable()
if not hasattr(timereach, "runtime"):  # the benchmarks print sizes with a private function, which has moved
    sys.modules["timereach.runtime"] = types.ModuleType("runtime")
    sys.modules["timereach.runtime.sizes"] = __import__("timereach.sizes").sizes
while sys.stdin.buffer.peek():
    work, arguments = pickle.load(sys.stdin.buffer)
    pickle.dump(work(*arguments), sys.stdout.buffer)
    sys.stdout.flush()
"""


class Worker:
    def __init__(self, environment: dict[str, str]) -> None:
        self.environment = environment
        pipes: Any = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self.process: Any = subprocess.Popen([sys.executable, "-c", _SERVE], env=environment, **pipes)

    def call(self, work: Callable[..., Any], *arguments: Any) -> Any:
        pickle.dump((work, arguments), self.process.stdin)
        self.process.stdin.flush()
        return pickle.load(self.process.stdout)


@contextmanager
def workers(commit: str) -> Iterator[tuple[Worker, Worker]]:
    """The release's, and then ours."""
    if not (installed := _BUILD / f"release-{commit}").is_dir():
        raise SystemExit(f"release {commit} is not installed: run this through `make benchmark`")
    old, new = Worker(os.environ | {"PYTHONPATH": str(installed)}), Worker(dict(os.environ))
    with old.process, new.process:
        yield old, new
