"""Opens paths, standard input and file objects as plain streams of bytes, out of any compression or archive."""

from __future__ import annotations

import errno
import io
import lzma
import os
import re
import shutil
import stat
import sys
import tarfile
import tempfile
import zipfile
import zlib
from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import PurePosixPath
from typing import Any

from timereach import system
from timereach.errors import InputError, InputNotFoundError, InputTypeError, TimereachError
from timereach.readers.bytes.spool import temporary_space
from timereach.readers.bytes.unpacking import DECOMPRESSORS, Readable, tar_entries, whole_zip, zip_entries
from timereach.runtime.scratch import temporary_folder

_HEAD_BYTES = 512
_USUAL_LINE_BYTES = 4096
_PIPE_BYTES = 1 << 16
_MAX_NESTING = 4
_UNSUPPORTED = {b"\x28\xb5\x2f\xfd": "zstd", b"7z\xbc\xaf": "7z", b"Rar!\x1a": "rar"}
_DAMAGE = (OSError, EOFError, zlib.error, lzma.LZMAError, tarfile.TarError, zipfile.BadZipFile)
# What publishers pack beside their contacts; meta.* and ent.* are KONECT's.
_DOCUMENTATION = re.compile(
    r"(readme|licen[cs]e|copying|citation|changelog)([-_.].*)?|(meta|ent)\..*|.*\.(md|html?|pdf|bib|png|jpe?g)",
    re.IGNORECASE,
)


class Member:
    """A stream that shows its first bytes, and reports a failed read as an error of the input."""

    def __init__(self, name: str, stream: Any, path: str | None = None) -> None:
        self.name = name
        self.path = path  # if these are the very bytes of a regular file
        self.bytes_read = 0
        self.watch: Callable[[int], None] | None = None
        self._stream = stream
        self._read, self._most_bytes = stream.read, 1 << 26
        if _is_slow(stream):
            system.processes.let_ctrl_c_end_reads()
            # Python looks for signals only between calls.
            self._read, self._most_bytes = stream.read1, _PIPE_BYTES
        self._has_ended = False
        self._unread = b""
        self.head = self.read(_HEAD_BYTES)
        self._unread, self.bytes_read = self.head, 0

    def read(self, size: int = -1) -> bytes:
        """Exactly `size` bytes, or fewer at the end."""
        size = sys.maxsize if size < 0 else size
        parts = [self._unread[:size]] if self._unread else []
        self._unread = self._unread[size:]
        count = sum(map(len, parts))
        with reading(self.name):
            while count < size and not self._has_ended:
                if not (part := self._read(min(size - count, self._most_bytes))):
                    self._has_ended = self.path is None  # a terminal would wait for a second Ctrl-D
                    break
                parts.append(part.encode(errors="surrogateescape") if isinstance(part, str) else part)
                count += len(parts[-1])
        self.bytes_read += count
        if self.watch is not None:
            self.watch(count)
        return b"".join(parts)

    def read_lines(self, size: int) -> bytes:
        """Read about `size` bytes. In a regular file, read on to the end of a line, which spares the caller a copy."""
        if self.path is not None:
            with reading(self.name):
                self._stream.seek(self.bytes_read + size)
                size += len(self._stream.readline(_USUAL_LINE_BYTES))
                self._stream.seek(self.bytes_read)
                self._unread = b""
        return self.read(size)

    @contextmanager
    def on_disk(self) -> Iterator[str]:
        """A path to these bytes, for formats that are not read from front to back."""
        if self.path is not None:
            yield self.path
            return
        with ExitStack() as stack:
            with temporary_space(f"a copy of {self.name}"):
                folder = stack.enter_context(temporary_folder())
                with tempfile.NamedTemporaryFile(dir=folder, delete=False) as copy:
                    shutil.copyfileobj(self, copy)
            yield copy.name


