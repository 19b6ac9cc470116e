from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts
from timereach.runtime.memory import Vector
from timereach.structures.timetable import Timetable

class Segment:
    timetable: Timetable
    cutoff: int
    first: int
    last: int
    contacts: int
    erased: Vector
    lasts: bool
    longest: int
    def __init__(
        self, timetable: Timetable, cutoff: int = ..., contacts: int | None = None, *, is_shared: bool = False
    ) -> None: ...
    def erase_again(self, contacts: Contacts) -> None: ...
    def count_before(self, time: int) -> int: ...
    def raise_cutoff(self, cutoff: int) -> None: ...

class TimeReader:
    def __init__(self, timetable: Timetable, start: int) -> None: ...
    def read(self, output: Contacts, end: int) -> int: ...

class Segments:
    latency: int
    opening: int
    closing: int
    def __init__(self, segments: Iterable[Segment], derived: Iterable[Segment] = ()) -> None: ...
    def mark_held(self, contacts: Contacts, marks: NDArray[np.bool_]) -> None: ...
    def matching(self, keys: Contacts, counts: NDArray[np.int64]) -> Vector: ...
    def touching(self, vertex: int, *, with_spans: bool = False) -> Vector: ...
    def leaving_by(self, end: int) -> Vector: ...
