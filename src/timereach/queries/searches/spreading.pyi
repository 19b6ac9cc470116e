from timereach.layouts.kernel import Kernel
from timereach.structures.limited import LimitedContacts

class SpreadingKernel(Kernel):
    def __init__(self, vertices: int, contacts: LimitedContacts, closure: Kernel | None) -> None: ...
