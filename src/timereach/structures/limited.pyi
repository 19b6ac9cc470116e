from collections.abc import Sequence

from timereach.structures.segments import Segments

class LimitedContacts:
    def __init__(self, segments: Segments) -> None: ...
    @property
    def segments(self) -> Segments: ...
    def set_limits(
        self, avoid: Sequence[int] = (), min_wait: int = 0, max_wait: int | None = None, max_hops: int | None = None
    ) -> None: ...
