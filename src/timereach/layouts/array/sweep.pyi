from timereach.contacts import Contacts
from timereach.kernels.array import ArrayKernel
from timereach.kernels.pace import Pace

def sweep_block(kernel: ArrayKernel, contacts: Contacts, inward: bool, columns: range, pace: Pace) -> None: ...
