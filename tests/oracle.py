"""Brute-force answers, straight from the definitions. Shares no code with timereach."""

from collections import Counter
from functools import cached_property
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

    def walks(self, origin, start=None, end=None, max_wait=None, avoid=()):
        """Every (target, departure, arrival) of a journey from `origin`, with its fewest hops."""
        return Journeys(self, start, end, max_wait=max_wait, avoid=avoid).walks(origin)

    @property
    def rows(self):
        """For each contact, the set of its uses: just itself."""
        return [{arc} for arc in self.arcs]

    def assert_valid(self, journey, source, target, start=None, end=None, max_wait=None):
        Journeys(self, start, end, max_wait=max_wait).assert_valid(journey, source, target)


class Journeys:
    """All the journeys of a window that keep to some limits."""

    def __init__(self, oracle, start=None, end=None, avoid=(), min_wait=None, max_wait=None, max_hops=None):
        self.oracle, self.vertices, self.window = oracle, oracle.vertices, (start, end)
        self.limits = {"avoid": avoid, "min_wait": min_wait, "max_wait": max_wait, "max_hops": max_hops}
        self.avoid, self.min_wait, self.max_wait, self.max_hops = avoid, min_wait, max_wait, max_hops
        self.arcs = oracle.within(start, end)
        self._next, self._walks = {}, {}

    def may_follow(self, vertex, arrival, arc):
        if arc[0] != vertex or vertex in self.avoid or arc[2] < arrival:
            return False
        wait = arc[2] - arrival
        return (self.min_wait is None or wait >= self.min_wait) and (self.max_wait is None or wait <= self.max_wait)

    def after(self, vertex, arrival):
        if (vertex, arrival) not in self._next:
            self._next[vertex, arrival] = [arc for arc in self.arcs if self.may_follow(vertex, arrival, arc)]
        return self._next[vertex, arrival]

    def fewest_hops(self, level, step):
        """How many hops each state takes at the least, where those of `level` take one."""
        hops, length = {}, 1
        while (level := level - hops.keys()) and length <= (self.max_hops or length):
            hops |= dict.fromkeys(level, length)
            level, length = {each for state in level for each in step(state)}, length + 1
        return hops

    def walks(self, origin):
        """Every (target, departure, arrival) of a journey from `origin`, with its fewest hops."""
        if origin not in self._walks:
            self._walks[origin] = self.fewest_hops(
                {arc[1:] for arc in self.arcs if arc[0] == origin},
                lambda walk: ((arc[1], walk[1], arc[3]) for arc in self.after(walk[0], walk[2])),
            )
        return self._walks[origin]

    def trips(self, source, target):
        """Every (departure, arrival, fewest hops) of a pair."""
        return [(*times, hops) for (end, *times), hops in self.walks(source).items() if end == target]

    @cached_property
    def earliest(self):
        return self._best(lambda trips: min(trip[1] for trip in trips))

    @cached_property
    def latest(self):
        return self._best(lambda trips: max(trip[0] for trip in trips))

    def _best(self, pick):
        pairs = ((source, target) for source in self.vertices for target in self.vertices if source != target)
        return {pair: pick(trips) for pair in pairs if (trips := self.trips(*pair))}

    def trace(self, origin, order, backward=False):
        """The rows of a trace without `max_hops`. `order` lists the vertices, and settles the last ties.

        Each contact follows the earliest arrival that it may, and of those the one with the fewest hops.
        """
        arcs = {(arc[1], arc[0], -arc[3], -arc[2]) if backward else arc for arc in self.arcs}
        arcs, steps = {arc for arc in arcs if arc[1] != origin}, {}
        waiting = {(arc[3], 1, arc) for arc in arcs if arc[0] == origin}
        while waiting:
            waiting.remove(step := min(waiting))
            arrival, hops, arc = step
            steps.setdefault(arc[1], []).append(step)
            onward = {later for later in arcs if self.may_follow(arc[1], arrival, later)}
            arcs -= onward
            waiting |= {(later[3], hops + 1, later) for later in onward}
        first = {vertex: min(own)[0] for vertex, own in steps.items()} | {origin: float("-inf")}
        rows = []
        for vertex, own in steps.items():
            time, hops, _, via = min((time, hops, first[arc[0]], order.index(arc[0])) for time, hops, arc in own)
            rows.append((time, hops, order.index(vertex), order[via]))
        return [(origin, order[at], -time if backward else time, via, hops) for time, hops, at, via in sorted(rows)]

    def between(self, source, target):
        """The arcs that lie on some journey of a pair. None is any vertex."""
        before = {arc: [] for arc in self.arcs}
        for arc in self.arcs:
            for later in self.after(arc[1], arc[3]):
                before[later].append(arc)
        ahead = self.fewest_hops(
            {arc for arc in self.arcs if source in (None, arc[0])}, lambda arc: self.after(arc[1], arc[3])
        )
        behind = self.fewest_hops({arc for arc in self.arcs if target in (None, arc[1])}, before.get)
        hops = {arc: ahead[arc] + behind[arc] - 1 for arc in ahead.keys() & behind.keys()}
        return {arc for arc, count in hops.items() if count <= (self.max_hops or count)}

    def shares(self, origin):
        """For each vertex, its shares of the fewest-hops journeys from `origin`."""
        shares, left = Counter(), {target for source, target in self.earliest if source == origin}
        # By where and when they end: how many journeys have so many hops, and how often they pass each vertex.
        level = Counter((arc[1], arc[3], None) for arc in self.arcs if arc[0] == origin)
        while left:
            totals, onward = Counter(), Counter()
            for (vertex, _, passed), count in level.items():
                totals[vertex] += count * (passed is None)
            for (vertex, arrival, passed), count in level.items():
                if vertex in left and passed is not None:
                    shares[passed] += count / totals[vertex]
                for arc in self.after(vertex, arrival):
                    onward[arc[1], arc[3], passed] += count
                    onward[arc[1], arc[3], vertex] += count * (passed is None)
            level, left = +onward, left - totals.keys()
        return shares

    def assert_valid(self, journey, source, target):
        contacts = journey.contacts
        assert {tuple(contact) for contact in contacts} <= set(self.arcs)
        assert (contacts[0].source, contacts[-1].target) == (source, target)
        assert all(self.may_follow(before.target, before.arrival, after) for before, after in pairwise(contacts))
        assert len(contacts) <= (self.max_hops or len(contacts))
        assert (journey.departure, journey.arrival) == (contacts[0].time, contacts[-1].arrival)
        assert journey.duration == journey.arrival - journey.departure


