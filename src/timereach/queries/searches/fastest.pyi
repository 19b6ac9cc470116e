from timereach.contacts.arrays import Window
from timereach.structures.limited import LimitedContacts

def fastest_window(
    contacts: LimitedContacts, source: int, target: int, window: Window, longest: int
) -> Window | None: ...
