"""The field widths of the tree and search layouts, and the times that they can express."""

from __future__ import annotations

from typing import NamedTuple

from timereach.contacts.arrays import Extent, byte_width
from timereach.times.kinds import MAX_TICK, MIN_TICK


class Coding(NamedTuple):
    """Times are stored as offsets from `first`, and latencies as offsets from `shortest`."""

    first: int
    last: int
    shortest: int
    time_width: int
    latency_width: int
    vertex_width: int

    @property
    def contact_size(self) -> int:
        return self.time_width + self.latency_width + self.vertex_width

    @property
    def tuple_size(self) -> int:
        return self.time_width + self.contact_size


def coding_for(extent: Extent, vertices: int) -> Coding:
    """Choose a coding with room for twice the present time range, mostly after it, so that it is rarely outgrown."""
    span = extent.last - extent.first
    time_width = min(max(byte_width(2 * span), 2), 8)
    room = 256**time_width - 1
    first = min(max(extent.first - (room - span) // 4, MIN_TICK), MAX_TICK - room)
    constant = extent.shortest == extent.longest
    return Coding(
        first,
        first + room,
        extent.shortest if constant else 0,
        time_width,
        0 if constant else min(byte_width(2 * extent.longest), 8),
        byte_width(vertices + 1),
    )
