"""Strategies for temporal graphs, and the comparison of an index with the oracle."""

import random
from itertools import product
from typing import NamedTuple

from hypothesis import strategies as st
from oracle import Oracle


class Case(NamedTuple):
    contacts: list
    latency: int
    directed: bool

    @property
    def options(self):
        return {"latency": self.latency, "directed": self.directed}

    def oracle(self):
        return Oracle(self.contacts, **self.options)


def random_contacts(seed, count, vertices, instants, *, own_arrivals=False, origin=0, step=1, label=int):
    generator = random.Random(seed)
    contacts = []
    for _ in range(count):
        source, target = (label(generator.randrange(vertices)) for _ in range(2))
        time = origin + step * generator.randrange(instants)
        arrival = time + step * generator.choice((0, 0, 1, 2, 5))
        contacts.append(
            (source, target, time, arrival) if own_arrivals and generator.random() < 0.7 else (source, target, time)
        )
    return contacts


@st.composite
def cases(draw, most_contacts=40):
    """Few vertices and instants, so that ties, repeats, self-loops and circles are common."""
    contacts = random_contacts(
        draw(st.integers(0, 2**16)),
        draw(st.integers(1, most_contacts)),
        draw(st.integers(2, 7)),
        draw(st.sampled_from((1, 2, 4, 9, 20))),
        own_arrivals=draw(st.booleans()),
        origin=draw(st.sampled_from((0, -7, 10**18))),
        step=draw(st.sampled_from((1, 1, 3))),
        label=draw(st.sampled_from((int, "v{}".format))),
    )
    return Case(contacts, draw(st.sampled_from((0, 1, 1, 4))), draw(st.booleans()))


def windows_of(oracle, count=6):
    """Open, half open, and with ends on and beside the contacts' own times."""
    generator = random.Random(len(oracle.arcs))
    times = sorted({time for arc in oracle.arcs for time in arc[2:]}) or [0]
    picks = [sorted(generator.choice(times) + generator.choice((-1, 0, 0, 1)) for _ in range(2)) for _ in range(count)]
    return [(None, None), (picks[0][0], None), (None, picks[1][1]), *map(tuple, picks[2:])]


def assert_agrees(index, oracle, windows=None):
    vertices = oracle.vertices
    assert sorted(index.vertices, key=str) == sorted(vertices, key=str)
    pairs = list(product(vertices, repeat=2))
    for start, end in windows or windows_of(oracle):
        earliest = {vertex: oracle.reachable_from(vertex, start, end) for vertex in vertices}
        for vertex in vertices:
            assert index.reachable_from(vertex, start, end) == earliest[vertex]
            assert index.reaching(vertex, start, end) == oracle.reaching(vertex, start, end)
        expected = [source == target or target in earliest[source] for source, target in pairs]
        assert [index.can_reach(*pair, start, end) for pair in pairs] == expected
        assert index.can_reach_many([p[0] for p in pairs], [p[1] for p in pairs], start, end).tolist() == expected
        assert index.is_connected(start, end) == all(expected)
        for source, target in pairs[:: len(pairs) // 50 + 1]:
            journey = index.reconstruct_journey(source, target, start, end)
            if source == target:
                assert journey
                assert journey.contacts == []
            elif target not in earliest[source]:
                assert journey is None
            else:
                oracle.assert_valid(journey, source, target, start, end)
                assert journey.arrival == earliest[source][target]
                assert journey.departure == oracle.reaching(target, start, journey.arrival)[source]
    assert index.info().contacts == oracle.contacts


def random_lasting(seed, count, vertices, instants, *, places=None, has_open_sides=True):
    """Spans or, with `places`, stays. Only spans have open starts, which for a stay has a rule of its own."""
    generator, rows = random.Random(seed), []
    for _ in range(count):
        start = generator.randrange(instants)
        end = start + generator.choice((0, 1, 2, 3, instants // 2))
        start, end = (None if has_open_sides and generator.random() < 0.1 else time for time in (start, end))
        other = generator.choice(places) if places else generator.randrange(vertices)
        closed = generator.choice(("both", "left"))
        rows.append((generator.randrange(vertices), other, 0 if places and start is None else start, end, closed))
    return rows
