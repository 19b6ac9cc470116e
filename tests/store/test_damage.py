"""Killed writers, limits on file size, and files that are not what they should be."""

import ast
import shutil
import subprocess
import sys

import pytest
from agreement import assert_agrees, random_contacts
from oracle import Oracle
from systems import posix_only

import timereach
from store import fuzz, soak

CONTACTS = random_contacts(1, 60, 6, 12)


@pytest.fixture
def path(new_path, each_layout):
    path = new_path()
    timereach.build(path, CONTACTS, layout=each_layout).close()
    return path


def file_of(path, kind):
    (file,) = path.glob(f"{kind}*")
    return file


def spoil_file(path, kind, spoil):
    file_of(path, kind).write_bytes(spoil(file_of(path, kind).read_bytes()))


def flipped(place):
    return lambda data: data[:place] + bytes([data[place] ^ 1]) + data[place:][1:]


@pytest.mark.parametrize("seed", range(0, 42, 7))
def test_a_killed_writer(tmp_path, seed):
    assert soak.kill_once(seed, tmp_path) in ("build", *soak.ACTIONS, *soak.RowScenario.ACTIONS)


def test_fuzzed_files_never_crash_the_interpreter():
    output = subprocess.check_output([sys.executable, "-m", "store.fuzz", "15"], env=soak.ENVIRONMENT, text=True)
    assert {"body reported", "header reported", "log reported"} <= set(ast.literal_eval(output))


