"""Deals with what lies between a command and its user: the shell, the console and pipes."""

from __future__ import annotations

import errno
import io
import msvcrt
import os
import sys
from ctypes.wintypes import DWORD
from typing import TextIO

from timereach.system.windows import win32

assert sys.platform == "win32"


def prepare_output() -> None:
    """Write UTF-8 to files and pipes. Python would use the machine's code page, which lacks most of the letters."""
    for stream in () if os.environ.get("PYTHONIOENCODING") else (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper) and stream.encoding != "utf-8":
            stream.reconfigure(encoding="utf-8", errors=stream.errors)


def is_terminal(stream: TextIO | None) -> bool:
    """Tell whether a stream is the console. `isatty` says so of NUL too."""
    if stream is None or not stream.isatty():
        return False
    try:
        win32.get_console_mode(msvcrt.get_osfhandle(stream.fileno()), DWORD())
    except OSError:
        return False
    return True


def is_in_foreground() -> bool:
    return True


def is_closed_pipe(error: BaseException | None) -> bool:
    """Tell a closed pipe also by EINVAL with no path and no code of Windows, which is how the C runtime reports one."""
    if not isinstance(error, OSError):
        return False
    is_bare = error.errno == errno.EINVAL and error.filename is None and error.winerror is None
    return is_bare or isinstance(error, BrokenPipeError)


def expanded(path: str) -> list[str]:
    """Expand * and ?, which no shell does here, and which no file has in its name."""
    from glob import glob

    found = glob(path.replace("[", "[[]")) if {"*", "?"} & set(path.removeprefix("\\\\?\\")) else []
    # Excel keeps a hidden file, ~$NAME, beside each workbook that it has open.
    return sorted(each for each in found if not os.path.basename(each).startswith("~$")) or [path]
