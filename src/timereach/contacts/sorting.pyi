from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from timereach.contacts.arrays import Contacts
from timereach.runtime.pace import Pace

def sort_contacts(
    contacts: Contacts, fields: Sequence[str], output: Contacts, scratch: Contacts, pace: Pace
) -> None: ...
def drop_repeats(contacts: Contacts) -> int: ...
def locate(contacts: Contacts, table: Contacts, places: NDArray[np.int64]) -> None: ...
