"""A handle goes through the states of docs/architecture.md, and each choice by the clock can be forced either way."""

import re
from pathlib import Path
from typing import get_args

import pytest
from agreement import assert_agrees, random_contacts
from oracle import Oracle
from store.scenario import lose_layout

import timereach
from timereach.engine import state
from timereach.queries.pairs import kinds
from timereach.runtime import parallel
from timereach.runtime.choices import Choice
from timereach.store.log import Log

CONTACTS = random_contacts(2, 400, 9, 30)
WINDOWS = [(None, None), (5, 12)]


def state_of(index):
    return index._engine.state.name


def test_the_page_names_each_state_and_choice():
    rows = re.findall(r"(?m)^\| `([\w-]+)` \|", (Path(__file__).parents[2] / "docs/architecture.md").read_text())
    assert {*state.NAMES, *get_args(Choice)} <= set(rows)


def test_a_writer_and_its_readers_pass_through_every_state(new_path, force, monkeypatch):
    force(defer_inserts=True, stand_in=True, snapshot_at_commit=False, rebuild_for_deferred=False)
    writer, seen = timereach.build(path := new_path(), CONTACTS[:390], layout="tree"), []

    def note(index, count):
        seen.append(state_of(index))
        assert_agrees(index, Oracle(CONTACTS[:count]), WINDOWS)
        assert state_of(index) in ("current", "private")

    def interrupt(*arguments):
        raise KeyboardInterrupt

    note(writer, 390)
    for contact in CONTACTS[390:395]:
        writer.add_contact(*contact)
    note(writer, 395)
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(writer._engine.contents, "add_to_backlog", interrupt)
        writer.remove_contact(*next(each for each in CONTACTS if each[0] != each[1]))
    note(writer, 395)
    writer.commit()
    note(reader := timereach.open(path), 395)
    writer.add_contacts(CONTACTS[395:])
    writer.commit()
    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):  # noqa: PT012
        patch.setattr(Log, "read_on", interrupt)
        reader.refresh()
    note(reader, 400)
    writer.close()
    lose_layout(path)
    note(timereach.open(path), 400)
    assert (*seen, state_of(writer)) == state.NAMES


def test_a_transition_that_is_not_in_the_table_is_refused():
    held = state.State()
    held.keep_private()
    for step in (held.begin_write, held.end_write, held.begin_reading, held.end_reading, held.drop_deferred):
        with pytest.raises(AssertionError, match="cannot go from private"):
            step()


@pytest.mark.parametrize("is_on", [False, True])
@pytest.mark.parametrize("choice", get_args(Choice))
def test_each_choice_takes_the_way_that_is_forced(new_path, force, monkeypatch, choice, is_on):
    force(**dict.fromkeys(get_args(Choice), False))
    force(defer_inserts=choice == "rebuild_for_deferred", snapshot_at_commit=choice == "skip_upkeep")
    force(**{choice: is_on})
    with timereach.build(path := new_path(), CONTACTS[:300], layout="tree") as index:
        base = index._engine.contents.base
        index.add_contact(*CONTACTS[300])
        for contact in CONTACTS[301:320]:
            index.add_contact(*contact)
        taken = {"defer_inserts": state_of(index) == "deferred"}
        index.add_contacts(CONTACTS[320:])
        is_new = index._engine.contents.base is not base
        taken |= dict.fromkeys(("rebuild_for_deferred", "rebuild_for_batch", "snapshot_at_change"), is_new)
        index.commit()
        taken["snapshot_at_commit"] = index._engine.contents.base is not base
        taken["skip_upkeep"] = not taken["snapshot_at_commit"]
        taken["stand_in"] = state_of(timereach.open(path)) == "stand-in"
        floods, flood = [], kinds.fastest_window
        monkeypatch.setattr(kinds, "fastest_window", lambda *arguments: floods.append(1) or flood(*arguments))
        index.reconstruct_journey(0, 1, kind="fastest")
        taken["flood"] = bool(floods)
        threads, run_all = [], parallel.run_all
        monkeypatch.setattr(
            parallel, "run_all", lambda *given, **way: threads.append(not way) or run_all(*given, **way)
        )
        index.trace(index.vertices, max_wait=3)
        taken["threads_for_cases"] = threads == [True]
        sizes = [timereach.estimate(CONTACTS).filter(layout="hubs")["bytes"].item()]
        force(short_estimate=False)
        taken["short_estimate"] = sizes != [timereach.estimate(CONTACTS).filter(layout="hubs")["bytes"].item()]
        assert taken[choice] == is_on
        assert_agrees(index, Oracle(CONTACTS), WINDOWS)
