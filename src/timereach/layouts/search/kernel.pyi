from timereach.contacts.arrays import Window
from timereach.layouts.kernel import Kernel
from timereach.structures.timetable import Timetable

class SearchKernel(Kernel):
    def __init__(self, timetable: Timetable) -> None: ...
    def contacts_within(self, window: Window) -> float: ...
