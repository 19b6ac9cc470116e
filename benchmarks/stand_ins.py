"""Generated contacts in place of a public data set. They have its size, and only roughly its shape."""

from __future__ import annotations

import numpy as np
import polars as pl
from numpy.typing import NDArray

# The paper's two copresence sets are always generated: vertices, lifetime, contacts, rooms, instants.
ROOMS = {
    "LH10 stand-in": (73, 259_181, 150_126, 200, 12_605),
    "LyonSchool stand-in": (242, 117_721, 6_594_492, 13, 3_124),
}
# Vertices, lifetime, contacts, and how unevenly the vertices share them, from 1 for evenly.
SIZES = {
    "aves-sparrow": (52, 2, 516, 1),
    "aves-weaver": (445, 23, 1_423, 1),
    "aves-wildbird": (202, 6, 11_900, 1),
    "ant-colony1": (113, 41, 111_578, 1),
    "ant-colony2": (131, 41, 139_925, 1),
    "ant-colony3": (160, 41, 241_280, 1),
    "ant-colony4": (102, 41, 81_599, 1),
    "ant-colony5": (152, 41, 194_317, 1),
    "ant-colony6": (164, 39, 247_214, 1),
    "kilifi": (75, 62, 32_425, 1),
    "mammalia-primate": (25, 19, 1_340, 1),
    "mammalia-raccoon": (24, 52, 1_997, 1),
    "voles-bhp": (1_686, 63, 5_324, 1),
    "voles-kcs": (1_218, 64, 4_258, 1),
    "voles-plj": (1_263, 64, 3_863, 1),
    "voles-rob": (1_480, 63, 4_569, 1),
    "tortoise-network-bsv": (136, 4, 554, 1),
    "tortoise-network-cs": (73, 10, 258, 1),
    "tortoise-network-fi": (787, 9, 1_713, 1),
    "trophallaxis-colony1": (41, 8, 308, 1),
    "trophallaxis-colony2": (39, 8, 330, 1),
    "hospital_lyon": (75, 347_501, 32_424, 2),
    "SFHH": (403, 114_301, 70_261, 2),
    "primaryschool": (242, 116_901, 125_773, 2),
    "CollegeMsg": (1_899, 16_736_182, 59_835, 4),
    "email-Eu-core": (986, 69_459_255, 332_334, 4),
    "munmun_digg_reply": (30_398, 1_306_496, 87_627, 4),
    "sx-mathoverflow": (24_818, 203_069_368, 390_441, 6),
    "sx-askubuntu": (137_517, 200_000_000, 280_102, 6),
    "higgs": (304_691, 604_800, 563_069, 6),
    "epicontacttrace_transfers": (11_904, 92, 70_190, 1),
    "kuopio": (549, 73_861, 32_122, 1),
}
_LINES, _STOPS_A_LINE = 40, 31


def contacts_like(name: str) -> pl.DataFrame:
    (vertices, lifetime, count, skew), generator = SIZES[name], np.random.default_rng(0)
    if name == "kuopio":
        return _timetable(generator, vertices, lifetime, count)
    # Those who meet do so again and again, for a while.
    meetings = count if skew == 1 else count // 8 if skew == 2 else count // 2
    ends = (vertices * generator.random((meetings, 2)) ** skew).astype(np.int64)
    times, repeated = generator.integers(lifetime, size=meetings), np.resize(np.arange(meetings), count)
    later = 20 * (np.arange(count) // meetings)
    return pl.DataFrame({"source": ends[repeated, 0], "target": ends[repeated, 1], "time": times[repeated] + later})


def _timetable(generator: np.random.Generator, stops: int, lifetime: int, hops: int) -> pl.DataFrame:
    """Buses that run both ways along fixed lines, a minute from stop to stop."""
    lines = generator.integers(stops, size=(_LINES, _STOPS_A_LINE))
    trips = np.concatenate([lines, lines[:, ::-1]])[generator.integers(2 * _LINES, size=hops // (_STOPS_A_LINE - 1))]
    times = (generator.integers(lifetime, size=(len(trips), 1)) + 60 * np.arange(_STOPS_A_LINE - 1)).ravel()
    return pl.DataFrame(
        {"source": trips[:, :-1].ravel(), "target": trips[:, 1:].ravel(), "time": times, "arrival": times + 60}
    )


def copresence(vertices: int, lifetime: int, contacts: int, rooms: int, instants: int) -> NDArray[np.int64]:
    """2% of the people change rooms at each instant, and all in a room are in contact, from lower id to higher."""
    generator = np.random.default_rng(0)
    last = (lifetime - 1) // 20
    times = 20 * np.sort([0, last, *generator.choice(np.arange(1, last), instants - 2, replace=False)])
    room = generator.integers(rooms, size=vertices)
    pairs = np.column_stack(np.triu_indices(vertices, 1))
    rows = []
    for time in times:
        room = np.where(generator.random(vertices) < 0.02, generator.integers(rooms, size=vertices), room)
        together = pairs[room[pairs[:, 0]] == room[pairs[:, 1]]]
        rows.append(np.column_stack([together, np.full(len(together), time)]))
    table = np.concatenate(rows)
    return table[generator.choice(len(table), contacts, replace=False)]
