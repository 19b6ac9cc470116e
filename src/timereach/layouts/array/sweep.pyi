from timereach.contacts.arrays import Contacts
from timereach.layouts.array.kernel import ArrayKernel
from timereach.runtime.pace import Pace

def sweep_block(kernel: ArrayKernel, contacts: Contacts, inward: bool, columns: range, pace: Pace) -> None: ...
