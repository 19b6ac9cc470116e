from timereach.contacts.arrays import Window
from timereach.queries.limits import Limits
from timereach.structures.segments import Segments

def fastest_window(
    segments: Segments, source: int, target: int, window: Window, limits: Limits, longest: int
) -> Window | None: ...
