"""An index of each layout, as each format version wrote it, opens whole. Never write these files again."""

import os
import re
import shutil
import sqlite3
from contextlib import ExitStack, closing, nullcontext

import pytest
from agreement import assert_agrees
from golden.history import GOLDEN, golden_oracle, moment
from store.scenario import lose_layout
from systems import ON_WINDOWS, posix_only, windows_only

import timereach
from timereach.cli import main
from timereach.layouts.choice import LAYOUTS
from timereach.store import FORMAT_VERSION
from timereach.system import files

WINDOWS = [(None, None), (moment(15), moment(50))]
FORMAT_1 = [path for path in GOLDEN if path.parent.name == "format-1"]


def named(path):
    return f"{path.parent.name}-{path.name}"


def files_in(path):
    """On Windows a temporary file has a name for as long as it is open."""
    return {file.name: file.read_bytes() for file in path.iterdir() if not file.match("sort-*.new")}


@pytest.mark.parametrize("golden", GOLDEN, ids=named)
def test_a_golden_index_opens_whole(new_path, golden):
    oracle, path = golden_oracle(), shutil.copytree(golden, new_path())
    assert timereach.check(path) == timereach.Verdict()
    with timereach.open(path) as reader, ExitStack() as stack:
        info = reader.info()
        assert (f"format-{info.format_version}-{info.layout}", info.time_zone) == (named(golden), "Europe/Paris")
        assert files_in(path) == files_in(golden)
        if must_close := ON_WINDOWS and golden in FORMAT_1:  # see the next test
            reader.close()
        with timereach.open(path, writable=True) as index:
            assert_agrees(index, oracle, WINDOWS)
            index.add_contact("late", 0, moment(30))
        if must_close:
            reader = stack.enter_context(timereach.open(path))
        else:
            assert_agrees(reader, oracle, WINDOWS)
            assert reader.refresh()
        oracle.add("late", 0, moment(30))
        assert reader.info().format_version == FORMAT_VERSION
        assert_agrees(reader, oracle, WINDOWS)
    assert timereach.check(path) == timereach.Verdict()
    lose_layout(path)
    with timereach.open(path) as index:
        assert_agrees(index, oracle, WINDOWS)


@windows_only
def test_on_windows_an_upgrade_waits_for_the_readers_of_format_1(new_path):
    oracle, path = golden_oracle(), shutil.copytree(FORMAT_1[0], new_path())
    with timereach.open(path, writable=True) as index:
        index.add_contact("late", 0, moment(30))
        with timereach.open(path) as reader:
            with pytest.raises(timereach.IndexInUseError, match="a reader of format 1: close that"):
                index.commit()
            assert not reader.refresh()
            assert_agrees(reader, oracle, WINDOWS)
    oracle.add("late", 0, moment(30))
    assert_agrees(timereach.open(path), oracle, WINDOWS)


def test_the_present_format_has_its_golden_indexes():
    assert [path.name for path in GOLDEN if path.parent.name == f"format-{FORMAT_VERSION}"] == sorted(LAYOUTS)


@pytest.mark.parametrize("golden", FORMAT_1, ids=named)
def test_format_1_stays_until_the_first_write(new_path, golden):
    path = shutil.copytree(golden, new_path())
    with timereach.open(path, writable=True) as index:
        index.commit()
    assert files_in(path) == files_in(golden) | {"lock": b""}
    with timereach.open(path, writable=True) as index:
        index.add_contact("alone", "alone", moment(9))
    with closing(sqlite3.connect(path / "log.sqlite")) as marker:
        # What the first release reads before it asks for an upgrade.
        pragmas = [marker.execute(f"PRAGMA {name}").fetchone()[0] for name in ("user_version", "integrity_check")]
    assert pragmas == [FORMAT_VERSION, "ok"]
    with timereach.open(path) as index:
        assert "alone" in index.vertices


@pytest.mark.parametrize("golden", FORMAT_1, ids=named)
def test_the_documented_upgrade(new_path, golden, capsys):
    path = shutil.copytree(golden, new_path())
    assert main(["rebuild", str(path)]) == main(["info", str(path)]) == 0
    assert re.search(rf"format.version +{FORMAT_VERSION}\n", capsys.readouterr().out)
    with timereach.open(path) as index:
        assert_agrees(index, golden_oracle(), WINDOWS)


@pytest.mark.parametrize("writable", [False, True])
@pytest.mark.parametrize("golden", FORMAT_1, ids=named)
def test_format_1_after_a_crash_of_the_first_release(new_path, golden, writable):
    path = shutil.copytree(golden, new_path())
    with (path / "closure").open("r+b") as file:
        file.seek(28)
        file.write(bytes(16))
    assert not timereach.check(path)
    with timereach.open(path, writable=writable) as index:
        assert_agrees(index, golden_oracle(), WINDOWS)
    assert bool(timereach.check(path)) == writable


@posix_only("flock, and the first release did not run there")
def test_a_writer_of_the_first_release_keeps_readers_out(new_path):
    import fcntl

    path = shutil.copytree(FORMAT_1[0], new_path())
    fcntl.flock(held := os.open(path, os.O_RDONLY), fcntl.LOCK_EX)
    with pytest.raises(timereach.IndexInUseError, match="earlier timereach"):
        timereach.open(path)
    os.close(held)


def test_a_long_path(tmp_path):
    path = tmp_path.joinpath(*["x" * 200] * 4)
    timereach.build(path / "new", [(1, 2, 3)]).close()
    assert timereach.check(path / "new")
    # SQLite has a shorter limit, but not on Windows.
    with nullcontext() if ON_WINDOWS else pytest.raises(timereach.StorageError, match="too long"):
        timereach.open(shutil.copytree(FORMAT_1[0], files.unlimited(str(path / "old"))))


@pytest.mark.parametrize(
    "statement",
    [
        "UPDATE batches SET body = zeroblob(length(body))",
        "UPDATE batches SET checksum = 0",
        "DELETE FROM batches",
        "UPDATE labels SET text = 'other' WHERE vertex = 2",
        "DELETE FROM labels WHERE vertex = 2",
        "UPDATE state SET json = replace(json, 'true', 'false')",
        "DROP TABLE state",
        *(
            f"ALTER TABLE labels RENAME TO old; CREATE TABLE labels AS SELECT {columns}, text, checksum FROM old"
            for columns in ("NULL AS vertex, is_integer", "vertex, 1.0 * is_integer AS is_integer")
        ),
        "PRAGMA application_id = 5",
    ],
)
def test_damage_to_a_log_of_format_1_is_reported(new_path, statement):
    path = shutil.copytree(FORMAT_1[0], new_path())
    with closing(sqlite3.connect(path / "log.sqlite")) as connection, connection:
        connection.executescript(statement)
    assert "log of" in timereach.check(path, repair=True).problem
    lose_layout(path)
    with pytest.raises(timereach.DamagedIndexError, match="restore a copy"), timereach.open(path) as index:
        index.reachable_from(index.vertices[0])
