"""Labels, errors, paths and the choice of layout, as a Python user meets them."""

import numpy as np
import polars as pl
import pytest
from agreement import assert_agrees, random_contacts
from oracle import Oracle
from systems import ON_WINDOWS

import timereach
from timereach import generators
from timereach.store.filesystem import disk

CHAIN = [("a", "b", 1), ("b", "c", 2)]


@pytest.mark.parametrize("padding", [0, 500], ids=["read all", "read singly"])
def test_labels_are_known_by_their_text(new_path, padding):
    path, odd = new_path(), ["'; DROP TABLE labels; --", "nul\0byte", "\u00e9", "e\u0301", 10**25, -3, " 7"]
    contacts = [(7, "007", 1), ("007", "8", 2), *((8, label, 3) for label in odd)]
    with timereach.create(path, vertices=range(100, 100 + padding)) as index:
        index.add_contacts(contacts)
    with timereach.open(path, writable=True) as index:
        assert index.reachable_from("7") == {"007": 2, "8": 3} | dict.fromkeys(odd, 4)
        index.add_contact("-3", "new", 4)
        assert index.reconstruct_journey(np.int16(8), "new").contacts == [("8", -3, 3, 4), (-3, "new", 4, 5)]
        assert index.can_reach(7.0, str(10**25))
        assert index.vertices[padding:] == [7, "007", "8", *odd, "new"]
        assert index.reach_counts()["vertex"].dtype == pl.String


def test_opening_reads_only_the_labels_asked_for(new_path):
    path = new_path()
    timereach.build(path, np.arange(9000).reshape(-1, 3), layout="search").close()
    with timereach.open(path) as index:
        assert index.reachable_from(3) == {4: 6}
        assert len(index._engine.contents.labels.ids) == 1


def test_labels_from_text_are_integers_only_if_all_are(new_path, tmp_path):
    for text, labels in [("1 2 5\n2 3 6\n", [1, 2, 3]), ("1 2 5\n2 03 6\n", ["1", "2", "03"])]:
        (tmp_path / "contacts.txt").write_text(text)
        with timereach.build(new_path(), tmp_path / "contacts.txt") as index:
            assert index.vertices == labels


def test_an_unknown_vertex_is_an_error_with_a_suggestion(new_path, each_layout):
    with timereach.build(new_path(), [("Alice", "Bob", 1)], layout=each_layout) as index:
        for ask in (index.can_reach, index.reconstruct_journey, index.can_reach_many, index.earliest_arrival):
            for pair in [("Bob", "alise"), ("alise", "alise")]:
                with pytest.raises(KeyError, match="no vertex 'alise' in the index: did you mean 'Alice'"):
                    ask(*pair)
        for ask in (index.reachable_from, index.reaching, index.trace, index.remove_vertex, index.r_tuples):
            with pytest.raises(timereach.UnknownVertexError, match="labels look like 'Alice', 'Bob'"):
                ask(12)


@pytest.mark.parametrize("label", [None, True, 1.5, (1, 2), b"a", "", "\ud800", "x" * 5000])
def test_what_is_no_label_is_refused(new_path, label):
    with timereach.build(new_path(), [(0, 1, 1)]) as index:
        index.add_contact(0, 1, 2)
        for attempt in (lambda: index.add_contact("fresh", label, 1), lambda: index.can_reach(0, label)):
            with pytest.raises(timereach.InputError):
                attempt()
        assert index.vertices == [0, 1]


def test_a_window_may_not_run_backward(new_path):
    with timereach.build(new_path(), CHAIN) as index:
        for attempt in (
            lambda: index.can_reach("a", "b", 3, 2),
            lambda: index.can_reach("a", "a", 2.7, 2.6),
            lambda: index.is_connected(3, 2),
            lambda: index.can_reach_many("a", "b", np.array([1, 3]), np.array([2, 2])),
        ):
            with pytest.raises(ValueError, match="is after its end"):
                attempt()
        with pytest.raises(ValueError, match="differ in length"):
            index.can_reach_many(["a", "b"], ["a", "b", "c"])


def test_a_batch_is_all_or_nothing(new_path, each_layout, monkeypatch):
    monkeypatch.setattr("timereach.readers.tables.objects.BATCH_ROWS", 2)
    path = new_path()
    with timereach.build(path, CHAIN, layout=each_layout) as index:
        index.add_contact("c", "d", 3)
        with pytest.raises(timereach.InputError):
            index.add_contacts([("d", "e", 4.5), ("e", "f", 6), ("f", "g", 7), ("g", "h", "never")])
        assert_agrees(index, Oracle([*CHAIN, ("c", "d", 3)]))
        assert index.info().time_kind == "integer"
    assert timereach.check(path)


