from collections.abc import Iterable

from timereach.contacts.arrays import Contacts
from timereach.runtime.pace import Pace
from timereach.structures.coding import Coding
from timereach.structures.heap import Heap

class Timetable:
    def __init__(
        self,
        heap: Heap,
        vertices: int,
        coding: Coding | None = None,
        time_lists: int = 1,
        sparse_rows: int = 0,
        fields_at: int = ...,
    ) -> None: ...
    @property
    def heap(self) -> Heap: ...
    @property
    def contacts(self) -> int: ...
    @property
    def time_lists(self) -> int: ...
    @property
    def vertices(self) -> int: ...
    def admit(self, vertices: int) -> bool: ...
    def load(self, side: int, runs: Iterable[Contacts], pace: Pace) -> None: ...

def audit_side(timetable: Timetable, side: int, runs: Iterable[Contacts], pace: Pace) -> None: ...
