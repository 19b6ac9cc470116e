"""What both sides of the system promise."""

import gc
import os
import random
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from agreement import assert_agrees, random_contacts
from oracle import Oracle

import timereach
from timereach.cli import main
from timereach.runtime.text import shell_word
from timereach.store.filesystem import disk
from timereach.system import files, memory
from timereach.system.mapping import PrivateMap

EXAMPLES = Path(__file__).parents[2] / "examples"
CONTACTS, LATER = random_contacts(1, 60, 7, 12), random_contacts(2, 60, 7, 12)
GRANULE = 1 << 16


@pytest.mark.parametrize("size", [1, 4096, GRANULE - 1, GRANULE, GRANULE + 1, 5 * GRANULE + 77])
def test_a_private_map_changes_and_grows_while_its_file_stays(tmp_path, size):
    (path := tmp_path / "file").write_bytes(content := random.Random(size).randbytes(size))
    with path.open("r+b") as file:
        shown, mapping = (PrivateMap(file.fileno(), size, writable) for writable in (False, True))
    assert (bytes(mapping), shown.is_writable, mapping.is_writable) == (content, False, True)
    expected = bytearray(content)
    for grown in (size, size + 5, size + 3 * GRANULE, 40 << 20):  # the last does not fit its reserved addresses
        expected = expected.ljust(grown, b"\0")
        with memoryview(mapping.grow(grown)) as view:
            for place in (0, size // 2, size - 1, grown - 1):
                view[place] = expected[place] = (expected[place] + 1) % 256
        assert bytes(mapping) == expected
    assert path.read_bytes() == bytes(shown) == content


def test_a_reader_maps_read_only_until_it_has_something_to_replay(new_path, each_layout, force):
    force(snapshot_at_commit=False)
    timereach.build(path := new_path(), CONTACTS, layout=each_layout).close()
    with timereach.open(path) as reader, timereach.open(path, writable=True) as writer:
        assert_agrees(reader, Oracle(CONTACTS))
        assert not reader._engine.ready().is_writable
        writer.add_contact(*(later := (*CONTACTS[0][1::-1], CONTACTS[0][2])))
        writer.commit()
        assert reader.refresh()
        assert_agrees(reader, Oracle([*CONTACTS, later]))
        assert reader._engine.ready().is_writable


def test_reads_and_writes_go_to_their_place_past_4_gib(tmp_path):
    data, far = random.Random(1).randbytes(17 << 20), (4 << 30) + 5
    with (tmp_path / "file").open("w+b") as file:
        disk.write(file.fileno(), far, data)
        disk.write(file.fileno(), 3, bytearray(b"near"))
        assert files.read_at(file.fileno(), len(data) + 9, far) == data
        assert files.read_at(file.fileno(), 8, 0) == b"\0\0\0near\0"
        assert files.read_at(file.fileno(), 8, 5 << 30) == b""
    (tmp_path / "file").unlink()


def test_memory_is_measured():
    before, held = memory.anonymous(), b"x" * (64 << 20)
    assert len(held) // 2 < memory.anonymous() - before < memory.total()


def test_old_files_go_once_the_reader_that_held_them_has_moved_on(new_path, each_layout):
    many = random_contacts(3, 20_000, 60, 400)  # enough for files that are mapped, and not just read
    timereach.build(path := new_path(), many, layout=each_layout).close()
    with timereach.open(path) as reader, timereach.open(path, writable=True) as writer:
        before, old = reader.reachable_from(0, 390), set(os.listdir(path)) - {"lock", "log.sqlite"}
        for contact in LATER[:3]:
            writer.add_contact(*contact)
            writer.rebuild()
        assert old.isdisjoint(os.listdir(path))
        assert reader.reachable_from(0, 390) == before
        assert reader.refresh()
    assert sorted(name.partition("-")[0] for name in os.listdir(path)) == [
        "closure",
        "contacts",
        "journal",
        "lock",
        "log.sqlite",
    ]


@pytest.mark.parametrize("writable", [False, True])
def test_a_closed_handle_and_its_answers_hold_no_file(new_path, request, monkeypatch, each_layout, writable):
    """On Windows a file that was still held would keep its folder from being moved or deleted."""
    rows = [(*contact[:3], f"note {number}") for number, contact in enumerate(random_contacts(3, 20_000, 60, 400))]
    timereach.build(path := new_path(), rows, columns="source,target,time", keep="column_4", layout=each_layout).close()
    monkeypatch.setattr("timereach.contacts.external_sort.RUN_CONTACTS", 256)
    gc.disable()
    request.addfinalizer(gc.enable)
    with timereach.open(path, writable=writable) as index:
        index.reach_counts(where="column_4 > 'note 3'")  # which builds a layout in a temporary file
        answers = index.trace(0), index.records(0), index.reachable_from(0, where="column_4 > 'note 5'"), index.vertices
        if writable:
            index.remove_vertex(1)
    if sys.platform == "linux":
        opened = [os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()]
        assert str(path) not in "\n".join([*opened, Path("/proc/self/maps").read_text()])
    shutil.rmtree(path)
    assert all(map(len, answers))


def test_paths_with_spaces_accents_and_marks(tmp_path):
    (folder := tmp_path / "Hôpital Saint-Éloi 病院 [100%] #1").mkdir()
    (stays := folder / "séjours été.csv").write_bytes((EXAMPLES / "stays.csv").read_bytes())
    index = str(folder / "l'index")
    assert main(["build", index, str(stays)]) == main(["check", index]) == 0
    for name in ("résultat.html", "résultat.xlsx"):
        assert main(["report", index, "Ada", "--output", str(folder / name)]) == 0
    for name in ("copie.csv", "copie.parquet"):
        assert main(["export", index, str(folder / name)]) == main(["reach", str(folder / name), "Ada", "Ada"]) == 0
    assert len(os.listdir(folder)) == 6


def test_a_name_too_long_for_the_system_is_called_that(tmp_path):
    with pytest.raises(timereach.StorageError, match="too long"):
        timereach.create(tmp_path / ("x" * 300))


def test_a_pipe_carries_any_name(tmp_path):
    command = [sys.executable, "-m", "timereach", "trace", "-"]
    rows = "from,to,time\nZoë,名前,1\nZoë,Łukasz,2\n".encode()
    found = subprocess.run([*command, "Zoë"], input=rows, capture_output=True, check=True).stdout.decode()
    assert "名前" in found
    assert "Łukasz" in found
    assert "'Łukas'" in subprocess.run([*command, "Łukas"], input=rows, capture_output=True).stderr.decode()


def test_output_may_be_discarded():
    command = [sys.executable, "-m", "timereach", "exposures", EXAMPLES / "stays.csv", "Ada"]
    assert subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL).returncode == 0


@pytest.mark.parametrize("word", ["plain", "a b", "it's", ";", "", "é", r"C:\My files\a.csv", "%d/%m/%Y %H:%M"])
def test_a_quoted_word_passes_through_the_shell(word):
    command = f'"{sys.executable}" -c "import sys; print(ascii(sys.argv[1:]))" {shell_word(word)}'
    assert subprocess.check_output(command, shell=True, text=True) == f"{[word]!a}\n"
