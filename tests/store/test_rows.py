"""Rows read back as they were written, and a block that passes its checksum and makes no sense is refused."""

import random
from contextlib import suppress

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import timereach
from timereach.contacts.row_order import distinct_rows
from timereach.contacts.rows import KEY, ORDERS, Rows
from timereach.contacts.texts import Texts
from timereach.store.filesystem import disk
from timereach.store.rows import scans, shards
from timereach.store.rows.reader import Part, RowReader
from timereach.store.rows.shard import Shard

CELLS = st.lists(st.none() | st.text(max_size=30) | st.sampled_from(["web", "a text of more than twelve bytes"]))
TICKS = st.integers(-5, 5) | st.integers(-(2**63), 2**63 - 1) | st.sampled_from([-(2**63), 2**63 - 1])


@given(CELLS, st.integers(0, 9))
def test_text_passes_to_and_from_polars(cells, first):
    series = pl.concat([pl.Series(cells, dtype=pl.String)] * 2, rechunk=False)[first:]
    expected = [cell or None for cell in (cells * 2)[first:]]
    assert Texts.of(series).to_list() == pl.Series(Texts.of(series)).to_list() == expected


@given(st.lists(st.from_regex(r"\A-?[0-9]{0,9}(\.[0-9]{0,8})?\Z") | st.text("019.-+e, ", max_size=5), max_size=3))
def test_plain_numbers_are_read_as_python_reads_them(cells):
    if (numbers := Texts.of(cells).plain_numbers()) is not None:
        assert numbers.tolist() == pytest.approx([float(cell or "nan") for cell in cells], rel=0, abs=0, nan_ok=True)
    assert Texts.of(["0.1", "-1234.567", "0.250"]).plain_numbers().tolist() == [0.1, -1234.567, 0.25]


@pytest.mark.parametrize("kind", ORDERS)
@given(st.lists(st.tuples(TICKS, TICKS, TICKS, st.integers(0, 3), st.booleans()), min_size=1, max_size=30), CELLS)
def test_rows_are_sorted_and_read_back(kind, names, cells):
    generator = random.Random(0)
    given = [(*generator.choice(names), generator.choice([*cells, None]) or None) for _ in range(300)]
    given = [(*sorted(row[:2]), *row[2:]) for row in given]
    keys = np.array([(*row[:5], False, 0) for row in given], KEY)
    rows = distinct_rows(Rows(keys, {"cell": Texts.of([row[5] for row in given])}), kind)
    reader = RowReader(shards.written([rows.sliced(0, 1), rows.sliced(1, len(rows))], kind, ["cell"], None))
    [read] = scans.in_order(reader, kind)
    found = [(*key[:5], cell) for key, cell in zip(read.keys.tolist(), read.values["cell"].to_list(), strict=True)]
    assert (set(found), len(found)) == (set(given), len(set(given)))
    assert (order := read.keys[list(ORDERS[kind])].tolist()) == sorted(order)
    positions, numbers = reader.matching(kind, keys, exactly=True)
    assert sorted(set(positions.tolist())) == list(range(len(keys)))
    assert reader.keys(numbers).tolist() == keys[positions].tolist()


def test_blocks_that_make_no_sense_never_crash_the_interpreter(monkeypatch):
    monkeypatch.setattr(shards, "GROUP_SHIFT", 3)
    generator, refused = random.Random(0), 0
    keys = np.array([(n // 2, n, n % 5, n % 3, False, False, 0) for n in range(30)], KEY)
    rows = Rows(keys, {"id": Texts.of([str(7**n) for n in range(30)]), "way": Texts.of(["web", "branch", None] * 10)})
    [part] = shards.written([rows], "contacts", ["id", "way"], None)
    for _ in range(3000):
        blocks = list(map(bytearray, part.shard.source.blocks))
        block = generator.choice(blocks)
        block[generator.randrange(min(len(block), 60))] = generator.choice((0, 1, 9, 255))
        del block[generator.choice((len(block), len(block), generator.randrange(len(block)))) :]
        refused += 1
        with suppress(timereach.DamagedIndexError):
            reader = RowReader([Part(Shard(shards.HeldBlocks(blocks), "contacts", ("id", "way"), 30, 3))])
            reader.matching("contacts", keys)
            scans.gathered(reader, np.arange(30))
            refused -= 1
    assert 1000 < refused < 3000


def test_a_removed_value_is_in_no_file_after_a_rebuild(new_path, cramped):
    rows = [{"source": "a", "target": n, "start": n, "end": 50, "note": f"secret-{n}"} for n in range(40)]
    with timereach.build(path := new_path(), rows, keep="note") as index:
        index.remove_span("a", 17, 17, 50)
        index.commit()
        assert any(b"secret-17" in file.read_bytes() for file in path.iterdir())
        index.rebuild()
        held = b"".join(file.read_bytes() for file in path.iterdir())
    assert [n for n in range(10, 40) if b"secret-%d" % n not in held] == [17]


@pytest.mark.parametrize("roles", ["source,target,time", "source,target,start,end", "visitor,place,start,end"])
def test_a_load_that_spills_follows_finer_times(new_path, tmp_path, cramped, roles):
    files = [tmp_path / f"{number}.csv" for number in range(4)]
    for number, file in enumerate(files):
        fraction = ["", "", ".5", ".25"][number]
        lines = [f"v{n % 4},w{n % 2},{n + number}{fraction},{n + 9},{n}" for n in range(6)]
        file.write_text("\n".join([f"{roles}{',_' * (roles.count(',') < 3)},id", *lines, lines[0]]))
    with timereach.build(new_path(), files, keep="id") as streamed, timereach.create(new_path()) as singly:
        for file in files[::-1]:
            singly.add_contacts(file, keep="id")
        assert sorted(streamed.records().rows(), key=str) == sorted(singly.records().rows(), key=str) != []
        singly.add_contacts(files, keep="id")
        assert (singly.info().spans, singly.info().stays) == (streamed.info().spans, streamed.info().stays)
        assert len(singly.records()) == len(streamed.records())


def test_files_that_cannot_be_deleted_yet_wait_for_a_later_writer(new_path, monkeypatch):
    """As on Windows, where a reader's open files can be neither deleted nor replaced."""
    index, reader = timereach.build(path := new_path(), [(0, 1, 0)]), timereach.open(path)
    held, remove, rename = {file.name for file in path.iterdir()}, disk.remove, disk.rename

    def guarded(call):
        def refusing(folder, *names):
            if held.intersection(names):
                raise PermissionError
            call(folder, *names)

        return refusing

    with monkeypatch.context() as patch:
        patch.setattr(disk, "remove", guarded(remove))
        patch.setattr(disk, "rename", guarded(rename))
        for vertex in range(1, 4):
            index.add_contact(vertex, vertex + 1, vertex)
            index.rebuild()
        index.close()
    assert held < {file.name for file in path.iterdir()}
    assert (reader.refresh(), reader.earliest_arrival(0, 4)) == (True, 4)
    timereach.open(path, writable=True).close()
    assert held & {file.name for file in path.iterdir()} == {"lock", "log.sqlite"}
