import io

import pytest

from timereach import read_contacts
from timereach.readers.bytes import decoding
from timereach.readers.options import ReadOptions
from timereach.readers.stream import ContactStream


@pytest.fixture
def nameless():
    """Content as a file object, which has no name to take a hint from."""
    return lambda content: io.BytesIO(content.encode() if isinstance(content, str) else content)


@pytest.fixture
def saved(tmp_path):
    def save(content, name="contacts.txt"):
        path = tmp_path / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture
def rows(saved):
    """The contacts that a file with this content reads to."""
    return lambda content, name="contacts.txt", **options: read_contacts(saved(content, name), **options).rows()


@pytest.fixture
def report():
    def read(contacts, **options):
        stream = ContactStream(contacts, ReadOptions(**options))
        list(stream)
        return stream.report

    return read


@pytest.fixture
def small_blocks(monkeypatch):
    """Put block boundaries inside small files."""
    monkeypatch.setattr(decoding, "BLOCK_BYTES", 64)
