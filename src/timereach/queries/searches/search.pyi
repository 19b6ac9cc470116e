from timereach.structures.limited import LimitedContacts

class Search:
    budget: int
    remedy: str
    def __init__(self, contacts: LimitedContacts) -> None: ...