def test_an_existing_path_is_never_overwritten_unasked(tmp_path):
    (tmp_path / "file").write_text("precious")
    (tmp_path / "folder").mkdir()
    (tmp_path / "folder" / "closure").write_text("precious")
    (tmp_path / "folder" / "log.sqlite").write_text("precious")
    for name in ("file", "folder"):
        with pytest.raises(FileExistsError, match="not an index"):
            timereach.build(tmp_path / name, CHAIN, overwrite=True)
    assert {file.read_text() for file in tmp_path.rglob("*") if file.is_file()} == {"precious"}

    path = tmp_path / ("a #% index" if ON_WINDOWS else "a ?#% index")
    timereach.build(path, CHAIN).close()
    (path / "notes.txt").write_text("precious")
    with pytest.raises(timereach.IndexExistsError, match="overwrite"):
        timereach.create(path)
    with pytest.raises(timereach.InputError):
        timereach.build(path, [("x", "y", "never")], overwrite=True)
    with timereach.open(path) as index:
        assert index.vertices == ["a", "b", "c"]
    with timereach.build(path, [("x", "y", 1)], overwrite=True) as index:
        assert index.vertices == ["x", "y"]
    assert [file.name for file in path.glob("*.txt")] == ["notes.txt"]
    assert len(list(path.glob("closure*"))) == 1


def test_what_is_no_index_does_not_open(tmp_path):
    (tmp_path / "file").touch()
    for path in (tmp_path / "missing", tmp_path / "file", tmp_path):
        with pytest.raises(FileNotFoundError, match="timereach build"):
            timereach.open(path)
    assert [file.name for file in tmp_path.iterdir()] == ["file"]


def test_arrays_that_cannot_fit_are_refused_with_their_size(new_path):
    path = new_path()
    with pytest.raises(timereach.NotEnoughSpaceError, match=r"1,000 vertices .* needs 9\.3 PiB"):
        timereach.create(path, layout="array", vertices=range(1000), lifetime=(1, 10**9))
    assert not path.exists()
    with timereach.build(path, CHAIN, layout="array") as index:
        with pytest.raises(timereach.NotEnoughSpaceError, match="use the tree"):
            index.add_contact("c", "far", 10**17)
        assert_agrees(index, Oracle(CHAIN))


@pytest.mark.parametrize("direction", [1, -1])
def test_growth_is_amortised(new_path, monkeypatch, direction):
    renames = []
    monkeypatch.setattr(disk, "rename", lambda *paths, rename=disk.rename: renames.append(rename(*paths)))
    with timereach.create(new_path(), layout="array") as index:
        for step in range(3000):
            index.add_contact(
                step // 30,
                step // 30 + 1,
                direction * step,
                direction * step + 3000 - step if step % 500 == 0 else None,
            )
    assert len(renames) < 50


def test_cells_are_as_narrow_as_the_data_allows(new_path):
    def cell_bytes(vertices, instants):
        with timereach.create(new_path(), layout="array", vertices=range(vertices), lifetime=(1, instants)) as index:
            return (index.info().closure_bytes - 4096) / vertices**2 / instants

    assert [cell_bytes(256, 255), cell_bytes(288, 255), cell_bytes(4, 256), cell_bytes(4, 65_536)] == [3, 4, 5, 9]


def test_auto_picks_by_the_data_and_says_why(new_path):
    dense, timestamps = generators.emeg(40, 10), random_contacts(1, 2000, 40, 10**6)
    # Its tree would take under 10 MiB, but that is over five times as much as hubs.
    with_hubs = (np.random.default_rng(0).random((9000, 3)) ** (4, 4, 1) * (900, 900, 10**6)).astype(int)
    for contacts, max_size, layout, reason in [
        (dense, None, "array", "dense"),
        (timestamps, None, "tree", "every pair take"),
        (with_hubs, None, "hubs", "through the busiest"),
        (timestamps, "20kB", "search", "--max-size"),
    ]:
        with timereach.build(new_path(), contacts, max_size=max_size) as index:
            info = index.info()
        assert (info.layout, info.automatic) == (layout, True)
        assert reason in info.layout_reason
        predicted = timereach.estimate(contacts, max_size=max_size).filter("chosen").row(0, named=True)
        assert predicted["layout"] == layout
        assert predicted["bytes"] == pytest.approx(info.closure_bytes, rel=0.25)


def test_an_automatic_index_changes_layout_by_itself(new_path):
    dense, late = generators.emeg(30, 10).tolist(), random_contacts(2, 9000, 150, 10**7)
    with timereach.create(new_path(), max_size="1MB") as index:
        layouts = [index.info().layout]
        for contacts in (dense, late[:1], late):
            for contact in contacts:
                index.add_contact(*contact)
            layouts.append(index.info().layout)
        assert layouts == ["tree", "array", "tree", "search"]
        assert index.reachable_from(1) == Oracle(dense + late).reachable_from(1)
        index.rebuild(max_size="1GB")
        assert index.info().layout == "tree"


