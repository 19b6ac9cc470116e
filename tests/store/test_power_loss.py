"""Cut the power before each write, sync, rename and deletion, and fail each in turn."""

import errno
import itertools
import shutil
from collections import Counter
from contextlib import closing, suppress

import pytest
from golden.history import GOLDEN, golden_oracle, moment
from golden.test_lasting_golden import rows_in
from oracle import Oracle

import timereach
from store.power import Disk, before_each_call, restored
from store.scenario import ACTIONS, RowScenario, Scenario, content_of, content_on_disk
from timereach.store import journal
from timereach.store.filesystem import directory, disk, files

FULL = OSError(errno.ENOSPC, "No space left on device")
EARLIER = [path for path in GOLDEN if path.parent.name == "format-1" or path.match("format-2/search")]
each_size = pytest.mark.parametrize("layout", ["array", "tree", "hubs", "search", "search-cramped"], indirect=True)


@pytest.fixture(autouse=True)
def _no_snapshot_by_the_clock(force):
    """So that each run makes the same calls."""
    force(snapshot_at_commit=False)


def cut_power_at_every_call(new_path, path, steps, expected, content_on=content_on_disk):
    """`expected(n)` is the content after n of the steps. Returns how many different disks were opened."""
    images, commits = {}, 0

    def cut(*call, is_committing=True):
        for image in model.images():
            allowed = {commits, commits + is_committing}
            images.setdefault(image, set()).add(frozenset(allowed))

    with closing(Disk(path)) as model, pytest.MonkeyPatch.context() as patch:
        before_each_call(patch, cut, model.follow)
        for step in steps:
            step()
            commits += 1
            cut(is_committing=False)
    for image, occasions in images.items():
        content = content_on(restored(image, new_path()))
        for allowed in occasions:
            assert content in map(expected, allowed), "a power cut lost or tore a commit"
    return len(images)


def cut_power_in_a_scenario(new_path, layout, actions=ACTIONS, kind=Scenario, size=8):
    path, scenario = new_path(), kind(1, actions, size)
    steps = [lambda number=number: scenario.run_step(number, path, layout) for number in range(len(scenario.steps))]
    try:
        return cut_power_at_every_call(new_path, path, steps, scenario.expected)
    finally:
        scenario.index.close()


@each_size
def test_a_power_cut_at_every_call(new_path, layout):
    assert cut_power_in_a_scenario(new_path, layout) > 50


@pytest.mark.parametrize("layout", ["search", "search-cramped"], indirect=True)
def test_a_power_cut_at_every_call_with_rows(new_path, layout):
    assert cut_power_in_a_scenario(new_path, layout, RowScenario.ACTIONS, RowScenario, size=3) > 20


@pytest.mark.parametrize("skipped", [(files.File, "sync"), (directory.Directory, "sync"), (journal.Journal, "append")])
def test_the_model_catches_a_missing_sync(new_path, monkeypatch, skipped):
    original = getattr(*skipped)

    def unsynced(*arguments):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(disk, "sync", lambda descriptor: None)
            original(*arguments)

    monkeypatch.setattr(*skipped, unsynced)
    with pytest.raises((AssertionError, timereach.DamagedIndexError)):
        cut_power_in_a_scenario(new_path, "tree", ("insert", "rebuild"))


@pytest.mark.parametrize("golden", EARLIER, ids=lambda path: f"{path.parent.name}-{path.name}")
def test_a_power_cut_at_every_call_of_an_upgrade(new_path, golden):
    path, oracles = shutil.copytree(golden, new_path()), [golden_oracle(), golden_oracle()]
    oracles[1].add("late", "new", moment(30))

    def upgrade():
        with timereach.open(path, writable=True) as index:
            index.add_contact("late", "new", moment(30))

    def arrivals(holder):
        return {vertex: holder.reachable_from(vertex) for vertex in holder.vertices}

    def content_on(copy):
        assert timereach.check(copy)
        with timereach.open(copy, writable=True) as index:
            content = arrivals(index)
            index.add_contact(0, 7, moment(9))
        assert timereach.check(copy)
        assert not (copy / "closure").exists()
        assert len([*copy.glob("journal*")]) == 1
        return content

    cuts = cut_power_at_every_call(new_path, path, [upgrade], lambda count: arrivals(oracles[count]), content_on)
    assert cuts > (8 if golden.parent.name == "format-1" else 3)  # format 2 keeps its files, so it makes fewer calls


