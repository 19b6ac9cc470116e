"""Brute-force answers, straight from the definitions. Shares no code with timereach."""

from itertools import pairwise


class Oracle:
    def __init__(self, contacts=(), *, latency=1, directed=True):
        self.latency, self.directed = latency, directed
        self.vertices = []
        self.arcs = set()
        for contact in contacts:
            self.add(*contact)

    def add(self, source, target, time, arrival=None):
        self.vertices += [vertex for vertex in dict.fromkeys((source, target)) if vertex not in self.vertices]
        arrival = time + self.latency if arrival is None else arrival
        if source != target:
            self.arcs.add((source, target, time, arrival))
            if not self.directed:
                self.arcs.add((target, source, time, arrival))

    def remove_where(self, is_gone):
        """Returns how many contacts went."""
        before = self.contacts
        self.arcs = {arc for arc in self.arcs if not is_gone(*arc[:3])}
        return before - self.contacts

    def remove(self, source, target, time):
        named = {(source, target, time), (source, target, time) if self.directed else (target, source, time)}
        return self.remove_where(lambda *key: key in named)

    def remove_vertex(self, vertex):
        self.vertices.remove(vertex)
        return self.remove_where(lambda source, target, _: vertex in (source, target))

    @property
    def contacts(self):
        return len(self.arcs) // (1 if self.directed else 2)

    def within(self, start, end):
        return [arc for arc in self.arcs if (start is None or arc[2] >= start) and (end is None or arc[3] <= end)]

    def reachable_from(self, origin, start=None, end=None):
        arcs, earliest, changed = self.within(start, end), {}, True
        while changed:
            changed = False
            for source, target, time, arrival in arcs:
                usable = source == origin or (source in earliest and earliest[source] <= time)
                if usable and target != origin and (target not in earliest or arrival < earliest[target]):
                    earliest[target], changed = arrival, True
        return earliest

    def reaching(self, goal, start=None, end=None):
        arcs, latest, changed = self.within(start, end), {}, True
        while changed:
            changed = False
            for source, target, time, arrival in arcs:
                usable = target == goal or (target in latest and arrival <= latest[target])
                if usable and source != goal and (source not in latest or time > latest[source]):
                    latest[source], changed = time, True
        return latest

    def can_reach(self, source, target, start=None, end=None):
        return source == target or target in self.reachable_from(source, start, end)

    def is_connected(self, start=None, end=None):
        others = len(self.vertices) - 1
        return all(len(self.reachable_from(vertex, start, end)) == others for vertex in self.vertices)

    def r_tuples(self):
        found = {
            (source, target, time, arrival)
            for source, time in {(arc[0], arc[2]) for arc in self.arcs}
            for target, arrival in self.reachable_from(source, time).items()
        }
        latest = {}
        for source, target, time, arrival in found:
            latest[source, target, arrival] = max(time, latest.get((source, target, arrival), time))
        return {(source, target, time, arrival) for (source, target, arrival), time in latest.items()}

    def walks(self, origin, start=None, end=None, max_wait=None):
        """Every (target, departure, arrival) of a journey from `origin`, with its fewest hops."""
        arcs, hops, length = self.within(start, end), {}, 1
        level = {(target, time, arrival) for source, target, time, arrival in arcs if source == origin}
        while level := level - hops.keys():
            hops |= dict.fromkeys(level, length)
            length += 1
            level = {
                (target, departure, arrival)
                for at, departure, ready in level
                for source, target, time, arrival in arcs
                if source == at and time >= ready and (max_wait is None or time - ready <= max_wait)
            }
        return hops

    def assert_valid(self, journey, source, target, start=None, end=None, max_wait=None):
        contacts = journey.contacts
        assert {tuple(contact) for contact in contacts} <= set(self.within(start, end))
        assert (contacts[0].source, contacts[-1].target) == (source, target)
        for before, after in pairwise(contacts):
            assert before.target == after.source
            assert before.arrival <= after.time
            assert max_wait is None or after.time - before.arrival <= max_wait
        assert (journey.departure, journey.arrival) == (contacts[0].time, contacts[-1].arrival)
        assert journey.duration == journey.arrival - journey.departure