class LastingOracle:
    """Spans and stays are (source or visitor, target or place, start, end, closed). Answers are of `expanded`."""

    def __init__(self, *, latency=1, directed=True, min_overlap=0, linger=0, step=1):
        self.plain = Oracle(latency=latency, directed=directed)
        self.min_overlap, self.linger, self.step = min_overlap, linger, step
        self.spans, self.stays = set(), set()

    def add_span(self, source, target, *times):
        self.plain.add(source, source, 0)
        self.plain.add(target, target, 0)
        if source != target:
            self.spans |= self._ways(source, target, *times)

    def add_stay(self, visitor, *rest):
        self.plain.add(visitor, visitor, 0)
        self.stays.add(_row(visitor, *rest))

    def remove_span(self, *span):
        before, self.spans = self.spans, self.spans - self._ways(*span)
        return before != self.spans

    def remove_stay(self, *stay):
        before, self.stays = self.stays, self.stays - {_row(*stay)}
        return before != self.stays

    def remove_vertex(self, vertex):
        before = self.count
        self.spans = {span for span in self.spans if vertex not in span[:2]}
        self.stays = {stay for stay in self.stays if stay[0] != vertex}
        return self.plain.remove_vertex(vertex) + before - self.count

    def remove_before(self, floor):
        def cut(rows):
            left = [row for row in rows if row[3] is None or row[3] > floor or row[3:] == (floor, "both")]
            return {(*row[:2], floor if row[2] is None else max(row[2], floor), *row[3:]) for row in left}

        if floor > min(self.finite_times, default=0):
            self.spans, self.stays = cut(self.spans), cut(self.stays)
        self.plain.remove_where(lambda _, __, time: time < floor)

    @property
    def count(self):
        return len(self.spans) // (1 if self.plain.directed else 2) + len(self.stays)

    @property
    def finite_times(self):
        rows = [*self.plain.arcs, *self.spans, *self.stays]
        return [time for row in rows for time in row[2:4] if time is not None]

    def expanded(self, horizon):
        """A contact at each step. Open ends stop at the horizon."""
        latency, opening = self.plain.latency, min(self.finite_times, default=0)

        def instants(start, end, closed):
            first, last = opening if start is None else start, horizon if end is None else end
            count = int((last - first) / self.step) + (closed == "both" or first == last)
            return {first + number * self.step for number in range(count)}

        rows = self.plain.rows
        for source, target, *times in self.spans:
            rows.append({(source, target, time, time + latency) for time in instants(*times)})
        for one, place, start, end, closed in self.stays:
            for other, its_place, *its in self.stays:
                if one == other or place != its_place:
                    continue
                starts, ends = (
                    [time for time in pair if time is not None] for pair in ((start, its[0]), (end, its[1]))
                )
                # Between stays an open start is earlier than any time, so it cannot make an instant of a stay.
                just_miss = (end, closed) == (its[0], "left") or its[1:] == [start, "left"]
                if not just_miss and (not (starts and ends) or min(ends) - max(starts) >= self.min_overlap):
                    shared = instants(start, end, closed) & instants(*its)
                    rows.append({(one, other, time, time + latency) for time in shared})
                is_soon = self.linger and None not in (end, its[0]) and end <= its[0] <= end + self.linger
                if is_soon and (end < its[0] or closed == "left"):
                    rows.append({(one, other, end, max(its[0], end + latency))})
        oracle = _Expansion(latency=latency)
        oracle.vertices, oracle.contacts = list(self.plain.vertices), self.plain.contacts
        oracle.rows, oracle.arcs, oracle.directed = rows, set().union(*rows), self.plain.directed
        return oracle

    def _ways(self, source, target, *times):
        return {
            _row(source, target, *times),
            _row(*((source, target) if self.plain.directed else (target, source)), *times),
        }


class _Expansion(Oracle):
    contacts = 0  # only the plain ones count
    rows = ()  # a span or a meeting has many uses


def _row(one, other, start, end, closed="both"):
    return one, other, start, end, "both" if end is None or start == end else closed
