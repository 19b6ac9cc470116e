"""The radix sort against Python's, on fields that do and do not fit one word together."""

import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from timereach.contacts.arrays import CONTACT, in_order

KEYS = {
    "time": lambda row: row[0],
    "arrival": lambda row: row[1],
    "latency": lambda row: row[1] - row[0],
    "source": lambda row: row[2],
    "target": lambda row: row[3],
}


@st.composite
def contact_rows(draw):
    def field(low, most_bits):
        return st.integers(low, low + 2 ** draw(st.integers(0, most_bits)) - 1)

    times = field(draw(st.sampled_from([-(2**63), -5, 0, 2**60])), 62)
    rows = draw(st.lists(st.tuples(times, field(1, 30), field(0, 31), field(3, 20)), max_size=40))
    return [(time, time + latency, source, target) for time, latency, source, target in rows]


@given(contact_rows(), st.lists(st.sampled_from(list(KEYS)), min_size=1, unique=True))
def test_the_sort_is_stable_by_any_fields(rows, fields):
    expected = sorted(rows, key=lambda row: [KEYS[name](row) for name in fields])
    assert in_order(np.array(rows, CONTACT), fields).tolist() == expected


def test_every_total_width_round_a_word():
    generator = np.random.default_rng(0)
    for time_bits in range(20, 28):
        rows = generator.integers(0, (2**time_bits, 1, 2**20, 2**20), (500, 4))
        rows[:, 1] = rows[:, 0] + 1
        rows = list(map(tuple, rows.tolist()))
        assert in_order(np.array(rows, CONTACT), ("time", "source", "target")).tolist() == sorted(rows)
