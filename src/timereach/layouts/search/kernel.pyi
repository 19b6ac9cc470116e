from timereach.contacts import Window
from timereach.kernels.kernel import Kernel
from timereach.kernels.timetable import Timetable

class SearchKernel(Kernel):
    def __init__(self, timetable: Timetable) -> None: ...
    def contacts_within(self, window: Window) -> float: ...
