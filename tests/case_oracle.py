"""Brute-force exposures and links, from rows with small whole times. Shares no code with timereach."""

from collections import namedtuple
from itertools import pairwise, permutations

from oracle import Journeys

# `whole` tells encounters apart. `instants` are when the two are in contact, and `until` is the end, left out or not.
Encounter = namedtuple("Encounter", "source target kind place whole instants until")


class CaseOracle:
    """`rows` are those that pass, of a RowOracle. No window may end after `horizon`, where open ends stop."""

    def __init__(self, oracle, passes, horizon, *, in_days=False):
        self.rows, self.options, self.directed = oracle.stored(passes), oracle.options, oracle.directed
        self.lasting, self.horizon, self.in_days = oracle.passing(passes), horizon, in_days
        self.opening = min(self.lasting.finite_times, default=0)

    def instants(self, row):
        first = self.opening if row.start is None else row.start
        last = self.horizon if row.end is None else row.end - (row.closed == "left")
        return set(range(first, max(last, first) + 1))

    def encounters(self, gap=None):
        gap = self.options.get("linger", 0) if gap is None else gap
        for row in self.rows:
            ways = [row[1:3]] if self.directed else [row[1:3], row[2:0:-1]]
            for way in ways if row.kind == "contact" else ():
                yield Encounter(*way, "contact", None, row[3:5], {row.start}, row.start)
            for way in ways if row.kind == "span" else ():
                yield Encounter(*way, "span", None, row[3:5], self.instants(row), row.end)
        for one, other in permutations([row for row in self.rows if row.kind == "stay"], 2):
            if one.target != other.target or one.source == other.source:
                continue
            starts, ends = (
                [time for time in pair if time is not None] for pair in zip(one[3:5], other[3:5], strict=True)
            )
            whole = max(starts, default=None), min(ends, default=None)
            has_left = None not in (one.end, other.start) and other.start > one.end - (one.closed == "left")
            came_after = None not in (other.end, one.start) and one.start > other.end - (other.closed == "left")
            if has_left and gap and other.start - one.end <= gap:
                yield Encounter(
                    one.source, other.source, "after", one.target, (one.end, other.start), {one.end}, one.end
                )
            is_long = None in whole or whole[1] - whole[0] >= self.options.get("min_overlap", 0)
            if is_long and not (has_left or came_after):
                shared = self.instants(one) & self.instants(other)
                yield Encounter(one.source, other.source, "meeting", one.target, whole, shared, whole[1])

    def part(self, encounter, start, end):
        """The first and last time of an encounter within a window, or None."""
        inside = [time for time in encounter.instants if start <= time <= end]
        if not inside:
            return None
        is_cut = self.in_days or encounter.until is None
        return min(inside), max(inside) if is_cut else min(max(encounter.until, max(inside)), end)

    def exposures(self, windows, *, backward=False):
        """`windows` lists (case, start, end). The places of a row are a set."""
        parts, cases = {}, {window[0] for window in windows}
        for each in self.encounters():
            pair = each[1::-1] if backward else each[:2]
            for case, *window in windows:
                if case == pair[0] and (part := self.part(each, *window)):
                    parts.setdefault(pair, []).append((each, *part))
        rows = {}
        for pair, own in parts.items():
            lasting = [(first, last) for each, first, last in own if each.kind != "after"]
            units = {time for first, last in lasting for time in range(first, last + self.in_days)}
            times = min(part[1] for part in own), max(part[2] for part in own)
            places = {each.place for each, *_ in own} - {None}
            rows[pair] = (*times, len({each[2:5] for each, *_ in own}), len(units), places, pair[1] in cases)
        return rows

    def links(self, windows, gap=None, **limits):
        """The rows of the direct links and of those by coming after, and the journeys of each pair with a chain."""
        starts, ends = {}, {}
        for case, start, end in windows:
            starts[case], ends[case] = min(start, starts.get(case, start)), max(end, ends.get(case, end))
        close, chains, expanded = {}, {}, self.lasting.expanded(self.horizon)
        for each in self.encounters(gap):
            if each.source in starts and each.target in starts:
                window = starts[each.source], ends[each.target]
                if each.kind == "after" and window[0] <= each.whole[0] and each.whole[1] <= window[1]:
                    close[each[:5]] = (*each[:2], "after", each.place, *each.whole)
                elif each.kind != "after" and (part := self.part(each, *window)):
                    row = (*each[:2], "direct", each.place, *part)
                    close[each[:5]] = max(row, close.get(each[:5], row))
        for pair in set(permutations(starts, 2)) - {row[:2] for row in close.values()}:
            journeys = Journeys(expanded, starts[pair[0]], ends[pair[1]], **limits)
            if journeys.trips(*pair):
                chains[pair] = journeys
        return list(close.values()), chains


def assert_chain(journeys, chain, departure, arrival):
    """The chain is a journey with these times. It has the fewest hops, and of those the first arrival."""
    best = min((hops, reached) for _, reached, hops in journeys.trips(chain[0], chain[-1]))
    assert (len(chain) - 1, arrival) == best
    level = {arc for arc in journeys.arcs if arc[:3] == (*chain[:2], departure)}
    for at, onward in pairwise(chain[1:]):
        level = {arc for before in level for arc in journeys.after(at, before[3]) if arc[1] == onward}
    assert arrival in {arc[3] for arc in level}


def assert_cases(index, truth, windows, limits, *, gap=None, where=None, time=int, tick=int):
    """Hold both questions to the oracle. `time` makes the index's times, and `tick` reads them and its lengths."""
    cases, starts, ends = ([window[at] for window in windows] for at in range(3))
    asked = cases, list(map(time, starts)), list(map(time, ends))
    for backward in (False, True):
        rows = index.exposures(*asked, backward=backward, where=where).rows()
        found = {row[:2]: (*map(tick, row[2:4]), row[4], tick(row[5]), set(row[6]), row[7]) for row in rows}
        assert found == truth.exposures(windows, backward=backward)
        assert [len(row[6]) for row in rows] == [len(each[4]) for each in found.values()]
        assert rows == sorted(rows, key=lambda row: (cases.index(row[0]), -row[5], -row[4], row[2]))
    close, chains = truth.links(windows, gap, **limits)
    rows = index.links(*asked, gap=gap, where=where, **limits).rows()
    assert rows == sorted(rows, key=lambda row: (cases.index(row[0]), cases.index(row[1]), row[2] != "direct", row[4]))
    found = [(*row[:4], *map(tick, row[4:6])) for row in rows if row[6] is None]
    assert sorted(found, key=str) == sorted(close, key=str)
    assert sorted(row[:2] for row in rows if row[6] is not None) == sorted(chains)
    for *pair, link, place, start, end, chain in rows:
        if chain is not None:
            assert (link, place, [chain[0], chain[-1]]) == ("chain", None, pair)
            assert_chain(chains[tuple(pair)], chain, tick(start), tick(end))


def random_windows(generator, vertices, horizon):
    """Some cases with a window each. One may be listed twice."""
    return [(generator.choice(vertices), *sorted(generator.choices(range(-1, horizon + 1), k=2))) for _ in range(5)]
