from timereach.kernels.closure import ClosureKernel
from timereach.kernels.timetable import Timetable
from timereach.layouts.parts import Directories

class TreeKernel(ClosureKernel):
    def __init__(self, timetable: Timetable) -> None: ...
    def adopt(self, directories: Directories) -> None: ...
