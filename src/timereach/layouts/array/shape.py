"""The dimensions of the array layout, and how they grow."""

from __future__ import annotations

import struct
from typing import NamedTuple

from timereach.contacts.arrays import Extent
from timereach.times.kinds import MAX_TICK, MIN_TICK

_VECTOR_CELLS = 32
_SMALL = 1 << 20  # bytes, below which a rebuild costs mostly its files
_CELL_WIDTHS = (1, 2, 4)
_FIELDS = struct.Struct("<qQQQQQ")


class Shape(NamedTuple):
    """Holds the arrays' dimensions. Departures lie at `first + slot * step`, and arrivals `shortest` later."""

    first: int
    shortest: int
    step: int
    slots: int
    columns: int  # room for this many vertices
    delay: int  # the most slots by which a contact's latency exceeds `shortest`

    @property
    def cell_width(self) -> int:
        return _width(self.slots.bit_length())

    @property
    def vertex_bits(self) -> int:
        return (self.columns - 1).bit_length()

    @property
    def hop_width(self) -> int:
        return _width(self.vertex_bits + self.delay.bit_length())

    @property
    def size(self) -> int:
        return self.columns**2 * self.slots * (2 * self.cell_width + self.hop_width)

    @property
    def is_possible(self) -> bool:
        return (
            min(self.step, self.slots, self.columns) > 0
            and self.delay < self.slots < 2**32
            and self.columns < 2**31
            and self.first + self.shortest + (self.slots - 1) * self.step <= MAX_TICK
        )

    def to_bytes(self) -> bytes:
        return _FIELDS.pack(*self)

    @classmethod
    def from_bytes(cls, data: bytes) -> Shape:
        return cls(*_FIELDS.unpack_from(data))


def tight_shape(extent: Extent, vertices: int) -> Shape:
    step = extent.step or 1
    slots = (extent.last - extent.shortest - extent.first) // step + 1
    delay = (extent.longest - extent.shortest) // step
    return Shape(extent.first, extent.shortest, step, slots, _columns(vertices), delay)


def grown_shape(extent: Extent, vertices: int, previous: Shape) -> Shape:
    """Return a shape with spare room on each side where `previous` ran out, so that rebuilds are rare.

    The spare room is a quarter of the slots, or as many again while the arrays are small.
    """
    if extent.shortest != extent.longest:
        # Leave room for every shorter latency, or each could cost a rebuild.
        extent = extent._replace(shortest=extent.shortest % extent.step)
    tight = tight_shape(extent, vertices)
    step, last = tight.step, tight.first + (tight.slots - 1) * tight.step
    previous_last = previous.first + (previous.slots - 1) * previous.step
    spare = tight.slots // (1 if 4 * tight.size < _SMALL else 4) + 1
    before = spare if tight.first < previous.first else min((tight.first - previous.first) // step, spare)
    after = spare if last > previous_last else min((previous_last - last) // step, spare)
    before = min(before, (tight.first - MIN_TICK) // step)
    after = min(after, (MAX_TICK - tight.shortest - last) // step)
    # Spare room is no reason for a wider cell.
    room = 256**tight.cell_width - 1 - tight.slots
    if before + after > room:
        before, after = before * room // (before + after), after * room // (before + after)
    columns = previous.columns if vertices <= previous.columns else _columns(vertices + vertices // 8)
    if columns > previous.columns and tight._replace(columns=2 * columns).size < _SMALL:
        columns = _columns(2 * columns)
    return tight._replace(
        first=tight.first - before * step,
        slots=tight.slots + before + after,
        columns=min(columns, 256 ** _width(tight.vertex_bits)),
    )


def _columns(vertices: int) -> int:
    """Round a number of vertices up to whole SIMD vectors or, in rows shorter than one, to a multiple of 4."""
    multiple = _VECTOR_CELLS if vertices > _VECTOR_CELLS else 4
    return max(-(-vertices // multiple), 1) * multiple


def _width(bits: int) -> int:
    return next((width for width in _CELL_WIDTHS if bits <= 8 * width), 8)
