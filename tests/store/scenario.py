"""A seeded run of commits, and what an index must hold after each."""

import copy
import random
from collections import Counter
from unittest import mock
from uuid import uuid4

from agreement import random_contacts, random_lasting
from oracle import Oracle
from row_oracle import Row, RowOracle
from row_tables import KEPT, frame_of, reading_of

import timereach
from timereach.errors import DamagedClosureError
from timereach.store.filesystem.layout_file import LayoutFile

ACTIONS = ("insert", "grow", "batch", "remove", "forget", "rebuild", "overwrite", "recover")


def lose_layout(path):
    for file in path.glob("closure*"):
        file.rename(file.with_name(f"removed-{uuid4().hex}.new")).unlink()  # Windows may keep an open file's name


def content_of(index):
    """Read from the closure, so that a closure out of step with its log shows."""
    arrivals = {vertex: [index.reachable_from(vertex, start) for start in (None, 4, 9)] for vertex in index.vertices}
    if (info := index.info()).kept != KEPT:
        return info.contacts, arrivals
    return info.contacts, arrivals, Counter(index.records().select("source", "target", "time", "arrival", *KEPT).rows())


def content_expected(oracle):
    arrivals = {vertex: [oracle.reachable_from(vertex, start) for start in (None, 4, 9)] for vertex in oracle.vertices}
    return oracle.contacts, arrivals


def content_on_disk(path):
    """None where there is no index."""
    try:
        with timereach.open(path) as index:
            content = content_of(index)
    except timereach.IndexNotFoundError:
        return None
    verdict = timereach.check(path)
    assert verdict, verdict
    return content


def _failing_once(mapped):
    """As for a damaged layout, though the disk stays sound for `check`."""
    errors = [DamagedClosureError("so the test says")]

    def fail(*arguments):
        if errors:
            raise errors.pop()
        return mapped(*arguments)

    return fail


class Scenario:
    """Each step ends in a commit. `states[n]` is the oracle after `n` of them."""

    def __init__(self, seed, actions, size):
        generator = random.Random(seed)
        self.steps, self.states = [], [None]
        for number, action in enumerate(("overwrite", *actions)):
            wider = number if action == "grow" else 0
            contacts = random_contacts(generator.random(), size, 6 + 3 * wider, 12 + 40 * wider)
            oracle = Oracle() if action == "overwrite" else copy.deepcopy(self.states[-1])
            if action == "remove":
                contacts = [arc[:3] for arc in sorted(oracle.arcs)[::3]]
                for contact in contacts:
                    oracle.remove(*contact)
            elif action == "forget":
                oracle.remove_where(lambda _, __, time: time < 3)
            elif action not in ("rebuild", "recover"):
                for contact in contacts:
                    oracle.add(*contact)
            self.steps.append((action, contacts))
            self.states.append(oracle)
        self.index = None

    def expected(self, commits):
        return self.states[commits] and content_expected(self.states[commits])

    def run_step(self, number, path, layout):
        action, contacts = self.steps[number]
        if action in ("overwrite", "recover") and self.index is not None:
            self.index.close()
        if action == "overwrite":
            self.index = timereach.build(path, contacts, layout=layout, overwrite=True)
        elif action == "recover":
            with mock.patch.object(LayoutFile, "mapped", _failing_once(LayoutFile.mapped)):
                self.index = timereach.open(path, writable=True)
        elif action == "rebuild":
            self.index.rebuild()
        elif action == "forget":
            self.index.remove_before(3)
        elif action == "batch":
            self.index.add_contacts(contacts)
        elif action == "remove":
            self.index.remove_contacts(contacts)
        else:
            for contact in contacts:
                self.index.add_contact(*contact)
        self.index.commit()


class RowScenario(Scenario):
    """The same for rows: spans, stays and kept values. Those are part of what the index must hold."""

    ACTIONS = ("stays", "spans", "payments", "leave", "forget", "rebuild", "recover")

    def __init__(self, seed, actions, size):
        self.steps, self.states, self.index = [], [None], None
        for number, action in enumerate(("overwrite", *actions)):
            oracle = RowOracle(linger=2) if action == "overwrite" else copy.deepcopy(self.states[-1])
            kind = {"spans": "span", "payments": "contact"}.get(action, "stay")
            given = random_lasting(
                seed + number, size, 6, 12, places="xy" if kind == "stay" else None, has_open_sides=False
            )
            values = (None, None) if action in ("stays", "spans") else (str(number), f"note {seed}")
            rows = [Row(kind, *row[:4], "both" if kind == "contact" else row[4], *values) for row in given]
            if action == "leave":
                rows = list({oracle.name_of(row): row for row in oracle.rows if row.kind == "stay"}.values())[::3]
                oracle.remove_where(lambda row, gone={each[:6] for each in rows}: row[:6] in gone)
            elif action == "forget":
                oracle.remove_before(3)
            for row in rows if action in ("overwrite", "stays", "spans", "payments") else ():
                oracle.add(row)
            self.steps.append((action, rows))
            self.states.append(oracle)
        self._expected = {}

    def expected(self, commits):
        if commits not in self._expected and (oracle := self.states[commits]):
            expanded = oracle.passing().expanded(30)
            records = oracle.records(lambda row: True, expanded.arcs, 30, lasts=False)
            self._expected[commits] = *content_expected(expanded), Counter(min(ways) for ways in records)
        return self._expected.get(commits)

    def run_step(self, number, path, layout):
        action, rows = self.steps[number]
        if action == "overwrite":
            self.index = timereach.build(
                path, frame_of(rows), layout=layout, linger=2, overwrite=True, **reading_of(rows)
            )
        elif action == "payments":
            self.index.add_contacts(frame_of(rows), **reading_of(rows))
        elif action in ("stays", "spans", "leave"):
            change = getattr(self.index, {"stays": "add_stay", "spans": "add_span", "leave": "remove_stay"}[action])
            for row in rows:
                change(*row[1:5], closed=row.closed)
        else:
            super().run_step(number, path, layout)
        self.index.commit()