@pytest.mark.parametrize("layout", ["tree", "hubs", "search"])
def test_a_heap_whose_top_is_below_its_contents_is_reported(new_path, layout):
    def lowered(data):
        data, top = bytearray(data), int.from_bytes(data[1280:1288], "little")
        data[1280:1288] = ((top + 4096) // 2).to_bytes(8, "little")
        fuzz.reseal(data)
        return data

    timereach.build(path := new_path(), CONTACTS, layout=layout).close()
    spoil_file(path, "closure", lowered)
    assert not timereach.check(path)
    assert timereach.check(path, repair=True).repaired


@pytest.mark.parametrize("count", [0, 2**63 - 1, 2**64 - 1])
@pytest.mark.parametrize(("layout", "place"), [("tree", 1088), ("hubs", 1088), ("hubs", 3264)])
def test_an_impossible_count_of_contacts_is_repaired_or_reported(new_path, layout, place, count):
    def miscounted(data):
        data = bytearray(data)
        data[place : place + 8] = count.to_bytes(8, "little")
        fuzz.reseal(data)
        return data

    timereach.build(path := new_path(), CONTACTS, layout=layout).close()
    spoil_file(path, "closure", miscounted)
    try:
        with timereach.open(path, writable=True) as index:
            for contact in CONTACTS[:9]:
                index.remove_contact(*contact[:3])
    except timereach.DamagedIndexError:
        assert count == 0
    else:
        assert timereach.check(path)


@pytest.mark.parametrize(
    "spoil",
    [
        lambda data: b"",
        lambda data: data[:100],
        lambda data: data[:-1],
        lambda data: b"not ours" * 1000,
        flipped(20),
        flipped(1030),
    ],
    ids=["empty", "cut in the header", "cut by a byte", "foreign", "other version", "damaged header"],
)
def test_a_bad_layout_is_rebuilt_by_a_reader_for_itself_and_by_a_writer_for_good(path, spoil):
    spoil_file(path, "closure", spoil)
    for writable in (False, True):
        assert not timereach.check(path)
        with timereach.open(path, writable=writable) as index:
            assert_agrees(index, Oracle(CONTACTS))
    assert timereach.check(path)


def test_the_layout_of_another_index_is_not_trusted(path, new_path, each_layout):
    timereach.build(other := new_path(), [*CONTACTS, (2, 3, 0)], layout=each_layout).close()
    shutil.copy(file_of(other, "closure"), file_of(path, "closure"))
    with timereach.open(path) as index:
        assert_agrees(index, Oracle(CONTACTS))


def test_check_finds_and_repairs_damage_in_the_body(path):
    spoil_file(path, "closure", lambda data: data[:4200] + bytes(300) + data[4500:])
    assert "closure is damaged" in timereach.check(path).problem
    assert timereach.check(path, repair=True).repaired
    assert timereach.check(path) == timereach.Verdict()


@pytest.mark.parametrize("kind", ["journal", "contacts", "labels", "rows"])
@pytest.mark.parametrize(
    "spoil",
    [None, lambda data: b"", lambda data: data[:-1], flipped(1), flipped(-9)],
    ids=["missing", "empty", "cut", "first bytes", "last bytes"],
)
def test_damage_to_the_log_is_reported_and_can_be_overwritten(new_path, kind, spoil):
    with timereach.create(path := new_path(), vertices=range(3000)) as index:
        index.add_contacts(
            [(*CONTACTS[n % 60][:3], n) for n in range(2000)], columns="source,target,time", keep="column_4"
        )
        index.rebuild()
        index.add_contact(0, 1, 5)  # even the last commit may not vanish unseen
    spoil_file(path, kind, spoil) if spoil else file_of(path, kind).unlink()
    verdict = timereach.check(path, repair=True)
    assert not verdict
    assert "restore a copy" in verdict.problem
    timereach.build(path, CONTACTS, overwrite=True).close()
    assert timereach.check(path)


@pytest.mark.parametrize(("kind", "place"), [("journal", 21), ("log.sqlite", 62)])
def test_a_newer_format_is_refused_and_left_alone(path, kind, place):
    spoil_file(path, kind, flipped(place))
    before = {file: file.read_bytes() for file in path.iterdir()}
    with pytest.raises(timereach.NewerFormatError, match="upgrade"):
        timereach.open(path, writable=True)
    assert {file: file.read_bytes() for file in path.iterdir()} == before


ON_A_FULL_DISK = """
import contextlib, subprocess, sys, timereach
source, folder = sys.argv[1:]
subprocess.run(["mount", "-t", "tmpfs", "-o", "size=1m", "tmpfs", folder], check=True)
subprocess.run(["cp", "-R", "--sparse=always", source, folder + "/copy"], check=True)
with contextlib.suppress(OSError), open(folder + "/filler", "wb", buffering=0) as filler:
    while True:
        filler.write(bytes(4096))
try:
    with timereach.open(folder + "/copy", writable=True) as index:
        index.add_contact(50, 60, 7)
except timereach.NotEnoughSpaceError as error:
    print(error)
"""


def test_a_sparse_copy_on_a_full_disk_is_an_error_and_no_crash(new_path):
    unshare = ["unshare", "--user", "--map-root-user", "--mount"]
    if not shutil.which("unshare") or subprocess.run([*unshare, "true"], capture_output=True).returncode:
        pytest.skip("a small disk needs a mount namespace, which this system does not give")
    timereach.create(source := new_path(), layout="array", vertices=range(100), lifetime=(0, 99)).close()
    (folder := new_path()).mkdir()
    assert "no room" in subprocess.check_output(
        [*unshare, sys.executable, "-c", ON_A_FULL_DISK, source, folder], text=True
    )


UNDER_A_LIMIT = """
import resource, sys, numpy, timereach
index = timereach.open(sys.argv[1], writable=True)
contacts = numpy.random.default_rng(1).integers(0, (300, 300, 12), (1500, 3))
resource.setrlimit(resource.RLIMIT_FSIZE, (3000, 3000))
try:
    if sys.argv[2] == "batch":
        index.add_contacts(contacts)
    else:
        for contact in contacts.tolist():
            index.add_contact(*contact)
    index.commit()
except timereach.StorageError as error:
    print(error, flush=True)
import os; os._exit(0)
"""


@pytest.mark.parametrize("way", ["batch", "singly"])
@posix_only("limit on the size of a process's files")
def test_a_limit_on_file_size_is_a_clear_error(path, way):
    message = subprocess.check_output([sys.executable, "-c", UNDER_A_LIMIT, path, way], text=True)
    assert "room" in message or "limit" in message
    with timereach.open(path) as index:
        assert_agrees(index, Oracle(CONTACTS))
