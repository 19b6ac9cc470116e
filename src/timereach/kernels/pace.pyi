from collections.abc import Callable

class Cancelled(Exception): ...

class Pace:
    cancelled: bool
    share: float
    def __init__(self, report: Callable[[float], object] | None = None) -> None: ...
