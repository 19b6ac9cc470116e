from timereach.contacts.arrays import Contacts, Window

def one_pass(
    contacts: Contacts, vertices: int, origin: int, window: Window, directed: bool, backward: bool
) -> bytearray | None: ...
