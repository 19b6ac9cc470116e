"""A packed file is read whole or refused, and a failure is blamed on its cause."""

import bz2
import errno
import gzip
import io
import lzma
import os
import tarfile
import tempfile
import zipfile

import pyarrow as pa
import pytest

from timereach import read_contacts
from timereach.errors import InputError, NotEnoughSpaceError
from timereach.readers.bytes import spool, unpacking
from timereach.readers.bytes.files import Files

PARTS = [b"a b 1\nb c 2", b"0\nc d 30\n"]
CONTACTS = [("a", "b", 1), ("b", "c", 20), ("c", "d", 30)]
MEMBERS = {"one": b"a b 1\nb c 20\n", "two": b"c d 30\n"}
COMPRESSORS = [gzip, bz2, lzma]


def tarred(members):
    blocks = []
    for name, content in members.items():
        entry = tarfile.TarInfo(name)
        entry.size = len(content)
        blocks += [entry.tobuf(), content, bytes(-len(content) % tarfile.BLOCKSIZE)]
    return b"".join(blocks) + bytes(2 * tarfile.BLOCKSIZE)


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return file.getvalue()


def unpacked(content):
    """All the plain bytes, or None if the file is refused."""
    try:
        return b"".join(member.read() for member in Files([io.BytesIO(content)], print).members())
    except InputError:
        return None


def flipped(content, position):
    return content[:position] + bytes([content[position] ^ 0xFF]) + content[position + 1 :]


@pytest.mark.parametrize("module", COMPRESSORS)
def test_joined_streams_are_whole_or_refused(module, rows):
    first, second = map(module.compress, PARTS)
    assert rows(first + second) == rows(first + second + bytes(512)) == CONTACTS
    for position in range(len(first), len(first + second)):
        assert unpacked(flipped(first + second, position)) in (b"".join(PARTS), None)
        assert unpacked((first + second)[: position + 1]) in (b"".join(PARTS), None)
    for rest in (b"?", b"more text", flipped(second, 0)):
        with pytest.raises(InputError, match=r"contacts\.txt cannot be read.*damaged"):
            rows(first + rest)


@pytest.mark.parametrize("packed_bytes", [3, 1 << 16])
def test_xz_streams_may_be_padded(packed_bytes, rows, monkeypatch):
    monkeypatch.setattr(unpacking, "_PACKED_BYTES", packed_bytes)
    assert rows(bytes(8).join(map(lzma.compress, PARTS)) + bytes(4)) == CONTACTS
    assert unpacked(bytes(7).join(map(lzma.compress, PARTS))) is None
    assert unpacked(bytes(8).join(map(bz2.compress, PARTS))) is None


def test_a_tar_is_whole_or_refused(rows):
    whole, second = tarred(MEMBERS), 2 * tarfile.BLOCKSIZE
    faulty = [
        *(whole[:size] for size in (600, second, second + 100, second + 512, second + 515, 2 * second)),
        *(flipped(whole, second + position) for position in (0, 124, 150, 257)),
        whole[:second] + bytes(512) + whole[second + 512 :],
    ]
    assert [unpacked(content) for content in faulty] == [None] * len(faulty)
    assert rows(b"".join(tarred({name: content}) for name, content in MEMBERS.items())) == CONTACTS


def test_a_zip_is_whole_or_refused():
    whole, plain = zipped(MEMBERS), b"".join(MEMBERS.values())
    assert {unpacked(flipped(whole, position)) for position in range(4, len(whole))} == {plain, None}
    assert unpacked(whole + whole) is None


def test_an_arrow_stream_is_whole_or_refused(rows):
    table, file = pa.table({"u": [1], "v": [2], "t": [3]}), io.BytesIO()
    with pa.ipc.new_stream(file, table.schema) as writer:
        writer.write(table)
        cut = file.getvalue()
        writer.write(table)
    assert rows(file.getvalue()) == [(1, 2, 3)] * 2
    with pytest.raises(InputError, match="lacks the end mark"):
        rows(cut)
    with pytest.raises(InputError, match="goes on after the end"):
        rows(file.getvalue() * 2)
    for length in range(len(cut), len(file.getvalue()), 7):
        with pytest.raises(InputError):
            rows(file.getvalue()[:length])


def no_room(*_, **__):
    raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))


def test_a_full_temporary_folder_is_not_blamed_on_the_input(nameless, monkeypatch):
    monkeypatch.setattr("shutil.copyfileobj", no_room)
    for content in (zipped(MEMBERS), tarred({"inner": zipped(MEMBERS)})):
        with pytest.raises(NotEnoughSpaceError, match=r"temporary folder.*TMPDIR"):
            read_contacts(nameless(content))
    monkeypatch.setattr(spool, "_IN_MEMORY_BYTES", 1)
    monkeypatch.setattr(tempfile, "TemporaryFile", no_room)
    with pytest.raises(NotEnoughSpaceError, match=r"temporary folder.*TMPDIR"):
        read_contacts(nameless("u,v,start,end\na,b,0,4\n"), step=2)