def test_a_power_cut_at_every_call_of_an_upgrade_of_entries(new_path, cramped):
    path = shutil.copytree(GOLDEN[0].parents[1] / "kept-2", new_path())

    def upgrade():
        with timereach.open(path, writable=True) as index:
            index.remove_vertex("a3")

    def content_on(copy):
        assert timereach.check(copy)
        with timereach.open(copy) as index:
            content, version = Counter(rows_in(index)), index.info().format_version
        # The earlier release goes by the marker, and must never take up a journal that has been superseded.
        assert (copy / "log.sqlite").read_bytes()[63] == version
        return content

    before = content_on(path)
    after = Counter(row for row in before if "a3" not in row[0])
    assert cut_power_at_every_call(new_path, path, [upgrade], [before, after, after].__getitem__, content_on) > 8


def fail_each_call(new_path, layout, error, actions, kind=Scenario, size=8):
    """The handle stays right, and what it holds can still be committed."""
    scenario = kind(1, actions, size)
    for fail_at in itertools.count():
        path, scenario.index, calls, commits = new_path(), None, itertools.count(), 0

        def fail(*call, calls=calls, fail_at=fail_at):
            if next(calls) == fail_at:
                raise error

        with pytest.MonkeyPatch.context() as patch, suppress(timereach.NotEnoughSpaceError, KeyboardInterrupt):
            before_each_call(patch, fail)
            for commits in range(len(scenario.steps)):
                scenario.run_step(commits, path, layout)
        assert content_on_disk(path) in (scenario.expected(commits), scenario.expected(commits + 1)), fail_at
        assert scenario.index is not None or not path.exists(), "a build that failed left something behind"
        with suppress(timereach.ClosedIndexError):
            if scenario.index is not None:
                held = content_of(scenario.index)
                scenario.index.close()
                assert content_on_disk(path) == held, fail_at
        if next(calls) <= fail_at:
            break
    return fail_at


@each_size
@pytest.mark.parametrize("actions", [ACTIONS[:3], ACTIONS[3:6], ACTIONS[6:]], ids=" ".join)
def test_a_full_disk_at_every_call(new_path, layout, actions):
    assert fail_each_call(new_path, layout, FULL, actions) > 20


def test_a_full_disk_at_every_call_with_rows(new_path, cramped):
    assert fail_each_call(new_path, "search", FULL, ("payments", "leave"), RowScenario, 4) > 20


@pytest.mark.parametrize("layout", ["array", "search-cramped"], indirect=True)
def test_ctrl_c_at_every_call(new_path, layout):
    assert fail_each_call(new_path, layout, KeyboardInterrupt(), ("grow", "remove", "forget", "rebuild")) > 20


def test_an_error_in_mid_update_leaves_right_answers(new_path, monkeypatch):
    path, oracle = new_path(), Oracle((vertex, vertex + 1, vertex) for vertex in range(200) if vertex != 100)
    with timereach.build(path, [arc[:3] for arc in oracle.arcs], layout="tree") as index:
        index.add_contact(0, 2, 5)
        oracle.add(0, 2, 5)
        engine, apply = index._engine, index._engine.apply

        def half_apply(update, arcs):
            apply(update, arcs[:1])
            raise MemoryError

        monkeypatch.setattr(engine, "apply", half_apply)
        with pytest.raises(timereach.NotEnoughSpaceError):
            index.add_contacts([(100, 101, 100), (0, "new", 1)])
        assert index.reachable_from(0) == oracle.reachable_from(0)
    assert timereach.check(path)
