"""A seeded run of commits, and what an index must hold after each."""

import copy
import random
from unittest import mock

from agreement import random_contacts, random_lasting
from oracle import LastingOracle, Oracle

import timereach
from timereach.errors import DamagedClosureError
from timereach.store.filesystem.layout_file import LayoutFile

ACTIONS = ("insert", "grow", "batch", "remove", "forget", "rebuild", "overwrite", "recover")


def lose_layout(path):
    for file in path.glob("closure*"):
        file.unlink()


def content_of(index):
    """Read from the closure, so that a closure out of step with its log shows."""
    arrivals = {vertex: [index.reachable_from(vertex, start) for start in (None, 4, 9)] for vertex in index.vertices}
    return index.info().contacts, arrivals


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

    def fail(file):
        if errors:
            raise errors.pop()
        return mapped(file)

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


class LastingScenario(Scenario):
    """The same for spans, stays and kept values."""

    ACTIONS = ("stays", "spans", "leave", "forget", "rebuild")

    def __init__(self, seed, actions, size):
        self.steps, self.states, self.index = [], [None], None
        oracle = LastingOracle(linger=2)
        for number, action in enumerate(("overwrite", *actions)):
            rows = random_lasting(
                seed + number, size, 6, 12, places=None if action == "spans" else "xy", has_open_sides=False
            )
            if action == "leave":
                rows = sorted(oracle.stays)[::3]
            for row in rows if action in ("overwrite", "stays", "spans", "leave") else ():
                {"spans": oracle.add_span, "leave": oracle.remove_stay}.get(action, oracle.add_stay)(*row)
            if action == "forget":
                oracle.remove_before(3)
            self.steps.append((action, rows))
            self.states.append(oracle.expanded(30))

    def run_step(self, number, path, layout):
        action, rows = self.steps[number]
        if action == "overwrite":
            titles = ("visitor", "place", "start", "end", "closed")
            stays = [dict(zip(titles, row, strict=True)) | {"bed": f"bed {row[0]}"} for row in rows]
            self.index = timereach.build(path, stays, layout=layout, linger=2, keep=["bed"], overwrite=True)
        elif action in ("forget", "rebuild"):
            super().run_step(number, path, layout)
        else:
            change = {"stays": self.index.add_stay, "spans": self.index.add_span, "leave": self.index.remove_stay}[
                action
            ]
            for *row, closed in rows:
                change(*row, closed=closed)
        self.index.commit()