class Files:
    """The files of one load."""

    def __init__(
        self, files: list[Any], note: Callable[[str], None], watch: Callable[[int, int], None] | None = None
    ) -> None:
        """Prepare to read. `watch` is told the depth of packing and the size of each piece that is read."""
        self._files, self._watch = files, watch
        self._note = note
        self._sizes = [_size(file) for file in files]
        self._bytes_done = 0
        self._position: Callable[[], int] = int

    def progress(self) -> float | None:
        total = sum(size or 0 for size in self._sizes)
        if None in self._sizes or not total:
            return None
        return min(1.0, (self._bytes_done + self._position()) / total)

    def members(self) -> Generator[Member]:
        """Yield each plain file, unpacked. It stays open until the next is asked for."""
        for file, size in zip(self._files, self._sizes, strict=True):
            with ExitStack() as stack:
                yield from self._plain(self._open(file, size, stack), depth=0)
            self._bytes_done += size or 0
            self._position = int

    def _open(self, file: Any, size: int | None, stack: ExitStack) -> Member:
        if file == "-":
            if sys.stdin is None:
                raise InputError("standard input is closed: give the path of a file")
            member = Member("standard input", getattr(sys.stdin, "buffer", sys.stdin))
        elif isinstance(file, str | os.PathLike):
            path = os.fsdecode(file)
            with reading(path):
                stream = stack.enter_context(system.files.open_to_read(path))
            member = Member(path, stream, None if size is None else os.path.abspath(path))
        else:
            name = getattr(file, "name", None)
            member = Member(name if name and isinstance(name, str) else "the file", file)
        self._position = lambda: member.bytes_read
        return member

    def _plain(self, member: Member, depth: int) -> Iterator[Member]:
        member.watch = self._watch and partial(self._watch, depth)
        if depth > _MAX_NESTING:
            raise InputError(f"{member.name} is packed more than {_MAX_NESTING} levels deep: unpack it first")
        for magic, name in _UNSUPPORTED.items():
            if member.head.startswith(magic):
                raise InputError(f"{member.name} is packed with {name}: unpack it, or use gz, bz2, xz or zip")
        for magic, decompressor in DECOMPRESSORS.items():
            if re.match(magic, member.head):
                yield from self._plain(Member(member.name, decompressor(member)), depth + 1)
                return
        if member.head[257:263] in (b"ustar\0", b"ustar "):
            with reading(member.name):
                yield from self._archived(member.name, tar_entries(member), depth)
        elif member.head.startswith((b"PK\x03\x04", b"PK\x05\x06")):
            with member.on_disk() as path, reading(member.name), system.files.open_to_read(path) as file:
                archive = whole_zip(file)
                if {"xl/workbook.xml", "xl/workbook.bin", "content.xml"} & set(archive.namelist()):
                    yield Member(member.name, io.BytesIO(member.head), path)
                    return
                if depth == 0:
                    self._position = lambda: 0 if file.closed else file.tell()
                yield from self._archived(member.name, zip_entries(member.name, archive), depth)
        else:
            yield member

    def _archived(self, name: str, entries: Iterator[tuple[str, Readable]], depth: int) -> Iterator[Member]:
        found = False
        for entry, stream in entries:
            path = PurePosixPath(entry)
            if path.name.startswith(".") or "__MACOSX" in path.parts:
                continue
            member = Member(f"{name}/{path}", stream)
            if _DOCUMENTATION.fullmatch(path.name) or not member.head:
                self._note(f"{member.name} was passed over as {'documentation' if member.head else 'empty'}")
                continue
            found = True
            yield from self._plain(member, depth + 1)
        if not found:
            raise InputError(f"{name} is empty of contact files: give an archive that holds some")


def _size(file: Any) -> int | None:
    """Return the size of a regular file, or else None. This runs before any reading, so a bad path fails at once."""
    if file == "-" or not isinstance(file, str | os.PathLike):
        return None
    path = os.fsdecode(file)
    try:
        status = os.stat(path)
    except (FileNotFoundError, NotADirectoryError):
        remedy = "download it first" if "://" in path else "check the path"
        raise InputNotFoundError(f"there is no file {path[:200]}: {remedy}") from None
    except (OSError, ValueError) as error:
        raise InputError(f"{path[:200]!r} cannot be opened ({error}): check the path") from None
    if stat.S_ISDIR(status.st_mode):
        raise InputError(f"{path} is a folder: give the contact files in it")
    return status.st_size if stat.S_ISREG(status.st_mode) else None


def _is_slow(stream: Any) -> bool:
    """Whether this is a pipe, a terminal or the like, where a read may wait without end."""
    if not isinstance(stream, io.BufferedReader) or not isinstance(stream.raw, io.FileIO) or stream.closed:
        return False
    return not stat.S_ISREG(os.fstat(stream.fileno()).st_mode)


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Report a failure to read or unpack a file as an error of the input."""
    try:
        yield
    except TimereachError:
        raise
    except PermissionError:
        raise InputError(f"{name} may not be read: check its permissions") from None
    except _DAMAGE as error:
        if getattr(error, "errno", None) == errno.EBUSY:
            raise InputError(f"{name} is locked by another program, such as Excel: close it there") from None
        raise InputError(f"{name} cannot be read ({error}): if it is damaged or cut short, fetch it again") from None
    except ValueError as error:  # a closed file, or one opened as text in another encoding
        raise InputTypeError(f"{name} cannot be read ({error}): give it open, in binary mode") from None
