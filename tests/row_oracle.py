"""Brute-force answers about an index's rows: which pass a filter, and which lie on journeys."""

from collections import namedtuple

from oracle import LastingOracle

# A stay's source is its visitor, and its target its place. A contact ends at its arrival.
Row = namedtuple("Row", "kind source target start end closed amount note")


class RowOracle:
    def __init__(self, **options):
        self.options, self.directed, self.latency = options, options.get("directed", True), options.get("latency", 1)
        self.vertices, self.rows, self.bare = [], [], []

    def name_of(self, row):
        ends = row[1:3] if self.directed or row.kind == "stay" else frozenset(row[1:3])
        return row.kind, ends, *row[3:6]

    def add(self, row, *, is_bare=False):
        """`is_bare` is for a contact that was given with no kept columns."""
        row = row._replace(closed="both") if row.end is None or row.start == row.end else row
        self.vertices += [
            each for each in dict.fromkeys(row[1 : 3 - (row.kind == "stay")]) if each not in self.vertices
        ]
        held = self.bare if is_bare and row.kind == "contact" else self.rows
        if row.source != row.target and all(
            (self.name_of(each), each[6:]) != (self.name_of(row), row[6:]) for each in held
        ):
            held.append(row)

    def remove_where(self, is_gone):
        self.rows, self.bare = ([row for row in held if not is_gone(row)] for held in (self.rows, self.bare))

    def remove_vertex(self, vertex):
        self.vertices.remove(vertex)
        self.remove_where(lambda row: vertex in row[1:3])

    def remove_before(self, time):
        if time > min(self.passing().finite_times, default=time):
            early = [row for row in self.rows if row.start is None or row.start < time]
            self.remove_where(lambda row: row.start is None or row.start < time)
            for row in early:
                if row.kind != "contact" and (row.end is None or row.end - (row.closed == "left") >= time):
                    self.add(row._replace(start=time))

    def stored(self, passes=lambda row: True):
        named = set(map(self.name_of, self.rows))
        rows = self.rows + [row for row in self.bare if self.name_of(row) not in named]
        return [row for row in rows if any(map(passes, self._ways(row)))]

    def passing(self, passes=lambda row: True):
        """The oracle of an index that has all the vertices, and only the rows that pass."""
        return self._oracle_of(self.stored(passes))

    def records(self, passes, usable, horizon, *, lasts):
        """For each record, the set of ways in which it may be spelled. `usable` has the arcs that are on journeys."""
        rows, found = self.stored(passes), {}
        opening = min(self._oracle_of(rows).finite_times, default=0)

        def note(key, row, some, whole, place=None):
            # A self-loop cannot be stored, so a span of two other vertices says where open starts begin.
            oracle = self._oracle_of([*some, Row("span", "-", "+", opening, opening, "both", None, None)])
            uses = [arc for arc in oracle.expanded(horizon).arcs & usable if row.kind != "stay" or arc[1] == row.source]
            for use in uses:
                if use[2] == min(each[2] for each in uses):
                    found.setdefault(key, set()).add((*use, *((*whole, place) if lasts else ()), row.amount, row.note))

        for row in rows:
            if row.kind != "stay":
                note(row, row, [row], (None, None) if row.kind == "contact" else row[3:5])
            for one in rows if row.kind == "stay" else ():
                if one.kind == "stay" and one.target == row.target and one.source != row.source:
                    whole = _meeting(one, row)
                    note((row, one.source, whole), row, [row, one], whole, row.target)
        return list(found.values())

    def _ways(self, row):
        is_one_way = self.directed or row.kind == "stay"
        return [row] if is_one_way else [row, row._replace(source=row.target, target=row.source)]

    def _oracle_of(self, rows):
        oracle = LastingOracle(**self.options)
        oracle.plain.vertices = list(self.vertices)
        for row in rows:
            if row.kind == "contact":
                oracle.plain.add(*row[1:5])
            else:
                (oracle.add_span if row.kind == "span" else oracle.add_stay)(*row[1:6])
        return oracle


def _meeting(one, other):
    """The start and end of a meeting, or the leaving and the coming of a handover."""
    if None not in (one.end, other.start) and other.start > one.end - (one.closed == "left"):
        return one.end, other.start
    starts, ends = ([time for time in pair if time is not None] for pair in zip(one[3:5], other[3:5], strict=True))
    return max(starts, default=None), min(ends, default=None)