def test_rebuild_compacts(new_path):
    with timereach.build(new_path(), random_contacts(3, 50, 9, 50) * 2000, layout="array") as index:
        before = index.info()
        index.rebuild("tree")
        after = index.info()
    assert (after.layout, after.contacts, after.r_tuples) == ("tree", before.contacts, before.r_tuples)
    assert after.log_bytes < before.log_bytes / 5


@pytest.mark.parametrize("extension", ["csv", "parquet"])
@pytest.mark.parametrize(
    "contacts",
    [
        [*random_contacts(4, 30, 6, 9, own_arrivals=True), (99, 99, 0)],
        [("=1+1", "007", 0.1), ("007", 'say "hi", ok', 1.25), ("NA", "#tag", 3)],
        [("a", "b", "2024-03-01"), ("b", "c", "2024-03-05")],
        [("a", "b", "2024-03-01T10:00:00.000000001+02:00"), ("b", "c", "2024-03-05T00:00:00Z")],
    ],
)
@pytest.mark.parametrize("directed", [True, False])
def test_an_export_reads_back_as_the_same_index(new_path, contacts, extension, directed):
    file = new_path().with_suffix(f".{extension}")
    with timereach.build(new_path(), contacts, latency=2, directed=directed) as index:
        index.export(file)
        with pytest.raises(FileExistsError):
            index.export(file)
        with timereach.build(new_path(), file) as copy:
            assert set(copy.vertices) == set(index.vertices)
            for vertex in index.vertices:
                assert {
                    key: str(float(time) if copy.info().time_kind == "decimal" else time)
                    for key, time in copy.reachable_from(vertex).items()
                } == {key: str(time) for key, time in index.reachable_from(vertex).items()}
        with timereach.build(new_path(), file, directed=directed) as copy:
            assert copy.info().contacts == index.info().contacts
    assert b",=" not in file.read_bytes().replace(b"\n", b",") or extension == "parquet"


def test_generators_are_seeded_and_have_their_stated_density():
    complete = generators.complete(5, 3, seed=1)
    assert sorted(map(tuple, complete)) == [
        (u, v, t) for u in range(1, 6) for v in range(1, 6) if u != v for t in (1, 2, 3)
    ]
    contacts = {tuple(row) for row in generators.emeg(60, 20, p=0.1, q=0.3).tolist()}
    assert len(contacts) / (60 * 59 * 20) == pytest.approx(0.75, abs=0.01)
    assert np.mean([(u, v, t + 1) not in contacts for u, v, t in contacts if t < 20]) == pytest.approx(0.1, abs=0.01)
    assert np.array_equal(generators.emeg(9, 4, seed=2), generators.emeg(9, 4, seed=2))
    assert not np.array_equal(complete, generators.complete(5, 3, seed=2))


def test_the_contacts_of_a_journey_are_ordinary_tuples(new_path):
    with timereach.build(new_path(), CHAIN) as index:
        assert index.vertices
        for _ in range(2):  # the second time by the compiled call
            contacts = index.reconstruct_journey("a", "c").contacts
            assert set(contacts) == {("a", "b", 1, 2), ("b", "c", 2, 3)}
            assert [hash(contact) for contact in contacts] == [hash((*contact,)) for contact in contacts]


def test_the_compiled_calls_bind_their_arguments_as_python_does(new_path):
    with timereach.build(new_path(), [("a", "b", 1), ("a", "b", 5), ("a", "b", 9)]) as index:
        index.add_contact("a", "c", 2, arrival=4)
        index.add_contact("a", "d", arrival=7, time=3)
        assert index.reachable_from("a") == {"b": 2, "c": 4, "d": 7}
        for call, first in ((index.earliest_arrival, 6), (index.latest_departure, 5), (index.can_reach, True)):
            assert call("a", "b", end=7, start=3) == call("a", "b", 3, end=7) == first
            assert call(target="b", source="a", start=3, end=7) == call("a", "b", 3, 7, max_hops=None) == first
            assert not call("a", "b", end=1)
            assert not call("a", "b", start=10)
        for call in (index.can_reach, index.reconstruct_journey, index.latest_departure, index.add_contact):
            for times, named in (((1,), {"start": 2}), ((1, 2), {"end": 3}), ((1, 2), {"arrival": 3}), ((1, 2, 3), {})):
                with pytest.raises(TypeError):
                    call("a", "b", *times, **named)
        for call, keyword in ((index.add_contact, "end"), (index.can_reach, "arrival")):
            with pytest.raises(TypeError, match=f"no argument '{keyword}'"):
                call("a", "b", 1, **{keyword: 2})
        with pytest.raises(TypeError):
            index.add_contact("a", "b")
    with pytest.raises(TypeError, match="method of an Index"):
        timereach.Index.can_reach("a", "b", 1)
