from collections.abc import Iterable

from timereach.contacts import Contacts
from timereach.kernels.closure import ClosureKernel
from timereach.kernels.pace import Pace
from timereach.kernels.timetable import Timetable
from timereach.kernels.tree import TreeKernel

def audit_timetable(timetable: Timetable, side: int, runs: Iterable[Contacts], pace: Pace) -> None: ...
def audit_directories(tree: TreeKernel) -> None: ...
def audit_tuples(closure: ClosureKernel, tuples: Contacts) -> None: ...
