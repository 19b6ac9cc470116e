"""The file `log.sqlite`, which was the log in format 1.

It is now an empty database with a higher version, so that the first release says "upgrade".
"""

from __future__ import annotations

import struct

from timereach.store import FORMAT_VERSION

NAME = "log.sqlite"
HEAD_SIZE = 72
_APPLICATION_ID = b"TRch"


def version_in(head: bytes) -> int | None:
    """Read the format version from a file's first `HEAD_SIZE` bytes, or None if the file is not ours."""
    return int.from_bytes(head[60:64]) if head[68:] == _APPLICATION_ID else None


def content() -> bytes:
    """Make SQLite's header and an empty schema, in one page of 512 bytes."""
    header = struct.pack(">16sH6B", b"SQLite format 3", 512, 1, 1, 0, 64, 32, 32)
    header += struct.pack(">11I4s20x2I", 1, 1, 0, 0, 0, 4, 0, 0, 1, FORMAT_VERSION, 0, _APPLICATION_ID, 1, 0)
    return (header + struct.pack(">BHHHB", 13, 0, 0, 512, 0)).ljust(512, b"\0")
