"""Makes temporary folders, which may hold the user's contacts and so must not be left behind."""

from __future__ import annotations

import atexit
import gc
import os
from collections.abc import Iterator
from contextlib import contextmanager

from timereach import system
from timereach.runtime import progress


@contextmanager
def temporary_folder(within: str | None = None) -> Iterator[str]:
    """Yield a new folder that only this user can enter, and delete it afterwards."""
    from shutil import rmtree
    from tempfile import mkdtemp

    folder = mkdtemp(prefix="timereach-", dir=within)
    try:
        yield folder
    finally:
        rmtree(folder, ignore_errors=True)
        if os.path.lexists(folder):  # Windows keeps a file for as long as a result or a traceback has it mapped
            atexit.register(_remove_at_last, folder)


def _remove_at_last(folder: str) -> None:
    gc.collect()
    try:
        system.files.remove_folder(folder)
    except OSError as error:
        if os.path.lexists(folder):
            progress.notice(f"{folder} could not be deleted ({error.strerror}): delete it yourself", is_warning=True)
