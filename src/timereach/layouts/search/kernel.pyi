from timereach.contacts.arrays import Window
from timereach.layouts.kernel import Kernel
from timereach.structures.limited import LimitedContacts
from timereach.structures.segments import Segments

class SearchKernel(Kernel):
    segments: Segments
    def __init__(self, segments: Segments, vertices: int, contacts: LimitedContacts | None = None) -> None: ...
    def contacts_within(self, window: Window) -> float: ...
